"""Columns that are not read, yet could change the answer. Each is an error, where a note or a label is not."""

import difflib
import re
from collections.abc import Collection, Sequence

from selmaint_engine.files.formats.raw import CellError, Raw, raw_text
from selmaint_engine.files.parsing.cells import parse_column, size_stated
from selmaint_engine.files.parsing.headers import Header
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.states import is_answer, state_named
from selmaint_engine.model.columns import COMPONENTS, Column, Table
from selmaint_engine.model.text import key
from selmaint_engine.model.time_units import is_time_unit

_QUANTITY = re.compile(
    r"(?:installed|total|unit|item|component)?(?:quantity|qty|qnty|count)(?:installed|ofunits|pcs|each|inparallel)?"
    r"|(?:number|no|num|nr|n)(?:of)?(?:identical)?(?:units|items|components|installed|off|pieces|inparallel|inseries)"
    r"|units|pcs|pieces|howmany|multiplicity|anzahl|menge|stück|stückzahl|quantité|qté|cantidad|aantal"
)
# These head a count as often as a row's number, or a tag.
_QUANTITY_OR_NUMBER = ("n", "number", "nb", "amount")
_LARGEST_UNNAMED_COUNT = 20
_LOCATION = re.compile(
    r"(?:location|loc|gamma|γ|threshold|shift|offset|t0)+(?:parameter|param)?"
    r"|failurefree(?:time|life|period)|min(?:imum)?life|guaranteedlife|lageparameter|ausfallfreiezeit"
)
# Left blank, each of these columns has a default that gives figures and no other message.
_DEFAULTED = {
    "Components": ("needed", "distribution", "base_hazard", "age", "state", "repair_cost"),
    "Actions": ("applies_to", "hazard_factor", "duration"),
    "Studies": ("objective", "required_reliability", "demand", "budget", "service_level"),
    "Missions": ("break_before",),
}
_NEAREST_TYPO = 0.8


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
    if _LOCATION.fullmatch(name) and of_law and any(numbers):
        return "A Weibull location other than 0 is not modelled. Fit a law with shape and scale alone."
    return ""


def likely_column(table: Table, text: str, cells: Sequence[Raw], missing: Collection[str]) -> Column | None:
    """The missing column that this one seems to be, by its header and its values together."""
    if table is COMPONENTS:
        states = [state_named(raw_text(cell)) for cell in cells]
        asked = state_named(re.split(r"[(\[?]", text)[0]) and all(is_answer(c) or c in ("x", "X") for c in cells)
        if "state" in missing and (asked or (all(states) and "failed" in states)):
            return table.by_field["state"]
        if "needed" in missing and all(size_stated(cell) and "/" not in raw_text(cell) for cell in cells):
            return table.by_field["needed"]
    for column in (table.by_field[field] for field in _DEFAULTED.get(table.name, ()) if field in missing):
        if _resembles(text, column) and fits(column, cells):
            return column
    return None


def fits(column: Column, cells: Sequence[Raw]) -> bool:
    """Whether most of these cells are values of the column."""
    if column.field == "state":
        good = sum(is_answer(cell) or bool(state_named(raw_text(cell))) for cell in cells)
    else:
        good = sum(not isinstance(value, CellError) for value in parse_column(column, cells))
    return 2 * good > len(cells)


def is_typo(text: str, word: str) -> bool:
    typed, word = key(text), key(word)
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
    if isinstance(raw, str):
        numeral = read_numeral(re.sub(r"(?i)^x ?| ?(?:x|×|pcs|off|ea)\.?$", "", raw.strip()))
        return min(numeral.readings.values()) if numeral else None
    return float(raw) if isinstance(raw, int | float) and not isinstance(raw, bool) else None
