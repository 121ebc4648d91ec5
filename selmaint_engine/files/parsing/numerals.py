"""Numbers written as text, in any of the usual conventions."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from selmaint_engine.files.formats.raw import tidy
from selmaint_engine.files.formats.unit_words import CURRENCY

_NUMERAL = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{CURRENCY})? ?(?P<late_sign>[-+]?)(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    rf"(?P<exponent>e[-+]?[0-9]{{1,4}})? ?(?:(?P<percent>%)|(?P<after>{CURRENCY}))?",
    re.IGNORECASE,
)
# Thousands in threes, or in twos before the last three as in India.
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,' ])(?:[0-9]{3}\2)*[0-9]{3}|[1-9][0-9]?(,)(?:[0-9]{2},)+[0-9]{3})")
_PLAIN = re.compile(r"[0-9]{1,15}([.,])[0-9]{1,2}")
_CREDIT = re.compile(r"([^\d(]{0,4})\(([^-()]*\d[^-()]*)\)(\D{0,4})|([^-]*\d) ?(?:[-−]|CR|Cr)( ?[^\d-]{0,4})")
_LOOKALIKES = str.maketrans("−–’٫٪", "--'.%")
_LONGEST = 400


@dataclass(frozen=True)
class Numeral:
    """A number's text, taken apart. `readings` holds its value if the decimal mark is ".", and if it is ","."""

    readings: dict[str, float]
    percent: bool
    currency: str

    @property
    def ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


@lru_cache(maxsize=4096)
def read_numeral(text: str) -> Numeral | None:
    """None if the text is not a number in any convention."""
    text = tidy(text)
    if not text.isascii():
        # Full-width forms only: wider folding would turn 10² into 102.
        text = "".join(unicodedata.normalize("NFKC", c) if "\uff00" < c < "\uffef" else c for c in text)
        text = text.translate(_LOOKALIKES)
    # German and Dutch prices write a dash for no cents, as in 1.200,-.
    text = re.sub(r"(?<=[0-9]),--?(?![0-9])", ",00", text) if ",-" in text else text
    # The apostrophe is Excel's mark for a number kept as text.
    match = _NUMERAL.fullmatch(text.removeprefix("'")) if len(text) <= _LONGEST else None
    if not match or (match["sign"] and match["late_sign"]) or (match["before"] and match["after"]):
        return None
    power = int((match["exponent"] or "e0")[1:]) - 2 * bool(match["percent"])
    readings = {}
    for mark in ".,":
        if digits := _without_grouping(match["digits"], mark, grouping=not match["exponent"]):
            readings[mark] = float(f"{match['sign']}{match['late_sign']}{digits}e{power}")
    currency = match["before"] or match["after"] or ""
    return Numeral(readings, bool(match["percent"]), currency) if readings else None


def _without_grouping(digits: str, mark: str, *, grouping: bool) -> str:
    whole, _, fraction = digits.partition(mark)
    if grouping and _GROUPED.fullmatch(whole):
        whole = re.sub("[^0-9]", "", whole)
    return f"{whole}.{fraction}" if (whole + fraction).isdigit() else ""


def decimal_marks(texts: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove to be in use: 2,5 and 1.234.567 both prove the comma."""
    marks: set[str] = set()
    for text in texts:
        if isinstance(text, str) and ("," in text or "." in text):
            if plain := _PLAIN.fullmatch(text):
                marks.add(plain[1])
            elif (numeral := read_numeral(text)) and len(numeral.readings) == 1:
                marks.update(numeral.readings)
    return marks


def plain_number(text: str) -> float | None:
    """The value of digits with one or two decimals, which mean the same in every convention, or else None."""
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def with_leading_minus(text: str) -> str:
    """A credit as accounts write it, such as (12.50), 12,50- or 12.50 CR, with a minus in front instead."""
    if text[-1:].isdigit():
        return text
    match = _CREDIT.fullmatch(text.strip())
    return text if match is None else "-" + "".join(filter(None, match.groups()))
