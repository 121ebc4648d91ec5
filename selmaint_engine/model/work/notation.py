"""Reads the lists in After, Before and Also needs, and a crew's Shift and Days."""

import re
from collections.abc import Container, Iterable
from dataclasses import replace
from functools import lru_cache, reduce
from typing import NamedTuple

from selmaint_engine.model.rows import Action, Crew, WorkJob

DAY = 24 * 60
WEEK = 7 * DAY
DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

# The stretches of a week in which work is done, in order, as minutes since Monday's midnight.
Week = tuple[tuple[int, int], ...]
ALL_WEEK: Week = ((0, WEEK),)

_TO = r"\s*(?:-|–|—|\bto\b)\s*"
_SHIFT = re.compile(rf"(\d{{1,2}})[:.]?(\d\d){_TO}(\d{{1,2}})[:.]?(\d\d)")
_COUNTED = re.compile(r"(\d{1,9})\s*[x×]?\s+(\S.*)")


class Need(NamedTuple):
    """Some people of one crew. A crane is a crew of one."""

    crew: str
    people: int

    def __str__(self) -> str:
        return self.crew if self.people == 1 else f"{self.people} {self.crew}"


def names_in(text: str) -> tuple[str, ...]:
    """The names in a list with semicolons, each once."""
    return tuple(dict.fromkeys(_entries(text))) if text else ()


def _entries(text: str) -> list[str]:
    return [entry.strip() for entry in text.split(";") if entry.strip()]


def needs_in(text: str, crews: Container[str]) -> tuple[Need, ...]:
    """The entries of Also needs, such as "Crane; 2 Riggers". A crew's name may itself begin with a number."""
    needs = []
    for entry in _entries(text):
        counted = None if entry in crews else _COUNTED.fullmatch(entry)
        needs.append(Need(counted[2], int(counted[1])) if counted else Need(entry, 1))
    return tuple(needs)


def needs_of(job: Action | WorkJob, crews: Container[str]) -> tuple[Need, ...]:
    """All the people that a job holds, with its own crew first. A crew that is named twice gives both."""
    if not job.also_needs:
        return (Need(job.crew, job.people),) if job.crew else ()
    people = {job.crew: job.people} if job.crew else {}
    for crew, more in needs_in(job.also_needs, crews):
        people[crew] = people.get(crew, 0) + more
    return tuple(Need(*pair) for pair in people.items())


def shifts_in(text: str) -> list[tuple[int, int]]:
    """Each shift's beginning and end, in minutes since the midnight before it begins. Raises ValueError."""
    shifts = []
    for entry in _entries(text.replace(",", ";")):
        found = _SHIFT.fullmatch(entry)
        hour, minute, last_hour, last_minute = map(int, found.groups()) if found else (0, 60, 0, 0)
        begins = 60 * hour + minute
        ends = 60 * last_hour + last_minute
        if max(minute, last_minute) > 59 or begins >= DAY or ends > DAY:
            raise ValueError(f'"{entry}" is not a shift. Write it as 06:00-18:00, with semicolons between several.')
        shifts.append((begins, ends if ends > begins else ends + DAY))
    return shifts or [(0, DAY)]


def days_in(text: str) -> list[int]:
    """The days on which a shift begins, with Monday as 0. Raises ValueError."""
    days: set[int] = set()
    for entry in _entries(text.replace(",", ";")):
        ends = [_day(word.casefold().rstrip(".")) for word in re.split(_TO, entry, maxsplit=1)]
        if ends[0] is None or ends[-1] is None:
            raise ValueError(f'"{entry}" is not a day or a range of days. Write Mon-Fri, or Mon; Wed.')
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return sorted(days or range(7))


def _day(word: str) -> int | None:
    return next((day for day, name in enumerate(DAY_NAMES) if len(word) > 1 and name.startswith(word)), None)


@lru_cache(maxsize=256)
def week_of(crew: Crew) -> Week:
    """When a crew is at work. Raises ValueError if its Shift or Days cannot be read."""
    stretches = []
    for day in days_in(crew.days):
        for begins, ends in shifts_in(crew.shift):
            stretches.append((day * DAY + begins, min(day * DAY + ends, WEEK)))
            if day * DAY + ends > WEEK:
                stretches.append((0, day * DAY + ends - WEEK))
    return joined(stretches)


def joined(stretches: Iterable[tuple[int, int]]) -> Week:
    """The stretches in order, with those that meet made one."""
    week: list[tuple[int, int]] = []
    for begins, ends in sorted(stretches):
        if week and begins <= week[-1][1]:
            week[-1] = (week[-1][0], max(ends, week[-1][1]))
        else:
            week.append((begins, ends))
    return tuple(week)


def with_week(crew: Crew, week: Week) -> Crew | None:
    """The crew with the Shift and Days that give a week, or None if its working days are not all alike."""
    twice = joined([*week, *((begins + WEEK, ends + WEEK) for begins, ends in week)])
    # A working day is counted from midnight, or else from the beginning of some shift.
    for offset in dict.fromkeys([0, *(begins % DAY for begins, _ in week)]):
        windows = {day: _overlap(twice, ((day * DAY + offset, (day + 1) * DAY + offset),)) for day in range(7)}
        hours = next(filter(None, windows.values()), ())
        shift = "; ".join("-".join(f"{time // 60 % 24:02}:{time % 60:02}" for time in stretch) for stretch in hours)
        days = [DAY_NAMES[day][:3].title() for day, own in windows.items() if own]
        found = replace(crew, shift="" if shift == "00:00-00:00" else shift, days="; ".join(days) * (len(days) < 7))
        if week_of(found) == week:
            return found
    return None


def shared_week(weeks: Iterable[Week]) -> Week:
    """When all of some crews are at work."""
    return reduce(_overlap, weeks, ALL_WEEK)


@lru_cache(maxsize=1024)
def _overlap(one: Week, other: Week) -> Week:
    pairs = ((max(a, c), min(b, d)) for a, b in one for c, d in other)
    return tuple((begins, ends) for begins, ends in pairs if begins < ends)
