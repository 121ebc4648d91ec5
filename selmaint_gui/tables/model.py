"""Qt's view of a source: its rows sorted and filtered, then one blank line in which to type a new row."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, islice
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor

from selmaint_engine.model import InputError, Problem, Project
from selmaint_engine.model.columns import Column
from selmaint_gui.core import tolerances
from selmaint_gui.core.document import Document
from selmaint_gui.tables import blocks
from selmaint_gui.tables.arranging import RowFilter, sorted_numbers
from selmaint_gui.tables.source import NUMERIC, AnyRow, Source, cell_text, heading, unparsed_text
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import plain_tooltip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole

_ROOT = QModelIndex()
_HEADER_ROLES = (Role.DisplayRole, Role.ToolTipRole)
_READABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _READABLE | Qt.ItemFlag.ItemIsEditable
_TICKABLE = _READABLE | Qt.ItemFlag.ItemIsUserCheckable
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class RowsModel(QAbstractTableModel):
    """A *line* is a place on screen, and a *number* the place of a row in the project.

    Sorting and filtering only arrange the lines. As in a spreadsheet, a line stays put while it is edited.
    Unless they are sorted, the lines of an assembly stand together, and every other unit's are tinted.
    """

    refused = Signal(str)
    refreshed = Signal(bool)  # whether lines may now hold other rows

    def __init__(self, document: Document, source: Source, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self.source = source
        self.rows: tuple[AnyRow, ...] = ()
        self.columns = source.columns(document.project)
        self.numbers: list[int] = []
        self._tinted: set[int] = set()
        self._flags: list[Qt.ItemFlag] = []
        self._count = 0
        self._sort = (-1, Qt.SortOrder.AscendingOrder)
        self._filter = ""
        self._row_filter = RowFilter()
        self._keep_lines = False
        self.refreshing = False
        # The blank line's invitation stands in this column, the first on screen.
        self.first_section = 0
        self._problems: dict[tuple[int, str], Problem] = {}
        # Qt asks for every role of every visible cell, so the unanswered ones must return at once.
        self._answers: dict[int, Callable[[int, AnyRow, Column], Any]] = {
            Role.DisplayRole: lambda _, row, column: self.shown(row, column),
            Role.EditRole: lambda _, row, column: cell_text(row, column),
            Role.AccessibleTextRole: lambda _, row, column: cell_text(row, column),
            Role.TextAlignmentRole: lambda _, __, column: _RIGHT if column.type in NUMERIC else None,
            Role.CheckStateRole: self._tick,
            Role.ForegroundRole: self._ink,
            Role.BackgroundRole: self._paper,
            Role.DecorationRole: self._mark,
            Role.ToolTipRole: self._tooltip,
            Role.AccessibleDescriptionRole: lambda number, _, column: self._message(number, column),
        }
        self._marks = {"error": theme.icon("error", "bad"), "warning": theme.icon("warning", "warning")}
        document.changed.connect(self._follow)
        document.settled.connect(self._find_problems)
        self.set_source(source)

    def set_source(self, source: Source) -> None:
        self.source = source
        self._problems = {}
        self._refresh(arrange=True)
        if self.document.is_settled:
            self._find_problems()

    def _follow(self, before: Project, after: Project) -> None:
        rows = self.source.rows(after)
        if len(rows) != len(self.rows):
            self._problems = {}
        self._refresh(arrange=rows is not self.rows and not self._keep_lines)

    def _refresh(self, *, arrange: bool) -> None:
        project = self.document.project
        rows = self.source.rows(project)
        self.columns = self.source.columns(project)
        editable = self.source.editable(project)
        self._flags = [(_TICKABLE if c.type == "flag" else _EDITABLE) if editable else _READABLE for c in self.columns]
        units = self.source.unit_names(project) if self._sort[0] < 0 else ()
        numbers = self._arranged(rows, units) if arrange else [*self.numbers, *range(len(self.rows), len(rows))]
        runs = groupby(numbers, units.__getitem__) if units else ()
        self._tinted = {number for _, run in islice(runs, 1, None, 2) for number in run}
        old = self._count
        new = len(numbers) + self.source.can_grow(project)
        moved = numbers[: len(self.numbers)] != self.numbers or (arrange and len(rows) != len(self.rows))
        self.refreshing = True
        if new > old:
            self.beginInsertRows(_ROOT, old, new - 1)
        elif new < old:
            self.beginRemoveRows(_ROOT, new, old - 1)
        self.rows = rows
        self.numbers = numbers
        self._count = new
        if new > old:
            self.endInsertRows()
        elif new < old:
            self.endRemoveRows()
        self.refreshing = False
        self._repaint()
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(self.columns) - 1)
        if new:
            self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, new - 1)
        self.refreshed.emit(moved)

    def _repaint(self) -> None:
        if self._count:
            self.dataChanged.emit(self.index(0, 0), self.index(self._count - 1, len(self.columns) - 1))

    def _arranged(self, rows: Sequence[AnyRow], units: Sequence[str]) -> list[int]:
        numbers = self._row_filter.matching(rows, self.columns, self._filter.casefold().split())
        section, order = self._sort
        if units:
            places = {unit: place for place, unit in enumerate(dict.fromkeys(units))}
            return sorted(numbers, key=lambda number: places[units[number]])
        if section < 0:
            return numbers
        descending = order == Qt.SortOrder.DescendingOrder
        return sorted_numbers(rows, numbers, self.columns[section].field, descending=descending)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sort = (column, order)
        self._refresh(arrange=True)

    def set_filter(self, text: str) -> None:
        self._filter = text
        self._refresh(arrange=True)

    @property
    def is_arranged(self) -> bool:
        return self._sort[0] >= 0 or bool(self._filter.strip()) or self.numbers != sorted(self.numbers)

    def _find_problems(self) -> None:
        found: dict[tuple[int, str], Problem] = {}
        for problem in self.document.problems if self.rows else ():
            if problem.place.row is not None and self.source.owns(problem.place):
                cell = (problem.place.row, problem.place.field)
                if cell not in found or (problem.is_error and not found[cell].is_error):
                    found[cell] = problem
        if found != self._problems:
            self._problems = found
            self._repaint()
            self.refreshed.emit(False)

    def fields_with_problems(self) -> set[str]:
        return {field for _, field in self._problems}

    def message_at(self, index: Index) -> str:
        """Why the cell is marked, or ""."""
        if not 0 <= index.row() < len(self.numbers):
            return ""
        return self._message(self.numbers[index.row()], self.columns[index.column()])

    def is_faulty(self, index: Index) -> bool:
        """Whether the cell is marked with an error, as opposed to a warning or nothing."""
        problem = self._problems.get((self.numbers[index.row()], self.columns[index.column()].field))
        return problem is not None and problem.is_error

    def row_at(self, line: int) -> AnyRow:
        return self.rows[self.numbers[line]] if line < len(self.numbers) else self.source.new_row(self.document.project)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._count

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role not in _HEADER_ROLES:
            return None
        if orientation == Qt.Orientation.Horizontal:
            column = self.columns[section]
            if role == Role.ToolTipRole:
                return plain_tooltip(column.help)
            return heading(column, self.document.project, stacked=True)
        if role == Role.DisplayRole:
            return str(self.numbers[section] + 1) if section < len(self.numbers) else "+"
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return self._flags[index.column()]

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if (answer := self._answers.get(role)) is None:
            return None
        line = index.row()
        if 0 <= line < len(self.numbers):
            number = self.numbers[line]
            return answer(number, self.rows[number], self.columns[index.column()])
        if role == Role.DisplayRole and index.column() == self.first_section:
            return self.invitation
        return theme.colors().muted if role == Role.ForegroundRole else None

    @property
    def invitation(self) -> str:
        """What the blank line says."""
        return f"New {self.source.noun}…" if self.source.key else "New…"

    def shown(self, row: AnyRow, column: Column) -> str:
        project = self.document.project
        value = getattr(row, column.field)
        if unparsed_text(row, column) is None:
            if column.type == "flag":
                return ""
            if value is None:
                return self.source.placeholder(project, row, column)
            if column.field in tolerances.COLUMNS:
                return tolerances.rounded_text(value)
            is_short = column.type == "number" and isinstance(value, float) and abs(value) < 1e7
            text = f"{value:.7g}" if is_short else cell_text(row, column)
            remark = self.source.remark(project, row, column)
            return f"{text} {remark}" if remark else text
        return cell_text(row, column)

    def _tick(self, _: int, row: AnyRow, column: Column) -> Qt.CheckState | None:
        if column.type != "flag":
            return None
        return Qt.CheckState.Checked if getattr(row, column.field) else Qt.CheckState.Unchecked

    def _ink(self, _: int, row: AnyRow, column: Column) -> QColor | None:
        if self.source.caution(row, column):
            return theme.colors().warning
        blank = getattr(row, column.field) is None and unparsed_text(row, column) is None
        return theme.colors().muted if blank else None

    def _paper(self, number: int, _: AnyRow, column: Column) -> QColor | None:
        c = theme.colors()
        if (problem := self._problems.get((number, column.field))) is None:
            return theme.blend(c.surface, c.muted, 0.08) if number in self._tinted else None
        return theme.blend(c.surface, c.bad if problem.is_error else c.warning, 0.14)

    def _mark(self, number: int, _: AnyRow, column: Column) -> object:
        problem = self._problems.get((number, column.field))
        return self._marks[problem.severity] if problem else None

    def _tooltip(self, number: int, row: AnyRow, column: Column) -> str:
        """A narrow column cuts its text short, so the tooltip holds it whole."""
        return plain_tooltip(self._message(number, column) or self.shown(row, column))

    def _message(self, number: int, column: Column) -> str:
        problem = self._problems.get((number, column.field))
        return problem.message if problem else self.source.caution(self.rows[number], column)

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if role == Role.CheckStateRole:
            value = "yes" if Qt.CheckState(value) == Qt.CheckState.Checked else "no"
        elif role != Role.EditRole:
            return False
        line = index.row()
        column = self.columns[index.column()]
        if value == (cell_text(self.row_at(line), column) if line < len(self.numbers) else ""):
            return True
        return self.set_cells(f"Edit {column.header.lower()}", [(line, index.column(), str(value))])

    def set_cells(self, title: str, cells: Iterable[tuple[int, int, str]]) -> bool:
        """Enters (line, section, text) as one undo step. Lines past the last row become new rows."""
        shown = len(self.numbers)
        total = len(self.rows)
        numbered = [
            (self.numbers[line] if line < shown else total + line - shown, self.columns[section], text)
            for line, section, text in cells
        ]
        return self.apply(title, lambda project: blocks.enter(self.source, project, numbered), keep_lines=True)

    def apply(self, title: str, edit: Callable[[Project], Project], *, keep_lines: bool = False) -> bool:
        """`keep_lines` promises that the edit only changes rows in place, or adds some at the end."""
        if not self.source.editable(self.document.project):
            return False
        try:
            project = edit(self.document.project)
        except InputError as error:
            self.refused.emit(str(error))
            return False
        self._keep_lines = keep_lines
        try:
            self.document.edit(title, project)
        finally:
            self._keep_lines = False
        return True
