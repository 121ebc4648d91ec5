"""Narrows the ranges of the plant's losses, and rules out nodes, for the plans that could beat the best one."""

import math

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats
from selmaint_engine.solvers.sections.goal import Goal, Ranges
from selmaint_engine.solvers.sections.graphs.network import Network, Tier

# A piece's nodes are grouped by their reduced values, each group's being this many times the one before.
_GROUP_RATIO = 1.3
_GROUPS = 44
# These are the prices that are tried for all of the slack, as shares of a figure's range.
_TRADE_OFFS = 4.0 ** -np.arange(0, 5, 0.5)
# Ranges are widened by this share, so that rounding cannot exclude a plan.
_NOISE = 1e-11


def whole_ranges(goal: Goal) -> Ranges:
    shape = (goal.problem.stages, goal.figures.width)
    return Ranges(np.zeros(shape), np.full(shape, np.inf))


def narrowed(goal: Goal, network: Network, ranges: Ranges, reduced: list[Floats], slack: float) -> Ranges:
    """The ranges for the plans whose nodes' `reduced` values add up to at most `slack` in every stage.

    The most of a total under that limit is a knapsack, which is bounded by putting a price on the slack.
    """
    figures = goal.figures
    low, high = ranges.low.copy(), ranges.high.copy()
    weighed = slice(figures.losses.start, figures.width)
    for stage, (tier, own) in enumerate(zip(network.tiers, reduced, strict=True) if figures.is_weighed else ()):
        alive = np.flatnonzero(np.isfinite(own) & (own <= slack))
        shares = np.maximum(own[alive], 0.0) / slack if slack > 0 else np.zeros(len(alive))
        ranks = np.minimum(-np.log(np.maximum(shares, 1e-300)) / math.log(_GROUP_RATIO), _GROUPS - 1).astype(np.int64)
        keys = tier.piece_of[alive] * _GROUPS + ranks
        order = np.argsort(keys, kind="stable")
        groups = np.flatnonzero(np.diff(keys[order], prepend=-1))
        pieces = np.flatnonzero(np.diff(keys[order[groups]] // _GROUPS, prepend=-1))
        costs = np.minimum.reduceat(shares[order], groups)[:, None]
        least = np.minimum.reduceat(tier.figures[alive[order], weighed], groups)
        most = np.maximum.reduceat(tier.most_losses[alive[order]], groups)
        own_low, own_high = low[stage, weighed], high[stage, figures.losses]
        np.maximum(own_low, -_most_total(-least, costs, pieces, -own_low) * (1 - _NOISE), out=own_low)
        np.minimum(own_high, _most_total(most, costs, pieces, own_high) * (1 + _NOISE), out=own_high)
        if math.isfinite(limit := goal.loss_limits[stage]):
            # One case cannot lose more than what the others leave of the requirement.
            down = -np.expm1(-low[stage, figures.first_channel])
            most_down = down + (-math.expm1(-limit) * (1 + _NOISE) - figures.weights @ down) / figures.weights
            with np.errstate(divide="ignore"):
                most_losses = -np.log1p(-np.minimum(most_down, 1.0))
            high[stage, figures.first_channel] = np.minimum(high[stage, figures.first_channel], most_losses)
    return Ranges(low, high)


def _most_total(values: Floats, costs: Floats, pieces: np.ndarray, known: Floats) -> Floats:
    """By figure, a bound on the sum of one group's value for each piece, if their `costs` add up to at most 1."""
    most = np.maximum.reduceat(values, pieces).sum(axis=0)
    spans = np.maximum(np.minimum(most, known) - np.minimum.reduceat(values, pieces).sum(axis=0), 0.0)
    for share in _TRADE_OFFS if costs.any() else ():
        price = share * spans
        most = np.minimum(most, price + np.maximum.reduceat(values - price * costs, pieces).sum(axis=0))
    return np.asarray(most)


def is_empty(goal: Goal, ranges: Ranges) -> bool:
    return bool((ranges.low > ranges.high).any() or breaks_requirements(goal, ranges.low).any())


def breaks_requirements(goal: Goal, totals: Floats, stage: int | slice = slice(None)) -> Bools:
    """Whether totals that are at least these must miss a requirement of the stages, or of one stage."""
    figures = goal.figures
    most_down = -np.expm1(-goal.loss_limits[stage]) * (1 + _NOISE)
    too_many = totals[..., figures.hazards].sum(axis=-1) > goal.hazard_limits[stage] * (1 + _NOISE)
    return np.asarray(too_many | (figures.down(totals) > most_down))


def least_figures(tier: Tier, is_alive: Bools) -> Floats:
    """By piece and figure."""
    return np.minimum.reduceat(np.where(is_alive[:, None], tier.figures, np.inf), tier.first_nodes[:-1])


def hopeless_nodes(goal: Goal, network: Network, reduced: list[Floats], slack: float) -> list[Bools]:
    """The nodes that miss a requirement or cost too much, even if every other piece has its least losses.

    `reduced` and `slack` are those of the goal's linear part alone. No chord is needed, so this copes with the huge
    losses of a unit in series that is left failed, which would make every chord flat.
    """
    losses = goal.figures.losses
    least = [least_figures(tier, np.isfinite(own)) for tier, own in zip(network.tiers, reduced, strict=True)]
    floors = np.array([own.sum(axis=0) for own in least])
    slack += (goal.loss_prices * np.expm1(-floors[:, losses])).sum()
    hopeless = []
    for stage, tier in enumerate(network.tiers):
        excess = np.maximum(tier.figures - least[stage][tier.piece_of], 0.0)
        added = -np.expm1(-excess[:, losses]) @ (goal.loss_prices[stage] * np.exp(-floors[stage, losses]))
        misses = breaks_requirements(goal, floors[stage] + excess, stage)
        hopeless.append(misses | np.isinf(reduced[stage]) | (reduced[stage] + added > slack))
    return hopeless
