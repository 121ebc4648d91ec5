"""A campaign or a next break of a plant that is repaired while it runs."""

import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.model.text import format_names
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.laws import Lifetimes
from selmaint_engine.reliability.service import SLICES, SteadyState, slice_rates
from selmaint_engine.studies.confidence.losses import CERTAIN_FAILURE, CheckedPlan
from selmaint_engine.studies.evaluation import Check, Service
from selmaint_engine.studies.kinds.missions import Missions, MissionStudy
from selmaint_engine.studies.kinds.next_break import NextBreak
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.programme.rates import FailureRates

# The missions are worked out in parts of this many component-slices, which bounds the memory that they take.
_CELLS_AT_ONCE = 1_000_000
# Draws of the laws are worked out in parts of this many, which fit the processor's cache.
_DRAWN_AT_ONCE = 100_000
# Few jobs pay within a period that is under this share of a typical life.
_SHORT_PERIOD = 1 / 3
# Minimal repairs overstate the failures badly if they give this many times as many as the plant's own repairs.
_FAR_MORE = 1.5


class Slices(NamedTuple):
    """The ageing in some missions. The fields broadcast to an entry for each component, mission and slice."""

    ages: Floats
    steps: Floats
    full_steps: Floats
    # This is the hazard multiplier times the running share.
    factors: Floats

    def rates(self, lifetimes: Lifetimes, rows: np.ndarray) -> Floats:
        """The failure rates at full duty. `rows` gives the law of each, and broadcasts with the fields."""
        return self.factors * slice_rates(lifetimes, rows, self.ages, self.steps, self.full_steps)


class Course(NamedTuple):
    """What a plan leads to: two arrays by component and mission, and then the system's by mission and slice."""

    failures: Floats
    down_times: Floats
    losses: Floats
    hazards: Floats
    outage_rates: Floats
    lost_shares: Floats


