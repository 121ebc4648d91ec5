"""The intervals that are tried for each task: the study's list, or a grid that closes in on the best."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from selmaint_engine.studies.programme.tasks import Intervals, Role, Task
from selmaint_engine.studies.programme.whole import Programme

# A first grid has this many points, or fewer in a large plant, where their combinations would be too many.
_POINTS = 24
_POINTS_IN_A_LARGE_PLANT = 10
_LARGE_PLANT = 300
# A later grid has this many points on each side of the best so far. Protections get more, since a limit couples them.
_NEIGHBOURS = 2
_NEIGHBOURS_OF_A_TEST = 4
# Free intervals have three digits, so a finer step than this finds nothing new.
_FINEST_STEP = 0.002
_MOST_STOPS = 12


class Candidates(NamedTuple):
    """`required` are the tasks that every programme must have: the compulsory, the kept and the locked."""

    intervals: Mapping[Task, list[float]]
    required: frozenset[Task]


def _with_fixed(programme: Programme, intervals: dict[Task, list[float]], locks: Intervals) -> Candidates:
    fixed = {task: every for task, every in programme.kept.items() if not any(map(task.excludes, locks))} | dict(locks)
    for task, every in fixed.items():
        intervals |= {own: [every] for own in programme.done_together(task, intervals)}
    return Candidates(intervals, frozenset([*fixed, *(task for task in programme.tasks if task.longest)]))


def listed_candidates(programme: Programme, locks: Intervals) -> Candidates:
    return _with_fixed(programme, {task: programme.listed(task) for task in programme.tasks}, locks)


class Grid:
    """Free intervals. Multiples of the time between stops are tried apart, since each is an optimum of its own."""

    def __init__(self, programme: Programme, locks: Intervals) -> None:
        self._programme = programme
        self._locks = locks
        self._spans = {task: span for task in programme.tasks if (span := self._span(task))}
        self._points = _POINTS if len(programme.project.components) <= _LARGE_PLANT else _POINTS_IN_A_LARGE_PLANT
        self._steps = {task: math.log(high / low) / (self._points - 1) for task, (low, high) in self._spans.items()}
        # By task, and by whether it is in a stop, this is the best interval so far.
        self._centres: dict[tuple[Task, bool], float] = {}
        self._round = 0

    def _span(self, task: Task) -> tuple[float, float] | None:
        """The shortest and the longest interval worth trying. A preventive task is tried only where there is wear."""
        programme = self._programme
        upkeep = programme.upkeep
        high = upkeep.horizon
        if task.role is Role.TEST:
            together = (own.longest for own in programme.equipment_of[task.bearer].tasks if own.role is Role.TEST)
            return programme.shortest_test, min(filter(None, together), default=max(high, programme.shortest_test))
        if task.role is Role.INSPECTION:
            low = (task.action.warning_time or 0.0) / 100
        elif task.role is Role.PREVENTIVE and (worn := [row for row in task.rows if programme.wears_out(row)]):
            shares = [programme.project.components[row].running_share or 1.0 for row in worn]
            lives = upkeep.rates.mean_lives[worn] / shares
            low = min(float(lives.min()), high) / 300
            high = max(high, min(3 * float(lives.max()), 10 * high))
        else:
            return (task.longest / 2, task.longest) if task.longest else None
        high = task.longest or high
        return min(low, high / 4), high

    @property
    def is_finest(self) -> bool:
        return max(self._steps.values(), default=0.0) / 2**self._round < _FINEST_STEP

    def close_in(self, centres: Mapping[tuple[Task, bool], float]) -> None:
        self._centres |= centres
        self._round += 1

    def candidates(self) -> Candidates:
        intervals: dict[Task, list[float]] = {task: [] for task in self._programme.tasks}
        intervals |= {task: self._intervals(task) for task in self._spans}
        for equipment in self._programme.equipment:
            tests = [task for task in equipment.tasks if task.role is Role.TEST]
            intervals |= dict.fromkeys(tests, sorted({every for task in tests for every in intervals[task]}))
        return _with_fixed(self._programme, intervals, self._locks)

    def _intervals(self, task: Task) -> list[float]:
        low, high = self._spans[task]
        step = self._steps[task] / 2**self._round
        stop = self._programme.study.stops_every if task.option.duration else None
        exact = [self._centres.get((task, in_a_stop)) for in_a_stop in (False, True)]
        if not self._round:
            free = [low * math.exp(step * n) for n in range(self._points)]
            stops = np.unique(np.geomspace(1, max(high / stop, 1), _MOST_STOPS).astype(int)).tolist() if stop else []
        else:
            reach = _NEIGHBOURS_OF_A_TEST if task.role is Role.TEST else _NEIGHBOURS
            free = [exact[0] * math.exp(step * n) for n in range(-reach, reach + 1) if n] if exact[0] else []
            nearest = round(exact[1] / stop) if exact[1] and stop else 0
            jump = max(1, round(nearest * step))
            stops = [nearest - jump, nearest + jump] if nearest else []
        rounded = [float(f"{every:.3g}") for every in free]
        in_stops = [count * (stop or 0.0) for count in stops]
        known = [task.longest, task.action.current_interval, *exact]
        within = [every for every in rounded if every >= low] + [every for every in (*in_stops, *known) if every]
        is_test = task.role is Role.TEST
        return sorted({every for every in (*within, *[low] * is_test) if 0 < every <= high})
