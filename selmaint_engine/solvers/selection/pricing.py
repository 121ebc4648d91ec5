"""Prices a knapsack's limits by its linear relaxation, which gives a bound and shows the columns worth keeping."""

import math
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.selection.highs import add_columns, add_rows, new_highs

# Rows and values are scaled to this size, so that HiGHS's absolute tolerances are far below the evaluator's.
SCALE = 1e4
# Passing a limit by its whole size costs this many times a typical solution, which keeps the relaxation feasible.
_OVERFLOW_PRICE = 1e6
_MOST_ROUNDS = 60


class Prices(NamedTuple):
    """A solution is worth at least `bound` plus its columns' `reduced` values.

    `shares` is the relaxed solution.
    """

    bound: float
    reduced: Floats
    shares: Floats


class Relaxation:
    """Takes shares of one column in all from each group. A column enters the linear program once its price is right.

    The bound is worked out here from the prices, so it holds however exactly the program was solved.
    """

    def __init__(self, groups: Ints, values: Floats, search: Search) -> None:
        self._groups = groups
        self._values = values
        self._search = search
        self._firsts = np.flatnonzero(np.diff(groups, prepend=-1))
        self._unit = (max(float(self._least(values).sum()), float(np.median(values))) or 1.0) / SCALE
        self._highs = new_highs(presolve="off", solver="simplex")
        ones = np.ones(len(self._firsts))
        add_rows(self._highs, sparse.csr_array((len(ones), 0)), 1.0, ones)
        self.rows = sparse.csr_array((0, len(groups)))
        self.limits = np.zeros(0)
        # This holds the program's variable for each column, or -1.
        self._variables = np.full(len(groups), -1)
        self._prices = np.zeros(0)

    def _least(self, figures: Floats) -> Floats:
        return np.minimum.reduceat(figures, self._firsts)

    def add_rows(self, rows: sparse.csr_array, limits: Floats) -> None:
        count = len(limits)
        first = self._highs.getNumRow()
        entered = np.flatnonzero(self._variables >= 0)
        known = sparse.csr_array(rows[:, entered])
        shape = (count, self._highs.getNumCol())
        known = sparse.csr_array((known.data, self._variables[entered][known.indices], known.indptr), shape=shape)
        add_rows(self._highs, known, -np.inf, limits)
        overflows = sparse.csc_array(
            (-np.ones(count), first + np.arange(count), np.arange(count + 1)), (first + count, count)
        )
        add_columns(self._highs, _OVERFLOW_PRICE * SCALE / np.maximum(limits, 1), overflows)
        self.rows = sparse.csr_array(sparse.vstack([self.rows, rows]))
        self.limits = np.concatenate([self.limits, limits])
        self._prices = np.concatenate([self._prices, np.zeros(count)])

    def set_limit(self, row: int, limit: float) -> None:
        self.limits[row] = limit
        self._highs.changeRowBounds(len(self._firsts) + row, -np.inf, limit)

    def _enter(self, columns: Ints) -> None:
        count = len(columns)
        membership = sparse.csc_array(
            (np.ones(count), self._groups[columns], np.arange(count + 1)), (len(self._firsts), count)
        )
        self._variables[columns] = self._highs.getNumCol() + np.arange(count)
        matrix = sparse.csc_array(sparse.vstack([membership, sparse.csc_array(self.rows[:, columns])]))
        add_columns(self._highs, self._values[columns] / self._unit, matrix)

    def solve(self) -> Prices:
        best = Prices(-math.inf, np.zeros(len(self._groups)), np.zeros(len(self._groups)))
        shares = best.shares
        for round_number in range(_MOST_ROUNDS):
            priced = self._values + self._prices @ self.rows
            least = self._least(priced)
            reduced = priced - least[self._groups]
            # Rounding in the sum, which is large when the prices are, must not lift the bound.
            bound = float(least.sum() * (1 - 1e-13) - self._prices @ self.limits)
            if bound > best.bound:
                best = Prices(bound, reduced, shares)
            picks = np.flatnonzero(reduced == 0)
            picks = picks[np.diff(self._groups[picks], prepend=-1) > 0]
            new = picks[self._variables[picks] < 0]
            if (round_number and not len(new)) or self._search.interrupted():
                break
            self._enter(new)
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(self._search.seconds_left, 0.0))
            self._highs.run()
            if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            solution = self._highs.getSolution()
            shares = np.append(solution.col_value, 0.0)[self._variables]
            self._prices = np.maximum(-np.array(solution.row_dual[len(self._firsts) :]), 0) * self._unit
        return best._replace(shares=shares)
