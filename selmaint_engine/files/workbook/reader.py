"""Reading a whole project from a workbook, or its components from one table."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from selmaint_engine.files.formats import Sheet, read_sheets, unreadable
from selmaint_engine.files.formats.sheet import MAX_ROWS, OnProgress, TooManyRows
from selmaint_engine.files.parsing.choices import Choices
from selmaint_engine.files.parsing.headers import Mapping, filled_rows, guess_table, table_named
from selmaint_engine.files.parsing.plant_columns import check_voters, finish_components
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.files.parsing.units import Units
from selmaint_engine.files.parsing.unread import is_typo
from selmaint_engine.files.workbook import assembly
from selmaint_engine.files.workbook.assembly import Names, Origins, respelt
from selmaint_engine.files.workbook.layout import (
    BLOCKS,
    CREW_SHEET_PREFIX,
    LATER_SHEETS,
    MOST_ROWS,
    OUTPUT_SHEETS,
    PROJECT,
    SHEETS,
)
from selmaint_engine.files.workbook.own_tables import Selection, has_its_headers
from selmaint_engine.files.workbook.settings import Settings, read_settings
from selmaint_engine.model import InputError, Place, Problem, Project, Study
from selmaint_engine.model.columns import (
    ACTIONS,
    COMPONENTS,
    CREWS,
    HISTORY,
    LAYOUT,
    LINKS,
    MISSIONS,
    PARTS,
    PLANS,
    STUDIES,
    TABLES,
    VOTERS,
    Table,
)
from selmaint_engine.model.problems import did_you_mean, raise_errors

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_FIRST_SHEETS = [table for table in SHEETS if table not in LATER_SHEETS]


class OwnLayout(InputError):
    """The file could be read, but its tables must be mapped by hand."""


@dataclass(frozen=True)
class Opened:
    """A workbook's project and problems. `readings` says for each sheet which column was read as what."""

    project: Project
    problems: list[Problem]
    readings: tuple[str, ...] = ()


def read_workbook(path: Path, report: OnProgress, columns: Sequence[str] = ()) -> Opened:
    """`columns` are the user's choices, such as "Age=Running hours"."""
    choices = Choices(columns)
    try:
        return _read_workbook(path, report, SHEETS, choices)
    except TooManyRows as error:
        if (
            not any(table_named(name, SHEETS) for name in (error.sheet, Path(error.sheet).stem))
            and error.most > MOST_ROWS[COMPONENTS.name]
        ):
            raise OwnLayout(f"{error} If it holds work orders, read it with File → Import in the window.") from error
        if table_named(error.sheet, LATER_SHEETS) is None or path.suffix.lower() in _TEXT_SUFFIXES:
            raise
        # In format 1 a sheet of that name was the user's own, and could be of any length.
        with suppress(InputError):
            tables = [table for table in SHEETS if not table_named(error.sheet, [table])]
            opened = _read_workbook(path, report, tables, choices, only_format_1=True)
            raise_errors(opened.problems)
            return opened
        raise


def _read_workbook(
    path: Path, report: OnProgress, tables: Sequence[Table], choices: Choices, *, only_format_1: bool = False
) -> Opened:
    sheets, problems = _find_tables(path, report, tables, choices)
    settings = read_settings(path, sheets.pop(PROJECT.name, None))
    if only_format_1 and settings.later:
        raise InputError("The workbook is in format 2.")
    mappings = {table.name: choices.mapping(sheets[table.name], table) for table in SHEETS if table.name in sheets}
    choices.refuse_unused()
    selection = Selection(sheets, mappings, declared=settings.later)
    opened = _assembled(settings, selection, report)
    while selection.set_aside_faulty(opened.project, opened.problems):
        opened = _assembled(settings, selection, lambda share: None)
    report(1.0)
    return replace(opened, problems=[*problems, *selection.warnings, *opened.problems])


