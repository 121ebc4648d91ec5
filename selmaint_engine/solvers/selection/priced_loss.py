"""Finds the cheapest solution when failing has a price, which makes the cost concave in the summed loss."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.selection.knapsack import Answer, KnapsackSolver

# The search ends when the bound is within this share of the best cost.
_GAP = 5e-7
# A relaxation's bound is enough for a slope if it closes this share of the gap there.
_USEFUL_PROGRESS = 0.5
# The first integer program is solved once the relaxations have settled to this share of their bound.
_FIRST_GAP = 5e-4
_MOST_SLOPES = 200


@dataclass(frozen=True)
class PricedLoss:
    """Column j costs `costs[j]` and adds `losses[j]` to the loss L, which then costs `price` × (1 − exp(−L)).

    Every solution has a loss between `least_loss` and `most_loss`.
    """

    costs: Floats
    losses: Floats
    price: float
    least_loss: float
    most_loss: float

    def cost_at(self, loss: float) -> float:
        return -self.price * math.expm1(-loss)

    def total(self, columns: Ints | None) -> float:
        if columns is None:
            return math.inf
        return float(self.costs[columns].sum()) + self.cost_at(float(self.losses[columns].sum()))


class PricedLossSearch:
    """An outer approximation of all solutions in the plane of loss and cost.

    A tangent lies above a concave cost, so it proves nothing by itself. But a knapsack whose values are cost + slope ×
    loss gives a line that no solution lies under, and the concave total is least at a corner of what such lines leave.
    So that corner is a bound. The tangent's slope there gives a line that cuts the corner off, or a solution as good.
    """

    def __init__(
        self,
        priced: PricedLoss,
        search: Search,
        solver_for: Callable[[Floats, Callable[[float], None]], KnapsackSolver],
        on_bound: Callable[[float], None],
    ) -> None:
        """`solver_for(values, on_bound)` gives a solver for the knapsack with those values."""
        self._priced = priced
        self._search = search
        self._solver_for = solver_for
        self._on_bound = on_bound
        # For each slope, no solution has cost + slope × loss below this.
        self._floors = {0.0: 0.0}
        self._found: list[Ints] = []

    def run(self, start: Ints | None) -> Answer:
        priced = self._priced
        self._found = [] if start is None else [start]
        solved = set()
        for _ in range(_MOST_SLOPES):
            best = min(self._found, key=priced.total, default=None)
            bound, loss = self._lowest_corner()
            self._on_bound(bound)
            if bound >= priced.total(best) * (1 - _GAP):
                return Answer(best, True)
            slope = priced.price * math.exp(-loss)
            if self._search.interrupted() or slope in solved:
                break
            values = priced.costs + slope * priced.losses
            solver = self._solver_for(values, lambda floor, slope=slope: self._raise_floor(slope, floor))  # type: ignore[misc]
            self._raise_floor(slope, solver.bound())
            if math.isinf(self._floors[slope]):
                return Answer(best, True)
            progress = self._floors[slope] - slope * loss + priced.cost_at(loss) - bound
            # Until there is a solution, relaxations alone lead to a slope that is near the right one.
            gap = _FIRST_GAP * bound if best is None else priced.total(best) - bound
            if progress > _USEFUL_PROGRESS * gap:
                continue
            answer = solver.solve(min(self._found, key=lambda columns: values[columns].sum(), default=None))
            if answer.columns is not None:
                self._found.append(answer.columns)
                if answer.complete:
                    self._floors[slope] = float(values[answer.columns].sum())
            if answer.columns is None or not answer.complete:
                self._on_bound(self._lowest_corner()[0])
                return Answer(min(self._found, key=priced.total, default=None), answer.complete)
            solved.add(slope)
        return Answer(min(self._found, key=priced.total, default=None), False)

    def _raise_floor(self, slope: float, floor: float) -> None:
        self._floors[slope] = max(floor, self._floors.get(slope, 0.0))

    def _lowest_corner(self) -> tuple[float, float]:
        """The least total that the lines allow, and the loss at which they do."""
        priced = self._priced
        slopes = np.array(list(self._floors))
        floors = np.array(list(self._floors.values()))
        first, second = np.triu_indices(len(slopes), 1)
        with np.errstate(over="ignore"):
            crossings = (floors[first] - floors[second]) / (slopes[first] - slopes[second])
        losses = np.append(crossings, [0, math.inf]).clip(priced.least_loss, priced.most_loss)
        totals = (floors - slopes * losses[:, None]).max(axis=1) - priced.price * np.expm1(-losses)
        return float(totals.min()), float(losses[totals.argmin()])
