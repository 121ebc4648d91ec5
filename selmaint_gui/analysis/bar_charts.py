"""The charts with a row for each name: their frame, the tornado and the jobs' shares. The report draws them too."""

from collections.abc import Sequence

from selmaint_engine.analysis.sensitivity import Influence, Measure, Sensitivity
from selmaint_engine.analysis.stability import JobShare, Stability
from selmaint_engine.analysis.tables.reasons import measure_word, whole_percent
from selmaint_engine.model.text import format_amount, format_percent, format_reliability
from selmaint_engine.studies import StudyModel
from selmaint_gui.widgets.plots import Plot

MOST_BARS = 12


def frame(plot: Plot, title: str, caption: str, unit: str, names: Sequence[str]) -> range:
    """Names the first rows down the side, and returns their places."""
    plot.set_title(title if len(names) <= MOST_BARS else f"{title}, top {MOST_BARS}")
    plot.set_axes(caption, unit, "", "")
    plot.set_names("left", names[:MOST_BARS])
    places = range(min(len(names), MOST_BARS))
    plot.set_range(None, (-0.7, max(len(places), 4) - 0.3))
    return places


def _figure_text(figure: float, measure: Measure) -> str:
    return format_reliability(figure) if measure == "reliability" else format_amount(figure)


def draw_tornado(plot: Plot, model: StudyModel, found: Sensitivity, measure: Measure) -> None:
    """Each input has a bar from the plan's own figure to the figure at each of its ends."""
    ranked = found.ranked(measure)
    word = measure_word(model, measure)
    caption, unit = (f"Lowest {word}", "%") if measure == "reliability" else ("Cost", model.project.currency)
    if not (places := frame(plot, f"Effect on {word}", caption, unit, [influence.label for influence in ranked])):
        return
    shown = ranked[: len(places)]
    own = found.own(measure)

    def read_out(influence: Influence) -> str:
        low, high = (_figure_text(end, measure) for end in influence.ends(measure))
        return f"{influence.name}\n{influence.span}\nAt its low end: {low}\nAt its high end: {high}"

    labels = [read_out(influence) for influence in shown]
    for end, (name, width) in enumerate((("Low end", 0.7), ("High end", 0.45))):
        sizes = [influence.ends(measure)[end] - own for influence in shown]
        plot.bars(places, sizes, name, end, base=own, width=width, horizontal=True, labels=labels)
    plot.limit(own, "", "muted", vertical=True, dash=0)
    required = found.weakest.required
    # A requirement far from the bars would squeeze them to nothing, so it is left out.
    if measure == "reliability" and required is not None and abs(required - own) <= 2 * found.swing(shown[0], measure):
        plot.limit(required, f"Required {format_percent(required)}", vertical=True)


def draw_job_shares(plot: Plot, found: Stability) -> None:
    """Every job gets a bar, the most frequent first. The axis names as many as it has room for."""
    jobs = found.jobs
    plot.set_title("Share of the best plans")
    plot.set_axes("Draws of the laws", "%", "", "")
    plot.set_names("left", [f"{job.component} {job.action}" for job in jobs])
    plot.set_range((0, 1.02), (-0.7, max(len(jobs), 4) - 0.3))

    def read_out(job: JobShare) -> str:
        return f"{job.action} on {job.component}\nIn {whole_percent(job.share)} of the best plans"

    for ink, (name, in_plan, width) in enumerate((("In this plan", True, 0.7), ("Not in it", False, 0.45))):
        if places := [place for place, job in enumerate(jobs) if job.in_plan == in_plan]:
            shares = [jobs[place].share for place in places]
            labels = [read_out(jobs[place]) for place in places]
            plot.bars(places, shares, name, ink, width=width, horizontal=True, labels=labels)
