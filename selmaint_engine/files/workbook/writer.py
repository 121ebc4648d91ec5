"""Writing a project as a workbook that reads back the same, and the blank template."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.files.atomic import PathLike
from selmaint_engine.files.parsing.cells import format_cell
from selmaint_engine.files.parsing.headers import columns_of
from selmaint_engine.files.workbook.approvals import FORMAT_WITH_APPROVALS, add_approvals
from selmaint_engine.files.workbook.assembly import linked_blocks
from selmaint_engine.files.workbook.help_sheet import add_help
from selmaint_engine.files.workbook.layout import BLOCKS, PROJECT, Block, later_fields
from selmaint_engine.files.workbook.sheet_writer import (
    Field,
    date_format,
    fit_to_page,
    new_workbook,
    save_workbook,
    write_table,
)
from selmaint_engine.model import Plan, Project, RandomDuration, Study
from selmaint_engine.model.cell_checks import expected
from selmaint_engine.model.columns import (
    FORMAT,
    LAYOUT,
    LINKS,
    MISSIONS,
    PLANS,
    SETTINGS,
    STUDIES,
    TABLES,
    VOTERS,
    Column,
    Table,
)
from selmaint_engine.model.rows import Row

_SPARE_ROWS = 2_000


def write_workbook(project: Project, path: PathLike) -> None:
    """The model, with every column and sheet of format 1, and those of later formats that it uses."""
    book = new_workbook()
    add_inputs(book, project, complete=True)
    add_help(book)
    save_workbook(book, path)


def write_template(path: PathLike) -> None:
    book = new_workbook()
    add_help(book)
    add_inputs(book, Project(), complete=True, oldest=FORMAT)
    save_workbook(book, path)


def free_name(name: str, taken: set[str]) -> str:
    """The name, or it with the first free number. It is added to `taken`."""
    free = name
    number = 1
    while free in taken:
        free = f"{name} ({(number := number + 1)})"
    taken.add(free)
    return free


def add_inputs(book: Workbook, project: Project, *, complete: bool, oldest: int = 1) -> None:
    """Adds the input sheets. Unless `complete`, sheets and optional columns that hold nothing are left out.

    What later formats added is always left out if it holds nothing. The workbook is in the oldest format that has all
    that the project uses, so that an older SelMaint opens it where it can.
    """
    tables = _tables(project)
    version = max(oldest, *(_format_of(table, rows) for table, rows in tables))
    if project.approvals:
        version = max(version, FORMAT_WITH_APPROVALS)
    _add_settings(book.create_sheet(PROJECT.name), project, version)
    # Every sheet is made first, since a drop-down may list the names on a later one.
    usual = [table for table, _ in tables if complete and table.since == 1 and table not in (LAYOUT, BLOCKS)]
    shown = [(table, rows) for table, rows in tables if rows or table in usual]
    sheets = [book.create_sheet(table.name) for table, _ in shown]
    for sheet, (table, rows) in zip(sheets, shown, strict=True):
        _add_table(sheet, table, rows, complete)
    if project.approvals:
        add_approvals(book, project)


def _format_of(table: Table, rows: list[list[Any]]) -> int:
    """The oldest format that can hold these rows."""
    used = _used_fields(table, rows)
    versions = [table.since if rows else 1]
    for index, column in enumerate(columns_of(table)):
        if column.field in used:
            versions.append(column.since)
            versions += [since for word, since in column.later_words if any(row[index] == word for row in rows)]
    return max(versions)


def _used_fields(table: Table, rows: list[list[Any]]) -> set[str]:
    used = set()
    for index, column in enumerate(columns_of(table)):
        blanks = (None, "", getattr(table.row_type, column.field, None))
        if any(row[index] not in blanks for row in rows):
            used.add(column.field)
    return used


def _add_settings(sheet: Worksheet, project: Project, version: int) -> None:
    given = [s for s in SETTINGS if s.since == 1 or getattr(project, s.field) not in (None, "")]
    settings: list[tuple[str, Any]] = [("Format", max(version, *(setting.since for setting in given)))]
    settings += [(setting.header, getattr(project, setting.field)) for setting in given]
    if project.diagram is not None and not project.diagram.links:
        settings.append(("Structure", "diagram"))
    last = write_table(sheet, [Field("Setting"), Field("Value", width=60)], settings)
    for row in range(2, last + 1):
        sheet.cell(row, 2).alignment = Alignment("left")
    fit_to_page(sheet)


def _tables(project: Project) -> list[tuple[Table, list[list[Any]]]]:
    diagram = project.diagram
    blocks: tuple[str, ...] = ()
    if diagram and diagram.blocks != linked_blocks(list(project.units), diagram.voters, diagram.links):
        blocks = diagram.blocks
    rows = {
        LINKS.name: [_cells(LINKS, row) for row in (diagram.links if diagram else ())],
        VOTERS.name: [_cells(VOTERS, row) for row in (diagram.voters if diagram else ())],
        STUDIES.name: [_cells(STUDIES, row) for row in project.studies],
        MISSIONS.name: [[s.name, *_cells(MISSIONS, row)] for s in project.studies for row in s.missions],
        PLANS.name: [cells for study in project.studies for cells in _plan_cells(study)],
        BLOCKS.name: [_cells(BLOCKS, Block(name)) for name in blocks],
    }
    for table in TABLES.values():
        if table.held_in:
            rows[table.name] = [_cells(table, row) for row in getattr(project, table.held_in)]
    return [(table, rows[table.name]) for table in (*TABLES.values(), BLOCKS)]


def _cells(table: Table, row: Row) -> list[Any]:
    unparsed = dict(row.unparsed)
    return [unparsed.get(column.field, _cell(column, getattr(row, column.field))) for column in table.columns]


def _cell(column: Column, value: Any) -> Any:
    if isinstance(value, tuple) and len(value) == 1:
        return value[0]
    return format_cell(column, value) if isinstance(value, tuple | RandomDuration) else value


def _plan_cells(study: Study) -> Iterator[list[Any]]:
    """A workbook has no place for a run's record, so it keeps the run's plan under the run's name."""
    taken: set[str] = set()
    runs: list[Plan] = [replace(run.plan, name=run.name) for run in study.runs]
    for plan in (*study.plans, *(plan for plan in runs if plan not in study.plans)):
        name = free_name(plan.name or "Plan", taken)
        yield from ([study.name, name, *_cells(PLANS, row)] for row in plan.rows)
        if not plan.rows:
            yield [study.name, name, *[None] * len(PLANS.columns)]


