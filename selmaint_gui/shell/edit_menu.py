"""Cut, Copy, Paste and the like, passed to whichever control has the focus."""

from collections.abc import Callable

from PySide6.QtCore import QObject
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QMenu, QMenuBar, QWidget
from shiboken6 import isValid

from selmaint_gui.widgets.basic import Keys

Key = QKeySequence.StandardKey

# The entry, its key, and the method that does it in Qt's own widgets.
_ENTRIES: tuple[tuple[str, Keys, str], ...] = (
    ("Cu&t", Key.Cut, "cut"),
    ("&Copy", Key.Copy, "copy"),
    ("&Paste", Key.Paste, "paste"),
    ("&Delete", "Del", "del_"),
    ("Select &all", Key.SelectAll, "selectAll"),
    ("&Find", Key.Find, ""),
)


class FocusCommands(QObject):
    """These entries only display their shortcuts. The pages own them, and Qt ignores one that has two owners."""

    def __init__(self, menu: QMenu, window: QWidget) -> None:
        super().__init__(menu)
        self._window = window
        self._before_menu: QWidget | None = None
        self._entries = []
        for text, key, method in _ENTRIES:
            action = menu.addAction(f"{text}\t{QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText)}")
            action.triggered.connect(lambda _=False, key=key, method=method: self._run(key, method))
            self._entries.append((action, key, method))
        menu.aboutToShow.connect(self._enable)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._focus_moved)

    def _focus_moved(self, old: QWidget | None, new: QWidget | None) -> None:
        """Opening a menu by keyboard moves the focus to the menu bar."""
        if isinstance(new, QMenuBar) and not isinstance(old, QMenu):
            self._before_menu = old

    def _enable(self) -> None:
        for action, key, method in self._entries:
            action.setEnabled(self._command(key, method) is not None)

    def _run(self, key: Keys, method: str) -> None:
        if command := self._command(key, method):
            command()

    def _command(self, key: Keys, method: str) -> Callable[[], object] | None:
        focused: QWidget | None = self._window.focusWidget()
        if isinstance(focused, QMenuBar):
            focused = self._before_menu if self._before_menu and isValid(self._before_menu) else None
        if isinstance(focused, QLineEdit) and method:
            return getattr(focused, method)
        widget = focused
        while widget is not None and widget is not self._window:
            for action in widget.actions():
                if QKeySequence(key) in action.shortcuts():
                    return action.trigger if action.isEnabled() else None
            widget = widget.parentWidget()
        return getattr(focused, method, None) if method else None
