"""A Gantt chart on screen: it scrolls, zooms and reads out, and its bars can be dragged."""

from typing import NamedTuple

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFont,
    QFontMetricsF,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QApplication, QMenu, QWidget

from selmaint_engine.model.text import format_amount
from selmaint_gui.results.gantt.chart import Bar, Chart, people_text
from selmaint_gui.results.gantt.layout import Layout, gantt_height, whole_span
from selmaint_gui.results.gantt.painting import ChartPainter, draw_gantt
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.plots.readout import Readout

# A press becomes a drag once the pointer has moved this many pixels.
_DRAG_PIXELS = 4
# A dragged bar snaps to another's beginning or end within this many pixels, and otherwise to a round time.
_SNAP_PIXELS = 5
# One notch of the wheel zooms by this factor, up to the greatest zoom.
_ZOOM_STEP = 1.25
_GREATEST_ZOOM = 200
# The horizontal scroll bar counts the whole span in this many steps.
_SCROLL_STEPS = 100_000
# A copied picture has this width and at most this height, in pixels before it is doubled for sharpness.
_PICTURE_WIDTH = 1000
_TALLEST_PICTURE = 6000


class _Grip(NamedTuple):
    """The bar under the pressed button, and where it was pressed."""

    bar: Bar
    point: QPointF


