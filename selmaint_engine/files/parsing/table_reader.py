"""Reading one table from a sheet through a mapping."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import CellError, is_blank, quoted, raw_text, tidy
from selmaint_engine.files.formats.sheet import OnProgress
from selmaint_engine.files.parsing import doubts, times, unread
from selmaint_engine.files.parsing.cells import parse_column
from selmaint_engine.files.parsing.choices import how_to_settle
from selmaint_engine.files.parsing.dates import order_stated, swapped_by_spreadsheet
from selmaint_engine.files.parsing.headers import (
    MEAN_LIFE_HEADERS,
)
from selmaint_engine.files.parsing.mapped_cells import HIDDEN, MappedCells
from selmaint_engine.files.parsing.numerals import decimal_marks
from selmaint_engine.files.parsing.state_column import read_state_column
from selmaint_engine.model import Place, Problem
from selmaint_engine.model.columns import COMPONENTS, Column, Table
from selmaint_engine.model.text import key
from selmaint_engine.model.time_units import hours_in, is_time_unit

_CONSTANT_HAZARD = (*MEAN_LIFE_HEADERS, "λ", "lambda", "failurerate")
_NUMERIC = ("number", "integer", "probability", "numbers")
_SWAPPED = (
    "Only the dates whose day could be a month are date cells, so a spreadsheet has probably swapped their day and "
    "month. Check them, or read the original export before a spreadsheet has opened it."
)
_TOTALS = (
    *("total", "totals", "subtotal", "grandtotal", "sum", "average", "mean", "median"),
    *("summe", "gesamt", "gesamtergebnis", "mittelwert", "moyenne", "promedio", "totale", "totaal"),
    *("gesamtsumme", "zwischensumme", "soustotal", "totalgénéral", "totalgeneral", "totalgeral", "suma"),
)
# As people write it, and as a spreadsheet's Subtotal command does.
_SUBTOTAL = re.compile(r"^sub-?total\b|\s(?:sub)?total$", re.IGNORECASE)


def is_total(label: str) -> bool:
    """Whether a row that begins with this text holds sums."""
    return key(label) in _TOTALS or bool(_SUBTOTAL.search(label.strip()))


class Reading(MappedCells):
    """Parses the mapped cells into values, and builds the table's rows of them."""

    def beside(self, table: Table, indexes: dict[str, int]) -> "Reading":
        """A reading of the same rows for other columns of the sheet, given by their fields in another table."""
        fields = {index: field for field, index in indexes.items()}
        every = tuple(range(self.sheet.width))
        mapping = replace(self.mapping, fields=tuple(fields.get(n, "") for n in every), declined=every, read_as=())
        reading = Reading(
            Sheet(self.sheet.name, self.sheet.rows, self.sheet.delimiter), table, mapping, self.units, self.lines
        )
        reading.converted.update(("duration", "date"))
        return reading

    def parse(self, report: OnProgress = lambda share: None) -> "Reading":
        """Fills `values`. It is a step of its own so that a table over its limit can be refused first."""
        marks = decimal_marks(
            raw for field, raws in self.raws.items() if self.columns[field].type in _NUMERIC for raw in raws
        )
        comma_nearby = "," in marks or (self.sheet.delimiter == ";" and not marks)
        # Near a decimal comma the parser refuses what it cannot settle, which leaves nothing to warn of.
        settled = bool(marks or self.mapping.decimal_mark) or comma_nearby or self.sheet.delimiter == ","
        for field in self.indexes:
            self.values[field] = self._parse(self.columns[field], comma_nearby, settled)
            report(len(self.values) / len(self.indexes))
        unread.report_unread(self)
        self._report_ragged()
        if self.table is COMPONENTS:
            self.refuse_totals()
        return self

    @property
    def doubts(self) -> list[Problem]:
        """The warnings so far about single rows."""
        return [problem for problem in self.problems if not problem.is_error and problem.place.row is not None]

    @property
    def column_doubts(self) -> list[Problem]:
        """The warnings so far about how the sheet, or a whole column of it, was read."""
        general = (problem for problem in self.problems if not problem.is_error and problem.place.row is None)
        return [p for p in general if p.place.field or p.message in (*self.sheet.notes, HIDDEN)]

    def in_words(self) -> str:
        """Which column was read as what."""
        renamed = []
        same = []
        for field, index in self.indexes.items():
            text = tidy(raw_text(self.sheet.cell(self.mapping.header_row, index)))
            role = "mean life" if self.headers[field].name in MEAN_LIFE_HEADERS else self.columns[field].header
            if key(text) == key(role):
                same.append(role)
            else:
                renamed.append(f"{self.column_name(index)} as {role}")
        own = f"{', '.join(same)} as headed" if same else ""
        return f"Read {'; '.join(filter(None, (', '.join(renamed), own)))}."

    def _parse(self, column: Column, comma_nearby: bool, settled: bool) -> list[Any]:
        field = column.field
        raws = self.raws[column.field]
        header = self.headers[column.field]
        factor = self._conversion(field)
        if refusal := "" if factor else self._unit_fault(column):
            return self.refuse_column(field, refusal, header.unit)
        if refusal := doubts.legend_fault(column, header):
            return self.refuse_column(field, refusal, "?")
        percent = header.unit == "%" and column.type in _NUMERIC
        if field == "state" and self.table is COMPONENTS:
            return read_state_column(self)
        if column.unit == "time":
            raws = times.without_unit(raws, header.unit if is_time_unit(header.unit) else self.units.names["time"])
        if column.type == "date" and field in self.converted:
            raws = times.with_serial_dates(self, field)
        order = self.mapping.date_order or order_stated(header.legend)
        values = parse_column(
            column,
            raws,
            comma_nearby=comma_nearby,
            in_percent=percent,
            date_order=order,
            decimal_mark=self.mapping.decimal_mark,
        )
        if factor and factor != 1:
            values = [float(f"{value * factor:.12g}") if isinstance(value, float) else value for value in values]
            message = f"This was converted from {header.unit} to the project's unit, {self.units.names['time']}."
            self.report_header(self.indexes[field], message, "warning")
        if column.unit == "time":
            times.read_elapsed(self, column, values)
            times.read_worded_intervals(self, column, values)
        if column.type == "date" and swapped_by_spreadsheet(raws):
            self.report_header(self.indexes[field], _SWAPPED, "warning")
        if column.unit in ("time", "rate") or field == "when":
            times.refuse_formatted_units(self, column, values)
        if field == "age_factor" and "restor" in header.name:
            values = [round(1 - value, 15) if isinstance(value, float) else value for value in values]
            message = "A restoration factor runs the other way, so each age factor was taken as 1 − this."
            self.report_header(self.indexes[field], message, "warning")
        for row, value in enumerate(values):
            if isinstance(value, CellError):
                self.report(row, field, str(value))
        for row, message in doubts.in_column(column, raws, self.units, settled=settled):
            self.report(row, field, message, "warning")
        return values

    def _conversion(self, field: str) -> float | None:
        """The project's time units in one of the column's, if the column is converted."""
        stated = hours_in(self.headers[field].unit)
        held = hours_in(self.units.names["time"])
        return stated / held if field in self.converted and stated and held else None

    def _unit_fault(self, column: Column) -> str:
        unit = self.headers[column.field].unit
        index = self.indexes[column.field]
        kind = column.unit or ("time" if column.field == "when" and is_time_unit(unit) else "")
        if column.field in ("capacity", "demand") and not self.units.same_output(unit):
            self.report_header(index, "Capacity and Demand are headed with different units. Check them.", "warning")
        if kind and unit == "%":
            return f"{column.header} cannot be a percentage. Enter the amounts themselves."
        if not kind or all(map(is_blank, self.raws[column.field])):
            return ""
        error, warning = self.units.judge(kind, unit, self.sheet.label(max(self.mapping.header_row, 0), index))
        if warning:
            self.report_header(index, warning, "warning")
        return error

    def _report_ragged(self) -> None:
        """In a text file, a delimiter too many or too few moves values into the wrong columns."""
        sheet = self.sheet
        header_row = self.mapping.header_row
        if not sheet.widths or header_row < 0 or not self.lines:
            return
        expected = sheet.widths[header_row]
        needed = max(self.indexes.values()) + 1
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

    def refuse_totals(self, also: Sequence[str] = ()) -> None:
        """A row of sums reads perfectly well as one more pump, or one more very long life. `also` are more labels."""
        for row, line in enumerate(self.lines):
            first = next(raw for raw in self.sheet.rows[line] if not is_blank(raw))
            if isinstance(first, str) and (is_total(first) or key(first) in also):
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
                message += f" Or choose its column {how_to_settle(column.header, 'its header')}."
                self.problems.append(Problem(Place(self.table.name, field=field, label=label), message))

    def build(self) -> list[Any]:
        """The rows, with defaults for blank cells and the text of unreadable ones."""
        fields = [field for field in self.table.by_field if field in self.values]
        implied = self._implied()
        rows = []
        for row in range(len(self.lines)):
            given = dict(implied)
            unparsed = []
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
