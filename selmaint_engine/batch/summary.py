"""The summary workbook of a batch: a row for each study, and the work of every feasible plan."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_FLOOR, Decimal
from pathlib import Path

from openpyxl.styles import Font
from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.analysis.compare import term_titles
from selmaint_engine.analysis.forecast.wording import summary as forecast_summary
from selmaint_engine.batch.tasks import Batch, BatchRow
from selmaint_engine.files.export.analysis_table import cut_chance
from selmaint_engine.files.workbook.sheet_writer import (
    RED,
    Field,
    fit_to_page,
    new_workbook,
    save_workbook,
    write_table,
)
from selmaint_engine.studies import model_of
from selmaint_engine.studies.work_orders import job_dates

_MONEY = "#,##0.00"
_SHARE = "0.0000%"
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
)
# These columns are there only if some row fills them.
_OPTIONAL_FIGURES = (
    Field("Lowest availability", _SHARE),
    Field("Required availability", _SHARE),
    Field("Outages", "#,##0.000"),
    Field("Lost time", "#,##0.00"),
    Field("Lost time is in"),
    Field("Confidence", "0%"),
)
_WORK = (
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
# Each of these columns is there only if some row fills it.
_OPTIONAL_WORK = (
    Field("Date", "General"),
    Field("Crew"),
    Field("People", "0"),
    Field("Start", "General"),
    Field("Duration", "General"),
    Field("Part"),
)

# Each figure of a forecast has its title and its format.
_FORECAST_FIGURES = {
    "availability": ("Availability", _SHARE),
    "outages": ("Outages", "#,##0.000"),
    "lost_time": ("Lost time", "#,##0.00"),
    "cost": ("Cost", _MONEY),
}
_STATISTICS = {"mean": "", "error": " error", "p10": " P10", "p50": " P50", "p90": " P90", "planned": " planned"}
_FORECASTS = (
    *(Field(header) for header in ("Source", "Study", "Plan")),
    Field("Trials", "#,##0"),
    *(Field(title + end, form) for title, form in _FORECAST_FIGURES.values() for end in _STATISTICS.values()),
    Field("Time unit"),
    Field("Currency"),
    Field("Message", width=70),
)

# A row is its cells by their headers.
_Cells = dict[str, object]


def write_summary(batch: Batch, path: str | Path) -> None:
    book = new_workbook()
    summary = book.create_sheet("Summary")
    figures = [_figures(row) for row in batch.rows]
    fields = [
        *_SUMMARY,
        *_filled(_OPTIONAL_FIGURES, figures),
        *_term_fields(batch),
        Field("Message", width=70),
    ]
    _write(summary, fields, figures)
    for line, row in enumerate(batch.rows, 2):
        if not row.is_sound:
            summary.cell(line, 4).font = Font(bold=True, color=RED)
    if forecasts := [_forecast(row) for row in batch.rows if row.forecast]:
        _write(book.create_sheet("Forecasts"), _FORECASTS, forecasts)
    work = [cells for row in batch.rows for cells in _work(row)]
    fields = [*_WORK, *_filled(_OPTIONAL_WORK, work)]
    for number, start in enumerate(range(0, max(len(work), 1), _ROWS_A_SHEET), 1):
        sheet = book.create_sheet("Work" if number == 1 else f"Work {number}")
        _write(sheet, fields, work[start : start + _ROWS_A_SHEET])
    for sheet in book.worksheets:
        sheet.auto_filter.ref = sheet.dimensions
        fit_to_page(sheet, landscape=True)
    save_workbook(book, path)


def _write(sheet: Worksheet, fields: Sequence[Field], rows: Sequence[_Cells]) -> None:
    write_table(sheet, fields, ([cells.get(field.header) for field in fields] for cells in rows))


def _filled(fields: Sequence[Field], rows: Sequence[_Cells]) -> list[Field]:
    return [field for field in fields if any(cells.get(field.header) is not None for cells in rows)]


def _term_fields(batch: Batch) -> list[Field]:
    """A column for each cost term, if any study pays for more than actions and repairs."""
    titles = term_titles(row.result.evaluation for row in batch.rows if row.result)
    return [] if titles.keys() <= {"actions", "repairs"} else [Field(title, _MONEY) for title in titles.values()]


def _cut(reliability: float | None) -> float | None:
    """Cuts a reliability to the digits that its cell shows, since the format would round it up."""
    return None if reliability is None else float(Decimal(repr(reliability)).quantize(Decimal("1e-6"), ROUND_FLOOR))


def _figures(row: BatchRow) -> _Cells:
    cells: _Cells = {"Source": row.source, "Study": row.study, "Kind": row.kind, "Status": row.status}
    message = row.remarks
    if (result := row.result) is not None and row.project is not None:
        evaluation = result.evaluation
        chance = evaluation.confidence
        cells |= {term.title: term.amount for term in evaluation.costs}
        cells |= {
            "Cost": result.cost,
            "Currency": row.project.currency,
            "Lowest reliability": _cut(result.reliability),
            "Required": evaluation.lowest.required,
            "Under standard": _cut(evaluation.standard_reliability),
            "Jobs": len(evaluation.work),
            "Objective": result.study.objective,
            "Bound": result.run.bound,
            "Method": result.run.method,
            "Seed": result.run.seed,
            "Seconds": result.run.seconds,
            "Confidence": None if chance is None else cut_chance(chance),
        }
        model = model_of(row.project, result.study)
        if model.kind.is_programme:
            # Its one check is of the availability, which has columns of its own.
            cells |= {"Lowest reliability": None, "Required": None}
        if services := [model.as_shown(service) for service in evaluation.services]:
            cells |= {
                "Lowest availability": _cut(min(service.availability for service in services)),
                "Required availability": result.study.required_availability,
                "Outages": sum(service.outages for service in services),
                "Lost time": sum(service.lost_time for service in services),
                "Lost time is in": row.project.time_unit,
            }
        notes = model.notes
        missed = "" if result.feasible else "The figures are those of the nearest miss."
        message = "\n".join(filter(None, [message, missed, *notes]))
    if len(message) > _LONGEST_MESSAGE:
        message = f"{message[:_LONGEST_MESSAGE]}… Check the file by itself to see the rest."
    return cells | {"Message": message}


def _forecast(row: BatchRow) -> _Cells:
    found = row.forecast
    assert found is not None and row.project is not None
    cells: _Cells = {"Source": row.source, "Study": row.study, "Plan": found.plan, "Trials": found.trials}
    for name, (title, _) in _FORECAST_FIGURES.items():
        cells |= {title + end: getattr(getattr(found, name), statistic) for statistic, end in _STATISTICS.items()}
    message = " ".join([forecast_summary(found), *found.differences, *found.notes])
    return cells | {"Time unit": row.project.time_unit, "Currency": row.project.currency, "Message": message}


def _work(row: BatchRow) -> Iterator[_Cells]:
    if row.result is None or row.project is None or not row.feasible:
        return
    model = model_of(row.project, row.result.study)
    evaluation = row.result.evaluation
    is_scheduled = any(use.crews for use in evaluation.breaks)
    jobs = {job.row: job for job in evaluation.all_work}
    for index, planned in enumerate(row.result.plan.rows):
        if (job := jobs.get(index)) is None:
            continue
        yield {
            "Source": row.source,
            "Study": row.study,
            "When": planned.when,
            "Every": planned.every,
            "When is in": "periods" if model.kind.has_missions else row.project.time_unit or "time",
            "Component": job.component,
            "Action": job.action,
            "Cost of each": job.cost,
            "Currency": row.project.currency,
            "Date": None if model.kind.is_programme else job_dates(model, job)[0],
            "Crew": job.crew or None,
            "People": job.people if job.crew else None,
            "Start": job.start if is_scheduled else None,
            "Duration": job.duration if is_scheduled else None,
            "Part": job.part or None,
        }
