"""The report's tables."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from selmaint_engine.analysis.production import scales_of
from selmaint_engine.analysis.tables.columns import Room
from selmaint_engine.analysis.tables.production import causes_table, culprits_summary, missions_table
from selmaint_engine.files.parsing.cells import format_cell
from selmaint_engine.model.columns import STUDIES
from selmaint_engine.model.text import format_amount, format_date, format_percent
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.kinds.missions import Missions
from selmaint_engine.studies.planned_stops.shift_lists import shift_lists
from selmaint_engine.studies.work_orders import WorkOrder, by_assembly, crews_text, schedule_note, work_orders
from selmaint_gui.core.words import in_column, reached, unit_of, with_unit
from selmaint_gui.report.blocks import Block, Heading, Paragraph, Picture, Table
from selmaint_gui.results import breakdown
from selmaint_gui.results.kinds import KindView
from selmaint_gui.results.kinds.in_service import InServiceView, draw_culprits
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import Field, fields_of

_MOST_CAUSES = 12
_MOST_CAUSE_ROWS = 20


def work_list(view: KindView) -> Iterator[Block]:
    """A table for each break, or one in order of time in a study without missions."""
    orders = by_assembly(work_orders(view.model, view.evaluation))
    if not orders:
        yield Paragraph("The plan has no work.")
    elif not view.model.kind.has_missions:
        yield from _periods(view)
        yield _jobs_table(view, "Jobs by date", orders)
    else:
        if view.is_scheduled or view.model.timeline.first_date:
            yield Paragraph(schedule_note(view.model), "muted")
        for when, group in groupby(orders, key=lambda order: order.job.when):
            yield _jobs_table(view, _caption(view, when), list(group))
        if view.model.project.has_shifts:
            yield from _crew_lists(view)


def _caption(view: KindView, when: float) -> str:
    use = view.evaluation.breaks[int(when) - 1]
    of_break = "" if use.available is None else f" of {format_amount(use.available)}"
    return f"{view.when_text(when)}: work ends after {format_amount(use.used)}{of_break} {view.time_unit}".strip()


def _crew_lists(view: KindView) -> Iterator[Block]:
    """A table for each shift of each crew. Its rows are the parts of jobs that fall in it, and add up to its total."""

    def moment(mission: int, time: float) -> str:
        clock = view.model.clock(mission)
        return f"{date:%a %H:%M}" if (date := clock and clock.date_at(time)) else format_amount(time, view.time_unit)

    header = ["Job", "Start", "Finish", "People", with_unit("People × time", view.time_unit), "Signed"]
    widths = (0.35, 0.11, 0.11, -0.08, -0.18, -0.17)
    for crew, shifts in shift_lists(view.model, view.evaluation).items():
        yield Heading(f"Work of {crew}, by shift")
        for shift in shifts:
            rows = [
                [
                    turn.job.title + f" ({turn.note.lower()})" * bool(turn.note),
                    moment(shift.mission, turn.start),
                    moment(shift.mission, turn.finish),
                    f"{turn.people:,}",
                    format_amount(turn.load),
                    "_" * 14,
                ]
                for turn in shift.turns
            ]
            of_all = f" of {format_amount(shift.capacity)}" if math.isfinite(shift.end) else ""
            yield Table(
                shift.title, header, widths, [*rows, ["Total", "", "", "", format_amount(shift.load) + of_all, ""]]
            )


def _periods(view: KindView) -> Iterator[Table]:
    if periods := [row for row in view.evaluation.plan.rows if row.every]:
        header = ["Component", "Action", *(with_unit(label, view.time_unit) for label in ("First at", "Then every"))]
        rows = [[row.component, row.action, f"{row.when or 0:,.6g}", f"{row.every:,.6g}"] for row in periods]
        yield Table("Intervals", header, (0.34, 0.26, -0.2, -0.2), rows)


class _Column(NamedTuple):
    """`width` is relative to the other columns', and negative for figures."""

    header: str
    width: float
    cells: list[str]
    total: str = ""


def _jobs_table(view: KindView, caption: str, orders: list[WorkOrder]) -> Table:
    jobs = [order.job for order in orders]
    by_break = view.model.kind.has_missions
    names = [f"{o.job.component} · {o.description}" if o.description else o.job.component for o in orders]
    columns = [_Column("Component", 38, names, "Total"), _Column("Action", 24, [job.action for job in jobs])]
    if any(not order.job.component.startswith(order.assembly) for order in orders):
        columns.insert(1, _Column("Assembly", 20, [order.assembly for order in orders]))
    if any(job.needs for job in jobs):
        columns.append(_Column("Crew", 26, [crews_text(job) for job in jobs]))
    dates = [format_date(order.begins) if order.begins else "" for order in orders]
    if not by_break:
        columns.insert(0, _Column(with_unit("When", view.time_unit), 18, [f"{job.when:,.6g}" for job in jobs]))
        if any(dates):
            columns.insert(1, _Column("Date", 20, [date[:10] for date in dates]))
    else:
        if any(dates):
            columns.append(_Column("Start", 28, dates))
        elif view.is_scheduled:
            starts = [format_amount(job.start or 0.0) for job in jobs]
            columns.append(_Column(with_unit("Start", view.time_unit), -16, starts))
        time = format_amount(math.fsum(job.duration for job in jobs))
        durations = [format_amount(job.duration) for job in jobs]
        columns.append(_Column(with_unit("Duration", view.time_unit), -22, durations, time))
    costs = [in_column(order.job.cost) + " (placeholder)" * order.has_placeholder_cost for order in orders]
    total = in_column(math.fsum(job.cost for job in jobs))
    columns.append(_Column(with_unit("Cost", view.currency), -22, costs, total))
    rows = list(zip(*(column.cells for column in columns), strict=True))
    if by_break:
        rows.append(tuple(column.total for column in columns))
    return Table(caption, [column.header for column in columns], _shares([column.width for column in columns]), rows)


