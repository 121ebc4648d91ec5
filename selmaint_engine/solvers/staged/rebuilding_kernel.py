"""Annealing by large moves. Each disturbs a staged plan, and then gives some components their best schedules anew.

No move of a single job can pay for a stop, so these moves also open, close and shift whole stops.
"""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Slice, allowance, share_done, temperature_at
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below, partner, uniform
from selmaint_engine.solvers.staged.annealing_kernel import faded
from selmaint_engine.solvers.staged.chain_kernel import Chain, add_up, note_record, tune
from selmaint_engine.solvers.staged.incremental_kernel import decide
from selmaint_engine.solvers.staged.moves_kernel import busy_stage, put, reach_of, step
from selmaint_engine.solvers.staged.schedule_kernel import Planner, best_schedule, new_planner
from selmaint_engine.solvers.staged.scoring_kernel import Stages


class Tactics(NamedTuple):
    """Which moves are made. With no `stops` and no `groups`, each move replans the next component in turn."""

    # This share of the moves changes the stops.
    stops: float
    # This share replans two or three components together.
    groups: float
    # A schedule is found with this many labels a stage.
    room: int
    # This is the rounding of the limits at the start.
    softness: float
    # Each move changes the weights of the penalties by up to this share.
    tuning_rate: float
    # Each job pays this trifle on top, so that of two schedules that cost the same the shorter wins.
    job_toll: float


class StopMix(NamedTuple):
    """The chance of each change to the stops. The rest redraws the stops in a stretch."""

    close: float = 0.15
    open: float = 0.15
    shift: float = 0.3
    slide: float = 0.2
    merge: float = 0.1


# These running totals turn one uniform draw into a choice.
_CHANGE = StopMix(*accumulate(StopMix()))


class Workshop(NamedTuple):
    """Working space. A move changes the first few `members`, whose rows it has saved in `former`.

    `turns` is the order in which the components are visited. `fees` is what the first job at each stage pays during
    a move: its stop cost, nothing at a stop that the move opens, and infinity at one that it closes.
    """

    planner: Planner
    turns: Ints
    members: Ints
    former: Ints
    fees: Floats


def new_workshop(stages: Stages, most_labels: int, turns: Ints) -> Workshop:
    return Workshop(
        planner=new_planner(stages, most_labels),
        turns=turns,
        members=np.zeros_like(turns),
        former=np.zeros_like(stages.fixed),
        fees=np.zeros(len(stages.lengths)),
    )


@helper
def _adopt(stages: Stages, chain: Chain, c: int, schedule: Ints, softness: float) -> float:
    """Gives a component a schedule, whatever it costs. Returns the rise in energy."""
    chain.draft.size[0] = 0
    for t in range(len(schedule)):
        put(chain.draft, c, t, schedule[t])
    return decide(stages, chain, math.inf, softness) if chain.draft.size[0] else 0.0


@inlined
def _shuffle_all(members: Ints, rng: Generator) -> int:
    for place in range(len(members)):
        other = below(rng, place + 1)
        members[place] = members[other]
        members[other] = place
    return len(members)


@inlined
def _gather_group(stages: Stages, members: Ints, rng: Generator) -> int:
    """Adds one or two partners to the first member. Returns the number of members."""
    count = 1
    for _ in range(1 + below(rng, 2)):
        other = partner(stages.flat, stages.near, members[count - 1], rng, 0.8)
        if other != members[0] and other != members[count - 1]:
            members[count] = other
            count += 1
    return count


@helper
def _change_stops(stages: Stages, chain: Chain, fees: Floats) -> tuple[int, int, int]:
    """Opens and closes stops by their fees. Returns the first and last stage whose jobs move, and by how far."""
    rng = chain.rng
    last = len(fees) - 1
    direction = 1 if uniform(rng) < 0.5 else -1
    anywhere = below(rng, len(fees))
    stop = busy_stage(chain.crowds, anywhere, direction)
    draw = uniform(rng)
    if draw < _CHANGE.close:
        fees[stop] = math.inf
    elif draw < _CHANGE.open:
        fees[anywhere] = 0.0
    elif draw < _CHANGE.shift:
        return stop, stop, step(rng, reach_of(stages))
    elif draw < _CHANGE.slide:
        other = below(rng, len(fees)) if uniform(rng) < 0.5 else 0 if direction < 0 else last
        return min(stop, other), max(stop, other), step(rng, reach_of(stages))
    elif draw < _CHANGE.merge:
        other = busy_stage(chain.crowds, min(max(stop + direction, 0), last), direction)
        fees[stop] = math.inf
        fees[other] = math.inf
        fees[min(stop, other) + below(rng, abs(other - stop) + 1)] = 0.0
    else:
        other = below(rng, len(fees))
        return min(stop, other), max(stop, other), len(fees)
    return 0, -1, 0


