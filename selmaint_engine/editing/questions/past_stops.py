"""Finds the plant's regular stops in its history: the few days in which several units got major work."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from selmaint_engine.model import Action, Project
from selmaint_engine.model.cell_checks import date_fault
from selmaint_engine.model.history import EventMeanings
from selmaint_engine.model.programme.usual_intervals import nearest_usual
from selmaint_engine.model.rows import FAILURE
from selmaint_engine.model.time_units import hours_in

# Work is major if it leaves at most this share of the age. Rounds of greasing and tests need no stop.
_MAJOR = 0.5
# Work this soon after a failure of its unit is a repair.
_AFTER_A_FAILURE = timedelta(days=3)
# A longer pause than this ends a stop, and nothing that lasts longer than that is one.
_PAUSE = timedelta(days=3)
_LONGEST = timedelta(days=60)
# A stop has major work on two units, and on at least this share of them all.
_SHARE_OF_UNITS = 0.1
_FEWEST_STOPS = 3
# The stops count as regular if half of the gaps between them lie within this share of their median.
_REGULAR = 0.15
# Stops that lie further apart than this keep to the month, even if they always begin on the same day of the week.
_MOST_WEEKS = 30
# The stops have been given up if this many gaps have passed since the last.
_GIVEN_UP = 2.5


class PastStops(NamedTuple):
    """`every` is the usual time from one beginning to the next, and `length` has room for the work of any of them."""

    number: int
    last: datetime
    every: float
    length: float


class _Job(NamedTuple):
    start: datetime
    end: datetime
    unit: str
    crew: str
    people: int


def past_stops(project: Project, today: datetime) -> PastStops | None:
    """None unless the history shows stops at a regular rhythm. Times are in the project's unit."""
    if not (hours := hours_in(project.time_unit)):
        return None
    fewest_units = max(2.0, _SHARE_OF_UNITS * len(project.units))
    stops = [
        jobs
        for jobs in _bursts(sorted(_major_jobs(project, hours)))
        if len({job.unit for job in jobs}) >= fewest_units and _span(jobs) <= _LONGEST
    ]
    if len(stops) < _FEWEST_STOPS:
        return None
    gaps = [later[0].start - earlier[0].start for earlier, later in pairwise(stops)]
    usual = statistics.median_low(gaps)
    last = stops[-1][0].start
    is_regular = statistics.median_high(abs(gap - usual) for gap in gaps) <= _REGULAR * usual
    if not is_regular or today - last > _GIVEN_UP * usual or 2 * max(map(_span, stops)) > usual:
        return None
    weeks = round(usual / timedelta(weeks=1))
    keeps_its_weekday = len({jobs[0].start.weekday() for jobs in stops}) == 1
    if keeps_its_weekday and weeks <= _MOST_WEEKS:
        every = weeks * 168 / hours
    else:
        every = nearest_usual(usual / timedelta(hours=hours), project.time_unit)
    around = sum(job.duration or 0.0 for job in project.work if job.phase or job.must_do) * hours
    days = math.ceil((max(_hours_needed(project, jobs) for jobs in stops) + around) / 24)
    return PastStops(len(stops), last, every, max(days, 1) * 24 / hours)


def _span(jobs: list[_Job]) -> timedelta:
    return max(job.end for job in jobs) - jobs[0].start


def _hours_needed(project: Project, jobs: list[_Job]) -> float:
    """The project's crews may be smaller than those that did the work. Jobs with no crew follow one another."""
    sizes = {crew.name: crew.people or 1 for crew in project.crews}
    loads: dict[str, float] = defaultdict(float)
    for job in jobs:
        at_once = max(sizes.get(job.crew, 1) // max(job.people, 1), 1)
        loads[job.crew] += (job.end - job.start) / timedelta(hours=1) / at_once
    return max(_span(jobs) / timedelta(hours=1), *loads.values())


def _major_jobs(project: Project, hours: float) -> Iterator[_Job]:
    meanings = EventMeanings(project)
    dated = [
        (event.date, meanings.of(event.component, event.event), event)
        for event in project.history
        if event.date and not date_fault(event.date)
    ]
    last_failure: dict[str, datetime] = {}
    for start, meaning, event in sorted(dated, key=lambda entry: (entry[0], entry[1] != FAILURE)):
        unit = project.subjects.get(event.component, event.component)
        if meaning == FAILURE:
            last_failure[unit] = start
        is_repair = start - last_failure.get(unit, datetime.min) <= _AFTER_A_FAILURE
        if isinstance(meaning, Action) and _is_major(meaning) and not is_repair:
            usual = meaning.duration if isinstance(meaning.duration, int | float) else 0.0
            taken = min(max(event.duration or usual, 0.0) * hours, _LONGEST / timedelta(hours=1))
            yield _Job(start, start + timedelta(hours=taken), unit, meaning.crew, meaning.people)


def _is_major(action: Action) -> bool:
    return action.age_factor is not None and action.age_factor <= _MAJOR


def _bursts(jobs: list[_Job]) -> list[list[_Job]]:
    bursts: list[list[_Job]] = []
    end = datetime.min
    for job in jobs:
        if job.start - end > _PAUSE:
            bursts.append([])
        bursts[-1].append(job)
        end = max(end, job.end)
    return bursts
