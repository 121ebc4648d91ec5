"""Replacing one of a project's tables by a sheet's rows, or merging them into it by name."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.importing.register import RegisterImport
from selmaint_engine.files.importing.register_columns import Register
from selmaint_engine.files.parsing import headers
from selmaint_engine.files.parsing.cells import with_value
from selmaint_engine.files.parsing.headers import Mapping
from selmaint_engine.files.parsing.plant_columns import finish_components, states_in_words
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.files.parsing.units import Units
from selmaint_engine.files.workbook import assembly
from selmaint_engine.files.workbook.assembly import Names, Origins, Spellings, respelt
from selmaint_engine.files.workbook.reader import limited_reading
from selmaint_engine.model import Diagram, Place, Problem, Project
from selmaint_engine.model.columns import (
    ACTIONS,
    COMPONENTS,
    LINKS,
    MISSIONS,
    PLANS,
    STUDIES,
    TABLES,
    VOTERS,
    Table,
)
from selmaint_engine.model.text import format_names
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.model.validation import rows_without_law

_FIRST = (COMPONENTS, ACTIONS, LINKS, VOTERS, STUDIES, MISSIONS, PLANS)
IMPORTABLE = (*_FIRST, *(table for table in TABLES.values() if table.key and table not in _FIRST))

_RECIPROCAL = {"scale": "rate", "rate": "scale"}


@dataclass(frozen=True)
class TableChange:
    """The project with the rows, and the problems of what was read.

    `marks` has those problems by (row, column) of the sheet. A problem with no `place.row` concerns the mapping or a
    row that could not be placed; the others stay visible in the project's tables. `doubts` are the warnings about how
    cells were read, which the project cannot show, at their places in it. `lines` are those of the sheet's
    `lines_read` that reached the project. `counts` says what else was added, and `states` which components are down.
    """

    project: Project
    problems: tuple[Problem, ...]
    marks: dict[tuple[int, int], Problem]
    added: int
    updated: int
    doubts: tuple[Problem, ...]
    lines_read: frozenset[int]
    lines: frozenset[int]
    counts: tuple[str, ...] = ()
    states: str = ""


def rows_held(project: Project, table: Table) -> int:
    if table in (MISSIONS, PLANS):
        return sum(len(getattr(study, table.name.lower())) for study in project.studies)
    return len(_rows_of(project, table))


def import_table(
    project: Project,
    sheet: Sheet,
    table: Table,
    mapping: Mapping,
    *,
    merge: bool = False,
    add_new: bool = True,
    study: str = "",
    register: Register | None = None,
) -> TableChange:
    """Replaces a table, or merges into it by name. Raises InputError if the sheet is over the table's limit.

    Merging changes only the mapped cells that are not blank. Rows with new names are added, or left out without
    `add_new`. Missions have no names, so a study's are always replaced together, and so is a plan. `study` owns the
    rows of Missions and Plans that name none. `register` gives further columns of a table of components.
    """
    units = Units(project.time_unit, project.currency)
    old_unit = project.time_unit
    if register:
        units = Units(_register_unit(project, sheet, mapping), project.currency)
        mapping = replace(mapping, declined=(*mapping.declined, *register.roles))
    reading = limited_reading(sheet, table, mapping, units).parse()
    doubts = reading.doubts
    project = replace(project, time_unit=units.names["time"], currency=units.names["money"])
    origins: Origins = {}
    targets: dict[int, int] = {}
    if table.key:
        reading.require_columns([f for f in table.by_field if f not in table.key] if merge else ())
        reading.silenced.intersection_update(reading.indexes if merge else reading.columns)
        before = _rows_of(project, table) if merge else ()
        rows = _respelt(project, reading, merge)
        rows, targets = _merged(before, rows, reading, add_new) if merge else (rows, dict(enumerate(range(len(rows)))))
        origins = {(table.name, "", "", target): (reading, row) for target, row in targets.items()}
        if table is COMPONENTS:
            count = len(reading.doubts)
            rows = finish_components(reading, rows, targets, drawn=project.diagram is not None)
            doubts += reading.doubts[count:]
        project = _with_rows(project, table, rows)
        added = len(rows) - len(before)
        updated = len(targets) - added
    else:
        reading.require_columns(("plan", "study") if study else ("plan",))
        project = _with_owned_rows(project, reading, study, merge, origins)
        added = len(origins)
        updated = 0
    extras = RegisterImport(project, reading, targets)
    if register:
        extras.add(register)
        project = replace(extras.project, time_unit=units.names["time"], currency=units.names["money"])
    if old_unit and project.time_unit != old_unit:
        message = f"The project held only dates, so its time unit changes from {old_unit} to {project.time_unit}."
        extras.notes.append(Problem(Place(label="Time unit"), message, "warning"))
    readings = [reading, *extras.readings]
    problems = [*_own_problems(project, readings, origins | extras.origins), *extras.notes]
    cells = {problem: cell for each in readings for problem, cell in each.cells.items()}
    lasting = [*reading.column_doubts, *_placed(doubts, origins), *extras.notes]
    # The project cannot tell a row of totals, or one with shifted cells, from any other.
    of_rows = [p for p in reading.problems if p.is_error and p.place.row is not None and not p.place.field]
    lasting += _placed([replace(problem, severity="warning") for problem in of_rows], origins)
    for each in extras.readings:
        lasting += [replace(p, place=Place(label=p.place.label)) for p in each.problems if not p.is_error]
    return TableChange(
        project=project,
        problems=tuple(problems),
        marks={cells[p]: p for p in sorted(problems, key=lambda p: p.is_error) if p in cells},
        added=added,
        updated=updated,
        doubts=tuple(lasting),
        lines_read=frozenset(reading.lines),
        lines=frozenset(reading.lines[row] for _, row in origins.values()),
        counts=tuple(extras.counts),
        states=states_in_words([project.components[row] for row in targets]) if "state" in reading.indexes else "",
    )


def _register_unit(project: Project, sheet: Sheet, mapping: Mapping) -> str:
    """The project's time unit, or the register's own if dated orders are all that the project has so far."""
    times = [
        *(c.scale or c.rate or c.age or c.base_hazard or c.life_limit for c in project.components),
        *(action.duration for action in project.actions),
        *(event.time is not None or event.duration for event in project.history),
        *project.studies,
        *project.parts,
    ]
    if not project.history or any(times):
        return project.time_unit
    columns = (n for n, field in enumerate(mapping.fields) if field in ("scale", "age"))
    stated = (headers.read_header(COMPONENTS, sheet.cell(mapping.header_row, n)).unit for n in columns)
    return next(
        (unit for unit in stated if hours_in(unit) not in (None, hours_in(project.time_unit))), project.time_unit
    )


def _own_problems(project: Project, readings: list[Reading], origins: Origins) -> list[Problem]:
    """The problems of what was imported. A component with no law at all gets one from a fit, so it is not missed."""
    traced = assembly.traced_problems(project, readings, origins)
    own = {problem for reading in readings for problem in (*reading.problems, *reading.cells)}
    gives_laws = bool(readings[0].indexes.keys() & {"shape", "scale", "rate"})
    blank = {row for row in rows_without_law(project) if project.components[row].shape is None}

    def awaits_a_fit(place: Place) -> bool:
        is_blank = place.row in blank and not project.components[place.row].unparsed
        return place.field in ("shape", "scale") and (is_blank or not gives_laws)

    return list(dict.fromkeys(p for p in traced if p in own and not awaits_a_fit(p.place)))


def _placed(problems: Sequence[Problem], origins: Origins) -> Iterator[Problem]:
    """Moves problems from the rows read to the project's rows, and drops those of rows that were left out."""
    targets = {row: target for target, (_, row) in origins.items()}
    for problem in problems:
        if problem.place.row in targets:
            _, study, plan, row = targets[problem.place.row]
            yield replace(problem, place=replace(problem.place, row=row, study=study or None, plan=plan or None))


