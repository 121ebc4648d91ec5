"""The sheets that set an approved plan against what happened, and against a later plan."""

from openpyxl import Workbook

from selmaint_engine.analysis.close_out import tables
from selmaint_engine.analysis.close_out.replanning import Replanning
from selmaint_engine.analysis.close_out.whole import CloseOut
from selmaint_engine.files.export.analysis_table import write_analysis
from selmaint_engine.files.workbook.sheet_writer import fit_to_page


def add_close_out(book: Workbook, found: CloseOut, changes: Replanning | None) -> None:
    """A table with no rows gets no sheet."""
    sheets = {"Planned and actual": tables.jobs_table(found), "Failures since": tables.failures_table(found)}
    if changes:
        sheets |= {"Changed jobs": tables.changes_table(changes), "Changed inputs": tables.inputs_table(changes)}
    for name, table in sheets.items():
        if table.rows:
            write_analysis(sheet := book.create_sheet(name), table)
            fit_to_page(sheet, landscape=True)
