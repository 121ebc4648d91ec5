"""The linear programme that mixes each module's columns within the shared limits. Its duals are the prices."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.selection.highs import add_columns, add_rows, new_highs
from selmaint_engine.solvers.staged.bounds.columns.pool import Pool
from selmaint_engine.solvers.staged.bounds.ledger import Work
from selmaint_engine.solvers.staged.bounds.region import Prices, Region

# A module with no column that it may take pays this instead.
NO_COLUMN = 1e6
# Components share their rows for the stop costs where they would otherwise need more rows than this.
_MOST_STOP_ROWS = 1500


class Rows:
    """The rows for a region's shared limits, which come after one row for each module. Each limit is scaled to about 1.

    A stop's rows say that a weighted mean of some components' jobs is at most the share of the stop that is paid.
    A duty's row says that minus the number of jobs in its window is at most −1.
    """

    def __init__(self, region: Region, prices: Prices) -> None:
        self.region = region
        problem = region.problem
        size = problem.size
        self.modules = len(problem.module_sizes)
        self._checks = np.flatnonzero(np.isfinite(region.ceilings))
        self.stops = region.open_stops
        groups = max(1, min(size, _MOST_STOP_ROWS // max(len(self.stops), 1)))
        self._group = np.arange(size) * groups // size
        self._group_starts = np.searchsorted(self._group, np.arange(groups))
        weights = prices.stops[:, self.stops] + 1e-3 * problem.stop_prices[self.stops] / size
        self._weights = weights / np.add.reduceat(weights, self._group_starts)[self._group]
        self._first_resource = len(self._checks)
        self._first_duty = self._first_resource + len(problem.row_limits) - 1
        self.first_stop = self._first_duty + len(region.duties)
        self.count = self.first_stop + groups * len(self.stops)
        self.limits = np.where(np.arange(self.count) < self.first_stop, 1.0, 0.0)
        self.limits[self._first_resource : self._first_duty] = problem.row_limits[1:]
        self.limits[self._first_duty : self.first_stop] = -1

    def programme(self, **options: float | str) -> highspy.Highs:
        """A programme that has the rows, and no columns yet."""
        highs = new_highs(**options)
        add_rows(highs, sparse.csr_array((self.modules, 0)), 1.0, np.ones(self.modules))
        add_rows(highs, sparse.csr_array((self.count, 0)), -np.inf, self.limits)
        return highs

    def duals(self, prices: Prices) -> Floats:
        stops = np.add.reduceat(prices.stops[:, self.stops], self._group_starts)
        loss = prices.loss[self._checks] * self.region.ceilings[self._checks]
        return np.concatenate([loss, prices.rows[1:], prices.rewards, stops.ravel()])

    def prices(self, duals: Floats) -> Prices:
        prices = Prices.zero(self.region.problem)
        prices.loss[self._checks] = duals[: self._first_resource] / self.region.ceilings[self._checks]
        prices.rows[1:] = duals[self._first_resource : self._first_duty]
        by_group = duals[self.first_stop :].reshape(len(self._group_starts), len(self.stops))
        prices.stops[:, self.stops] = by_group[self._group] * self._weights
        return prices._replace(rewards=duals[self._first_duty : self.first_stop])

    def typical(self, duals: Floats) -> Floats:
        """For each row, a price of the size that is usual for its kind."""
        problem = self.region.problem
        limits = duals[: self._first_duty]
        stops = np.tile(problem.stop_prices[self.stops], len(self._group_starts)) / len(self._group_starts)
        rewards = [self.region.cheapest_job(duty) + 0.05 for duty in self.region.duties]
        return np.concatenate([np.full(len(limits), max(limits.sum(), 0.1) / max(len(limits), 1)), rewards, stops])

    def stop_columns(self) -> tuple[Floats, sparse.csc_array]:
        """The costs and the entries of the variables that pay for stops."""
        rows = np.arange(self.first_stop, self.count)
        columns = (rows - self.first_stop) % max(len(self.stops), 1)
        entries = sparse.csc_array((-np.ones(len(rows)), (self.modules + rows, columns)), self._shape(len(self.stops)))
        return self.region.problem.stop_prices[self.stops], entries

    def _shape(self, columns: int) -> tuple[int, int]:
        return self.modules + self.count, columns

    def columns(self, pool: Pool, slots: Ints, modules: Ints) -> tuple[Floats, sparse.csc_array]:
        """The costs and the entries of some of the pool's columns."""
        region = self.region
        problem = self.region.problem
        resources = self.region.problem.resources
        column, c, t, option = pool.jobs(slots, modules)
        losses = pool.losses[slots, modules]
        costs = pool.repairs[slots, modules] + losses @ region.loss_line[1]
        costs += np.bincount(column, problem.costs[c, option] * problem.discounts[t], len(slots))

        parts = [(np.ones(len(slots)), modules, np.arange(len(slots)))]
        shares = losses[:, self._checks] / region.ceilings[self._checks]
        owner, check = np.nonzero(shares > 1e-8)
        parts.append((np.minimum(shares[owner, check], 1e4), self.modules + check, owner))
        rows = resources.row_of[resources.kind[c, option], t[:, None]]
        job, draw = np.nonzero(rows)
        amounts = resources.amount[c[job], option[job], draw] / problem.row_units[rows[job, draw]]
        parts.append((amounts, self.modules + self._first_resource - 1 + rows[job, draw], column[job]))
        for row, duty in enumerate(region.duties, self.modules + self._first_duty):
            owners = column[(c == duty.component) & (duty.begin <= t) & (t < duty.end)]
            parts.append((np.full(len(owners), -1.0), np.full(len(owners), row), owners))
        if len(self.stops):
            job = np.flatnonzero(np.isin(t, self.stops))
            stop = np.searchsorted(self.stops, t[job])
            rows = self.modules + self.first_stop + self._group[c[job]] * len(self.stops) + stop
            parts.append((self._weights[c[job], stop], rows, column[job]))
        values, rows, owners = map(np.concatenate, zip(*parts, strict=True))
        return costs, sparse.csc_array((values, (rows, owners)), self._shape(len(slots)))


