"""Writing cells so that text stays text and numbers keep every digit."""

import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from selmaint_engine.files.atomic import PathLike, write_whole
from selmaint_engine.files.formats.raw import number_text
from selmaint_engine.model import InputError
from selmaint_engine.model.text import format_date


def font(*, size: int = 11, bold: bool = False, color: str = "000000") -> Font:
    return Font("Calibri", size, bold, color=color, family=2)


NAVY = "1F3A5F"
PALE = "E8EEF5"
RED = "B3261E"
BOLD = font(bold=True)
WRAPPED = Alignment(wrap_text=True, vertical="top")

DATE_FORMAT = "yyyy-mm-dd"

# Spreadsheets disagree about the days before this one.
_FIRST_DATE = datetime(1900, 3, 1)
_HEADER_FONT = font(bold=True, color="FFFFFF")
_LONGEST_TEXT = 32_767
_WIDEST = 48
# What XML cannot hold is written in the workbook's own escape, as is text that looks like that escape.
_UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


@dataclass(frozen=True)
class Field:
    """A column of an output table. `format` is Excel's number format; a column with none holds text."""

    header: str
    format: str = ""
    width: float | None = None


def new_workbook() -> Workbook:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "SelMaint"
    return book


class _WriterInMemory(ExcelWriter):
    """openpyxl's own writer passes each sheet through the temporary folder, and prints a traceback if that is full."""

    def write_worksheet(self, sheet: Any) -> None:
        sheet._drawing = SpreadsheetDrawing()
        sheet._drawing.charts = sheet._charts
        sheet._drawing.images = sheet._images
        writer = WorksheetWriter(sheet, io.BytesIO())
        writer.write()
        sheet._rels = writer._rels
        self._archive.writestr(sheet.path[1:], writer.read())
        self.manifest.append(sheet)


def save_workbook(book: Workbook, path: PathLike) -> None:
    packed = io.BytesIO()
    _WriterInMemory(book, ZipFile(packed, "w", ZIP_DEFLATED)).save()
    write_whole(path, packed.getvalue())


def printable(text: str) -> str:
    """Text for chart titles and page headers, which have no escape."""
    return re.sub("[\0-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)[:200]


def put(sheet: Worksheet, row: int, column: int, value: Any, number_format: str = "") -> Cell:
    """Sets a cell, counting from 1."""
    cell = sheet.cell(row, column)
    if isinstance(value, bool):
        value = "yes" if value else "no"
    if isinstance(value, datetime):
        if value < _FIRST_DATE or value.microsecond or value.tzinfo:
            value = format_date(value)
        else:
            number_format = date_format([value]) if number_format in ("", "General") else number_format
            value = to_excel(value)
    if isinstance(value, int | float) and math.isfinite(value):
        # openpyxl would cut a number to 16 digits, but it writes text as it is.
        cell.value = number_text(value)
        cell.data_type = "n"
    elif value is not None and value != "":
        text = _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value))
        if len(text) > _LONGEST_TEXT // 2:
            _refuse_too_long(text, f"{sheet.title}!{cell.coordinate}")
        cell.value = text
        cell.data_type = "s"
        if text[0] in "=+-@":
            cell.quotePrefix = True  # It stays text even after someone edits the cell.
    if number_format:
        cell.number_format = number_format
    return cell


def _refuse_too_long(text: str, where: str) -> None:
    """Excel counts UTF-16 units, so an emoji or a rare Chinese character counts twice."""
    if (length := len(text.encode("utf-16-le")) // 2) > _LONGEST_TEXT:
        raise InputError(f"{where} would have {length:,} characters; a cell holds {_LONGEST_TEXT:,}. Shorten it.")


def date_format(values: Iterable[object]) -> str:
    """The number format for a column of dates, which shows as much of the time of day as any of them has."""
    times = {value.time() for value in values if isinstance(value, datetime)} - {time()}
    if not times:
        return DATE_FORMAT
    return DATE_FORMAT + (" hh:mm:ss" if any(clock.second for clock in times) else " hh:mm")


def write_table(sheet: Worksheet, fields: Sequence[Field], rows: Iterable[Sequence[Any]], top: int = 1) -> int:
    """Writes a header in row `top` and the rows under it, and widens the columns. Returns the last row."""
    widths = [max(map(len, field.header.split() or [""])) + 2 for field in fields]
    widths = [max(width, min(len(field.header) + 1, 24)) for width, field in zip(widths, fields, strict=True)]
    last = top
    for last, values in enumerate(rows, top + 1):
        for index, (field, value) in enumerate(zip(fields, values, strict=False)):
            if value is not None and value != "":
                put(sheet, last, index + 1, value, "" if field.format == "General" else field.format)
                widths[index] = max(widths[index], _shown_length(value, field.format))
    lines = 1
    for column, (field, width) in enumerate(zip(fields, widths, strict=True), 1):
        cell = put(sheet, top, column, field.header)
        cell.font = _HEADER_FONT
        cell.fill = PatternFill("solid", fgColor=NAVY)
        cell.alignment = Alignment("right" if field.format else "left", "center", wrap_text=True)
        dimension = sheet.column_dimensions[get_column_letter(column)]
        dimension.width = field.width or min(width, _WIDEST) + 3
        lines = max(lines, math.ceil(1.1 * len(field.header) / dimension.width))
        if not field.format and column > 1 and fields[column - 2].format:
            _indent(sheet, column, top, last)
    sheet.row_dimensions[top].height = 6 + 15 * min(lines, 6)
    if top == 1:
        sheet.freeze_panes = "A2"
        sheet.print_title_rows = "1:1"
    return last


def _indent(sheet: Worksheet, column: int, top: int, last: int) -> None:
    """Keeps text clear of the numbers on its left."""
    sheet.cell(top, column).alignment = Alignment("left", "center", wrap_text=True, indent=1)
    indented = Alignment("left", indent=1)
    for row in range(top + 1, min(last, top + 5_000) + 1):
        sheet.cell(row, column).alignment = indented


def _shown_length(value: Any, number_format: str) -> int:
    if isinstance(value, datetime):
        return max(len(format_date(value)), len(number_format))
    if not isinstance(value, int | float):
        return len(str(value))
    return len(f"{value:.10g}" if number_format in ("", "General") else f"{value:,.4f}")


def rule_above(sheet: Worksheet, row: int, columns: int) -> None:
    border = Border(top=Side("thin", color=NAVY))
    for column in range(1, columns + 1):
        sheet.cell(row, column).border = border


def fit_to_page(sheet: Worksheet, *, landscape: bool = False) -> None:
    """One page wide and as many long as it takes, with the sheet's name and page number at the foot."""
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToHeight = 0
    sheet.oddFooter.center.text = "&A, page &P of &N"
