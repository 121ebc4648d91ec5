"""The table of tasks. The selected one shows its reason and its cost curve, and can be given another interval."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPushButton, QVBoxLayout, QWidget

from selmaint_engine.analysis.programme.like_units import LikeUnits, plan_locking, plan_with
from selmaint_engine.analysis.programme.lines import Line
from selmaint_engine.analysis.tables.columns import Room
from selmaint_engine.analysis.tables.programme import NEVER, one_interval_offer, tasks_table
from selmaint_engine.files.parsing.wording.intervals import IntervalError, read_interval
from selmaint_engine.model.programme.usual_intervals import format_interval
from selmaint_gui.results.kinds.intervals import ProgrammeView
from selmaint_gui.results.programme.plots import draw_cost_curve
from selmaint_gui.widgets.basic import menu_text, named, plain_label, plain_tooltip, row_of
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import ResultTable, fields_of
from selmaint_gui.widgets.task_controls import say, split

# A narrower table leaves out its column of reasons. The selected row's always stands beside the curve.
_LETTERS_FOR_REASONS = 160


class TasksSheet(QWidget):
    edited = Signal(str, object)  # the name of the undo step, and the changed plan

    def __init__(self) -> None:
        super().__init__()
        self._view: ProgrammeView | None = None
        self._filled: tuple[object, ...] = ()
        self._chosen: tuple[str, str] | None = None
        self.table = ResultTable("Tasks")
        self.curve = Plot("Cost curve")
        self.reason = plain_label(wrap=True)
        self.by_type = QCheckBox("Group by t&ype")
        self.spare = QCheckBox("Unused tasks too")
        self.spare.setToolTip("Also list the tasks that neither programme has, to see their curves or add them")
        self.every = named(QLineEdit(placeholderText="e.g. 6M, or never"), "Interval")
        self.every.setToolTip(plain_tooltip("Type another interval for the selected task, and press Enter"))
        self.lock = QCheckBox("Loc&k")
        self.lock.setToolTip("Optimize keeps a locked task at its interval")
        self.common = QPushButton()
        self.reason.setMinimumHeight(1)
        self.reason.setAlignment(Qt.AlignmentFlag.AlignTop)

        side = QWidget()
        column = QVBoxLayout(side)
        column.setContentsMargins(6, 4, 0, 0)
        column.addLayout(row_of(self.by_type, self.spare, None))
        column.addWidget(self.reason, 1)
        column.addWidget(self.common)
        column.addLayout(row_of("E&very", self.every, self.lock))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 4, 0, 2)
        layout.addWidget(split(self.table, split(self.curve, side, (60, 40)), (50, 50), vertical=True))

        self.table.chosen.connect(self._show_row)
        self.by_type.toggled.connect(self._fill)
        self.spare.toggled.connect(self._fill)
        self.every.returnPressed.connect(self._enter_interval)
        self.lock.clicked.connect(self._toggle_lock)
        self.common.clicked.connect(self._use_common)

    def draw(self, view: ProgrammeView | None, empty_text: str) -> None:
        """The view has its review. With none, the sheet says `empty_text`."""
        self._view = view
        if view is None:
            self.curve.set_empty_text(empty_text)
        else:
            self.by_type.setVisible(view.by_type is not None)
        self._fill()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fill()

    def _fill(self) -> None:
        view = self._view
        grouped = view.by_type if view is not None and self.by_type.isChecked() else None
        is_wide = self.width() >= _LETTERS_FOR_REASONS * self.fontMetrics().averageCharWidth()
        if (filled := (view, grouped is None, self.spare.isChecked(), is_wide)) == self._filled:
            return
        self._filled = filled
        self.spare.setEnabled(grouped is None)
        chosen = self._chosen
        if view is None or view.review is None:
            self.table.fill()
            self._show_row(None)
            return
        table = grouped or tasks_table(view.review, Room.WINDOW, with_spare=self.spare.isChecked())
        self.table.fill()
        self.table.fill(fields_of(column for column in table.columns if is_wide or not column.elastic), table.rows)
        keys = [{(line.subject, line.name) for line in _lines_of(row)} for row in table.rows]
        self.table.selectRow(next((n for n, own in enumerate(keys) if chosen in own), 0))

    def _show_row(self, row: Line | LikeUnits | None) -> None:
        review = self._view.review if self._view else None
        lines = _lines_of(row)
        self.every.setEnabled(bool(lines and lines[0].tasks))
        self.lock.setEnabled(bool(lines) and all(line.planned for line in lines))
        self.common.setVisible(isinstance(row, LikeUnits) and row.extra_cost is not None)
        if review is None or row is None:
            self.curve.clear_series()
            self.curve.set_title("Cost curve")
            say(self.reason, "")
            return
        self._chosen = (lines[0].subject, lines[0].name)
        reason = one_interval_offer(review, row) if isinstance(row, LikeUnits) else row.reason
        say(self.reason, f"{reason} {draw_cost_curve(self.curve, review, lines)}".strip(), "")
        self.every.setText(self._words(lines[0].planned) if len({line.planned for line in lines}) == 1 else "")
        self.lock.setChecked(all(line.is_locked for line in lines))
        if isinstance(row, LikeUnits):
            verb = f"Use {self._words(row.common)}" if row.common else "Drop it"
            self.common.setText(menu_text(f"{verb} for all {len(lines):,}"))

    def _words(self, every: float | None) -> str:
        return format_interval(every, self._view.time_unit) if every and self._view else NEVER

    def _edit(self, text: str, every: float | None, *, locked: bool) -> None:
        if self._view is not None and self._view.review is not None:
            self.edited.emit(text, plan_with(self._view.review, _lines_of(self.table.current), every, locked=locked))

    def _enter_interval(self) -> None:
        if self._view is None or not self.every.isModified():
            return
        text = self.every.text().strip()
        try:
            every = None if text.casefold() in ("", NEVER) else read_interval(text, self._view.time_unit)
        except IntervalError as error:
            say(self.reason, str(error), "bad")
            return
        self._edit("Change interval", every, locked=self.lock.isChecked())

    def _toggle_lock(self, locked: bool) -> None:
        if self._view is not None and (review := self._view.review) is not None:
            self.edited.emit(
                "Lock task" if locked else "Unlock task", plan_locking(review, _lines_of(self.table.current), locked)
            )

    def _use_common(self) -> None:
        self._edit("Use one interval", self.table.current.common, locked=self.lock.isChecked())


def _lines_of(row: Line | LikeUnits | None) -> list[Line]:
    return row.lines if isinstance(row, LikeUnits) else [row] if row else []
