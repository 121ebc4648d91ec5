"""Choose the sheet, its header row and its columns; see the outcome; then merge or replace."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QRadioButton,
    QSpinBox,
    QSplitter,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.importing.mapping import (
    IMPORTABLE,
    Imported,
    columns_of,
    guess_mapping,
    guess_table,
    import_table,
)
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.columns import COMPONENTS, MISSIONS, PLANS, TABLES, Table
from selmaint_engine.model.text import counted
from selmaint_gui.core.document import Document
from selmaint_gui.core.worker import Runner
from selmaint_gui.diagram.editing.edits import after_components_added
from selmaint_gui.importing.mapping_form import MappingForm, memorize, remembered
from selmaint_gui.importing.preview import SheetPreview
from selmaint_gui.widgets.basic import Choice, named, plain_label, set_role, size_within_screen
from selmaint_gui.widgets.problems_pane import ProblemList, summary

Role = QDialogButtonBox.ButtonRole


class ImportDialog(QDialog):
    """It changes nothing itself. The outcome is worked out in a thread, since a sheet may have 50,000 rows."""

    imported = Signal(str, object, str, object)  # the table's name, the new project, the change in words, the doubts
    failed = Signal(object)
    whole_wanted = Signal()  # the user would rather open the file as a project

    def __init__(self, document: Document, path: Path, sheets: Sequence[Sheet], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import from {path.name}")
        self._sheets = sheets
        self.outcome: Imported | None = None
        self._runner, self._outdated = Runner(self), False
        self._make_controls()
        self._lay_out()
        self.sheet_box.activated.connect(self._sheet_chosen)
        self.table_box.activated.connect(self._table_chosen)
        self.header_row.valueChanged.connect(lambda row: self._guess(row - 1))
        for signal in (self.study_box.activated, self.form.changed, self.merge.toggled, self.add_new.toggled):
            signal.connect(self._work_out)
        self.problems.chosen.connect(self._show_cell)
        self.import_button.clicked.connect(lambda: self._take(close=True))
        self.more_button.clicked.connect(lambda: self._take(close=False))
        self.whole_button.clicked.connect(self.reject)
        self.whole_button.clicked.connect(self.whole_wanted)
        self._buttons.rejected.connect(self.reject)
        self._runner.failed.connect(self._refused)
        self.set_document(document)
        self.sheet_box.setCurrentIndex(max(range(len(sheets)), key=lambda n: _likeness(sheets[n])))
        self._sheet_chosen()

    def _make_controls(self) -> None:
        self.sheet_box, self.table_box, self.study_box = Choice("Sheet", 16), Choice("Table", 11), Choice("Study", 12)
        self.sheet_box.addItems([sheet.name for sheet in self._sheets])
        self.table_box.addItems([table.name for table in IMPORTABLE])
        self.header_row = named(QSpinBox(), "Header row")
        self.header_row.setSpecialValueText("none")
        self.header_row.setKeyboardTracking(False)
        self.form = MappingForm()
        self._preview = SheetPreview(self)
        self.view = named(QTableView(wordWrap=False), "Preview")
        self.view.setTabKeyNavigation(False)
        self.view.setIconSize(QSize(14, 14))
        self.view.setModel(self._preview)
        self.view.horizontalHeader().setResizeContentsPrecision(30)
        self.view.horizontalHeader().setMaximumSectionSize(260)
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.problems = ProblemList()
        self.merge, self.replace = QRadioButton("&Merge by name"), QRadioButton("Re&place the table")
        self.merge.setToolTip("Rows of the same name take the sheet's values. Blank cells change nothing.")
        self.add_new = QCheckBox("&Add rows with new names")
        self.summary = plain_label(wrap=True)
        self.whole_button = QPushButton("Open the &whole workbook", autoDefault=False)
        self.whole_button.setToolTip("Its sheets are in SelMaint's layout, so all of them can open as a project")
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.more_button = self._buttons.addButton("Import and &go on", Role.ActionRole)
        self.more_button.setToolTip("Import this sheet, and stay here for the next")
        self.import_button = self._buttons.addButton("&Import", Role.AcceptRole)
        self.import_button.setProperty("role", "primary")
        self.import_button.setDefault(True)

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        named = {"&Sheet": self.sheet_box, "&Holds": self.table_box, "Header &row": self.header_row}
        for text, control in (*named.items(), ("For stud&y", self.study_box)):
            top.addWidget(label := QLabel(text))
            label.setBuddy(control)
            top.addWidget(control)
            top.addSpacing(12)
        self._study_label = label
        top.addStretch()
        top.addWidget(self.whole_button)
        down, across = QSplitter(Qt.Orientation.Vertical), QSplitter()
        for splitter, panes, sizes in (
            (down, (self.view, self.problems), [290, 170]),
            (across, (self.form, down), [290, 750]),
        ):
            for pane in panes:
                splitter.addWidget(pane)
            splitter.setSizes(sizes)
            splitter.setChildrenCollapsible(False)
        modes = QHBoxLayout()
        for choice in (self.merge, self.replace, self.add_new):
            modes.addWidget(choice)
        modes.addStretch()
        modes.addWidget(self._buttons)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(across, 1)
        layout.addWidget(self.summary)
        layout.addLayout(modes)
        self.more_button.setVisible(len(self._sheets) > 1)
        names = {sheet.name.strip().capitalize() for sheet in self._sheets}
        self.whole_button.setVisible(COMPONENTS.name in names and len(names & TABLES.keys()) > 1)
        size_within_screen(self, 1060, 600)

    @property
    def _sheet(self) -> Sheet:
        return self._sheets[self.sheet_box.currentIndex()]

    @property
    def _table(self) -> Table:
        return IMPORTABLE[self.table_box.currentIndex()]

    def set_document(self, document: Document) -> None:
        self.document = document
        document.changed.connect(self._project_changed)

    def _project_changed(self) -> None:
        if self.isVisible():
            self._work_out()

    def _sheet_chosen(self) -> None:
        self.table_box.setCurrentIndex(IMPORTABLE.index(_likely_table(self._sheet)))
        self._table_chosen()

    def _table_chosen(self) -> None:
        self.study_box.clear()
        self.study_box.addItems([study.name for study in self.document.project.studies])
        for widget in (self._study_label, self.study_box):
            widget.setVisible(self._table in (MISSIONS, PLANS))
        with QSignalBlocker(self.merge):
            (self.merge if _count(self.document.project, self._table) else self.replace).setChecked(True)
        self._guess(None)

    def _guess(self, header_row: int | None) -> None:
        mapping = guess_mapping(self._sheet, self._table, header_row, remembered(self._table))
        with QSignalBlocker(self.header_row):
            self.header_row.setRange(0, len(self._sheet.rows))
            self.header_row.setValue(mapping.header_row + 1)
        with QSignalBlocker(self.add_new):
            # In a list of ages alone, an unknown name is far more often a slip than a new component.
            self.add_new.setChecked(self._table is not COMPONENTS or bool({"scale", "rate"} & set(mapping.fields)))
        self.form.show_mapping(self._sheet, self._table, mapping)
        for first, second in pairwise((self.study_box, *self.form.boxes.values(), self.view)):
            self.setTabOrder(first, second)
        self._work_out()

    def _work_out(self) -> None:
        project, sheet, table, mapping = self.document.project, self._sheet, self._table, self.form.mapping
        headers = {column.field: column.header for column in columns_of(table)}
        self._preview.show_sheet(sheet, mapping.header_row, {n: headers[f] for n, f in enumerate(mapping.fields) if f})
        self.add_new.setEnabled(self.merge.isChecked())
        self._present(None, "Checking…")
        self._outdated = self._runner.busy
        merge, add_new, study = self.merge.isChecked(), self.add_new.isChecked(), self.study_box.currentText()
        if not any(mapping.fields):
            self._present(None, "On the left, choose the sheet's column for each of SelMaint's.")
        elif not self._outdated:
            self._runner.start(
                "Checking",
                lambda *_: import_table(project, sheet, table, mapping, merge=merge, add_new=add_new, study=study),
                self._worked_out,
            )

    def _worked_out(self, outcome: Imported) -> None:
        if self._outdated:
            self._work_out()
            return
        text = self._in_words(outcome)
        if not outcome.usable:
            text = "Nothing can be imported yet." if outcome.problems else "The sheet has no rows under that header."
        if outcome.problems:
            text += f" {summary(outcome.problems)}."
        if outcome.usable and any(problem.is_error for problem in outcome.problems):
            text += " Bad cells are imported as typed and stay marked, so you can correct them afterwards."
        self._present(outcome, text)

    def _refused(self, _: str, error: BaseException) -> None:
        if self._outdated:
            self._work_out()
        elif isinstance(error, InputError):
            self._present(None, str(error))
        else:
            self.failed.emit(error)

    def _in_words(self, outcome: Imported) -> str:
        if self.merge.isChecked():
            return f"{counted(outcome.updated, 'row')} updated and {outcome.added:,} added."
        old = _count(self.document.project, self._table) * (self._table not in (MISSIONS, PLANS))
        return counted(outcome.added, "row") + (f" in the place of the project's {old:,}." if old else " added.")

    def _present(self, outcome: Imported | None, text: str) -> None:
        self.outcome = outcome
        self.summary.setText(text)
        set_role(self.summary, "bad" if outcome is not None and not outcome.usable else "")
        self.problems.set_problems(outcome.problems if outcome else ())
        self._preview.mark(outcome.marks if outcome else {})
        self.view.resizeColumnsToContents()
        for button in (self.import_button, self.more_button):
            button.setEnabled(outcome is not None and outcome.usable)

    def _show_cell(self, problem: object) -> None:
        marks = self.outcome.marks if self.outcome else {}
        if cell := next((cell for cell, marked in marks.items() if marked == problem), None):
            self.view.setCurrentIndex(self._preview.index(*cell))

    def _take(self, *, close: bool) -> None:
        if (outcome := self.outcome) is None:
            return
        table, words = self._table, self._in_words(outcome)
        memorize(table, self._sheet, self.form.mapping)
        project = after_components_added(self.document.project, outcome.project)
        if close:
            self.accept()
        self.imported.emit(table.name, project, words, outcome.doubts)
        if not close:
            self._buttons.button(QDialogButtonBox.StandardButton.Cancel).setText("Close")
            self.sheet_box.setCurrentIndex((self.sheet_box.currentIndex() + 1) % len(self._sheets))
            self._sheet_chosen()

    def done(self, result: int) -> None:
        self._runner.shutdown()
        super().done(result)


def _count(project: Project, table: Table) -> int:
    """How many rows of the table the project has."""
    owners = project.studies if table in (MISSIONS, PLANS) else (project, project.diagram)
    return sum(len(getattr(owner, table.name.lower(), ())) for owner in owners)


def _known_columns(sheet: Sheet, table: Table) -> int:
    return len(set(guess_mapping(sheet, table, None, remembered(table)).fields) - {""})


def _likely_table(sheet: Sheet) -> Table:
    """The engine's guess, unless earlier choices make another table fit better."""
    guess = guess_table(sheet)
    return max((guess, *filter(remembered, IMPORTABLE)), key=lambda table: _known_columns(sheet, table))


def _likeness(sheet: Sheet) -> tuple[int, int]:
    """Components come first, since everything else refers to them."""
    table = _likely_table(sheet)
    known = _known_columns(sheet, table)
    return (table is COMPONENTS and known > 1), known
