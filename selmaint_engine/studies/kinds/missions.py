"""A campaign of missions, each after a break."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from selmaint_engine.model import Mission, Plan, Study
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.ageing import Exposure
from selmaint_engine.studies.evaluator import StudyModel
from selmaint_engine.studies.kind import Kind
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.timeline import MissionTimeline

KIND = Kind(
    name="missions",
    title="Campaign",
    question="What over the next years?",
    summary="The cheapest work for a series of stops, so that every period is reliable enough.",
    paper=(
        'Khatab, Ait-Kadi and Artiba, "Optimization of selective maintenance for multi-mission series-parallel systems"'
    ),
    assumptions=(
        "Every component works at the start of each period.",
        "A failure during a period is minimally repaired, at the component's repair cost.",
        "The jobs of a stop are done one after another, unless they name crews.",
    ),
    settings=(
        "required_reliability",
        "demand",
        "budget",
        "stop_cost",
        "hourly_stop_cost",
        "duration_spread",
        "outage_cost",
        "discount_rate",
        "confidence",
        "start_date",
        "repairs",
        "downtime_cost",
        "required_availability",
    ),
    mission_count="many",
    starter=lambda length: Study(missions=(Mission(length),) * 6),
)


class MissionStudy(StudyModel):
    """What a campaign and a single break share: work is done in the break before a numbered mission."""

    @cached_property
    def timeline(self) -> MissionTimeline:
        return MissionTimeline(self.study, self.project.time_unit)

    @property
    def dates(self) -> Floats:
        return self.timeline.whens

    @property
    def lengths(self) -> Floats:
        """Each mission's length; a random one's mean."""
        return self.timeline.lengths

    @property
    def starts(self) -> Floats:
        return self.timeline.starts

    def replace_everything(self) -> Plan:
        return self._replacements_at([n + 1.0 for n, m in enumerate(self.study.missions) if m.break_before != 0])


class Missions(MissionStudy):
    """A component survives a mission of length U from age A with exp(−ξ[H(A + U) − H(A)])."""

    kind = KIND

    @property
    def _caveats(self) -> tuple[str, ...]:
        return ()

    def _over(self, jobs: Sequence[Job], missions: np.ndarray, lengths: Floats) -> Exposure:
        state = self.wear(jobs, self.starts[missions], after_work=True)
        return Exposure(state.age, lengths, state.multiplier)

    def exposure(self, jobs: Sequence[Job], times: Floats, *, after_work: bool = False) -> Exposure:
        missions = np.searchsorted(self.starts[1:], times, side="right" if after_work else "left")
        return self._over(jobs, missions, times - self.starts[missions])

    def exposure_at_checks(self, plan: Plan, jobs: Sequence[Job], whens: Floats) -> Exposure:
        missions = whens.astype(np.int64) - 1
        return self._over(jobs, missions, self.lengths[missions])

    def _expected_failures(self, jobs: Sequence[Job]) -> tuple[Floats, Floats]:
        return self.check_hazards(Plan(), jobs)

    def jumps(self, jobs: Sequence[Job]) -> Floats:
        return self.starts
