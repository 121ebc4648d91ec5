"""Simulated annealing over free dates. A move recomputes its own checks whole, and only its modules at the others."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import (
    Records,
    Score,
    Slice,
    allowance,
    is_record,
    records,
    score_sheet,
    share_done,
    temperature_at,
    tuned,
    tuning,
)
from selmaint_engine.solvers.free_dates.moves_kernel import propose
from selmaint_engine.solvers.free_dates.scoring_kernel import (
    CHECKS_AT_ONCE,
    Plant,
    Scratch,
    copy_schedules,
    cost_of,
    date_of,
    fill_failing,
    fill_losses,
    new_scratch,
)
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import Generator, loss_of, module_failure


class Penalty(NamedTuple):
    """How a chain is charged for checks that exceed the limit on loss."""

    # The violation is this share of the worst excess, and for the rest the sum of all excesses, which shows progress.
    worst_share: float = 0.6
    # Good plans are tight at many checks at once, and are best approached from the infeasible side. So an anneal
    # begins by tolerating this much violation for each check.
    first_tolerance: float = 0.02
    # The tolerance falls by this power of the way that is left.
    tolerance_power: float = 2.4
    # It reaches 0 at this share of the anneal.
    tolerance_ends: float = 0.95
    # The weight is tuned so that the tolerance is passed for this share of the time.
    share_violated: float = 0.5
    # It is tuned at least once in this many moves.
    tuning_moves: int = 50
    # It stays below this multiple of the first temperature.
    heaviest: float = 1e7


PENALTY = Penalty()

# `current` says which of the two lists of checks is in force, and `violation` is that list's. `weight` is the price of
# violation, and `limit_share` the share of the limit on loss that may be used. The padding fills a cache line.
_STATUS = np.dtype(
    [("current", "i8"), ("violation", "f8"), ("weight", "f8"), ("limit_share", "f8"), ("padding", "S96")]
)
# An array that a thread writes often gets this many spare entries, for the same reason.
_PADDING = 16


class Checks(NamedTuple):
    """Two lists of checks, a row each: the current plan's, and room for a trial's. List n has `sizes[n]` checks.

    A check's owner is the component whose job it precedes. The horizon's owner is the number of components.
    """

    times: Floats
    owners: Ints
    losses: Floats
    sizes: Ints


class Chain(NamedTuple):
    """`trial` equals `schedules` between moves. During one, `changed` lists its components and `marks` flags them."""

    schedules: Records
    trial: Records
    best: Records
    score: Score
    rng: Generator
    status: Records
    checks: Checks
    changed: Ints
    marks: Ints
    scratch: Scratch


def new_chain(plant: Plant, schedules: Records, rng: Generator, weight: float) -> Chain:
    room = (2, int(np.maximum(plant.most_jobs, schedules.count).sum()) + 1)
    status = records(1, _STATUS)[0]
    status.weight = weight
    status.limit_share = 1.0
    return Chain(
        schedules=schedules.copy(),
        trial=schedules.copy(),
        best=schedules.copy(),
        score=score_sheet(),
        rng=rng,
        status=status,
        checks=Checks(
            times=np.zeros(room),
            owners=np.zeros(room, dtype=np.int64),
            losses=np.zeros(room),
            sizes=np.zeros(2 + _PADDING, dtype=np.int64),
        ),
        changed=np.zeros(len(schedules) + _PADDING, dtype=np.int64),
        marks=np.zeros(len(schedules) + _PADDING, dtype=np.int64),
        scratch=new_scratch(plant),
    )


@inlined
def _append_checks(plant: Plant, chain: Chain, c: int, target: int) -> None:
    start = chain.checks.sizes[target]
    for job in range(chain.trial[c].count):
        chain.checks.times[target, start + job] = date_of(plant, chain.trial, c, job)
        chain.checks.owners[target, start + job] = c
    chain.checks.sizes[target] += chain.trial[c].count


@helper
def _update_module(plant: Plant, chain: Chain, module: int, times: Floats, losses: Floats) -> None:
    """Adds a module's loss under the trial to some checks, and takes away its former loss."""
    scratch = chain.scratch
    for is_former in range(2):
        for place in range(plant.near.first[module], plant.near.first[module + 1]):
            c = plant.near.members[place]
            if not is_former or chain.marks[c]:
                fill_failing(plant, chain.schedules if is_former else chain.trial, c, times, scratch.failing)
        row = module_failure(plant.flat, module, scratch.failing, 0, len(times), scratch.values)
        sign = 1 - 2 * is_former
        for column in range(len(times)):
            losses[column] += sign * loss_of(scratch.values[row, column])


