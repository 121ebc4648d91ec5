"""An axis with a unit, whose figures are the engineer's own: no SI prefixes, and percentages where they are due."""

import html
import math
from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF

from selmaint_engine.model.text import format_amount, format_reliability

_WIDEST_NAME = 130


class Axis(pg.AxisItem):
    """With the unit "%", values are shares. With `names`, value n stands for the nth name."""

    def __init__(self, side: str, font: QFont) -> None:
        super().__init__(side)
        self.caption, self.unit, self.whole = "", "", False
        self.names: Sequence[str] | None = None
        self._metrics = QFontMetricsF(font)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=font, maxTickLevel=0, maxTextLevel=0, tickLength=0, hideOverlappingLabels=False)
        self.label.setFont(font)

    def describe(self, caption: str, unit: str, whole: bool = False) -> None:
        self.whole, self.picture = whole, None
        if (caption, unit) != (self.caption, self.unit):
            self.caption, self.unit = caption, unit
            self.setLabel(html.escape(f"{caption} ({unit})" if unit and caption else caption))
            self.resizeEvent()  # which alone centres the label

    def set_names(self, names: Sequence[str] | None) -> None:
        self.names, self.picture = names, None
        if self.orientation == "left":
            widest = max(map(self._metrics.horizontalAdvance, sorted(names or [""], key=len)[-20:]))
            self.setWidth(None if names is None else min(widest, _WIDEST_NAME) + (30 if self.caption else 12))
        self.update()

    def paint_with(self, text: QColor, grid: QColor, ratio: float) -> None:
        self.setPen(grid, width=ratio)
        self.setTickPen(grid, width=ratio)
        self.setTextPen(text)

    def read(self, value: float) -> str:
        """A value in full, for the read-out."""
        if self.names is not None:
            return self.names[round(value)] if 0 <= round(value) < len(self.names) else ""
        if self.unit == "%":
            return format_reliability(value) if 0 < value <= 1 else f"{value * 100:.4g} %"
        return format_amount(value, self.unit)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        if not (high > low and math.isfinite(high - low) and size > 0):
            return []
        if self.orientation == "left":
            room = self._metrics.height() * (2.0 if self.names is None else 0.9)
        else:
            widest = max(self.names, key=len) if self.names else f"{max(abs(low), abs(high)):,.0f}00"
            room = max(min(self._metrics.horizontalAdvance(widest), _WIDEST_NAME) + 12, 30 if self.whole else 52)
        least = (high - low) * min(room / size, 0.4)
        if self.names is not None:
            step: float = max(1, math.ceil((high - low) * room / size))
        else:
            power = 10.0 ** math.floor(math.log10(least))
            step = max(next(n * power for n in (1, 2, 5, 10) if n * power >= least), 1 if self.whole else 0)
        return [(step, [n * step for n in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self.names is not None:
            return [self._metrics.elidedText(self.read(v), Qt.TextElideMode.ElideRight, _WIDEST_NAME) for v in values]
        factor = 100 if self.unit == "%" else 1
        digits = max(0, -math.floor(math.log10(spacing * factor) + 1e-9))
        if (largest := max(map(abs, values), default=0) * factor) >= 1e10 or largest < 1e-4:
            return [f"{value * factor:.4g}" for value in values]
        return [f"{value * factor:,.{digits}f}" for value in values]

    def boundingRect(self) -> Any:
        # The first and last figures are centred on the ends of the axis, and pyqtgraph drops what sticks out.
        box: QRectF = super().boundingRect()
        return box.adjusted(0, -8, 0, 8) if self.orientation == "left" else box.adjusted(-20, 0, 20, 0)
