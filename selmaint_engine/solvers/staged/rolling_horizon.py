"""Anneals a long campaign a few missions at a time.

An anneal of the whole campaign must meet hundreds of checks at once, which happens only at its very end, if at all.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Slice
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.staged.annealing import StageWalker
from selmaint_engine.solvers.staged.arrays import Staging
from selmaint_engine.solvers.staged.incremental_kernel import new_states, refresh

# A window must be long enough for a job to pay back within it.
_SHORTEST_WINDOW, _JOBS_A_COMPONENT = 20, 6
# This share of a window is planned again with the next, as its work ignores what follows.
_OVERLAP = 0.3
_FEWEST_MOVES_A_CELL = 15
_ATTEMPTS = 4


class Rolling:
    """Passes over a campaign, each of which offers one plan. The best plan so far sizes a pass's windows."""

    def __init__(self, search: Search, staging: Staging, price: float) -> None:
        self.search, self.staging, self.price = search, staging, price
        self._streams = 0
        # The moves planned so far, and what they took with their further attempts.
        self._planned = self._spent = 0.0

    @cached_property
    def _cells(self) -> Ints:
        return np.maximum(self.staging.stages.fixed, 0)

    @cached_property
    def _states(self) -> Floats:
        return new_states(self.staging.stages)

    @property
    def _window(self) -> int:
        if self.search.best is None:
            return _SHORTEST_WINDOW
        jobs = max(1, len(self.search.best.work))
        return max(_SHORTEST_WINDOW, _JOBS_A_COMPONENT * self.staging.stages.fixed.size // jobs)

    @property
    def suits(self) -> bool:
        """Whether this is a campaign of several windows, and any iteration limit allows a pass."""
        length, iterations = len(self.staging.whens), self.search.iterations
        affordable = not iterations or iterations > 2 * self._fewest(length)
        return bool(self.staging.stages.restarts) and length > 2 * self._window and affordable

    def roll(self, share: float, limit: float) -> None:
        """Plans to spend a `share` of what is left. Gives up at the share `limit`, or at a window with no plan."""
        spare, reserve = self.search.left * (1 - share), self.search.left * (1 - limit)
        window, overlap = self._window, round(_OVERLAP * self._window)
        firsts = range(0, len(self.staging.whens) - overlap, window - overlap)
        with ThreadPoolExecutor(self.search.threads, thread_name_prefix="selmaint-chain") as pool:
            for done, first in enumerate(firsts):
                left, speed = self.search.left, self._planned / self._spent if self._spent else 0.0
                moves = max(speed * (left - spare) / (len(firsts) - done), self._fewest(window))
                # A mission that falls short may need more work before its window.
                spans = [slice(max(0, first - back * overlap), first + window) for back in range(_ATTEMPTS)]
                if not self._plan_window(pool, spans, moves, reserve):
                    return
                self._planned, self._spent = self._planned + moves, self._spent + left - self.search.left
        self.search.offer(self.staging.plan(self._cells))

    def _fewest(self, missions: int) -> int:
        return _FEWEST_MOVES_A_CELL * len(self.staging.stages.ages) * missions

    def _plan_window(self, pool: ThreadPoolExecutor, spans: list[slice], moves: float, reserve: float) -> bool:
        """Tries the spans in turn, each for longer than the last, until one has a feasible plan."""
        for attempt, span in enumerate(spans):
            walkers = [self._walker(span) for _ in range(self.search.threads)]
            fewest = 4**attempt * self._fewest(span.stop - span.start)
            if not self._anneal(pool, walkers, round(max(moves, fewest)), reserve):
                return False
            leader = min(walkers, key=StageWalker.record)
            if leader.score.best_violation == 0:
                self._cells[:, span] = leader.chain.draft.plan[:] = leader.chain.best
                refresh(leader.stages, leader.chain)
                self._states[:, span.start : span.stop + 1] = leader.chain.states
                return True
        return False

    def _walker(self, span: slice) -> StageWalker:
        self._streams += 1
        walker = StageWalker(self.staging.part(span), self.search.seed, self._streams, self.price)
        chain = walker.chain
        chain.states[:, 0], chain.draft.plan[:] = self._states[:, span.start], self._cells[:, span]
        refresh(walker.stages, chain)
        chain.score.best_cost = chain.score.best_violation = np.inf  # Its record was set from other states.
        return walker

    def _anneal(self, pool: ThreadPoolExecutor, walkers: list[StageWalker], moves: int, reserve: float) -> bool:
        """Returns False if it was cut short."""
        size, hot = max(1, round(2e7 / walkers[0].effort)), 0.1 * self.price
        for made in range(0, moves, size):
            if not self.search.running() or self.search.left <= reserve:
                return False
            count = min(size, moves - made)
            part = Slice(count, made / moves, (made + count) / moves, float(moves), hot, hot / 30)
            list(pool.map(StageWalker.run, walkers, [part] * len(walkers)))
            self.search.moves += count
        return True
