"""Figures as text, the same in the window, the reports and the command line."""

import unicodedata
from collections.abc import Sequence
from datetime import datetime, time
from decimal import ROUND_FLOOR, Decimal

# What people write where their times are in no unit in particular. It adds nothing to a figure.
_UNNAMED_UNITS = ("time unit", "time units", "unit", "units", "unit of time", "units of time")
_COUNTED_UNITS = ("second", "minute", "hour", "day", "week", "month", "year", "cycle", "mile")


def format_reliability(reliability: float, unreliability: float | None = None, required: float | None = None) -> str:
    """A percentage that is cut, never rounded up, so that it cannot seem to reach 100 % or a requirement.

    It has enough digits to show two of the unreliability, and to show that `required` is met when it is.
    """
    if unreliability is None:
        unreliability = 1.0 - reliability
    if unreliability <= 0:
        return "100 %"
    if unreliability < 1e-7:
        return f"1 − {unreliability:.3g}"
    if 0 < reliability < 1e-4:
        value = Decimal(repr(float(reliability))) * 100
        return f"{value.quantize(Decimal(1).scaleb(value.adjusted() - 2), ROUND_FLOOR):.2e} %"
    value = Decimal(repr(float(reliability))) * 100
    floor = Decimal(repr(float(required))) * 100 if required is not None and reliability >= required else 0
    for digits in range(2, 12):
        shown = value.quantize(Decimal(1).scaleb(-digits), ROUND_FLOOR)
        if shown >= floor and unreliability * 100 >= 10.0 ** (1 - digits):
            break
    return f"{shown:f} %"


def format_percent(share: float) -> str:
    """A share that the user set, such as a requirement, with the digits they gave."""
    return f"{share * 100:.12g} %"


def format_chance(chance: float) -> str:
    """An estimated chance in whole percent. It is cut, never rounded up, and does not claim certainty."""
    if chance < 0.01:
        return "under 1 %"
    return "over 99 %" if chance > 0.995 else f"{int(chance * 100 + 1e-9)} %"


def format_amount(value: float, unit: str = "") -> str:
    """A cost or a time, to two decimals, or four significant digits when it is small."""
    text = f"{value:,.2f}".removesuffix(".00") if abs(value) >= 1 else f"{value:.4g}"
    if not unit or unit.casefold() in _UNNAMED_UNITS:
        return text
    return f"{text} {unit if text == '1' else in_plural(unit)}"


def in_plural(unit: str) -> str:
    """A unit as it reads after a number: years for year, but h for h."""
    return unit + "s" * (unit in _COUNTED_UNITS)


def key(text: str) -> str:
    """The letters and digits of a header or a keyword, which is all that identifies it."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def format_date(moment: datetime) -> str:
    """A date in ISO order, with its time of day unless that is midnight."""
    if moment.time() == time():
        return moment.date().isoformat()
    return moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def format_names(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
