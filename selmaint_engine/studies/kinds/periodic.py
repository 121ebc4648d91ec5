"""A first renewal and a period for each component."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from selmaint_engine.model import Plan, PlanRow, Study
from selmaint_engine.model.limits import MAX_DATES
from selmaint_engine.model.text import format_names, format_reliability
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.ageing import Exposure
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.evaluator import StudyModel
from selmaint_engine.studies.kind import Faults, Kind, horizon_faults
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.plan_reader import PlanReader

_REFERENCE_RENEWALS = 20


def _setting_faults(study: Study) -> Faults:
    yield from horizon_faults(study)
    if study.convention != "published":
        return
    if len(study.interval) != 1:
        yield "interval", "The published convention tries first dates one interval apart. Enter one length."
    if study.latest_start is None:
        yield "latest_start", "The published convention needs a latest first date. Enter one, or use standard."
    elif study.horizon and study.latest_start > study.horizon:
        yield "latest_start", "This lies beyond the horizon. Enter an earlier time."
    elif study.interval and not 1 <= study.latest_start / study.interval[0] <= MAX_DATES:
        yield "interval", f"From 1 to {MAX_DATES:,} intervals must fit before the latest start. Change either."


KIND = Kind(
    name="periodic",
    title="Periodic renewal",
    question="How often should we renew each component?",
    summary=(
        "A first date and an interval for each component, where nothing is repaired until its renewal. "
        "It keeps availability above a floor at least cost."
    ),
    paper=(
        'Maatouk, Chebbo, Châtelet and Jarkass, "Preventive maintenance optimization for multi states '
        'series-parallel system"'
    ),
    assumptions=(
        "A failure stays hidden until the component's next renewal, so its availability is exp(−H(age)).",
        "Renewals take no time, and only they cost money.",
    ),
    settings=(
        "required_reliability",
        "demand",
        "budget",
        "horizon",
        "convention",
        "interval",
        "latest_start",
        "confidence",
        "start_date",
    ),
    uses_every=True,
    measure="availability",
    one_row_each=True,
    starter=lambda length: Study(horizon=10 * length, interval=(length / 2,), latest_start=5 * length),
    setting_faults=_setting_faults,
)


class Periodic(StudyModel):
    """A component's availability is exp(−H(age)). It is renewed at T0, T0 + Tp, … up to the horizon."""

    kind = KIND

    @cached_property
    def first_dates(self) -> Floats:
        """Where each component's Birnbaum importance, with no maintenance, peaks on the grid of first dates."""
        latest = min(self.study.latest_start or self.horizon / 2, self.horizon)
        step = max(min(self.study.interval[0], latest), latest / MAX_DATES) if self.study.interval else latest / 20
        grid = np.minimum(step * np.arange(1, math.floor(latest / step + TOLERANCE) + 1), latest)
        importance = self.structure.birnbaum(self.hazards([], grid))
        return grid[(importance >= importance.max(axis=1, keepdims=True) * (1 - 1e-12)).argmax(axis=1)]

    def renewals(self, first: float, period: float) -> int:
        return 1 + math.floor((self.horizon * (1 + TOLERANCE) - first) / period)

    @cached_property
    def reader(self) -> PlanReader:
        return _RenewalReader(self)

    def exposure(self, jobs: Sequence[Job], times: Floats, *, after_work: bool = False) -> Exposure:
        state = self.wear(jobs, times, after_work=after_work)
        return Exposure(np.zeros(1), state.age, state.multiplier)

    def check_whens(self, jobs: Sequence[Job]) -> Floats:
        return super().check_whens([] if self.published else jobs)

    def exposure_at_checks(self, plan: Plan, jobs: Sequence[Job], whens: Floats) -> Exposure:
        if not self.published:
            return self.exposure(jobs, whens)
        ages = self.ages + self.horizon
        multipliers = self.multipliers.copy()
        for row in plan.rows:
            renewed = list(self.project.rows_of(row.component))
            ages[renewed] = row.every
            multipliers[renewed] = 1.0
        return Exposure(np.zeros(1), ages[:, None], multipliers[:, None])

    @property
    def _caveats(self) -> tuple[str, ...]:
        at_the_start = float(self.structure.reliability(self.hazards([], np.zeros(1)))[0][0])
        if self.published or at_the_start >= (self.study.required_reliability or 0.0) - TOLERANCE:
            return super()._caveats
        return (
            "This study takes it that nothing has been repaired since its last renewal, so at today's ages the "
            f"availability is already {format_reliability(at_the_start)}, and no plan can meet the requirement. "
            "If failures are repaired as they come, use a study of task intervals.",
        )

    def describe(self, when: float) -> str:
        return "at the end of every interval" if self.published else super().describe(when)

    def _own_faults(self, plan: Plan, jobs: Sequence[Job]) -> Iterator[str]:
        if not self.published:
            return
        starts = {self.names[n]: row.when or 0.0 for row in plan.rows for n in self.project.rows_of(row.component)}
        missing = [name for name in self.names if name not in starts]
        moved = [
            f"{name} at {first:g}"
            for name, first in zip(self.names, self.first_dates, strict=True)
            if abs(starts.get(name, first) - first) > TOLERANCE * self.horizon
        ]
        if missing:
            yield f"The published convention renews every component, and this plan leaves out {format_names(missing)}."
        if moved:
            yield f"The published convention fixes the first renewals: {format_names(moved)}."

    def replace_everything(self) -> Plan:
        """Work is possible at any time, so "every chance" is each Interval, or else a twentieth of the horizon."""
        period = self.study.interval[0] if self.study.interval else self.horizon / _REFERENCE_RENEWALS
        period = min(max(period, self.horizon / 1000), self.horizon)
        plan = self._replacements_at([period], period)
        if self.published:
            firsts = dict(zip(self.names, self.first_dates.tolist(), strict=True))
            return replace(plan, rows=tuple(replace(row, when=firsts[row.component]) for row in plan.rows))
        return plan


class _RenewalReader(PlanReader):
    """A row stands for a first renewal and all those that follow it."""

    model: Periodic

    def whens(self, row: PlanRow) -> Sequence[float]:
        first = self.model.timeline.snap(row.when or 0.0)
        if row.every is None:
            return (first,)
        return [min(first + n * row.every, self.model.horizon) for n in range(self.model.renewals(first, row.every))]

    def count_jobs(self, plan: Plan) -> int:
        return sum(1 if row.every is None else self.model.renewals(row.when or 0.0, row.every) for row in plan.rows)

    def row_faults(self, row: PlanRow) -> Faults:
        if faults := list(super().row_faults(row)):
            yield from faults
            return
        actions = self.model.actions_on(row.component)
        if not any(action.name == row.action and action.is_replacement for action in actions):
            yield "action", "A periodic study only renews. Choose an action with age factor 0 and hazard factor 1."
        if row.every is None:
            if self.model.published:
                yield "every", "The published convention needs an interval for each component. Enter one."
        elif self.model.renewals(row.when or 0.0, row.every) > MAX_DATES:
            yield "every", f"This gives over {MAX_DATES:,} renewals. Lengthen the interval."
