"""The field that opens on a node, to type its name or a voter's number."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QLineEdit

from selmaint_gui.diagram.canvas.viewport import Viewport
from selmaint_gui.widgets.basic import set_role

_CLOSING_KEYS = (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter)


class NodeField(QLineEdit):
    """Enter takes the text; one that is refused stays, to be corrected. Escape leaves things as they were."""

    def __init__(self, canvas: Viewport) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._area = QRectF()
        self._take: Callable[[str], bool] | None = None
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setAccessibleName("Name")
        self.hide()
        canvas.moved.connect(self._follow)

    def open(self, area: QRectF, least_width: int, label: str, text: str, take: Callable[[str], bool]) -> None:
        """`area` is the part of the diagram to cover. `take` returns whether it accepted the text."""
        self._area = area
        self._take = take
        self.setMinimumSize(least_width, self.sizeHint().height())
        self.setAccessibleName(label)
        self.setText(text)
        set_role(self, "")
        self._follow()
        self.show()
        self.selectAll()
        self.setFocus()

    def _follow(self) -> None:
        if self._take is not None:
            covered = self._canvas.transform.mapRect(self._area).toRect()
            self.resize(covered.size())
            self.move(covered.center() - self.rect().center())

    def dismiss(self) -> None:
        self._take = None
        if self.hasFocus():
            self._canvas.setFocus()
        self.hide()

    def confirm(self, insist: bool = False) -> None:
        take = self._take
        self._take = None
        if take is None:
            return
        if take(self.text()) or not insist:
            self.dismiss()
        else:
            self._take = take
            set_role(self, "bad")

    def event(self, event: QEvent) -> bool:
        if (
            event.type() == QEvent.Type.ShortcutOverride
            and isinstance(event, QKeyEvent)
            and event.key() in _CLOSING_KEYS
        ):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.dismiss()
        elif event.key() in _CLOSING_KEYS:
            self.confirm(insist=True)
        else:
            super().keyPressEvent(event)
        event.accept()  # the canvas below takes letters as commands

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason):
            self.confirm()
