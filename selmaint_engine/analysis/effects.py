"""What each row of a plan is there for: the plan's figures if that row alone is dropped.

System reliability is linear in each component's, with its Birnbaum importance as the slope. Components age
independently, so one pass drops a row of every component at once, and the number of passes is the most rows that any
one component has.
"""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from selmaint_engine.analysis.limit_use import greatest_ages
from selmaint_engine.analysis.service_changes import Changes
from selmaint_engine.control import OnProgress, ShouldStop
from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Bools, Floats
from selmaint_engine.studies import Check, Evaluation, StudyModel
from selmaint_engine.studies.evaluation import TOLERANCE, Doubt
from selmaint_engine.studies.kinds.in_service import InService
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.planned_stops.starts import closed_up
from selmaint_engine.studies.rules import CostTerm, Limit
from selmaint_engine.studies.rules.costs import stop_cost
from selmaint_engine.studies.rules.requirements import life_limits

# A pass works out these terms and limits, or else dropping a job cannot break them. A study with any other rule has
# each shortened plan scored by the evaluator.
_RULES_OF_A_PASS = frozenset(
    {"actions", "labour", "repairs", "stop_cost", "outage_cost", "lost_production", "own_downtime"}
    | {"reliability", "availability", "life_limit", "budget", "break_budget", "break", "crews", "parts"}
)
# The confidence is tried without each row only up to this many rows × components × checks, which takes some seconds.
_MOST_CELLS_FOR_CONFIDENCE = 60_000


@dataclass(frozen=True)
class ActionEffect:
    """Row `row` of the plan, and the check with the lowest of the study's measure if that row alone is dropped.

    `needed` says that a limit would then be broken, and `breaks` has the titles of those limits. `cost` is that of the
    row's own jobs. `cost_change` is what dropping it adds to the plan's cost, all terms counted; it is None in a study
    that pays only for actions and repairs.
    """

    row: int
    when: float
    component: str
    action: str
    cost: float
    without: Check
    needed: bool
    breaks: tuple[str, ...] = ()
    cost_change: float | None = None


def tries_confidence(model: StudyModel, evaluation: Evaluation) -> bool:
    cells = len(evaluation.plan.rows) * len(model.names) * len(evaluation.checks)
    return "confidence" in model.rules and cells <= _MOST_CELLS_FOR_CONFIDENCE


def action_effects(
    model: StudyModel, evaluation: Evaluation, on_progress: OnProgress, should_stop: ShouldStop
) -> list[ActionEffect]:
    """A stop leaves out the rows that were not yet tried."""
    jobs_of_row: dict[int, list[Job]] = defaultdict(list)
    for job in model.jobs(evaluation.plan):
        jobs_of_row[job.row].append(job)
    dropper = _InServiceDropper(model, evaluation) if isinstance(model, InService) else _Dropper(model, evaluation)
    passes: dict[int, set[int]] = defaultdict(set)
    next_pass: Counter[int] = Counter()
    alone = []
    for index, (job, *_) in sorted(jobs_of_row.items()):
        if (touched := dropper.touched_by(job)) is None:
            alone.append(index)
            continue
        number = max(next_pass[each] for each in touched)
        passes[number].add(index)
        for each in touched:
            next_pass[each] = number + 1
    effects: list[ActionEffect] = []
    for dropped in [*passes.values(), *({index} for index in alone)]:
        if should_stop():
            break
        on_progress(len(effects) / len(jobs_of_row), "Trying the plan without each action")
        for effect in dropper.by_evaluator(*dropped) if min(dropped) in alone else dropper.effects(dropped):
            if should_stop():
                break
            effects.append(dropper.with_other_rules(effect))
    return effects


