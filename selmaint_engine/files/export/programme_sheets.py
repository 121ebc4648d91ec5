"""The sheets of a programme, and its revised task list as a flat table."""

from collections.abc import Sequence

from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.analysis.programme.curves import cost_curve, pfd_curves
from selmaint_engine.analysis.programme.lines import Line
from selmaint_engine.analysis.programme.review import Review
from selmaint_engine.analysis.tables import programme as tables
from selmaint_engine.analysis.tables.columns import Room
from selmaint_engine.files.export import charts
from selmaint_engine.files.export.analysis_table import write_analysis
from selmaint_engine.files.export.charts import HEIGHT_IN_ROWS, Chart
from selmaint_engine.files.export.flat_csv import table_bytes
from selmaint_engine.files.export.report import Report, with_unit
from selmaint_engine.model.programme.usual_intervals import calendar_scale
from selmaint_engine.studies import Evaluation
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.work_orders import warning

# A workbook has the cost curves of this many changes, and the PFD curves of as many protections.
_MOST_CURVES = 12


def revised_list_bytes(model: IntervalStudy, evaluation: Evaluation) -> bytes:
    table = tables.revised_list(Review(model, evaluation.plan))
    headers = [with_unit(column.header, column.unit) for column in table.columns]
    rows = ([*(column.value(row) for column in table.columns), warning(evaluation)] for row in table.rows)
    return table_bytes([*headers, "Note"], rows)


def add_programme(report: Report, model: IntervalStudy) -> list[Chart]:
    """Returns the chart for the summary."""
    review = Review(model, report.evaluation.plan)
    write_analysis(report.add_sheet("Intervals", landscape=True), tables.tasks_table(review, Room.SHEET))
    if tables.has_like_units(review):
        write_analysis(report.add_sheet("Intervals by type", landscape=True), tables.types_table(review, Room.SHEET))
    if changed := review.unlike_changes[:_MOST_CURVES]:
        _stack(report.add_sheet("Cost curves"), 1, [_cost_chart(report, review, line) for line in changed])
    if protections := list(review.programme.protections):
        sheet = report.add_sheet("PFD")
        row = write_analysis(sheet, tables.protections_table(review))
        _stack(sheet, row, [_pfd_chart(report, review, name) for name in protections[:_MOST_CURVES]])
    if review.crew_hours:
        write_analysis(report.add_sheet("Crew hours"), tables.crews_table(review))
    write_analysis(report.add_sheet("Revised task list", landscape=True), tables.revised_list(review))
    write_analysis(report.add_sheet("Dated tasks"), tables.dated_table(model, report.evaluation))
    costs = tables.costs_table(review)
    write_analysis(report.add_sheet("Costs"), costs)
    titles, now, then = (report.chart_data(column) for column in zip(*costs.rows[:-1], strict=True))
    cost = with_unit("Cost a year", model.project.currency)
    return [charts.bar_chart("Cost a year", "", cost, titles, {"Current practice": now, "This plan": then})]


def _stack(sheet: Worksheet, row: int, drawn: Sequence[Chart]) -> None:
    for number, chart in enumerate(drawn):
        sheet.add_chart(chart, f"A{row + number * HEIGHT_IN_ROWS}")


def _cost_chart(report: Report, review: Review, line: Line) -> Chart:
    curve = cost_curve(review, [line])
    assert curve is not None
    (_, right), (_, top) = curve.shown
    factor, unit = calendar_scale(right, report.project.time_unit)

    def series(name: str, x: Sequence[float], y: Sequence[float], **style: bool) -> charts.Line:
        return charts.Line(name, report.chart_data(factor * own for own in x), report.chart_data(y), **style)

    shown = (curve.intervals <= right) & (curve.costs <= top)
    lines = [series("Cost", curve.intervals[shown].tolist(), curve.costs[shown].tolist())] if shown.any() else []
    if stops := [every for every in curve.in_stops if every <= right]:
        lines.append(series("In a stop", stops, [curve.in_stops[every] for every in stops], markers=True))
    if curve.nearly_best:
        lines.append(series("Within 5 % of the best", curve.nearly_best, [top / 20] * 2))
    for name, every in (("Current", line.current), ("New", line.planned)):
        if every:
            lines.append(series(name, [every], [curve.marks[every]], markers=True))
    if curve.marks[None] <= top:
        lines.append(series("Without it", [0, right], [curve.marks[None]] * 2, is_limit=True))
    cost = with_unit("Cost a year", report.project.currency)
    return charts.line_chart(f"{line.name} of {line.subject}", f"Interval ({unit})", cost, lines)


def _pfd_chart(report: Report, review: Review, name: str) -> Chart:
    times, curves = pfd_curves(review.programme, [review.then, review.now], name)
    factor, unit = calendar_scale(times[-1], report.project.time_unit)
    across = report.chart_data((factor * times).tolist())
    titles = ("This plan", "Current practice")
    lines = [
        charts.Line(title, across, report.chart_data(own.tolist())) for title, own in zip(titles, curves, strict=True)
    ]
    ends = report.chart_data([0.0, factor * float(times[-1])])
    lines.append(charts.Line("Mean of this plan", ends, report.chart_data([review.then.pfds[name]] * 2)))
    if limit := review.programme.protections[name].pfd_limit:
        lines.append(charts.Line("Limit on the mean", ends, report.chart_data([limit] * 2), is_limit=True))
    return charts.line_chart(name, f"Time ({unit})", "Chance of failing on demand", lines)
