"""Round dates for the ticks of an axis."""

import math
from datetime import datetime, timedelta

_HOUR_STEPS = (1, 3, 6, 12, 24, 48, 7 * 24, 14 * 24)
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 12000, 60000)
_HOURS_A_MONTH = 365.25 * 24 / 12


def round_dates(first: datetime, last: datetime, least_hours: float) -> list[datetime]:
    """Whole hours, days, months or years between two dates, at least `least_hours` apart."""
    if hours := next((step for step in _HOUR_STEPS if step >= least_hours), None):
        step = timedelta(hours=hours)
        # The calendar begins on a Monday, so weekly ticks fall on Mondays.
        counts = range(math.ceil((first - datetime.min) / step), math.floor((last - datetime.min) / step) + 1)
        return [datetime.min + count * step for count in counts]
    months = next((step for step in _MONTH_STEPS if step * _HOURS_A_MONTH >= least_hours), _MONTH_STEPS[-1])
    counts = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    dates = (datetime(count // 12, count % 12 + 1, 1) for count in counts if count % months == 0)
    return [date for date in dates if date >= first]
