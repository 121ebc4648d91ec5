"""The first page: whether the plan may be used, its figures, its charts and what it assumes."""

import math
from collections.abc import Sequence

from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.analysis.tables.production import assumptions_of
from selmaint_engine.files.export.charts import HEIGHT_IN_ROWS, Chart
from selmaint_engine.files.export.figures import figures, verdict
from selmaint_engine.files.export.report import COUNT, Report, amount_format
from selmaint_engine.files.workbook.sheet_writer import BOLD, NAVY, PALE, RED, WRAPPED, font, put
from selmaint_engine.model import Run
from selmaint_engine.studies.guesses import assumed_inputs
from selmaint_engine.studies.work_orders import schedule_note

_WIDTHS = {"A": 20, "B": 16, "C": 58}
_SHORT_VALUE = 16


def add_summary(report: Report, sheet: Worksheet, run: Run | None, charts: Sequence[Chart]) -> None:
    model = report.model
    evaluation = report.evaluation
    sheet.sheet_view.showGridLines = False
    for letter, width in _WIDTHS.items():
        sheet.column_dimensions[letter].width = width
    _paragraph(sheet, 1, report.project.name or "Maintenance plan", font(bold=True, size=15, color=NAVY))
    row = 2
    for number, sentence in enumerate(verdict(evaluation, run)):
        _paragraph(sheet, row, sentence, font(bold=not number, size=11, color=NAVY if evaluation.feasible else RED))
        sheet.cell(row, 1).fill = PatternFill("solid", fgColor=PALE)
        row += 1
    about = [("Study", f"{model.study.name} ({model.kind.title.lower()})"), ("Plan", evaluation.plan.name)]
    if "convention" in model.kind.settings:
        about.append(("Convention", model.study.convention))
    for label, text in about:
        put(sheet, row := row + 1, 1, label).font = BOLD
        _paragraph(sheet, row, text, first=2)
    for figure in figures(model, evaluation, run):
        put(sheet, row := row + 1, 1, figure.label).font = BOLD
        sheet.cell(row, 1).alignment = Alignment(vertical="top")
        if isinstance(figure.value, str) and len(figure.value) > _SHORT_VALUE:
            _paragraph(sheet, row, str(figure), first=2)
            continue
        number_format = amount_format([figure.value]) if isinstance(figure.value, float) else COUNT
        put(sheet, row, 2, figure.value, number_format).alignment = Alignment("right", "top")
        remark = f"{figure.unit} {figure.remark}".strip()
        put(sheet, row, 3, remark).alignment = Alignment("left", "top", indent=1, wrap_text=True)
    for note in model.notes:
        _paragraph(sheet, row := row + 1, note, font(size=11, color=RED))
    row += 2
    for chart in charts:
        sheet.add_chart(chart, f"A{row}")
        row += HEIGHT_IN_ROWS
    _paragraph(sheet, row, "Assumptions", BOLD)
    assumptions = ["Components fail independently.", *assumptions_of(model)]
    if any(use.crews for use in evaluation.breaks) or (model.kind.has_missions and model.timeline.first_date):
        assumptions.append(schedule_note(model))
    assumptions += [sentence for sentence in assumed_inputs(model) if sentence not in model.notes]
    for sentence in assumptions:
        _paragraph(sheet, row := row + 1, sentence)
    _paragraph(sheet, row + 2, "The figures do not recalculate. To change the plan, open this workbook in SelMaint.")
    sheet.page_setup.fitToHeight = 1


def _paragraph(sheet: Worksheet, row: int, text: str, style: Font | None = None, first: int = 1) -> None:
    """Text across the page. Spreadsheets do not fit a row's height to merged cells, so it is set here."""
    cell = put(sheet, row, first, text[:2_000])
    cell.alignment = WRAPPED
    if style:
        cell.font = style
    sheet.merge_cells(None, row, first, row, len(_WIDTHS))
    size = cell.font.size or 11
    lines = math.ceil(len(text) * size / 11 / sum(list(_WIDTHS.values())[first - 1 :]))
    sheet.row_dimensions[row].height = min(max(lines, 1) * (size + 4.5), 400)
