"""Anneals the choice of one column for each module. A move weighs all the columns of one module at once."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import (
    Score,
    Slice,
    allowance,
    is_record,
    share_done,
    temperature_at,
    tuned,
)
from selmaint_engine.solvers.jit.decorators import inlined, kernel
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below

# A column whose energy lies this many temperatures above the best so far has no chance worth a random number.
_HOPELESS = 5.0


class Menu(NamedTuple):
    """`costs` is by module and column, `uses` by module, limit and column, and `peaks` has the columns' greatest use.

    The uses of a limit may add up to its entry in `rooms`.
    """

    costs: Floats
    uses: NDArray[np.float32]
    peaks: NDArray[np.float32]
    rooms: Floats


class Choice(NamedTuple):
    """`chosen` and `best` have a column for each module. `excess` and `weights` are by limit.

    The limits are first rounded over ±`softness`. Each move changes a weight by up to `tuning_rate`, so that its
    limit is passed for `share_passed` of the time. `penalties` and `overruns` are working space, by column.
    """

    chosen: Ints
    best: Ints
    excess: Floats
    weights: Floats
    penalties: NDArray[np.float32]
    overruns: NDArray[np.float32]
    softness: float
    tuning_rate: float
    share_passed: float
    score: Score
    rng: Generator


@inlined
def _book(menu: Menu, choice: Choice, module: int, sign: float) -> None:
    """Adds a module's chosen column to the cost and the excess, or takes it out."""
    column = choice.chosen[module]
    choice.score.cost += sign * menu.costs[module, column]
    for limit in range(len(menu.rooms)):
        choice.excess[limit] += sign * menu.uses[module, limit, column]


@inlined
def _weigh_columns(menu: Menu, choice: Choice, module: int, softness: float) -> None:
    """Works out the penalty and the overruns with each of a module's columns. Each corner is rounded over ±softness.

    Single precision lets the processor take many columns at once.
    """
    penalties = choice.penalties
    overruns = choice.overruns
    columns = np.uint64(len(penalties))
    zero = np.float32(0)
    soft = np.float32(softness)
    curvature = np.float32(0.25 / softness)
    for column in range(columns):
        penalties[column] = zero
        overruns[column] = zero
    for limit in range(len(menu.rooms)):
        excess = np.float32(choice.excess[limit])
        if excess + menu.peaks[module, limit] > -soft:
            weight = np.float32(choice.weights[limit])
            uses = menu.uses[module, limit]
            for column in range(columns):
                over = excess + uses[column]
                overrun = over if over > zero else zero
                near = soft - abs(over)
                near = near if near > zero else zero
                overruns[column] += overrun
                penalties[column] += weight * (overrun + curvature * near * near)


@kernel
def anneal(menu: Menu, choice: Choice, part: Slice) -> None:
    """Only a choice that keeps every limit counts as a record."""
    score = choice.score
    for move in range(part.moves):
        share = share_done(part, move)
        temperature = temperature_at(part, share)
        module = below(choice.rng, len(choice.chosen))
        _book(menu, choice, module, -1.0)
        _weigh_columns(menu, choice, module, max(choice.softness * (1 - share), 1e-9))
        costs = menu.costs[module]
        least = math.inf
        for column in range(np.uint64(len(costs))):
            if choice.overruns[column] == 0 and is_record(score, score.cost + costs[column], 0.0):
                for other in range(len(choice.chosen)):
                    choice.best[other] = choice.chosen[other]
                choice.best[module] = column
            energy = costs[column] + choice.penalties[column]
            if energy < least + _HOPELESS * temperature:
                # With this noise on each, the least is a draw from Boltzmann's distribution.
                energy += temperature * math.log(allowance(choice.rng, 1.0))
                if energy < least:
                    least = energy
                    choice.chosen[module] = column
        _book(menu, choice, module, 1.0)
        for limit in range(len(menu.rooms)):
            is_passed = choice.excess[limit] > 0
            choice.weights[limit] = tuned(
                choice.weights[limit], is_passed, choice.tuning_rate, choice.share_passed, part.cold, 1e9 * part.hot
            )