def _add_table(sheet: Worksheet, table: Table, rows: list[list[Any]], complete: bool) -> None:
    wanted = _used_fields(table, rows)
    if complete:
        wanted |= set(table.by_field).difference(later_fields(table))
    if complete and "crew" in wanted:
        wanted.add("people")
    wanted |= {column.field for column in table.columns if column.or_else and column.or_else not in wanted}
    columns = [(n, column) for n, column in enumerate(columns_of(table)) if column.required or column.field in wanted]
    fields = [Field(column.header, _number_format(column, [row[n] for row in rows])) for n, column in columns]
    last = write_table(sheet, fields, ([row[index] for index, _ in columns] for row in rows))
    fit_to_page(sheet, landscape=len(columns) > 6)
    for number, (_, column) in enumerate(columns, 1):
        letter = get_column_letter(number)
        dimension = sheet.column_dimensions[letter]
        if column.type in ("name", "text"):
            dimension.number_format = "@"  # Keeps 007 and 1-2 as they are typed.
            dimension.width = max(dimension.width, 0 if rows else 22)
        _guide(sheet, column, letter, last + _SPARE_ROWS)


def _number_format(column: Column, values: list[Any]) -> str:
    if column.type in ("name", "text", "choice", "flag"):
        return ""
    if column.type == "date":
        return date_format(values)
    if column.type == "probability" and all(not isinstance(v, float) or v == round(v, 4) <= 1 for v in values):
        return "0.00%"
    return "General"


def _guide(sheet: Worksheet, column: Column, letter: str, last: int) -> None:
    """Help that shows when the header is selected, and a drop-down where the choices are known."""
    needed = "Required. " if column.required or column.or_else else ""
    unit = {"time": " In the project's time unit.", "rate": " Per time unit.", "money": " In the project's currency."}
    prompt = DataValidation(showInputMessage=True, promptTitle=column.header)
    prompt.prompt = (needed + column.help + unit.get(column.unit, ""))[:255]
    prompt.add(f"{letter}1")
    sheet.add_data_validation(prompt)
    choices = ("yes", "no") if column.type == "flag" else column.choices
    if choices:
        rule = DataValidation(type="list", formula1=f'"{",".join(choices)}"', showErrorMessage=True)
        rule.error = f"Enter {expected(column)}."
    elif (source := column.names) in sheet.parent.sheetnames and not column.listed:
        # That sheet has its names in column A. The list only offers them: * and names not entered yet are fine.
        rule = DataValidation(type="list", formula1=f"OFFSET({source}!$A$2,0,0,MAX(1,COUNTA({source}!$A:$A)-1),1)")
    else:
        return
    rule.allow_blank = True
    rule.add(f"{letter}2:{letter}{last}")
    sheet.add_data_validation(rule)
