"""Checks of a study's dates, and of the settings that need calendar time."""

from collections.abc import Iterator

from selmaint_engine.model import Study
from selmaint_engine.model.text import format_amount, format_date
from selmaint_engine.model.time_units import calendar_fault
from selmaint_engine.reliability import durations
from selmaint_engine.studies.kind import Faults, Kind
from selmaint_engine.studies.timeline import MissionTimeline

# Each of these is a mission's row, the name of a field and a message about it.
MissionFaults = Iterator[tuple[int, str, str]]

# Months and years have no fixed length, so a run may seem to overlap the next break by this share without doing so.
_CALENDAR_SLACK = 0.1


def calendar_faults(kind: Kind, study: Study, time_unit: str) -> Faults:
    if kind.is_programme and (fault := calendar_fault(time_unit, "A cost a year")):
        yield "kind", fault
    subjects = {"discount_rate": "Discounting", "start_date": "A start date", "hourly_stop_cost": "A cost an hour"}
    for field, subject in subjects.items():
        if field in kind.settings and getattr(study, field) and (fault := calendar_fault(time_unit, subject)):
            yield field, fault


def blank_duration_faults(study: Study) -> MissionFaults:
    """A mission may leave its duration to the dates of its own break and the next."""
    for row, mission in enumerate(study.missions):
        following = study.missions[row + 1].date if row + 1 < len(study.missions) else None
        if mission.duration is None and "duration" not in dict(mission.unparsed) and not (mission.date and following):
            remedy = "Enter it, or date the next stop too." if mission.date else "Enter how long the system runs."
            yield row, "duration", f"This cell is empty. {remedy}"


def date_faults(study: Study, time_unit: str) -> MissionFaults:
    """The faults of the dates of missions whose other cells are sound."""
    dated = [row for row, mission in enumerate(study.missions) if mission.date]
    if not dated:
        return
    if fault := calendar_fault(time_unit, "A date"):
        yield dated[0], "date", fault
        return
    if dated[0]:
        yield 0, "date", "A later stop has a date, so the first needs one too. Enter it, or clear the others."
        return
    timeline = MissionTimeline(study, time_unit)
    for row in dated[1:]:
        earlier = timeline.date_of(row)
        date = timeline.date_of(row + 1)
        if earlier is None or date is None:
            yield row, "date", "The periods before this run past the end of the calendar. Shorten them."
            return
        room = timeline.between(earlier, date) - durations.mean(study.missions[row - 1].break_before or 0.0)
        if room <= 0:
            place = "is not after" if date <= earlier else "falls within the stop that begins on"
            yield row, "date", f"This {place} {format_date(earlier)}, the date of stop {row}. Enter a later date."
            return


def overlap_doubts(study: Study, time_unit: str) -> MissionFaults:
    """A mission cannot run for longer than the calendar allows, though it may stand idle and run for less."""
    timeline = MissionTimeline(study, time_unit)
    for row, mission in enumerate(study.missions[:-1]):
        if mission.date and (following := study.missions[row + 1].date):
            room = timeline.between(mission.date, following)
            if timeline.lengths[row] > room * (1 + _CALENDAR_SLACK):
                yield (
                    row,
                    "duration",
                    f"The next stop begins only {format_amount(room, time_unit)} after this one. "
                    "Shorten this, or clear it to run from date to date.",
                )
