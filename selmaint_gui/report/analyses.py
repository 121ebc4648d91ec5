"""What the report says of the analyses that the user has worked out."""

from collections.abc import Callable, Iterator

from selmaint_engine.analysis.compare import Comparison, itemizes_costs
from selmaint_engine.analysis.explain import Explanation
from selmaint_engine.analysis.findings import findings
from selmaint_engine.analysis.forecast import Forecast, SparesAdvice
from selmaint_engine.analysis.sensitivity import MEASURES, Sensitivity
from selmaint_engine.analysis.stability import Stability
from selmaint_engine.analysis.tables import forecast as forecast_tables
from selmaint_engine.analysis.tables.columns import AnalysisTable, Room
from selmaint_engine.analysis.tables.plans import comparison_table, cost_terms_table, trade_off_table
from selmaint_engine.analysis.tables.reasons import (
    importance_table,
    limits_table,
    measure_word,
    sensitivity_table,
    sure_jobs_table,
)
from selmaint_engine.analysis.trade_off import TradeOff
from selmaint_engine.studies import StudyModel
from selmaint_gui.analysis.bar_charts import MOST_BARS, draw_job_shares, draw_tornado
from selmaint_gui.analysis.forecast import plots as forecast_plots
from selmaint_gui.analysis.trade_off_plot import draw_totals, draw_trade_off
from selmaint_gui.report.blocks import Block, Heading, Paragraph, Picture
from selmaint_gui.report.tables import table_of
from selmaint_gui.results.context import PlanContext
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import fields_of

# This turns a plot into a picture of the given height.
Photograph = Callable[[Plot, int], Picture]

_MOST_ROWS = 10


def analyses(context: PlanContext, model: StudyModel, picture: Photograph) -> Iterator[Block]:
    if context.comparison:
        yield from _comparison(model, context.comparison)
    if context.trade_off and context.trade_off.points:
        yield from _trade_off(model, context.trade_off, picture)
    if context.explanation:
        yield from _explanation(model, context.explanation)
    if context.sensitivity:
        yield from _sensitivity(model, context.sensitivity, picture)
    if context.stability:
        yield from _stability(context.stability, picture)
    if context.forecast:
        yield from _forecast(model, context.forecast, picture)
    if context.spares:
        yield from _spares(model, context.spares, picture)


def _printed(table: AnalysisTable, caption: str = "", most_rows: int | None = None) -> Iterator[Block]:
    if table.rows:
        yield table_of(fields_of(table.columns, Room.PAGE), table.rows[:most_rows], caption)
    yield from (Paragraph(note, "muted") for note in table.notes)


def _comparison(model: StudyModel, comparison: Comparison) -> Iterator[Block]:
    yield Heading("Comparison")
    yield from _printed(comparison_table(model, comparison))
    if itemizes_costs(model):
        yield from _printed(cost_terms_table(model, comparison), "Cost by term")


def _trade_off(model: StudyModel, curve: TradeOff, picture: Photograph) -> Iterator[Block]:
    yield Heading("Trade-off")
    yield from map(Paragraph, findings(curve, model))
    for draw in (draw_totals, draw_trade_off) if curve.totals else (draw_trade_off,):
        draw(plot := Plot(paper=True), curve, model)
        yield picture(plot, 230)
    yield from _printed(trade_off_table(model, curve))


def _explanation(model: StudyModel, explanation: Explanation) -> Iterator[Block]:
    yield Heading("The components that matter most")
    yield from _printed(importance_table(model, explanation), most_rows=_MOST_ROWS)
    if explanation.limits:
        yield Heading("The limits that are used most fully")
        yield from _printed(limits_table(explanation), most_rows=_MOST_ROWS)


def _sensitivity(model: StudyModel, found: Sensitivity, picture: Photograph) -> Iterator[Block]:
    yield Heading("What matters most")
    for measure in MEASURES:
        yield Paragraph(found.summary(measure, measure_word(model, measure)))
        if shown := found.ranked(measure)[:MOST_BARS]:
            draw_tornado(plot := Plot(paper=True), model, found, measure)
            yield picture(plot, 90 + 16 * max(len(shown), 4))
            yield from _printed(sensitivity_table(model, found, [measure]), most_rows=MOST_BARS)


def _stability(found: Stability, picture: Photograph) -> Iterator[Block]:
    yield Heading("The jobs that stay as the laws are drawn")
    if found.jobs:
        draw_job_shares(plot := Plot(paper=True), found)
        yield picture(plot, min(90 + 16 * max(len(found.jobs), 4), 700))
    yield from _printed(sure_jobs_table(found))


def _forecast(model: StudyModel, found: Forecast, picture: Photograph) -> Iterator[Block]:
    yield Heading("Forecast")
    yield from _printed(forecast_tables.figures_table(model, found))
    forecast_plots.draw_availability(plot := Plot(paper=True), model, found)
    yield picture(plot, 200)
    years = [year.year for year in found.years]
    for field, (title, unit) in forecast_plots.measures(model).items():
        forecast_plots.draw_distribution(plot := Plot(paper=True), title, unit, getattr(found, field))
        yield picture(plot, 180)
        if len(years) > 1:
            spreads = [getattr(year, field) for year in found.years]
            forecast_plots.draw_years(plot := Plot(paper=True), title, unit, years, spreads)
            yield picture(plot, 180)
    if len(years) > 1:
        yield from _printed(forecast_tables.years_table(model, found), "Year by year")
    if found.lost_by_phase:
        forecast_plots.draw_causes(plot := Plot(paper=True), model, found)
        yield picture(plot, 90 + 16 * min(max(len(found.causes), 4), MOST_BARS))
    yield from _printed(forecast_tables.causes_table(model, found), most_rows=MOST_BARS)


def _spares(model: StudyModel, advice: SparesAdvice, picture: Photograph) -> Iterator[Block]:
    yield Heading("Spares and people")
    yield from _printed(forecast_tables.stocks_table(model, advice))
    for stock in advice.stocks[:_MOST_ROWS]:
        forecast_plots.draw_stock_costs(plot := Plot(paper=True), model, stock)
        yield picture(plot, 180)
    if advice.crews:
        yield from _printed(forecast_tables.crews_table(model, advice))
