"""The plots of a forecast. The report draws them too."""

from collections.abc import Sequence

import numpy as np

from selmaint_engine.analysis.forecast import Forecast
from selmaint_engine.analysis.forecast.figures import PHASES, Spread
from selmaint_engine.analysis.forecast.spares import StockAdvice, StockLevel
from selmaint_engine.analysis.forecast.wording import percent, rounded
from selmaint_engine.studies import StudyModel
from selmaint_gui.analysis.bar_charts import MOST_BARS, frame
from selmaint_gui.widgets.plots import Plot

# A cost curve leaves out the stocks that cost more than this many times the cheapest, unless that is today's.
_DEAREST_SHOWN = 3


def measures(model: StudyModel) -> dict[str, tuple[str, str]]:
    """The title and the unit of each figure that has a distribution in every year, by its field."""
    return {"cost": ("Cost", model.project.currency), "lost_time": ("Lost time", model.project.time_unit)}


def draw_availability(plot: Plot, model: StudyModel, found: Forecast) -> None:
    plot.set_title("Availability over time")
    plot.set_axes("Running time", model.project.time_unit, "Availability", "%")
    plot.line(found.curve_times, found.curve, "Forecast", 0)
    if found.saving:
        plot.line(found.curve_times, found.saving.other.curve, found.saving.other.plan, 2, dash=2)
    if found.planned_curve:
        times, planned = np.transpose(found.planned_curve)
        plot.line(times, planned, "Planned", 1, dash=1, width=1.5)
    plot.set_range((0, found.horizon))


def draw_distribution(plot: Plot, title: str, unit: str, spread: Spread) -> None:
    plot.set_title(f"{title}: P10, P50 and P90")
    plot.set_axes(title, unit, "Trials", "%")
    edges = spread.edges
    labels = [
        f"{rounded(left)} to {rounded(right, unit)}\n{percent(share)} of the trials"
        for left, right, share in zip(edges, edges[1:], spread.shares, strict=False)
    ]
    plot.bars(spread.middles, spread.shares, "", 0, width=0.9 * (edges[1] - edges[0]), labels=labels)
    for value in (spread.p10, spread.p50, spread.p90):
        plot.limit(value, "", "text", vertical=True, dash=2)
    if spread.planned is not None:
        plot.limit(spread.planned, "Planned", 1, vertical=True)


def draw_years(plot: Plot, title: str, unit: str, years: Sequence[int], spreads: Sequence[Spread]) -> None:
    plot.set_title(f"{title} in each year")
    plot.set_axes("Year", "", title, unit, whole_x=True)

    def read_out(year: int, spread: Spread) -> str:
        figures = {
            "P10": spread.p10,
            "P50": spread.p50,
            "P90": spread.p90,
            "Mean": spread.mean,
            "Planned": spread.planned,
        }
        lines = [f"{name}: {rounded(value, unit)}" for name, value in figures.items() if value is not None]
        return "\n".join([f"Year {year}", *lines])

    labels = list(map(read_out, years, spreads))
    lows = np.array([spread.p10 for spread in spreads])
    plot.bars(years, [spread.p90 for spread in spreads] - lows, "P10 to P90", 0, base=lows, width=0.5, labels=labels)
    plot.points(years, [spread.p50 for spread in spreads], "P50", "text", labels=labels)
    if all(spread.planned is not None for spread in spreads):
        planned = [spread.planned or 0.0 for spread in spreads]
        plot.points(years, planned, "Planned", 1, symbol="x", size=11, labels=labels)
    plot.set_range((years[0] - 0.6, years[-1] + 0.6))


def draw_causes(plot: Plot, model: StudyModel, found: Forecast, most: int = MOST_BARS) -> None:
    """Each component's bar is split by what it was doing, or waiting for, while the plant lost the time."""
    unit = model.project.time_unit
    causes = [cause for cause in found.causes if cause.lost_time > 0]
    shown = causes[:most]
    title = "Causes of lost time" if shown == causes else f"Causes of lost time, top {most}"
    places = frame(plot, title, "Lost time", unit, [cause.component for cause in shown])
    base = np.zeros(len(shown))
    for ink, phase in enumerate(found.lost_by_phase):
        sizes = [cause.lost[PHASES.index(phase)] for cause in shown]
        labels = [
            f"{cause.component}\n{phase}: {rounded(size, unit)}" for cause, size in zip(shown, sizes, strict=True)
        ]
        plot.bars(places, sizes, phase, ink, base=base, width=0.75 - 0.08 * ink, horizontal=True, labels=labels)
        base = base + sizes
    if shown and all(cause.planned is not None for cause in shown):
        labels = [f"{cause.component}\nPlanned: {rounded(cause.planned or 0.0, unit)}" for cause in shown]
        plot.points([cause.planned or 0.0 for cause in shown], places, "Planned", "text", symbol="x", labels=labels)


def draw_stock_costs(plot: Plot, model: StudyModel, advice: StockAdvice) -> None:
    currency = model.project.currency
    plot.set_title(f"Cost by stock of {advice.part}")
    plot.set_axes("Stock", "", "Cost with holding", currency, whole_x=True)
    cheapest = min(level.cost for level in advice.levels)
    levels = [each for each in advice.levels if each.cost <= _DEAREST_SHOWN * cheapest or each is advice.present]
    _draw_levels(plot, model, advice, levels, "cost")


def draw_stock_risks(plot: Plot, model: StudyModel, advice: StockAdvice) -> None:
    plot.set_title("Chance of running out")
    plot.set_axes("Stock", "", "Runs out", "%", whole_x=True)
    _draw_levels(plot, model, advice, advice.levels, "runs_out")


def _draw_levels(plot: Plot, model: StudyModel, advice: StockAdvice, levels: Sequence[StockLevel], field: str) -> None:
    def read_out(level: StockLevel) -> str:
        return (
            f"Stock {level.stock:,}\nCost with holding: {rounded(level.cost, model.project.currency)}\n"
            f"Chance of running out: {percent(level.runs_out)}\nRepairs that wait: {percent(level.waits)}"
        )

    stocks = [level.stock for level in levels]
    values = [getattr(level, field) for level in levels]
    plot.line(stocks, values, "", 0, labels=list(map(read_out, levels)))
    plot.points(stocks, values, "", 0, size=6, labels=list(map(read_out, levels)))
    for name, level, ink, symbol in (("Today", advice.present, 1, "s"), ("Best", advice.best, 2, "d")):
        if level is not None:
            plot.points(
                [level.stock], [getattr(level, field)], name, ink, symbol=symbol, size=12, labels=[read_out(level)]
            )
