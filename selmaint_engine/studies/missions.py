"""A campaign of missions, each after a break."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from selmaint_engine.model import Mission, Plan, Study
from selmaint_engine.model.text import format_amount
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.ageing import Job, wear
from selmaint_engine.studies.base import StudyModel
from selmaint_engine.studies.evaluation import TOLERANCE, BreakUse, Evaluation


class MissionStudy(StudyModel):
    """What a campaign and a single break share: work is done in the break before a numbered mission."""

    @cached_property
    def dates(self) -> Floats:
        return np.arange(1.0, len(self.study.missions) + 1)

    @cached_property
    def lengths(self) -> Floats:
        """Each mission's length; a random one's mean."""
        return np.array([durations.mean(mission.duration or 0.0) for mission in self.study.missions])

    @cached_property
    def starts(self) -> Floats:
        return np.append(0, np.cumsum(self.lengths)[:-1])

    @cached_property
    def horizon(self) -> float:
        return float(self.starts[-1] + self.lengths[-1])

    def snap(self, when: float) -> float:
        return float(min(max(round(when), 1), len(self.study.missions)))

    def time_of(self, when: float) -> float:
        return float(self.starts[int(when) - 1])

    def required(self, check: int) -> float | None:
        own = self.study.missions[check].required_reliability
        return self.study.required_reliability if own is None else own

    def replace_everything(self) -> Plan:
        return self._replacements_at([n + 1.0 for n, m in enumerate(self.study.missions) if m.break_before != 0])

    def _breaks(self, jobs: Sequence[Job]) -> tuple[BreakUse, ...]:
        times: list[list[float]] = [[] for _ in self.study.missions]
        for job in jobs:
            times[int(job.when) - 1].append(job.option.duration)
        return tuple(
            BreakUse(n + 1, math.fsum(times[n]), None if m.break_before is None else durations.mean(m.break_before))
            for n, m in enumerate(self.study.missions)
        )

    def _overruns(self, evaluation: Evaluation) -> tuple[str, ...]:
        worked, unit = {job.when for job in evaluation.work}, self.project.time_unit
        return tuple(
            f"The work before mission {use.mission} takes {format_amount(use.used, unit)}, "
            f"but the break has {format_amount(use.available, unit)}."
            if use.available
            else f"There is no break before mission {use.mission}, so no work can be done then."
            for use in evaluation.breaks
            if use.available is not None
            and use.mission in worked
            and (not use.available or use.used > use.available * (1 + TOLERANCE))
        )


class Missions(MissionStudy):
    """A component survives a mission of length U from age A with exp(−ξ[H(A + U) − H(A)])."""

    kind = "missions"
    title = "Campaign of missions"
    question = "What should we do at each stop of a campaign?"
    summary = "The cheapest work for a series of breaks, so that every mission is reliable enough."
    paper = (
        'Khatab, Ait-Kadi and Artiba, "Optimization of selective maintenance for multi-mission series-parallel systems"'
    )
    assumptions = (
        "Every component works at the start of each mission.",
        "A failure during a mission is minimally repaired, at the component's repair cost.",
        "The jobs of a break are done one after another.",
    )
    settings = ("required_reliability", "demand", "budget")
    mission_count = "many"

    @classmethod
    def starter(cls, length: float) -> Study:
        return Study(missions=(Mission(length),) * 6)

    @property
    def _caveats(self) -> tuple[str, ...]:
        return ()

    def _over(self, jobs: Sequence[Job], missions: np.ndarray, lengths: Floats) -> Floats:
        state = wear(self.ages, jobs, self.starts[missions], after_work=True)
        return state.multiplier * self.lifetimes.increment(self.rows, state.age, lengths)

    def hazards(self, jobs: Sequence[Job], times: Floats, *, after_work: bool = False) -> Floats:
        missions = np.searchsorted(self.starts[1:], times, side="right" if after_work else "left")
        return self._over(jobs, missions, times - self.starts[missions])

    def hazards_at_checks(self, plan: Plan, jobs: Sequence[Job], whens: Floats) -> Floats:
        missions = whens.astype(np.int64) - 1
        return self._over(jobs, missions, self.lengths[missions])

    def _repairs(self, jobs: Sequence[Job]) -> Floats:
        return self.hazards_at_checks(Plan(), jobs, self.dates).sum(axis=1)

    def _jumps(self, jobs: Sequence[Job]) -> Floats:
        return self.starts

    def _finish(self, evaluation: Evaluation, jobs: Sequence[Job]) -> Evaluation:
        return replace(evaluation, violations=evaluation.violations + self._overruns(evaluation))
