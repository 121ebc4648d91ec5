"""Tells an integer program what the crews can do, and learns more from each choice of jobs that does not fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.crews.time_indexed import counted_starts
from selmaint_engine.studies.crew_schedule import Task
from selmaint_engine.studies.crew_schedule.grid import StartGrid, exact_points
from selmaint_engine.studies.crew_schedule.load import Workload
from selmaint_engine.studies.crew_schedule.packing import packing_weights
from selmaint_engine.studies.crew_schedule.scales import heaviest_weights
from selmaint_engine.studies.crew_schedule.schedule import PATIENT, QUICK, find_starts


@dataclass(frozen=True)
class Learning:
    """How much a crew learns from a choice that does not fit."""

    # A limit is added only if the jobs pass it by this share.
    least_violation: float = 1e-4
    # A crew gets a grid of starts once this many of the program's optima have not fitted it.
    misfits_before_grid: int = 3
    # A grid holds every start that can matter if there are at most this many.
    exact_points: int = 50
    # Otherwise it begins with this many evenly spaced points.
    even_points: int = 24
    # It then gains at most this many points from each misfit.
    new_points: int = 12
    # Jobs that do not fit are thinned to a smallest set that does not, if there are at most this many.
    thinned_jobs: int = 16


LEARNING = Learning()


class Cut(NamedTuple):
    """The `weights` of those `jobs` that are chosen sum to at most `limit`, in every choice that can be scheduled."""

    jobs: Ints
    weights: Floats
    limit: float


class Timetable(NamedTuple):
    """Rows over the jobs and some further whole-number variables: by_job @ jobs + by_start @ starts ≤ limits."""

    by_job: sparse.csr_array
    by_start: sparse.csr_array
    limits: Floats
    grid: StartGrid


class CrewPlanner:
    """One crew in one break. Its possible jobs are `tasks`, on `components`, and have the numbers `jobs`.

    Vectors and masks over jobs cover those of all crews. A task with a start is locked, so every choice has it.
    """

    def __init__(self, jobs: Ints, components: Ints, tasks: Sequence[Task], size: int, length: float) -> None:
        self._jobs = jobs
        self._components = components
        self._tasks = tasks
        self._durations = np.array([task.duration for task in tasks])
        self._people = np.array([float(task.people) for task in tasks])
        self._locked = Workload([task for task in tasks if task.start is not None], size, length)
        self._points = np.linspace(0, length, LEARNING.even_points, endpoint=False)
        self._misfits = 0
        self._found: dict[tuple[int, ...], Sequence[float]] = {}
        self._unworkable: set[tuple[int, ...]] = set()
        # A power of ten brings the row near 1,000 and leaves round figures round, which helps an integer program.
        scale = 10.0 ** math.floor(math.log10(1e3 / (size * length)))
        self.person_hours = Cut(jobs, self._durations * self._people * scale, size * self._locked.deadline * scale)
        self.cuts: list[Cut] = []

    def _workload(self, own: Sequence[int]) -> Workload:
        return Workload([self._tasks[index] for index in own], self._locked.size, self._locked.length)

    def _own(self, chosen: Floats) -> tuple[int, ...]:
        return tuple(np.flatnonzero(chosen[self._jobs]).tolist())

    def cut_off(self, shares: Floats) -> bool:
        """Adds a limit that these shares of the jobs break, if it knows one."""
        own = shares[self._jobs]
        # Bin packing takes longer, so it waits until a choice has not fitted.
        for weigh in (heaviest_weights, packing_weights) if self._unworkable else (heaviest_weights,):
            weights = weigh(self._durations, self._people, own, self._locked.size, self._locked.deadline)
            if weights @ own > 1 + LEARNING.least_violation:
                self.cuts.append(Cut(self._jobs, weights * 1e3, 1e3))
                return True
        return False

    def starts(self, chosen: Floats) -> Iterator[tuple[int, float]]:
        """Each chosen job and its start, if `fits` has passed this choice."""
        own = self._own(chosen)
        if own in self._found:
            yield from zip(self._jobs[list(own)].tolist(), self._found[own], strict=True)

    def fits(self, chosen: Floats, patiently: bool = False, solution: tuple[StartGrid, Floats] | None = None) -> bool:
        """Whether starts were found.

        `solution` is the integer program's own timetable for the crew.
        """
        own = self._own(chosen)
        if own in self._found or own in self._unworkable:
            return own in self._found
        workload = self._workload(own)
        if solution and workload.end(starts := solution[0].starts(workload, solution[1])) <= workload.deadline:
            self._found[own] = starts
            return True
        fits, found = find_starts(workload, PATIENT if patiently else QUICK)
        if fits is None and patiently:
            fits, found = counted_starts(workload)
        if fits:
            self._found[own] = found
        elif fits is False:
            self._unworkable.add(own)
            if not self.cut_off(chosen):
                self._forbid(own)
        return bool(fits)

    def _forbid(self, own: Sequence[int]) -> None:
        """Adds a limit against doing all of some jobs that do not fit, or larger ones on the same components."""
        kept = sorted(own, key=lambda index: self._durations[index] * self._people[index])
        for index in list(kept) if len(kept) <= LEARNING.thinned_jobs else ():
            rest = [other for other in kept if other != index]
            if find_starts(self._workload(rest), replace(QUICK, attempts=0))[0] is False:
                kept = rest
        covered = np.zeros(len(self._jobs), dtype=bool)
        for index in kept:
            no_smaller = (self._durations >= self._durations[index]) & (self._people >= self._people[index])
            covered |= no_smaller & (self._components == self._components[index])
        self.cuts.append(Cut(self._jobs[covered], np.ones(covered.sum()), len(kept) - 1.0))

    def learn(self, chosen: Floats, solution: tuple[StartGrid, Floats] | None) -> None:
        """Sharpens the timetable after the program's optimum has not fitted."""
        self._misfits += 1
        if solution:
            grid, counts = solution
            ends = np.unique(grid.end[(counts > 0.5) & grid.is_cut_short])
            self._points = np.concatenate([self._points, ends[: LEARNING.new_points]])
        elif self._own(chosen) not in self._unworkable:  # No limit was added, so only a grid can tell.
            self._misfits += LEARNING.misfits_before_grid

    def timetable(self, possible: Floats) -> Timetable | None:
        """The time-indexed model of the jobs that are possible, once the limits alone have proved too weak."""
        locked = self._locked
        own = [n for n in self._own(possible) if self._tasks[n].start is None and self._tasks[n].duration > 0]
        if self._misfits < LEARNING.misfits_before_grid or not own:
            return None
        kinds = sorted({self._tasks[index] for index in own})
        points = exact_points(kinds, locked.held, locked.deadline, LEARNING.exact_points)
        grid = StartGrid(kinds, locked.held, locked.size, locked.deadline, self._points if points is None else points)
        number = {task: index for index, task in enumerate(kinds)}
        places = ([number[self._tasks[index]] for index in own], self._jobs[own])
        by_job = sparse.csr_array((np.ones(len(own)), places), shape=(len(kinds) + len(grid.free), len(possible)))
        counted = grid.kind == np.arange(len(kinds))[:, None]
        by_start = sparse.csr_array(np.vstack([-1.0 * counted, grid.usage]))
        return Timetable(by_job, by_start, np.concatenate([np.zeros(len(kinds)), grid.free]), grid)
