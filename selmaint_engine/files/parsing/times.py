"""Times that are no plain numbers: hours and minutes, numbers with a unit, and a spreadsheet's count of days."""

import re
from collections.abc import Sequence
from typing import Any

from selmaint_engine.files.formats.number_formats import styled
from selmaint_engine.files.formats.raw import CellError, Dressed, Raw, quoted, raw_text
from selmaint_engine.files.formats.unit_words import per_what
from selmaint_engine.files.parsing.dates import elapsed_hours
from selmaint_engine.files.parsing.mapped_cells import MappedCells
from selmaint_engine.files.parsing.wording.intervals import INTERVAL_FIELDS, IntervalError, read_intervals
from selmaint_engine.model.columns import Column
from selmaint_engine.model.time_units import hours_in, is_time_unit, unit_name

_AMOUNT_OF_TIME = r"([0-9]{1,6}(?:[.,][0-9]{1,2})?)(?![0-9.,]*[0-9]) ?([^\W\d]*)\.?,? ?"
_SPELT_OUT = re.compile(rf"(?=.*[^\W\d])(?:{_AMOUNT_OF_TIME}){{1,4}}")
_WITH_UNIT = re.compile(r"(.*[0-9])\s?([^\W\d]+)\.?")
# These day counts are the years from 1954 to 2091.
_SERIAL = re.compile(r"([2-6][0-9]{4})(?:[.,]([0-9]+))?")


def spelt_out_hours(raw: Raw) -> float | None:
    """The hours in a text such as "90 min", "1d 4h", "2h30" or "PT2H30M", or else None."""
    if not isinstance(raw, str) or not _SPELT_OUT.fullmatch(text := raw.strip().casefold().removeprefix("pt")):
        return None
    hours = 0.0
    for number, unit in re.findall(_AMOUNT_OF_TIME, text):
        # A number with no unit can only be the minutes after the hours.
        length = hours_in("minute" if unit == "m" or (not unit and hours) else unit)
        if length is None:
            return None
        hours += float(number.replace(",", ".")) * length
    return hours


def without_unit(raws: Sequence[Raw], unit: str) -> list[Raw]:
    """The cells, with a unit that was typed after a number taken off where it is this one."""

    def bare(raw: Raw) -> Raw:
        match = _WITH_UNIT.fullmatch(raw.strip()) if isinstance(raw, str) else None
        return match[1] if match and unit_name(match[2]) == unit_name(unit) else raw

    return [bare(raw) for raw in raws]


def serial_date(raw: Raw) -> Raw:
    """The date of a cell that has lost its date format and shows a count of days, or else None."""
    match = _SERIAL.fullmatch(raw_text(raw).strip()) if isinstance(raw, str | int | float) else None
    return styled(float(f"{match[1]}.{match[2] or 0}"), "date") if match else None


def with_serial_dates(reading: MappedCells, field: str) -> list[Raw]:
    """The column's cells, with counts of days as dates. Old Mac workbooks count from 1904, hence the warning."""
    raws = list(reading.raws[field])
    example = ""
    for row, raw in enumerate(raws):
        if moment := serial_date(raw):
            example = example or f"{raw_text(raw)} is {moment}"
            raws[row] = moment
    if example:
        message = f"Numbers were read as a spreadsheet's dates, so that {example}. Check that."
        reading.report_header(reading.indexes[field], message, "warning")
    return raws


def read_elapsed(reading: MappedCells, column: Column, values: list[Any]) -> None:
    """A cell that counts hours and minutes, such as 36:30, is a duration once the time unit is known."""
    unit_hours = hours_in(reading.units.names["time"])
    for row, raw in enumerate(reading.raws[column.field]):
        if isinstance(values[row], CellError) and (hours := elapsed_hours(raw)) is not None:
            if unit_hours:
                values[row] = (hours / unit_hours,) if column.type == "numbers" else hours / unit_hours
            else:
                values[row] = CellError(
                    f"{quoted(raw)} is in hours and minutes, and the time unit is not known to be calendar time. "
                    "Set the project's Time unit, or enter a plain number."
                )


def read_worded_intervals(reading: MappedCells, column: Column, values: list[Any]) -> None:
    """An interval may be written with a unit of its own, as in 6M, once the time unit is known."""
    for row, raw in enumerate(reading.raws[column.field] if column.field in INTERVAL_FIELDS else ()):
        if isinstance(values[row], CellError) and isinstance(raw, str):
            try:
                values[row] = read_intervals(column, raw, reading.units.names["time"])
            except IntervalError as error:
                if error.readings or column.since > 2:
                    values[row] = CellError(str(error))


def refuse_formatted_units(reading: MappedCells, column: Column, values: list[Any]) -> None:
    """A number format such as 0 "years" states a unit just as a header does."""
    raws = reading.raws[column.field]
    for row, raw in enumerate(raws):
        if isinstance(raw, Dressed) and is_time_unit(per_what(raw.unit)):
            refusal, _ = reading.units.judge(column.unit or "time", raw.unit, reading.label(row, column.field))
            if refusal:
                raws[row] = f"{raw_text(raw)} ({raw.unit})"
                values[row] = CellError(refusal.replace("This column", "By its number format, this cell"))
