"""Finding a table's header: its row, and a second row of names or units that belongs to it."""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, zip_longest

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Fault, Moment, Raw, is_blank, raw_text, tidy
from selmaint_engine.files.formats.unit_words import is_currency, per_what
from selmaint_engine.files.parsing.dates import is_date, order_stated
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.units import is_unit_of_use
from selmaint_engine.files.parsing.wording.words import plain_words

ROWS_SEARCHED = 100
MOST_COLUMNS = 300

Known = Callable[[str], Hashable]
"""Given a header's text, what it stands for, or something false if it is not known."""

# A header is followed by data within this many filled rows.
_ROWS_TO_DATA = 3
# This matches a number with a mark or a unit, such as "1900+" or "1150 h". It is data, though it cannot be read.
_MARKED_NUMBER = re.compile(r"[<>~≥≤]? ?[-+]?\d[\d.,' ]*[^\W\d]{0,8}[+*]?|\d+:\d\d(?::\d\d)?")
_OTHER_UNITS = re.compile(r"%|h+:mm(?::ss)?|[km] ?(?:[$€£]|eur|usd|gbp)|teur", re.IGNORECASE)
# A row of units may give these for the columns that have none.
_NO_UNITS = re.compile(r"[-–—/#]*|text|date|id|code|no\.?|n/a|name|number", re.IGNORECASE)
# In the row above, these words change what the headers under them mean.
_QUALIFIERS = re.compile(r"plan|sched|target|estimat|budget|actual|soll|\bist\b|prev[ui]|reel|\breal\b|cost|kosten")


def filled_rows(sheet: Sheet, start: int = 0) -> Iterator[tuple[int, Sequence[Raw]]]:
    rows = enumerate(islice(sheet.rows, start, None), start)
    return ((index, cells) for index, cells in rows if not all(map(is_blank, cells)))


def is_data(raw: Raw) -> bool:
    """Whether a cell holds a number, or something in a number's place. No header does."""
    if isinstance(raw, str):
        return bool(_MARKED_NUMBER.fullmatch(raw.strip()) or read_numeral(raw))
    return not isinstance(raw, bool | Moment) and isinstance(raw, int | float | Fault)


def find_header_row(sheet: Sheet, known: Known, begins_table: Callable[[Sequence[Raw]], bool] | None = None) -> int:
    """The first row with the most known headers, or failing that with the most text.

    With `begins_table`, which tells a row that is surely in the table, the header must stand just above data and hold
    none. The result is then −1 if there is no such row.
    """
    rows = [(line, cells[:MOST_COLUMNS]) for line, cells in islice(filled_rows(sheet), ROWS_SEARCHED)]
    if begins_table is None:
        return max(rows, key=lambda row: _standing(row[1], known), default=(0, ()))[0]
    has_data = [any(map(is_data, cells)) for _, cells in rows]
    first = next((place for place, (_, cells) in enumerate(rows) if begins_table(cells)), len(rows))

    def standing(place: int) -> tuple[object, ...]:
        cells = [raw for raw in rows[place][1] if not is_blank(raw)]
        return len(cells) > 1, _matches(cells, known), len(cells), any(has_data[place + 1 : place + 2])

    candidates = [
        place
        for place in range(first)
        if not has_data[place] and (any(has_data[place + 1 : place + 1 + _ROWS_TO_DATA]) or not any(has_data))
    ]
    return rows[max(candidates, key=standing)][0] if candidates else -1


def _matches(cells: Sequence[Raw], known: Known) -> int:
    return len({found for cell in cells if isinstance(cell, str) and (found := known(cell))})


def _standing(cells: Sequence[Raw], known: Known) -> tuple[int, int]:
    matches = _matches(cells, known)
    worded = sum(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in cells)
    # Among rows with one match, a title such as "Equipment" loses to the wider row below it.
    return matches, min(worded, 2) if matches == 1 else 0 if matches else worded


def with_whole_header(sheet: Sheet, line: int, known: Known) -> tuple[Sheet, int]:
    """The sheet with a header of two rows, and a row of units under it, made one row, and the number of that row.

    The other rows are left empty, so that each cell keeps its address.
    """
    if line < 0:
        return sheet, line
    last = line
    header = _texts(sheet, line)
    if not _is_units(sheet, line + 1) and (joined := _with_row_below(sheet, line, known)):
        header = joined
        last += 1
    elif joined := _with_row_above(sheet, line, known):
        header = joined
        line -= 1
    if _is_units(sheet, last + 1):
        last += 1
        pairs = zip_longest(header, _units(sheet, last), fillvalue="")
        header = [f"{name} ({unit})" if unit else name for name, unit in pairs]
    if last == line:
        return sheet, line
    rows = [*sheet.rows[:line], [text or None for text in header], *[()] * (last - line), *sheet.rows[last + 1 :]]
    widths = list(sheet.widths)
    if widths:
        widths[line] = max(widths[line : last + 1])
    return replace(sheet, rows=rows, widths=tuple(widths)), line


