"""A table in which each row has a list to choose from: the sheet's columns with their roles, or its codes."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from selmaint_gui.widgets.basic import Choice, plain_tooltip


@dataclass(frozen=True)
class ChoiceRow:
    """`entries` has the text of each value that can be chosen. A `current` value that is none of them is undecided."""

    key: str
    text: str
    entries: dict[str, str]
    current: str
    tip: str = ""


class ChoiceTable(QTableWidget):
    """`boxes` holds each row's list, by its key."""

    chosen = Signal(str, str)  # the row's key, and the value

    def __init__(self, name: str, headings: Sequence[str]) -> None:
        super().__init__(0, 2)
        self.boxes: dict[str, Choice] = {}
        self._entries: dict[str, dict[str, str]] = {}
        self.setAccessibleName(name)
        self.setHorizontalHeaderLabels(list(headings))
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)

    def sizeHint(self) -> QSize:
        rows = self.verticalHeader().defaultSectionSize() * self.rowCount()
        return QSize(360, self.horizontalHeader().sizeHint().height() + rows + 2 * self.frameWidth())

    def minimumSizeHint(self) -> QSize:
        return QSize(260, min(self.sizeHint().height(), 110))

    def show_rows(self, rows: Sequence[ChoiceRow]) -> None:
        """The lists are built again only for other rows, so that the one in use keeps the focus."""
        if [row.key for row in rows] != list(self.boxes):
            self.boxes = {}
            self._entries = {}
            self.setRowCount(0)
            for row in rows:
                self._add(row)
            self.updateGeometry()
        for number, row in enumerate(rows):
            self.setItem(number, 0, item := QTableWidgetItem(row.text))
            item.setToolTip(plain_tooltip(row.text))
            box = self.boxes[row.key]
            if self._entries.get(row.key) != row.entries:
                self._entries[row.key] = row.entries
                box.clear()
                for value, text in row.entries.items():
                    box.addItem(text, value)
            box.setCurrentIndex(box.findData(row.current))
            box.setToolTip(plain_tooltip(f"{box.currentText()}. {row.tip}" if row.tip else box.currentText()))

    def _add(self, row: ChoiceRow) -> None:
        box = self.boxes[row.key] = Choice(f"What {row.key} is")
        box.setPlaceholderText("Choose…")
        box.setMaxVisibleItems(20)
        box.view().setMinimumWidth(220)
        box.activated.connect(lambda: self.chosen.emit(row.key, box.currentData()))
        self.insertRow(number := self.rowCount())
        self.setCellWidget(number, 1, box)
