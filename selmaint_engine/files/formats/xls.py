"""Raw cells of Excel 97-2003 workbooks."""

import io
import struct
from collections.abc import Iterator

import xlrd
from xlrd.compdoc import CompDoc

from selmaint_engine.files.formats.number_formats import Style, style_of, styled
from selmaint_engine.files.formats.raw import Fault, Raw
from selmaint_engine.files.formats.sheet import Grid, OnProgress, RowLimit, Sheet
from selmaint_engine.model import InputError

PROTECTED = "It is protected by a password. Save a copy with no password, and open that."

# These are the types of the records that list a sheet, hold a formula, and begin and end a part of the stream.
_SHEET_ENTRY = 0x85
_FORMULA = 0x06
_BEGIN = 0x809
_END = 0x0A
# A library that cannot calculate stores 0 or empty text as each formula's result.
_NO_RESULT = (bytes(8), b"\x03\0\0\0\0\0\xff\xff")


def read_xls(data: bytes, row_limit: RowLimit, report: OnProgress) -> list[Sheet]:
    # A protected .xlsx comes in the same container as an .xls.
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(PROTECTED)
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except Exception as error:  # xlrd meets damage with whatever its parsing happens to raise.
        if "encrypted" in str(error):
            raise InputError(PROTECTED) from error
        raise InputError("It is damaged, cut short or not a workbook. Save it again from the spreadsheet.") from error
    codes = {number: entry.format_str or "" for number, entry in book.format_map.items()}
    # xlrd knows the date formats of East Asia by their numbers, but not their codes.
    for number, entry in book.format_map.items():
        if entry.type == xlrd.formatting.FDT and not codes[number]:
            codes[number] = "yy"
    styles = [style_of(codes.get(entry.format_key, ""), from_1904=bool(book.datemode)) for entry in book.xf_list]
    uncalculated = _uncalculated(data)
    grid = Grid()
    sheets = []
    for number, source in enumerate(book.sheets()):
        grid.begin(source.name, (most := row_limit(source.name)) or 0)
        for row in range(source.nrows if most else 0):
            cells = [_value(cell, styles) for cell in source.row(row)]
            for column in uncalculated.get((number, row), ()):
                cells[column] = Fault.uncached("")
            grid.add(row, cells)
        for top, below, left, _ in source.merged_cells:
            grid.merge(top, below - 1, left)
        sheets.append(Sheet(source.name, grid.rows, hidden=bool(source.visibility)))
        report(len(sheets) / book.nsheets)
    return sheets


def _uncalculated(data: bytes) -> dict[tuple[int, int], list[int]]:
    """The columns of the formulas that were never calculated, by sheet and row. xlrd does not show formulas.

    Spreadsheet programs calculate, and add a summary to each file. In a file without one, the formulas count as
    uncalculated unless one of them has a real result.
    """
    if "SummaryInformation".encode("utf-16-le") in data:
        return {}
    container = CompDoc(data, logfile=io.StringIO())
    stream = container.get_named_stream("Workbook") or container.get_named_stream("Book") or b""
    entries = [body for kind, body in _records(stream, 0) if kind == _SHEET_ENTRY]
    starts = [int.from_bytes(entry[:4], "little") for entry in entries if entry[5] == 0]
    found: dict[tuple[int, int], list[int]] = {}
    for number, start in enumerate(starts):
        for body in (body for kind, body in _records(stream, start) if kind == _FORMULA):
            if body[6:14] not in _NO_RESULT:
                return {}
            row, column = struct.unpack_from("<HH", body)
            found.setdefault((number, row), []).append(column)
    return found


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The type and the body of each record of the part that begins here. A chart is a part within its sheet's."""
    depth = 0
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return


def _value(cell: xlrd.sheet.Cell, styles: list[Style]) -> Raw:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Fault.error(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return styled(float(cell.value), styles[cell.xf_index])
    return cell.value or None
