"""Columns that are not read, yet could change the answer. Each is an error, where a note or a label is not."""

import difflib
import re
from collections.abc import Collection, Sequence

from selmaint_engine.files.formats.raw import CellError, Raw, is_blank, quoted, raw_text
from selmaint_engine.files.parsing.cells import parse_column, size_stated
from selmaint_engine.files.parsing.choices import IGNORE, how_to_settle
from selmaint_engine.files.parsing.headers import Header, read_header
from selmaint_engine.files.parsing.mapped_cells import MappedCells
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.wording.states import state_named
from selmaint_engine.files.parsing.wording.words import is_answer
from selmaint_engine.model.columns import COMPONENTS, Column, Table
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.text import key
from selmaint_engine.model.time_units import is_time_unit

# A count of these is a count of units.
UNIT_NOUNS = (
    "units items components parts pieces machines devices assets systems vehicles trucks engines pumps motors valves "
    "fans compressors bearings seals gearboxes transformers"
)
_UNITS = f"(?:identical|parallel)?(?:{UNIT_NOUNS.replace(' ', '|')})"
_QUANTITY = re.compile(
    r"(?:installed|total|unit|item|component)?(?:quantity|qty|qnty|count)"
    rf"(?:installed|fitted|of{_UNITS}|pcs|each|inparallel|per[a-z]+)?"
    rf"|(?:number|no|num|nr|n)(?:of)?(?:{_UNITS}|installed|fitted|off|inparallel|inseries)"
    r"|(?:identical|parallel)?units(?:installed)?|pcs|pieces|howmany|multiplicity|copies|instances|population"
    r"|anzahl|menge|stück|stückzahl|stk|quantité|qté|cantidad|aantal|antal|quantità|quantidade"
)
# These head a count as often as a row's number, or a tag.
_QUANTITY_OR_NUMBER = ("n", "number", "nb", "amount", "nos", "nombre", "installed")
_LARGEST_UNNAMED_COUNT = 20
_LOCATION = re.compile(
    r"(?:time)?(?:location|loc|gamma|γ|threshold|shift|offset|t0|x0)+(?:parameter|param|time)?"
    r"|failurefree(?:time|life|period|hours)?|min(?:imum)?life|guaranteed?(?:life|time)|(?:third|position)parameter"
    r"|lageparameter|ausfallfreiezeit"
)
_RUNNING_TIME = re.compile(
    r"(?:run|service|op|accumulated)(?:hours|hrs|time)|(?:running|operating)(?:hrs|time)|hourmeter|tso|tsn"
    r"|(?:hours|time|days|months|years)(?:run|in(?:service|operation)|since(?:last)?(?:new|overhaul|replacement))"
    r"|betriebsstunden|alter|âge|edad"
)
_NEEDED = re.compile(
    r"voting|redundancy|logic|kofn|koon|moon|duty(?:units)?"
    r"|(?:min(?:imum)?|number|no|qty|units)?(?:required|needed)|min(?:imum)?(?:running|units)"
)
_STATE_ELSEWHERE = ("zustand", "état", "etat", "estado", "stato", "health")
_NUMBER_WORDS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
# Left blank, each of these columns has a default that gives figures and no other message.
_DEFAULTED = {
    "Components": ("needed", "distribution", "base_hazard", "age", "state", "repair_cost"),
    "Actions": ("applies_to", "hazard_factor", "duration"),
    "Studies": ("objective", "required_reliability", "demand", "budget", "service_level"),
    "Missions": ("break_before",),
}
_NEAREST_TYPO = 0.8
_OF_A_REGISTER = re.compile(r"(?:overhaul|replace|service).*cost|install", re.IGNORECASE)
# A sheet may have thousands of columns, and a close look at one is slow.
_MOST_EXAMINED = 100


