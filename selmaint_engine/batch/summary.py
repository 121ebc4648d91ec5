"""The summary workbook of a batch: a row for each study, and the work of every feasible plan."""

from collections.abc import Iterator
from decimal import ROUND_FLOOR, Decimal
from pathlib import Path

from openpyxl.styles import Font

from selmaint_engine.batch.tasks import Batch, BatchRow
from selmaint_engine.files.workbook.sheet_writer import (
    RED,
    Field,
    fit_to_page,
    new_workbook,
    save_workbook,
    write_table,
)
from selmaint_engine.studies import KINDS, model_of

_MONEY, _SHARE = "#,##0.00", "0.0000%"
_LONGEST_MESSAGE = 4_000
_ROWS_A_SHEET = 1_000_000

_SUMMARY = (
    *(Field(header) for header in ("Source", "Study", "Kind", "Status")),
    Field("Cost", _MONEY),
    Field("Currency"),
    Field("Lowest reliability", _SHARE),
    Field("Required", _SHARE),
    Field("Under standard", _SHARE),
    Field("Jobs", "#,##0"),
    Field("Objective"),
    Field("Bound", "#,##0.00##"),
    Field("Method"),
    Field("Seed", "0"),
    Field("Seconds", "0.0"),
    Field("Message", width=70),
)
_PLANS = (
    Field("Source"),
    Field("Study"),
    Field("When", "General"),
    Field("Every", "General"),
    Field("When is in"),
    Field("Component"),
    Field("Action"),
    Field("Cost of each", _MONEY),
    Field("Currency"),
)


def write_summary(batch: Batch, path: str | Path) -> None:
    book = new_workbook()
    summary = book.create_sheet("Summary")
    write_table(summary, _SUMMARY, map(_figures, batch.rows))
    for line, row in enumerate(batch.rows, 2):
        if not row.feasible:
            summary.cell(line, 4).font = Font(bold=True, color=RED)
    work = [cells for row in batch.rows for cells in _work(row)]
    for number, start in enumerate(range(0, max(len(work), 1), _ROWS_A_SHEET), 1):
        sheet = book.create_sheet("Work" if number == 1 else f"Work {number}")
        write_table(sheet, _PLANS, work[start : start + _ROWS_A_SHEET])
    for sheet in book.worksheets:
        sheet.auto_filter.ref = sheet.dimensions
        fit_to_page(sheet, landscape=True)
    save_workbook(book, path)


def _cut(reliability: float | None) -> float | None:
    """To the digits that the cell shows, as its format would round it up."""
    return None if reliability is None else float(Decimal(repr(reliability)).quantize(Decimal("1e-6"), ROUND_FLOOR))


def _figures(row: BatchRow) -> list[object]:
    cells: list[object] = [row.source, row.study, row.kind, row.status]
    message = row.remarks
    if (result := row.result) is not None and row.project is not None:
        evaluation, run = result.evaluation, result.run
        cells += [result.cost, row.project.currency, _cut(result.reliability), evaluation.lowest.required]
        cells += [_cut(evaluation.standard_reliability), len(evaluation.work), result.study.objective]
        cells += [run.bound, run.method, run.seed, run.seconds]
        notes = model_of(row.project, result.study).notes
        missed = "" if result.feasible else "The figures are those of the nearest miss."
        message = "\n".join(filter(None, [message, missed, *notes]))
    if len(message) > _LONGEST_MESSAGE:
        message = f"{message[:_LONGEST_MESSAGE]}… Check the file by itself to see the rest."
    return [*cells, *[None] * (len(_SUMMARY) - len(cells) - 1), message]


def _work(row: BatchRow) -> Iterator[list[object]]:
    if row.result is None or row.project is None or not row.feasible:
        return
    unit = (row.project.time_unit or "time") if KINDS[row.kind].mission_count == "none" else "missions"
    costs = {job.row: job.cost for job in row.result.evaluation.work}
    for index, job in enumerate(row.result.plan.rows):
        place = [row.source, row.study, job.when, job.every, unit]
        yield [*place, job.component, job.action, costs[index], row.project.currency]
