"""The report's tables."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

from selmaint_engine.files.parsing.cells import format_cell
from selmaint_engine.model.columns import STUDIES
from selmaint_engine.model.text import format_amount, format_percent, format_reliability
from selmaint_engine.studies import Evaluation, StudyModel, Work
from selmaint_gui.core.words import in_column, reached, unit_of, with_unit
from selmaint_gui.report.blocks import Block, Heading, Paragraph, Table
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.kinds import KindView

_MOST_IMPORTANT = 10


def work_list(view: KindView) -> Iterator[Block]:
    """A table for each break, or one in order of time when work has dates."""
    model, evaluation = view.model, view.evaluation
    cost, components = with_unit("Cost", view.currency), model.project.components

    def words(job: Work) -> list[str]:
        description = components[model.project.component_rows[job.component]].description
        return [f"{job.component} · {description}" if description else job.component, job.action]

    if not evaluation.work:
        yield Paragraph("The plan has no work.")
    elif not model.kind.has_missions:
        if periods := [row for row in evaluation.plan.rows if row.every]:
            header = [
                "Component",
                "Action",
                *(with_unit(label, view.time_unit) for label in ("First at", "Then every")),
            ]
            rows = [[r.component, r.action, f"{r.when or 0:,.6g}", f"{r.every:,.6g}"] for r in periods]
            yield Table("Periods", header, (0.34, 0.26, -0.2, -0.2), rows)
        rows = [[f"{job.when:,.6g}", *words(job), in_column(job.cost)] for job in evaluation.work]
        header = [with_unit("When", view.time_unit), "Component", "Action", cost]
        yield Table("Jobs by date", header, (0.18, 0.4, 0.26, -0.16), rows)
    else:
        header = ["Component", "Action", with_unit("Duration", view.time_unit), cost]
        for when, group in groupby(evaluation.work, key=lambda job: job.when):
            jobs, use = list(group), evaluation.breaks[int(when) - 1]
            rows = [[*words(job), format_amount(job.duration), in_column(job.cost)] for job in jobs]
            time = format_amount(use.used) + ("" if use.available is None else f" of {format_amount(use.available)}")
            rows.append(["Total", "", time, in_column(math.fsum(job.cost for job in jobs))])
            yield Table(view.when_text(when), header, (0.38, 0.26, -0.2, -0.16), rows)
    if evaluation.repair_cost:
        actions, repairs = (format_amount(x, view.currency) for x in (evaluation.action_cost, evaluation.repair_cost))
        yield Paragraph(f"The work costs {actions}, and the repairs expected in service {repairs}.")


def missions(view: KindView) -> Iterator[Block]:
    if view.model.kind.mission_count != "many":
        return
    evaluation, unit = view.evaluation, view.time_unit
    header = ["Mission", *(with_unit(label, unit) for label in ("Length", "Work", "Break")), "Reliability", "Required"]
    rows = [
        [
            f"{use.mission}" if check.met else f"{use.mission}  ✗ short",
            str(mission.duration).removesuffix(".0"),
            format_amount(use.used),
            "no limit" if use.available is None else format_amount(use.available),
            reached(check),
            "" if check.required is None else format_percent(check.required),
        ]
        for mission, use, check in zip(view.model.study.missions, evaluation.breaks, evaluation.checks, strict=True)
    ]
    yield Heading("Missions")
    yield Table("", header, (0.14, -0.18, -0.18, -0.18, -0.17, -0.15), rows)


def settings(model: StudyModel) -> Table:
    project, study = model.project, model.study
    rows = [["Kind of study", model.kind.title]]
    for column in (STUDIES.by_field[field] for field in model.kind.settings if field != "convention"):
        if text := format_cell(column, getattr(study, column.field)):
            rows.append([with_unit(column.header, unit_of(column, project)), text])
    if model.kind.mission_count == "one":
        for label, time in (("Break", study.missions[0].break_before), ("Mission", study.missions[0].duration)):
            text = "no limit" if time is None else str(time).removesuffix(".0")
            rows.append([with_unit(f"{label} length", project.time_unit), text])
    return Table("", ["Setting", "Value"], (0.4, 0.6), rows)


def analyses(context: PlanContext, view: KindView, trade_off_plot: Iterable[Block]) -> Iterator[Block]:
    """Whichever of the comparison, the trade-off and the importances the user has worked out."""
    header = [with_unit("Cost", view.currency), f"Lowest {view.model.kind.measure}", "Meets the limits"]
    widths = (0.3, -0.16, -0.34, -0.2)

    def figures(evaluation: Evaluation) -> list[str]:
        lowest = reached(evaluation.lowest)
        if evaluation.standard_reliability is not None:
            lowest += f" (standard: {format_reliability(evaluation.standard_reliability)})"
        return [in_column(evaluation.cost), lowest, "yes" if evaluation.feasible else "no"]

    if comparison := context.comparison:
        yield Heading("Comparison")
        yield Table("", ["Plan", *header], widths, [[e.name, *figures(e.evaluation)] for e in comparison.entries])
    if (curve := context.trade_off) and curve.points:
        yield Heading("Trade-off")
        yield from trade_off_plot
        rows = [[curve.format(point.value), *figures(point.evaluation)] for point in curve.points]
        yield Table("", [curve.label, *header], widths, rows)
    if explanation := context.explanation:
        yield Heading("The components that matter most")
        rows = [
            [row.component, *(f"{value:.3g}" for value in (row.birnbaum, row.criticality, row.improvement))]
            for row in explanation.importances[:_MOST_IMPORTANT]
        ]
        yield Table("", ["Component", "Birnbaum", "Criticality", "Improvement"], widths, rows)
