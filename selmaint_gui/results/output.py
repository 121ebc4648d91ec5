"""The system's output under a plan: its distribution at a chosen time, and Pr(output ≥ W) over time and W."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QHBoxLayout, QSlider

from selmaint_engine.model import Plan
from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.ugf import OutputDistribution, output_distribution
from selmaint_engine.studies import StudyModel
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.tab import HAS_PROBLEMS, AnalysisTab
from selmaint_gui.widgets.basic import plain_label
from selmaint_gui.widgets.plots import Plot, Series
from selmaint_gui.widgets.task_controls import say

# The map has this many columns of time and rows of output.
_TIMES = 200
_LEVELS = 240
# The map's colours change at these chances. They come from viridis, which reads in grey and to the colour-blind.
_BANDS = (0.5, 0.8, 0.9, 0.95, 0.99)
_SHADES = ("#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#fde725")
_BAND_NAMES = ("< 50 %", "≥ 50 %", "≥ 80 %", "≥ 90 %", "≥ 95 %", "≥ 99 %")


def has_output(model: StudyModel) -> bool:
    """The levels are worked out for components that are down independently, which units in standby are not."""
    return not (model.kind.is_programme or (model.in_service and model.project.standby_groups))


def output_over_time(model: StudyModel, plan: Plan) -> tuple[Floats, OutputDistribution]:
    """The output at evenly spaced times, before any work done at those very times."""
    times = np.linspace(0, model.horizon, _TIMES + 1)
    return times, output_distribution(model.project, model.hazards(model.jobs(plan), times))


class OutputMap(Plot):
    time_chosen = Signal(int)

    def __init__(self, *, paper: bool = False) -> None:
        super().__init__("Pr(output ≥ W)", paper=paper)
        self._data: tuple[Floats, OutputDistribution] | None = None

    def draw(self, model: StudyModel, times: Floats, output: OutputDistribution) -> None:
        self.clear_series()
        self._data = times, output
        top = max(float(output.levels[-1]), model.study.demand or 0) * 1.04 or 1.0
        chances = np.array([output.meeting(level) for level in (np.arange(_LEVELS) + 0.5) * top / _LEVELS])
        shades = np.array([pg.mkColor(shade).getRgb() for shade in _SHADES], dtype=np.uint8)
        # A column covers the time up to its own, so that it shows the worst of that stretch.
        image = pg.ImageItem(shades[np.digitize(chances[:, 1:], _BANDS)], axisOrder="row-major", levels=None)
        image.setRect(QRectF(0, 0, model.horizon, top))
        self.add_item(image)
        for name, shade in zip(_BAND_NAMES, _SHADES, strict=True):
            self.add(Series(None, name, pg.mkColor(shade)))
        if demand := model.study.demand:
            self.limit(demand, f"Demand {format_amount(demand)}", "bad")
        self.set_axes("Running time", model.project.time_unit, "Output W", "capacity units")
        self.set_range((0, model.horizon), (0, top))

    def _column(self, position: QPoint) -> int:
        assert self._data is not None
        return min(int(np.searchsorted(self._data[0], self.to_data(position).x())), _TIMES)

    def hover(self, position: QPoint) -> None:
        if self._data is not None and self.series:
            (times, output) = self._data
            column = self._column(position)
            level = float(f"{self.to_data(position).y():.3g}")
            chance = format_reliability(float(output.meeting(level)[column]))
            text = f"At {self.x_axis.read(times[column])}\nPr(output ≥ {format_amount(level)}) = {chance}"
            self.readout.point_at(position, text)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if self.series and event.button() == Qt.MouseButton.LeftButton and self.over_data(event.position().toPoint()):
            self.time_chosen.emit(self._column(event.position().toPoint()))


def draw_distribution(plot: Plot, model: StudyModel, time: float, output: OutputDistribution, column: int) -> None:
    levels = output.levels
    chances = output.probabilities[:, column]
    tails = output.at_least[:, column]

    def label(n: int) -> str:
        exactly = format_reliability(float(chances[n]))
        at_least = format_reliability(float(tails[n]))
        return f"Output {format_amount(levels[n])}: {exactly}\nThat much or more: {at_least}"

    plot.clear_series()
    plot.set_title(f"Output at {format_amount(time, model.project.time_unit)}")
    plot.set_axes("Output W", "capacity units", "Probability", "%")
    span = float(levels[-1]) or 1.0
    width = float(np.clip(0.8 * np.diff(levels).min(initial=span), span / 200, span / 30))
    plot.bars(levels, chances, "Pr(output = W)", width=width, labels=label)
    steps = np.repeat(levels, 2)[:-1], np.repeat(tails, 2)[1:]
    plot.line(*steps, "Pr(output ≥ W)", 1, labels=lambda n: label((n + 1) // 2))
    if demand := model.study.demand:
        plot.limit(demand, f"Demand {format_amount(demand)}", vertical=True)
    plot.set_range(None, (0, 1.04))


class OutputTab(AnalysisTab):
    def __init__(self, context: PlanContext) -> None:
        super().__init__(context)
        self._data: tuple[StudyModel, Floats, OutputDistribution] | None = None
        self._cursor: Series | None = None
        self.distribution = Plot("Output")
        self.map = OutputMap()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _TIMES)
        self.slider.setValue(_TIMES)
        self.slider.setAccessibleName("Time at which the output is shown")
        controls = QHBoxLayout()
        controls.addWidget(plain_label("Time"))
        controls.addWidget(self.slider, 1)
        controls.addWidget(self.message, 2)
        self.body.addWidget(self.map, 1)
        self.body.addLayout(controls)
        self.body.addWidget(self.distribution, 1)
        self.slider.valueChanged.connect(self._draw_time)
        self.map.time_chosen.connect(self.slider.setValue)

    def refresh(self) -> None:
        model = self.context.model
        plan = self.context.plan
        if model is None or plan is None or self.context.evaluation is None:
            self.forget()
            self._draw(None)
            say(self.message, HAS_PROBLEMS)
        else:
            self.compute("Listing the output levels", lambda *_: (model, *output_over_time(model, plan)), self._draw)

    def _draw(self, data: tuple[StudyModel, Floats, OutputDistribution] | None) -> None:
        self._data = data
        for plot in (self.distribution, self.map):
            plot.clear_series()
            plot.set_empty_text("No output to show yet.")
        if data is not None:
            self.map.draw(*data)
            self._cursor = self.map.limit(0, ink="text", vertical=True, dash=0)
            self._draw_time()

    def _draw_time(self) -> None:
        if self._data is None or self._cursor is None:
            return
        (model, times, output) = self._data
        column = self.slider.value()
        self._cursor.item.setValue(times[column])
        draw_distribution(self.distribution, model, times[column], output, column)
        mean = format_amount(float(output.levels @ output.probabilities[:, column]))
        text = f"At {format_amount(times[column], model.project.time_unit)}: mean output {mean}"
        if demand := model.study.demand:
            text += f", demand met with {format_reliability(float(output.meeting(demand)[column]))}"
        say(self.message, text, "")
