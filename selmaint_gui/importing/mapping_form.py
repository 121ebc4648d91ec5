"""For each of a table's columns, the choice of the sheet's column that fills it."""

import json

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QFrame, QScrollArea, QWidget

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import raw_text, tidy
from selmaint_engine.files.formats.sheet import column_letter
from selmaint_engine.files.importing.mapping import Mapping, columns_of, remember
from selmaint_engine.model.columns import Table
from selmaint_gui.core.paths import settings
from selmaint_gui.widgets.basic import Choice, plain_tooltip

_MOST_COLUMNS = 1_000
_MOST_REMEMBERED = 500


def remembered(table: Table) -> dict[str, str]:
    """The user's earlier choices for this table, by header text."""
    try:
        return dict(json.loads(str(settings().value(f"import/{table.name}", "{}"))))
    except (ValueError, TypeError):
        return {}


def memorize(table: Table, sheet: Sheet, mapping: Mapping) -> None:
    choices = list((remembered(table) | remember(sheet, mapping)).items())
    settings().setValue(f"import/{table.name}", json.dumps(dict(choices[-_MOST_REMEMBERED:])))


class MappingForm(QScrollArea):
    changed = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.boxes: dict[str, QComboBox] = {}
        self.mapping = Mapping(-1, ())

    def show_mapping(self, sheet: Sheet, table: Table, mapping: Mapping) -> None:
        """Two columns that claim one field stay so, and are reported, until the user picks one."""
        self.mapping, self.boxes = mapping, {}
        texts = (tidy(raw_text(sheet.cell(mapping.header_row, n)))[:60] for n in range(len(mapping.fields)))
        choices = [f"{column_letter(n)}  {text}" for n, text in zip(range(_MOST_COLUMNS), texts, strict=False)]
        form = QFormLayout(body := QWidget())
        form.setContentsMargins(0, 0, 6, 0)
        form.setVerticalSpacing(4)
        for column in columns_of(table):
            self.boxes[column.field] = box = Choice(f"Column for {column.header}")
            box.addItems(["—", *choices])
            box.setPlaceholderText("Choose one")
            box.setToolTip(plain_tooltip(column.help))
            box.activated.connect(lambda index, field=column.field: self._choose(field, index - 1))
            form.addRow(column.header + " *" * column.required, box)
        self.setWidget(body)
        self._show_choices()

    def _choose(self, field: str, column: int) -> None:
        fields = (field if n == column else old * (old != field) for n, old in enumerate(self.mapping.fields))
        self.mapping = Mapping(self.mapping.header_row, tuple(fields))
        self._show_choices()
        self.changed.emit()

    def _show_choices(self) -> None:
        fields = self.mapping.fields
        for field, box in self.boxes.items():
            box.setCurrentIndex(-1 if fields.count(field) > 1 else fields.index(field) + 1 if field in fields else 0)