class _AnyDropper(ABC):
    def __init__(self, model: StudyModel, evaluation: Evaluation) -> None:
        self._model = model
        self._evaluation = evaluation
        self._jobs = model.jobs(evaluation.plan)
        self._jobs_of_row: dict[int, list[Job]] = defaultdict(list)
        for job in self._jobs:
            self._jobs_of_row[job.row].append(job)
        self._jobs_at = Counter(job.when for job in self._jobs)
        terms = {term.name for term in evaluation.costs}
        self._shows_cost_change = (
            model.in_service or "discounting" in model.rules or not terms <= {"actions", "repairs"}
        )
        judged = {name for name, rule in model.rules.items() if isinstance(rule, CostTerm | Limit)}
        self._other_rules = judged - _RULES_OF_A_PASS - {"confidence"}
        self._tries_confidence = tries_confidence(model, evaluation)

    @abstractmethod
    def touched_by(self, job: Job) -> Sequence[int] | None:
        """What no two jobs of one pass may share. None if the job can be in no pass."""

    @abstractmethod
    def effects(self, dropped: set[int]) -> Iterator[ActionEffect]:
        """The effect of each of the rows of one pass."""

    def _effect(self, index: int, without: Check, broken: Iterable[str], change: float) -> ActionEffect:
        own = self._jobs_of_row[index]
        breaks = tuple(self._model.rules[name].title for name in dict.fromkeys(broken) if name in self._model.rules)
        return ActionEffect(
            row=index,
            when=own[0].when,
            component=self._model.subject(own[0]),
            action=own[0].option.name,
            cost=sum(job.option.cost for job in own),
            without=without,
            needed=bool(breaks),
            breaks=breaks,
            cost_change=change if self._shows_cost_change else None,
        )

    def _without(self, index: int) -> Plan:
        plan = self._evaluation.plan
        return replace(plan, rows=plan.rows[:index] + plan.rows[index + 1 :])

    def by_evaluator(self, index: int) -> Iterator[ActionEffect]:
        rest = self._model.nominal.evaluate(self._without(index))
        broken = [name for name in _surely_broken(rest) if name not in self._other_rules]
        yield self._effect(index, self._model.weakest(rest.checks), broken, rest.cost - self._evaluation.cost)

    def _too_old(self, jobs: Sequence[Job]) -> Bools:
        """By component, whether it passes its life limit with these jobs."""
        model = self._model
        if "life_limit" not in model.rules:
            return np.zeros(len(model.names), dtype=bool)
        return greatest_ages(model, jobs) > life_limits(model) * (1 + TOLERANCE)

    def _saving(self, index: int) -> float:
        """The price of a row's jobs, and of any stop that is made for them alone."""
        model = self._model
        stops = (stop_cost(model, job.when) * (self._jobs_at[job.when] == 1) for job in self._jobs_of_row[index])
        jobs = zip(self._jobs_of_row[index], stops, strict=True)
        return sum((job.option.cost + stop) * model.discount(job.when) for job, stop in jobs)

    def with_other_rules(self, effect: ActionEffect) -> ActionEffect:
        """Adds what only the evaluator can say. The confidence is slow, so it is tried only if nothing else breaks."""
        asks_confidence = self._tries_confidence and not effect.needed
        if not (self._other_rules or asks_confidence):
            return effect
        model = self._model if asks_confidence else self._model.nominal
        rest = model.evaluate(self._without(effect.row))
        if "stop_hours" in model.rules:
            rest = model.evaluate(closed_up(model, rest))
        names = dict.fromkeys(
            name for name in _surely_broken(rest) if name in self._other_rules or name == "confidence"
        )
        breaks = (*effect.breaks, *(model.rules[name].title for name in names))
        change = None if effect.cost_change is None else rest.cost - self._evaluation.cost
        return replace(effect, needed=bool(breaks), breaks=breaks, cost_change=change)


def _surely_broken(evaluation: Evaluation) -> list[str]:
    pairs = zip(evaluation.broken, evaluation.violations, strict=True)
    return [name for name, text in pairs if not isinstance(text, Doubt)]


