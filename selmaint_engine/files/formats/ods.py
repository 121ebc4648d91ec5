"""Raw cells of OpenDocument spreadsheets, with their error cells, which libraries report as blank."""

from zipfile import ZipFile

from selmaint_engine.files.formats.number_formats import Style, iso_cell, style_shown, styled
from selmaint_engine.files.formats.raw import Fault, Raw
from selmaint_engine.files.formats.sheet import Grid, OnProgress, RowLimit, Sheet
from selmaint_engine.files.formats.xls import PROTECTED
from selmaint_engine.files.formats.xml_stream import stream
from selmaint_engine.model import InputError

_CELLS = ("table:table-cell", "table:covered-table-cell")
_WIDEST = 1 << 14


def read_ods(archive: ZipFile, row_limit: RowLimit, report: OnProgress) -> list[Sheet] | None:
    """None if the archive is some other OpenDocument."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise InputError(PROTECTED)
    reader = _Reader(row_limit)
    stream(archive, "content.xml", reader.start, reader.end, reader.text, report)
    return reader.sheets if reader.is_spreadsheet else None


class _Reader:
    def __init__(self, row_limit: RowLimit) -> None:
        self.row_limit = row_limit
        self.sheets: list[Sheet] = []
        self.is_spreadsheet = self.wanted = self.in_paragraph = False
        self.grid = Grid()
        self.row = self.column = self.repeats = self.aside = 0
        self.cells: list[Raw] = []
        self.merges: list[tuple[int, int, int]] = []
        self.attributes: dict[str, str] = {}
        self.pieces: list[str] = []

    def start(self, tag: str, given: dict[str, str]) -> None:
        if self.aside or tag == "office:annotation" or tag.startswith("draw:"):
            self.aside += 1  # Comments and drawings have paragraphs of their own.
        elif tag in _CELLS:
            self.attributes, self.pieces = given, []
        elif tag == "text:p":
            self.in_paragraph = True
            self.pieces.append("\n" if self.pieces else "")
        elif tag in ("text:s", "text:tab", "text:line-break"):
            self.pieces.append(" ")
        elif tag == "table:table-row":
            self.cells, self.column, self.repeats = [], 0, int(given.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            most = self.row_limit(name := given.get("table:name", ""))
            self.grid.begin(name, most or 0)
            self.wanted, self.row, self.merges = bool(most), 0, []
        elif tag == "office:spreadsheet":
            self.is_spreadsheet = True

    def text(self, text: str) -> None:
        if self.in_paragraph and not self.aside:
            self.pieces.append(text)

    def end(self, tag: str) -> None:
        if self.aside:
            self.aside -= 1
        elif tag == "text:p":
            self.in_paragraph = False
        elif tag in _CELLS and self.wanted:
            self._end_cell()
        elif tag == "table:table-row":
            for offset in range(self.repeats if self.cells else 0):
                self.grid.add(self.row + offset, list(self.cells))
            self.row += self.repeats
        elif tag == "table:table":
            for merge in self.merges:
                self.grid.merge(*merge)
            self.sheets.append(Sheet(self.grid.name, self.grid.rows))

    def _end_cell(self) -> None:
        repeats = int(self.attributes.get("table:number-columns-repeated", 1))
        if (value := self._value()) is not None:
            if self.column + repeats > _WIDEST:
                raise ValueError("a cell beyond the last column")
            self.cells += [None] * (self.column - len(self.cells)) + [value] * repeats
            if (span := int(self.attributes.get("table:number-rows-spanned", 1))) > 1:
                self.merges += [(self.row, self.row + span - 1, self.column + n) for n in range(repeats)]
        self.column += repeats

    def _value(self) -> Raw:
        given, shown = self.attributes, "".join(self.pieces)
        kind = given.get("office:value-type")
        if given.get("calcext:value-type") == "error":
            return Fault.error(shown or "#VALUE!")
        if kind in ("float", "currency", "percentage"):
            number = given["office:value"]
            style: Style = "percent" if kind == "percentage" else None if shown == number else style_shown(shown)
            return styled(float(number), style)
        if kind == "date":
            return iso_cell(given.get("office:date-value", "####"))
        if kind == "time":
            return Fault.date(given.get("office:time-value", "####"))
        if kind == "boolean":
            return given.get("office:boolean-value") == "true"
        # A formula whose result is empty text has no type either, but it has a paragraph.
        if kind is None and "table:formula" in given and not self.pieces:
            return Fault.uncached(given["table:formula"].partition("=")[2])
        return shown if shown.strip() else None
