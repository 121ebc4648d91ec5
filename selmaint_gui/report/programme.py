"""What the report says of a programme."""

from collections.abc import Callable, Iterator

from selmaint_engine.analysis.programme.review import Review
from selmaint_engine.analysis.tables import programme as tables
from selmaint_engine.analysis.tables.columns import AnalysisTable, Room
from selmaint_gui.report.blocks import Block, Heading, Paragraph, Picture
from selmaint_gui.report.tables import table_of
from selmaint_gui.results.programme.plots import draw_cost_curve, draw_pfd
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import fields_of

# The report has the cost curves of this many changes, and the PFD curves of this many protections.
_MOST_COST_CURVES = 6
_MOST_PFD_CURVES = 20
# These are percentages of the page's width, and negative for figures.
_WIDTHS = {
    "Equipment": 12.5,
    "Type": 13,
    "Units": -6.5,
    "Task": 11,
    "Interval": -12.5,
    "Cost a year": -11.5,
    "Sure": -8,
}


def programme_blocks(review: Review, picture: Callable[[Plot, int], Picture]) -> Iterator[Block]:
    yield from _table("Tasks, by saving", tables.tasks_table(review, Room.PAGE))
    if tables.has_like_units(review):
        yield from _table("By type", tables.types_table(review, Room.PAGE))
    if changed := review.unlike_changes[:_MOST_COST_CURVES]:
        yield Heading("Cost curves of the largest savings")
    for line in changed:
        words = draw_cost_curve(plot := Plot(paper=True), review, [line])
        yield picture(plot, 190)
        yield Paragraph(f"{line.reason} {words}")
    if review.programme.protections:
        yield from _table("Protections", tables.protections_table(review))
    for name in list(review.programme.protections)[:_MOST_PFD_CURVES]:
        draw_pfd(plot := Plot(paper=True), review, name)
        yield picture(plot, 220)
    if review.crew_hours:
        yield from _table("Hours by crew", tables.crews_table(review))
    yield from _table("Costs", tables.costs_table(review))


def _table(title: str, table: AnalysisTable) -> Iterator[Block]:
    yield Heading(title)
    laid_out = table_of(fields_of(table.columns, Room.PAGE), table.rows)
    if table.columns[-1].elastic:
        # Widths that follow the longest texts would leave the figures too little beside the reasons.
        widths = [_WIDTHS.get(column.header, -9.5) for column in table.columns[:-1] if column.needs <= Room.PAGE]
        widths.append(100 - sum(map(abs, widths)))
        laid_out = laid_out._replace(widths=[width / 100 for width in widths])
    yield laid_out
    yield from (Paragraph(note, "muted") for note in table.notes)
