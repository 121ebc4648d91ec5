"""Rounds a bound up to the next cost that a plan can have, where all costs are multiples of one amount."""

import math
from collections.abc import Iterable

from selmaint_engine.studies.description import Description

# Amounts with more decimals than this are taken to have no common step.
_MOST_DECIMALS = 6
# An amount counts as a multiple if it is within this share of one, since 0.1 + 0.2 is not quite 0.3.
_AMOUNT_NOISE = 1e-13
# A bound is lowered by this share before it is rounded up, so that rounding errors cannot gain it a whole step.
_BOUND_NOISE = 1e-9


def common_step(amounts: Iterable[float]) -> float:
    """The greatest amount of which all the given ones are whole multiples, or 0 if there is none."""
    distinct = {abs(amount) for amount in amounts if amount}
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = [amount * 10**decimals for amount in distinct]
        if all(value < 1e12 and abs(value - round(value)) <= _AMOUNT_NOISE * value for value in scaled):
            return float(math.gcd(*map(round, scaled)) / 10**decimals)
    return 0.0


def cost_step(description: Description) -> float:
    """The amount of which every plan's cost is a whole multiple, or 0 if there is none."""
    stages = description.stages
    if description.units.failure_prices.any() or stages.loss_prices.any() or (stages.discounts != 1).any():
        return 0.0
    return common_step([*description.prices.ravel().tolist(), *stages.stop_prices.tolist()])


def rounded_up(bound: float, step: float) -> float:
    """The least multiple of `step` that a lower bound allows. A step of 0 leaves the bound as it is."""
    if not step or not math.isfinite(bound):
        return bound
    return max(bound, step * math.ceil((bound - _BOUND_NOISE * abs(bound)) / step))
