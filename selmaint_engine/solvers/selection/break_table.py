"""A next break's description as a selection. Assemblies get no job of their own."""

import math
from dataclasses import replace
from operator import attrgetter

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Records
from selmaint_engine.solvers.core.coverage import AT_BREAKS
from selmaint_engine.solvers.crews.fitting_kernel import FREE
from selmaint_engine.solvers.crews.planner import CrewPlanner
from selmaint_engine.solvers.selection.option_kernel import BUDGET, NOTHING
from selmaint_engine.solvers.selection.option_table import LOOSENING, Selection, unlimited_resources
from selmaint_engine.studies.crew_schedule import Task
from selmaint_engine.studies.description import Description
from selmaint_engine.studies.description.resources import UNLIMITED, resources_of
from selmaint_engine.studies.evaluation import TOLERANCE


class BreakTable:
    """The selection has each unit's options cheapest first, since a search often moves to the next one.

    An option that breaks a limit of that unit alone is left out. If all do, `has_no_plan` is set, and the unit keeps
    them for a nearest miss.
    """

    def __init__(self, description: Description) -> None:
        self._description = description
        self._size = size = len(description.units)
        stages = description.stages
        assert stages.cases is not None
        self._cases = stages.cases
        self._resources = resources_of(description, leeway=1.0).of_items(size)
        self._rows: Ints = self._resources.row_of[self._resources.kind, 0]
        # This is what the jobs may cost, once the stop is paid for.
        self._job_budget = description.budget * (1 + TOLERANCE) * LOOSENING - float(stages.stop_prices[0])
        self.allows_work = bool(stages.is_open[0]) and self._job_budget >= 0

        offered = description.is_job[:size] & self.allows_work
        offered[:, 0] = True
        for lock in description.locks:
            if lock.item < size:
                offered[lock.item] = np.arange(offered.shape[1]) == lock.option
        self._age_factors = self._figure("age_factor")
        kept = offered & self._within_age_limits() & self._within_own_limits()
        self.has_no_plan = not kept.any(axis=1).all()
        kept = np.where(kept.any(axis=1, keepdims=True), kept, offered)
        self._counts = kept.sum(axis=1)
        order = np.lexsort((self._figure("duration"), description.prices[:size], description.is_job[:size], ~kept))
        self._numbers = order[:, : self._counts.max()]

    def _figure(self, name: str) -> Floats:
        return self._description.by_option(attrgetter(name))[: self._size]

    def _in_order(self, table: np.ndarray) -> np.ndarray:
        """A table by unit and option, with the selection's options. Those that a unit lacks get 0."""
        picked = table[np.arange(self._size)[:, None], self._numbers]
        picked[np.arange(self._numbers.shape[1]) >= self._counts[:, None]] = 0
        return np.asarray(picked)

    def _within_age_limits(self) -> Bools:
        units = self._description.units
        reached = units.ages[:, None] * self._age_factors + self._cases.longest
        within = reached <= units.age_limits[:, None] * (1 + TOLERANCE)
        within[:, 0] |= units.failed
        return np.asarray(within)

    def _within_own_limits(self) -> Bools:
        """Settles each row, other than a crew's, on which only one unit draws. The selection then does without it."""
        rows = self._resources.rows
        within = np.ones(self._rows.shape[:2], dtype=bool)
        units = np.nonzero(self._rows)[0]
        drawn, drawers = np.unique(np.column_stack([self._rows[self._rows > 0], units]), axis=0).T
        is_private = (np.bincount(drawn, minlength=len(rows)) == 1) & (rows["crew"] < 0)
        for row, unit in zip(drawn[is_private[drawn]].tolist(), drawers[is_private[drawn]].tolist(), strict=True):
            is_drawn = self._rows[unit] == row
            within[unit] &= (self._resources.amount[unit] * is_drawn).sum(axis=1) <= rows["limit"][row] * LOOSENING
            self._rows[unit][is_drawn] = UNLIMITED
        return within

    def _hazards(self) -> tuple[Floats, Floats]:
        units = self._description.units
        age_factors = self._in_order(self._age_factors)
        hazard_factors = self._in_order(self._figure("hazard_factor"))
        is_renewed = (age_factors == 0) & (hazard_factors == 1)
        multipliers = np.where(is_renewed, 1.0, units.multipliers[:, None] * hazard_factors)
        ages = units.ages[:, None] * age_factors
        growth = units.lifetimes.increment(units.rows[..., None], ages[..., None], self._cases.lengths)
        hazards = multipliers[..., None] * growth
        hazards[units.failed[:, None] & (self._numbers == 0)] = np.inf
        return self._cases.averaged(hazards)

    def selection(self) -> Selection:
        description = self._description
        rows = [
            [description.row(unit, 0, number) if number else None for number in numbers[:count]]
            for unit, (numbers, count) in enumerate(zip(self._numbers.tolist(), self._counts.tolist(), strict=True))
        ]
        plain = Selection.of(description, rows, self._in_order(description.prices), *self._hazards())
        # The resources are the budget and then the description's rows.
        given = self._resources.rows
        resources = unlimited_resources(BUDGET + len(given))
        is_drawn = np.isin(np.arange(len(given)), self._rows) | (given["crew"] >= 0)
        resources.limit[BUDGET:] = np.where(is_drawn, given["limit"] * LOOSENING, np.inf)
        resources.unit[BUDGET:] = given["unit"]
        resources.limit[BUDGET] = max(self._job_budget, 0.0)
        resources.unit[BUDGET] = max(self._job_budget, 0.0) or 1.0
        drawn = self._in_order(np.where(self._rows == UNLIMITED, NOTHING, BUDGET + self._rows))
        of_crew = {int(crew): BUDGET + row for row, crew in enumerate(given["crew"]) if crew >= 0}
        options = plain.choices.options
        self._fill_in_work(options, of_crew)
        planners = {}
        for crew, size in enumerate(description.schedule.crews.values()):
            if crew in of_crew and self._needs_schedule(options, of_crew[crew], size):
                resources.people[of_crew[crew]] = size
                planners[of_crew[crew]] = self._planner(options, of_crew[crew], size)
        stages = description.stages
        choices = plain.choices._replace(
            drawn=drawn,
            amounts=self._in_order(self._resources.amount),
            resources=resources,
            crews=np.array(list(planners), dtype=np.int64),
            break_length=self._length,
            goal=plain.choices.goal._replace(
                stop_price=float(stages.stop_prices[0]), loss_price=float(stages.loss_prices[0])
            ),
        )
        return replace(plain, choices=choices, crews=planners, in_sequence=of_crew.get(0, NOTHING), coverage=AT_BREAKS)

    @property
    def _length(self) -> float:
        return float(self._description.schedule.lengths[0]) or math.inf

    def _fill_in_work(self, options: Records, of_crew: dict[int, int]) -> None:
        schedule = self._description.schedule
        resource = {name: of_crew.get(number, NOTHING) for number, name in enumerate(schedule.crews)}
        options.duration = self._in_order(self._figure("duration"))
        options.people = self._in_order(self._description.by_option(schedule.people_of))
        options.jobs = self._in_order(self._description.is_job)
        options.crew = self._in_order(self._description.by_option(lambda o: resource[schedule.crew_of(o)]))
        options.crew *= options.jobs
        options.held = FREE
        for lock in self._description.locks:
            if lock.start is not None and lock.item < self._size:
                options.held[lock.item] = lock.start

    def _needs_schedule(self, options: Records, crew: int, size: int) -> bool:
        """Whether jobs within a crew's person-hours might still not fit the break."""
        jobs = options[options.crew == crew]
        if math.isinf(self._length) or not len(jobs):
            return False
        if (jobs.held != FREE).any():
            return True
        # Until a job starts in a list schedule, so many people are at work that it could not.
        always_busy = size - jobs.people.max() + 1
        most_work = (options.duration * options.people * (options.crew == crew)).max(axis=1).sum()
        return bool(size > 1 and most_work / always_busy + jobs.duration.max() > self._length)

    def _planner(self, options: Records, crew: int, size: int) -> CrewPlanner:
        jobs = np.flatnonzero(options.crew == crew)
        figures = options.ravel()[jobs][["duration", "people", "held"]].tolist()
        tasks = [Task(duration, people, None if held == FREE else held) for duration, people, held in figures]
        return CrewPlanner(jobs, jobs // options.shape[1], tasks, size, self._length)
