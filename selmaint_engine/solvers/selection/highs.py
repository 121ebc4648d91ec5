"""Runs HiGHS within a search's time limit, and so that Stop is heard at once."""

import math
import queue
import threading
from collections.abc import Callable, Generator
from contextlib import closing
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.search import SLICE_SECONDS, Search


class Ending(NamedTuple):
    """How a run ended. If `finished`, then `solution` is optimal, or None because there is none."""

    finished: bool
    solution: Floats | None
    bound: float


def new_highs(**options: float | bool | str) -> highspy.Highs:
    """Never give it `threads`, unless it will run on a new thread, as in an IntegerRun.

    HiGHS keeps a pool for each calling thread, and ends with no solution if it is asked for one of another size.
    """
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for name, value in options.items():
        highs.setOptionValue(name, value)
    return highs


def add_rows(highs: highspy.Highs, rows: sparse.csr_array, low: float, high: Floats) -> None:
    highs.addRows(len(high), np.full(len(high), low), high, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)


def add_columns(highs: highspy.Highs, costs: Floats, entries: sparse.csc_array, most: float = math.inf) -> None:
    """Adds variables that lie from 0 to `most`."""
    bounds = np.zeros(len(costs)), np.full(len(costs), most)
    highs.addCols(len(costs), costs, *bounds, entries.nnz, entries.indptr[:-1], entries.indices, entries.data)


class IntegerRun:
    """HiGHS can be deaf to an interrupt for seconds, so it runs on a thread of its own while the search keeps watch.

    When the search is interrupted, the thread is left to end at HiGHS's next check. It touches nothing of the search.
    """

    def __init__(self, highs: highspy.Highs, search: Search, seconds: float = math.inf) -> None:
        self._highs = highs
        self._search = search
        self._solutions: queue.SimpleQueue[Floats | None] = queue.SimpleQueue()
        self._abandoned = False
        self._has_ended = False
        self._bound = -math.inf
        highs.setOptionValue("time_limit", max(min(seconds, search.seconds_left), 0.0))
        highs.setOptionValue("threads", 1)

    def run(self, on_solution: Callable[[Floats], object]) -> Ending:
        """Calls `on_solution`, on the search's thread, with better and better solutions as they are found."""
        with closing(self.solutions()) as solutions:
            for solution in solutions:
                if solution is not None:
                    on_solution(solution)
        return self._ending() if self._has_ended else Ending(False, None, self._bound)

    def solutions(self) -> Generator[Floats | None, None, None]:
        """Each solution as it is found, and None after each moment of waiting. Closing this abandons the run."""
        thread = threading.Thread(target=self._work, name="selmaint-highs")
        thread.start()
        try:
            while not self._search.interrupted():
                try:
                    solution = self._next_solution()
                except queue.Empty:
                    yield None
                    continue
                if solution is None:
                    thread.join()
                    self._has_ended = True
                    return
                yield solution
        finally:
            self._abandoned = True

    def _next_solution(self) -> Floats | None:
        """Against the clock only the newest solution is worth its scoring. None means that HiGHS has ended."""
        solution = self._solutions.get(timeout=SLICE_SECONDS)
        while not self._search.iterations and not self._solutions.empty():
            if (newer := self._solutions.get()) is None:
                self._solutions.put(None)
                break
            solution = newer
        return solution

    def _work(self) -> None:
        def check(event: highspy.HighsCallbackEvent) -> None:
            self._bound = event.data_out.mip_dual_bound
            event.interrupt(self._abandoned)

        def improved(event: highspy.HighsCallbackEvent) -> None:
            self._solutions.put(np.array(event.data_out.mip_solution))

        try:
            self._highs.cbMipInterrupt.subscribe(check)
            self._highs.cbMipImprovingSolution.subscribe(improved)
            self._highs.run()
        finally:
            self._solutions.put(None)

    def _ending(self) -> Ending:
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Ending(True, None, math.inf)
        found = self._highs.getSolution()
        solution = np.array(found.col_value) if found.value_valid else None
        if status == highspy.HighsModelStatus.kOptimal:
            return Ending(True, solution, self._highs.getInfo().mip_dual_bound)
        return Ending(False, solution, self._bound)
