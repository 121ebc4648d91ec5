"""Intervals as people write them: 6M, 26 weeks, quarterly, twice a year, 2,000 h."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.model.columns import Column, Table
from selmaint_engine.model.rows import Row
from selmaint_engine.model.time_units import hours_in, is_time_unit, unit_name

R = TypeVar("R", bound=Row)

# These fields of the project's rows take such words.
INTERVAL_FIELDS = ("current_interval", "longest_interval", "warning_time", "every", "interval", "stops_every")

_EXAMPLES = "Write it as in 6M, 26 weeks, quarterly or 2,000 h."

# These spellings are a unit only in an interval, where nothing is done every few minutes. Some are SAP's.
# J is left out, since it is a year in German and a day in French.
_UNITS = {
    **dict.fromkeys(("m", "mon", "mnth", "mnths", "monat", "monaten", "mes", "mese", "maand"), "month"),
    **dict.fromkeys(("q", "qtr", "qtrs", "quartal", "trimestre", "trimestres"), "quarter"),
    **dict.fromkeys(("jhr", "jahren", "annum", "ann"), "year"),
    **dict.fromkeys(("wch", "woche", "semaine", "semana"), "week"),
    **dict.fromkeys(("rh", "oh", "bh"), "hour"),
}

_ADVERBS = {
    (1, "hour"): "hourly",
    (1, "day"): "daily täglich quotidien diario",
    (1, "week"): "weekly wöchentlich hebdomadaire semanal",
    (2, "week"): "fortnightly fortnight",
    (1, "month"): "monthly monatlich mensuel mensuelle mensual",
    (3, "month"): "quarterly vierteljährlich trimestriel trimestrielle trimestral",
    (6, "month"): "halfyearly semiannual semiannually sa halbjährlich semestriel semestrielle semestral",
    (1, "year"): "yearly annual annually jährlich annuel annuelle anual",
    (2, "year"): "biennial biennially",
    (3, "year"): "triennial triennially",
    (5, "year"): "quinquennial",
}
_WORDS = {word: meaning for meaning, words in _ADVERBS.items() for word in words.split()}
# Each of these means both "twice in one" and "once in two".
_TWO_FACED = {"biweekly": "week", "bimonthly": "month", "biannual": "year", "biannually": "year", "biyearly": "year"}
_COUNTS = {
    word: count
    for count, word in enumerate(
        ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"), 1
    )
} | {"other": 2, "once": 1, "twice": 2, "thrice": 3}

_NUMBER = rf"[0-9](?:[0-9.,' ]*[0-9])?(?:e[+-]?[0-9]+)?|(?:{'|'.join(_COUNTS)})\b"
_UNIT = r"[^\W\d](?:[^\W\d]|[ -](?=[^\W\d]))*"
_LEAD = re.compile(r"^(?:every|each|alle|tous les|toutes les|cada)\s+|^p(?=[0-9]+[dwmy]$)")
_TIMES_IN = re.compile(
    rf"({_NUMBER})\s*(?:(?:x|×|times?)?\s*(?:/|\b(?:a|an|per|pro|par|each|every)\b)|(?:x|×|times)\s)\s*({_UNIT})"
)
_COUNT_OF = re.compile(rf"({_NUMBER})?\s*-?\s*({_UNIT})")
_UNIT_FIRST = re.compile(r"([dwmy])\s?-?([0-9]{1,3})")


class IntervalError(ValueError):
    """The message gives the cause and the remedy. `readings` are the intervals that the text may have meant."""

    def __init__(self, message: str, readings: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.readings = readings


def read_interval(text: str, time_unit: str) -> float:
    """The interval in the project's time unit. A bare number is in that unit already."""
    words = _LEAD.sub("", " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip("."))
    if re.fullmatch(_NUMBER, words) and words[0].isdigit():
        count, unit = _number(words, unit_name(time_unit), text), time_unit
    else:
        count, unit = _count_and_unit(words, text)
    if not 0 < count < 1e100:
        raise IntervalError(f'"{text}" is no length of time. Enter one above 0, or leave it blank for never.')
    if unit_name(unit) == unit_name(time_unit):
        return count
    given, wanted = hours_in(unit), hours_in(time_unit)
    if given and wanted:
        return count * given / wanted
    target = f"the project's time unit, {time_unit}" if time_unit else "a project with no Time unit"
    raise IntervalError(f'"{text}" cannot be converted for {target}. Give it in the time that it usually takes.')


def read_intervals(column: Column, text: str, time_unit: str) -> float | tuple[float, ...]:
    """A cell of one of the `INTERVAL_FIELDS`. It must have a word: a bare number that was refused stays refused."""
    if not re.search(r"[^\W\d]", text):
        raise IntervalError(f'"{text}" cannot be read as an interval. {_EXAMPLES}')
    if column.type == "numbers":
        return tuple(read_interval(part, time_unit) for part in text.split(";") if part.strip())
    return read_interval(text, time_unit)


def with_intervals_read(table: Table, row: R, time_unit: str) -> R:
    """The row with a value for each interval that was typed in words, and so was left unparsed."""
    for field, text in row.unparsed:
        if field in INTERVAL_FIELDS:
            with suppress(IntervalError):
                changes: dict[str, Any] = {field: read_intervals(table.by_field[field], text, time_unit)}
                row = replace(row, **changes, unparsed=tuple(pair for pair in row.unparsed if pair[0] != field))
    return row


def _count_and_unit(words: str, text: str) -> tuple[float, str]:
    joined = re.sub(r"[\s-]", "", words)
    if joined in _TWO_FACED:
        unit = _TWO_FACED[joined]
        readings = (f"twice a {unit}", f"every 2 {unit}s")
        raise IntervalError(f'"{text}" can mean {" or ".join(readings)}. Say which it is.', readings)
    if joined in _WORDS:
        return _WORDS[joined]
    if match := _UNIT_FIRST.fullmatch(words):
        return int(match[2]), _unit(match[1])
    if (match := _TIMES_IN.fullmatch(words)) and (unit := _unit(match[2])):
        return 1 / (_number(match[1], "", text) or float("inf")), unit
    if (match := _COUNT_OF.fullmatch(words)) and (unit := _unit(match[2])):
        if match[1] in ("twice", "thrice"):
            return 1 / _COUNTS[match[1]], unit
        if match[1] != "once":
            return _number(match[1] or "1", unit, text), unit
    if len(re.findall(r"[0-9]\s*[^\W\d]", words)) > 1:
        readings = tuple(re.findall(r"[0-9][0-9.,]*\s*[^\W\d]+", words))
        raise IntervalError(f'"{text}" has more than one interval. Give the one that usually comes first.', readings)
    raise IntervalError(f'"{text}" cannot be read as an interval. {_EXAMPLES}')


def _unit(word: str) -> str:
    """The unit's name, or "". In "6 monthly" the adverb stands for the unit."""
    if word in _WORDS and _WORDS[word][0] == 1:
        return _WORDS[word][1]
    return _UNITS.get(word) or (unit_name(word) if is_time_unit(word) else "")


def _number(digits: str, unit: str, text: str) -> float:
    """Nobody writes three decimals of an hour or counts thousands of months, which settles 2,000 and 1.500."""
    if digits in _COUNTS:
        return _COUNTS[digits]
    if (numeral := read_numeral(digits)) is None:
        raise IntervalError(f'"{text}" cannot be read as an interval. {_EXAMPLES}')
    is_long = unit in ("week", "month", "quarter", "year", "")
    return (min if is_long else max)(numeral.readings.values())
