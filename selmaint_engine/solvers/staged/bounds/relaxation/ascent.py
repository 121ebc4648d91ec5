"""The search for prices by many small steps, which needs no linear programme and suits any number of limits."""

import math
from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.staged.bounds.ledger import Ledger, Work
from selmaint_engine.solvers.staged.bounds.region import Prices, Region
from selmaint_engine.solvers.staged.bounds.relaxation.joint import JointBound
from selmaint_engine.solvers.staged.bounds.relaxation.tangent_kernel import Logs
from selmaint_engine.solvers.staged.bounds.relaxation.tangents import TangentBound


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
    # A part of the study gets this many steps, which are as short as if so many had gone before.
    steps_in_a_part: int = 30
    head_start: int = 2
    # In a part, no price of a loss or share of a stop starts further than this power of e below the highest.
    deepest_start: float = 3.0
    # The same two figures for the steps by whole modules, each of which draws so many schedules of a module.
    steps_by_modules: int = 40
    head_start_by_modules: int = 10
    schedules_drawn: int = 30


SETTINGS = AscentSettings()


class Ascent:
    """Seeks good prices by raising each in proportion to how far the mean of the solutions so far passes its limit."""

    def __init__(self, ledger: Ledger, region: Region, bound: TangentBound) -> None:
        self._ledger = ledger
        self.bound = bound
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
        # This is the logarithm of the part of each stop's cost that is shared out, which is 1 if their number is free.
        self._count_level = 0.0

    def run(self) -> Work[None]:
        ledger = self._ledger
        bound = self.bound
        history: list[float] = []
        prices = self.prices
        for count in range(SETTINGS.most_steps):
            step = 2 / (count + 4) if count else 1.0
            if count:
                bound.touch(bound.every_module)
                prices = self._next_prices(bound.tangents.losses, math.sqrt(step))
            value = yield from self._value(prices)
            if self._keep_if_best(value, prices):
                ledger.record(value)
            if value >= ledger.cutoff:
                return
            if count & (count - 1) == 0:
                yield from self._try_own_solution(count)
            self._move(step)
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

    def within(self, region: Region) -> Work["Ascent"]:
        """A short search for the prices of a part of the region, which starts from where this one ended."""
        bound = self.bound
        part = self._resumed(region, SETTINGS.deepest_start)
        bound.point = Logs(*map(np.copy, self.best_point))
        prices = part.prices
        for count in range(SETTINGS.steps_in_a_part):
            step = 2 / (count + SETTINGS.head_start + 2)
            bound.touch(bound.every_module)
            if count:
                prices = part._next_prices(bound.tangents.losses, math.sqrt(step))
            part._keep_if_best((yield from part._value(prices)), prices)
            if part.value >= self._ledger.cutoff:
                break
            part._move(step)
        return part

    def by_modules(self, joint: JointBound) -> Work["Ascent"]:
        """Goes on with whole modules' schedules in the place of the tangents. `joint` must find them for all."""
        region = self.region
        ascent = self._resumed(region, math.inf)
        prices = ascent.prices
        losses = np.where(np.isfinite(region.ceilings), region.ceilings, 0)
        for count in range(SETTINGS.steps_by_modules):
            step = 2 / (count + SETTINGS.head_start_by_modules + 2)
            found = yield from joint.run(region, region.tariff(prices), joint.modules, SETTINGS.schedules_drawn)
            ascent._keep_if_best(region.bound(prices, found.values), prices)
            losses += step * (found.losses - losses)
            ascent.usage += step * (found.usage - ascent.usage)
            prices = ascent._next_prices(losses, math.sqrt(step) / 2)
        return ascent

    def _resumed(self, region: Region, depth: float) -> "Ascent":
        """A new search that starts where this one ended, but with no level more than `depth` below its kind's."""
        ascent = Ascent(self._ledger, region, self.bound)
        ascent._loss_levels = np.maximum(self._loss_levels, self._loss_levels.max() - depth)
        ascent._row_levels = np.maximum(self._row_levels, -depth)
        ascent._stop_levels = np.maximum(self._stop_levels - self._stop_levels.max(axis=0), -depth)
        ascent._count_level = self._count_level
        ascent.usage = self.usage * region.allowed
        ascent.prices = region.inherited(self.prices)
        return ascent

    def _keep_if_best(self, value: float, prices: Prices) -> bool:
        if value <= self.value:
            return False
        self.value = value
        self.prices = prices
        self.best_point = Logs(*map(np.copy, self.bound.point))
        return True

    def _move(self, step: float) -> None:
        self.bound.move(step)
        self.usage += step * (self.bound.paths.usage - self.usage)

    def _value(self, prices: Prices, money: float = 1.0) -> Work[float]:
        values = yield from self.bound.values(self.region.tariff(prices, money), self.bound.every_module)
        return self.region.bound(prices, values, money)

    def _try_own_solution(self, count: int) -> Work[None]:
        """Where the limits leave the components no reason to cooperate, their own cheapest paths are the best plan."""
        usage = self.bound.paths.usage
        if count == 0 or ((self.region.problem.excess(usage) <= 0).all() and usage.size < 50_000):
            yield from self._ledger.offer(usage.argmax(axis=2))

    def _next_prices(self, losses: Floats, pace: float) -> Prices:
        """`losses` are the mean solution's, by stage."""
        problem = self.region.problem
        ceilings = self.region.ceilings

        def reacted(levels: Floats, excess: Floats) -> Floats:
            excess = np.clip(excess, -1, 1)
            levels += pace * excess
            return np.exp(np.clip(levels + SETTINGS.reaction * excess, -300, 300))

        loss = reacted(self._loss_levels, losses / ceilings - 1) / ceilings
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
            shares /= shares.sum(axis=0)
            stopping = float((shares * jobs).sum(axis=0)[self.region.open_stops].sum())
            stops = problem.stop_prices * shares * self._shared_part(stopping, pace)
        return Prices(loss, rows, stops, self.prices.rewards)

    def _shared_part(self, stopping: float, pace: float) -> float:
        """More than a stop's cost is shared out while the mean solution has too many stops, and less if too few."""
        fewest, most = self.region.further_stops
        raised = self._count_level + pace * min(max(stopping / max(most, 1) - 1, -1), 1)
        lowered = self._count_level + pace * min(stopping / fewest - 1, 1) if fewest else 0.0
        self._count_level = max(raised, 0) + min(lowered, 0)
        return math.exp(self._count_level)

    def narrow_losses(self) -> Work[None]:
        """Lowers the ceilings on loss, which brings the chords closer to the price of the losses.

        A bound that leaves some stages' losses unpriced says how much a plan of interest can spend on each of them.
        """
        if math.isinf(ceiling := self._ledger.ceiling):
            return
        bound = self.bound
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