class _InServiceDropper(_AnyDropper):
    """A pass drops a row of every module, since nothing here is linear in one component."""

    _model: InService

    def __init__(self, model: InService, evaluation: Evaluation) -> None:
        super().__init__(model, evaluation)
        self._changes = Changes(model, evaluation)

    def touched_by(self, job: Job) -> Sequence[int] | None:
        return self._changes.modules_of(job.components) or None

    def effects(self, dropped: set[int]) -> Iterator[ActionEffect]:
        model = self._model
        study = model.study
        jobs = [job for job in self._jobs if job.row not in dropped]
        states = list(model.steady_states(jobs))
        too_old = self._too_old(jobs)
        for index in dropped:
            rows = self._jobs_of_row[index][0].components
            checks, extra_cost, extra_spending = self._changes.of(states, rows)
            spending = self._evaluation.spending + extra_spending - self._saving(index)
            is_member = np.isin(model.repaired_plant.module_of, self._changes.modules_of(rows))
            broken = {
                "reliability": not all(check.met for check in checks),
                "availability": not all(c.service.meets(study.required_availability) for c in checks if c.service),
                "budget": study.budget is not None and spending > study.budget * (1 + TOLERANCE),
                "life_limit": too_old[is_member].any(),
            }
            names = [name for name, is_broken in broken.items() if is_broken]
            yield self._effect(index, model.weakest(checks), names, extra_cost - self._saving(index))


class _Dropper(_AnyDropper):
    def __init__(self, model: StudyModel, evaluation: Evaluation) -> None:
        super().__init__(model, evaluation)
        checks = evaluation.checks
        self._whens = np.array([check.when for check in checks])
        self._works = np.array([check.reliability for check in checks])
        self._fails = np.array([check.unreliability for check in checks])
        self._floors = np.array([check.required or 0.0 for check in checks])
        hazards, self._weights = self._cases(evaluation.plan, self._jobs)
        self._slopes = model.structure.birnbaum(hazards)
        self._failing = -np.expm1(-hazards)
        price = (model.study.outage_cost or 0.0) if "outage_cost" in model.rules else 0.0
        self._outage_prices = np.array([price and price * model.discount(check.when) for check in checks])

    def touched_by(self, job: Job) -> Sequence[int] | None:
        return job.components if len(job.components) == 1 else None

    def _cases(self, plan: Plan, jobs: Sequence[Job]) -> tuple[Floats, Floats | None]:
        """Hazards at the whole plan's checks; or, for a single mission, at its possible lengths, with their weights."""
        if self._model.kind.mission_count == "one":
            return self._model.weakest_point(plan)
        # A check whose job was dropped is kept. That does no harm, since reliability only falls between jobs.
        return self._model.hazards_at_checks(plan, jobs, self._whens), None

    def effects(self, dropped: set[int]) -> Iterator[ActionEffect]:
        model = self._model
        plan = self._evaluation.plan
        rest = replace(plan, rows=tuple(row for index, row in enumerate(plan.rows) if index not in dropped))
        jobs = [job for job in self._jobs if job.row not in dropped]
        hazards, _ = self._cases(rest, jobs)
        too_old = self._too_old(jobs)
        repairs = model.repairs(jobs)[1] if self._shows_cost_change else ()
        for index in dropped:
            component = self._jobs_of_row[index][0].component
            loss = self._slopes[component] * (-np.expm1(-hazards[component]) - self._failing[component])
            if self._weights is not None:
                loss = np.atleast_1d(loss @ self._weights)
            # A remainder below 1e-12 of the reliability is rounding noise, and must not pass for a chance of working.
            works = np.where(self._works - loss > 1e-12 * self._works, np.minimum(self._works - loss, 1), 0.0)
            broken = {"reliability": (works < self._floors - TOLERANCE).any(), "life_limit": too_old[component]}
            more_repairs = repairs[component][1] - self._evaluation.repair_costs[component][1] if repairs else 0.0
            change = more_repairs + float(self._outage_prices @ loss) - self._saving(index)
            without = self._lowest(works, np.clip(self._fails + loss, 0, 1))
            yield self._effect(index, without, [name for name, is_broken in broken.items() if is_broken], change)

    def _lowest(self, works: Floats, fails: Floats) -> Check:
        ties = np.flatnonzero(works == works.min())
        lowest = ties[fails[ties].argmax()]
        check = self._evaluation.checks[lowest]
        return Check(check.when, float(works[lowest]), float(fails[lowest]), check.required)
