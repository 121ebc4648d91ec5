"""Reading a whole project from a workbook, or its components from one table."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from selmaint_engine.files.formats import Sheet, read_sheets, unreadable
from selmaint_engine.files.formats.raw import is_blank
from selmaint_engine.files.formats.sheet import MAX_ROWS, OnProgress, TooManyRows
from selmaint_engine.files.parsing.choices import Choices
from selmaint_engine.files.parsing.header_rows import filled_rows
from selmaint_engine.files.parsing.headers import Mapping, guess_table, table_named
from selmaint_engine.files.parsing.plant_columns import check_voters, finish_components
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.files.parsing.units import Units
from selmaint_engine.files.parsing.unread import is_typo
from selmaint_engine.files.workbook import assembly, format_1
from selmaint_engine.files.workbook.approvals import FORMAT_WITH_APPROVALS, with_approvals
from selmaint_engine.files.workbook.assembly import Origins, Spellings
from selmaint_engine.files.workbook.layout import (
    APPROVAL_RECORD,
    BLOCKS,
    CREW_SHEET_PREFIX,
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
    HISTORY,
    LINKS,
    MISSIONS,
    PLANS,
    STUDIES,
    TABLES,
    VOTERS,
    Table,
)
from selmaint_engine.model.problems import did_you_mean

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_FIRST_SHEETS = [table for table in SHEETS if table.since == 1]


class OwnLayout(InputError):
    """The file could be read, but its tables must be mapped by hand."""


class _Overlong(Exception):
    """Carries the refusal of a sheet that is too long, once it is known not to be the user's own."""


@dataclass(frozen=True)
class Opened:
    """A workbook's project and problems. `readings` says for each sheet which column was read as what.

    `newer` names the sheets, columns and settings that the newest format would read, and the workbook's does not.
    """

    project: Project
    problems: list[Problem]
    readings: tuple[str, ...] = ()
    newer: tuple[str, ...] = ()


def read_workbook(path: Path, report: OnProgress, columns: Sequence[str] = (), *, newest: bool = False) -> Opened:
    """`columns` are the user's choices, such as "Age=Running hours". `newest` overrides the workbook's Format."""
    overlong: dict[str, TooManyRows] = {}
    while True:
        try:
            return _read_workbook(path, report, Choices(columns), overlong, newest)
        except _Overlong as refusal:
            raise refusal.args[0] from None
        except TooManyRows as error:
            table = table_named(error.sheet, SHEETS) or table_named(Path(error.sheet).stem, SHEETS)
            if table is None and error.most > MOST_ROWS[COMPONENTS.name]:
                advice = "If it holds work orders, read it with File → Import in the window."
                raise OwnLayout(f"{error} {advice}") from error
            if table is None or table.since == 1 or table.name in overlong or path.suffix.lower() in _TEXT_SUFFIXES:
                raise
            # In an older format a sheet of that name was the user's own, and could be of any length.
            overlong[table.name] = error


def _read_workbook(
    path: Path, report: OnProgress, choices: Choices, overlong: dict[str, TooManyRows], newest: bool
) -> Opened:
    sheets = _read(path, report, [table for table in SHEETS if table.name not in overlong])
    is_lone_table = not any(table_named(sheet.name, _FIRST_SHEETS) for sheet in sheets)
    project_sheet = next((sheet for sheet in sheets if sheet.rows and table_named(sheet.name, [PROJECT])), None)
    settings = read_settings(path, project_sheet, newest=newest)
    for name, error in overlong.items():
        is_own = settings.version < TABLES[name].since or (TABLES[name].since == 2 and not settings.shows_format_2)
        if not is_own:
            raise _Overlong(error)
    if is_lone_table:
        sheets = sheets if all(sheet.rows for sheet in sheets) else _read(path, report, None)
        found = {COMPONENTS.name: _only_table(path, [sheet for sheet in sheets if sheet.rows], choices)}
        problems: list[Problem] = []
    else:
        found, problems = _find_tables(path, sheets, overlong, settings.version)
        found.pop(PROJECT.name, None)
    mappings = {t.name: choices.mapping(found[t.name], t, settings.version) for t in SHEETS if t.name in found}
    choices.refuse_unused()

    def settings_of(selection: Selection) -> Settings:
        return read_settings(path, project_sheet, newest=newest, without=selection.settings_left_out)

    opened = _fitted(Selection(found, mappings), settings_of, report)
    if overlong and not settings.stated and any(problem.is_error for problem in opened.problems):
        raise _Overlong(next(iter(overlong.values())))
    if settings.version >= FORMAT_WITH_APPROVALS:
        project, about_approvals = with_approvals(opened.project, sheets)
        opened = replace(opened, project=project, problems=[*opened.problems, *about_approvals])
    elif any(sheet.name == APPROVAL_RECORD and sheet.hidden for sheet in sheets):
        message = f"The approved plans were not read. Set Format to {FORMAT_WITH_APPROVALS} in the Project sheet."
        problems.append(Problem(Place(label=APPROVAL_RECORD), message, "warning"))
    report(1.0)
    return replace(opened, problems=[*problems, *opened.problems])


def _fitted(selection: Selection, settings_of: Callable[[Selection], Settings], report: OnProgress) -> Opened:
    """Reads all of the selection that belongs to the workbook's format, or fits it."""

    def assembled(trial: Selection) -> Opened:
        return _assembled(settings_of(trial), trial, lambda share: None)

    settings = settings_of(selection)
    selection.set_aside_newer(settings)
    if settings.stated == 1:
        selection.settle_ties()
    if not settings.shows_format_2:
        selection.set_aside_by_headers()
    opened = _assembled(settings, selection, report)
    while selection.set_aside_faulty(opened.project, opened.problems):
        opened = assembled(selection)
    if settings.stated == 1:
        additions = selection.of_format_2(settings)
        if format_1.set_aside_misfits(selection, additions, opened.problems, lambda trial: assembled(trial).problems):
            opened = assembled(selection)
        selection.warnings += format_1.warnings_of(selection.of_format_2(settings_of(selection)))
    return replace(opened, problems=[*selection.warnings, *opened.problems], newer=tuple(selection.newer))


