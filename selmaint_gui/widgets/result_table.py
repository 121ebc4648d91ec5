"""A table of results. It formats only the cells on screen, so it takes any number of rows."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelectionModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QApplication, QTableView

from selmaint_engine.analysis.tables.columns import Form, ResultColumn, Room, rounded, when_columns
from selmaint_engine.model.text import format_amount, format_chance, format_date, format_percent, format_reliability
from selmaint_engine.studies import StudyModel
from selmaint_gui.core.words import in_column, with_unit
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import plain_tooltip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole

TOP = QModelIndex()
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
# A column is made wide enough for this many of the first rows.
_MEASURED_ROWS = 50
# These are widths in pixels: the most for any column, and the least for prose and for names.
_WIDEST_COLUMN = 320
_SHORT_TEXT = 110
_SHORT_NAME = 56


@dataclass(frozen=True)
class Field:
    """A column. One with a `number` is aligned and sorted as one. `ink` names a theme colour for a row, or is ""."""

    header: str
    text: Callable[[Any], str]
    number: Callable[[Any], Any] | None = None
    help: str = ""
    ink: Callable[[Any], str] = lambda row: ""
    # An elastic column holds prose, which is the first to be cut short.
    elastic: bool = False
    # This takes a row and the text that was typed into its cell. Without it, the column cannot be edited.
    enter: Callable[[Any, str], None] | None = None


def amount(header: str, unit: str, value: Callable[[Any], float | None], help: str = "") -> Field:
    def text(row: Any) -> str:
        return "" if (number := value(row)) is None else format_amount(number)

    return Field(with_unit(header, unit), text, lambda row: value(row) or 0.0, help)


def money(header: str, currency: str, value: Callable[[Any], float | None], help: str = "") -> Field:
    def text(row: Any) -> str:
        return "" if (number := value(row)) is None else in_column(number)

    return replace(amount(header, currency, value, help), text=text)


_TEXT_OF_FORM: dict[Form, Callable[[Any], str]] = {
    "text": lambda value: ("yes" if value else "no") if isinstance(value, bool) else value,
    "count": format_amount,
    "amount": format_amount,
    "estimate": rounded,
    "money": in_column,
    "date": format_date,
    "reliability": format_reliability,
    "confidence": format_chance,
    "chance": lambda chance: f"{chance:#.3g}",
    "share": lambda share: f"{share * 100:.3g} %",
    "percent": format_percent,
}


def field_of(column: ResultColumn, room: Room = Room.WINDOW) -> Field:
    """Shows a column that the engine describes. The window has room only for its short header."""

    def text(row: Any) -> str:
        return "" if (value := column.value(row)) is None else _TEXT_OF_FORM[column.form](value)

    def number(row: Any) -> Any:
        return column.value(row) or 0.0

    header = with_unit(column.short if column.short and room == Room.WINDOW else column.header, column.unit)
    order = None if column.form in ("text", "date") else column.order or number
    return Field(header, column.text or text, order, column.help, column.ink, column.elastic)


def fields_of(columns: Iterable[ResultColumn], room: Room = Room.WINDOW) -> list[Field]:
    """Shows those of the columns for which there is room."""
    return [field_of(column, room) for column in columns if column.needs <= room]


def when_field(model: StudyModel, *, dated: bool = True) -> Field:
    """The column for any rows that have a plan's `when`. It gives their dates too, if the study has some."""
    return field_of(when_columns(model, dated=dated)[0])


class _Rows(QAbstractTableModel):
    def __init__(self, table: "ResultTable") -> None:
        super().__init__(table)
        self.fields: Sequence[Field] = ()
        self.rows: list[Any] = []
        self.ticked: Callable[[Any], bool] | None = None
        self._table = table

    def rowCount(self, parent: Index = TOP) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = TOP) -> int:
        return 0 if parent.isValid() else len(self.fields)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.fields):
            return None
        field = self.fields[section]
        if role == Role.ToolTipRole:
            return plain_tooltip(field.help or field.header)
        return field.header if role == Role.DisplayRole else _alignment(field, role)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        field = self.fields[index.column()]
        row = self.rows[index.row()]
        if role in (Role.DisplayRole, Role.EditRole):
            return field.text(row).replace("\n", " ")
        if role == Role.ToolTipRole:
            return plain_tooltip(field.text(row))
        if role == Role.ForegroundRole:
            return getattr(theme.colors(), field.ink(row), None)
        if role == Role.CheckStateRole and self.ticked and not index.column():
            return Qt.CheckState.Checked if self.ticked(row) else Qt.CheckState.Unchecked
        return _alignment(field, role)

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        if index.isValid() and self.fields[index.column()].enter:
            return flags | Qt.ItemFlag.ItemIsEditable
        return flags | Qt.ItemFlag.ItemIsUserCheckable if self.ticked and not index.column() else flags

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if isinstance(value, str) and (enter := self.fields[index.column()].enter):
            enter(self.rows[index.row()], value)
            self._table.viewport().update()
            return True
        self._table.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)
        self._table.toggled.emit(self.rows[index.row()])
        self._table.viewport().update()
        return True

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if 0 <= column < len(self.fields):
            field = self.fields[column]
            self.beginResetModel()
            self.rows.sort(key=field.number or field.text, reverse=order == Qt.SortOrder.DescendingOrder)
            self.endResetModel()


