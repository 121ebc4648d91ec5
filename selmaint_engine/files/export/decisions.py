"""The sheets that defend a plan: comparison, trade-off, importance, limits, what matters most and sure jobs."""

from dataclasses import replace

from openpyxl.chart import BarChart, ScatterChart

from selmaint_engine.analysis.compare import Comparison, itemizes_costs
from selmaint_engine.analysis.explain import Explanation
from selmaint_engine.analysis.findings import findings
from selmaint_engine.analysis.sensitivity import MEASURES, Measure, Sensitivity
from selmaint_engine.analysis.stability import Stability
from selmaint_engine.analysis.tables.plans import (
    comparison_table,
    differences_table,
    trade_off_columns,
    trade_off_table,
)
from selmaint_engine.analysis.tables.reasons import (
    cut_sets_table,
    effects_table,
    importance_table,
    limits_table,
    measure_word,
    sensitivity_table,
    sure_jobs_table,
)
from selmaint_engine.analysis.trade_off import TradeOff
from selmaint_engine.files.export.analysis_table import write_analysis
from selmaint_engine.files.export.charts import HEIGHT_IN_ROWS, Line, bar_chart, line_chart, span_shares
from selmaint_engine.files.export.plan_sheets import MOST_BARS, mark_failing, reliability_chart
from selmaint_engine.files.export.production_sheets import availability_chart
from selmaint_engine.files.export.report import Report, column, with_unit
from selmaint_engine.model.text import format_amount, format_reliability

# A chart with horizontal bars has room for this many.
_MOST_ROWS = 12


def add_comparison(report: Report, comparison: Comparison) -> None:
    sheet = report.add_sheet("Comparison", landscape=itemizes_costs(report.model))
    row = write_analysis(sheet, comparison_table(report.model, comparison))
    if report.model.in_service:
        plans = [replace(entry.evaluation.plan, name=entry.name) for entry in comparison.entries]
        sheet.add_chart(availability_chart(report, plans), f"A{row}")
    else:
        sheet.add_chart(reliability_chart(report, comparison.entries), f"A{row}")
    if comparison.differences:
        write_analysis(report.add_sheet("Differences"), differences_table(report.model, comparison))


def add_trade_off(report: Report, curve: TradeOff) -> None:
    sheet = report.add_sheet("Trade-off")
    points = curve.points
    row = write_analysis(sheet, trade_off_table(report.model, curve), findings(curve, report.model))
    for missed in (number for number, point in enumerate(points, 2) if not point.feasible):
        mark_failing(sheet, missed)
    if curve.totals:
        sheet.add_chart(_totals_chart(report, curve), f"A{row}")
        row += HEIGHT_IN_ROWS + 1
    if any(point.feasible for point in points):
        columns = trade_off_columns(report.model, curve)
        x_title, y_title = (
            with_unit(each.header, each.unit) for each in (columns["setting"], columns[curve.objective])
        )
        x, y = (column(sheet, number, 2, len(points) + 1) for number in (1, list(columns).index(curve.objective) + 1))
        chart = line_chart(f"Trade-off against {curve.subject}", x_title, y_title, [Line(y_title, x, y, markers=True)])
        if curve.unit == "%":
            span_shares(chart.x_axis, [point.value for point in points])
        if curve.buys_its_measure:
            span_shares(chart.y_axis, [p.evaluation.objective(curve.objective) for p in points if p.feasible])
        sheet.add_chart(chart, f"A{row}")


def _totals_chart(report: Report, curve: TradeOff) -> ScatterChart:
    totals = [total for _, total in curve.totals]
    lowest = min(totals, key=lambda total: total.cost)
    lines = [
        Line(
            name,
            report.chart_data(curve.weakest(e).reliability for e in shown),
            report.chart_data(e.cost for e in shown),
            True,
        )
        for name, shown in (("Total cost", totals), ("Minimum", [lowest]))
    ]
    y_title = with_unit("Total cost", report.project.currency)
    chart = line_chart(f"Total cost against {curve.measure}", f"Lowest {curve.measure}", y_title, lines)
    chart.series[1].marker.symbol = "diamond"
    chart.series[1].marker.size = 12
    span_shares(chart.x_axis, [curve.weakest(total).reliability for total in totals])
    return chart


