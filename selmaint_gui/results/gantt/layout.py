"""Where the parts of a Gantt chart lie. Sizes are in lines of text, so the same chart suits a screen and a page."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFontMetricsF

from selmaint_engine.model.time_units import unit_name
from selmaint_gui.results.gantt.chart import Bar, Chart, Lane

# These are heights and widths in lines of text.
_WIDEST_NAME = 10.0
_RIGHT_MARGIN = 1.2
_ONE_LINE_TRACK = 1.25
_TWO_LINE_TRACK = 2.25
_LOAD_HEIGHT = 1.5
_LANE_GAP = 0.5
_THINNEST_BAR = 0.25
# The time axis runs this far past the chart's end, as a share of its length, so that a bar can be dragged beyond it.
_OVERHANG = 0.04
# A crew's name is in bold, which is up to this much wider.
_BOLD_STRETCH = 1.2
# Hours read best in parts of a day.
_HOUR_STEPS = (1, 2, 4, 6, 12, 24, 48, 72, 168)


class LaneBoxes(NamedTuple):
    lane: Lane
    name: QRectF
    bars: QRectF
    load: QRectF


def _axis_lines(chart: Chart) -> float:
    """The axis has a line for the break's end, one for times and, with dates, one for those."""
    return 3.2 if chart.date_at(0) else 2.2


def _lines_beside_tracks(chart: Chart) -> float:
    return _axis_lines(chart) + len(chart.lanes) * (_LOAD_HEIGHT + 1.5 * _LANE_GAP)


def gantt_height(chart: Chart, metrics: QFontMetricsF, *, roomy: bool = False) -> float:
    """The height at which each bar holds one line of text, or if `roomy` two."""
    tracks = sum(lane.tracks for lane in chart.lanes)
    track = _TWO_LINE_TRACK if roomy else _ONE_LINE_TRACK
    return metrics.height() * (_lines_beside_tracks(chart) + tracks * track)


def whole_span(chart: Chart) -> tuple[float, float]:
    return 0.0, chart.end * (1 + _OVERHANG)


class Layout:
    """Fits a chart into `box`, showing the times of `span`.

    With `scroll` the tracks stay tall enough to read, and the lanes are moved up by that much under the axis.
    """

    def __init__(
        self,
        chart: Chart,
        box: QRectF,
        metrics: QFontMetricsF,
        *,
        span: tuple[float, float] | None = None,
        scroll: float | None = None,
    ) -> None:
        self.box = box
        self.metrics = metrics
        self.line = line = metrics.height()
        self.first, self.last = span or whole_span(chart)
        texts = [text for lane in chart.lanes for text in (lane.title, f"{lane.people:,} of {lane.people:,} people")]
        names = min(_BOLD_STRETCH * max(map(metrics.horizontalAdvance, texts), default=0), _WIDEST_NAME * line)
        self.area = box.adjusted(names + 2 * _LANE_GAP * line, _axis_lines(chart) * line, -_RIGHT_MARGIN * line, 0)
        self._pixels_a_unit = max(self.area.width(), 1) / (self.last - self.first)
        self._top = self.area.top() - (scroll or 0.0)
        tracks = max(sum(lane.tracks for lane in chart.lanes), 1)
        fitting = (box.height() / line - _lines_beside_tracks(chart)) / tracks
        self.track = line * min(max(fitting, 0.01 if scroll is None else _ONE_LINE_TRACK), _TWO_LINE_TRACK)

    def x_of(self, time: float) -> float:
        return self.area.left() + (time - self.first) * self._pixels_a_unit

    def time_at(self, x: float) -> float:
        return self.first + (x - self.area.left()) / self._pixels_a_unit

    def span(self, begin: float, end: float, top: float, height: float) -> QRectF:
        return QRectF(self.x_of(begin), top, (end - begin) * self._pixels_a_unit, height)

    def lanes(self, chart: Chart) -> Iterator[LaneBoxes]:
        gap = _LANE_GAP * self.line
        top = self._top + gap / 2
        for lane in chart.lanes:
            bars = QRectF(self.area.left(), top, self.area.width(), lane.tracks * self.track)
            load = QRectF(bars.left(), bars.bottom() + gap / 2, bars.width(), _LOAD_HEIGHT * self.line)
            name = QRectF(self.box.left() + gap, top, self.area.left() - self.box.left() - 2 * gap, load.bottom() - top)
            yield LaneBoxes(lane, name, bars, load)
            top = load.bottom() + gap

    def bar_box(self, boxes: LaneBoxes, bar: Bar) -> QRectF:
        width = max((bar.end - bar.start) * self._pixels_a_unit, _THINNEST_BAR * self.line)
        margin = min(0.06 * self.line, 0.1 * self.track)
        top = boxes.bars.top() + bar.track * self.track + margin
        return QRectF(self.x_of(bar.start), top, width, self.track - 2 * margin)

    def box_of(self, chart: Chart, row: int) -> QRectF | None:
        """The box of the bar that stands for a row of the plan."""
        found = (
            self.bar_box(boxes, bar)
            for boxes in self.lanes(chart)
            for bar in boxes.lane.bars
            if bar.job.row == row and not bar.is_echo
        )
        return next(found, None)

    def bar_at(self, chart: Chart, point: QPointF) -> Bar | None:
        for boxes in self.lanes(chart):
            if self.area.contains(point) and boxes.bars.contains(point):
                track = min(int((point.y() - boxes.bars.top()) / self.track), boxes.lane.tracks - 1)
                return next(
                    (bar for bar in boxes.lane.by_track[track] if self.bar_box(boxes, bar).contains(point)), None
                )
        return None

    def round_step(self, pixels: float, time_unit: str) -> float:
        """The smallest round length of time that takes up this many pixels."""
        least = pixels / self._pixels_a_unit
        if unit_name(time_unit) == "hour" and 0.5 < least <= _HOUR_STEPS[-1]:
            return next(step for step in _HOUR_STEPS if step >= least)
        power = 10.0 ** math.floor(math.log10(least))
        return next(digit * power for digit in (1, 2.5, 5, 10) if digit * power >= least)
