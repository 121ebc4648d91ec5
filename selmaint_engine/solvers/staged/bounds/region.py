"""A set of plans, and the prices that turn its shared limits into costs.

Given prices, each module can choose its schedule alone. The sum of the modules' least priced costs and of
`Region.constant` is then at most the cost of any feasible plan in the region (Lagrangian relaxation).
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.staged.bounds.problem import Problem
from selmaint_engine.solvers.staged.bounds.reach import least_hazards, reach_of
from selmaint_engine.solvers.staged.bounds.tariff_kernel import GREATEST_LOSS, Tariff

# Large terms cancel in a bound, so it gives up this share of them, which is far more than rounding can have added.
_ROUNDING = 1e-11
# A new duty's reward starts at this share of the cost of its cheapest job.
_FIRST_REWARD = 0.1


class Window(NamedTuple):
    """Some successive stages of one component, from `begin` up to but not including `end`."""

    component: int
    begin: int
    end: int

    @property
    def jobs(self) -> tuple[int, slice, slice]:
        """Its jobs, as an index into an array by component, stage and option."""
        return self.component, slice(self.begin, self.end), slice(1, None)


class Prices(NamedTuple):
    """None is negative. `loss` is for a unit of each stage's loss, and `rows` for a unit of each row of the resources.

    `stops` is the part of a stage's stop cost that each component pays if it gets a job then.
    `rewards` is paid back for each job in each of a region's `duties`.
    """

    loss: Floats
    rows: Floats
    stops: Floats
    rewards: Floats = np.zeros(0)

    @classmethod
    def zero(cls, problem: Problem) -> Self:
        size, stages, _ = problem.allowed.shape
        return cls(np.zeros(stages), np.zeros(len(problem.row_limits)), np.zeros((size, stages)))


@dataclass(frozen=True)
class Region:
    """The plans that take only `allowed` options, and whose loss at each stage is from `floors` to `ceilings`.

    At the stages in `stopped` they all pay the stop cost, and in each window of `duties` they all have a job.
    Of the stops that cost anything, they pay for at least `fewest_stops` and at most `most_stops`.
    """

    problem: Problem
    allowed: Bools
    stopped: Bools
    floors: Floats
    ceilings: Floats
    duties: tuple[Window, ...] = ()
    fewest_stops: int = 0
    most_stops: float = math.inf

    @classmethod
    def whole(cls, problem: Problem) -> Self:
        stages = len(problem.whens)
        return cls(problem, problem.allowed, np.zeros(stages, dtype=bool), np.zeros(stages), problem.loss_limits)

    @cached_property
    def least_hazards(self) -> Floats:
        return least_hazards(self.problem, self.allowed, reach_of(self.problem, self.allowed))

    @cached_property
    def least_losses(self) -> Floats:
        """By module and stage, a loss that no plan undercuts."""
        return np.minimum(self.problem.structure.module_losses(self.least_hazards), GREATEST_LOSS)

    @cached_property
    def rooms(self) -> Floats:
        """By module and stage, the loss that is left for the module when all the others are at their best."""
        total = self.least_losses.sum(axis=0)
        return self.ceilings - (total - self.least_losses) + 1e-12 * total

    @property
    def is_empty(self) -> bool:
        if not self.allowed.any(axis=2).all() or not all(self.allowed[duty.jobs].any() for duty in self.duties):
            return True
        fewest, most = self.further_stops
        if fewest > most:
            return True
        return bool((self.least_losses > self.rooms).any())

    @cached_property
    def paid_stops(self) -> Bools:
        return np.asarray(self.stopped | ~self.allowed[..., 0].all(axis=0))

    @cached_property
    def open_stops(self) -> Ints:
        """The stages at which a stop costs something, and is neither paid for nor ruled out."""
        return np.flatnonzero((self.problem.stop_prices > 0) & ~self.paid_stops & self.allowed[..., 1:].any((0, 2)))

    @property
    def stops_paid(self) -> int:
        return int(np.count_nonzero(self.problem.stop_prices[self.paid_stops]))

    @property
    def further_stops(self) -> tuple[int, int]:
        """The fewest and the most of the open stops that a plan pays for."""
        most = min(self.most_stops - self.stops_paid, len(self.open_stops))
        return max(self.fewest_stops - self.stops_paid, 0), int(most)

    @cached_property
    def loss_line(self) -> tuple[Floats, Floats]:
        """By stage, the intercept and slope of a line under the price of the loss, which is concave: a chord."""
        costs = self.problem.loss_prices
        if not costs.any():
            return costs, costs
        low = np.maximum(self.floors, self.least_losses.sum(axis=0))
        width = np.maximum(self.ceilings - low, 1e-300)
        slopes = costs * np.exp(-low) * -np.expm1(-width) / width
        return costs * -np.expm1(-low) - slopes * low, slopes

    def tariff(self, prices: Prices, money: float = 1.0) -> Tariff:
        problem = self.problem
        options = money * problem.costs[:, None, :] * problem.discounts[:, None]
        if prices.rows.any():
            by_option = problem.draws.T @ (prices.rows / problem.row_units)[problem.resources.row_of]
            options += by_option.reshape(*problem.costs.shape, -1).transpose(0, 2, 1)
        if problem.stop_prices.any():
            options[..., 1:] += money * np.where(self.paid_stops, 0, prices.stops)[..., None]
        for duty, reward in zip(self.duties, prices.rewards, strict=True):
            options[duty.jobs] -= reward
        options[~self.allowed] = np.inf
        return Tariff(options, prices.loss + money * self.loss_line[1], money)

    def stage_constants(self, prices: Prices, money: float = 1.0) -> Floats:
        """Each stage's part of `constant`, the resources aside."""
        stop_prices = self.problem.stop_prices
        stops = np.where(self.paid_stops, stop_prices, 0)
        if len(self.open_stops):
            # The open stops that count are those of which the components' shares leave the least unpaid.
            unpaid = (stop_prices - prices.stops.sum(axis=0))[self.open_stops]
            cheapest = np.argsort(unpaid, kind="stable")[: np.clip((unpaid < 0).sum(), *self.further_stops)]
            stops[self.open_stops[cheapest]] = unpaid[cheapest]
        credits = prices.loss * np.where(prices.loss > 0, self.ceilings, 0)
        return np.asarray(money * (stops + self.loss_line[0]) - credits)

    def bound(self, prices: Prices, values: Floats, money: float = 1.0) -> float:
        """The bound that follows if no module can pay less than its entry in `values`."""
        if np.isposinf(values).any():
            return np.inf
        credits = -prices.rows * self.problem.row_limits
        terms = np.concatenate([values, self.stage_constants(prices, money), credits, prices.rewards])
        # A term that is unknown, or that has overflowed, proves nothing.
        return float(terms.sum() - _ROUNDING * np.abs(terms).sum()) if np.isfinite(terms).all() else -np.inf

    def only(self, component: int, stage: int, options: Bools) -> "Region":
        """The plans that take one of some options in a cell."""
        allowed = self.allowed.copy()
        allowed[component, stage] &= options
        return replace(self, allowed=allowed)

    def split_at_stop(self, stage: int) -> list["Region"]:
        """The plans with no work at a stage, and those that pay for the stop."""
        allowed = self.allowed.copy()
        stopped = self.stopped.copy()
        allowed[:, stage, 1:] = False
        stopped[stage] = True
        return [replace(self, allowed=allowed), replace(self, stopped=stopped)._closed_if_full()]

    def split_at_stop_count(self, count: int) -> list["Region"]:
        """The plans that pay for at most so many stops, and those that pay for more."""
        return [replace(self, most_stops=count)._closed_if_full(), replace(self, fewest_stops=count + 1)]

    def _closed_if_full(self) -> "Region":
        """The same plans. If they can pay for no further stop, the work at the open ones is no longer allowed."""
        if self.stops_paid < self.most_stops:
            return self
        allowed = self.allowed.copy()
        allowed[:, self.open_stops, 1:] = False
        return replace(self, allowed=allowed)

    def split_at_window(self, window: Window) -> list["Region"]:
        """The plans with no job in a window, and those with at least one."""
        idle = self.allowed.copy()
        idle[window.jobs] = False
        if window.end - window.begin == 1:
            busy = self.only(window.component, window.begin, np.arange(idle.shape[2]) > 0)
        else:
            busy = replace(self, duties=(*self.duties, window))
        return [replace(self, allowed=idle), busy]

    def cheapest_job(self, window: Window) -> float:
        costs = self.problem.costs[window.component, 1:] * self.problem.discounts[window.begin : window.end, None]
        return float(costs[self.allowed[window.jobs]].min(initial=self.problem.costs.max()))

    def inherited(self, prices: Prices) -> Prices:
        """The prices of the region that this one was split from, with a first reward for any new duty."""
        first = [_FIRST_REWARD * self.cheapest_job(duty) for duty in self.duties[len(prices.rewards) :]]
        return prices._replace(rewards=np.append(prices.rewards, first))

    def split_at_loss(self, stage: int, loss: float) -> list["Region"]:
        """The plans whose loss at a stage is at most `loss`, and the rest. Each has a closer chord."""
        floors = self.floors.copy()
        ceilings = self.ceilings.copy()
        floors[stage] = loss
        ceilings[stage] = loss
        return [replace(self, ceilings=ceilings), replace(self, floors=floors)]

    def nearest(self, cells: Ints) -> Ints:
        """The cells, with an option that is allowed in the place of each that is not."""
        is_allowed = np.take_along_axis(self.allowed, cells[..., None], axis=2)[..., 0]
        return np.where(is_allowed, cells, self.allowed.argmax(axis=2))

    def fixed_cells(self) -> Ints:
        """The work that all of the region's plans share."""
        return np.where(self.allowed.sum(axis=2) == 1, self.allowed.argmax(axis=2), 0)

    def under(self, ceilings: Floats) -> "Region":
        """The same options under other ceilings."""
        region = replace(self, ceilings=ceilings)
        region.__dict__["least_losses"] = self.least_losses
        return region
