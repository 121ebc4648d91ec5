"""Turns a description's capacities, age limits and budget into the gauges that the kernels keep."""

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.crews import fitting_kernel
from selmaint_engine.solvers.staged.scoring_kernel import GAUGE, SHIFT, Limits
from selmaint_engine.studies.description import Description
from selmaint_engine.studies.description.resources import ROW, UNLIMITED, resources_of
from selmaint_engine.studies.evaluation import TOLERANCE

# The search takes half of the evaluator's tolerance, which leaves the other half for rounding.
LEEWAY = 1 + TOLERANCE / 2

# A crew with room for more typical jobs than this in a break is not scheduled after every move.
_MOST_JOBS_SCHEDULED = 12


def limits_of(description: Description, options: Records) -> Limits:
    size = len(options)
    resources = resources_of(description, leeway=0.5).of_items(size)
    limited = np.flatnonzero(np.isfinite(description.units.age_limits))
    of_age = np.full(size, UNLIMITED, dtype=np.int64)
    of_age[limited] = len(resources.rows) + np.arange(len(limited))
    more = [(0.0, 1.0, 0, 0, -1, True, False)] * len(limited)
    # Unless losses have a price the budget bounds the whole cost, so the cheapest plan meets it if any does.
    has_budget = description.budget < np.inf and description.stages.loss_prices.any()
    if has_budget:
        unit = max(description.budget, float(options.price.max())) or 1.0
        more.append((description.budget * LEEWAY, unit, 0, 0, -1, False, False))
    rows = np.append(resources.rows, np.array(more, dtype=ROW))

    gauges = records(len(rows), GAUGE)
    # A limit on a count lies halfway to the next whole number, so that a plan which just meets it pays no penalty.
    gauges.capacity[1:] = (rows["limit"] + 0.5 * rows["is_count"])[1:]
    gauges.scale[1:] = np.where(rows["is_count"], 1.0, 1 / rows["unit"])[1:]
    # Leaving out a job that is needed is given a price above that of the job and its stop.
    remedies = 2 * (options.price.max(axis=1) + description.stages.stop_prices.max())
    gauges.least_weight[of_age[limited]] = remedies[limited]
    gauges.least_weight[rows["is_quota"]] = remedies.max()

    locked_starts = np.full((size, len(description.stages)), fitting_kernel.FREE)
    for lock in description.locks:
        if lock.start is not None and lock.item < size:
            locked_starts[lock.item, lock.stage] = lock.start
    crews = range(len(description.schedule.crews))
    members = [np.flatnonzero(((options.crew == crew) & (options.duration > 0)).any(axis=1)) for crew in crews]
    return Limits(
        resources=resources._replace(rows=rows),
        gauges=gauges,
        of_age=of_age,
        of_budget=len(rows) - 1 if has_budget else UNLIMITED,
        shifts=_shifts(description, options, rows, locked_starts),
        members=np.concatenate(members),
        first_member=np.cumsum([0, *map(len, members)]),
        locked_starts=locked_starts,
    )


def _shifts(description: Description, options: Records, rows: np.ndarray, locked_starts: Floats) -> Records:
    shifts = records(len(rows), SHIFT)
    shifts.easy_load = np.inf
    for crew, size in enumerate(description.schedule.crews.values()):
        is_own = (options.crew == crew) & (options.duration > 0)
        own = np.flatnonzero(rows["crew"] == crew)
        if not (len(own) and is_own.any()):
            continue
        jobs = options[is_own]
        lengths = description.schedule.lengths[rows["first"][own]]
        has_locked_start = (locked_starts != fitting_kernel.FREE).any(axis=0)[rows["first"][own]]
        # While a job waits, at least this many people are at work. That bounds when the last job starts.
        # Half of that bound is left as a margin, since the evaluator does not schedule in quite that way.
        busy = size - int(jobs.people.max()) + 1
        easy_loads = busy * (lengths - jobs.duration.max()) / 2 if size > 1 else np.inf
        shifts.people[own] = size
        shifts.easy_load[own] = np.where(has_locked_start, -1.0, easy_loads)
        room = np.minimum(is_own.any(axis=1).sum(), size * lengths / np.mean(jobs.duration * jobs.people))
        shifts.is_large[own] = (room > _MOST_JOBS_SCHEDULED) & (shifts.easy_load[own] < np.inf)
    return shifts


def limits_of_span(whole: Limits, span: slice, cells: Ints) -> Limits:
    """The limits of some stages alone, renumbered, less what a plan's jobs at the other stages take of them.

    The budget is left out, since no share of it belongs to these stages.
    """
    kind, amount, row_of, rows = whole.resources
    units, stages = np.nonzero(cells)
    outside = (stages < span.start) | (stages >= span.stop)
    jobs = units[outside], cells[units, stages][outside]
    gauges = whole.gauges.copy()
    taken = np.bincount(row_of[kind[jobs], stages[outside, None]].ravel(), amount[jobs].ravel(), len(rows))
    gauges.capacity[1:] -= taken[1:]
    kept = np.unique(np.concatenate([row_of[:, span].ravel(), whole.of_age]))
    rows = rows[kept]
    for end in ("first", "last"):
        rows[end] = np.clip(rows[end], span.start, span.stop - 1) - span.start
    return whole._replace(
        resources=whole.resources._replace(row_of=np.searchsorted(kept, row_of[:, span]), rows=rows),
        gauges=gauges[kept],
        of_age=np.searchsorted(kept, whole.of_age),
        of_budget=UNLIMITED,
        shifts=whole.shifts[kept],
        locked_starts=whole.locked_starts[:, span].copy(),
    )
