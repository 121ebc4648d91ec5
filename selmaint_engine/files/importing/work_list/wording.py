"""Durations, links and resources as planners write them."""

import math
import re
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple

from selmaint_engine.files.formats.raw import Raw, raw_text
from selmaint_engine.files.parsing.dates import elapsed_hours
from selmaint_engine.files.parsing.times import spelt_out_hours
from selmaint_engine.model.time_units import hours_in, unit_name
from selmaint_engine.model.work.notation import Need

FINISH_TO_START = "FS"
# Microsoft Project's own words in English, German, French and Spanish.
_LINK_KINDS = {
    word: kind
    for kind, words in {"FS": "FS EA FD FC", "SS": "SS AA DD CC", "FF": "FF EE", "SF": "SF AE DF CF"}.items()
    for word in words.split()
}
_NUMBER = r"\d+(?:[.,]\d+)?"
_AMOUNT = re.compile(rf"({_NUMBER})\s*([^\W\d]+)\.?")
_LAG = rf"{_NUMBER}\s*(?:[^\W\d]+\.?|%)?"
_LINK = re.compile(rf"(.+?)[\s:(]*(?:({'|'.join(_LINK_KINDS)})\s*([+-]?\s*{_LAG})?|([+-]\s*{_LAG}))\)?", re.IGNORECASE)
_RESOURCES = (
    re.compile(rf"(?P<name>.+?)\s*[\[(](?P<count>{_NUMBER})\s*(?P<percent>%?)[\])]"),
    re.compile(r"(?P<name>.+?)\s+[x×]\s*(?P<count>\d+)(?P<percent>)"),
    re.compile(r"(?P<count>\d+)\s*[x×]?\s+(?P<name>\S.*)(?P<percent>)"),
)
# A comma between digits, before a unit or a bracket, is a decimal mark and no separator.
_COMMA = re.compile(r"(?<![+\-\[(]\d)(?<![+\-\[(]\d\d),|,(?!\d)")


class Span(NamedTuple):
    """A length of time: `hours`, and working `days`, whose length a list does not say."""

    hours: float = 0.0
    days: float = 0.0


class Link(NamedTuple):
    """`lag` is the text after the kind of link, with its sign."""

    other: str
    kind: str = FINISH_TO_START
    lag: str = ""


def span_in(raw: Raw) -> Span | None:
    """The time in a cell that gives its unit, such as "6 hrs", "2d?", "1 eday" or 6:30."""
    if (hours := elapsed_hours(raw)) is not None:
        return Span(hours)
    text = raw_text(raw).strip().rstrip("?*").strip()
    if not (found := _AMOUNT.fullmatch(text)):
        has_days = re.search(r"\d\s*(?:d|days?)\b", text, re.IGNORECASE)
        return None if has_days or (hours := spelt_out_hours(text)) is None else Span(hours)
    amount = float(found[1].replace(",", "."))
    unit = found[2].casefold()
    is_elapsed = unit.startswith("e") and hours_in(unit[1:]) is not None
    unit = "minute" if unit == "m" else unit_name(unit[is_elapsed:])
    if unit == "day" and not is_elapsed:
        return Span(days=amount)
    # A working week or month has no length that every tool agrees on.
    length = hours_in(unit)
    return Span(amount * length) if length and (length <= 1 or is_elapsed) else None


def _entries(text: str, is_known: Callable[[str], object]) -> Iterator[str]:
    """The entries of a list with semicolons, commas or line breaks. A known name may have commas of its own."""
    for part in map(str.strip, re.split(r"[;\n]", text)):
        yield from filter(None, [part] if is_known(part) else map(str.strip, _COMMA.split(part)))


def links_in(text: str, is_known: Callable[[str], object]) -> list[Link]:
    """The entries of a list such as "3, 5SS+2h" or "A1010 FS; Isolate"."""

    def read(entry: str) -> Link | None:
        if is_known(entry):
            return Link(entry)
        if (found := _LINK.fullmatch(entry)) and is_known(found[1]):
            lag = (found[3] or found[4] or "").replace(" ", "")
            return Link(found[1], _LINK_KINDS[(found[2] or FINISH_TO_START).upper()], lag)
        return None

    return [read(entry) or Link(entry) for entry in _entries(text, read)]


def resources_in(text: str, crews: Container[str]) -> tuple[list[Need], bool]:
    """The entries of a list such as "Fitters[200%], Crane" or "2 Fitters; Crane", and whether any was rounded up.

    `crews` has the known names in lower case.
    """
    needs = []
    is_rounded = False
    for entry in _entries(text, lambda name: name.casefold() in crews):
        found = next(filter(None, (pattern.fullmatch(entry) for pattern in _RESOURCES)), None)
        if found is None or entry.casefold() in crews:
            needs.append(Need(entry, 1))
        elif people := float(found["count"].replace(",", ".")) / (100 if found["percent"] else 1):
            needs.append(Need(found["name"], math.ceil(people - 1e-9)))
            is_rounded |= not math.isclose(people, needs[-1].people)
    return needs, is_rounded
