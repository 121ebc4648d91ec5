"""The plans that an annealing chain holds: their arrays, their schedules and their energy."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, Score
from selmaint_engine.solvers.jit.decorators import helper, inlined, whole
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below, uniform
from selmaint_engine.solvers.stops.placing_kernel import FORWARD, Board, Jobs, place

# A chain holds three plans.
CURRENT = 0
TRIAL = 1
BEST = 2

# A column's figures are its spending, its risks, a hazard in each stage, and a loss by stage and case.
SPENDING = 0
RISKS = 1
HAZARDS = 2

# Prices are discounted, but for `cost`, which a Work job has. `bulk` is the share of a crew that a job holds, times
# its duration. A job `calls` the Work jobs from `first_call` to that of the next job.
JOB = np.dtype([("cost", "f8"), ("duration", "f8"), ("bulk", "f8"), ("first_call", "i8")])
# A stop may take `room` ticks, each of which costs `tick_price` and lasts for `tick`.
STAGE = np.dtype(
    [
        ("discount", "f8"),
        ("stop_price", "f8"),
        ("loss_price", "f8"),
        ("tick_price", "f8"),
        ("tick", "f8"),
        ("room", "i8"),
    ]
)
# A stop of a plan. `spending` is for its Work jobs and for stopping at all. `lag` sums each job's bulk × finish.
STOP = np.dtype(
    [("count", "i8"), ("length", "i8"), ("overrun", "i8"), ("spending", "f8"), ("work_time", "f8"), ("lag", "f8")]
)


class Habits(NamedTuple):
    """How a chain moves."""

    # This share of the moves changes the jobs, and the rest change their order.
    choosing: float = 0.5
    # This share of those changes two modules, so that one can make up for the other.
    pairing: float = 0.5
    # A job moves by at most this share of the order.
    reach: float = 0.4
    # This share of the changes of order is made while the schedule is shifted right.
    mirrored: float = 0.5
    # Many orders give one length. A schedule whose work lies earlier is nearer to a shorter one, and gets this credit.
    guidance: float = 0.5
    # A change of jobs is scheduled only if it could pay, were the stop shorter by this multiple of the bulk removed.
    hope: float = 3.0
    # It is also credited with a random saving, whose median is this share of a typical step.
    luck: float = 0.1
    # If such a change fails only because its stop is longer, the order gets this many changes before it is refused.
    mendings: int = 2
    # Each limit's penalty is tuned so that the limit is broken for this share of the time.
    leniency: float = 0.6
    # A penalty for the whole of a limit stays between these multiples of a typical step.
    least_weight: float = 0.1
    most_weight: float = 1e7


class Problem(NamedTuple):
    """Module m has the columns from `first_column[m]` on, and column c the jobs from `first_entry[c]` on.

    An entry of a column is stage × jobs + job, and they are in order. The same number indexes `first_draw`.
    `limits` and `units` are for each stage's loss, each stage's hazard, the budget, and the capacities' rows.
    `aims` weighs the cost, the work time, the loss and the hazard. Jobs from `first_work` on are Work jobs.
    """

    jobs: Jobs
    facts: Records
    calls: Ints
    first_work: int
    must_do: np.ndarray
    stages: Records
    first_column: Ints
    first_entry: Ints
    entries: Ints
    figures: Floats
    case_weights: Floats
    first_draw: Ints
    draw_rows: Ints
    draw_amounts: Floats
    limits: Floats
    units: Floats
    aims: Floats
    scale: float


class Chain(NamedTuple):
    """Up to `excess`, each has an entry for each of the three plans. Starts and finishes go with the `orders`.

    `excess` and the penalties' `weights` are for the limits, and then for each stop's room.
    """

    columns: Ints
    totals: Floats
    drawn: Floats
    stops: Records
    orders: Ints
    starts: Ints
    finishes: Ints
    excess: Floats
    weights: Floats
    wanted: np.ndarray
    is_touched: np.ndarray
    marks: Ints
    board: Board
    score: Score
    rng: Generator


@helper
def judge(problem: Problem, chain: Chain, habits: Habits, plan: int) -> tuple[float, float, float]:
    """A plan's objective, how far it is from feasible, and its energy."""
    count = len(problem.stages)
    cases = len(problem.case_weights)
    totals = chain.totals[plan]
    excess = chain.excess[plan]
    spending = totals[SPENDING]
    risks = totals[RISKS]
    others = guide = 0.0
    for stage in range(count):
        prices = problem.stages[stage]
        stop = chain.stops[plan, stage]
        loss = totals[HAZARDS + count + stage]
        if cases > 1:
            failing = 0.0
            for case in range(cases):
                failing -= problem.case_weights[case] * math.expm1(-totals[HAZARDS + count + case])
            loss = -math.log1p(-failing) if failing < 1 - 1e-12 else loss
        if prices.loss_price:
            risks -= prices.loss_price * math.expm1(-loss)
        spending += stop.spending
        risks += prices.tick_price * stop.length
        others += problem.aims[1] * stop.work_time + problem.aims[2] * loss + problem.aims[3] * totals[HAZARDS + stage]
        excess[stage] = loss
        excess[count + stage] = totals[HAZARDS + stage]
        room = len(problem.limits) + stage
        beyond = max(stop.length - prices.room, 0) + stop.overrun
        excess[room] = beyond / prices.room
        guide += stop.lag * (problem.aims[0] * prices.tick_price + (beyond > 0) * chain.weights[room] / prices.room)
    excess[2 * count] = spending
    for row in range(chain.drawn.shape[1]):
        excess[2 * count + 1 + row] = chain.drawn[plan, row]
    for row in range(len(problem.limits)):
        excess[row] = max(excess[row] - problem.limits[row], 0.0) / problem.units[row]
    violation = penalty = 0.0
    for row in range(len(excess)):
        violation += excess[row]
        penalty += chain.weights[row] * excess[row]
    objective = problem.aims[0] * (spending + risks) + others
    return objective, violation, objective + penalty + habits.guidance * guide


