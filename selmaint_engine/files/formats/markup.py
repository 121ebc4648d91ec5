"""Raw cells of the web pages and the Excel 2003 XML that maintenance systems save under the name .xls."""

import email
import email.policy
import re
from html.parser import HTMLParser

from selmaint_engine.files.formats.number_formats import Style, iso_cell, style_of, styled
from selmaint_engine.files.formats.raw import Clock, Fault, Moment, Raw, tidy
from selmaint_engine.files.formats.sheet import MAX_ROWS, Grid, RowLimit, Sheet
from selmaint_engine.files.formats.text import cell_value, decode
from selmaint_engine.files.formats.xml_stream import LocalNames, new_parser
from selmaint_engine.model import InputError

_HEAD = 4096
_WIDEST_SPAN = 1_000
_NO_TABLE = "It is not a workbook, but a web page with no table in it. Export the list again, as .xlsx or .csv."


def read_markup(name: str, data: bytes, row_limit: RowLimit) -> list[Sheet] | None:
    """None if the data are no markup."""
    head = data[:_HEAD].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    if re.match(rb"(?:[\w-]+:.*\n(?:[ \t].*\n)*)*?mime-version:", head):
        pages = _pages_of_archive(data)
    elif not re.match(rb"<[?!a-z]", head):
        return None
    elif re.search(rb"<(?:\w+:)?workbook\b", head) and b"<html" not in head:
        return _ExcelXml(row_limit).read(data)
    else:
        declared = re.search(rb"charset=[\"']?([\w-]+)", head)
        pages = [_decoded(data, declared[1].decode() if declared else "")]
    tables = [rows for page in pages if (rows := _WebPage(name, row_limit(name) or MAX_ROWS).read(page))]
    if not tables:
        raise InputError(_NO_TABLE)
    return [Sheet(f"{name} {number}" if number > 1 else name, rows) for number, rows in enumerate(tables, 1)]


def _pages_of_archive(data: bytes) -> list[str]:
    parts = email.message_from_bytes(data.removeprefix(b"\xef\xbb\xbf"), policy=email.policy.default).walk()
    pages = ((part.get_payload(decode=True), part) for part in parts if part.get_content_type() == "text/html")
    return [_decoded(page, part.get_content_charset() or "") for page, part in pages if isinstance(page, bytes)]


def _decoded(data: bytes, declared: str) -> str:
    """A page that is sound UTF-8, or UTF-16, is that whatever it declares."""
    if declared and b"\0" not in data:
        for encoding in ("utf-8", declared):
            try:
                return data.decode(encoding)
            except (UnicodeError, LookupError):
                continue
    return decode(data)[0]


def _span(text: str | None) -> int:
    return min(int(text), _WIDEST_SPAN) if text and text.isdecimal() and len(text) < 9 and int(text) else 1


