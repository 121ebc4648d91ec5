"""Control+Tab leaves a table in which Tab moves between cells."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractItemView

# On macOS Qt calls the Control key Meta. Its Control is ⌘, which with Tab switches between applications.
_CONTROL = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.MetaModifier


class _Leaver(QObject):
    """This is an event filter, because Qt turns Meta+Tab into Tab before the view's `keyPressEvent` sees it."""

    def eventFilter(self, view: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.KeyPress or not isinstance(event, QKeyEvent):
            return False
        if event.key() not in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab) or not event.modifiers() & _CONTROL:
            return False
        assert isinstance(view, QAbstractItemView)
        backwards = event.key() == Qt.Key.Key_Backtab or event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        view.setTabKeyNavigation(False)
        view.focusNextPrevChild(not backwards)
        view.setTabKeyNavigation(True)
        return True


def leave_on_control_tab(view: QAbstractItemView) -> None:
    view.installEventFilter(_Leaver(view))
