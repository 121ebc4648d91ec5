"""Random changes to a staged plan. They are made in place and logged, so that they can be taken back."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.jit.decorators import inlined, whole
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below, partner, uniform
from selmaint_engine.solvers.staged.scoring_kernel import Stages
from selmaint_engine.studies.description import FREE

# One move changes the schedules of at most this many components.
MOST_TOUCHED = 8

# A campaign's missions are long, so work on one has little bearing on those that are more than this many away.
_CAMPAIGN_REACH = 24

# A cell that a draft has changed from the option `former` to `option`.
CHANGE = np.dtype([("component", "i8"), ("stage", "i8"), ("former", "i8"), ("option", "i8")], align=True)


class MoveMix(NamedTuple):
    """The chance that a move trades two schedules, hands a job over, or changes one or two. The rest change three."""

    trade: float = 0.15
    hand_over: float = 0.10
    change_one: float = 0.40
    change_two: float = 0.30


class ChangeMix(NamedTuple):
    """The chance of each change to one job of a schedule. The rest slide several jobs together."""

    add: float = 0.15
    drop: float = 0.12
    alter: float = 0.10
    shift: float = 0.30
    shift_and_alter: float = 0.08
    merge: float = 0.07
    split: float = 0.06


# These running totals turn one uniform draw into a choice.
_MOVE = MoveMix(*accumulate(MoveMix()))
_CHANGE = ChangeMix(*accumulate(ChangeMix()))


class Draft(NamedTuple):
    """`plan` is the option by component and stage. The first `size[0]` entries of `log` are its changes."""

    plan: Ints
    log: Records
    size: Ints
    fixed: Ints


def new_draft(fixed: Ints) -> Draft:
    log = records(MOST_TOUCHED * fixed.shape[1] + 16, CHANGE)
    return Draft(plan=np.maximum(fixed, 0), log=log, size=np.zeros(16, dtype=np.int64), fixed=fixed)


@inlined
def put(draft: Draft, component: int, stage: int, option: int) -> None:
    """Sets one cell, unless it is fixed or lies outside the plan."""
    inside = 0 <= stage < draft.plan.shape[1]
    if inside and draft.plan[component, stage] != option and draft.fixed[component, stage] == FREE:
        change = draft.log[draft.size[0]]
        change.component = component
        change.stage = stage
        change.former = draft.plan[component, stage]
        change.option = option
        draft.plan[component, stage] = option
        draft.size[0] += 1


@inlined
def take_back(draft: Draft) -> None:
    for entry in range(draft.size[0] - 1, -1, -1):
        change = draft.log[entry]
        draft.plan[change.component, change.stage] = change.former


@inlined
def busy_stage(row: Ints, stage: int, direction: int) -> int:
    """The first stage with work, from `stage` in a direction and round the end, or `stage` if there is none."""
    count = len(row)
    for _ in range(count):
        if row[stage]:
            break
        stage += direction
        stage = 0 if stage == count else count - 1 if stage < 0 else stage
    return stage


@inlined
def step(rng: Generator, reach: int) -> int:
    """A shift in stages: mostly short, at times up to a quarter of `reach`."""
    u = 2 * uniform(rng) - 1
    size = 1 + int(u * u * u * u * reach / 4)
    return size if u > 0 else -size


@inlined
def reach_of(stages: Stages) -> int:
    """The greatest distance, in stages, at which one move changes the plan."""
    return min(len(stages.lengths), _CAMPAIGN_REACH) if stages.restarts else len(stages.lengths)


@inlined
def _some_action(rng: Generator, count: int) -> int:
    """Options come strongest first, and the strongest is the likeliest to be worth its price."""
    return 0 if count == 1 else 1 if uniform(rng) < 0.3 else 1 + below(rng, count - 1)


@inlined
def _slide(draft: Draft, c: int, busy: int, other: int, reach: int, rng: Generator) -> None:
    """Moves all of a component's jobs between two stages, or from there to either end, by one shift."""
    kind = uniform(rng)
    start = max(0 if kind < 1 / 3 else min(busy, other), busy - reach)
    end = min(draft.plan.shape[1] - 1 if kind > 2 / 3 else max(busy, other), busy + reach)
    shift = step(rng, reach)
    for offset in range(end - start + 1):
        stage = end - offset if shift > 0 else start + offset
        moved = draft.plan[c, stage]
        if moved:
            put(draft, c, stage, whole(0))
            put(draft, c, stage + shift, moved)


