"""A plot's title and legend, drawn as plain text above the data, so that they never cover it."""

from collections.abc import Callable, Iterator

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from selmaint_gui.widgets.plots.series import Ink, Series

# These are widths in pixels: a legend sample, the gap between entries, the menu button and the longest name.
_SAMPLE = 18.0
_GAP = 12.0
_BUTTON = 24.0
_WIDEST_NAME = 220.0
# A legend that needs more lines than this is cut short.
_MOST_LINES = 3
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class Header(pg.GraphicsWidget):
    def __init__(self, font: QFont, color: Callable[[Ink], QColor]) -> None:
        super().__init__()
        self.title = ""
        self.entries: list[Series] = []
        self._color = color
        self._font = QFont(font)
        self._bold = QFont(font)
        self._bold.setBold(True)
        self._metrics = QFontMetricsF(self._font)
        self._bold_metrics = QFontMetricsF(self._bold)
        self._line = self._metrics.height() + 2

    def fit(self, width: float) -> None:
        """Takes the height that the legend needs at this width."""
        bottom = max((box.bottom() for _, _, box in self._places(width)), default=self._line if self.title else 0)
        if bottom + 4 != self.maximumHeight():
            self.setMinimumHeight(bottom + 4)
            self.setMaximumHeight(bottom + 4)
        self.update()

    def _places(self, width: float) -> Iterator[tuple[Series, str, QRectF]]:
        names = [self._metrics.elidedText(s.name, Qt.TextElideMode.ElideRight, _WIDEST_NAME) for s in self.entries]
        sizes = [_SAMPLE + 5 + self._metrics.horizontalAdvance(name) for name in names]
        x = self._bold_metrics.horizontalAdvance(self.title) + 2 * _GAP if self.title else 0.0
        line = 0
        if self.title and x + sum(sizes) + _GAP * (len(sizes) - 1) > width - _BUTTON:
            x = 0.0
            line = 1
        for series, name, size in zip(self.entries, names, sizes, strict=True):
            if x and x + size > width - (0 if line else _BUTTON):
                x = 0.0
                line = line + 1
            if line > _MOST_LINES:
                return
            yield series, name, QRectF(x, line * self._line, size, self._line)
            x += size + _GAP

    def paint(self, painter: QPainter, *_: object) -> None:
        width = self.size().width()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self._bold)
        painter.setPen(self._color("text"))
        title = self._bold_metrics.elidedText(self.title, Qt.TextElideMode.ElideRight, width - _BUTTON)
        painter.drawText(QRectF(0, 0, width, self._line), _LEFT, title)
        painter.setFont(self._font)
        for series, name, box in self._places(width):
            series.draw_sample(painter, QRectF(box.left(), box.top(), _SAMPLE, box.height()), self._color(series.ink))
            painter.setPen(self._color("text"))
            painter.drawText(box.adjusted(_SAMPLE + 4, 0, 4, 0), _LEFT, name)
