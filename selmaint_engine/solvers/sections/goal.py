"""What is to be made least, within which limits, and linear stand-ins for the parts of that which are not linear.

Losses add up over the sections, but what is paid for is 1 − exp(−loss), which is concave. Its *tangent* at a point lies
above it, so a plan that looks good or feasible by the tangent is so. Its *chord* over a range lies below it, and gives
bounds for the plans whose losses are in that range.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.search import aimed_loss, loss_limit
from selmaint_engine.solvers.sections.problem import Problem
from selmaint_engine.studies import Evaluation
from selmaint_engine.studies.description.figures import CERTAIN_FAILURE, DOWNTIME, REPAIRS
from selmaint_engine.studies.evaluation import TOLERANCE


class Linear(NamedTuple):
    """Least `objective` @ vector + `constant`, with `rows` @ vector ≤ `limits`. Each row has a natural size, its unit.

    The first `requirements` rows are those on availability and reliability.
    """

    objective: Floats
    constant: float
    rows: sparse.csr_array
    limits: Floats
    units: Floats
    requirements: int

    def prices(self, duals: Floats, weight: float = 1.0) -> tuple[Floats, float]:
        """The vector and the constant of the Lagrangian, in which the objective counts `weight` times."""
        return weight * self.objective + duals @ self.rows, float(weight * self.constant - duals @ self.limits)

    def padded(self, duals: Floats) -> Floats:
        """Earlier prices, with 0 for the rows that have been added since."""
        return np.append(duals, np.zeros(len(self.limits) - len(duals)))

    def softened(self, duals: Floats) -> "Linear":
        """The same with the requirements priced, and no longer kept."""
        rest = slice(self.requirements, None)
        objective, constant = self.prices(np.where(np.arange(len(duals)) < self.requirements, duals, 0.0))
        return Linear(objective, constant, self.rows[rest], self.limits[rest], self.units[rest], 0)


class Ranges(NamedTuple):
    """By stage and figure, the least and the most that the plant's total can be. Only losses have a finite most."""

    low: Floats
    high: Floats


class _Row(NamedTuple):
    """Weights on some of one stage's figures."""

    stage: int
    figures: slice
    weights: Floats
    limit: float
    unit: float