def _rows_of(project: Project, table: Table) -> Sequence[Any]:
    return getattr(
        project.diagram or Diagram() if table in (LINKS, VOTERS) else project, table.held_in or table.name.lower()
    )


def _with_rows(project: Project, table: Table, rows: list[Any]) -> Project:
    if table in (LINKS, VOTERS):
        old = project.diagram or Diagram()
        voters, links = (rows, old.links) if table is VOTERS else (old.voters, rows)
        return replace(project, diagram=assembly.make_diagram(list(project.units), voters, links, old.blocks))
    if table is STUDIES:
        # A sheet of studies holds their settings, and says nothing against their missions, plans and runs.
        kept = {s.name: {"missions": s.missions, "plans": s.plans, "runs": s.runs} for s in project.studies}
        rows = [replace(row, **kept.get(row.name, {})) for row in rows]
    changes: dict[str, Any] = {table.held_in or table.name.lower(): tuple(rows)}
    return replace(project, **changes)


def _respelt(project: Project, reading: Reading, merge: bool) -> list[Any]:
    """The rows read, with names spelt as the project has them."""
    table = reading.table
    rows = Spellings(project).applied(table, reading.build())
    if table is COMPONENTS:
        rows = assembly.unify_subsystems(reading, rows, [c.subsystem for c in project.components] if merge else ())
        return respelt(rows, "name", Names(project.component_rows))
    if table is ACTIONS:
        return assembly.unify_actions(reading, rows, project.actions if merge else ())
    return rows


