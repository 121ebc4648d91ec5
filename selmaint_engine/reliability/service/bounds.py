"""What can be proved about a repaired plant whose failure rates are only known to lie between two sets.

Not every figure rises with every rate. But each is a quotient of two sums that do, so it is at least the one at the
low rates over the other at the high ones.
"""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats
from selmaint_engine.reliability.service.bands import odds_against
from selmaint_engine.reliability.service.plant import RepairedPlant
from selmaint_engine.reliability.service.standby import Chain, part_shares

# Upper bounds on odds stop here, so that they can be summed and multiplied by 0.
_GREATEST_ODDS = 1e250


class GroupBounds(NamedTuple):
    """The least and the greatest odds of each state of a chain, by case."""

    chain: Chain
    least: Floats
    most: Floats


class Bounds(NamedTuple):
    """Lower bounds on the like-named arrays of a `SteadyState`, and upper bounds on its two kinds of losses."""

    down: Floats
    failures: Floats
    block_losses: Floats
    most_block_losses: Floats
    losses: Floats
    most_losses: Floats
    hazards: Floats
    groups: tuple[GroupBounds, ...]


def bounds_between(
    plant: RepairedPlant, low: Floats, high: Floats, repair_times: Floats, left_failed: Bools | None
) -> Bounds:
    """`low` and `high` are rates by component and case. The other arguments are those of `steady_state`."""
    failures = low / (1 + low * repair_times)
    down = failures * repair_times
    least = np.log1p(low * repair_times)
    most = np.log1p(high * repair_times)
    if left_failed is not None:
        down[left_failed], failures[left_failed], least[left_failed], most[left_failed] = 1.0, 0.0, np.inf, np.inf
    block_failures = failures.copy()
    groups = []
    for row, whole in zip(plant.group_rows, plant.chains, strict=True):
        rows = [part for unit in whole.units for part in unit.rows]
        failures[rows] = block_failures[rows] = least[rows] = most[rows] = 0.0
        chain = whole.without(left_failed)
        group, slow = _bound_group(chain, low, high, repair_times, failures)
        down[rows] = failures[rows] * repair_times[rows] + (0.0 if left_failed is None else left_failed[rows, None])
        is_up = plant.up_states(row, chain)
        most_up = group.most[is_up].sum(axis=0)
        least[row] = np.log1p(odds_against(group.least[~is_up].sum(axis=0), most_up))
        most[row] = np.log1p(odds_against(group.most[~is_up].sum(axis=0), group.least[is_up].sum(axis=0)))
        if is_up.any():
            block_failures[row] = chain.outflow(group.least, slow, is_up) / most_up * np.exp(-least[row])
        groups.append(group)
    losses = plant.structure.module_losses(least)
    most_losses = plant.structure.module_losses(most)
    hazards = plant.module_hazards(least, block_failures, losses)
    # No state of a module is less likely than at the low rates by more than this factor, once it is known to be up.
    with np.errstate(invalid="ignore"):
        spread = plant.by_module(np.where(most > least, most - least, 0.0))
        factor = np.exp(np.minimum(np.where(most_losses > losses, most_losses - losses, 0.0) - spread, 0.0))
        hazards = np.where(np.isinf(losses), np.inf, np.nan_to_num(hazards * factor, nan=0.0))
    return Bounds(down, failures, least, most, losses, most_losses, hazards, tuple(groups))


def _bound_group(
    chain: Chain, low: Floats, high: Floats, repair_times: Floats, failures: Floats
) -> tuple[GroupBounds, Floats]:
    """The odds, and the least rate of each transition. It fills in its rows of `failures`."""
    parts = [list(unit.rows) for unit in chain.units]

    def by_unit(figures: list[Floats]) -> Floats:
        return np.array(figures).reshape(len(parts), low.shape[1])

    least_rates = by_unit([low[rows].sum(axis=0) for rows in parts])
    most_rates = by_unit([high[rows].sum(axis=0) for rows in parts])
    shortest = by_unit([_least_mean(low[rows], high[rows], repair_times[rows]) for rows in parts])
    longest = by_unit([-_least_mean(low[rows], high[rows], -repair_times[rows]) for rows in parts])
    slow = chain.transitions(least_rates, longest)
    quick = chain.transitions(most_rates, shortest)
    least = chain.odds(slow, leaving=quick)
    most = np.fmin(chain.odds(quick, leaving=slow), _GREATEST_ODDS)
    chances = least / most.sum(axis=0)
    running = chain.running.T @ chances
    failed_starts = np.maximum(chain.unit_failures(chances, slow) - running * least_rates, 0.0)
    for unit, rows in enumerate(parts):
        most_total = low[rows] + np.maximum(most_rates[unit] - high[rows], 0.0)
        shares = np.divide(low[rows], most_total, out=np.full(most_total.shape, 1 / len(rows)), where=most_total > 0)
        failures[rows] = low[rows] * running[unit] + shares * failed_starts[unit]
    return GroupBounds(chain, least, most), slow


def _least_mean(low: Floats, high: Floats, values: Floats) -> Floats:
    """The least mean of the parts' values that weights between `low` and `high` can give, by Dinkelbach's method."""
    mean = (part_shares(low) * values).sum(axis=0)
    for _ in range(len(values) - 1):
        weights = np.where(values < mean, high, low)
        mean = np.minimum(mean, (part_shares(weights) * values).sum(axis=0))
    return np.where(low.any(axis=0), mean, values.min())
