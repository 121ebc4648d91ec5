"""Sensible values for a new study, taken from the plant."""

import math
import statistics
from dataclasses import replace

from selmaint_engine.model import InputError, Plan, Project, Study
from selmaint_engine.model.history import has_orders
from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in
from selmaint_engine.studies.checks import compile_study
from selmaint_engine.studies.evaluation import Evaluation
from selmaint_engine.studies.kinds import ALL_KINDS

_USUAL_REQUIREMENT = 0.9
_LOWEST_PERIODIC = 0.5
# A new programme chooses among a week, and these numbers of months.
_USUAL_HOURS = (168.0, *(months * HOURS_A_YEAR / 12 for months in (1, 3, 6, 12, 24, 36, 60)))
_REQUIREMENTS = (0.9999, 0.999, 0.995, 0.99, 0.98, 0.95, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.3, 0.1)
# Work moves an availability less than a reliability, so these lie closer together.
_AVAILABILITIES = (
    *(round(1 - step / 10**power, 5) for power in (4, 3, 2) for step in range(1, 10)),
    0.9,
    0.8,
    0.7,
    0.5,
)


def typical_mission(project: Project) -> float:
    """A round running time of about a tenth of a typical component's life."""
    scales = [c.scale or 1 / (c.rate or math.inf) for c in project.components]
    tenth = statistics.median([scale for scale in scales if 1e-90 < scale < 1e90] or [1000.0]) / 10
    power = 10.0 ** math.floor(math.log10(tenth))
    return max(step * power for step in (1, 2, 5) if step * power <= tenth * (1 + 1e-9))


def is_repaired_in_service(project: Project) -> bool:
    """Whether to expect that: the plant says how it is repaired, or its records are those of a plant that runs on."""
    is_described = any(component.repair_time or component.downtime_cost for component in project.components)
    return is_described or bool(project.standby_groups) or has_orders(project)


def new_study(project: Project, kind: str, name: str, *, in_service: bool | None = None) -> Study:
    """A fleet gets no target, since its machines' downtime costs decide the plan."""
    study = replace(ALL_KINDS[kind].starter(typical_mission(project)), name=name, kind=kind)
    if ALL_KINDS[kind].is_programme:
        return replace(
            study, interval=usual_list(project), start_date=project.today if hours_in(project.time_unit) else None
        )
    if "repairs" in ALL_KINDS[kind].settings and (
        is_repaired_in_service(project) if in_service is None else in_service
    ):
        study = replace(study, repairs="in service")
    return study if project.is_fleet(study) else with_suggested_target(project, study)


def usual_list(project: Project) -> tuple[float, ...]:
    """The intervals that planners use, and the plant's own. Lives too short for them get free intervals."""
    hours = hours_in(project.time_unit)
    if not hours or typical_mission(project) * hours < _USUAL_HOURS[0]:
        return ()
    own = {every for action in project.actions for every in (action.current_interval, action.longest_interval) if every}
    sound = {every for every in own if 0 < every < math.inf}
    usual = [length / hours for length in _USUAL_HOURS]
    usual = [every for every in usual if not any(math.isclose(every, other, rel_tol=0.02) for other in sound)]
    return tuple(sorted([*usual, *sound])) if len(sound) <= len(_USUAL_HOURS) else ()


def target_field(study: Study) -> str:
    """The setting by which such a plant would usually say how well it must run."""
    return "required_availability" if study.repairs == "in service" else "required_reliability"


def with_suggested_target(project: Project, study: Study) -> Study:
    """Requires a reliability or an availability that, where the plant allows, takes some work but can be met."""
    in_service = study.repairs == "in service"

    def requiring(level: float) -> Study:
        return replace(study, **{target_field(study): level})  # type: ignore[arg-type]

    def shortfall(evaluation: Evaluation) -> float:
        return 1 - (evaluation.availability or 0.0) if in_service else evaluation.unreliability

    try:
        model = compile_study(project, requiring(_USUAL_REQUIREMENT))
    except InputError:
        return requiring(_USUAL_REQUIREMENT)
    idle, best = (shortfall(model.evaluate(plan)) for plan in (Plan(), model.replace_everything()))
    middle = max(math.sqrt(idle * min(idle, best)), idle / 5)
    levels = _AVAILABILITIES if in_service else _REQUIREMENTS
    level = next((level for level in levels if 1 - level >= middle), levels[-1])
    # A periodic study of a plant that cannot reach a sensible target says why, which helps more than a low one.
    return requiring(_USUAL_REQUIREMENT if study.kind == "periodic" and level < _LOWEST_PERIODIC else level)
