"""Makes the missions of a regular series of stops, such as every 6 months from 3 April, 72 h each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from dateutil.relativedelta import relativedelta

from selmaint_engine.model import InputError, Mission
from selmaint_engine.model.cell_checks import date_fault
from selmaint_engine.model.text import format_date
from selmaint_engine.model.time_units import calendar_fault, hours_in

PERIODS = {
    "days": relativedelta(days=1),
    "weeks": relativedelta(weeks=1),
    "months": relativedelta(months=1),
    "years": relativedelta(years=1),
}


@dataclass(frozen=True)
class StopSeries:
    """The stops lie `every` periods apart and last `hours` each, where None is no limit."""

    first: datetime
    every: int
    period: str
    count: int
    hours: float | None

    def date(self, number: int) -> datetime:
        """Each date is counted from the first, so that a series on the 31st returns to it after a shorter month."""
        try:
            date = self.first + PERIODS[self.period] * (self.every * number)
        except (OverflowError, ValueError):
            date = datetime.max
        if date_fault(date):
            raise InputError("These stops run outside the calendar. Correct the date, or make fewer or closer stops.")
        return date


def missions_of(series: StopSeries, time_unit: str, before: Sequence[Mission] = ()) -> tuple[Mission, ...]:
    """Each mission runs from its stop to the next, and keeps the requirement and costs of the same row `before`."""
    unit_hours = hours_in(time_unit)
    if unit_hours is None:
        raise InputError(calendar_fault(time_unit, "A series of stops"))
    length = None if series.hours is None else float(f"{series.hours / unit_hours:.12g}")
    missions = []
    for number in range(series.count):
        date = series.date(number)
        running_hours = (series.date(number + 1) - date).total_seconds() / 3600 - (series.hours or 0.0)
        if running_hours <= 0:
            raise InputError(f"The stop of {format_date(date)} would last until the next. Shorten the stops.")
        # The last mission has no next date to run to, so its length is written out.
        duration = float(f"{running_hours / unit_hours:.12g}") if number == series.count - 1 else None
        old = before[number] if number < len(before) else Mission()
        missions.append(replace(old, date=date, break_before=length, duration=duration, unparsed=()))
    return tuple(missions)
