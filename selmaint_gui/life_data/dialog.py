"""The dialog: life data on the left, the four fits and their plot in the middle, the components on the right."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QPushButton, QVBoxLayout, QWidget

from selmaint_engine.files.formats import SUFFIXES, read_sheets
from selmaint_engine.files.life_data.reader import LifeReading, main_sheet, read_lives
from selmaint_engine.fitting.life_fit import Fit, fit_all
from selmaint_engine.fitting.shared_type import shared_type, with_law
from selmaint_engine.model import Component, InputError
from selmaint_engine.model.text import counted
from selmaint_gui.core.document import Document
from selmaint_gui.core.worker import Report, Runner
from selmaint_gui.life_data.law_table import LawTable
from selmaint_gui.life_data.paper import ProbabilityPlot
from selmaint_gui.life_data.source_panel import LifeSource, SourcePanel
from selmaint_gui.widgets.basic import Choice, ask_open_path, plain_label, row_of, size_within_screen
from selmaint_gui.widgets.result_table import Field, ResultTable
from selmaint_gui.widgets.task_controls import catching, say, split

_FILES = f"Tables ({' '.join(f'*{suffix}' for suffix in SUFFIXES)})"
_TYPING_MS = 250


@dataclass(frozen=True)
class _Fitted:
    """`fits` has the four laws of each part."""

    reading: LifeReading
    fits: dict[str, dict[str, Fit | InputError]]


class FitDialog(QDialog):
    def __init__(self, document: Document, runner: Runner, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Fit from life data")
        self._document = document
        self._runner = runner
        self._fitted: _Fitted | None = None
        self._targets = set(document.selection)
        self._is_due = False
        self._is_working = False
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self.data = SourcePanel()
        self.plot = ProbabilityPlot()
        self.laws = LawTable(document.project.time_unit)
        self.part_choice = Choice("Part")
        self.components = ResultTable("Components to apply the law to", lambda row: row.name in self._targets)
        self.message = plain_label(wrap=True)
        self.outcome = plain_label("", "muted")
        self.apply_button = QPushButton(autoDefault=False)
        self._lay_out()

        self.data.paste_button.clicked.connect(self._paste)
        self.data.import_button.clicked.connect(self._ask_file)
        self.data.changed.connect(self._outdate)
        self._timer.timeout.connect(self._fit)
        self.part_choice.activated.connect(self._show_part)
        self.laws.chosen.connect(self._show_law)
        self.components.toggled.connect(self._toggle)
        self.apply_button.clicked.connect(self._apply)
        runner.busy_changed.connect(self._follow_runner)
        self._show(None)
        self.data.grid.setFocus()

    def _lay_out(self) -> None:
        close = QPushButton("Close", autoDefault=False)
        close.clicked.connect(self.reject)
        self.apply_button.setProperty("role", "primary")
        self.components.setFixedWidth(self.fontMetrics().horizontalAdvance("x") * 22)
        self.components.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.components.fill([Field("Apply to", lambda component: component.name)], self._document.project.components)
        self.plot.set_empty_text("Paste, import or type life data to see the fits.")
        fits = QVBoxLayout(right := QWidget())
        fits.setContentsMargins(0, 0, 0, 0)
        fits.addWidget(self.part_choice)
        fits.addWidget(self.laws)
        fits.addLayout(row_of(self.plot, self.components))
        layout = QVBoxLayout(self)
        layout.addWidget(split(self.data, right, (5, 7)), 1)
        layout.addWidget(self.message)
        layout.addLayout(row_of(None, self.outcome, self.apply_button, close))
        size_within_screen(self, 1200, 640)

    @property
    def chosen(self) -> Fit | None:
        row = self.laws.current
        return row[1] if row and isinstance(row[1], Fit) else None

    @property
    def _part(self) -> str:
        return self.part_choice.currentData() or ""

    def _paste(self) -> None:
        if not self.data.grid.paste():
            say(self.message, "The clipboard holds no text. Copy the cells in your spreadsheet first.", "warning")

    def _ask_file(self) -> None:
        if path := ask_open_path(self, "Import life data", _FILES):
            self.import_file(path)

    def import_file(self, path: Path) -> None:
        def job(report: Report, should_stop: Callable[[], bool]) -> LifeSource:
            if not (sheets := [sheet for sheet in read_sheets(path, report) if sheet.rows]):
                raise InputError(f"{path.name} is empty.")
            return LifeSource(tuple(sheets), main_sheet(sheets))

        def done(source: LifeSource | InputError) -> None:
            if isinstance(source, InputError):
                say(self.message, str(source), "bad")
            else:
                self.data.load(source)

        if self._runner.start(f"Reading {path.name}", catching(job), done):
            self._is_working = True
            say(self.message, f"Reading {path.name}…")

    def _outdate(self) -> None:
        """Fits of data that have since changed must not be applied."""
        self._is_due = True
        self.data.grid.mark(())
        self._show(None)
        if self._is_working:
            self._runner.stop()
        self._timer.start()

    def _follow_runner(self, busy: bool) -> None:
        self._is_working = self._is_working and busy
        self._enable()
        if self._is_due and not busy:
            self._timer.start()

    def _fit(self) -> None:
        if not self._is_due or (source := self.data.source) is None:
            return
        unit = self._document.project.time_unit

        def job(report: Report, should_stop: Callable[[], bool]) -> _Fitted:
            reading = read_lives(source.sheets, source.choices, time_unit=unit, shown=source.sheets[source.shown].name)
            fits = {}
            for part, data in reading.parts.items():
                fits[part] = fit_all(data, on_progress=report, should_stop=should_stop)
                if not should_stop() and data.failures:
                    _ = data.plotting_positions  # Turnbull's estimate is too slow for the window's thread.
            return _Fitted(reading, fits)

        def done(found: _Fitted | InputError) -> None:
            if self._is_due:
                return
            if isinstance(found, InputError):
                say(self.message, str(found), "bad")
                return
            self.data.show_reading(found.reading)
            if errors := [problem for problem in found.reading.problems if problem.is_error]:
                say(self.message, "\n".join(map(str, errors)), "bad")
            else:
                self._show(found)

        if self._runner.start("Fitting the laws", catching(job), done):
            self._is_due = False
            self._is_working = True
        say(self.message, "Fitting…" if self._is_working else "The fits appear when the running job ends.")

    def _show(self, fitted: _Fitted | None) -> None:
        self._fitted = fitted
        self.part_choice.clear()
        for part, data in fitted.reading.parts.items() if fitted else ():
            tally = f"{counted(data.failures, 'failure')}, {counted(data.suspensions, 'suspension')}"
            self.part_choice.addItem(f"{part}: {tally}", part)
        self.part_choice.setVisible(self.part_choice.count() > 1)
        self._show_part()

    def _show_part(self) -> None:
        """With several parts, the components that are named or typed as this one start ticked."""
        if self.part_choice.count() > 1:
            part = self._part.casefold()
            components = self._document.project.components
            self._targets = {row.name for row in components if part in (row.name.casefold(), row.type.casefold())}
            self.components.viewport().update()
        self.laws.show_laws(self._fitted.fits[self._part] if self._fitted else {})
        self._show_law()

    def _show_law(self) -> None:
        self.plot.clear_series()
        self.plot.set_title("Probability plot")
        self._enable()
        if self._fitted is None or self.laws.current is None:
            say(self.message, "")
            return
        reading = self._fitted.reading
        if (fit := self.chosen) is None:
            say(self.message, f"{self.laws.current[1]}\n{reading.summary}", "bad")
        else:
            self.plot.draw(fit, reading.parts[self._part], self._document.project.time_unit)
            doubts = [*map(str, reading.problems), *fit.warnings]
            advice = "The lowest AIC fits best, but a difference under 2 means little."
            say(self.message, "\n".join([f"{reading.summary} {advice}", *doubts]), "warning" if doubts else "muted")

    def _toggle(self, component: Component) -> None:
        """Flips the selected rows together, if the component is one of them."""
        selected = {self.components.rows[index.row()].name for index in self.components.selectionModel().selectedRows()}
        names = selected if component.name in selected else {component.name}
        self._targets = self._targets - names if component.name in self._targets else self._targets | names
        self._enable()

    def _enable(self) -> None:
        fit = self.chosen
        self.apply_button.setText(f"&Apply to {counted(len(self._targets), 'component')}")
        self.apply_button.setToolTip("Replaces the law, its errors and any base hazard of the ticked components.")
        self.apply_button.setEnabled(bool(self._targets) and fit is not None)
        self.data.import_button.setEnabled(not self._runner.busy)
        shared = shared_type(self._document.project, fit, self._targets, self._part) if fit and self._targets else ""
        self.outcome.setText(f'Their Type will be "{shared}", as they share one fit.' if shared else "")

    def _apply(self) -> None:
        """With several parts the dialog stays open, and goes on to the next."""
        if (fit := self.chosen) is None:
            return
        self._document.edit("Apply fitted law", with_law(self._document.project, fit, self._targets, self._part))
        if self.part_choice.count() < 2:
            self.accept()
            return
        applied = f"The law of {self._part} was applied to {counted(len(self._targets), 'component')}."
        self.part_choice.setCurrentIndex(min(self.part_choice.currentIndex() + 1, self.part_choice.count() - 1))
        self._show_part()
        self.outcome.setText(applied)

    def done(self, result: int) -> None:
        self._is_due = False
        if self._is_working:
            self._runner.shutdown()
        super().done(result)
