"""A break's clock, and the times at which work advances. Times are counted from the beginning of the break."""

import math
from bisect import bisect_left, bisect_right
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple
from zoneinfo import ZoneInfo

from selmaint_engine.model.work.notation import ALL_WEEK, WEEK, Week

# Shifts are kept for this many weeks, which is twenty years. After that, work is taken to run round the clock.
_MOST_WEEKS = 1024
# Instants that are this many hours apart are the same, so that a rounded duration does not spill into the next shift.
_SLACK_HOURS = 1e-7


class Clock(NamedTuple):
    """A break that `begins` at a date by the clock of a time `zone`, or of none. A unit of time has these `hours`."""

    begins: datetime
    zone: str
    hours: float

    def time_at(self, date: datetime) -> float:
        """The time that has really passed when the clock shows a date."""
        return (self._universal(date) - self._universal(self.begins)).total_seconds() / 3600 / self.hours

    def date_at(self, time: float) -> datetime | None:
        """What the clock shows at a time, to the second. None is beyond the calendar."""
        try:
            moment = self._universal(self.begins) + timedelta(seconds=round(time * self.hours * 3600))
            return moment.astimezone(ZoneInfo(self.zone) if self.zone else UTC).replace(tzinfo=None)
        except OverflowError:
            return None

    def _universal(self, date: datetime) -> datetime:
        return date.replace(tzinfo=ZoneInfo(self.zone) if self.zone else UTC).astimezone(UTC)


class Spans(NamedTuple):
    """Work advances from each of `opens` to the same entry of `closes`. By then, `worked` of it has passed."""

    opens: list[float]
    closes: list[float]
    worked: list[float]


class Calendar:
    """This one runs round the clock."""

    def next_open(self, time: float) -> float:
        """The first instant, from this one on, at which work advances."""
        return time

    def finish(self, start: float, duration: float) -> float:
        return start + duration

    def last_close(self, time: float) -> float:
        """The last instant, up to this one, until which work has advanced."""
        return time

    def latest_start(self, finish: float, duration: float) -> float:
        return finish - duration

    def worked_by(self, time: float) -> float:
        return time

    def spans(self, until: float, work: float = 0.0) -> Spans:
        """The times of work, at least to the time `until`, and until there has been `work` of it."""
        return Spans([0.0], [math.inf], [math.inf])

    def stretches(self, start: float, finish: float) -> list[tuple[float, float]]:
        """The parts of a time in which work advances."""
        opens, closes, _ = self.spans(finish)
        within = range(bisect_right(closes, start), bisect_left(opens, finish))
        return [(max(opens[n], start), min(closes[n], finish)) for n in within]


ROUND_THE_CLOCK = Calendar()


class ShiftCalendar(Calendar):
    """Its spans are worked out for more weeks as later times are asked about."""

    def __init__(self, week: Week, clock: Clock) -> None:
        self.week = week
        self._clock = clock
        self._slack = _SLACK_HOURS / clock.hours
        self._spans = self._over(4)
        self._weeks = 4

    def _over(self, weeks: int) -> Spans:
        begins = self._clock.begins
        monday = datetime.combine(begins.date() - timedelta(days=begins.weekday()), datetime.min.time())
        opens: list[float] = []
        closes: list[float] = []
        for number in range(weeks):
            for stretch in self.week:
                first, last = (self._clock.time_at(monday + timedelta(minutes=number * WEEK + m)) for m in stretch)
                if closes and first <= closes[-1]:
                    closes[-1] = max(closes[-1], last)
                elif last > max(first, 0.0):
                    opens.append(max(first, 0.0))
                    closes.append(last)
        if weeks >= _MOST_WEEKS:
            closes[-1] = math.inf
        return Spans(opens, closes, list(accumulate(last - first for first, last in zip(opens, closes, strict=True))))

    def spans(self, until: float, work: float = 0.0) -> Spans:
        spans = self._spans
        # The last span may go on into a week that is not worked out yet, so it does not count.
        while (spans.opens[-1] <= until or spans.worked[-2] <= work) and spans.closes[-1] < math.inf:
            self._weeks *= 4
            spans = self._spans = self._over(min(self._weeks, _MOST_WEEKS))
        return spans

    def next_open(self, time: float) -> float:
        opens, closes, _ = self.spans(time)
        return max(time, opens[bisect_right(closes, time + self._slack)])

    def last_close(self, time: float) -> float:
        opens, closes, _ = self.spans(time)
        index = bisect_left(opens, time - self._slack) - 1
        return min(time, closes[index] if index >= 0 else 0.0)

    def worked_by(self, time: float) -> float:
        opens, closes, worked = self.spans(time)
        index = bisect_right(closes, time)
        return (worked[index - 1] if index else 0.0) + max(time - opens[index], 0.0)

    def finish(self, start: float, duration: float) -> float:
        if duration <= self._slack:
            return start + duration
        wanted = self.worked_by(start) + duration
        opens, closes, worked = self.spans(start, wanted)
        index = bisect_left(worked, wanted - self._slack)
        if opens[index] <= start:
            return start + duration
        return min(opens[index] + wanted - (worked[index - 1] if index else 0.0), closes[index])

    def latest_start(self, finish: float, duration: float) -> float:
        wanted = self.worked_by(finish) - duration
        if wanted < -self._slack:
            return wanted
        opens, _, worked = self.spans(finish)
        index = bisect_right(worked, wanted + self._slack)
        return min(finish, opens[index] + max(wanted - (worked[index - 1] if index else 0.0), 0.0))


@lru_cache(maxsize=4096)
def calendar_of(week: Week, clock: Clock | None) -> Calendar:
    return ROUND_THE_CLOCK if week == ALL_WEEK or clock is None else ShiftCalendar(week, clock)
