"""What a cell's number format says about its number."""

import re
from datetime import datetime, timedelta
from typing import Literal

from selmaint_engine.files.formats.raw import Dressed, Fault, Percent, Raw
from selmaint_engine.files.parsing.units import is_currency, per_what
from selmaint_engine.model.time_units import is_time_unit

# A pair is the unit and the width of a Dressed number.
Style = Literal["date", "percent"] | tuple[str, int] | None

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|standard', re.IGNORECASE)
_WORDS = re.compile(r'[_*].|"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*\]|\[[^]]*\]|([$€£¥])')
_DAY_ZERO = datetime(1899, 12, 30)


def style_of(code: str) -> Style:
    digits = _LITERALS.sub("", code).split(";")[0]
    if re.search("[dmyhs]", digits, re.IGNORECASE):
        return "date"
    if "%" in digits:
        return "percent"
    words = "".join("".join(parts) for parts in _WORDS.findall(code.split(";")[0]))
    return _dress(words, len(code) if re.fullmatch("00+", code) else 0)


def style_shown(shown: str) -> Style:
    """The style of a plain number, from the text that its spreadsheet shows for it."""
    return _dress(re.sub(r"[-+]?[0-9][0-9.,'\s]*", "", shown), len(shown) if re.fullmatch("0[0-9]+", shown) else 0)


def _dress(words: str, width: int) -> Style:
    """Only a known unit counts: a format that says k€ also divides what it shows, and the number is in full."""
    unit = words.strip()
    unit = unit if unit and (is_time_unit(per_what(unit)) or is_currency(unit)) else ""
    return (unit, width) if unit or width else None


def styled(number: float, style: Style) -> Raw:
    if style is None:
        return number
    if isinstance(style, tuple):
        return Dressed(number, *style)
    if style == "percent":
        return Percent(number)
    # The text must never read as a number, since it is what the table keeps.
    if not 0 <= number < 2e6:
        return Fault.date("####")
    return Fault.date(f"{_DAY_ZERO + timedelta(number, 0.5):{'%H:%M:%S' if number < 1 else '%Y-%m-%d'}}")
