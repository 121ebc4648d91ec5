"""For each role of life data, the choice of the sheet's column that has it."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QFrame, QScrollArea, QWidget

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import raw_text, tidy
from selmaint_engine.files.formats.sheet import column_letter
from selmaint_engine.files.life_data.table import LIFE_DATA
from selmaint_engine.files.parsing.header_rows import MOST_COLUMNS
from selmaint_engine.files.parsing.headers import Mapping
from selmaint_gui.widgets.basic import Choice, plain_tooltip


class MappingForm(QScrollArea):
    chosen = Signal(str, int)  # the role's field, and the column from 0, or −1 for none

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.boxes: dict[str, QComboBox] = {}

    def show_mapping(self, sheet: Sheet, mapping: Mapping) -> None:
        """A role that two columns claim shows neither, until the user picks one."""
        focused = next((field for field, box in self.boxes.items() if box.hasFocus()), None)
        headers = (
            tidy(raw_text(sheet.cell(mapping.header_row, n)))[:60] for n in range(min(sheet.width, MOST_COLUMNS))
        )
        entries = ["—", *(f"{column_letter(n)}  {header}" for n, header in enumerate(headers))]
        form = QFormLayout(body := QWidget())
        form.setContentsMargins(0, 0, 6, 0)
        form.setVerticalSpacing(4)
        for column in LIFE_DATA.columns:
            box = self.boxes[column.field] = Choice(f"Column for {column.header}")
            box.addItems(entries)
            box.setPlaceholderText("Choose one")
            box.setToolTip(plain_tooltip(column.help))
            holders = [index for index, field in enumerate(mapping.fields) if field == column.field]
            box.setCurrentIndex(-1 if len(holders) > 1 else holders[0] + 1 if holders else 0)
            box.activated.connect(lambda entry, field=column.field: self.chosen.emit(field, entry - 1))
            form.addRow(column.header + " *" * column.required, box)
        self.setWidget(body)
        if focused:
            self.boxes[focused].setFocus()
