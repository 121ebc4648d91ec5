"""Random changes to a staged plan. They are made in place and logged, so that they can be taken back."""

from typing import NamedTuple

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.jit.decorators import inlined
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below, partner, uniform
from selmaint_engine.solvers.staged.scoring_kernel import FREE, Stages


class Draft(NamedTuple):
    """`plan` is the option by component and stage. The first `size[0]` rows of `log` are (component, stage, former)."""

    plan: Ints
    log: Ints
    size: Ints
    fixed: Ints


@inlined
def put(draft: Draft, component: int, stage: int, option: int) -> None:
    """Sets one cell, unless it is fixed or lies outside the plan."""
    inside = 0 <= stage < draft.plan.shape[1]
    if inside and draft.plan[component, stage] != option and draft.fixed[component, stage] == FREE:
        entry = draft.size[0]
        draft.log[entry, 0], draft.log[entry, 1], draft.log[entry, 2] = component, stage, draft.plan[component, stage]
        draft.plan[component, stage] = option
        draft.size[0] = entry + 1


@inlined
def take_back(draft: Draft) -> None:
    for entry in range(draft.size[0] - 1, -1, -1):
        draft.plan[draft.log[entry, 0], draft.log[entry, 1]] = draft.log[entry, 2]


@inlined
def _busy_stage(plan: Ints, component: int, stage: int, direction: int) -> int:
    """The first stage with work, from `stage` in a direction and round the end, or `stage` if there is none."""
    count = plan.shape[1]
    for _ in range(count):
        if plan[component, stage]:
            break
        stage += direction
        stage = 0 if stage == count else count - 1 if stage < 0 else stage
    return stage


@inlined
def _step(rng: Generator, reach: int) -> int:
    """A shift in stages: mostly short, at times up to a quarter of `reach`."""
    u = 2 * uniform(rng) - 1
    size = 1 + int(u * u * u * u * reach / 4)
    return size if u > 0 else -size


@inlined
def _some_action(rng: Generator, count: int) -> int:
    """Options come strongest first, and the strongest is the likeliest to be worth its price."""
    return 0 if count == 1 else 1 if uniform(rng) < 0.3 else 1 + below(rng, count - 1)


@inlined
def _change_one(draft: Draft, count: int, c: int, t: int, reach: int, rng: Generator) -> int:
    """Changes the schedule of component c, which has `count` options, near stage t. Returns the stage changed."""
    plan, length = draft.plan, draft.plan.shape[1]
    direction = 1 if uniform(rng) < 0.5 else -1
    kind = uniform(rng)
    busy = t if kind < 0.15 else _busy_stage(plan, c, t, direction)
    option = plan[c, busy]
    if kind < 0.15 or not option:
        put(draft, c, t, _some_action(rng, count))
        return t
    if kind < 0.27:
        put(draft, c, busy, 0)
    elif kind < 0.37:
        put(draft, c, busy, _some_action(rng, count))
    elif kind < 0.75:
        target = min(max(busy + _step(rng, reach), 0), length - 1)
        put(draft, c, busy, plan[c, target])
        put(draft, c, target, option if kind < 0.67 else _some_action(rng, count))
    elif kind < 0.82:  # Two jobs become one between them.
        other = _busy_stage(plan, c, min(max(busy + direction, 0), length - 1), direction)
        put(draft, c, busy, 0)
        put(draft, c, other, 0)
        put(draft, c, min(busy, other) + below(rng, abs(other - busy) + 1), _some_action(rng, count))
    elif kind < 0.88:  # One job becomes two around it.
        put(draft, c, busy, 0)
        put(draft, c, busy - abs(_step(rng, reach)), _some_action(rng, count))
        put(draft, c, busy + abs(_step(rng, reach)), _some_action(rng, count))
    else:  # All jobs in a stretch slide together.
        start, end, shift = min(busy, t), max(busy, t), _step(rng, reach)
        start, end = (0, end) if kind < 0.92 else (start, length - 1) if kind < 0.96 else (start, end)
        start, end = max(start, busy - reach), min(end, busy + reach)
        for offset in range(end - start + 1):
            stage = end - offset if shift > 0 else start + offset
            moved = plan[c, stage]
            if moved:
                put(draft, c, stage, 0)
                put(draft, c, stage + shift, moved)
    return busy


@inlined
def propose(stages: Stages, draft: Draft, c: int, rng: Generator) -> None:
    """Changes the schedule of component c, and perhaps of one or two others."""
    plan = draft.plan
    length = plan.shape[1]
    # A campaign's missions are long, so work on one has little bearing on those far from it.
    reach = min(length, 24) if stages.restarts else length
    draft.size[0] = 0
    t, kind = below(rng, length), uniform(rng)
    if kind < 0.15:  # Two components trade their schedules over a stretch.
        other, u = partner(stages.flat, stages.near, c, rng, 0.95), below(rng, length)
        start, end = (0, t) if kind < 0.03 else (t, length - 1) if kind < 0.07 else (min(t, u), max(t, u))
        for stage in range(max(start, t - reach), min(end, t + reach) + 1):
            mine, theirs = plan[c, stage], plan[other, stage]
            put(draft, c, stage, min(theirs, stages.counts[c] - 1))
            put(draft, other, stage, min(mine, stages.counts[other] - 1))
    elif kind < 0.25:  # Another component takes over a job.
        other = partner(stages.flat, stages.near, c, rng, 0.7)
        t = _busy_stage(plan, c, t, 1)
        put(draft, c, t, 0)
        put(draft, other, t if kind < 0.21 else t + _step(rng, reach), _some_action(rng, stages.counts[other]))
    else:
        for _ in range(1 if kind < 0.65 else 2 if kind < 0.95 else 3):
            t = _change_one(draft, stages.counts[c], c, t, reach, rng)
            c = partner(stages.flat, stages.near, c, rng, 0.7)
