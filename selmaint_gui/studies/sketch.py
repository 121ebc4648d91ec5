"""A small picture of each kind of study."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen, QPixmap

from selmaint_gui.widgets import theme
from selmaint_gui.widgets.plots.marks import draw_symbol

# A sketch has this size in pixels, and draws components as lines at these heights.
WIDTH = 132
HEIGHT = 64
_LINES = (16, 32, 48)


def _runs(painter: QPainter, *spans: tuple[float, float]) -> None:
    """Missions as bars, with the breaks between them."""
    for start, end in spans:
        painter.fillRect(QRectF(start, 46, end - start, 9), theme.colors().series[0])


def _marks(painter: QPainter, ink: int, symbol: str, *places: tuple[float, float]) -> None:
    for x, y in places:
        draw_symbol(painter, QPointF(x, y), symbol, 8, theme.colors().series[ink])


def _lines(painter: QPainter) -> None:
    painter.setPen(QPen(theme.colors().grid, 2))
    for y in _LINES:
        painter.drawLine(8, y, WIDTH - 8, y)


def _next_break(painter: QPainter) -> None:
    painter.fillRect(QRectF(8, 46, 18, 9), theme.colors().grid)
    _runs(painter, (52, 124))
    _marks(painter, 1, "s", (39, 50), (39, 26))
    _marks(painter, 2, "o", (39, 38), (39, 14))


def _missions(painter: QPainter) -> None:
    _runs(painter, (20, 44), (60, 84), (100, 124))
    _marks(painter, 1, "s", (12, 50), (52, 38), (92, 50), (92, 26))
    _marks(painter, 2, "o", (12, 38), (52, 50), (52, 26), (92, 38), (52, 14))


def _lifetime(painter: QPainter) -> None:
    path = QPainterPath(QPointF(8, 10))
    for end, top in ((46, 20), (74, 12), (106, 22)):
        path.quadTo(end - 12, path.currentPosition().y(), end, 42)
        path.lineTo(end, top)
    path.quadTo(118, 22, 124, 32)
    painter.strokePath(path, QPen(theme.colors().series[0], 2))
    painter.setPen(QPen(theme.colors().bad, 1.2, Qt.PenStyle.DashLine))
    painter.drawLine(8, 44, WIDTH - 8, 44)
    _marks(painter, 1, "s", (74, 54))
    _marks(painter, 2, "o", (46, 54), (106, 54))


def _periodic(painter: QPainter) -> None:
    _lines(painter)
    for y, first, period in zip(_LINES, (20, 40, 30), (20, 38, 29), strict=True):
        _marks(painter, 0, "o", *((x, y) for x in range(first, WIDTH - 8, period)))


def _dated(painter: QPainter) -> None:
    _lines(painter)
    for ink, (symbol, x, y) in enumerate(zip(("o", "s", "t1"), (38, 96, 64), _LINES, strict=True)):
        _marks(painter, ink, symbol, (x, y))


def _intervals(painter: QPainter) -> None:
    """A cost curve, with today's interval on its slope and the best in its valley."""
    path = QPainterPath(QPointF(12, 8))
    path.cubicTo(22, 46, 44, 52, 68, 50)
    path.quadTo(96, 47, 124, 26)
    painter.strokePath(path, QPen(theme.colors().series[0], 2))
    _marks(painter, 1, "s", (20, 28))
    _marks(painter, 2, "o", (62, 50))


def _forecast(painter: QPainter) -> None:
    """How often each outcome comes about."""
    for place, height in enumerate((5, 14, 30, 44, 38, 26, 16, 9, 4)):
        painter.fillRect(QRectF(12 + 12 * place, 55 - height, 10, height), theme.colors().series[0])


_SKETCHES: dict[str, Callable[[QPainter], None]] = {
    "next-break": _next_break,
    "missions": _missions,
    "lifetime": _lifetime,
    "periodic": _periodic,
    "dated": _dated,
    "intervals": _intervals,
    "forecast": _forecast,
}


def sketch(kind: str) -> QPixmap:
    pixmap = QPixmap(3 * WIDTH, 3 * HEIGHT)
    pixmap.setDevicePixelRatio(3)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(theme.colors().grid)
        painter.setBrush(theme.colors().surface)
        painter.drawRoundedRect(QRectF(0.5, 0.5, WIDTH - 1, HEIGHT - 1), 5, 5)
        _SKETCHES.get(kind, _lines)(painter)
    return pixmap
