"""Proofs for staged studies: requirements that cannot be met, and a lower bound on a campaign's cost."""

import math
import time

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.diagnosis import rule_out
from selmaint_engine.solvers.core.search import Search, loss_limit, resized
from selmaint_engine.solvers.staged import bounds_kernel
from selmaint_engine.solvers.staged.age_graph import age_graph, least_hazards
from selmaint_engine.solvers.staged.arrays import Staging
from selmaint_engine.solvers.staged.bounds_kernel import BEST_BOUND, LAST_BOUND, LOG_P, LOG_Q, AgeGraph, Dual
from selmaint_engine.solvers.staged.scoring_kernel import DURATION, LOSS, PRICE, TIME, Stages
from selmaint_engine.studies.evaluation import TOLERANCE

_FEWEST_STEPS, _STEPS = 40, 400
_EDGES, _MOST_EDGES = 2_000_000, 10_000_000
_FEWEST_CELLS, _MOST_CELLS = 12, 256
# Cells for each component of a small module whose schedules are solved together, by the module's size.
_JOINT_CELLS = {2: 256, 3: 72}


def rule_out_stages(staging: Staging, search: Search) -> Floats:
    """Proves the study infeasible if it plainly is. Returns the least hazards."""
    least = least_hazards(staging, search)
    rule_out(search, staging.check_whens, least, staging.required)
    if search.locks:
        locked = staging.model.evaluate(staging.plan(np.maximum(staging.stages.fixed, 0)))
        worked = {job.when for job in locked.work}
        for use in locked.breaks:
            if (
                use.mission in worked
                and use.available is not None
                and not 0 < use.available >= use.used / (1 + TOLERANCE)
            ):
                search.prove_impossible(f"The locked work does not fit the break before mission {use.mission}.")
    return least


class CostBound:
    """Proves a lower bound on a campaign's cost, within a share of the search's time or iterations."""

    def __init__(self, staging: Staging, search: Search, least: Floats, share: float) -> None:
        self._staging, self._search, self._least = staging, search, least
        self._deadline = search.seconds + share * search.seconds_left
        self._steps = min(_STEPS, 10 + (search.iterations or 10**9) // 500)
        losses = [loss_limit(floor) for floor in staging.required]
        self._limits = np.array([losses, staging.stages.breaks * (1 + TOLERANCE)])

    def _in_time(self) -> bool:
        return self._search.running() and (bool(self._search.iterations) or self._search.seconds < self._deadline)

    def prove(self, price: float) -> None:
        search, stages = self._search, self._staging.stages
        edges = stages.fixed.size * stages.effects.shape[1]
        cells = min(max(_EDGES // edges, _FEWEST_CELLS), _MOST_CELLS)
        graph = age_graph(self._staging, search, self._least, cells) if edges * cells <= _MOST_EDGES else None
        if graph is None:
            return
        if search.best is None:
            # With every cost at 0, a bound above 0 is a contradiction.
            free = stages._replace(effects=stages.effects.copy(), repair_prices=0 * stages.repair_prices)
            free.effects[..., PRICE] = 0
            if self._iterate(free, graph, 1.0, enough=0.0).figures[BEST_BOUND] > 0:
                search.prove_impossible("")
                return
        dual = self._iterate(stages, graph, price, enough=(search.objective or math.inf) * (1 - 1e-7))
        self._record(dual.figures[BEST_BOUND])
        if self._steps == _STEPS:
            self._solve_small_modules(dual)

    def _record(self, bound: float) -> None:
        if bound == math.inf:
            self._search.prove_complete()
        elif bound >= 0:
            self._search.prove_bound(bound)

    def _iterate(self, stages: Stages, graph: AgeGraph, price: float, enough: float) -> Dual:
        dual, made, count = bounds_kernel.new_dual(stages, graph, price), 0, 1
        while (
            made < self._steps
            and (self._in_time() or (made < _FEWEST_STEPS and self._search.running()) or not made)
            and dual.figures[BEST_BOUND] <= enough
        ):
            began, count = time.perf_counter(), min(count, self._steps - made)
            bounds_kernel.improve(stages, graph, dual, self._limits, count)
            made += count
            count = 1 if self._search.iterations else resized(count, time.perf_counter() - began)
        return dual

    def _solve_small_modules(self, dual: Dual) -> None:
        """At the same prices, solves each small module with its true loss in the place of the tangents."""
        structure, bound = self._staging.model.structure, dual.figures[LAST_BOUND]
        losses = np.minimum(structure.module_losses(self._least), 1e3)
        for size, cells in _JOINT_CELLS.items():
            small = [index for index, module in enumerate(structure.modules) if len(module.components) == size]
            if not small or not self._in_time() or self._staging.stages.fixed.size * cells > _EDGES:
                continue
            graph = age_graph(self._staging, self._search, self._least, cells)
            for index in small:
                room = (self._limits[LOSS] - (losses.sum(axis=0) - losses[index])) * (1 + 1e-9) + 1e-12
                if graph is not None and (least := self._joint_cost(graph, dual, index, room)) is not None:
                    bound += max(0.0, least * (1 - 1e-10) - dual.parts[index])
                    self._record(bound)

    def _joint_cost(self, graph: AgeGraph, dual: Dual, index: int, room: Floats) -> float | None:
        """The least priced cost of a module's schedules, by dynamic programming over all its components' cells."""
        stages, module = self._staging.stages, self._staging.model.structure.modules[index]
        size, prices = len(module.components), dual.trial_prices
        to_go = np.zeros((graph.logs.shape[2],) * size)
        for t in reversed(range(len(stages.lengths))):
            if not self._in_time():
                return None
            failing, repairs = [], 0.0
            for axis, c in enumerate(module.components):
                logs = graph.logs[c, t].reshape(*(-1 if other == axis else 1 for other in range(size)), 2)
                failing.append(np.exp(logs[..., LOG_Q]))
                repairs = repairs - stages.repair_prices[c] * logs[..., LOG_P]
            values = [np.ones(1), np.zeros(1)]
            for axis, low, high in module.nodes:
                values.append(values[high] + failing[axis] * (values[low] - values[high]))
            loss = -np.log1p(-np.minimum(values[module.root], 1 - 1e-15))
            to_go = np.where(loss > room[t], np.inf, to_go + repairs + prices[LOSS, t] * loss)
            for c in module.components:
                before = np.full(to_go.shape, np.inf)
                for option, effect in enumerate(stages.effects[c, : stages.counts[c]]):
                    targets = graph.following[c, t, :, option]
                    cells = np.flatnonzero(targets >= 0)
                    price = effect[PRICE] + prices[TIME, t] * effect[DURATION]
                    before[cells] = np.minimum(before[cells], to_go[targets[cells]] + price)
                to_go = np.ascontiguousarray(np.moveaxis(before, 0, -1))
        return float(to_go.flat[0])
