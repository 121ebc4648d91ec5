"""What each row of a plan is there for: the plan's figures if that row alone is dropped.

System reliability is linear in each component's, with its Birnbaum importance as the slope. Components age
independently, so one pass drops a row of every component at once, and the number of passes is the most rows that any
one component has.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from selmaint_engine.analysis.limit_use import greatest_ages
from selmaint_engine.control import OnProgress, ShouldStop
from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies import Check, Evaluation, StudyModel
from selmaint_engine.studies.evaluation import TOLERANCE, Doubt
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.rules import CostTerm, Limit
from selmaint_engine.studies.rules.costs import stop_cost
from selmaint_engine.studies.rules.requirements import life_limits
from selmaint_engine.studies.stops.starts import closed_up

# A pass works out these terms and limits, or else dropping a job cannot break them. A study with any other rule has
# each shortened plan scored by the evaluator.
_RULES_OF_A_PASS = frozenset(
    {"actions", "labour", "repairs", "stop_cost", "outage_cost"}
    | {"reliability", "life_limit", "budget", "break_budget", "break", "crews", "parts"}
)
# The confidence is tried without each row only up to this many rows × components × checks, which takes some seconds.
_MOST_CELLS_FOR_CONFIDENCE = 60_000


@dataclass(frozen=True)
class ActionEffect:
    """Row `row` of the plan, and the lowest check if that row alone is dropped.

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
    passes: dict[int, set[int]] = defaultdict(set)
    seen: Counter[str] = Counter()
    for index, row in enumerate(evaluation.plan.rows):
        if row.component:
            passes[seen[row.component]].add(index)
            seen[row.component] += 1
    dropper = _Dropper(model, evaluation)
    effects: list[ActionEffect] = []
    for dropped in passes.values():
        if should_stop():
            break
        on_progress(len(effects) / seen.total(), "Trying the plan without each action")
        for effect in dropper.effects(dropped):
            if should_stop():
                break
            effects.append(dropper.with_other_rules(effect))
    return effects


class _Dropper:
    def __init__(self, model: StudyModel, evaluation: Evaluation) -> None:
        self._model = model
        self._evaluation = evaluation
        self._jobs = model.jobs(evaluation.plan)
        checks = evaluation.checks
        self._whens = np.array([check.when for check in checks])
        self._works = np.array([check.reliability for check in checks])
        self._fails = np.array([check.unreliability for check in checks])
        self._floors = np.array([check.required or 0.0 for check in checks])
        hazards, self._weights = self._cases(evaluation.plan, self._jobs)
        self._slopes = model.structure.birnbaum(hazards)
        self._failing = -np.expm1(-hazards)
        self._jobs_of_row: dict[int, list[Job]] = defaultdict(list)
        for job in self._jobs:
            self._jobs_of_row[job.row].append(job)
        self._jobs_at = Counter(job.when for job in self._jobs)
        price = (model.study.outage_cost or 0.0) if "outage_cost" in model.rules else 0.0
        self._outage_prices = np.array([price and price * model.discount(check.when) for check in checks])
        terms = {term.name for term in evaluation.costs}
        self._shows_cost_change = "discounting" in model.rules or not terms <= {"actions", "repairs"}
        judged = {name for name, rule in model.rules.items() if isinstance(rule, CostTerm | Limit)}
        self._other_rules = judged - _RULES_OF_A_PASS - {"confidence"}
        self._tries_confidence = tries_confidence(model, evaluation)

    def _cases(self, plan: Plan, jobs: Sequence[Job]) -> tuple[Floats, Floats | None]:
        """Hazards at the whole plan's checks; or, for a single mission, at its possible lengths, with their weights."""
        if self._model.kind.mission_count == "one":
            return self._model.weakest_point(plan)
        # A check whose job was dropped is kept. That does no harm, since reliability only falls between jobs.
        return self._model.hazards_at_checks(plan, jobs, self._whens), None

    def effects(self, dropped: set[int]) -> Iterator[ActionEffect]:
        """The effect of each of some rows, no two of which are about one component."""
        model = self._model
        plan = self._evaluation.plan
        rest = replace(plan, rows=tuple(row for index, row in enumerate(plan.rows) if index not in dropped))
        jobs = [job for job in self._jobs if job.row not in dropped]
        hazards, _ = self._cases(rest, jobs)
        too_old = np.zeros(len(model.names), dtype=bool)
        if "life_limit" in model.rules:
            too_old = greatest_ages(model, jobs) > life_limits(model) * (1 + TOLERANCE)
        repairs = model.repairs(jobs)[1] if self._shows_cost_change else ()
        for index in dropped:
            own_jobs = self._jobs_of_row[index]
            component = own_jobs[0].component
            loss = self._slopes[component] * (-np.expm1(-hazards[component]) - self._failing[component])
            if self._weights is not None:
                loss = np.atleast_1d(loss @ self._weights)
            # A remainder below 1e-12 of the reliability is rounding noise, and must not pass for a chance of working.
            works = np.where(self._works - loss > 1e-12 * self._works, np.minimum(self._works - loss, 1), 0.0)
            broken = {"reliability": (works < self._floors - TOLERANCE).any(), "life_limit": too_old[component]}
            breaks = tuple(model.rules[name].title for name, is_broken in broken.items() if is_broken)
            more_repairs = repairs[component][1] - self._evaluation.repair_costs[component][1] if repairs else 0.0
            yield ActionEffect(
                row=index,
                when=own_jobs[0].when,
                component=model.names[component],
                action=own_jobs[0].option.name,
                cost=sum(job.option.cost for job in own_jobs),
                without=self._lowest(works, np.clip(self._fails + loss, 0, 1)),
                needed=bool(breaks),
                breaks=breaks,
                cost_change=more_repairs + self._cost_change(own_jobs, loss) if self._shows_cost_change else None,
            )

    def _lowest(self, works: Floats, fails: Floats) -> Check:
        ties = np.flatnonzero(works == works.min())
        lowest = ties[fails[ties].argmax()]
        check = self._evaluation.checks[lowest]
        return Check(check.when, float(works[lowest]), float(fails[lowest]), check.required)

    def _cost_change(self, jobs: Sequence[Job], loss: Floats) -> float:
        """The rise in outages, less the jobs themselves and any stop that is made for them alone."""
        change = float(self._outage_prices @ loss)
        for job in jobs:
            stop = stop_cost(self._model, job.when) if self._jobs_at[job.when] == 1 else 0.0
            change -= (job.option.cost + stop) * self._model.discount(job.when)
        return change

    def with_other_rules(self, effect: ActionEffect) -> ActionEffect:
        """Adds what only the evaluator can say. The confidence is slow, so it is tried only if nothing else breaks."""
        asks_confidence = self._tries_confidence and not effect.needed
        if not (self._other_rules or asks_confidence):
            return effect
        model = self._model if asks_confidence else self._model.nominal
        plan = self._evaluation.plan
        rest = model.evaluate(replace(plan, rows=plan.rows[: effect.row] + plan.rows[effect.row + 1 :]))
        if "stop_hours" in model.rules:
            rest = model.evaluate(closed_up(model, rest))
        broken = [name for name, text in zip(rest.broken, rest.violations, strict=True) if not isinstance(text, Doubt)]
        names = dict.fromkeys(name for name in broken if name in self._other_rules or name == "confidence")
        breaks = (*effect.breaks, *(model.rules[name].title for name in names))
        change = None if effect.cost_change is None else rest.cost - self._evaluation.cost
        return replace(effect, needed=bool(breaks), breaks=breaks, cost_change=change)
