"""Checks of each study against its kind and the plant."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from selmaint_engine.model import AUTO, InputError, Place, Problem, Project, RandomDuration, Study
from selmaint_engine.model.cell_checks import action_label, cell_problems, place
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, MISSIONS, STUDIES
from selmaint_engine.model.diagram import component_of
from selmaint_engine.model.history import history_problems
from selmaint_engine.model.history.follow_on import why_closed
from selmaint_engine.model.limits import MAX_MISSIONS
from selmaint_engine.model.problems import TooLarge, raise_errors
from selmaint_engine.model.text import format_names
from selmaint_engine.model.validation import plant_problems
from selmaint_engine.reliability.compiler import compile_structure
from selmaint_engine.reliability.structure import Module
from selmaint_engine.studies.date_checks import (
    MissionFaults,
    blank_duration_faults,
    calendar_faults,
    date_faults,
    overlap_doubts,
)
from selmaint_engine.studies.evaluator import StudyModel
from selmaint_engine.studies.kind import Faults, Kind
from selmaint_engine.studies.kinds import ALL_KINDS, model_of
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.kinds.service_checks import plant_size_problems, service_problems
from selmaint_engine.studies.options import priced_replacement
from selmaint_engine.studies.planned_stops.checks import needless_starts, undated_breaks
from selmaint_engine.studies.programme.checks import programme_problems
from selmaint_engine.studies.rules.due_work import due_work_problems
from selmaint_engine.studies.rules.requirements import life_checks
from selmaint_engine.studies.rules.rule import WITH_STOPS
from selmaint_engine.studies.sizes import why_too_large_to_score, why_too_large_to_search

# A higher discount rate is probably a percentage that was typed without its sign.
_LIKELY_DISCOUNT_RATE = 0.45
# The problem may be read in the window, or beside a workbook.
_STOPS = f"{MISSIONS.label} (in a workbook, the sheet {MISSIONS.name})"


def check(project: Project) -> list[Problem]:
    """Every problem of a project. Those that depend on a sound plant or study appear once it is sound."""
    problems = plant_problems(project)
    if sound := bool(project.components) and not _has_error(problems):
        problems += _size_problems(project, None)
        sound = not _has_error(problems)
    names: set[str] = set()
    for row, study in enumerate(project.studies):
        if study.name and study.name in names:
            where = place(STUDIES, row, "name", study.name, study.name)
            problems.append(Problem(where, "An earlier study has this name. Rename one of them."))
        names.add(study.name)
        if study.recorded is not None:
            continue
        problems += (own := _study_problems(project, study, row, sound))
        if sound and not _has_error(own):
            model = model_of(project, study)
            for plan in study.plans:
                problems += model.reader.problems(plan) or needless_starts(model, plan)
    return problems + history_problems(project)


def compile_study(project: Project, study: Study | str | None = None) -> StudyModel:
    """The model of a study, given itself or by name. Raises InputError with every fault that stops it."""
    if not isinstance(study, Study):
        study = project.study(study)
    if study.recorded is not None:
        raise InputError(f'"{study.name}" is closed. {why_closed(study)} Use the study that follows it, or a copy.')
    if not project.components:
        raise InputError("The project has no components. Add some, or import a workbook.")
    problems = plant_problems(project)
    row = next((row for row, other in enumerate(project.studies) if other.name == study.name), 0)
    raise_errors(problems + _study_problems(project, study, row, not _has_error(problems)))
    raise_errors(_size_problems(project, study))
    return model_of(project, study)


def _has_error(problems: Sequence[Problem]) -> bool:
    return any(problem.is_error for problem in problems)


def _size_problems(project: Project, study: Study | None) -> list[Problem]:
    try:
        compile_structure(project, study.demand if study else None)
    except InputError as error:
        return [replace(p, place=replace(p.place, study=study.name if study else None)) for p in error.problems]
    return []


def _study_problems(project: Project, study: Study, row: int, sound_plant: bool) -> list[Problem]:
    kind = ALL_KINDS.get(study.kind)
    read = ("name", "kind", "objective", *(kind.settings if kind else ()))
    problems = list(cell_problems(STUDIES, study, row, study.name, study.name, only=read))
    if kind is None:
        return problems

    def at(field: str) -> Place:
        return place(STUDIES, row, field, study.name, study.name)

    if not problems:
        problems += [Problem(at(field), message) for field, message in kind.setting_faults(study)]
        problems += [Problem(at(field), message) for field, message in calendar_faults(kind, study, project.time_unit)]
    for column in STUDIES.columns[2:]:
        if column.field not in kind.settings and getattr(study, column.field) != STUDIES.default(column):
            if column.field == "objective":
                problems.append(Problem(at("objective"), "This kind of study minimizes cost. Choose cost."))
            elif column.field not in ("convention", "guesses"):
                problems.append(Problem(at(column.field), "This kind of study ignores this. Clear it.", "warning"))
    problems += _mission_problems(kind, study, project.time_unit, at("kind"))
    if not kind.is_programme:
        problems += [Problem(at(field), message, "warning") for field, message in _doubts(project, kind, study)]
    if sound_plant and not _has_error(problems):
        model = model_of(project, study)
        if message := why_too_large_to_score(model):
            return [*problems, TooLarge(at("name"), message)]
        if message := why_too_large_to_search(model):
            problems.append(TooLarge(at("name"), message, "warning"))
        problems += _component_problems(model)
        problems += _action_problems(model)
        problems += undated_breaks(model)
        problems += due_work_problems(model)
        if _needs_service_level(model):
            message = (
                "The stop or the work time is random. Enter the chance with which the work must fit, such as 90 %."
            )
            problems.append(Problem(at("service_level"), message))
        if model.in_service:
            problems += service_problems(model, at("downtime_cost"))
        if study.demand and not _has_error(problems):
            problems += _size_problems(project, study)
        if (model.in_service or kind.is_programme) and not _has_error(problems):
            problems += plant_size_problems(model)
        if isinstance(model, IntervalStudy) and not _has_error(problems):
            problems += programme_problems(model, model.programme)
        if study.demand and not _has_error(problems) and (weak := _too_weak(model)):
            names = format_names([model.names[row] for row in weak.components])
            message = f"The capacity of {names} is below this, even when all is working. Lower it, or add capacity."
            problems.append(Problem(at("demand"), message, "warning"))
    return problems


def _too_weak(model: StudyModel) -> Module | None:
    is_repaired = model.in_service or model.kind.is_programme
    return (model.repaired_plant.structure if is_repaired else model.structure).too_weak


def _doubts(project: Project, kind: Kind, study: Study) -> Faults:
    """Settings that are allowed, but will not do what the user probably expects."""
    requirements = (study.required_reliability, *(mission.required_reliability for mission in study.missions))
    has_requirement = any(required is not None for required in requirements)
    has_outage_cost = "outage_cost" in kind.settings and bool(study.outage_cost)
    has_life_limits = kind.name in WITH_STOPS and any(unit.life_limit is not None for unit in project.components)
    if "repairs" in kind.settings and study.repairs == "in service":
        has_requirement = has_requirement or study.required_availability is not None
        has_price = study.downtime_cost or any(unit.downtime_cost for unit in project.components)
        if not (has_requirement or has_price or has_outage_cost or study.objective == "reliability"):
            remedy = "Enter what an hour of it costs, or a required availability."
            yield "downtime_cost", f"Lost production has no price, so the plan weighs only jobs and repairs. {remedy}"
    elif not (has_requirement or has_outage_cost or has_life_limits or study.objective == "reliability"):
        remedy = "Enter one, such as 95 %" + (", or an outage cost." if "outage_cost" in kind.settings else ".")
        yield "required_reliability", f"With no required reliability, nothing keeps the plan safe. {remedy}"
    if "repairs" in kind.settings and study.repairs != "in service":
        for field in ("downtime_cost", "required_availability"):
            if getattr(study, field) is not None:
                yield field, "With repairs at stops this is ignored. Set Repairs to in service, or clear it."
    if "discount_rate" in kind.settings and (rate := study.discount_rate or 0.0) > _LIKELY_DISCOUNT_RATE:
        yield "discount_rate", f"This is {rate * 100:g} % a year. If you meant {rate:g} %, write it with the % sign."
    if study.confidence and not has_requirement:
        yield "confidence", "This is the chance that the required reliability holds. Enter one, or clear this."
    elif study.confidence and not any(component.has_errors for component in project.components):
        yield "confidence", "No component says how sure its law is. Fit the laws, enter their errors, or clear this."


def _mission_problems(kind: Kind, study: Study, time_unit: str, at_study: Place) -> Iterator[Problem]:
    count = len(study.missions)
    if not kind.has_missions:
        if count:
            yield Problem(at_study, f"This kind of study ignores {_STOPS}. Delete its rows there.", "warning")
        return
    most = 1 if kind.mission_count == "one" else MAX_MISSIONS
    if not count:
        yield Problem(at_study, f"It needs a running period. Add a row for it under {_STOPS}.")
    elif count > most:
        yield Problem(at_study, f"It has {count:,} periods; this kind takes {most:,}. Delete the rest.")
        return

    def at(row: int, field: str) -> Place:
        return place(MISSIONS, row, field, f"{study.name}, period {row + 1}", study.name)

    def placed(faults: MissionFaults) -> list[Problem]:
        return [Problem(at(row, field), message) for row, field, message in faults]

    problems = placed(blank_duration_faults(study))
    for row, mission in enumerate(study.missions):
        filled = {field for field, value in vars(mission).items() if value is not None} | dict(mission.unparsed).keys()
        problems += cell_problems(MISSIONS, mission, row, f"{study.name}, period {row + 1}", study.name, only=filled)
        for field in ("break_before", "duration"):
            if isinstance(getattr(mission, field), RandomDuration) and not kind.next_break_inputs:
                problems.append(
                    Problem(at(row, field), "Only a study of the next stop takes a random time. Enter a number.")
                )
    problems = problems or placed(date_faults(study, time_unit))
    if count and not problems:
        problems = [replace(problem, severity="warning") for problem in placed(overlap_doubts(study, time_unit))]
    yield from problems


def _component_problems(model: StudyModel) -> Iterator[Problem]:
    project = model.project
    study = model.study

    def at(row: int, field: str) -> Place:
        return place(COMPONENTS, row, field, model.names[row], study.name)

    failed = [row for row, component in enumerate(project.components) if component.failed]
    if failed and not model.kind.next_break_inputs:
        yield Problem(
            at(failed[0], "state"),
            f'Study "{study.name}" takes no account of states, though these are marked failed: '
            f"{format_names([model.names[row] for row in failed])}. Plan their repair in a study of the next stop.",
            "warning",
        )
    if "life_limit" in model.rules and np.isinf(life_checks(model)[1]).any():
        yield Problem(
            place(MISSIONS, 0, "duration", f"{study.name}, period 1", study.name),
            "This has no maximum, so no life limit can be kept. Give it one, as in normal(50, 5, 30, 70).",
        )
    if study.demand:
        placed = {component_of(block, project.units) for block in project.structure.blocks}
        for unit in project.units.values():
            if unit.capacity is None and unit.name in placed:
                yield Problem(at(unit.rows[0], "capacity"), f'Study "{study.name}" has a demand. Enter a capacity.')
    if model.published and model.kind.one_row_each:
        work = "replacement (age factor 0)" if model.kind.uses_every else "action"
        for row in range(len(model.names)):
            if not any(action.is_replacement or not model.kind.uses_every for action in model.actions_of(row)):
                yield Problem(
                    at(row, "name"),
                    f'Under the published convention, study "{study.name}" works on every component, '
                    f"but this one has no {work}. Give it one, or use standard.",
                )


def _action_problems(model: StudyModel) -> Iterator[Problem]:
    project = model.project
    name = model.study.name
    if not model.kind.next_break_inputs:
        for row, action in enumerate(project.actions):
            for field, value in (("cost", action.cost), ("duration", action.duration)):
                random = isinstance(value, RandomDuration) and model.kind.has_missions
                if action.applies_to != "failed" and (value == AUTO or random):
                    where = place(ACTIONS, row, field, action_label(action), name)
                    yield Problem(
                        where, f'Only a study of the next stop takes {value}. Study "{name}" needs a number here.'
                    )
    elif any(AUTO in (action.cost, action.duration) for action in project.actions):
        for row, action in enumerate(project.actions):
            if action.component in project.assemblies and AUTO in (action.cost, action.duration):
                where = place(ACTIONS, row, "cost" if action.cost == AUTO else "duration", action_label(action), name)
                yield Problem(where, "An auto figure comes from one age, and an assembly has several. Enter a number.")
        for row, component in enumerate(project.components):
            actions = model.actions_of(row)
            if any(AUTO in (a.cost, a.duration) for a in actions) and priced_replacement(actions) is None:
                yield Problem(
                    place(COMPONENTS, row, "name", component.name, name),
                    "Its auto costs and durations derive from a replacement, and it has none while "
                    f"{component.state}. Add an action with age factor 0, a cost and a duration.",
                )


def _needs_service_level(model: StudyModel) -> bool:
    study = model.study
    return model.has_random_work and study.service_level is None and bool(study.missions[0].break_before)
