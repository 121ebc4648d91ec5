"""Anneals over the modules' columns and the order of each stop's jobs together."""

from collections.abc import Callable
from typing import cast

import numpy as np

from selmaint_engine.solvers.core.cooling_kernel import (
    Slice,
    allowance,
    is_record,
    share_done,
    temperature_at,
    tuned,
    tuning,
)
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import below, uniform
from selmaint_engine.solvers.stops.chain_kernel import (
    BEST,
    CURRENT,
    TRIAL,
    Chain,
    Habits,
    Problem,
    add_draws,
    copy_plan,
    judge,
    relist,
    schedule_stop,
    shift,
)
from selmaint_engine.solvers.stops.placing_kernel import BACKWARD, place, turn_round

# As with `whole`, numba would compile a helper anew for each literal truth value.
flag = cast(Callable[[bool], bool], np.bool_)


@helper
def _switch(problem: Problem, chain: Chain, module: int, column: int, trying: bool) -> float:
    """Gives a module of the trial plan a column. Returns what the jobs that this removes might have cost in time.

    Unless it is `trying` the column, it only undoes an earlier switch, and leaves the figures to be copied back.
    """
    old = chain.columns[TRIAL, module]
    chain.columns[TRIAL, module] = column
    size = len(problem.facts) - 1
    for entry in problem.entries[problem.first_entry[old] : problem.first_entry[old + 1]]:
        chain.wanted[entry] = -1
    for entry in problem.entries[problem.first_entry[column] : problem.first_entry[column + 1]]:
        if trying and chain.wanted[entry] == 0:
            chain.is_touched[entry // size] = True
            add_draws(problem, chain, entry, 1.0)
        chain.wanted[entry] = 1
    saving = 0.0
    for entry in problem.entries[problem.first_entry[old] : problem.first_entry[old + 1]]:
        if chain.wanted[entry] < 0:
            chain.wanted[entry] = 0
            if trying:
                stage = entry // size
                prices = problem.stages[stage]
                chain.is_touched[stage] = True
                add_draws(problem, chain, entry, -1.0)
                saving += problem.facts[entry - stage * size].bulk * prices.tick_price / prices.tick
    for figure in range(chain.totals.shape[1] * trying):
        chain.totals[TRIAL, figure] += problem.figures[column, figure] - problem.figures[old, figure]
    return saving


@helper
def _reorder(problem: Problem, chain: Chain, habits: Habits, stage: int, is_mirrored: bool) -> None:
    """Moves one job in the order of a stop of the trial plan."""
    rng = chain.rng
    stop = chain.stops[TRIAL, stage]
    order = chain.orders[TRIAL, stage]
    if is_mirrored:
        for position in range(stop.count):
            chain.board.states[order[position]].finish = chain.finishes[TRIAL, stage, position]
        turn_round(chain.board, order, stop.count)
    source = below(rng, stop.count)
    reach = 2 + int(habits.reach * stop.count)
    low = max(source - reach, 0)
    shift(order, source, low + below(rng, min(source + reach + 1, stop.count) - low))
    if is_mirrored:
        place(problem.jobs, chain.board, stage, order, stop.count, whole(BACKWARD), -stop.length)
        turn_round(chain.board, order, stop.count)
    schedule_stop(problem, chain, stage)


@inlined
def _any_column(problem: Problem, chain: Chain, module: int) -> int:
    """Columns are listed from the most promising, and those come up most often."""
    first = problem.first_column[module]
    return first + int((problem.first_column[module + 1] - first + 1) ** uniform(chain.rng)) - 1


@helper
def _note(problem: Problem, chain: Chain, habits: Habits) -> float:
    """Keeps the current plan if it sets a record. Returns its energy."""
    objective, violation, energy = judge(problem, chain, habits, whole(CURRENT))
    if is_record(chain.score, objective, violation):
        copy_plan(chain, whole(CURRENT), whole(BEST), flag(True))
    return energy


@helper
def _is_promising(problem: Problem, chain: Chain, habits: Habits, saving: float, ceiling: float) -> bool:
    """Whether the trial's columns could be accepted, before its stops are scheduled. Most fail here, and cheaply."""
    saving *= habits.hope * problem.aims[0]
    touched = 0
    for stage in range(len(problem.stages)):
        if chain.is_touched[stage]:
            touched += 1
            room = len(problem.limits) + stage
            saving += chain.excess[CURRENT, room] * chain.weights[room]
    # Now and then a change is given the chance to save whole Work jobs, or a night.
    saving += touched * problem.scale * habits.luck * (1 / (1 - uniform(chain.rng)) - 1)
    return touched > 0 and judge(problem, chain, habits, whole(TRIAL))[2] - saving <= ceiling


@helper
def _try_columns(problem: Problem, chain: Chain, habits: Habits, ceiling: float) -> bool:
    """Schedules the trial's touched stops with their new jobs. Returns whether its energy is within the ceiling."""
    for stage in range(len(problem.stages)):
        if chain.is_touched[stage]:
            relist(problem, chain, stage)
    is_worth_mending = judge(problem, chain, habits, whole(TRIAL))[2] <= ceiling
    for attempt in range(1 + habits.mendings * is_worth_mending):
        for stage in range(len(problem.stages)):
            if chain.is_touched[stage] and not attempt:
                schedule_stop(problem, chain, stage)
            elif chain.is_touched[stage] and chain.stops[TRIAL, stage].count > 1:
                _reorder(problem, chain, habits, stage, flag(True))
        if judge(problem, chain, habits, whole(TRIAL))[2] <= ceiling:
            return True
    return False


@helper
def _change_jobs(problem: Problem, chain: Chain, habits: Habits, ceiling: float) -> bool:
    """Gives one or two modules other columns in the trial. Returns whether that is accepted, and else undoes it."""
    modules = chain.columns.shape[1]
    first = second = below(chain.rng, modules)
    saving = _switch(problem, chain, first, _any_column(problem, chain, first), flag(True))
    if uniform(chain.rng) < habits.pairing:
        second = below(chain.rng, modules)
        saving += _switch(problem, chain, second, _any_column(problem, chain, second), flag(True))
    if not _is_promising(problem, chain, habits, saving, ceiling):
        chain.is_touched[:] = False
    elif _try_columns(problem, chain, habits, ceiling):
        chain.columns[CURRENT, first] = chain.columns[TRIAL, first]
        chain.columns[CURRENT, second] = chain.columns[TRIAL, second]
        return True
    _switch(problem, chain, first, chain.columns[CURRENT, first], flag(False))
    _switch(problem, chain, second, chain.columns[CURRENT, second], flag(False))
    return False


@helper
def _change_order(problem: Problem, chain: Chain, habits: Habits, ceiling: float) -> bool:
    stage = below(chain.rng, len(problem.stages))
    if chain.stops[TRIAL, stage].count < 2:
        return False
    chain.is_touched[stage] = True
    _reorder(problem, chain, habits, stage, uniform(chain.rng) < habits.mirrored)
    return judge(problem, chain, habits, whole(TRIAL))[2] <= ceiling


@kernel
def anneal(problem: Problem, chain: Chain, habits: Habits, part: Slice) -> None:
    """It first schedules the stops that are touched, which is how a chain takes up a new plan from its trial."""
    rng = chain.rng
    for stage in range(len(problem.stages)):
        if chain.is_touched[stage]:
            relist(problem, chain, stage)
            schedule_stop(problem, chain, stage)
    copy_plan(chain, whole(TRIAL), whole(CURRENT), flag(True))
    energy = _note(problem, chain, habits)
    period, rate = tuning(part, 1000)
    for move in range(part.moves):
        chain.is_touched[:] = False
        ceiling = energy + allowance(rng, temperature_at(part, share_done(part, move)))
        if uniform(rng) < habits.choosing:
            is_accepted = _change_jobs(problem, chain, habits, ceiling)
        else:
            is_accepted = _change_order(problem, chain, habits, ceiling)
        if is_accepted:
            copy_plan(chain, whole(TRIAL), whole(CURRENT), flag(False))
            energy = _note(problem, chain, habits)
        else:
            copy_plan(chain, whole(CURRENT), whole(TRIAL), flag(False))
        chain.score.moves += 1
        if chain.score.moves % period == 0:
            low, high = habits.least_weight * problem.scale, habits.most_weight * problem.scale
            for row in range(len(chain.weights)):
                is_broken = chain.excess[CURRENT, row] > 0
                chain.weights[row] = tuned(chain.weights[row], is_broken, rate, habits.leniency, low, high)
            energy = _note(problem, chain, habits)
    chain.is_touched[:] = False
