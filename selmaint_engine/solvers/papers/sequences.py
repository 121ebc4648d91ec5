"""Turns a campaign or a whole life into arrays for the papers' decoders, and their plans back into rows."""

import math

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.core.search import aimed_loss
from selmaint_engine.solvers.jit.numerics_kernel import hazard_table
from selmaint_engine.solvers.papers.sequence_kernel import GENE, NO_GENE, STAGE, Course
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.rules.costs import stop_cost


class Sequencing:
    """A study's `course`, and the names that go with its genes and stages."""

    def __init__(self, model: StudyModel) -> None:
        assert model.dates is not None
        # Under the standard convention a whole life is checked before a date's work, so the horizon's is of no use.
        has_last_stage = model.kind.has_missions or model.published
        self._whens: list[float] = (model.dates if has_last_stage else model.dates[:-1]).tolist()
        actions = [
            (c, option)
            for c, own in enumerate(model.options)
            for option in sorted(own.values(), key=lambda each: (each.age_factor, each.hazard_factor, each.cost))
        ]
        self._names = [(model.names[c], option.name) for c, option in actions]
        genes = [(c, each.age_factor, each.hazard_factor, each.cost, each.duration) for c, each in actions]
        self.course = Course(
            flat=model.structure.flat,
            table=hazard_table(model.lifetimes, model.ages + model.horizon),
            ages=model.ages,
            multipliers=model.multipliers,
            repair_prices=model.repair_prices,
            genes=np.array(genes, dtype=GENE),
            stages=_stages(model, self._whens),
        )

    def plan(self, cells: Ints) -> Plan:
        places = np.argwhere(cells.T != NO_GENE).tolist()
        return Plan("", tuple(PlanRow(self._whens[stage], *self._names[cells[c, stage]]) for stage, c in places))


def _stages(model: StudyModel, whens: list[float]) -> Records:
    stages = records(len(whens), STAGE)
    stages.start = [model.timeline.time_of(when) for when in whens]
    stages.end = np.append(stages.start[1:], model.horizon)
    stages.checked_at = stages.start if model.published and not model.kind.has_missions else stages.end
    stages.limit = [aimed_loss(model.required(check)) for check in range(len(whens))]
    stages.stop_price = [stop_cost(model, when) for when in whens]
    stages.discount = [model.discount(when) for when in whens]
    stages.break_length = math.inf
    if model.kind.has_missions:
        lengths = [math.inf if each.break_before is None else each.break_before for each in model.study.missions]
        stages.break_length = np.array(lengths, dtype=float) * (1 + TOLERANCE / 2)
    return stages
