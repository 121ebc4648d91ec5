"""Raw cells of Excel 97-2003 workbooks."""

import io

import xlrd

from selmaint_engine.files.formats.number_formats import Style, style_of, styled
from selmaint_engine.files.formats.raw import Fault, Raw
from selmaint_engine.files.formats.sheet import Grid, OnProgress, RowLimit, Sheet
from selmaint_engine.model import InputError

PROTECTED = "It is protected by a password. Save a copy with no password, and open that."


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
    codes |= {
        number: "yy"
        for number, entry in book.format_map.items()
        if entry.type == xlrd.formatting.FDT and not codes[number]
    }
    styles = [style_of(codes.get(entry.format_key, ""), from_1904=bool(book.datemode)) for entry in book.xf_list]
    grid, sheets = Grid(), []
    for source in book.sheets():
        grid.begin(source.name, (most := row_limit(source.name)) or 0)
        for row in range(source.nrows if most else 0):
            grid.add(row, [_value(cell, styles) for cell in source.row(row)])
        for top, below, left, _ in source.merged_cells:
            grid.merge(top, below - 1, left)
        sheets.append(Sheet(source.name, grid.rows))
        report(len(sheets) / book.nsheets)
    return sheets


def _value(cell: xlrd.sheet.Cell, styles: list[Style]) -> Raw:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Fault.error(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return styled(float(cell.value), styles[cell.xf_index])
    return cell.value or None
