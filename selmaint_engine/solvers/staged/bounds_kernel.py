"""A Lagrangian lower bound on a campaign's cost.

A module's unreliability is a sum over paths of products of its components' q and p = 1 − q, so its loss is convex in
their logarithms, and lies above each of its tangents there. Pricing a tangent, and the breaks' time, leaves one
shortest-path problem a component. Any prices and tangents give a valid bound; the iteration only seeks good ones.
"""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FAILS, WORKS, FlatStructure
from selmaint_engine.solvers.jit.decorators import helper, kernel
from selmaint_engine.solvers.staged.scoring_kernel import DURATION, LOSS, PRICE, TIME, Stages

LOG_Q, LOG_P = range(2)
BEST_BOUND, LAST_BOUND, _STEPS = range(3)


class AgeGraph(NamedTuple):
    """By component and stage, cells of similar wear just after the stage's work.

    `following[c, t, cell, option]` is the cell that an option leads to from a cell of stage t − 1, or -1 if no
    feasible plan goes that way. Before stage 0 each component is in cell 0. `logs` holds ln q and ln p for the least
    hazard in each cell.
    """

    following: np.ndarray
    logs: Floats


class Dual(NamedTuple):
    """`mean_logs` and `mean_time` average the paths found so far.

    `figures` holds the best bound, the last bound and the step count. The last bound used `trial_prices`, and `parts`
    holds each module's share of it.
    """

    mean_logs: Floats
    mean_time: Floats
    prices: Floats
    trial_prices: Floats
    slopes: Floats
    figures: Floats
    parts: Floats
    origins: Floats
    costs: Floats
    back: Ints
    nodes: Floats


def new_dual(stages: Stages, graph: AgeGraph, price: float) -> Dual:
    size, length, cells, _ = graph.logs.shape
    limited = np.array([np.isfinite(stages.limits), np.isfinite(stages.breaks) & (stages.breaks > 0)])
    prices = limited * np.array([[0.1], [0.001]]) * price * size
    return Dual(
        np.zeros((size, length, 2)),
        np.zeros(length),
        prices,
        np.zeros((2, length)),
        np.zeros((size, length, 2)),
        np.array([-math.inf, -math.inf, 0.0]),
        np.zeros(len(stages.flat.root)),
        np.zeros(len(stages.flat.root)),
        np.zeros((length + 1, cells)),
        np.zeros((length, cells), dtype=np.int64),
        np.zeros((2, len(stages.flat.low))),
    )


@helper
def _tangent(flat: FlatStructure, dual: Dual, t: int) -> float:
    """Returns stage t's loss at `mean_logs`, and sets the slopes and the origins of the modules' tangents there."""
    logs, slopes, failing, reach = dual.mean_logs, dual.slopes, dual.nodes[0], dual.nodes[1]
    failing[FAILS], failing[WORKS] = 1, 0
    for c in range(len(logs)):
        slopes[c, t, LOG_Q] = slopes[c, t, LOG_P] = 0
    for module in range(len(flat.root)):
        first, end, root = flat.first[module], flat.first[module + 1], flat.root[module]
        dual.origins[module] = 0
        if end - first == 1:  # A lone component's loss is exactly −ln p.
            slopes[flat.component[root], t, LOG_P] = -1
            dual.origins[module] = -logs[flat.component[root], t, LOG_P]
            continue
        for node in range(first, end):
            c, reach[node] = flat.component[node], 0
            failing[node] = math.exp(logs[c, t, LOG_Q]) * failing[flat.low[node]]
            failing[node] += math.exp(logs[c, t, LOG_P]) * failing[flat.high[node]]
        if failing[root] > 0.999999:  # Too steep to be of use. 0 is a valid bound on any loss.
            continue
        dual.origins[module] = -math.log1p(-failing[root])
        reach[root] = 1 / (1 - failing[root])
        for node in range(end - 1, first - 1, -1):
            c = flat.component[node]
            for side in range(2):
                child = flat.low[node] if side == LOG_Q else flat.high[node]
                passed = reach[node] * math.exp(logs[c, t, side])
                slopes[c, t, side] += passed * failing[child]
                reach[child] = reach[child] + passed if child > WORKS else 0
    loss = 0.0
    for module in range(len(flat.root)):
        loss += dual.origins[module]
    for c in range(len(logs)):
        for side in range(2):
            dual.origins[flat.module_of[c]] -= slopes[c, t, side] * logs[c, t, side]
    return loss


