"""The programme with its two shared limits priced: good selections, a bound, and the options that can still be best.

With a price on spending and one on unavailability, the *priced cost* of a selection that keeps both limits is at most
its cost. So the least priced cost of any selection is a bound (Lagrangian relaxation).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.intervals.menu import Menu, Options
from selmaint_engine.solvers.selection.highs import new_highs
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.programme.risk import Prices, Risk

_MOST_DESCENT_STEPS = 12
_MOST_CUTS = 60
_HIGHEST_PRICE = 1e6
# Narrowing ends with a round that leaves more than this share of the options.
_STALLED = 0.98


class Score(NamedTuple):
    """`excess` is by how much the spending and the unavailability pass their limits. It is 0 where there is none."""

    cost: float
    excess: Floats

    @property
    def keeps_limits(self) -> bool:
        return bool((self.excess <= 0).all())


class Narrowed(NamedTuple):
    """A selection of `options` has a priced cost of at least `bound` plus the `regrets` of its items.

    An item's regret is the sum of its options' `gains`, less its entry in `least_gains`.
    """

    options: Options
    reference: Ints
    bound: float
    gains: Floats
    least_gains: Floats


class Pricing:
    """`multipliers` are the prices of a unit of spending and of unavailability."""

    def __init__(self, menu: Menu, risk: Risk, running: Callable[[], bool], multipliers: Floats | None = None) -> None:
        self.menu = menu
        self.risk = risk
        self.multipliers = np.zeros(2) if multipliers is None else multipliers
        self._running = running
        self._random = np.random.default_rng(0)
        study = menu.programme.study
        self.limits = np.array(
            [
                math.inf if study.budget is None else study.budget * (1 + TOLERANCE),
                math.inf if not study.required_availability else 1 - study.required_availability + TOLERANCE,
            ]
        )

    def totals(self, selection: Ints) -> tuple[Floats, float]:
        options = self.menu.options
        return self.risk.totals(
            self.menu.by_row(options.down[selection]), self.menu.by_row(options.failures[selection])
        )

    def score(self, selection: Ints) -> Score:
        options = self.menu.options
        losses, hazard = self.totals(selection) if self.risk.matters else (np.zeros(1), 0.0)
        used = np.array([options.spending[selection].sum(), -math.expm1(-losses[0])])
        excess = np.where(np.isfinite(self.limits), used - self.limits, 0.0)
        return Score(float(options.cost[selection].sum()) + self.risk.cost(losses, hazard), excess)

    def priced_cost(self, selection: Ints) -> float:
        score = self.score(selection)
        return score.cost + float(self.multipliers @ score.excess)

    def _prices(self, options: Options) -> Prices:
        """Limits on the blocks' prices that hold for every selection of these options."""
        ranges = np.empty((2, 2, len(self.menu.rows)))
        ranges[:, 0], ranges[:, 1] = np.inf, -np.inf
        for (least, greatest), figure in zip(ranges, (options.down, options.failures), strict=True):
            np.minimum.at(least, options.block, figure)
            np.maximum.at(greatest, options.block, figure)
        down, failures = self.menu.by_row(ranges)
        prices = self.risk.prices(down, failures, self.multipliers[1])
        return Prices(*(price[:, self.menu.rows] for price in prices))

    def _values(self, options: Options, down_prices: Floats, failure_prices: Floats) -> Floats:
        own = options.cost + self.multipliers[0] * options.spending
        return np.asarray(
            own + down_prices[options.block] * options.down + failure_prices[options.block] * options.failures
        )

    def values_at(self, selection: Ints, options: Options) -> Floats:
        """What each option would add to the priced cost, at the blocks' prices under a selection."""
        prices = self._prices(self.menu.options.only(selection))
        return self._values(options, prices.down[0], prices.failures[0])

    def descend(self, selection: Ints, options: Options) -> Ints:
        """Every item answers the prices at once. Where twins then overshoot together, only a random few move."""
        cost = self.priced_cost(selection)
        target = options.best(self.values_at(selection, options))
        share = 1.0
        for _ in range(_MOST_DESCENT_STEPS):
            waiting = np.unique(self.menu.item_of_block[target != selection])
            if not len(waiting) or not self._running():
                break
            moving = self._random.choice(waiting, math.ceil(share * len(waiting)), replace=False)
            trial = np.where(np.isin(self.menu.item_of_block, moving), target, selection)
            if (trial_cost := self.priced_cost(trial)) < cost:
                selection, cost = trial, trial_cost
                target = options.best(self.values_at(selection, options))
            elif len(moving) == 1:
                target = np.where(trial != selection, selection, target)
            else:
                share /= 2
        return selection

    def settle(self, selection: Ints, consider: Callable[[Ints], object]) -> Ints:
        """Finds the multipliers of the highest bound by Kelley's cutting planes. Returns their best selection."""
        options = self.menu.options
        first = self.score(selection)
        scale = first.cost or 1.0
        # In these units, a multiplier of 1 is of the same order as the cost.
        units = np.array([1.0, scale / max(self.limits[1], 1e-9) if np.isfinite(self.limits[1]) else 1.0])
        ceilings = np.where(np.isfinite(self.limits), np.maximum(2 * self.multipliers / units, 0.25), 0.0)
        master = new_highs()
        master.addVars(3, np.array([0, 0, -highspy.kHighsInf]), np.array([*ceilings, highspy.kHighsInf]))
        master.changeColCost(2, -1.0)
        best = (-math.inf, self.multipliers, selection)
        for _ in range(_MOST_CUTS):
            selection = self.descend(selection, options)
            consider(selection)
            score = self.score(selection)
            value = score.cost + float(self.multipliers @ score.excess)
            if value > best[0]:
                best = (value, self.multipliers, selection)
            if (score.keeps_limits and not self.multipliers.any()) or not self._running():
                break
            slopes = score.excess * units / scale
            master.addRow(-highspy.kHighsInf, score.cost / scale, 3, np.arange(3), np.array([*-slopes, 1.0]))
            master.run()
            *found, promised = master.getSolution().col_value
            is_capped = (np.array(found) >= ceilings) & (ceilings > 0) & (ceilings < _HIGHEST_PRICE)
            if not is_capped.any() and promised * scale - best[0] <= 1e-6 * abs(best[0]):
                break
            ceilings[is_capped] *= 4
            master.changeColsBounds(2, np.arange(2), np.zeros(2), ceilings)
            self.multipliers = np.maximum(found, 0) * units
        _, self.multipliers, selection = best
        return selection

    def _gains(self, options: Options, pivot: Ints, prices: Prices) -> Floats:
        """The least by which each option, in the place of the pivot's for its block, raises the priced cost."""
        whole = self.menu.options
        rivals = pivot[options.block]
        gains = options.cost - whole.cost[rivals] + self.multipliers[0] * (options.spending - whole.spending[rivals])
        for limits, more in zip(
            prices, (options.down - whole.down[rivals], options.failures - whole.failures[rivals]), strict=True
        ):
            gains += more * limits[(more < 0).astype(np.int64), options.block]
        return np.asarray(gains)

    def narrow(self, reference: Ints, slack: float) -> Narrowed:
        """Keeps every selection whose priced cost is within `slack` of the least.

        An option goes if some other beats it by more than that at all the prices that the remaining options allow.
        The prices then narrow, so that more options go.
        """
        options = self.menu.options
        margin = slack + 1e-12 * abs(self.priced_cost(reference))
        while self._running():
            prices = self._prices(options)
            stays = np.ones(len(options), dtype=bool)
            corners = [self._values(options, prices.down[end], prices.failures[end]) for end in (0, 1)]
            for pivot in (reference, *map(options.best, corners)):
                gains = self._gains(options, pivot, prices)
                shares_mode = options.mode == self.menu.options.mode[pivot[options.block]]
                stays &= np.where(shares_mode, gains, options.item_totals(gains)[0]) <= margin
            stays |= options.numbers == reference[options.block]
            before = len(options)
            options = options.only(stays).whole_modes(self.menu.blocks_of_item)
            if len(options) > _STALLED * before:
                break
        gains = self._gains(options, reference, self._prices(options))
        least_gains = options.item_totals(gains)[1]
        return Narrowed(options, reference, self.priced_cost(reference) + float(least_gains.sum()), gains, least_gains)
