"""Draws a Gantt chart with any painter, on a screen or on a page."""

import math
from itertools import pairwise

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QPainter, QPen

from selmaint_engine.model.text import format_amount
from selmaint_gui.results.gantt.chart import Bar, Chart, people_text
from selmaint_gui.results.gantt.layout import LaneBoxes, Layout
from selmaint_gui.widgets import theme

_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_CENTRE = Qt.AlignmentFlag.AlignCenter
# Lanes take these colours of the theme's series in turn. Those left out look too like the red of an overload.
_LANE_INKS = (0, 2, 6, 7, 4)


def draw_gantt(painter: QPainter, box: QRectF, chart: Chart, colors: theme.Colors = theme.LIGHT) -> None:
    """Draws the whole chart, without its title, in the painter's font. `gantt_height` says what height it needs."""
    layout = Layout(chart, box, QFontMetricsF(painter.font(), painter.device()))
    ChartPainter(painter, layout, chart, colors).draw()


class ChartPainter:
    """`selected` is the row of the plan whose bar is outlined."""

    def __init__(
        self, painter: QPainter, layout: Layout, chart: Chart, colors: theme.Colors, selected: int | None = None
    ) -> None:
        self._painter = painter
        self._layout = layout
        self._chart = chart
        self._colors = colors
        self._selected = selected
        self._font = QFont(painter.font())
        self._bold = QFont(painter.font())
        self._bold.setBold(True)

    def draw(self) -> None:
        painter = self._painter
        layout = self._layout
        painter.save()
        painter.setClipRect(layout.box, Qt.ClipOperation.IntersectClip)
        painter.fillRect(layout.box, self._colors.surface)
        self._draw_axis()
        painter.save()
        below_axis = QRectF(layout.box)
        below_axis.setTop(layout.area.top())
        painter.setClipRect(below_axis, Qt.ClipOperation.IntersectClip)
        for number, boxes in enumerate(layout.lanes(self._chart)):
            if boxes.name.intersects(below_axis):
                self._draw_lane(boxes, self._colors.series[_LANE_INKS[number % len(_LANE_INKS)]])
        painter.restore()
        self._draw_break_end()
        painter.restore()

    def _pen(self, color: QColor, weight: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> None:
        self._painter.setPen(QPen(color, weight * self._layout.line / 16, style))

    def _text(
        self, box: QRectF, text: str, color: QColor, align: Qt.AlignmentFlag = _LEFT, *, bold: bool = False
    ) -> None:
        self._painter.setFont(self._bold if bold else self._font)
        self._painter.setPen(color)
        shown = self._painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
        self._painter.drawText(box, align | Qt.TextFlag.TextSingleLine, shown)

    def _draw_axis(self) -> None:
        layout = self._layout
        chart = self._chart
        line = layout.line
        dated = chart.date_at(0) is not None
        room = layout.metrics.horizontalAdvance("00 Mmm 00:00" if dated else "0,000.0 ") + line / 2
        step = layout.round_step(room, chart.time_unit)
        top = layout.box.top() + 1.1 * line
        caption = QRectF(layout.box.left() + line / 2, top, layout.area.left() - layout.box.left() - line, line)
        self._text(caption, f"Time ({chart.time_unit})" if chart.time_unit else "Time", self._colors.muted)
        for count in range(math.ceil(layout.first / step), math.floor(layout.last / step) + 1):
            time = count * step
            x = layout.x_of(time)
            self._pen(self._colors.grid)
            self._painter.drawLine(QLineF(x, layout.area.top(), x, layout.area.bottom()))
            label = QRectF(x - room / 2, top, room, line)
            self._text(label, format_amount(time), self._colors.muted, _CENTRE)
            if (date := chart.date_at(time)) and label.right() <= layout.box.right():
                self._text(label.translated(0, line), f"{date.day} {date:%b %H:%M}", self._colors.muted, _CENTRE)

    def _draw_break_end(self) -> None:
        layout = self._layout
        length = self._chart.length
        if length is None or not layout.first <= length <= layout.last:
            return
        x = layout.x_of(length)
        self._pen(self._colors.bad, 1.6, Qt.PenStyle.DashLine)
        self._painter.drawLine(QLineF(x, layout.area.top(), x, layout.area.bottom()))
        text = f"End of break, {format_amount(length, self._chart.time_unit)} ▾"
        width = layout.metrics.horizontalAdvance(text) + layout.line
        left = max(x + layout.line / 4 - width, layout.box.left())
        self._text(
            QRectF(left, layout.box.top() + 0.1 * layout.line, width, layout.line), text, self._colors.bad, _RIGHT
        )

    def _draw_lane(self, boxes: LaneBoxes, ink: QColor) -> None:
        layout = self._layout
        lane = boxes.lane
        colors = self._colors
        name = QRectF(boxes.name.left(), boxes.name.top(), boxes.name.width(), layout.line)
        # The name stays in view while any of a tall lane is.
        name.moveTop(min(max(name.top(), layout.area.top()), boxes.load.bottom() - 2 * layout.line))
        self._text(name, lane.title, colors.text, bold=True)
        name.moveBottom(boxes.load.bottom())
        if lane.is_overloaded:
            self._text(name, f"✗ {lane.peak:,} of {lane.people:,}", colors.bad, bold=True)
        else:
            self._text(name, f"{lane.peak:,} of {people_text(lane.people)}", colors.muted)
        self._pen(colors.muted, 0.8)
        floor = boxes.load.bottom()
        self._painter.drawLine(QLineF(layout.box.left(), floor, layout.box.right(), floor))
        self._painter.save()
        self._painter.setClipRect(layout.area.adjusted(-1, 0, 0, 0), Qt.ClipOperation.IntersectClip)
        self._draw_load(boxes, ink)
        self._draw_bars(boxes, ink)
        self._draw_overloads(boxes)
        self._painter.restore()

    def _draw_load(self, boxes: LaneBoxes, ink: QColor) -> None:
        """Draws the people at work as a filled profile, under a dotted line at the crew's size."""
        lane = boxes.lane
        floor = boxes.load.bottom()
        person = boxes.load.height() / max(lane.people, lane.peak)
        shade = theme.blend(self._colors.surface, ink, 0.55)
        for begin, end, at_work in lane.load:
            left = self._layout.x_of(begin)
            column = QRectF(left, floor - at_work * person, self._layout.x_of(end) - left, at_work * person)
            self._painter.fillRect(column, self._colors.bad if at_work > lane.people else shade)
        self._pen(self._colors.text, 1, Qt.PenStyle.DotLine)
        size = floor - lane.people * person
        self._painter.drawLine(QLineF(boxes.load.left(), size, boxes.load.right(), size))

    def _draw_overloads(self, boxes: LaneBoxes) -> None:
        """Hatches each time at which the jobs hold more people than the crew has."""
        hatch = QBrush(self._colors.bad, Qt.BrushStyle.BDiagPattern)
        for begin, end, at_work in boxes.lane.load:
            if at_work > boxes.lane.people:
                stretch = QRectF(boxes.bars)
                stretch.setLeft(self._layout.x_of(begin))
                stretch.setRight(self._layout.x_of(end))
                self._painter.fillRect(stretch, hatch)

    def _draw_bars(self, boxes: LaneBoxes, ink: QColor) -> None:
        layout = self._layout
        in_order = sorted(boxes.lane.bars, key=lambda bar: (bar.track, bar.start))
        placed = []
        for bar, following in pairwise([*in_order, None]):
            assert bar is not None
            box = layout.bar_box(boxes, bar)
            # A short bar's label may run on into the free room after it.
            shares_track = following is not None and following.track == bar.track
            free_until = layout.x_of(following.start) if following and shares_track else layout.area.right()
            if box.intersects(layout.area):
                placed.append((bar, box, max(box.right(), free_until)))
        for bar, box, free_until in sorted(placed, key=lambda entry: entry[0].job.row == self._selected):
            self._draw_bar(bar, box, ink)
            self._draw_label(bar, box, min(free_until, layout.area.right()))

    def _draw_bar(self, bar: Bar, box: QRectF, ink: QColor) -> None:
        colors = self._colors
        selected = bar.job.row == self._selected
        edge = colors.bad if self._chart.overruns(bar) else ink
        self._painter.setBrush(theme.blend(colors.surface, edge, 0.42 if selected else 0.22))
        self._pen(colors.text if selected else edge, 2 if selected else 1)
        self._painter.drawRect(box)
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        if bar.locked:
            # A thick left edge marks a start that is held.
            self._painter.fillRect(QRectF(box.left(), box.top(), self._layout.line / 4, box.height()), colors.text)

    def _draw_label(self, bar: Bar, box: QRectF, right: float) -> None:
        line = self._layout.line
        label = QRectF(box)
        label.setLeft(max(box.left(), self._layout.area.left()) + line * (0.35 if bar.locked else 0.15))
        label.setRight(right)
        if label.width() < 1.2 * line or label.height() < 0.85 * line:
            return
        action = bar.job.action + (f" ×{bar.people:,}" if bar.people > 1 else "")
        if label.height() < 1.8 * line:
            self._text(label, f"{bar.job.component} {action}", self._colors.text)
            return
        label.setHeight(label.height() / 2)
        self._text(label, bar.job.component, self._colors.text)
        self._text(label.translated(0, label.height()), action, self._colors.text)
