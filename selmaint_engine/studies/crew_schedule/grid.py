"""A time-indexed model of a crew's schedule, for durations that are any real numbers.

Tasks of one duration and number of people are one kind, and a variable counts the tasks of a kind that start at one
point of a grid. A task holds its people only up to the last point at or before its end. Any true schedule passes this
model once its starts are rounded down to points, so the model is a relaxation. It is exact when every end is a point.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.crew_schedule.load import Load, Task, Workload

# A grid to which durations are rounded up has between so many points. A coarser one wastes too much of the break.
_FEWEST_POINTS = 30
_MOST_POINTS = 90
# HiGHS gives up after this many nodes, however much time it has.
_MOST_NODES = 500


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


def solve_on_grid(workload: Workload, most_variables: int, seconds: float) -> tuple[bool | None, list[float]]:
    """Whether the tasks fit, and starts if they do. None means that the model was too large or too hard."""
    kinds = sorted({workload.tasks[index] for index in workload.free})
    most_points = most_variables // len(kinds)
    if (points := exact_points(kinds, workload.held, workload.deadline, most_points)) is not None:
        return _solve(workload, points, seconds)
    if most_points < _FEWEST_POINTS:
        return None, []
    # With durations rounded up to a coarser grid, starts that are found still hold, but finding none proves nothing.
    count = min(most_points, _MOST_POINTS)
    step = workload.length / count
    longer = [
        task if task.start is not None else task._replace(duration=step * math.ceil(task.duration / step - 1e-12))
        for task in workload.tasks
    ]
    fits, starts = _solve(
        Workload(longer, workload.size, workload.length), np.arange(count, dtype=float) * step, seconds
    )
    return (True, workload.shifted_left(starts)) if fits else (None, [])


def _solve(workload: Workload, points: Floats, seconds: float) -> tuple[bool | None, list[float]]:
    import highspy

    waiting = [workload.tasks[index] for index in workload.free]
    kinds = sorted(set(waiting))
    grid = StartGrid(kinds, workload.held, workload.size, workload.deadline, points)
    counts = np.array([float(waiting.count(task)) for task in kinds])
    width = len(grid.kind)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", seconds)
    highs.setOptionValue("mip_max_nodes", _MOST_NODES)
    # Without these heuristics, which solve smaller integer programs, HiGHS keeps to its time limit.
    for heuristic in ("rins", "rens", "root_reduced_cost"):
        highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    highs.addVars(width, np.zeros(width), counts[grid.kind])
    highs.changeColsIntegrality(width, np.arange(width, dtype=np.int32), np.ones(width, dtype=np.uint8))
    matrix = np.vstack([grid.kind == np.arange(len(kinds))[:, None], grid.usage])
    lows = np.concatenate([counts, np.full(len(grid.free), -np.inf)])
    for row, low, high in zip(matrix, lows, np.concatenate([counts, grid.free]), strict=True):
        used = np.flatnonzero(row).astype(np.int32)
        highs.addRow(low, high, len(used), used, row[used])
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return False, []
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None, []
    starts = grid.starts(workload, highs.getSolution().col_value)
    return (True, starts) if workload.end(starts) <= workload.deadline else (None, [])
