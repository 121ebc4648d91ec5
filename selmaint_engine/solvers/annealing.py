"""Runs annealing chains on every core, in slices, and offers their best plans to the search."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from types import TracebackType
from typing import Self

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.kernels.cooling import BEST_COST, BEST_VIOLATION, Slice
from selmaint_engine.solvers.search import Search, resized

_OFFER_SECONDS = 0.1


class Walker(ABC):
    """One chain. `score` is its score sheet, and `effort` roughly the nanoseconds that a move takes."""

    score: Floats
    effort: float

    @abstractmethod
    def run(self, part: Slice) -> None: ...

    @abstractmethod
    def best_plan(self) -> Plan: ...

    def move_to(self, plan: Plan) -> None:
        """Goes on from a plan, if this kind of chain can."""
        return

    @abstractmethod
    def tighten(self, share: float) -> None:
        """Lowers the kernel's limits on loss by a share, because the evaluator refused a plan that it had passed."""


def price_scale(prices: Iterable[float], fallback: float = 1.0) -> float:
    """A typical price. Temperatures are multiples of it, so that the currency does not matter."""
    positive = [price for price in prices if price > 0]
    return float(np.median(positive)) if positive else fallback or 1.0


class Annealer:
    """Spends shares of the search's time, or of its iterations, on anneals. An iteration is a move in every chain."""

    def __init__(self, search: Search, walkers: Sequence[Walker]) -> None:
        self.search = search
        self.walkers = walkers
        self._pool = ThreadPoolExecutor(len(walkers), thread_name_prefix="selmaint-chain")
        self._sizes = [max(1, round(2e7 / walker.effort)) for walker in walkers]
        self._speed = 1e9 / walkers[0].effort
        self._offered = (math.inf, math.inf)
        self._next_offer = 0.0
        self._margin = 1e-7

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        self._pool.shutdown()

    @property
    def moves_left(self) -> float:
        """How many moves each chain can still make: exactly under an iteration limit, and otherwise an estimate."""
        if self.search.iterations:
            return self.search.iterations - self.search.moves
        return self.search.seconds_left * self._speed

    def anneal(self, moves: float, hot: float, cold: float, *, even_if_impossible: bool = False) -> None:
        """Cools every chain once, over about `moves` moves. It is hastened if the time limit would cut it short."""
        search = self.search
        length, share = max(1, round(min(moves, self.moves_left))), 0.0
        made = 0
        while (
            share < 1 and self.moves_left > 0 and (not search.interrupted() if even_if_impossible else search.running())
        ):
            if search.iterations:
                count = min(self._sizes[0], length - made)
                counts, end = [count] * len(self.walkers), (made + count) / length
                search.done = (search.moves + count) / search.iterations
            else:
                counts = [min(size, math.ceil(length * (1 - share))) for size in self._sizes]
                haste = (1 - share) * counts[0] / max(0.97 * self.moves_left, 1)
                end = min(1.0, share + max(counts[0] / length, haste))
            parts = [Slice(count, share, end, float(length), hot, cold) for count in counts]
            began = time.perf_counter()
            times = list(self._pool.map(_timed, self.walkers, parts))
            share, made, search.moves = end, made + counts[0], search.moves + counts[0]
            if search.iterations or search.seconds >= self._next_offer:
                self.offer()
            if not search.iterations and counts == self._sizes:
                self._sizes = list(map(resized, counts, times))
                self._speed += 0.2 * (counts[0] / (time.perf_counter() - began) - self._speed)
        self.offer()

    def first_plan(self, moves: float, hot: float) -> None:
        """Short anneals, each longer than the last, until there is a feasible plan or a fifth of the budget is gone."""
        moves, reserve = min(moves, 3e8 / self.walkers[0].effort, self.moves_left / 10), 0.8 * self.moves_left
        for _ in range(4):
            self.anneal(moves, hot, hot / 30)
            moves *= 3
            if self.search.best is not None or self.moves_left - moves < reserve:
                return

    def nearest_miss(self, moves: float, hot: float) -> None:
        """Once no plan can be feasible, looks briefly for the one that comes nearest."""
        self.anneal(min(moves, 5e8 / self.walkers[0].effort), hot, hot / 30, even_if_impossible=True)

    def repeat(self, moves: float, hot: float, cold: float, share: float = 1.0) -> None:
        """Spends a share of what is left on equal anneals of at least `moves` moves."""
        reserve = self.moves_left * (1 - share) / (1 if self.search.iterations else self._speed)
        while self.search.running():
            left = self.moves_left - reserve * (1 if self.search.iterations else self._speed)
            count = max(1, int(left / moves))
            if left >= 1:
                self.anneal(left / count, hot, cold)
            if count == 1:
                return

    def resume_from_best(self) -> None:
        if (best := self.search.best) is not None:
            for walker in self.walkers:
                walker.move_to(best.plan)

    def offer(self) -> None:
        """Has the evaluator score the chains' best plan, if it is new. That may take at most a tenth of the time."""
        leader = min(self.walkers, key=lambda walker: (walker.score[BEST_VIOLATION], walker.score[BEST_COST]))
        figures = (leader.score[BEST_VIOLATION], leader.score[BEST_COST])
        if figures >= self._offered:
            return
        self._offered, began = figures, self.search.seconds
        evaluation = self.search.offer(leader.best_plan())
        self._next_offer = began + max(_OFFER_SECONDS, 20 * (self.search.seconds - began))
        if figures[0] == 0 and not all(check.met for check in evaluation.checks):
            for walker in self.walkers:
                walker.tighten(self._margin)
                walker.score[BEST_COST] = walker.score[BEST_VIOLATION] = math.inf
            self._offered, self._margin = (math.inf, math.inf), min(0.01, self._margin * 10)


def _timed(walker: Walker, part: Slice) -> float:
    began = time.perf_counter()
    walker.run(part)
    return time.perf_counter() - began
