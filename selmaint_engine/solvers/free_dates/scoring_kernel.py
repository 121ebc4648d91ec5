"""Studies whose dates are free: periodic renewals, and one dated job each. The checks lie just before the jobs."""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FlatStructure
from selmaint_engine.solvers.jit.decorators import helper, inlined, whole
from selmaint_engine.solvers.jit.numerics_kernel import (
    HazardTable,
    Neighbours,
    cumulative_hazard,
    failure_chance,
    loss_of,
    module_failure,
    node_values,
)

# A component's schedule: COUNT jobs of OPTION from FIRST, PERIOD apart. RELIEF is e^(−β).
COUNT, FIRST, PERIOD, OPTION, RELIEF = range(5)
# The last axis of `Events.effects`.
AGE_FACTOR, MULTIPLIER, PRICE = range(3)

COLUMNS = 16


class Events(NamedTuple):
    """Component c has `counts[c]` options and from `fewest` to `most[c]` jobs. Only those in `free` may be changed.

    If `reliefs` is not empty, it holds e^(−β) by component, option and date, and its G dates are the only ones to
    use: horizon × (1…G)/G.
    """

    flat: FlatStructure
    near: Neighbours
    table: HazardTable
    ages: Floats
    counts: Ints
    effects: Floats
    reliefs: Floats
    fewest: int
    most: Ints
    free: Ints
    horizon: float
    limit: float


class Scratch(NamedTuple):
    failing: Floats
    values: Floats
    times: Floats
    losses: Floats


def new_scratch(events: Events) -> Scratch:
    failing = np.zeros((len(events.ages), COLUMNS))
    return Scratch(failing, node_values(events.flat, COLUMNS), np.zeros(COLUMNS), np.zeros(COLUMNS))


@inlined
def set_job(events: Events, schedules: Floats, c: int, option: int, date: float) -> None:
    """Gives a component a single job, on the nearest date that it may use."""
    schedules[c, COUNT], schedules[c, PERIOD], schedules[c, OPTION] = 1, 2 * events.horizon, option
    steps = events.reliefs.shape[2]
    if steps:
        step = min(max(int(date / events.horizon * steps + 0.5), 1), steps)
        date, schedules[c, RELIEF] = events.horizon * step / steps, events.reliefs[c, option, step - 1]
    schedules[c, FIRST] = min(max(date, 0.0), events.horizon)


@inlined
def cost_of(events: Events, schedules: Floats, c: int) -> float:
    return schedules[c, COUNT] * events.effects[c, int(schedules[c, OPTION]), PRICE]


@inlined
def fill_failing(events: Events, schedules: Floats, c: int, times: Floats, width: int, failing: Floats) -> None:
    """A component's chance of being down just before each of some times."""
    count, first, period = schedules[c, COUNT], schedules[c, FIRST], schedules[c, PERIOD]
    option, relief = int(schedules[c, OPTION]), schedules[c, RELIEF] if count else 1.0
    restart = (events.ages[c] + first) * events.effects[c, option, AGE_FACTOR]
    multiplier, per_period, row = relief * events.effects[c, option, MULTIPLIER], 1 / period, np.uint64(c)
    for column in range(np.uint64(width)):
        time = times[column]
        if count == 0 or time <= first:
            hazard = relief * cumulative_hazard(events.table, c, events.ages[c] + time)
        else:
            # A job at the very time, to within rounding, has not been done yet.
            done = min(max(np.floor((time - first) * per_period - 1e-11), 0.0), count - 1)
            hazard = multiplier * cumulative_hazard(events.table, c, restart + (time - first - done * period))
        failing[row, column] = failure_chance(hazard)


@helper
def fill_losses(events: Events, schedules: Floats, times: Floats, width: int, scratch: Scratch, losses: Floats) -> None:
    """The system's loss just before each of at most COLUMNS times."""
    for c in range(len(events.ages)):
        fill_failing(events, schedules, c, times, width, scratch.failing)
    for column in range(width):
        losses[column] = 0
    for module in range(len(events.flat.root)):
        row = module_failure(events.flat, module, scratch.failing, 0, width, scratch.values)
        for column in range(width):
            losses[column] += loss_of(scratch.values[row, column])


@helper
def score(events: Events, schedules: Floats, scratch: Scratch) -> tuple[float, float]:
    """The cost of some schedules, and the greatest share by which a check exceeds the limit on loss."""
    cost = worst = 0.0
    scratch.times[0], width, last = events.horizon, whole(1), len(events.ages) - 1
    for c in range(last + 1):
        cost += cost_of(events, schedules, c)
        count = int(schedules[c, COUNT])
        for job in range(count + (c == last)):
            if job < count:
                scratch.times[width] = min(schedules[c, FIRST] + job * schedules[c, PERIOD], events.horizon)
                width += 1
            if width == COLUMNS or job == count:
                fill_losses(events, schedules, scratch.times, width, scratch, scratch.losses)
                for column in range(width):
                    worst = max(worst, scratch.losses[column] / events.limit - 1)
                width = 0
    return cost, worst


@inlined
def copy_rows(source: Floats, target: Floats) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
