"""The time that passes before a study's first break, while the components age and parts can be delivered."""

from dataclasses import dataclass
from datetime import datetime

from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in


@dataclass(frozen=True)
class LeadIn:
    """`begins` is the date of the first break. `running` counts from `ages_date`, and `waiting` from Today.

    Both are in the project's time unit, and are 0 where a date is unknown or the break is not later.
    """

    begins: datetime | None = None
    ages_date: datetime | None = None
    running: float = 0.0
    waiting: float = 0.0
    years: float = 0.0

    @classmethod
    def until(cls, begins: datetime | None, ages_date: datetime | None, today: datetime | None, unit: str) -> "LeadIn":
        hours_in_unit = hours_in(unit)
        if not isinstance(begins, datetime) or hours_in_unit is None:
            return cls()
        running = _hours(ages_date, begins)
        waiting = _hours(today or ages_date, begins)
        return cls(begins, ages_date, running / hours_in_unit, waiting / hours_in_unit, running / HOURS_A_YEAR)

    @property
    def is_suspiciously_long(self) -> bool:
        """Few plan a stop more than a year ahead, so the records may simply be old."""
        return self.years > 1


def _hours(earlier: datetime | None, later: datetime) -> float:
    if not isinstance(earlier, datetime):
        return 0.0
    return max((later.replace(tzinfo=None) - earlier.replace(tzinfo=None)).total_seconds() / 3600, 0.0)
