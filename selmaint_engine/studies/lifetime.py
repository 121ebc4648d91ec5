"""A system over its life, with a chance to work at the end of each interval."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from selmaint_engine.model import Plan, Study
from selmaint_engine.model.limits import MAX_DATES
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.ageing import Job, wear
from selmaint_engine.studies.base import Faults, StudyModel
from selmaint_engine.studies.evaluation import TOLERANCE


class Lifetime(StudyModel):
    """A component's reliability is exp(−ξ[H(τ) − H(τ⁺)]), τ⁺ being its age just after its last action."""

    kind = "lifetime"
    title = "Whole life"
    question = "When should we work on what, over the plant's life?"
    summary = "The cheapest dates and actions that keep reliability above a floor for years, repairs included."
    paper = 'Levitin and Lisnianski, "Optimization of imperfect preventive maintenance for multi-state systems"'
    assumptions = (
        "Any action, even an inspection, confirms that the component works and restarts its reliability at 1.",
        "A failure in service is minimally repaired, at the component's repair cost.",
        "Work takes no time.",
    )
    settings = ("required_reliability", "demand", "budget", "horizon", "interval", "convention")

    @classmethod
    def starter(cls, length: float) -> Study:
        return Study(horizon=10 * length, interval=(length / 4,))

    @classmethod
    def setting_faults(cls, study: Study) -> Faults:
        yield from super().setting_faults(study)
        if not study.interval:
            yield "interval", "This kind of study needs an interval. Enter the time between chances to work."
        elif study.horizon and (count := study.horizon / sum(study.interval) * len(study.interval)) > MAX_DATES:
            yield "interval", f"This gives {count:,.0f} dates; the limit is {MAX_DATES:,}. Lengthen the interval."

    @cached_property
    def dates(self) -> Floats:
        """0, the end of each interval, and the horizon, which cuts the last interval short."""
        cycle = np.cumsum(self.study.interval)
        ends = (np.arange(math.ceil(self.horizon / cycle[-1]))[:, None] * cycle[-1] + cycle).ravel()
        ends = np.array([float(f"{end:.13g}") for end in ends[ends < self.horizon * (1 - TOLERANCE)]])
        return np.concatenate([[0.0], ends, [self.horizon]])

    def hazards(self, jobs: Sequence[Job], times: Floats, *, after_work: bool = False) -> Floats:
        state = wear(self.ages, jobs, times, after_work=after_work)
        return state.multiplier * self.lifetimes.increment(self.rows, state.restart, state.elapsed)

    def hazards_at_checks(self, plan: Plan, jobs: Sequence[Job], whens: Floats) -> Floats:
        return self.hazards(jobs, whens, after_work=self.published)

    def _repairs(self, jobs: Sequence[Job]) -> Floats:
        edges = np.unique([0.0, *(job.time for job in jobs), self.horizon])
        state = wear(self.ages, jobs, edges[:-1], after_work=True)
        return (state.multiplier * self.lifetimes.increment(self.rows, state.age, np.diff(edges))).sum(axis=1)

    def replace_everything(self) -> Plan:
        return self._replacements_at(self.dates[1 - self.ages.any() : None if self.published else -1].tolist())
