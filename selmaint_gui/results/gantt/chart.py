"""What the Gantt chart of one break holds: a lane for each crew, a bar for each job, and the people at work."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise

from selmaint_engine.model.text import format_amount, format_date
from selmaint_engine.studies import Evaluation, StudyModel, Work
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.rules.breaks import NO_CREW, crew_sizes

# A job that takes no time still needs a place of its own, so it counts as this share of the chart's length.
_THINNEST = 0.005


@dataclass(frozen=True)
class Bar:
    """A job. Bars that overlap in time lie on different tracks of their lane, counted from the top."""

    job: Work
    start: float
    people: int
    track: int
    locked: bool

    @property
    def end(self) -> float:
        return self.start + self.job.duration


@dataclass(frozen=True)
class Lane:
    """One crew's jobs. Times that differ by less than `slack` are the same instant, as they are to the evaluator."""

    title: str
    people: int
    bars: tuple[Bar, ...]
    slack: float

    @cached_property
    def tracks(self) -> int:
        return 1 + max(bar.track for bar in self.bars)

    @cached_property
    def load(self) -> list[tuple[float, float, int]]:
        """The beginning, the end and the people at work, for each stretch in which they do not change."""
        changes = [(bar.start, bar.people) for bar in self.bars] + [(bar.end, -bar.people) for bar in self.bars]
        stretches = []
        at_work = 0
        for (time, change), (following, _) in pairwise(sorted(changes)):
            at_work += change
            if following - time > self.slack:
                stretches.append((time, following, at_work))
        return stretches

    @cached_property
    def peak(self) -> int:
        return max((at_work for _, _, at_work in self.load), default=0)

    @property
    def is_overloaded(self) -> bool:
        return self.peak > self.people


@dataclass(frozen=True)
class Chart:
    """The break before a mission. Its `length` is None if it has no limit."""

    model: StudyModel
    mission: int
    length: float | None
    lanes: tuple[Lane, ...]

    @property
    def title(self) -> str:
        return f"Break {self.model.describe_break(self.mission)}"

    @property
    def time_unit(self) -> str:
        return self.model.project.time_unit

    @cached_property
    def end(self) -> float:
        """The later of the break's end and the last job's."""
        return max([self.length or 0.0, *(bar.end for bar in self.bars())]) or 1.0

    def bars(self) -> Iterator[Bar]:
        for lane in self.lanes:
            yield from lane.bars

    def find(self, row: int | None) -> tuple[Lane, Bar] | None:
        """The bar of a row of the plan, with its lane."""
        return next(((lane, bar) for lane in self.lanes for bar in lane.bars if bar.job.row == row), None)

    def overruns(self, bar: Bar) -> bool:
        return self.length is not None and bar.end > self.length * (1 + TOLERANCE)

    def date_at(self, time: float) -> datetime | None:
        timeline = self.model.timeline
        return timeline.after(timeline.date_of(self.mission), time)

    def describe(self, bar: Bar) -> str:
        job = bar.job
        lines = [
            f"{job.component}: {job.action}",
            f"From {format_amount(bar.start)} to {format_amount(bar.end, self.time_unit)}",
        ]
        begins = self.date_at(bar.start)
        ends = self.date_at(bar.end)
        if begins and ends:
            lines.append(f"{format_date(begins)} to {format_date(ends)}")
        if job.crew:
            lines.append(f"{job.crew}: {people_text(job.people)}")
        if self.overruns(bar):
            lines.append("Ends after the break")
        return "\n".join([*lines, *["Locked"] * bar.locked])

    def with_start(self, row: int, start: float) -> "Chart":
        """The chart while a bar is being dragged. Every bar keeps its track."""
        lanes = []
        for lane in self.lanes:
            bars = tuple(replace(bar, start=start) if bar.job.row == row else bar for bar in lane.bars)
            lanes.append(replace(lane, bars=bars))
        return replace(self, lanes=tuple(lanes))


def people_text(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


def charted_breaks(evaluation: Evaluation) -> list[int]:
    """The missions whose breaks have work that is scheduled by crew or by given starts."""
    return [use.mission for use in evaluation.breaks if use.crews]


def chart_of(model: StudyModel, evaluation: Evaluation, mission: int) -> Chart:
    """The chart of the break before a mission, which is counted from 1."""
    use = evaluation.breaks[mission - 1]
    by_crew: dict[str, list[Work]] = {}
    for job in evaluation.work:
        if job.when == mission:
            by_crew.setdefault(job.crew if use.crews else NO_CREW, []).append(job)
    scale = max(use.available or 0.0, use.used) or 1.0
    slack = TOLERANCE * (use.available or scale)
    lanes = []
    for crew, people in sorted(crew_sizes(model).items(), key=lambda pair: pair[0] == NO_CREW):
        if crew in by_crew:
            jobs = sorted(by_crew[crew], key=lambda job: (job.start or 0.0, -job.duration))
            tracks = _tracks(jobs, _THINNEST * scale, slack)
            bars = tuple(
                Bar(job, job.start or 0.0, job.people if crew else 1, track, evaluation.plan.rows[job.row].locked)
                for job, track in zip(jobs, tracks, strict=True)
            )
            lanes.append(Lane(crew or "No crew", people, bars, slack))
    return Chart(model, mission, use.available, tuple(lanes))


def _tracks(jobs: Sequence[Work], instant: float, slack: float) -> list[int]:
    """Puts each job, in order of start, on the first track that is free. One of no duration lasts for `instant`."""
    busy: list[tuple[float, int]] = []
    free: list[int] = []
    tracks = []
    for job in jobs:
        start = job.start or 0.0
        while busy and busy[0][0] <= start + slack:
            heapq.heappush(free, heapq.heappop(busy)[1])
        tracks.append(heapq.heappop(free) if free else len(busy))
        heapq.heappush(busy, (start + (job.duration or instant), tracks[-1]))
    return tracks
