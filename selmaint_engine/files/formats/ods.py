"""Raw cells of OpenDocument spreadsheets, with their error cells, which libraries report as blank."""

import re
from zipfile import ZipFile

from selmaint_engine.files.formats.error_codes import is_error_code
from selmaint_engine.files.formats.number_formats import Style, iso_cell, style_shown, styled
from selmaint_engine.files.formats.raw import Clock, Fault, Raw
from selmaint_engine.files.formats.sheet import Grid, OnProgress, RowLimit, Sheet
from selmaint_engine.files.formats.xls import PROTECTED
from selmaint_engine.files.formats.xml_stream import stream
from selmaint_engine.model import InputError

_CELLS = ("table:table-cell", "table:covered-table-cell")
_WIDEST = 1 << 14
_SPAN = re.compile(r"P(?:([0-9]+)D)?T(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9.]+)S)?")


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
        self.is_spreadsheet = False
        self.wanted = False
        self.in_paragraph = False
        self.grid = Grid()
        self.row = 0
        self.column = 0
        self.repeats = 0
        self.aside = 0
        self.cells: list[Raw] = []
        self.merges: list[tuple[int, int, int]] = []
        self.attributes: dict[str, str] = {}
        self.pieces: list[str] = []
        self.style_name = ""
        self.hiding_styles: set[str] = set()
        self.hidden = False
        self.has_elapsed_format = False

    def start(self, tag: str, given: dict[str, str]) -> None:
        if self.aside or tag == "office:annotation" or tag.startswith("draw:"):
            self.aside += 1  # Comments and drawings have paragraphs of their own.
        elif tag in _CELLS:
            self.attributes = given
            self.pieces = []
        elif tag == "text:p":
            self.in_paragraph = True
            self.pieces.append("\n" if self.pieces else "")
        elif tag in ("text:s", "text:tab", "text:line-break"):
            self.pieces.append(" ")
        elif tag == "table:table-row":
            self.cells = []
            self.column = 0
            self.repeats = int(given.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            most = self.row_limit(name := given.get("table:name", ""))
            self.grid.begin(name, most or 0)
            self.wanted = bool(most)
            self.row = 0
            self.merges = []
            self.hidden = given.get("table:style-name") in self.hiding_styles
        elif tag == "style:style":
            self.style_name = given.get("style:name", "")
        elif tag == "style:table-properties" and given.get("table:display") == "false":
            self.hiding_styles.add(self.style_name)
        elif tag == "number:time-style" and given.get("number:truncate-on-overflow") == "false":
            self.has_elapsed_format = True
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
            self.sheets.append(Sheet(self.grid.name, self.grid.rows, hidden=self.hidden))

    def _end_cell(self) -> None:
        repeats = int(self.attributes.get("table:number-columns-repeated", 1))
        if (value := self._value()) is not None:
            if self.column + repeats > _WIDEST:
                raise ValueError("a cell beyond the last column")
            self.cells += [None] * (self.column - len(self.cells)) + [value] * repeats
            if (span := int(self.attributes.get("table:number-rows-spanned", 1))) > 1:
                self.merges += [(self.row, self.row + span - 1, self.column + n) for n in range(repeats)]
        self.column += repeats

    def _clock(self, text: str) -> Raw:
        if (span := _SPAN.fullmatch(text)) is None:
            return Fault.date(text)
        days, hours, minutes, seconds = (float(part or 0) for part in span.groups())
        hours += 24 * days + minutes / 60 + seconds / 3600
        return Clock(hours, elapsed=self.has_elapsed_format or hours >= 24)

    def _value(self) -> Raw:
        given = self.attributes
        shown = "".join(self.pieces)
        kind = given.get("office:value-type")
        if given.get("calcext:value-type") == "error":
            return Fault.error(shown or "#VALUE!")
        # Excel writes an error as the number 0, or as text, and shows it only in the paragraph.
        if is_error_code(shown) and shown.strip("#") and (kind != "string" or "table:formula" in given):
            return Fault.error(shown)
        if kind == "error":
            return Fault.error(given.get("office:string-value") or "#VALUE!")
        if kind in ("float", "currency", "percentage"):
            number = given["office:value"]
            if "table:formula" in given and not self.pieces and float(number) == 0:
                return Fault.uncached(given["table:formula"].partition("=")[2])
            style: Style = "percent" if kind == "percentage" else None if shown == number else style_shown(shown)
            return styled(float(number), style)
        if kind == "date":
            return iso_cell(given.get("office:date-value", "####"))
        if kind == "time":
            return self._clock(given.get("office:time-value", "####"))
        if kind == "boolean":
            return given.get("office:boolean-value") == "true"
        # A formula whose result is empty text has no type either, but it has a paragraph.
        if kind is None and "table:formula" in given and not self.pieces:
            return Fault.uncached(given["table:formula"].partition("=")[2])
        return shown if shown.strip() else None
