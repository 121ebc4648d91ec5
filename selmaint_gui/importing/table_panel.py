"""The controls for importing one of SelMaint's tables, or a register that holds actions too."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QRadioButton, QVBoxLayout, QWidget

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import raw_text, tidy
from selmaint_engine.files.importing.mapping import Imported, Mapping, columns_of, guess_mapping, import_table, remember
from selmaint_engine.files.importing.register_columns import (
    Register,
    guess_register,
    layout_name,
    recalled_register,
    remember_register,
)
from selmaint_engine.files.parsing.dates import DateOrder
from selmaint_engine.files.parsing.headers import MEAN_LIFE_HEADERS, read_header
from selmaint_engine.files.parsing.wording.states import is_coded
from selmaint_engine.model import Project
from selmaint_engine.model.columns import COMPONENTS, MISSIONS, PLANS, Table
from selmaint_engine.model.text import counted, key
from selmaint_gui.importing import memory
from selmaint_gui.importing.mapping_form import MappingForm, column_entries
from selmaint_gui.importing.panel import Panel, Work
from selmaint_gui.importing.register_form import RegisterForm
from selmaint_gui.widgets.basic import Choice, menu_text, row_of

_REGISTERS = "Registers"
_SENSES = "Senses"
# Each column whose sense may be in doubt has its question, and the header that each answer stands for.
_QUESTIONS = {
    "state": ("Under State, 1 or yes means", {"what the header says": "", "working": "Working", "failed": "Failed"}),
    "scale": ("Scale holds", {"what the header says": "", "the scale": "Scale", "the mean life": "MTBF"}),
}
_ROWS_LOOKED_AT = 300


class TablePanel(Panel):
    form: MappingForm

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._sheet = Sheet("", ())
        self._table = COMPONENTS
        self.adds_register = False
        self.form = MappingForm()
        self.register_form = RegisterForm()
        self.senses: dict[str, Choice] = {}
        self._sense_rows: dict[str, QWidget] = {}
        self.leave_out: dict[int, QCheckBox] = {}
        self._questions = QHBoxLayout()
        for field, (question, answers) in _QUESTIONS.items():
            box = Choice(question, 14)
            self.senses[field] = box
            box.addItems(list(answers))
            box.activated.connect(self.changed)
            holder = _holding(row_of(question, box))
            self._sense_rows[field] = holder
            self._questions.addWidget(holder)
        self._questions.addStretch()
        self._left_out = QVBoxLayout()
        layout = QVBoxLayout()
        layout.addWidget(self.register_form)
        layout.addLayout(self._questions)
        layout.addLayout(self._left_out)
        layout.addStretch()
        self.details = _holding(layout)
        self.merge = QRadioButton("&Merge by name")
        self.merge.setToolTip("Rows of the same name take the sheet's values. Blank cells change nothing.")
        self.replace = QRadioButton("Re&place the table")
        self.add_new = QCheckBox("&Add rows with new names")
        self.study_box = Choice("Study", 12)
        self._study_row = _holding(row_of("For study", self.study_box))
        self.options = _holding(row_of(self.merge, self.replace, self.add_new, self._study_row))
        self.form.chosen.connect(self._forget_sense)
        self.form.changed.connect(self.changed)
        for signal in (self.register_form.changed, self.study_box.activated, self.merge.toggled, self.add_new.toggled):
            signal.connect(self.changed)

    def start(self, project: Project, sheet: Sheet, table: Table, header_row: int | None) -> int:
        self._sheet = sheet
        self._table = table
        mapping = guess_mapping(sheet, table, header_row, memory.recall(table.name))
        register = Register()
        if table is COMPONENTS:
            saved = memory.recall(_REGISTERS).get(layout_name(sheet, mapping))
            if saved is None:
                mapping, register = guess_register(project, sheet, mapping)
            else:
                register = recalled_register(sheet, mapping, saved)
        self.form.show_mapping(sheet, table, mapping)
        self.register_form.show_register(project, column_entries(sheet, mapping.header_row), register)
        self.register_form.setVisible(table is COMPONENTS)
        self._ask_about(())
        self._recall_senses()
        self.study_box.clear()
        self.study_box.addItems([study.name for study in project.studies])
        self._study_row.setVisible(table in (MISSIONS, PLANS))
        if header_row is None:
            with QSignalBlocker(self.merge):
                (self.merge if _count(project, table) else self.replace).setChecked(True)
        with QSignalBlocker(self.add_new):
            # In a list of ages alone, an unknown name is far more often a slip than a new component.
            describes = register.roles or {"scale", "rate", "subsystem", "type"} & set(mapping.fields)
            self.add_new.setChecked(table is not COMPONENTS or self.adds_register or bool(describes))
        return mapping.header_row

    def _header(self, field: str) -> str:
        mapping = self.form.mapping
        if field not in mapping.fields or self._table is not COMPONENTS:
            return ""
        return tidy(raw_text(self._sheet.cell(mapping.header_row, mapping.fields.index(field)))).casefold()

    def _recall_senses(self) -> None:
        saved = memory.recall(_SENSES)
        for field, box in self.senses.items():
            box.setCurrentIndex(max(box.findText(str(saved.get(f"{field}/{self._header(field)}"))), 0))

    def _forget_sense(self, field: str) -> None:
        if field in self.senses:
            self.senses[field].setCurrentIndex(0)
            self.changed.emit()

    def _is_in_doubt(self, field: str) -> bool:
        mapping = self.form.mapping
        if field not in mapping.fields or self._table is not COMPONENTS:
            return False
        index = mapping.fields.index(field)
        if field == "scale":
            header = read_header(COMPONENTS, self._sheet.cell(mapping.header_row, index))
            return header.column is None or not {header.name, key(header.legend)}.isdisjoint(MEAN_LIFE_HEADERS)
        rows = range(mapping.header_row + 1, mapping.header_row + 1 + _ROWS_LOOKED_AT)
        return is_coded(self._sheet.cell(row, index) for row in rows)

    def _mapping(self) -> Mapping:
        mapping = self.form.mapping
        read_as = []
        for field, (_, answers) in _QUESTIONS.items():
            if self._is_in_doubt(field) and (header := answers[self.senses[field].currentText()]):
                read_as.append((mapping.fields.index(field), header))
        declined = (index for index, box in self.leave_out.items() if box.isChecked())
        return replace(mapping, read_as=tuple(read_as), declined=(*mapping.declined, *declined))

    def roles(self) -> dict[int, str]:
        headers = {column.field: column.header for column in columns_of(self._table)}
        mapped = {index: headers[field] for index, field in enumerate(self.form.mapping.fields) if field}
        return self.register_form.register().roles | mapped

    def work(self, project: Project, date_order: DateOrder) -> Work:
        self.add_new.setEnabled(self.merge.isChecked())
        for field, row in self._sense_rows.items():
            row.setVisible(self._is_in_doubt(field))
        sheet = self._sheet
        table = self._table
        mapping = replace(self._mapping(), date_order=date_order)
        options: dict[str, Any] = {
            "merge": self.merge.isChecked(),
            "add_new": self.add_new.isChecked(),
            "study": self.study_box.currentText(),
            "register": self.register_form.register() if table is COMPONENTS else None,
        }
        return lambda report: import_table(project, sheet, table, mapping, **options)

    def finish(self, value: Imported) -> Imported:
        self._ask_about({*value.questioned, *(index for index, box in self.leave_out.items() if box.isChecked())})
        return value

    def _ask_about(self, columns: set[int] | tuple[()]) -> None:
        """Offers to leave out each of these columns."""
        for index in self.leave_out.keys() - set(columns):
            self.leave_out.pop(index).deleteLater()
        entries = column_entries(self._sheet, self.form.mapping.header_row)
        for index in sorted(set(columns) - self.leave_out.keys()):
            box = QCheckBox(f"Leave out column {menu_text(entries[index + 1])}")
            self.leave_out[index] = box
            box.toggled.connect(self.changed)
            self._left_out.addWidget(box)

    def in_words(self, outcome: Imported, project: Project) -> str:
        more = f", with {', '.join(outcome.counts)}" if outcome.counts else ""
        if self.merge.isChecked():
            return f"{counted(outcome.updated, 'row')} updated and {outcome.added:,} added{more}."
        old = _count(project, self._table) * (self._table not in (MISSIONS, PLANS))
        return (
            counted(outcome.added, "row")
            + (f" in the place of the project's {old:,}" if old else " added")
            + f"{more}."
        )

    def memorize(self) -> None:
        mapping = self.form.mapping
        memory.keep(self._table.name, remember(self._sheet, mapping))
        if self._table is COMPONENTS:
            register = remember_register(self._sheet, mapping, self.register_form.register())
            memory.keep(_REGISTERS, {layout_name(self._sheet, mapping): register})
            memory.keep(
                _SENSES, {f"{field}/{self._header(field)}": b.currentText() for field, b in self.senses.items()}
            )


def _holding(layout: QHBoxLayout | QVBoxLayout) -> QWidget:
    layout.setContentsMargins(0, 0, 0, 0)
    (holder := QWidget()).setLayout(layout)
    return holder


def _count(project: Project, table: Table) -> int:
    """How many rows of the table the project has."""
    owners = project.studies if table in (MISSIONS, PLANS) else (project, project.diagram)
    return sum(len(getattr(owner, table.name.lower(), ())) for owner in owners)
