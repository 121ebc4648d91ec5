"""Basin hopping over periodic renewals: a move makes one large change, and then levels the peaks of the loss.

A good plan is tight at nearly every check, so any one change spoils it until all the other dates have given way.
Levelling moves them all at once, down the slope of a rounded maximum of the checks' losses.
"""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.cooling_kernel import (
    Records,
    Slice,
    allowance,
    is_record,
    records,
    share_done,
    temperature_at,
    tuned,
)
from selmaint_engine.solvers.free_dates.annealing_kernel import Chain
from selmaint_engine.solvers.free_dates.moves_kernel import propose
from selmaint_engine.solvers.free_dates.scoring_kernel import Plant, copy_schedules, cost_of, date_of
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import (
    cumulative_hazard,
    failure_chance,
    loss_of,
    module_failure,
    node_values,
)


class Levelling(NamedTuple):
    """How a move is made. Lengths are shares of the time between a component's renewals."""

    # A change is large if it alters a count, or moves a first date by this much.
    large_shift: float = 0.15
    # A move makes small changes until one is large, but at most this many.
    most_changes: int = 20
    # The dates then take this many steps, or the second figure if the plan may set a record.
    steps: int = 20
    fine_steps: int = 400
    # It may if it is cheap enough, and its worst check passes the limit by less than this share.
    near_miss: float = 0.02
    # The steps shrink from the first length to the second, and the fine steps on to the third.
    longest_step: float = 0.12
    short_step: float = 0.008
    shortest_step: float = 0.0001
    # The maximum is rounded over this many times the length of a step, as a share of the worst loss.
    rounding: float = 1.0
    # The modules that a change has not touched take steps no longer than this.
    calm_step: float = 0.03
    # A step keeps this share of the former direction. It is scaled by the steepest slope so far, which fades by this.
    momentum: float = 0.6
    fading: float = 0.9
    # After a few steps, a move is given up if its worst check must fall by more than this many times a step's length.
    hope: float = 1.5
    fewest_steps: int = 5
    # Each move changes the price of loss by up to this share, so that the plan is too unreliable half of the time.
    tuning_rate: float = 0.01
    # Loss that is left unused earns only this share of that price, which keeps the plan near its limit.
    refund: float = 0.3


LEVELLING = Levelling()

# A component's two dates that can move are its first and its last. `slope` is that of the rounded maximum along one,
# `drift` is its running mean, and `power` the square of the steepest of late.
_HANDLE = np.dtype([("slope", "f8"), ("drift", "f8"), ("power", "f8")], align=True)

# A hazard rate is measured over this share of the age.
_INSTANT = 1e-4


class Bench(NamedTuple):
    """Working space. `handles` is by component and end, and `levelled` has the best dates of a move so far.

    The others have a column for each check: `rates` and `places` by component, and `reach` by node of a module.
    A place is that of the component's last renewal, from 0 for its first to 1 for its last, or -1 before them.
    """

    handles: Records
    levelled: Records
    times: Floats
    losses: Floats
    failing: Floats
    rates: Floats
    places: Floats
    importance: Floats
    values: Floats
    reach: Floats


def new_bench(plant: Plant, chain: Chain, most_checks: int) -> Bench:
    size = len(chain.schedules)
    return Bench(
        handles=records((size, 2), _HANDLE),
        levelled=chain.schedules.copy(),
        times=np.zeros(most_checks),
        losses=np.zeros(most_checks),
        failing=np.zeros((size, most_checks)),
        rates=np.zeros((size, most_checks)),
        places=np.zeros((size, most_checks)),
        importance=np.zeros((size, most_checks)),
        values=node_values(plant.flat, most_checks),
        reach=node_values(plant.flat, most_checks),
    )


@inlined
def _place_of(job: float, count: int) -> float:
    return job / max(count - 1, 1)


@inlined
def _age(plant: Plant, trial: Records, bench: Bench, c: int, checks: int) -> None:
    """Fills in a component's chance of being down at each check, and how fast that grows."""
    count = trial[c].count
    first = trial[c].first if count else math.inf
    period = trial[c].period
    per_period = 1 / period
    row = np.uint64(c)
    for check in range(np.uint64(checks)):
        time = bench.times[check]
        age = plant.ages[c] + time
        multiplier = plant.multipliers[c]
        place = -1.0
        if time > first:
            done = min(max(np.floor((time - first) * per_period - 1e-11), 0.0), count - 1.0)
            age = time - first - done * period
            multiplier = 1.0
            place = _place_of(done, count)
        hazard = multiplier * cumulative_hazard(plant.table, c, age)
        earlier = multiplier * cumulative_hazard(plant.table, c, age * (1 - _INSTANT))
        failing = failure_chance(hazard)
        bench.failing[row, check] = failing
        bench.rates[row, check] = (1 - failing) * (hazard - earlier) / (age * _INSTANT + 1e-300)
        bench.places[row, check] = place
        bench.importance[row, check] = 0.0