def _assembled(settings: Settings, selection: Selection, report: OnProgress) -> Opened:
    units = Units(settings.project.time_unit, settings.project.currency)
    readings = {}
    for table in SHEETS:
        if sheet := selection.sheets.get(table.name):
            readings[table.name] = limited_reading(sheet, table, selection.mappings[table.name], units)
    for count, reading in enumerate(readings.values()):
        reading.parse().require_columns()
        report(0.6 + 0.25 * count / len(readings))
    project = replace(settings.project, time_unit=units.names["time"], currency=units.names["money"])
    origins: Origins = {
        (name, "", "", row): (reading, row)
        for name, reading in readings.items()
        if reading.table not in (MISSIONS, PLANS)
        for row in range(len(reading.lines))
    }
    project = _with_plant(project, readings, drawn=settings.drawn)
    project = replace(project, studies=_studies(project, readings, origins))
    report(0.9)
    every = [*filter(None, [settings.reading]), *readings.values()]
    problems = [settings.located(problem) for problem in assembly.traced_problems(project, every, origins)]
    lines = (f"{reading.sheet.name}: {reading.in_words()}" for reading in readings.values() if reading.lines)
    return Opened(project, problems, tuple(lines))


def limited_reading(sheet: Sheet, table: Table, mapping: Mapping, units: Units) -> Reading:
    reading = Reading(sheet, table, mapping, units)
    if len(reading.lines) > (most := MOST_ROWS.get(table.name, MAX_ROWS)):
        raise TooManyRows(sheet.name, most)
    return reading


def _most_rows(sheet_name: str) -> int:
    table = table_named(sheet_name, SHEETS) or table_named(Path(sheet_name).stem, SHEETS) or ACTIONS
    return MOST_ROWS.get(table.name, MAX_ROWS)


def _read(path: Path, report: OnProgress, tables: Sequence[Table] | None) -> list[Sheet]:
    """Only the sheets that are named for these tables get their rows, or all sheets if `tables` is None."""

    def row_limit(name: str) -> int | None:
        wanted = tables is None or path.suffix.lower() in _TEXT_SUFFIXES or table_named(name, tables)
        return _most_rows(name) if wanted else None

    return read_sheets(path, lambda share: report(0.6 * share), row_limit=row_limit)


def _find_tables(
    path: Path, report: OnProgress, tables: Sequence[Table], choices: Choices
) -> tuple[dict[str, Sheet], list[Problem]]:
    sheets = _read(path, report, tables)
    if not any(table_named(sheet.name, _FIRST_SHEETS) for sheet in sheets):
        if not all(sheet.rows for sheet in sheets):
            sheets = _read(path, report, None)
        return {COMPONENTS.name: _only_table(path, [sheet for sheet in sheets if sheet.rows], choices)}, []
    found: dict[str, Sheet] = {}
    problems = []
    for sheet in sheets:
        table = table_named(sheet.name, SHEETS)
        if table and sheet.rows and found.setdefault(table.name, sheet) is not sheet:
            message = f'The sheet "{found[table.name].name}" holds {table.name} too. Rename or delete one of them.'
            problems.append(Problem(Place(table.name, label=sheet.name), message))
    others = [s.name for s in sheets if not table_named(s.name, tables) and s.name not in OUTPUT_SHEETS]
    others = [name for name in others if not name.startswith(CREW_SHEET_PREFIX)]
    if COMPONENTS.name not in found:
        rename = f'Rename "{near}", or add one' if (near := _nearest(COMPONENTS.name, others)) else "Add one"
        raise _own_layout(path, f"It has no Components sheet with rows. {rename}")
    for name in others:
        if LINKS.name not in found and is_typo(name, LINKS.name):
            message = f'This sheet was not read. If it gives the structure, name it "{LINKS.name}"; if not, rename it.'
            problems.append(Problem(Place(label=name), message))
            continue
        remedy = did_you_mean(name, [table.name for table in SHEETS if table.name not in found])
        problems.append(Problem(Place(label=name), f"This sheet was ignored. {remedy}".strip(), "warning"))
    return found, problems


def _nearest(wanted: str, names: list[str]) -> str:
    return next((name for name in names if did_you_mean(name, [wanted])), "")


def _own_layout(path: Path, advice: str) -> OwnLayout:
    return OwnLayout(str(unreadable(path, f"{advice}, or map its columns with File → Import in the window.")))


