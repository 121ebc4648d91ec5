"""Takes one column of each section so that all limits hold and the crews can do the work."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.sections.generation import best_of_each
from selmaint_engine.solvers.sections.goal import Linear
from selmaint_engine.solvers.sections.problem import Columns, Problem
from selmaint_engine.solvers.selection.knapsack import Knapsack, KnapsackSolver
from selmaint_engine.studies import Evaluation


class Patience(NamedTuple):
    """When to give up: within a relative gap, or after so many nodes, refused plans or seconds."""

    gap: float
    nodes: int
    refusals: int
    seconds: float


def combine(
    problem: Problem,
    linear: Linear,
    given: Floats,
    columns: Columns,
    patience: Patience,
    stands: Callable[[Evaluation, float], bool],
    enough: Callable[[], float] = lambda: math.inf,
) -> float:
    """Offers the plans that it finds, and returns a bound on the linear value of those that were not refused.

    `stands` says of a plan and its linear value whether it is not refused. The search ends at a bound of `enough`.
    """
    search = problem.search
    columns = columns.take(np.argsort(columns.groups, kind="stable"))
    values = columns.vectors @ linear.objective
    least = values[best_of_each(columns.groups, values)]
    # The knapsack's gap is a share of its values, which must be 0 or more and so get the constant spread over them.
    base = float(least.sum() + linear.constant + linear.objective @ given)
    values += max(base, 0.0) / len(least) - least[columns.groups]
    knapsack = Knapsack(
        groups=columns.groups,
        values=np.maximum(values, 0.0),
        usage=(columns.vectors @ linear.rows.T).toarray(),
        limits=linear.limits - linear.rows @ given,
        jobs=sparse.csc_array(columns.vectors[:, problem.job_part].T),
        crews=problem.crews,
        gap=patience.gap,
        most_nodes=patience.nodes,
    )
    bound = base
    refusals = 0

    def accept(chosen: Ints) -> bool:
        nonlocal refusals
        evaluation = problem.offer(problem.cells_of(columns.vectors[chosen].sum(axis=0)))
        is_standing = stands(evaluation, float(values[chosen].sum()) + min(base, 0.0))
        refusals += not is_standing
        return is_standing

    def on_bound(value: float) -> None:
        nonlocal bound
        bound = max(bound, value + min(base, 0.0))

    def should_stop() -> bool:
        return refusals > patience.refusals or bound >= enough() or search.interrupted()

    seconds = None if search.time_limit is None else max(min(patience.seconds, search.seconds_left), 0.01)
    inner = replace(search, time_limit=seconds, on_progress=None, should_stop=should_stop)
    answer = KnapsackSolver(knapsack, inner, accept, on_bound).solve()
    problem.going(50 + len(values) / 10 + patience.nodes)
    if answer.complete:
        on_bound(math.inf if answer.columns is None else float(values[answer.columns].sum()) * (1 - patience.gap))
    return bound
