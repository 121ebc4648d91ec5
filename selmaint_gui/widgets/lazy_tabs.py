"""Tabs that are built when first opened, so that a study's answer does not wait for them."""

from collections.abc import Callable
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget


class LazyTabs(QTabWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._makers: dict[str, Callable[[], QWidget]] = {}
        self._built: dict[str, QWidget] = {}
        self._layouts: list[QVBoxLayout] = []
        self.currentChanged.connect(self._build)

    def add(self, title: str, make: Callable[[], QWidget]) -> None:
        self._makers[title] = make
        holder = QWidget()
        self._layouts.append(QVBoxLayout(holder))
        self._layouts[-1].setContentsMargins(0, 0, 0, 0)
        self.addTab(holder, title)

    @property
    def current(self) -> QWidget:
        return self._build(self.currentIndex())

    def open(self, title: str) -> QWidget:
        self.setCurrentIndex(list(self._makers).index(title))
        return self.current

    def offer(self, title: str, offered: bool) -> None:
        index = list(self._makers).index(title)
        if not offered and self.currentIndex() == index:
            self.setCurrentIndex(0)
        if self.isTabVisible(index) != offered:
            self.setTabVisible(index, offered)

    def relabel(self, title: str, label: str) -> None:
        """Shows another text on a tab, which keeps its title for all else."""
        self.setTabText(list(self._makers).index(title), label)

    @property
    def offered(self) -> list[str]:
        return [title for index, title in enumerate(self._makers) if self.isTabVisible(index)]

    def _build(self, index: int) -> QWidget:
        if (title := list(self._makers)[index]) not in self._built:
            self._built[title] = tab = self._makers[title]()
            self._layouts[index].addWidget(tab)
            tab.show()
            self.join_tab_order()
        return self._built[title]

    def join_tab_order(self) -> None:
        """Qt puts late widgets last in the whole window, so Tab would go from the bar to another pane."""
        chain = []
        widget = self.tabBar().nextInFocusChain()
        while widget is not None and widget is not self.tabBar():
            if widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value and widget.focusProxy() is None:
                chain.append(widget)
            widget = widget.nextInFocusChain()
        homes = [home for home in (self.cornerWidget(), self.currentWidget()) if home is not None]
        controls = [control for home in homes for control in chain if home.isAncestorOf(control)]
        for first, second in pairwise([self.tabBar(), *controls]):
            self.setTabOrder(first, second)
