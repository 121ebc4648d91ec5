"""What a plan exposes each component to, and the system's reliability that follows. Money plays no part here."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.studies.ageing import Exposure, Wear, wear
from selmaint_engine.studies.evaluation import Check
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.plan_reader import PlanReader

# Checks and curves are worked out in parts of this many component-times, which bounds the memory that they take.
_CELLS_AT_ONCE = 4_000_000


class ExposureModel(StudyInputs, ABC):
    """Each kind of study gives its own `exposure`, and overrides whatever else it checks in another way."""

    @abstractmethod
    def exposure(self, jobs: Sequence[Job], times: Floats, *, after_work: bool = False) -> Exposure:
        """What each component must have survived to be working at each running time."""

    def exposure_at_checks(self, plan: Plan, jobs: Sequence[Job], whens: Floats) -> Exposure:
        return self.exposure(jobs, whens)

    def hazards_as_checked(self, hazards: Floats) -> Floats:
        """The hazards that go into the structure, from those of `exposure_at_checks`. The cases are the last axis."""
        return hazards

    def losses_at_checks(self, losses: Floats) -> Floats:
        """The system's −ln(reliability) at each check, from that in each case. The cases are the last axis."""
        return losses

    def check_whens(self, jobs: Sequence[Job]) -> Floats:
        """The `when` of each check: every chance to work, or else each job's date and the horizon."""
        return np.unique([*(job.time for job in jobs), self.horizon]) if self.dates is None else self.dates

    def jumps(self, jobs: Sequence[Job]) -> Floats:
        """The running times at which reliability jumps."""
        return np.unique([job.time for job in jobs])

    @cached_property
    def reader(self) -> PlanReader:
        return PlanReader(self)

    def jobs(self, plan: Plan) -> list[Job]:
        """A plan's jobs in order of time. Raises InputError if it has a row that cannot be carried out."""
        return self.reader.jobs(plan)

    def wear(self, jobs: Sequence[Job], times: Floats, *, after_work: bool) -> Wear:
        return wear(self.ages, self.multipliers, jobs, times, after_work=after_work, paces=self.paces(jobs))

    def hazards(self, jobs: Sequence[Job], times: Floats, *, after_work: bool = False) -> Floats:
        """−ln(reliability) by component and running time."""
        return self.exposure(jobs, times, after_work=after_work).hazards(self.lifetimes)

    def hazards_at_checks(self, plan: Plan, jobs: Sequence[Job], whens: Floats) -> Floats:
        return self.hazards_as_checked(self.exposure_at_checks(plan, jobs, whens).hazards(self.lifetimes))

    def check_hazards(self, plan: Plan, jobs: Sequence[Job]) -> tuple[Floats, Floats]:
        """The `when` of each check, and the components' hazards there."""
        whens = self.check_whens(jobs)
        return whens, self.hazards_at_checks(plan, jobs, whens)

    def _in_parts(self, times: Floats) -> list[Floats]:
        step = max(_CELLS_AT_ONCE // len(self.names), 1)
        return [times[first : first + step] for first in range(0, len(times), step)]

    def checks(self, plan: Plan, jobs: Sequence[Job]) -> tuple[Check, ...]:
        whens = self.check_whens(jobs)
        works, fails = np.hstack(
            [self.structure.reliability(self.hazards_at_checks(plan, jobs, p)) for p in self._in_parts(whens)]
        ).tolist()
        return tuple(Check(when, works[n], fails[n], self.required(n)) for n, when in enumerate(whens.tolist()))

    def weakest_point(self, plan: Plan) -> tuple[Floats, Floats]:
        """Hazards by component and case, and the cases' weights, whose average gives the plan's lowest reliability."""
        jobs = self.jobs(plan)
        lowest = min(self.checks(plan, jobs), key=lambda check: (check.reliability, -check.unreliability))
        return self.hazards_at_checks(plan, jobs, np.array([lowest.when])), np.ones(1)

    def curve(self, plan: Plan, points: int = 300) -> tuple[Floats, Floats]:
        """Running times and system reliability, with a point before and after each jump."""
        times, order, exposures = self.curve_exposures(plan, points)
        parts = [self.structure.reliability(exposure.hazards(self.lifetimes))[0] for exposure in exposures]
        return times, np.concatenate(parts)[order]

    def curve_exposures(self, plan: Plan, points: int) -> tuple[Floats, Ints, Iterator[Exposure]]:
        """A curve's times, the order in which they take the exposures' cases, and the exposures."""
        jobs = self.jobs(plan)
        jumps = self.jumps(jobs)
        smooth = np.union1d(np.linspace(0, self.horizon, points), jumps)
        exposures = (
            self.exposure(jobs, part, after_work=after_work)
            for times, after_work in ((smooth, False), (jumps, True))
            for part in self._in_parts(times)
        )
        times = np.concatenate([smooth, jumps])
        order = np.argsort(times, kind="stable")
        return times[order], order, exposures
