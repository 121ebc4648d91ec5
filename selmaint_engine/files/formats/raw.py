"""What a cell can hold before it is given a meaning, and the tidying that all text gets."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime

from selmaint_engine.model.text import format_date

# LibreOffice keeps stored results when it opens a file, so opening and saving alone would turn them into real zeros.
RECALCULATE = (
    "Recalculate the workbook and save it: press Ctrl+Alt+F9 in Excel, "
    "or choose Data → Calculate → Recalculate Hard in LibreOffice."
)
_AS_DATE = (
    "The spreadsheet holds this as a date or a time of day ({}). "
    "Format the cell as Number or Text, and type the value again."
)


class CellError(ValueError):
    """A cell that is no value of its column. The message gives the cause, then the remedy."""


class Percent(float):
    """A number that its spreadsheet shows as a percentage: Percent(0.95) is 95 %."""


class Dressed(float):
    """A number that its format shows with a unit, as in `4 years`, or with zeros in front up to `width` digits."""

    __slots__ = ("unit", "width")
    unit: str
    width: int

    def __new__(cls, number: float, unit: str = "", width: int = 0) -> "Dressed":
        self = super().__new__(cls, number)
        self.unit = unit
        self.width = width
        return self


@dataclass(frozen=True)
class Fault:
    """A cell that has no usable text or number. `text` is what its spreadsheet shows."""

    text: str
    reason: str

    def __str__(self) -> str:
        return self.text

    @classmethod
    def error(cls, code: str) -> "Fault":
        return cls(code, f"The cell holds the error {code}. Correct its formula, or type the value.")

    @classmethod
    def uncached(cls, formula: str) -> "Fault":
        return cls(f"={formula or '…'}", f"The formula has no stored result. {RECALCULATE}")

    @classmethod
    def date(cls, shown: str) -> "Fault":
        return cls(shown, _AS_DATE.format(shown))


class Moment(Fault):
    """A date cell. It is a fault in any column that takes no dates, where a spreadsheet may have made it of 1.5."""

    moment: datetime

    def __init__(self, moment: datetime) -> None:
        self.moment = moment

    # Few of an export's many dates are ever shown, so their texts are made on demand.
    @property
    def text(self) -> str:
        return format_date(self.moment)

    @property
    def reason(self) -> str:
        return _AS_DATE.format(self.text)


class Clock(Fault):
    """A cell that shows hours and minutes. `elapsed` says that its format counts on past 24 hours, as `[h]:mm` does."""

    hours: float
    elapsed: bool

    def __init__(self, hours: float, *, elapsed: bool) -> None:
        minutes, seconds = divmod(round(hours * 3600), 60)
        shown = f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        super().__init__(shown, _AS_DATE.format(shown))
        self.hours = round(hours * 3_600_000) / 3_600_000
        self.elapsed = elapsed


Raw = str | float | int | bool | Fault | None

_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")


def tidy(text: str) -> str:
    """Text with single plain spaces, no invisible marks, and accents in one form."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def is_blank(raw: object) -> bool:
    return raw is None or (isinstance(raw, str) and not raw[:1].isalnum() and not tidy(raw))


def number_text(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return str(number) if isinstance(number, int) else repr(float(number)).removesuffix(".0")


def raw_text(raw: object) -> str:
    """A raw cell as text."""
    if raw is None:
        return ""
    if isinstance(raw, bool):
        return "TRUE" if raw else "FALSE"
    if isinstance(raw, Percent):
        return f"{raw * 100:.15g} %"
    if isinstance(raw, Dressed) and raw.is_integer():
        return number_text(raw).zfill(raw.width)
    if isinstance(raw, datetime):
        return format_date(raw)
    return number_text(raw) if isinstance(raw, int | float) else str(raw)


def quoted(raw: object) -> str:
    """A cell's text for a one-line message."""
    text = tidy(raw_text(raw))
    return f'"{text if len(text) <= 60 else text[:57] + "…"}"'
