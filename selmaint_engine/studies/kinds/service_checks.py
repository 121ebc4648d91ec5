"""Checks of a study with repairs in service."""

from collections.abc import Iterator
from dataclasses import replace

from selmaint_engine.model import InputError, Place, Problem, RandomDuration
from selmaint_engine.model.cell_checks import place
from selmaint_engine.model.columns import COMPONENTS, MISSIONS
from selmaint_engine.model.text import format_names
from selmaint_engine.model.time_units import calendar_fault
from selmaint_engine.studies.inputs import StudyInputs


def service_problems(model: StudyInputs, at_downtime_cost: Place) -> Iterator[Problem]:
    """The plant and the study's cells are sound. `at_downtime_cost` is the place of the study's Downtime cost."""
    project = model.project
    study = model.study

    def at(row: int, field: str) -> Place:
        return place(COMPONENTS, row, field, model.names[row], study.name)

    if isinstance(study.missions[0].duration, RandomDuration):
        yield Problem(
            place(MISSIONS, 0, "duration", f"{study.name}, period 1", study.name),
            "Repairs in service need a period of fixed length. Enter a number, or set Repairs to at stops.",
        )
    for group in project.standby_groups:
        if instant := [row for row in group.rows if not model.repair_times[row, 0] > 1e-100]:
            yield Problem(
                at(instant[0], "repair_time"),
                f'The standby group "{group.name}" needs to know how long a spare must stand in. '
                f"Enter a repair time for {format_names([model.names[row] for row in instant])}.",
            )
    if fault := calendar_fault(project.time_unit, "A cost for each hour"):
        if study.downtime_cost:
            yield Problem(at_downtime_cost, fault)
        if priced := [row for row, component in enumerate(project.components) if component.downtime_cost]:
            yield Problem(at(priced[0], "downtime_cost"), fault)


def plant_size_problems(model: StudyInputs) -> list[Problem]:
    """Why the flows of a study that is otherwise sound cannot be computed."""
    try:
        _ = model.repaired_plant
    except InputError as error:
        return [replace(problem, place=replace(problem.place, study=model.study.name)) for problem in error.problems]
    return []
