"""Random changes to schedules with free dates."""

import math

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.free_dates.scoring_kernel import COUNT, FIRST, OPTION, PERIOD, Events, set_job
from selmaint_engine.solvers.jit.decorators import helper, inlined, whole
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below, partner, uniform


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


@inlined
def _set_rhythm(events: Events, trial: Floats, c: int, first: float, period: float) -> None:
    """Sets a first date and a period, and lets the number of renewals follow."""
    first, period = min(max(first, 0.0), events.horizon), max(period, events.horizon / (events.most[c] - 1))
    trial[c, FIRST], trial[c, PERIOD] = first, period
    trial[c, COUNT] = min(1 + math.floor((events.horizon * (1 + 1e-8) - first) / period), events.most[c])


@helper
def _follow(events: Events, trial: Floats, c: int, leader: int, rng: Generator) -> None:
    """Takes another component's period, or a simple multiple. Redundant units do best in step, but out of phase."""
    kind = uniform(rng)
    ratio = 1.0 if kind < 0.6 else 2.0 if kind < 0.7 else 0.5 if kind < 0.8 else 1.5 if kind < 0.9 else 2 / 3
    period = trial[leader, PERIOD] * ratio
    _set_rhythm(events, trial, c, period * (0.4 + uniform(rng)), period)


@helper
def _change_module(events: Events, trial: Floats, c: int, rng: Generator, changed: Ints) -> int:
    """Stretches or shifts the renewals of a whole module, or staggers them afresh at one period."""
    near, module, horizon = events.near, events.flat.module_of[c], events.horizon
    size = near.first[module + 1] - near.first[module]
    kind, count = uniform(rng), 0
    stretch, pivot = 1 + 0.7 * _nudge(rng), horizon * min(max(2 * uniform(rng) - 0.5, 0.0), 1.0)
    shift = 0.0 if kind < 0.6 else trial[c, PERIOD] * _nudge(rng)
    stretch = stretch if kind < 0.6 else 1.0
    period, phase, turn = trial[c, PERIOD] * (0.7 + 0.7 * uniform(rng)), 0.3 + 0.4 * uniform(rng), below(rng, size)
    for place in range(size):
        member = near.members[near.first[module] + place]
        if events.most[member] and trial[member, COUNT]:
            if kind < 0.9:
                first = pivot + (trial[member, FIRST] - pivot) * stretch + shift
                _set_rhythm(events, trial, member, first, trial[member, PERIOD] * stretch)
            else:
                _set_rhythm(events, trial, member, period * (phase + (place + turn) % size / size), period)
            changed[count] = member
            count += 1
    return count


@helper
def _trade(events: Events, trial: Floats, c: int, other: int) -> None:
    for field in range(trial.shape[1]):
        trial[c, field], trial[other, field] = trial[other, field], trial[c, field]
    for member in (c, other):
        option = min(int(trial[member, OPTION]), events.counts[member] - 1)
        trial[member, OPTION] = option
        if events.most[member] == 1 and trial[member, COUNT]:
            set_job(events, trial, member, option, trial[member, FIRST])


@helper
def propose(events: Events, trial: Floats, rng: Generator, changed: Ints) -> int:
    """Changes some schedules, in at most two modules. Lists their components in `changed`, and returns how many."""
    c, kind = events.free[below(rng, len(events.free))], uniform(rng)
    other = partner(events.flat, events.near, c, rng, 0.75)
    repeating, paired = events.most[c] > 1, kind < 0.3 and other != c and events.most[other] > 0
    changed[0], changed[1] = c, other
    if repeating and kind > 0.85 and trial[c, COUNT] > 1:
        return _change_module(events, trial, c, rng, changed)
    if repeating and kind > 0.77 and trial[other, COUNT] > 1:
        _follow(events, trial, c, other, rng)
    elif repeating and kind > 0.72 and trial[c, COUNT] > 1:
        period = trial[c, PERIOD]
        _set_rhythm(events, trial, c, trial[c, FIRST] + period * (2 * uniform(rng) - 1), period)
    elif paired and kind < 0.05:
        _trade(events, trial, c, other)
    else:
        lean = whole(paired and kind < 0.13)
        for member in range(1 + paired):
            if repeating:
                _change_renewals(events, trial, changed[member], rng, -lean if member else lean)
            else:
                _change_job(events, trial, changed[member], rng, -lean if member else lean)
    return 1 + paired
