"""Column generation: a linear programme mixes the columns found so far, and its prices call forth better ones."""

import math
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.sections.goal import Linear
from selmaint_engine.solvers.sections.problem import Columns, Problem
from selmaint_engine.solvers.selection.highs import add_rows, new_highs

# Values and rows are scaled to this size, so that HiGHS's absolute tolerances are far below the evaluator's.
_SCALE = 1e4
# Passing a limit by its whole unit costs this many times a typical plan, which keeps the programme feasible.
_OVERFLOW_PRICE = 1e4
# No entry is larger than this, which HiGHS would refuse.
_LARGEST = 1e12
# The prices that are tried keep this share of the best ones so far (Wentges's smoothing).
_SMOOTHING = 0.5
_MOST_ROUNDS = 80


class Proposal(NamedTuple):
    """The best columns under some prices, what each costs beyond its vector, and the Lagrangian's value."""

    bound: float
    columns: Columns | None
    extras: Floats | float = 0.0


class Mix(NamedTuple):
    """The best `duals` that were tried and their `bound`, and the programme's last solution.

    `shares` has an entry for every column that was proposed, in order, and `overflows` says that they break a limit.
    """

    bound: float
    duals: Floats
    shares: Floats
    overflows: bool
    last_duals: Floats


class _Programme:
    def __init__(self, linear: Linear, given: Floats, groups: int, size: float) -> None:
        self._linear = linear
        self._groups = groups
        self._unit = size / _SCALE
        self._scales = _SCALE / linear.units
        self._constant = float(linear.constant + linear.objective @ given)
        self._highs = new_highs(presolve="off", solver="simplex")
        count = len(linear.limits)
        add_rows(self._highs, sparse.csr_array((groups, 0)), 1.0, np.ones(groups))
        add_rows(
            self._highs, sparse.csr_array((count, 0)), -np.inf, (linear.limits - linear.rows @ given) * self._scales
        )
        overflows = sparse.csc_array(
            (-np.ones(count), groups + np.arange(count), np.arange(count + 1)), (groups + count, count)
        )
        self._add(np.full(count, _OVERFLOW_PRICE), overflows)
        # For each column that was proposed, its variable, or -1.
        self._variables = np.zeros(0, dtype=np.int64)
        self._group_prices = np.full(groups, np.inf)
        self.duals = np.zeros(count)
        self.value: float = math.inf
        self.shares = np.zeros(0)
        self.overflows = False

    def _add(self, costs: Floats, matrix: sparse.csc_array) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        self._highs.addCols(len(costs), costs, *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def consider(self, columns: Columns, extras: Floats | float) -> bool:
        """Enters the columns that would improve the solution, and says whether there were any."""
        values = columns.vectors @ self._linear.objective + extras
        usage = sparse.csc_array(self._linear.rows @ columns.vectors.T)
        gains = self._group_prices[columns.groups] - values - self.duals @ usage
        entering = np.flatnonzero(gains > 1e-6 * self._unit)
        variables = np.full(len(values), -1)
        variables[entering] = self._highs.getNumCol() + np.arange(len(entering))
        self._variables = np.append(self._variables, variables)
        ones = np.ones(len(entering)), columns.groups[entering], np.arange(len(entering) + 1)
        scaled = sparse.csc_array(usage[:, entering].multiply(self._scales[:, None]))
        scaled.data = np.clip(scaled.data, -_LARGEST, _LARGEST)
        matrix = sparse.vstack([sparse.csc_array(ones, (self._groups, len(entering))), scaled], "csc")
        self._add(np.clip(values[entering] / self._unit, -_LARGEST, _LARGEST), matrix)
        self.shares = np.append(self.shares, np.zeros(len(values)))
        return bool(len(entering))

    def solve(self, seconds: float) -> bool:
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        solution = highs.getSolution()
        prices = np.array(solution.row_dual) * self._unit
        values = np.append(solution.col_value, 0.0)
        self._group_prices = prices[: self._groups]
        self.duals = np.maximum(-prices[self._groups :], 0.0) * self._scales
        self.value = highs.getInfo().objective_function_value * self._unit + self._constant
        self.shares = values[self._variables]
        self.overflows = bool((values[: len(self.duals)] > 1e-7).any())
        return True


def generate(
    problem: Problem,
    linear: Linear,
    given: Floats,
    propose: Callable[[Floats], Proposal],
    duals: Floats,
    cutoff: float,
    precision: float,
) -> Mix:
    """`propose` is first asked at `duals`, and must then give every group a column, or no columns at all.

    It ends once the bound reaches `cutoff`, or is within the share `precision` of the programme's value.
    """
    proposal = propose(duals)
    best = Mix(proposal.bound, duals, np.zeros(0), False, duals)
    if proposal.columns is None:
        return best
    values = np.abs(proposal.columns.vectors @ linear.objective)
    typical = cutoff if 0 < cutoff < math.inf else max(values.sum(), np.abs(problem.jobs_in(linear.objective)).max())
    programme = _Programme(linear, given, int(proposal.columns.groups.max()) + 1, typical or 1.0)
    is_smoothed = True
    for _ in range(_MOST_ROUNDS):
        assert proposal.columns is not None
        has_entered = programme.consider(proposal.columns, proposal.extras)
        if not (programme.solve(problem.search.seconds_left) if has_entered else is_smoothed):
            break
        gap = programme.value - best.bound
        if best.bound >= cutoff or gap <= precision * abs(programme.value) or not len(duals) or not problem.going(10):
            break
        is_smoothed = has_entered
        duals = programme.duals + _SMOOTHING * is_smoothed * (best.duals - programme.duals)
        proposal = propose(duals)
        if proposal.bound > best.bound:
            best = best._replace(bound=proposal.bound, duals=duals)
        if proposal.columns is None:
            break
    return best._replace(shares=programme.shares, overflows=programme.overflows, last_duals=programme.duals)


def best_of_each(groups: Ints, values: Floats) -> Ints:
    """The place of each group's least value, in the order of the groups."""
    order = np.lexsort((values, groups))
    return order[np.diff(groups[order], prepend=-1) > 0]
