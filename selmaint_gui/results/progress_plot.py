"""The best plan's objective, and the proved bound, against the time searched."""

from collections.abc import Sequence
from typing import NamedTuple

from selmaint_engine.model import Project, Run, Study
from selmaint_gui.widgets.plots import Plot

Steps = Sequence[tuple[float, float]]


class Trace(NamedTuple):
    """(seconds, value) at each improvement of the objective and of the bound, up to `seconds`."""

    best: Steps
    bound: Steps
    seconds: float
    time_limit: float | None = None

    @classmethod
    def of(cls, run: Run) -> "Trace":
        """The trace of a stored run, which keeps only its last bound."""
        return cls(run.history, [] if run.bound is None else [(0.0, run.bound)], run.seconds)


def draw_progress(plot: Plot, project: Project, study: Study, trace: Trace) -> None:
    title, caption, unit = {
        "cost": ("Best cost", "Cost", project.currency),
        "reliability": ("Best reliability", "Reliability", "%"),
        "time": ("Least work time", "Work time", project.time_unit),
    }.get(study.objective, ("Search", "", ""))
    plot.clear_series()
    plot.set_title(title)
    plot.set_axes("Search time", "s", caption, unit)
    for steps, name, ink, dash in ((trace.best, "Best plan", 0, 0), (trace.bound, "Proved bound", 2, 1)):
        if steps:
            seconds, values = zip(*steps, (max(trace.seconds, steps[-1][0]), steps[-1][1]), strict=True)
            plot.line(seconds, values, name, ink, dash=dash, step=True)
    if trace.best:
        plot.points([trace.best[-1][0]], [trace.best[-1][1]], size=7)
    plot.set_range((0, 1.02 * max(trace.seconds, trace.time_limit or 0, 0.01)), _span(trace))


def _span(trace: Trace) -> tuple[float, float] | None:
    """Leaves out first plans and bounds so poor that they would flatten the rest."""
    if not trace.best:
        return None
    last = trace.best[-1][1]
    values = [value for _, value in (*trace.best, *trace.bound) if last / 2 <= value <= 2 * last]
    values += [value for _, value in trace.bound[-1:]]
    low = min(values, default=last)
    high = max(values, default=last)
    margin = 0.08 * (high - low) or 0.01 * abs(last) or 1
    return low - margin, high + margin
