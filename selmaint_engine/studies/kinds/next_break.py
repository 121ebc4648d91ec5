"""One break and one mission, either of which may be of random length."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from selmaint_engine.model import Mission, Plan, RandomDuration, Study
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.ageing import Exposure
from selmaint_engine.studies.evaluation import Check, Evaluation
from selmaint_engine.studies.kind import Kind
from selmaint_engine.studies.kinds.missions import MissionStudy
from selmaint_engine.studies.options import Job, Option

KIND = Kind(
    name="next-break",
    title="Next stop",
    question="What should we do at the next stop?",
    summary="The best repairs and overhauls for one stop, given what has failed and how old the rest is.",
    paper=(
        'Khatab, Aghezzaf, Diallo and Djelloul, "Selective maintenance optimisation for series-parallel '
        'systems alternating missions and scheduled breaks with stochastic durations"'
    ),
    assumptions=(
        "A failed component stays failed unless it gets an action.",
        "Unless repairs are in service, nothing is repaired during the period, and repair costs do not count.",
        "Jobs that name no crew are done one after another, and their durations are independent.",
    ),
    settings=(
        "objective",
        "required_reliability",
        "demand",
        "budget",
        "service_level",
        "work_time_scale",
        "convention",
        "stop_cost",
        "hourly_stop_cost",
        "duration_spread",
        "outage_cost",
        "confidence",
        "start_date",
        "repairs",
        "downtime_cost",
        "required_availability",
    ),
    mission_count="one",
    next_break_inputs=True,
    starter=lambda length: Study(missions=(Mission(length),)),
)


class NextBreak(MissionStudy):
    """A working component survives a mission of length u with exp(−ξ[H(θA + u) − H(θA)])."""

    kind = KIND

    @property
    def mission(self) -> Mission:
        return self.study.missions[0]

    @cached_property
    def failed(self) -> np.ndarray:
        return np.array([component.failed for component in self.project.components])

    @cached_property
    def mission_lengths(self) -> tuple[Floats, Floats]:
        """Lengths and weights for averaging over the mission, refined until the averages settle."""
        duration = self.mission.duration or 0.0
        if not isinstance(duration, RandomDuration):
            return durations.quadrature(duration)
        before = None
        for step in 2.0 ** -np.arange(2, 8):
            lengths, weights = durations.quadrature(duration, step)
            hazards = np.vstack([self.lifetimes.increment(self.rows, age, lengths) for age in (self.ages[:, None], 0)])
            systems = [self.structure.reliability(part)[0] for part in np.split(hazards, 2)]
            averages = np.vstack([np.exp(-hazards), *systems]) @ weights
            if before is not None and np.abs(averages - before).max() < 1e-8:
                break
            before = averages
        return lengths, weights

    def averaged(self, hazards: Floats) -> tuple[Floats, Floats]:
        """Hazards at `mission_lengths` as (cases, weights). The published convention averages each component alone."""
        weights = self.mission_lengths[1]
        if not self.published or len(weights) == 1:
            return hazards, weights
        works = np.exp(-hazards) @ weights
        fails = -np.expm1(-hazards) @ weights
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(fails < 0.5, -np.log1p(-fails), -np.log(works))[..., None], np.ones(1)

    def exposure(self, jobs: Sequence[Job], times: Floats, *, after_work: bool = False) -> Exposure:
        state = self.wear(jobs, np.zeros(1), after_work=True)
        down = self.failed.copy()
        down[[row for job in jobs for row in job.components]] = False
        return Exposure(state.age, times, state.multiplier, down)

    def exposure_at_checks(self, plan: Plan, jobs: Sequence[Job], whens: Floats) -> Exposure:
        return self.exposure(jobs, self.mission_lengths[0])

    def hazards_as_checked(self, hazards: Floats) -> Floats:
        """The one check has a column for each case of the mission's length."""
        return self.averaged(hazards)[0]

    def losses_at_checks(self, losses: Floats) -> Floats:
        if losses.shape[-1] == 1:
            return losses
        fails = -np.expm1(-losses) @ self.mission_lengths[1]
        return -np.log1p(-np.minimum(fails, np.nextafter(1, 0)))[..., None]

    def weakest_point(self, plan: Plan) -> tuple[Floats, Floats]:
        return self.averaged(self.hazards(self.jobs(plan), self.mission_lengths[0]))

    def checks(self, plan: Plan, jobs: Sequence[Job]) -> tuple[Check, ...]:
        hazards, weights = self.averaged(self.hazards(jobs, self.mission_lengths[0]))
        works, fails = (float(chance @ weights) for chance in self.structure.reliability(hazards))
        return (Check(1.0, min(works, float(np.nextafter(1, 0))) if fails else 1.0, min(fails, 1.0), self.required(0)),)

    def jumps(self, jobs: Sequence[Job]) -> Floats:
        return np.zeros(0)

    def fixed_mission_reliability(self, plan: Plan, length: float | None = None) -> float:
        """What the plan would promise if the mission had a fixed length: by default its nominal one.

        That is the first argument of a normal distribution, whatever its bounds, and the mean of any other.
        """
        times = np.array([self.nominal_length if length is None else length])
        return float(self.structure.reliability(self.hazards(self.jobs(plan), times))[0][0])

    @property
    def nominal_length(self) -> float:
        duration = self.mission.duration
        if isinstance(duration, RandomDuration) and duration.law == "normal":
            return float(np.clip(duration.parameters[0], *durations.distribution(duration).support()))
        return float(self.lengths[0])

    def work_time(self, options: Sequence[Option]) -> durations.WorkTime:
        """The distribution of the time that these options take together."""
        return durations.WorkTime.of([o.random_duration or o.duration for o in options], self.study.work_time_scale)

    def _with_own_figures(self, evaluation: Evaluation, jobs: Sequence[Job]) -> Evaluation:
        in_sequence = [job.option for job in jobs if self.has_random_work or not job.option.crew]
        return replace(
            evaluation,
            work_time=math.fsum(job.option.duration for job in jobs),
            completion=self.work_time(in_sequence).completion(self.mission.break_before),
        )
