"""One crew's jobs in one break, and the number of people whom they keep at work."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from selmaint_engine.studies.evaluation import TOLERANCE


class Task(NamedTuple):
    """A job as its crew sees it. A `start` that is given must be kept."""

    duration: float
    people: int
    start: float | None = None


class Load:
    """The people at work as a step function: `people[n]` work from `times[n]` to the next time."""

    def __init__(self, slack: float, times: Sequence[float] = (0.0,), people: Sequence[int] = (0,)) -> None:
        # Times closer than `slack` are the same instant, so that 0.1 + 0.2 does not overlap a start at 0.3.
        self.slack = slack
        self.times = list(times)
        self.people = list(people)

    def copy(self) -> "Load":
        return Load(self.slack, self.times, self.people)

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

    def at(self, time: float) -> int:
        return self.people[bisect_right(self.times, time + self.slack) - 1]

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


class Workload:
    """The tasks of a crew of `size` people, in a break of `length`, which may be infinite.

    `held` is the load of the tasks whose starts are given, and `free` lists those that still need a start.
    """

    def __init__(self, tasks: Sequence[Task], size: int, length: float) -> None:
        self.tasks = tasks
        self.size = size
        self.length = length
        self.given_starts = [task.start or 0.0 for task in tasks]
        slack = TOLERANCE * (length if math.isfinite(length) else self.end(self.given_starts))
        self.deadline = length + slack
        self.held = Load(slack)
        for task in tasks:
            if task.start is not None:
                self.held.add(task.start, task)
        self.free = [index for index, task in enumerate(tasks) if task.start is None and task.duration > 0]

    def end(self, starts: Sequence[float]) -> float:
        return max((start + task.duration for task, start in zip(self.tasks, starts, strict=True)), default=0.0)

    def in_order(self, order: Iterable[int]) -> list[float]:
        """The starts that come of giving each free task, in this order, the first time at which it has its people."""
        load = self.held.copy()
        starts = list(self.given_starts)
        for index in order:
            starts[index] = load.earliest(self.tasks[index], self.size)
            load.add(starts[index], self.tasks[index])
        return starts

    def shifted_left(self, starts: Sequence[float]) -> list[float]:
        """A schedule with the tasks in the order of `starts`. If those were workable, no task starts later."""
        return self.in_order(sorted(self.free, key=starts.__getitem__))
