"""The sheets that defend a plan: comparison, trade-off, importance, limits, what matters most and sure jobs."""

from typing import Any

from openpyxl.chart import BarChart, ScatterChart
from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.analysis.compare import Comparison, itemizes_costs, term_amount, term_titles
from selmaint_engine.analysis.explain import Explanation
from selmaint_engine.analysis.findings import findings, pricing_words
from selmaint_engine.analysis.sensitivity import MEASURES, Measure, Sensitivity
from selmaint_engine.analysis.stability import Stability
from selmaint_engine.analysis.trade_off import TradeOff
from selmaint_engine.files.export.charts import HEIGHT_IN_ROWS, Line, bar_chart, line_chart, span_shares
from selmaint_engine.files.export.figures import STATUS_WORDS
from selmaint_engine.files.export.plan_sheets import MOST_BARS, mark_failing, reliability_chart
from selmaint_engine.files.export.report import CHANCE, COUNT, Report, column, cut_shares, time_format, with_unit
from selmaint_engine.files.workbook.sheet_writer import Field, date_format, put, write_table
from selmaint_engine.model.text import format_amount, format_names, format_reliability

# A chart with horizontal bars has room for this many.
_MOST_ROWS = 12
_WHOLE_PERCENT = "0%"

# A column is its field and its cells.
_Column = tuple[Field, list[Any]]


def _write_columns(sheet: Worksheet, columns: list[_Column]) -> int:
    return write_table(sheet, [field for field, _ in columns], zip(*(cells for _, cells in columns), strict=True))


def _write_notes(sheet: Worksheet, last: int, notes: list[str]) -> int:
    """Writes sentences under a table whose last row is `last`, and returns the row for a chart."""
    for row, note in enumerate(notes, last + 2):
        put(sheet, row, 1, note)
    return last + len(notes) + 3


def _money(report: Report, header: str, amounts: list[Any]) -> _Column:
    return report.money(header, filter(None, amounts)), amounts


def _reliabilities(header: str, values: list[float]) -> _Column:
    shares, share_format = cut_shares(values)
    return Field(header, share_format), shares


def cut_chance(chance: float) -> float:
    """A confidence is an estimate, so its cell has whole percent, never rounded up and never certain."""
    return min(int(chance * 100 + 1e-9), 99) / 100


def _confidences(header: str, chances: list[float | None]) -> list[_Column]:
    """A column if there are any confidences, and otherwise none."""
    cells = [None if chance is None else cut_chance(chance) for chance in chances]
    return [(Field(header, _WHOLE_PERCENT), cells)] if any(cell is not None for cell in cells) else []


def _whens(report: Report, whens: list[Any]) -> list[_Column]:
    columns: list[_Column] = [(report.when("Before mission", whens), whens)]
    if report.model.timeline.first_date is not None:
        dates = [report.model.timeline.date_of(when) for when in whens]
        columns.append((Field("Date", date_format(dates)), dates))
    return columns


def add_comparison(report: Report, comparison: Comparison) -> None:
    sheet = report.add_sheet("Comparison", landscape=itemizes_costs(report.model))
    scored = [entry.evaluation for entry in comparison.entries]
    columns: list[_Column] = [
        (Field("Plan"), [entry.name for entry in comparison.entries]),
        _money(report, "Cost", [evaluation.cost for evaluation in scored]),
    ]
    titles = term_titles(scored)
    titles.setdefault("repairs", "Expected repairs")
    for name, title in titles.items():
        columns.append(_money(report, title, [term_amount(evaluation, name) or 0.0 for evaluation in scored]))
    columns += [
        _reliabilities("Lowest reliability", [evaluation.reliability for evaluation in scored]),
        *_confidences("Confidence", [evaluation.confidence for evaluation in scored]),
        (Field("Jobs", COUNT), [len(evaluation.work) for evaluation in scored]),
        (Field("Meets every limit"), [evaluation.feasible for evaluation in scored]),
    ]
    broken: list[str] = []
    for entry in comparison.entries:
        # Each broken limit is named once, by its first violation.
        first: dict[str, str] = {}
        for limit, text in zip(entry.evaluation.broken, entry.evaluation.violations, strict=True):
            first.setdefault(limit, f"{entry.name}: {text}")
        broken += first.values()
    row = _write_notes(sheet, _write_columns(sheet, columns), [*broken, *comparison.notes])
    sheet.add_chart(reliability_chart(report, comparison.entries), f"A{row}")
    if differences := comparison.differences:
        columns = [] if differences[0].when is None else _whens(report, [each.when for each in differences])
        columns.append((Field("Component"), [each.component for each in differences]))
        for number, name in enumerate(comparison.differing):
            columns.append((Field(name), [each.actions[number] or "–" for each in differences]))
        _write_columns(report.add_sheet("Differences"), columns)


