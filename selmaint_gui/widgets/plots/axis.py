"""An axis with a unit, whose figures are the engineer's own: no SI prefixes, and percentages where they are due."""

import html
import math
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF

from selmaint_engine.model.text import format_amount, format_date, format_reliability
from selmaint_gui.widgets.plots.calendar_ticks import round_dates

Dates = Callable[[float], datetime | None]

_WIDEST_NAME = 130
# An axis title shrinks to no less than this share of its size.
_SMALLEST_TITLE = 0.7


class Axis(pg.AxisItem):
    """With the unit "%", values are shares. With `names`, value n stands for the nth name.

    With `dates`, each value is shown as its date. Unless the values are `whole`, dates must run in step with them.
    """

    def __init__(self, side: str, font: QFont) -> None:
        super().__init__(side)
        self.caption = ""
        self.unit = ""
        self.whole = False
        self.dates: Dates | None = None
        self.names: Sequence[str] | None = None
        self._passes_one = False
        self._metrics = QFontMetricsF(font)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=font, maxTickLevel=0, maxTextLevel=0, tickLength=0, hideOverlappingLabels=False)
        self.label.setFont(font)

    def describe(self, caption: str, unit: str, whole: bool = False, dates: Dates | None = None) -> None:
        self.whole = whole
        self.dates = dates
        self.picture = None
        if (caption, unit) != (self.caption, self.unit):
            self.caption = caption
            self.unit = unit
            self.setLabel(html.escape(f"{caption} ({unit})" if unit and caption else caption))
            self.resizeEvent()  # Only a resize centres the label.

    def resizeEvent(self, event: Any = None) -> None:
        """A title that is longer than its axis reaches into the plot's corners, and shrinks if that is not enough."""
        super().resizeEvent(event)
        plot = self.parentItem()
        if self.label is None or plot is None:
            return
        is_upright = self.orientation == "left"
        room = plot.geometry().height() if is_upright else plot.geometry().width()
        whole = self.label.boundingRect().width()
        self.label.setScale(scale := min(max(room / whole, _SMALLEST_TITLE), 1.0))
        length = whole * scale
        box = self.geometry()
        middle = box.center().y() if is_upright else box.center().x()
        start = min(max(middle - length / 2, 0), max(room - length, 0))
        if is_upright:
            self.label.setY(round(start + length - box.top()))
        else:
            self.label.setX(round(start - box.left()))

    def note_values(self, values: np.ndarray, *, first: bool) -> None:
        """Takes note of a series that is drawn along the axis. `first` says that the plot has no other."""
        self._passes_one = bool((values > 1 + 1e-9).any()) or (self._passes_one and not first)

    @property
    def ends_at_one(self) -> bool:
        """Whether the axis shows chances. A share of a limit, which can pass 100 %, is none."""
        return self.unit == "%" and not self._passes_one

    @property
    def name_height(self) -> float:
        """The fewest pixels from one name to the next at which a left axis shows them all."""
        return 0.9 * self._metrics.height()

    def set_names(self, names: Sequence[str] | None) -> None:
        self.names = names
        self.picture = None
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
        if self.dates is not None and (date := self.dates(value)):
            return format_date(date.replace(second=0))
        if self.unit == "%":
            return format_reliability(value) if 0 < value <= 1 else f"{value * 100:.4g} %"
        return format_amount(value, self.unit)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        if not (high > low and math.isfinite(high - low) and size > 0):
            return []
        if self.dates is not None:
            room = self._metrics.horizontalAdvance("2000-00-00") + 14
            if not self.whole:
                return self._calendar_ticks(low, high, size / room)
        elif self.orientation == "left":
            room = 2 * self._metrics.height() if self.names is None else self.name_height
        else:
            widest = max(self.names, key=len) if self.names else f"{max(abs(low), abs(high)):,.0f}00"
            room = max(min(self._metrics.horizontalAdvance(widest), _WIDEST_NAME) + 12, 30 if self.whole else 52)
        least = (high - low) * min(room / size, 0.4)
        if self.names is not None or self.dates is not None:
            step: float = max(1, math.ceil((high - low) * room / size))
        else:
            power = 10.0 ** math.floor(math.log10(least))
            step = max(next(n * power for n in (1, 2, 5, 10) if n * power >= least), 1 if self.whole else 0)
        if self.ends_at_one:
            high = min(high, 1)
        return [(step, [n * step for n in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)])]

    def _calendar_ticks(self, low: float, high: float, most: float) -> list[tuple[float, list[float]]]:
        assert self.dates is not None
        first = self.dates(low)
        last = self.dates(high)
        if first is None or last is None or last <= first:
            return []
        dates = round_dates(first, last, (last - first).total_seconds() / 3600 / most)
        return [(high - low, [low + (high - low) * ((date - first) / (last - first)) for date in dates])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        texts = self._tick_texts(values, spacing)
        return ["" if self._is_cut_off(value, text) else text for value, text in zip(values, texts, strict=True)]

    def _is_cut_off(self, value: float, text: str) -> bool:
        """A figure that ran over the plot's right edge would read as another number."""
        low, high = self.range
        if self.orientation != "bottom" or high <= low or (plot := self.parentItem()) is None:
            return False
        box = self.geometry()
        centre = box.left() + box.width() * (value - low) / (high - low)
        return bool(centre + self._metrics.horizontalAdvance(text) / 2 > plot.geometry().width() + 1)

    def _tick_texts(self, values: Sequence[float], spacing: float) -> list[str]:
        if self.dates is not None:
            return [_tick_text(self.dates(value), with_time=not self.whole) for value in values]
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
        return box.adjusted(0, -8, 0, 8) if self.orientation == "left" else box.adjusted(-40, 0, 20, 0)


def _tick_text(date: datetime | None, *, with_time: bool) -> str:
    if date is None:
        return ""
    # A tick's value gives its date back only to about a second.
    nearest = date + timedelta(seconds=30)
    return f"{nearest:%H:%M}" if with_time and nearest.hour else nearest.date().isoformat()
