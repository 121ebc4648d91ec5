"""The first sheet: the page for the person who signs, and then the plan's figures, charts and assumptions."""

from collections.abc import Sequence

from openpyxl.styles import Alignment
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.analysis.close_out.approving import SignOff
from selmaint_engine.analysis.tables.production import assumptions_of
from selmaint_engine.files.export.charts import HEIGHT_IN_ROWS, Chart
from selmaint_engine.files.export.figures import figures
from selmaint_engine.files.export.report import COUNT, Report, amount_format
from selmaint_engine.files.export.signing.first_page import SummarySheet, write_first_page
from selmaint_engine.files.workbook.sheet_writer import BOLD, put
from selmaint_engine.model import Run
from selmaint_engine.studies.work_orders import schedule_note

_SHORT_VALUE = 16


def add_summary(report: Report, sheet: Worksheet, run: Run | None, sign_off: SignOff, charts: Sequence[Chart]) -> None:
    model = report.model
    evaluation = report.evaluation
    page = SummarySheet(sheet)
    write_first_page(page, report.project.name, f"{model.study.name} · {evaluation.plan.name}", sign_off)
    sheet.row_breaks.append(Break(page.row))
    page.heading("The plan's figures")
    about = [("Study", f"{model.study.name} ({model.kind.title.lower()})"), ("Plan", evaluation.plan.name)]
    if "convention" in model.kind.settings:
        about.append(("Convention", model.study.convention))
    for label, text in about:
        page.cells(label, style=BOLD)
        page.across(2, text)
    for figure in figures(model, evaluation, run):
        page.cells(figure.label, style=BOLD)
        if isinstance(figure.value, str) and len(figure.value) > _SHORT_VALUE:
            page.across(2, str(figure))
            continue
        number_format = amount_format([figure.value]) if isinstance(figure.value, float) else COUNT
        put(sheet, page.row, 2, figure.value, number_format).alignment = Alignment("right", "top")
        page.across(3, f"{figure.unit} {figure.remark}".strip())
    for chart in charts:
        sheet.add_chart(chart, f"A{page.row + 2}")
        page.row += HEIGHT_IN_ROWS
    page.heading("What the model assumes")
    assumptions = ["Components fail independently.", *assumptions_of(model)]
    if any(use.crews for use in evaluation.breaks) or (model.kind.has_missions and model.timeline.first_date):
        assumptions.append(schedule_note(model))
    for sentence in assumptions:
        page.paragraph(sentence)
    page.row += 1
    page.paragraph("The figures do not recalculate. To change the plan, open this workbook in SelMaint.")
