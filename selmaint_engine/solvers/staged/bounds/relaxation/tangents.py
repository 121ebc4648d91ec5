"""The quick bound, which comes first and serves modules of any size, and the search for its prices."""

import math
from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.staged.bounds.ledger import Ledger, Work
from selmaint_engine.solvers.staged.bounds.problem import Problem
from selmaint_engine.solvers.staged.bounds.region import Prices, Region
from selmaint_engine.solvers.staged.bounds.relaxation.graph_kernel import WearGraph
from selmaint_engine.solvers.staged.bounds.relaxation.tangent_kernel import Logs, Paths, Tangents, find_paths, touch
from selmaint_engine.solvers.staged.bounds.tariff_kernel import Tariff


@dataclass
class AscentSettings:
    """The search for prices ends after `most_steps`, or once `patience` steps have gained less than `least_gain`."""

    most_steps: int = 400
    patience: int = 30
    # This is a share of the bound.
    least_gain: float = 1e-3
    # A price is raised by this power of e for each whole limit by which the mean solution passes it.
    reaction: float = 2.0
    # The same for a component's share of a stop cost, and for each whole job that it has at the stop.
    stop_reaction: float = 2.0
    # Stages are put in this many groups to find how much loss each can have where losses have a price.
    loss_groups: int = 24


SETTINGS = AscentSettings()


class TangentBound:
    """Bounds modules by tangents at `point`, which Frank–Wolfe steps move to where the bound is best."""

    def __init__(self, problem: Problem, graph: WearGraph) -> None:
        self.problem = problem
        self.graph = graph
        size, stages, _ = problem.allowed.shape
        nodes = graph.hazards.shape[1]
        flat = problem.structure.flat
        # The floor on q, far below any requirement's tolerance, keeps its logarithm finite.
        self._log_failing = np.log(graph.failing + 1e-30)
        self.point = Logs(np.zeros((size, stages)), np.zeros((size, stages)))
        self.tangents = Tangents(
            slopes=Logs(np.zeros((size, stages)), np.zeros((size, stages))),
            intercepts=np.zeros((len(flat.root), stages)),
            losses=np.zeros(stages),
            failure=np.zeros(len(flat.low)),
            reach=np.zeros(len(flat.low)),
        )
        self.paths = Paths(
            to_go=np.zeros((stages + 1, nodes)),
            ahead=np.zeros((stages, nodes)),
            choice=np.zeros((stages, nodes), dtype=np.int64),
            mass=np.zeros((stages + 1, nodes)),
            usage=np.zeros(problem.allowed.shape),
            logs=Logs(np.zeros((size, stages)), np.zeros((size, stages))),
        )
        self.every_module = np.arange(len(flat.root))

    def touch(self, modules: Ints) -> None:
        self.tangents.losses[:] = 0
        touch(self.problem.structure.flat, self.point, self.tangents, modules)

    def values(self, tariff: Tariff, modules: Ints) -> Work[Floats]:
        """By module, the least that it can pay with the present tangents. Only the entries of `modules` hold."""
        rows = np.flatnonzero(np.isin(self.problem.module_of, modules))
        find_paths(self.graph, self._log_failing, tariff, self.tangents.slopes, self.paths, rows)
        yield 3e5 + (6.0 * float(self.graph.counts[:, rows].sum()) + 30.0 * len(rows) * len(tariff.loss)) * 4
        own = self.problem.by_module(self.paths.to_go[0, self.graph.first[:-1]])
        return own + self.tangents.intercepts @ tariff.loss

    def move(self, step: float) -> None:
        """Moves the point a share of the way to the last paths."""
        for mean, last in zip(self.point, self.paths.logs, strict=True):
            mean += step * (last - mean)

    def best_values(self, tariff: Tariff, modules: Ints, steps: int) -> Work[Floats]:
        """Like `values`, with the best of the tangents that some steps come upon."""
        best = np.full(len(self.every_module), -np.inf)
        for step in range(steps):
            self.touch(modules)
            best = np.maximum(best, (yield from self.values(tariff, modules)))
            if not np.isfinite(best[modules]).all():
                break
            self.move(2 / (step + steps))
        return best


