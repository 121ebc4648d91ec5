"""The plot widget."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QFont, QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QGraphicsPathItem, QMenu, QToolButton, QWidget

from selmaint_gui.widgets import theme
from selmaint_gui.widgets.plots import pictures
from selmaint_gui.widgets.plots.axis import Axis, Dates
from selmaint_gui.widgets.plots.header import Header
from selmaint_gui.widgets.plots.marks import Marks
from selmaint_gui.widgets.plots.readout import Readout
from selmaint_gui.widgets.plots.series import Band, Bars, Ink, Labels, Limit, Line, Points, Series
from selmaint_gui.widgets.plots.view_box import ViewBox

S = TypeVar("S", bound=Series)

_PICK_PIXELS = 14
_MARGINS = (6, 4, 14, 2)


class Plot(pg.PlotWidget):
    """Give it axes, then series; `clear_series` starts again. A series with a name is in the legend.

    The unit "%" shows shares as percentages. Ctrl and the wheel zoom, dragging pans, and Home fits. The arrow keys
    step through the read-outs. A click on a point, or Enter, emits `picked`. `paper` keeps the light colours.
    """

    picked = Signal(object, int)  # the series, and the point's index

    def __init__(self, title: str = "", parent: QWidget | None = None, *, paper: bool = False) -> None:
        font = QFont(QApplication.font())
        font.setPointSizeF(max(font.pointSizeF() * 0.92, 8))
        x_axis = Axis("bottom", font)
        y_axis = Axis("left", font)
        axes = {"bottom": x_axis, "left": y_axis}
        item = pg.PlotItem(viewBox=ViewBox(x_axis, y_axis), axisItems=axes, enableMenu=False)
        super().__init__(parent, plotItem=item)
        self.x_axis = x_axis
        self.y_axis = y_axis
        self.view = item.getViewBox()
        self.series: list[Series] = []
        self.empty_text = ""
        self._paper = paper
        self._ratio = self.devicePixelRatioF()
        self.colors = theme.LIGHT if paper else theme.colors()
        self._extras: list[Any] = []
        self._home: tuple[Any, Any] = (None, None)
        self._moved = False
        self._pressed: QPoint | None = None
        self._cursor = -1
        self._header = Header(font, self.color)
        item.layout.removeItem(item.titleLabel)
        item.layout.addItem(self._header, 0, 0, 1, 3)
        item.layout.setRowMaximumHeight(0, 200)
        item.layout.setContentsMargins(*_MARGINS)
        item.hideButtons()
        for axis in (x_axis, y_axis):
            axis.setGrid(255)
            axis.setZValue(-1000)
        self.view.sigRangeChangedManually.connect(self._note_move)
        self.readout = Readout(self)
        self._button = QToolButton(self, autoRaise=True)
        self._button.setText("…")
        self._button.setToolTip("Save or copy this plot")
        self._button.setAccessibleName("Save or copy this plot")
        self._button.setFixedSize(22, 18)
        self._button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._button.clicked.connect(self._open_menu)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(160, 120)
        self.set_title(title)
        self.restyle()
        theme.notifier().changed.connect(self.restyle)

    @property
    def title(self) -> str:
        return self._header.title

    def set_title(self, title: str) -> None:
        self._header.title = title
        self.setAccessibleName(title or "Plot")
        self._fit_header()

    def set_axes(
        self, x: str, x_unit: str, y: str, y_unit: str, *, whole_x: bool = False, dates: Dates | None = None
    ) -> None:
        self.x_axis.describe(x, x_unit, whole_x, dates)
        self.y_axis.describe(y, y_unit)

    def set_names(self, side: str, names: Sequence[str] | None) -> None:
        """Labels 0, 1, 2… on the "left" axis (from the top) or the "bottom" one with names. None restores numbers."""
        axis = self.y_axis if side == "left" else self.x_axis
        axis.set_names(names)
        axis.setGrid(255 if names is None else False)
        if side == "left":
            self.view.invertY(names is not None)

    def set_empty_text(self, text: str) -> None:
        """What the plot says, in place of its axes, while it has no series."""
        if text != self.empty_text:
            self.empty_text = text
            self._show_axes()

    def set_range(self, x: tuple[float, float] | None = None, y: tuple[float, float] | None = None) -> None:
        """The ranges to show until the user zooms. None fits the data."""
        self._home = (x, y)
        if not self._moved:
            self.fit()

    def fit(self) -> None:
        self._moved = False
        x, y = self._home
        if x or y:
            self.view.setRange(xRange=x, yRange=y, padding=0)
        self.view.enableAutoRange(x=x is None, y=y is None)

    def settle(self) -> None:
        """Works out the ranges now, since doing so during the next paint would cause a second paint."""
        self.view.prepareForPaint()

    def color(self, ink: Ink) -> QColor:
        if isinstance(ink, QColor):
            return ink
        return self.colors.series[ink % len(self.colors.series)] if isinstance(ink, int) else getattr(self.colors, ink)

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str = "",
        ink: Ink = 0,
        *,
        dash: int = 0,
        width: float = 2,
        step: bool = False,
        fill: bool = False,
        labels: Labels = None,
    ) -> Series:
        """`dash` is 0 for solid, then dashed, dotted and dash-dotted. A `step` line holds each value until the next."""
        line = Line(pg.PlotCurveItem(), name, ink, labels, dash=dash, width=width, step=step, fill=fill)
        line.set_data(x, y)
        return self.add(line)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str = "", ink: Ink = 0) -> Series:
        """Shades the area between two lines."""
        outline = pg.arrayToQPath(np.concatenate([x, np.flip(x)]), np.concatenate([low, np.flip(high)]))
        item = QGraphicsPathItem(outline)
        item.setPen(Qt.PenStyle.NoPen)
        return self.add(Band(item, name, ink))

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str = "",
        ink: Ink = 0,
        *,
        symbol: str = "o",
        size: float = 8,
        labels: Labels = None,
    ) -> Series:
        points = Points(Marks(symbol, size), name, ink, labels, symbol=symbol)
        points.set_data(x, y)
        return self.add(points)

    def bars(
        self,
        places: ArrayLike,
        sizes: ArrayLike,
        name: str = "",
        ink: Ink = 0,
        *,
        width: float = 0.7,
        base: ArrayLike = 0.0,
        horizontal: bool = False,
        labels: Labels = None,
    ) -> Series:
        """Bars of `sizes`, stacked on `base`."""
        at = np.asarray(places, dtype=float)
        size = np.asarray(sizes, dtype=float)
        start = np.broadcast_to(np.asarray(base, dtype=float), size.shape)
        if horizontal:
            item = pg.BarGraphItem(y=at, height=width, x0=start, width=size)
        else:
            item = pg.BarGraphItem(x=at, width=width, y0=start, height=size)
        along, across = (self.x_axis, self.y_axis) if horizontal else (self.y_axis, self.x_axis)
        bars = Bars(item, name, ink, labels or (lambda n: _lines(name, across.read(at[n]), along.read(size[n]))))
        bars.set_data(*((start + size, at) if horizontal else (at, start + size)))
        return self.add(bars)

    def limit(self, value: float, name: str = "", ink: Ink = "bad", *, vertical: bool = False, dash: int = 1) -> Series:
        """A line across the whole plot, such as a requirement."""
        return self.add(Limit(pg.InfiniteLine(value, angle=90 if vertical else 0), name, ink, dash=dash, width=1.5))

    def add(self, series: S) -> S:
        series.paint_with(self.color(series.ink), self._ratio)
        self.x_axis.note_values(series.x, first=not self.series)
        self.y_axis.note_values(series.y, first=not self.series)
        if series.item is not None:
            self.view.addItem(series.item)
        self.series.append(series)
        self._header.entries = [series for series in self.series if series.name]
        self._show_axes()
        self._fit_header()
        return series

    def add_item(self, item: Any) -> None:
        """Adds any pyqtgraph item, until `clear_series`."""
        self._extras.append(item)
        self._show_axes()
        self.view.addItem(item)

    def clear_series(self) -> None:
        for item in (*(series.item for series in self.series), *self._extras):
            if item is not None:
                self.view.removeItem(item)
        self.series = []
        self._extras = []
        self._header.entries = []
        self._header.update()
        self.readout.dismiss()
        self._show_axes()

    def restyle(self, ratio: float | None = None) -> None:
        """`ratio` is that of the device to draw on, if it is not the screen."""
        self._ratio = ratio or self.devicePixelRatioF()
        self.colors = theme.LIGHT if self._paper else theme.colors()
        self.setBackground(self.colors.surface)
        for axis in (self.x_axis, self.y_axis):
            axis.paint_with(self.colors.muted, self.colors.grid, self._ratio)
        for series in self.series:
            series.paint_with(self.color(series.ink), self._ratio)
        self.readout.restyle(self.colors)
        self.viewport().update()

    def save(self, path: str | Path) -> None:
        """Saves as SVG if the name ends so, and otherwise as PNG."""
        pictures.save(self, Path(path))

    def to_pixels(self, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Where data lie in the widget."""
        self.view.updateMatrix()
        t = self.view.childGroup.sceneTransform() * self.viewportTransform()
        return np.asarray(x) * t.m11() + t.dx(), np.asarray(y) * t.m22() + t.dy()

    def pixel(self, x: float, y: float) -> QPoint:
        across, down = np.clip(np.nan_to_num(self.to_pixels(x, y)), -1e4, 1e4)
        return QPoint(round(across), round(down))

    def to_data(self, position: QPoint) -> QPointF:
        return self.view.mapSceneToView(self.mapToScene(position))

    def over_data(self, position: QPoint) -> bool:
        return bool(self.view.sceneBoundingRect().contains(self.mapToScene(position)))

    def nearest(self, position: QPoint) -> tuple[Series, int, float] | None:
        """The point nearest to a place in the widget, and its distance. Marks win over the lines under them."""
        found = []
        for series in self.series:
            if len(series.x):
                x, y = self.to_pixels(series.x, series.y)
                distances = np.nan_to_num(np.hypot(x - position.x(), y - position.y()), nan=np.inf)
                index = int(distances.argmin())
                found.append((series, index, float(distances[index]) + (6 if isinstance(series, Line) else 0)))
        return min((hit for hit in found if hit[2] < 1e9), key=lambda hit: hit[2], default=None)

    def describe(self, series: Series, index: int) -> str:
        if series.labels is not None:
            return series.labels(index) if callable(series.labels) else series.labels[index]
        pairs = ((self.x_axis, series.x[index]), (self.y_axis, series.y[index]))
        return _lines(series.name, *(f"{axis.caption}: {axis.read(value)}".lstrip(": ") for axis, value in pairs))

    def hover(self, position: QPoint) -> None:
        """Shows the read-out for a place among the data."""
        if hit := self.nearest(position):
            self._read_out(*hit[:2])

    def fill_menu(self, menu: QMenu, position: QPoint | None) -> None:
        """`position` is where the user right-clicked."""
        menu.addAction("Save as &PNG…", lambda: pictures.ask_and_save(self, self.title, "png"))
        menu.addAction("Save as &SVG…", lambda: pictures.ask_and_save(self, self.title, "svg"))
        menu.addAction("&Copy picture", lambda: QApplication.clipboard().setImage(pictures.image(self)))
        menu.addAction("&Fit the view\tHome", self.fit)

    def _read_out(self, series: Series, index: int) -> None:
        self.readout.point_at(self.pixel(series.x[index], series.y[index]), self.describe(series, index))

    def _is_empty(self) -> bool:
        return bool(self.empty_text) and not self.series and not self._extras

    def _show_axes(self) -> None:
        for axis in (self.x_axis, self.y_axis):
            axis.setOpacity(0 if self._is_empty() else 1)
        self.viewport().update()

    def _note_move(self) -> None:
        self._moved = True

    def _fit_header(self) -> None:
        self._header.fit(self.width() - _MARGINS[0] - _MARGINS[2])

    def _open_menu(self) -> None:
        self._popup(self._button.geometry().bottomLeft(), None)

    def _popup(self, place: QPoint, position: QPoint | None) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fill_menu(menu, position)
        menu.popup(self.mapToGlobal(place))

    def close(self) -> bool:
        """Closes as any widget does. pyqtgraph would empty the scene under items that are still in use."""
        return QWidget.close(self)

    def sizeHint(self) -> QSize:
        return QSize(360, 220)

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        if self._is_empty():
            box = self.mapToScene(self.viewport().rect()).boundingRect().adjusted(0, 22, 0, 0)
            painter.setPen(self.colors.muted)
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(box.adjusted(16, 0, -16, -16), flags, self.empty_text)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        # pyqtgraph calls this from its constructor.
        if "_button" in vars(self):
            self._fit_header()
            self._button.move(self.width() - self._button.width() - 2, 2)
        super().resizeEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self._popup(event.pos(), event.pos() if event.reason() == QContextMenuEvent.Reason.Mouse else None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().wheelEvent(event)
        else:
            event.ignore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.RightButton:
            self._pressed = event.position().toPoint()
            super().mousePressEvent(event)
        event.accept()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if event.buttons() == Qt.MouseButton.NoButton and self.over_data(position := event.position().toPoint()):
            self.hover(position)
        else:
            self.readout.dismiss()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        event.accept()
        position = event.position().toPoint()
        pressed = self._pressed
        self._pressed = None
        clicked = pressed is not None and (position - pressed).manhattanLength() < 5
        if clicked and (hit := self.nearest(position)) and hit[2] <= _PICK_PIXELS:
            self.picked.emit(*hit[:2])

    def leaveEvent(self, event: QEvent) -> None:
        self.readout.dismiss()
        super().leaveEvent(event)

    def focusOutEvent(self, event: Any) -> None:
        self.readout.dismiss()
        super().focusOutEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        marks = [series for series in self.series if not isinstance(series, Line) and len(series.x)] or self.series
        stops = [(series, index) for series in marks for index in range(len(series.x))]
        steps: dict[int, int] = {Qt.Key.Key_Right: 1, Qt.Key.Key_Left: -1}
        if event.key() in steps and stops:
            self._cursor = (self._cursor + steps[event.key()]) % len(stops)
            self._read_out(*stops[self._cursor])
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and 0 <= self._cursor < len(stops):
            self.picked.emit(*stops[self._cursor])
        elif event.key() == Qt.Key.Key_Home:
            self.fit()
        else:
            event.ignore()


def _lines(*parts: str) -> str:
    return "\n".join(part for part in parts if part)