class GanttCanvas(QAbstractScrollArea):
    """It changes no plan itself: it emits `moved`, and is given the new chart. Rows are those of the plan."""

    selection_changed = Signal()
    moved = Signal(int, float)  # a row, and its new start

    def __init__(self, parent: QWidget | None = None, *, editable: bool = False) -> None:
        super().__init__(parent)
        self.chart: Chart | None = None
        self.selected: int | None = None
        self.empty_text = ""
        self._editable = editable
        self._zoom = 1.0
        self._grip: _Grip | None = None
        self._dragged_to: float | None = None
        self._dragged: Chart | None = None
        self._font = QFont(self.font())
        self._font.setPointSizeF(max(self._font.pointSizeF() * 0.92, 8))
        self.readout = Readout(self.viewport())
        self.setAccessibleName("Gantt chart")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.viewport().setMouseTracking(True)
        self.verticalScrollBar().setSingleStep(self.fontMetrics().height())
        theme.notifier().changed.connect(self._restyle)
        self._restyle()

    def set_chart(self, chart: Chart | None) -> None:
        self.chart = chart
        self._let_go()
        self._fit_scroll_bars()
        if chart is None or chart.find(self.selected) is None:
            self.select(None)

    def select(self, row: int | None) -> None:
        self.selected = row
        self.viewport().update()
        self.selection_changed.emit()

    def current_layout(self) -> Layout:
        assert self.chart is not None
        whole = whole_span(self.chart)[1]
        first = whole * self.horizontalScrollBar().value() / _SCROLL_STEPS
        return Layout(
            self.chart,
            QRectF(self.viewport().rect()),
            QFontMetricsF(self._font),
            span=(first, first + whole / self._zoom),
            scroll=self.verticalScrollBar().value(),
        )

    @property
    def shown(self) -> Chart | None:
        """The chart as it is drawn, which during a drag has the bar where the pointer holds it."""
        return self._dragged or self.chart

    def _restyle(self) -> None:
        self.readout.restyle(theme.colors())
        self.viewport().update()

    def _fit_scroll_bars(self) -> None:
        needed = gantt_height(self.chart, QFontMetricsF(self._font)) if self.chart else 0
        height = self.viewport().height()
        self.verticalScrollBar().setPageStep(height)
        self.verticalScrollBar().setRange(0, max(round(needed) - height, 0))
        page = round(_SCROLL_STEPS / self._zoom)
        self.horizontalScrollBar().setPageStep(page)
        self.horizontalScrollBar().setSingleStep(page // 20)
        self.horizontalScrollBar().setRange(0, _SCROLL_STEPS - page)
        self.viewport().update()

    def _let_go(self) -> None:
        self._grip = None
        self._dragged_to = None
        self._dragged = None
        self.readout.dismiss()
        self.viewport().update()

    def _snapped(self, bar: Bar, start: float) -> float:
        """Lets a bar meet its neighbours exactly, since a sliver of overlap would be an overload."""
        assert self.chart is not None
        found = self.chart.find(bar.job.row)
        assert found is not None
        linked = {number for link in self.chart.links if bar.number in link for number in link}
        others = [*found[0].bars, *(other for other in self.chart.bars() if other.number in linked)]
        others = [other for other in others if other.number != bar.number]
        ends = [other.start for other in others] + ([self.chart.length] if self.chart.length else [])
        calendar = self.chart.stop.network.activities[bar.number].calendar
        stops = [0.0, *(other.end for other in others), *calendar.spans(max(start, 0.0)).opens]
        stops += [calendar.latest_start(end, bar.job.duration) for end in ends]
        nearest = min(stops, key=lambda stop: abs(stop - start))
        layout = self.current_layout()
        if abs(layout.x_of(nearest) - layout.x_of(start)) > _SNAP_PIXELS:
            step = layout.round_step(_SNAP_PIXELS, self.chart.time_unit)
            nearest = round(start / step) * step
        return max(float(f"{nearest:.12g}"), 0.0)

    def _read_out(self, point: QPointF) -> None:
        assert self.chart is not None
        layout = self.current_layout()
        bar = layout.bar_at(self.chart, point)
        shape = Qt.CursorShape.SizeHorCursor if bar and self._editable else Qt.CursorShape.ArrowCursor
        self.viewport().setCursor(shape)
        lane = next((boxes.lane for boxes in layout.lanes(self.chart) if boxes.load.contains(point)), None)
        if bar is not None:
            self.readout.point_at(point.toPoint(), self.chart.describe(bar))
        elif lane is not None and layout.area.contains(point):
            time = layout.time_at(point.x())
            at_work = next((people for begin, end, people in lane.load if begin <= time < end), 0)
            load = f"{at_work:,} of {people_text(lane.people)} at work"
            load = load if lane.calendar.next_open(time) <= time else "Off shift"
            text = f"{lane.title} at {format_amount(time, self.chart.time_unit)}"
            self.readout.point_at(point.toPoint(), f"{text}\n{load}")
        else:
            self.readout.dismiss()

    def _step_selection(self, step: int) -> None:
        """Selects the next or the previous bar, brings it into view and reads it out."""
        assert self.chart is not None
        bars = list(self.chart.bars())
        now = next((n for n, bar in enumerate(bars) if bar.job.row == self.selected), min(-step, 0))
        bar = bars[(now + step) % len(bars)]
        self.select(bar.job.row)
        layout = self.current_layout()
        if not layout.first <= bar.start <= layout.last:
            self.horizontalScrollBar().setValue(round(_SCROLL_STEPS * bar.start / whole_span(self.chart)[1]))
        if box := layout.box_of(self.chart, bar.job.row):
            beyond = min(box.top() - layout.area.top(), 0) + max(box.bottom() - layout.area.bottom(), 0)
            self.verticalScrollBar().setValue(self.verticalScrollBar().value() + round(beyond))
        if box := self.current_layout().box_of(self.chart, bar.job.row):
            self.readout.point_at(box.topLeft().toPoint(), self.chart.describe(bar))

    def paintEvent(self, event: QPaintEvent) -> None:
        colors = theme.colors()
        with QPainter(self.viewport()) as painter:
            painter.setFont(self._font)
            if (chart := self.shown) is not None:
                ChartPainter(painter, self.current_layout(), chart, colors, self.selected).draw()
                return
            painter.fillRect(self.viewport().rect(), colors.surface)
            painter.setPen(colors.muted)
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(self.viewport().rect(), flags, self.empty_text)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_scroll_bars()

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self.readout.dismiss()
        self.viewport().update()

    def leaveEvent(self, event: QEvent) -> None:
        self.readout.dismiss()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.chart is not None:
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addAction("&Copy picture", self._copy_picture)
            menu.addAction("&Fit the view\tHome", self._fit)
            menu.popup(event.globalPos())

    def _copy_picture(self) -> None:
        """Copies the whole chart, in the light colours that suit a document."""
        if self.chart is None:
            return
        height = gantt_height(self.chart, QFontMetricsF(self._font), roomy=True)
        box = QRectF(0, 0, _PICTURE_WIDTH, min(round(height), _TALLEST_PICTURE))
        image = QImage(box.size().toSize() * 2, QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            painter.scale(2, 2)
            painter.setFont(self._font)
            draw_gantt(painter, box, self.chart)
        QApplication.clipboard().setImage(image)

    def _fit(self) -> None:
        self._zoom = 1.0
        self._fit_scroll_bars()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.chart is not None and event.button() == Qt.MouseButton.LeftButton:
            bar = self.current_layout().bar_at(self.chart, event.position())
            self._grip = _Grip(bar, event.position()) if bar and self._editable else None
            self.select(bar.job.row if bar else None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        grip = self._grip
        point = event.position()
        if self.chart is None:
            return
        if grip is None:
            self._read_out(point)
        elif self._dragged_to is not None or abs(point.x() - grip.point.x()) >= _DRAG_PIXELS:
            layout = self.current_layout()
            shift = layout.time_at(point.x()) - layout.time_at(grip.point.x())
            self._dragged_to = self._snapped(grip.bar, min(grip.bar.start + shift, layout.last))
            self._dragged = chart = self.chart.with_start(grip.bar.job.row, self._dragged_to)
            if found := chart.find(grip.bar.job.row):
                self.readout.point_at(point.toPoint(), chart.describe(found[1]))
            self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        grip = self._grip
        start = self._dragged_to
        self._let_go()
        if grip is not None and start is not None and start != grip.bar.start:
            self.moved.emit(grip.bar.job.row, start)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.chart is None or not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().wheelEvent(event)
            return
        x = event.position().x()
        time = self.current_layout().time_at(x)
        self._zoom = min(max(self._zoom * _ZOOM_STEP ** (event.angleDelta().y() / 120), 1), _GREATEST_ZOOM)
        self._fit_scroll_bars()
        # The time under the pointer stays where it is.
        drift = (time - self.current_layout().time_at(x)) / whole_span(self.chart)[1]
        self.horizontalScrollBar().setValue(self.horizontalScrollBar().value() + round(drift * _SCROLL_STEPS))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        found = self.chart.find(self.selected) if self.chart else None
        if key == Qt.Key.Key_Escape and self._grip is not None:
            self._let_go()
        elif key == Qt.Key.Key_Home:
            self._fit()
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down) and self.chart and self.chart.lanes:
            self._step_selection(1 if key == Qt.Key.Key_Down else -1)
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right) and self.chart and found and self._editable:
            step = self.current_layout().round_step(_SNAP_PIXELS, self.chart.time_unit)
            start = found[1].start + (step if key == Qt.Key.Key_Right else -step)
            self.moved.emit(found[1].job.row, max(float(f"{start:.12g}"), 0.0))
        else:
            super().keyPressEvent(event)
