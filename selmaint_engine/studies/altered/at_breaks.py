"""A plain campaign with repairs at breaks, which stands in for one with repairs in service or with assemblies.

It is only a guide, for a solver that knows neither. Its laws are scaled so that a module's unreliability there is its
unavailability here, and its requirements and prices are set so that one plan fares alike in both.
"""

from dataclasses import replace

import numpy as np

from selmaint_engine.model import Component, Plan, Study
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.service import SLICES
from selmaint_engine.studies.ageing import Exposure
from selmaint_engine.studies.evaluation import Check, Evaluation
from selmaint_engine.studies.evaluator import StudyModel
from selmaint_engine.studies.kinds import model_of
from selmaint_engine.studies.kinds.in_service import InService
from selmaint_engine.studies.kinds.missions import MissionStudy

# A spare is taken to age at this pace, and no hazard is scaled by less.
_SLOWEST = 1e-6
_TINY = 1e-30


def plain_campaign_like(model: MissionStudy, plan: Plan, margin: float) -> StudyModel:
    """`plan` is where the two agree, but that the stand-in allows less loss by the share `margin`."""
    real = model.nominal.evaluate(plan)
    paces = np.ones(len(model.names)) if (own := model.paces([])) is None else own
    factors = _hazard_factors(model, plan, paces) if isinstance(model, InService) else np.ones(len(paces))
    groups = _rows_by_name(model)
    components = tuple(_folded(model, name, rows, factors, paces) for name, rows in groups.items())
    study = replace(model.nominal.study, repairs="at breaks", downtime_cost=None, required_availability=None)
    seeming = _model_with(model, components, replace(study, outage_cost=1.0)).evaluate(plan)
    paid = np.array([cost for _, cost in real.repair_costs])
    if isinstance(model, InService) and study.budget is None:
        down_times = model.course(tuple(model.jobs(plan))).down_times
        paid += model.down_prices * (down_times @ [model.discount(when) for when in model.dates.tolist()])
    priced = tuple(
        replace(component, repair_cost=float(paid[list(rows)].sum()) / (failures or 1.0))
        for component, rows, (_, failures) in zip(components, groups.values(), seeming.repair_costs, strict=True)
    )
    return _model_with(model, priced, _requiring(study, real, seeming, model.study.required_availability, margin))


def _model_with(model: StudyModel, components: tuple[Component, ...], study: Study) -> StudyModel:
    stand_in = model_of(replace(model.project, components=components), study)
    # These ages are already those of the first break.
    stand_in.components = components
    return stand_in


def _rows_by_name(model: StudyModel) -> dict[str, tuple[int, ...]]:
    """An assembly that is worked on only as a whole becomes one component, with its name."""
    groups: dict[str, tuple[int, ...]] = {}
    for name, unit in model.project.units.items():
        if unit.is_assembly and not any(model.options[row] for row in unit.rows):
            groups[name] = unit.rows
        else:
            groups |= {model.names[row]: (row,) for row in unit.rows}
    return groups


def _hazard_factors(model: InService, plan: Plan, paces: Floats) -> Floats:
    """By component, what its hazard is multiplied by so that each module loses what matters about it in service."""
    jobs = model.jobs(plan)
    states = list(model.steady_states(jobs))
    study = model.study
    if study.required_availability or not model.minds_reliability:
        wanted = np.hstack([state.losses for state in states]).mean(axis=1)
    else:
        wanted = (np.hstack([state.hazards for state in states]) * np.repeat(model.lengths, SLICES)).mean(axis=1)
    wear = model.wear(jobs, model.starts, after_work=True)
    runs = np.where(paces > 0, paces, model.running_shares)[:, None] * model.lengths
    repair_times = model.repair_times[:, 0] + _SLOWEST * model.lengths.mean()
    hazards = Exposure(wear.age, runs, wear.multiplier).hazards(model.lifetimes) * repair_times[:, None]
    structure = model.structure
    wanted = wanted[model.repaired_plant.module_of[[module.components[0] for module in structure.modules]]]
    # This is bisection on the logarithm of every module's factor at once.
    logs = np.full(len(wanted), -np.log(model.lengths.mean()))
    for step in 8 / 2.0 ** np.arange(14):
        losses = structure.module_losses(hazards * np.exp(logs)[structure.flat.module_of, None]).mean(axis=1)
        logs += np.where(losses < wanted, step, -step)
    return np.asarray(repair_times * np.exp(logs)[structure.flat.module_of])


def _folded(model: MissionStudy, name: str, rows: tuple[int, ...], factors: Floats, paces: Floats) -> Component:
    """One component with the summed hazards of some rows, as a Weibull law over the plant's running time."""
    which = np.array(rows)
    first = model.components[rows[0]]
    unit = model.project.units[first.part_of or first.name]
    pace = np.maximum(paces[which], _SLOWEST)
    length = float(model.lengths.mean())
    weights = factors[which] * model.lifetimes.increment(which, model.ages[which], length) + _TINY
    age = float(np.average(model.ages[which] / pace, weights=weights))
    shape, scale = 1.0, length / weights.sum()
    if paces[which].any():
        times = np.array([length, 3 * length + age])
        early, late = factors[which] @ model.lifetimes.cumulative(which[:, None], pace[:, None] * times) + _TINY
        shape = float(np.clip(np.log(late / early) / np.log(times[1] / length), 0.2, 30.0))
        scale = times[1] / late ** (1 / shape)
    limits = [
        own / own_pace for row, own_pace in zip(rows, pace, strict=True) if (own := model.components[row].life_limit)
    ]
    return Component(
        name=name,
        subsystem=unit.subsystem,
        needed=unit.needed,
        shape=shape,
        scale=float(scale),
        capacity=unit.capacity,
        age=age,
        repair_cost=1.0,
        life_limit=min(limits, default=None),
        hazard_multiplier=float(np.average(model.multipliers[which], weights=weights)),
        part_of="" if name == unit.name else first.part_of,
    )


def _requiring(study: Study, real: Evaluation, seeming: Evaluation, availability: float | None, margin: float) -> Study:
    """The study with the requirements and the outage cost under which the `seeming` plan fares as the real one."""
    missions = []
    for mission, check, stand_in in zip(study.missions, real.checks, seeming.checks, strict=True):
        strain = strain_of(check, availability)
        limit = _loss(stand_in.unreliability) / strain * (1 - margin) if strain else np.inf
        missions.append(replace(mission, required_reliability=float(np.exp(-limit)) or None))
    risks = {term.name: term.amount for term in real.costs}
    per_price = next(term.amount for term in seeming.costs if term.name == "outage_cost")
    price = (risks.get("outage_cost", 0.0) + risks.get("lost_production", 0.0)) / (per_price or 1.0)
    return replace(study, missions=tuple(missions), required_reliability=None, outage_cost=price or None)


def strain_of(check: Check, availability: float | None) -> float:
    """The greatest share that a mission uses of the loss that a requirement allows. With no requirement it is 0."""
    pairs = [(check.unreliability, check.required)]
    pairs += [(check.service.unavailability, availability)] if check.service else []
    return max((_loss(risk) / _loss(1 - required) for risk, required in pairs if required), default=0.0)


def _loss(risk: float) -> float:
    return float(-np.log1p(-np.clip(risk, _TINY, 1 - 1e-15)))