def _alignment(field: Field, role: int) -> Qt.AlignmentFlag | None:
    if role != Role.TextAlignmentRole:
        return None
    return _RIGHT if field.number else _LEFT


def _narrowed(widths: Sequence[float], floors: Sequence[float], room: int) -> list[float]:
    """Narrows the widest columns first, none below its floor, so that one long entry cuts no short ones."""

    def capped(cap: float) -> list[float]:
        return [min(width, max(cap, floor)) for width, floor in zip(widths, floors, strict=False)]

    caps = range(math.ceil(max(widths, default=0)), 0, -1)
    return capped(next((cap for cap in caps if sum(capped(cap)) <= room), 0))


class ResultTable(QTableView):
    """Its signals carry a row. With `ticked`, each row has a check box, and `toggled` asks its owner to flip it."""

    chosen = Signal(object)  # it became the current row
    opened = Signal(object)  # by a double click or Enter
    toggled = Signal(object)

    def __init__(self, name: str, ticked: Callable[[Any], bool] | None = None) -> None:
        super().__init__()
        self._rows = _Rows(self)
        self._rows.ticked = ticked
        self._wanted: list[int] = []
        self.setModel(self._rows)
        self.setAccessibleName(name)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setMinimumHeight(70)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        header.setSectionsClickable(True)
        header.sectionClicked.connect(self._sort)
        self.doubleClicked.connect(self._open)
        self.selectionModel().currentRowChanged.connect(self._choose)

    @property
    def rows(self) -> Sequence[Any]:
        return self._rows.rows

    @property
    def current(self) -> Any:
        return self.rows[self.currentIndex().row()] if self.currentIndex().isValid() else None

    @property
    def wanted_width(self) -> int:
        """The width at which no entry is cut short."""
        return sum(self._wanted) + self.verticalScrollBar().sizeHint().width() + 2 * self.frameWidth()

    def fill(self, fields: Sequence[Field] = (), rows: Sequence[Any] = ()) -> None:
        """Shows other rows. The cursor keeps its place if there are as many as before."""
        at = self.currentIndex() if len(rows) == len(self.rows) else TOP
        line = at.row()
        column = at.column()
        self._rows.beginResetModel()
        self._rows.fields = fields
        self._rows.rows = list(rows)
        self._rows.endResetModel()
        self.horizontalHeader().setSortIndicatorShown(False)
        self._wanted = [
            min(max(self._content_width(n) + 6, self.horizontalHeader().sectionSizeHint(n)), _WIDEST_COLUMN)
            for n in range(len(fields))
        ]
        self._share_width()
        if line >= 0:
            self.setCurrentIndex(self._rows.index(line, column))

    def _content_width(self, column: int) -> int:
        """Only the widest text is measured as a cell, since Qt asks the model seven questions about each one."""
        field = self._rows.fields[column]
        metrics = self.fontMetrics()
        widths = [metrics.horizontalAdvance(field.text(row)) for row in self.rows[:_MEASURED_ROWS]]
        if not widths:
            return 0
        return self.sizeHintForIndex(self._rows.index(widths.index(max(widths)), column)).width() + self.showGrid()

    def _share_width(self) -> None:
        """Shares out spare width. With too little, prose gives way and then names; their tooltips hold them."""
        fields = self._rows.fields
        widths: list[float] = list(self._wanted)
        for floors in (
            [_SHORT_TEXT if field.elastic else math.inf for field in fields],
            [math.inf if field.number else _SHORT_NAME for field in fields],
        ):
            widths = _narrowed(widths, floors, self.viewport().width())
        spare = max(self.viewport().width() - sum(widths), 0)
        for section, width in enumerate(widths):
            self.setColumnWidth(section, math.floor(width + spare / len(widths)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def texts(self, lines: Sequence[int] | None = None) -> list[list[str]]:
        rows = self.rows if lines is None else [self.rows[line] for line in lines]
        return [[field.text(row) for field in self._rows.fields] for row in rows]

    def _sort(self, section: int) -> None:
        self.horizontalHeader().setSortIndicatorShown(True)
        self._rows.sort(section, self.horizontalHeader().sortIndicatorOrder())

    def _open(self, index: QModelIndex) -> None:
        self.opened.emit(self.rows[index.row()])

    def _choose(self, index: QModelIndex) -> None:
        if index.isValid():
            self.chosen.emit(self.rows[index.row()])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            lines = sorted(index.row() for index in self.selectionModel().selectedRows())
            grid = [[field.header for field in self._rows.fields], *self.texts(lines or None)]
            QApplication.clipboard().setText(
                "".join("\t".join(" ".join(c.split()) for c in row) + "\n" for row in grid)
            )
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.current is not None:
            self.opened.emit(self.current)
        elif event.key() == Qt.Key.Key_Space and self._rows.ticked and self.current is not None:
            self._rows.setData(self.currentIndex(), None)
        else:
            super().keyPressEvent(event)
