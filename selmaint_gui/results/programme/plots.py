"""The plots of a programme, for the window and the report."""

from collections.abc import Sequence

from selmaint_engine.analysis.programme.curves import CostCurve, calendar_scale, cost_curve, pfd_curves
from selmaint_engine.analysis.programme.lines import Line
from selmaint_engine.analysis.programme.reasons import rounded
from selmaint_engine.analysis.programme.review import Review
from selmaint_engine.model import Project
from selmaint_engine.model.usual_intervals import format_interval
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
    factor, unit = calendar_scale(project, right)
    plot.set_axes("Interval", unit, "Cost a year", project.currency)
    plot.set_range((0, factor * right), costs)
    plot.fit()
    if curve.nearly_best:
        plot.band([factor * end for end in curve.nearly_best], [0, 0], [costs[1]] * 2, "Within 5 %", ink=2)
    plot.line(factor * curve.intervals, curve.costs.clip(max=50 * costs[1]), ink=0)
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
    in_a_stop = (
        first.tasks[0].option.duration and review.programme.upkeep.in_a_stop(list(filter(None, curve.marks))).any()
    )
    return _range_words(project, curve) + " The curve is for work outside stops." * bool(in_a_stop)


def _range_words(project: Project, curve: CostCurve) -> str:
    if curve.nearly_best is None:
        return ""
    low, high = curve.nearly_best
    factor, unit = calendar_scale(project, low)
    if high >= curve.intervals[-1] * (1 - 1e-9):
        return f"Any interval from {rounded(float(f'{factor * low:.2g}'))} {unit} on is within 5 % of the best."
    ends = " to ".join(rounded(float(f"{factor * end:.2g}")) for end in (low, high))
    return f"Any interval from {ends} {unit} is within 5 % of the best."


def draw_pfd(plot: Plot, review: Review, name: str) -> None:
    times, (planned, current) = pfd_curves(review.programme, [review.then, review.now], name)
    factor, unit = calendar_scale(review.model.project, times[-1])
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
