"""Studies where each component gets one of a few options: scoring, enumerating and annealing the choices."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FlatStructure
from selmaint_engine.solvers.core.cooling_kernel import (
    Score,
    Slice,
    allowance,
    is_record,
    score_sheet,
    share_done,
    temperature_at,
    tuned,
    tuning,
)
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel
from selmaint_engine.solvers.jit.numerics_kernel import (
    Generator,
    Neighbours,
    below,
    failure_chance,
    loss_of,
    module_failure,
    node_values,
    partner,
    uniform,
)

# The three figures of a plan. One is the objective, and each may have a limit.
COST, TIME, LOSS = range(3)

_CHANGES = 3


class Choices(NamedTuple):
    """Option o < counts[c] of component c takes `amounts[c, o]` (cost, time) and fails with `failing[c, o]` by case.

    The system's reliability is its average over the cases, with `weights`.
    """

    flat: FlatStructure
    near: Neighbours
    counts: Ints
    amounts: Floats
    failing: Floats
    weights: Floats
    limits: Floats
    objective: int


class Chain(NamedTuple):
    """A choice with its figures. `losses` is by module and case, with their sum in the last row."""

    choice: Ints
    best: Ints
    score: Score
    rng: Generator
    figures: Floats
    penalties: Floats
    failing: Floats
    losses: Floats
    values: Floats
    changes: Ints
    saved: Floats


def new_chain(choices: Choices, rng: Generator, weight: float) -> Chain:
    size, _, cases = choices.failing.shape
    return Chain(
        np.zeros(size, dtype=np.int64),
        np.zeros(size, dtype=np.int64),
        score_sheet(),
        rng,
        np.zeros(16),
        np.full(16, weight),
        np.zeros((size, cases)),
        np.zeros((len(choices.flat.root) + 1, cases)),
        node_values(choices.flat, cases),
        np.zeros((16, 2), dtype=np.int64),
        np.zeros((_CHANGES + 1, cases)),
    )


@helper
def _choose(choices: Choices, chain: Chain, c: int, option: int) -> None:
    for figure in range(LOSS):
        chain.figures[figure] += choices.amounts[c, option, figure] - choices.amounts[c, chain.choice[c], figure]
    chain.choice[c] = option
    for case in range(len(choices.weights)):
        chain.failing[c, case] = choices.failing[c, option, case]


@helper
def _update_module(choices: Choices, chain: Chain, module: int) -> None:
    row = module_failure(choices.flat, module, chain.failing, 0, len(choices.weights), chain.values)
    for case in range(len(choices.weights)):
        loss = loss_of(chain.values[row, case])
        chain.losses[-1, case] += loss - chain.losses[module, case]
        chain.losses[module, case] = loss


@helper
def _update_loss(choices: Choices, chain: Chain) -> None:
    """Averages over the cases, from the least loss up, so that hopeless plans can still be told apart."""
    least, failure = math.inf, 0.0
    for case in range(len(choices.weights)):
        least = min(least, chain.losses[-1, case])
    for case in range(len(choices.weights)):
        failure += choices.weights[case] * failure_chance(chain.losses[-1, case] - least)
    chain.figures[LOSS] = max(least, 0.0) + loss_of(failure)


@helper
def _add_up(choices: Choices, chain: Chain) -> None:
    """Sums the figures afresh, so that rounding errors cannot build up."""
    for figure in range(LOSS):
        chain.figures[figure] = 0
        for c in range(len(chain.choice)):
            chain.figures[figure] += choices.amounts[c, chain.choice[c], figure]
    for case in range(len(choices.weights)):
        chain.losses[-1, case] = 0
        for module in range(len(choices.flat.root)):
            chain.losses[-1, case] += chain.losses[module, case]
    _update_loss(choices, chain)


@inlined
def _excess(choices: Choices, chain: Chain, figure: int) -> float:
    limit = choices.limits[figure]
    return min((chain.figures[figure] - limit) / (limit or 1.0), 1e15) if chain.figures[figure] > limit else 0.0


@helper
def _note_record(choices: Choices, chain: Chain) -> bool:
    """Keeps the choice if it is the best so far: feasible, or else at least within the budget and the break."""
    hard = _excess(choices, chain, COST) + _excess(choices, chain, TIME)
    value = chain.figures[choices.objective]
    if not is_record(chain.score, value, _excess(choices, chain, LOSS) + 1e20 * hard):
        return False
    for c in range(len(chain.choice)):
        chain.best[c] = chain.choice[c]
    return True


@kernel
def refresh(choices: Choices, chain: Chain) -> None:
    """Recomputes all that follows from the chain's choice."""
    for c in range(len(chain.choice)):
        _choose(choices, chain, c, chain.choice[c])
    for module in range(len(choices.flat.root)):
        _update_module(choices, chain, module)
    _add_up(choices, chain)
    _note_record(choices, chain)


