"""The running time that a forecast covers, cut into periods that each lie in one mission and one year."""

import math
from typing import NamedTuple

from selmaint_engine.analysis.simulation.play.records import FIXED_COLUMNS
from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in
from selmaint_engine.studies import StudyModel

# A longer forecast is not split by year.
_MOST_YEARS = 100
# A mission that ends within this share of a year after an anniversary does not begin another year.
_MARGIN = 1e-9


class Period(NamedTuple):
    """Missions and years count from 0. The first period of a mission has its break, unless that is of length 0."""

    end: float
    mission: int
    year: int
    has_break: bool


class Course:
    """A programme is one mission. With no calendar, or over too many years, all of it is one "year".

    It also lays out a trial's row of figures: the fixed columns, two for each year, two for each mission, and one for
    each protection.
    """

    def __init__(self, model: StudyModel) -> None:
        self._model = model
        self.hours_in_unit = hours_in(model.project.time_unit) or 0.0
        self.year_length = HOURS_A_YEAR / self.hours_in_unit if self.hours_in_unit else math.inf
        self.horizon = model.horizon
        starts = [0.0]
        if model.kind.has_missions:
            starts = [model.timeline.time_of(number + 1) for number in range(len(model.study.missions))]
        self.lengths = [end - start for start, end in zip(starts, [*starts[1:], self.horizon], strict=True)]
        last = len(starts) - 1
        self.has_years = 0 < (self._calendar_time(last) + self.lengths[last]) / self.year_length <= _MOST_YEARS
        self.periods = [period for mission, start in enumerate(starts) for period in self._periods(mission, start)]
        self.years = self.periods[-1].year + 1

    def _calendar_time(self, mission: int) -> float:
        """When a mission begins, on the clock by which the plan's own years go."""
        return self._model.timeline.break_time(mission + 1) if self._model.kind.has_missions else 0.0

    def _periods(self, mission: int, start: float) -> list[Period]:
        has_break = self._model.kind.has_missions and self._model.study.missions[mission].break_before != 0
        end = start + self.lengths[mission]
        if not self.has_years:
            return [Period(end, mission, 0, has_break)]
        begins = self._calendar_time(mission)
        first = math.floor(begins / self.year_length + _MARGIN)
        last = max(first, math.ceil((begins + self.lengths[mission]) / self.year_length - _MARGIN) - 1)
        ends = [*(start + (year + 1) * self.year_length - begins for year in range(first, last)), end]
        return [Period(time, mission, year, has_break and year == first) for year, time in enumerate(ends, first)]

    def year_column(self, year: int) -> int:
        return FIXED_COLUMNS + 2 * year

    def mission_column(self, mission: int) -> int:
        return self.year_column(self.years) + 2 * mission

    def protection_column(self, protection: int) -> int:
        return self.mission_column(len(self.lengths)) + protection
