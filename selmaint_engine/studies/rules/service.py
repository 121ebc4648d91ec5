"""The costs and the limit of a plant that is repaired while it runs."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from selmaint_engine.model.text import counted, format_percent, format_reliability
from selmaint_engine.studies.description import Description, Repairs, features
from selmaint_engine.studies.evaluation import Evaluation
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.rules.rule import WITH_MISSIONS, Consequences, CostTerm, Limit, Payment, Rule


def notes_at_breaks(model: StudyInputs) -> Iterator[str]:
    """What a study with no repairs in service leaves out of a plant that describes them."""
    components = model.project.components
    remedy = " To count them, set the study's Repairs to in service." if "repairs" in model.kind.settings else ""
    if model.project.standby_groups or any(unit.running_share != 1 for unit in components):
        yield "Every unit counts as running all the time, standby units too, which errs on the safe side."
    unused = {
        "repair times": any(unit.repair_time for unit in components),
        "downtime costs": model.study.downtime_cost or any(unit.downtime_cost for unit in components),
        "the required availability": model.study.required_availability is not None,
    }
    if titles := [title for title, is_given in unused.items() if is_given]:
        yield f"Nothing is repaired while the plant runs, so these figures leave out: {', '.join(titles)}.{remedy}"


def _lost_production(model: StudyInputs, consequences: Consequences) -> Iterable[Payment]:
    return [
        (check.when, model.lost_time_price * check.service.lost_time) for check in consequences.checks if check.service
    ]


def _own_downtime(model: StudyInputs, consequences: Consequences) -> Iterable[Payment]:
    return [(check.when, check.service.own_downtime_cost) for check in consequences.checks if check.service]


def _low_availability(model: StudyInputs, evaluation: Evaluation, jobs: Sequence[Job]) -> Iterator[str]:
    required = model.study.required_availability or 0.0
    short = [(c.service, c.when) for c in evaluation.checks if c.service and not c.service.meets(required)]
    if short:
        worst, when = max(short, key=lambda pair: pair[0].unavailability)
        others = f" It also falls short in {counted(len(short) - 1, 'other period')}." if len(short) > 1 else ""
        reached = format_reliability(worst.availability, worst.unavailability)
        place = model.describe(when)
        yield f"Availability {place} is {reached}, below the required {format_percent(required)}.{others}"


def _write_repairs(model: StudyInputs, description: Description) -> None:
    description.repairs = Repairs(model.repaired_plant, model.repair_times, model.running_shares)


def _write_lost_production(model: StudyInputs, description: Description) -> None:
    description.stages.lost_time_prices += model.lost_time_price


def _write_own_downtime(model: StudyInputs, description: Description) -> None:
    description.units.down_prices[: len(model.names)] += model.down_prices


def _write_availability(model: StudyInputs, description: Description) -> None:
    floors = description.stages.required_availability
    np.maximum(floors, model.study.required_availability or 0.0, out=floors)


IN_SERVICE = Rule(
    name="in_service",
    title="Repairs in service",
    kinds=WITH_MISSIONS,
    in_use=lambda model: model.in_service,
    write=_write_repairs,
    feature=features.IN_SERVICE,
)
LOST_PRODUCTION = CostTerm(
    name="lost_production",
    title="Lost production",
    kinds=WITH_MISSIONS,
    in_use=lambda model: model.in_service and bool(model.study.downtime_cost),
    payments=_lost_production,
    in_budget=False,
    write=_write_lost_production,
    feature=features.IN_SERVICE,
)
OWN_DOWNTIME = CostTerm(
    name="own_downtime",
    title="Machine downtime",
    kinds=WITH_MISSIONS,
    in_use=lambda model: model.in_service and bool(model.down_prices.any()),
    payments=_own_downtime,
    in_budget=False,
    write=_write_own_downtime,
    feature=features.IN_SERVICE,
)
AVAILABILITY = Limit(
    name="availability",
    title="Required availability",
    kinds=WITH_MISSIONS,
    in_use=lambda model: model.in_service and model.study.required_availability is not None,
    faults=_low_availability,
    remedy="",
    write=_write_availability,
    feature=features.IN_SERVICE,
)
