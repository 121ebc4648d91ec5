"""Reading one table from a sheet through a mapping."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import CellError, Dressed, Raw, is_blank, quoted, raw_text
from selmaint_engine.files.parsing import doubts
from selmaint_engine.files.parsing.cells import parse_column
from selmaint_engine.files.parsing.dates import order_stated
from selmaint_engine.files.parsing.headers import FAILED_HEADERS, Header, Mapping, columns_of, filled_rows, read_header
from selmaint_engine.files.parsing.numerals import decimal_marks
from selmaint_engine.files.parsing.units import Units, per_what
from selmaint_engine.model import Component, Place, Problem
from selmaint_engine.model.columns import COMPONENTS, Column, Table
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.text import key
from selmaint_engine.model.time_units import is_time_unit

_CONSTANT_HAZARD = ("mttf", "mtbf", "λ", "lambda", "failurerate")
_NUMERIC = ("number", "integer", "probability", "numbers")
_OPPOSITE = {"working": "failed", "failed": "working"}
_TOTALS = ("total", "totals", "subtotal", "grandtotal", "sum", "average")
# As people write it, and as a spreadsheet's Subtotal command does.
_SUBTOTAL = re.compile(r"^sub-?total\b|\s(?:sub)?total$", re.IGNORECASE)


def _yes_is_failed(header: Header) -> bool:
    legend = header.one_means((*FAILED_HEADERS, "failure"), ("working", "up", "ok", "running"))
    return (header.name in FAILED_HEADERS) != header.reversed if legend is None else legend


class Reading:
    """A sheet's cells as values of a table's columns.

    `lines` holds the sheet row of each row read. `values` has, by field, each row's value, None or CellError.
    A problem's `row` counts the rows read, and `cells` gives its (row, column) in the sheet. `silenced` holds the
    fields whose fault is reported once, at the header, and not again for each cell.
    """

    def __init__(self, sheet: Sheet, table: Table, mapping: Mapping, units: Units) -> None:
        self.sheet, self.table, self.mapping = sheet, table, mapping
        self.columns = {column.field: column for column in columns_of(table)}
        self.problems = [Problem(Place(table.name, label=sheet.name), note, "warning") for note in sheet.notes]
        self.cells: dict[Problem, tuple[int, int]] = {}
        self.silenced: set[str] = set()
        self.indexes: dict[str, int] = {}
        for index, field in enumerate(mapping.fields):
            if field and self.indexes.setdefault(field, index) != index:
                first = sheet.label(max(mapping.header_row, 0), self.indexes[field])
                self.report_header(index, f"{first} is {self.columns[field].header} too. Rename or delete one of them.")
        self.headers = {f: read_header(table, sheet.cell(mapping.header_row, n)) for f, n in self.indexes.items()}
        self.lines = list(self._data_lines())
        self.raws: dict[str, list[Raw]] = {
            field: [sheet.cell(line, index) for line in self.lines] for field, index in self.indexes.items()
        }
        self.values: dict[str, list[Any]] = {}
        self._units = units

    def parse(self) -> "Reading":
        """Fills `values`. It is a step of its own so that a table over its limit can be refused first."""
        marks = decimal_marks(
            raw for field, raws in self.raws.items() if self.columns[field].type in _NUMERIC for raw in raws
        )
        comma_nearby = "," in marks or (self.sheet.delimiter == ";" and not marks)
        # Near a decimal comma the parser refuses what it cannot settle, which leaves nothing to warn of.
        settled = bool(marks) or comma_nearby or self.sheet.delimiter == ","
        for field in self.indexes:
            self.values[field] = self._parse(self.columns[field], comma_nearby, settled)
        self._report_ignored()
        self._report_ragged()
        if self.table is COMPONENTS:
            self.refuse_totals()
        return self

    @property
    def doubts(self) -> list[Problem]:
        """The warnings so far about single rows."""
        return [problem for problem in self.problems if not problem.is_error and problem.place.row is not None]

    def _data_lines(self) -> Iterator[int]:
        sheet, indexes = self.sheet, list(self.indexes.values())
        heading = [sheet.cell(self.mapping.header_row, index) for index in indexes]
        for line, cells in filled_rows(sheet, self.mapping.header_row + 1):
            mapped = [cells[index] if index < len(cells) else None for index in indexes]
            # Printed lists repeat their header on each page.
            if (mapped != heading or len(indexes) < 3) and not all(map(is_blank, mapped)):
                yield line

    def _parse(self, column: Column, comma_nearby: bool, settled: bool) -> list[Any]:
        field, raws, header = column.field, self.raws[column.field], self.headers[column.field]
        if refusal := self._unit_fault(column):
            self.report_header(self.indexes[field], refusal)
            self.silenced.add(field)
            # The unit stays with each number, so the cells remain marked until someone converts them.
            self.raws[field] = [None if is_blank(raw) else f"{raw_text(raw)} ({header.unit})" for raw in raws]
            return [None if raw is None else CellError(refusal) for raw in self.raws[field]]
        percent = header.unit == "%" and column.type in _NUMERIC
        values = parse_column(
            column, raws, comma_nearby=comma_nearby, in_percent=percent, date_order=order_stated(header.legend)
        )
        if column.unit in ("time", "rate") or field == "when":
            self._refuse_formatted_units(column, values)
        if field == "state" and _yes_is_failed(header):
            answers = parse_column(replace(column, type="flag"), raws)
            values = [_OPPOSITE.get(v, v) if isinstance(a, bool) else v for v, a in zip(values, answers, strict=True)]
        if field == "age_factor" and "restor" in header.name:
            values = [round(1 - value, 15) if isinstance(value, float) else value for value in values]
            message = "A restoration factor runs the other way, so each age factor was taken as 1 − this."
            self.report_header(self.indexes[field], message, "warning")
        for row, value in enumerate(values):
            if isinstance(value, CellError):
                self.report(row, field, str(value))
        for row, message in doubts.in_column(column, header, raws, self._units, settled=settled):
            self.report(row, field, message, "warning")
        return values

    def _refuse_formatted_units(self, column: Column, values: list[Any]) -> None:
        """A number format such as 0 "years" states a unit just as a header does."""
        raws = self.raws[column.field]
        for row, raw in enumerate(raws):
            if isinstance(raw, Dressed) and is_time_unit(per_what(raw.unit)):
                refusal, _ = self._units.judge(column.unit or "time", raw.unit, self.label(row, column.field))
                if refusal:
                    raws[row] = f"{raw_text(raw)} ({raw.unit})"
                    values[row] = CellError(refusal.replace("This column", "By its number format, this cell"))

    def _unit_fault(self, column: Column) -> str:
        unit, index = self.headers[column.field].unit, self.indexes[column.field]
        kind = column.unit or ("time" if column.field == "when" and is_time_unit(unit) else "")
        if column.field in ("capacity", "demand") and not self._units.same_output(unit):
            self.report_header(index, "Capacity and Demand are headed with different units. Check them.", "warning")
        if kind and unit == "%":
            return f"{column.header} cannot be a percentage. Enter the amounts themselves."
        if not kind or all(map(is_blank, self.raws[column.field])):
            return ""
        error, warning = self._units.judge(kind, unit, self.sheet.label(max(self.mapping.header_row, 0), index))
        if warning:
            self.report_header(index, warning, "warning")
        return error

    def _report_ignored(self) -> None:
        header_row = self.mapping.header_row
        used = {n for cells in self.sheet.rows[header_row + 1 :] for n, raw in enumerate(cells) if not is_blank(raw)}
        used.difference_update(self.mapping.declined)
        missing = [column.header for field, column in self.columns.items() if field not in self.indexes]
        for count, index in enumerate(sorted(used.difference(n for n, f in enumerate(self.mapping.fields) if f))):
            raw = self.sheet.cell(header_row, index)
            if is_blank(raw):
                self.report_header(index, "This column has no header, so it was ignored.", "warning")
                continue
            column = read_header(self.table, raw).column
            if column and column.field in self.indexes:
                reason = f"{column.header} is read from {self.sheet.label(header_row, self.indexes[column.field])}."
            else:
                reason = did_you_mean(raw_text(raw), missing) if count < 100 else ""
            self.report_header(index, f"The column {quoted(raw)} was ignored. {reason}".strip(), "warning")

    def _report_ragged(self) -> None:
        """In a text file, a delimiter too many or too few moves values into the wrong columns."""
        sheet, header_row = self.sheet, self.mapping.header_row
        if not sheet.widths or header_row < 0 or not self.lines:
            return
        expected, needed = sheet.widths[header_row], max(self.indexes.values()) + 1
        usual = max(expected, min(sheet.widths[line] for line in self.lines))
        short = [row for row, line in enumerate(self.lines) if sheet.widths[line] < needed]
        for row, line in enumerate(self.lines):
            if len(sheet.rows[line]) > expected or sheet.widths[line] > usual:
                self.report(row, "", f'It has more cells than the header. Quote any value with a "{sheet.delimiter}".')
        if short:
            cut = short == [len(self.lines) - 1] and len(self.lines) > 1
            cause = "The file may be cut short." if cut else f"So do {len(short) - 1:,} more." * (len(short) > 1)
            message = f"It has fewer cells than the header. {cause} Give each row every cell, even if blank."
            self.report(short[0], "", message.replace("  ", " "), "error" if cut else "warning")

    def refuse_totals(self) -> None:
        """A row of sums reads perfectly well as one more pump, or one more very long life."""
        for row, line in enumerate(self.lines):
            first = next(raw for raw in self.sheet.rows[line] if not is_blank(raw))
            if isinstance(first, str) and (key(first) in _TOTALS or _SUBTOTAL.search(first.strip())):
                self.report(
                    row, "", f"{quoted(first)} looks like a row of totals. Delete it, or rename it if it is not."
                )

    def require_columns(self, optional: Sequence[str] = ()) -> None:
        """Reports each required column that the sheet lacks."""
        for field, column in self.columns.items():
            needed = column.required or (column.or_else and column.or_else not in self.indexes)
            if needed and field not in (*self.indexes, *optional):
                self.silenced.add(field)
                label = f"{self.sheet.name}, row {max(self.mapping.header_row, 0) + 1}"
                message = f'No column is headed "{column.header}". Add one, or correct its header.'
                self.problems.append(Problem(Place(self.table.name, field=field, label=label), message))

    def label(self, row: int, field: str) -> str:
        """The sheet and cell of a row read, or its sheet row if the field has no column."""
        header = f", {self.columns[field].header}" if field in self.columns else ""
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

    def report_header(self, index: int, message: str, severity: Literal["error", "warning"] = "error") -> None:
        line = max(self.mapping.header_row, 0)
        place = Place(self.table.name, field=self.mapping.fields[index] if index < len(self.mapping.fields) else "")
        self.problems.append(problem := Problem(replace(place, label=self.sheet.label(line, index)), message, severity))
        self.cells[problem] = (line, index)

    def value(self, row: int, field: str) -> Any:
        """A cell's value, or None if it is blank, unreadable or has no column."""
        value = self.values[field][row] if field in self.values else None
        return None if isinstance(value, CellError) else value

    def build(self) -> list[Any]:
        """The rows, with defaults for blank cells and the text of unreadable ones."""
        fields = [field for field in self.table.by_field if field in self.values]
        implied = self._implied()
        rows = []
        for row in range(len(self.lines)):
            given, unparsed = dict(implied), []
            for field in fields:
                if isinstance(value := self.values[field][row], CellError):
                    unparsed.append((field, raw_text(self.raws[field][row])))
                elif value is not None:
                    given[field] = value
            rows.append(self.table.row_type(**given, unparsed=tuple(unparsed)))
        return rows

    def _implied(self) -> dict[str, Any]:
        """A list of MTTFs or failure rates, with no law and no shape, describes exponential lives."""
        if self.table is not COMPONENTS or self.indexes.keys() & {"distribution", "shape"}:
            return {}
        constant = any(header.name in _CONSTANT_HAZARD for header in self.headers.values())
        return {"distribution": "exponential"} if constant else {}

    def check_laws(self, components: Sequence[Component]) -> None:
        """Warns of headers that mean something else for the laws that these components have."""
        for field, header in self.headers.items():
            if message := doubts.about_law(header, components):
                self.report_header(self.indexes[field], message, "warning")
