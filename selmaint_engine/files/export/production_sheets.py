"""The sheets of a plant that is repaired while it runs: year by year, mission by mission, and its lost time."""

from collections.abc import Sequence

from selmaint_engine.analysis.production import availability_steps, scales_of
from selmaint_engine.analysis.tables.production import causes_table, culprits, missions_table, years_table
from selmaint_engine.files.export.analysis_table import write_analysis
from selmaint_engine.files.export.charts import Chart, Line, bar_chart, line_chart, span_shares
from selmaint_engine.files.export.report import Report, with_unit
from selmaint_engine.files.workbook.sheet_writer import rule_above
from selmaint_engine.model import Plan

_MOST_BARS = 12


def add_production(report: Report) -> list[Chart]:
    """Returns the charts for the summary."""
    model = report.model
    evaluation = report.evaluation
    years = years_table(model, evaluation)
    missions = missions_table(model, evaluation)
    tables = {"By year": years} if years.columns[0].header == "Year" else {}
    for name, table in (tables | {"By period": missions}).items():
        sheet = report.add_sheet(name, landscape=True)
        row = write_analysis(sheet, table)
        rule_above(sheet, len(table.rows) + 1, len(table.columns))
        periods = table.rows[:-1]
        bars = {"Cash": report.chart_data(p.cash for p in periods), "Risk": report.chart_data(p.risk for p in periods)}
        names = report.chart_data(str(period.number) for period in periods)
        money = with_unit("Cost", report.project.currency)
        sheet.add_chart(
            bar_chart("Cash and risk", table.columns[0].header, money, names, bars, stacked=True), f"A{row}"
        )
    plans = [evaluation.plan, *[Plan("No work")] * bool(evaluation.work)]
    return [availability_chart(report, plans), _add_causes(report)]


def availability_chart(report: Report, plans: Sequence[Plan]) -> Chart:
    model = report.model
    curves = [availability_steps(model, plan) for plan in plans]
    lines = [
        Line(plan.name, report.chart_data(times.tolist()), report.chart_data(shares.tolist()))
        for plan, (times, shares) in zip(plans, curves, strict=True)
    ]
    shown = [float(share) for _, shares in curves for share in (shares.min(), shares.max())]
    if (required := model.study.required_availability) is not None:
        ends = report.chart_data([0, model.horizon])
        lines.append(Line("Required, as a period's mean", ends, report.chart_data([required] * 2), is_limit=True))
        shown.append(required)
    chart = line_chart("Availability", with_unit("Running time", report.project.time_unit), "Availability", lines)
    span_shares(chart.y_axis, shown)
    chart.x_axis.scaling.min = 0
    chart.x_axis.scaling.max = model.horizon
    return chart


def _add_causes(report: Report) -> Chart:
    model = report.model
    scales = scales_of(model)
    ranked = culprits(model, report.evaluation.plan)
    write_analysis(report.add_sheet(scales.lost, landscape=True), causes_table(model, ranked))
    shown = ranked[:_MOST_BARS]
    bars = {
        "With the plan": report.chart_data(culprit.with_plan for culprit in shown),
        "With no work": report.chart_data(culprit.without_plan for culprit in shown),
    }
    names = report.chart_data(culprit.name for culprit in shown)
    return bar_chart(f"{scales.lost} by cause", "", with_unit(scales.lost, scales.lost_unit), names, bars)