def _shares(widths: Sequence[float]) -> list[float]:
    return [width / sum(map(abs, widths)) for width in widths]


def money(view: KindView) -> Iterator[Block]:
    """The cost by term, the breaks taken and the parts to order, where the plant has any."""
    if len(view.evaluation.costs) > 1:
        yield from _listed("Costs", breakdown.costs(view))
    if view.chooses_stops and view.model.kind.has_missions:
        yield from _listed("Stops", breakdown.breaks(view))
    if any(job.part for job in view.evaluation.work):
        yield from _listed("Parts to order", breakdown.orders(view))


def years(view: InServiceView) -> Iterator[Block]:
    yield from _listed("Year by year", breakdown.years(view))


def causes(view: InServiceView, picture: Callable[[Plot, int], Picture]) -> Iterator[Block]:
    model = view.model
    table = causes_table(model, view.culprits)
    yield Heading(f"What causes the {scales_of(model).lost.lower()}")
    yield Paragraph(culprits_summary(model, view.culprits))
    draw_culprits(plot := Plot(paper=True), model, view.culprits, _MOST_CAUSES)
    yield picture(plot, 80 + 20 * min(max(len(view.culprits), 4), _MOST_CAUSES))
    # Where only some rows fit, they are the worst, whichever culprit they belong to.
    share = next(column for column in table.columns if column.form == "share")
    worst = set(sorted(table.rows, key=share.value, reverse=True)[:_MOST_CAUSE_ROWS])
    caption = f"The worst {len(worst)} of {len(table.rows):,} components" if len(worst) < len(table.rows) else ""
    yield table_of(fields_of(table.columns, Room.PAGE), [row for row in table.rows if row in worst], caption)
    yield from (Paragraph(note, "muted") for note in table.notes)


def _listed(title: str, listing: breakdown.Listing) -> Iterator[Block]:
    """One of the window's tables."""
    yield Heading(title)
    if listing.rows:
        yield table_of(listing.fields, listing.rows)
    if listing.note:
        yield Paragraph(listing.note, "muted")


def table_of(fields: Sequence[Field], rows: Sequence[Any], caption: str = "") -> Table:
    """A column is as wide as its longest text or its header's longest word."""
    columns = [[field.text(row) for row in rows] for field in fields]
    pairs = zip(fields, columns, strict=True)
    lengths = [4 + min(max(map(len, (*field.header.split(), *cells))), 40) for field, cells in pairs]
    widths = [lengths[0], *(-n if field.number else n for field, n in zip(fields[1:], lengths[1:], strict=True))]
    return Table(caption, [field.header for field in fields], _shares(widths), list(zip(*columns, strict=True)))


def missions(view: KindView) -> Iterator[Block]:
    model = view.model
    if not isinstance(model, Missions):
        return
    evaluation = view.evaluation
    if model.in_service:
        table = missions_table(model, evaluation)
        yield from _listed("Periods", breakdown.Listing(fields_of(table.columns), table.rows))
    if not model.minds_reliability:
        return
    unit = view.time_unit
    header = ["Period", *(with_unit(label, unit) for label in ("Length", "Work", "Stop")), "Reliability", "Required"]
    rows = [
        [
            f"{use.mission}" if check.met else f"{use.mission}  ✗ short",
            format_amount(length),
            format_amount(use.used),
            "no limit" if use.available is None else format_amount(use.available),
            reached(check),
            "" if check.required is None else format_percent(check.required),
        ]
        for length, use, check in zip(model.lengths.tolist(), evaluation.breaks, evaluation.checks, strict=True)
    ]
    yield Heading("The chance of no outage" if model.in_service else "Periods")
    yield Table("", header, (0.14, -0.18, -0.18, -0.18, -0.17, -0.15), rows)


def settings(model: StudyModel) -> Table:
    project = model.project
    study = model.study
    rows = [["Kind of study", model.kind.title]]
    for column in (STUDIES.by_field[field] for field in model.kind.settings if field != "convention"):
        is_usual = column.field == "repairs" and not model.in_service
        if not is_usual and (text := format_cell(column, getattr(study, column.field))):
            rows.append([with_unit(column.header, unit_of(column, project)), text])
    if model.kind.mission_count == "one":
        for label, time in (("Stop", study.missions[0].break_before), ("Period", study.missions[0].duration)):
            text = "no limit" if time is None else str(time).removesuffix(".0")
            rows.append([with_unit(f"{label} length", project.time_unit), text])
    return Table("", ["Setting", "Value"], (0.4, 0.6), rows)
