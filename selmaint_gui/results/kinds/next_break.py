"""One break: its jobs at their starts, and the chance that they fit."""

from datetime import datetime
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from selmaint_engine.model import RandomDuration
from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.studies.kinds.next_break import NextBreak
from selmaint_gui.core.words import reached
from selmaint_gui.results.kinds.base import KindView, set_time_axis
from selmaint_gui.widgets.plots import Plot

_TAIL = 1e-4


class Spread(NamedTuple):
    """A duration's density and distribution function at some times. A fixed duration has one time."""

    name: str
    times: Floats
    density: Floats
    chances: Floats


class NextBreakView(KindView):
    model: NextBreak

    hint = "Click a component's line on the schedule to choose, remove or lock its action."
    movable = False

    def prepare(self) -> Self:
        _ = self.fixed_promise, self.spreads
        return super().prepare()

    @cached_property
    def fixed_promise(self) -> float | None:
        """The reliability that a fixed mission would have promised, when the mission is random."""
        if not isinstance(self.model.mission.duration, RandomDuration):
            return None
        return self.model.fixed_mission_reliability(self.evaluation.plan)

    @cached_property
    def work_time(self) -> durations.WorkTime:
        model = self.model
        actions = [model.options_on(job.component)[job.action] for job in self.evaluation.work]
        logic = model.stop_logic
        return model.work_time(actions + [logic.work[logic.numbers[job.action]] for job in self.evaluation.work_jobs])

    @cached_property
    def spreads(self) -> list[Spread]:
        """The work time, and the break if it has a limit."""
        totals = [("Work", self.work_time)]
        if (available := self.model.mission.break_before) is not None:
            totals.append(("Stop", durations.WorkTime.of([available], None)))
        return [_spread(name, total) for name, total in totals]

    def figures(self) -> list[tuple[str, str]]:
        figures = super().figures()
        evaluation = self.evaluation
        use = evaluation.breaks[0]
        if use.crews:
            limit = f" of {format_amount(use.available)}" if use.available else ""
            figures.append(("Work ends after", f"{format_amount(use.used)}{limit} {self.time_unit}".strip()))
        elif evaluation.work_time:
            label = "Mean work time" if self.work_time.parts else "Work time"
            figures.append((label, format_amount(evaluation.work_time, self.time_unit)))
        if self.has_break_plot and evaluation.completion is not None and self.model.mission.break_before is not None:
            chance = format_reliability(evaluation.completion, None, self.model.study.service_level)
            figures.append(("Ends in time", chance))
        return figures

    def remarks(self) -> list[str]:
        if self.fixed_promise is None:
            return []
        length = format_amount(self.model.nominal_length, self.time_unit)
        return [
            f"Treating the period as a fixed {length} would have promised {format_reliability(self.fixed_promise)}."
        ]

    def draw_reliability(self, plot: Plot) -> None:
        check = self.evaluation.lowest
        plot.set_title("Reliability over the period")
        set_time_axis(plot, self.model, "Reliability", "%")
        plot.set_range()
        self._draw_band(plot)
        plot.line(*self.curve)
        self._draw_requirement(plot)
        name = "" if self.fixed_promise is None else "Random period"
        ink, symbol = (0, "o") if check.met else ("bad", "x")
        label = f"Period reliability: {reached(check)}"
        plot.points([self.model.horizon], [check.reliability], name, ink, symbol=symbol, size=10, labels=[label])
        if self.fixed_promise is not None:
            length = self.model.nominal_length
            plot.points([length], [self.fixed_promise], "If fixed", 1, symbol="d", size=11, labels=self.remarks())

    @property
    def has_break_plot(self) -> bool:
        return bool(self.work_time.parts) or isinstance(self.model.mission.break_before, RandomDuration)

    def draw_breaks(self, plot: Plot) -> None:
        plot.set_title("Work time and stop")
        plot.set_axes("Time", self.time_unit, "Density", f"1/{self.time_unit}" if self.time_unit else "")
        plot.set_range()
        for ink, spread in enumerate(self.spreads):
            if len(spread.times) > 1:
                label = partial(self._read_spread, spread)
                plot.line(spread.times, spread.density, spread.name, ink, dash=ink, fill=True, labels=label)
            else:
                time = float(spread.times[0])
                plot.limit(time, f"{spread.name} {format_amount(time, self.time_unit)}", ink, vertical=True)

    def _read_spread(self, spread: Spread, index: int) -> str:
        time = format_amount(spread.times[index], self.time_unit)
        chance = format_reliability(spread.chances[index])
        return f"{spread.name} is over by {time}\nwith a chance of {chance}"

    def draw_schedule_frame(self, plot: Plot) -> tuple[float, float]:
        use = self.evaluation.breaks[0]
        if self.model.timeline.first_date is not None:
            plot.set_axes("Date and time", "", "", "", dates=self._date_in_break)
        else:
            plot.set_axes(
                "Time in the stop" if use.crews else "Work time, one job after another", self.time_unit, "", ""
            )
        if use.available:
            random = isinstance(self.model.mission.break_before, RandomDuration)
            plot.limit(use.available, "Mean stop" if random else "End of stop", vertical=True)
        end = max(use.used, use.available or 0) or 1
        return -0.03 * end, 1.03 * end

    def draw_job_lengths(self, plot: Plot, lines: Ints) -> None:
        if self.evaluation.breaks[0].used:
            sizes = [(job.finish or 0.0) - (job.start or 0.0) for job in self.evaluation.work]
            plot.bars(lines, sizes, ink="muted", width=0.3, base=self.places(), horizontal=True)

    def places(self) -> Floats:
        return np.array([job.start or 0.0 for job in self.evaluation.work], dtype=float)

    def _date_in_break(self, time: float) -> datetime | None:
        clock = self.model.clock(1.0)
        return clock.date_at(time) if clock else None

    def when_text(self, when: float) -> str:
        return f"In the stop{self._on_date(when)}"


def _spread(name: str, total: durations.WorkTime) -> Spread:
    if not total.parts:
        return Spread(name, np.array([total.fixed]), np.zeros(1), np.ones(1))
    low, high = total.quantile([_TAIL, 1 - _TAIL])
    step = (high - low) / 120
    times = low + step * (np.arange(-1, 121) + 0.5)  # One point beyond each end closes a density with sharp edges.
    density = (total.cdf(times + step / 2) - total.cdf(times - step / 2)) / max(float(step), 1e-300)
    return Spread(name, times, density, total.cdf(times))
