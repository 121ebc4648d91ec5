"""What the annealing kernels share: the cooling schedule, penalties that tune themselves, and the score sheet."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.jit.decorators import inlined
from selmaint_engine.solvers.jit.numerics_kernel import Generator, uniform

# A chain's score sheet: its cost now, of its best plan, that plan's violation (0 once feasible), and its moves so far.
COST, BEST_COST, BEST_VIOLATION, MOVES = range(4)


def score_sheet() -> Floats:
    return np.array([0.0, math.inf, math.inf, *[0.0] * 13])


class Slice(NamedTuple):
    """`moves` moves that take an anneal of `length` moves from share `start` to share `end` of its way.

    `leniency` multiplies the share of the time for which a campaign's chain may break each limit.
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
    period = int(min(longest, 1 + part.length / 300))
    return period, min(0.5, 300 * period / part.length)


@inlined
def tuned(weight: float, violated: bool, rate: float, target: float, low: float, high: float) -> float:
    """A penalty weight, moved so that its limit is violated for a `target` share of the time."""
    return min(high, max(low, weight * (1 + rate * (1 - target) if violated else 1 / (1 + rate * target))))


@inlined
def is_record(score: Floats, cost: float, violation: float) -> bool:
    """Whether a plan beats the chain's best, and if so notes its figures."""
    if violation < score[BEST_VIOLATION] or (violation == score[BEST_VIOLATION] and cost < score[BEST_COST]):
        score[BEST_COST], score[BEST_VIOLATION] = cost - 1e-11 * abs(cost), violation
        return True
    return False
