"""The multiple-choice knapsack problem: one column from each group, at least value, within a few limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import highspy
import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.search import Search

# Rows and values are scaled to this size, so that HiGHS's absolute tolerances are far below the evaluator's.
_SCALE = 1e4
_GAP = 2e-7
_MOST_REFUSALS = 50


@dataclass(frozen=True)
class Knapsack:
    """Column j lies in group `groups[j]` (which rises from 0), is worth `values[j]` and uses `usage[j]` of `limits`."""

    groups: Ints
    values: Floats
    usage: Floats
    limits: Floats


@dataclass(frozen=True)
class Answer:
    """The best columns found, if any. `complete` says that there are no better ones."""

    columns: Ints | None
    complete: bool


class KnapsackSolver:
    """Prices the limits, fixes the columns that the Lagrangian bound rules out, and gives HiGHS the rest.

    `accept(columns)` has the last word on a solution; one that it refuses is cut off, and the search goes on.
    """

    def __init__(
        self,
        problem: Knapsack,
        search: Search,
        accept: Callable[[Ints], bool],
        on_bound: Callable[[float], None] = lambda bound: None,
    ) -> None:
        self._problem, self._search, self._accept, self._on_bound = problem, search, accept, on_bound
        self._starts = np.flatnonzero(np.diff(problem.groups, prepend=-1))
        self._refused: list[Ints] = []
        self._best: Ints | None = None

    def _least(self, figures: Floats) -> Floats:
        return np.minimum.reduceat(figures, self._starts)

    def solve(self, start: Ints | None = None) -> Answer:
        problem, self._best = self._problem, start
        least = self._least(problem.usage)
        extra = problem.usage - least[problem.groups]
        room = problem.limits - least.sum(axis=0) + 1e-12 * problem.limits
        fitting = (extra <= room).all(axis=1)
        if (room < 0).any() or not np.logical_or.reduceat(fitting, self._starts).all():
            return Answer(start, True)
        binding = np.maximum.reduceat(extra * fitting[:, None], self._starts).sum(axis=0) > room
        self._usage = np.where(fitting[:, None], extra[:, binding], 0) * (_SCALE / np.maximum(room[binding], 1e-300))
        self._values = np.where(fitting, problem.values, np.inf)
        bound, reduced = self._price()
        worst = np.maximum.reduceat(np.where(fitting, problem.values, 0), self._starts).sum()
        if bound > worst * (1 + 1e-9):
            return Answer(start, True)
        self._on_bound(bound)

        # The columns of any solution within `gap` of the bound have reduced values within `gap`.
        ranked = np.sort(reduced[fitting])
        count = int(1.2 * len(self._starts)) + 40
        while True:
            gap = min(ranked[min(count, len(ranked)) - 1], self._value(self._best) - bound)
            last = count >= len(ranked) or gap >= self._value(self._best) - bound
            core = np.flatnonzero(fitting & (reduced <= max(gap, 0) + 1e-9 * abs(bound)))
            if not self._branch(core, bound):
                return Answer(self._best, False)
            if last or self._value(self._best) - bound <= gap:
                return Answer(self._best, True)
            self._on_bound(bound + gap)
            count = len(core) + 2 * max(len(core) - len(self._starts), 20)

    def _value(self, columns: Ints | None) -> float:
        return math.inf if columns is None else float(self._problem.values[columns].sum())

    def _price(self) -> tuple[float, Floats]:
        """The best Lagrangian bound, by cutting planes, and each column's reduced value at its prices."""
        groups, count = self._problem.groups, self._usage.shape[1]
        unit = max(float(self._least(self._values).sum()), float(np.median(self._problem.values)), 1e-300)
        master = _highs()
        master.addVars(count + 1, np.append(np.zeros(count), -np.inf), np.append(np.full(count, 1e6), np.inf))
        master.changeColCost(count, -1.0)
        prices, best = np.zeros(count), (-math.inf, self._values)
        for _ in range(100):
            priced = self._values + self._usage @ prices * (unit / _SCALE)
            least = self._least(priced)
            reduced = priced - least[groups]
            # Rounding in the sum, which is large when the prices are, must not lift the bound.
            if (bound := float(least.sum() * (1 - 1e-13) - prices.sum() * unit)) > best[0]:
                best = bound, reduced
            picks = np.flatnonzero(reduced == 0)
            picks = picks[np.diff(groups[picks], prepend=-1) > 0]
            slopes = np.append(1 - self._usage[picks].sum(axis=0) / _SCALE, 1)
            master.addRow(-np.inf, self._value(picks) / unit, count + 1, np.arange(count + 1, dtype=np.int32), slopes)
            master.run()
            if master.getModelStatus() != highspy.HighsModelStatus.kOptimal or self._search.interrupted():
                break
            *found, ceiling = master.getSolution().col_value
            if ceiling * unit - best[0] <= 1e-7 * abs(best[0]):
                break
            prices = np.maximum(found, 0)
        return best

    def _branch(self, core: Ints, bound: float) -> bool:
        """Solves the problem on some columns. Returns whether that was completed."""
        if self._best is not None:
            core = np.union1d(core, self._best)
        if len(self._starts) == 1:  # Every column that fits is a solution.
            ordered = core[np.argsort(self._problem.values[core], kind="stable")][:_MOST_REFUSALS]
            return any(self._consider(ordered[n : n + 1], np.ones(1)) for n in range(len(ordered))) or len(
                ordered
            ) == len(core)
        while not self._search.interrupted() and len(self._refused) <= _MOST_REFUSALS:
            core = core[(values := self._problem.values)[core] <= self._value(self._best)]
            size = max(bound, 1e-4 * values[core].max()) if self._best is None else self._value(self._best)
            highs = self._model(core, size or 1.0)
            self._run(highs, core)
            status, solution = highs.getModelStatus(), highs.getSolution()
            if status == highspy.HighsModelStatus.kInfeasible:
                return True
            accepted = solution.value_valid and self._consider(core, np.array(solution.col_value))
            if status != highspy.HighsModelStatus.kOptimal:
                return False
            # A best value far below the scale was found with few digits, so it is sought again on its own scale.
            if accepted and not 0 < self._value(self._best) < size / 100:
                return True
        return False

    def _run(self, highs: highspy.Highs, core: Ints) -> None:
        def improved(event: highspy.HighsCallbackEvent) -> None:
            self._consider(core, event.data_out.mip_solution)

        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self._search.interrupted()))
        highs.cbMipImprovingSolution.subscribe(improved)
        highs.run()

    def _consider(self, core: Ints, solution: Floats) -> bool:
        columns = core[np.asarray(solution) > 0.5]
        if self._value(columns) >= self._value(self._best):
            return True
        if any(np.array_equal(columns, refused) for refused in self._refused):
            return False
        if len(columns) == len(self._starts) and self._accept(columns):
            self._best = columns
            return True
        self._refused.append(columns)
        return False

    def _model(self, core: Ints, size: float) -> highspy.Highs:
        groups, highs, count = self._problem.groups[core], _highs(), len(core)
        every = np.arange(count, dtype=np.int32)
        highs.addVars(count, np.zeros(count), np.ones(count))
        highs.changeColsIntegrality(count, every, np.ones(count, dtype=np.uint8))
        highs.changeColsCost(count, every, self._problem.values[core] / size * _SCALE)
        starts = np.flatnonzero(np.diff(groups, prepend=-1)).astype(np.int32)
        highs.addRows(len(starts), np.ones(len(starts)), np.ones(len(starts)), count, starts, every, np.ones(count))
        for row in self._usage[core].T:
            used = np.flatnonzero(row > 1e-9).astype(np.int32)
            highs.addRow(-np.inf, _SCALE, len(used), used, row[used])
        for refused in self._refused:
            used = np.flatnonzero(np.isin(core, refused)).astype(np.int32)
            highs.addRow(-np.inf, len(refused) - 1, len(used), used, np.ones(len(used)))
        if self._best is not None:
            highs.setSolution(count, every, np.isin(core, self._best).astype(float))
        return highs


def _highs() -> highspy.Highs:
    highs = highspy.Highs()
    for option, value in (
        ("output_flag", False),
        ("mip_rel_gap", _GAP),
        ("mip_abs_gap", 0.0),
        ("mip_feasibility_tolerance", 1e-8),
    ):
        highs.setOptionValue(option, value)
    return highs
