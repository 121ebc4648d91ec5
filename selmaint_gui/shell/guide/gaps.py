"""What a project still lacks before it can be planned. Values that are there but wrong are left to Problems."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from selmaint_engine.editing.questions import QUESTIONS, Question
from selmaint_engine.model import Project
from selmaint_engine.model.history import has_orders
from selmaint_engine.model.rows import Row
from selmaint_engine.model.text import counted
from selmaint_engine.model.validation import rows_without_law
from selmaint_gui.shell.guide.offers import Offer


@dataclass(frozen=True)
class Gap:
    text: str
    offers: tuple[Offer | Question, ...]


_ABOUT_OLD_RECORDS = (Offer.IMPORT_MORE_ORDERS, Offer.AGES_ARE_CURRENT, Offer.RUNS_UNTIL_THE_STOP)


def blank_rows(rows: Sequence[Row], field: str) -> list[int]:
    return [n for n, row in enumerate(rows) if getattr(row, field) in (None, "") and field not in dict(row.unparsed)]


def rows_without(project: Project, field: str) -> list[int]:
    """The components whose figure is 0, as it is where none was given. A protection needs none of these."""
    return [n for n, row in enumerate(project.components) if not getattr(row, field) and not row.protects]


def unpriced_rows(project: Project) -> list[int]:
    made_up = [row for row, action in enumerate(project.actions) if action.has_placeholder_cost]
    return sorted([*blank_rows(project.actions, "cost"), *made_up])


def untimed_rows(project: Project) -> list[int]:
    """A crew's job that takes no time would leave the schedule empty."""
    return [row for row, action in enumerate(project.actions) if action.crew and action.duration == 0]


def old_records(project: Project) -> Gap | None:
    """The question to ask if every study begins more than a year after the date of the ages."""
    lead_ins = [project.lead_in(study) for study in project.studies if study.recorded is None]
    if not lead_ins or not all(lead_in.is_suspiciously_long for lead_in in lead_ins):
        return None
    years = min(lead_in.years for lead_in in lead_ins)
    return Gap(f"Newer records? These end {years:.1f} years before the stop", _ABOUT_OLD_RECORDS)


def gaps_of(project: Project) -> list[Gap]:
    """The gaps, in the order in which they are best filled."""
    if not project.components:
        return [Gap("Components", (Offer.IMPORT_REGISTER, Offer.IMPORT_ORDERS, Offer.TYPE_COMPONENTS))]
    gaps = list(_plant_gaps(project))
    if not project.studies:
        gaps.append(Gap("A question to answer", QUESTIONS))
    elif question := old_records(project):
        gaps.append(question)
    return gaps


def _plant_gaps(project: Project) -> Iterator[Gap]:
    if lawless := rows_without_law(project):
        source = Offer.FIT if has_orders(project) else Offer.IMPORT_ORDERS
        yield Gap(_lacking("Lifetime", lawless, "component"), (source, Offer.TYPE_LAWS))
    in_service = any(study.repairs == "in service" for study in project.studies)
    for what, field, is_needed, offer in (
        ("Repair time", "repair_time", in_service, Offer.TYPE_REPAIR_TIMES),
        ("Downtime cost", "downtime_cost", project.is_fleet(), Offer.TYPE_DOWNTIME_COSTS),
    ):
        if is_needed and (rows := rows_without(project, field)):
            yield Gap(_lacking(what, rows, "component"), (offer,))
    if not project.actions:
        yield Gap("Actions", (Offer.STANDARD_ACTIONS, Offer.TYPE_ACTIONS))
    for what, rows, noun, offer in (
        ("Age factor", blank_rows(project.actions, "age_factor"), "action", Offer.TYPE_AGE_FACTORS),
        ("Real cost", unpriced_rows(project), "action", Offer.TYPE_COSTS),
        ("Duration", untimed_rows(project), "action", Offer.TYPE_DURATIONS),
        ("Size", blank_rows(project.crews, "people"), "crew", Offer.TYPE_CREW_SIZES),
        ("Stock", blank_rows(project.parts, "stock"), "part", Offer.TYPE_STOCKS),
    ):
        if rows:
            yield Gap(_lacking(what, rows, noun), (offer,))


def _lacking(what: str, rows: Sequence[int], noun: str) -> str:
    return f"{what}{'s' * (len(rows) > 1)} of {counted(len(rows), noun)}"
