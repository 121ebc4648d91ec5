"""A campaign or a next break of a plant that is repaired while it runs."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.model.text import format_names
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.laws import Lifetimes
from selmaint_engine.reliability.service import SLICES, SteadyState, slice_rates
from selmaint_engine.studies.evaluation import Check, Service
from selmaint_engine.studies.kinds.missions import Missions, MissionStudy
from selmaint_engine.studies.kinds.next_break import NextBreak
from selmaint_engine.studies.options import Job

# The missions are worked out in parts of this many component-slices, which bounds the memory that they take.
_CELLS_AT_ONCE = 1_000_000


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
        if instant := [unit.name for unit in components if not unit.repair_time]:
            notes.append(f"With no Repair time, the failures of these lose no time: {format_names(instant)}.")
        if any(unit.repair_age_factor != 1 or unit.repair_crew or unit.repair_part for unit in components):
            notes.append(
                "Plans are made as if a repair left the age as it was, and never waited for a person or a part. "
                "This plant says otherwise, so forecast the plan to see what that changes."
            )
        if self.left_failed([]) is not None:
            notes.append("A component that is marked failed stays down for the whole mission unless it gets a job.")
        return tuple(notes)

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
        return lru_cache(maxsize=1)(self._course)

    def _course(self, jobs: Sequence[Job]) -> Course:
        by_component = []
        by_slice = []
        for state in self.steady_states(jobs):
            own = np.array([state.failures, state.down])
            by_component.append(own.reshape(2, len(self.names), -1, SLICES).mean(axis=3))
            by_slice.append([state.losses.sum(axis=0), state.hazards.sum(axis=0), state.outage_rate, state.lost_share])
        failures, down_times = np.concatenate(by_component, axis=2) * self.lengths
        return Course(failures, down_times, *np.hstack(by_slice).reshape(4, -1, SLICES))

    def checks(self, plan: Plan, jobs: Sequence[Job]) -> tuple[Check, ...]:
        course = self.course(tuple(jobs))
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


class MissionsInService(InService, Missions):
    pass


class NextBreakInService(InService, NextBreak):
    pass
