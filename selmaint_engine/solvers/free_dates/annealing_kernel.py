"""Simulated annealing over free dates. A move recomputes its own checks whole, and only its modules at the others."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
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
from selmaint_engine.solvers.free_dates.moves_kernel import propose
from selmaint_engine.solvers.free_dates.scoring_kernel import (
    COLUMNS,
    COUNT,
    FIRST,
    PERIOD,
    Events,
    Scratch,
    copy_rows,
    cost_of,
    fill_failing,
    fill_losses,
    new_scratch,
)
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import Generator, loss_of, module_failure

# A list of checks has these rows. The check at the horizon belongs to no component: its owner is their number.
_TIME, _OWNER, _LOSS = range(3)
# `Chain.status`: which list is current, the violation there, its weight, and a factor on the limit.
_CURRENT, _VIOLATION, _WEIGHT, LIMIT_FACTOR = range(4)


class Chain(NamedTuple):
    """`trial` equals `schedules` between moves. `checks` holds a current and a spare list, of `sizes` checks.

    During a move, `changed` lists the changed components and `marks` flags them.
    """

    schedules: Floats
    trial: Floats
    best: Floats
    score: Score
    rng: Generator
    status: Floats
    checks: Floats
    sizes: Ints
    changed: Ints
    marks: Ints
    scratch: Scratch


def new_chain(events: Events, schedules: Floats, rng: Generator, weight: float) -> Chain:
    room = int(np.maximum(events.most, schedules[:, COUNT]).sum()) + 1
    status = np.array([0, 0, weight, 1, *[0.0] * 12])
    sizes, changed, marks = np.zeros((3, len(schedules) + 16), dtype=np.int64)
    copies = schedules.copy(), schedules.copy(), schedules.copy()
    return Chain(
        *copies, score_sheet(), rng, status, np.zeros((2, 3, room)), sizes, changed, marks, new_scratch(events)
    )


@inlined
def _append_checks(events: Events, chain: Chain, c: int, target: int) -> None:
    trial, start, count = chain.trial, chain.sizes[target], int(chain.trial[c, COUNT])
    for job in range(count):
        chain.checks[target, _TIME, start + job] = min(trial[c, FIRST] + job * trial[c, PERIOD], events.horizon)
        chain.checks[target, _OWNER, start + job] = c
    chain.sizes[target] += count


@helper
def _change_module(events: Events, chain: Chain, module: int, times: Floats, width: int, losses: Floats) -> None:
    """Adds to some checks' losses the change that the trial makes in one module."""
    scratch = chain.scratch
    for former in range(2):
        for place in range(events.near.first[module], events.near.first[module + 1]):
            c = events.near.members[place]
            if not former or chain.marks[c]:
                fill_failing(events, chain.schedules if former else chain.trial, c, times, width, scratch.failing)
        row = module_failure(events.flat, module, scratch.failing, 0, width, scratch.values)
        for column in range(width):
            losses[column] += (1 - 2 * former) * loss_of(scratch.values[row, column])


@helper
def _violation(events: Events, chain: Chain, target: int, kept: int, count: int, most: float) -> float:
    """Completes a list whose first `kept` checks predate the `count` changes, giving up once past `most`.

    The violation blends the worst excess, which the requirement is about, with their sum, which shows progress.
    """
    checks, size, per_limit = chain.checks, chain.sizes[target], 1 / (events.limit * chain.status[LIMIT_FACTOR])
    total = worst = violation = 0.0
    at = 0
    while at < size and violation <= most:
        width = min(COLUMNS, (kept if at < kept else size) - at)
        times, losses = checks[target, _TIME, at:], checks[target, _LOSS, at:]
        if at >= kept:
            fill_losses(events, chain.trial, times, width, chain.scratch, losses)
        else:
            module = -1
            for change in range(count):
                if events.flat.module_of[chain.changed[change]] != module:
                    module = events.flat.module_of[chain.changed[change]]
                    _change_module(events, chain, module, times, width, losses)
        for column in range(width):
            excess = max(losses[column] * per_limit - 1, 0.0)
            total, worst = total + excess, max(worst, excess)
        violation, at = 0.4 * total + 0.6 * worst, at + width
    return violation if at == size else math.inf


@kernel
def refresh(events: Events, chain: Chain) -> None:
    """Recomputes all that follows from the chain's schedules."""
    copy_rows(chain.schedules, chain.trial)
    first, cost = whole(0), 0.0
    chain.checks[first, _TIME, 0], chain.checks[first, _OWNER, 0] = events.horizon, len(events.ages)
    chain.sizes[first] = 1
    for c in range(len(events.ages)):
        _append_checks(events, chain, c, first)
        cost += cost_of(events, chain.trial, c)
    violation = _violation(events, chain, first, first, first, math.inf)
    chain.score.cost, chain.status[_CURRENT], chain.status[_VIOLATION] = cost, first, violation
    if is_record(chain.score, cost, violation):
        copy_rows(chain.schedules, chain.best)


@inlined
def _try(events: Events, chain: Chain, count: int, allowed: float) -> bool:
    """Whether the trial raises cost plus penalty by no more than `allowed`. If so, its checks become current."""
    status, checks, cost = chain.status, chain.checks, chain.score.cost
    for change in range(count):
        c = chain.changed[change]
        cost += cost_of(events, chain.trial, c) - cost_of(events, chain.schedules, c)
    most = status[_VIOLATION] + (allowed + chain.score.cost - cost) / status[_WEIGHT]
    if most < 0:
        return False
    source, target, kept = int(status[_CURRENT]), 1 - int(status[_CURRENT]), whole(0)
    for check in range(chain.sizes[source]):
        if not chain.marks[int(checks[source, _OWNER, check])]:
            for row in range(3):
                checks[target, row, kept] = checks[source, row, check]
            kept += 1
    chain.sizes[target] = kept
    for change in range(count):
        _append_checks(events, chain, chain.changed[change], target)
    violation = _violation(events, chain, target, kept, count, most)
    if violation < math.inf and is_record(chain.score, cost, violation):
        copy_rows(chain.trial, chain.best)
    if violation <= most:
        chain.score.cost, status[_CURRENT], status[_VIOLATION] = cost, target, violation
    return violation <= most


@kernel
def anneal(events: Events, chain: Chain, part: Slice) -> None:
    status = chain.status
    period, rate = tuning(part, 50)
    temperature = 0.0
    for move in range(part.moves):
        due = (chain.score.moves + move) % period == 0
        if due or not move:
            share = share_done(part, move)
            temperature = temperature_at(part, share)
            if due:
                # Good plans are tight at many checks at once, and are best approached from the infeasible side.
                tolerated = 0.02 * chain.sizes[int(status[_CURRENT])] * max(1 - share / 0.95, 0.0) ** 2.4
                violated = status[_VIOLATION] > tolerated
                status[_WEIGHT] = tuned(status[_WEIGHT], violated, rate, 0.5, part.cold, 1e7 * part.hot)
        count = propose(events, chain.trial, chain.rng, chain.changed)
        for change in range(count):
            chain.marks[chain.changed[change]] = 1
        accepted = _try(events, chain, count, allowance(chain.rng, temperature))
        source, copy = (chain.trial, chain.schedules) if accepted else (chain.schedules, chain.trial)
        for change in range(count):
            c = chain.changed[change]
            chain.marks[c] = 0
            for field in range(source.shape[1]):
                copy[c, field] = source[c, field]
    chain.score.moves += part.moves
