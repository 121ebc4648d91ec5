"""What the annealing kernels share: the cooling schedule, penalties that tune themselves, and the score sheet."""

import math
from typing import Any, NamedTuple, Protocol, cast

import numpy as np

from selmaint_engine.solvers.jit.decorators import inlined
from selmaint_engine.solvers.jit.numerics_kernel import Generator, uniform

# A penalty weight is tuned about this many times in an anneal, if the anneal has that many moves.
_TUNINGS = 300

# An array with named fields. Python reads `records.cost[n]`, and a kernel reads `records[n].cost`.
Records = Any


def records(shape: int | tuple[int, ...], fields: np.dtype) -> Records:
    """An array of zeroed records."""
    return np.zeros(shape, dtype=fields).view(np.recarray)


class Score(Protocol):
    """A chain's figures. `best_violation` says how far its best plan is from feasible, and is 0 once it is."""

    cost: float
    best_cost: float
    best_violation: float
    moves: int


# The padding keeps the sheets of two threads out of one cache line.
_SCORE = np.dtype([("cost", "f8"), ("best_cost", "f8"), ("best_violation", "f8"), ("moves", "i8"), ("padding", "S96")])


def score_sheet() -> Score:
    """A score that kernels can change in place."""
    score = cast(Score, records(1, _SCORE)[0])
    forget_record(score)
    return score


def forget_record(score: Score) -> None:
    score.best_cost = math.inf
    score.best_violation = math.inf


class Slice(NamedTuple):
    """`moves` moves that take an anneal of `length` moves from share `start` to share `end` of its way.

    The anneal cools from `hot` to `cold`. `leniency` multiplies the share of the time for which a campaign's chain
    may break each limit.
    """

    moves: int
    start: float
    end: float
    length: float
    hot: float
    cold: float
    leniency: float = 1.0


@inlined
def share_done(part: Slice, move: int) -> float:
    return part.start + (part.end - part.start) * move / part.moves


@inlined
def temperature_at(part: Slice, share: float) -> float:
    return part.hot * (part.cold / part.hot) ** share


@inlined
def allowance(rng: Generator, temperature: float) -> float:
    """The greatest rise in energy that the Metropolis rule accepts this time."""
    return -temperature * math.log(1 - uniform(rng))


@inlined
def tuning(part: Slice, longest: int) -> tuple[int, float]:
    """The moves between two tunings of the weights, and a rate that lets them cross their range many times."""
    period = int(min(longest, 1 + part.length / _TUNINGS))
    return period, min(0.5, _TUNINGS * period / part.length)


@inlined
def tuned(weight: float, violated: bool, rate: float, target: float, low: float, high: float) -> float:
    """A penalty weight, moved so that its limit is violated for a `target` share of the time."""
    return min(high, max(low, weight * (1 + rate * (1 - target) if violated else 1 / (1 + rate * target))))


@inlined
def is_record(score: Score, cost: float, violation: float) -> bool:
    """Whether a plan beats the chain's best, and if so notes its figures."""
    if violation < score.best_violation or (violation == score.best_violation and cost < score.best_cost):
        # The margin keeps the same plan, summed in another order, from counting as a new record.
        score.best_cost = cost - 1e-11 * abs(cost)
        score.best_violation = violation
        return True
    return False
