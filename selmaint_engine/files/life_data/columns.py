"""A sheet's columns as they stand: where the header is, and what each column's values look like."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice, pairwise, zip_longest

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Fault, Moment, Raw, is_blank, quoted, raw_text
from selmaint_engine.files.formats.sheet import column_letter
from selmaint_engine.files.life_data.headings import Heading, Topic, is_unit, read_heading
from selmaint_engine.files.life_data.outcomes import ANSWERS, letter_meanings, outcome_named
from selmaint_engine.files.parsing.headers import filled_rows
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.states import code_of
from selmaint_engine.files.parsing.times import elapsed_hours
from selmaint_engine.model.text import key
from selmaint_engine.model.time_units import is_time_unit, unit_name

# An interval's open end, or a missing one, is written in these ways.
OPEN_ENDS = frozenset(("inf", "+inf", "-inf", "infinity", "∞", "*", "na", "n/a", "nan", "null", "none", "-", "–", "—"))

_ROWS_SEARCHED = 100
_MOST_COLUMNS = 300
# A header is followed by numbers within this many filled rows.
_ROWS_TO_DATA = 3
# This matches a number with a mark or a unit, such as "1900+" or "1150 h". It is data, though it cannot be read.
_MARKED_NUMBER = re.compile(r"[<>~≥≤]? ?[-+]?\d[\d.,' ]*[^\W\d]{0,8}[+*]?")


def number_in(raw: Raw) -> float | None:
    """A cell's value, roughly: enough to tell what its column holds."""
    if isinstance(raw, str) and (numeral := read_numeral(raw)):
        return max(numeral.readings.values()) if "," in raw else min(numeral.readings.values())
    return float(raw) if isinstance(raw, int | float) and not isinstance(raw, bool) else elapsed_hours(raw)


def is_data(raw: Raw) -> bool:
    if isinstance(raw, str) and _MARKED_NUMBER.fullmatch(raw.strip()):
        return True
    return number_in(raw) is not None or (isinstance(raw, Fault) and not isinstance(raw, Moment))


class SheetColumn:
    def __init__(self, index: int, header: Raw, cells: Sequence[Raw]) -> None:
        self.index = index
        self.heading: Heading = read_heading(raw_text(header))
        self.cells = cells
        self.filled = [raw for raw in cells if not is_blank(raw)]

    @property
    def name(self) -> str:
        """The header, or the letter of a column that has none, as `--column` takes it."""
        return self.heading.text or column_letter(self.index)

    def __str__(self) -> str:
        return quoted(self.heading.text) if self.heading.text else f"column {column_letter(self.index)}"

    @cached_property
    def codes(self) -> set[str]:
        return {code_of(raw) for raw in set(self.filled)}

    @cached_property
    def numbers(self) -> list[float]:
        return [number for raw in self.filled if (number := number_in(raw)) is not None]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether at least half of the cells are numbers, so that the others are faults in a column of numbers."""
        if len(self.numbers) in (0, len(self.filled)):
            return bool(self.numbers)
        return 2 * len(self.numbers) >= sum(code_of(raw) not in OPEN_ENDS for raw in self.filled)

    @property
    def has_gaps(self) -> bool:
        return len(self.filled) < len(self.cells) or bool(self.codes & OPEN_ENDS)

    @property
    def is_flags(self) -> bool:
        return bool(self.codes) and self.codes <= ANSWERS.keys()

    @cached_property
    def is_whole(self) -> bool:
        return self.is_numeric and all(number.is_integer() for number in self.numbers)

    @cached_property
    def is_row_numbers(self) -> bool:
        """Whether the numbers mostly go up by one, or are a run of numbers in another order."""
        numbers = self.numbers
        if not self.is_whole or len(numbers) < 2 or self.is_flags:
            return False
        is_a_run = len(set(numbers)) == len(numbers) == max(numbers) - min(numbers) + 1
        return is_a_run or sum(after == before + 1 for before, after in pairwise(numbers)) > 0.7 * len(numbers)

    @property
    def is_numbering(self) -> bool:
        """Whether the numbers go 1, 1, 2, 3, 3, as when a unit has a row for each of its lives."""
        steps = {after - before for before, after in pairwise(self.numbers)}
        return len(self.codes) > 2 and steps <= {0, 1}

    @property
    def time_units(self) -> set[str]:
        """The units that a column such as "Unit" gives for its rows' ages. Pumps A and S are no years and seconds."""
        is_headed = bool(self.heading.words & {"unit", "units", "uom", "einheit", "unité", "unidad"})
        if is_headed and all(is_time_unit(code) and (len(code) > 1 or code in "hd") for code in self.codes):
            return set(map(unit_name, self.codes))
        return set()

    @cached_property
    def outcome_codes(self) -> set[str]:
        """The cells that name an outcome in words or by a letter."""
        letters = letter_meanings(self.codes)
        return {code for code in self.codes if code in letters or outcome_named(code)}

    @property
    def rows_for_each_value(self) -> float:
        return len(self.filled) / max(len(self.codes), 1)

    def is_like(self, ages: "SheetColumn") -> bool:
        """Whether the numbers are of the size of those ages."""
        positive = [number for number in self.numbers if number > 0]
        if not positive or not ages.numbers:
            return False
        return statistics.median(ages.numbers) / 10 <= statistics.median(positive) <= 3 * max(ages.numbers)


