"""A staged plan under change. Trying a change recomputes only the stages and modules that it touches."""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Score, is_record, score_sheet
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import (
    Generator,
    cumulative_hazard,
    failure_chance,
    hazard_between,
    loss_of,
    module_failure,
    node_values,
)
from selmaint_engine.solvers.staged.moves_kernel import Draft, take_back
from selmaint_engine.solvers.staged.scoring_kernel import DURATION, LOSS, PRICE, TIME, Stages, after_action, copy_plan

# A component at the start of a stage, before its work; and what the stage then costs and makes it fail with.
AGE, MULTIPLIER, HAZARD, STAGE_COST, FORMER_FAILING = range(5)

_TOUCHED = 3


class Chain(NamedTuple):
    """One thread's plan, with all that follows from it, its best plan, and room for a trial.

    `usage` and `weights` are by limit and stage; `scales` turns usage into a share of the limit.
    A row of `spans` is a touched component, its module, and the first and last stage that change.
    """

    draft: Draft
    best: Ints
    score: Score
    rng: Generator
    states: Floats
    failing: Floats
    losses: Floats
    usage: Floats
    scales: Floats
    weights: Floats
    spans: Ints
    trial_states: Floats
    trial_losses: Floats
    trial_usage: Floats
    values: Floats


def new_states(stages: Stages) -> Floats:
    """Room for every component's state at every stage, with the first stage filled in."""
    states = np.zeros((len(stages.ages), len(stages.lengths) + 1, 4))
    states[:, 0, AGE], states[:, 0, MULTIPLIER] = stages.ages, 1.0
    return states


def new_chain(stages: Stages, rng: Generator, weight: float) -> Chain:
    size, length = stages.fixed.shape
    plan = np.maximum(stages.fixed, 0)
    log = np.zeros((8 * length + 16, 3), dtype=np.int64)
    with np.errstate(divide="ignore"):
        scales = np.array([1 / stages.limits, np.where(stages.breaks > 0, 1 / stages.breaks, 0)])
    return Chain(
        Draft(plan, log, np.zeros(16, dtype=np.int64), stages.fixed),
        plan.copy(),
        score_sheet(),
        rng,
        new_states(stages),
        np.zeros((size, length)),
        np.zeros((len(stages.flat.root), length)),
        np.zeros((2, length)),
        scales,
        np.repeat([[weight], [weight / 10]], length, axis=1),
        np.zeros((_TOUCHED, 4), dtype=np.int64),
        np.zeros((_TOUCHED, length + 1, 5)),
        np.zeros((_TOUCHED, length)),
        np.zeros((2, length)),
        node_values(stages.flat, length),
    )


@inlined
def _retrace(stages: Stages, chain: Chain, slot: int) -> float:
    """Ages a touched component until it is back on its former track. Returns the change in cost."""
    c, first, last = chain.spans[slot, 0], chain.spans[slot, 2], chain.spans[slot, 3]
    states, trial, row = chain.states, chain.trial_states, np.uint64(c)
    age, multiplier, hazard = states[c, first, AGE], states[c, first, MULTIPLIER], states[c, first, HAZARD]
    reached = cumulative_hazard(stages.table, c, age)
    change = 0.0
    for t in range(np.uint64(first), np.uint64(len(stages.lengths))):
        cost = 0.0
        option = chain.draft.plan[row, t]
        if option:
            age, multiplier = after_action(stages, c, option, age, multiplier)
            hazard, reached, cost = 0.0, cumulative_hazard(stages.table, c, age), stages.effects[c, option, PRICE]
        age += stages.lengths[t]
        start, reached = reached, cumulative_hazard(stages.table, c, age)
        grown = multiplier * hazard_between(start, reached)
        cost += stages.repair_prices[row] * grown
        change += cost - states[row, t, STAGE_COST]
        trial[slot, t, STAGE_COST], trial[slot, t, FORMER_FAILING] = cost, chain.failing[row, t]
        chain.failing[row, t] = failure_chance(hazard if stages.checks_at_start else hazard + grown)
        hazard = 0.0 if stages.restarts else hazard + grown
        u = t + np.uint64(1)
        trial[slot, u, AGE], trial[slot, u, MULTIPLIER], trial[slot, u, HAZARD] = age, multiplier, hazard
        chain.spans[slot, 3] = t
        same_wear = age == states[row, u, AGE] and multiplier == states[row, u, MULTIPLIER]
        if np.int64(t) >= last and same_wear and hazard == states[row, u, HAZARD]:
            break
    return change


@inlined
def _keep_states(chain: Chain, slot: int) -> None:
    c = chain.spans[slot, 0]
    for t in range(chain.spans[slot, 2], chain.spans[slot, 3] + 1):
        chain.states[c, t, STAGE_COST] = chain.trial_states[slot, t, STAGE_COST]
        for field in range(STAGE_COST):
            chain.states[c, t + 1, field] = chain.trial_states[slot, t + 1, field]


@helper
def add_up(stages: Stages, chain: Chain) -> None:
    """Sums the cost and the usage afresh, so that rounding errors cannot build up."""
    plan = chain.draft.plan
    cost = 0.0
    for t in range(plan.shape[1]):
        loss = time = 0.0
        for module in range(chain.losses.shape[0]):
            loss += chain.losses[module, t]
        for c in range(plan.shape[0]):
            time += stages.effects[c, plan[c, t], DURATION]
            cost += chain.states[c, t, STAGE_COST]
        chain.usage[LOSS, t], chain.usage[TIME, t] = loss, time
    chain.score.cost = cost