def add_trade_off(report: Report, curve: TradeOff) -> None:
    sheet = report.add_sheet("Trade-off")
    points = curve.points
    scored = [point.evaluation for point in points]
    values = [point.value for point in points]
    is_share = curve.unit == "%"
    label = curve.label if is_share else with_unit(curve.label, curve.unit)
    value_format = time_format(100 * value for value in values) + "%" if is_share else time_format(values)
    figures = {
        "cost": _money(report, "Cost", [evaluation.cost for evaluation in scored]),
        "reliability": _reliabilities("Lowest reliability", [evaluation.reliability for evaluation in scored]),
        "jobs": (Field("Jobs", COUNT), [len(evaluation.work) for evaluation in scored]),
    }
    if scored[0].work_time is not None:
        times = [evaluation.work_time for evaluation in scored]
        figures["time"] = (report.time("Work time", times), times)
    if curve.parameter == "stop_cost":
        figures["stops"] = (Field("Stops", COUNT), [point.stops for point in points])
    if curve.sweeps_a_price:
        totals = [point.total.cost if point.total else None for point in points]
        figures["total"] = _money(report, f"Total cost {pricing_words(curve)}", totals)
    columns: list[_Column] = [(Field(label, value_format), values)]
    for field, cells in (*figures.values(), *_confidences("Confidence reached", [e.confidence for e in scored])):
        # A nearest miss has figures too, but they would pass for an offer.
        columns.append((field, [cell if point.feasible else None for point, cell in zip(points, cells, strict=True)]))
    last = _write_columns(sheet, [*columns, (Field("Result"), [STATUS_WORDS[point.status] for point in points])])
    for row in (row for row, point in enumerate(points, 2) if not point.feasible):
        mark_failing(sheet, row)
    stopped = [] if curve.complete else ["The sweep was stopped before its end."]
    row = _write_notes(sheet, last, [*findings(curve, report.model), *stopped])
    if curve.totals:
        sheet.add_chart(_totals_chart(report, curve), f"A{row}")
        row += HEIGHT_IN_ROWS + 1
    if any(point.feasible for point in points):
        number = 2 + list(figures).index(curve.objective)
        field, cells = columns[number - 1]
        line = Line(field.header, column(sheet, 1, 2, last), column(sheet, number, 2, last), markers=True)
        chart = line_chart(f"Trade-off against {curve.subject}", label, field.header, [line])
        if is_share:
            span_shares(chart.x_axis, values)
        if curve.objective == "reliability":
            span_shares(chart.y_axis, [share for share in cells if share is not None])
        sheet.add_chart(chart, f"A{row}")


def _totals_chart(report: Report, curve: TradeOff) -> ScatterChart:
    totals = [total for _, total in curve.totals]
    lowest = min(totals, key=lambda total: total.cost)
    lines = [
        Line(name, report.chart_data(e.reliability for e in shown), report.chart_data(e.cost for e in shown), True)
        for name, shown in (("Total cost", totals), ("Minimum", [lowest]))
    ]
    y_title = with_unit("Total cost", report.project.currency)
    chart = line_chart("Total cost against reliability", "Lowest reliability", y_title, lines)
    chart.series[1].marker.symbol = "diamond"
    chart.series[1].marker.size = 12
    span_shares(chart.x_axis, [total.reliability for total in totals])
    return chart


def add_importance(report: Report, explanation: Explanation) -> None:
    sheet = report.add_sheet("Importance")
    fields = [Field("Component"), Field("Chance of failure", CHANCE), Field("Birnbaum importance", CHANCE)]
    fields += [Field("Criticality", "0.0%"), Field("Improvement potential", CHANCE)]
    rows = ((i.component, i.unreliability, i.birnbaum, i.criticality, i.improvement) for i in explanation.importances)
    last = write_table(sheet, fields, rows)
    notes = (
        f"These hold at the plan's weakest point, {report.model.describe(explanation.evaluation.lowest.when)}.",
        "Birnbaum: the system's reliability with the component working, less that with it failed.",
        "Criticality: the chance, if the system fails, that this component's failure decides it.",
        "Improvement: the reliability that the system would gain if the component could not fail.",
    )
    row = _write_notes(sheet, last, list(notes))
    shown = min(last, MOST_BARS + 1)
    bars = {"Criticality": column(sheet, 4, 2, shown)}
    chart = bar_chart("The most critical components", "", "Criticality", column(sheet, 1, 2, shown), bars)
    span_shares(chart.y_axis, [0, *(importance.criticality for importance in explanation.importances)])
    sheet.add_chart(chart, f"A{row}")
    if explanation.limits:
        _add_limits(report, explanation)
    if explanation.effects:
        _add_effects(report, explanation)
    if explanation.cut_sets:
        _add_cut_sets(report, explanation)


