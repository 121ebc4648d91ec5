"""Reading the cells of a work-order export. What its codes mean is decided afterwards."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

from selmaint_engine.files.formats.raw import CellError, Clock, Moment, Raw, is_blank, quoted
from selmaint_engine.files.formats.sheet import OnProgress, TooManyRows
from selmaint_engine.files.formats.unit_words import is_currency
from selmaint_engine.files.importing.equipment import is_stand_in, joined_names
from selmaint_engine.files.importing.orders.amounts import CREDIT_CODES
from selmaint_engine.files.importing.orders.kinds import Kind, unit_stated
from selmaint_engine.files.importing.orders.meanings import JOINER
from selmaint_engine.files.importing.orders.roles import (
    CLOCK,
    COMPONENT,
    COST,
    COUNT,
    CREDIT,
    CREDIT_FLAG,
    CURRENCY,
    DATE,
    DURATION,
    DURATION_UNIT,
    FILLED_DOWN,
    FINISH,
    FINISH_CLOCK,
    METER,
    ORDER_TYPE,
    Roles,
)
from selmaint_engine.files.importing.outcome import Answer, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.source import leaving_out
from selmaint_engine.files.parsing.dates import elapsed_hours, time_of_day
from selmaint_engine.files.parsing.headers import Mapping, read_header
from selmaint_engine.files.parsing.numerals import with_leading_minus
from selmaint_engine.files.parsing.sheet_columns import NO_VALUE
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.files.parsing.times import spelt_out_hours
from selmaint_engine.files.parsing.units import Units, currency_key
from selmaint_engine.model import Event, InputError, Project
from selmaint_engine.model.columns import HISTORY, Column, Table
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.text import format_names
from selmaint_engine.model.time_units import calendar_fault, hours_in, is_time_unit

_COLUMNS = {
    DATE: HISTORY.by_field["date"],
    FINISH: HISTORY.by_field["date"],
    METER: HISTORY.by_field["time"],
    COST: HISTORY.by_field["cost"],
    CREDIT: HISTORY.by_field["cost"],
    DURATION: HISTORY.by_field["duration"],
    COUNT: Column("count", COUNT, "integer", ""),
}
# Excel, SQL Server, Unix and SAP write these for a date that was never entered.
_NO_DATES = {datetime(1899, 12, 30), datetime(1899, 12, 31), datetime(1900, 1, 1), datetime(1970, 1, 1)}
_NO_DATES |= {datetime(1753, 1, 1), datetime(1, 1, 1), datetime(9999, 12, 31)}
_DAY_ZERO = datetime(1899, 12, 30)


class OrderCells:
    """The values of the columns that have a role. Each list has an entry for each of the source's `data_lines`.

    `values` holds, by column, each date or number, None for a blank and CellError for a fault. `moments` are the
    meter readings, or else the `dates`, and `dated_by` gives the column that each of those came from. `ends` are the
    finishes that have a time of day.
    """

    def __init__(self, project: Project, roles: Roles, report: OnProgress) -> None:
        self.roles = roles
        self.source = source = roles.source
        self.questions: list[Question] = []
        self.notes: list[tuple[int, str]] = []
        if len(source.data_lines) > MAX_EVENTS:
            raise TooManyRows(source.sheet.name, MAX_EVENTS)
        self.is_dated = METER not in roles.indexes
        self.units = Units(project.time_unit or self._unit_for(project), project.currency)
        if self.is_dated and (fault := calendar_fault(self.units.names["time"], "A history with dates")):
            raise InputError(fault)
        self.reading = self._reading()
        self.reading.parse(lambda share: report(0.8 * share))
        self.values = {index: self.reading.values[field] for field, index in self.reading.indexes.items()}
        self.questions += source.about_decimal_mark(cell for each, cell in self.reading.cells.items() if each.is_error)
        self._read_currencies()
        self._apply_credits()
        self._apply_units_of_rows()
        self.dates, self.dated_by = self._dates()
        self.ends = self._ends()
        self.moments: list[Any] = self.dates if self.is_dated else self.values[roles.of(METER)[0]]
        self.names = joined_names(
            source, roles.of(COMPONENT), [n for n, own in roles.asides.items() if own == FILLED_DOWN]
        )
        types = [self.codes(index) for index in roles.of(ORDER_TYPE)] or [[""] * len(self.names)]
        self.order_types = [JOINER.join(row).removesuffix(JOINER) for row in zip(*types, strict=True)]

    def codes(self, index: int) -> list[str]:
        """A column's texts, with blanks for stand-ins."""
        texts = self.source.identifiers(index)
        stand_ins = {text for text in set(texts) if len(text) < 12 and not text[:1].isdigit() and is_stand_in(text)}
        return ["" if text in stand_ins else text for text in texts] if stand_ins else texts

    def texts_of(self, role: str) -> list[str]:
        """The texts of the role's column, or blanks if it has none."""
        return self.codes(self.roles.of(role)[0]) if role in self.roles.indexes else [""] * len(self.names)

    def _unit_for(self, project: Project) -> str:
        """The time unit for a project that has none. Hours will do for dates, unless the project already has times."""
        if meter := self.roles.first(METER):
            stated = read_header(HISTORY, meter.header).unit
            return stated if is_time_unit(stated) else "hours"
        if any(component.scale or component.rate or component.age for component in project.components):
            text = "Dates need the time unit that the project's lives and ages are in. Which is it?"
            units = ("hours", "days", "months", "years")
            answers = tuple(Answer(unit.capitalize(), Recipe(time_unit=unit)) for unit in units)
            self.questions.append(Question("Time unit", text, answers))
        return "hours"

    def _reading(self) -> Reading:
        source = self.source
        roles = self.roles
        columns: dict[int, Column] = {}
        read_as = []
        for role, column in _COLUMNS.items():
            for index in roles.of(role):
                if role == DURATION and not hours_in(self.units.names["time"]):
                    self.notes.append((index, f"It was not read, since the project is in {self.units.names['time']}."))
                    continue
                if index in columns and column.type != "date":
                    raise InputError(
                        f"{quoted(source.names[index])} cannot be both {columns[index].header} and {role}."
                    )
                columns[index] = replace(column, field=f"{column.field} {index}", header=role, or_else="")
                read_as += [(index, f"{role} ({unit})")] if (unit := self._unit(role, index)) else []
        order, question = source.date_order([*roles.of(DATE), *roles.of(FINISH)])
        self.questions += filter(None, [question])
        every = range(source.sheet.width)
        fields = tuple(columns[index].field if index in columns else "" for index in every)
        mapping = Mapping(
            source.header_row, fields, tuple(every), tuple(read_as), order, decimal_mark=source.recipe.decimal_mark
        )
        table = Table("Work orders", Event, tuple(columns.values()))
        reading = Reading(source.sheet, table, mapping, self.units, source.data_lines)
        reading.converted.update(reading.indexes)
        for column in columns.values():
            reading.raws[column.field] = self._plain(column, reading.raws[column.field])
        return reading

    def _unit(self, role: str, index: int) -> str:
        """The unit to read a column in. What else stands in its header's brackets is none."""
        header = self.source.names[index]
        if role == DURATION:
            return self.roles.asides.get(index) or unit_stated(header) or "hours"
        stated = read_header(HISTORY, header).unit
        if role in (COST, CREDIT) and not (
            is_currency(stated) or re.search(r"(?i)000|thousand|^[kmt] ?(?:\W|eur|usd)", stated)
        ):
            return "currency"
        return "time" if role == METER and not is_time_unit(stated) and not re.search(r"\d", stated) else ""

    def _plain(self, column: Column, raws: list[Raw]) -> list[Raw]:
        """The cells, with stand-ins blank, and with credits and durations in the forms that all tables take."""

        def plain(raw: Raw) -> Raw:
            if isinstance(raw, str):
                if not raw[:1].isdigit() and raw.strip().casefold() in NO_VALUE:
                    return None
                raw = with_leading_minus(raw) if column.unit == "money" else raw
            return _as_elapsed(raw) if column.header == DURATION else raw

        return [plain(raw) for raw in raws]

    def _read_currencies(self) -> None:
        if (column := self.roles.first(CURRENCY)) is None or COST not in self.roles.indexes:
            return
        found = {currency_key(text): text for text in set(self.codes(column.index)) if text}
        held = self.units.names["money"]
        if is_currency(held):
            found.setdefault(currency_key(held), held)
        if len(found) > 1:
            text = (
                f"{quoted(column.name)} and the project have costs in {format_names(sorted(found.values()))}, and "
                "SelMaint converts none. Convert them in the file, or say what to do."
            )
            costs = Recipe(columns=tuple(f"Ignore={self.source.names[index]}" for index in self.roles.of(COST)))
            answers = (Answer("Leave out the costs", costs), leaving_out(column, "Add them as they are"))
            self.questions.append(Question(self.source.place(column.index), text, answers))
        elif found and not held:
            [self.units.names["money"]] = found.values()

    def _apply_credits(self) -> None:
        """Credits become costs below 0, whatever sign the file gives them."""
        costs = [self.values[index] for index in self.roles.of(COST)]
        for index in self.roles.of(CREDIT_FLAG):
            for row in (row for row, code in enumerate(self.codes(index)) if code.casefold() in CREDIT_CODES):
                for values in (values for values in costs if isinstance(values[row], float)):
                    values[row] = -abs(values[row])
        for index in self.roles.of(CREDIT) if costs else ():
            for row, credit in enumerate(self.values[index]):
                if isinstance(credit, float) and not isinstance(costs[0][row], CellError):
                    costs[0][row] = (costs[0][row] or 0.0) - abs(credit)

    def _ends(self) -> list[datetime | None]:
        """With no finish date, a finish time is on the start's day, or if it is earlier then on the next."""
        finishes = [self.values[index] for index in self.roles.of(FINISH)]
        clocks = [self.source.cells(index) for index in self.roles.of(FINISH_CLOCK)]
        ends: list[datetime | None] = []
        for row, start in enumerate(self.dates if finishes or clocks else ()):
            end = finishes[0][row] if finishes else start
            clock = time_of_day(clocks[0][row]) if clocks else None
            if not (isinstance(start, datetime) and isinstance(end, datetime)):
                ends.append(None)
            elif clock is None:
                ends.append(end if finishes and time() not in (start.time(), end.time()) else None)
            else:
                end = datetime.combine(end, time()) + clock
                ends.append(end if finishes or end >= start else end + timedelta(days=1))
        return ends

    def _apply_units_of_rows(self) -> None:
        """SAP gives each row's unit in the column after its duration."""
        [index] = self.roles.of(DURATION) or [-1]
        if index not in self.values or DURATION_UNIT not in self.roles.indexes:
            return
        assumed = hours_in(self._unit(DURATION, index)) or 1.0
        durations = self.values[index]
        raws = self.reading.raws[self.reading.mapping.fields[index]]
        for row, unit in enumerate(self.codes(self.roles.of(DURATION_UNIT)[0])):
            if unit and isinstance(durations[row], float) and elapsed_hours(raws[row]) is None:
                hours = hours_in(unit)
                unknown = CellError(f"Its unit, {quoted(unit)}, is no unit of time.")
                durations[row] = float(f"{durations[row] * hours / assumed:.12g}") if hours else unknown

    def _dates(self) -> tuple[list[Any], list[int]]:
        """Each row's first date. An order that has only its finish is dated by that."""
        count = len(self.source.data_lines)
        dates: list[Any] = [None] * count
        dated_by = [(self.roles.of(DATE) or [0])[0]] * count
        finishes = [index for index in self.roles.of(FINISH) if self.roles.kinds[index] is not Kind.FAILURE_END]
        for index in (*self.roles.of(DATE), *self.roles.of(FINISH)):
            self.values[index] = [None if value in _NO_DATES else value for value in self.values[index]]
        for index in (*self.roles.of(DATE), *finishes):
            for row, value in enumerate(self.values[index]):
                if dates[row] is None and value is not None:
                    dates[row] = value
                    dated_by[row] = index
        for index in self.roles.of(CLOCK):
            self._add_clocks(index, dates, dated_by)
        return dates, dated_by

    def _add_clocks(self, index: int, dates: list[Any], dated_by: Sequence[int]) -> None:
        unread = []
        for row, raw in enumerate(self.source.cells(index)):
            if isinstance(dates[row], datetime) and dated_by[row] == self.roles.of(DATE)[0] and not is_blank(raw):
                if (clock := time_of_day(raw)) is None:
                    unread.append(raw)
                else:
                    dates[row] = datetime.combine(dates[row], time()) + clock
        if unread:
            message = f"{quoted(unread[0])} is no time of day such as 14:30, so the date alone was read."
            self.notes.append((index, message))


def _as_elapsed(raw: Raw) -> Raw:
    """Under a duration, a time of day counts hours and minutes, and so does what a spreadsheet makes of over 24."""
    if isinstance(raw, Clock):
        return Clock(raw.hours, elapsed=True)
    if isinstance(raw, Moment) and raw.moment.year <= 1900:
        return Clock((raw.moment - _DAY_ZERO).total_seconds() / 3600, elapsed=True)
    hours = spelt_out_hours(raw)
    return raw if hours is None else Clock(hours, elapsed=True)
