"""The single limits that a planner can ease: a crew's size, a part's stock, a break's budget and a life limit."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, Context
from typing import ClassVar

import numpy as np

from selmaint_engine.model.text import format_amount
from selmaint_engine.reliability import durations
from selmaint_engine.studies import Check, Evaluation, StudyModel
from selmaint_engine.studies.ageing import wear
from selmaint_engine.studies.crew_schedule import Task
from selmaint_engine.studies.crew_schedule.load import Workload
from selmaint_engine.studies.crew_schedule.schedule import QUICK, find_starts
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.rules.costs import stop_cost
from selmaint_engine.studies.rules.parts import draws_on_stock
from selmaint_engine.studies.rules.requirements import life_checks

# A nearest miss is tried with this many of the jobs that would help it most, and this many limits are named.
_HELPFUL_JOBS = 10
_MOST_NAMED = 3
# Hazards are capped here, since a component that is certain to fail would hide the worth of all in series with it.
_MOST_HAZARD = 3.0


@dataclass(frozen=True)
class Easable(ABC):
    """The limit of the rule `rule` in row `row` of its table."""

    rule: ClassVar[str]
    # A count is eased by whole numbers.
    is_count: ClassVar[bool] = False
    model: StudyModel = field(compare=False)
    row: int

    @property
    @abstractmethod
    def value(self) -> float: ...

    @abstractmethod
    def bears_on(self, job: Job) -> bool: ...

    @abstractmethod
    def needed(self, jobs: Sequence[Job]) -> float:
        """A value that allows these jobs, as low as it can tell."""

    @abstractmethod
    def eased_to(self, value: float) -> str:
        """A clause that follows "if"."""

    @abstractmethod
    def remedy(self) -> str: ...

    def used_by(self, scheduled: Evaluation, jobs: Sequence[Job]) -> float:
        """As `needed`, under the logic of a stop. Work jobs then count too, and only a schedule shows what suffices."""
        return self.needed(jobs)

    def allows(self, jobs: Sequence[Job]) -> bool:
        return self.needed(jobs) <= self.value * (1 + TOLERANCE)


class CrewSize(Easable):
    rule = "crews"
    is_count = True

    @property
    def name(self) -> str:
        return self.model.project.crews[self.row].name

    @property
    def value(self) -> float:
        return self.model.project.crews[self.row].people or 0

    def bears_on(self, job: Job) -> bool:
        return job.option.crew == self.name

    def needed(self, jobs: Sequence[Job]) -> float:
        by_break: dict[float, list[Task]] = {}
        for job in jobs:
            if self.bears_on(job):
                by_break.setdefault(job.when, []).append(Task(job.option.duration, job.option.people, job.start))
        size = int(self.value)
        for when, tasks in by_break.items():
            length = self.model.study.missions[int(when) - 1].break_before
            size = _people_needed(tasks, size, math.inf if length is None else durations.mean(length))
        return size

    def used_by(self, scheduled: Evaluation, jobs: Sequence[Job]) -> float:
        return max((crew.peak for use in scheduled.breaks for crew in use.crews if crew.crew == self.name), default=0)

    def eased_to(self, value: float) -> str:
        return f'the crew "{self.name}" has {value:,.0f} people instead of {self.value:,.0f}'

    def remedy(self) -> str:
        return f'add people to the crew "{self.name}" (it has {self.value:,.0f})'


def _people_needed(tasks: Sequence[Task], fewest: int, length: float) -> int:
    def fits(size: int) -> bool:
        return bool(find_starts(Workload(tasks, size, length), QUICK)[0])

    sizes = range(fewest, sum(task.people for task in tasks) + 1)
    # More people cannot help a job that is longer than the break.
    if not sizes or fits(fewest) or not fits(sizes[-1]):
        return fewest
    return sizes[bisect_left(sizes, True, key=fits)]


class Stock(Easable):
    rule = "parts"
    is_count = True

    @property
    def value(self) -> float:
        return self.model.project.parts[self.row].stock or 0

    def bears_on(self, job: Job) -> bool:
        return job.option.part == self.model.project.parts[self.row].name

    def needed(self, jobs: Sequence[Job]) -> float:
        part = self.model.project.parts[self.row]
        return sum(self.bears_on(job) and draws_on_stock(self.model, part, job.when) for job in jobs)

    def eased_to(self, value: float) -> str:
        name = self.model.project.parts[self.row].name
        return f'the stock of the part "{name}" is {value:,.0f} instead of {self.value:,.0f}'

    def remedy(self) -> str:
        return f'raise the stock of the part "{self.model.project.parts[self.row].name}" (it is {self.value:,.0f})'


class BreakBudget(Easable):
    rule = "break_budget"

    @property
    def value(self) -> float:
        return self.model.study.missions[self.row].budget or 0.0

    @property
    def _title(self) -> str:
        return f"the budget of the stop {self.model.describe_break(self.row + 1.0)}"

    def bears_on(self, job: Job) -> bool:
        return job.when == self.row + 1

    def needed(self, jobs: Sequence[Job]) -> float:
        costs = [job.option.cost for job in jobs if self.bears_on(job)]
        return math.fsum(costs) + stop_cost(self.model, self.row + 1.0) if costs else 0.0

    def used_by(self, scheduled: Evaluation, jobs: Sequence[Job]) -> float:
        costs = [job.cost for job in scheduled.all_work if job.when == self.row + 1]
        return math.fsum(costs) + stop_cost(self.model, self.row + 1.0) if costs else 0.0

    def eased_to(self, value: float) -> str:
        currency = self.model.project.currency
        amounts = f"{format_amount(_rounded_up(value), currency)} instead of {format_amount(self.value, currency)}"
        return f"{self._title} is {amounts}"

    def remedy(self) -> str:
        return f"raise {self._title} (it is {format_amount(self.value, self.model.project.currency)})"


class LifeLimit(Easable):
    rule = "life_limit"

    @property
    def value(self) -> float:
        return self.model.project.components[self.row].life_limit or 0.0

    def bears_on(self, job: Job) -> bool:
        return self.row in job.components

    def needed(self, jobs: Sequence[Job]) -> float:
        model = self.model
        own = [job._replace(component=0, assembly=None) for job in jobs if self.bears_on(job)]
        if model.kind.next_break_inputs and model.project.components[self.row].failed and not own:
            return 0.0
        alone = slice(self.row, self.row + 1)
        paces = None if (every := model.paces(jobs)) is None else every[alone]
        times = life_checks(model)[1]
        return float(
            wear(model.ages[alone], model.multipliers[alone], own, times, after_work=False, paces=paces).age.max()
        )

    def eased_to(self, value: float) -> str:
        unit = self.model.project.time_unit
        ages = f"{format_amount(_rounded_up(value), unit)} instead of {format_amount(self.value, unit)}"
        return f"the life limit of {self.model.names[self.row]} is {ages}"

    def remedy(self) -> str:
        return f"review the life limit of {self.model.names[self.row]}"


def _rounded_up(amount: float) -> float:
    """The amount to the digits that a message shows, so that the figure shown is enough."""
    amount *= 1 - TOLERANCE / 2
    return math.ceil(amount * 100) / 100 if amount >= 100 else float(Context(3, ROUND_CEILING).create_decimal(amount))


def easable_limits(model: StudyModel) -> list[Easable]:
    """The limits in use, from the one that a planner would least like to ease to the most readily eased."""
    project = model.project
    limits: list[Easable] = [
        *(LifeLimit(model, row) for row, unit in enumerate(project.components) if unit.life_limit is not None),
        *(BreakBudget(model, row) for row, mission in enumerate(model.study.missions) if mission.budget is not None),
        *(Stock(model, row) for row in range(len(project.parts))),
        *(CrewSize(model, row) for row in range(len(project.crews))),
    ]
    return [limit for limit in limits if limit.rule in model.rules]


def eased_model(model: StudyModel, values: Mapping[Easable, float]) -> StudyModel:
    """The study with some limits at other values. An infinite value lifts a limit."""
    project = model.project
    components = list(project.components)
    missions = list(model.study.missions)
    parts = list(project.parts)
    crews = list(project.crews)
    # No plan uses more of a part than this, nor more people than this many jobs take.
    most_jobs = len(components) * (1 if model.dates is None else len(model.dates))
    for limit, value in values.items():
        amount = value if math.isfinite(value) else None
        if isinstance(limit, LifeLimit):
            components[limit.row] = replace(components[limit.row], life_limit=amount)
        elif isinstance(limit, BreakBudget):
            missions[limit.row] = replace(missions[limit.row], budget=amount)
        elif isinstance(limit, Stock):
            parts[limit.row] = replace(parts[limit.row], stock=int(min(value, most_jobs)))
        else:
            most_people = (len(components) + len(project.work)) * limit.value
            crews[limit.row] = replace(crews[limit.row], people=int(min(value, most_people)))
    project = replace(project, components=tuple(components), parts=tuple(parts), crews=tuple(crews))
    eased = type(model)(project, replace(model.study, missions=tuple(missions)))
    # None of these depends on a limit, and they are slow to work out for a large plant.
    vars(eased).update(structure=model.structure, lifetimes=model.lifetimes, options=model.options)
    return eased


def limits_in_the_way(model: StudyModel, miss: Evaluation, worst: Check) -> list[Easable]:
    """The limits that forbid the jobs which would do most for a failing check. This needs no search."""
    limits = [limit for limit in easable_limits(model) if not isinstance(limit, LifeLimit)]
    if not limits or model.dates is None:
        return []
    jobs = [job._replace(start=None) for job in model.jobs(miss.plan)]
    hazards = model.hazards_at_checks(miss.plan, jobs, np.array([worst.when]))
    hazards = np.minimum(hazards, _MOST_HAZARD)
    worth = (model.structure.birnbaum(hazards) * -np.expm1(-hazards)).mean(axis=1)
    # The work that does most for a check is in its mission's break, or else at the last date before it.
    when = worst.when if model.kind.has_missions else float(model.dates[model.dates < worst.when].max(initial=0))
    time = model.timeline.time_of(when)
    # No job counts as a little worse than one that leaves the age alone, which at least repairs a failed component.
    present = {row: job.option.age_factor for job in jobs if job.when == when for row in job.components}
    helpful = [
        (worth[row] * (present.get(row, 1.01) - option.age_factor), Job(time, row, when, 0, option))
        for row, own in enumerate(model.options)
        for option in own.values()
    ]
    for name, unit in model.project.assemblies.items():
        for option in model.assembly_options[name].values():
            gain = sum(worth[row] * (present.get(row, 1.01) - option.age_factor) for row in unit.rows)
            helpful.append((gain, Job(time, unit.rows[0], when, 0, option, None, unit)))
    found: list[Easable] = []
    for gain, added in sorted(helpful, key=lambda pair: -pair[0])[:_HELPFUL_JOBS]:
        changed = [
            added,
            *(job for job in jobs if job.when != when or set(added.components).isdisjoint(job.components)),
        ]
        # Only parts are shared between breaks.
        in_break = [job for job in changed if job.when == when]
        for limit in limits if gain > 0 else ():
            if (
                limit.bears_on(added)
                and limit not in found
                and not limit.allows(changed if limit.rule == "parts" else in_break)
            ):
                found.append(limit)
    return found[:_MOST_NAMED]