def _add_limits(report: Report, explanation: Explanation) -> None:
    sheet = report.add_sheet("Limits used")
    fields = [Field("Limit"), Field("Of"), Field("Use"), Field("Share used", _WHOLE_PERCENT), Field("Met")]
    rows = ((use.limit, use.subject, use.use, use.share, use.met) for use in explanation.limits)
    last = write_table(sheet, fields, rows)
    for row in (row for row, use in enumerate(explanation.limits, 2) if not use.met):
        mark_failing(sheet, row)
    _write_notes(sheet, last, ["For a chance, the share used is the risk taken over the risk allowed."])


def _add_effects(report: Report, explanation: Explanation) -> None:
    sheet = report.add_sheet("Action effects")
    effects = explanation.effects
    columns: list[_Column] = [
        (Field("Component"), [effect.component for effect in effects]),
        (Field("Action"), [effect.action for effect in effects]),
        *_whens(report, [effect.when for effect in effects]),
        _money(report, "Cost", [effect.cost for effect in effects]),
        _reliabilities("Lowest reliability without it", [effect.without.reliability for effect in effects]),
    ]
    if effects[0].cost_change is not None:
        columns.append(_money(report, "Change in total cost without it", [effect.cost_change for effect in effects]))
    columns.append((Field("Needed"), [effect.needed for effect in effects]))
    if explanation.limits:
        columns.append((Field("Limits broken without it"), [", ".join(effect.breaks) for effect in effects]))
    notes = [] if explanation.complete else ["The analysis was stopped, so some actions are missing."]
    if explanation.confidence_untried:
        notes.append("The plan is too large for its confidence to be tried without each action.")
    _write_notes(sheet, _write_columns(sheet, columns), notes)


def _add_cut_sets(report: Report, explanation: Explanation) -> None:
    sheet = report.add_sheet("Cut sets")
    fields = [Field("Size", COUNT), Field("Chance that all fail", CHANCE), Field("Components")]
    rows = ((len(cut.components), cut.probability, format_names(cut.components, 50)) for cut in explanation.cut_sets)
    extent = "These are all of them." if explanation.all_cut_sets else "These are the smallest."
    put(sheet, write_table(sheet, fields, rows) + 2, 1, f"The system stops if every component of a set fails. {extent}")


def add_sensitivity(report: Report, found: Sensitivity) -> None:
    """The inputs that move the reliability come first, and then those that move only the cost."""
    sheet = report.add_sheet("What matters most", landscape=True)
    inputs = list(dict.fromkeys([*found.ranked("reliability"), *found.ranked("cost")]))
    word = report.model.kind.measure
    columns: list[_Column] = [
        (Field("Input"), [each.name for each in inputs]),
        (Field("Moved by"), [each.span for each in inputs]),
        (Field("Span is assumed"), [each.assumed for each in inputs]),
        _reliabilities(f"Lowest {word} at its low end", [each.reliability[0] for each in inputs]),
        _reliabilities(f"Lowest {word} at its high end", [each.reliability[1] for each in inputs]),
        _money(report, "Cost at its low end", [each.cost[0] for each in inputs]),
        _money(report, "Cost at its high end", [each.cost[1] for each in inputs]),
    ]
    own = found.evaluation
    cost = format_amount(own.cost, report.project.currency)
    lowest = format_reliability(own.reliability, own.unreliability)
    notes = [
        f"As entered, the lowest {word} is {lowest} and the cost {cost}.",
        "Each input is moved alone, and the plan stays as it is. A law's low end has the shorter lives.",
        found.summary("reliability", word),
    ]
    row = _write_notes(sheet, _write_columns(sheet, columns), notes)
    for measure in MEASURES:
        if found.ranked(measure):
            sheet.add_chart(_tornado(report, found, measure), f"A{row}")
            row += HEIGHT_IN_ROWS + 1


def _tornado(report: Report, found: Sensitivity, measure: Measure) -> BarChart:
    shown = found.ranked(measure)[:_MOST_ROWS]
    own = found.evaluation.objective(measure)
    word = report.model.kind.measure if measure == "reliability" else "cost"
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
    fields = [Field("Component"), Field("Action"), Field("In this plan"), Field("Locked")]
    fields += [Field("Best plans with this job", "0.0%"), Field("Best plans with any job on it", "0.0%")]
    rows = ((job.component, job.action, job.in_plan, job.locked, job.share, job.any_action) for job in found.jobs)
    notes = [found.summary, f"The laws were drawn from their errors with seed {found.seed}, and each draw was planned."]
    row = _write_notes(sheet, last := write_table(sheet, fields, rows), notes)
    if found.jobs:
        shown = min(last, MOST_BARS + 1)
        names = report.chart_data(f"{job.component} {job.action}" for job in found.jobs[: shown - 1])
        chart = bar_chart("How often each job stays", "", "Best plans", names, {"Share": column(sheet, 5, 2, shown)})
        span_shares(chart.y_axis, [0, 1])
        sheet.add_chart(chart, f"A{row}")