@helper
def _violation(plant: Plant, chain: Chain, target: int, kept: int, changes: int, most: float) -> float:
    """Completes a list whose first `kept` checks predate the changes. Gives up, with infinity, once past `most`."""
    size = chain.checks.sizes[target]
    per_limit = 1 / (plant.limit * chain.status.limit_share)
    total = 0.0
    worst = 0.0
    violation = 0.0
    start = 0
    while start < size and violation <= most:
        end = min(start + CHECKS_AT_ONCE, kept if start < kept else size)
        times = chain.checks.times[target, start:end]
        losses = chain.checks.losses[target, start:end]
        if start >= kept:
            fill_losses(plant, chain.trial, times, chain.scratch, losses)
        else:
            module = -1
            for change in range(changes):
                if plant.flat.module_of[chain.changed[change]] != module:
                    module = plant.flat.module_of[chain.changed[change]]
                    _update_module(plant, chain, module, times, losses)
        for column in range(end - start):
            excess = max(losses[column] * per_limit - 1, 0.0)
            total += excess
            worst = max(worst, excess)
        violation = (1 - PENALTY.worst_share) * total + PENALTY.worst_share * worst
        start = end
    return violation if start == size else math.inf


@kernel
def refresh(plant: Plant, chain: Chain) -> None:
    """Recomputes all that follows from the chain's schedules."""
    copy_schedules(chain.schedules, chain.trial)
    target = whole(0)
    chain.checks.times[target, 0] = plant.horizon
    chain.checks.owners[target, 0] = len(plant.ages)
    chain.checks.sizes[target] = 1
    cost = 0.0
    for c in range(len(plant.ages)):
        _append_checks(plant, chain, c, target)
        cost += cost_of(plant, chain.trial, c)
    violation = _violation(plant, chain, target, whole(0), whole(0), math.inf)
    chain.score.cost = cost
    chain.status.current = target
    chain.status.violation = violation
    if is_record(chain.score, cost, violation):
        copy_schedules(chain.schedules, chain.best)


@inlined
def _keep_other_checks(chain: Chain, source: int, target: int) -> int:
    """Starts the trial's list with the checks of the components that have not changed. Returns how many they are."""
    checks = chain.checks
    kept = whole(0)
    for check in range(checks.sizes[source]):
        if not chain.marks[checks.owners[source, check]]:
            checks.times[target, kept] = checks.times[source, check]
            checks.owners[target, kept] = checks.owners[source, check]
            checks.losses[target, kept] = checks.losses[source, check]
            kept += 1
    checks.sizes[target] = kept
    return kept


@inlined
def _try(plant: Plant, chain: Chain, changes: int, allowed: float) -> bool:
    """Whether the trial raises cost plus penalty by no more than `allowed`. If so, its checks become current."""
    status = chain.status
    cost = chain.score.cost
    for change in range(changes):
        c = chain.changed[change]
        cost += cost_of(plant, chain.trial, c) - cost_of(plant, chain.schedules, c)
    most = status.violation + (allowed + chain.score.cost - cost) / status.weight
    if most < 0:
        return False
    target = 1 - status.current
    kept = _keep_other_checks(chain, status.current, target)
    for change in range(changes):
        _append_checks(plant, chain, chain.changed[change], target)
    violation = _violation(plant, chain, target, kept, changes, most)
    if violation < math.inf and is_record(chain.score, cost, violation):
        copy_schedules(chain.trial, chain.best)
    if violation <= most:
        chain.score.cost = cost
        status.current = target
        status.violation = violation
    return violation <= most


@inlined
def _tune_weight(chain: Chain, part: Slice, share: float, rate: float) -> None:
    status = chain.status
    way_left = max(1 - share / PENALTY.tolerance_ends, 0.0)
    tolerated = PENALTY.first_tolerance * chain.checks.sizes[status.current] * way_left**PENALTY.tolerance_power
    is_violated = status.violation > tolerated
    heaviest = PENALTY.heaviest * part.hot
    status.weight = tuned(status.weight, is_violated, rate, PENALTY.share_violated, part.cold, heaviest)


@kernel
def anneal(plant: Plant, chain: Chain, part: Slice) -> None:
    period, rate = tuning(part, PENALTY.tuning_moves)
    temperature = 0.0
    for move in range(part.moves):
        is_due = (chain.score.moves + move) % period == 0
        if is_due or not move:
            share = share_done(part, move)
            temperature = temperature_at(part, share)
            if is_due:
                _tune_weight(chain, part, share, rate)
        changes = propose(plant, chain.schedules, chain.trial, chain.rng, chain.changed)
        for change in range(changes):
            chain.marks[chain.changed[change]] = 1
        is_accepted = _try(plant, chain, changes, allowance(chain.rng, temperature))
        for change in range(changes):
            c = chain.changed[change]
            chain.marks[c] = 0
            if is_accepted:
                chain.schedules[c] = chain.trial[c]
            else:
                chain.trial[c] = chain.schedules[c]
    chain.score.moves += part.moves
