"""Simulated annealing over free dates. A move recomputes one module at the other checks, and its own checks whole."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.kernels.cooling import (
    COST,
    MOVES,
    Slice,
    allowance,
    is_record,
    score_sheet,
    share_done,
    temperature_at,
    tuned,
    tuning,
)
from selmaint_engine.solvers.kernels.events import (
    COLUMNS,
    COUNT,
    FIRST,
    OPTION,
    PERIOD,
    Events,
    Scratch,
    copy_rows,
    cost_of,
    fill_failing,
    fill_losses,
    new_scratch,
    set_job,
)
from selmaint_engine.solvers.kernels.jit import helper, inlined, kernel
from selmaint_engine.solvers.kernels.numerics import Generator, below, loss_of, module_failure, partner, uniform

# A list of checks has these rows. Its first check is at the horizon, and has no owner.
_TIME, _OWNER, _LOSS = range(3)
# `Chain.status`: which list is current, the violation there, its weight, and a factor on the limit.
_CURRENT, _VIOLATION, _WEIGHT, LIMIT_FACTOR = range(4)


class Chain(NamedTuple):
    """`trial` equals `schedules` between moves. `checks` holds three lists, of `sizes` checks: one current, two spare."""

    schedules: Floats
    trial: Floats
    best: Floats
    aside: Floats
    score: Floats
    rng: Generator
    status: Floats
    checks: Floats
    sizes: Ints
    scratch: Scratch


def new_chain(events: Events, schedules: Floats, rng: Generator, weight: float) -> Chain:
    room = int(np.maximum(events.most, schedules[:, COUNT]).sum()) + 1
    status = np.array([0, 0, weight, 1, 0.5, 0.3, 0, 0.5, *[0.0] * 12])
    trial, best, aside = schedules.copy(), schedules.copy(), np.zeros((4, schedules.shape[1]))
    return Chain(
        schedules.copy(),
        trial,
        best,
        aside,
        score_sheet(),
        rng,
        status,
        np.zeros((3, 3, room)),
        np.zeros(16, dtype=np.int64),
        new_scratch(events),
    )


@helper
def _add_checks(events: Events, chain: Chain, c: int, target: int) -> None:
    """Appends a component's checks, under the trial schedules, to a list."""
    checks, start, count = chain.checks, chain.sizes[target], int(chain.trial[c, COUNT])
    for job in range(count):
        checks[target, _TIME, start + job] = min(chain.trial[c, FIRST] + job * chain.trial[c, PERIOD], events.horizon)
        checks[target, _OWNER, start + job] = c
    for at in range(start, start + count, COLUMNS):
        width = min(COLUMNS, start + count - at)
        fill_losses(events, chain.trial, checks[target, _TIME, at:], width, chain.scratch, checks[target, _LOSS, at:])
    chain.sizes[target] += count


@helper
def _update_checks(events: Events, chain: Chain, c: int, source: int, target: int) -> None:
    """Turns a list of checks from before c's trial schedule into a list for after it."""
    checks, scratch, module = chain.checks, chain.scratch, events.flat.module_of[c]
    size = 0
    for check in range(chain.sizes[source]):
        if checks[source, _OWNER, check] != c:
            for row in range(3):
                checks[target, row, size] = checks[source, row, check]
            size += 1
    chain.sizes[target] = size
    for at in range(0, size, COLUMNS):
        width, times = min(COLUMNS, size - at), checks[target, _TIME, at:]
        for member in range(events.near.first[module], events.near.first[module + 1]):
            fill_failing(events, chain.trial, events.near.members[member], times, width, scratch.failing)
        for former in range(2):
            if former:
                fill_failing(events, chain.schedules, c, times, width, scratch.failing)
            row = module_failure(events.flat, module, scratch.failing, 0, width, scratch.values)
            for column in range(width):
                checks[target, _LOSS, at + column] += (1 - 2 * former) * loss_of(scratch.values[row, column])
    _add_checks(events, chain, c, target)


@inlined
def _violation(events: Events, chain: Chain, source: int) -> float:
    total = worst = 0.0
    per_limit = 1 / (events.limit * chain.status[LIMIT_FACTOR])
    for check in range(chain.sizes[source]):
        excess = max(chain.checks[source, _LOSS, check] * per_limit - 1, 0.0)
        total, worst = total + excess, max(worst, excess)
    return chain.status[7] * total + (1 - chain.status[7]) * worst


@kernel
def refresh(events: Events, chain: Chain) -> None:
    """Recomputes all that follows from the chain's schedules."""
    copy_rows(chain.schedules, chain.trial)
    first, checks, cost = np.int64(0), chain.checks, 0.0
    checks[first, _TIME, 0], checks[first, _OWNER, 0], chain.sizes[first] = events.horizon, -1, 1
    fill_losses(events, chain.trial, checks[first, _TIME, :], np.int64(1), chain.scratch, checks[first, _LOSS, :])
    for c in range(len(events.ages)):
        _add_checks(events, chain, c, first)
        cost += cost_of(events, chain.trial, c)
    chain.score[COST], chain.status[_CURRENT], chain.status[_VIOLATION] = cost, first, _violation(events, chain, first)
    if is_record(chain.score, cost, chain.status[_VIOLATION]):
        copy_rows(chain.schedules, chain.best)


@inlined
def _nudge(rng: Generator) -> float:
    """A step of either sign, of any size from a thousandth to a half."""
    return (2 * uniform(rng) - 1) * 0.5 * math.exp(-5 * uniform(rng))