class Goal:
    """The study's objective. If `ties` is given, it is instead the cheapest of the plans that are as good as that."""

    def __init__(self, problem: Problem, ties: Evaluation | None = None) -> None:
        self.problem = problem
        description = problem.description
        self.figures = figures = problem.figures
        self.objective = "cost" if ties else description.objective
        # By stage: the most for −ln(mean of exp(−loss)) in the first channel, and for the summed hazards.
        self.loss_limits = np.array([loss_limit(least) for least in figures.least_up])
        self.hazard_limits = np.array([loss_limit(least) for least in figures.least_unbroken])
        self._aimed_losses = np.array([aimed_loss(least) for least in figures.least_up])
        self._aimed_hazards = np.array([aimed_loss(least) for least in figures.least_unbroken])
        # A planner lowers this share of the crews' hours when random work that keeps them still ends too late.
        self.usable_hours = 1.0
        cash = np.zeros((problem.stages, figures.width))
        cash[:, REPAIRS] = 1.0
        prices = description.stages.discounts[:, None, None] * description.prices
        self._spending = problem.vector(cash, prices, problem.stop_prices)
        self._work_time = problem.vector(jobs=description.by_option(lambda option: option.duration))
        self._limits = [(self._spending, description.budget * (1 + TOLERANCE))]
        if ties and description.objective == "time":
            self._limits.append((self._work_time, (ties.work_time or 0.0) * (1 + 1e-12)))
        elif ties and ties.reliability > 0:
            own = (
                (self.hazard_limits, self._aimed_hazards)
                if figures.in_service
                else (self.loss_limits, self._aimed_losses)
            )
            for limits in own:
                np.minimum(limits, _loss_of(ties) * (1 + 1e-12), out=limits)

    @property
    def _counts_unreliability(self) -> bool:
        """A reliability that is averaged over a mission's lengths is no sum of losses."""
        return not self.figures.in_service and self.figures.cases > 1

    def value(self, evaluation: Evaluation | None) -> float:
        """What is made least. No plan has an infinite value."""
        if evaluation is None:
            return math.inf
        if self.objective != "reliability":
            return evaluation.objective(self.objective)
        return evaluation.unreliability if self._counts_unreliability else _loss_of(evaluation)

    def as_objective(self, value: float) -> float:
        if self.objective != "reliability":
            return max(value, 0.0)
        return min(1 - value if self._counts_unreliability else math.exp(-max(value, 0.0)), 1.0)

    @property
    def loss_prices(self) -> Floats:
        """What the objective pays for 1 − exp(−loss), by stage and loss."""
        if self.objective == "cost":
            return self.figures.loss_prices
        prices = np.zeros(self.figures.loss_prices.shape)
        if self.objective == "reliability" and self._counts_unreliability:
            prices[:] = self.figures.weights
        return prices

    @property
    def _outage_prices(self) -> Floats:
        return self.figures.outage_prices[:, None] * (self.objective == "cost")

    def linear_part(self) -> Floats:
        """The objective without what it pays for losses and outages."""
        problem = self.problem
        figures = self.figures
        if self.objective == "time":
            return self._work_time.copy()
        if self.objective == "cost":
            objective = self._spending.copy()
            problem.figures_in(objective)[:, DOWNTIME] = 1.0
            return objective
        objective = problem.vector()
        if not self._counts_unreliability:
            problem.figures_in(objective)[:, figures.hazards if figures.in_service else figures.losses] = 1.0
        return objective

    def tangent(self, point: Floats) -> Linear:
        """The stand-in that is exact at these totals, which are by stage and figure."""
        figures = self.figures
        objective = self.linear_part()
        slopes = self.problem.figures_in(objective)
        losses = point[:, figures.losses]
        up = np.exp(-losses)
        slopes[:, figures.losses] += self.loss_prices * up
        constant = (self.loss_prices * (-np.expm1(-losses) - up * losses)).sum()
        first = point[:, figures.first_channel]
        if self._outage_prices.any():
            per_hazard = self._outage_prices * np.exp(-first)
            slopes[:, figures.hazards] += per_hazard
            slopes[:, figures.first_channel] -= per_hazard * point[:, figures.hazards]
            constant += (per_hazard * point[:, figures.hazards] * first).sum()
        rows = []
        for stage in np.flatnonzero(np.isfinite(self._aimed_losses)).tolist():
            # The logarithm of the mean is concave too, and its tangent is exact where all cases move alike.
            excess = first[stage] - first[stage].min()
            shares = figures.weights * np.exp(-excess)
            beyond = -math.log1p(figures.weights @ np.expm1(-excess)) - shares @ excess / shares.sum()
            limit = self._aimed_losses[stage]
            rows.append(_Row(stage, figures.first_channel, shares / shares.sum(), limit - beyond, limit))
        return self._linear(objective, constant, rows, self._aimed_hazards, self.usable_hours)

    def chord(self, ranges: Ranges) -> Linear:
        """The stand-in that flatters every plan whose totals lie within the ranges."""
        figures = self.figures
        objective = self.linear_part()
        slopes = self.problem.figures_in(objective)
        low = ranges.low[:, figures.losses]
        high = np.maximum(ranges.high[:, figures.losses], low)
        spans = high - low
        chords = np.exp(-low) * np.where(spans > 0, -np.expm1(-spans) / np.where(spans > 0, spans, 1.0), 1.0)
        at_zero = -np.expm1(-low) - chords * low
        prices = self.loss_prices.copy()
        constant = 0.0
        cases = slice(0, figures.cases)
        if self._outage_prices.any():
            # Outages are exp(−loss) × hazard. This is McCormick's bound on the product, at the least of each.
            least_hazards = ranges.low[:, figures.hazards]
            per_hazard = self._outage_prices * np.exp(-high[:, cases])
            slopes[:, figures.hazards] += per_hazard
            prices[:, cases] -= self._outage_prices * least_hazards
            constant += ((self._outage_prices - per_hazard) * least_hazards).sum()
        # Under a negative price, it is a tangent that flatters.
        touching = low + np.minimum(spans / 2, 1.0)
        slopes[:, figures.losses] += prices * np.where(prices > 0, chords, np.exp(-touching))
        tangent_at_zero = -np.expm1(-touching) - np.exp(-touching) * touching
        constant += (prices * np.where(prices > 0, at_zero, tangent_at_zero)).sum()
        rows = []
        for stage in np.flatnonzero(np.isfinite(self.loss_limits)).tolist():
            most_down = -math.expm1(-self.loss_limits[stage])
            limit = most_down * (1 + 1e-13) - figures.weights @ at_zero[stage, cases]
            rows.append(_Row(stage, figures.first_channel, figures.weights * chords[stage, cases], limit, most_down))
        return self._linear(objective, constant, rows, self.hazard_limits, 1.0)

    def _linear(self, objective: Floats, constant: float, rows: list[_Row], hazards: Floats, hours: float) -> Linear:
        problem = self.problem
        figures = self.figures
        for stage in np.flatnonzero(np.isfinite(hazards)).tolist():
            rows.append(_Row(stage, figures.hazards, np.ones(figures.cases), hazards[stage], hazards[stage]))
        places = [row.stage * figures.width + np.arange(figures.width)[row.figures] for row in rows]
        entries = np.ravel([row.weights for row in rows]), np.ravel(places), figures.cases * np.arange(len(rows) + 1)
        sums = [(weights, limit) for weights, limit in self._limits if math.isfinite(limit)]
        capacities = problem.resources.rows[1:]
        blocks = [
            sparse.csr_array((entries[0], entries[1].astype(np.int64), entries[2]), shape=(len(rows), problem.size)),
            *(sparse.csr_array(weights[None]) for weights, _ in sums),
            problem.capacity_rows,
            *(row for row, _ in problem.crew_rows),
        ]
        limits = [row.limit for row in rows] + [limit for _, limit in sums]
        units = [row.unit or TOLERANCE for row in rows] + [limit or weights.max() or 1.0 for weights, limit in sums]
        learnt = [limit for _, limit in problem.crew_rows]
        return Linear(
            objective=objective,
            constant=float(constant),
            rows=sparse.vstack(blocks, "csr"),
            limits=np.concatenate([limits, capacities["limit"] * np.where(capacities["crew"] < 0, 1.0, hours), learnt]),
            units=np.concatenate([units, capacities["unit"], learnt]),
            requirements=len(rows),
        )


def _loss_of(evaluation: Evaluation) -> float:
    if evaluation.reliability > 0.5:
        return -math.log1p(-evaluation.unreliability)
    return -math.log(evaluation.reliability) if evaluation.reliability else CERTAIN_FAILURE