class _WebPage(HTMLParser):
    """All tables of a page make one sheet, since a report may give each printed page, or its header, a table."""

    def __init__(self, name: str, most_rows: int) -> None:
        super().__init__()
        self._grid = Grid()
        self._grid.begin(name, most_rows)
        self._row = 0
        self._cells: list[Raw] = []
        self._pieces: list[str] | None = None
        self._spans = (1, 1)
        # For each column, a cell from above that covers it: its last row and its value.
        self._covered: dict[int, tuple[int, Raw]] = {}

    def read(self, page: str) -> list[list[Raw]]:
        self.feed(page)
        self.close()
        self._end_row()
        return [list(cells) for cells in self._grid.rows]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._end_cell()
            given = dict(attrs)
            self._pieces = []
            self._spans = (_span(given.get("rowspan")), _span(given.get("colspan")))
        elif tag in ("tr", "table"):
            self._end_row()
        elif tag in ("br", "p", "div") and self._pieces is not None:
            self._pieces.append(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table"):
            self._end_row()

    def handle_data(self, data: str) -> None:
        if self._pieces is not None and self.cdata_elem is None:
            self._pieces.append(data)

    def _pass_covered(self) -> None:
        while (above := self._covered.get(len(self._cells))) and above[0] >= self._row:
            self._cells.append(above[1])

    def _end_cell(self) -> None:
        if self._pieces is None:
            return
        self._pass_covered()
        down, across = self._spans
        for value in (cell_value(tidy("".join(self._pieces))), *[None] * (across - 1)):
            if down > 1:
                self._covered[len(self._cells)] = (self._row + down - 1, value)
            self._cells.append(value)
        self._pieces = None

    def _end_row(self) -> None:
        self._end_cell()
        if self._cells:
            self._pass_covered()
            self._grid.add(self._row, self._cells)
            self._row += 1
            self._cells = []


class _ExcelXml:
    def __init__(self, row_limit: RowLimit) -> None:
        self._row_limit = row_limit
        self._local = LocalNames()
        self._grid = Grid()
        self._sheets: list[Sheet] = []
        self._styles: dict[str, Style] = {}
        self._style_name = ""
        self._is_wanted = False
        self._in_comment = False
        self._row = -1
        self._cells: list[Raw] = []
        self._cell: dict[str, str] = {}
        self._value: Raw = None
        self._pieces: list[str] = []
        self._merges: list[tuple[int, int, int]] = []

    def read(self, data: bytes) -> list[Sheet]:
        new_parser(self._start, self._end, self._pieces.append).Parse(data.lstrip(), True)
        return self._sheets

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        given = {self._local[name]: value for name, value in attributes.items()}
        match self._local[tag]:
            case "Style":
                self._style_name = given.get("ID", "")
            case "NumberFormat":
                code = given.get("Format", "")
                # A format may be given by a name, such as Fixed or Short Date, whose letters are no codes.
                code = "0%" if code == "Percent" else "" if re.fullmatch(r"[A-Z][a-z]{2,}[\w /]*", code) else code
                self._styles[self._style_name] = style_of(code)
            case "Worksheet":
                most = self._row_limit(name := given.get("Name", ""))
                self._grid.begin(name, most or 0)
                self._is_wanted = bool(most)
                self._row = -1
                self._merges = []
            case "Row":
                self._row = int(given.get("Index", self._row + 2)) - 1
                self._cells = []
            case "Cell":
                self._cell = given
                self._value = Fault.uncached(given["Formula"].lstrip("=")) if "Formula" in given else None
            case "Comment":
                self._in_comment = True
            case "Data" if not self._in_comment:
                self._cell["Type"] = given.get("Type", "")
                self._pieces.clear()

    def _end(self, tag: str) -> None:
        match self._local[tag]:
            case "Comment":
                self._in_comment = False
            case "Data" if not self._in_comment:
                self._value = self._typed("".join(self._pieces))
            case "Cell":
                column = _span(self._cell["Index"]) - 1 if "Index" in self._cell else len(self._cells)
                across = min(int(self._cell.get("MergeAcross", 0)), _WIDEST_SPAN)
                self._cells += [*[None] * (column - len(self._cells)), self._value, *[None] * across]
                if down := int(self._cell.get("MergeDown", 0)):
                    self._merges.append((self._row, self._row + down, column))
            case "Row" if self._is_wanted:
                self._grid.add(self._row, self._cells)
            case "Worksheet":
                for merge in self._merges:
                    self._grid.merge(*merge)
                self._sheets.append(Sheet(self._grid.name, self._grid.rows))

    def _typed(self, text: str) -> Raw:
        if not text.strip():
            return None
        match self._cell["Type"]:
            case "Number":
                return styled(float(text), self._styles.get(self._cell.get("StyleID", "")))
            case "DateTime":
                return _date_or_time(text)
            case "Boolean":
                return text.strip() == "1"
            case "Error":
                return Fault.error(text)
        return text


def _date_or_time(text: str) -> Raw:
    """Hours and minutes are stored as a moment soon after the last day of 1899."""
    cell = iso_cell(text)
    if isinstance(cell, Moment) and cell.moment.year <= 1900:
        hours = (cell.moment - cell.moment.replace(1899, 12, 31, 0, 0, 0, 0)).total_seconds() / 3600
        return Clock(hours, elapsed=hours >= 24) if hours >= 0 else cell
    return cell
