"""Each crew's work, shift by shift."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import NamedTuple

from selmaint_engine.model import Crew
from selmaint_engine.model.work.notation import days_in, shifts_in
from selmaint_engine.studies.evaluation import Evaluation, Work
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.planned_stops.stop import Stop
from selmaint_engine.studies.stop_logic.calendars import Clock

# A stop that is longer than this many days is listed whole.
_MOST_DAYS = 1_000


class Turn(NamedTuple):
    """The part of a job that falls in one shift. `worked` leaves out any wait for another crew."""

    job: Work
    people: int
    start: float
    finish: float
    worked: float
    is_first: bool
    is_last: bool

    @property
    def load(self) -> float:
        return self.people * self.worked

    @property
    def note(self) -> str:
        return ", ".join(["continued"] * (not self.is_first) + ["to be continued"] * (not self.is_last)).capitalize()


@dataclass(frozen=True)
class ShiftList:
    """A shift of a crew of `size`, or a whole break if that has no shifts. Its `end` is infinite if it has none."""

    mission: int
    title: str
    size: int
    start: float
    end: float
    turns: tuple[Turn, ...]

    @property
    def load(self) -> float:
        """The people × time of its rows."""
        return math.fsum(turn.load for turn in self.turns)

    @property
    def capacity(self) -> float:
        return self.size * (self.end - self.start)


def shift_lists(model: StudyInputs, evaluation: Evaluation) -> dict[str, list[ShiftList]]:
    """By crew, in the order of the Crews table, the shifts in which it has work."""
    lists: dict[str, list[ShiftList]] = {crew.name: [] for crew in model.project.crews}
    for mission in sorted({int(job.when) for job in evaluation.all_work if job.needs}):
        stop = Stop.of(model, evaluation, mission)
        for crew in model.project.crews:
            own = {number: people for number, job in enumerate(stop.jobs) if (people := dict(job.needs).get(crew.name))}
            windows = list(_windows(model, crew, mission, stop.length)) if own else []
            turns: list[list[Turn]] = [[] for _ in windows]
            for number in sorted(own, key=stop.starts.__getitem__):
                for place, turn in _turns(stop, number, own[number], windows):
                    turns[place].append(turn)
            lists[crew.name] += [
                ShiftList(mission, title, crew.people or 0, start, end, tuple(sorted(listed, key=lambda t: t.start)))
                for (title, start, end), listed in zip(windows, turns, strict=True)
                if listed
            ]
    return {name: own for name, own in lists.items() if own}


def _windows(model: StudyInputs, crew: Crew, mission: int, length: float) -> Iterator[tuple[str, float, float]]:
    """The title, the start and the end of each shift, up to the first that ends after the stop."""
    clock = model.clock(mission)
    in_shifts = model.project.has_shifts and not model.has_random_work
    if clock is None or not in_shifts or length * clock.hours > 24 * _MOST_DAYS:
        yield f"Stop {model.describe_break(mission)}", 0.0, model.stop_logic.lengths[mission - 1]
        return
    reached = 0.0
    for begins, ends in _shifts(crew, clock):
        if (end := clock.time_at(ends)) > reached:
            hours = f"{begins:%H:%M} to {ends:%H:%M}" if crew.shift else "all day"
            yield f"{begins:%a %Y-%m-%d} {hours}", max(clock.time_at(begins), reached), end
            reached = end
            if end > length:
                return


def _shifts(crew: Crew, clock: Clock) -> Iterator[tuple[datetime, datetime]]:
    """A crew's shifts from the day before a break. One that works round the clock has a shift a day."""
    days = days_in(crew.days)
    midnight = datetime.combine(clock.begins.date(), time()) - timedelta(days=1)
    while True:
        for begins, ends in sorted(shifts_in(crew.shift)) if midnight.weekday() in days else ():
            yield midnight + timedelta(minutes=begins), midnight + timedelta(minutes=ends)
        midnight += timedelta(days=1)


def _turns(stop: Stop, number: int, people: int, windows: list[tuple[str, float, float]]) -> Iterator[tuple[int, Turn]]:
    """The last window also takes whatever overruns it."""
    job = stop.jobs[number]
    start = stop.starts[number]
    finish = stop.finishes[number]
    calendar = stop.network.activities[number].calendar
    parts = []
    for place, (_, begins, ends) in enumerate(windows):
        ends = math.inf if place == len(windows) - 1 else ends
        if not job.duration and ends > start:
            parts.append((place, start, start, 0.0))
            break
        within = calendar.stretches(max(start, begins), min(finish, ends)) if begins < finish and ends > start else []
        if (worked := math.fsum(last - first for first, last in within)) > stop.network.slack:
            parts.append((place, within[0][0], within[-1][1], worked))
    for index, (place, first, last, worked) in enumerate(parts):
        yield place, Turn(job, people, first, last, worked, index == 0, index == len(parts) - 1)
