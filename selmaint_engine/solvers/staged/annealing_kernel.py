"""Simulated annealing over staged plans, by moves that change a few jobs."""

import math
from typing import NamedTuple

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.cooling_kernel import Slice, allowance, share_done, temperature_at, tuning
from selmaint_engine.solvers.jit.decorators import inlined, kernel
from selmaint_engine.solvers.jit.numerics_kernel import below, uniform
from selmaint_engine.solvers.staged.chain_kernel import Chain, add_up, note_record, tune
from selmaint_engine.solvers.staged.incremental_kernel import decide
from selmaint_engine.solvers.staged.moves_kernel import borrow, propose
from selmaint_engine.solvers.staged.scoring_kernel import Stages

# Staying with a component for this many moves keeps its data in the processor's cache.
_MOVES_A_VISIT = 16
# Copying this many cells takes as long as a move, so the records of a large plan are spaced out.
_CELLS_A_MOVE = 200
# The stages of a life beyond this many add little choice, because they lie so close together.
DISTINCT_STAGES = 30


class Style(NamedTuple):
    """What sets one anneal apart, besides its heat.

    At its start a limit's penalty sets in over ±`softness` of the limit. A `borrowing` share of the moves take
    a module's schedules from one of the `donors`, which are whole plans.
    """

    softness: float
    borrowing: float
    donors: Ints


@inlined
def faded(softness: float, share: float) -> float:
    """What is left of the softness once a share of an anneal is done."""
    return max(softness * (1 - share) ** 2, 1e-9)


@kernel
def anneal(stages: Stages, chain: Chain, style: Style, part: Slice) -> None:
    score = chain.score
    period, rate = tuning(part, max(100, 2 * len(stages.ages)))
    # A weight must not outrun the plan, which answers to it only once most cells have been tried a few times.
    length = len(stages.lengths) if stages.restarts else min(len(stages.lengths), DISTINCT_STAGES)
    rate = min(rate, 0.3 * period / (len(stages.ages) * length))
    temperature = 0.0
    softness = faded(style.softness, part.start)
    focus = 0
    next_record = 0
    for move in range(part.moves):
        due = (score.moves + move) % period == 0
        if due or not move:
            share = share_done(part, move)
            temperature = temperature_at(part, share)
            softness = faded(style.softness, share)
            if due:
                tune(stages, chain, part, rate, share)
        if move % _MOVES_A_VISIT == 0:
            focus = below(chain.rng, len(stages.ages))
        chain.draft.size[0] = 0
        if style.borrowing and uniform(chain.rng) < style.borrowing:
            borrow(stages, chain.draft, focus, style.donors[below(chain.rng, len(style.donors))], chain.rng)
        else:
            propose(stages, chain.draft, focus, chain.rng)
        if not chain.draft.size[0] or decide(stages, chain, allowance(chain.rng, temperature), softness) == math.inf:
            continue
        if move >= next_record and (score.cost < score.best_cost or score.best_violation):
            next_record = move + note_record(stages, chain) * chain.best.size // _CELLS_A_MOVE
    score.moves += part.moves
    add_up(stages, chain)
    note_record(stages, chain)