def add_importance(report: Report, explanation: Explanation) -> None:
    sheet = report.add_sheet("Importance")
    row = write_analysis(sheet, importance_table(report.model, explanation))
    shown = min(len(explanation.importances), MOST_BARS) + 1
    bars = {"Criticality": column(sheet, 4, 2, shown)}
    chart = bar_chart("The most critical components", "", "Criticality", column(sheet, 1, 2, shown), bars)
    span_shares(chart.y_axis, [0, *(importance.criticality for importance in explanation.importances)])
    sheet.add_chart(chart, f"A{row}")
    if explanation.limits:
        write_analysis(limits := report.add_sheet("Limits used"), limits_table(explanation))
        for broken in (number for number, use in enumerate(explanation.limits, 2) if use.met is False):
            mark_failing(limits, broken)
    if explanation.effects:
        write_analysis(report.add_sheet("Action effects"), effects_table(report.model, explanation))
    if explanation.cut_sets:
        write_analysis(report.add_sheet("Cut sets"), cut_sets_table(explanation))


def add_sensitivity(report: Report, found: Sensitivity) -> None:
    sheet = report.add_sheet("What matters most", landscape=True)
    word = report.model.measure
    cost = format_amount(found.evaluation.cost, report.project.currency)
    lowest = format_reliability(found.weakest.reliability, found.weakest.unreliability)
    notes = [f"As entered, the lowest {word} is {lowest} and the cost {cost}.", found.summary("reliability", word)]
    row = write_analysis(sheet, sensitivity_table(report.model, found), notes)
    for measure in MEASURES:
        if found.ranked(measure):
            sheet.add_chart(_tornado(report, found, measure), f"A{row}")
            row += HEIGHT_IN_ROWS + 1


def _tornado(report: Report, found: Sensitivity, measure: Measure) -> BarChart:
    shown = found.ranked(measure)[:_MOST_ROWS]
    own = found.own(measure)
    word = measure_word(report.model, measure)
    scale, unit = (100, "percentage points") if measure == "reliability" else (1, report.project.currency)
    bars = {
        name: report.chart_data(scale * (each.ends(measure)[end] - own) for each in shown)
        for end, name in enumerate(("Low end", "High end"))
    }
    names = report.chart_data(each.label for each in shown)
    chart = _on_its_side(bar_chart(f"Effect on {word}", "", with_unit("Change", unit), names, bars))
    # Two bars on one side would hide each other if they overlapped fully.
    chart.overlap = 60
    chart.y_axis.scaling.min = None
    return chart


def _on_its_side(chart: BarChart) -> BarChart:
    """Makes the bars horizontal, with the first on top and the names clear of any bar to the left."""
    chart.type = "bar"
    chart.x_axis.scaling.orientation = "maxMin"
    chart.x_axis.tickLblPos = "low"
    chart.x_axis.tickLblSkip = 1
    chart.x_axis.axPos = "l"
    chart.y_axis.axPos = "b"
    chart.y_axis.crosses = "max"
    for series in chart.series:
        series.invertIfNegative = False
    return chart


def add_stability(report: Report, found: Stability) -> None:
    sheet = report.add_sheet("Sure jobs")
    row = write_analysis(sheet, sure_jobs_table(found))
    if found.jobs:
        shown = min(len(found.jobs), MOST_BARS) + 1
        names = report.chart_data(f"{job.component} {job.action}" for job in found.jobs[: shown - 1])
        chart = bar_chart("How often each job stays", "", "Best plans", names, {"Share": column(sheet, 5, 2, shown)})
        span_shares(chart.y_axis, [0, 1])
        sheet.add_chart(chart, f"A{row}")
