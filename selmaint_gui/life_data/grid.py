"""The life data as a small spreadsheet, so that a message can name a cell and the user can correct it in place."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemDelegate, QApplication, QTableView, QWidget

from selmaint_engine.files.formats import Sheet, sheet_from_text
from selmaint_engine.files.formats.raw import Raw, is_blank, raw_text
from selmaint_engine.files.formats.sheet import column_letter
from selmaint_engine.files.life_data.layout import Layout
from selmaint_engine.files.life_data.reader import split_pasted
from selmaint_engine.files.life_data.table import COUNT, ENTRY, FAILED, LIFE_DATA, TIME
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.model import Problem
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import plain_tooltip
from selmaint_gui.widgets.result_table import TOP, Index, Role
from selmaint_gui.widgets.table_keys import leave_on_control_tab

_HEADERS = tuple(LIFE_DATA.by_field[field].header for field in (TIME, FAILED, COUNT, ENTRY))
_BLANK = Sheet(LIFE_DATA.name, [_HEADERS])
# The table has this many empty rows to type in.
_SPARE_ROWS = 20
# Only this many columns are sized to their contents.
_FITTED_COLUMNS = 20
# This many rows of a paste show whether it has a header.
_SAMPLED_ROWS = 100


class _Cells(QAbstractTableModel):
    edited = Signal(object)  # (row, column, value) for each cell

    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.sheet = _BLANK
        self.size = (1 + _SPARE_ROWS, len(_HEADERS))
        self.faults: dict[str, str] = {}

    def show(self, sheet: Sheet) -> None:
        self.beginResetModel()
        self.sheet = sheet
        self.faults = {}
        self.size = (len(sheet.rows) + _SPARE_ROWS, max(sheet.width, len(_HEADERS)))
        self.endResetModel()

    def grow(self, sheet: Sheet) -> None:
        """Shows an edited sheet, and leaves the cursor and any editor alone."""
        self.sheet = sheet
        rows, columns = self.size
        if (wanted := len(sheet.rows) + _SPARE_ROWS) > rows:
            self.beginInsertRows(TOP, rows, wanted - 1)
            self.size = (wanted, columns)
            self.endInsertRows()
        if (wanted := sheet.width) > columns:
            self.beginInsertColumns(TOP, columns, wanted - 1)
            self.size = (self.size[0], wanted)
            self.endInsertColumns()

    def rowCount(self, parent: Index = TOP) -> int:
        return 0 if parent.isValid() else self.size[0]

    def columnCount(self, parent: Index = TOP) -> int:
        return 0 if parent.isValid() else self.size[1]

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role != Role.DisplayRole:
            return None
        return column_letter(section) if orientation == Qt.Orientation.Horizontal else str(section + 1)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role in (Role.DisplayRole, Role.EditRole):
            return raw_text(self.sheet.cell(index.row(), index.column()))
        if self.faults and (fault := self.faults.get(self.sheet.label(index.row(), index.column()))):
            if role == Role.BackgroundRole:
                return theme.blend(theme.colors().surface, theme.colors().bad, 0.25)
            if role == Role.ToolTipRole:
                return plain_tooltip(fault)
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if value != self.data(index):
            self.edited.emit([(index.row(), index.column(), value)])
        return True


class LifeGrid(QTableView):
    changed = Signal()
    replaced = Signal()  # a paste is about to take the place of the whole table

    def __init__(self) -> None:
        super().__init__()
        self._cells = _Cells(self)
        self._earlier: list[Sheet] = []
        self.setModel(self._cells)
        self.setAccessibleName("Life data")
        self.setAccessibleDescription("Type or paste times. Ctrl+Tab leaves the table.")
        leave_on_control_tab(self)
        self.setWordWrap(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setDefaultSectionSize(self.fontMetrics().horizontalAdvance("00000000") + 4)
        self.horizontalHeader().setStretchLastSection(True)
        self.setCurrentIndex(self._cells.index(1, 0))
        self._cells.edited.connect(self._edit)

    @property
    def contents(self) -> Sheet | None:
        """What there is to read, or None. A column of the blank table that is left empty does not count."""
        sheet = self._cells.sheet
        if not sheet.rows or tuple(sheet.rows[0]) != _HEADERS:
            return sheet
        used = {n for cells in sheet.rows[1:] for n, raw in enumerate(cells) if not is_blank(raw)}
        header = [name if n in used | {0} else None for n, name in enumerate(_HEADERS)]
        return replace(sheet, rows=[header, *sheet.rows[1:]]) if used else None

    def load(self, sheet: Sheet) -> None:
        """Undo leads back to the last table only if that had this name, since choices of columns go by it."""
        self._earlier = [*self._earlier, self._cells.sheet] if sheet.name == self._cells.sheet.name else []
        self._cells.show(sheet)
        usual = self.horizontalHeader().defaultSectionSize()
        for column in range(min(sheet.width, _FITTED_COLUMNS)):
            self.setColumnWidth(column, min(max(self.sizeHintForColumn(column), usual), 2 * usual))
        self.changed.emit()

    def mark(self, problems: Iterable[Problem]) -> None:
        cells = ((re.match(r".*?![A-Z]+\d+", problem.place.label), problem.message) for problem in problems)
        self._cells.faults = {cell[0]: message for cell, message in cells if cell}
        self.viewport().update()

    def paste(self, *, at_cursor: bool = False) -> bool:
        """Cells with a header replace the table. Others go under the blank table's, or else to the cursor."""
        if not (text := QApplication.clipboard().text()).strip():
            return False
        sheet = split_pasted(sheet_from_text(text, LIFE_DATA.name))
        first = next((raw_text(raw) for cells in sheet.rows for raw in cells if not is_blank(raw)), "")
        titled = read_numeral(first) is None and not (at_cursor and self.currentIndex().column() > 0)
        layout = Layout(replace(sheet, rows=sheet.rows[:_SAMPLED_ROWS]))
        if (layout.header_row >= 0 and layout.column(TIME)) or (titled and len(sheet.rows) > 1):
            self.replaced.emit()
            self.load(sheet)
        elif at_cursor and (here := self.currentIndex()).isValid():
            rows = enumerate(sheet.rows, here.row())
            self._edit([(row, n, raw) for row, cells in rows for n, raw in enumerate(cells, here.column())])
        else:
            self.replaced.emit()
            self.load(replace(_BLANK, rows=[_HEADERS, *sheet.rows]))
        return True

    def _edit(self, cells: list[tuple[int, int, Raw]]) -> None:
        self._earlier.append(sheet := self._cells.sheet)
        rows = list(sheet.rows)
        widths = list(sheet.widths)
        usual = sorted(widths)[len(widths) // 2] if widths else 0
        for row, column, value in cells:
            rows += [()] * (row + 1 - len(rows))
            line = [*rows[row], *[None] * (column + 1 - len(rows[row]))]
            line[column] = value
            while line and is_blank(line[-1]):
                line.pop()
            rows[row] = line
            if widths:  # A row corrected by hand no longer has a delimiter too many or too few.
                widths += [0] * (row + 1 - len(widths))
                widths[row] = max(usual, len(line))
        self._cells.grow(replace(sheet, rows=rows, widths=tuple(widths)))
        self.viewport().update()
        self.changed.emit()

    def _next_row(self) -> None:
        self.setCurrentIndex(self._cells.index(min(self.currentIndex().row() + 1, self._cells.size[0] - 1), 0))

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:  # Enter
            self._next_row()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste(at_cursor=True)
        elif event.matches(QKeySequence.StandardKey.Undo) and self._earlier:
            self._cells.show(self._earlier.pop())
            self.changed.emit()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            rows = self._cells.sheet.rows
            selection = self.selectionModel().selection()
            spans = [selection.at(n) for n in range(selection.count())]
            lines = ((row, span) for span in spans for row in range(span.top(), min(span.bottom() + 1, len(rows))))
            self._edit([(row, n, None) for row, span in lines for n in range(span.left(), span.right() + 1)])
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.state() != QTableView.State.EditingState:
                self._next_row()
        else:
            super().keyPressEvent(event)
