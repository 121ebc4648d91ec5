"""Simulated annealing over staged plans."""

import numpy as np

from selmaint_engine.solvers.core.cooling_kernel import (
    Slice,
    allowance,
    share_done,
    temperature_at,
    tuned,
    tuning,
)
from selmaint_engine.solvers.jit.decorators import helper, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import below
from selmaint_engine.solvers.staged.incremental_kernel import Chain, add_up, decide, note_record
from selmaint_engine.solvers.staged.moves_kernel import propose, put
from selmaint_engine.solvers.staged.scoring_kernel import LOSS, TIME, Stages


@helper
def _tune(stages: Stages, chain: Chain, part: Slice, rate: float, share: float) -> None:
    weights, length, unit = chain.weights, chain.weights.shape[1], part.hot
    # Until there is a feasible plan, the weights hurry towards one.
    urgency = (1 - share) ** 2 if chain.score.best_violation else 1.0
    rate *= 3 if chain.score.best_violation else 1
    if stages.restarts:
        # By the end, all the checks must often be met at once, however many they are.
        target = urgency * part.leniency * (0.15 - 0.11 * share) * (1 - share**4 * max(0.0, 1 - 20 / length))
        for limit in range(2):
            high = unit * (1e12 if limit == TIME else 1e7)
            for t in range(length):
                violated = chain.usage[limit, t] * chain.scales[limit, t] > 1
                weights[limit, t] = tuned(weights[limit, t], violated, rate, target, 0.01 * unit, high)
        return
    # A life's checks lie close together and its jobs slide between them, so they share one weight.
    violated = False
    for t in range(length):
        violated = violated or chain.usage[LOSS, t] * chain.scales[LOSS, t] > 1
    weight = tuned(weights[LOSS, 0], violated, rate, urgency * (0.9 - 0.5 * share), 0.01 * unit, 1e7 * unit)
    for t in range(length):
        weights[LOSS, t] = weight


@kernel
def anneal(stages: Stages, chain: Chain, part: Slice) -> None:
    period, rate = tuning(part, max(100, 2 * len(stages.ages)))
    # A weight must not outrun the plan, which answers to it only once most cells have been tried a few times.
    length = len(stages.lengths)
    rate = min(rate, 0.3 * period / (len(stages.ages) * (length if stages.restarts else min(length, 30))))
    temperature = softness = 0.0
    focus = below(chain.rng, len(stages.ages))
    next_record = 0
    for move in range(part.moves):
        due = (chain.score.moves + move) % period == 0
        if due or not move:
            share = share_done(part, move)
            temperature = temperature_at(part, share)
            softness = max(0.2 * (1 - share) ** 2 / np.sqrt(len(stages.flat.root)), 1e-9)
            if due:
                _tune(stages, chain, part, rate, share)
        if move % 16 == 0:  # Staying with a component for a while keeps its data in the processor's cache.
            focus = below(chain.rng, len(stages.ages))
        propose(stages, chain.draft, focus, chain.rng)
        kept = chain.draft.size[0] > 0 and decide(stages, chain, allowance(chain.rng, temperature), softness)
        # Copying a large plan takes as long as many moves, so records are spaced out.
        if kept and move >= next_record and (chain.score.cost < chain.score.best_cost or chain.score.best_violation):
            next_record = move + note_record(chain) * chain.best.size // 200
    chain.score.moves += part.moves
    add_up(stages, chain)
    note_record(chain)


@kernel
def strip(stages: Stages, chain: Chain) -> None:
    """Drops each job of a feasible plan that it stays feasible, and is no dearer, without."""
    draft = chain.draft
    for limit in range(2):
        for t in range(draft.plan.shape[1]):
            chain.weights[limit, t] = 1e200
    for c in range(draft.plan.shape[0]):
        for t in range(draft.plan.shape[1]):
            draft.size[0] = 0
            put(draft, c, t, whole(0))
            if draft.size[0]:
                decide(stages, chain, 1e-12 * chain.score.cost, 1e-15)
