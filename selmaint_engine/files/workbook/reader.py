"""Reading a whole project from a workbook, or its components from one table."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from selmaint_engine.files.formats import Sheet, read_sheets, unreadable
from selmaint_engine.files.formats.raw import is_blank
from selmaint_engine.files.formats.sheet import MAX_ROWS, OnProgress, TooManyRows
from selmaint_engine.files.parsing.headers import Mapping, filled_rows, guess_mapping, guess_table, table_named
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.files.parsing.units import Units
from selmaint_engine.files.workbook import assembly
from selmaint_engine.files.workbook.assembly import Names, Origins, respelt
from selmaint_engine.files.workbook.layout import BLOCKS, FORMAT, MOST_ROWS, OUTPUT_SHEETS, PROJECT, SETTINGS, SHEETS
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
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.text import key

_MORE_SETTINGS = {"format": "format", "structure": "structure", "timeunits": "time_unit"}


class OwnLayout(InputError):
    """The file could be read, but its tables must be mapped by hand."""


def read_workbook(path: Path, report: OnProgress) -> tuple[Project, list[Problem]]:
    sheets, problems = _find_tables(path, report)
    settings_reading, settings = _settings(path, sheets.pop(PROJECT.name, None))
    units = Units(settings.get("time_unit", ""), settings.get("currency", ""))
    readings = {}
    for table in SHEETS:
        if sheet := sheets.get(table.name):
            readings[table.name] = limited_reading(sheet, table, guess_mapping(sheet, table), units)
    for count, reading in enumerate(readings.values()):
        reading.parse().require_columns()
        report(0.6 + 0.25 * count / len(readings))
    project = Project(settings.get("name", ""), units.names["time"], units.names["money"])
    origins: Origins = {
        (name, "", "", row): (reading, row)
        for name, reading in readings.items()
        if reading.table not in (MISSIONS, PLANS)
        for row in range(len(reading.lines))
    }
    project = _with_plant(project, readings, drawn=key(settings.get("structure", "")) == "diagram")
    project = replace(project, studies=_studies(project, readings, origins))
    report(0.9)
    problems += assembly.traced_problems(project, [*settings_reading, *readings.values()], origins)
    report(1.0)
    return project, problems


def limited_reading(sheet: Sheet, table: Table, mapping: Mapping, units: Units) -> Reading:
    reading = Reading(sheet, table, mapping, units)
    if len(reading.lines) > (most := MOST_ROWS.get(table.name, MAX_ROWS)):
        raise TooManyRows(sheet.name, most)
    return reading


def _most_rows(sheet_name: str) -> int:
    table = table_named(sheet_name, SHEETS) or table_named(Path(sheet_name).stem, SHEETS) or ACTIONS
    return MOST_ROWS.get(table.name, MAX_ROWS)


def _read(path: Path, report: OnProgress, *, named_only: bool) -> list[Sheet]:
    def row_limit(name: str) -> int | None:
        alone = path.suffix.lower() in (".csv", ".tsv", ".txt")
        return None if named_only and not alone and not table_named(name, SHEETS) else _most_rows(name)

    return read_sheets(path, lambda share: report(0.6 * share), row_limit=row_limit)


def _find_tables(path: Path, report: OnProgress) -> tuple[dict[str, Sheet], list[Problem]]:
    sheets = _read(path, report, named_only=True)
    if not any(table_named(sheet.name, SHEETS) for sheet in sheets):
        if not any(sheet.rows for sheet in sheets):
            sheets = _read(path, report, named_only=False)
        return {COMPONENTS.name: _only_table(path, [sheet for sheet in sheets if sheet.rows])}, []
    found: dict[str, Sheet] = {}
    problems = []
    for sheet in sheets:
        table = table_named(sheet.name, SHEETS)
        if table and sheet.rows and found.setdefault(table.name, sheet) is not sheet:
            message = f'The sheet "{found[table.name].name}" holds {table.name} too. Rename or delete one of them.'
            problems.append(Problem(Place(table.name, label=sheet.name), message))
    others = [s.name for s in sheets if not table_named(s.name, SHEETS) and s.name not in OUTPUT_SHEETS]
    if COMPONENTS.name not in found:
        rename = f'Rename "{near}", or add one' if (near := _nearest(COMPONENTS.name, others)) else "Add one"
        raise _own_layout(path, f"It has no Components sheet with rows. {rename}")
    for name in others:
        remedy = did_you_mean(name, [table.name for table in SHEETS if table.name not in found])
        problems.append(Problem(Place(label=name), f"This sheet was ignored. {remedy}".strip(), "warning"))
    return found, problems


def _nearest(wanted: str, names: list[str]) -> str:
    return next((name for name in names if did_you_mean(name, [wanted])), "")


def _own_layout(path: Path, advice: str) -> OwnLayout:
    return OwnLayout(str(unreadable(path, f"{advice}, or map its columns with File → Import in the window.")))


def _only_table(path: Path, sheets: list[Sheet]) -> Sheet:
    if len(sheets) != 1:
        raise _own_layout(path, "It has no Components sheet. Give the sheet of components that name")
    sheet = sheets[0]
    if (table := guess_table(sheet, list(TABLES.values()))) is not COMPONENTS:
        raise _own_layout(path, f"It holds {table.name} and no Components. Put both in one workbook")
    if "name" not in guess_mapping(sheet, COMPONENTS).fields:
        raise _own_layout(path, 'It is not a workbook of components: no column is headed "Component". Add that header')
    return sheet


def _settings(path: Path, sheet: Sheet | None) -> tuple[list[Reading], dict[str, str]]:
    if sheet is None:
        return [], {}
    mapping = guess_mapping(sheet, PROJECT)
    if "name" not in mapping.fields:
        left = min(n for _, cells in filled_rows(sheet) for n, raw in enumerate(cells) if not is_blank(raw))
        mapping = Mapping(-1, (*[""] * left, "name", "value"))
    reading = Reading(sheet, PROJECT, mapping, Units()).parse()
    fields = {key(name): field for name, field in SETTINGS.items()} | _MORE_SETTINGS
    settings: dict[str, str] = {}
    for row, setting in enumerate(reading.build()):
        if field := fields.get(key(setting.name)):
            if settings.setdefault(field, setting.value) != setting.value:
                reading.report(row, "name", "An earlier row has this setting. Delete one of them.")
        elif setting.value:
            remedy = did_you_mean(setting.name, SETTINGS)
            reading.report(row, "name", f'The setting "{setting.name}" was ignored. {remedy}'.strip(), "warning")
    version = read_numeral(text := settings.get("format") or str(FORMAT))
    if version is None or min(version.readings.values()) != FORMAT:
        raise unreadable(path, f"It is in format {text}, and this SelMaint reads format {FORMAT}. Update SelMaint.")
    return [reading], settings


def _rows(readings: dict[str, Reading], table: Table) -> list[Any]:
    return readings[table.name].build() if table.name in readings else []


def _with_plant(project: Project, readings: dict[str, Reading], *, drawn: bool) -> Project:
    reading = readings[COMPONENTS.name]
    components = assembly.unify_subsystems(reading, reading.build())
    reading.check_laws(components)
    names = [component.name for component in components]
    links, voters, blocks = (_rows(readings, table) for table in (LINKS, VOTERS, BLOCKS))
    diagram = None
    if drawn or links or voters or blocks:
        diagram = assembly.make_diagram(names, voters, links, [block.name for block in blocks])
        voting = {voter.needed for voter in voters}
        for row, component in enumerate(components):
            if component.needed not in (None, 1, *voting):
                message = "Links give the structure, so this is ignored. Put a voter in Voters and Links, or clear it."
                reading.report(row, "needed", message, "warning")
    actions = respelt(_rows(readings, ACTIONS), "component", Names(names))
    return replace(
        project,
        components=tuple(components),
        actions=tuple(assembly.unify_actions(readings[ACTIONS.name], actions) if actions else ()),
        crews=tuple(_rows(readings, CREWS)),
        parts=tuple(_rows(readings, PARTS)),
        history=tuple(_rows(readings, HISTORY)),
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
