"""A glance at a sheet's columns, from which the first guess of a mapping is made."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Raw, is_blank, raw_text, tidy
from selmaint_engine.files.parsing.headers import filled_rows
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.model.text import key

_MOST_ROWS = 300
_MOST_COLUMNS = 300


@dataclass(frozen=True)
class Sample:
    """One column. `words` is its header without what stands in brackets, and `cells` are those of the first rows."""

    index: int
    header: str
    words: str
    cells: tuple[Raw, ...]

    @property
    def name(self) -> str:
        return key(self.words)

    @property
    def texts(self) -> list[str]:
        return [tidy(raw_text(cell)) for cell in self.cells]

    def mostly(self, test: Callable[[Raw], object]) -> bool:
        """Whether more than half of the filled cells pass the test."""
        filled = [cell for cell in self.cells if not is_blank(cell)]
        return 2 * sum(bool(test(cell)) for cell in filled) > len(filled)

    @property
    def is_row_number(self) -> bool:
        return self.texts == [str(number + 1) for number in range(len(self.cells))]


def samples_of(sheet: Sheet, header_row: int, most_rows: int = _MOST_ROWS) -> list[Sample]:
    lines = [line for line, _ in islice(filled_rows(sheet, header_row + 1), most_rows)]
    found = []
    for index in range(min(sheet.width, _MOST_COLUMNS)):
        header = tidy(raw_text(sheet.cell(header_row, index)))
        words = tidy(re.sub(r"[(\[].*?[)\]]|[_€$£¥]", " ", header[:200]))
        found.append(Sample(index, header, words, tuple(sheet.cell(line, index) for line in lines)))
    return found


def is_number(raw: Raw) -> bool:
    if isinstance(raw, str):
        return read_numeral(raw) is not None
    return isinstance(raw, int | float) and not isinstance(raw, bool)
