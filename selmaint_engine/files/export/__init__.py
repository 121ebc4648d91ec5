"""The workbook that a planner hands to a crew. It carries its inputs, so it opens again with its plan."""

from dataclasses import replace
from pathlib import Path

from selmaint_engine.analysis.compare import Comparison
from selmaint_engine.analysis.explain import Explanation
from selmaint_engine.analysis.trade_off import TradeOff
from selmaint_engine.files.atomic import PathLike
from selmaint_engine.files.export import decisions, plan_sheets
from selmaint_engine.files.export.report import Report
from selmaint_engine.files.export.summary import add_summary
from selmaint_engine.files.workbook.sheet_writer import NAVY, save_workbook
from selmaint_engine.files.workbook.writer import add_inputs
from selmaint_engine.model import InputError, Project, Run, Study
from selmaint_engine.studies import Evaluation, compile_study

__all__ = ["export_plan"]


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
) -> None:
    """Writes the plan of `evaluation`, and a sheet for each analysis given. A failure leaves the old file whole."""
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f'"{Path(path).name}" cannot be written. The plan is a workbook: end the name with .xlsx.')
    model = compile_study(project, study)
    plan = replace(evaluation.plan, name=run.name if run else evaluation.plan.name or "Plan")
    # A proof or a bound for other inputs says nothing about these.
    current = run if run and run.fingerprint == project.fingerprint(model.study) else None
    report = Report(model, replace(evaluation, plan=plan))
    summary = report.add_sheet("Summary")
    plan_sheets.add_work_list(report)
    plan_sheets.add_breaks(report)
    charts = [plan_sheets.add_reliability(report), plan_sheets.add_costs(report)]
    add_summary(report, summary, current, [chart for chart in charts if chart])
    if comparison and comparison.entries:
        decisions.add_comparison(report, comparison)
    if trade_off and trade_off.points:
        decisions.add_trade_off(report, trade_off)
    if explanation:
        decisions.add_importance(report, explanation)
    for sheet in report.book:
        sheet.sheet_properties.tabColor = NAVY
    others = (p for p in model.study.plans if p != plan and not model.reader.problems(p))
    add_inputs(
        report.book, replace(project, studies=(replace(model.study, plans=(plan, *others), runs=()),)), complete=False
    )
    report.finish()
    save_workbook(report.book, path)
