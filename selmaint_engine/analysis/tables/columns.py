"""What describes a table of results, and the columns that several tables have."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Literal

from selmaint_engine.analysis.production import outlook_of, scales_of
from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_engine.studies import Check, Evaluation, StudyModel

# What a column's values are, which decides their format. A "chance" may be tiny. A "share" is a percentage that was
# worked out, and a "percent" is one that the user set, which keeps its digits. An "estimate" is an expected
# value, which is shown with few.
Form = Literal[
    "text", "count", "amount", "estimate", "money", "date", "reliability", "confidence", "chance", "share", "percent"
]
# This gives a row's evaluation, or None if the row has no figures to show.
EvaluationOf = Callable[[Any], Evaluation | None]


class Room(IntEnum):
    """The places that show a table, from the narrowest to the widest."""

    WINDOW = 0
    PAGE = 1
    SHEET = 2


@dataclass(frozen=True)
class ResultColumn:
    """`value` gives a row's cell in a workbook, or None for a blank one. The window and the PDF show it as text."""

    header: str
    value: Callable[[Any], Any]
    form: Form = "text"
    unit: str = ""
    # The window shows this in the place of a long header.
    short: str = ""
    help: str = ""
    # A column is left out of any place that has less room than this.
    needs: Room = Room.WINDOW
    # This gives a row's text, where that says more than its value.
    text: Callable[[Any], str] | None = None
    # This gives a row's place when the column is sorted, where its value is too coarse.
    order: Callable[[Any], Any] | None = None
    # This names a theme colour for a row, or is "".
    ink: Callable[[Any], str] = lambda row: ""
    # An elastic column holds prose, which is the first to be cut short.
    elastic: bool = False


@dataclass(frozen=True)
class AnalysisTable:
    """`notes` are the sentences that stand under the table in a workbook or on a page."""

    columns: Sequence[ResultColumn]
    rows: Sequence[Any]
    notes: Sequence[str] = ()


def needs_room(room: Room, condition: bool) -> Room:
    """For a column that is minor only under some condition."""
    return room if condition else Room.WINDOW


def reached(check: Check) -> str:
    return format_reliability(check.reliability, check.unreliability, check.required)


def rounded(estimate: float) -> str:
    """An expected value in whole numbers, or to three digits if it is small."""
    return f"{estimate:,.0f}" if estimate >= 100 else f"{estimate:.3g}"


def when_columns(model: StudyModel, *, dated: bool = True) -> list[ResultColumn]:
    """For rows that have a plan's `when`. If the study has dates, a workbook gives them a column of their own."""
    timeline = model.timeline
    dated = dated and timeline.first_date is not None

    def text(row: Any) -> str:
        if row.when is None:
            return ""
        date = timeline.date_of(row.when) if dated else None
        return format_amount(row.when) + (f" · {date.date()}" if date else "")

    by_mission = model.kind.has_missions
    when = ResultColumn(
        "Before period" if by_mission else "At running time",
        lambda row: row.when,
        "count" if by_mission else "amount",
        "" if by_mission else model.project.time_unit,
        short="Stop" if by_mission else "When",
        help="The number of the period that the stop precedes." if by_mission else "",
        needs=needs_room(Room.SHEET, model.kind.mission_count == "one"),
        text=text,
    )
    date = ResultColumn("Date", lambda row: timeline.date_of(row.when), "date", needs=Room.SHEET)
    return [when, date] if dated else [when]


def figure_of(evaluation_of: EvaluationOf, figure: Callable[[Evaluation], Any]) -> Callable[[Any], Any]:
    """Turns a function of an evaluation into a function of a row."""
    return lambda row: None if (evaluation := evaluation_of(row)) is None else figure(evaluation)


def standard_column(evaluation_of: EvaluationOf) -> ResultColumn:
    """The column that must stand beside a reliability under the published convention."""
    return ResultColumn(
        "Under standard",
        figure_of(evaluation_of, lambda evaluation: evaluation.standard_reliability),
        "reliability",
        short="Standard",
        help="Under the standard convention. Rely on this.",
    )


def plan_columns(model: StudyModel, evaluation_of: EvaluationOf) -> dict[str, ResultColumn]:
    """The figures by which plans are set side by side, by name. A figure added here shows in every such table."""
    measure = model.kind.measure
    lowest = figure_of(evaluation_of, lambda evaluation: reached(evaluation.lowest))
    cost = figure_of(evaluation_of, lambda evaluation: evaluation.cost)
    columns = {
        "cost": ResultColumn("Cost", cost, "money", model.project.currency),
        "reliability": ResultColumn(
            f"Lowest {measure}",
            figure_of(evaluation_of, lambda evaluation: evaluation.reliability),
            "reliability",
            short=measure.capitalize(),
            help=f"The plan's lowest {measure}.",
            text=lambda row: lowest(row) or "",
        ),
    }
    is_about_reliability = model.minds_reliability
    if model.in_service:
        reliability = replace(columns.pop("reliability"), header="Lowest chance of no outage", short="No outage")
        columns |= _service_columns(model, evaluation_of)
        columns["reliability"] = replace(reliability, needs=needs_room(Room.SHEET, not is_about_reliability))
    if model.published and "convention" in model.kind.settings:
        columns["standard"] = standard_column(evaluation_of)
    if model.law_errors.groups and (is_about_reliability or "availability" in model.rules):
        columns["confidence"] = ResultColumn(
            "Confidence",
            figure_of(evaluation_of, lambda evaluation: evaluation.confidence),
            "confidence",
            help=f"The chance that the required {model.measure} holds, given the errors of the laws.",
        )
    columns["jobs"] = ResultColumn("Jobs", figure_of(evaluation_of, lambda evaluation: len(evaluation.work)), "count")
    return columns


def _service_columns(model: StudyModel, evaluation_of: EvaluationOf) -> dict[str, ResultColumn]:
    scales = scales_of(model)
    currency = model.project.currency

    def figure(name: str) -> Callable[[Any], Any]:
        return figure_of(evaluation_of, lambda evaluation: getattr(outlook_of(model, evaluation), name))

    lost = "Down" if scales.is_fleet else "Lost"
    return {
        "availability": ResultColumn("Availability", figure("availability"), "reliability", help="The study's mean."),
        "outages": ResultColumn(scales.outages + scales.a_year, figure("outages"), "estimate", needs=Room.PAGE),
        "lost_time": ResultColumn(scales.lost, figure("lost_time"), "estimate", scales.lost_unit, short=lost),
        "cash": ResultColumn("Cash", figure("cash"), "estimate", currency, help="Work, stops and expected repairs."),
        "risk": ResultColumn("Risk", figure("risk"), "estimate", currency, needs=Room.SHEET),
    }
