"""Finds the starts that a plan leaves out, by the cheapest means first. Its limits are of work, not of time."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from selmaint_engine.studies.crew_schedule import Task, schedule_crew
from selmaint_engine.studies.stop_logic.calendars import ROUND_THE_CLOCK
from selmaint_engine.studies.stop_logic.network import Network
from selmaint_engine.studies.stop_logic.placing import placed, shifted_right


@dataclass(frozen=True)
class Effort:
    """How hard the evaluator tries. Optimize tries much harder, and writes its starts into the plan."""

    # Orders are tried until about this many jobs have been placed, and at most `orders` of them.
    placements: int = 3_000
    orders: int = 12
    # CP-SAT gets this much of its deterministic time for up to so many jobs that do not fit yet.
    work_to_fit: float = 0.5
    most_to_fit: int = 300
    # It gets this much to shorten a stop whose hours have a price.
    work_to_shorten: float = 0.1
    most_to_shorten: int = 40


EFFORT = Effort()


class Timetable(NamedTuple):
    """A start for each activity. `fits` is False only with a proof, and None when the search gave up."""

    starts: tuple[float, ...]
    fits: bool | None


@lru_cache(maxsize=256)
def timetable(network: Network, *, shortest: bool) -> Timetable:
    """If the jobs do not fit, the starts are those of the nearest miss. `shortest` asks for more than a fit."""
    earliest = network.earliest_starts
    held = network.loads([activity.start for activity in network.activities])
    is_overloaded = any(max(load.people) > size for load, size in zip(held, network.sizes, strict=True))
    may_fit = not is_overloaded and _fits(network, earliest) and _has_the_hours(network)
    if not network.free:
        return Timetable(tuple(earliest), may_fit)
    starts = _best_order(network)
    fits = _fits(network, starts)
    if not may_fit:
        return Timetable(tuple(starts), False)
    if not fits:
        verdict, found = _search(network, shortest=shortest)
        if not verdict or not _fits(network, found):
            return Timetable(tuple(starts), False if verdict is False else None)
        starts = found
    elif shortest and len(network.free) <= EFFORT.most_to_shorten and not _is_shortest(network, starts):
        from selmaint_engine.studies.stop_logic.cp_model import shortest_starts

        verdict, found = shortest_starts(network, starts, EFFORT.work_to_shorten, any_will_do=False)
        if verdict and _fits(network, found):
            starts = min(starts, found, key=network.end)
    return Timetable(tuple(starts), True)


def _fits(network: Network, starts: Sequence[float]) -> bool:
    """Whether some starts keep the links and the break. They are taken to keep the crews."""
    return network.end(starts) <= network.length + network.slack and not any(network.broken_links(starts))


def _is_shortest(network: Network, starts: Sequence[float]) -> bool:
    """Whether the links or one crew's work show that no schedule ends sooner."""
    least = network.end(network.earliest_starts)
    for crew, size in enumerate(network.sizes):
        least = max(least, sum(a.duration * dict(a.needs).get(crew, 0) for a in network.activities) / size)
    return network.end(starts) <= least + network.slack


def _has_the_hours(network: Network) -> bool:
    """Whether each crew is at work for long enough in the break, whatever the order."""
    if math.isinf(network.length):
        return True
    work = [0.0] * len(network.sizes)
    hours = [0.0] * len(network.sizes)
    for crew, calendar in {(crew, a.calendar) for a in network.activities for crew, _ in a.needs}:
        hours[crew] += calendar.worked_by(network.length)
    for activity in network.activities:
        for crew, people in activity.needs:
            work[crew] += people * activity.duration
    most = (size * (min(own, network.length) + network.slack) for size, own in zip(network.sizes, hours, strict=True))
    return all(needed <= available for needed, available in zip(work, most, strict=True))


def _best_order(network: Network) -> list[float]:
    """Places the most urgent jobs first, shifts all right and left again, and repeats with the urgencies disturbed."""
    rng = random.Random(0)
    end = network.end(network.earliest_starts)
    latest = network.latest_starts(min(end + 2 * network.serial_end, max(network.length, end)))
    best: list[float] = []
    least = (math.inf, math.inf)
    for attempt in range(max(1, min(EFFORT.orders, EFFORT.placements // (3 * len(network))))):
        starts = placed(network, [time + rng.uniform(0, end / 3 if attempt else 0) for time in latest])
        if not any(network.broken_links(starts)) and not _is_shortest(network, starts):
            starts = placed(network, shifted_right(network, starts))
        if (rank := (len(list(network.broken_links(starts))), network.end(starts))) < least:
            best, least = starts, rank
            if not rank[0] and _is_shortest(network, starts):
                break
    return best


def _search(network: Network, *, shortest: bool) -> tuple[bool | None, list[float]]:
    activities = network.activities
    if all(len(a.needs) <= 1 and not a.after and a.calendar is ROUND_THE_CLOCK for a in activities):
        return _crew_by_crew(network)
    if len(network.free) > EFFORT.most_to_fit:
        return None, []
    from selmaint_engine.studies.stop_logic.cp_model import shortest_starts

    return shortest_starts(network, None, EFFORT.work_to_fit, any_will_do=not shortest)


def _crew_by_crew(network: Network) -> tuple[bool | None, list[float]]:
    """Crews that do not wait for each other can each be scheduled alone, by methods that are made for that."""
    starts = list(network.earliest_starts)
    verdicts = []
    for crew, size in enumerate(network.sizes):
        own = {n: a for n, a in enumerate(network.activities) if a.needs and a.needs[0][0] == crew}
        tasks = tuple(Task(a.duration, a.needs[0][1], a.start) for a in own.values())
        schedule = schedule_crew(tasks, size, network.length)
        verdicts.append(schedule.fits)
        for number, start in zip(own, schedule.starts, strict=True):
            starts[number] = start
    return False if False in verdicts else None if None in verdicts else True, starts
