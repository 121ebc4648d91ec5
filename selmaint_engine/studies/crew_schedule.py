"""Finds starts for one crew's jobs in one break, or proves that they do not fit."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from selmaint_engine.studies.evaluation import TOLERANCE

# The exact search gives up after placing this many jobs, which takes about a tenth of a second.
_MOST_PLACEMENTS = 10_000
# The exact search recurses once for each job, and has no hope with more jobs than this.
_MOST_JOBS = 200


class Task(NamedTuple):
    """A job as its crew sees it. A `start` that is given must be kept."""

    duration: float
    people: int
    start: float | None = None


class Schedule(NamedTuple):
    """A start for each task. `fits` is False only with a proof, and None when the search gave up."""

    starts: tuple[float, ...]
    end: float
    peak: int
    peak_at: float
    fits: bool | None


class _Load:
    """The people at work as a step function: `people[n]` work from `times[n]` to the next time."""

    def __init__(self, slack: float, times: Sequence[float] = (0.0,), people: Sequence[int] = (0,)) -> None:
        # Times closer than `slack` are the same instant, so that 0.1 + 0.2 does not overlap a start at 0.3.
        self.slack = slack
        self.times = list(times)
        self.people = list(people)

    def copy(self) -> "_Load":
        return _Load(self.slack, self.times, self.people)

    def _step_at(self, time: float) -> int:
        index = bisect_right(self.times, time + self.slack) - 1
        if time - self.times[index] > self.slack:
            index += 1
            self.times.insert(index, time)
            self.people.insert(index, self.people[index - 1])
        return index

    def add(self, start: float, task: Task) -> None:
        first = self._step_at(start)
        for index in range(first, self._step_at(start + task.duration)):
            self.people[index] += task.people

    def earliest(self, task: Task, size: int, not_before: float = 0.0) -> float:
        """The first start at which enough people are free for the whole task."""
        start = not_before
        for index in range(bisect_right(self.times, start + self.slack) - 1, len(self.times) - 1):
            if self.times[index] >= start + task.duration - self.slack:
                break
            if self.people[index] + task.people > size:
                start = self.times[index + 1]
        return start

    def work_after(self, time: float) -> float:
        steps = zip(self.times, self.times[1:], self.people, strict=False)
        return sum(people * (end - max(begin, time)) for begin, end, people in steps if end > time)


_PRIORITIES: tuple[Callable[[Task], tuple[float, ...]], ...] = (
    lambda task: (-task.people, -task.duration),
    lambda task: (-task.duration, -task.people),
    lambda task: (-task.duration * task.people, -task.people),
)


@lru_cache(maxsize=4096)
def schedule_crew(tasks: tuple[Task, ...], size: int, length: float) -> Schedule:
    """Starts each task as early as it can. If they do not fit, the result is the shortest schedule found."""
    scale = length if math.isfinite(length) else max(task.duration + (task.start or 0.0) for task in tasks)
    slack = TOLERANCE * scale
    held = _Load(slack)
    for task in tasks:
        if task.start is not None:
            held.add(task.start, task)
    starts = [task.start or 0.0 for task in tasks]
    free = [index for index, task in enumerate(tasks) if task.start is None and task.duration > 0]
    held_fit = max(held.people) <= size and _end(tasks, starts) <= length + slack
    if free:
        trials = (_in_order(tasks, sorted(free, key=lambda n: rank(tasks[n])), held, size) for rank in _PRIORITIES)
        starts = min(trials, key=lambda trial: _end(tasks, trial))
    fits: bool | None = held_fit and _end(tasks, starts) <= length + slack
    if held_fit and not fits:
        search = _ExactSearch([tasks[index] for index in free], size, length + slack)
        fits = search.run(held)
        if fits:
            for index in free:
                starts[index] = search.starts[tasks[index]].pop()
    load = _Load(slack)
    for task, start in zip(tasks, starts, strict=True):
        load.add(start, task)
    peak = max(load.people)
    return Schedule(tuple(starts), _end(tasks, starts), peak, load.times[load.people.index(peak)], fits)


def _end(tasks: Sequence[Task], starts: Sequence[float]) -> float:
    return max(start + task.duration for task, start in zip(tasks, starts, strict=True))


def _in_order(tasks: Sequence[Task], order: Sequence[int], held: _Load, size: int) -> list[float]:
    load = held.copy()
    starts = [task.start or 0.0 for task in tasks]
    for index in order:
        starts[index] = load.earliest(tasks[index], size)
        load.add(starts[index], tasks[index])
    return starts


class _ExactSearch:
    """Tries every order of starting the tasks. Any schedule can be shifted left into one that some order gives."""

    def __init__(self, tasks: Sequence[Task], size: int, deadline: float) -> None:
        self._left = Counter(sorted(tasks, key=_PRIORITIES[2]))
        self._size = size
        self._deadline = deadline
        self._placements = 0 if len(tasks) <= _MOST_JOBS else _MOST_PLACEMENTS
        self.starts: dict[Task, list[float]] = {task: [] for task in self._left}

    def run(self, held: _Load) -> bool | None:
        work = sum(task.duration * task.people * count for task, count in self._left.items())
        return self._place(held, 0.0, work)

    def _place(self, load: _Load, last_start: float, work: float) -> bool | None:
        waiting = [task for task, count in self._left.items() if count]
        if not waiting:
            return True
        if work + load.work_after(last_start) > self._size * (self._deadline - last_start):
            return False
        earliest = {task: load.earliest(task, self._size, last_start) for task in waiting}
        if any(start + task.duration > self._deadline for task, start in earliest.items()):
            return False
        for task in sorted(waiting, key=earliest.__getitem__):
            self._placements += 1
            if self._placements > _MOST_PLACEMENTS:
                return None
            placed = load.copy()
            placed.add(earliest[task], task)
            self._left[task] -= 1
            found = self._place(placed, earliest[task], work - task.duration * task.people)
            self._left[task] += 1
            if found:
                self.starts[task].append(earliest[task])
            if found is not False:
                return found
        return False
