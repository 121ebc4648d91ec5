"""When each task was last done, and how often, by the history."""

from collections import Counter
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise

from selmaint_engine.model.history.meanings import components_of, today_of
from selmaint_engine.model.project import Project
from selmaint_engine.model.rows import FAILURE, INSTALLED, Event
from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in

# Work within this share of a unit's usual gap after a failure was caused by that failure, and is no planned doing.
_AFTER_A_FAILURE = 0.02
# Today's rate of failures is judged over this time, and from this many at least.
_RECENT = timedelta(days=3 * 365)
_FEWEST_FAILURES = 10


def recent_failures_a_year(project: Project) -> list[float]:
    """Each component's, over the last years of the records. There are none if those hold too few to go by."""
    failures = [(event.date, event) for event in project.history if event.event.casefold() == FAILURE]
    dated = [(date, event) for date, event in failures if isinstance(date, datetime)]
    end = project.ages_date or today_of(project)
    begin = max(end - _RECENT, min((date for date, _ in dated), default=end))
    counts = Counter(name for date, event in dated if date >= begin for name in components_of(project, event)[:1])
    years = (end - begin) / timedelta(hours=HOURS_A_YEAR)
    if years < 0.5 or counts.total() < _FEWEST_FAILURES:
        return []
    return [counts[component.name] / years for component in project.components]


class Doings:
    """Times are in the project's unit, and count from `origin`, so that those of the past are negative.

    With meter readings, they count from each component's last reading.
    """

    def __init__(self, project: Project, origin: datetime | None = None) -> None:
        self._project = project
        self.origin = origin or project.ages_date or today_of(project)
        self._events: dict[str, list[Event]] = {}
        for event in project.history:
            self._events.setdefault(event.component, []).append(event)

    @cached_property
    def end(self) -> float:
        """When the records end."""
        hours = hours_in(self._project.time_unit)
        dates = [event.date for event in self._project.history if isinstance(event.date, datetime)]
        return (max(dates) - self.origin).total_seconds() / 3600 / hours if dates and hours else 0.0

    def times(self, name: str, event: str) -> list[float]:
        """When the history has this event under this name, in order."""
        events = self._events.get(name, [])
        wanted = [own for own in events if own.event.casefold() == event.casefold()]
        hours = hours_in(self._project.time_unit)
        dates = [own.date for own in wanted if isinstance(own.date, datetime)]
        if hours and dates:
            return sorted((date - self.origin).total_seconds() / 3600 / hours for date in dates)
        last_reading = max((own.time for own in events if own.time is not None), default=0.0)
        return sorted(own.time - last_reading for own in wanted if own.time is not None)

    def of(self, subject: str, action: str) -> list[float]:
        """When a task was done. An assembly has it recorded on itself or on every part."""
        own = self.times(subject, action)
        if own or subject not in self._project.assemblies:
            return own
        parts = (self._project.components[row].name for row in self._project.rows_of(subject))
        return min((self.times(part, action) for part in parts), key=lambda times: times[-1:])

    def last(self, subject: str, action: str) -> float | None:
        return times[-1] if (times := self.of(subject, action)) else None

    def gaps(self, subject: str, action: str) -> list[float]:
        """The times between doings. A doing that follows on a failure or an installation ends no gap."""
        times = sorted(set(self.of(subject, action)))
        names = {subject, *(self._project.components[row].name for row in self._project.rows_of(subject))}
        causes = [time for name in names for event in (FAILURE, INSTALLED) for time in self.times(name, event)]
        return [
            later - earlier
            for earlier, later in pairwise(times)
            if not any(0 <= later - cause <= _AFTER_A_FAILURE * (later - earlier) for cause in causes)
        ]
