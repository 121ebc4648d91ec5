"""A small map in the canvas's corner, shown while part of the diagram is out of view."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QTransform
from PySide6.QtWidgets import QWidget

from selmaint_gui.diagram.canvas.viewport import Viewport
from selmaint_gui.diagram.drawing.look import Look
from selmaint_gui.diagram.drawing.painting import Artist
from selmaint_gui.diagram.layout.picture import Picture

_BORDER = 6


class Minimap(QWidget):
    def __init__(self, view: Viewport) -> None:
        super().__init__(view)
        self._view = view
        self._drawn: tuple[Picture, Look, QPixmap] | None = None
        self.setFixedSize(156, 96)
        self.setAccessibleName("Map of the diagram")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.hide()
        view.moved.connect(self.refresh)

    def refresh(self) -> None:
        view = self._view
        self.move(view.width() - self.width() - 10, view.height() - self.height() - 10)
        self.setVisible(view.height() > 2.5 * self.height() and not view.visible_area.contains(view.picture.bounds))
        self.update()

    def _transform(self) -> QTransform:
        bounds = self._view.picture.bounds
        scale = min(
            (self.width() - 2 * _BORDER) / bounds.width(), (self.height() - 2 * _BORDER) / bounds.height(), 0.14
        )
        corner = QRectF(self.rect()).center() - bounds.center() * scale
        return QTransform(scale, 0, 0, scale, corner.x(), corner.y())

    def _map(self) -> QPixmap:
        picture = self._view.picture
        look = self._view.look
        transform = self._transform()
        if self._drawn is None or self._drawn[0] is not picture or self._drawn[1] is not look:
            pixmap = QPixmap(self.size() * self.devicePixelRatioF())
            pixmap.setDevicePixelRatio(self.devicePixelRatioF())
            pixmap.fill(look.colors.surface)
            with QPainter(pixmap) as painter:
                painter.setTransform(transform)
                Artist(painter, picture, look, transform.m11()).from_afar(picture.bounds, len(picture.frames) < 300)
            self._drawn = (picture, look, pixmap)
        return self._drawn[2]

    def paintEvent(self, event: QPaintEvent) -> None:
        colors = self._view.look.colors
        pixmap = self._map()
        frame = QRectF(self.rect()).adjusted(0, 0, -1, -1)
        veil = QColor(colors.accent)
        veil.setAlpha(36)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, pixmap)
            painter.setPen(QPen(colors.grid, 1))
            painter.drawRect(frame)
            painter.setPen(QPen(colors.accent, 1))
            painter.setBrush(veil)
            painter.drawRect(self._transform().mapRect(self._view.visible_area) & frame)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._view.centre_on(self._transform().inverted()[0].map(QPointF(event.position())))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons():
            self.mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.accept()
