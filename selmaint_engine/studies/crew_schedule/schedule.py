"""Schedules a crew by a series of methods, the cheapest first, until one finds starts or proves that there are none."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.crew_schedule.chains import chained_starts
from selmaint_engine.studies.crew_schedule.grid import solve_on_grid
from selmaint_engine.studies.crew_schedule.load import Load, Task, Workload
from selmaint_engine.studies.crew_schedule.orders import OrderSearch
from selmaint_engine.studies.crew_schedule.packing import packing_weights
from selmaint_engine.studies.crew_schedule.scales import heaviest_weights


@dataclass(frozen=True)
class Effort:
    """How hard to try once the list schedules overrun. By default the first two steps take a tenth of a second each."""

    # The chain heuristic is tried afresh until it has placed this many tasks in all, and at most `attempts` times.
    chained_tasks: int = 3_000
    attempts: int = 40
    # The exact search over orders gives up after this many placements. It has no hope with more than `ordered_tasks`.
    placements: int = 10_000
    ordered_tasks: int = 20
    # The time-indexed model is solved if it has no more variables than this, and is given `grid_seconds` at most.
    grid_variables: int = 4_000
    grid_seconds: float = 1.0


# This effort takes a few hundredths of a second, for callers that ask about many sets of tasks.
QUICK = Effort(chained_tasks=400, attempts=4, placements=1_000, ordered_tasks=12, grid_variables=0)


class Schedule(NamedTuple):
    """A start for each task. `fits` is False only with a proof, and None when the search gave up."""

    starts: tuple[float, ...]
    end: float
    peak: int
    peak_at: float
    fits: bool | None


# The list schedules put first the widest task, the longest task, and the one with the most person-hours.
_PRIORITIES: tuple[Callable[[Task], tuple[float, ...]], ...] = (
    lambda task: (-task.people, -task.duration),
    lambda task: (-task.duration, -task.people),
    lambda task: (-task.duration * task.people, -task.people),
)


@lru_cache(maxsize=4096)
def schedule_crew(tasks: tuple[Task, ...], size: int, length: float) -> Schedule:
    """Starts each task as early as it can. If they do not fit, the result is the shortest list schedule."""
    workload = Workload(tasks, size, length)
    fits, starts = find_starts(workload, Effort())
    load = Load(workload.held.slack)
    for task, start in zip(tasks, starts, strict=True):
        load.add(start, task)
    peak = max(load.people)
    return Schedule(tuple(starts), workload.end(starts), peak, load.times[load.people.index(peak)], fits)


def find_starts(workload: Workload, effort: Effort) -> tuple[bool | None, Sequence[float]]:
    """Whether the tasks fit, as in a Schedule, and their starts."""
    tasks = workload.tasks
    orders = (sorted(workload.free, key=lambda index: rank(tasks[index])) for rank in _PRIORITIES)
    listed = min(map(workload.in_order, orders), key=workload.end)
    if max(workload.held.people) > workload.size or workload.end(workload.given_starts) > workload.deadline:
        return False, listed
    if workload.end(listed) <= workload.deadline:
        return True, listed
    if _is_too_heavy(workload, heaviest_weights):
        return False, listed
    fits, starts = _search(workload, effort)
    return fits, starts if fits else listed


def _is_too_heavy(workload: Workload, weigh: Callable[[Floats, Floats, Floats, int, float], Floats]) -> bool:
    durations = np.array([task.duration for task in workload.tasks])
    people = np.array([float(task.people) for task in workload.tasks])
    if durations @ people > workload.size * workload.deadline:
        return True
    return bool(weigh(durations, people, np.ones(len(people)), workload.size, workload.deadline).sum() > 1)


def _search(workload: Workload, effort: Effort) -> tuple[bool | None, Sequence[float]]:
    count = len(workload.free)
    rng = random.Random(0)
    for attempt in range(min(1 + effort.chained_tasks // count, effort.attempts, count**2 // 8)):
        starts = chained_starts(workload, rng if attempt else None)
        if starts is not None and workload.end(starts) <= workload.deadline:
            return True, starts
    if count <= effort.ordered_tasks:
        search = OrderSearch(workload, effort.placements)
        if (fits := search.run()) is not None:
            return fits, search.starts
    if _is_too_heavy(workload, packing_weights):
        return False, []
    if effort.grid_variables and effort.grid_seconds > 0:
        return solve_on_grid(workload, effort.grid_variables, effort.grid_seconds)
    return None, []
