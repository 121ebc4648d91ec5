"""The Help sheet of the template and the model workbook."""

from collections.abc import Iterator

from openpyxl import Workbook

from selmaint_engine.files.parsing.cells import format_cell
from selmaint_engine.files.parsing.headers import columns_of
from selmaint_engine.files.workbook.sheet_writer import (
    NAVY,
    WRAPPED,
    Field,
    fit_to_page,
    font,
    put,
    rule_above,
    write_table,
)
from selmaint_engine.model.cell_checks import expected
from selmaint_engine.model.columns import FORMAT, LAYOUT, TABLES
from selmaint_engine.model.rows import PLACEHOLDERS

_STEPS = (
    "1. Project: name the one time unit and the one currency that every sheet uses.",
    "2. Components: one row each. Those of one Subsystem are in parallel, and subsystems are in series.",
    "3. Actions: the work that can be done, with its effect on age, its cost and its duration.",
    "4. Studies: the question to answer. The kinds next-break and missions also need their stops, under Missions.",
    "5. Open the workbook in SelMaint and press Optimize.",
    "Links and Voters are for structures that subsystems cannot describe. Plans holds plans of your own to compare.",
    "Select a header to see its help. Columns that are not required may be left blank or deleted.",
    f"For anything more, add the sheets and columns that are listed below, and set Format to {FORMAT} under Project.",
)


def add_help(book: Workbook) -> None:
    sheet = book.create_sheet("Help")
    sheet.sheet_view.showGridLines = False
    put(sheet, 1, 1, "Filling in a SelMaint workbook").font = font(bold=True, size=15, color=NAVY)
    for row, step in enumerate(_STEPS, 3):
        put(sheet, row, 1, step)
    fields = [Field("Sheet", width=14), Field("Column", width=21), Field("If blank", width=13)]
    fields += [Field("Takes", width=42), Field("Meaning", width=75)]
    top = len(_STEPS) + 4
    write_table(sheet, fields, rows := list(_columns()), top)
    for row, values in enumerate(rows, top + 1):
        for cell in sheet[row]:
            cell.alignment = WRAPPED
        sheet.row_dimensions[row].height = 15 * max(len(values[3]) // 42, len(values[4]) // 75) + 16
        if values[0]:
            rule_above(sheet, row, len(fields))
    fit_to_page(sheet, landscape=True)


def _columns() -> Iterator[tuple[str, str, str, str, str]]:
    for table in (table for table in TABLES.values() if table is not LAYOUT):
        marks = (*PLACEHOLDERS.values(), "recorded", "guesses")
        typed = (column for column in columns_of(table) if column.field not in marks)
        for index, column in enumerate(typed):
            blank = "(required)" if column.required else format_cell(column, table.default(column))
            if column.or_else:
                blank = f"(or {table.by_field[column.or_else].header})"
            takes = "any text" if column.type == "text" else expected(column)
            yield "" if index else table.name, column.header, blank, takes, column.help
