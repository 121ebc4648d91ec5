"""When a study's work falls, in running time and on the calendar, and what money counts then."""

import math
from itertools import accumulate

import numpy as np

from selmaint_engine.analysis.simulation.draws import Array
from selmaint_engine.model import RandomDuration
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies import StudyModel

_HOURS_A_YEAR = 8766


class Calendar:
    """`periods` has the running time at which each mission or interval begins, and `end` is the end of the last.

    A lone mission of random length is laid out at the longest that it can be.
    """

    def __init__(self, model: StudyModel) -> None:
        study = model.study
        self.hours_in_unit = hours_in(model.project.time_unit) or 0.0
        self._missions = study.missions if model.kind.has_missions else ()
        self._rate = (study.discount_rate or 0.0) if "discount_rate" in model.kind.settings else 0.0
        self._break_times: list[float] = []
        self._waiting = model.project.lead_in(study).waiting
        if self._missions:
            lengths = [self._length(index) for index in range(len(self._missions))]
            self.periods = np.array(list(accumulate(lengths[:-1], initial=0.0)))
            self.end = float(self.periods[-1]) + lengths[-1]
            self._break_times = self._dated_times(lengths) if self._missions[0].date else self.periods.tolist()
        else:
            self.periods = np.zeros(1) if model.dates is None else model.dates[:-1]
            self.end = study.horizon or 0.0

    def running_time(self, when: float) -> float:
        """The running time of the work at a plan's `when`."""
        return float(self.periods[int(when) - 1]) if self._missions else when

    def check_time(self, when: float) -> float:
        """The running time of a check. A mission is checked at its end."""
        if not self._missions:
            return when
        return float(self.periods[int(when)]) if when < len(self._missions) else self.end

    def break_time(self, when: float) -> float:
        """The time by which discounting goes."""
        return self._break_times[int(when) - 1] if self._missions else when

    def supply_time(self, when: float) -> float:
        """The time by which lead times go."""
        return self._waiting + self.break_time(when)

    def worth(self, when: float) -> float:
        """What one unit of money counts when it is paid at `when`."""
        years = self.break_time(when) * self.hours_in_unit / _HOURS_A_YEAR
        return math.exp(-math.log1p(self._rate) * years)

    def period_worths(self) -> Array | None:
        """What one unit of money counts in each period, or None if money is not discounted."""
        if not self._rate:
            return None
        whens = range(1, len(self._missions) + 1) if self._missions else self.periods.tolist()
        return np.array([self.worth(when) for when in whens])

    def _length(self, index: int) -> float:
        duration = self._missions[index].duration
        if duration is None:
            return self._between(index, index + 1) - self._break_length(index)
        return _longest(duration)

    def _break_length(self, index: int) -> float:
        return _longest(self._missions[index].break_before or 0.0)

    def _between(self, earlier: int, later: int) -> float:
        first = self._missions[earlier].date
        second = self._missions[later].date
        assert first is not None and second is not None
        return (second - first).total_seconds() / (3600 * self.hours_in_unit)

    def _dated_times(self, lengths: list[float]) -> list[float]:
        """A break with no date follows on the mission before it."""
        times = [0.0]
        for index in range(1, len(self._missions)):
            if self._missions[index].date:
                times.append(self._between(0, index))
            else:
                times.append(times[-1] + self._break_length(index - 1) + lengths[index - 1])
        return times


def _longest(duration: float | RandomDuration) -> float:
    if not isinstance(duration, RandomDuration):
        return float(duration)
    bounded = duration.law in ("uniform", "triangular") or len(duration.parameters) == 4
    return duration.parameters[-1] if bounded else math.inf
