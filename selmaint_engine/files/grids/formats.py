"""What a cell's number format says about its number."""

import re
from datetime import datetime, timedelta
from typing import Literal

from selmaint_engine.files.raw import Fault, Percent, Raw

Style = Literal["date", "percent"] | None

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|standard', re.IGNORECASE)
_DAY_ZERO = datetime(1899, 12, 30)


def style_of(code: str) -> Style:
    code = _LITERALS.sub("", code).split(";")[0]
    return "date" if re.search("[dmyhs]", code, re.IGNORECASE) else "percent" if "%" in code else None


def styled(number: float, style: Style) -> Raw:
    if style is None:
        return number
    if style == "percent":
        return Percent(number)
    # The text must never read as a number, since it is what the table keeps.
    if not 0 <= number < 2e6:
        return Fault.date("####")
    return Fault.date(f"{_DAY_ZERO + timedelta(number, 0.5):{'%H:%M:%S' if number < 1 else '%Y-%m-%d'}}")
