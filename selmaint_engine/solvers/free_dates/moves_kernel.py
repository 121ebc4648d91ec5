"""Random changes to schedules with free dates."""

import math
from typing import NamedTuple

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.cooling_kernel import Records
from selmaint_engine.solvers.free_dates.scoring_kernel import Plant, set_job
from selmaint_engine.solvers.jit.decorators import helper, inlined, whole
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below, partner, uniform


class MoveMix(NamedTuple):
    """The chance of each kind of move. The rest of the chance changes one component alone."""

    # Two components change together.
    pair: float = 0.3
    # Within that chance, the two exchange their schedules.
    exchange: float = 0.05
    # Within it too, one of the two gets more work and the other less.
    seesaw: float = 0.08
    # The second component belongs to the first one's module.
    same_module: float = 0.75
    # The renewals of a whole module change.
    module: float = 0.15
    # A component takes its period from another.
    follow: float = 0.08
    # A component keeps its period, but changes its phase.
    rephase: float = 0.05


class JobMix(NamedTuple):
    """The chance of each change to a single job. The rest of the chance nudges its date."""

    other_action: float = 0.3
    any_date: float = 0.1


class RenewalMix(NamedTuple):
    """The chance of each change to one component's renewals. The rest of the chance nudges the last date."""

    other_count: float = 0.2
    shift_all: float = 0.4
    nudge_first: float = 0.2
    # A new count is fitted to the old dates, and not drawn afresh.
    keep_shape: float = 0.6


class ModuleMix(NamedTuple):
    """The chance of each change to a module's renewals. The rest of the chance staggers them afresh."""

    stretch: float = 0.45
    shift: float = 0.2
    # When they are staggered, one member also gives up its renewals, or gets some if it has none.
    other_members: float = 0.7
    # Their dates are then scattered by this share of the gap from one member's to the next's.
    scatter: float = 0.3


MOVES = MoveMix()
JOBS = JobMix()
RENEWALS = RenewalMix()
MODULES = ModuleMix()

# A component that follows another takes its period times one of these, drawn evenly.
_PERIOD_RATIOS = (1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 2.0, 0.5, 1.5, 2 / 3)


@inlined
def _nudge(rng: Generator) -> float:
    """A step of either sign, of any size from a thousandth to a half."""
    return (2 * uniform(rng) - 1) * 0.5 * math.exp(-5 * uniform(rng))


@inlined
def _between(rng: Generator, low: float, high: float) -> float:
    return low + (high - low) * uniform(rng)


@helper
def _change_job(plant: Plant, trial: Records, c: int, rng: Generator, lean: int) -> None:
    """Changes a component that has at most one job. `lean` is 1 for a dearer action, -1 for a cheaper, or 0."""
    draw = uniform(rng)
    option = trial[c].option
    date = trial[c].first
    if trial[c].count == 0:
        option = below(rng, plant.option_counts[c]) if draw < 0.5 else 0
        date = uniform(rng) * plant.horizon
    elif lean or draw < JOBS.other_action:
        direction = lean if lean else 1 if draw < JOBS.other_action / 2 else -1
        option += direction * (1 + int(plant.option_counts[c] * uniform(rng) ** 4))
        if option < 0 and plant.fewest_jobs == 0:
            trial[c].count = 0
            return
        option = min(max(option, 0), plant.option_counts[c] - 1)
        date += plant.horizon * _nudge(rng) * (uniform(rng) < 0.5)
    elif draw < JOBS.other_action + JOBS.any_date:
        date = uniform(rng) * plant.horizon
    else:
        date += plant.horizon * _nudge(rng)
    set_job(plant, trial, c, option, date)


@helper
def _change_renewals(plant: Plant, trial: Records, c: int, rng: Generator, lean: int) -> None:
    """Changes a component's renewals, by their count and their first and last dates. `lean` adds to the count."""
    horizon = plant.horizon
    draw = uniform(rng)
    count = trial[c].count
    first = trial[c].first
    last = first + (count - 1) * trial[c].period
    gap = horizon / (count + 1)
    if lean or draw < RENEWALS.other_count or count == 0:
        former = count
        direction = lean if lean else 1 if draw < RENEWALS.other_count / 2 or not count else -1
        count = min(max(count + direction * (1 + int(count * uniform(rng) ** 8)), 0), plant.most_jobs[c])
        if former and uniform(rng) < RENEWALS.keep_shape:
            shrink = (former + 1) / (count + 1)
            first *= shrink
            last = horizon - (horizon - last) * shrink
        else:
            gap = horizon / (count + 1)
            first = gap * _between(rng, 0.5, 1.5)
            last = horizon - gap * _between(rng, 0.5, 1.1)
        if count == 1:
            first = (first + last) / 2
    elif draw < RENEWALS.other_count + RENEWALS.shift_all or count == 1:
        shift = 2 * gap * _nudge(rng)
        first += shift
        last += shift
    elif draw < RENEWALS.other_count + RENEWALS.shift_all + RENEWALS.nudge_first:
        first += 2 * gap * _nudge(rng)
    else:
        last += 2 * gap * _nudge(rng)
    first = min(max(first, 0.0), horizon * (1 - 1e-3 * (count > 1)))
    period = 2 * horizon
    if count > 1:  # Renewals go on up to the horizon, which bounds the period on both sides.
        shortest = (horizon * (1 + 1e-7) - first) / count
        longest = (horizon - first) / (count - 1)
        period = min(max((last - first) / (count - 1), shortest), longest)
    trial[c].count = count
    trial[c].first = first
    trial[c].period = period


