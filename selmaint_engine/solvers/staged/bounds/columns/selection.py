"""Has HiGHS choose one column for each module, which often gives a better plan than any that the columns came from."""

import math
from contextlib import closing
from dataclasses import dataclass

import highspy
import numpy as np

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.search import SLICE_SECONDS
from selmaint_engine.solvers.selection.highs import IntegerRun, add_columns
from selmaint_engine.solvers.staged.bounds.columns.generation import Generation
from selmaint_engine.solvers.staged.bounds.columns.master import Rows
from selmaint_engine.solvers.staged.bounds.ledger import Ledger, Work
from selmaint_engine.solvers.staged.bounds.region import Prices, Region


@dataclass
class SelectionSettings:
    # HiGHS gets about this many columns, and at least 6 for each module.
    columns: int = 600
    # A run may take this share of the effort so far.
    share: float = 0.4
    # Under an iteration limit, a second of HiGHS's time is taken to be this many of its nodes.
    nodes_a_second: int = 50


SETTINGS = SelectionSettings()


class Selections:
    """Runs HiGHS from time to time as the pool grows, and ever more rarely while it finds nothing."""

    def __init__(self, ledger: Ledger, generation: Generation, region: Region, prices: Prices) -> None:
        self._ledger = ledger
        self._generation = generation
        self._region = region
        self._prices = prices
        self._share = SETTINGS.share
        # This is the effort of the whole tree, in nanoseconds, at which the next run is due.
        self.due = 0.0

    def run(self, effort: float) -> Work[None]:
        before = self._ledger.ceiling
        seconds = self._share * effort / 1e9
        yield from select_columns(self._ledger, self._generation, self._region, self._prices, seconds)
        self._share = SETTINGS.share if self._ledger.ceiling < before else self._share / 4
        self.due = 2 * (effort + 1e9 * seconds) + 5e8


def select_columns(
    ledger: Ledger, generation: Generation, region: Region, prices: Prices, seconds: float
) -> Work[None]:
    """Offers the plans that HiGHS finds among the columns that are cheapest at the prices."""
    pool = generation.pool
    search = ledger.search
    rows = Rows(region, prices)
    cells = ledger.known_cells() if search.best else None
    start = np.full(rows.modules, -1) if cells is None else (yield from generation.keep(region, cells))
    paid = pool.prices(region.tariff(prices), region.rooms)
    if np.isinf(least := paid.min(axis=0)).any():
        return
    extra = paid - least
    extra[extra > ledger.ceiling - region.bound(prices, least)] = np.inf
    held = np.flatnonzero(start >= 0)
    extra[start[held], held] = -1
    cheapest = np.argsort(extra, axis=0, kind="stable")[: max(6, SETTINGS.columns // rows.modules)]
    rank, modules = np.nonzero(np.isfinite(np.take_along_axis(extra, cheapest, axis=0)))
    slots = cheapest[rank, modules]

    highs = _integer_programme(rows, generation, slots, modules)
    if len(held) == rows.modules:
        highs.setSolution(len(slots), np.arange(len(slots), dtype=np.int32), (slots == start[modules]).astype(float))
    if search.iterations:
        highs.setOptionValue("mip_max_nodes", max(1, round(seconds * SETTINGS.nodes_a_second)))
    yield 2e7

    run = IntegerRun(highs, search, math.inf if search.iterations else max(seconds, 0.01))
    with closing(run.solutions()) as solutions:
        for solution in solutions:
            if solution is not None:
                chosen = np.flatnonzero(solution[: len(slots)] > 0.5)
                by_module = np.zeros(rows.modules, dtype=np.int64)
                by_module[modules[chosen]] = slots[chosen]
                yield from ledger.offer(pool.plan_cells(by_module))
            elif search.threads > 1 and not search.iterations:
                # Only a search that has a second core and a clock can go on while HiGHS works.
                yield 1e9 * SLICE_SECONDS
    yield 1e9 * (seconds if search.iterations else SLICE_SECONDS)


def _integer_programme(rows: Rows, generation: Generation, slots: Ints, modules: Ints) -> highspy.Highs:
    highs = rows.programme(mip_feasibility_tolerance=1e-8, mip_rel_gap=1e-6)
    add_columns(highs, *rows.columns(generation.pool, slots, modules), most=1.0)
    add_columns(highs, *rows.stop_columns(), most=1.0)
    count = highs.getNumCol()
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
    return highs
