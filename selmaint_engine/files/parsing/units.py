"""Units in headers. SelMaint converts none, so all it needs is to tell when two differ."""

import re

from selmaint_engine.files.formats.raw import tidy
from selmaint_engine.files.formats.unit_words import CURRENCY_SIGNS, is_currency, per_what
from selmaint_engine.files.parsing.wording.words import words_in
from selmaint_engine.model.text import key
from selmaint_engine.model.time_units import is_time_unit, unit_name

_PLACEHOLDERS = (
    *("", "time", "timeunit", "timeunits", "unit", "units", "currency", "optional", "required"),
    *("hmm", "hhmm", "hmmss", "hhmmss"),
)
_UNITS_OF_USE = words_in(
    "revolutions revs rev starts operations landings actuations demands rounds metres meters feet ft yards kms nm "
    "kcycles mcycles efh fh shots lastwechsel"
)
_MULTIPLE = re.compile(
    r"[0-9²³⁶⁹%‰]|thousand|million|\bmio\b|^(?:fit|fpmh|khrs?|kh|k|m)$"
    r"|^[km] ?(?:[$€£]|eur|usd|gbp)|[$€£] ?[km]$|^teur$",
    re.IGNORECASE,
)


def time_key(unit: str) -> str:
    """One word for all spellings of a unit of running time, or "" for words that name none."""
    word = unit_name(unit)
    return "" if word in _PLACEHOLDERS else word


def currency_key(currency: str) -> str:
    word = tidy(currency).casefold().rstrip(".")
    return "" if word and key(word) and key(word) in _PLACEHOLDERS else CURRENCY_SIGNS.get(word, word)


def is_unit_of_use(word: str) -> bool:
    """Whether the word is a unit of time, distance or use. The German for day also heads a column of tags."""
    return (is_time_unit(word) and word != "tag") or word in _UNITS_OF_USE


def is_multiple(unit: str) -> bool:
    """Whether the unit scales the numbers under it, as k€, 1000 h and FIT do."""
    return bool(_MULTIPLE.search(unit))


class Units:
    """The time unit and currency that a file's headers must agree on. The first that is stated holds."""

    def __init__(self, time_unit: str = "", currency: str = "") -> None:
        self.names = {"time": time_unit, "money": currency}
        self._output: str | None = None
        self._held = {
            kind: (name, "the project")
            for kind, name, known in (("time", time_unit, time_key), ("money", currency, currency_key))
            if known(name)
        }

    def same_output(self, unit: str) -> bool:
        """Whether a Capacity or Demand header has the unit of the one before it. A bare number is no percentage."""
        before = self._output
        self._output = unit
        if before is None:
            return True
        return before.casefold() == unit.casefold() or not ((before and unit) or "%" in before + unit)

    def judge(self, kind: str, unit: str, where: str) -> tuple[str, str]:
        """(error, warning) for a header's unit, `kind` being a column's: time, rate or money."""
        stated = unit
        unit = per_what(unit) if kind == "rate" else unit
        stated_kind = kind
        kind = "money" if kind == "money" else "time"
        same, known = (currency_key, is_currency) if kind == "money" else (time_key, is_time_unit)
        held, holder = self._held.get(kind, ("", ""))
        if stated_kind == "time" and per_what(unit) != unit:
            return f'"{stated}" is the unit of a rate, and this column takes times. Correct the header.', ""
        if (not same(unit) or same(unit) == same(held)) and "%" not in unit:
            return "", ""
        if is_multiple(unit):
            return f'"{stated}" scales the numbers, and SelMaint converts no units. Enter them in full.', ""
        if not known(unit):
            return "", f'"{stated}" is not a known unit. Check that the column is in {held or "the same unit"}.'
        if held:
            return f"This column is in {unit}, but {holder} is in {held}. Convert it, so that all use one unit.", ""
        self._held[kind] = (unit, where)
        self.names[kind] = self.names[kind] or unit
        return "", ""
