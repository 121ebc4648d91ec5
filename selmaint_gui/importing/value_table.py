"""Each order type and status of an export with its count, and the choice of what to make of it."""

from collections.abc import Collection

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from selmaint_engine.files.importing.order_reading import Orders
from selmaint_engine.files.importing.order_values import Meaning, meaning_in_words, meanings_offered
from selmaint_engine.model import Project
from selmaint_gui.widgets.basic import Choice, plain_tooltip

_MOST_ROWS_SHOWN = 7


class ValueTable(QTableWidget):
    """`kinds` and `statuses` hold each value's list of choices."""

    meaning_chosen = Signal(str, object)  # the order type, and its meaning
    status_chosen = Signal(str, bool)  # the status, and whether its orders are left out

    def __init__(self) -> None:
        super().__init__(0, 3)
        self.kinds: dict[str, Choice] = {}
        self.statuses: dict[str, Choice] = {}
        self._offered: dict[str, list[Meaning]] = {}
        self._shown: object = None
        self.setAccessibleName("Order types")
        self.setHorizontalHeaderLabels(["Order type", "Orders", "What it is"])
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 12)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)

    def sizeHint(self) -> QSize:
        rows = self.verticalHeader().defaultSectionSize() * min(max(self.rowCount(), 2), _MOST_ROWS_SHOWN)
        return QSize(400, self.horizontalHeader().sizeHint().height() + rows + 2 * self.frameWidth())

    def forget(self) -> None:
        self.kinds = {}
        self.statuses = {}
        self._shown = None
        self.setRowCount(0)

    def show_values(
        self, project: Project, orders: Orders, meanings: dict[str, Meaning], left_out: Collection[str]
    ) -> None:
        """The lists are rebuilt only for other values, so that the one in use keeps the focus."""
        if (values := (orders.kind_counts, orders.status_counts, project.actions)) != self._shown:
            self.forget()
            self._shown = values
            self._build(project, orders)
            self.updateGeometry()
        for kind, box in self.kinds.items():
            offered = self._offered[kind]
            meaning = meanings.get(kind)
            if meaning is not None and meaning not in offered:
                offered.append(meaning)
                box.addItem(meaning_in_words(meaning))
            box.setCurrentIndex(-1 if meaning is None else offered.index(meaning))
        for status, box in self.statuses.items():
            box.setCurrentIndex(status in left_out)

    def _build(self, project: Project, orders: Orders) -> None:
        unnamed = "(blank)" if "event" in orders.layout.columns else "All rows"
        for kind, count in orders.kind_counts.most_common():
            offered = meanings_offered(project, kind)
            self._offered[kind] = offered
            box = self._add_row(kind or unnamed, count, [meaning_in_words(m) for m in offered])
            self.kinds[kind] = box
            box.activated.connect(lambda n, kind=kind: self.meaning_chosen.emit(kind, self._offered[kind][n]))
        for status, count in orders.status_counts.most_common():
            box = self._add_row(f"Status {status or '(blank)'}", count, ["Keep", "Leave out"])
            self.statuses[status] = box
            box.activated.connect(lambda n, status=status: self.status_chosen.emit(status, bool(n)))

    def _add_row(self, value: str, count: int, choices: list[str]) -> Choice:
        self.insertRow(row := self.rowCount())
        self.setItem(row, 0, name := QTableWidgetItem(value))
        name.setToolTip(plain_tooltip(value))
        self.setItem(row, 1, number := QTableWidgetItem(f"{count:,}"))
        number.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        box = Choice(f"What {value} is")
        box.setPlaceholderText("Choose…")
        box.setMaxVisibleItems(20)
        box.addItems(choices)
        self.setCellWidget(row, 2, box)
        return box
