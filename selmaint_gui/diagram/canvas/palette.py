"""The palette's buttons: a click adds a node, and a drag carries one to its place on the canvas."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction, QMouseEvent
from PySide6.QtWidgets import QToolButton

from selmaint_gui.diagram.canvas.widget import Canvas


class PaletteButton(QToolButton):
    """A button to drag onto the canvas. It tracks the mouse itself, since system drag and drop varies by platform."""

    def __init__(self, canvas: Canvas, action: QAction, voter: bool) -> None:
        super().__init__()
        self._canvas = canvas
        self._voter = voter
        self.setDefaultAction(action)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setAutoRaise(True)
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    def _spot(self, event: QMouseEvent) -> QPointF:
        return QPointF(self._canvas.mapFromGlobal(self.mapToGlobal(event.position())))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._canvas.carry(self._spot(event), self._voter)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() == Qt.MouseButton.LeftButton:
            self._canvas.drop(self._spot(event), self._voter)
