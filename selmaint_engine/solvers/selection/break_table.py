"""Turns a next break, with all its costs and limits, into a selection."""

import math
from dataclasses import replace

import numpy as np

from selmaint_engine.model import PlanRow, RandomDuration
from selmaint_engine.model.ageing import after_action
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.cooling_kernel import Records
from selmaint_engine.solvers.core.coverage import AT_BREAKS
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.crews.fitting_kernel import FREE
from selmaint_engine.solvers.crews.planner import CrewPlanner
from selmaint_engine.solvers.selection.option_kernel import BUDGET, IN_SEQUENCE, NOTHING
from selmaint_engine.solvers.selection.option_table import LOOSENING, Selection, unlimited_resources
from selmaint_engine.studies.crew_schedule import Task
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.kinds.next_break import NextBreak
from selmaint_engine.studies.options import Option
from selmaint_engine.studies.rules.breaks import NO_CREW, crew_sizes
from selmaint_engine.studies.rules.costs import stop_cost
from selmaint_engine.studies.rules.parts import draws_on_stock
from selmaint_engine.studies.rules.requirements import life_checks, life_limits

COVERAGE = AT_BREAKS


def has_own_distributions(model: NextBreak) -> bool:
    """Whether the chance of ending in time depends on more than the summed means."""
    return bool(model.mission.break_before) and any(o.random_duration for own in model.options for o in own.values())


def work_time_limit(model: NextBreak) -> float:
    """A limit on the summed mean durations that every feasible plan keeps. It suffices, but for own distributions."""
    available = model.mission.break_before
    scale = model.study.work_time_scale
    level = (model.study.service_level or 0.0) - TOLERANCE
    if not available:
        return math.inf
    if not (scale or isinstance(available, RandomDuration) or has_own_distributions(model)):
        return float(available) * (1 + TOLERANCE)
    if level <= 0:
        return math.inf
    if has_own_distributions(model):  # Cantelli's inequality, with the greatest variance that any plan can have.
        spread = durations.variance(available) + sum(
            max(
                (durations.variance(o.random_duration or 0.0) or o.duration * (scale or 0) for o in own.values()),
                default=0,
            )
            for own in model.options
        )
        return (durations.mean(available) + math.sqrt(spread * (1 - level) / level)) * 1.001

    from scipy.optimize import brentq

    def spare(total: float) -> float:
        return durations.WorkTime.of([total], scale).completion(available) - level

    high = durations.mean(available)
    while spare(high) > 0:
        high *= 2
    return float(brentq(spare, 0, high, xtol=1e-13 * high)) + 1e-12 * high


def _size(option: Option) -> tuple[float, float]:
    """Options are kept in this order, since a search often moves to the next one."""
    return option.cost, option.duration