@inlined
def _weigh_module(plant: Plant, bench: Bench, module: int, checks: int) -> None:
    """Adds a module's loss to each check, and finds how fast it grows with each member's chance of being down."""
    flat = plant.flat
    values = bench.values
    reach = bench.reach
    shift = flat.first[module] - 2
    root = module_failure(flat, module, bench.failing, whole(0), checks, values)
    for row in range(flat.first[module + 1] - shift):
        for check in range(np.uint64(checks)):
            reach[row, check] = 0.0
    for check in range(np.uint64(checks)):
        bench.losses[check] += loss_of(values[root, check])
        reach[root, check] = 1 / max(1 - values[root, check], 1e-9)
    for node in range(flat.first[module + 1] - 1, flat.first[module] - 1, -1):
        down = np.uint64(flat.low[node] - shift if flat.low[node] > 1 else flat.low[node])
        up = np.uint64(flat.high[node] - shift if flat.high[node] > 1 else flat.high[node])
        c = np.uint64(flat.component[node])
        for check in range(np.uint64(checks)):
            here = reach[np.uint64(node - shift), check]
            bench.importance[c, check] += here * (values[down, check] - values[up, check])
            reach[down, check] += here * bench.failing[c, check]
            reach[up, check] += here * (1 - bench.failing[c, check])


@helper
def find_slopes(plant: Plant, trial: Records, bench: Bench, rounding: float) -> float:
    """Returns the worst check's loss. The slopes are those of the mean loss, with nearly all weight on the worst."""
    size = len(plant.ages)
    bench.times[0] = plant.horizon
    checks = whole(1)
    for c in range(size):
        for job in range(trial[c].count):
            bench.times[checks] = date_of(plant, trial, c, job)
            checks += 1
    for c in range(size):
        _age(plant, trial, bench, c, checks)
    for check in range(checks):
        bench.losses[check] = 0.0
    for module in range(len(plant.flat.root)):
        _weigh_module(plant, bench, module, checks)

    worst = 1e-300
    for check in range(checks):
        worst = max(worst, bench.losses[check])
    # From here on `losses` has each check's weight, and `times` how fast its weighted loss grows as it is put off.
    total = 0.0
    for check in range(checks):
        bench.losses[check] = math.exp((bench.losses[check] / worst - 1) / rounding)
        bench.times[check] = 0.0
        total += bench.losses[check]
    for c in range(size):
        along_first = 0.0
        along_last = 0.0
        for check in range(np.uint64(checks)):
            growth = bench.losses[check] * bench.importance[c, check] * bench.rates[c, check]
            bench.times[check] += growth
            place = bench.places[c, check]
            if place >= 0:
                along_first -= growth * (1 - place)
                along_last -= growth * place
        bench.handles[c, 0].slope = along_first / total
        bench.handles[c, 1].slope = along_last / total
    check = 1
    for c in range(size):
        for job in range(trial[c].count):
            place = _place_of(job, trial[c].count)
            bench.handles[c, 0].slope += bench.times[check] * (1 - place) / total
            bench.handles[c, 1].slope += bench.times[check] * place / total
            check += 1
    return worst


@inlined
def _step(plant: Plant, trial: Records, bench: Bench, c: int, length: float) -> None:
    """Moves a component's first and last renewal down their slopes, and keeps their count."""
    schedule = trial[c]
    count = schedule.count
    horizon = plant.horizon
    power = 1e-300
    for end in range(2):
        handle = bench.handles[c, end]
        handle.drift += (1 - LEVELLING.momentum) * (handle.slope - handle.drift)
        handle.power = max(LEVELLING.fading * handle.power, handle.slope**2)
        power += handle.power
    stride = length * horizon / (count + 1) / math.sqrt(power)
    first = schedule.first - stride * bench.handles[c, 0].drift
    if count == 1:
        schedule.first = min(max(first, 0.0), horizon)
        schedule.period = 2 * horizon
        return
    last = schedule.first + (count - 1) * schedule.period - stride * bench.handles[c, 1].drift
    # One more renewal must not fit before the horizon. Where it would, the dates go to the nearest where it does not.
    share = 1 / (count - 1)
    short = max(horizon - last - (last - first) * share, 0.0) / (share**2 + (1 + share) ** 2)
    first = min(max(first - short * share, 0.0), horizon * (1 - 1e-3))
    shortest = (horizon * (1 + 1e-7) - first) / count
    schedule.first = first
    schedule.period = min(max((last + short * (1 + share) - first) * share, shortest), (horizon - first) * share)


