"""The views within a tab. One drop-down list chooses among them, so that a page has a single row of tabs."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QStackedLayout, QWidget

from selmaint_gui.widgets.basic import Choice


class Views(QObject):
    """The titles of a tab's views, those of them that are on offer, and the `title` of the one on show."""

    switched = Signal()
    offers_changed = Signal()

    def __init__(self, parent: QObject, titles: Iterable[str] = ()) -> None:
        super().__init__(parent)
        self._is_offered = dict.fromkeys(titles, True)
        self.title = next(iter(self._is_offered), "")

    @property
    def offered(self) -> list[str]:
        return [title for title, is_offered in self._is_offered.items() if is_offered]

    def offer(self, offers: dict[str, bool]) -> None:
        """A new title comes last. If the view on show is withdrawn, the first takes its place."""
        if offers.items() <= self._is_offered.items():
            return
        self._is_offered |= offers
        self.offers_changed.emit()
        if not self._is_offered.get(self.title) and self.offered:
            self.open(self.offered[0])

    def open(self, title: str) -> None:
        if title != self.title:
            self.title = title
            self.switched.emit()


class ViewStack(QWidget):
    """Views that are widgets of their own, each built when it is first shown."""

    def __init__(self) -> None:
        super().__init__()
        self.views = Views(self)
        self._makers: dict[str, Callable[[], QWidget]] = {}
        self._built: dict[str, QWidget] = {}
        self._layout = QStackedLayout(self)
        self.views.switched.connect(self._show_current)

    def add(self, title: str, make: Callable[[], QWidget]) -> None:
        self._makers[title] = make
        self.views.offer({title: True})

    @property
    def current(self) -> QWidget:
        return self._built[self.views.title]

    @property
    def offered(self) -> list[str]:
        return self.views.offered

    def open(self, title: str) -> QWidget:
        self.views.open(title)
        return self.current

    def _show_current(self) -> None:
        if (title := self.views.title) not in self._built:
            self._built[title] = self._makers[title]()
            self._layout.addWidget(self._built[title])
        self._layout.setCurrentWidget(self._built[title])


class ViewChoice(Choice):
    """Lists the views that it follows."""

    listed = Signal()

    def __init__(self) -> None:
        super().__init__("Show", letters=15)
        self._views: Views | None = None
        self.setMaxVisibleItems(15)
        self.textActivated.connect(self._choose)

    def follow(self, views: Views) -> None:
        if views is self._views:
            return
        if self._views is not None:
            self._views.switched.disconnect(self._list)
            self._views.offers_changed.disconnect(self._list)
        self._views = views
        views.switched.connect(self._list)
        views.offers_changed.connect(self._list)
        self._list()

    def _list(self) -> None:
        assert self._views is not None
        if self._views.offered != [self.itemText(index) for index in range(self.count())]:
            self.clear()
            self.addItems(self._views.offered)
        self.setCurrentText(self._views.title)
        self.listed.emit()

    def _choose(self, title: str) -> None:
        assert self._views is not None
        self._views.open(title)