def _texts(sheet: Sheet, line: int) -> list[str]:
    return [tidy(raw_text(raw)) for raw in sheet.rows[line]] if 0 <= line < len(sheet.rows) else []


def _units(sheet: Sheet, line: int) -> list[str]:
    """The row's texts, less those that stand for no unit, or that a merged cell repeats from the row above."""
    pairs = zip(_texts(sheet, line), [*_texts(sheet, line - 1), *[""] * sheet.width], strict=False)
    units = ("" if text == above else re.sub(r"^in ", "", text.strip("()[] ")) for text, above in pairs)
    return ["" if _NO_UNITS.fullmatch(unit) else unit for unit in units]


def _is_units(sheet: Sheet, line: int) -> bool:
    """Units stand over numbers or dates. Some may be unknown, such as t/h, if the row does not begin with a name."""
    units = _units(sheet, line)
    known = [index for index, unit in enumerate(units) if unit and _is_unit(unit)]
    count = sum(map(bool, units))
    if not known or _has_data(sheet, line) or (len(known) < count and (units[0] or 2 * len(known) < count)):
        return False
    below = [row for row, _ in islice(filled_rows(sheet, line + 1), ROWS_SEARCHED)]
    columns = ([raw for row in below if not is_blank(raw := sheet.cell(row, index))] for index in known)
    return all(not cells or any(is_data(raw) or is_date(raw) for raw in cells) for cells in columns) and bool(below)


def _is_unit(text: str) -> bool:
    is_measure = is_unit_of_use(per_what(text).casefold()) or is_currency(text)
    return is_measure or bool(_OTHER_UNITS.fullmatch(text) or order_stated(text))


def _has_data(sheet: Sheet, line: int) -> bool:
    return line < len(sheet.rows) and any(is_data(raw) or is_date(raw) for raw in sheet.rows[line][:MOST_COLUMNS])


def _may_be_two_rows(sheet: Sheet, upper: int) -> bool:
    if upper < 0 or _has_data(sheet, upper) or _has_data(sheet, upper + 1):
        return False
    # A title has one cell, at the left, and lines such as "Plant: North" have colons.
    is_title = not any(_texts(sheet, upper)[1:]) or any(":" in text for text in _texts(sheet, upper))
    below = islice(filled_rows(sheet, upper + 2), _ROWS_TO_DATA)
    return not is_title and any(_texts(sheet, upper + 1)) and any(_has_data(sheet, line) for line, _ in below)


def _with_row_below(sheet: Sheet, line: int, known: Known) -> list[str] | None:
    if not _may_be_two_rows(sheet, line):
        return None
    upper = _texts(sheet, line)
    lower = _texts(sheet, line + 1)
    joined = _joined(upper, lower, known)
    # A first row of data may have no number either, but it names its component and brings no known headers.
    is_staggered = any(low and not high for high, low in zip_longest(upper, lower)) and lower[0] in ("", upper[0])
    return joined if is_staggered or _matches(joined, known) > _matches(upper, known) else None


def _with_row_above(sheet: Sheet, line: int, known: Known) -> list[str] | None:
    if not _may_be_two_rows(sheet, line - 1):
        return None
    upper = _texts(sheet, line - 1)
    lower = _texts(sheet, line)
    joined = _joined(upper, lower, known)
    names = [text for text in lower if text]
    is_needed = len(set(names)) < len(names) or any(high and not low for high, low in zip_longest(upper, lower))
    is_needed = is_needed or any(_QUALIFIERS.search(plain_words(text)) for text in upper[1:])
    gain = _matches(joined, known) - _matches(lower, known)
    return joined if gain > 0 or (gain == 0 and is_needed) else None


def _joined(upper: list[str], lower: list[str], known: Known) -> list[str]:
    """A name in the upper row spans the blank cells to its right, unless it only hides a known header."""
    joined = []
    spanning = ""
    for high, low in zip_longest(upper, lower, fillvalue=""):
        spanning = (high or spanning) if low and low != high else ""
        if not spanning:
            joined.append(low or high)
        elif _is_unit(unit := low.strip("()[]")):
            joined.append(f"{spanning} ({unit})")
        else:
            whole = f"{spanning} {low}"
            joined.append(low if known(low) and not known(whole) else whole)
    return joined
