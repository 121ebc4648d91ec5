"""What the report says of the plan on show."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from PySide6.QtCore import Qt

from selmaint_engine.analysis.close_out.approving import SignOff, sign_off
from selmaint_engine.analysis.close_out.records import comparable_approval
from selmaint_engine.analysis.close_out.replanning import Replanning, replanning
from selmaint_engine.analysis.close_out.whole import CloseOut, close_out
from selmaint_engine.analysis.tables.production import assumptions_of
from selmaint_engine.model import InputError
from selmaint_engine.studies import StudyModel
from selmaint_gui.diagram import render_pages
from selmaint_gui.report import tables
from selmaint_gui.report.analyses import analyses
from selmaint_gui.report.blocks import Block, Figures, Gantt, Heading, Paragraph, Picture, Report
from selmaint_gui.report.first_page import first_page, guesses_in_full, since_approval
from selmaint_gui.report.programme import programme_blocks
from selmaint_gui.results import wording
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.gantt import chart_of, charted_breaks
from selmaint_gui.results.kinds import KindView, view_of
from selmaint_gui.results.kinds.in_service import InServiceView
from selmaint_gui.results.kinds.intervals import ProgrammeView
from selmaint_gui.results.output import OutputMap, has_output, output_over_time
from selmaint_gui.results.progress_plot import Trace, draw_progress
from selmaint_gui.results.schedule import Schedule
from selmaint_gui.widgets.plots import Plot, pictures

_WIDTH = 760
_SHARED_ASSUMPTIONS = (
    "Components fail independently, and age only while the system runs.",
    "An action multiplies a component's age by its age factor, and its hazard by its hazard factor.",
    "The figures are exact for the lifetime laws entered, and no more certain than those are.",
)
_CONVENTIONS = {
    "standard": "Convention: standard, the one to rely on.",
    "published": "Convention: published. It follows the paper where that is optimistic, so that its tables reproduce.",
}


class Groundwork(NamedTuple):
    """The figures of a report that take too long for the window's thread."""

    view: KindView
    sign_off: SignOff
    close_out: CloseOut | None
    changes: Replanning | None


def groundwork(context: PlanContext) -> Callable[[], Groundwork]:
    """Takes what is on show, which must have an evaluation, and returns the work to do on it in any thread."""
    project, model, evaluation = context.document.project, context.model, context.evaluation
    assert model is not None and evaluation is not None
    run, forecast, sensitivity = context.run, context.forecast, context.sensitivity

    def work() -> Groundwork:
        view = view_of(model, evaluation).assess()
        page = sign_off(project, model, view.judged, run, forecast=forecast, sensitivity=sensitivity)
        if (approval := comparable_approval(project, model.study.name)) is None:
            return Groundwork(view, page, None, None)
        changes = None if page.approval else replanning(project, approval, model, evaluation.plan)
        return Groundwork(view, page, close_out(project, approval), changes)

    return work


def gather(context: PlanContext, ready: Groundwork | None = None) -> Report:
    """The context must have an evaluation. Plots are widgets, so this runs in the window's thread."""
    model = context.model
    study = context.study
    assert model is not None and context.plan is not None and study is not None
    ready = ready or groundwork(context)()
    view = ready.view
    project = context.document.project
    run = context.run
    title = f"{study.name} · {(run or context.plan).name}"
    blocks: list[Block] = [
        first_page(project.name, title, ready.sign_off),
        *(since_approval(ready.close_out, ready.changes) if ready.close_out else ()),
        Heading("The plan"),
        Figures(view.figures()),
        *(Paragraph(text, role) for text, role in wording.about(context, view, interactive=False) if text),
        *_body(view),
        *analyses(context, model, _picture),
        Heading("Settings and assumptions"),
        tables.settings(model),
        Paragraph(_CONVENTIONS[study.convention if "convention" in model.kind.settings else "standard"]),
        *(Paragraph(f"• {text}") for text in (*assumptions_of(model), *_SHARED_ASSUMPTIONS)),
        *[Paragraph(f"The model follows {model.kind.paper}.", "muted")] * (not model.in_service),
        *guesses_in_full(ready.sign_off.briefing),
    ]
    if run is not None and not context.stale:
        blocks.append(Heading("The search"))
        if run.history:
            draw_progress(plot := Plot(paper=True), project, study, Trace.of(run))
            blocks.append(_picture(plot, 200))
        blocks.append(Paragraph(wording.run_details(study, run)))
    return Report(" · ".join(filter(None, [project.name, title])), blocks)


def _body(view: KindView) -> list[Block]:
    if isinstance(view, ProgrammeView) and view.review is not None:
        return list(programme_blocks(view.review, _picture))
    model = view.model
    return [
        *_plots(view),
        *_system(model),
        *(Gantt(chart_of(model, view.evaluation, mission)) for mission in charted_breaks(view.evaluation)),
        Heading("Work list"),
        *tables.work_list(view),
        *tables.money(view),
        *tables.missions(view),
    ]


def _system(model: StudyModel) -> Iterator[Block]:
    """A fleet has no diagram."""
    if not model.project.is_fleet(model.study):
        yield Heading("The system")
        yield from map(Picture, render_pages(model.project, 1800))


def _plots(view: KindView) -> Iterator[Block]:
    model = view.model
    view.draw_reliability(plot := Plot(paper=True))
    yield _picture(plot, 230)
    if isinstance(view, InServiceView):
        yield from tables.years(view)
        yield from tables.causes(view, _picture)
    elif view.has_break_plot:
        view.draw_breaks(plot := Plot(paper=True))
        yield _picture(plot, 190)
    if model.study.demand and has_output(model):
        with suppress(InputError):  # If the output has too many levels to list, the report stands without it.
            output = output_over_time(model, view.evaluation.plan)
            (output_map := OutputMap(paper=True)).draw(model, *output)
            yield _picture(output_map, 240)
    if view.evaluation.work:
        (schedule := Schedule(paper=True)).draw(view)
        yield _picture(schedule, min(90 + 16 * len(schedule.names), 940))


def _picture(plot: Plot, height: int) -> Picture:
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plot.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
    plot.resize(_WIDTH, height)
    plot.show()
    image = pictures.image(plot, 3)
    plot.hide()
    plot.deleteLater()
    return Picture(image)