def _merged(
    before: Sequence[Any], rows: list[Any], reading: Reading, add_new: bool
) -> tuple[list[Any], dict[int, int]]:
    """The merged rows, and for each that the sheet touched, the row read."""
    fields = reading.table.key

    def identity(row: Any) -> tuple[Hashable, ...]:
        return tuple(getattr(row, field).casefold() for field in fields)

    known: dict[tuple[Hashable, ...], list[int]] = {}
    for target, row in enumerate(before):
        known.setdefault(identity(row), []).append(target)
    given = set(map(identity, rows))
    unclaimed = Names(getattr(row, fields[-1]) for row in before if identity(row) not in given)
    merged = list(before)
    targets = dict[int, int]()
    for index, row in enumerate(rows):
        found = known.get(identity(row), [])
        if len(found) > 1:
            # Two actions may share a name when one is for a failed component, and two names may differ by case.
            found = [t for t in found if all(getattr(before[t], f) == getattr(row, f) for f in fields)]
            if reading.value(index, "applies_to"):
                found = [t for t in found if before[t].applies_to == row.applies_to]
            if len(found) != 1:
                reading.report(
                    index, fields[-1], "Several rows of the project fit this one. Say which, or edit it there."
                )
                continue
        if not found:
            if before:
                outcome = "so it is added" if add_new else "so this row is left out"
                suggestion = "" if (name := getattr(row, fields[-1])) in unclaimed else unclaimed.suggest(name)
                whole = " / ".join(getattr(row, field) for field in fields)
                message = f'The project has no "{whole}", {outcome}. {suggestion}'
                reading.report(index, fields[-1], message.strip(), "warning")
            if add_new:
                targets[len(merged)] = index
                merged.append(row)
        elif found[0] in targets:
            first = reading.label(targets[found[0]], fields[-1])
            reading.report(index, fields[-1], f"{first} has this name too. Delete one of the rows.")
        else:
            targets[found[0]] = index
            merged[found[0]] = _updated(before[found[0]], row, reading, index)
    if (
        reading.table is COMPONENTS
        and targets
        and (missed := [r.name for t, r in enumerate(before) if t not in targets])
    ):
        place = Place(COMPONENTS.name, label=reading.sheet.name)
        message = f"These have no row here, and keep their values: {format_names(missed)}."
        reading.problems.append(Problem(place, message, "warning"))
    return merged, targets


def _updated(old: Any, new: Any, reading: Reading, index: int) -> Any:
    table = reading.table
    given = {f: values[index] for f, values in reading.values.items() if values[index] is not None}
    for field, value in given.items():
        if field not in table.key:
            value = value if isinstance(value, Exception) else getattr(new, field)
            old = with_value(table, old, table.by_field[field], value, reading.raws[field][index])
        if field in _RECIPROCAL and _RECIPROCAL[field] not in given:
            old = with_value(table, old, table.by_field[_RECIPROCAL[field]], None, None)
    return old


def _with_owned_rows(project: Project, reading: Reading, default: str, merge: bool, origins: Origins) -> Project:
    rows = Spellings(project).applied(reading.table, reading.build())
    for name, indexes in assembly.by_study(reading, project.studies, default).items():
        study = project.study(name)
        if reading.table is MISSIONS:
            study = replace(study, missions=tuple(rows[index] for index in indexes))
            origins.update({(MISSIONS.name, name, "", n): (reading, row) for n, row in enumerate(indexes)})
        else:
            plans = {plan.name: plan for plan in study.plans if merge}
            for plan, own in assembly.plans_of(reading, rows, indexes, project, reading.sheet.name):
                plans[plan.name] = plan
                origins.update({(PLANS.name, name, plan.name, n): (reading, row) for n, row in enumerate(own)})
            study = replace(study, plans=tuple(plans.values()))
        project = project.with_study(study)
    return project
