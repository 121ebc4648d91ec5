"""The plots of a programme, for the window and the report."""

from collections.abc import Sequence

from selmaint_engine.analysis.programme.curves import CostCurve, cost_curve, pfd_curves
from selmaint_engine.analysis.programme.lines import Line
from selmaint_engine.analysis.programme.reasons import rounded
from selmaint_engine.analysis.programme.review import Review
from selmaint_engine.model.programme.usual_intervals import about_how_long, calendar_scale, format_interval
from selmaint_engine.studies.programme.protections import format_pfd, sil_band
from selmaint_gui.widgets.plots import Plot


def draw_cost_curve(plot: Plot, review: Review, lines: Sequence[Line]) -> str:
    """Returns a sentence about the range that is nearly best, or ""."""
    project = review.model.project
    first = lines[0]
    plot.clear_series()
    plot.set_title(f"{first.name} of {first.subject if len(lines) == 1 else f'every {first.type}'}" * bool(first.tasks))
    if (curve := cost_curve(review, lines)) is None:
        plot.set_empty_text("It has no task, so there is no curve.")
        return ""
    (_, right), costs = curve.shown
    factor, unit = calendar_scale(right, project.time_unit)
    plot.set_axes("Interval", unit, "Cost a year", project.currency)
    plot.set_range((0, factor * right), costs)
    plot.fit()
    if curve.nearly_best and curve.nearly_best[0] < curve.nearly_best[1]:
        plot.band([factor * end for end in curve.nearly_best], [0, 0], [costs[1]] * 2, "Within 5 %", ink=2)
    plot.line(factor * curve.intervals, curve.costs.clip(max=50 * costs[1]), ink=0)
    if curve.in_stops:
        plot.points(
            [factor * every for every in curve.in_stops], list(curve.in_stops.values()), "In a stop", 3, symbol="d"
        )
    if curve.marks[None] <= costs[1]:
        plot.line([0, factor * right], [curve.marks[None]] * 2, "Without it", "muted", dash=2, width=1.5)
    if curve.longest and curve.longest <= right:
        plot.limit(factor * curve.longest, "Longest allowed", vertical=True)
    for name, field, ink, symbol in (("Current", "current", 1, "s"), ("New", "planned", 0, "o")):
        marked = sorted(
            curve.marks.keys() & {getattr(line, field) for line in lines} - {None}, key=lambda own: own or 0
        )
        if intervals := [every for every in marked if every]:
            values = [curve.marks[every] for every in intervals]
            labels = [
                f"{name}: every {format_interval(every, project.time_unit)}\n{rounded(value)} {project.currency} a year"
                for every, value in zip(intervals, values, strict=True)
            ]
            plot.points(
                [factor * every for every in intervals], values, name, ink, symbol=symbol, size=10, labels=labels
            )
    return _range_words(project.time_unit, curve)


def _range_words(time_unit: str, curve: CostCurve) -> str:
    if curve.nearly_best is None:
        return ""
    low, high = curve.nearly_best
    if low == high:
        return f"No interval but {about_how_long(low, high, time_unit)}, in a stop, is within 5 % of the best."
    subject = "Any interval that falls in a stop" if curve.needs_a_stop else "Any interval"
    is_endless = high >= (max(curve.in_stops) if curve.needs_a_stop else curve.intervals[-1] * (1 - 1e-9))
    span = f"{about_how_long(low, low, time_unit)} on" if is_endless else about_how_long(low, high, time_unit)
    return f"{subject} from {span} is within 5 % of the best."


def draw_pfd(plot: Plot, review: Review, name: str) -> None:
    times, (planned, current) = pfd_curves(review.programme, [review.then, review.now], name)
    factor, unit = calendar_scale(times[-1], review.model.project.time_unit)
    mean = review.then.pfds[name]
    limit = review.programme.protections[name].pfd_limit
    plot.clear_series()
    plot.set_title(f"{name}: {sil_band(mean)} band")
    plot.set_axes("Time since all was tested", unit, "Chance of failing on demand", "")
    top = max(planned.max(), min(current.max(), 4 * planned.max()), min(limit or 0.0, 10 * planned.max()))
    plot.set_range((0, factor * times[-1]), (0, 1.1 * top or 1.0))
    plot.fit()
    if review.now.pfds[name] != mean:
        plot.line(factor * times, current, "Current", 1, dash=2, width=1.5)
    plot.line(factor * times, planned, "This plan", 0)
    plot.line([0, factor * times[-1]], [mean] * 2, f"Mean {format_pfd(mean)}", 0, dash=3, width=1.5)
    if limit:
        plot.limit(limit, f"Limit on the mean {format_pfd(limit)}")
