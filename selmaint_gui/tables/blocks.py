"""Entering many cells at once: typed, filled or pasted."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, count
from typing import Any, TypeVar

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Raw, is_blank, raw_text
from selmaint_engine.files.importing.mapping import import_table
from selmaint_engine.files.parsing import doubts
from selmaint_engine.files.parsing.cells import CellError, with_value
from selmaint_engine.files.parsing.headers import Mapping, guess_mapping, read_header
from selmaint_engine.files.parsing.numerals import decimal_marks, read_numeral
from selmaint_engine.files.parsing.plant_columns import finish_components
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.files.parsing.units import Units
from selmaint_engine.model import InputError, Problem, Project
from selmaint_engine.model.columns import COMPONENTS, Column, Table
from selmaint_engine.model.text import counted
from selmaint_gui.core.tolerances import parse_entries
from selmaint_gui.diagram.editing.edits import after_components_added
from selmaint_gui.tables.source import NUMERIC, AnyRow, Source

# A row's number, a column, the value or CellError, and the text that it came from.
_Entry = tuple[int, Column, object, Raw]
_T = TypeVar("_T")
# Takes the share of the work that is done. It may raise, to cancel the work.
Report = Callable[[float], None]

_ROWS_BETWEEN_REPORTS = 1_000


def _quiet(share: float) -> None:
    """Takes no notice of progress."""


def _within(report: Report, first: float, last: float) -> Report:
    """The report of one step, which takes the whole from `first` to `last`."""
    return lambda share: report(first + share * (last - first))


def _reported(things: Sequence[_T], report: Report, every: int = _ROWS_BETWEEN_REPORTS) -> Iterator[_T]:
    for start in range(0, len(things), every):
        report(start / len(things))
        yield from things[start : start + every]


@dataclass(frozen=True)
class Target:
    """Where a paste lands: the rows and columns from the selection's corner on, and the selection's size."""

    numbers: Sequence[int]
    columns: Sequence[Column]
    height: int = 1
    width: int = 1


@dataclass(frozen=True)
class Pasted:
    project: Project
    notes: Sequence[str] = ()


def enter(source: Source, project: Project, cells: Iterable[tuple[int, Column, str]]) -> Project:
    """Enters (row number, column, text). Numbers past the last row add rows."""
    parse = cache(lambda column, text: parse_entries(column, [text])[0])
    return _apply(source, project, ((number, column, parse(column, text), text) for number, column, text in cells))


def _apply(source: Source, project: Project, entries: Iterable[_Entry], report: Report = _quiet) -> Project:
    by_row: dict[int, list[_Entry]] = {}
    for entry in entries:
        by_row.setdefault(entry[0], []).append(entry)
    rows = source.rows(project)
    blank = source.new_row(project)
    changed = {}
    added = []
    for n in _reported(sorted(by_row), report):
        if n < len(rows):
            changed[n] = _entered(source.table, rows[n], by_row[n])
        else:
            added.append(_entered(source.table, blank, by_row[n]))
    if changed:
        project = source.change(project, changed)
    return source.insert(project, len(rows), added) if added else project


def _entered(table: Table, row: AnyRow, entries: Iterable[_Entry]) -> AnyRow:
    """Sets a row's readable cells in one step, which makes a long paste several times quicker."""
    values: dict[str, Any] = {}
    for _, column, value, raw in entries:
        if row.unparsed or isinstance(value, CellError):
            row = with_value(table, row, column, value, raw)
        else:
            values[column.field] = table.default(column) if value is None else value
    return replace(row, **values)


def paste(
    source: Source,
    project: Project,
    sheet: Sheet,
    target: Target,
    *,
    comma_locale: bool = False,
    report: Report = _quiet,
) -> Pasted:
    """Cells under headings go to those columns, and to the rows of their names. Bare cells go where they are put."""
    if not sheet.rows:
        raise InputError("The clipboard holds no cells. Copy some first.")
    if len(sheet.rows) > 2 * source.most:
        raise InputError(f"The clipboard holds {len(sheet.rows):,} rows; the limit is {source.most:,}.")
    mapping = _headings(sheet, source.table)
    if mapping is None:
        return _paste_bare(source, project, sheet, target, comma_locale, report)
    if source.key and set(source.key) <= set(mapping.fields):
        return _merge(source, project, sheet, mapping)
    return _paste_headed(source, project, sheet, mapping, target, report)


def _headings(sheet: Sheet, table: Table) -> Mapping | None:
    """Takes a row for headings if it has no number and two known headings, or one that is exact or heads numbers."""
    mapping = guess_mapping(sheet, table)
    cells = [raw_text(raw) for raw in sheet.rows[mapping.header_row]]
    known = [header for cell in cells if (header := read_header(table, cell)).column]
    if not known or mapping.header_row == len(sheet.rows) - 1 or any(read_numeral(cell) for cell in cells):
        return None
    sure = not mapping.header_row and known[0].column and (not known[0].rank or known[0].column.type in NUMERIC)
    return mapping if len(known) > 1 or sure else None


