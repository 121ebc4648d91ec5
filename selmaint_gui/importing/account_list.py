"""The account of a sheet: its rows by what became of them, each list of which opens, and its unread columns."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from selmaint_engine.files.importing.outcome import UNDECIDED, USED, Account
from selmaint_engine.model.text import format_amount
from selmaint_gui.widgets.basic import plain_tooltip

_TITLES = {USED: "Used", UNDECIDED: "Waiting for an answer"}
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class AccountList(QTreeWidget):
    opened = Signal(object)  # the numbers of the rows to show, from 1, or None for the whole sheet

    def __init__(self) -> None:
        super().__init__()
        self._lists: list[Sequence[int] | None] = []
        self.setAccessibleName("Account")
        self.setToolTip("Choose a line to see its rows")
        self.setRootIsDecorated(False)
        self.setHeaderLabels(["Account", "Rows", "Cost", ""])
        # The blank last column takes the spare width, which the line of unread columns then spans.
        self.header().setStretchLastSection(True)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setMinimumSectionSize(self.fontMetrics().horizontalAdvance("000,000 "))
        self.currentItemChanged.connect(self._open)

    def show_account(self, account: Account, currency: str) -> None:
        total = sum(map(len, account.rows.values()))
        lines: list[tuple[str, int, float | None]] = [("All rows", total, sum(account.costs.values()))]
        for reason, rows in account.rows.items():
            lines.append((_TITLES.get(reason, f"Left out: {reason}"), len(rows), account.costs.get(reason)))
        self._lists = [None, *account.rows.values()]
        self.clear()
        self.setColumnHidden(2, not account.costs)
        self.headerItem().setText(2, f"Cost ({currency})" if currency else "Cost")
        for title, count, cost in lines:
            node = QTreeWidgetItem(self, [title, f"{count:,}", "" if cost is None else f"  {format_amount(cost)}"])
            node.setToolTip(0, f"{title}. Choose it to see the rows.")
            for column in (1, 2):
                node.setTextAlignment(column, _RIGHT)
        if account.unread:
            node = QTreeWidgetItem(self, [text := f"Not read: {', '.join(account.unread)}"])
            node.setFirstColumnSpanned(True)
            node.setToolTip(0, plain_tooltip(text))
            self._lists.append(None)

    def _open(self, node: QTreeWidgetItem | None) -> None:
        if node is not None:
            self.opened.emit(self._lists[self.indexOfTopLevelItem(node)])
