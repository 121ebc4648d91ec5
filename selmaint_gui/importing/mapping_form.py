"""For each of a table's columns, the choice of the sheet's column that fills it."""

from collections.abc import Collection, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QFrame, QPushButton, QScrollArea, QWidget

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import raw_text, tidy
from selmaint_engine.files.formats.sheet import column_letter
from selmaint_engine.files.importing.mapping import Mapping, columns_of
from selmaint_engine.files.workbook.layout import later_fields
from selmaint_engine.model.columns import Column, Table
from selmaint_gui.widgets.basic import Choice, plain_tooltip

_MOST_COLUMNS = 1_000


def column_entries(sheet: Sheet, header_row: int) -> list[str]:
    """The entries of a list that chooses a column. The first is for none, so an entry's place is its column plus 1."""
    texts = (tidy(raw_text(sheet.cell(header_row, n)))[:60] for n in range(min(sheet.width, _MOST_COLUMNS)))
    return ["—", *(f"{column_letter(n)}  {text}" for n, text in enumerate(texts))]


class ColumnForm(QScrollArea):
    """A list of the sheet's columns for each role."""

    chosen = Signal(str, int)  # the role's field, and the column from 0, or −1 for none

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.boxes: dict[str, QComboBox] = {}

    def show_roles(self, entries: Sequence[str], roles: Sequence[Column], folded: Collection[str] = ()) -> None:
        """The roles whose fields are in `folded` appear on request."""
        self.boxes = {}
        form = QFormLayout(body := QWidget())
        form.setContentsMargins(0, 0, 6, 0)
        form.setVerticalSpacing(4)
        owner = ""
        for column in roles:
            owner = owner if column.header.startswith("…") else column.header
            name = f"Column for {owner}" if owner == column.header else f"Second column for {owner}"
            box = Choice(name)
            self.boxes[column.field] = box
            box.addItems(entries)
            box.setPlaceholderText("Choose one")
            box.setToolTip(plain_tooltip(column.help))
            box.activated.connect(lambda index, field=column.field: self.chosen.emit(field, index - 1))
            form.addRow(column.header + " *" * column.required, box)
            form.setRowVisible(box, column.field not in folded)
        if folded:
            form.addRow(more := QPushButton("More columns", autoDefault=False))
            more.setProperty("role", "link")
            more.clicked.connect(lambda: self._unfold(form))
        self.setWidget(body)

    def _unfold(self, form: QFormLayout) -> None:
        for row in range(form.rowCount()):
            form.setRowVisible(row, row < form.rowCount() - 1)


class MappingForm(ColumnForm):
    """It keeps a mapping, in which a column has one role."""

    changed = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.mapping = Mapping(-1, ())
        self.chosen.connect(self._choose)

    def show_mapping(self, sheet: Sheet, table: Table, mapping: Mapping) -> None:
        """Two columns that claim one field stay so, and are reported, until the user picks one."""
        self.mapping = mapping
        folded = set(later_fields(table)).difference(mapping.fields, ("type", "date"))
        self.show_roles(column_entries(sheet, mapping.header_row), columns_of(table), folded)
        self._show_choices()

    def _choose(self, field: str, column: int) -> None:
        self.mapping = self.mapping.choosing(field, column)
        self._show_choices()
        self.changed.emit()

    def _show_choices(self) -> None:
        fields = self.mapping.fields
        for field, box in self.boxes.items():
            box.setCurrentIndex(-1 if fields.count(field) > 1 else fields.index(field) + 1 if field in fields else 0)
