"""Reading failure and suspension times."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from selmaint_engine.files.atomic import PathLike
from selmaint_engine.files.formats import Sheet, read_sheets
from selmaint_engine.files.formats.raw import CellError, Fault, Raw, is_blank, quoted, raw_text
from selmaint_engine.files.formats.text import split_text
from selmaint_engine.files.parsing.cells import parse_cell
from selmaint_engine.files.parsing.headers import Mapping, filled_rows, guess_mapping
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.files.parsing.units import Units
from selmaint_engine.fitting.life_data import LifeData
from selmaint_engine.model import InputError, Problem
from selmaint_engine.model.columns import Column, Table
from selmaint_engine.model.rows import Row
from selmaint_engine.model.text import key

_YES_IS_FAILED = ("Failure", "Event", "Is failed", "Observed", "Down")
_YES_IS_SUSPENDED = ("Censored", "Right censored", "Is censored", "Suspended", "Suspension", "Working", "Survived")
_EITHER = ("Status", "State", "Type", "Event type", "Outcome", "Category", "F/S", "F or S", "Censor", "Censoring")
_FAILED = ("f", "failed", "failure", "fail", "down", "broken", "exact")
_SUSPENDED = ("s", "c", "suspended", "suspension", "censored", "rightcensored", "working", "running", "up", "survived")
_FLAG = Column("failed", "Failed", "flag", "")


@dataclass(frozen=True)
class _Life(Row):
    time: float | None = None
    failed: str = ""
    count: int = 1
    entry: float = 0.0


# fmt: off
LIFE_DATA = Table("Life data", _Life, (
    Column("time", "Time", "number", "The unit's age when it failed or was last seen working.",
           ("Time to failure", "Failure time", "TTF", "Lifetime", "Life", "Age", "Times", "Duration", "Running hours",
            "Operating hours", "Hours", "Days", "Years", "Cycles", "t"), unit="time", required=True),
    Column("failed", "Failed", "name", "1 for a failure, 0 for a suspension.",
           (*_YES_IS_FAILED, *_YES_IS_SUSPENDED, *_EITHER)),
    Column("count", "Count", "integer", "How many units the row stands for.",
           ("Quantity", "Qty", "n", "Frequency", "Number in state", "Number of units")),
    Column("entry", "Entry", "number", "The age at which observation began.",
           ("Entry age", "Entry time", "Start age", "Left truncation", "Truncation"), unit="time"),
))
# fmt: on


def read_life_data(
    source: PathLike | Sheet, on_warning: Callable[[Problem], None] | None = None, *, time_unit: str = ""
) -> LifeData:
    """Life data from a file or a sheet. Raises InputError with every fault, by cell.

    `on_warning` hears of ignored columns and other doubts. A header in another unit than `time_unit` is a fault.
    """
    sheet = _split(source) if isinstance(source, Sheet) else _choose(read_sheets(source))
    reading = Reading(sheet, LIFE_DATA, _mapping(sheet), Units(time_unit)).parse()
    reading.require_columns()
    reading.refuse_totals()
    if "time" in reading.indexes and not reading.lines:
        raise InputError(f"{sheet.name} has no rows under its header. Enter a time for each unit.")
    rows = reading.build()
    failed = list(_outcomes(reading, rows))
    for index, row in enumerate(rows):
        if row.time is None and "time" in reading.values and reading.values["time"][index] is None:
            reading.report(index, "time", "This cell is empty. Enter the unit's age, or delete the row.")
    problems, data = reading.problems, None
    # Rows that could be read are checked even when others could not, so that all faults come in one list.
    sound = [index for index, row in enumerate(rows) if row.time is not None and not row.unparsed]
    columns = ([getattr(rows[index], field) for index in sound] for field in ("time", "count", "entry"))
    try:
        data = LifeData(next(columns), [failed[index] for index in sound], *columns)
    except InputError as error:
        problems += [reading.located(problem, sound[problem.place.row or 0]) for problem in error.problems]
    if data is None or any(problem.is_error for problem in problems):
        raise InputError(sorted(problems, key=lambda problem: reading.cells.get(problem, (0, 0))))
    if on_warning:
        for problem in problems:
            on_warning(problem)
    return data


def _split(sheet: Sheet) -> Sheet:
    """Text pasted from a CSV file arrives as one column."""
    lines = [raw_text(cells[0]) if cells else "" for cells in sheet.rows]
    divided = any(mark in line and not read_numeral(line) for line in lines[:20] for mark in ",;")
    return split_text(sheet.name, "\n".join(lines)) if sheet.width == 1 and divided else sheet


def _choose(sheets: list[Sheet]) -> Sheet:
    filled = [sheet for sheet in sheets if sheet.rows]
    named = [sheet for sheet in filled if key(sheet.name) == key(LIFE_DATA.name)]
    fitting = named or [
        sheet for sheet in filled if len(filled) == 1 or "time" in guess_mapping(sheet, LIFE_DATA).fields
    ]
    if len(fitting) != 1:
        cause = f"{len(fitting)} sheets have" if fitting else "No sheet has"
        raise InputError(f'{cause} a column headed "Time". Name the sheet that holds the times "Life data".')
    return fitting[0]


def _is_number(raw: Raw) -> bool:
    return read_numeral(raw) is not None if isinstance(raw, str) else isinstance(raw, int | float | Fault)


def _mapping(sheet: Sheet) -> Mapping:
    """By the headers. Failing those, a single column holds times, and a second one says which are failures."""
    rows = list(filled_rows(sheet))
    if not rows:
        raise InputError(
            "There is no life data. Enter a time for each unit, and 1 for a failure or 0 for a suspension."
        )
    used = sorted({n for _, cells in rows for n, raw in enumerate(cells) if not is_blank(raw)})
    if _is_number(sheet.cell(rows[0][0], used[0])) and "time" not in guess_mapping(sheet, LIFE_DATA).fields:
        if len(used) > 2 or (
            sheet.delimiter == "," and all(read_numeral(",".join(map(raw_text, c))) for _, c in rows) and len(used) == 2
        ):
            raise InputError(f"{sheet.name} has no header. Add one: Time, and any of Failed, Count and Entry.")
        fields = dict(zip(used, ("time", "failed"), strict=False))
        return Mapping(-1, tuple(fields.get(n, "") for n in range(sheet.width)))
    mapping = guess_mapping(sheet, LIFE_DATA)
    if len(used) == 1 and not any(mapping.fields):
        first = next((index for index, cells in rows if _is_number(cells[used[0]])), rows[0][0] + 1)
        above = max(index for index, _ in rows if index < first)
        return Mapping(above, (*[""] * used[0], "time"))
    return mapping


def _outcomes(reading: Reading, rows: list[_Life]) -> Iterator[bool]:
    """Whether each row is a failure. Reading a suspension as one would be wrong without a sign, so doubt is a fault."""
    if "failed" not in reading.indexes:
        _refuse_unread_outcomes(reading)
        yield from [True] * len(rows)
        return
    _refuse_counted_suspensions(reading)
    header = reading.headers["failed"]
    yes_is_failed = header.one_means((*_FAILED, "event"), _SUSPENDED)
    doubted = yes_is_failed is None and header.name in map(key, _EITHER)
    if yes_is_failed is None:
        yes_is_failed = (header.name not in map(key, _YES_IS_SUSPENDED)) != header.reversed
    for index, row in enumerate(rows):
        if (word := key(row.failed)) in (*_FAILED, *_SUSPENDED):
            yield word in _FAILED
            continue
        try:
            answer = parse_cell(_FLAG, reading.raws["failed"][index])
        except CellError:
            answer = None
        if answer is None and not dict(row.unparsed).get("failed"):
            cause = f"{quoted(row.failed)} is not known." if row.failed else "This cell is empty."
            reading.report(index, "failed", f"{cause} Enter F for a failure or S for a suspension.")
        elif answer is not None and doubted:
            doubted = False
            message = (
                f'Under this header, {quoted(row.failed)} could mean either. Head the column "Failed" or "Censored".'
            )
            reading.report(index, "failed", message)
        yield answer == yes_is_failed


def _refuse_counted_suspensions(reading: Reading) -> None:
    """Beside Failed, a column of suspensions either says the opposite in each row, or counts units of its own."""
    sheet, header_row = reading.sheet, reading.mapping.header_row
    for index, field in enumerate(reading.mapping.fields):
        if field or not key(raw_text(sheet.cell(header_row, index))).startswith(("susp", "cens", "surviv")):
            continue
        cells = zip(reading.raws["failed"], (sheet.cell(line, index) for line in reading.lines), strict=True)
        pairs = [(raw_text(failed), raw_text(other)) for failed, other in cells if _is_number(other)]
        if any(other != "0" and (failed, other) != ("0", "1") for failed, other in pairs):
            message = "These units would be left out. Give them rows of their own, with Failed 0 and a Count."
            reading.report_header(index, message)


def _refuse_unread_outcomes(reading: Reading) -> None:
    for index, field in enumerate(reading.mapping.fields):
        words = {key(raw_text(reading.sheet.cell(line, index))) for line in reading.lines}
        header = key(raw_text(reading.sheet.cell(reading.mapping.header_row, index)))
        if not field and (
            len(words) == 2 or words & {*_FAILED[1:], *_SUSPENDED[2:]} or header.startswith(("susp", "cens"))
        ):
            message = (
                'No column is headed "Failed", but this one may tell failures from suspensions. '
                "Add a Failed column with 1 for a failure and 0 for a suspension, or give this one that header."
            )
            reading.report_header(index, message)
