"""A task's cost against its interval, and a protection's PFD over time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from selmaint_engine.analysis.programme.alternatives import Shift, typical_interval
from selmaint_engine.analysis.programme.lines import Line
from selmaint_engine.analysis.programme.review import Review
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.programme.whole import Programme, State

NEARLY_BEST = 0.05
_POINTS = 120
# A curve is worked out this many times as far as the intervals in use, each way.
_REACH = 12.0
# A curve of like units is that of this many of them at most, scaled up to all.
_MOST_LINES = 40
_MOST_STOPS = 24
_CYCLES_SHOWN = 3
_MOST_TESTS_SHOWN = 400


class CostCurve(NamedTuple):
    """The equipment's cost a year while its other tasks stay as planned. The curve is that of work outside stops.

    `marks` has the cost at the intervals in use, and under None without the task. `in_stops` has it at those that fall
    in a stop, if that spares downtime. `nearly_best` is the range within 5 % of the best, among intervals up to
    `longest`, which the limits allow. If `needs_a_stop`, that holds only for the intervals in it that fall in a stop.
    """

    intervals: Floats
    costs: Floats
    marks: dict[float | None, float]
    in_stops: dict[float, float]
    nearly_best: tuple[float, float] | None
    needs_a_stop: bool
    longest: float | None

    @property
    def shown(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The ranges of intervals and of costs that hold the valley and the marks."""
        high = self.nearly_best[1] if self.nearly_best else self.intervals[0]
        right = min(max(1.5 * high, 1.15 * max(filter(None, self.marks), default=0.0)), self.intervals[-1])
        best = min([self.costs.min(), *self.marks.values(), *self.in_stops.values()])
        top = max(
            1.6 * float(np.interp(high, self.intervals, self.costs)), 1.1 * min(max(self.marks.values()), 4 * best)
        )
        return (0.0, right), (0.0, top or 1.0)


def cost_curve(review: Review, lines: Sequence[Line]) -> CostCurve | None:
    """For one line, or for like units that all take the same interval. None if they have no task."""
    if not lines[0].tasks:
        return None
    programme = review.programme
    in_use = sorted({every for line in lines for every in (line.current, line.planned) if every})
    around = in_use or [typical_interval(programme, lines[0])]
    grid = np.geomspace(around[0] / _REACH, max(around[-1] * _REACH, programme.upkeep.year), _POINTS)
    grid[programme.upkeep.in_a_stop(grid)] *= 1 + 1e-5
    marked = [None, *in_use[:: 1 + len(in_use) // 10]]
    sample = lines[:: 1 + (len(lines) - 1) // _MOST_LINES]
    stop = programme.study.stops_every if any(task.option.duration for task in lines[0].tasks) else None
    stops = []
    if stop and stop < grid[-1]:
        stops = (stop * np.unique(np.geomspace(1, grid[-1] / stop, _MOST_STOPS).astype(int))).tolist()
    tried = [*grid.tolist(), *marked, *stops]
    shifts = review.alternatives.shifts(
        [(line.equipment, line.at(review.then.intervals, every)) for every in tried for line in sample]
    )
    by_interval = [shifts[first : first + len(sample)] for first in range(0, len(shifts), len(sample))]
    planned = sum({line.rows: line.cost_then for line in lines}.values())
    costs = np.array([planned + len(lines) * np.mean([shift.cost for shift in own]) for own in by_interval])
    longest = _longest_allowed(review, lines, grid, by_interval[:_POINTS])
    smooth, at_marks, at_stops = np.split(costs, [_POINTS, _POINTS + len(marked)])
    marks = dict(zip(marked, at_marks.tolist(), strict=True))
    in_stops = dict(zip(stops, at_stops.tolist(), strict=True))
    allowed = {every: cost for every, cost in in_stops.items() if every <= (longest or np.inf) * (1 + 1e-9)}
    best = min(allowed.values(), default=np.inf)
    if best * (1 + NEARLY_BEST) < smooth[grid <= (longest or np.inf)].min(initial=np.inf):
        near = [every for every, cost in allowed.items() if cost <= best * (1 + NEARLY_BEST)]
        return CostCurve(grid, smooth, marks, in_stops, (near[0], near[-1]), True, longest)
    return CostCurve(grid, smooth, marks, in_stops, _nearly_best(grid, smooth, longest, best), False, longest)


def _longest_allowed(review: Review, lines: Sequence[Line], grid: Floats, shifts: list[list[Shift]]) -> float | None:
    limits = [line.longest for line in lines if line.longest]
    for of_equipment in zip(*shifts, strict=True):
        voting = of_equipment[0].equipment.voting
        if voting and (limit := review.programme.protections[voting.protection].pfd_limit):
            pfds = np.maximum.accumulate([review.then.pfds[voting.protection] + shift.pfd for shift in of_equipment])
            if pfds[-1] > limit:
                limits.append(float(np.interp(limit, pfds, grid)))
    return min(limits, default=None)


def _nearly_best(grid: Floats, costs: Floats, longest: float | None, in_a_stop: float) -> tuple[float, float] | None:
    fine = np.geomspace(grid[0], min(grid[-1], longest or np.inf), 20 * len(grid))
    smooth = np.interp(np.log(fine), np.log(grid), costs)
    best = int(smooth.argmin())
    outside = np.flatnonzero(smooth > min(smooth[best], in_a_stop) * (1 + NEARLY_BEST))
    first = outside[outside < best].max(initial=-1) + 1
    last = outside[outside > best].min(initial=len(fine)) - 1
    return (float(fine[first]), float(fine[last])) if fine[last] > fine[first] else None


def pfd_curves(programme: Programme, states: Sequence[State], protection: str) -> tuple[Floats, list[Floats]]:
    """Times from a moment at which all is tested, and the protection's chance of being down then in each state."""
    subsystems = programme.subsystems_of(protection)
    periods = {float(state.figures.test_every[own.rows[0]]) for state in states for own in subsystems}
    end = min(_CYCLES_SHOWN * max(periods), max(programme.upkeep.horizon, *periods), _MOST_TESTS_SHOWN * min(periods))
    tests = np.concatenate([np.arange(period, end, period) for period in periods])
    times = np.unique(np.concatenate([np.linspace(0, end * (1 - 1e-9), 400), tests * (1 - 1e-9), tests * (1 + 1e-9)]))
    curves = []
    for state in states:
        total = np.zeros(len(times))
        for own in subsystems:
            assert own.voting is not None
            figures = state.figures.at(np.array(own.rows)[:, None])
            total += own.voting.unavailability(figures.hidden_rate, times % figures.test_every[0])
        curves.append(np.minimum(total, 1))
    return times, curves