class BreakTable:
    """`options[c]` lists what component c may get, where None is no work. That list keeps the life limits."""

    def __init__(self, search: Search) -> None:
        assert isinstance(search.model, NextBreak)
        self._search = search
        self.model = model = search.model
        budgets = [budget for budget in (model.study.budget, model.mission.budget) if budget is not None]
        # This is what the jobs may cost, once the stop is paid for.
        self.job_budget = min(budgets, default=math.inf) * (1 + TOLERANCE) * LOOSENING - stop_cost(model, 1.0)
        self.allows_work = model.mission.break_before != 0 and self.job_budget >= 0
        self._starts = {job.component: job.start for job in search.locks if job.start is not None}
        locked = {job.component: job.option for job in search.locks}
        self.options: list[list[Option | None]] = [
            [locked[row]] if row in locked else [None, *(sorted(own.values(), key=_size) if self.allows_work else ())]
            for row, own in enumerate(model.options)
        ]
        # These components pass their life limits whatever they get. They keep their options, for a nearest miss.
        self.worn_out: list[int] = []
        if "life_limit" in model.rules:
            self._keep_life_limits()

    def _keep_life_limits(self) -> None:
        model = self.model
        mission = float(life_checks(model)[1][0])
        for row, limit in enumerate((life_limits(model) * (1 + TOLERANCE)).tolist()):
            within = [
                option
                for option in self.options[row]
                if (option is None and model.failed[row]) or self._after(row, option)[0] + mission <= limit
            ]
            if within:
                self.options[row] = within
            else:
                self.worn_out.append(row)

    def _after(self, row: int, option: Option | None) -> tuple[float, float]:
        """A component's age and hazard multiplier after the break."""
        component = self.model.project.components[row]
        if option is None:
            return component.age, component.hazard_multiplier
        return after_action(component.age, component.hazard_multiplier, option.age_factor, option.hazard_factor)

    def _by_option(self, figures: list[list[tuple[float, ...]]]) -> Floats:
        """An array by component, option and figure, with zeros for the options that a component lacks."""
        width = max(map(len, figures))
        filler = (0.0,) * len(figures[0][0])
        return np.array([own + [filler] * (width - len(own)) for own in figures], dtype=float)

    def _hazards(self) -> tuple[Floats, Floats]:
        model = self.model
        after = self._by_option([[self._after(row, option) for option in own] for row, own in enumerate(self.options)])
        hazards = after[..., 1:] * model.lifetimes.increment(
            model.rows[..., None], after[..., :1], model.mission_lengths[0]
        )
        hazards[model.failed & [own[0] is None for own in self.options], 0] = np.inf
        return model.averaged(hazards)

    def selection(self) -> Selection:
        model = self.model
        rows = [
            [PlanRow(1.0, name, option.name) if option else None for option in own]
            for name, own in zip(model.names, self.options, strict=True)
        ]
        amounts = self._by_option([[(o.cost, o.duration) if o else (0, 0) for o in own] for own in self.options])
        plain = Selection.of(self._search, rows, amounts, *self._hazards())
        options = plain.choices.options
        resources = self._assign_resources(options)
        crews = self._planners(options, resources)
        choices = plain.choices._replace(
            resources=resources,
            crews=np.array(list(crews), dtype=np.int64),
            break_length=self._length,
            goal=plain.choices.goal._replace(
                stop_cost=float(stop_cost(model, 1.0)), outage_cost=float(model.study.outage_cost or 0)
            ),
        )
        return replace(plain, choices=choices, crews=crews, coverage=COVERAGE)

    @property
    def _length(self) -> float:
        """The length of a break in which jobs are scheduled, or infinity if no schedule can overrun."""
        length = self.model.mission.break_before
        return durations.mean(length) if length and not self.model.has_random_work else math.inf

    def _assign_resources(self, options: Records) -> Records:
        """Fills in what each option draws on, and returns the resources. One that cannot run out has no limit."""
        model = self.model
        sizes = {NO_CREW: 1} if model.has_random_work else crew_sizes(model)
        workers = {name: IN_SEQUENCE + number for number, name in enumerate(sizes)}
        stocked = [part for part in model.project.parts if draws_on_stock(model, part, 1.0)]
        parts = {part.name: IN_SEQUENCE + len(sizes) + number for number, part in enumerate(stocked)}

        def needs(option: Option | None) -> tuple[float, ...]:
            if option is None:
                return 0, NOTHING, 0, NOTHING
            people = 1 if model.has_random_work else option.people
            return 1, workers.get(option.crew, IN_SEQUENCE), people, parts.get(option.part, NOTHING)

        table = self._by_option([list(map(needs, own)) for own in self.options])
        for column, name in enumerate(("jobs", "worker", "people", "part")):
            options[name] = table[..., column]
        options.load = options.duration * options.people
        options.held = FREE
        for row, start in self._starts.items():
            options.held[row] = start

        resources = unlimited_resources(IN_SEQUENCE + len(sizes) + len(parts))
        resources.limit[BUDGET] = max(self.job_budget, 0.0)
        for name, worker in workers.items():
            limit = work_time_limit(model) if name == NO_CREW else sizes[name] * self._length * (1 + TOLERANCE)
            resources.limit[worker] = limit * LOOSENING
            resources.people[worker] = sizes[name] * self._needs_schedule(options, worker, sizes[name])
        users = np.bincount([part for own in options.part.tolist() for part in set(own)], minlength=len(resources))
        for part in stocked:
            if users[parts[part.name]] > (part.stock or 0):
                resources.limit[parts[part.name]] = part.stock or 0
        return resources

    def _needs_schedule(self, options: Records, worker: int, size: int) -> bool:
        """Whether jobs within a crew's person-hours might still not fit the break."""
        its_jobs = options.worker == worker
        if math.isinf(self._length) or not its_jobs.any():
            return False
        if (options.held[its_jobs] != FREE).any():
            return True
        # Until a job starts in a list schedule, so many people are at work that it could not.
        always_busy = size - options.people[its_jobs].max() + 1
        most_work = (options.load * its_jobs).max(axis=1).sum()
        return size > 1 and most_work / always_busy + options.duration[its_jobs].max() > self._length

    def _planners(self, options: Records, resources: Records) -> dict[int, CrewPlanner]:
        planners = {}
        for crew in np.flatnonzero(resources.people).tolist():
            jobs = np.flatnonzero(options.worker == crew)
            figures = options.ravel()[jobs][["duration", "people", "held"]].tolist()
            tasks = [Task(duration, people, None if held == FREE else held) for duration, people, held in figures]
            planners[crew] = CrewPlanner(
                jobs, jobs // options.shape[1], tasks, int(resources.people[crew]), self._length
            )
        return planners
