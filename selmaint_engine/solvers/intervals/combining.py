"""The best combination of one pattern from each group, by HiGHS.

The plant's risk is not linear in the groups' summed losses. Over a range of them it has a linear underestimate, which
is exact at both ends. So a range is split where its best combination lies, until that one's cost is exact.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Sequence

import highspy
import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.search import OPTIMALITY_GAP, Search
from selmaint_engine.solvers.intervals.patterns import Group
from selmaint_engine.solvers.intervals.pricing import Pricing
from selmaint_engine.solvers.selection.highs import IntegerRun, add_rows, new_highs

# These are the rows of a group's changes.
_COST, _SPENDING, _HAZARD, _LOSSES = range(4)
# HiGHS's tolerances are absolute, so the objective and the limits are scaled to about this size.
_SIZE = 1e3
_GAP = OPTIMALITY_GAP / 5


class Combiner:
    """`consider` is given each selection found, and returns the cost of the best that keeps the limits so far."""

    def __init__(
        self,
        search: Search,
        pricing: Pricing,
        reference: Ints,
        groups: Sequence[Group],
        consider: Callable[[Ints], float],
    ) -> None:
        self._search = search
        self._pricing = pricing
        self._risk = pricing.risk
        self._reference = reference
        self._groups = groups
        self._consider = consider
        options = pricing.menu.options
        losses, hazard = pricing.totals(reference)
        self._base = np.array([options.cost[reference].sum(), options.spending[reference].sum(), hazard, *losses])
        self._changes = np.hstack([group.changes for group in groups])
        self._starts = np.cumsum([0, *(len(group.patterns) for group in groups)])
        self._least = self._base + sum(group.changes.min(axis=1) for group in groups)
        self._greatest = self._base + sum(group.changes.max(axis=1) for group in groups)
        self._scale = _SIZE / (pricing.score(reference).cost or 1.0)

    def run(self, seconds: float) -> float:
        """Returns a bound on the cost of every combination that keeps the limits. It is infinite if none does."""
        low, high = self._least[_LOSSES:].copy(), self._greatest[_LOSSES:].copy()
        if self._pricing.limits[1] < 1:
            high[0] = min(high[0], -math.log1p(-self._pricing.limits[1]))
        if high[0] < low[0]:
            return math.inf
        order = itertools.count()
        ranges = [(-math.inf, next(order), low, high)]
        best = self._consider(self._reference)
        closed = math.inf
        deadline = self._search.seconds + seconds
        while ranges and ranges[0][0] < best * (1 - _GAP) and not self._search.interrupted():
            known, _, low, high = heapq.heappop(ranges)
            found: list[Floats] = []
            ending = IntegerRun(self._model(low, high), self._search, deadline - self._search.seconds).run(found.append)
            solution = ending.solution if ending.solution is not None else found[-1] if found else None
            bound = max(known, ending.bound / self._scale)
            if solution is not None:
                best = self._consider(self._selection(solution))
            if solution is None or not ending.finished or not (halves := self._halves(solution, low, high, bound)):
                closed = min(closed, bound)
                if not ending.finished:
                    break
                continue
            for half in halves:
                heapq.heappush(ranges, (bound, next(order), *half))
        return min(closed, ranges[0][0] if ranges else math.inf)

    def _columns(self, solution: Floats) -> Ints:
        spans = itertools.pairwise(self._starts.tolist())
        return np.array([first + int(solution[first:end].argmax()) for first, end in spans])

    def _selection(self, solution: Floats) -> Ints:
        selection = self._reference.copy()
        for group, pattern in zip(self._groups, self._columns(solution) - self._starts[:-1], strict=True):
            selection[group.blocks] = group.patterns[pattern]
        return selection

    def _halves(self, solution: Floats, low: Floats, high: Floats, bound: float) -> list[tuple[Floats, Floats]]:
        """The two ranges on either side of a combination, or none if its cost is as good as exact."""
        totals = self._base + self._changes[:, self._columns(solution)].sum(axis=1)
        losses = totals[_LOSSES:]
        if totals[_COST] + self._risk.cost(losses, totals[_HAZARD]) <= bound * (1 + 2 * _GAP):
            return []
        inside = np.maximum(losses - low, 0) * np.maximum(high - losses, 0)
        errors = self._risk.down_price * self._risk.widths * inside / 2
        hazards = self._greatest[_HAZARD] - self._least[_HAZARD]
        errors[0] += self._risk.outage_price * (
            hazards * inside[0] / ((high - low)[0] or 1.0) + totals[_HAZARD] * inside[0]
        )
        if errors.max() <= 1e-9 * abs(bound):
            return []
        is_split = np.arange(len(low)) == errors.argmax()
        return [(low, np.where(is_split, losses, high)), (np.where(is_split, losses, low), high)]

    def _model(self, low: Floats, high: Floats) -> highspy.Highs:
        """After the patterns come variables from 0 to 1, each the place of a figure within its range.

        They are the hazard, the loss at each level, the availability, and the product of the first and the last.
        """
        risk = self._risk
        count = self._changes.shape[1]
        levels = len(low)
        hazard, top_loss, available, product = count, count + 1, count + 1 + levels, count + 2 + levels
        size = product + 1
        floors = np.append(self._least[_HAZARD], low)
        spans = np.append(self._greatest[_HAZARD], high) - floors
        least_available = np.exp(-high)
        drops = least_available * np.expm1(high - low)

        costs = np.zeros(size)
        costs[:count] = self._changes[_COST]
        costs[top_loss:available] = risk.down_price * risk.widths * drops
        costs[[hazard, available, product]] = risk.outage_price * np.array(
            [spans[0] * least_available[0], floors[0] * drops[0], spans[0] * drops[0]]
        )
        offset = self._base[_COST] + risk.down_price * (risk.widths @ -np.expm1(-low))
        offset += risk.outage_price * floors[0] * least_available[0]

        highs = new_highs(mip_rel_gap=_GAP, mip_abs_gap=0.0, mip_feasibility_tolerance=1e-9, small_matrix_value=1e-12)
        highs.addVars(size, np.zeros(size), np.ones(size))
        highs.changeColsCost(size, np.arange(size), self._scale * costs)
        highs.changeObjectiveOffset(self._scale * offset)
        highs.changeColsIntegrality(count, np.arange(count), np.ones(count, dtype=np.uint8))
        one_each = sparse.csr_array((np.ones(count), np.arange(count), self._starts), (len(self._groups), size))
        add_rows(highs, one_each, 1.0, np.ones(len(self._groups)))

        def add(weights: Floats | None, others: dict[int, float], least: float, most: float) -> None:
            row = np.zeros(size)
            row[:count] = 0.0 if weights is None else weights
            row[list(others)] = list(others.values())
            unit = np.abs(row).max() or 1.0
            add_rows(highs, sparse.csr_array(row[None] / unit), least / unit, np.array([most / unit]))

        if math.isfinite(budget := self._pricing.limits[0]):
            add(self._changes[_SPENDING], {}, -math.inf, budget - self._base[_SPENDING])
        for place, (floor, span) in enumerate(zip(floors, spans, strict=True) if risk.matters else ()):
            shift = floor - self._base[_HAZARD + place]
            add(self._changes[_HAZARD + place], {hazard + place: -span}, shift, shift)
        if risk.outage_price and drops[0] > 0:
            # The availability lies above its tangents at both ends, and the product above McCormick's plane.
            at_low, at_high = np.exp([-low[0], -high[0]]) * spans[1] / drops[0]
            add(None, {available: 1.0, top_loss: at_low}, 1.0, math.inf)
            add(None, {available: 1.0, top_loss: at_high}, at_high, math.inf)
            add(None, {product: 1.0, hazard: -1.0, available: -1.0}, -1.0, math.inf)
        return highs
