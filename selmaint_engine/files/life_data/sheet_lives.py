"""The lives in one sheet, read through its layout."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import CellError, is_blank, quoted, raw_text
from selmaint_engine.files.life_data.columns import LifeColumn
from selmaint_engine.files.life_data.layout import Layout
from selmaint_engine.files.life_data.outcome_column import OutcomeKey
from selmaint_engine.files.life_data.outcomes import LifeEnd, speaks_of_suspensions
from selmaint_engine.files.life_data.table import (
    AGES,
    CENSORED,
    COUNT,
    ENTRY,
    FAILED,
    LIFE_DATA,
    PART,
    SINCE,
    SUSPENSION_TIME,
    TIME,
    settle,
)
from selmaint_engine.files.life_data.unread import about_repeated_units, why_it_matters
from selmaint_engine.files.parsing.cells import parse_column
from selmaint_engine.files.parsing.header_rows import is_data
from selmaint_engine.files.parsing.headers import Mapping
from selmaint_engine.files.parsing.sheet_columns import OPEN_ENDS
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.files.parsing.units import Units
from selmaint_engine.files.parsing.wording.words import code_of
from selmaint_engine.model import Problem
from selmaint_engine.model.text import format_names, key

_MOST_NOTES = 200
# People put these figures under a list of lives.
_STATISTICS = ("mtbf", "mttf", "min", "max", "minimum", "maximum", "count", "stdev", "stddev", "standarddeviation")
# In a shorter list, the last time may be the sum of the others by chance.
_FEWEST_SUMMED = 5


class Life(NamedTuple):
    """Units with one fate. `since` is NaN unless they failed at an unknown age after it. `field` held the time."""

    row: int
    field: str
    part: str
    time: float
    failed: bool
    units: float
    entry: float
    since: float


def notes_in(sheet: Sheet, header_row: int) -> Iterator[str]:
    """The texts around a table: above its header, in rows with no number or columns with no header, and equations."""
    for line, cells in enumerate(sheet.rows):
        filled = [(index, raw) for index, raw in enumerate(cells) if not is_blank(raw)]
        is_outside = line < header_row or not any(is_data(raw) for _, raw in filled)
        if line == header_row:
            beside = (raw for index, raw in filled if is_blank(sheet.cell(line + 1, index)))
            yield from (raw for raw in beside if isinstance(raw, str) and re.match(r"[^(]*=", raw))
        elif is_outside and len(filled) == 2 and len(raw_text(filled[0][1])) == 1:
            yield " = ".join(raw_text(raw) for _, raw in filled)
        else:
            for index, raw in filled:
                is_aside = header_row >= 0 and is_blank(sheet.cell(header_row, index))
                if isinstance(raw, str) and (is_outside or is_aside or "=" in raw):
                    yield raw


class SheetLives:
    """`reading` holds the problems, and `questioned` the columns that must be settled or left out by the user.

    In a sheet of suspensions, a row with no outcome is a suspension.
    """

    def __init__(
        self, layout: Layout, units: Units, *, of_suspensions: bool = False, notes: Sequence[str] = ()
    ) -> None:
        self.layout = layout
        self._usual = LifeEnd.SUSPENDED if of_suspensions else LifeEnd.FAILED
        self._other_notes = notes
        self._keys: dict[str, OutcomeKey] = {}
        self.questioned: list[int] = []
        self.lives: list[Life] = []
        self.reading = Reading(self._plain_sheet(), LIFE_DATA, self._mapping(), units)
        self.reading.converted.update(AGES)
        self._check_roles()
        if layout.with_role(TIME, SUSPENSION_TIME) and len(self.reading.indexes) == sum(map(bool, layout.roles)):
            self._check_unread()
            self._read()

    def _plain_sheet(self) -> Sheet:
        """The sheet with open ends as blanks. In two lists or two ends, a short row has no cell missing."""
        layout = self.layout
        sheet = self.layout.sheet
        if not layout.with_role(SINCE, SUSPENSION_TIME):
            return sheet
        ends = {column.index for column in layout.with_role(TIME, SINCE, SUSPENSION_TIME)}
        rows = [
            [None if index in ends and code_of(raw) in OPEN_ENDS else raw for index, raw in enumerate(cells)]
            for cells in sheet.rows
        ]
        least = sheet.widths[layout.header_row] if sheet.widths and layout.header_row >= 0 else 0
        return replace(sheet, rows=rows, widths=tuple(max(width, least) for width in sheet.widths))

    def _mapping(self) -> Mapping:
        """Reading gets one column for each role, and is told nothing of the others, which are judged here."""
        layout = self.layout
        fields = tuple(role if layout.column(role) is layout.columns[n] else "" for n, role in enumerate(layout.roles))
        of_rows = next((min(column.time_units) for column in layout.unread if column.time_units), "")
        units = {column.index: column.heading.unit or of_rows for column in layout.with_role(*AGES)}
        read_as = tuple((index, f"Time [{unit}]") for index, unit in units.items() if unit)
        return Mapping(layout.header_row, fields, declined=tuple(range(layout.sheet.width)), read_as=read_as)

    @cached_property
    def _notes(self) -> list[str]:
        own = dict.fromkeys(notes_in(self.layout.sheet, self.layout.header_row))
        return [*list(own)[:_MOST_NOTES], *self._other_notes]

    def _check_roles(self) -> None:
        layout = self.layout
        reading = self.reading
        for column in LIFE_DATA.columns:
            if len(rivals := layout.with_role(column.field)) > 1:
                names = " and ".join(map(str, rivals[:4]))
                choices = [(column.header, rival.name) for rival in rivals[:2]]
                message = f"{names} could each be {column.header}. Choose one {settle(*choices)}."
                if column.field == TIME:
                    message += " Give the other its role too, if it is Entry, Last inspected or Suspension time."
                reading.report_header(rivals[1].index, message)
        if not layout.with_role(TIME, SUSPENSION_TIME) and layout.unread:
            numeric = [column for column in layout.unread if column.is_numeric and not column.is_flags]
            numeric.sort(key=lambda column: column.is_row_numbers)
            cause = "The table has no header" if layout.header_row < 0 else "No column is headed as a time or an age"
            choices = [("Time", column.name) for column in numeric[:3]] or [("Time", "its header")]
            message = f'{cause}. Head the units\' ages "Time", or choose their column {settle(*choices)}.'
            reading.report_header(numeric[0].index if numeric else 0, message)

    def _check_unread(self) -> None:
        layout = self.layout
        for column in layout.unread:
            is_noted = not column.heading.text and layout.header_row >= 0 and self._is_legend(column)
            if column.index not in layout.chosen and not is_noted and (message := why_it_matters(column, layout)):
                self.questioned.append(column.index)
                self.reading.report_header(column.index, message)
        for column in (column for column in layout.with_role(PART) if column.index not in layout.chosen):
            if message := about_repeated_units(column, layout):
                self.questioned.append(column.index)
                self.reading.report_header(column.index, message)
        time = layout.column(TIME)
        if time is None or time.index in layout.chosen or self._usual is LifeEnd.SUSPENDED or self.questioned:
            return
        if not layout.with_role(FAILED, CENSORED, SUSPENSION_TIME, SINCE):
            texts = (time.heading.text, *notes_in(layout.sheet, layout.header_row))
            if text := next(filter(speaks_of_suspensions, texts), ""):
                remedy = settle(("Time", time.name), ("Suspension time", time.name))
                message = (
                    f"{quoted(text)} speaks of units that have not failed, but no column says which they are. "
                    f"Add a Failed column, or say what the list is {remedy}."
                )
                self.reading.report_header(time.index, message)

    @staticmethod
    def _is_legend(column: LifeColumn) -> bool:
        return all("=" in code for code in column.codes)

    def _read(self) -> None:
        layout = self.layout
        reading = self.reading
        reading.parse().refuse_totals(_STATISTICS)
        outcomes = layout.with_role(FAILED, CENSORED)
        second = layout.column(SUSPENSION_TIME)
        if outcomes and second and layout.column(TIME) and not self._is_one_list_a_row():
            choices = (("Ignore", second.name), ("Ignore", outcomes[0].name))
            message = f"{second} and {outcomes[0]} both give the suspensions. Leave one out {settle(*choices)}."
            reading.report_header(second.index, message)
            return
        counts = self._outcome_counts() if len(outcomes) == 2 else None
        for column in outcomes if counts is None else ():
            role = layout.roles[column.index]
            self._keys[role] = outcome_key = OutcomeKey(column, role, layout.chosen.get(column.index), self._notes)
            if outcome_key.fault:
                reading.report_header(column.index, outcome_key.fault)
                return
            if outcome_key.doubt:
                reading.report_header(column.index, outcome_key.doubt, "warning")
        for row in range(len(reading.lines)):
            if not any(isinstance(values[row], CellError) for values in reading.values.values()):
                self._read_row(row, counts)
        self._doubt_times()

    def _doubt_times(self) -> None:
        if (time := self.layout.column(TIME)) is None or not self.lives:
            return
        *others, last = self.lives
        if len(others) >= _FEWEST_SUMMED and math.isclose(last.time, sum(life.time for life in others)):
            message = (
                "This is the sum of the times above it, and was read as one more unit. Delete it if it is a total."
            )
            self.reading.report(last.row, last.field, message, "warning")
        is_when_found = time.heading.words & {"found", "detected", "inspection", "inspected"}
        if is_when_found and all(math.isnan(life.since) for life in self.lives):
            message = (
                "Each failure was read as happening at this very age. If it was only found then, "
                "add a Last inspected column."
            )
            self.reading.report_header(time.index, message, "warning")

    def _is_one_list_a_row(self) -> bool:
        pairs = zip(self.reading.values[TIME], self.reading.values[SUSPENSION_TIME], strict=True)
        return all(first is None or second is None for first, second in pairs)

    def _outcome_counts(self) -> list[tuple[int, int]] | None:
        """Each row's numbers of failures and suspensions, if Failed and Censored both hold numbers and no legend."""
        columns = self.layout.with_role(FAILED, CENSORED)
        if not all(column.is_numeric and column.heading.sense and not column.heading.aside for column in columns):
            return None
        if self.layout.column(COUNT):
            return None
        asks_how_many = any(column.heading.counts or "failures" in column.heading.words for column in columns)
        if not asks_how_many and all(column.is_flags and not column.has_gaps for column in columns):
            return None
        numbers = []
        for field in (FAILED, CENSORED):
            values = parse_column(LIFE_DATA.by_field[COUNT], self.reading.raws[field])
            for row, value in enumerate(values):
                if isinstance(value, CellError):
                    self.reading.report(row, field, str(value))
            numbers.append([value if isinstance(value, int) else 0 for value in values])
        return list(zip(*numbers, strict=True))

    def _read_row(self, row: int, counts: list[tuple[int, int]] | None) -> None:
        reading = self.reading
        if PART in reading.values and reading.value(row, PART) is None:
            reading.report(row, PART, "This cell is empty. Enter the part that the row belongs to.")
        elif (survived := reading.value(row, SUSPENSION_TIME)) is not None:
            self._read_two_lists(row, survived)
        elif counts is not None:
            for outcome, units in zip((LifeEnd.FAILED, LifeEnd.SUSPENDED), counts[row], strict=True):
                if units:
                    self._add(row, outcome, units)
        elif not self._keys:
            is_open = SINCE in reading.values and reading.value(row, TIME) is None
            self._add(row, LifeEnd.SUSPENDED if is_open else self._usual)
        elif named := self._outcome(row):
            self._add(row, named)

    def _read_two_lists(self, row: int, survived: float) -> None:
        reading = self.reading
        if reading.value(row, TIME) is not None:
            shared = [field for field in (COUNT, ENTRY, SINCE) if reading.value(row, field) is not None]
            if shared:
                message = "This could belong to the failure or to the suspension. Give each of them a row of its own."
                reading.report(row, shared[0], message)
                return
            self._add(row, LifeEnd.FAILED)
        self._append(row, SUSPENSION_TIME, survived, failed=False)

    def _outcome(self, row: int) -> LifeEnd | None:
        found = []
        for field, outcome_key in self._keys.items():
            raw = self.reading.raws[field][row]
            if (outcome := outcome_key.of(code_of(raw))) is None:
                cause = "This cell is empty." if is_blank(raw) else f"{quoted(raw)} is not known."
                column = self.layout.with_role(field)[0].name
                explain = f'--column "Failed (A = failed, B = suspended)={column[:80]}"'
                remedy = (
                    f"Enter F for a failure or S for a suspension, or give a legend in the header or with {explain}."
                )
                self.reading.report(row, field, f"{cause} {remedy}")
                return None
            found.append(outcome)
        if len(set(found)) > 1:
            self.reading.report(row, CENSORED, "This contradicts the row's Failed. Correct one of them.")
            return None
        return found[0]

    def _add(self, row: int, outcome: LifeEnd, units: int | None = None) -> None:
        reading = self.reading
        time = reading.value(row, TIME)
        since = reading.value(row, SINCE)
        if outcome is LifeEnd.SUSPENDED and time is None and since is not None:
            self._append(row, SINCE, since, failed=False, units=units)
        elif time is None:
            reading.report(row, TIME, "This cell is empty. Enter the unit's age, or delete the row.")
        elif since is not None and since > time:
            reading.report(row, SINCE, "This is later than the row's Time. Correct one of them.")
        elif outcome in (LifeEnd.SUSPENDED, LifeEnd.EXACT) or (
            outcome is LifeEnd.FAILED and SINCE not in reading.values
        ):
            self._append(row, TIME, time, failed=outcome is not LifeEnd.SUSPENDED, units=units)
        elif outcome is LifeEnd.LEFT or (since is None and not self._keys):
            self._append(row, TIME, time, failed=True, units=units, since=0.0)
        elif since is not None:
            self._append(row, TIME, time, failed=True, units=units, since=since)
        elif SINCE in reading.values:
            remedy = "Enter the age when it last worked: 0 if it was never inspected, or its Time if that is exact."
            reading.report(row, SINCE, f"This cell is empty. {remedy}")
        else:
            remedy = f"Add a Last inspected column, or choose it {settle(('Last inspected', 'its header'))}."
            reading.report(row, next(iter(self._keys)), f"An interval needs its beginning. {remedy}")

    def _append(
        self, row: int, field: str, time: float, *, failed: bool, units: int | None = None, since: float = math.nan
    ) -> None:
        value = self.reading.value
        units = value(row, COUNT) if units is None else units
        life = Life(
            row=row,
            field=field,
            part=value(row, PART) or "",
            time=time,
            failed=failed,
            units=1 if units is None else units,
            entry=value(row, ENTRY) or 0.0,
            since=since,
        )
        self.lives.append(life)

    def located(self, problem: Problem, life: Life) -> Problem:
        """A fault that was found in a life, at the cell that it came from."""
        field = life.field if problem.place.field == TIME else problem.place.field
        return self.reading.located(replace(problem, place=replace(problem.place, field=field)), life.row)

    def in_words(self) -> str:
        """Which column was read as what."""
        parts = []
        for column in self.layout.with_role(*LIFE_DATA.by_field):
            field = self.layout.roles[column.index]
            role = LIFE_DATA.by_field[field].header
            if field == TIME and self._usual is LifeEnd.SUSPENDED and not self._keys:
                role = LIFE_DATA.by_field[SUSPENSION_TIME].header
            text = role if key(column.heading.text) == key(role) else f"{column} as {role}"
            if field in self._keys:
                text += f" ({codes})" if (codes := self._keys[field].in_words) else ""
            elif field in (FAILED, CENSORED):
                text += " (numbers of units)"
            parts.append(text)
        unread = [str(column) for column in self.layout.unread]
        return ", ".join(parts) + (f"; not {format_names(unread)}" if unread else "")
