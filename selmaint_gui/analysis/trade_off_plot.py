"""The trade-off's two charts, for its tab and for the report."""

from typing import NamedTuple

from selmaint_engine.analysis.findings import pricing_words
from selmaint_engine.analysis.tables.plans import SHORT_STATUS_WORDS
from selmaint_engine.analysis.trade_off import Point, TradeOff
from selmaint_engine.model.text import format_amount, format_chance
from selmaint_engine.studies import StudyModel
from selmaint_gui.core.words import reached
from selmaint_gui.widgets.plots import Plot, Series


class Marks(NamedTuple):
    """The marks that a click can pick, with the point of each."""

    series: Series
    points: list[Point]


def objective_axis(curve: TradeOff, model: StudyModel) -> tuple[str, str]:
    """The caption and the unit of what the points are best at."""
    return {
        "cost": ("Cost", model.project.currency),
        "reliability": (model.kind.measure.capitalize(), "%"),
        "availability": ("Availability", "%"),
        "time": ("Work time", model.project.time_unit),
    }[curve.objective]


def draw_trade_off(plot: Plot, curve: TradeOff, model: StudyModel) -> list[Marks]:
    """Draws the objective against the swept setting."""
    label, unit = objective_axis(curve, model)
    plot.set_title(f"{label} against {curve.subject}")
    plot.set_axes(curve.label, curve.unit, label, unit, whole_x=curve.unit == "people")
    found = [point for point in curve.points if point.feasible]
    missed = [point for point in curve.points if not point.feasible]
    x = [point.value for point in found]
    y = [point.evaluation.objective(curve.objective) for point in found]
    labels = [_read_out(curve, point, model) for point in found]
    marks = []
    if found:
        plot.line(x, y, labels=labels)
        marks.append(Marks(plot.points(x, y, "Best plan", size=10, labels=labels), found))
    if missed:
        edge = (min if curve.buys_its_measure else max)(y, default=0.0)
        labels = [_read_out(curve, point, model) for point in missed]
        at = [point.value for point in missed]
        plot.points(at, [edge] * len(missed), "No plan", "bad", symbol="x", size=11, labels=labels)
    if curve.present is not None:
        plot.limit(curve.present, "This study", "muted", vertical=True)
    return marks


def draw_totals(plot: Plot, curve: TradeOff, model: StudyModel) -> list[Marks]:
    """Draws each plan's total cost against its reliability, and marks the lowest. The curve must have totals."""
    measure = curve.measure
    plot.set_title(f"Total cost against {measure}")
    plot.set_axes(f"Lowest {measure}", "%", "Total cost", model.project.currency)
    points = [point for point, _ in curve.totals]
    totals = [total for _, total in curve.totals]
    x = [curve.weakest(total).reliability for total in totals]
    y = [total.cost for total in totals]
    labels = [_read_out(curve, point, model) for point in points]
    if any(total.spending != total.cost for total in totals):
        spent = [total.spending for total in totals]
        plot.line(x, spent, "Without risks" if model.in_service else "Without outages", 2, dash=1, width=1.5)
    plot.line(x, y, labels=labels)
    marks = [Marks(plot.points(x, y, "Total", size=9, labels=labels), points)]
    if (cheapest := curve.cheapest) and cheapest.total:
        at = [curve.weakest(cheapest.total).reliability]
        cost = [cheapest.total.cost]
        label = [_read_out(curve, cheapest, model)]
        marks.append(Marks(plot.points(at, cost, "Minimum", 1, symbol="star", size=22, labels=label), [cheapest]))
    return marks


def _read_out(curve: TradeOff, point: Point, model: StudyModel) -> str:
    currency = model.project.currency
    lines = [f"{curve.label}: {curve.format(point.value)}"]
    if not point.feasible:
        return "\n".join([*lines, SHORT_STATUS_WORDS[point.status], *point.evaluation.violations[:1]])
    lines.append(f"Cost: {format_amount(point.evaluation.cost, currency)}")
    if curve.sweeps_a_price and point.total:
        lines.append(f"Cost {pricing_words(curve)}: {format_amount(point.total.cost, currency)}")
    lines.append(f"Lowest {curve.measure}: {reached(curve.weakest(point.evaluation))}")
    if point.evaluation.confidence is not None:
        lines.append(f"Confidence reached: {format_chance(point.evaluation.confidence)}")
    if point.found_at is not None:
        lines.append(f"The plan found for {curve.format(point.found_at)}")
    return "\n".join([*lines, "Click to open this plan"])