class InService(MissionStudy):
    """Each slice of a mission is in the steady state of its failure rates. Reliability is the chance of no outage."""

    in_service = True

    @property
    def _caveats(self) -> tuple[str, ...]:
        components = self.project.components
        notes = []
        if instant := [unit.name for unit in components if not unit.repair_time and not unit.protects]:
            notes.append(f"With no Repair time, the failures of these lose no time: {format_names(instant)}.")
        if any(unit.repair_age_factor != 1 or unit.repair_crew or unit.repair_part for unit in components):
            notes.append(
                "Plans are made as if a repair left the age as it was, and never waited for a person or a part. "
                "This plant says otherwise, so forecast the plan to see what that changes."
            )
        notes += filter(None, [self._overstated_failures])
        if self.left_failed([]) is not None:
            notes.append("A component that is marked failed stays down for the whole period unless it gets a job.")
        if self._is_short_sighted:
            notes.append(
                "Only what a job saves before the following stop counts here. "
                "For work that pays later, plan the next years."
            )
        return tuple(notes)

    @cached_property
    def _overstated_failures(self) -> str:
        """What to say if minimal repairs make doing nothing look far worse than it is, and so every saving larger."""
        components = self.project.components
        if all(unit.repair_age_factor == 1 for unit in components):
            return ""
        lengths = self.paces([]) * self.timeline.horizon
        rows = np.flatnonzero(lengths > 0)
        rates = FailureRates(components)
        minimal = rates.with_minimal_repairs(rows, lengths[rows]) @ lengths[rows]
        real = rates.without_task(rows, lengths[rows]) @ lengths[rows]
        if not (real > 0 and minimal > max(_FAR_MORE * real, real + 1)):
            return ""
        return (
            f"So doing no work counts as about {minimal:,.0f} failures, where the plant's own repairs would give about "
            f"{real:,.1f}. Any saving against it is much overstated: take the saving from a forecast against it."
        )

    @property
    def _is_short_sighted(self) -> bool:
        """Whether prices alone decide one stop, and the period after it is short beside the lives of what wears."""
        study = self.study
        has_target = study.required_availability or study.required_reliability or study.objective != "cost"
        lives = [unit.scale for unit in self.project.components if unit.scale and (unit.shape or 0) > 1]
        if has_target or not self.kind.next_break_inputs or not lives:
            return False
        return self.timeline.horizon < _SHORT_PERIOD * statistics.median(lives)

    def left_failed(self, jobs: Sequence[Job]) -> np.ndarray | None:
        """Marks the components that have failed and get no job. None if there are none."""
        if not self.kind.next_break_inputs:
            return None
        left = np.array([component.failed for component in self.project.components])
        left[[row for job in jobs for row in job.components]] = False
        return left if left.any() else None

    def paces(self, jobs: Sequence[Job]) -> Floats:
        return self.running_shares * self.repaired_plant.duties(self.left_failed(jobs))

    def slices(self, jobs: Sequence[Job], missions: Ints) -> Slices:
        wear = self.wear(jobs, self.starts[missions], after_work=True)
        lengths = self.lengths[missions, None] / SLICES
        shares = self.running_shares[:, None, None]
        steps = self.paces(jobs)[:, None, None] * lengths
        ages = wear.age[..., None] + steps * np.arange(SLICES)
        return Slices(ages, steps, shares * lengths, shares * wear.multiplier[..., None])

    def steady_states(self, jobs: Sequence[Job], missions: Ints | None = None) -> Iterator[SteadyState]:
        """The states of a few missions at a time, with a case for each of their slices in order."""
        missions = np.arange(len(self.lengths)) if missions is None else missions
        count = min(len(missions), 1 + len(missions) * SLICES * len(self.names) // _CELLS_AT_ONCE)
        for part in np.array_split(missions, count):
            rates = self.slices(jobs, part).rates(self.lifetimes, self.rows[..., None]).reshape(len(self.names), -1)
            yield self.repaired_plant.steady_state(rates, self.repair_times, left_failed=self.left_failed(jobs))

    @cached_property
    def course(self) -> Callable[[tuple[Job, ...]], Course]:
        """It remembers the last jobs, since scoring a plan asks about them more than once."""
        return lru_cache(maxsize=1)(lambda jobs: self.course_of(self.steady_states(jobs)))

    def course_of(self, states: Iterable[SteadyState]) -> Course:
        by_component = []
        by_slice = []
        for state in states:
            own = np.array([state.failures, state.down])
            by_component.append(own.reshape(2, len(self.names), -1, SLICES).mean(axis=3))
            by_slice.append([state.losses.sum(axis=0), state.hazards.sum(axis=0), state.outage_rate, state.lost_share])
        failures, down_times = np.concatenate(by_component, axis=2) * self.lengths
        return Course(failures, down_times, *np.hstack(by_slice).reshape(4, -1, SLICES))

    def checks(self, plan: Plan, jobs: Sequence[Job]) -> tuple[Check, ...]:
        return self.checks_of(self.course(tuple(jobs)))

    def checks_of(self, course: Course) -> tuple[Check, ...]:
        services = map(
            Service,
            self.lengths.tolist(),
            np.exp(-course.losses).mean(axis=1).tolist(),
            (-np.expm1(-course.losses).mean(axis=1) + 0.0).tolist(),
            (course.outage_rates.mean(axis=1) * self.lengths).tolist(),
            (course.lost_shares.mean(axis=1) * self.lengths).tolist(),
            (self.down_prices @ course.down_times).tolist(),
            course.failures.sum(axis=0).tolist(),
            course.down_times.sum(axis=0).tolist(),
        )
        losses = course.hazards.mean(axis=1) * self.lengths
        works = np.where(losses > 0, np.minimum(np.exp(-losses), np.nextafter(1, 0)), 1.0).tolist()
        fails = (-np.expm1(-losses) + 0.0).tolist()
        return tuple(Check(n + 1.0, works[n], fails[n], self.required(n), own) for n, own in enumerate(services))

    def _expected_failures(self, jobs: Sequence[Job]) -> tuple[Floats, Floats]:
        return self.dates, self.course(tuple(jobs)).failures

    @cached_property
    def slice_edges(self) -> Floats:
        """By mission, the running times at which its slices begin, and then its end."""
        return np.asarray(self.starts[:, None] + self.lengths[:, None] * np.linspace(0, 1, SLICES + 1))

    def curve(self, plan: Plan, points: int = 300) -> tuple[Floats, Floats]:
        """The chance of no outage since the mission began, at the edges of the slices."""
        return self.slice_edges.ravel(), self.survival(self.course(tuple(self.jobs(plan))).hazards)

    def survival(self, hazards: Floats) -> Floats:
        """The chance of no outage at `slice_edges`, from hazards whose last two axes are the missions and slices."""
        losses = np.cumsum(np.insert(hazards, 0, 0.0, axis=-1), axis=-1) * self.lengths[:, None] / SLICES
        return np.exp(-losses).reshape(*hazards.shape[:-2], -1)

    def availability_curve(self, plan: Plan) -> tuple[Floats, Floats]:
        """Running times and the system's availability, as steps: a point at each end of every slice."""
        edges = self.slice_edges
        losses = self.course(tuple(self.jobs(plan))).losses
        return np.stack([edges[:, :-1], edges[:, 1:]], axis=2).ravel(), np.repeat(np.exp(-losses), 2)

    def hazards(self, jobs: Sequence[Job], times: Floats, *, after_work: bool = False) -> Floats:
        """−ln(availability) by component and running time."""
        starts = self.slice_edges[:, :-1].ravel()
        cases = np.searchsorted(starts[1:], times, side="right" if after_work else "left")
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.hstack([state.down for state in self.steady_states(jobs)])[:, cases])

    def checked(self, plan: Plan) -> CheckedPlan:
        return _CheckedInService(self, plan)

    def drawn_states(self, jobs: Sequence[Job], missions: Ints, normals: Floats) -> Iterator[SteadyState]:
        """The states under a few draws of the laws at a time, with a case for each draw, mission and slice."""
        slices = Slices(*(field[:, None] for field in self.slices(jobs, missions)))
        size = len(self.names)
        for part in np.array_split(normals, min(len(normals), 1 + len(normals) * slices.ages.size // _DRAWN_AT_ONCE)):
            lifetimes = self.lifetimes.varied(*self.law_errors.factors(part))
            rates = slices.rates(lifetimes, np.arange(size * len(part)).reshape(size, -1, 1, 1)).reshape(size, -1)
            yield self.repaired_plant.steady_state(rates, self.repair_times, left_failed=self.left_failed(jobs))

    def drawn_curves(self, plan: Plan, points: int, normals: Callable[[int], Floats]) -> tuple[Floats, Floats]:
        missions = np.arange(len(self.lengths))
        states = self.drawn_states(self.jobs(plan), missions, normals(4 * SLICES * len(missions)))
        hazards = np.concatenate([state.hazards.sum(axis=0) for state in states]).reshape(-1, len(missions), SLICES)
        return self.slice_edges.ravel(), self.survival(hazards)


class _CheckedInService(CheckedPlan):
    """The checks are the missions' required reliabilities, and then their required availabilities.

    Each has a case for every slice: the outages that it would have if the system were always up, or −ln(availability).
    """

    _model: InService

    def _requirements(self) -> tuple[Floats, Floats]:
        whens, reliabilities = super()._requirements()
        availabilities = np.full(len(whens), self._model.study.required_availability or 0.0)
        self.is_availability = np.repeat([False, True], len(whens))
        return np.tile(whens, 2), np.append(reliabilities, availabilities)

    @property
    def module_of(self) -> Ints:
        return self._model.repaired_plant.module_of

    @property
    def modules(self) -> int:
        return len(self._model.repaired_plant.structure.modules)

    def _prepare(self) -> None:
        self._missions, self._mission_of = np.unique(self.whens.astype(np.int64) - 1, return_inverse=True)

    def module_losses(self, normals: Floats) -> Iterator[Floats]:
        model = self._model
        shape = (self.modules, -1, len(self._missions), SLICES)
        for state in model.drawn_states(self._jobs, self._missions, normals):
            outages = state.hazards.reshape(shape) * model.lengths[self._missions, None] / SLICES
            losses = state.losses.reshape(shape)[:, :, self._mission_of]
            by_check = np.where(self.is_availability[:, None], losses, outages[:, :, self._mission_of])
            yield np.minimum(by_check, CERTAIN_FAILURE).reshape(*by_check.shape[:2], -1)

    def strains(self, losses: Floats) -> Floats:
        by_slice = losses.reshape(*losses.shape[:-1], -1, SLICES)
        down = np.minimum(-np.expm1(-by_slice).mean(axis=-1), np.nextafter(1, 0))
        return np.asarray(np.where(self.is_availability, -np.log1p(-down), by_slice.sum(axis=-1)) / self.limits)


class MissionsInService(InService, Missions):
    pass


class NextBreakInService(InService, NextBreak):
    pass
