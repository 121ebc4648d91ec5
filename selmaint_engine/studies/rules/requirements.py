"""The limits on reliability, on its confidence, on money and on the components' ages."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from selmaint_engine.model.text import counted, format_amount, format_chance, format_percent, format_reliability
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.ageing import wear
from selmaint_engine.studies.description import Capacity, Description, Period, features, jobs_of
from selmaint_engine.studies.evaluation import TOLERANCE, Evaluation
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.rules.costs import stop_cost
from selmaint_engine.studies.rules.rule import (
    EVERY_KIND,
    WITH_MISSIONS,
    WITH_STOPS,
    Limit,
    Rule,
    always,
    written_by_the_plant,
)
from selmaint_engine.studies.timeline import MissionTimeline

# A plan that breaks one limit in many places gets a sentence for this many of them, and a count of the rest.
_MOST_NAMED = 5


def _low_reliability(model: StudyInputs, evaluation: Evaluation, jobs: Sequence[Job]) -> Iterator[str]:
    if short := [check for check in evaluation.checks if not check.met]:
        worst = max(short, key=lambda check: (check.required or 0) - check.reliability)
        others = f" It also falls short at {counted(len(short) - 1, 'other check')}." if len(short) > 1 else ""
        reached = format_reliability(worst.reliability, worst.unreliability)
        required = format_percent(worst.required or 0)
        what = f"{model.kind.measure.capitalize()} {model.describe(worst.when)}"
        yield f"{what} is {reached}, below the required {required}.{others}"


def _low_confidence(model: StudyInputs, evaluation: Evaluation, jobs: Sequence[Job]) -> Iterator[str]:
    required = model.study.confidence or 0.0
    if evaluation.confidence is not None and evaluation.confidence < required - TOLERANCE:
        yield (
            f"The confidence that the required {model.measure} holds is {format_chance(evaluation.confidence)}, "
            f"below the required {format_percent(required)}."
        )


def _over_budget(model: StudyInputs, evaluation: Evaluation, jobs: Sequence[Job]) -> Iterator[str]:
    budget = model.study.budget
    if budget is not None and evaluation.spending > budget * (1 + TOLERANCE):
        risks = "outages and downtime" if model.in_service else "outages"
        unbounded = "risks and hours stopped" if "stop_hours" in (term.name for term in evaluation.costs) else risks
        subject = "The cost" if all(term.in_budget for term in evaluation.costs) else f"The cost without {unbounded}"
        spent = format_amount(evaluation.spending, model.project.currency)
        yield f"{subject}, {spent}, is over the budget of {format_amount(budget, model.project.currency)}."


def _over_break_budget(model: StudyInputs, evaluation: Evaluation, jobs: Sequence[Job]) -> Iterator[str]:
    job_costs: dict[float, float] = defaultdict(float)
    for job in jobs:
        job_costs[job.when] += job.option.cost
    for when, cost in job_costs.items():
        budget = model.study.missions[int(when) - 1].budget
        spent = cost + stop_cost(model, when)
        if budget is not None and spent > budget * (1 + TOLERANCE):
            yield (
                f"The stop {model.describe_break(when)} costs {format_amount(spent, model.project.currency)}, "
                f"over its budget of {format_amount(budget, model.project.currency)}."
            )


def life_limits(model: StudyInputs) -> Floats:
    """The greatest effective age of each component, which is infinite where there is no limit."""
    applies = model.kind.name in WITH_STOPS
    limits = [component.life_limit if applies else None for component in model.project.components]
    return np.array([np.inf if limit is None else limit for limit in limits], dtype=float)


def life_checks(model: StudyInputs) -> tuple[Floats, Floats]:
    """The `when` and the running time of each point at which the life limits are checked."""
    timeline = model.timeline
    assert timeline.whens is not None
    if not isinstance(timeline, MissionTimeline):
        return timeline.whens[1:], timeline.whens[1:]
    duration = model.study.missions[0].duration
    if model.kind.next_break_inputs and duration is not None:
        return timeline.whens, np.array([durations.longest(duration)])
    return timeline.whens, timeline.ends


def _past_life_limit(model: StudyInputs, evaluation: Evaluation, jobs: Sequence[Job]) -> Iterator[str]:
    limits = life_limits(model)
    if model.kind.next_break_inputs:
        served = {row for job in jobs for row in job.components}
        left_failed = [row for row, unit in enumerate(model.project.components) if unit.failed and row not in served]
        limits[left_failed] = np.inf
    whens, times = life_checks(model)
    ages = wear(model.ages, model.multipliers, jobs, times, after_work=False, paces=model.paces(jobs)).age
    past = ages > limits[:, None] * (1 + TOLERANCE)
    rows = np.flatnonzero(past.any(axis=1))
    unit = model.project.time_unit
    for row in rows[:_MOST_NAMED]:
        first = int(past[row].argmax())
        yield (
            f"{model.names[row]} reaches an age of {format_amount(ages[row, first], unit)} "
            f"{model.describe(whens[first])}, past its life limit of {format_amount(limits[row], unit)}."
        )
    if len(rows) > _MOST_NAMED:
        yield f"The life limit is also passed by {counted(len(rows) - _MOST_NAMED, 'other component')}."


def _has_confidence(model: StudyInputs) -> bool:
    return bool(model.study.confidence) and any(component.has_errors for component in model.project.components)


def _write_reliability(model: StudyInputs, description: Description) -> None:
    description.stages.required = [model.required(check) for check in range(len(description.stages))]


def _write_budget(model: StudyInputs, description: Description) -> None:
    description.budget = min(description.budget, model.study.budget or 0.0)


def _write_break_budgets(model: StudyInputs, description: Description) -> None:
    """Any job brings the stop cost with it, so the jobs have the rest of the budget."""
    periods = []
    for stage, mission in enumerate(model.study.missions):
        if mission.budget is not None:
            when = stage + 1.0
            room = mission.budget - stop_cost(model, when)
            slack = TOLERANCE * mission.budget
            description.stages.is_open[stage] &= room + slack >= 0
            periods.append(Period(when, when, max(room, 0.0), slack))
    costs = {job: option.cost for job, option in jobs_of(description.items)}
    work = {job.name: job.cost for job in model.stop_logic.work}
    description.capacities.append(Capacity("Stop budgets", costs, periods, work_draws=work))


def _write_life_limits(model: StudyInputs, description: Description) -> None:
    own = description.units.age_limits[: len(model.names)]
    np.minimum(own, life_limits(model), out=own)


RELIABILITY = Limit(
    name="reliability",
    title="Required reliability",
    kinds=EVERY_KIND,
    in_use=always,
    faults=_low_reliability,
    remedy="",
    write=_write_reliability,
)
CONFIDENCE = Limit(
    name="confidence", title="Confidence", kinds=EVERY_KIND, in_use=_has_confidence, faults=_low_confidence
)
BUDGET = Limit(
    name="budget",
    title="Budget",
    kinds=EVERY_KIND,
    in_use=lambda model: model.study.budget is not None,
    faults=_over_budget,
    remedy="raise the budget",
    write=_write_budget,
)
BREAK_BUDGET = Limit(
    name="break_budget",
    title="Stop budgets",
    kinds=WITH_MISSIONS,
    in_use=lambda model: any(mission.budget is not None for mission in model.study.missions),
    faults=_over_break_budget,
    remedy="raise that stop's budget",
    write=_write_break_budgets,
    feature=features.CAPACITIES,
)
LIFE_LIMIT = Limit(
    name="life_limit",
    title="Life limits",
    kinds=WITH_STOPS,
    in_use=lambda model: any(component.life_limit is not None for component in model.project.components),
    faults=_past_life_limit,
    remedy="shorten the running time, or allow an action that keeps the component within its life limit",
    write=_write_life_limits,
    feature=features.AGE_LIMITS,
)
ASSEMBLY_JOBS = Rule(
    name="assembly_jobs",
    title="Jobs on whole assemblies",
    kinds=EVERY_KIND,
    in_use=lambda model: any(model.actions_on(name) for name in model.project.assemblies),
    write=written_by_the_plant,
    feature=features.ASSEMBLIES,
)
HAZARD_MULTIPLIER = Rule(
    name="hazard_multiplier",
    title="Hazard multipliers",
    kinds=EVERY_KIND,
    in_use=lambda model: bool((model.multipliers != 1).any()),
    write=written_by_the_plant,
)
