"""A study with certain but unfavourable laws, which stands in for one that requires a confidence."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from selmaint_engine.model import Plan, Project, Study
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.evaluator import StudyModel
from selmaint_engine.studies.kinds import model_of

# This many draws of the laws show in which direction they are unfavourable.
_DRAWS = 600


def stand_in_for(
    model: StudyModel, plan: Plan, margin: float, strength: float, generator: np.random.Generator
) -> StudyModel | None:
    """A study whose requirements `plan` misses by as much as it misses the confidence, plus `margin`.

    With a `strength` of 0 the laws are the fitted ones, and with 1 they are as unfavourable as the confidence asks.
    """
    required = model.study.confidence or 0.0
    worst_strains = model.worst_strains(plan)
    if worst_strains is None:
        return None
    checked = model.checked(plan)
    normals = generator.standard_normal((_DRAWS, model.law_errors.dimensions))
    strains = checked.strains_at(normals)
    unfavourable = strength * _unfavourable_draw(normals, strains.max(axis=1), required)
    fitted, shifted = np.maximum(checked.strains_at(np.array([0 * unfavourable, unfavourable])), 1e-300)
    # A campaign's missions each have their own requirement, which can follow how unsure that mission is.
    by_check = np.quantile(strains, required, axis=0) if model.kind.has_missions else shifted
    by_check = np.maximum(by_check, 1e-300)
    excess = max(np.quantile(worst_strains, required), fitted.max(), 1e-3) * math.exp(margin)
    limits = checked.limits * shifted / by_check * by_check.max() / excess
    floors = np.exp(-np.clip(limits, 1e-12, 15))
    own = ~checked.is_availability
    study = _requiring(model, dict(zip(checked.whens[own].tolist(), floors[own].tolist(), strict=True)))
    if not own.all():
        # All missions share one required availability, so that follows the one that is least sure of it.
        study = replace(study, required_availability=float(floors[np.where(own, 0.0, by_check).argmax()]))
    return _with_fitted_costs(model, model.law_errors.project_at(unfavourable), study, plan)


def _unfavourable_draw(normals: Floats, strains: Floats, confidence: float) -> Floats:
    """The likeliest draw that is worse than the share `confidence` of them all, if the strain were linear."""
    scores = special.ndtri((strains.argsort().argsort() + 0.5) / len(strains))
    slopes = scores @ normals / len(scores)
    return np.asarray(slopes * special.ndtri(np.clip(confidence, 0.5, 0.999)))


def _requiring(model: StudyModel, floors: dict[float, float]) -> Study:
    """The study with these reliabilities required at its checks, and no confidence."""
    study = model.nominal.study
    if not model.kind.has_missions:
        return replace(study, required_reliability=max(floors.values()))
    missions = tuple(
        replace(mission, required_reliability=floors.get(number, mission.required_reliability))
        for number, mission in enumerate(study.missions, 1)
    )
    return replace(study, missions=missions)


def _with_fitted_costs(model: StudyModel, shifted: Project, study: Study, plan: Plan) -> StudyModel:
    """The model of `study` on the shifted laws, with its prices set so that `plan` costs what it really does."""
    real = model.nominal.evaluate(plan)
    seeming = _with_options_of(model, shifted, study).evaluate(plan)
    if real.repair_costs:
        components = tuple(
            replace(component, repair_cost=component.repair_cost * cost / inflated) if inflated else component
            for component, (_, cost), (_, inflated) in zip(
                shifted.components, real.repair_costs, seeming.repair_costs, strict=True
            )
        )
        shifted = replace(shifted, components=components)
    terms = zip(real.costs, seeming.costs, strict=True)
    shares = {term.name: term.amount / inflated.amount for term, inflated in terms if inflated.amount}
    study = replace(
        study,
        outage_cost=study.outage_cost and study.outage_cost * shares.get("outage_cost", 1.0),
        downtime_cost=study.downtime_cost and study.downtime_cost * shares.get("lost_production", 1.0),
    )
    if share := shares.get("own_downtime"):
        components = tuple(replace(own, downtime_cost=own.downtime_cost * share) for own in shifted.components)
        shifted = replace(shifted, components=components)
    return _with_options_of(model, shifted, study)


def _with_options_of(model: StudyModel, project: Project, study: Study) -> StudyModel:
    """Automatic costs and durations follow from the laws, and must stay those of the fitted ones."""
    stand_in = model_of(project, study)
    stand_in.options = model.options
    stand_in.structure = model.structure
    if model.in_service:
        stand_in.repaired_plant = model.repaired_plant
    return stand_in
