"""Schedules a crew by a series of methods, the cheapest first, until one finds starts or proves that there are none."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.crew_schedule.chains import chained_starts
from selmaint_engine.studies.crew_schedule.cp_sat import solve_with_cp_sat
from selmaint_engine.studies.crew_schedule.filling import Filling
from selmaint_engine.studies.crew_schedule.load import Load, Task, Workload
from selmaint_engine.studies.crew_schedule.packing import packing_weights
from selmaint_engine.studies.crew_schedule.scales import heaviest_weights


@dataclass(frozen=True)
class Effort:
    """How hard to try once the list schedules overrun. These are limits of work, so the clock changes no answer."""

    # The chain heuristic is tried afresh until it has placed this many tasks in all, and at most `attempts` times.
    chained_tasks: int = 3_000
    attempts: int = 40
    # The exact search makes about this many steps, divided by the number of tasks and people. That is under a second.
    filling_work: int = 800_000
    # CP-SAT then gets this much of its deterministic time.
    cp_sat_work: float = 0.3


# This effort takes a few hundredths of a second, for callers that ask about many sets of tasks.
QUICK = Effort(chained_tasks=400, attempts=4, filling_work=15_000, cp_sat_work=0.0)
# This one takes a few tenths, and spares a search the loading of OR-Tools.
PATIENT = Effort(filling_work=200_000, cp_sat_work=0.0)

# The exact search has no hope with more tasks and people than this, nor CP-SAT with more tasks than this.
_MOST_TO_FILL = 150
_MOST_FOR_CP_SAT = 500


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
    size = len(workload.tasks) + workload.size
    filling = Filling(workload) if size <= _MOST_TO_FILL else None
    # Most searches end at once, and bin packing proves much of the rest sooner than a long search would.
    if filling and (found := filling.run(QUICK.filling_work // size))[0] is not None:
        return found
    if _is_too_heavy(workload, packing_weights):
        return False, []
    if filling and (more := effort.filling_work - QUICK.filling_work) > 0:
        found = filling.run(more // size)
        if found[0] is not None:
            return found
    if effort.cp_sat_work and count <= _MOST_FOR_CP_SAT:
        return solve_with_cp_sat(workload, effort.cp_sat_work)
    return None, []
