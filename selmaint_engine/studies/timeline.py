"""When work can be done in a study, in running time and on the calendar."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from selmaint_engine.model import Mission, Study
from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.arrays import Floats


class Timeline:
    """The timeline of a study whose plans give times. `whens` are the chances to work, or None for any time."""

    def __init__(self, study: Study, time_unit: str, whens: Floats | None = None) -> None:
        self.whens = whens
        self.horizon = study.horizon or 0.0
        self._hours_in_unit = hours_in(time_unit)
        self.first_date = study.start_date if self._hours_in_unit else None
        self._when_list: list[float] = [] if whens is None else whens.tolist()

    def snap(self, when: float) -> float:
        """The nearest `when` that a plan can use."""
        if not (whens := self._when_list):
            return min(max(when, 0.0), self.horizon)
        after = min(max(bisect_left(whens, when), 1), len(whens) - 1)
        return whens[after] if whens[after] - when < when - whens[after - 1] else whens[after - 1]

    def time_of(self, when: float) -> float:
        """The running time of a valid `when`."""
        return self.snap(when)

    def break_time(self, when: float) -> float:
        """The time since the first break, by which discounting goes: running time, or calendar time with dates."""
        return self.snap(when)

    def years(self, when: float) -> float:
        """The break's time in years, or 0 if the unit is no calendar time."""
        return self.break_time(when) * (self._hours_in_unit or 0.0) / HOURS_A_YEAR

    def date_of(self, when: float) -> datetime | None:
        """The date on which the work at `when` begins, if the study has dates."""
        return self.date_at(self.snap(when))

    def date_at(self, time: float) -> datetime | None:
        """The date at which the system reaches a running time, if the study has dates."""
        return self.after(self.first_date, time)

    def after(self, date: datetime | None, length: float) -> datetime | None:
        """The date that lies `length` of the project's time unit later, to the second."""
        if date is None or self._hours_in_unit is None:
            return None
        try:
            return date + timedelta(seconds=round(length * self._hours_in_unit * 3600))
        except OverflowError:
            return None

    def between(self, earlier: datetime, later: datetime) -> float:
        """The time from one date to another, in the project's unit."""
        return (later - earlier).total_seconds() / 3600 / (self._hours_in_unit or 1.0)


class MissionTimeline(Timeline):
    """The timeline of a study whose plans give mission numbers. Random lengths count at their means."""

    whens: Floats

    def __init__(self, study: Study, time_unit: str) -> None:
        super().__init__(study, time_unit, np.arange(1.0, len(study.missions) + 1))
        self._missions: Sequence[Mission] = study.missions
        self.has_mission_dates = study.missions[0].date is not None
        self.first_date = study.missions[0].date or self.first_date
        self.lengths = np.array([self._length(index) for index in range(len(study.missions))])
        self.ends = np.cumsum(self.lengths)
        self.starts = np.append(0, self.ends[:-1])
        self.horizon = float(self.ends[-1])

    def _length(self, index: int) -> float:
        """A mission with no duration runs from the end of its break to the date of the next break."""
        mission = self._missions[index]
        following = self._missions[index + 1].date if index + 1 < len(self._missions) else None
        if mission.duration is None and mission.date and following:
            return self.between(mission.date, following) - _break_length(mission)
        return durations.mean(mission.duration or 0.0)

    @cached_property
    def calendar_times(self) -> list[float]:
        """The time from the first break's beginning to each break's. One with no date follows on the last mission."""
        times = [0.0]
        for index, mission in enumerate(self._missions[1:]):
            if mission.date and self.first_date:
                times.append(self.between(self.first_date, mission.date))
            else:
                times.append(times[-1] + _break_length(self._missions[index]) + float(self.lengths[index]))
        return times

    @property
    def calendar_end(self) -> float:
        """The time from the first break's beginning to the end of the last mission, at its longest if it has one."""
        last = self._missions[-1]
        longest = durations.longest(last.duration or 0.0)
        length = longest if 0 < longest < np.inf else float(self.lengths[-1])
        return self.calendar_times[-1] + _break_length(last) + length

    def snap(self, when: float) -> float:
        return float(min(max(round(when), 1), len(self._missions)))

    def time_of(self, when: float) -> float:
        return float(self.starts[int(when) - 1])

    def break_time(self, when: float) -> float:
        return self.calendar_times[int(when) - 1] if self.has_mission_dates else self.time_of(when)

    def date_of(self, when: float) -> datetime | None:
        index = int(self.snap(when)) - 1
        return self._missions[index].date or self.after(self.first_date, self.calendar_times[index])

    def date_at(self, time: float) -> datetime | None:
        index = min(max(bisect_right(self.starts, time) - 1, 0), len(self._missions) - 1)
        since_break_began = _break_length(self._missions[index]) + time - float(self.starts[index])
        return self.after(self.date_of(index + 1), since_break_began)


def _break_length(mission: Mission) -> float:
    """A break with no limit takes up no time on the calendar."""
    return durations.mean(mission.break_before or 0.0)
