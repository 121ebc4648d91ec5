"""Checks of the crews and the parts, and of the actions and the components that name them."""

from collections.abc import Iterator, Sequence
from functools import cache

from selmaint_engine.model.cell_checks import action_label, cell_problems, place
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, CREWS, PARTS, Table
from selmaint_engine.model.problems import Problem, did_you_mean
from selmaint_engine.model.project import Project
from selmaint_engine.model.rows import Crew, Part
from selmaint_engine.model.time_units import calendar_fault
from selmaint_engine.model.work.checks import too_large, unknown_crew


def resource_problems(project: Project) -> Iterator[Problem]:
    for table, field, rows in ((CREWS, "crew", project.crews), (PARTS, "part", project.parts)):
        yield from _row_problems(table, rows)
        yield from _unknown_names(project, table, field, [row.name for row in rows])
    yield from _oversized_jobs(project)
    for row, crew in enumerate(project.crews):
        if crew.hourly_rate and (fault := calendar_fault(project.time_unit, "An hourly rate")):
            yield Problem(place(CREWS, row, "hourly_rate", crew.name), fault)
            break


def _row_problems(table: Table, rows: Sequence[Crew | Part]) -> Iterator[Problem]:
    seen = set()
    for row, item in enumerate(rows):
        yield from cell_problems(table, item, row, item.name)
        if item.name and item.name in seen:
            yield Problem(place(table, row, "name", item.name), "An earlier row has this name. Rename one of them.")
        seen.add(item.name)


def _unknown_names(project: Project, table: Table, field: str, names: Sequence[str]) -> Iterator[Problem]:
    known = {"", *names}

    @cache
    def message(name: str) -> str:
        remedy = did_you_mean(name, names) or "Add it to Parts, or correct the name."
        return unknown_crew(name, names) if table is CREWS else f'No part is named "{name}". {remedy}'

    for row, action in enumerate(project.actions):
        if (name := getattr(action, field)) not in known:
            yield Problem(place(ACTIONS, row, field, action_label(action)), message(name))
    for row, component in enumerate(project.components):
        if (name := getattr(component, f"repair_{field}")) not in known:
            yield Problem(place(COMPONENTS, row, f"repair_{field}", component.name), message(name))


def _oversized_jobs(project: Project) -> Iterator[Problem]:
    sizes = {crew.name: crew.people for crew in project.crews}
    for row, action in enumerate(project.actions):
        size = sizes.get(action.crew)
        if size and action.people > size:
            message = too_large(action.people, action.crew, size)
            yield Problem(place(ACTIONS, row, "people", action_label(action)), message)