@inlined
def _change_one(draft: Draft, count: int, c: int, t: int, reach: int, rng: Generator) -> int:
    """Changes the schedule of component c, which has `count` options, near stage t. Returns the stage changed."""
    row = draft.plan[c]
    last = len(row) - 1
    direction = 1 if uniform(rng) < 0.5 else -1
    draw = uniform(rng)
    busy = t if draw < _CHANGE.add else busy_stage(row, t, direction)
    option = row[busy]
    if draw < _CHANGE.add or not option:
        put(draft, c, t, _some_action(rng, count))
        return t
    if draw < _CHANGE.drop:
        put(draft, c, busy, whole(0))
    elif draw < _CHANGE.alter:
        put(draft, c, busy, _some_action(rng, count))
    elif draw < _CHANGE.shift_and_alter:
        target = min(max(busy + step(rng, reach), 0), last)
        put(draft, c, busy, row[target])
        put(draft, c, target, option if draw < _CHANGE.shift else _some_action(rng, count))
    elif draw < _CHANGE.merge:
        other = busy_stage(row, min(max(busy + direction, 0), last), direction)
        put(draft, c, busy, whole(0))
        put(draft, c, other, whole(0))
        put(draft, c, min(busy, other) + below(rng, abs(other - busy) + 1), _some_action(rng, count))
    elif draw < _CHANGE.split:
        put(draft, c, busy, whole(0))
        put(draft, c, busy - abs(step(rng, reach)), _some_action(rng, count))
        put(draft, c, busy + abs(step(rng, reach)), _some_action(rng, count))
    else:
        _slide(draft, c, busy, t, reach, rng)
    return busy


@inlined
def _stretch(rng: Generator, t: int, length: int) -> tuple[int, int]:
    """The first and the last of some stages, which run from stage t to another or to either end."""
    kind = uniform(rng)
    other = 0 if kind < 0.23 else length - 1 if kind < 0.46 else below(rng, length)
    return min(t, other), max(t, other)


@inlined
def propose(stages: Stages, draft: Draft, c: int, rng: Generator) -> None:
    """Changes the schedule of component c, and perhaps of one or two others."""
    plan = draft.plan
    length = plan.shape[1]
    reach = reach_of(stages)
    t = below(rng, length)
    draw = uniform(rng)
    if draw < _MOVE.trade:
        other = partner(stages.flat, stages.near, c, rng, 0.95)
        start, end = _stretch(rng, t, length)
        for stage in range(max(start, t - reach), min(end, t + reach) + 1):
            mine = plan[c, stage]
            put(draft, c, stage, min(plan[other, stage], stages.counts[c] - 1))
            put(draft, other, stage, min(mine, stages.counts[other] - 1))
    elif draw < _MOVE.hand_over:
        other = partner(stages.flat, stages.near, c, rng, 0.7)
        t = busy_stage(plan[c], t, whole(1))
        put(draft, c, t, whole(0))
        put(draft, other, t if uniform(rng) < 0.6 else t + step(rng, reach), _some_action(rng, stages.counts[other]))
    else:
        for _ in range(1 if draw < _MOVE.change_one else 2 if draw < _MOVE.change_two else 3):
            t = _change_one(draft, stages.counts[c], c, t, reach, rng)
            c = partner(stages.flat, stages.near, c, rng, 0.7)
