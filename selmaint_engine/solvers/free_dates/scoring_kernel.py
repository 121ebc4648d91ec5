"""Scores plans whose dates are free: periodic renewals, and one dated job each. The checks lie just before the jobs."""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FlatStructure
from selmaint_engine.solvers.core.cooling_kernel import Records
from selmaint_engine.solvers.jit.decorators import helper, inlined, whole
from selmaint_engine.solvers.jit.numerics_kernel import (
    HazardTable,
    Neighbours,
    after_action,
    cumulative_hazard,
    failure_chance,
    loss_of,
    module_failure,
    node_values,
)

# A component gets `count` jobs of one `option`, from `first` and `period` apart. `relief` is the corrective effect's
# e^(−β). A single job has a period that reaches beyond the horizon.
SCHEDULE = np.dtype([("count", "i8"), ("first", "f8"), ("period", "f8"), ("option", "i8"), ("relief", "f8")])
OPTION = np.dtype([("age_factor", "f8"), ("hazard_factor", "f8"), ("price", "f8")])

# Checks are worked out this many at a time, which lets the processor treat them as vectors.
CHECKS_AT_ONCE = 16


class Plant(NamedTuple):
    """A study as arrays. Component c has `option_counts[c]` options, and from `fewest_jobs` to `most_jobs[c]` jobs.

    Only the components in `free` may be changed. `limit` is the greatest loss that a check allows. If `reliefs` is not
    empty, it holds e^(−β) by component, option and date, and its G dates, horizon × (1…G)/G, are the only ones to use.
    """

    flat: FlatStructure
    near: Neighbours
    table: HazardTable
    ages: Floats
    multipliers: Floats
    option_counts: Ints
    options: Records
    reliefs: Floats
    fewest_jobs: int
    most_jobs: Ints
    free: Ints
    horizon: float
    limit: float


class Scratch(NamedTuple):
    """Working room, with a column for each of the checks in hand."""

    failing: Floats
    values: Floats
    times: Floats
    losses: Floats


def new_scratch(plant: Plant) -> Scratch:
    return Scratch(
        failing=np.zeros((len(plant.ages), CHECKS_AT_ONCE)),
        values=node_values(plant.flat, CHECKS_AT_ONCE),
        times=np.zeros(CHECKS_AT_ONCE),
        losses=np.zeros(CHECKS_AT_ONCE),
    )


@inlined
def set_job(plant: Plant, schedules: Records, c: int, option: int, date: float) -> None:
    """Gives a component a single job, on the nearest date that it may use."""
    schedule = schedules[c]
    schedule.count = 1
    schedule.period = 2 * plant.horizon
    schedule.option = option
    steps = plant.reliefs.shape[2]
    if steps:
        step = min(max(int(date / plant.horizon * steps + 0.5), 1), steps)
        date = plant.horizon * step / steps
        schedule.relief = plant.reliefs[c, option, step - 1]
    schedule.first = min(max(date, 0.0), plant.horizon)


@inlined
def cost_of(plant: Plant, schedules: Records, c: int) -> float:
    return schedules[c].count * plant.options[c, schedules[c].option].price


@inlined
def date_of(plant: Plant, schedules: Records, c: int, job: int) -> float:
    return min(schedules[c].first + job * schedules[c].period, plant.horizon)


@inlined
def fill_failing(plant: Plant, schedules: Records, c: int, times: Floats, failing: Floats) -> None:
    """A component's chance of being down just before each of some times."""
    count = schedules[c].count
    first = schedules[c].first
    period = schedules[c].period
    option = plant.options[c, schedules[c].option]
    relief = schedules[c].relief if count else 1.0
    age = plant.ages[c]
    before = relief * plant.multipliers[c]
    # Only renewals repeat, so every later job leaves the component as the first did.
    restart, after = after_action(age + first, plant.multipliers[c], option.age_factor, option.hazard_factor)
    after *= relief
    per_period = 1 / period
    for column in range(np.uint64(len(times))):
        time = times[column]
        if count == 0 or time <= first:
            hazard = before * cumulative_hazard(plant.table, c, age + time)
        else:
            # A job at the very time, to within rounding, has not been done yet.
            done = min(max(np.floor((time - first) * per_period - 1e-11), 0.0), count - 1.0)
            hazard = after * cumulative_hazard(plant.table, c, restart + (time - first - done * period))
        failing[np.uint64(c), column] = failure_chance(hazard)


@helper
def fill_losses(plant: Plant, schedules: Records, times: Floats, scratch: Scratch, losses: Floats) -> None:
    """The system's loss just before each of at most CHECKS_AT_ONCE times."""
    for c in range(len(plant.ages)):
        fill_failing(plant, schedules, c, times, scratch.failing)
    for column in range(len(times)):
        losses[column] = 0
    for module in range(len(plant.flat.root)):
        row = module_failure(plant.flat, module, scratch.failing, 0, len(times), scratch.values)
        for column in range(len(times)):
            losses[column] += loss_of(scratch.values[row, column])


@helper
def _worst_excess(plant: Plant, schedules: Records, scratch: Scratch, checks: int) -> float:
    fill_losses(plant, schedules, scratch.times[:checks], scratch, scratch.losses)
    worst = 0.0
    for column in range(checks):
        worst = max(worst, scratch.losses[column] / plant.limit - 1)
    return worst


@helper
def score(plant: Plant, schedules: Records, scratch: Scratch) -> tuple[float, float]:
    """The cost of some schedules, and the greatest share by which a check exceeds the limit on loss."""
    cost = 0.0
    worst = 0.0
    scratch.times[0] = plant.horizon
    waiting = whole(1)
    for c in range(len(plant.ages)):
        cost += cost_of(plant, schedules, c)
        for job in range(schedules[c].count):
            if waiting == CHECKS_AT_ONCE:
                worst = max(worst, _worst_excess(plant, schedules, scratch, waiting))
                waiting = 0
            scratch.times[waiting] = date_of(plant, schedules, c, job)
            waiting += 1
    return cost, max(worst, _worst_excess(plant, schedules, scratch, waiting))


@inlined
def copy_schedules(source: Records, target: Records) -> None:
    for c in range(len(source)):
        target[c] = source[c]