class Answer(NamedTuple):
    """`weights` is each column's share in the mixture, and `values` the least that each module pays at the duals."""

    duals: Floats
    values: Floats
    weights: Floats


class Master:
    """Its duals are kept within a box, which stops them from swinging while there are few columns."""

    def __init__(self, rows: Rows, pool: Pool) -> None:
        self.rows = rows
        self._pool = pool
        self.slots = np.zeros(0, dtype=np.int64)
        self.modules = np.zeros(0, dtype=np.int64)
        self.held = np.zeros(pool.repairs.shape, dtype=bool)
        # New columns leave the basis feasible, which suits the primal simplex method.
        self._highs = rows.programme(presolve="off", simplex_strategy=4)
        # A limit may be passed at the top of its price's range, and what is left of it is sold at the bottom.
        shared = np.arange(rows.modules, rows.modules + rows.count)
        places = np.concatenate([shared, shared, np.arange(rows.modules)])
        signs = np.where(np.arange(len(places)) < rows.count, -1.0, 1.0)
        costs = np.where(places < rows.modules, NO_COLUMN, 0.0)
        add_columns(self._highs, costs, sparse.csc_array((signs, places, np.arange(len(places) + 1))))
        add_columns(self._highs, *rows.stop_columns(), most=1.0)
        self._first_column = self._highs.getNumCol()
        stops = np.arange(self._first_column - len(rows.stops), self._first_column, dtype=np.int32)
        # The number of stops is not priced, since the bound itself chooses the cheapest ones.
        self._highs.addRow(*rows.region.further_stops, len(stops), stops, np.ones(len(stops)))

    def add(self, slots: Ints, modules: Ints) -> None:
        """The columns reach HiGHS together, when it next runs."""
        is_new = ~self.held[slots, modules]
        self.held[slots, modules] = True
        self.slots = np.append(self.slots, slots[is_new])
        self.modules = np.append(self.modules, modules[is_new])

    def set_box(self, least: Floats, most: Floats) -> None:
        count = 2 * self.rows.count
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.append(most, -least))

    def solve(self) -> Work[Answer | None]:
        """None if HiGHS fails, as it may where figures differ vastly in size."""
        highs = self._highs
        new = slice(highs.getNumCol() - self._first_column, None)
        if len(self.slots[new]):
            add_columns(highs, *self.rows.columns(self._pool, self.slots[new], self.modules[new]))
        pivot_effort = 1e4 + 3.0 * highs.getNumNz() + 20.0 * highs.getNumRow()
        pivots = max(20, round(4e7 / pivot_effort))
        highs.setOptionValue("simplex_iteration_limit", pivots)
        for _ in range(200):
            highs.run()
            yield 3e5 + pivot_effort * (5 + highs.getInfo().simplex_iteration_count)
            if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        duals = np.array(solution.row_dual[:-1])
        weights = np.maximum(solution.col_value[self._first_column :], 0)
        return Answer(np.maximum(-duals[self.rows.modules :], 0), duals[: self.rows.modules], weights)
