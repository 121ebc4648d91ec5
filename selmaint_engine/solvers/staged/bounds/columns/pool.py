"""Makes and keeps columns. A column is one schedule of all the components of one module."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.jit.numerics_kernel import generator, node_values
from selmaint_engine.solvers.staged.bounds.columns.polish_kernel import PENALTY, WEAR, Polish, Trace, improve
from selmaint_engine.solvers.staged.bounds.ledger import Work
from selmaint_engine.solvers.staged.bounds.problem import Problem
from selmaint_engine.solvers.staged.bounds.tariff_kernel import Tariff
from selmaint_engine.solvers.staged.scoring_kernel import Stages


@dataclass
class PoolSettings:
    # The pool holds about this many cells, within the limits on the columns of one module.
    cells: int = 2_000_000
    fewest_columns: int = 30
    most_columns: int = 800
    # A module's anneal starts at this share of the mean price of its jobs.
    heat: float = 0.05


SETTINGS = PoolSettings()


class Batch(NamedTuple):
    """One column for each module. `repairs` is infinite for a column that breaks a life limit."""

    cells: np.ndarray
    repairs: Floats
    losses: Floats


class Polisher:
    """Turns cells into columns, improving them on the way."""

    def __init__(self, problem: Problem, stages: Stages, seed: int) -> None:
        self._problem = problem
        units = problem.units
        start = np.zeros(problem.size, dtype=WEAR)
        start["age"] = units.ages
        start["multiplier"] = units.multipliers
        start["cumulative"] = units.lifetimes.cumulative(units.rows[:, 0], units.ages)
        self._start = start
        self._stages = stages._replace(failure_prices=problem.failure_prices, age_limits=problem.age_limits)
        self.rng = np.random.default_rng(seed)
        self._rng = generator(seed)
        self._kept = self._trace(np.zeros(problem.allowed.shape[:2], dtype=np.int64))
        self._diagram = node_values(problem.structure.flat, len(problem.whens))
        jobs = np.maximum(problem.by_module((problem.costs > 0).sum(axis=1)), 1)
        self._heat = SETTINGS.heat * problem.by_module(problem.costs.sum(axis=1)) / jobs
        nodes = np.diff(problem.structure.flat.first)
        self._move_effort = 150 + min(len(problem.whens), 8 if problem.restarts else 1000) * (15.0 + nodes)

    def _trace(self, cells: Ints) -> Trace:
        losses = np.zeros((len(self._problem.module_sizes), cells.shape[1]))
        return Trace(cells, np.zeros(cells.shape, dtype=WEAR), np.zeros(cells.shape), losses)

    def improved(self, cells: np.ndarray, tariff: Tariff, rooms: Floats, moves_a_cell: float) -> Work[Batch]:
        """`cells` must take only options that the tariff allows."""
        problem = self._problem
        wanted = moves_a_cell * problem.module_sizes * min(len(problem.whens), 30)
        moves = np.minimum(wanted, 2e7 / self._move_effort).astype(np.int64)
        now = self._trace(np.array(cells, dtype=np.int64, order="C"))
        polish = Polish(
            self._start, rooms, moves, self._heat, self._rng, now, self._kept, now.cells.copy(), self._diagram
        )
        efforts = (moves + 2 * problem.module_sizes * (1 + len(problem.whens) // 8)) * self._move_effort
        slices = np.cumsum(efforts) // 2e7
        for number in np.unique(slices):
            modules = np.flatnonzero(slices == number)
            improve(self._stages, tariff, polish, modules)
            yield 1e5 + float(efforts[modules].sum())
        repairs = problem.by_module(now.wear["cost"].sum(axis=1))
        return Batch(now.cells, np.where(repairs < PENALTY, repairs, np.inf), now.losses)


def prices_of(problem: Problem, columns: Batch, tariff: Tariff, rooms: Floats) -> Floats:
    """What each column pays, by batch and module. It is infinite for one that is not allowed or has too much loss."""
    size, stages, width = tariff.options.shape
    places = width * np.arange(size * stages).reshape(size, stages)
    by_component = tariff.options.ravel()[places + columns.cells].sum(axis=-1)
    prices = problem.by_module(by_component.T).T + columns.repairs + columns.losses @ tariff.loss
    return np.where((columns.losses <= rooms * (1 + 1e-9)).all(axis=-1), prices, np.inf)


class Pool:
    """Has the same number of slots for each module. When they are full, the column used longest ago makes way."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        size, stages, _ = problem.allowed.shape
        modules = len(problem.module_sizes)
        slots = int(np.clip(SETTINGS.cells // (size * stages), SETTINGS.fewest_columns, SETTINGS.most_columns))
        self.cells = np.zeros((slots, size, stages), dtype=np.int16)
        self.repairs = np.full((slots, modules), np.inf)
        self.losses = np.zeros((slots, modules, stages))
        self._last_used = np.zeros((slots, modules), dtype=np.int64)
        self._clock = 0
        self._filled = 0
        self._keys = np.full((slots, modules), -1.0)
        self._key_weights = np.random.default_rng(0).integers(1, 2**30, (size, stages))

    def add(self, batch: Batch, held: Bools) -> Ints:
        """Returns each column's slot, or -1 if it has none. The slots in `held` are not given up."""
        problem = self.problem
        keys = problem.by_module((batch.cells * self._key_weights).sum(axis=1))
        is_same = self._keys == keys
        is_new = ~is_same.any(axis=0)
        slots = np.where(
            is_new, np.where(held, self._clock + 1, self._last_used).argmin(axis=0), is_same.argmax(axis=0)
        )
        modules = np.arange(len(keys))
        slots[np.isinf(batch.repairs) | (is_new & held[slots, modules])] = -1
        new = np.flatnonzero(is_new & (slots >= 0))
        rows = np.flatnonzero((is_new & (slots >= 0))[problem.module_of])
        self.cells[slots[problem.module_of[rows]], rows] = batch.cells[rows]
        self.repairs[slots[new], new] = batch.repairs[new]
        self.losses[slots[new], new] = batch.losses[new]
        self._keys[slots[new], new] = keys[new]
        self.mark_used(slots[slots >= 0], modules[slots >= 0])
        self._filled = max(self._filled, int(slots.max()) + 1)
        return slots

    def mark_used(self, slots: Ints, modules: Ints) -> None:
        self._clock += 1
        self._last_used[slots, modules] = self._clock

    def prices(self, tariff: Tariff, rooms: Floats) -> Floats:
        """What each column pays, by slot and module."""
        prices = np.full(self.repairs.shape, np.inf)
        used = slice(self._filled)
        columns = Batch(self.cells[used], self.repairs[used], self.losses[used])
        prices[used] = prices_of(self.problem, columns, tariff, rooms)
        return prices

    def jobs(self, slots: Ints, modules: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """For each job of some columns: which of them it belongs to, and its component, stage and option."""
        near = self.problem.modules
        sizes = self.problem.module_sizes[modules]
        column = np.arange(len(slots)).repeat(sizes)
        rank = np.arange(len(column)) - (np.cumsum(sizes) - sizes)[column]
        component = near.members[near.first[modules][column] + rank]
        schedules = self.cells[slots[column], component]
        row, stage = np.nonzero(schedules)
        return column[row], component[row], stage, schedules[row, stage].astype(np.int64)

    def plan_cells(self, slots: Ints) -> Ints:
        """The plan that takes one slot of each module."""
        module_of = self.problem.module_of
        return self.cells[slots[module_of], np.arange(len(module_of))].astype(np.int64)