def report_unread(reading: MappedCells) -> None:
    header_row = reading.mapping.header_row
    skipped = {*reading.mapping.declined, *(n for n, field in enumerate(reading.mapping.fields) if field)}
    version = reading.mapping.version
    known = (column for column in reading.columns.values() if column.since <= max(version, 2))
    missing = {column.field: column.header for column in known if column.field not in reading.indexes}
    for count, (index, cells) in enumerate(_cells_outside(reading, skipped).items()):
        raw = reading.sheet.cell(header_row, index)
        if is_blank(raw):
            reading.report_header(index, "This column has no header, so it was ignored.", "warning")
            continue
        header = read_header(reading.table, raw, version)
        if count < _MOST_EXAMINED and (cause := _why_it_matters(reading, index, header, cells, missing)):
            if version == 1:
                # The first release ignored the column, and its workbooks must go on opening.
                reading.report_header(index, f"{cause} It was ignored.", "warning")
                continue
            reading.report_header(index, f"{cause} To leave it out, say so {how_to_settle(IGNORE, raw)}.")
            continue
        if (column := header.column) and column.field in reading.indexes:
            reason = f"{column.header} is read from {reading.sheet.label(header_row, reading.indexes[column.field])}."
        elif reading.table is COMPONENTS and _OF_A_REGISTER.search(raw_text(raw)):
            reason = "File → Import can make actions of cost columns, and an age or an event of an install date."
        else:
            reason = did_you_mean(raw_text(raw), missing.values()) if count < _MOST_EXAMINED else ""
        reading.report_header(index, f"The column {quoted(raw)} was ignored. {reason}".strip(), "warning")


def _cells_outside(reading: MappedCells, skipped: set[int]) -> dict[int, list[Raw]]:
    """The filled cells under the header in all other columns, by column."""
    found: dict[int, list[Raw]] = {}
    if skipped.issuperset(range(reading.sheet.width)):
        return found
    heading = reading.sheet.rows[reading.mapping.header_row] if reading.mapping.header_row >= 0 else ()
    for cells in reading.sheet.rows[reading.mapping.header_row + 1 :]:
        for index, raw in enumerate(cells if cells != heading else ()):
            if index not in skipped and not is_blank(raw):
                found.setdefault(index, []).append(raw)
    return dict(sorted(found.items()))


def _why_it_matters(
    reading: MappedCells, index: int, header: Header, cells: list[Raw], missing: Collection[str]
) -> str:
    """Why leaving a column unread could change the answer, with the remedy, or ""."""
    text = raw_text(reading.sheet.cell(reading.mapping.header_row, index))
    if reading.table is COMPONENTS:
        laws = [reading.indexes[field] for field in ("shape", "scale", "rate") if field in reading.indexes]
        beside_law = bool(laws) and index >= min(laws) - 1
        if cause := not_modelled(header, text, cells, beside_law=beside_law):
            return f"The column {quoted(text)} cannot be used. {cause}"
    if column := likely_column(reading.table, text, cells, missing):
        return (
            f"The column {quoted(text)} was not read, but it looks like {column.header}. "
            f'If it is, head it "{column.header}", or choose it {how_to_settle(column.header, text)}.'
        )
    return ""


def not_modelled(header: Header, text: str, cells: Sequence[Raw], *, beside_law: bool) -> str:
    """The cause and remedy if a column of components gives what SelMaint has no model for. `cells` has no blanks."""
    numbers = [number for number in map(_number, cells) if number is not None]
    name = key(re.sub(r"[(\[].*?[)\]]", "", text)).removeprefix("weibull") if not header.unit else header.name
    if header.unit and not _LOCATION.fullmatch(name):
        name = name.removesuffix(key(header.unit))
    if not numbers or 2 * len(numbers) < len(cells):
        return ""
    is_row_number = numbers == [numbers[0] + n for n in range(len(numbers))] and len(numbers) > 1
    small = all(number.is_integer() and number <= _LARGEST_UNNAMED_COUNT for number in numbers)
    counts = _QUANTITY.fullmatch(name) or (name in _QUANTITY_OR_NUMBER and small and not is_row_number)
    if counts and not is_time_unit(header.unit) and set(numbers) != {1}:
        return "A quantity other than 1 is not modelled, since each unit has its own age. Give each its own row."
    # A bare Location may well be the number of a room.
    of_law = name not in ("location", "loc", "shift") or beside_law or header.unit or "weibull" in text.casefold()
    is_work_shift = key(text) == "shift" and set(numbers) <= {1, 2, 3, 4}
    if _LOCATION.fullmatch(name) and of_law and any(numbers) and not is_work_shift:
        return "A Weibull location other than 0 is not modelled. Fit a law with shape and scale alone."
    return ""


