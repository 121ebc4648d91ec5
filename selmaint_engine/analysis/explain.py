"""Why a plan is as it is: where its money goes, what each action buys, and where the system is weak."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from selmaint_engine.analysis.cut_sets import smallest_cut_sets
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies import Check, Evaluation, StudyModel
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.options import Job


@dataclass(frozen=True)
class CostShare:
    """The jobs and money that go to one component, or to one kind of action."""

    name: str
    jobs: int
    action_cost: float
    repair_cost: float = 0.0

    @property
    def cost(self) -> float:
        return self.action_cost + self.repair_cost


@dataclass(frozen=True)
class ActionEffect:
    """Row `row` of the plan, and the lowest check if that row alone is dropped.

    `needed` says that some check would then miss its requirement.
    """

    row: int
    when: float
    component: str
    action: str
    cost: float
    without: Check
    needed: bool


@dataclass(frozen=True)
class Importance:
    """A component at the plan's weakest check.

    `birnbaum` is R(system | it works) − R(system | it failed). `improvement` is what the system would gain if it
    could not fail. `criticality` is the chance, given that the system fails, that this component's failure decides it.
    """

    component: str
    unreliability: float
    birnbaum: float
    criticality: float
    improvement: float


@dataclass(frozen=True)
class CutSet:
    """Components whose joint failure stops the system, none of them spare, and its chance at the weakest check."""

    components: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class Explanation:
    """Each table has its weightiest row first. `complete` is False when a stop left some `effects` out."""

    evaluation: Evaluation
    by_component: tuple[CostShare, ...]
    by_action: tuple[CostShare, ...]
    effects: tuple[ActionEffect, ...]
    importances: tuple[Importance, ...]
    cut_sets: tuple[CutSet, ...]
    all_cut_sets: bool
    complete: bool = True


def explain(
    model: StudyModel,
    plan: Plan,
    *,
    cut_sets: int = 50,
    on_progress: OnProgress = quiet,
    should_stop: ShouldStop = never,
) -> Explanation:
    on_progress(0.0, "Finding the weak points")
    evaluation = model.evaluate(plan)
    hazards, weights = model.weakest_point(plan)
    failing = -np.expm1(-hazards)
    search = smallest_cut_sets(model.structure, failing @ weights, cut_sets)
    cuts = [
        CutSet(tuple(model.names[row] for row in rows), float(failing[list(rows)].prod(axis=0) @ weights))
        for rows in search.cuts
    ]
    effects = _effects(model, evaluation, on_progress, should_stop)
    return Explanation(
        evaluation,
        *_costs(evaluation),
        tuple(sorted(effects, key=lambda e: (e.without.reliability, -e.without.unreliability, e.row))),
        _importances(model, hazards, weights, evaluation.unreliability),
        tuple(sorted(cuts, key=lambda cut: (len(cut.components), -cut.probability))),
        search.complete,
        len(effects) == len(plan.rows),
    )


def _costs(evaluation: Evaluation) -> tuple[tuple[CostShare, ...], tuple[CostShare, ...]]:
    components: dict[str, list[float]] = defaultdict(list)
    actions: dict[str, list[float]] = defaultdict(list)
    for job in evaluation.work:
        components[job.component].append(job.cost)
        actions[job.action].append(job.cost)

    def shares(costs: dict[str, list[float]], repairs: dict[str, float]) -> tuple[CostShare, ...]:
        rows = [CostShare(n, len(costs[n]), math.fsum(costs[n]), repairs.get(n, 0.0)) for n in {**costs, **repairs}]
        return tuple(sorted(rows, key=lambda share: -share.cost))

    return shares(components, {name: cost for name, cost in evaluation.repair_costs if cost}), shares(actions, {})


def _importances(model: StudyModel, hazards: Floats, weights: Floats, unreliability: float) -> tuple[Importance, ...]:
    failing, birnbaum = -np.expm1(-hazards), model.structure.birnbaum(hazards)
    improvement = (birnbaum * failing) @ weights
    criticality = np.minimum(improvement / unreliability, 1) if unreliability else improvement
    columns = (failing @ weights, birnbaum @ weights, criticality, improvement)
    rows = map(Importance, model.names, *(column.tolist() for column in columns))
    # Components in parallel have one improvement, but for rounding noise that must not order them.
    return tuple(sorted(rows, key=lambda row: (-float(f"{row.improvement:.10g}"), -row.birnbaum)))


def _cases(model: StudyModel, plan: Plan, jobs: Sequence[Job], whens: Floats) -> tuple[Floats, Floats | None]:
    """Hazards at the checks `whens`; or, for a single mission, at its possible lengths, with their weights."""
    if model.kind.mission_count == "one":
        return model.weakest_point(plan)
    own, hazards = model.check_hazards(plan, jobs)
    # A check that goes with a dropped job does no harm: between jobs reliability only falls.
    return hazards if np.array_equal(own, whens) else model.hazards(jobs, whens), None


def _effects(
    model: StudyModel, evaluation: Evaluation, on_progress: OnProgress, should_stop: ShouldStop
) -> list[ActionEffect]:
    """System reliability is linear in each component's, with its Birnbaum importance as the slope.

    Components age independently, so one pass drops a row of every component at once, and the number of passes is
    the most rows that any one component has.
    """
    plan, checks = evaluation.plan, evaluation.checks
    jobs = model.jobs(plan)
    whens, works, fails, floors = np.array(
        [(c.when, c.reliability, c.unreliability, c.required or 0) for c in checks]
    ).T
    hazards, weights = _cases(model, plan, jobs, whens)
    slopes, failing = model.structure.birnbaum(hazards), -np.expm1(-hazards)
    costs: dict[int, float] = defaultdict(float)
    for job in jobs:
        costs[job.row] += job.option.cost
    passes: dict[int, set[int]] = defaultdict(set)
    seen: Counter[str] = Counter()
    for index, row in enumerate(plan.rows):
        passes[seen[row.component]].add(index)
        seen[row.component] += 1

    effects = []
    for done, dropped in passes.items():
        if should_stop():
            break
        on_progress((done + 1) / (len(passes) + 1), "Trying the plan without each action")
        rest = replace(plan, rows=tuple(row for index, row in enumerate(plan.rows) if index not in dropped))
        changed, _ = _cases(model, rest, [job for job in jobs if job.row not in dropped], whens)
        for index in dropped:
            row = plan.rows[index]
            at = model.project.component_rows[row.component]
            loss = slopes[at] * (-np.expm1(-changed[at]) - failing[at])
            loss = loss if weights is None else np.atleast_1d(loss @ weights)
            # What is left after cancelling twelve digits is noise, and must not pass for a chance of working.
            after = np.where(works - loss > 1e-12 * works, np.minimum(works - loss, 1), 0.0)
            missing = np.clip(fails + loss, 0, 1)
            ties = np.flatnonzero(after == after.min())
            low = ties[missing[ties].argmax()]
            without = Check(checks[low].when, float(after[low]), float(missing[low]), checks[low].required)
            needed = bool((after < floors - TOLERANCE).any())
            when = model.timeline.snap(row.when or 0.0)
            effects.append(ActionEffect(index, when, row.component, row.action, costs[index], without, needed))
    return effects
