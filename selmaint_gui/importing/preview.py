"""The sheet as it is, or some of its rows, with each column's role in its heading and the problems marked."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QSize, Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QTableView

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import raw_text
from selmaint_engine.files.formats.sheet import column_letter
from selmaint_engine.files.importing.outcome import Cell, Imported
from selmaint_engine.files.parsing.sheet_columns import column_names
from selmaint_engine.model import Problem
from selmaint_gui.tables.model import Index, Role
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import plain_tooltip

_ROOT = QModelIndex()


class SheetPreview(QTableView):
    def __init__(self) -> None:
        super().__init__(wordWrap=False)
        self._cells = _Cells(self)
        self.setAccessibleName("Preview")
        self.setTabKeyNavigation(False)
        self.setIconSize(QSize(14, 14))
        self.setModel(self._cells)
        self.horizontalHeader().setResizeContentsPrecision(30)
        self.horizontalHeader().setMaximumSectionSize(260)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)

    def show_outcome(self, outcome: Imported) -> None:
        self._cells.show_outcome(outcome)
        self.resizeColumnsToContents()

    def show_rows(self, numbers: Sequence[int] | None) -> None:
        """Shows the header and the rows of these numbers, from 1, or with None the whole sheet."""
        self._cells.show_rows(numbers)
        self.scrollToTop()

    def show_problem(self, problem: Problem) -> None:
        alike = ((cell, marked) for cell, marked in self._cells.marks.items() if marked.message == problem.message)
        if cell := next((cell for cell, marked in alike if marked.place.label.endswith(problem.place.label)), None):
            self._cells.show_rows(None)
            self.setCurrentIndex(self._cells.index(*cell))


class _Cells(QAbstractTableModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._sheet = Sheet("", ())
        self._header_row = -1
        self._lines: Sequence[int] = ()
        self._roles: list[str | None] = []
        self.marks: Mapping[Cell, Problem] = {}
        self._icons = {"error": theme.icon("error", "bad"), "warning": theme.icon("warning", "warning")}

    def show_outcome(self, outcome: Imported) -> None:
        self.beginResetModel()
        self._sheet = outcome.sheet
        self._header_row = outcome.header_row
        self._lines = range(len(outcome.sheet.rows))
        self._roles = [outcome.account.columns.get(name) for name in column_names(outcome.sheet, outcome.header_row)]
        self.marks = outcome.marks
        self.endResetModel()

    def show_rows(self, numbers: Sequence[int] | None) -> None:
        self.beginResetModel()
        header = [self._header_row] if self._header_row >= 0 else []
        self._lines = range(len(self._sheet.rows)) if numbers is None else header + [number - 1 for number in numbers]
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._lines)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._roles)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role != Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return self._lines[section] + 1 if section < len(self._lines) else None
        read_as = self._roles[section] if section < len(self._roles) else None
        return column_letter(section) + (f" → {read_as}" if read_as else "")

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row = self._lines[index.row()]
        column = index.column()
        colors = theme.colors()
        if role == Role.DisplayRole:
            return raw_text(self._sheet.cell(row, column))[:200]
        if role == Role.ForegroundRole:
            return colors.muted if row < self._header_row or not self._roles[column] else None
        if role == Role.FontRole and row == self._header_row:
            font = QFont()
            font.setBold(True)
            return font
        if (problem := self.marks.get((row, column))) is None:
            return None
        if role == Role.BackgroundRole:
            return theme.blend(colors.surface, colors.bad if problem.is_error else colors.warning, 0.14)
        if role == Role.DecorationRole:
            return self._icons[problem.severity]
        return plain_tooltip(problem.message) if role == Role.ToolTipRole else None
