"""Many marks of one shape and colour."""

import math

import numpy as np
import pyqtgraph as pg
from pyqtgraph.graphicsItems.ScatterPlotItem import Symbols
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPixmap, QTransform

FRAME = "frame"


def _frame() -> QPainterPath:
    path = QPainterPath()
    path.addRect(QRectF(-0.5, -0.5, 1, 1))
    path.addRect(QRectF(-0.41, -0.41, 0.82, 0.82))
    return path


def draw_symbol(painter: QPainter, centre: QPointF, symbol: str, size: float, color: QColor) -> None:
    """`symbol` is one of pyqtgraph's, or FRAME: an open square, to go around another mark."""
    shape = _frame() if symbol == FRAME else Symbols[symbol]
    painter.fillPath(QTransform(size, 0, 0, size, centre.x(), centre.y()).map(shape), color)


class Marks(pg.GraphicsObject):
    """pyqtgraph's scatter item styles each point by itself, which is too slow for a live schedule of 2,000 jobs."""

    def __init__(self, symbol: str, size: float) -> None:
        super().__init__()
        self._symbol = symbol
        self._size = size
        self._color = QColor()
        self._points = np.zeros((2, 0))

    def set_points(self, x: np.ndarray, y: np.ndarray) -> None:
        self._points = np.array([x, y])[:, np.isfinite(x) & np.isfinite(y)]
        self.informViewBoundsChanged()
        self.update()

    def set_color(self, color: QColor) -> None:
        self._color = color
        self.update()

    def set_size(self, size: float) -> None:
        self._size = size
        self.update()

    def dataBounds(self, ax: int, frac: float = 1.0, orthoRange: object = None) -> tuple[float | None, float | None]:
        values = self._points[ax]
        return (float(values.min()), float(values.max())) if len(values) else (None, None)

    def pixelPadding(self) -> float:
        return self._size / 2

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        self.prepareGeometryChange()
        super().viewTransformChanged()

    def paint(self, painter: QPainter, *_: object) -> None:
        t = painter.transform()
        side = math.ceil(self._size) + 2
        box = t.mapRect(self.boundingRect()).adjusted(-side, -side, side, side)
        x = self._points[0] * t.m11() + t.dx()
        y = self._points[1] * t.m22() + t.dy()
        seen = (box.left() < x) & (x < box.right()) & (box.top() < y) & (y < box.bottom())
        painter.resetTransform()
        if self._exportOpts is not False:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for place in zip(x[seen].tolist(), y[seen].tolist(), strict=True):
                draw_symbol(painter, QPointF(*place), self._symbol, self._size, self._color)
            return
        stamp = self._stamp(side, painter.device().devicePixelRatioF())
        lefts, tops = (np.rint(values[seen] - side / 2).astype(int).tolist() for values in (x, y))
        for left, top in set(zip(lefts, tops, strict=True)):
            painter.drawPixmap(left, top, stamp)

    def _stamp(self, side: int, ratio: float) -> QPixmap:
        stamp = QPixmap(math.ceil(side * ratio), math.ceil(side * ratio))
        stamp.setDevicePixelRatio(ratio)
        stamp.fill(Qt.GlobalColor.transparent)
        with QPainter(stamp) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_symbol(painter, QPointF(side / 2, side / 2), self._symbol, self._size, self._color)
        return stamp
