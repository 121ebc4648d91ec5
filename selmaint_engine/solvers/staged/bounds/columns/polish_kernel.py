"""Improves each module's schedule at given prices, by a short anneal on its true ages.

Nothing is proved here. The schedules only lead to good prices and to plans, so the hazards may come from a table.
"""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.jit.decorators import helper, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import (
    Generator,
    after_action,
    below,
    cumulative_hazard,
    failure_chance,
    hazard_between,
    loss_of,
    module_failure,
    uniform,
)
from selmaint_engine.solvers.staged.bounds.tariff_kernel import GREATEST_LOSS, Tariff
from selmaint_engine.solvers.staged.scoring_kernel import Stages

# A broken limit costs this many typical jobs, and more the further it is broken.
PENALTY = 1e7

# This is a component's state at the end of a stage, with its cumulative hazard there, and what the stage cost it.
WEAR = np.dtype([(name, np.float64) for name in ("age", "multiplier", "since", "cumulative", "cost")])


class Trace(NamedTuple):
    """A plan's cells with what follows from them, by component and stage. `losses` is by module and stage."""

    cells: Ints
    wear: np.ndarray
    failing: Floats
    losses: Floats


class Polish(NamedTuple):
    """`now` holds the schedules to start from, and gets the best found. The others after it are working space.

    `start` is each component's state before the first stage.
    """

    start: np.ndarray
    rooms: Floats
    moves: Ints
    heat: Floats
    rng: Generator
    now: Trace
    kept: Trace
    best: Ints
    diagram: Floats


@helper
def _retrace(plant: Stages, polish: Polish, c: int, begin: int, changed_until: int) -> int:
    """Ages a component from a stage on. Returns the stage from which all is as it was before."""
    now = polish.now
    for t in range(begin, len(plant.lengths)):
        before = now.wear[c, t - 1] if t else polish.start[c]
        state = now.wear[c, t]
        option = now.cells[c, t]
        age = before.age
        multiplier = before.multiplier
        since = before.since
        cumulative = before.cumulative
        if option:
            action = plant.options[c, option]
            age, multiplier = after_action(age, multiplier, action.age_factor, action.hazard_factor)
            since = 0.0
            cumulative = cumulative_hazard(plant.table, c, age)
        age += plant.lengths[t]
        state.cumulative = cumulative_hazard(plant.table, c, age)
        growth = multiplier * hazard_between(cumulative, state.cumulative)
        now.failing[c, t] = failure_chance(since if plant.checks_at_start else since + growth)
        since = 0.0 if plant.restarts else since + growth
        state.cost = min(growth * plant.failure_prices[c] * plant.discounts[t], PENALTY)
        if age > plant.age_limits[c]:
            state.cost += PENALTY
        is_as_before = state.age == age and state.multiplier == multiplier and state.since == since
        state.age = age
        state.multiplier = multiplier
        state.since = since
        if is_as_before and t >= changed_until:
            return t + 1
    return len(plant.lengths)


@helper
def _rescore(plant: Stages, polish: Polish, module: int, begin: int, end: int) -> None:
    root = module_failure(plant.flat, module, polish.now.failing, begin, end, polish.diagram)
    for t in range(begin, end):
        polish.now.losses[module, t] = min(loss_of(polish.diagram[root, t]), GREATEST_LOSS)


@helper
def _settle(tariff: Tariff, source: Trace, target: Trace, c: int, span: tuple[int, int], copies: bool) -> float:
    """How much dearer a component is in `source` than in `target` over some stages. It may then be copied there."""
    change = 0.0
    for t in range(span[0], span[1]):
        if copies:
            target.cells[c, t] = source.cells[c, t]
            target.failing[c, t] = source.failing[c, t]
            target.wear[c, t] = source.wear[c, t]
        else:
            change += tariff.options[c, t, source.cells[c, t]] - tariff.options[c, t, target.cells[c, t]]
            change += source.wear[c, t].cost - target.wear[c, t].cost
    return change