@kernel
def next_candidate(choices: Choices, chain: Chain, cutoff: Floats, most: int) -> tuple[int, bool]:
    """Counts through the choices until one is within the limits and beats `cutoff` (objective, then cost).

    Returns how many it passed, at most `most`, and whether it stopped at such a choice.
    """
    for passed in range(1, most + 1):
        for c in range(len(chain.choice)):
            if choices.counts[c] > 1:
                _choose(choices, chain, c, (chain.choice[c] + 1) % choices.counts[c])
                _update_module(choices, chain, choices.flat.module_of[c])
                if chain.choice[c]:
                    break
        _add_up(choices, chain)
        _note_record(choices, chain)
        figures = chain.figures
        if _excess(choices, chain, COST) + _excess(choices, chain, TIME) + _excess(choices, chain, LOSS) == 0:
            value = figures[choices.objective]
            if value < cutoff[0] * (1 - 1e-11) or (value <= cutoff[0] * (1 + 1e-11) and figures[COST] < cutoff[1]):
                return passed, True
    return most, False


@helper
def _energy(choices: Choices, chain: Chain) -> float:
    """The objective plus penalties. Losses span many decades, so they count by their logarithms."""
    energy = chain.figures[choices.objective]
    energy = math.log(energy + 1e-18) if choices.objective == LOSS else energy
    for figure in range(3):
        excess = _excess(choices, chain, figure)
        if excess:
            energy += chain.penalties[figure] * (math.log1p(excess) if figure == LOSS else excess)
    return energy


@kernel
def anneal(choices: Choices, chain: Chain, part: Slice) -> None:
    period, rate = tuning(part, 100 + len(chain.choice))
    rng, changes, cases = chain.rng, chain.changes, len(choices.weights)
    for move in range(part.moves):
        share = share_done(part, move)
        if (chain.score.moves + move) % period == 0:
            _add_up(choices, chain)
            for figure in range(3):
                high = part.hot * (1e9 if figure == LOSS else 1e14)
                violated = _excess(choices, chain, figure) > 0
                chain.penalties[figure] = tuned(chain.penalties[figure], violated, rate, 0.4, part.cold, high)
        energy = _energy(choices, chain)
        count, c = 1 + int(_CHANGES * uniform(rng) ** 1.5), below(rng, len(chain.choice))
        for case in range(cases):
            chain.saved[_CHANGES, case] = chain.losses[-1, case]
        former_loss = chain.figures[LOSS]
        for n in range(count):
            changes[n, 0], changes[n, 1], options = c, chain.choice[c], choices.counts[c]
            near = (chain.choice[c] + (1 if uniform(rng) < 0.5 else options - 1)) % options
            _choose(choices, chain, c, near if uniform(rng) < 0.5 else below(rng, options))
            for case in range(cases):
                chain.saved[n, case] = chain.losses[choices.flat.module_of[c], case]
            c = partner(choices.flat, choices.near, c, rng, 0.6)
        for n in range(count):
            module = choices.flat.module_of[changes[n, 0]]
            if n == 0 or module != choices.flat.module_of[changes[n - 1, 0]]:
                _update_module(choices, chain, module)
        _update_loss(choices, chain)
        _note_record(choices, chain)
        if not _energy(choices, chain) - energy <= allowance(rng, temperature_at(part, share)):
            for n in range(count - 1, -1, -1):
                _choose(choices, chain, changes[n, 0], changes[n, 1])
                for case in range(cases):
                    chain.losses[choices.flat.module_of[changes[n, 0]], case] = chain.saved[n, case]
            for case in range(cases):
                chain.losses[-1, case] = chain.saved[_CHANGES, case]
            chain.figures[LOSS] = former_loss
    chain.score.moves += part.moves