@helper
def copy_plan(chain: Chain, source: int, target: int, everything: bool) -> None:
    """Copies a plan, but of its stops only those that are touched, unless it is to copy `everything`."""
    for figure in range(chain.totals.shape[1]):
        chain.totals[target, figure] = chain.totals[source, figure]
    for row in range(chain.drawn.shape[1]):
        chain.drawn[target, row] = chain.drawn[source, row]
    for row in range(chain.excess.shape[1]):
        chain.excess[target, row] = chain.excess[source, row]
    for module in range(chain.columns.shape[1] * everything):
        chain.columns[target, module] = chain.columns[source, module]
    for stage in range(len(chain.is_touched)):
        if everything or chain.is_touched[stage]:
            chain.stops[target, stage] = chain.stops[source, stage]
            for position in range(chain.stops[source, stage].count):
                chain.orders[target, stage, position] = chain.orders[source, stage, position]
                chain.starts[target, stage, position] = chain.starts[source, stage, position]
                chain.finishes[target, stage, position] = chain.finishes[source, stage, position]


@inlined
def add_draws(problem: Problem, chain: Chain, entry: int, sign: float) -> None:
    for draw in range(problem.first_draw[entry], problem.first_draw[entry + 1]):
        chain.drawn[TRIAL, problem.draw_rows[draw]] += sign * problem.draw_amounts[draw]


@inlined
def shift(order: Ints, source: int, target: int) -> None:
    job = order[source]
    step = 1 if target > source else -1
    for position in range(source, target, step):
        order[position] = order[position + step]
    order[target] = job


@helper
def relist(problem: Problem, chain: Chain, stage: int) -> None:
    """Brings a stop of the trial plan into line with the actions that are wanted, and the Work jobs that they call.

    New Work jobs go first, which starts them as soon as they can. A new action takes the place of one that left.
    """
    size = len(problem.facts) - 1
    marks = chain.marks
    found = chain.board.listed
    order = chain.orders[TRIAL, stage]
    stop = chain.stops[TRIAL, stage]
    total = 0
    for job in range(size):
        marks[job] = chain.wanted[stage * size + job] or problem.must_do[stage, job]
        found[total] = job
        total += marks[job]
    read = 0
    stop.spending = problem.stages[stage].stop_price * (total > 0)
    stop.work_time = 0.0
    while read < total:
        facts = problem.facts[found[read]]
        stop.spending += facts.cost * problem.stages[stage].discount
        stop.work_time += facts.duration
        for call in range(facts.first_call, problem.facts[found[read] + 1].first_call):
            if not marks[problem.calls[call]]:
                marks[problem.calls[call]] = 1
                found[total] = problem.calls[call]
                total += 1
        read += 1
    count = 0
    vacancy = -1
    for position in range(stop.count):
        job = order[position]
        if marks[job]:
            marks[job] = 0
            order[count] = job
            count += 1
        elif job >= problem.first_work:
            add_draws(problem, chain, stage * size + job, -1.0)
        else:
            vacancy = count
    for job in found[:total]:
        if marks[job]:
            target = vacancy if vacancy >= 0 and uniform(chain.rng) < 0.5 else below(chain.rng, count + 1)
            if job >= problem.first_work:
                add_draws(problem, chain, stage * size + job, 1.0)
                target = 0
            order[count] = job
            shift(order, count, target)
            count += 1
    stop.count = count


@helper
def schedule_stop(problem: Problem, chain: Chain, stage: int) -> None:
    stop = chain.stops[TRIAL, stage]
    order = chain.orders[TRIAL, stage]
    stop.length, stop.overrun = place(problem.jobs, chain.board, stage, order, stop.count, whole(FORWARD), whole(0))
    stop.lag = 0.0
    bulk = 1e-300
    for position in range(stop.count):
        state = chain.board.states[order[position]]
        chain.starts[TRIAL, stage, position] = state.start
        chain.finishes[TRIAL, stage, position] = state.finish
        stop.lag += problem.facts[order[position]].bulk * state.finish
        bulk += problem.facts[order[position]].bulk
    stop.lag /= bulk
