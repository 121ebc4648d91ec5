"""Cells that name rows of another table, as `Column.names` describes them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from selmaint_engine.model import Plan, PlanRow, Project, Study
from selmaint_engine.model.columns import CREWS, PLANS, TABLES, WORK, Column, Table
from selmaint_engine.model.work.notation import needs_in

R = TypeVar("R")

# Gives the new spelling of a name, the name as it is, or "" to take it out.
Respell = Callable[[str], str]


def respelt_rows(table: Table, rows: Iterable[R], named: Table, respell: Respell) -> list[R]:
    """The rows of a table, with every name in them that stands for a row of the table `named` respelt."""
    changed: list[Any] = list(rows)
    for column in (column for column in table.columns if column.names == named.name):
        cells = {getattr(row, column.field) for row in changed}
        new = {cell: other for cell in cells if cell and (other := _respelt_cell(column, cell, respell)) != cell}
        for number, row in enumerate(changed if new else ()):
            if (cell := getattr(row, column.field)) in new:
                changed[number] = replace(row, **{column.field: new[cell]})
    return changed


def _respelt_cell(column: Column, cell: str, respell: Respell) -> str:
    if not column.listed:
        return respell(cell)
    entries = [entry.strip() for entry in cell.split(";") if entry.strip()]
    changed = [_respelt_entry(column, entry, respell) for entry in entries]
    return cell if changed == entries else "; ".join(filter(None, changed))


def _respelt_entry(column: Column, entry: str, respell: Respell) -> str:
    """An entry in a list of crews may begin with a count, as "2 Riggers" does."""
    if (whole := respell(entry)) != entry or column.names != CREWS.name:
        return whole
    (need,) = needs_in(entry, ())
    name = respell(need.crew)
    return name and entry.removesuffix(need.crew) + name


def with_references(project: Project, named: Table, names: Mapping[str, str]) -> Project:
    """The project with these new names wherever a row of the table is named. A new name of "" takes the old one out."""
    return _respelt_project(project, named, lambda name: names.get(name, name)) if names else project


def references_to(project: Project, named: Table) -> set[str]:
    """The names that stand for rows of the table anywhere in the project."""
    found: set[str] = set()

    def note(name: str) -> str:
        found.add(name)
        return name

    _respelt_project(project, named, note)
    return found


def _respelt_project(project: Project, named: Table, respell: Respell) -> Project:
    def respelt_plan(plan: Plan) -> Plan:
        rows = respelt_rows(PLANS, plan.rows, named, respell)
        if named is WORK:
            # A row with no component gives the start of a Work job.
            jobs = {row.action: respell(row.action) for row in rows if row.action and not row.component}
            rows = [row for row in rows if row.component or jobs.get(row.action) != ""]
            rows = [row if row.component else replace(row, action=jobs.get(row.action, "")) for row in rows]
        return replace(plan, rows=tuple(rows))

    changes: dict[str, Any] = {"studies": with_plans(project.studies, respelt_plan)}
    for table in (table for table in TABLES.values() if table.held_in):
        rows = getattr(project, table.held_in)
        changes[table.held_in] = same_or(rows, respelt_rows(table, rows, named, respell))
    return replace(project, **changes)


def with_plan_rows(project: Project, change: Callable[[PlanRow], PlanRow]) -> Project:
    """Changes each row of every plan and run."""
    studies = with_plans(project.studies, lambda plan: replace(plan, rows=tuple(map(change, plan.rows))))
    return replace(project, studies=studies)


def with_plans(studies: tuple[Study, ...], change: Callable[[Plan], Plan]) -> tuple[Study, ...]:
    changed = []
    for study in studies:
        plans = same_or(study.plans, map(change, study.plans))
        runs = same_or(study.runs, (replace(run, plan=change(run.plan)) for run in study.runs))
        changed.append(study if plans is study.plans and runs is study.runs else replace(study, plans=plans, runs=runs))
    return same_or(studies, changed)


def same_or(old: tuple[R, ...], rows: Iterable[R]) -> tuple[R, ...]:
    """The old tuple itself when nothing changed, because views find changes with `is`."""
    new = tuple(rows)
    return old if new == old else new
