"""When the plant stops and for how long: as in an earlier study, or else as in the records, or else by a guess."""

import math
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import count

from dateutil.relativedelta import relativedelta

from selmaint_engine.editing.questions.needs import Need
from selmaint_engine.editing.questions.past_stops import PastStops, past_stops
from selmaint_engine.model import Project, Study
from selmaint_engine.model.cell_checks import date_fault
from selmaint_engine.model.history.meanings import today_of
from selmaint_engine.model.programme.usual_intervals import in_calendar_units, nearest_usual
from selmaint_engine.model.text import format_date
from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in
from selmaint_engine.reliability import durations
from selmaint_engine.studies import typical_mission
from selmaint_engine.studies.guesses import is_guessed
from selmaint_engine.studies.timeline import MissionTimeline

_MONTH = HOURS_A_YEAR / 12
# The guess at the time between stops is the longest of these numbers of months that is short beside the lives.
_USUAL_MONTHS = (1, 3, 6, 12)
_SHORT_BESIDE_THE_LIVES = 4
# The guess at the next stop is the first of a month, at this hour, that leaves this long to prepare.
_MORNING = 6
_NOTICE = timedelta(weeks=4)
_USUAL_COUNT = 6


def as_in(study: Study, need: Need, value: object, field: str = "") -> Need:
    """The need with an earlier study's value, which is a guess if it was one there."""
    return replace(need, value=value, origin=f'as in "{study.name}"', is_guess=is_guessed(study, field or need.name))


class StopNeeds:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._hours = hours_in(project.time_unit)
        today = project.ages_date
        self._today = today if today and not date_fault(today) else today_of(Project())
        self._earlier = next((study for study in reversed(project.studies) if _has_sound_stops(project, study)), None)

    @cached_property
    def _past(self) -> PastStops | None:
        return past_stops(self._project, self._today)

    @property
    def _from_records(self) -> str:
        return f"from {self._past.number} stops in the records" if self._past else ""

    @cached_property
    def date(self) -> Need:
        need = Need("start_date", "The next stop begins", "date", blank="now, with no dates")
        if study := self._earlier:
            date = study.missions[0].date or study.start_date
            if date is None or date >= self._today:
                return as_in(study, need, date)
        if past := self._past:
            whole = in_calendar_units(past.every, self._project.time_unit)
            step = {f"{whole[1]}s": whole[0]} if whole else {"hours": round(past.every * (self._hours or 1))}
            dates = (past.last + relativedelta(**step) * number for number in count(1))  # type: ignore[arg-type]
            date = next(date for date in dates if date > self._today)
            return replace(need, value=date, origin=f"the last began on {format_date(past.last)}")
        date = datetime.combine(self._today + _NOTICE, datetime.min.time()) + relativedelta(months=1, day=1)
        origin = f"soon after {self._today.date()}, the date of the ages"
        return replace(need, value=date.replace(hour=_MORNING), origin=origin, is_guess=True)

    @cached_property
    def length(self) -> Need:
        need = Need("break_before", "A stop lasts at most", "time", blank="no limit")
        if study := self._earlier:
            return as_in(study, need, _length_of(study) or None)
        if self._past is None or self._project.has_shifts or self._past.length > self._past.every / 2:
            return need
        return replace(need, value=self._past.length, origin="room for the work of past stops")

    @cached_property
    def every(self) -> Need:
        """With a calendar, this counts from the beginning of one stop to that of the next."""
        need = Need("duration", "Stops come every" if self._hours else "Running between stops", "time")
        if study := self._earlier:
            return as_in(study, need, self._rhythm_of(study))
        if self._past:
            return replace(need, value=self._past.every, origin=self._from_records)
        every = typical_mission(self._project)
        months = _SHORT_BESIDE_THE_LIVES * every * (self._hours or 0.0) / _MONTH
        # However often the machines in a plant's records fail, it does not stop every few hours.
        if self._hours and (months >= _USUAL_MONTHS[0] or self._project.history):
            every = max(usual for usual in _USUAL_MONTHS if usual <= max(months, 1)) * _MONTH / self._hours
        return replace(need, value=every, origin="from the lifetimes", is_guess=True)

    @property
    def regular(self) -> Need:
        """A programme can do without stops, so none are guessed for it."""
        need = replace(self.every, name="stops_every", blank="no regular stops")
        if study := next((study for study in reversed(self._project.studies) if study.stops_every), None):
            return as_in(study, need, study.stops_every)
        return replace(need, value=None, origin="", is_guess=False) if need.is_guess else need

    def horizon(self, every: float | None) -> Need:
        """How far to look is the planner's choice, and no guess."""
        need = Need("horizon", "Look ahead", "time")
        months = (every or math.inf) * (self._hours or 0.0) / _MONTH
        if not self._hours or months < 0.2:
            return replace(need, value=_USUAL_COUNT * (every or self.every.value))
        years = 1 if months < 2 else 3 if months < 11 else 5
        return replace(need, value=max(years * HOURS_A_YEAR / self._hours, 2 * (every or 0.0)))

    def _rhythm_of(self, study: Study) -> float:
        timeline = MissionTimeline(study, self._project.time_unit)
        if timeline.has_mission_dates and len(study.missions) > 1:
            return nearest_usual(timeline.calendar_end / len(study.missions), self._project.time_unit)
        return float(timeline.lengths[-1]) + (_length_of(study) if self._hours else 0.0)


def _length_of(study: Study) -> float:
    return durations.mean(study.missions[-1].break_before or 0.0)


def _has_sound_stops(project: Project, study: Study) -> bool:
    if study.recorded is not None or not study.missions:
        return False
    return all(0 < length < math.inf for length in MissionTimeline(study, project.time_unit).lengths)
