"""Why a plan is as it is: where its money goes, what each action buys, what binds, and where the system is weak."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from selmaint_engine.analysis.cut_sets import smallest_cut_sets
from selmaint_engine.analysis.effects import ActionEffect, action_effects, tries_confidence
from selmaint_engine.analysis.limit_use import LimitUse, limit_uses
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.service import SLICES
from selmaint_engine.reliability.structure import Structure
from selmaint_engine.studies import Evaluation, StudyModel, Work
from selmaint_engine.studies.kinds.in_service import InService


@dataclass(frozen=True)
class CostShare:
    """The jobs and the discounted money that go to one component, to one kind of action, or to one other term."""

    name: str
    jobs: int
    action_cost: float
    repair_cost: float = 0.0
    labour: float = 0.0
    other: float = 0.0

    @property
    def cost(self) -> float:
        return self.action_cost + self.repair_cost + self.labour + self.other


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
    """Each table has its weightiest row first. `complete` is False when a stop left some `effects` out.

    `shared_costs` are the terms that belong to no component or action, such as the stop cost. `limits` is empty in a
    study whose only limits are its reliability, its budget and its breaks. `confidence_untried` says that the plan is
    too large for its required confidence to be tried without each row.
    """

    evaluation: Evaluation
    by_component: tuple[CostShare, ...]
    by_action: tuple[CostShare, ...]
    effects: tuple[ActionEffect, ...]
    importances: tuple[Importance, ...]
    cut_sets: tuple[CutSet, ...]
    all_cut_sets: bool
    complete: bool = True
    shared_costs: tuple[CostShare, ...] = ()
    limits: tuple[LimitUse, ...] = ()
    confidence_untried: bool = False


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
    point = _weakest_point(model, evaluation)
    weights = point.weights
    failing = -np.expm1(-point.hazards)
    search = smallest_cut_sets(point.structure, failing @ weights, cut_sets)
    cuts = [
        CutSet(tuple(point.names[row] for row in rows), float(failing[list(rows)].prod(axis=0) @ weights))
        for rows in search.cuts
    ]
    effects = action_effects(model, evaluation, on_progress, should_stop)
    repairs = {name: cost for name, cost in evaluation.repair_costs if cost}
    shared = (term for term in evaluation.costs if term.name not in ("actions", "labour", "repairs"))
    return Explanation(
        evaluation=evaluation,
        by_component=_shares(model, evaluation, lambda job: job.component or "Work jobs", repairs),
        by_action=_shares(model, evaluation, lambda job: job.action, {}),
        effects=tuple(sorted(effects, key=lambda e: (e.without.reliability, -e.without.unreliability, e.row))),
        importances=_importances(point),
        cut_sets=tuple(sorted(cuts, key=lambda cut: (len(cut.components), -cut.probability))),
        all_cut_sets=search.complete,
        complete=len(effects) == sum(bool(row.component) for row in plan.rows),
        shared_costs=tuple(CostShare(term.title, 0, 0.0, other=term.amount) for term in shared),
        limits=limit_uses(model, evaluation),
        confidence_untried="confidence" in model.rules and not tries_confidence(model, evaluation),
    )


def _shares(
    model: StudyModel, evaluation: Evaluation, name_of: Callable[[Work], str], repairs: Mapping[str, float]
) -> tuple[CostShare, ...]:
    worth = {when: model.discount(when) for when in {job.when for job in evaluation.all_work}}
    jobs: dict[str, list[Work]] = defaultdict(list)
    for job in evaluation.all_work:
        jobs[name_of(job)].append(job)
    shares = [
        CostShare(
            name=name,
            jobs=len(jobs[name]),
            action_cost=math.fsum((job.cost - job.labour) * worth[job.when] for job in jobs[name]),
            repair_cost=repairs.get(name, 0.0),
            labour=math.fsum(job.labour * worth[job.when] for job in jobs[name]),
        )
        for name in dict.fromkeys([*jobs, *repairs])
    ]
    return tuple(sorted(shares, key=lambda share: -share.cost))


class _Point(NamedTuple):
    """The blocks' hazards by case, the cases' weights, and the system's chance of failure. No block has the name ""."""

    structure: Structure
    names: list[str]
    hazards: Floats
    weights: Floats
    unreliability: float


def _weakest_point(model: StudyModel, evaluation: Evaluation) -> _Point:
    """With repairs in service it is the least available mission, in which a block fails by being down.

    A standby group is then one block, since its units do not fail independently.
    """
    if not isinstance(model, InService):
        return _Point(model.structure, model.names, *model.weakest_point(evaluation.plan), evaluation.unreliability)
    mission = int(model.weakest(evaluation.checks, "availability").when) - 1
    state = next(model.steady_states(model.jobs(evaluation.plan), np.array([mission])))
    names = list(model.names)
    for group in model.project.standby_groups:
        for row in group.rows:
            names[row] = group.name if row == group.rows[0] else ""
    down = float(state.unavailability.mean())
    return _Point(state.plant.structure, names, state.block_losses, np.full(SLICES, 1 / SLICES), down)


def _importances(point: _Point) -> tuple[Importance, ...]:
    structure, names, hazards, weights, unreliability = point
    failing = -np.expm1(-hazards)
    birnbaum = structure.birnbaum(hazards)
    improvement = (birnbaum * failing) @ weights
    criticality = np.minimum(improvement / unreliability, 1) if unreliability else improvement
    columns = (failing @ weights, birnbaum @ weights, criticality, improvement)
    rows = (row for row in map(Importance, names, *(column.tolist() for column in columns)) if row.component)
    # Components in parallel have the same improvement, so it is rounded to keep noise from ordering them.
    return tuple(sorted(rows, key=lambda row: (-float(f"{row.improvement:.10g}"), -row.birnbaum)))