@inlined
def _move_jobs(former: Ints, schedule: Ints, first: int, last: int, shift: int) -> None:
    """Copies a schedule, with its jobs from stage `first` to `last` shifted. Those that leave the plan are dropped."""
    for t in range(len(former)):
        schedule[t] = 0 if first <= t <= last else former[t]
    for t in range(max(first, -shift), min(last + 1, len(former) - shift)):
        if former[t]:
            schedule[t + shift] = former[t]


@inlined
def _set_tolls(chain: Chain, workshop: Workshop, c: int, herding: float, job_toll: float) -> None:
    """A job that joins a stop pays a `herding` share of its part of the fee, which draws work to the busiest stops."""
    for t in range(len(workshop.fees)):
        others = chain.crowds[t] - (chain.draft.plan[c, t] > 0)
        fee = workshop.fees[t]
        workshop.planner.tolls[t] = job_toll + (fee * herding / (others + 1) if others and fee < math.inf else fee)


@kernel
def rebuild(stages: Stages, chain: Chain, workshop: Workshop, tactics: Tactics, part: Slice) -> int:
    """Makes moves until it has found `part.moves` schedules. Returns how many it found, which may be more."""
    rng = chain.rng
    members = workshop.members
    schedule = workshop.planner.schedule
    length = len(stages.lengths)
    found = whole(0)
    while found < part.moves:
        share = share_done(part, found)
        softness = faded(tactics.softness, share)
        if tactics.tuning_rate:
            tune(stages, chain, part, tactics.tuning_rate, share)
        for t in range(length):
            workshop.fees[t] = stages.stop_prices[t]
        members[0] = workshop.turns[0]
        for place in range(1, len(members)):
            workshop.turns[place - 1] = workshop.turns[place]
        workshop.turns[-1] = members[0]

        # The members' jobs from stage `first` to `last` are shifted. A shift by the whole length drops them.
        count = 1
        first = 0
        last = -1
        shift = length
        herding = 0.0
        draw = uniform(rng)
        if draw < tactics.stops:
            count = _shuffle_all(members, rng)
            first, last, shift = _change_stops(stages, chain, workshop.fees)
            herding = uniform(rng) ** 3
        elif draw < tactics.stops + tactics.groups:
            count = _gather_group(stages, members, rng)
            first = below(rng, length) if uniform(rng) < 0.5 else 0
            last = first + below(rng, length - first) if uniform(rng) < 0.5 else length - 1
            herding = uniform(rng) ** 3
            if uniform(rng) < 0.5:
                workshop.fees[busy_stage(chain.draft.plan[members[0]], first, whole(1))] = math.inf
                last = -1

        rise = 0.0
        for place in range(count):
            c = members[place]
            for t in range(length):
                workshop.former[place, t] = chain.draft.plan[c, t]
            if last >= 0:
                _move_jobs(workshop.former[place], schedule, first, last, shift)
                rise += _adopt(stages, chain, c, schedule, softness)
        for place in range(count):
            c = members[place]
            _set_tolls(chain, workshop, c, herding, tactics.job_toll)
            best_schedule(stages, chain, workshop.planner, c, tactics.room, softness)
            rise += _adopt(stages, chain, c, schedule, softness)
        found += count

        if not rise <= allowance(rng, temperature_at(part, share)) + tactics.job_toll:
            for place in range(count):
                _adopt(stages, chain, members[place], workshop.former[place], softness)
        elif tactics.groups and (chain.score.cost < chain.score.best_cost or chain.score.best_violation):
            note_record(stages, chain)
    add_up(stages, chain)
    note_record(stages, chain)
    return found
