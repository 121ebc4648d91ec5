"""The trade-off curve, for its tab and for the report."""

from selmaint_engine.analysis.trade_off import SETTINGS, Point, TradeOff
from selmaint_engine.model.text import format_amount
from selmaint_engine.studies import StudyModel
from selmaint_gui.core.words import reached
from selmaint_gui.widgets.plots import Plot, Series

STATUS = {"optimal": "✓ Optimal", "feasible": "✓ Feasible", "infeasible": "✗ Impossible", "unknown": "✗ None found"}


def draw_trade_off(plot: Plot, curve: TradeOff, model: StudyModel) -> Series | None:
    """Returns the marks of the feasible points, if there are any."""
    project = model.project
    label, unit = {
        "cost": ("Cost", project.currency),
        "reliability": (model.kind.measure.capitalize(), "%"),
        "time": ("Work time", project.time_unit),
    }[curve.objective]
    plot.set_title(f"{label} against {curve.label.lower()}")
    plot.set_axes(curve.label, curve.unit, label, unit)
    found = [point for point in curve.points if point.feasible]
    missed = [point for point in curve.points if not point.feasible]
    x, y = [point.value for point in found], [point.evaluation.objective(curve.objective) for point in found]
    labels = [_read_out(curve, point, model) for point in found]
    marks = None
    if found:
        plot.line(x, y, labels=labels)
        marks = plot.points(x, y, "Best plan", size=10, labels=labels)
    if missed:
        edge = (min if curve.objective == "reliability" else max)(y, default=0.0)
        labels = [_read_out(curve, point, model) for point in missed]
        at = [point.value for point in missed]
        plot.points(at, [edge] * len(missed), "No plan", "bad", symbol="x", size=11, labels=labels)
    if (present := SETTINGS[curve.parameter].present(model.study)) is not None:
        plot.limit(present, "This study", "muted", vertical=True)
    return marks


def _read_out(curve: TradeOff, point: Point, model: StudyModel) -> str:
    lines = [f"{curve.label}: {curve.format(point.value)}"]
    if not point.feasible:
        return "\n".join([*lines, STATUS[point.status], *point.evaluation.violations[:1]])
    lines += [f"Cost: {format_amount(point.evaluation.cost, model.project.currency)}"]
    lines += [f"Lowest {model.kind.measure}: {reached(point.evaluation.lowest)}"]
    if point.found_at is not None:
        lines.append(f"The plan found for {curve.format(point.found_at)}")
    return "\n".join([*lines, "Click to open this plan"])
