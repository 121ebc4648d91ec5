"""What the five kinds of study share: reading a plan, and scoring it."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Literal, Self

import numpy as np

from selmaint_engine.model import (
    AUTO,
    Action,
    InputError,
    Place,
    Plan,
    PlanRow,
    Problem,
    Project,
    RandomDuration,
    Study,
)
from selmaint_engine.model.cell_checks import cell_problems
from selmaint_engine.model.columns import PLANS
from selmaint_engine.model.problems import did_you_mean, raise_errors
from selmaint_engine.model.text import counted, format_amount, format_names, format_percent, format_reliability
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.compiler import compile_structure
from selmaint_engine.reliability.laws import Lifetimes
from selmaint_engine.reliability.structure import Structure
from selmaint_engine.studies.ageing import Job, Option
from selmaint_engine.studies.evaluation import TOLERANCE, BreakUse, Check, Evaluation, Work

Faults = Iterator[tuple[str, str]]

_REMEMBERED_ROWS = 100_000
_CELLS_AT_ONCE = 4_000_000


class StudyModel(ABC):
    """A valid study of a valid plant, ready to score plans. The class attributes describe its kind.

    `settings` are the fields of Study that the kind reads. `mission_count` says whether it has a Missions table; if
    so, a plan's `when` is a mission number. `next_break_inputs` says whether it takes states, `auto` and random times.
    """

    kind: ClassVar[str]
    title: ClassVar[str]
    question: ClassVar[str]
    summary: ClassVar[str]
    paper: ClassVar[str]
    assumptions: ClassVar[tuple[str, ...]]
    settings: ClassVar[tuple[str, ...]]
    mission_count: ClassVar[Literal["none", "one", "many"]] = "none"
    uses_every: ClassVar[bool] = False
    next_break_inputs: ClassVar[bool] = False
    one_row_each: ClassVar[bool] = False
    measure: ClassVar[str] = "reliability"

    def __init__(self, project: Project, study: Study) -> None:
        self.project = project
        self.study = study
        self.names = [component.name for component in project.components]
        self.published = study.convention == "published"
        self._actions: dict[int, list[Action]] = {}
        self._sound_rows: set[PlanRow] = set()

    @classmethod
    @abstractmethod
    def starter(cls, length: float) -> Study:
        """Settings to start from, for a plant whose typical run between stops is `length`."""

    @classmethod
    def setting_faults(cls, study: Study) -> Faults:
        """(field, message) for each setting that this kind cannot work with."""
        if "horizon" in cls.settings and study.horizon is None:
            yield "horizon", "This kind of study needs a horizon. Enter how far ahead to plan."

    @abstractmethod
    def hazards(self, jobs: Sequence[Job], times: Floats, *, after_work: bool = False) -> Floats:
        """−ln(reliability) by component and running time, as this kind defines it."""

    def check_whens(self, jobs: Sequence[Job]) -> Floats:
        """The `when` of each check: every chance to work, or else each job's date and the horizon."""
        return np.unique([*(job.time for job in jobs), self.horizon]) if self.dates is None else self.dates

    def hazards_at_checks(self, plan: Plan, jobs: Sequence[Job], whens: Floats) -> Floats:
        """The components' hazards at some of the checks."""
        return self.hazards(jobs, whens)

    def check_hazards(self, plan: Plan, jobs: Sequence[Job]) -> tuple[Floats, Floats]:
        """The `when` of each check, and the components' hazards there."""
        return (whens := self.check_whens(jobs)), self.hazards_at_checks(plan, jobs, whens)

    @abstractmethod
    def replace_everything(self) -> Plan:
        """The plan that replaces every component at every chance."""

    @cached_property
    def lifetimes(self) -> Lifetimes:
        return Lifetimes(self.project.components)

    @cached_property
    def structure(self) -> Structure:
        return compile_structure(self.project, self.study.demand)

    @cached_property
    def ages(self) -> Floats:
        return np.array([component.age for component in self.project.components], dtype=float)

    @cached_property
    def rows(self) -> np.ndarray:
        """Every component's row number, as a column that broadcasts with times."""
        return np.arange(len(self.names))[:, None]

    @cached_property
    def repair_prices(self) -> Floats:
        return np.array([component.repair_cost for component in self.project.components], dtype=float)

    @property
    def horizon(self) -> float:
        """The running time that the study covers."""
        return self.study.horizon or 0.0

    @property
    def dates(self) -> Floats | None:
        """The values that a plan's `when` can take, or None for any time up to the horizon."""
        return None

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of this study's figures must be told."""
        failed = [component.name for component in self.project.components if component.failed]
        if not failed or self.next_break_inputs:
            return self._caveats
        ignored = f"These figures ignore the failed state of {format_names(failed)}, and include no repair for it."
        return (*self._caveats, ignored)

    @property
    def _caveats(self) -> tuple[str, ...]:
        """The notes that follow from the kind and its settings."""
        if self.published:
            return ("The published convention is optimistic, as the paper is. Rely on the figure under standard.",)
        return ()

    def actions_of(self, row: int) -> list[Action]:
        """The actions that a component can get in this study."""
        if row not in self._actions:
            state = self.project.components[row].state if self.next_break_inputs else "working"
            self._actions[row] = [self.project.actions[n] for n in self.project.action_rows(self.names[row], state)]
        return self._actions[row]

    @cached_property
    def options(self) -> list[dict[str, Option]]:
        """Each component's options, by name."""
        return [self._options_of(row) for row in range(len(self.names))]

    def _options_of(self, row: int) -> dict[str, Option]:
        actions = self.actions_of(row)
        options = {}
        for action in actions:
            cost, duration = action.cost, action.duration
            if AUTO in (cost, duration):
                cost, duration = self._derive(row, action, actions)
            random = duration if isinstance(duration, RandomDuration) else None
            options[action.name] = Option(
                action.name,
                float(action.age_factor or 0),
                float(action.hazard_factor),
                float(cost or 0),
                durations.mean(random) if random else float(duration),  # type: ignore[arg-type]
                random,
            )
        return options

    def _derive(self, row: int, action: Action, actions: Sequence[Action]) -> tuple[float, durations.Duration]:
        """`auto` is the replacement's figure × (1 − age factor)^δ, with δ = mean residual life / age."""
        reference = priced_replacement(actions)
        assert reference is not None and reference.duration != AUTO
        factor, age = action.age_factor or 0.0, float(self.ages[row])
        share = 1.0 if not factor else 0.0
        if age and 0 < factor < 1:
            share = (1 - factor) ** (self.lifetimes.mean_residual_life(row) / age)
        cost = share * float(reference.cost or 0) if action.cost == AUTO else float(action.cost or 0)
        return cost, share * durations.mean(reference.duration) if action.duration == AUTO else action.duration

    def replacement(self, row: int) -> Option | None:
        """A component's cheapest replacement."""
        return min((o for o in self.options[row].values() if o.is_replacement), key=lambda o: o.cost, default=None)

    def _replacements_at(self, whens: Sequence[float], every: float | None = None) -> Plan:
        chosen = [(name, option) for row, name in enumerate(self.names) if (option := self.replacement(row))]
        rows = tuple(PlanRow(when, name, option.name, every) for when in whens for name, option in chosen)
        return Plan("Replace everything", rows)

    def snap(self, when: float) -> float:
        """The nearest `when` that a plan can use."""
        if not (dates := self._date_list):
            return min(max(when, 0.0), self.horizon)
        after = min(max(bisect_left(dates, when), 1), len(dates) - 1)
        return dates[after] if dates[after] - when < when - dates[after - 1] else dates[after - 1]

    @cached_property
    def _date_list(self) -> list[float]:
        return [] if self.dates is None else self.dates.tolist()

    def time_of(self, when: float) -> float:
        """The running time of a valid `when`."""
        return self.snap(when)

    def find_plan(self, plan: Plan | str) -> Plan:
        """A plan that a script gave, itself or by name."""
        if not isinstance(plan, Plan | str):
            raise InputError(
                f"A plan cannot be a {type(plan).__name__}. Give a Plan, such as result.plan, or its name."
            )
        return self.study.plan(plan) if isinstance(plan, str) else plan

    def plan_problems(self, plan: Plan) -> list[Problem]:
        """Rows that cannot be carried out at all, as opposed to limits that the plan breaks."""
        problems = []
        taken = set()
        for index, row in enumerate(plan.rows):
            if not (faults := self._faults_of(row)):
                slot = (row.component, None if self.one_row_each else self.snap(row.when or 0))
                if slot in taken:
                    limit = "in this kind of study" if self.one_row_each else "at one time"
                    faults = [("component", f"{row.component} can get only one action {limit}. Delete a row.")]
                taken.add(slot)
            for field, message in faults:
                label = f'Plan "{plan.name}", row {index + 1}, {PLANS.by_field[field].header}'
                problems.append(
                    Problem(Place(PLANS.name, index, field, self.study.name, plan.name, label=label), message)
                )
        return problems

    def _faults_of(self, row: PlanRow) -> list[tuple[str, str]]:
        """A search offers much the same rows again and again, so sound ones are remembered."""
        if row in self._sound_rows:
            return []
        faults = [(problem.place.field, problem.message) for problem in cell_problems(PLANS, row, 0)]
        if not (faults := faults or list(self._row_faults(row))) and len(self._sound_rows) < _REMEMBERED_ROWS:
            self._sound_rows.add(row)
        return faults

    def _row_faults(self, row: PlanRow) -> Faults:
        when = row.when or 0.0
        if abs((nearest := self.snap(when)) - when) > TOLERANCE * (self.horizon if self.mission_count == "none" else 1):
            yield "when", f"No work can be done at {when:.12g}. The nearest chance is {nearest:.12g}."
        if row.every is not None and not self.uses_every:
            yield "every", "Only a periodic study repeats work. Clear this cell, and give each job a row."
        if (index := self.project.component_rows.get(row.component)) is None:
            remedy = did_you_mean(row.component, self.names) or "Choose one from Components."
            yield "component", f'No component is named "{row.component}". {remedy}'
        elif row.action not in (known := [action.name for action in self.actions_of(index)]):
            remedy = f"Choose one of: {', '.join(known)}." if known else "Give it an action under Actions."
            yield "action", f'{row.component} cannot get "{row.action}" in this study. {remedy}'

    def _whens(self, row: PlanRow) -> Sequence[float]:
        return (self.snap(row.when or 0.0),)

    def jobs(self, plan: Plan) -> list[Job]:
        """A plan's jobs in order of time. Raises InputError if it has a row that cannot be carried out."""
        raise_errors(self.plan_problems(plan))
        jobs = []
        for index, row in enumerate(plan.rows):
            component = self.project.component_rows[row.component]
            option = self.options[component][row.action]
            jobs += [Job(self.time_of(when), component, when, index, option) for when in self._whens(row)]
        return sorted(jobs, key=lambda job: (job.when, job.component))

    def required(self, check: int) -> float | None:
        return self.study.required_reliability

    def _checks(self, plan: Plan, jobs: Sequence[Job]) -> tuple[Check, ...]:
        whens = self.check_whens(jobs)
        parts = np.array_split(whens, 1 + len(whens) * len(self.names) // _CELLS_AT_ONCE)
        works, fails = np.hstack(
            [self.structure.reliability(self.hazards_at_checks(plan, jobs, p)) for p in parts]
        ).tolist()
        return tuple(Check(when, works[n], fails[n], self.required(n)) for n, when in enumerate(whens.tolist()))

    def _repairs(self, jobs: Sequence[Job]) -> Floats | None:
        """Each component's expected number of failures, in a kind that pays for them."""
        return None

    def _breaks(self, jobs: Sequence[Job]) -> tuple[BreakUse, ...]:
        return ()

    def _finish(self, evaluation: Evaluation, jobs: Sequence[Job]) -> Evaluation:
        """Adds the kind's own figures and broken limits."""
        return evaluation

    @cached_property
    def standard(self) -> Self:
        """The same study under the standard convention."""
        return type(self)(self.project, replace(self.study, convention="standard")) if self.published else self

    def evaluate(self, plan: Plan) -> Evaluation:
        jobs = self.jobs(plan)
        checks = self._checks(plan, jobs)
        repairs = self._repairs(jobs)
        repair_costs = (
            () if repairs is None else tuple(zip(self.names, (repairs * self.repair_prices).tolist(), strict=True))
        )
        work = tuple(
            Work(j.when, j.time, self.names[j.component], j.option.name, j.option.cost, j.option.duration, j.row)
            for j in jobs
        )
        evaluation = Evaluation(
            plan,
            math.fsum(job.cost for job in work),
            math.fsum(cost for _, cost in repair_costs),
            checks,
            work,
            (),
            self._breaks(jobs),
            repair_costs,
        )
        evaluation = self._finish(replace(evaluation, violations=tuple(self._violations(evaluation))), jobs)
        if self.published:
            lowest = min(check.reliability for check in self.standard._checks(plan, jobs))
            evaluation = replace(evaluation, standard_reliability=lowest)
        return evaluation

    def describe(self, when: float) -> str:
        """A check's place, in words that follow the name of the measure."""
        if self.mission_count == "none":
            return f"at {format_amount(when, self.project.time_unit)}"
        return "in the mission" if self.mission_count == "one" else f"in mission {when:.0f}"

    def _violations(self, evaluation: Evaluation) -> Iterator[str]:
        if short := [check for check in evaluation.checks if not check.met]:
            worst = max(short, key=lambda check: (check.required or 0) - check.reliability)
            others = f" It also falls short at {counted(len(short) - 1, 'other check')}." if len(short) > 1 else ""
            reached = format_reliability(worst.reliability, worst.unreliability)
            required = format_percent(worst.required or 0)
            what = f"{self.measure.capitalize()} {self.describe(worst.when)}"
            yield f"{what} is {reached}, below the required {required}.{others}"
        if (budget := self.study.budget) is not None and evaluation.cost > budget * (1 + TOLERANCE):
            cost, limit = (format_amount(amount, self.project.currency) for amount in (evaluation.cost, budget))
            yield f"The cost, {cost}, is over the budget of {limit}."

    def weakest_point(self, plan: Plan) -> tuple[Floats, Floats]:
        """Hazards by component and case, and the cases' weights, whose average gives the plan's lowest reliability."""
        jobs = self.jobs(plan)
        lowest = min(self._checks(plan, jobs), key=lambda check: (check.reliability, -check.unreliability))
        return self.hazards_at_checks(plan, jobs, np.array([lowest.when])), np.ones(1)

    def _jumps(self, jobs: Sequence[Job]) -> Floats:
        return np.unique([job.time for job in jobs])

    def curve(self, plan: Plan, points: int = 300) -> tuple[Floats, Floats]:
        """Running times and system reliability, with a point before and after each jump."""
        jobs = self.jobs(plan)
        jumps = self._jumps(jobs)
        smooth = np.union1d(np.linspace(0, self.horizon, points), jumps)
        times = np.concatenate([smooth, jumps])
        hazards = np.hstack([self.hazards(jobs, smooth), self.hazards(jobs, jumps, after_work=True)])
        order = np.argsort(times, kind="stable")
        return times[order], self.structure.reliability(hazards)[0][order]


def priced_replacement(actions: Sequence[Action]) -> Action | None:
    """The cheapest replacement that has figures of its own, from which `auto` ones derive."""
    priced = (a for a in actions if a.is_replacement and AUTO not in (a.cost, a.duration))
    return min(priced, key=lambda action: float(action.cost or 0), default=None)