@helper
def _propose(plant: Stages, tariff: Tariff, polish: Polish, module: int) -> tuple[int, int, int, int]:
    """Changes one cell, or moves a job to another stage or component. Returns the two cells, or -1 for no change."""
    near = plant.near
    rng = polish.rng
    cells = polish.now.cells
    size = near.first[module + 1] - near.first[module]
    stages = cells.shape[1]
    width = tariff.options.shape[2]
    c = near.members[near.first[module] + below(rng, size)]
    t = below(rng, stages)
    kind = uniform(rng)
    if kind > 0.15:
        for _ in range(stages):
            if cells[c, t]:
                break
            t = (t + 1) % stages
    other = c
    then = t
    left = below(rng, width)
    moved = -1
    if kind > 0.35:
        other = near.members[near.first[module] + below(rng, size)] if kind > 0.7 else c
        reach = 1 + int(uniform(rng) ** 3 * stages / 4)
        then = min(max(t + below(rng, 2 * reach + 1) - reach, 0), stages - 1)
        moved = cells[c, t] if uniform(rng) < 0.7 else left
        left = cells[other, then]
    else:
        moved = left
    is_open = tariff.options[c, t, left] + tariff.options[other, then, moved] < math.inf
    if not is_open or (moved == cells[other, then] and left == cells[c, t]):
        return -1, t, other, then
    cells[c, t] = left
    cells[other, then] = moved
    return c, t, other, then


@helper
def _try_move(plant: Stages, tariff: Tariff, polish: Polish, module: int, threshold: float) -> float:
    """Makes a move if it adds less than the threshold to the price. Returns what it added."""
    now = polish.now
    kept = polish.kept
    c, t, other, then = _propose(plant, tariff, polish, module)
    if c < 0:
        return 0.0
    begin = min(t, then)
    end = _retrace(plant, polish, c, begin, max(t, then))
    if other != c:
        end = max(end, _retrace(plant, polish, other, begin, max(t, then)))
    _rescore(plant, polish, module, begin, end)
    span = (begin, end)
    copies = end < 0
    change = _settle(tariff, now, kept, c, span, copies)
    change += _settle(tariff, now, kept, other, span, copies) if other != c else 0.0
    for stage in range(begin, end):
        new = now.losses[module, stage]
        old = kept.losses[module, stage]
        room = polish.rooms[module, stage]
        change += tariff.loss[stage] * (new - old) + PENALTY * (max(new - room, 0.0) - max(old - room, 0.0))
    source, target = (now, kept) if change < threshold else (kept, now)
    _settle(tariff, source, target, c, span, not copies)
    _settle(tariff, source, target, other, span, not copies)
    for stage in range(begin, end):
        target.losses[module, stage] = source.losses[module, stage]
    return change if change < threshold else 0.0


@kernel
def improve(plant: Stages, tariff: Tariff, polish: Polish, modules: Ints) -> None:
    """Anneals the schedules of some modules. With no moves it only works out their wear and losses."""
    near = plant.near
    now = polish.now
    stages = len(plant.lengths)
    for module in modules:
        moves = polish.moves[module]
        price = 0.0
        least = math.inf
        for move in range(moves + 2):
            # The first and the last turn trace the schedule afresh: the given one, and then the best one.
            if move == 0 or move == moves + 1:
                for member in range(near.first[module], near.first[module + 1]):
                    c = near.members[member]
                    for t in range(stages if move else 0):
                        now.cells[c, t] = polish.best[c, t]
                    _retrace(plant, polish, c, whole(0), stages)
                    _settle(tariff, now, polish.kept, c, (whole(0), stages), stages > 0)
                _rescore(plant, polish, module, whole(0), stages)
                for t in range(stages):
                    polish.kept.losses[module, t] = now.losses[module, t]
            else:
                heat = polish.heat[module] * (1 - move / moves)
                price += _try_move(plant, tariff, polish, module, -heat * math.log(1 - uniform(polish.rng)))
            if price < least - 1e-9:
                least = price
                for member in range(near.first[module], near.first[module + 1]):
                    for t in range(stages):
                        polish.best[near.members[member], t] = now.cells[near.members[member], t]
