"""Schedules that come of placing jobs one by one, each at the first time at which it has its people."""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace

from selmaint_engine.studies.crew_schedule.load import Load, Task
from selmaint_engine.studies.stop_logic.calendars import ROUND_THE_CLOCK, Calendar
from selmaint_engine.studies.stop_logic.network import Activity, Network, hold


def placed(network: Network, ranks: Sequence[float]) -> list[float]:
    """The starts if, of the jobs whose predecessors are placed, the one of lowest rank goes next.

    With a workable schedule's starts for ranks, no job starts later than in it. A given start is kept even if a
    predecessor then ends after it.
    """
    activities = network.activities
    loads = network.loads([activity.start for activity in activities])
    starts = [0.0] * len(network)
    ready = [0.0] * len(network)
    waiting = [len(activity.after) for activity in activities]
    # An activity that takes nobody's time from another goes as soon as it can, so that it holds up none.
    ranks = [
        rank if a.needs and a.duration and a.start is None else -1e300
        for a, rank in zip(activities, ranks, strict=True)
    ]
    queue = sorted((ranks[number], number) for number, count in enumerate(waiting) if not count)
    while queue:
        number = heapq.heappop(queue)[1]
        activity = activities[number]
        if activity.start is None:
            starts[number], finish = _earliest(activity, loads, network.sizes, ready[number])
            hold(loads, activity, starts[number], finish)
        else:
            starts[number], finish = activity.start, activity.finish(activity.start)
        for later in network.followers[number]:
            ready[later] = max(ready[later], finish)
            waiting[later] -= 1
            if not waiting[later]:
                heapq.heappush(queue, (ranks[later], later))
    return starts


def _earliest(activity: Activity, loads: Sequence[Load], sizes: Sequence[int], time: float) -> tuple[float, float]:
    """The first start and finish, from a time on, between which all its crews have people to spare."""
    while True:
        start = time = activity.calendar.next_open(time)
        finish = activity.finish(start)
        for crew, people in activity.needs if activity.duration else ():
            load = loads[crew]
            steps = range(
                bisect_right(load.times, start + load.slack) - 1, bisect_left(load.times, finish - load.slack)
            )
            if full := [step for step in steps if load.people[step] + people > sizes[crew]]:
                # A job holds its people for at least its duration, so no shorter gap need be tried.
                time = load.earliest(Task(activity.duration, people), sizes[crew], load.times[full[-1] + 1])
                break
        if time == start:
            return start, finish


class _Backwards(Calendar):
    """A calendar in which time runs back from an `end`."""

    def __init__(self, calendar: Calendar, end: float) -> None:
        self._calendar = calendar
        self._end = end

    def next_open(self, time: float) -> float:
        return max(time, self._end - self._calendar.last_close(max(self._end - time, 0.0)))

    def finish(self, start: float, duration: float) -> float:
        if start >= self._end:
            return start + duration
        return self._end - self._calendar.latest_start(self._end - start, duration)


def shifted_right(network: Network, starts: Sequence[float]) -> list[float]:
    """A workable schedule with each job as late as it can be, without a later end. Given starts are kept."""
    finishes = network.finishes(starts)
    end = max(finishes, default=0.0)
    backwards = {calendar: _Backwards(calendar, end) for calendar in {a.calendar for a in network.activities}}
    mirrored = tuple(
        activity._replace(calendar=backwards[activity.calendar], after=tuple(followers))
        if activity.start is None
        else Activity(finish - activity.start, activity.needs, ROUND_THE_CLOCK, tuple(followers), end - finish)
        for activity, followers, finish in zip(network.activities, network.followers, finishes, strict=True)
    )
    mirror = replace(network, activities=mirrored)
    return [end - finish for finish in mirror.finishes(placed(mirror, [-finish for finish in finishes]))]
