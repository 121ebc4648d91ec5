"""One date and one action for each component."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from selmaint_engine.model import Plan, Study
from selmaint_engine.model.text import format_names
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.durations import unit_rule
from selmaint_engine.studies.ageing import Exposure
from selmaint_engine.studies.evaluator import StudyModel
from selmaint_engine.studies.kind import Kind, horizon_faults
from selmaint_engine.studies.options import Job

_MAX_FAILURES = 1_000


KIND = Kind(
    name="dated",
    title="One job each",
    question="If each component gets one job, which and when?",
    summary="One date and one action for each component, keeping reliability above a floor at least cost.",
    paper="Samrout et al., a hybrid of an ant colony and a genetic algorithm for preventive maintenance",
    assumptions=(
        "A component's reliability is exp(−H(age)), its age being cut once by its action.",
        "Work takes no time, and only the actions cost money.",
    ),
    settings=(
        "required_reliability",
        "demand",
        "budget",
        "horizon",
        "corrective_effect",
        "convention",
        "confidence",
        "start_date",
    ),
    one_row_each=True,
    starter=lambda length: Study(horizon=4 * length),
    setting_faults=horizon_faults,
)


class Dated(StudyModel):
    """A component's reliability is exp(−e^(−β)·ξ·H(age)). β is 0 unless the corrective effect is on."""

    kind = KIND

    @property
    def _caveats(self) -> tuple[str, ...]:
        notes: tuple[str, ...] = ()
        if self.published:
            notes = ("The published convention gives every component exactly one action.",)
        if self.study.corrective_effect:
            research = (
                "The corrective effect is a research model, reconstructed from an incomplete paper. "
                "It can cut a hazard by a factor of e; do not stake equipment on it."
            )
            notes = (*notes, research)
            if self.law_errors.groups:
                notes = (*notes, "The confidence keeps the corrective effect that the fitted laws give.")
        return notes

    @cached_property
    def dearest(self) -> float:
        every = (*self.options, *self.assembly_options.values())
        return max((option.cost for options in every for option in options.values()), default=0.0)

    def unmaintained_importance(self, times: Floats) -> Floats:
        """Birnbaum importance by component and time, with no maintenance and β = 0."""
        return self.structure.birnbaum(self.hazards([], times))

    def corrective_effect(
        self, rows: Ints, dates: Floats, costs: Floats, importance: Callable[[Ints, Floats], Floats] | None = None
    ) -> Floats:
        """β for each (component, date T, action cost c). `importance` may stand in for the exact IF(component, t).

        From t = 0 and virtual age a = Age, each failure comes X = ∫₀ᵀ S(a + x)/S(a) dx later, and its repair leaves
        m = (1 − S(a + X))·(1 − IF(t)^(c/cmax)) of X on the age. Over the failures up to T, β = 1 − Σ t·m / Σ t.
        """
        importance = importance or (lambda r, t: self.unmaintained_importance(t)[r, np.arange(len(t))])
        nodes, weights = unit_rule(1 / 16)
        age = self.ages[rows]
        time = np.zeros(len(rows))
        weighted = np.zeros(len(rows))
        total = np.zeros(len(rows))
        going = np.flatnonzero(dates > 0)
        for _ in range(_MAX_FAILURES):
            ahead = self.lifetimes.increment(rows[going, None], age[going, None], dates[going, None] * nodes)
            gap = dates[going] * np.minimum(np.exp(-ahead) @ weights, 1)
            time[going] += gap
            in_time = time[going] <= dates[going]
            going = going[in_time]
            gap = gap[in_time]
            if not len(going):
                break
            replaced = importance(rows[going], time[going]) ** (costs[going] / (self.dearest or 1))
            left = -np.expm1(-self.lifetimes.cumulative(rows[going], age[going] + gap)) * (1 - replaced)
            weighted[going] += time[going] * left
            total[going] += time[going]
            age[going] += left * gap
        return np.where(total > 0, 1 - weighted / np.where(total > 0, total, 1), 0.0)

    def exposure(self, jobs: Sequence[Job], times: Floats, *, after_work: bool = False) -> Exposure:
        state = self.wear(jobs, times, after_work=after_work)
        if self.study.corrective_effect and jobs:
            rows = np.array([row for job in jobs for row in job.components])
            dates, costs = np.array([(job.time, job.option.cost) for job in jobs for _ in job.components]).T
            state.multiplier[rows] *= np.exp(-self.corrective_effect(rows, dates, costs))[:, None]
        return Exposure(np.zeros(1), state.age, state.multiplier)

    def _own_faults(self, plan: Plan, jobs: Sequence[Job]) -> Iterator[str]:
        served = {row for job in jobs for row in job.components}
        if self.published and (missing := [name for row, name in enumerate(self.names) if row not in served]):
            yield f"The published convention needs an action for every component: add {format_names(missing)}."

    def replace_everything(self) -> Plan:
        """Each component has one chance, taken at half the horizon."""
        return self._replacements_at([self.horizon / 2])