def _only_table(path: Path, sheets: list[Sheet], choices: Choices) -> Sheet:
    if len(sheets) != 1:
        raise _own_layout(path, "It has no Components sheet. Give the sheet of components that name")
    sheet = sheets[0]
    fitting = [table for table in TABLES.values() if table not in LATER_SHEETS or has_its_headers(sheet, table)]
    mapping = choices.mapping(sheet, COMPONENTS)
    if (table := guess_table(sheet, fitting)) is not COMPONENTS and not mapping.read_as:
        raise _own_layout(path, f"It holds {table.name} and no Components. Put both in one workbook")
    if "name" not in mapping.fields:
        cause = 'It is not a workbook of components: no column is headed "Component".'
        raise _own_layout(path, f'{cause} Add that header, name the column with --column "Component=its header"')
    column = mapping.fields.index("name")
    names = [cells[column] for _, cells in filled_rows(sheet, mapping.header_row + 1) if column < len(cells)]
    if {"scale", "rate"}.isdisjoint(mapping.fields) and 2 * len(set(names)) <= len(names) and names:
        raise _own_layout(path, "It has no laws and repeats its names, as work orders do. Give each component one row")
    return sheet


def _rows(readings: dict[str, Reading], table: Table) -> list[Any]:
    return readings[table.name].build() if table.name in readings else []


def _with_plant(project: Project, readings: dict[str, Reading], *, drawn: bool) -> Project:
    reading = readings[COMPONENTS.name]
    components = assembly.unify_subsystems(reading, reading.build())
    names = [component.name for component in components]
    links, voters, blocks = (_rows(readings, table) for table in (LINKS, VOTERS, BLOCKS))
    drawn = drawn or bool(links or voters or blocks)
    components = finish_components(reading, components, {row: row for row in range(len(components))}, drawn=drawn)
    diagram = None
    if drawn:
        diagram = assembly.make_diagram(names, voters, links, [block.name for block in blocks])
        if voters:
            check_voters(readings[VOTERS.name], voters, diagram)
        voting = {voter.needed for voter in voters}
        for row, component in enumerate(components):
            if component.needed not in (None, 1, *voting):
                message = "Links give the structure, so this is ignored. Put a voter in Voters and Links, or clear it."
                reading.report(row, "needed", message, "warning")
    actions = respelt(_rows(readings, ACTIONS), "component", Names(names))
    crews = _rows(readings, CREWS)
    parts = _rows(readings, PARTS)
    actions = respelt(actions, "crew", Names(crew.name for crew in crews))
    actions = respelt(actions, "part", Names(part.name for part in parts))
    if actions:
        actions = assembly.unify_actions(readings[ACTIONS.name], actions)
    return replace(
        project,
        components=tuple(components),
        actions=tuple(actions),
        crews=tuple(crews),
        parts=tuple(parts),
        history=tuple(assembly.respelt_events(_rows(readings, HISTORY), names, actions)),
        diagram=diagram,
        positions=tuple(_rows(readings, LAYOUT)),
    )


def _studies(project: Project, readings: dict[str, Reading], origins: Origins) -> tuple[Study, ...]:
    studies: list[Study] = _rows(readings, STUDIES)
    first = {study.name: row for row, study in reversed(list(enumerate(studies)))}
    if reading := readings.get(MISSIONS.name):
        missions = reading.build()
        for name, rows in assembly.by_study(reading, studies).items():
            studies[first[name]] = replace(studies[first[name]], missions=tuple(missions[row] for row in rows))
            origins.update({(MISSIONS.name, name, "", n): (reading, row) for n, row in enumerate(rows)})
    if reading := readings.get(PLANS.name):
        plan_rows = respelt(reading.build(), "component", Names(project.component_rows))
        for name, rows in assembly.by_study(reading, studies).items():
            plans = list(assembly.plans_of(reading, plan_rows, rows, project))
            studies[first[name]] = replace(studies[first[name]], plans=tuple(plan for plan, _ in plans))
            for plan, own in plans:
                origins.update({(PLANS.name, name, plan.name, n): (reading, row) for n, row in enumerate(own)})
    return tuple(studies)
