"""What a column's values look like, by which it is judged together with its header."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from itertools import pairwise

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Raw, is_blank, quoted, raw_text, tidy
from selmaint_engine.files.formats.sheet import column_letter
from selmaint_engine.files.parsing.dates import elapsed_hours
from selmaint_engine.files.parsing.header_rows import MOST_COLUMNS
from selmaint_engine.files.parsing.numerals import read_numeral, with_leading_minus
from selmaint_engine.files.parsing.wording.words import ANSWERS, code_of, split_header
from selmaint_engine.model.text import key

# A missing value is written in these ways.
NO_VALUE = frozenset(("na", "n/a", "n.a.", "k.a.", "nan", "null", "(null)", "none", "-", "--", "---", "–", "—"))
# An interval's open end is written in these ways too.
OPEN_ENDS = NO_VALUE | {"inf", "+inf", "-inf", "infinity", "∞", "*"}

# A long column is judged by this many of its rows, spread evenly.
_ROWS_SAMPLED = 2_000
# What most of a column's values are like is judged by this many.
_VALUES_TESTED = 300


def number_in(raw: Raw) -> float | None:
    """A cell's value, roughly: enough to tell what its column holds."""
    if isinstance(raw, str) and (numeral := read_numeral(with_leading_minus(raw))):
        return max(numeral.readings.values(), key=abs) if "," in raw else min(numeral.readings.values(), key=abs)
    return float(raw) if isinstance(raw, int | float) and not isinstance(raw, bool) else elapsed_hours(raw)


class SheetColumn:
    """`name` is how `--column` names the column: by its header, or by its letter if it has none."""

    def __init__(self, index: int, header: Raw, cells: Sequence[Raw], name: str = "") -> None:
        self.index = index
        self.header = tidy(raw_text(header))
        self.name = name or self.header or column_letter(index)
        self.cells = cells
        self.filled = [raw for raw in cells if not is_blank(raw)]

    def __str__(self) -> str:
        return quoted(self.name) if self.header else f"column {self.name}"

    @cached_property
    def texts(self) -> list[str]:
        return [tidy(raw_text(raw)) for raw in self.cells]

    @cached_property
    def codes(self) -> set[str]:
        return {code_of(raw) for raw in set(self.filled)}

    @cached_property
    def values(self) -> list[Raw]:
        """The cells that are neither blank nor a stand-in such as NULL."""
        return [raw for raw in self.filled if not (isinstance(raw, str) and raw.strip().casefold() in NO_VALUE)]

    def mostly(self, test: Callable[[Raw], object]) -> bool:
        """Whether more than half of the values pass the test."""
        tested = self.values[:: len(self.values) // _VALUES_TESTED + 1]
        return 2 * sum(bool(test(raw)) for raw in tested) > len(tested)

    @cached_property
    def numbers(self) -> list[float]:
        number_of = cache(number_in)
        numbers = (number_of(raw) if isinstance(raw, str) else number_in(raw) for raw in self.filled)
        return [number for number in numbers if number is not None]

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
    def rows_for_each_value(self) -> float:
        return len(self.filled) / max(len(self.codes), 1)


def column_names(sheet: Sheet, header_row: int) -> list[str]:
    """Each column's header, with its count where it is repeated, as in "Description #2", or else its letter."""
    seen: Counter[str] = Counter()
    names = []
    for index in range(sheet.width):
        header = tidy(raw_text(sheet.cell(header_row, index)))
        seen[header.casefold()] += 1
        count = seen[header.casefold()]
        names.append(column_letter(index) if not header else header if count == 1 else f"{header} #{count}")
    return names


def sampled_columns(sheet: Sheet, header_row: int, lines: Sequence[int]) -> list[SheetColumn]:
    """The columns of these rows. Of a long table, runs of neighbouring rows stand for all."""
    if len(lines) > 3 * _ROWS_SAMPLED:
        run = _ROWS_SAMPLED // 20
        lines = [line for start in range(0, len(lines), len(lines) // 20) for line in lines[start : start + run]]
    rows = [sheet.rows[line] for line in lines]
    return [
        SheetColumn(n, sheet.cell(header_row, n), [cells[n] if n < len(cells) else None for cells in rows], name)
        for n, name in enumerate(column_names(sheet, header_row)[:MOST_COLUMNS])
    ]


def find_column(names: Sequence[str], wanted: str) -> int | None:
    """The one column of that name, which may lack its punctuation or its unit, or of that letter."""
    exact = [n for n, name in enumerate(names) if name.casefold() == tidy(wanted).casefold()]
    alike = [n for n, name in enumerate(names) if key(wanted) and key(name) == key(wanted)]
    bare = [n for n, name in enumerate(names) if key(wanted) and key(split_header(name)[0]) == key(wanted)]
    lettered = [n for n in range(len(names)) if column_letter(n) == wanted]
    found = exact or alike or bare or lettered
    return found[0] if len(found) == 1 else None