def _general(table: Table, problems: Iterable[Problem]) -> list[str]:
    """The problems that no cell of the table will show. An error among them stops the paste."""
    general = [problem for problem in problems if problem.place.row is None]
    if errors := [problem.message for problem in general if problem.is_error]:
        raise InputError(" ".join(errors[:3]))
    return _notes(table, [(problem.place.field, problem.message) for problem in general], once=False)


def _notes(table: Table, warnings: Iterable[tuple[str, str]], *, once: bool = True) -> list[str]:
    """Puts each (field, message) under its column's name. With `once`, a column's first stands for the rest."""
    by_field: dict[str, list[str]] = {}
    for field, message in warnings:
        by_field.setdefault(field, []).append(message)
    notes = []
    for field, (first, *others) in by_field.items():
        name = f"{table.by_field[field].header}: " if field in table.by_field else ""
        rest = [f"Check {counted(len(others), 'more cell')} there."] if once and others else others
        notes += [name + first, *rest]
    return notes


def _doubted(table: Table, problems: Iterable[Problem]) -> list[str]:
    return _notes(table, ((problem.place.field, problem.message) for problem in problems))


def _merge(source: Source, project: Project, sheet: Sheet, mapping: Mapping) -> Pasted:
    result = import_table(project, sheet, source.table, mapping, merge=True)
    notes = _doubted(source.table, result.doubts) + _general(source.table, result.problems)
    counts = f"Pasted by heading and name: {result.updated:,} updated, {result.added:,} added."
    return Pasted(after_components_added(project, result.project), [counts, *notes])


def _numbers(source: Source, project: Project, target: Target) -> Iterable[int]:
    return chain(target.numbers, count(len(source.rows(project))))


def _paste_headed(
    source: Source, project: Project, sheet: Sheet, mapping: Mapping, target: Target, report: Report
) -> Pasted:
    reading = Reading(sheet, source.table, mapping, Units(project.time_unit, project.currency))
    reading.parse(_within(report, 0, 0.5))
    for owner in reading.values.keys() - source.table.by_field.keys():
        if len({value for value in reading.values[owner] if value is not None}) > 1:
            raise InputError(f"The rows belong to more than one {owner}. Copy those of one, or use File → Import.")
    lines = _reported(range(len(reading.lines)), _within(report, 0.5, 0.65))
    entries = (
        (number, column, reading.values[field][row], reading.raws[field][row])
        for row, number in zip(lines, _numbers(source, project, target), strict=False)
        for field, column in source.table.by_field.items()
        if field in reading.values
    )
    pasted = _apply(source, project, entries, _within(report, 0.65, 1))
    if source.table is COMPONENTS:
        rows = dict(zip(_numbers(source, project, target), range(len(reading.lines)), strict=False))
        components = finish_components(reading, pasted.components, rows, drawn=pasted.diagram is not None)
        pasted = replace(pasted, components=tuple(components))
    notes = _doubted(source.table, reading.doubts) + _general(source.table, reading.problems)
    return Pasted(pasted, ["Pasted by heading.", *notes])


def _paste_bare(
    source: Source, project: Project, sheet: Sheet, target: Target, comma_locale: bool, report: Report
) -> Pasted:
    height = len(sheet.rows)
    width = sheet.width
    # As in a spreadsheet, a block repeats to fill a selection that is a multiple of it.
    lines = target.height if target.height > height and not target.height % height else height
    columns = target.columns[: target.width if target.width > width and not target.width % width else width]
    raws = [[sheet.cell(line % height, n % width) for line in range(lines)] for n in range(len(columns))]
    marks = decimal_marks(chain(*(own for column, own in zip(columns, raws, strict=True) if column.type in NUMERIC)))
    comma = "," in marks or (comma_locale and not marks)
    by_column = list(zip(columns, raws, strict=True))
    values = [
        parse_entries(c, own, comma_nearby=comma) for c, own in _reported(by_column, _within(report, 0.1, 0.4), 1)
    ]
    # A blank line clears a row that exists, so that the rest stay in step, but it adds none.
    kept = [n for n in range(lines) if n < len(target.numbers) or not all(is_blank(own[n]) for own in raws)]
    entries = (
        (number, column, values[n][line], raws[n][line])
        for line, number in zip(
            _reported(kept, _within(report, 0.5, 0.65)), _numbers(source, project, target), strict=False
        )
        for n, column in enumerate(columns)
    )
    units = Units(project.time_unit, project.currency)
    settled = bool(marks) or comma
    doubted = (
        (column.field, message)
        for column, own in _reported(by_column, _within(report, 0.4, 0.5), 1)
        for _, message in doubts.in_column(column, own, units, settled=settled)
    )
    notes = _notes(source.table, doubted)
    if lost := sum(
        not all(is_blank(sheet.cell(line, n)) for line in range(height)) for n in range(len(columns), width)
    ):
        notes.append(
            f"Left out {counted(lost, 'column')} that did not fit. Copy the headings too, or show more columns."
        )
    if bad := [value for own in values for value in own if isinstance(value, CellError)]:
        notes.append(f"Marked {counted(len(bad), 'cell')} that could not be read. {bad[0]}")
    return Pasted(_apply(source, project, entries, _within(report, 0.65, 1)), notes)
