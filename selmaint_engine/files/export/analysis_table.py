"""Writes a table that `analysis.tables` describes into a sheet."""

from collections.abc import Sequence
from typing import Any

from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.analysis.tables.columns import AnalysisTable, ResultColumn
from selmaint_engine.files.export.report import CHANCE, COUNT, amount_format, cut_shares, time_format, with_unit
from selmaint_engine.files.workbook.sheet_writer import Field, date_format, put, write_table


def cut_chance(chance: float) -> float:
    """A confidence is an estimate, so its cell has whole percent, never rounded up and never certain."""
    return min(int(chance * 100 + 1e-9), 99) / 100


def write_analysis(sheet: Worksheet, table: AnalysisTable, more_notes: Sequence[str] = ()) -> int:
    """Writes the header in the first row, then the rows and the notes. Returns the row for a chart."""
    fields, cells = zip(*(_laid_out(column, table.rows) for column in table.columns), strict=True)
    last = write_table(sheet, fields, zip(*cells, strict=True))
    notes = [*table.notes, *more_notes]
    for row, note in enumerate(notes, last + 2):
        put(sheet, row, 1, note)
    return last + len(notes) + 3


def _laid_out(column: ResultColumn, rows: Sequence[Any]) -> tuple[Field, list[Any]]:
    cells = [column.value(row) for row in rows]
    known = [cell for cell in cells if cell is not None]
    number_format = {"count": COUNT, "chance": CHANCE, "confidence": "0%", "share": "0.0%"}.get(column.form, "")
    if column.form == "money":
        number_format = amount_format(known)
    elif column.form == "estimate":
        number_format = COUNT if max(known, default=0) >= 1000 else amount_format(known)
    elif column.form == "amount":
        number_format = time_format(known)
    elif column.form == "percent":
        number_format = time_format(100 * share for share in known) + "%"
    elif column.form == "date":
        number_format = date_format(known)
    elif column.form == "confidence":
        known = [cut_chance(chance) for chance in known]
    elif column.form == "reliability":
        known, number_format = cut_shares(known)
    shown = iter(known)
    field = Field(with_unit(column.header, column.unit), number_format)
    return field, [None if cell is None else next(shown) for cell in cells]
