"""The sheets that defend a plan: comparison, trade-off and importance."""

from typing import Any

from selmaint_engine.analysis.compare import Comparison
from selmaint_engine.analysis.explain import Explanation
from selmaint_engine.analysis.trade_off import TradeOff
from selmaint_engine.files.export.charts import Line, bar_chart, line_chart, span_shares
from selmaint_engine.files.export.figures import STATUS_WORDS
from selmaint_engine.files.export.plan_sheets import MOST_BARS, mark_failing, reliability_chart
from selmaint_engine.files.export.report import CHANCE, COUNT, Report, column, cut_shares, time_format, with_unit
from selmaint_engine.files.workbook.sheet_writer import Field, put, write_table
from selmaint_engine.model.text import format_names


def add_comparison(report: Report, comparison: Comparison) -> None:
    sheet = report.add_sheet("Comparison")
    scored = [entry.evaluation for entry in comparison.entries]
    shares, share_format = cut_shares([evaluation.reliability for evaluation in scored])
    costs = [evaluation.cost for evaluation in scored]
    fields = [Field("Plan"), *(report.money(header, costs) for header in ("Cost", "Actions", "Expected repairs"))]
    fields += [Field("Lowest reliability", share_format), Field("Jobs", COUNT), Field("Meets every limit")]
    rows = (
        (entry.name, e.cost, e.action_cost, e.repair_cost, share, len(e.work), e.feasible)
        for entry, e, share in zip(comparison.entries, scored, shares, strict=True)
    )
    row = write_table(sheet, fields, rows) + 1
    broken = [f"{entry.name}: {text}" for entry in comparison.entries for text in entry.evaluation.violations[:2]]
    for note in (*broken, *comparison.notes):
        put(sheet, row := row + 1, 1, note)
    sheet.add_chart(reliability_chart(report, comparison.entries), f"A{row + 2}")
    if differences := comparison.differences:
        dated = differences[0].when is not None
        fields = [report.when("Before mission", (d.when for d in differences))] * dated
        fields += [Field("Component"), *map(Field, comparison.differing)]
        lines = ([*[d.when] * dated, d.component, *(action or "–" for action in d.actions)] for d in differences)
        write_table(report.add_sheet("Differences"), fields, lines)


def add_trade_off(report: Report, curve: TradeOff) -> None:
    sheet, points = report.add_sheet("Trade-off"), curve.points
    values = [point.value for point in points]
    is_share = curve.unit == "%"
    label = curve.label if is_share else with_unit(curve.label, curve.unit)
    value_format = time_format(100 * value for value in values) + "%" if is_share else time_format(values)
    shares, share_format = cut_shares([point.evaluation.reliability for point in points])
    fields = [Field(label, value_format), report.money("Cost", (point.evaluation.cost for point in points))]
    fields += [Field("Lowest reliability", share_format), Field("Jobs", COUNT)]
    timed = points[0].evaluation.work_time is not None
    fields += [report.time("Work time", (point.evaluation.work_time for point in points))] * timed + [Field("Result")]
    rows: list[list[Any]] = []
    for point, share in zip(points, shares, strict=True):
        figures = [point.evaluation.cost, share, len(point.evaluation.work), *[point.evaluation.work_time] * timed]
        # A nearest miss has figures too, but they would pass for an offer.
        rows.append(
            [point.value, *(figure if point.feasible else None for figure in figures), STATUS_WORDS[point.status]]
        )
    last = write_table(sheet, fields, rows)
    for row in (row for row, point in enumerate(points, 2) if not point.feasible):
        mark_failing(sheet, row)
    if not curve.complete:
        put(sheet, last + 1, 1, "The sweep was stopped before its end.")
    if any(point.feasible for point in points):
        number = {"cost": 2, "reliability": 3, "time": 5}[curve.objective]
        header = fields[number - 1].header
        line = Line(header, column(sheet, 1, 2, last), column(sheet, number, 2, last), markers=True)
        chart = line_chart(f"Trade-off against {curve.label.lower()}", label, header, [line])
        if is_share:
            span_shares(chart.x_axis, values)
        if curve.objective == "reliability":
            span_shares(chart.y_axis, [share for share, point in zip(shares, points, strict=True) if point.feasible])
        sheet.add_chart(chart, f"A{last + 3}")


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
    for row, note in enumerate(notes, last + 2):
        put(sheet, row, 1, note)
    shown = min(last, MOST_BARS + 1)
    bars = {"Criticality": column(sheet, 4, 2, shown)}
    chart = bar_chart("The most critical components", "", "Criticality", column(sheet, 1, 2, shown), bars)
    span_shares(chart.y_axis, [0, *(importance.criticality for importance in explanation.importances)])
    sheet.add_chart(chart, f"A{row + 2}")
    if explanation.effects:
        _add_effects(report, explanation)
    if explanation.cut_sets:
        _add_cut_sets(report, explanation)


def _add_effects(report: Report, explanation: Explanation) -> None:
    sheet, effects = report.add_sheet("Action effects"), explanation.effects
    shares, share_format = cut_shares([effect.without.reliability for effect in effects])
    fields = [Field("Component"), Field("Action"), report.when("Before mission", (e.when for e in effects))]
    fields += [report.money("Cost", (e.cost for e in effects)), Field("Lowest reliability without it", share_format)]
    rows = ((e.component, e.action, e.when, e.cost, share, e.needed) for e, share in zip(effects, shares, strict=True))
    last = write_table(sheet, [*fields, Field("Needed")], rows)
    if not explanation.complete:
        put(sheet, last + 2, 1, "The analysis was stopped, so some actions are missing.")


def _add_cut_sets(report: Report, explanation: Explanation) -> None:
    sheet = report.add_sheet("Cut sets")
    fields = [Field("Size", COUNT), Field("Chance that all fail", CHANCE), Field("Components")]
    rows = ((len(cut.components), cut.probability, format_names(cut.components, 50)) for cut in explanation.cut_sets)
    extent = "These are all of them." if explanation.all_cut_sets else "These are the smallest."
    put(sheet, write_table(sheet, fields, rows) + 2, 1, f"The system stops if every component of a set fails. {extent}")
