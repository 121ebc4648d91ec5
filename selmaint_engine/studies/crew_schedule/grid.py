"""A time-indexed model of a crew's schedule, for durations that are any real numbers.

Tasks of one duration and number of people are one kind, and a variable counts the tasks of a kind that start at one
point of a grid. A task holds its people only up to the last point at or before its end. Any true schedule passes this
model once its starts are rounded down to points, so the model is a relaxation. It is exact when every end is a point.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.crew_schedule.load import Load, Task, Workload


def distinct(times: Floats, slack: float) -> Floats:
    """The times in order, with those that are one instant counted once."""
    times = np.sort(times)
    return times[np.diff(times, prepend=-np.inf) > slack]


def latest_start(kinds: Sequence[Task], held: Load, deadline: float) -> float:
    """The last instant at which the load can rise."""
    rises = (
        time for time, before, now in zip(held.times[1:], held.people, held.people[1:], strict=False) if now > before
    )
    return max([deadline - min(task.duration for task in kinds), *rises])


def exact_points(kinds: Sequence[Task], held: Load, deadline: float, most: int) -> Floats | None:
    """Every time at which a task can start when none can start sooner, or None if there are more than `most`."""
    latest = latest_start(kinds, held, deadline)
    steps = np.unique([0.0, *(task.duration for task in kinds)])
    points = np.array([time for time in held.times if time <= latest])
    while len(points) <= most:
        grown = (points[:, None] + steps).ravel()
        grown = distinct(grown[grown <= latest], held.slack)
        if len(grown) == len(points):
            return points
        points = grown
    return None


class StartGrid:
    """Variable v counts the tasks of `kinds[kind[v]]` that start at `start[v]`.

    Each of them holds `usage[n, v]` people from point n to the next, where `free[n]` people are to be had.
    """

    def __init__(self, kinds: Sequence[Task], held: Load, size: int, deadline: float, points: Floats) -> None:
        latest = latest_start(kinds, held, deadline)
        points = distinct(np.concatenate([points, held.times]), held.slack)
        points = points[points <= latest]
        durations = np.array([task.duration for task in kinds])
        people = np.array([task.people for task in kinds])
        self.kinds = kinds
        self.kind, first = np.nonzero(durations[:, None] + points <= deadline)
        self.start = points[first]
        self.end = self.start + durations[self.kind]
        last = np.searchsorted(points, self.end + held.slack, side="right") - 1
        last[self.end > latest + held.slack] = len(points)
        rows = np.arange(len(points))[:, None]
        self.usage = ((first <= rows) & (rows < last)) * people[self.kind].astype(float)
        self.free = np.array([float(size - held.at(point)) for point in points.tolist()])
        self.is_cut_short = self.end > np.append(points, np.inf)[last] + held.slack

    def starts(self, workload: Workload, counts: Iterable[float]) -> list[float]:
        """A true schedule that keeps the order of a solution. It may overrun, if the solution cuts tasks short."""
        by_kind: dict[Task, list[float]] = {task: [] for task in self.kinds}
        for kind, start, count in zip(self.kind.tolist(), self.start.tolist(), counts, strict=True):
            by_kind[self.kinds[kind]] += [start] * round(count)
        starts = list(workload.given_starts)
        for index in workload.free:
            offered = by_kind[workload.tasks[index]]
            starts[index] = offered.pop(0) if offered else workload.length
        return workload.shifted_left(starts)
