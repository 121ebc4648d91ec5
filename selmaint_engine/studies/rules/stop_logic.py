"""The logic of a stop as a limit, and the price of a stop's length."""

from collections.abc import Iterable, Iterator, Sequence

from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies.description import Description, features
from selmaint_engine.studies.evaluation import Evaluation
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.rules.rule import WITH_MISSIONS, Consequences, CostTerm, Limit, Payment


def _length_price(model: StudyInputs) -> float:
    """What a stop costs for each of the project's units of time."""
    return (model.study.hourly_stop_cost or 0.0) * (hours_in(model.project.time_unit) or 0.0)


def _hours_stopped(model: StudyInputs, consequences: Consequences) -> Iterable[Payment]:
    return [(float(use.mission), _length_price(model) * use.used) for use in consequences.breaks]


def _write_length_price(model: StudyInputs, description: Description) -> None:
    description.schedule.length_price += _length_price(model)


def _faults(model: StudyInputs, evaluation: Evaluation, jobs: Sequence[Job]) -> Iterator[str]:
    for use in evaluation.breaks:
        yield from use.faults


def _write_logic(model: StudyInputs, description: Description) -> None:
    description.schedule.logic = model.stop_logic


STOP_HOURS = CostTerm(
    name="stop_hours",
    title="Hours stopped",
    kinds=WITH_MISSIONS,
    in_use=lambda model: bool(model.study.hourly_stop_cost),
    payments=_hours_stopped,
    in_budget=False,
    write=_write_length_price,
    feature=features.STOP_LOGIC,
)
STOP_LOGIC = Limit(
    name="stop_logic",
    title="Order of work and shifts",
    kinds=WITH_MISSIONS,
    in_use=lambda model: model.project.has_stop_logic or bool(model.study.hourly_stop_cost),
    faults=_faults,
    remedy="lengthen that stop, or add people or shifts",
    write=_write_logic,
    feature=features.STOP_LOGIC,
)
