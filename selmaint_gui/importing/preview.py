"""The sheet as it is, with its mapping in the headings and its problems marked."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, Qt
from PySide6.QtGui import QFont

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import raw_text
from selmaint_engine.files.formats.sheet import column_letter
from selmaint_engine.model import Problem
from selmaint_gui.tables.model import Index, Role
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import plain_tooltip

_ROOT = QModelIndex()


class SheetPreview(QAbstractTableModel):
    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._sheet = Sheet("", ())
        self._width = 0
        self._header_row = -1
        self._targets: dict[int, str] = {}
        self._marks: dict[tuple[int, int], Problem] = {}
        self._icons = {"error": theme.icon("error", "bad"), "warning": theme.icon("warning", "warning")}

    def show_sheet(self, sheet: Sheet, header_row: int, targets: dict[int, str]) -> None:
        """`targets` names what each used column is read as."""
        self.beginResetModel()
        self._sheet = sheet
        self._width = sheet.width
        self._header_row = header_row
        self._targets = targets
        self._marks = {}
        self.endResetModel()

    def mark(self, marks: dict[tuple[int, int], Problem]) -> None:
        self._marks = marks
        self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, self._width - 1))

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._sheet.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._width

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role != Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return section + 1
        return column_letter(section) + (f" → {self._targets[section]}" if section in self._targets else "")

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row = index.row()
        column = index.column()
        colors = theme.colors()
        if role == Role.DisplayRole:
            return raw_text(self._sheet.cell(row, column))[:200]
        if role == Role.ForegroundRole:
            return colors.muted if row < self._header_row or column not in self._targets else None
        if role == Role.FontRole and row == self._header_row:
            font = QFont()
            font.setBold(True)
            return font
        if (problem := self._marks.get((row, column))) is None:
            return None
        if role == Role.BackgroundRole:
            return theme.blend(colors.surface, colors.bad if problem.is_error else colors.warning, 0.14)
        if role == Role.DecorationRole:
            return self._icons[problem.severity]
        return plain_tooltip(problem.message) if role == Role.ToolTipRole else None
