"""What the Gantt chart of one break holds: a lane for each crew, a bar for each job, and the people at work."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise

from selmaint_engine.model.text import format_amount, format_date, format_names
from selmaint_engine.studies import Evaluation, StudyModel, Work
from selmaint_engine.studies.description import NO_CREW
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.planned_stops.starts import with_own_starts
from selmaint_engine.studies.planned_stops.stop import Stop
from selmaint_engine.studies.stop_logic.calendars import Calendar

# A job that takes no time still needs a place of its own, so it counts as this share of the chart's length.
_THINNEST = 0.005
# A break that is this many times as long as its work is not shown to its end, so that the bars stay wide.
_LONG_BREAK = 1.5
# The chart then goes on for this share of the work's length.
_MARGIN = 0.1


@dataclass(frozen=True)
class Bar:
    """The job with this `number` in its stop. Bars that overlap in time lie on different tracks of their lane.

    A job that also needs another crew has an `echo` in that crew's lane. `spare` is its float.
    """

    job: Work
    number: int
    name: str
    start: float
    end: float
    people: int
    track: int = 0
    locked: bool = False
    is_echo: bool = False
    is_critical: bool = False
    spare: float = 0.0


@dataclass(frozen=True)
class Lane:
    """One crew's jobs. Times that differ by less than `slack` are the same instant, as they are to the evaluator."""

    title: str
    people: int
    bars: tuple[Bar, ...]
    slack: float
    calendar: Calendar

    @cached_property
    def by_track(self) -> list[list[Bar]]:
        tracks: list[list[Bar]] = [[] for _ in range(1 + max(bar.track for bar in self.bars))]
        for bar in self.bars:
            tracks[bar.track].append(bar)
        return tracks

    @property
    def tracks(self) -> int:
        return len(self.by_track)

    @cached_property
    def load(self) -> list[tuple[float, float, int]]:
        """The beginning, the end and the people held, for each stretch in which they do not change."""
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
    """The break before a mission. Its `length` is None if it has no limit.

    `stop` stays as it was evaluated while a bar is dragged, and `shown` has that bar where the pointer holds it.
    """

    model: StudyModel
    mission: int
    length: float | None
    lanes: tuple[Lane, ...]
    stop: Stop
    shown: Stop

    @property
    def title(self) -> str:
        return f"Stop {self.model.describe_break(self.mission)}"

    @property
    def time_unit(self) -> str:
        return self.model.project.time_unit

    @cached_property
    def end(self) -> float:
        """The later of the break's end and the last job's, unless the break is far longer than a stop with logic."""
        work = self.stop.length
        if "stop_logic" in self.model.rules and (self.length or 0.0) > _LONG_BREAK * work > 0:
            return work * (1 + _MARGIN)
        return max(self.length or 0.0, work) or 1.0

    def bars(self) -> Iterator[Bar]:
        """One for each job."""
        for lane in self.lanes:
            yield from (bar for bar in lane.bars if not bar.is_echo)

    @cached_property
    def places(self) -> dict[int, tuple[int, Bar]]:
        """By its number in the stop, the number of each job's lane, and its bar."""
        return {bar.number: (n, bar) for n, lane in enumerate(self.lanes) for bar in lane.bars if not bar.is_echo}

    def find(self, row: int | None) -> tuple[Lane, Bar] | None:
        """The bar of a row of the plan, with its lane."""
        return next(((self.lanes[lane], bar) for lane, bar in self.places.values() if bar.job.row == row), None)

    @cached_property
    def links(self) -> list[tuple[int, int]]:
        """The links that users wrote, as the numbers of the earlier job and the later."""
        count = len(self.stop.jobs)
        activities = self.stop.network.activities[:count]
        return [(earlier, n) for n, activity in enumerate(activities) for earlier in activity.after if earlier < count]

    def overruns(self, bar: Bar) -> bool:
        return self.length is not None and bar.end > self.length * (1 + TOLERANCE)

    def date_at(self, time: float) -> datetime | None:
        clock = self.model.clock(self.mission)
        return clock.date_at(time) if clock else None

    def waits(self, bar: Bar) -> list[tuple[float, float]]:
        """The times at which a job holds its people but waits for a shift."""
        if bar.end - bar.start <= bar.job.duration + self.stop.network.slack:
            return []
        return idle_times(self.stop.network.activities[bar.number].calendar, bar.start, bar.end)

    def describe(self, bar: Bar) -> str:
        job = bar.job
        unit = self.time_unit
        lines = [
            f"{bar.name}: {job.action}" if bar.name else job.action,
            f"From {format_amount(bar.start)} to {format_amount(bar.end, unit)}",
        ]
        if self.waits(bar):
            lines[-1] += f", with {format_amount(job.duration, unit)} of work"
        begins = self.date_at(bar.start)
        ends = self.date_at(bar.end)
        if begins and ends:
            lines.append(f"{format_date(begins)} to {format_date(ends)}")
        lines += [f"{crew}: {people_text(people)}" for crew, people in job.needs]
        if earlier := [self.stop.jobs[first].title for first, second in self.links if second == bar.number]:
            lines.append(f"After {format_names(earlier, 3)}")
        if self.shown is self.stop and self.stop.is_workable:
            lines.append("Critical. " * bar.is_critical + f"Float: {format_amount(bar.spare, unit)}")
        return "\n".join([*lines, *(f"✗ {fault}" for fault in self.faults(bar)), *["Locked"] * bar.locked])

    def faults(self, bar: Bar) -> list[str]:
        """What a job breaks where it stands."""
        jobs = self.stop.jobs
        broken = self.shown.broken_links
        faults = []
        if earlier := [jobs[first].title for first, second in broken if second == bar.number]:
            faults.append(f"Starts before the end of {format_names(earlier, 3)}")
        if later := [jobs[second].title for first, second in broken if first == bar.number]:
            faults.append(f"Ends after the start of {format_names(later, 3)}")
        for lane in self.lanes:
            if lane.is_overloaded and any(other.number == bar.number and other.people for other in lane.bars):
                during = (
                    held
                    for begin, end, held in lane.load
                    if begin < bar.end - lane.slack and end > bar.start + lane.slack
                )
                if (most := max(during, default=0)) > lane.people:
                    faults.append(f"Overloads {lane.title}: {most:,} of {lane.people:,}")
        return faults + ["Ends after the stop"] * self.overruns(bar)

    def with_start(self, row: int, start: float) -> "Chart":
        """The chart while a bar is being dragged. Every bar keeps its track."""
        number = next(n for n, job in enumerate(self.stop.jobs) if job.row == row)
        end = self.stop.network.activities[number].finish(start)
        lanes = []
        for lane in self.lanes:
            bars = tuple(
                replace(bar, start=start, end=end, spare=0.0) if bar.number == number else bar for bar in lane.bars
            )
            lanes.append(replace(lane, bars=bars) if any(bar.number == number for bar in bars) else lane)
        return replace(self, lanes=tuple(lanes), shown=self.stop.with_start(number, start))


