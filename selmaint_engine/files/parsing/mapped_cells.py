"""A table's cells by field, and the problems that are found in them, each at its cell."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import CellError, Raw, is_blank, quoted, raw_text
from selmaint_engine.files.formats.sheet import column_letter
from selmaint_engine.files.parsing.choices import how_to_settle
from selmaint_engine.files.parsing.header_rows import filled_rows
from selmaint_engine.files.parsing.headers import Header, Mapping, columns_of, read_header
from selmaint_engine.files.parsing.units import Units
from selmaint_engine.model import Place, Problem
from selmaint_engine.model.columns import Table
from selmaint_engine.model.text import key

HIDDEN = "This sheet is hidden, but it was read. If it should not count, delete or rename it."


class MappedCells:
    """A sheet's cells as values of a table's columns.

    `lines` holds the sheet row of each row read. `values` has, by field, each row's value, None or CellError.
    A problem's `row` counts the rows read, and `cells` gives its (row, column) in the sheet. `silenced` holds the
    fields whose fault is reported once, at the header, and not again for each cell. The fields in
    `converted` may be in any calendar unit, and are converted to the project's, or may be dates as a spreadsheet
    counts them.
    """

    def __init__(
        self, sheet: Sheet, table: Table, mapping: Mapping, units: Units, lines: list[int] | None = None
    ) -> None:
        self.sheet = sheet
        self.table = table
        self.mapping = mapping
        self.columns = {column.field: column for column in columns_of(table)}
        notes = (*sheet.notes, *[HIDDEN] * sheet.hidden)
        self.problems = [Problem(Place(table.name, label=sheet.name), note, "warning") for note in notes]
        self.converted: set[str] = set()
        self.cells: dict[Problem, tuple[int, int]] = {}
        self.silenced: set[str] = set()
        self.indexes: dict[str, int] = {}
        for index, field in enumerate(mapping.fields):
            if field and self.indexes.setdefault(field, index) != index:
                first = sheet.label(max(mapping.header_row, 0), self.indexes[field])
                role = self.columns[field].header
                choose = how_to_settle(role, sheet.cell(mapping.header_row, index))
                self.report_header(index, f"{first} is {role} too. Rename or delete one of them, or choose {choose}.")
        self.headers = {field: self._header(index) for field, index in self.indexes.items()}
        self.lines = list(self._data_lines()) if lines is None else lines
        rows = [sheet.rows[line] for line in self.lines]
        self.raws: dict[str, list[Raw]] = {
            field: [cells[index] if index < len(cells) else None for cells in rows]
            for field, index in self.indexes.items()
        }
        self.values: dict[str, list[Any]] = {}
        self.units = units

    def _header(self, index: int) -> Header:
        """A column's header. What the user says it should be takes its place, but for its unit."""
        header = read_header(self.table, self.sheet.cell(self.mapping.header_row, index), self.mapping.version)
        if (given := dict(self.mapping.read_as).get(index)) is None:
            return header
        chosen = read_header(self.table, given)
        if chosen.name == "state" and not chosen.legend:
            return header  # This says which column it is, and not which way its codes run.
        return replace(chosen, unit=chosen.unit or header.unit)

    def _data_lines(self) -> Iterator[int]:
        sheet = self.sheet
        indexes = list(self.indexes.values())
        heading = [sheet.cell(self.mapping.header_row, index) for index in indexes]
        # A row of two names may well be the same as its header, but no date is.
        fewest = 2 if {"date", "time"} & self.indexes.keys() else 3
        for line, cells in filled_rows(sheet, self.mapping.header_row + 1):
            mapped = [cells[index] if index < len(cells) else None for index in indexes]
            # Printed lists repeat their header on each page.
            if (mapped != heading or len(indexes) < fewest) and not all(map(is_blank, mapped)):
                yield line

    def column_name(self, index: int) -> str:
        header = self.sheet.cell(self.mapping.header_row, index)
        return f"column {column_letter(index)}" if is_blank(header) else quoted(header)

    def refuse_column(self, field: str, refusal: str, mark: str) -> list[Any]:
        """Reports a fault once, at the header. `mark` stays with each cell, which is thus unread until corrected."""
        self.report_header(self.indexes[field], refusal)
        self.silenced.add(field)
        self.raws[field] = [None if is_blank(raw) else f"{raw_text(raw)} ({mark})" for raw in self.raws[field]]
        return [None if raw is None else CellError(refusal) for raw in self.raws[field]]

    def label(self, row: int, field: str) -> str:
        """The sheet and cell of a row read, or its sheet row if the field has no column."""
        header = ""
        if column := self.columns.get(field):
            is_headed_as_shown = field in self.headers and self.headers[field].name == key(column.label)
            header = f", {column.label if is_headed_as_shown else column.header}"
        if field in self.indexes:
            return self.sheet.label(self.lines[row], self.indexes[field]) + header
        return f"{self.sheet.name}, row {self.lines[row] + 1}{header}"

    def located(self, problem: Problem, row: int) -> Problem:
        """A problem of that row, labelled with its sheet and cell."""
        field = problem.place.field
        problem = replace(problem, place=replace(problem.place, label=self.label(row, field)))
        self.cells[problem] = (self.lines[row], self.indexes.get(field, min(self.indexes.values())))
        return problem

    def report(self, row: int, field: str, message: str, severity: Literal["error", "warning"] = "error") -> None:
        self.problems.append(self.located(Problem(Place(self.table.name, row, field), message, severity), row))

    def report_lasting(self, row: int, field: str, message: str) -> None:
        """Reports an error that the project will not show, so that an import stops at it."""
        place = Place(self.table.name, field=field, label=self.label(row, field))
        self.problems.append(problem := Problem(place, message))
        self.cells[problem] = (self.lines[row], self.indexes[field])

    def report_header(self, index: int, message: str, severity: Literal["error", "warning"] = "error") -> None:
        line = max(self.mapping.header_row, 0)
        place = Place(self.table.name, field=self.mapping.fields[index] if index < len(self.mapping.fields) else "")
        self.problems.append(problem := Problem(replace(place, label=self.sheet.label(line, index)), message, severity))
        self.cells[problem] = (line, index)

    def value(self, row: int, field: str) -> Any:
        """A cell's value, or None if it is blank, unreadable or has no column."""
        value = self.values[field][row] if field in self.values else None
        return None if isinstance(value, CellError) else value
