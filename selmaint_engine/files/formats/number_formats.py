"""What a cell's number format says about its number."""

import re
from datetime import datetime, timedelta
from typing import Literal

from selmaint_engine.files.formats.raw import Clock, Dressed, Fault, Moment, Percent, Raw
from selmaint_engine.files.formats.unit_words import is_currency, per_what
from selmaint_engine.model.time_units import is_time_unit

# A pair is the unit and the width of a Dressed number.
Style = Literal["date", "date 1904", "elapsed", "percent"] | tuple[str, int] | None

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|standard', re.IGNORECASE)
_WORDS = re.compile(r'[_*].|"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*\]|\[[^]]*\]|([$€£¥])')
_DAY_ZERO = {"date": datetime(1899, 12, 30), "date 1904": datetime(1904, 1, 1)}
_LAST_DAY = 2_950_000


def style_of(code: str, *, from_1904: bool = False) -> Style:
    """`from_1904` says that the workbook counts its days as Excel for the Mac once did."""
    digits = _LITERALS.sub("", code).split(";")[0]
    if re.search(r"\[[hms]+\]", digits, re.IGNORECASE):
        return "elapsed"
    if re.search("[dmyhs]", digits, re.IGNORECASE):
        return "date 1904" if from_1904 else "date"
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
    if not 0 <= number < _LAST_DAY:
        return Fault.date("####")
    if style == "elapsed" or number < 1:
        return Clock(24 * number, elapsed=style == "elapsed")
    return Moment(_DAY_ZERO[style] + timedelta(seconds=round(number * 86_400)))


def iso_cell(text: str) -> Raw:
    """A date cell that a file stores as ISO text."""
    try:
        return Moment(datetime.fromisoformat(text).replace(tzinfo=None))
    except ValueError:
        return Fault.date(text)
