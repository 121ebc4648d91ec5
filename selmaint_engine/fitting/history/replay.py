"""The replay: each component's events in time order, and the effective ages that follow from them."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtbsv

from selmaint_engine.model import Action, Event, Project
from selmaint_engine.model.ageing import after_action
from selmaint_engine.model.history import EventMeanings, pool_names, today_of
from selmaint_engine.model.history.meanings import components_of, renews
from selmaint_engine.model.rows import FAILURE, INSTALLED, RETIRED, SEEN
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.reliability.arrays import Bools, Floats, Ints

# The name of a retirement's step. No action can have it, since names have no space at their ends.
_RETIREMENT = f"{RETIRED} "
# No unit counts as having run less than this share of the time, or as having had fewer failures than this.
_LEAST = 0.01


class Step(NamedTuple):
    """One event of the replay. `multiplier` is the hazard multiplier before it. A blank age factor is NaN."""

    component: int
    time: float
    event: str
    age_factor: float
    multiplier: float


@dataclass(frozen=True)
class Replay:
    """The steps of one type's components, one component after another. Each array has an entry for each step.

    A component's first step is the one that left it new, and its last step is the end of its observation. `component`
    indexes `components`, and `event` indexes `events`. Steps that only mark where observation begins or ends have
    the event "". With dates, `time` is counted from `today`, and is negative. No time passes for a component between
    its retirement and the next unit's installation. `paces` has the share of that time in which each component ran.
    """

    components: tuple[str, ...]
    events: tuple[str, ...]
    component: Ints
    event: Ints
    time: Floats
    age_factor: Floats
    multiplier: Floats
    begin: float
    today: datetime | None
    paces: Floats

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def is_first(self) -> Bools:
        return np.diff(self.component, prepend=-1) != 0

    @cached_property
    def is_last(self) -> Bools:
        return np.diff(self.component, append=-1) != 0

    @cached_property
    def is_retirement(self) -> Bools:
        return np.asarray(self.event == (self.events.index(_RETIREMENT) if _RETIREMENT in self.events else -1))

    @property
    def retired(self) -> list[str]:
        """The components that were retired, and not installed again."""
        return [self.components[index] for index in self.component[self.is_retirement & self.is_last]]

    @cached_property
    def length(self) -> Floats:
        """The running time in the stretch that ends at each step."""
        is_out_of_service = np.roll(self.is_retirement, 1)
        running = np.diff(self.time, prepend=0.0) * self.paces[self.component]
        return np.where(self.is_first | is_out_of_service, 0.0, running)

    @cached_property
    def is_observed(self) -> Bools:
        """Whether the stretch that ends at each step lies within the records."""
        return (self.length > 0) & (self.time > self.begin)

    @cached_property
    def failure_steps(self) -> Ints:
        """For each observed failure, the step whose stretch ended in it. Failures at one instant share that step."""
        stretch_ends = np.maximum.accumulate(np.where(self.length > 0, np.arange(len(self)), 0))
        return stretch_ends[self.has_event(FAILURE) & (self.time >= self.begin)]

    @property
    def failures(self) -> int:
        return len(self.failure_steps)

    @property
    def exposure(self) -> float:
        """The time in service that the records cover, summed over the components."""
        return float(self.length[self.is_observed].sum())

    def has_event(self, event: str) -> Bools:
        """The steps that have this event, apart from those with which a component begins."""
        return (self.event == (self.events.index(event) if event in self.events else -1)) & ~self.is_first

    def factors_with(self, estimates: Mapping[str, float]) -> Floats:
        """Each step's age factor, with estimates in the place of the actions' own."""
        factors = np.nan_to_num(self.age_factor, nan=1.0)
        for event, factor in estimates.items():
            factors[self.has_event(event)] = factor
        return factors

    def ages(self, factors: Floats) -> Floats:
        """The effective age just before each step.

        age[i] = factor[i − 1] × age[i − 1] + length[i] is a bidiagonal system, which BLAS solves in one pass.
        """
        if not len(self):
            return np.zeros(0)
        bands = np.ones((2, len(self)), order="F")
        bands[1] = np.where(self.is_last, 0.0, -factors)
        return np.asarray(dtbsv(1, bands, self.length, lower=1, diag=1))

    @property
    def minimal_repairs(self) -> int:
        """The number of failures after which the unit is taken to run on as old as it was."""
        is_minimal = self.has_event(FAILURE) & (self.age_factor == 1)
        return int((is_minimal[:-1] & (self.length[1:] > 0)).sum())

    def head(self, steps: int) -> "Replay":
        """The first steps alone, as a sample of a long replay."""
        arrays = ("component", "event", "time", "age_factor", "multiplier")
        return replace(self, **{name: getattr(self, name)[:steps] for name in arrays})


@dataclass
class Pool:
    """The components of one type, and the records of those that have any."""

    components: list[str] = field(default_factory=list)
    records: dict[str, list[Event]] = field(default_factory=dict)


def pools_of(project: Project) -> dict[str, Pool]:
    """Each type that has records, in the order of the components. The history must be free of errors."""
    records: dict[str, list[Event]] = {}
    for event in project.history:
        for name in components_of(project, event):
            records.setdefault(name, []).append(event)
    pools: dict[str, Pool] = {}
    for component, name in pool_names(project).items():
        pool = pools.setdefault(name, Pool())
        pool.components.append(component)
        if component in records:
            pool.records[component] = records[component]
    return {name: pool for name, pool in pools.items() if pool.records}


def past_paces(project: Project) -> dict[str, float]:
    """The share of the calendar in which each component has run. A meter counts running time by itself.

    No record says how long a spare has stood in. Wear-out makes failures grow about as the square of the running
    time, so units that stand by in order share their duty as the roots of their numbers of failures.
    """
    paces = {component.name: component.running_share for component in project.components}
    failed = (event for event in project.history if project.standby_groups and event.event.casefold() == FAILURE)
    failures = Counter(project.subjects.get(event.component) for event in failed)
    for group in project.standby_groups:
        weights = [1.0 if group.rotating else math.sqrt(failures[unit.name] + _LEAST) for unit in group.units]
        for unit, weight in zip(group.units, weights, strict=True):
            for row in unit.rows:
                paces[project.components[row].name] *= min(group.needed * weight / sum(weights), 1.0)
    return {name: min(pace, 1.0) if pace > _LEAST else _LEAST for name, pace in paces.items()}


class Replayer:
    """Replays the pools of one project."""

    def __init__(self, project: Project) -> None:
        self.meanings = EventMeanings(project)
        self._paces = past_paces(project)
        self._repair_factors = {component.name: component.repair_age_factor for component in project.components}
        self._records_begin = project.records_begin
        self._seconds_in_unit = 3600 * (hours_in(project.time_unit) or 1.0)
        # A record from this morning lies after a Today that has no time of day.
        self.today = max([today_of(project), *(event.date for event in project.history if event.date)])

    def replay(self, pool: Pool) -> Replay:
        dated = next(iter(pool.records.values()))[0].date is not None
        begin = -np.inf
        if self._records_begin is not None and isinstance(self._records_begin, datetime) == dated:
            begin = self._time(self._records_begin)
        components: list[str] = []
        steps: list[Step] = []
        for component, records in pool.records.items():
            if own := list(self._steps(len(components), records, begin, self._repair_factors[component])):
                components.append(component)
                steps += own
        events = {event: code for code, event in enumerate(dict.fromkeys(step.event for step in steps))}
        return Replay(
            components=tuple(components),
            events=tuple(events),
            component=np.array([step.component for step in steps], dtype=np.int64),
            event=np.array([events[step.event] for step in steps], dtype=np.int64),
            time=np.array([step.time for step in steps], dtype=float),
            age_factor=np.array([step.age_factor for step in steps], dtype=float),
            multiplier=np.array([step.multiplier for step in steps], dtype=float),
            begin=begin,
            today=self.today if dated else None,
            paces=np.array([self._paces[name] if dated else 1.0 for name in components]),
        )

    def _time(self, moment: datetime | float | None) -> float:
        if isinstance(moment, datetime):
            return (moment - self.today).total_seconds() / self._seconds_in_unit
        return float(moment or 0.0)

    def _in_order(self, records: Sequence[Event]) -> list[tuple[float, str | Action]]:
        """At one instant failures come first, then what leaves the component new, then the rest.

        A retirement comes last, unless a unit is installed at that instant to take the retired one's place.
        """
        times = [self._time(record.date or record.time) for record in records]
        failed_at = {time for time, record in zip(times, records, strict=True) if record.event.casefold() == FAILURE}
        events = []
        for time, record in zip(times, records, strict=True):
            state = "failed" if time in failed_at else "working"
            events.append((time, self.meanings.of(record.component, record.event, state) or SEEN))
        installed_at = {time for time, meaning in events if meaning == INSTALLED}
        events = [(time, meaning) for time, meaning in events if meaning != RETIRED or time not in installed_at]
        return sorted(events, key=lambda e: (e[0], e[1] != FAILURE, not renews(e[1]), e[1] == RETIRED))

    def _steps(self, component: int, records: Sequence[Event], begin: float, repair_factor: float) -> Iterator[Step]:
        events = self._in_order(records)
        first = next((index for index, (_, meaning) in enumerate(events) if renews(meaning)), None)
        if first is None:
            return
        end = events[-1][0] if records[0].date is None else 0.0
        previous = events[first][0]
        multiplier = 1.0
        is_retired = False
        for time, meaning in (*events[first:], (end, "")):
            if is_retired and not renews(meaning):
                continue
            if previous < begin < time and not is_retired:
                yield Step(component, begin, "", 1.0, multiplier)
            previous = time
            is_retired = meaning == RETIRED
            if isinstance(meaning, Action):
                age_factor = np.nan if meaning.age_factor is None else meaning.age_factor
                yield Step(component, time, meaning.name, age_factor, multiplier)
                _, multiplier = after_action(0.0, multiplier, age_factor, meaning.hazard_factor)
            elif meaning == INSTALLED:
                yield Step(component, time, meaning, 0.0, multiplier)
                multiplier = 1.0
            elif meaning == FAILURE:
                yield Step(component, time, meaning, repair_factor, multiplier)
                _, multiplier = after_action(0.0, multiplier, repair_factor, 1.0)
            else:
                yield Step(component, time, _RETIREMENT if is_retired else meaning, 1.0, multiplier)
