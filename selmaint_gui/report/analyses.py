"""What the report says of the analyses that the user has worked out."""

from collections.abc import Callable, Iterator

from selmaint_engine.analysis.compare import Comparison, itemizes_costs, term_amount, term_titles
from selmaint_engine.analysis.explain import Explanation
from selmaint_engine.analysis.findings import findings, pricing_words
from selmaint_engine.analysis.sensitivity import MEASURES, Sensitivity
from selmaint_engine.analysis.stability import Stability
from selmaint_engine.analysis.trade_off import TradeOff
from selmaint_engine.model.text import format_chance, format_reliability
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_gui.analysis.bar_charts import (
    MOST_BARS,
    draw_job_shares,
    draw_tornado,
    figure_text,
    measure_word,
    whole_percent,
)
from selmaint_gui.analysis.trade_off_plot import draw_totals, draw_trade_off
from selmaint_gui.core.words import in_column, reached, with_unit
from selmaint_gui.report.blocks import Block, Heading, Paragraph, Picture, Table
from selmaint_gui.results.context import PlanContext
from selmaint_gui.widgets.plots import Plot

# This turns a plot into a picture of the given height.
Photograph = Callable[[Plot, int], Picture]

_MOST_ROWS = 10
_WIDTHS = (0.3, -0.16, -0.34, -0.2)


def analyses(context: PlanContext, model: StudyModel, picture: Photograph) -> Iterator[Block]:
    if context.comparison:
        yield from _comparison(model, context.comparison)
    if context.trade_off and context.trade_off.points:
        yield from _trade_off(model, context.trade_off, picture)
    if context.explanation:
        yield from _explanation(context.explanation)
    if context.sensitivity:
        yield from _sensitivity(model, context.sensitivity, picture)
    if context.stability:
        yield from _stability(context.stability, picture)


def _header(model: StudyModel) -> list[str]:
    return [with_unit("Cost", model.project.currency), f"Lowest {model.kind.measure}", "Meets the limits"]


def _figures(evaluation: Evaluation) -> list[str]:
    remarks = []
    if evaluation.standard_reliability is not None:
        remarks.append(f"standard: {format_reliability(evaluation.standard_reliability)}")
    if evaluation.confidence is not None:
        remarks.append(f"confidence: {format_chance(evaluation.confidence)}")
    lowest = reached(evaluation.lowest) + (f" ({'; '.join(remarks)})" if remarks else "")
    return [in_column(evaluation.cost), lowest, "yes" if evaluation.feasible else "no"]


def _comparison(model: StudyModel, comparison: Comparison) -> Iterator[Block]:
    entries = comparison.entries
    yield Heading("Comparison")
    yield Table("", ["Plan", *_header(model)], _WIDTHS, [[e.name, *_figures(e.evaluation)] for e in entries])
    if entries and itemizes_costs(model):
        titles = term_titles(entry.evaluation for entry in entries)
        rows = [[e.name, *(in_column(term_amount(e.evaluation, name) or 0.0) for name in titles)] for e in entries]
        yield Table("Cost by term", ["Plan", *titles.values()], (0.2, *[-0.8 / len(titles)] * len(titles)), rows)


def _trade_off(model: StudyModel, curve: TradeOff, picture: Photograph) -> Iterator[Block]:
    yield Heading("Trade-off")
    yield from map(Paragraph, findings(curve, model))
    for draw in (draw_totals, draw_trade_off) if curve.totals else (draw_trade_off,):
        draw(plot := Plot(paper=True), curve, model)
        yield picture(plot, 230)
    header = [curve.label, *_header(model)]
    rows = [[curve.format(point.value), *_figures(point.evaluation)] for point in curve.points]
    if not curve.sweeps_a_price:
        yield Table("", header, _WIDTHS, rows)
        return
    for row, point in zip(rows, curve.points, strict=True):
        row.append(in_column(point.total.cost) if point.total else "")
    yield Table("", [*header, "Total"], (0.18, -0.17, -0.3, -0.18, -0.17), rows)
    yield Paragraph(f"Cost is at the row's own {curve.subject}. Total is the cost {pricing_words(curve)}.", "muted")


def _explanation(explanation: Explanation) -> Iterator[Block]:
    yield Heading("The components that matter most")
    rows = [
        [row.component, *(f"{value:.3g}" for value in (row.birnbaum, row.criticality, row.improvement))]
        for row in explanation.importances[:_MOST_ROWS]
    ]
    yield Table("", ["Component", "Birnbaum", "Criticality", "Improvement"], _WIDTHS, rows)
    if explanation.limits:
        yield Heading("The limits that are used most fully")
        rows = [
            [use.limit, use.subject, use.use, "yes" if use.met else "no"] for use in explanation.limits[:_MOST_ROWS]
        ]
        yield Table("", ["Limit", "Of", "Use", "Met"], (0.24, 0.28, 0.38, -0.1), rows)


def _sensitivity(model: StudyModel, found: Sensitivity, picture: Photograph) -> Iterator[Block]:
    yield Heading("What matters most")
    yield Paragraph("Each input is moved alone, and the plan stays as it is. A law's low end has the shorter lives.")
    for measure in MEASURES:
        word = measure_word(model, measure)
        yield Paragraph(found.summary(measure, word))
        if shown := found.ranked(measure)[:MOST_BARS]:
            draw_tornado(plot := Plot(paper=True), model, found, measure)
            yield picture(plot, 90 + 16 * max(len(shown), 4))
            rows = [
                [each.name, each.span, *(figure_text(end, measure) for end in each.ends(measure))] for each in shown
            ]
            yield Table("", ["Input", "Moved by", "Low end", "High end"], (0.38, 0.28, -0.17, -0.17), rows)


def _stability(found: Stability, picture: Photograph) -> Iterator[Block]:
    yield Heading("The jobs that stay as the laws are drawn")
    yield Paragraph(found.summary)
    if not found.jobs:
        return
    draw_job_shares(plot := Plot(paper=True), found)
    yield picture(plot, min(90 + 16 * max(len(found.jobs), 4), 700))
    rows = [
        [job.component, job.action, "yes" if job.in_plan else "no", *map(whole_percent, (job.share, job.any_action))]
        for job in found.jobs
    ]
    header = ["Component", "Action", "In this plan", "This job", "Any job on it"]
    yield Table("Share of the best plans", header, (0.28, 0.24, 0.16, -0.14, -0.18), rows)