class Ascent:
    """Seeks good prices by raising each in proportion to how far the mean of the solutions so far passes its limit."""

    def __init__(self, ledger: Ledger, region: Region, bound: TangentBound) -> None:
        self._ledger = ledger
        self._bound = bound
        self.region = region
        problem = region.problem
        self.prices = Prices.zero(problem)
        self.value = -math.inf
        self.usage = np.zeros(problem.allowed.shape)
        self.best_point = bound.point
        # These are the logarithms of the prices of whole limits, before the latest excess is reacted to.
        size = problem.size
        self._loss_levels = np.full(len(problem.whens), math.log(1 + size / 8))
        self._row_levels = np.zeros(len(problem.row_limits))
        self._stop_levels = np.zeros(self.prices.stops.shape)

    def run(self) -> Work[None]:
        ledger = self._ledger
        bound = self._bound
        history: list[float] = []
        prices = self.prices
        for count in range(SETTINGS.most_steps):
            step = 2 / (count + 4) if count else 1.0
            if count:
                bound.touch(bound.every_module)
                prices = self._next_prices(math.sqrt(step))
            value = yield from self._value(prices)
            if value > self.value:
                self.value = value
                self.prices = prices
                self.best_point = Logs(*map(np.copy, bound.point))
                ledger.record(value)
            if value >= ledger.cutoff:
                return
            if count & (count - 1) == 0:
                yield from self._try_own_solution(count)
            bound.move(step)
            self.usage += step * (bound.paths.usage - self.usage)
            if ledger.rival is None and count % 10 == 9 and (yield from self._value(prices, money=0.0)) > 0:
                self.value = math.inf
                ledger.record(self.value)
                return
            if count in (10, 60) and self.region.problem.loss_prices.any():
                yield from self.narrow_losses()
            history.append(self.value)
            if (
                count > 2 * SETTINGS.patience
                and self.value - history[-SETTINGS.patience] < SETTINGS.least_gain * self.value
            ):
                break
        bound.point = Logs(*map(np.copy, self.best_point))
        bound.touch(bound.every_module)

    def _value(self, prices: Prices, money: float = 1.0) -> Work[float]:
        values = yield from self._bound.values(self.region.tariff(prices, money), self._bound.every_module)
        return self.region.bound(prices, values, money)

    def _try_own_solution(self, count: int) -> Work[None]:
        """Where the limits leave the components no reason to cooperate, their own cheapest paths are the best plan."""
        usage = self._bound.paths.usage
        if count == 0 or ((self.region.problem.excess(usage) <= 0).all() and usage.size < 50_000):
            yield from self._ledger.offer(usage.argmax(axis=2))

    def _next_prices(self, pace: float) -> Prices:
        problem = self.region.problem
        ceilings = self.region.ceilings

        def reacted(levels: Floats, excess: Floats) -> Floats:
            excess = np.clip(excess, -1, 1)
            levels += pace * excess
            return np.exp(np.clip(levels + SETTINGS.reaction * excess, -300, 300))

        loss = reacted(self._loss_levels, self._bound.tangents.losses / ceilings - 1) / ceilings
        rows = self.prices.rows
        if len(rows) > 1:
            rows = reacted(self._row_levels, problem.excess(self.usage))
            rows[0] = 0
        stops = self.prices.stops
        if problem.stop_prices.any():
            jobs = 1 - self.usage[..., 0]
            self._stop_levels += pace * SETTINGS.stop_reaction * jobs
            levels = self._stop_levels + SETTINGS.stop_reaction * SETTINGS.reaction * jobs
            shares = np.exp(levels - levels.max(axis=0))
            stops = problem.stop_prices * shares / shares.sum(axis=0)
        return Prices(loss, rows, stops)

    def narrow_losses(self) -> Work[None]:
        """Lowers the ceilings on loss, which brings the chords closer to the price of the losses.

        A bound that leaves some stages' losses unpriced says how much a plan of interest can spend on each of them.
        """
        if math.isinf(ceiling := self._ledger.ceiling):
            return
        bound = self._bound
        prices = self.prices
        costs = self.region.problem.loss_prices
        groups = min(len(costs), SETTINGS.loss_groups)
        for group in range(groups):
            region = self.region
            stages = slice(group, None, groups)
            tariff = region.tariff(prices)
            tariff.loss[stages] = prices.loss[stages]
            values = yield from bound.values(tariff, bound.every_module)
            rest = region.bound(prices, values) - region.loss_line[0][stages].sum()
            chances = np.clip((ceiling - rest) / costs[stages], 1e-12, 1)
            ceilings = region.ceilings.copy()
            with np.errstate(divide="ignore"):
                ceilings[stages] = np.minimum(ceilings[stages], -np.log1p(-chances) * (1 + 1e-9))
            self.region = region.under(ceilings)
