"""The tables of a plant that is repaired while it runs: its years, its missions, and what causes its lost time."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from selmaint_engine.analysis.production import (
    Burden,
    Cause,
    Period,
    by_mission,
    by_year,
    causes,
    scales_of,
    services_of,
)
from selmaint_engine.analysis.tables.columns import AnalysisTable, ResultColumn, Room, rounded
from selmaint_engine.model import Plan
from selmaint_engine.model.text import format_reliability
from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in
from selmaint_engine.studies import Evaluation, StudyModel

_ASSUMPTIONS = (
    "A failure is repaired while the plant runs, with no wait for a person or a part.",
    "A repair leaves the age as it was. A unit in standby neither ages nor fails while it waits.",
    "Availability and lost production are about the running time between stops. The stops themselves are not counted.",
    "The jobs of a stop are done one after another, unless they name crews.",
)
CASH_AND_RISK = "Cash pays for work, stops and expected repairs. Risk is the expected price of outages and downtime."


def assumptions_of(model: StudyModel) -> tuple[str, ...]:
    return _ASSUMPTIONS if model.in_service else model.kind.assumptions


def years_table(model: StudyModel, evaluation: Evaluation) -> AnalysisTable:
    """The last row is the whole study. Where the time unit has no years, the rows are missions."""
    if not (periods := by_year(model, evaluation)):
        return missions_table(model, evaluation)
    timeline = model.timeline
    year = HOURS_A_YEAR / (hours_in(model.project.time_unit) or 1.0)

    def begins(period: Period) -> object:
        date = timeline.after(timeline.first_date, (period.number - 1) * year) if period.number else None
        return date and date.replace(hour=0, minute=0, second=0)

    return _periods_table(model, "Year", begins, periods)


def missions_table(model: StudyModel, evaluation: Evaluation) -> AnalysisTable:
    def begins(period: Period) -> object:
        return model.timeline.date_of(period.number) if period.number else None

    return _periods_table(model, "Period", begins, by_mission(model, evaluation))


def _periods_table(
    model: StudyModel, noun: str, begins: Callable[[Period], object], periods: Sequence[Period]
) -> AnalysisTable:
    scales = scales_of(model)
    currency = model.project.currency

    def figure(header: str, unit: str, value: Callable[[Period], float]) -> ResultColumn:
        return ResultColumn(header, value, "estimate", unit)

    columns = [
        ResultColumn(noun, lambda period: str(period.number or "All")),
        *[ResultColumn("From", begins, "date")] * (model.timeline.first_date is not None),
        figure("Running", scales.time_unit, lambda period: period.length * scales.hours),
        ResultColumn("Availability", lambda period: period.availability, "reliability"),
        figure(scales.outages, "", lambda period: period.outages),
        figure(scales.lost, scales.time_unit, lambda period: period.lost_time * scales.hours),
        figure("Cash", currency, lambda period: period.cash),
        figure("Risk", currency, lambda period: period.risk),
    ]
    undiscounted = " Neither is discounted here." * ("discounting" in model.rules)
    return AnalysisTable(columns, [*periods, _whole(periods)], [CASH_AND_RISK + undiscounted])


def _whole(periods: Sequence[Period]) -> Period:
    """The periods together, numbered 0."""
    sums = {
        name: math.fsum(getattr(p, name) for p in periods)
        for name in ("length", "outages", "lost_time", "cash", "risk")
    }
    availability = math.fsum(period.availability * period.length for period in periods) / sums["length"]
    return Period(0, availability=min(availability, 1.0), **sums)


class Culprit(NamedTuple):
    """Some components that are ranked together, with the time that they lose in a year."""

    name: str
    with_plan: float
    without_plan: float
    causes: Sequence[Cause]


def culprits(model: StudyModel, plan: Plan) -> list[Culprit]:
    """The units, the worst with the plan first. In a fleet of machines with like parts, they are the types of part."""
    project = model.project
    by_type = project.is_fleet(model.study) and all(c.part_of and c.type for c in project.components)
    names = {c.name: c.type if by_type else c.part_of or c.name for c in project.components}
    groups: dict[str, list[Cause]] = defaultdict(list)
    lost = _lost_in_a_year(model)
    for cause in sorted(causes(model, plan), key=lambda cause: -lost(cause.with_plan)):
        groups[names[cause.component]].append(cause)
    found = [
        Culprit(name, math.fsum(lost(c.with_plan) for c in own), math.fsum(lost(c.without_plan) for c in own), own)
        for name, own in groups.items()
    ]
    return sorted(found, key=lambda culprit: (-culprit.with_plan, -culprit.without_plan))


def _lost_in_a_year(model: StudyModel) -> Callable[[Burden], float]:
    scales = scales_of(model)
    factor = scales.hours / scales.years
    return lambda burden: factor * (burden.down_time if scales.is_fleet else burden.lost_time)


def causes_table(model: StudyModel, ranked: Sequence[Culprit]) -> AnalysisTable:
    """A row for each component, with the parts of each culprit together."""
    scales = scales_of(model)
    lost = _lost_in_a_year(model)
    total = math.fsum(culprit.with_plan for culprit in ranked) or 1.0
    unit = scales.lost_unit
    columns = [
        ResultColumn("Component", lambda cause: cause.component, elastic=True),
        *[ResultColumn("Part of", lambda cause: cause.assembly, needs=Room.PAGE)] * bool(model.project.assemblies),
        ResultColumn(
            f"{scales.lost} with the plan", lambda cause: lost(cause.with_plan), "estimate", unit, short="Plan"
        ),
        ResultColumn(
            f"{scales.lost} with no work", lambda cause: lost(cause.without_plan), "estimate", unit, short="No work"
        ),
        ResultColumn("Share", lambda cause: lost(cause.with_plan) / total, "share", help="Its share with the plan."),
        ResultColumn(
            f"Failures{scales.a_year} with the plan",
            lambda cause: cause.with_plan.failures / scales.years,
            "estimate",
            needs=Room.PAGE,
        ),
        ResultColumn(
            f"Failures{scales.a_year} with no work",
            lambda cause: cause.without_plan.failures / scales.years,
            "estimate",
            needs=Room.SHEET,
        ),
    ]
    shared = "Time that is lost while several components are down is shared among them."
    rows = [cause for culprit in ranked for cause in culprit.causes]
    return AnalysisTable(columns, rows, [] if scales.is_fleet else [shared])


def culprits_summary(model: StudyModel, ranked: Sequence[Culprit]) -> str:
    scales = scales_of(model)
    with_plan = math.fsum(culprit.with_plan for culprit in ranked)
    without = math.fsum(culprit.without_plan for culprit in ranked)
    if not with_plan:
        return "No time is lost."
    worst = ranked[0]
    return (
        f"{scales.lost}: {rounded(with_plan)} {scales.lost_unit} with this plan, and {rounded(without)} with no work. "
        f"The largest cause is {worst.name}, with {100 * worst.with_plan / with_plan:.0f} %."
    )


def availability_words(model: StudyModel, evaluation: Evaluation) -> str:
    """What the study's availability is and where it is lowest, in words that follow its figure. They may be none."""
    services = services_of(model, evaluation)
    is_campaign = len(services) > 1
    kind = "the machines' mean" if model.project.is_fleet(model.study) else "the mean" * is_campaign
    words = " ".join(filter(None, [kind, "at full demand" * bool(model.study.demand)]))
    if not is_campaign:
        return words
    number, lowest = max(enumerate(services, 1), key=lambda pair: pair[1].unavailability)
    shown = format_reliability(lowest.availability, lowest.unavailability, model.study.required_availability)
    return f"{words}; the lowest is {shown}, in period {number}"
