"""The files that a planner hands over. The workbook carries its inputs, so it opens again with its plan."""

from dataclasses import replace
from pathlib import Path

from selmaint_engine.analysis.close_out.approving import SignOff, sign_off
from selmaint_engine.analysis.close_out.records import comparable_approval
from selmaint_engine.analysis.close_out.replanning import Replanning, replanning
from selmaint_engine.analysis.close_out.whole import close_out
from selmaint_engine.analysis.compare import Comparison
from selmaint_engine.analysis.explain import Explanation
from selmaint_engine.analysis.forecast import Forecast, SparesAdvice
from selmaint_engine.analysis.programme.dated_tasks import with_dated_tasks
from selmaint_engine.analysis.sensitivity import Sensitivity
from selmaint_engine.analysis.stability import Stability
from selmaint_engine.analysis.trade_off import TradeOff
from selmaint_engine.files.atomic import PathLike, write_whole
from selmaint_engine.files.export import (
    cost_sheets,
    crew_sheets,
    decisions,
    forecast_sheets,
    plan_sheets,
    production_sheets,
    programme_sheets,
)
from selmaint_engine.files.export.calendar_file import calendar_bytes
from selmaint_engine.files.export.charts import Chart
from selmaint_engine.files.export.flat_csv import csv_bytes
from selmaint_engine.files.export.project_xml import project_xml_bytes
from selmaint_engine.files.export.report import Report
from selmaint_engine.files.export.signing.close_out import add_close_out
from selmaint_engine.files.export.signing.first_page import SummarySheet, write_first_page
from selmaint_engine.files.export.summary import add_summary
from selmaint_engine.files.workbook.sheet_writer import NAVY, fit_to_page, new_workbook, save_workbook
from selmaint_engine.files.workbook.writer import add_inputs
from selmaint_engine.model import InputError, Project, Run, Study
from selmaint_engine.model.approval import Approval
from selmaint_engine.studies import Evaluation, StudyModel, compile_study
from selmaint_engine.studies.confidence import with_confidence
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.work_orders import require_dates

__all__ = ["check_exportable", "export_approval", "export_plan"]

_WORK_LISTS = {".csv": csv_bytes, ".ics": calendar_bytes, ".xml": project_xml_bytes}
_NEED_DATES = {".ics": "A calendar", ".xml": "A Microsoft Project file"}


def check_exportable(model: StudyModel, path: PathLike) -> None:
    """Raises InputError if no plan of this study can be written to a file of that name."""
    suffix = Path(path).suffix.lower()
    if suffix != ".xlsx" and suffix not in _WORK_LISTS:
        raise InputError(
            f'"{Path(path).name}" cannot be written. End the name with .xlsx for a workbook, .csv for a flat table, '
            ".ics for a calendar or .xml for Microsoft Project."
        )
    if suffix in _NEED_DATES:
        require_dates(model, _NEED_DATES[suffix])


def export_plan(
    project: Project,
    study: Study | str | None,
    evaluation: Evaluation,
    path: PathLike,
    *,
    run: Run | None = None,
    comparison: Comparison | None = None,
    trade_off: TradeOff | None = None,
    explanation: Explanation | None = None,
    sensitivity: Sensitivity | None = None,
    stability: Stability | None = None,
    forecast: Forecast | None = None,
    spares: SparesAdvice | None = None,
) -> None:
    """Writes the plan of `evaluation` in the format that the path's ending names. A failure leaves the old file whole.

    A workbook gets a sheet for each analysis given.
    """
    model = compile_study(project, study)
    check_exportable(model, path)
    if "confidence" in model.rules and evaluation.confidence is None:
        # The window scores plans without the required confidence, and the verdict needs it.
        evaluation = model.evaluate(evaluation.plan)
    if (suffix := Path(path).suffix.lower()) in _WORK_LISTS:
        write_whole(path, _work_list(model, evaluation, suffix))
        return
    evaluation = with_confidence(model, evaluation)
    plan = replace(evaluation.plan, name=run.name if run else evaluation.plan.name or "Plan")
    # A proof or a bound for other inputs says nothing about these.
    current = run if run and run.fingerprint == project.fingerprint(model.study) else None
    report = Report(model, replace(evaluation, plan=plan))
    summary = report.add_sheet("Summary")
    charts = programme_sheets.add_programme(report, model) if isinstance(model, IntervalStudy) else _add_plan(report)
    first_page = sign_off(project, model, report.evaluation, current, forecast=forecast, sensitivity=sensitivity)
    add_summary(report, summary, current, first_page, charts[:2])
    if approval := comparable_approval(project, model.study.name):
        changes = None if first_page.approval else replanning(project, approval, model, plan)
        add_close_out(report.book, close_out(project, approval), changes)
    if comparison and comparison.entries:
        decisions.add_comparison(report, comparison)
    if trade_off and trade_off.points:
        decisions.add_trade_off(report, trade_off)
    if explanation:
        decisions.add_importance(report, explanation)
    if sensitivity:
        decisions.add_sensitivity(report, sensitivity)
    if stability:
        decisions.add_stability(report, stability)
    if forecast:
        forecast_sheets.add_forecast(report, forecast)
    if spares:
        forecast_sheets.add_spares(report, spares)
    for sheet in report.book:
        sheet.sheet_properties.tabColor = NAVY
    others = (p for p in model.study.plans if p != plan and not model.reader.problems(p))
    study = replace(model.study, plans=(plan, *others), runs=())
    approvals = tuple(own for own in project.approvals if study.name in own.sequel.studies)
    add_inputs(report.book, replace(project, studies=(study,), approvals=approvals), complete=False)
    report.finish()
    save_workbook(report.book, path)


def export_approval(project: Project, approval: Approval, path: PathLike, changes: Replanning | None = None) -> None:
    """Writes a workbook with the page that was signed, and what has happened since. Its study may be closed or gone."""
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f'"{Path(path).name}" cannot be written. End the name with .xlsx.')
    book = new_workbook()
    fit_to_page(summary := book.create_sheet("Summary"))
    write_first_page(SummarySheet(summary), project.name, approval.title, SignOff.of(approval))
    add_close_out(book, close_out(project, approval), changes)
    save_workbook(book, path)


def _work_list(model: StudyModel, evaluation: Evaluation, suffix: str) -> bytes:
    """A programme's flat table is its revised task list, and its calendar has each doing of each task."""
    if not isinstance(model, IntervalStudy):
        return _WORK_LISTS[suffix](model, evaluation)
    if suffix == ".csv":
        return programme_sheets.revised_list_bytes(model, evaluation)
    return _WORK_LISTS[suffix](model, with_dated_tasks(model, evaluation))


def _add_plan(report: Report) -> list[Chart]:
    """Adds the sheets of a plan of jobs, and returns its charts."""
    model = report.model
    charts: list[Chart | None] = [*production_sheets.add_production(report)] if model.in_service else []
    plan_sheets.add_work_list(report)
    crew_sheets.add_crew_sheets(report)
    crew_sheets.add_gantt(report)
    cost_sheets.add_parts_to_order(report)
    plan_sheets.add_breaks(report)
    if model.minds_reliability:
        charts.append(plan_sheets.add_reliability(report))
    charts.append(cost_sheets.add_costs(report))
    cost_sheets.add_costs_by_year(report)
    return [chart for chart in charts if chart]
