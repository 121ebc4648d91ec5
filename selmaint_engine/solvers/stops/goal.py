"""What a study asks of the columns: its objective, and the limits on the sums of their figures."""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.annealing import price_scale
from selmaint_engine.solvers.core.search import loss_limit
from selmaint_engine.solvers.stops.columns import Columns
from selmaint_engine.solvers.stops.table import JobTable
from selmaint_engine.studies.description.figures import Figures
from selmaint_engine.studies.evaluation import TOLERANCE

# Where cost only breaks ties, a typical price counts as this share of a typical step of the objective.
_TIE_BREAK = 1e-7


class Goal(NamedTuple):
    """The objective is a sum of the cost, the work time, the loss and the hazard, each with its weight.

    The limits are by stage, and so are the `loss_prices`, which are discounted and paid times the chance of failure.
    """

    cost: float
    time: float
    loss: float
    hazard: float
    loss_limits: Floats
    hazard_limits: Floats
    budget: float
    loss_prices: Floats
    case_weights: Floats

    @classmethod
    def of(cls, table: JobTable, columns: Columns, figures: Figures) -> "Goal":
        description = table.description
        case_weights = figures.weights if figures.is_weighed else np.ones(1)
        is_safest = description.objective == "reliability"
        steps = {
            "time": [option.duration for option in table.options],
            "reliability": (columns.losses @ case_weights + columns.hazards).sum(axis=1).tolist(),
        }
        cost = 1.0
        if description.objective in steps:
            cost = _TIE_BREAK * price_scale(steps[description.objective]) / price_scale(o.cost for o in table.options)
        return cls(
            cost=cost,
            time=float(description.objective == "time"),
            loss=float(is_safest and not figures.in_service),
            hazard=float(is_safest and figures.in_service),
            loss_limits=np.array([loss_limit(required) for required in figures.least_up.tolist()]),
            hazard_limits=np.array([loss_limit(required) for required in figures.least_unbroken.tolist()]),
            budget=description.budget * (1 + TOLERANCE),
            loss_prices=figures.loss_prices[:, : figures.cases].sum(axis=1),
            case_weights=case_weights,
        )

    def limits(self, table: JobTable) -> tuple[Floats, Floats]:
        """The limits on each stage's loss, each stage's hazard, the budget and the capacities, and their units."""
        own = np.concatenate([self.loss_limits, self.hazard_limits, [self.budget]])
        units = np.where(np.isfinite(own) & (own > 0), own, 1.0)
        return np.concatenate([own, table.limits]), np.concatenate([units, table.units])
