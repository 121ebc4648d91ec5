"""Draws a Gantt chart with any painter, on a screen or on a page."""

import math
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QPainter, QPen

from selmaint_engine.model.text import format_amount
from selmaint_gui.results.gantt.chart import Bar, Chart, idle_times, people_text
from selmaint_gui.results.gantt.layout import LaneBoxes, Layout
from selmaint_gui.widgets import theme

_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_CENTRE = Qt.AlignmentFlag.AlignCenter
# Lanes take these colours of the theme's series in turn. The others mean overload, critical or off shift.
_LANE_INKS = (0, 2, 3, 4)
# With more links than this, drawing them all would hide the bars.
_MOST_LINKS = 60


class _Look(NamedTuple):
    """Bars are drawn in this order, so the selected one lies on top."""

    is_selected: bool
    overruns: bool
    is_critical: bool
    is_echo: bool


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
        self._off_shift = QColor(colors.muted)
        self._off_shift.setAlphaF(0.16)
        self._waiting = theme.blend(colors.surface, colors.muted, 0.16)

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
        lanes = list(layout.lanes(self._chart))
        inks = [self._colors.series[_LANE_INKS[number % len(_LANE_INKS)]] for number in range(len(lanes))]
        in_view = [(boxes, ink) for boxes, ink in zip(lanes, inks, strict=True) if boxes.name.intersects(below_axis)]
        for boxes, _ in in_view:
            self._draw_name(boxes)
        painter.setClipRect(layout.area.adjusted(-1, 0, 0, 0), Qt.ClipOperation.IntersectClip)
        for boxes, ink in in_view:
            self._draw_load(boxes, ink)
        self._draw_links_behind(lanes)
        for boxes, ink in in_view:
            self._draw_bars(boxes, ink)
            self._draw_overloads(boxes)
        self._draw_links_in_front(lanes)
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
        if length is None or length < layout.first:
            return
        x = layout.x_of(min(length, layout.last))
        is_in_view = length <= layout.last
        if is_in_view:
            self._pen(self._colors.bad, 1.6, Qt.PenStyle.DashLine)
            self._painter.drawLine(QLineF(x, layout.area.top(), x, layout.area.bottom()))
        text = f"End of stop, {format_amount(length, self._chart.time_unit)} {'▾' if is_in_view else '▸'}"
        width = layout.metrics.horizontalAdvance(text) + layout.line
        left = max(x + layout.line / 4 - width, layout.box.left())
        self._text(
            QRectF(left, layout.box.top() + 0.1 * layout.line, width, layout.line),
            text,
            self._colors.bad if is_in_view else self._colors.muted,
            _RIGHT,
        )

    def _draw_name(self, boxes: LaneBoxes) -> None:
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
        elif lane.peak:
            self._text(name, f"{lane.peak:,} of {people_text(lane.people)}", colors.muted)
        self._pen(colors.muted, 0.8)
        floor = boxes.load.bottom()
        self._painter.drawLine(QLineF(layout.box.left(), floor, layout.box.right(), floor))

    def _draw_load(self, boxes: LaneBoxes, ink: QColor) -> None:
        """Draws the people at work as a filled profile, under a dotted line at the crew's size, and time off."""
        lane = boxes.lane
        floor = boxes.load.bottom()
        person = boxes.load.height() / max(lane.people, lane.peak)
        layout = self._layout
        shade = theme.blend(self._colors.surface, ink, 0.55)
        for begin, end, held in lane.load if boxes.load.intersects(layout.area) else ():
            # People whom a waiting job holds are not drawn while they are off shift, unless they are too many.
            stretches = [(begin, end)] if held > lane.people else lane.calendar.stretches(begin, end)
            for first, last in stretches if held and end > layout.first and begin < layout.last else ():
                column = layout.span(first, last, floor - held * person, held * person)
                self._painter.fillRect(column, self._colors.bad if held > lane.people else shade)
        for begin, end in idle_times(lane.calendar, layout.first, layout.last):
            self._painter.fillRect(layout.span(begin, end, boxes.bars.top(), floor - boxes.bars.top()), self._off_shift)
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
        """Only the bars in view are drawn, and those that look alike together, so that thousands scroll smoothly."""
        layout = self._layout
        first = max(int((layout.area.top() - boxes.bars.top()) / layout.track), 0)
        last = int((layout.area.bottom() - boxes.bars.top()) / layout.track) + 1
        by_look: dict[_Look, list[QRectF]] = {}
        placed = []
        floats = []
        for track in boxes.lane.by_track[first:last]:
            for bar, following in pairwise([*track, None]):
                assert bar is not None
                if bar.start > layout.last or bar.end + bar.spare < layout.first:
                    continue
                box = layout.bar_box(boxes, bar)
                is_selected = bar.job.row == self._selected
                look = _Look(is_selected, self._chart.overruns(bar), bar.is_critical and not bar.is_echo, bar.is_echo)
                by_look.setdefault(look, []).append(box)
                placed.append((bar, box))
                # A float is cut off at the next bar, unless its job is selected.
                until = min(bar.end + bar.spare, following.start if following and not is_selected else math.inf)
                if not bar.is_echo and (right := layout.x_of(until)) > box.right() + 1:
                    floats.append(QLineF(box.right(), box.bottom(), right, box.bottom()))
                    if until == bar.end + bar.spare:
                        floats.append(QLineF(right, box.bottom(), right, box.bottom() - layout.line / 4))
        self._pen(ink, 1.4)
        self._painter.drawLines(floats)
        for look in sorted(by_look):
            self._draw_boxes(by_look[look], look, ink)
        for bar, box in placed:
            self._draw_details(bar, box)

    def _draw_boxes(self, boxes: list[QRectF], look: _Look, ink: QColor) -> None:
        colors = self._colors
        edge = colors.bad if look.overruns else ink
        depth = 0.5 if look.is_selected else 0.08 if look.is_echo else 0.22
        self._painter.setBrush(theme.blend(colors.surface, colors.warning if look.is_critical else edge, depth))
        style = Qt.PenStyle.DashLine if look.is_echo else Qt.PenStyle.SolidLine
        if look.is_critical and not look.overruns:
            edge = colors.warning
        self._pen(colors.text if look.is_selected else edge, 2.2 if look.is_selected or look.is_critical else 1, style)
        self._painter.drawRects(boxes)
        self._painter.setBrush(Qt.BrushStyle.NoBrush)

    def _draw_details(self, bar: Bar, box: QRectF) -> None:
        layout = self._layout
        line = layout.line
        label = QRectF(box)
        for begin, end in self._chart.waits(bar):
            self._painter.fillRect(layout.span(begin, end, box.top() + 1, box.height() - 2), self._waiting)
        if bar.locked:
            # A thick left edge marks a start that is held.
            self._painter.fillRect(QRectF(box.left(), box.top(), line / 4, box.height()), self._colors.text)
        label.setLeft(max(box.left(), layout.area.left()) + line * (0.35 if bar.locked else 0.15))
        label.setRight(min(box.right() - line / 10, layout.area.right()))
        if label.width() < 1.6 * line or label.height() < 0.85 * line:
            return
        action = bar.job.action + (f" ×{bar.people:,}" if bar.people > 1 else "")
        ink = self._colors.muted if bar.is_echo else self._colors.text
        if label.height() < 1.8 * line or not bar.name:
            self._text(label, f"{bar.name} {action}".strip(), ink)
            return
        label.setHeight(label.height() / 2)
        self._text(label, bar.name, ink)
        self._text(label.translated(0, label.height()), action, ink)

    def _draw_links_behind(self, lanes: list[LaneBoxes]) -> None:
        """The critical path, and every link unless there are too many to follow."""
        chart = self._chart
        if len(chart.links) <= _MOST_LINKS:
            self._draw_links(lanes, chart.links, theme.blend(self._colors.surface, self._colors.muted, 0.45), 0.8)
        if chart.shown is chart.stop:
            path = [number for number, _ in chart.stop.critical_path]
            self._draw_links(lanes, list(pairwise(path)), self._colors.warning, 1.4)

    def _draw_links_in_front(self, lanes: list[LaneBoxes]) -> None:
        """The links of the selected job, and those that are broken."""
        chart = self._chart
        if self._selected is not None and (found := chart.find(self._selected)):
            self._draw_links(lanes, [link for link in chart.links if found[1].number in link], self._colors.text, 1.2)
        self._draw_links(lanes, chart.shown.broken_links, self._colors.bad, 1.8)

    def _draw_links(self, lanes: list[LaneBoxes], links: list[tuple[int, int]], color: QColor, weight: float) -> None:
        self._pen(color, weight)
        self._painter.drawLines([line for link in links for line in self._arrow(lanes, *link)])

    def _arrow(self, lanes: list[LaneBoxes], earlier: int, later: int) -> list[QLineF]:
        """From the end of one bar along the top of its track, clear of labels, and then to the start of another."""
        layout = self._layout
        places = self._chart.places
        if earlier not in places or later not in places:
            return []
        source, target = (layout.bar_box(lanes[lane], bar) for lane, bar in (places[earlier], places[later]))
        if not source.united(target).intersects(layout.area):
            return []
        head = layout.line / 5
        level = source.top()
        if source.top() == target.top():
            return [QLineF(source.right(), level, target.left(), level)]
        x = target.left()
        tip, back = (target.top(), -head) if target.top() > level else (target.bottom(), head)
        barbs = [QLineF(x, tip, x + side, tip + back) for side in (-head, head)]
        return [QLineF(source.right(), level, x, level), QLineF(x, level, x, tip), *barbs]
