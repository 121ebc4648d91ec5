"""Choose the sheet and what it holds, answer what is asked, check the account, and import."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QSpinBox,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.importing.outcome import Imported
from selmaint_engine.files.importing.recipe import ORDERS, REGISTER, TASKS, Recipe
from selmaint_engine.files.importing.sheet_import import TABLES_HELD, SheetImport, likely_contents, sheet_ranks
from selmaint_engine.files.parsing.headers import table_named
from selmaint_engine.model import InputError, Problem, Project
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, CREWS, PARTS, PROTECTIONS, TABLES, WORK
from selmaint_engine.model.history.checks import history_problems
from selmaint_engine.model.text import counted
from selmaint_gui.core.document import Document
from selmaint_gui.core.worker import Report, Runner
from selmaint_gui.diagram.editing.edits import after_components_added
from selmaint_gui.importing import memory
from selmaint_gui.importing.account_list import AccountList
from selmaint_gui.importing.decisions import Decisions
from selmaint_gui.importing.options import Options
from selmaint_gui.importing.preview import SheetPreview
from selmaint_gui.importing.questions import QuestionList
from selmaint_gui.importing.recipe_button import RecipeButton
from selmaint_gui.widgets.basic import Choice, menu_text, named, plain_label, set_role, size_within_screen
from selmaint_gui.widgets.problems_pane import ProblemList, summary

Role = QDialogButtonBox.ButtonRole

CONTENTS = {REGISTER: COMPONENTS.name, ORDERS: "Work orders", TASKS: "Preventive tasks"} | {
    holds: t.label for holds, t in TABLES_HELD.items()
}

_TIME_UNITS = ("hours", "days", "weeks", "months", "years", "cycles", "km")
_BESIDE_A_REGISTER = (ACTIONS, CREWS, PARTS, PROTECTIONS, WORK)
_CHECKING = "Checking…"


class _Outdated(BaseException):
    """Ends a pass whose outcome nobody wants any more."""


class ImportDialog(QDialog):
    """It edits a recipe, and shows what the engine makes of it. That is worked out in a thread.

    `wanted` is what the user has set out to import, as a recipe says it, if that is known.
    """

    imported = Signal(object, object)  # the outcome, and the project to take
    failed = Signal(object)
    whole_wanted = Signal()  # the user would rather open the file as a project

    def __init__(
        self, document: Document, path: Path, sheets: Sequence[Sheet], parent: QWidget | None = None, wanted: str = ""
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import from {path.name}")
        self._sheets = sheets
        self._sheets_taken: set[int] = set()
        self._import = SheetImport(sheets[0])
        self._recipe = Recipe()
        self.outcome: Imported | None = None
        self._runner = Runner(self)
        self._outdated = False
        self._make_controls(path)
        self._lay_out()
        self._connect(wanted)
        self.set_document(document)
        ranks = sheet_ranks(document.project, sheets, Recipe(holds=wanted))
        self.sheet_box.setCurrentIndex(ranks.index(max(ranks)))
        self._sheet_chosen(wanted)

    def _make_controls(self, path: Path) -> None:
        self.sheet_box = Choice("Sheet", 16)
        self.sheet_box.addItems([sheet.name for sheet in self._sheets])
        self.table_box = Choice("Table", 11)
        for holds, name in CONTENTS.items():
            self.table_box.addItem(name, holds)
        self.header_row = named(QSpinBox(), "Header row")
        self.header_row.setSpecialValueText("none")
        self.header_row.setKeyboardTracking(False)
        self.unit_box = Choice("The project's time unit", 9)
        self.unit_box.addItem("from the file", "")
        for unit in _TIME_UNITS:
            self.unit_box.addItem(unit, unit)
        self.recipe_button = RecipeButton(path)
        self.decisions = Decisions()
        self.view = SheetPreview()
        self.questions = QuestionList()
        self.account = AccountList()
        self.problems = ProblemList()
        self.options = Options()
        self.summary = plain_label(wrap=True)
        self.progress = named(QProgressBar(textVisible=False), "Progress")
        self.progress.setFixedSize(160, 8)
        self.whole_button = QPushButton("Open the &whole workbook", autoDefault=False)
        self.whole_button.setToolTip("Its sheets are in SelMaint's layout, so all of them can open as a project")
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        # The focus lands here when a field goes with its sheet, and the next Enter must not close the dialog.
        self._buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
        self.more_button = self._buttons.addButton("Import and &go on", Role.ActionRole)
        self.more_button.setToolTip("Import this sheet, and stay here for the next")
        self.import_button = self._buttons.addButton("&Import", Role.AcceptRole)

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        labelled = {"&Sheet": self.sheet_box, "&Holds": self.table_box, "Header &row": self.header_row}
        for text, control in (*labelled.items(), ("&Time unit", self.unit_box)):
            self._unit_label = QLabel(text)
            self._unit_label.setBuddy(control)
            top.addWidget(self._unit_label)
            top.addWidget(control)
            top.addSpacing(8)
        top.addStretch()
        top.addWidget(self.whole_button)
        top.addWidget(self.recipe_button)
        right = QVBoxLayout(asking := QWidget())
        right.setContentsMargins(0, 0, 0, 0)
        right.addWidget(self.questions)
        findings = _split(Qt.Orientation.Horizontal, (self.account, 370), (self.problems, 420))
        right.addWidget(_split(Qt.Orientation.Vertical, (self.view, 280), (findings, 200)), 1)
        bottom = QHBoxLayout()
        bottom.addWidget(self.summary, 1)
        bottom.addWidget(self.progress)
        bottom.addWidget(self._buttons)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(_split(Qt.Orientation.Horizontal, (self.decisions, 360), (asking, 790)), 1)
        layout.addWidget(self.options)
        layout.addLayout(bottom)
        self.more_button.setVisible(len(self._sheets) > 1)
        names = {sheet.name.strip().capitalize() for sheet in self._sheets}
        self.whole_button.setVisible(COMPONENTS.name in names and len(names & TABLES.keys()) > 1)
        size_within_screen(self, 1180, 660)

    def _connect(self, wanted: str) -> None:
        self.sheet_box.activated.connect(lambda: self._sheet_chosen(wanted))
        self.table_box.activated.connect(lambda: self._start(Recipe(holds=self.table_box.currentData())))
        self.header_row.valueChanged.connect(lambda row: self._start(Recipe(self._recipe.holds, header_row=row)))
        self.unit_box.activated.connect(self._work_out)
        self.options.changed.connect(self._work_out)
        self.decisions.decided.connect(self._decide)
        self.questions.answered.connect(self._decide)
        self.recipe_button.loaded.connect(self._start)
        self.account.opened.connect(self.view.show_rows)
        self.problems.chosen.connect(self.view.show_problem)
        self.import_button.clicked.connect(lambda: self._take(close=True))
        self.more_button.clicked.connect(lambda: self._take(close=False))
        self.whole_button.clicked.connect(self.reject)
        self.whole_button.clicked.connect(self.whole_wanted)
        self._buttons.rejected.connect(self.reject)
        self._runner.failed.connect(self._refused)
        self._runner.status.connect(self._show_progress)

    @property
    def _sheet(self) -> Sheet:
        return self._sheets[self.sheet_box.currentIndex()]

    def set_document(self, document: Document) -> None:
        self.document = document
        document.changed.connect(self._project_changed)

    def _project_changed(self) -> None:
        if self.isVisible():
            self._work_out()

    def _sheet_chosen(self, wanted: str = "") -> None:
        """What the user has asked for wins, except that a log cannot serve as a register."""
        self._import = SheetImport(self._sheet)
        recipe = memory.recall(self._sheet) or Recipe()
        holds = recipe.holds or likely_contents(self.document.project, self._sheet, recipe)
        if wanted and holds != wanted and (wanted, holds) != (REGISTER, ORDERS):
            recipe = Recipe(holds=wanted)
        adds_register = wanted == REGISTER and holds != ORDERS
        self._start(replace(recipe, holds=recipe.holds or holds, unknown="create" if adds_register else recipe.unknown))
        self._lead_on()

    def _waiting_sheet(self) -> int | None:
        """The next sheet whose name says that it completes a register, if it has not been imported."""
        passed = {*self._sheets_taken, self.sheet_box.currentIndex()}
        named_so = (n for n, sheet in enumerate(self._sheets) if table_named(sheet.name, _BESIDE_A_REGISTER))
        return next((index for index in named_so if index not in passed), None)

    def _lead_on(self) -> None:
        """While such a sheet waits, going on to it is the default, so that nobody retypes what the file holds."""
        is_leading = self._recipe.holds == REGISTER or bool(self._sheets_taken)
        waiting = self._waiting_sheet() if is_leading else None
        onward = "" if waiting is None else f" to {menu_text(self._sheets[waiting].name)}"
        self.more_button.setText(f"Import and &go on{onward}")
        for button, is_default in ((self.more_button, waiting is not None), (self.import_button, waiting is None)):
            button.setAutoDefault(False)
            button.setDefault(is_default)
            set_role(button, "primary" if is_default else "")

    def _start(self, recipe: Recipe) -> None:
        """Begins again, from this recipe."""
        project = self.document.project
        self._recipe = recipe if recipe.holds in CONTENTS else replace(recipe, holds=self.table_box.currentData())
        self.table_box.setCurrentIndex(self.table_box.findData(self._recipe.holds))
        self.options.start(project, self._recipe)
        for widget in (self.unit_box, self._unit_label):
            widget.setVisible(not project.time_unit and self._recipe.holds in (REGISTER, ORDERS))
        self._decide(Recipe(time_unit=recipe.time_unit))

    def _decide(self, change: Recipe) -> None:
        if change.time_unit:
            self.unit_box.setCurrentIndex(max(self.unit_box.findData(change.time_unit), 0))
        self._recipe = self._recipe.updated(change)
        self._work_out()

    def _work_out(self) -> None:
        self._present(None, _CHECKING)
        self._outdated = self._runner.busy
        if self._outdated:
            self._runner.stop()
            return
        try:
            recipe = self.options.applied_to(replace(self._recipe, time_unit=self.unit_box.currentData()))
        except InputError as error:
            self._present(None, str(error))
            return
        sheet_import = self._import
        project = self.document.project
        self._runner.start("Checking", lambda *control: _run(sheet_import, project, recipe, *control), self._worked_out)

    def _show_progress(self, _: str, share: float | None) -> None:
        self.progress.setVisible(share is not None)
        self.progress.setValue(round(100 * (share or 0)))

    def _worked_out(self, outcome: Imported | None) -> None:
        if self._outdated or outcome is None:
            self._work_out()
            return
        project = self.document.project
        with QSignalBlocker(self.header_row):
            self.header_row.setRange(0, len(self._sheet.rows))
            self.header_row.setValue(outcome.header_row + 1)
        self.view.show_outcome(outcome)
        self.decisions.show_outcome(project, outcome)
        self.options.show_outcome(project, outcome)
        self.questions.show_questions(outcome.questions)
        self.account.show_account(outcome.account, outcome.project.currency)
        self.problems.set_problems([_without_sheet(problem, self._sheet) for problem in outcome.problems])
        self.problems.setVisible(bool(outcome.problems))
        self.recipe_button.recipe = replace(outcome.recipe, sheet=self._sheet.name * (len(self._sheets) > 1))
        self._present(outcome, _in_words(outcome))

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
        is_usable = outcome is not None and outcome.usable
        set_role(self.summary, "" if is_usable or text == _CHECKING else "bad")
        for button in (self.import_button, self.more_button):
            button.setEnabled(is_usable)

    def _take(self, *, close: bool) -> None:
        if (outcome := self.outcome) is None:
            return
        memory.keep(self._sheet, outcome.header_row, outcome.recipe)
        project = after_components_added(self.document.project, outcome.project)
        if close:
            self.accept()
        self.imported.emit(outcome, project)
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


def _run(
    sheet_import: SheetImport, project: Project, recipe: Recipe, report: Report, should_stop: Callable[[], bool]
) -> Imported | None:
    def on_progress(share: float) -> None:
        if should_stop():
            raise _Outdated
        report(share)

    try:
        outcome = sheet_import.run(project, recipe, on_progress)
    except _Outdated:
        return None
    if outcome.usable:
        # The check keeps its last result, which spares the window's thread a second or two after Import.
        history_problems(outcome.project)
    return outcome


def _without_sheet(problem: Problem, sheet: Sheet) -> Problem:
    """The sheet is in sight, and its name would leave little room for the message."""
    return replace(problem, place=replace(problem.place, label=problem.place.label.removeprefix(f"{sheet.name}!")))


def _in_words(outcome: Imported) -> str:
    if outcome.questions:
        return f"Answer {counted(len(outcome.questions), 'question')} to go on."
    if outcome.obstacles:
        return f"Nothing can be imported yet. {summary(outcome.problems)}."
    text = f"{outcome.changes} {outcome.account.in_words(outcome.project.currency)}"
    if not outcome.is_new:
        return f"There is nothing new to import. {text}"
    if any(problem.is_error for problem in outcome.problems):
        text += " Bad cells are imported as typed and stay marked, so you can correct them afterwards."
    return text


def _split(orientation: Qt.Orientation, *panes: tuple[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation)
    splitter.setChildrenCollapsible(False)
    for pane, _ in panes:
        splitter.addWidget(pane)
    splitter.setSizes([size for _, size in panes])
    return splitter
