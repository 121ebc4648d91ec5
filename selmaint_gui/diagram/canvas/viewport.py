"""A window onto the diagram that pans and zooms. It keeps what it painted, so a pan paints only the new strip."""

import math

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import (
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from selmaint_gui.diagram.drawing.look import Look
from selmaint_gui.diagram.drawing.painting import READABLE_ZOOM, Artist
from selmaint_gui.diagram.layout.picture import Picture
from selmaint_gui.widgets.theme import blend

_ZOOMS = (0.02, 4.0)
_PADDING = 28
_DOT_PITCH = 32


class Viewport(QWidget):
    """Until the user pans, zooms or drags, it is `following`: it keeps the whole diagram in view."""

    moved = Signal()

    def __init__(self, picture: Picture, look: Look) -> None:
        super().__init__()
        self.picture = picture
        self.look = look
        self.zoom = 1.0
        self.following = True
        self._origin = QPointF()  # where the diagram's origin lies in the widget; always on a device pixel
        self._lifted: frozenset[str] = frozenset()
        self._backing: QPixmap | None = None
        self._backed_origin = QPointF()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(200, 120)

    def show_diagram(self, picture: Picture, look: Look) -> None:
        self.picture = picture
        self.look = look
        self._invalidate()
        if self.following:
            self.fit()

    def lift(self, nodes: frozenset[str]) -> None:
        """Leaves these nodes and their links to `paint_over`, while they are dragged."""
        if nodes != self._lifted:
            self._lifted = nodes
            self._invalidate()

    def _invalidate(self) -> None:
        self._backing = None
        self.update()

    @property
    def transform(self) -> QTransform:
        return QTransform(self.zoom, 0, 0, self.zoom, self._origin.x(), self._origin.y())

    def to_diagram(self, point: QPointF) -> QPointF:
        return (point - self._origin) / self.zoom

    def to_widget(self, point: QPointF) -> QPointF:
        return point * self.zoom + self._origin

    @property
    def visible_area(self) -> QRectF:
        return QRectF(self.to_diagram(QPointF()), QSizeF(self.size()) / self.zoom)

    def _look_at(self, point: QPointF, spot: QPointF, zoom: float) -> None:
        """Brings a point of the diagram to a spot of the widget."""
        zoom = min(max(zoom, _ZOOMS[0]), _ZOOMS[1])
        ratio = self.devicePixelRatioF()
        if zoom != self.zoom:
            self.zoom = zoom
            self._backing = None
        origin = (spot - point * zoom) * ratio
        self._origin = QPointF(round(origin.x()), round(origin.y())) / ratio
        self.following = False
        self.update()
        self.moved.emit()

    def pan(self, shift: QPointF) -> None:
        self._look_at(QPointF(), self._origin + shift, self.zoom)

    def centre_on(self, point: QPointF, zoom: float | None = None) -> None:
        self._look_at(point, QRectF(self.rect()).center(), zoom or self.zoom)

    def zoom_by(self, factor: float, spot: QPointF | None = None) -> None:
        spot = QRectF(self.rect()).center() if spot is None else spot
        self._look_at(self.to_diagram(spot), spot, self.zoom * factor)

    def _zoom_for(self, area: QRectF) -> float:
        room = QSizeF(self.size()) - QSizeF(2 * _PADDING, 2 * _PADDING)
        return min(1.0, room.width() / area.width(), room.height() / area.height())

    def fit(self) -> None:
        self.centre_on(self.picture.bounds.center(), self._zoom_for(self.picture.bounds))
        self.following = True

    def reveal(self, area: QRectF, readable: bool = False) -> None:
        """Pans as little as possible to show an area and, if asked, zooms in until it can be read."""
        fitting = self._zoom_for(area)
        if fitting < self.zoom or (readable and self.zoom < 1.25 * READABLE_ZOOM <= fitting):
            self.centre_on(area.center(), fitting)
            return
        seen = self.visible_area
        if seen.contains(area):
            return
        room = _PADDING / self.zoom
        dx = max(0, seen.left() + room - area.left()) + min(0, seen.right() - room - area.right())
        dy = max(0, seen.top() + room - area.top()) + min(0, seen.bottom() - room - area.bottom())
        if abs(dx) > seen.width() / 2 or abs(dy) > seen.height() / 2:
            self.centre_on(area.center())
        else:
            self.pan(QPointF(dx, dy) * self.zoom)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._backing = None
        if self.following:
            self.fit()
        else:
            self.moved.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """A mouse wheel zooms. A touchpad, known by its scroll phases, pans, and so does the wheel with Shift."""
        keys = event.modifiers()
        turn = event.angleDelta()
        if event.phase() != Qt.ScrollPhase.NoScrollPhase and not keys & Qt.KeyboardModifier.ControlModifier:
            self.pan(QPointF(event.pixelDelta() if not event.pixelDelta().isNull() else turn / 2))
        elif keys & Qt.KeyboardModifier.ShiftModifier or not turn.y():
            self.pan(QPointF(turn.x() or turn.y(), 0))
        else:
            self.zoom_by(1.2 ** (turn.y() / 120), event.position())
        event.accept()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.zoom_by(1 + event.value(), event.position())
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        backing = self._backed()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, backing)
            painter.setTransform(self.transform)
            self.paint_over(painter)

    def paint_over(self, painter: QPainter) -> None:
        """Paints what changes as the mouse moves, in the diagram's coordinates."""

    def _backed(self) -> QPixmap:
        ratio = self.devicePixelRatioF()
        shift = ((self._origin - self._backed_origin) * ratio).toPoint()
        dx = shift.x()
        dy = shift.y()
        width = math.ceil(self.width() * ratio)
        height = math.ceil(self.height() * ratio)
        if self._backing is None or self._backing.devicePixelRatio() != ratio or abs(dx) >= width or abs(dy) >= height:
            self._backing = QPixmap(width, height)
            self._backing.setDevicePixelRatio(ratio)
            strips = [self._backing.rect()]
        else:
            self._backing.scroll(dx, dy, self._backing.rect())
            strips = [
                QRect(0 if dx > 0 else width + dx, 0, abs(dx), height),
                QRect(0, 0 if dy > 0 else height + dy, width, abs(dy)),
            ]
        self._backed_origin = self._origin
        for strip in strips:
            if not strip.isEmpty():
                self._paint_strip(self._backing, QRectF(QPointF(strip.topLeft()) / ratio, QSizeF(strip.size()) / ratio))
        return self._backing

    def _paint_strip(self, backing: QPixmap, strip: QRectF) -> None:
        colors = self.look.colors
        area = QRectF(self.to_diagram(strip.topLeft()), strip.size() / self.zoom)
        with QPainter(backing) as painter:
            painter.setClipRect(strip)
            painter.fillRect(strip.adjusted(-1, -1, 1, 1), blend(colors.background, colors.surface, 0.3))
            self._paint_dots(painter, strip)
            painter.setTransform(self.transform)
            Artist(painter, self.picture, self.look, self.zoom).all_in(area, self._lifted)

    def _paint_dots(self, painter: QPainter, strip: QRectF) -> None:
        pitch = _DOT_PITCH * self.zoom
        while pitch < 20:
            pitch *= 2

        def ticks(origin: float, low: float, high: float) -> list[float]:
            first = math.ceil((low - 2 - origin) / pitch)
            last = math.floor((high + 2 - origin) / pitch)
            return [origin + step * pitch for step in range(first, last + 1)]

        xs = ticks(self._origin.x(), strip.left(), strip.right())
        ys = ticks(self._origin.y(), strip.top(), strip.bottom())
        painter.setPen(QPen(self.look.colors.grid, 2))
        painter.drawPoints([QPointF(x, y) for x in xs for y in ys])