@helper
def _level(plant: Plant, chain: Chain, bench: Bench, is_fine: int, wanted: float) -> float:
    """Levels the trial, and returns its worst loss. It gives up once it has no hope of bringing that to `wanted`."""
    steps = LEVELLING.fine_steps if is_fine else LEVELLING.steps
    length = 2 * LEVELLING.short_step if is_fine else LEVELLING.longest_step
    shrink = ((LEVELLING.shortest_step if is_fine else LEVELLING.short_step) / length) ** (1 / steps)
    for c in plant.free:
        for end in range(2):
            bench.handles[c, end].drift = 0.0
            bench.handles[c, end].power = 0.0
    least = math.inf
    for step in range(steps):
        worst = find_slopes(plant, chain.trial, bench, LEVELLING.rounding * length)
        chain.score.moves += 1
        if worst < least:
            least = worst
            copy_schedules(chain.trial, bench.levelled)
        if step + 1 >= LEVELLING.fewest_steps and least > wanted * (1 + LEVELLING.hope * length):
            break
        for c in plant.free:
            if chain.trial[c].count:
                own = length if chain.marks[plant.flat.module_of[c]] else min(length, LEVELLING.calm_step)
                _step(plant, chain.trial, bench, c, own)
        length *= shrink
    copy_schedules(bench.levelled, chain.trial)
    return least


@inlined
def _disturb(plant: Plant, chain: Chain) -> None:
    """Changes the trial until it differs widely from the chain's plan, and marks the modules that it touches."""
    for _ in range(LEVELLING.most_changes):
        for change in range(propose(plant, chain.schedules, chain.trial, chain.rng, chain.changed)):
            old = chain.schedules[chain.changed[change]]
            new = chain.trial[chain.changed[change]]
            chain.marks[plant.flat.module_of[chain.changed[change]]] = 1
            shift = abs(new.first - old.first) * (old.count + 1) / plant.horizon
            if new.count != old.count or shift > LEVELLING.large_shift:
                return


@inlined
def _try(plant: Plant, chain: Chain, bench: Bench, allowed: float) -> bool:
    """Levels the trial, and returns whether it raises the energy by no more than `allowed`."""
    score = chain.score
    status = chain.status
    limit = plant.limit * status.limit_share
    cost = 0.0
    checks = 1
    for c in range(len(plant.ages)):
        cost += cost_of(plant, chain.trial, c)
        checks += chain.trial[c].count
    if checks > len(bench.times):
        return False
    most = status.violation + (allowed + score.cost - cost) / status.weight
    most_excess = most if most > 0 else most / LEVELLING.refund
    is_cheap = cost < score.best_cost
    wanted = limit * math.exp(max(most_excess, 0.0) if is_cheap else most_excess)
    excess = math.log(_level(plant, chain, bench, whole(0), wanted) / limit)
    if is_cheap and 0 < excess < LEVELLING.near_miss:
        excess = math.log(_level(plant, chain, bench, whole(1), limit) / limit)
    if excess <= 0 and is_record(score, cost, 0.0):
        copy_schedules(chain.trial, chain.best)
    if excess <= most_excess:
        score.cost = cost
        status.violation = excess if excess > 0 else LEVELLING.refund * excess
    return excess <= most_excess


@kernel
def hop(plant: Plant, chain: Chain, bench: Bench, part: Slice) -> int:
    """Makes moves until it has taken `part.moves` steps of levelling. Returns how many it took, which may be more.

    The chain's violation here is the logarithm of the share of the limit that its worst check uses.
    """
    status = chain.status
    began = chain.score.moves
    while chain.score.moves < began + part.moves:
        temperature = temperature_at(part, share_done(part, chain.score.moves - began))
        chain.score.moves += 1
        _disturb(plant, chain)
        if _try(plant, chain, bench, allowance(chain.rng, temperature)):
            copy_schedules(chain.trial, chain.schedules)
        else:
            copy_schedules(chain.schedules, chain.trial)
        for module in range(len(plant.flat.root)):
            chain.marks[module] = 0
        is_passed = status.violation > 0
        status.weight = tuned(status.weight, is_passed, LEVELLING.tuning_rate, 0.5, part.cold, 1e7 * part.hot)
    return chain.score.moves - began