@helper
def note_record(chain: Chain) -> bool:
    violation = 0.0
    for t in range(chain.usage.shape[1]):
        # A plan that cannot be carried out is further from feasible than any that is merely unreliable.
        violation += min(max(chain.usage[LOSS, t] * chain.scales[LOSS, t] - 1, 0.0), 1e12)
        violation += 1e20 * max(chain.usage[TIME, t] * chain.scales[TIME, t] - 1, 0.0)
    record = is_record(chain.score, chain.score.cost, violation)
    if record:
        copy_plan(chain.draft.plan, chain.best)
    return record


@kernel
def refresh(stages: Stages, chain: Chain) -> None:
    """Recomputes all that follows from the chain's plan, and from its states at the first stage."""
    size, length = chain.draft.plan.shape
    slot = whole(0)
    for c in range(size):
        chain.spans[0, 0], chain.spans[0, 2], chain.spans[0, 3] = c, 0, length - 1
        _retrace(stages, chain, slot)
        _keep_states(chain, slot)
    for module in range(chain.losses.shape[0]):
        row = module_failure(stages.flat, module, chain.failing, slot, length, chain.values)
        for t in range(length):
            chain.losses[module, t] = loss_of(chain.values[row, t])
    add_up(stages, chain)
    note_record(chain)


@inlined
def _penalty(share: float, softness: float) -> float:
    """max(0, share − 1), with its corner rounded over ±softness.

    While the corner is round, a limit acts as a price, and each module can settle by itself.
    """
    bend = min(max(share - 1 + softness, 0.0), 2 * softness)
    return bend * bend * (0.25 / softness) + max(share - 1 - softness, 0.0)


@inlined
def _touch(stages: Stages, chain: Chain) -> int:
    """Fills `spans` from the log of the draft. Returns the number of components touched."""
    spans, touched = chain.spans, 0
    for entry in range(chain.draft.size[0]):
        c, t = chain.draft.log[entry, 0], chain.draft.log[entry, 1]
        slot = 0
        while slot < touched and spans[slot, 0] != c:
            slot += 1
        if slot == touched:
            spans[slot, 0], spans[slot, 1], spans[slot, 2], spans[slot, 3] = c, stages.flat.module_of[c], t, t
            touched += 1
        spans[slot, 2], spans[slot, 3] = min(spans[slot, 2], t), max(spans[slot, 3], t)
    return touched


@inlined
def _module_span(spans: Ints, touched: int, slot: int) -> tuple[int, int]:
    """The stages that change in a slot's module, or none if an earlier slot has that module."""
    start, end = spans[slot, 2], spans[slot, 3] + 1
    for other in range(touched):
        if spans[other, 1] == spans[slot, 1]:
            if other < slot:
                return 0, 0
            start, end = min(start, spans[other, 2]), max(end, spans[other, 3] + 1)
    return start, end


@inlined
def decide(stages: Stages, chain: Chain, allowed: float, softness: float) -> bool:
    """Keeps the drafted change if it raises cost plus penalties by no more than `allowed`, or else takes it back."""
    spans, draft, usage, trial = chain.spans, chain.draft, chain.usage, chain.trial_usage
    touched = _touch(stages, chain)
    cost, first, last = 0.0, len(stages.lengths), 0
    for slot in range(touched):
        cost += _retrace(stages, chain, slot)
        first, last = min(first, spans[slot, 2]), max(last, spans[slot, 3] + 1)
    for t in range(np.uint64(first), np.uint64(last)):
        trial[LOSS, t], trial[TIME, t] = usage[LOSS, t], usage[TIME, t]
    for slot in range(touched):
        start, end = _module_span(spans, touched, slot)
        module = np.uint64(spans[slot, 1])
        if end:
            row = np.uint64(module_failure(stages.flat, spans[slot, 1], chain.failing, start, end, chain.values))
            for t in range(np.uint64(start), np.uint64(end)):
                chain.trial_losses[slot, t] = loss = loss_of(chain.values[row, t])
                trial[LOSS, t] += loss - chain.losses[module, t]
    rise = cost
    for t in range(np.uint64(first), np.uint64(last)):
        scale = chain.scales[LOSS, t]
        change = _penalty(trial[LOSS, t] * scale, softness) - _penalty(usage[LOSS, t] * scale, softness)
        rise += chain.weights[LOSS, t] * change
    for entry in range(draft.size[0]):
        # A cell's first entry holds its former option, and each entry's successor is the next one's former.
        c, t, former = draft.log[entry, 0], draft.log[entry, 1], draft.log[entry, 2]
        scale = chain.scales[TIME, t]
        if scale:
            following = draft.plan[c, t]
            for later in range(draft.size[0] - 1, entry, -1):
                if draft.log[later, 1] == t and draft.log[later, 0] == c:
                    following = draft.log[later, 2]
            before = trial[TIME, t]
            trial[TIME, t] += stages.effects[c, following, DURATION] - stages.effects[c, former, DURATION]
            change = _penalty(trial[TIME, t] * scale, softness) - _penalty(before * scale, softness)
            rise += chain.weights[TIME, t] * change

    if not rise <= allowed:
        for slot in range(touched):
            row = np.uint64(spans[slot, 0])
            for t in range(np.uint64(spans[slot, 2]), np.uint64(spans[slot, 3] + 1)):
                chain.failing[row, t] = chain.trial_states[slot, t, FORMER_FAILING]
        take_back(draft)
        return False
    for slot in range(touched):
        _keep_states(chain, slot)
        start, end = _module_span(spans, touched, slot)
        for t in range(start, end):
            chain.losses[spans[slot, 1], t] = chain.trial_losses[slot, t]
    for t in range(first, last):
        usage[LOSS, t], usage[TIME, t] = trial[LOSS, t], trial[TIME, t]
    chain.score.cost += cost
    return True
