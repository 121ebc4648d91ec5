"""The page for the person who signs, and the pages on what has happened since a plan was approved."""

import math
from collections.abc import Iterator, Sequence

from selmaint_engine import __version__
from selmaint_engine.analysis.briefing import headings
from selmaint_engine.analysis.briefing.measures import money_text
from selmaint_engine.analysis.close_out import tables
from selmaint_engine.analysis.close_out.approving import SignOff
from selmaint_engine.analysis.close_out.replanning import Replanning
from selmaint_engine.analysis.close_out.whole import CloseOut
from selmaint_engine.analysis.tables.columns import AnalysisTable, Room, rounded
from selmaint_engine.model import Project
from selmaint_engine.model.approval import Briefing, Measure, Year
from selmaint_engine.model.history import today_of
from selmaint_engine.model.text import counted, format_reliability
from selmaint_gui.core.words import with_unit
from selmaint_gui.report.blocks import Block, Heading, OnePage, Paragraph, Report, Signature, Table
from selmaint_gui.report.tables import table_of
from selmaint_gui.widgets.result_table import fields_of

_SECTION = 10.5
# With more years than this, several share a column. The workbook has each of them.
_MOST_COLUMNS = 6
# So many sentences on guesses and on missed limits fit the page. The rest come later in the report.
_MOST_SENTENCES = 3


def first_page(project_name: str, title: str, sign_off: SignOff) -> OnePage:
    briefing = sign_off.briefing
    about = f"{briefing.question}  Report of {today_of(Project()).date()}, by SelMaint {__version__}."
    blocks: list[Heading | Paragraph | Table | Signature] = [
        Heading(title, 16),
        Paragraph(" · ".join(filter(None, [project_name, about])), "muted"),
        Heading(headings.DECISION, _SECTION),
        Paragraph(briefing.decision[0], bold=True),
        *map(Paragraph, briefing.decision[1:]),
        Paragraph(" ".join(briefing.verdict[: _MOST_SENTENCES + 1]), briefing.outlook),
        Heading(headings.risk_avoided(briefing), _SECTION),
        Paragraph(briefing.risk_avoided[0], bold=True),
        _measures(briefing),
        Paragraph(" ".join([briefing.practice_note, *briefing.risk_avoided[1:]]), "muted"),
        Heading(with_unit(headings.CASH, briefing.currency), _SECTION),
        _years(briefing),
        Paragraph(briefing.years_note, "muted"),
        Heading(headings.SURENESS, _SECTION),
        Paragraph(" ".join(briefing.sureness)),
        *[Paragraph(" ".join(briefing.caveats[: _MOST_SENTENCES + 1]))] * bool(briefing.caveats),
        Heading(headings.ASSUMPTIONS, _SECTION),
        *_assumptions(briefing),
        Heading(headings.APPROVAL, _SECTION),
        *(Paragraph(text, bold=not n and bool(sign_off.approval)) for n, text in enumerate(sign_off.sentences)),
        Signature(headings.TO_SIGN[1:2] if sign_off.approval else headings.TO_SIGN),
    ]
    return OnePage(blocks)


def _measures(briefing: Briefing) -> Table:
    def cells(measure: Measure) -> list[str]:
        difference = measure.plan - measure.practice
        sign = "+" if difference > 0 else "−"
        if measure.form == "share":
            texts = [
                *map(format_reliability, (measure.plan, measure.practice)),
                f"{sign}{abs(difference) * 100:.3g} points",
            ]
        else:
            texts = [rounded(measure.plan), rounded(measure.practice), sign + rounded(abs(difference))]
        if math.isclose(measure.plan, measure.practice):
            texts[2] = "none"
        return [with_unit(measure.label, briefing.currency * (measure.form == "money")), *texts]

    header = ["", "This plan", briefing.practice, "Difference"]
    return Table("", header, (0.43, -0.19, -0.19, -0.19), [cells(measure) for measure in briefing.measures])


def _years(briefing: Briefing) -> Table:
    years = briefing.years
    step = math.ceil(len(years) / _MOST_COLUMNS)
    groups = [slice(first, first + step) for first in range(0, len(years), step)]
    header = [_name_of(years[group]) for group in groups]
    if len(years) > 1:
        groups.append(slice(None))
        header.append("All years")
    rows = [
        [label, *(money_text(math.fsum(amounts[group])) for group in groups)]
        for label, amounts in headings.year_lines(briefing).items()
    ]
    width = min(0.19, 0.76 / len(groups))
    return Table("", ["", *header], (min(0.43, 1 - width * len(groups)), *[-width] * len(groups)), rows)


def _name_of(years: Sequence[Year]) -> str:
    first = years[0]
    if len(years) > 1:
        return f"Years\n{first.number} to {years[-1].number}"
    return headings.year_name(first) + (f"\n{first.begins:%Y-%m}" if first.begins else "")


def _assumptions(briefing: Briefing) -> Iterator[Table | Paragraph]:
    if briefing.assumptions:
        rows = [[own.name, headings.source_word(own), own.span, own.effect] for own in briefing.assumptions]
        yield Table("", ["Input", "Source", "If it is", "This plan then has"], (0.29, 0.09, 0.13, 0.49), rows)
    if guesses := briefing.guesses:
        more = len(guesses) - _MOST_SENTENCES
        rest = [f"The report's last pages have {counted(more, 'more such note')}."] * (more > 0)
        yield Paragraph(" ".join([*guesses[:_MOST_SENTENCES], *rest]), "warning")


def since_approval(found: CloseOut, changes: Replanning | None) -> Iterator[Block]:
    """The approved jobs are left out until something has been recorded, unless another plan is on the other pages."""
    if changes is not None:
        yield from _section("What has changed from the approved plan", tables.changes_table(changes), (14, 20, 20, 46))
        if changes.inputs:
            yield from _section("The inputs that have changed", tables.inputs_table(changes))
    if found.has_begun:
        yield from _section("Planned and actual", tables.jobs_table(found))
        yield from _section("Failures since the approval", tables.failures_table(found))


def _section(title: str, table: AnalysisTable, percentages: tuple[int, ...] = ()) -> Iterator[Block]:
    yield Heading(title)
    yield from map(Paragraph, table.notes)
    if table.rows:
        laid_out = table_of(fields_of(table.columns, Room.PAGE), table.rows)
        yield laid_out._replace(widths=[share / 100 for share in percentages] or laid_out.widths)


def approval_report(project_name: str, found: CloseOut, changes: Replanning | None) -> Report:
    """The page that was signed, and what has happened since. It needs nothing of the study, which may be closed."""
    approval = found.approval
    blocks: list[Block] = [first_page(project_name, approval.title, SignOff.of(approval))]
    if not found.has_begun:
        blocks += _section("The approved jobs", tables.jobs_table(found))
    blocks += since_approval(found, changes)
    blocks += guesses_in_full(approval.briefing)
    return Report(" · ".join(filter(None, [project_name, approval.title])), blocks)


def guesses_in_full(briefing: Briefing) -> Iterator[Block]:
    if briefing.guesses:
        yield Heading("Inputs that were guessed or left blank")
        yield from (Paragraph(f"• {text}") for text in briefing.guesses)