@inlined
def _set_rhythm(plant: Plant, trial: Records, c: int, first: float, period: float) -> None:
    """Sets a first date and a period, and lets the count of renewals follow."""
    first = min(max(first, 0.0), plant.horizon)
    period = max(period, plant.horizon / (plant.most_jobs[c] - 1))
    trial[c].first = first
    trial[c].period = period
    trial[c].count = min(1 + math.floor((plant.horizon * (1 + 1e-9) - first) / period), plant.most_jobs[c])


@helper
def _follow(plant: Plant, trial: Records, c: int, leader: int, rng: Generator) -> None:
    """Takes another component's period, or a simple multiple. Redundant units do best in step, but out of phase."""
    period = trial[leader].period * _PERIOD_RATIOS[below(rng, len(_PERIOD_RATIOS))]
    _set_rhythm(plant, trial, c, period * _between(rng, 0.4, 1.4), period)


@inlined
def _stagger_module(plant: Plant, trial: Records, c: int, rng: Generator, changed: Ints) -> int:
    """Renews a module's members in turn, at one period.

    A dear redundant unit is often best left to age while the others do more. No change to one unit leads there.
    """
    start = plant.near.first[plant.flat.module_of[c]]
    size = plant.near.first[plant.flat.module_of[c] + 1] - start
    toggled = plant.near.members[start + below(rng, size)] if uniform(rng) < MODULES.other_members else -1
    jobs = 0
    count = whole(0)
    for place in range(size):
        member = plant.near.members[start + place]
        if plant.most_jobs[member] and (trial[member].count > 0) != (member == toggled):
            # This shuffles the members as it lists them.
            other = below(rng, count + 1)
            changed[count] = changed[other]
            changed[other] = member
            count += 1
        jobs += trial[member].count
    period = plant.horizon * max(count, 1) / (jobs + 1) * _between(rng, 0.7, 1.3)
    first = period * _between(rng, 0.4, 1.0)
    for place in range(count):
        turn = place + MODULES.scatter * (uniform(rng) - 0.5)
        _set_rhythm(plant, trial, changed[place], first + period * turn / count, period)
    for place in range(count):
        if changed[place] == toggled:
            return count
    if toggled < 0 or not plant.most_jobs[toggled]:
        return count
    trial[toggled].count = 0
    changed[count] = toggled
    return count + 1


@helper
def _change_module(plant: Plant, trial: Records, c: int, rng: Generator, changed: Ints) -> int:
    """Stretches or shifts the renewals of a whole module, or staggers them afresh."""
    draw = uniform(rng)
    if draw >= MODULES.stretch + MODULES.shift:
        return _stagger_module(plant, trial, c, rng, changed)
    module = plant.flat.module_of[c]
    stretch = 1 + 0.7 * _nudge(rng) if draw < MODULES.stretch else 1.0
    shift = 0.0 if draw < MODULES.stretch else trial[c].period * _nudge(rng)
    # A stretch leaves this date in place. In half of the moves it is one end of the horizon.
    pivot = plant.horizon * min(max(_between(rng, -0.5, 1.5), 0.0), 1.0)
    count = whole(0)
    for place in range(plant.near.first[module], plant.near.first[module + 1]):
        member = plant.near.members[place]
        if plant.most_jobs[member] and trial[member].count:
            first = pivot + (trial[member].first - pivot) * stretch + shift
            _set_rhythm(plant, trial, member, first, trial[member].period * stretch)
            changed[count] = member
            count += 1
    return count


@helper
def _take_schedule(plant: Plant, current: Records, trial: Records, c: int, giver: int) -> None:
    trial[c] = current[giver]
    trial[c].option = min(trial[c].option, plant.option_counts[c] - 1)
    if plant.most_jobs[c] == 1 and trial[c].count:
        set_job(plant, trial, c, trial[c].option, trial[c].first)


@helper
def propose(plant: Plant, current: Records, trial: Records, rng: Generator, changed: Ints) -> int:
    """Changes some of the trial's schedules, in at most two modules. Lists them in `changed`, and returns how many."""
    c = plant.free[below(rng, len(plant.free))]
    draw = uniform(rng)
    other = partner(plant.flat, plant.near, c, rng, MOVES.same_module)
    repeats = plant.most_jobs[c] > 1
    is_pair = draw < MOVES.pair and other != c and plant.most_jobs[other] > 0
    changed[0] = c
    changed[1] = other
    # The moves of pairs take the lowest draws, and those that need a period take the highest.
    from_top = 1 - draw
    if repeats and from_top < MOVES.module and trial[c].count > 1:
        return _change_module(plant, trial, c, rng, changed)
    if repeats and from_top < MOVES.module + MOVES.follow and trial[other].count > 1:
        _follow(plant, trial, c, other, rng)
    elif repeats and from_top < MOVES.module + MOVES.follow + MOVES.rephase and trial[c].count > 1:
        period = trial[c].period
        _set_rhythm(plant, trial, c, trial[c].first + period * _between(rng, -1.0, 1.0), period)
    elif is_pair and draw < MOVES.exchange:
        _take_schedule(plant, current, trial, c, other)
        _take_schedule(plant, current, trial, other, c)
    else:
        lean = whole(is_pair and draw < MOVES.exchange + MOVES.seesaw)
        for member in range(1 + is_pair):
            if repeats:
                _change_renewals(plant, trial, changed[member], rng, -lean if member else lean)
            else:
                _change_job(plant, trial, changed[member], rng, -lean if member else lean)
    return 1 + is_pair