def likely_column(table: Table, text: str, cells: Sequence[Raw], missing: Collection[str]) -> Column | None:
    """The missing column that this one seems to be, by its header and its values together."""
    if table is COMPONENTS:
        states = [state_named(raw_text(cell)) for cell in cells]
        speaks_of_states = state_named(re.split(r"[(\[?]", text)[0]) or any(map(state_named, _legend_words(text)))
        is_headed = key(text) in _STATE_ELSEWHERE
        asked = (speaks_of_states or is_headed) and all(is_answer(c) or c in ("x", "X") for c in cells)
        asked = asked or (is_headed and any(states) and set(states) != {"working"})
        if "state" in missing and (asked or (all(states) and "failed" in states)):
            return table.by_field["state"]
        if "age" in missing and _RUNNING_TIME.fullmatch(key(re.sub(r"\(.*", "", text))):
            return table.by_field["age"] if fits(table.by_field["age"], cells) else None
        if "needed" in missing and _may_be_needed(text, cells):
            return table.by_field["needed"]
    for column in (table.by_field[field] for field in _DEFAULTED.get(table.name, ()) if field in missing):
        if _resembles(text, column) and fits(column, cells):
            return column
    return None


def _may_be_needed(text: str, cells: Sequence[Raw]) -> bool:
    """2oo3 tells under any header. 2/3 may be a pipe's size and 2 anything, so they need a header that fits."""
    if not _NEEDED.fullmatch(key(text)):
        return all(size_stated(cell) and "/" not in raw_text(cell) for cell in cells)
    values = parse_column(COMPONENTS.by_field["needed"], cells)
    return all(isinstance(value, int) and value <= _LARGEST_UNNAMED_COUNT for value in values) and max(values) > 1


def _legend_words(text: str) -> list[str]:
    return re.findall(r"[^\W\d]+", text) if "=" in text else []


def fits(column: Column, cells: Sequence[Raw]) -> bool:
    """Whether most of these cells are values of the column."""
    if column.field == "state":
        good = sum(is_answer(cell) or bool(state_named(raw_text(cell))) for cell in cells)
    else:
        good = sum(not isinstance(value, CellError) for value in parse_column(column, cells))
    return 2 * good > len(cells)


def is_typo(text: str, word: str) -> bool:
    typed = key(text)
    word = key(word)
    if typed[:1] != word[:1]:
        return False
    return sorted(typed) == sorted(word) or difflib.SequenceMatcher(None, typed, word).ratio() > _NEAREST_TYPO


def _resembles(text: str, column: Column) -> bool:
    """Whether the header is a slip for the column's, or has it in words such as "Age today" or "Current state"."""
    text = re.sub(r"[(\[].*?[)\]]", " ", text.casefold())
    words = " ".join(re.findall(r"[^\W_]+", text))
    names = (column.header, *(alias for alias in column.aliases if " " in alias or column.field == "state"))
    if any(re.search(rf"^{name.casefold()}\b|\b{name.casefold()}$", words) for name in names):
        return not re.search(r"\b(?:limit|max|maximum|design|retirement|replacement|last|previous|old)\b", words)
    return any(is_typo(words, name) for name in names)


def _number(raw: Raw) -> float | None:
    if isinstance(raw, str) and key(raw) in _NUMBER_WORDS:
        return _NUMBER_WORDS.index(key(raw)) + 1.0
    if isinstance(raw, str):
        numeral = read_numeral(re.sub(r"(?i)^x ?| ?(?:x|×|pcs|off|ea)\.?$", "", raw.strip()))
        return min(numeral.readings.values()) if numeral else None
    return float(raw) if isinstance(raw, int | float) and not isinstance(raw, bool) else None
