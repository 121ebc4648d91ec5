"""A study in which each component gets one of a few options, as arrays for the kernels."""

import math
from dataclasses import dataclass

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.search import Search, loss_limit
from selmaint_engine.solvers.jit.numerics_kernel import neighbours
from selmaint_engine.solvers.selection.option_kernel import COST, LOSS, TIME, Choices
from selmaint_engine.studies.evaluation import TOLERANCE

_OBJECTIVES = {"cost": COST, "time": TIME, "reliability": LOSS}


@dataclass(frozen=True)
class Selection:
    """Option o of component c is the plan row `rows[c][o]`, or None for no work."""

    choices: Choices
    rows: list[list[PlanRow | None]]

    @classmethod
    def of(
        cls,
        search: Search,
        rows: list[list[PlanRow | None]],
        amounts: Floats,
        hazards: Floats,
        weights: Floats,
        time_limit: float = math.inf,
    ) -> "Selection":
        """The limits are a hair looser than the evaluator's, so that no feasible plan is lost to rounding."""
        model, flat = search.model, search.model.structure.flat
        budget = math.inf if model.study.budget is None else model.study.budget * (1 + TOLERANCE)
        limits = np.array([budget, time_limit, loss_limit(model.required(0)) + 1e-15]) * (1 + 1e-11)
        counts = np.array([len(own) for own in rows], dtype=np.int64)
        failing, objective = np.ascontiguousarray(-np.expm1(-hazards)), _OBJECTIVES[model.study.objective]
        return cls(Choices(flat, neighbours(flat), counts, amounts, failing, weights, limits, objective), rows)

    @property
    def size(self) -> int:
        """The number of plans."""
        return math.prod(self.choices.counts.tolist())

    def plan(self, choice: Ints) -> Plan:
        return Plan("", tuple(row for own, o in zip(self.rows, choice.tolist(), strict=True) if (row := own[o])))

    def choice(self, plan: Plan) -> Ints:
        wanted = {(row.component, row.action, row.every) for row in plan.rows}
        return np.array(
            [
                next((o for o, r in enumerate(own) if r and (r.component, r.action, r.every) in wanted), 0)
                for own in self.rows
            ]
        )

    def limited(self, figure: int, limit: float) -> "Selection":
        limits = self.choices.limits.copy()
        limits[figure] = limit
        return Selection(self.choices._replace(limits=limits), self.rows)


def losses(failing: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.minimum(failing, 1))