def _assembled(settings: Settings, selection: Selection, report: OnProgress) -> Opened:
    units = Units(settings.project.time_unit, settings.project.currency)
    readings = {}
    for table in SHEETS:
        if sheet := selection.sheets.get(table.name):
            readings[table.name] = limited_reading(sheet, table, selection.mappings[table.name], units)
    for count, reading in enumerate(readings.values()):
        reading.parse().require_columns(list(PLANS.by_field) if _has_only_empty_plans(reading) else ())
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


def _has_only_empty_plans(reading: Reading) -> bool:
    """Whether these are plans whose rows hold nothing but their study and their name, and so need no other column."""
    if reading.table is not PLANS:
        return False
    owners = {index for field, index in reading.indexes.items() if field not in PLANS.by_field}
    rows = (reading.sheet.rows[line] for line in reading.lines)
    return all(is_blank(cell) for row in rows for index, cell in enumerate(row) if index not in owners)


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
        return _most_rows(name) if wanted or name == APPROVAL_RECORD else None

    return read_sheets(path, lambda share: report(0.6 * share), row_limit=row_limit)


def _find_tables(
    path: Path, sheets: list[Sheet], overlong: Container[str], version: int
) -> tuple[dict[str, Sheet], list[Problem]]:
    found: dict[str, Sheet] = {}
    problems = []
    others = []
    for sheet in sheets:
        table = table_named(sheet.name, SHEETS)
        if table is None or table.name in overlong:
            if sheet.name not in OUTPUT_SHEETS and not sheet.name.startswith(CREW_SHEET_PREFIX):
                others.append(sheet.name)
        elif sheet.rows and found.setdefault(table.name, sheet) is not sheet:
            if table.since > version:
                others.append(sheet.name)
                continue
            message = f'The sheet "{found[table.name].name}" holds {table.name} too. Rename or delete one of them.'
            problems.append(Problem(Place(table.name, label=sheet.name), message))
    if COMPONENTS.name not in found:
        rename = f'Rename "{near}", or add one' if (near := _nearest(COMPONENTS.name, others)) else "Add one"
        raise _own_layout(path, f"It has no Components sheet with rows. {rename}")
    for name in others:
        if LINKS.name not in found and is_typo(name, LINKS.name):
            message = f'This sheet was not read. If it gives the structure, name it "{LINKS.name}"; if not, rename it.'
            problems.append(Problem(Place(label=name), message, "warning" if version == 1 else "error"))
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
    fitting = [table for table in TABLES.values() if table.since == 1 or has_its_headers(sheet, table)]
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
    links, voters, blocks = (_rows(readings, table) for table in (LINKS, VOTERS, BLOCKS))
    drawn = drawn or bool(links or voters or blocks)
    components = finish_components(reading, components, {row: row for row in range(len(components))}, drawn=drawn)
    diagram = None
    if drawn:
        diagram = assembly.make_diagram(
            list(Project(components=tuple(components)).units), voters, links, [block.name for block in blocks]
        )
        if voters:
            check_voters(readings[VOTERS.name], voters, diagram)
        voting = {voter.needed for voter in voters}
        for row, component in enumerate(components):
            if component.needed not in (None, 1, *voting):
                message = "Links give the structure, so this is ignored. Put a voter in Voters and Links, or clear it."
                reading.report(row, "needed", message, "warning")
    tables = {table.held_in: _rows(readings, table) for table in SHEETS if table.held_in and table is not COMPONENTS}
    tables[COMPONENTS.held_in] = components
    changes: dict[str, Any] = {name: tuple(rows) for name, rows in tables.items()}
    project = replace(project, diagram=diagram, **changes)
    spellings = Spellings(project)
    for table in (table for table in SHEETS if table.held_in and table is not HISTORY):
        changes[table.held_in] = tuple(spellings.applied(table, tables[table.held_in]))
    if actions := list(changes[ACTIONS.held_in]):
        changes[ACTIONS.held_in] = tuple(assembly.unify_actions(readings[ACTIONS.name], actions))
    changes[HISTORY.held_in] = tuple(
        assembly.respelt_events(project.history, project.subjects, changes[ACTIONS.held_in])
    )
    return replace(project, **changes)


def _studies(project: Project, readings: dict[str, Reading], origins: Origins) -> tuple[Study, ...]:
    studies: list[Study] = _rows(readings, STUDIES)
    first = {study.name: row for row, study in reversed(list(enumerate(studies)))}
    if reading := readings.get(MISSIONS.name):
        missions = reading.build()
        for name, rows in assembly.by_study(reading, studies).items():
            studies[first[name]] = replace(studies[first[name]], missions=tuple(missions[row] for row in rows))
            origins.update({(MISSIONS.name, name, "", n): (reading, row) for n, row in enumerate(rows)})
    if reading := readings.get(PLANS.name):
        plan_rows = Spellings(project).applied(PLANS, reading.build())
        for name, rows in assembly.by_study(reading, studies).items():
            plans = list(assembly.plans_of(reading, plan_rows, rows, project))
            studies[first[name]] = replace(studies[first[name]], plans=tuple(plan for plan, _ in plans))
            for plan, own in plans:
                origins.update({(PLANS.name, name, plan.name, n): (reading, row) for n, row in enumerate(own)})
    return tuple(studies)