@helper
def _change_job(events: Events, trial: Floats, c: int, rng: Generator, lean: int) -> None:
    """Changes a component that has at most one job. `lean` is 1 for a dearer action, -1 for a cheaper, or 0."""
    kind, option, date = uniform(rng), int(trial[c, OPTION]), trial[c, FIRST]
    if trial[c, COUNT] == 0:
        option, date = below(rng, events.counts[c]) if kind < 0.5 else 0, uniform(rng) * events.horizon
    elif lean or kind < 0.3:
        step = 1 + int(events.counts[c] * uniform(rng) ** 4)
        option += step * (lean if lean else 1 if kind < 0.15 else -1)
        if option < 0 and events.fewest == 0:
            trial[c, COUNT] = 0
            return
        option = min(max(option, 0), events.counts[c] - 1)
        date += events.horizon * _nudge(rng) * (uniform(rng) < 0.5)
    else:
        date = uniform(rng) * events.horizon if kind < 0.4 else date + events.horizon * _nudge(rng)
    set_job(events, trial, c, option, date)


@helper
def _change_renewals(events: Events, trial: Floats, c: int, rng: Generator, lean: int) -> None:
    """Changes a component's renewals, by their number and their first and last dates. `lean` adds to the number."""
    horizon, kind, count = events.horizon, uniform(rng), int(trial[c, COUNT])
    first, gap = trial[c, FIRST], horizon / (count + 1)
    last = first + (count - 1) * trial[c, PERIOD]
    if lean or kind < 0.2 or count == 0:
        step = 1 + int(count * uniform(rng) ** 8)
        number = min(max(count + step * (lean if lean else 1 if kind < 0.1 or not count else -1), 0), events.most[c])
        if count and uniform(rng) < 0.6:
            shrink = (count + 1) / (number + 1)
            first, last = first * shrink, horizon - (horizon - last) * shrink
        else:
            gap = horizon / (number + 1)
            first, last = gap * (0.5 + uniform(rng)), horizon - gap * (0.5 + 0.6 * uniform(rng))
        count, first = number, (first + last) / 2 if number == 1 else first
    elif kind < 0.6 or count == 1:
        shift = 2 * gap * _nudge(rng)
        first, last = first + shift, last + shift
    elif kind < 0.8:
        first += 2 * gap * _nudge(rng)
    else:
        last += 2 * gap * _nudge(rng)
    first = min(max(first, 0.0), horizon * (1 - 1e-3 * (count > 1)))
    period = 2 * horizon
    if count > 1:  # Renewals go on up to the horizon, which bounds the period on both sides.
        period = min(
            max((last - first) / (count - 1), (horizon * (1 + 1e-7) - first) / count), (horizon - first) / (count - 1)
        )
    trial[c, COUNT], trial[c, FIRST], trial[c, PERIOD] = count, first, period


@helper
def _change(events: Events, trial: Floats, c: int, rng: Generator, lean: int) -> None:
    if events.most[c] == 1:
        _change_job(events, trial, c, rng, lean)
    else:
        _change_renewals(events, trial, c, rng, lean)


@inlined
def _copy_row(source: Floats, row: int, target: Floats, at: int) -> None:
    for column in range(source.shape[1]):
        target[at, column] = source[row, column]


@kernel
def anneal(events: Events, chain: Chain, part: Slice) -> None:
    status, score, rng, trial, schedules = chain.status, chain.score, chain.rng, chain.trial, chain.schedules
    period, rate = tuning(part, 50)
    for move in range(part.moves):
        share = share_done(part, move)
        if (int(score[MOVES]) + move) % period == 0:
            violated = status[_VIOLATION] > 0
            status[_WEIGHT] = tuned(
                status[_WEIGHT], violated, rate, status[4] + (status[5] - status[4]) * share, part.cold, 1e7 * part.hot
            )
        c, kind, current = events.free[below(rng, len(events.free))], uniform(rng), int(status[_CURRENT])
        other = partner(events.flat, events.near, c, rng, 0.7)
        paired = kind < 0.3 and other != c and events.most[other] > 0
        if (
            paired
            and kind < 0.04
            and schedules[other, COUNT] <= events.most[c]
            and schedules[c, COUNT] <= events.most[other]
        ):
            for mine, theirs in ((c, other), (other, c)):
                _copy_row(schedules, theirs, trial, mine)
                if trial[mine, COUNT] == 1:
                    option = min(int(trial[mine, OPTION]), events.counts[mine] - 1)
                    set_job(events, trial, mine, option, trial[mine, FIRST])
                else:
                    trial[mine, OPTION] = 0
        else:
            lean = np.int64(paired and kind < 0.14)
            _change(events, trial, c, rng, lean)
            if paired:
                _change(events, trial, other, rng, -lean)
        change = cost_of(events, trial, c) - cost_of(events, schedules, c)
        if paired:
            change += cost_of(events, trial, other) - cost_of(events, schedules, other)
        allowed = allowance(rng, temperature_at(part, share)) - change + status[_WEIGHT] * status[_VIOLATION]
        accepted = False
        if allowed >= 0:
            target = (current + 1) % 3
            if paired:  # One change at a time: the other waits aside while the first is made.
                _copy_row(trial, other, chain.aside, 0)
                _copy_row(schedules, other, trial, other)
            _update_checks(events, chain, c, current, target)
            if paired:
                _copy_row(chain.aside, 0, trial, other)
                _update_checks(events, chain, other, target, (target + 1) % 3)
                target = (target + 1) % 3
            violation = _violation(events, chain, target)
            accepted = status[_WEIGHT] * violation <= allowed
            if accepted:
                score[COST], status[_CURRENT], status[_VIOLATION] = score[COST] + change, target, violation
            if is_record(score, score[COST] + (0.0 if accepted else change), violation):
                copy_rows(trial, chain.best)
        for row in (c, other):
            _copy_row(trial if accepted else schedules, row, schedules if accepted else trial, row)
    score[MOVES] += part.moves
