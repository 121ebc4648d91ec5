"""Choose the sheet, what it holds and its columns; see the outcome; then import it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSpinBox,
    QSplitter,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.importing.mapping import IMPORTABLE, Imported
from selmaint_engine.files.importing.order_columns import ORDERS
from selmaint_engine.files.parsing.dates import ORDER_NAMES, DateOrder
from selmaint_engine.files.parsing.headers import table_named
from selmaint_engine.model import InputError
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, CREWS, PARTS, TABLES, Table
from selmaint_gui.core.document import Document
from selmaint_gui.core.worker import Report, Runner
from selmaint_gui.diagram.editing.edits import after_components_added
from selmaint_gui.importing.orders_panel import OrdersPanel
from selmaint_gui.importing.panel import Panel, Work
from selmaint_gui.importing.preview import SheetPreview
from selmaint_gui.importing.sheet_guess import likeliest_sheet, likely_table
from selmaint_gui.importing.table_panel import TablePanel
from selmaint_gui.widgets.basic import Choice, menu_text, named, plain_label, set_role, size_within_screen
from selmaint_gui.widgets.problems_pane import ProblemList, summary

Role = QDialogButtonBox.ButtonRole

_TABLES = (COMPONENTS, ORDERS, *IMPORTABLE[1:])
_TIME_UNITS = ("hours", "days", "weeks", "months", "years", "cycles", "km")
_DATE_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_TALLEST_DETAILS = 220


class _Outdated(BaseException):
    """Ends a pass whose outcome nobody wants any more."""


class ImportDialog(QDialog):
    """It changes nothing itself. The outcome is worked out in a thread, since a sheet may have 200,000 rows.

    `wanted` is the table that the user has set out to import, if that is known.
    """

    imported = Signal(str, object, str, object)  # the table's name, the new project, the change in words, the doubts
    failed = Signal(object)
    whole_wanted = Signal()  # the user would rather open the file as a project

    def __init__(
        self,
        document: Document,
        path: Path,
        sheets: Sequence[Sheet],
        parent: QWidget | None = None,
        wanted: Table | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import from {path.name}")
        self._sheets = sheets
        self._sheets_taken: set[int] = set()
        self.outcome: Imported | None = None
        self._runner = Runner(self)
        self._outdated = False
        self.tables = TablePanel(self)
        self.tables.adds_register = wanted is COMPONENTS
        self.orders = OrdersPanel(self)
        self._make_controls()
        self._lay_out()
        self.sheet_box.activated.connect(lambda: self._sheet_chosen(wanted))
        self.table_box.activated.connect(lambda: self._guess(None))
        self.header_row.valueChanged.connect(lambda row: self._guess(row - 1))
        for signal in (self.tables.changed, self.orders.changed, self.unit_box.activated, self.order_box.activated):
            signal.connect(self._work_out)
        self.problems.chosen.connect(self._show_cell)
        self.import_button.clicked.connect(lambda: self._take(close=True))
        self.more_button.clicked.connect(lambda: self._take(close=False))
        self.whole_button.clicked.connect(self.reject)
        self.whole_button.clicked.connect(self.whole_wanted)
        self._buttons.rejected.connect(self.reject)
        self._runner.failed.connect(self._refused)
        self._runner.status.connect(self._show_progress)
        self.set_document(document)
        self.sheet_box.setCurrentIndex(likeliest_sheet(document.project, sheets, wanted))
        self._sheet_chosen(wanted)

    def _make_controls(self) -> None:
        self.sheet_box = Choice("Sheet", 16)
        self.sheet_box.addItems([sheet.name for sheet in self._sheets])
        self.table_box = Choice("Table", 11)
        self.table_box.addItems([table.name for table in _TABLES])
        self.header_row = named(QSpinBox(), "Header row")
        self.header_row.setSpecialValueText("none")
        self.header_row.setKeyboardTracking(False)
        self.unit_box = Choice("The project's time unit", 9)
        self.unit_box.addItems(["from the file", *_TIME_UNITS])
        self.order_box = Choice("Order of dates", 9)
        self.order_box.setPlaceholderText("Choose…")
        self.order_box.addItems([ORDER_NAMES[order] for order in _DATE_ORDERS])
        self._preview = SheetPreview(self)
        self.view = named(QTableView(wordWrap=False), "Preview")
        self.view.setTabKeyNavigation(False)
        self.view.setIconSize(QSize(14, 14))
        self.view.setModel(self._preview)
        self.view.horizontalHeader().setResizeContentsPrecision(30)
        self.view.horizontalHeader().setMaximumSectionSize(260)
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.problems = ProblemList()
        self.reading = plain_label("", "muted", wrap=True)
        self.summary = plain_label(wrap=True)
        self.progress = named(QProgressBar(textVisible=False), "Progress")
        self.progress.setFixedSize(160, 8)
        self.whole_button = QPushButton("Open the &whole workbook", autoDefault=False)
        self.whole_button.setToolTip("Its sheets are in SelMaint's layout, so all of them can open as a project")
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.more_button = self._buttons.addButton("Import and &go on", Role.ActionRole)
        self.more_button.setToolTip("Import this sheet, and stay here for the next")
        self.import_button = self._buttons.addButton("&Import", Role.AcceptRole)

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        self._labels: dict[QWidget, QLabel] = {}
        for text, control in (
            ("&Sheet", self.sheet_box),
            ("&Holds", self.table_box),
            ("Header &row", self.header_row),
            ("&Time unit", self.unit_box),
            ("Dat&es are", self.order_box),
        ):
            label = QLabel(text)
            self._labels[control] = label
            label.setBuddy(control)
            top.addWidget(label)
            top.addWidget(control)
            top.addSpacing(8)
        top.addStretch()
        top.addWidget(self.whole_button)
        self._details = QScrollArea(widgetResizable=True)
        self._details.setFrameShape(QFrame.Shape.NoFrame)
        self._details.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._details.setWidget(_either(self.tables.details, self.orders.details))
        self._down = QSplitter(Qt.Orientation.Vertical)
        across = QSplitter()
        for splitter, panes in (
            (self._down, (self.view, self._details, self.problems)),
            (across, (_either(self.tables.form, self.orders.form), self._down)),
        ):
            for pane in panes:
                splitter.addWidget(pane)
            splitter.setChildrenCollapsible(False)
        across.setSizes([310, 850])
        status = QHBoxLayout()
        status.addWidget(self.summary, 1)
        status.addWidget(self.progress)
        bottom = QHBoxLayout()
        bottom.addWidget(_either(self.tables.options, self.orders.options))
        bottom.addStretch()
        bottom.addWidget(self._buttons)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(across, 1)
        layout.addWidget(self.reading)
        layout.addLayout(status)
        layout.addLayout(bottom)
        self.more_button.setVisible(len(self._sheets) > 1)
        names = {sheet.name.strip().capitalize() for sheet in self._sheets}
        self.whole_button.setVisible(COMPONENTS.name in names and len(names & TABLES.keys()) > 1)
        size_within_screen(self, 1180, 660)

    @property
    def _sheet(self) -> Sheet:
        return self._sheets[self.sheet_box.currentIndex()]

    @property
    def _table(self) -> Table:
        return _TABLES[self.table_box.currentIndex()]

    @property
    def panel(self) -> Panel:
        return self.orders if self._table is ORDERS else self.tables

    def set_document(self, document: Document) -> None:
        self.document = document
        document.changed.connect(self._project_changed)

    def _project_changed(self) -> None:
        if self.isVisible():
            self._work_out()

    def _sheet_chosen(self, wanted: Table | None = None) -> None:
        self.table_box.setCurrentIndex(_TABLES.index(likely_table(self.document.project, self._sheet, wanted)))
        self._guess(None)
        self._lead_on()

    def _waiting_sheet(self) -> int | None:
        """The next sheet whose name says that it completes a register, if it has not been imported."""
        passed = {*self._sheets_taken, self.sheet_box.currentIndex()}
        named_so = (n for n, sheet in enumerate(self._sheets) if table_named(sheet.name, (ACTIONS, CREWS, PARTS)))
        return next((index for index in named_so if index not in passed), None)

    def _lead_on(self) -> None:
        """While such a sheet waits, going on to it is the default, so that nobody retypes what the file holds."""
        is_leading = self._table is COMPONENTS or bool(self._sheets_taken)
        waiting = self._waiting_sheet() if is_leading else None
        onward = "" if waiting is None else f" to {menu_text(self._sheets[waiting].name)}"
        self.more_button.setText(f"Import and &go on{onward}")
        for button, is_default in ((self.more_button, waiting is not None), (self.import_button, waiting is None)):
            button.setAutoDefault(False)
            button.setDefault(is_default)
            set_role(button, "primary" if is_default else "")

    def _guess(self, header_row: int | None) -> None:
        panel = self.panel
        for each in (self.tables, self.orders):
            for widget in (each.form, each.details, each.options):
                widget.setVisible(each is panel)
        header_row = panel.start(self.document.project, self._sheet, self._table, header_row)
        with QSignalBlocker(self.header_row):
            self.header_row.setRange(0, len(self._sheet.rows))
            self.header_row.setValue(header_row + 1)
        self.order_box.setCurrentIndex(-1)
        self._offer(self.order_box, False)
        self._offer(self.unit_box, not self.document.project.time_unit and self._table in (COMPONENTS, ORDERS))
        for first, second in pairwise((self.order_box, *panel.form.boxes.values(), self.view)):
            self.setTabOrder(first, second)
        self._work_out()

    def _offer(self, control: QWidget, is_offered: bool) -> None:
        control.setVisible(is_offered)
        self._labels[control].setVisible(is_offered)

    def _work_out(self) -> None:
        project = self.document.project
        roles = self.panel.roles()
        if not self.unit_box.isHidden() and self.unit_box.currentIndex() > 0:
            project = replace(project, time_unit=self.unit_box.currentText())
        self._preview.show_sheet(self._sheet, self.header_row.value() - 1, roles)
        self._present(None, "Checking…")
        self._outdated = self._runner.busy
        work = self.panel.work(project, _DATE_ORDERS[n] if (n := self.order_box.currentIndex()) >= 0 else "")
        if self._outdated:
            self._runner.stop()
        elif not roles:
            self._present(None, "On the left, choose the sheet's column for each of SelMaint's.")
        else:
            self._runner.start("Checking", lambda *control: _until_stopped(work, *control), self._worked_out)

    def _show_progress(self, _: str, share: float | None) -> None:
        self.progress.setVisible(share is not None)
        self.progress.setValue(round(100 * (share or 0)))

    def _worked_out(self, value: Any) -> None:
        if self._outdated:
            self._work_out()
            return
        outcome = self.panel.finish(value)
        self._offer(self.order_box, outcome.asks_date_order)
        has_errors = any(problem.is_error for problem in outcome.problems)
        text = self.panel.in_words(outcome, self.document.project)
        if not outcome.usable and has_errors:
            text = "Nothing can be imported yet."
        elif not outcome.usable:
            text = f"There is nothing new to import. {text if outcome.counts else ''}".strip()
        if outcome.problems:
            text += f" {summary(outcome.problems)}."
        if outcome.usable and has_errors:
            text += " Bad cells are imported as typed and stay marked, so you can correct them afterwards."
        self._present(outcome, text)

    def _refused(self, _: str, error: BaseException) -> None:
        if self._outdated:
            self._work_out()
        elif isinstance(error, InputError):
            self._present(None, str(error))
        else:
            self.failed.emit(error)

    def _present(self, outcome: Imported | None, text: str) -> None:
        self.outcome = outcome
        self.progress.hide()
        self.summary.setText(text)
        set_role(self.summary, "bad" if outcome is not None and not outcome.usable else "")
        if outcome is not None or text != "Checking…":
            self.reading.setText(outcome.reading if outcome else "")
            self.problems.set_problems(outcome.problems if outcome else ())
            self._fit_details()
        self._preview.mark(outcome.marks if outcome else {})
        self.view.resizeColumnsToContents()
        for button in (self.import_button, self.more_button):
            button.setEnabled(outcome is not None and outcome.usable)

    def _fit_details(self) -> None:
        """Gives the details the height that they need, and shares the rest between the preview and the problems."""
        details = self.panel.details
        if (layout := details.layout()) is not None:
            layout.activate()
        height = min(details.sizeHint().height(), _TALLEST_DETAILS)
        self._details.setVisible(height > 0)
        if height != self._details.minimumHeight():
            self._details.setMinimumHeight(height)
            rest = max(self._down.height() - height, 200)
            self._down.setSizes([rest * 3 // 5, height, rest * 2 // 5])

    def _show_cell(self, problem: object) -> None:
        marks = self.outcome.marks if self.outcome else {}
        if cell := next((cell for cell, marked in marks.items() if marked == problem), None):
            self.view.setCurrentIndex(self._preview.index(*cell))

    def _take(self, *, close: bool) -> None:
        if (outcome := self.outcome) is None:
            return
        words = self.panel.in_words(outcome, self.document.project)
        self.panel.memorize()
        project = after_components_added(self.document.project, outcome.project)
        if close:
            self.accept()
        self.imported.emit(self._table.name, project, words, outcome.doubts)
        if not close:
            self._buttons.button(QDialogButtonBox.StandardButton.Cancel).setText("Close")
            taken = self.sheet_box.currentIndex()
            self._sheets_taken.add(taken)
            waiting = self._waiting_sheet()
            self.sheet_box.setCurrentIndex((taken + 1) % len(self._sheets) if waiting is None else waiting)
            self._sheet_chosen()

    def done(self, result: int) -> None:
        self._runner.shutdown()
        super().done(result)


def _until_stopped(work: Work, report: Report, should_stop: Callable[[], bool]) -> Any:
    def on_progress(share: float) -> None:
        if should_stop():
            raise _Outdated
        report(share)

    try:
        return work(on_progress)
    except _Outdated:
        return None


def _either(*widgets: QWidget) -> QWidget:
    """A holder for widgets of which one is visible at a time."""
    layout = QVBoxLayout(holder := QWidget())
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget)
    return holder
