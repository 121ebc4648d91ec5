"""A sheet's columns as life data: where the header is, and what each column's values may say."""

import statistics
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Raw, is_blank, raw_text
from selmaint_engine.files.life_data.headings import Heading, Topic, read_heading
from selmaint_engine.files.life_data.outcomes import letter_meanings, outcome_named
from selmaint_engine.files.parsing.header_rows import (
    MOST_COLUMNS,
    filled_rows,
    find_header_row,
    is_data,
    with_whole_header,
)
from selmaint_engine.files.parsing.sheet_columns import SheetColumn
from selmaint_engine.files.parsing.wording.words import code_of
from selmaint_engine.model.text import key
from selmaint_engine.model.time_units import is_time_unit, unit_name


class LifeColumn(SheetColumn):
    @cached_property
    def heading(self) -> Heading:
        return read_heading(self.header)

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

    def is_like(self, ages: "LifeColumn") -> bool:
        """Whether the numbers are of the size of those ages."""
        positive = [number for number in self.numbers if number > 0]
        if not positive or not ages.numbers:
            return False
        return statistics.median(ages.numbers) / 10 <= statistics.median(positive) <= 3 * max(ages.numbers)


def columns_under(sheet: Sheet, header_row: int) -> list[LifeColumn]:
    """Rows with no number are left out: they are notes, repeated headers, or faults that are reported later."""
    rows = [cells for _, cells in filled_rows(sheet, header_row + 1) if any(map(is_data, cells))]
    return [
        LifeColumn(
            index, sheet.cell(header_row, index), [cells[index] if index < len(cells) else None for cells in rows]
        )
        for index in range(min(sheet.width, MOST_COLUMNS))
    ]


def header_row_of(sheet: Sheet, chosen_headers: Sequence[str] = ()) -> int:
    """The header's row, or −1 if there is none. A row that holds a number is data, and never the header."""
    wanted = set(map(key, chosen_headers)) - {""}
    return find_header_row(sheet, lambda text: key(text) if key(text) in wanted else _known(text), _begins_with_data)


def with_one_header_row(sheet: Sheet) -> Sheet:
    return with_whole_header(sheet, header_row_of(sheet), _known)[0]


def _known(text: str) -> str:
    return "" if read_heading(text).topic is Topic.UNKNOWN else text


def _begins_with_data(cells: Sequence[Raw]) -> bool:
    """A row such as "Temperature, 80" may stand above the header. One that begins with a number is in the table."""
    filled = [raw for raw in cells if not is_blank(raw)]
    is_key = len(filled) == 2 and code_of(filled[0]) in ("0", "1") and len(raw_text(filled[1])) > 1
    return is_data(filled[0]) and not (is_key and outcome_named(raw_text(filled[1])))
