"""A description as this solver sees it: every plan, and every schedule of a section, is one long *vector*."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.crews.planner import CrewPlanner
from selmaint_engine.studies import Evaluation
from selmaint_engine.studies.crew_schedule import Task
from selmaint_engine.studies.description.figures import Figures
from selmaint_engine.studies.description.resources import UNLIMITED, allowed_options, resources_of
from selmaint_engine.studies.description.sections import sections_of
from selmaint_engine.studies.evaluation import TOLERANCE

# Plans that were offered are remembered until they have this many cells together.
_REMEMBERED_CELLS = 100_000
# The linear programmes learn at most this many limits for each crew and break.
_MOST_CREW_ROWS = 6


class Columns(NamedTuple):
    """Some vectors, and the group of each. A plan takes one column from every group, and adds them up."""

    groups: Ints
    vectors: sparse.csr_array

    def take(self, which: Ints) -> "Columns":
        return Columns(self.groups[which], self.vectors[which])


def joined(*parts: Columns) -> Columns:
    return Columns(np.concatenate([part.groups for part in parts]), sparse.vstack([p.vectors for p in parts], "csr"))


class Problem:
    """A vector has the figures of each stage, then a 1 for each job that is done, then what it pays of each stop.

    The jobs are by stage, item and option.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        self.description = description = search.description
        self.figures = Figures(description)
        self.sections = sections_of(description, self.figures)
        self.stages = len(description.stages)
        self.resources = resources_of(description, leeway=1.0, keeps_crews=False)
        # This is by stage, item and option.
        self.allowed = np.ascontiguousarray(allowed_options(description, self.resources).transpose(1, 0, 2))
        self.figure_part = slice(0, self.stages * self.figures.width)
        self.job_part = slice(self.figure_part.stop, self.figure_part.stop + self.allowed.size)
        self.stop_part = slice(self.job_part.stop, self.job_part.stop + self.stages)
        self.size = self.stop_part.stop
        # These are the limits that the crews' planners have found to hold beside the person-hours, in order.
        self.crew_rows: list[tuple[sparse.csr_array, float]] = []
        self._offered: dict[bytes, Evaluation] = {}

    def going(self, work: float = 0) -> bool:
        """Counts some work against the iteration limit, and says whether the search may go on."""
        search = self.search
        search.moves += math.ceil(work)
        if search.iterations:
            search.done = min(search.moves / search.iterations, 1.0)
        # The least work is always enough for a first plan, however few iterations are allowed.
        has_moves = search.left > 0 or (search.best is None and not self._offered)
        return has_moves and not search.interrupted() and search.impossible is None

    def vector(self, figures: Floats | float = 0.0, jobs: Floats | float = 0.0, stops: Floats | float = 0.0) -> Floats:
        vector = np.empty(self.size)
        self.figures_in(vector)[:] = figures
        self.jobs_in(vector)[:] = jobs
        vector[self.stop_part] = stops
        return vector

    def figures_in(self, vector: Floats) -> Floats:
        """A view by stage and figure."""
        return vector[self.figure_part].reshape(self.stages, -1)

    def jobs_in(self, vector: Floats) -> Floats:
        """A view by stage, item and option."""
        return vector[self.job_part].reshape(self.allowed.shape)

    def cells_of(self, vector: Floats) -> Ints:
        """The options by item and stage."""
        return np.asarray((self.jobs_in(vector) > 0.5).argmax(axis=2).T)

    def vectors(self, figures: Floats, jobs: sparse.csr_array, stops: Floats | None = None) -> sparse.csr_array:
        """From figures by schedule, stage and figure, and the schedules' jobs and shares of the stops."""
        count = len(figures)
        paid = sparse.csr_array((count, self.stages) if stops is None else stops)
        return sparse.hstack([sparse.csr_array(figures.reshape(count, self.figure_part.stop)), jobs, paid], "csr")

    def job_rows(self, items: Ints, cells: Ints) -> sparse.csr_array:
        """The jobs of schedules, from their cells by schedule, place in `items` and stage."""
        schedules, places, stages = np.nonzero(cells)
        jobs = np.ravel_multi_index((stages, items[places], cells[schedules, places, stages]), self.allowed.shape)
        return sparse.csr_array((np.ones(len(jobs)), (schedules, jobs)), shape=(len(cells), self.allowed.size))

    @cached_property
    def stop_prices(self) -> Floats:
        stages = self.description.stages
        return np.asarray(stages.stop_prices * stages.discounts * self.allowed[..., 1:].any(axis=(1, 2)))

    def banned_by(self, is_closed: Bools) -> Bools:
        """By stage, item and option: what no plan may do, and every job of the stages that are closed."""
        banned = ~self.allowed
        banned[is_closed, :, 1:] = True
        return banned

    @cached_property
    def capacity_rows(self) -> sparse.csr_array:
        """What each job draws from each row of `resources` but the unlimited one."""
        resources = self.resources
        stages, items, options = np.nonzero(self.allowed)
        rows = resources.row_of[resources.kind[items, options], stages[:, None]]
        jobs = np.broadcast_to(self.job_part.start + np.flatnonzero(self.allowed)[:, None], rows.shape)
        draws = rows != UNLIMITED
        entries = resources.amount[items, options][draws], (rows[draws] - 1, jobs[draws])
        return sparse.csr_array(entries, shape=(len(resources.rows) - 1, self.size))

    @cached_property
    def crews(self) -> list[CrewPlanner]:
        """A planner for each crew and break in which jobs that keep its person-hours may still not fit."""
        description = self.description
        schedule = description.schedule
        starts = {(lock.stage, lock.item): lock.start for lock in description.locks if lock.start is not None}
        planners = []
        for stage in np.flatnonzero(np.isfinite(schedule.lengths) & (schedule.lengths > 0)).tolist():
            by_crew: dict[str, list[tuple[int, int, Task]]] = {}
            for item, number in np.argwhere(self.allowed[stage] & description.is_job).tolist():
                option = description.items[item].options[number]
                task = Task(option.duration, schedule.people_of(option), starts.get((stage, item)))
                by_crew.setdefault(schedule.crew_of(option), []).append((item, number, task))
            for crew, own in by_crew.items():
                items, numbers, tasks = zip(*own, strict=True)
                if schedule.crews[crew] > 1 or any(task.start is not None for task in tasks):
                    jobs = np.ravel_multi_index((stage, items, numbers), self.allowed.shape)
                    length = float(schedule.lengths[stage])
                    planners.append(CrewPlanner(np.asarray(jobs), np.array(items), tasks, schedule.crews[crew], length))
        return planners

    def learn_from(self, mix: Floats) -> bool:
        """Adds the crews' limits that a mix of plans breaks, and says whether there were any."""
        known = len(self.crew_rows)
        shares = mix[self.job_part]
        for crew in self.crews if known < _MOST_CREW_ROWS * len(self.crews) else ():
            if crew.cut_off(shares):
                jobs, weights, limit = crew.cuts[-1]
                entries = weights, self.job_part.start + jobs, [0, len(jobs)]
                self.crew_rows.append((sparse.csr_array(entries, shape=(1, self.size)), limit * (1 + TOLERANCE)))
        return len(self.crew_rows) > known

    def offer(self, cells: Ints) -> Evaluation:
        """Gives the search a plan, with the starts that the crews' planners have found for it."""
        chosen = self.job_rows(np.arange(len(cells)), cells[None]).toarray()[0]
        starts = {job: start for crew in self.crews for job, start in crew.starts(chosen)}
        key = np.flatnonzero(chosen).tobytes() + repr(sorted(starts.items())).encode()
        if key not in self._offered:
            plan = self.description.plan(cells)
            if starts:
                jobs = np.flatnonzero(chosen).tolist()
                rows = (replace(row, start=starts.get(job)) for row, job in zip(plan.rows, jobs, strict=True))
                plan = replace(plan, rows=tuple(rows))
            if len(self._offered) * cells.size > _REMEMBERED_CELLS:
                self._offered.clear()
            self._offered[key] = self.search.offer(plan)
            self.going(10 + cells.size / 20)
        return self._offered[key]