@helper
def _cheapest_path(stages: Stages, graph: AgeGraph, dual: Dual, c: int, step: float) -> float:
    """The least priced cost of one component's schedules. The means move a `step` towards that schedule."""
    _, length, cells, width = graph.following.shape
    costs, prices = dual.costs, dual.trial_prices
    for cell in range(cells):
        costs[0, cell] = math.inf if cell else 0.0
    for t in range(length):
        for cell in range(cells):
            costs[t + 1, cell] = math.inf
        for option in range(stages.counts[c]):
            price = stages.effects[c, option, PRICE] + prices[TIME, t] * stages.effects[c, option, DURATION]
            for cell in range(cells):
                target = graph.following[c, t, cell, option]
                if target >= 0 and costs[t, cell] + price < costs[t + 1, target]:
                    costs[t + 1, target], dual.back[t, target] = costs[t, cell] + price, cell * width + option
        per_q = prices[LOSS, t] * dual.slopes[c, t, LOG_Q]
        per_p = prices[LOSS, t] * dual.slopes[c, t, LOG_P] - stages.repair_prices[c]
        for cell in range(cells):
            costs[t + 1, cell] += per_q * graph.logs[c, t, cell, LOG_Q] + per_p * graph.logs[c, t, cell, LOG_P]
    end = 0
    for cell in range(cells):
        if costs[length, cell] < costs[length, end]:
            end = cell
    least = costs[length, end]
    if least < math.inf:
        for t in range(length - 1, -1, -1):
            for side in range(2):
                dual.mean_logs[c, t, side] += step * (graph.logs[c, t, end, side] - dual.mean_logs[c, t, side])
            end, option = divmod(dual.back[t, end], width)
            dual.mean_time[t] += step * stages.effects[c, option, DURATION]
    return least


@kernel
def improve(stages: Stages, graph: AgeGraph, dual: Dual, limits: Floats, steps: int) -> None:
    """Frank–Wolfe steps on the relaxation, with exponential multipliers. `limits` is by limit and stage."""
    parts, prices = dual.parts, dual.trial_prices
    for _ in range(steps):
        step = 2 / (dual.figures[_STEPS] + 4) if dual.figures[_STEPS] else 1.0
        credit = 0.0
        for module in range(len(parts)):
            parts[module] = 0
        for t in range(len(stages.lengths) if dual.figures[_STEPS] else 0):
            loss = _tangent(stages.flat, dual, t)
            for limit in range(2):
                if dual.prices[limit, t]:
                    excess = min((loss if limit == LOSS else dual.mean_time[t]) / limits[limit, t] - 1, 1.0)
                    grown = dual.prices[limit, t] * math.exp(math.sqrt(step) * excess)
                    dual.prices[limit, t] = min(max(grown, 1e-150), 1e150)
                    prices[limit, t] = dual.prices[limit, t] * math.exp(2 * excess) / limits[limit, t]
                    credit += prices[limit, t] * limits[limit, t]
            for module in range(len(parts)):
                parts[module] += prices[LOSS, t] * dual.origins[module]
            dual.mean_time[t] *= 1 - step
        bound, size = -credit, credit
        for module in range(len(parts)):
            bound, size = bound + parts[module], size + abs(parts[module])
        for c in range(len(stages.ages)):
            least = _cheapest_path(stages, graph, dual, c, step)
            parts[stages.flat.module_of[c]] += least
            bound += least
        # Large terms cancel in the sum, so the bound gives up far more than rounding can have added.
        dual.figures[LAST_BOUND] = bound - 1e-10 * size
        if dual.figures[LAST_BOUND] > dual.figures[BEST_BOUND]:
            dual.figures[BEST_BOUND] = dual.figures[LAST_BOUND]
        dual.figures[_STEPS] += 1
