"""Blocks of cells on the clipboard, as spreadsheets write and read them."""

import csv
import html
import io
from collections.abc import Sequence
from html.parser import HTMLParser
from typing import NamedTuple

from PySide6.QtCore import QLocale, QMimeData

from selmaint_engine.files.formats import Sheet, sheet_from_text
from selmaint_engine.files.formats.raw import is_blank
from selmaint_engine.model.columns import Column
from selmaint_gui.tables.source import NUMERIC

# This format holds SelMaint's own copy of the cells, which always has decimal points.
_OWN = "application/x-selmaint-cells"

Grid = Sequence[Sequence[str]]


def _writes_commas() -> bool:
    return QLocale().decimalPoint() == ","


def write(columns: Sequence[Column], grid: Grid, headings: Sequence[str] | None = None) -> QMimeData:
    """Numbers get the user's decimal mark. The HTML form tells a spreadsheet that 007 or =1+1 is text."""
    numeric = [column.type in NUMERIC for column in columns]
    local = grid
    if _writes_commas():
        local = [[_local(text) if number else text for number, text in zip(numeric, row, strict=True)] for row in grid]
    top = [headings] if headings else []
    data = QMimeData()
    data.setText(_as_text([*top, *local]))
    data.setData(_OWN, _as_text([*top, *grid]).encode("utf-8", "replace"))
    as_text = r''' style='mso-number-format:"\@"' sdnum="1033;0;@"'''
    cells = (
        "".join(f"<td{as_text * (not n)}>{html.escape(text)}</td>" for n, text in zip(numeric, row, strict=True))
        for row in (*top, *local)
    )
    data.setHtml(f'<meta charset="utf-8"><table>{"".join(f"<tr>{row}</tr>" for row in cells)}</table>')
    return data


def _local(number: str) -> str:
    return number.replace(",", ";").replace(".", ",")


def _as_text(grid: Grid) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(grid)
    return text.getvalue()


class Copied(NamedTuple):
    """What the clipboard held, in a form that any thread may read. `commas` says that it may have decimal commas."""

    text: str = ""
    markup: str = ""
    commas: bool = False

    def sheet(self) -> Sheet:
        if not self.text:
            return Sheet("", ())
        sheet = sheet_from_text(self.text)
        return _with_merged_cells(sheet, self.markup) if "rowspan" in self.markup.lower() else sheet


def read(data: QMimeData | None) -> Copied:
    if data is None:
        return Copied()
    if data.hasFormat(_OWN):
        return Copied(bytes(data.data(_OWN).data()).decode("utf-8", "replace"))
    return Copied(data.text(), data.html(), _writes_commas())


def _with_merged_cells(sheet: Sheet, markup: str) -> Sheet:
    """The text form leaves all but the top of a merged cell blank. Only the HTML form says that they are one."""
    spans = _Spans()
    spans.feed(markup)
    if spans.row + 1 != len(sheet.rows):
        return sheet
    rows = [[*cells, *[""] * (sheet.width - len(cells))] for cells in sheet.rows]
    for top, column, height in spans.found:
        for cells in rows[top + 1 : top + height]:
            if column < len(cells) and is_blank(cells[column]) and not all(map(is_blank, cells)):
                cells[column] = rows[top][column]
    return Sheet(sheet.name, rows, sheet.delimiter)


class _Spans(HTMLParser):
    """Finds (row, column, height) of each cell that is merged downwards."""

    def __init__(self) -> None:
        super().__init__()
        self.found: list[tuple[int, int, int]] = []
        self.row = -1
        self._column = 0
        self._taken_until: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.row += 1
            self._column = 0
        elif tag in ("td", "th") and self.row >= 0:
            given = (dict(attrs).get(name) or "" for name in ("rowspan", "colspan"))
            height, width = (int(text) if text.isdecimal() and len(text) < 5 else 1 for text in given)
            while self._taken_until.get(self._column, 0) > self.row:
                self._column += 1
            if height > 1:
                self.found.append((self.row, self._column, height))
                self._taken_until.update(dict.fromkeys(range(self._column, self._column + width), self.row + height))
            self._column += width
