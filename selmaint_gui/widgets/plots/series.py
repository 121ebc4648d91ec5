"""What a plot draws: lines, points, bars and limits, each with its legend sample and its read-out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from selmaint_gui.widgets.plots.marks import draw_symbol

# The name of a theme colour, such as "accent", a place in the theme's series, or a fixed colour.
Ink = str | int | QColor
Labels = Sequence[str] | Callable[[int], str] | None

SYMBOLS = ("o", "s", "t1", "d", "t", "star", "p", "+", "x", "h")
DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)

# Qt strokes a wide, smooth path in a time that grows faster than its length.
_MOST_WIDE_POINTS = 1_500


def make_pen(color: QColor, width: float = 1, dash: int = 0) -> QPen:
    pen = QPen(color, width, DASHES[dash % len(DASHES)])
    pen.setCosmetic(True)
    return pen


@dataclass(eq=False)
class Series:
    """`item` is the pyqtgraph item, if any. `labels` gives each point's read-out, in place of its coordinates."""

    item: Any
    name: str
    ink: Ink
    labels: Labels = None
    x: np.ndarray = field(default_factory=lambda: np.zeros(0))
    y: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def set_data(self, x: ArrayLike, y: ArrayLike) -> None:
        self.x = np.asarray(x, dtype=float)
        self.y = np.asarray(y, dtype=float)

    def paint_with(self, color: QColor, ratio: float) -> None:
        """Gives the item its colour. Its pens are measured in device pixels, `ratio` of which make a logical one."""

    def draw_sample(self, painter: QPainter, box: QRectF, color: QColor) -> None:
        painter.fillRect(box.adjusted(3, 3, -3, -3), color)


@dataclass(eq=False)
class Line(Series):
    dash: int = 0
    width: float = 2
    step: bool = False
    fill: bool = False

    def set_data(self, x: ArrayLike, y: ArrayLike) -> None:
        super().set_data(x, y)
        xs, ys = (np.repeat(self.x, 2)[1:], np.repeat(self.y, 2)[:-1]) if self.step else (self.x, self.y)
        self.item.setData(xs, ys, connect="finite", antialias=len(xs) <= _MOST_WIDE_POINTS)

    def paint_with(self, color: QColor, ratio: float) -> None:
        self.item.setPen(make_pen(color, ratio * self.width if len(self.x) <= _MOST_WIDE_POINTS else 1, self.dash))
        self.item.setSegmentedLineMode("off" if self.dash else "on")
        if self.fill:
            self.item.setFillLevel(0)
            self.item.setBrush(_translucent(color))

    def draw_sample(self, painter: QPainter, box: QRectF, color: QColor) -> None:
        painter.setPen(QPen(color, self.width, DASHES[self.dash % len(DASHES)]))
        painter.drawLine(QPointF(box.left(), box.center().y()), QPointF(box.right(), box.center().y()))


@dataclass(eq=False)
class Limit(Line):
    def paint_with(self, color: QColor, ratio: float) -> None:
        self.item.setPen(make_pen(color, ratio * self.width, self.dash))


@dataclass(eq=False)
class Points(Series):
    symbol: str = "o"

    def set_data(self, x: ArrayLike, y: ArrayLike) -> None:
        super().set_data(x, y)
        self.item.set_points(self.x, self.y)

    def paint_with(self, color: QColor, ratio: float) -> None:
        self.item.set_color(color)

    def draw_sample(self, painter: QPainter, box: QRectF, color: QColor) -> None:
        draw_symbol(painter, box.center(), self.symbol, 10, color)


@dataclass(eq=False)
class Band(Series):
    """The area between two lines. It has no points to read out."""

    def paint_with(self, color: QColor, ratio: float) -> None:
        self.item.setBrush(_translucent(color))

    def draw_sample(self, painter: QPainter, box: QRectF, color: QColor) -> None:
        super().draw_sample(painter, box, _translucent(color))


def _translucent(color: QColor) -> QColor:
    return QColor(color.red(), color.green(), color.blue(), 55)


@dataclass(eq=False)
class Bars(Series):
    def paint_with(self, color: QColor, ratio: float) -> None:
        self.item.setOpts(brush=color, pen=QPen(Qt.PenStyle.NoPen))
