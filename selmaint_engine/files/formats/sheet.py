"""A sheet of raw cells, and the builder that keeps it within bounds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from selmaint_engine.files.formats.raw import Raw, is_blank
from selmaint_engine.model import InputError

MAX_UNPACKED_BYTES = 200_000_000
MAX_ROWS = 500_000
MAX_CELLS = 10_000_000
# Titles, the header and footnotes, which a sheet may have on top of its limit.
SPARE_ROWS = 200
# The size of a worksheet. Anything beyond comes from a damaged file.
_LAST_ROW = 1 << 20
_LAST_COLUMN = 1 << 14

OnProgress = Callable[[float], None]
RowLimit = Callable[[str], int | None]
"""Given a sheet's name, the most rows that its table may have, or None to leave it unread."""


@dataclass(frozen=True)
class Sheet:
    """Raw cells, from A1. Rows may be of any length. A cell merged down a column repeats its value.

    `notes` are doubts about the reading that the user should hear. A text file has a `delimiter`, and `widths`, the
    number of cells written in each row, blank ones included.
    """

    name: str
    rows: Sequence[Sequence[Raw]]
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    widths: tuple[int, ...] = ()
    hidden: bool = False

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def cell(self, row: int, column: int) -> Raw:
        return self.rows[row][column] if 0 <= row < len(self.rows) and column < len(self.rows[row]) else None

    def label(self, row: int, column: int) -> str:
        """A cell's address, such as Components!D7."""
        return f"{self.name}!{column_letter(column)}{row + 1}"


def column_letter(column: int) -> str:
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters = chr(65 + letter) + letters
        column = column - 1
    return letters


class TooManyRows(InputError):
    def __init__(self, sheet: str, most: int) -> None:
        super().__init__(f"{sheet} has too many rows; the limit is {most:,}. Split it.")
        self.sheet = sheet
        self.most = most


class Grid:
    """Collects the sheets of one file, row by row, and stops as soon as a limit is passed."""

    def __init__(self) -> None:
        self._cells = 0
        self.begin("", 0)

    def begin(self, name: str, most_rows: int) -> None:
        self.name = name
        self._most_rows = most_rows
        self._filled = 0
        self.rows: list[Sequence[Raw]] = []

    def add(self, index: int, cells: list[Raw]) -> None:
        while cells and type(cells[-1]) is not float and is_blank(cells[-1]):
            cells.pop()
        if not cells:
            return
        if not 0 <= index < _LAST_ROW or len(cells) > _LAST_COLUMN:
            raise InputError(f"{self.name} has cells beyond the edge of a worksheet. Save the file again.")
        self._filled += 1
        if self._filled > self._most_rows + SPARE_ROWS:
            raise TooManyRows(self.name, self._most_rows)
        self._spend(len(cells) + max(index - len(self.rows), 0))
        self.rows += [()] * (index + 1 - len(self.rows))
        self.rows[index] = cells

    def merge(self, first: int, last: int, column: int) -> None:
        """Repeats a merged cell's value down the rows that it spans and that have content."""
        if not 0 <= first < len(self.rows) or column >= len(self.rows[first]):
            return
        spanned = self.rows[first + 1 : last + 1]
        self._spend(len(spanned))
        for cells in spanned:
            if isinstance(cells, list):
                self._spend(missing := max(column + 1 - len(cells), 0))
                cells += [None] * missing
                cells[column] = self.rows[first][column]

    def _spend(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MAX_CELLS:
            raise InputError(f"Its sheets span over {MAX_CELLS:,} cells. Copy the tables into a new workbook.")
