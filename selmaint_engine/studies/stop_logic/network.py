"""The jobs of one break as a scheduler sees them: durations, people, calendars and links, with no names or prices."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from typing import NamedTuple

from selmaint_engine.studies.crew_schedule.load import Load, Task
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.stop_logic.calendars import ROUND_THE_CLOCK, Calendar


class Activity(NamedTuple):
    """A job, or the end of a phase. It waits for the activities numbered `after`. A given `start` must be kept.

    `needs` pairs the number of each crew that it holds with the people.
    """

    duration: float
    needs: tuple[tuple[int, int], ...] = ()
    calendar: Calendar = ROUND_THE_CLOCK
    after: tuple[int, ...] = ()
    start: float | None = None

    def finish(self, start: float) -> float:
        return self.calendar.finish(start, self.duration)


@dataclass(frozen=True)
class Network:
    """`sizes` has each crew's people, and the `length` of the break may be infinite.

    `phase_ends` are the activities that only mark the end of the run-down and the beginning of the start-up.
    """

    activities: tuple[Activity, ...]
    sizes: tuple[int, ...]
    length: float
    phase_ends: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.activities)

    @cached_property
    def slack(self) -> float:
        """Times that are closer than this are the same instant."""
        whole = max((a.start or 0.0 for a in self.activities), default=0.0) + sum(a.duration for a in self.activities)
        return TOLERANCE * (self.length if 0 < self.length < math.inf else whole)

    @cached_property
    def followers(self) -> list[list[int]]:
        followers: list[list[int]] = [[] for _ in self.activities]
        for number, activity in enumerate(self.activities):
            for earlier in activity.after:
                followers[earlier].append(number)
        return followers

    @cached_property
    def order(self) -> list[int]:
        """The activities in an order that keeps the links."""
        return list(TopologicalSorter({n: a.after for n, a in enumerate(self.activities)}).static_order())

    @cached_property
    def free(self) -> list[int]:
        """The jobs that need a start."""
        return [n for n, activity in enumerate(self.activities) if activity.start is None and n not in self.phase_ends]

    def finishes(self, starts: Sequence[float]) -> list[float]:
        return [activity.finish(start) for activity, start in zip(self.activities, starts, strict=True)]

    def end(self, starts: Sequence[float]) -> float:
        return max(self.finishes(starts), default=0.0)

    @cached_property
    def earliest_starts(self) -> list[float]:
        """The starts if no job had to wait for people."""
        starts = [0.0] * len(self)
        finishes = [0.0] * len(self)
        for number in self.order:
            activity = self.activities[number]
            ready = max((finishes[earlier] for earlier in activity.after), default=0.0)
            starts[number] = activity.calendar.next_open(ready) if activity.start is None else activity.start
            finishes[number] = activity.finish(starts[number])
        return starts

    def latest_starts(self, end: float) -> list[float]:
        """The last starts that keep the given ones and end the stop by `end`, if no job had to wait for people."""
        starts = [0.0] * len(self)
        for number in reversed(self.order):
            activity = self.activities[number]
            due = min((starts[later] for later in self.followers[number]), default=end)
            latest = activity.calendar.latest_start(due, activity.duration)
            starts[number] = latest if activity.start is None else activity.start
        return starts

    @cached_property
    def serial_end(self) -> float:
        """When the jobs end if they are done one at a time, after those with a start. No choice needs longer."""
        clock = max((a.finish(a.start) for a in self.activities if a.start is not None), default=0.0)
        for number in self.order:
            if self.activities[number].start is None:
                clock = self.activities[number].finish(clock)
        return clock

    def loads(self, starts: Sequence[float | None]) -> list[Load]:
        """The people whom the activities that have starts hold in each crew."""
        loads = [Load(self.slack) for _ in self.sizes]
        for activity, start in zip(self.activities, starts, strict=True):
            if start is not None:
                hold(loads, activity, start, activity.finish(start))
        return loads

    def broken_links(self, starts: Sequence[float]) -> Iterator[tuple[int, int]]:
        """Each job that starts too soon, after the job that it should wait for. Phases count as links."""
        finishes = self.finishes(starts)
        for number, activity in enumerate(self.activities):
            for earlier in activity.after if number not in self.phase_ends else ():
                if finishes[earlier] > starts[number] + self.slack:
                    while earlier in self.phase_ends:
                        earlier = max(self.activities[earlier].after, key=finishes.__getitem__)
                    yield earlier, number


def hold(loads: Sequence[Load], activity: Activity, start: float, finish: float) -> None:
    for crew, people in activity.needs:
        loads[crew].add(start, Task(finish - start, people))
