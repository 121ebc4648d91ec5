"""Simulated annealing over staged plans, by moves that change a few jobs."""

import math

from selmaint_engine.solvers.core.cooling_kernel import Slice, allowance, share_done, temperature_at, tuning
from selmaint_engine.solvers.jit.decorators import inlined, kernel
from selmaint_engine.solvers.jit.numerics_kernel import below
from selmaint_engine.solvers.staged.chain_kernel import Chain, add_up, note_record, tune
from selmaint_engine.solvers.staged.crossing.shelf_kernel import Shelf, shelve
from selmaint_engine.solvers.staged.incremental_kernel import decide
from selmaint_engine.solvers.staged.moves_kernel import propose
from selmaint_engine.solvers.staged.scoring_kernel import Stages

# Staying with a component for this many moves keeps its data in the processor's cache.
_MOVES_A_VISIT = 16
# Copying this many cells takes as long as a move, so the records of a large plan are spaced out.
_CELLS_A_MOVE = 200
# The stages of a life beyond this many add little choice, because they lie so close together.
DISTINCT_STAGES = 30


@inlined
def faded(softness: float, share: float) -> float:
    """What is left of the softness once a share of an anneal is done."""
    return max(softness * (1 - share) ** 2, 1e-9)


@kernel
def anneal(stages: Stages, chain: Chain, shelf: Shelf, first_softness: float, part: Slice) -> None:
    """At the start of an anneal, a limit's penalty sets in over ±`first_softness` of the limit.

    It shelves the columns that it passes through. A slice of no moves shelves those of the present plan.
    """
    score = chain.score
    period, rate = tuning(part, max(100, 2 * len(stages.ages)))
    # A weight must not outrun the plan, which answers to it only once most cells have been tried a few times.
    length = len(stages.lengths) if stages.restarts else min(len(stages.lengths), DISTINCT_STAGES)
    rate = min(rate, 0.3 * period / (len(stages.ages) * length))
    temperature = 0.0
    softness = faded(first_softness, part.start)
    focus = 0
    next_record = 0
    has_changed = False
    for move in range(part.moves):
        due = (score.moves + move) % period == 0
        if due or not move:
            share = share_done(part, move)
            temperature = temperature_at(part, share)
            softness = faded(first_softness, share)
            if due:
                tune(stages, chain, part, rate, share)
        if move % _MOVES_A_VISIT == 0:
            if has_changed and len(shelf.keys):
                shelve(stages, chain, shelf, stages.flat.module_of[focus])
            has_changed = False
            focus = below(chain.rng, len(stages.ages))
        chain.draft.size[0] = 0
        propose(stages, chain.draft, focus, chain.rng)
        if not chain.draft.size[0] or decide(stages, chain, allowance(chain.rng, temperature), softness) == math.inf:
            continue
        has_changed = True
        if move >= next_record and (score.cost < score.best_cost or score.best_violation):
            next_record = move + note_record(stages, chain) * chain.best.size // _CELLS_A_MOVE
    score.moves += part.moves
    if not part.moves and len(shelf.keys):
        for module in range(len(chain.losses)):
            shelve(stages, chain, shelf, module)
    add_up(stages, chain)
    note_record(stages, chain)
