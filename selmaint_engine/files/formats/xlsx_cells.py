"""The cells of one sheet of an .xlsx workbook."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple
from zipfile import ZipFile

from selmaint_engine.files.formats.number_formats import Style, iso_cell, styled
from selmaint_engine.files.formats.raw import Fault, Raw
from selmaint_engine.files.formats.sheet import Grid, OnProgress
from selmaint_engine.files.formats.xml_stream import LocalNames, chunks_of, new_parser

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_RANGE = re.compile(r"([A-Z]+)([0-9]+):[A-Z]+([0-9]+)")
_NOTHING = re.compile(r"\s*(?:[-+]?0*[.]?0*(?:[eE][-+]?[0-9]+)?)\s*")
_ROW_END = b"</row>"
_ROW_START = re.compile(r'\s*<row r="([0-9]+)"[^<>/]*>')
# This gives a cell's column, style, kind and value. Any other text gives a match with no column.
_PLAIN_CELL = re.compile(
    r'<c r="([A-Z]+)[0-9]+"(?: s="([0-9]+)")?(?: t="(\w+)")?'
    r'(?:><(?:v|is><t(?: xml:space="preserve")?)>([^<&\r]*)</(?:v|t></is)></c>| ?/>|></c>)|.+',
    re.DOTALL,
)
# After this many rows on end that are not plain, the sheet is taken to have no more that are.
_PATIENCE = 200


class SharedString(int):
    """An index into the string table, which is read last so that an oversized sheet is refused first."""


class Zero(NamedTuple):
    """A formula whose stored result is 0. `cells` is its row, and `stored` the zero as the file spells it."""

    cells: list[Raw]
    row: int
    column: int
    formula: str
    stored: str


def unescape(text: str) -> str:
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")


class CellReader:
    """Fills a grid from a sheet's XML. `uncalculated` says that a formula's stored 0 is no result.

    An export has many rows of plain numbers and texts. A pattern reads those twice as fast as the XML parser,
    which gets all the rest.

    `zeros` lists the formulas that were read as 0, and `has_results` says that some formula has another result.
    """

    def __init__(self, grid: Grid, styles: dict[str, Style], *, uncalculated: bool) -> None:
        self._grid = grid
        self._styles = styles
        self._uncalculated = uncalculated
        self.zeros: list[Zero] = []
        self.has_results = False
        self._local = LocalNames()
        self._chunks: list[str] = []
        self._cells: list[Raw] = []
        self._attributes: dict[str, str] = {}
        self._row = -1
        self._column = -1
        self._stored = ""
        self._spoken = False
        self._formula: str | None = None

    def read(self, archive: ZipFile, part: str, report: OnProgress) -> None:
        parser = new_parser(self._start, self._end, self._chunks.append)
        for text in self._all_but_plain_rows(chunks_of(archive, part, report)):
            parser.Parse(text, False)
        parser.Parse(b"", True)

    def _all_but_plain_rows(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        misses = 0
        for chunk in chunks:
            *rows, rest = chunk.split(_ROW_END) if misses < _PATIENCE else [chunk]
            for index, row in enumerate(rows):
                # A chunk's first row may have begun in the chunk before.
                if index and self._take_if_plain(row):
                    misses = 0
                else:
                    misses += 1
                    yield row + _ROW_END
            yield rest

    def _take_if_plain(self, row: bytes) -> bool:
        try:
            text = row.decode()
        except UnicodeError:
            return False
        if (start := _ROW_START.match(text)) is None:
            return False
        cells: list[Raw] = []
        for letters, style, kind, stored in _PLAIN_CELL.findall(text, start.end()):
            if not letters:
                return False
            if stored:
                _put(cells, _column_index(letters), self._value(kind or "n", style or "0", stored))
        self._row = int(start[1]) - 1
        self._grid.add(self._row, cells)
        return True

    def _value(self, kind: str, style: str, stored: str) -> Raw:
        if kind == "n":
            return styled(float(stored), self._styles[style]) if style in self._styles else float(stored)
        if kind == "s":
            return SharedString(stored)
        if kind == "b":
            return stored in ("1", "true")
        if kind == "e":
            return Fault.error(stored)
        return iso_cell(stored) if kind == "d" else unescape(stored)

    def _start(self, tag: str, given: dict[str, str]) -> None:
        self._chunks.clear()
        if (tag := self._local[tag]) == "c":
            self._column = _column_index(given["r"].rstrip("0123456789")) if "r" in given else self._column + 1
            self._attributes = given
            self._stored = ""
            self._formula = None
            self._spoken = False
        elif tag == "row":
            self._row = int(given["r"]) - 1 if "r" in given else self._row + 1
            self._column = -1
            self._cells = []
        elif tag == "rPh":
            self._spoken = True
        elif tag == "mergeCell" and (span := _RANGE.fullmatch(given["ref"])):
            self._grid.merge(int(span[2]) - 1, int(span[3]) - 1, _column_index(span[1]))

    def _end(self, tag: str) -> None:
        if (tag := self._local[tag]) == "v" or (tag == "t" and not self._spoken):
            self._stored += "".join(self._chunks)
        elif tag == "c" and (self._stored or self._formula is not None):
            _put(self._cells, self._column, self._parsed_value())
        elif tag == "row":
            self._grid.add(self._row, self._cells)
        elif tag == "f":
            self._formula = "".join(self._chunks)

    def _parsed_value(self) -> Raw:
        kind = self._attributes.get("t", "n")
        if self._formula is not None:
            is_missing = not self._stored and kind != "str"
            if is_missing or (self._uncalculated and _NOTHING.fullmatch(self._stored)):
                return Fault.uncached(self._formula)
            if not _NOTHING.fullmatch(self._stored):
                self.has_results = True
            elif kind == "n":
                self.zeros.append(Zero(self._cells, self._row, self._column, self._formula, self._stored))
        return self._value(kind, self._attributes.get("s", "0"), self._stored)


def _put(cells: list[Raw], column: int, value: Raw) -> None:
    if column == len(cells):
        cells.append(value)
    else:
        cells.extend([None] * (column + 1 - len(cells)))
        cells[column] = value


@cache
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("not a column")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
