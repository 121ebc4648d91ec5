"""A system over its life, with a chance to work at the end of each interval."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from selmaint_engine.model import Plan, Study
from selmaint_engine.model.limits import MAX_DATES
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.ageing import Exposure
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.evaluator import StudyModel
from selmaint_engine.studies.kind import Faults, Kind, horizon_faults
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.timeline import Timeline


def _setting_faults(study: Study) -> Faults:
    yield from horizon_faults(study)
    if not study.interval:
        yield "interval", "This kind of study needs an interval. Enter the time between chances to work."
    elif study.horizon and (count := study.horizon / sum(study.interval) * len(study.interval)) > MAX_DATES:
        yield "interval", f"This gives {count:,.0f} dates; the limit is {MAX_DATES:,}. Lengthen the interval."


KIND = Kind(
    name="lifetime",
    title="Whole life",
    question="When should we work on what, over the plant's life?",
    summary="The cheapest dates and actions that keep reliability above a floor for years, repairs included.",
    paper='Levitin and Lisnianski, "Optimization of imperfect preventive maintenance for multi-state systems"',
    assumptions=(
        "Any action, even an inspection, confirms that the component works and restarts its reliability at 1.",
        "A failure in service is minimally repaired, at the component's repair cost.",
        "Work takes no time.",
    ),
    settings=(
        "required_reliability",
        "demand",
        "budget",
        "horizon",
        "interval",
        "convention",
        "stop_cost",
        "discount_rate",
        "confidence",
        "start_date",
    ),
    starter=lambda length: Study(horizon=10 * length, interval=(length / 4,)),
    setting_faults=_setting_faults,
)


class Lifetime(StudyModel):
    """A component's reliability is exp(−ξ[H(τ) − H(τ⁺)]), τ⁺ being its age just after its last action."""

    kind = KIND

    @cached_property
    def timeline(self) -> Timeline:
        """Work can be done at 0, the end of each interval, and the horizon, which cuts the last interval short."""
        horizon = self.study.horizon or 0.0
        cycle = np.cumsum(self.study.interval)
        ends = (np.arange(math.ceil(horizon / cycle[-1]))[:, None] * cycle[-1] + cycle).ravel()
        ends = np.array([float(f"{end:.13g}") for end in ends[ends < horizon * (1 - TOLERANCE)]])
        return Timeline(self.study, self.project.time_unit, np.concatenate([[0.0], ends, [horizon]]))

    @property
    def dates(self) -> Floats:
        assert self.timeline.whens is not None
        return self.timeline.whens

    def exposure(self, jobs: Sequence[Job], times: Floats, *, after_work: bool = False) -> Exposure:
        state = self.wear(jobs, times, after_work=after_work)
        return Exposure(state.restart, state.elapsed, state.multiplier)

    def exposure_at_checks(self, plan: Plan, jobs: Sequence[Job], whens: Floats) -> Exposure:
        return self.exposure(jobs, whens, after_work=self.published)

    def _expected_failures(self, jobs: Sequence[Job]) -> tuple[Floats, Floats]:
        # Without discounting, all the intervals between two jobs can be taken as one period.
        edges = self.dates if "discounting" in self.rules else np.unique([0.0, *(j.time for j in jobs), self.horizon])
        state = self.wear(jobs, edges[:-1], after_work=True)
        return edges[:-1], Exposure(state.age, np.diff(edges), state.multiplier).hazards(self.lifetimes)

    def replace_everything(self) -> Plan:
        return self._replacements_at(self.dates[1 - self.ages.any() : None if self.published else -1].tolist())