def people_text(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


def idle_times(calendar: Calendar, first: float, last: float) -> list[tuple[float, float]]:
    """The parts of a time in which no work advances."""
    edges = [first, *(time for stretch in calendar.stretches(first, last) for time in stretch), last]
    return [(begin, end) for begin, end in zip(edges[::2], edges[1::2], strict=True) if end > begin]


def charted_breaks(evaluation: Evaluation) -> list[int]:
    """The missions whose breaks have work that is scheduled by crew or by given starts."""
    return [use.mission for use in evaluation.breaks if use.crews]


def chart_of(model: StudyModel, evaluation: Evaluation, mission: int) -> Chart:
    """The chart of the break before a mission, which is counted from 1.

    Its rows are those of the plan once every job of the break has one, as it has after any edit in the chart.
    """
    evaluation = with_own_starts(evaluation, {mission})
    use = evaluation.breaks[mission - 1]
    stop = Stop.of(model, evaluation, mission)
    logic = model.stop_logic
    units = model.project.subjects
    by_crew: dict[str, list[Bar]] = {}
    for number, job in enumerate(stop.jobs):
        unit = units.get(job.component, job.component)
        name = job.component if job.component.startswith(unit) else f"{unit} › {job.component}"
        bar = Bar(job, number, name, stop.starts[number], stop.finishes[number], 0)
        bar = replace(bar, locked=evaluation.plan.rows[job.row].locked, spare=stop.floats[number])
        # A Work job with no crew holds nobody, and stands in the lane of the actions that have none.
        for place, (crew_number, people) in enumerate(stop.network.activities[number].needs or [(0, 0)]):
            own = replace(bar, people=people, is_echo=place > 0, is_critical=number in stop.critical)
            by_crew.setdefault(logic.crews[crew_number], []).append(own)
    scale = max(use.available or 0.0, use.used) or 1.0
    slack = TOLERANCE * (use.available or scale)
    lanes = []
    for crew, people in sorted(zip(logic.crews, logic.sizes, strict=True), key=lambda pair: pair[0] == NO_CREW):
        if crew in by_crew:
            bars = sorted(by_crew[crew], key=lambda bar: (bar.start, bar.name, -bar.end))
            tracks = _tracks(bars, [units.get(bar.job.component, "") for bar in bars], _THINNEST * scale, slack)
            placed = tuple(replace(bar, track=track) for bar, track in zip(bars, tracks, strict=True))
            lanes.append(Lane(crew or "No crew", people, placed, slack, logic.calendar(mission - 1, [crew])))
    return Chart(model, mission, use.available, tuple(lanes), stop, stop)


def _tracks(bars: Sequence[Bar], units: Sequence[str], instant: float, slack: float) -> list[int]:
    """Puts each bar, in order of start, on the free track nearest to the last job of its assembly, or else the first.

    A job of no duration lasts for `instant`.
    """
    busy_until: list[float] = []
    last_tracks: dict[str, int] = {}
    tracks = []
    for bar, unit in zip(bars, units, strict=True):
        wanted = last_tracks.get(unit, 0) if unit else 0
        free = ((abs(track - wanted), track) for track, time in enumerate(busy_until) if time <= bar.start + slack)
        track = last_tracks[unit] = min(free, default=(0, len(busy_until)))[1]
        busy_until[track : track + 1] = [bar.end if bar.end > bar.start else bar.start + instant]
        tracks.append(track)
    return tracks
