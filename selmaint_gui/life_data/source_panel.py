"""The life data as the user gave it: its sheets, its cells, and the choice of which column is which."""

from dataclasses import dataclass, replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.life_data.choices import ColumnChoice
from selmaint_engine.files.life_data.reader import LifeReading
from selmaint_engine.files.parsing.headers import Mapping
from selmaint_gui.life_data.grid import LifeGrid
from selmaint_gui.life_data.mapping_form import MappingForm
from selmaint_gui.widgets.basic import Choice, plain_label, row_of

_HELP = (
    "A row for each unit: its age under Time, and under Failed 1 if it failed then, or 0 if it still worked. "
    "Count, and Entry, the age at which observation began, are optional."
)


@dataclass(frozen=True)
class LifeSource:
    """All that is needed to read the data again. `shown` indexes the sheet in the grid."""

    sheets: tuple[Sheet, ...]
    shown: int = 0
    choices: tuple[ColumnChoice, ...] = ()


class SourcePanel(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._source = LifeSource(())
        self._mapping = Mapping(-1, ())
        self._open_questions: list[ColumnChoice] = []
        self.grid = LifeGrid()
        self.form = MappingForm()
        self.paste_button = QPushButton("&Paste", autoDefault=False)
        self.import_button = QPushButton("&Import…", autoDefault=False)
        self.columns_button = QPushButton("C&olumns", autoDefault=False)
        self.columns_button.setCheckable(True)
        self.columns_button.setToolTip("Choose which column is read as what")
        self.leave_out_button = QPushButton("&Leave out what was not read", autoDefault=False)
        self.sheet_choice = Choice("Sheet", 10)
        self._columns = QWidget()
        self._lay_out()

        self.columns_button.toggled.connect(self._columns.setVisible)
        self.leave_out_button.clicked.connect(lambda: self._add_choices(self._open_questions))
        self.form.chosen.connect(self._choose)
        self.sheet_choice.activated.connect(self._show_sheet)
        self.grid.changed.connect(self.changed)
        self.grid.replaced.connect(lambda: self._hold(LifeSource(())))

    def _lay_out(self) -> None:
        columns = QVBoxLayout(self._columns)
        columns.setContentsMargins(0, 0, 0, 0)
        columns.addWidget(self.form, 1)
        columns.addWidget(self.leave_out_button)
        self._columns.setFixedWidth(self.fontMetrics().horizontalAdvance("x") * 36)
        for hidden in (self._columns, self.leave_out_button, self.sheet_choice):
            hidden.hide()
        middle = QHBoxLayout()
        middle.addWidget(self.grid, 1)
        middle.addWidget(self._columns)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row_of(self.paste_button, self.import_button, self.sheet_choice, None, self.columns_button))
        layout.addLayout(middle, 1)
        layout.addWidget(plain_label(_HELP, "muted", wrap=True))

    @property
    def source(self) -> LifeSource | None:
        """The data with the grid's edits, or None if there is none."""
        if (edited := self.grid.contents) is None:
            return None
        sheets = list(self._source.sheets) or [edited]
        sheets[self._source.shown] = edited
        return replace(self._source, sheets=tuple(sheets))

    def load(self, source: LifeSource) -> None:
        self._hold(source)
        self.grid.load(source.sheets[source.shown])

    def _hold(self, source: LifeSource) -> None:
        self._source = source
        self.sheet_choice.clear()
        self.sheet_choice.addItems([sheet.name for sheet in source.sheets])
        self.sheet_choice.setCurrentIndex(source.shown)
        self.sheet_choice.setVisible(len(source.sheets) > 1)

    def _show_sheet(self, index: int) -> None:
        self.load(replace(self.source or self._source, shown=index))

    def show_reading(self, reading: LifeReading) -> None:
        """Marks the faulty cells, and opens the columns' form if a fault can be settled there."""
        self.grid.mark(reading.problems)
        self._open_questions = reading.open_questions
        self.leave_out_button.setVisible(bool(reading.open_questions))
        if any(problem.is_error and "--column" in problem.message for problem in reading.problems):
            self.columns_button.setChecked(True)
        sheet = self.grid.contents
        if sheet is not None and sheet.name in reading.mappings:
            self._mapping = reading.mappings[sheet.name]
            self.form.show_mapping(sheet, self._mapping)

    def _choose(self, field: str, index: int) -> None:
        """The index −1 stands for no column, and leaves out the one that had the role."""
        if (sheet := self.grid.contents) is None:
            return
        kept = tuple(choice for choice in self._source.choices if (choice.field, choice.sheet) != (field, sheet.name))
        self._source = replace(self._source, choices=kept)
        if index >= 0:
            self._add_choices([ColumnChoice(field, sheet=sheet.name, index=index)])
        else:
            holders = [column for column, role in enumerate(self._mapping.fields) if role == field]
            self._add_choices([ColumnChoice("", sheet=sheet.name, index=column) for column in holders])

    def _add_choices(self, choices: list[ColumnChoice]) -> None:
        """Of two choices for one column, the later holds."""
        self._source = replace(self._source, choices=(*self._source.choices, *choices))
        self.changed.emit()
