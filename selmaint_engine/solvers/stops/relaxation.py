"""A linear programme that mixes the columns, and knows of a schedule only that the crews' work takes time.

It gives the search its first plan, the prices of its limits and the order in which it tries columns, and often a bound.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.selection.highs import add_rows, new_highs
from selmaint_engine.solvers.stops.columns import Columns
from selmaint_engine.solvers.stops.goal import Goal
from selmaint_engine.solvers.stops.table import JobTable
from selmaint_engine.studies.stop_logic.whole_numbers import PARTS


class Relaxed(NamedTuple):
    """A column for each module, how much worse each column is than its module's best, and each limit's price.

    `bound` is on the objective. It is infinite if nothing is feasible, and None if the programme proves nothing.
    """

    chosen: Ints
    regrets: Floats
    prices: Floats
    bound: float | None


class _Certain(NamedTuple):
    """What the Work jobs that must be done take. `entries` marks them, and `lengths` are by stage."""

    entries: Floats
    spending: float
    lengths: Floats


def relax(table: JobTable, columns: Columns, goal: Goal, seconds: float) -> Relaxed:
    certain = _certain_work(table)
    stages = table.stages
    losses = columns.losses @ goal.case_weights
    durations = np.tile([option.duration for option in table.options], stages)
    values = goal.cost * (columns.spending + columns.risks + losses @ goal.loss_prices)
    values += goal.time * (columns.entries @ durations) + (goal.loss * losses + goal.hazard * columns.hazards).sum(
        axis=1
    )
    length_prices = goal.cost * table.description.schedule.length_price * table.description.stages.discounts
    limits, units = goal.limits(table)
    limits = limits - np.concatenate([np.zeros(2 * stages), [certain.spending], certain.entries @ table.draws])
    figures = sparse.hstack(
        [np.column_stack([losses, columns.hazards, columns.spending]), columns.entries @ table.draws]
    )
    work, paces, leads = _crew_rows(table)
    rows = sparse.block_array([[(figures / units).T, None], [(columns.entries @ work).T, -paces]], format="csr")

    size = float(np.median(np.abs(values))) or 1.0
    highs = new_highs(time_limit=seconds)
    width = len(columns) + stages
    longest = [whole.ticks.time(whole.reach + 1) for whole in table.wholes]
    highs.addVars(width, np.append(np.zeros(len(columns)), certain.lengths), np.append(np.ones(len(columns)), longest))
    highs.changeColsCost(width, np.arange(width, dtype=np.int32), np.append(values, length_prices) / size)
    add_rows(highs, rows, -np.inf, np.append(limits / units, leads - certain.entries @ work))
    membership = sparse.csr_array((np.ones(len(columns)), (columns.module_of, np.arange(len(columns)))))
    add_rows(highs, membership, 1.0, np.ones(len(columns.cells)))
    highs.run()

    # A mean of losses overstates the loss of a random mission, and a loss overstates the chance of failure.
    is_relaxation = len(goal.case_weights) == 1
    shortfalls = (np.column_stack([losses, columns.hazards]) / units[: 2 * stages]).sum(axis=1)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        is_impossible = is_relaxation and highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        safest = columns.least_in_each_module(shortfalls)
        return Relaxed(safest, shortfalls, np.zeros(len(limits)), math.inf if is_impossible else None)
    solution = highs.getSolution()
    shares = np.array(solution.col_value)[: len(columns)]
    prices = np.maximum(-np.array(solution.row_dual)[: rows.shape[0]], 0.0) * size
    reduced = np.append(values, length_prices) + prices @ rows
    least = reduced[columns.least_in_each_module(reduced[: len(columns)])]
    # Any prices give a bound, so this one does not rest on the programme's tolerances.
    bound = least.sum() + np.where(reduced[len(columns) :] > 0, certain.lengths, longest) @ reduced[len(columns) :]
    bound -= prices @ np.nan_to_num(np.append(limits / units, leads - certain.entries @ work), posinf=0.0)
    proves = is_relaxation and goal.cost == 1 and not goal.loss_prices.any()
    return Relaxed(
        chosen=columns.least_in_each_module(np.where(shares > 1e-6, shortfalls, np.inf)),
        regrets=reduced[: len(columns)] - least[columns.module_of],
        prices=prices[: len(limits)],
        bound=float(bound) + certain.spending if proves else None,
    )


def _certain_work(table: JobTable) -> _Certain:
    stages = table.description.stages
    entries = np.zeros((table.stages, len(table)))
    spending = 0.0
    lengths = np.zeros(table.stages)
    for stage in range(table.stages):
        if jobs := table.with_work(stage, []):
            entries[stage, jobs] = 1
            spending += (stages.stop_prices[stage] + sum(table.options[job].cost for job in jobs)) * stages.discounts[
                stage
            ]
            network = table.network(stage, jobs)
            lengths[stage] = network.end(network.earliest_starts)
    return _Certain(entries.ravel(), float(spending), lengths)


def _crew_rows(table: JobTable) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
    """For each stage and crew, a row that reads: entries @ work − paces @ lengths ≤ lead."""
    crews = len(table.logic.sizes)
    work = sparse.lil_array((len(table), crews))
    for job, activity in enumerate(table.wholes[0].network.activities):
        for crew, people in activity.needs:
            work[job, crew] = activity.duration * people / table.logic.sizes[crew]
    shares, leads = np.array([whole.pace(crew) for whole in table.wholes for crew in range(crews)]).T / PARTS
    ticks = np.repeat([whole.ticks.time(1) for whole in table.wholes], crews)
    paces = sparse.csr_array((shares, (np.arange(len(shares)), np.arange(len(shares)) // crews)))
    return sparse.csr_array(sparse.block_diag([work] * table.stages)), paces, (leads + 1e-6) * ticks
