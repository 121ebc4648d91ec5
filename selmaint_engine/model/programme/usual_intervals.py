"""Intervals as planners think of them: in whole weeks, months or years where they can be."""

import math

from selmaint_engine.model.text import counted, format_amount
from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in

_MONTH = HOURS_A_YEAR / 12
_UNITS = (("year", HOURS_A_YEAR), ("month", _MONTH), ("week", 168.0), ("day", 24.0))
# These are the intervals that maintenance systems usually offer, in hours.
USUAL_HOURS = (
    *(24.0, 168.0, 336.0),
    *(months * _MONTH for months in (1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 60, 72, 96, 120)),
)
# A measured gap is taken for a usual interval if it lies within this share of one.
_NEAR = 0.1


def in_calendar_units(interval: float, time_unit: str) -> tuple[int, str] | None:
    """The interval as a whole number of the largest calendar unit that divides it, if there is one."""
    hours = interval * (hours_in(time_unit) or 0.0)
    for name, length in _UNITS:
        count = round(hours / length)
        if count and math.isclose(count * length, hours, rel_tol=1e-6):
            return count, name
    return None


def format_interval(interval: float, time_unit: str) -> str:
    """Words such as "6 months". Any other interval keeps the project's unit, as does a large count of days."""
    whole = in_calendar_units(interval, time_unit)
    if whole and (whole[1] != "day" or whole[0] <= 31):
        return counted(*whole)
    return format_amount(interval, time_unit)


def short_interval(interval: float, time_unit: str) -> str:
    """Text such as 6M, which reads back as the same interval."""
    whole = in_calendar_units(interval, time_unit)
    return f"{whole[0]}{whole[1][0].upper()}" if whole and whole[1] != "day" else f"{interval:.12g}"


def nearest_usual(interval: float, time_unit: str) -> float:
    """The usual interval that a measured one stands for, or else the measured one to two digits."""
    if hours := hours_in(time_unit):
        nearest = min(USUAL_HOURS, key=lambda usual: abs(math.log(usual / hours / interval))) / hours
        if abs(nearest / interval - 1) <= _NEAR:
            return nearest
    return float(f"{interval:.2g}")


def calendar_scale(span: float, time_unit: str) -> tuple[float, str]:
    """The factor on times, and the unit, in which a length of time like this one reads most easily."""
    years = (hours_in(time_unit) or 0.0) / HOURS_A_YEAR
    if span * years > 6:
        return years, "years"
    return (12 * years, "months") if span * years > 0.25 else (365.25 * years, "days")


def about_how_long(low: float, high: float, time_unit: str) -> str:
    """A length of time, or a range of them, to two digits: "46 days", or "8 to 14 months"."""
    if low == high and in_calendar_units(low, time_unit):
        return format_interval(low, time_unit)
    factor, unit = calendar_scale(math.sqrt(low * high), time_unit)
    return " to ".join(dict.fromkeys(format_amount(float(f"{factor * end:.2g}")) for end in (low, high))) + f" {unit}"