def columns_under(sheet: Sheet, header_row: int) -> list[SheetColumn]:
    """Rows with no number are left out: they are notes, repeated headers, or faults that are reported later."""
    rows = [cells for _, cells in filled_rows(sheet, header_row + 1) if any(map(is_data, cells))]
    return [
        SheetColumn(
            index, sheet.cell(header_row, index), [cells[index] if index < len(cells) else None for cells in rows]
        )
        for index in range(min(sheet.width, _MOST_COLUMNS))
    ]


def find_header_row(sheet: Sheet, chosen_headers: Sequence[str] = ()) -> int:
    """The header's row, or −1 if there is none. A row that holds a number is data, and never the header."""
    rows = list(islice(filled_rows(sheet), _ROWS_SEARCHED))
    has_data = [any(map(is_data, cells[:_MOST_COLUMNS])) for _, cells in rows]
    wanted = set(map(key, chosen_headers)) - {""}

    def score(place: int) -> tuple[int, bool, int, int, bool]:
        texts = [raw_text(raw) for raw in rows[place][1][:_MOST_COLUMNS] if not is_blank(raw)]
        topics = [read_heading(text).topic for text in texts]
        known = sum(topic is not Topic.UNKNOWN for topic in topics)
        is_next_to_data = any(has_data[place + 1 : place + 2])
        return len(wanted.intersection(map(key, texts))), len(texts) > 1, known, len(texts), is_next_to_data

    first_data = next((place for place, (_, cells) in enumerate(rows) if _begins_with_data(cells)), len(rows))
    candidates = [
        place
        for place in range(first_data)
        if not has_data[place] and (any(has_data[place + 1 : place + 1 + _ROWS_TO_DATA]) or not any(has_data))
    ]
    return rows[max(candidates, key=score)][0] if candidates else -1


def with_units_in_header(sheet: Sheet) -> Sheet:
    """The sheet with a row of units that stands under its header, such as "[h]" and "-", moved into the header."""
    line = find_header_row(sheet)
    if line < 0 or line + 1 >= len(sheet.rows):
        return sheet
    units = [raw_text(raw).strip("()[] -–") for raw in sheet.rows[line + 1]]
    if all(map(is_blank, sheet.rows[line + 1])) or not all(is_unit(unit.casefold()) for unit in units if unit):
        return sheet
    pairs = zip_longest(map(raw_text, sheet.rows[line]), units, fillvalue="")
    header = [f"{name} ({unit})" if unit else name for name, unit in pairs]
    return replace(sheet, rows=[*sheet.rows[:line], header, (), *sheet.rows[line + 2 :]])


def _begins_with_data(cells: Sequence[Raw]) -> bool:
    """A row such as "Temperature, 80" may stand above the header. One that begins with a number is in the table."""
    filled = [raw for raw in cells if not is_blank(raw)]
    is_key = len(filled) == 2 and code_of(filled[0]) in ("0", "1") and len(raw_text(filled[1])) > 1
    return is_data(filled[0]) and not (is_key and outcome_named(raw_text(filled[1])))
