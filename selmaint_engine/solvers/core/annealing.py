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
from selmaint_engine.solvers.core.cooling_kernel import BEST_COST, BEST_VIOLATION, Slice
from selmaint_engine.solvers.core.search import SLICE_SECONDS, Search, resized

_OFFER_SECONDS = 0.1
_FIRST_EFFORT = 3e8


class Walker(ABC):
    """One chain. `score` is its score sheet, and `effort` roughly the nanoseconds that a move takes."""

    score: Floats
    effort: float

    @property
    def slice_moves(self) -> int:
        """The moves that `effort` expects to fill a slice."""
        return max(1, round(2e7 / self.effort))

    def record(self) -> tuple[float, float]:
        """The violation and the cost of its best plan. The least record leads."""
        return self.score[BEST_VIOLATION], self.score[BEST_COST]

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
        self._sizes = [walker.slice_moves for walker in walkers]
        self._speed = 1e9 / walkers[0].effort
        self._offered = (math.inf, math.inf)
        self._next_offer = self._offer_seconds = 0.0
        self._margin = 1e-7

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        self._pool.shutdown()

    @property
    def _left(self) -> float:
        """The iterations left, or else the seconds, less what the last offers will take."""
        if self.search.iterations:
            return self.search.left
        return self.search.left - 3 * self._offer_seconds - 2 * SLICE_SECONDS * (self.search.seconds > 1)

    @property
    def moves_left(self) -> float:
        """How many moves each chain can still make: exactly under an iteration limit, and otherwise an estimate."""
        return self._left * (1 if self.search.iterations else self._speed)

    def anneal(
        self, moves: float, hot: float, cold: float, *, leniency: float = 1.0, even_if_impossible: bool = False
    ) -> None:
        """Cools every chain once. Without an iteration limit the clock sets the pace, so `moves` is approximate."""
        search = self.search
        length = max(1, round(min(moves, self.moves_left)))
        began, duration = search.seconds, length / self._speed
        share, made = 0.0, 0
        going = (lambda: not search.interrupted()) if even_if_impossible else search.running
        while share < 1 and (not search.iterations or self._left > 0) and going():
            if search.iterations:
                counts = [min(self._sizes[0], length - made)] * len(self.walkers)
                end, search.done = (made + counts[0]) / length, (search.moves + counts[0]) / search.iterations
            else:
                counts = [max(1, min(size, round(size * duration / 8 / SLICE_SECONDS))) for size in self._sizes]
                end = min(1.0, (search.seconds - began + counts[0] / self._speed) / duration)
                end, length = max(end, share), max(1, round(duration * self._speed))
            parts = [Slice(count, share, end, float(length), hot, cold, leniency) for count in counts]
            times = list(self._pool.map(_timed, self.walkers, parts))
            share, made, search.moves = end, made + counts[0], search.moves + counts[0]
            feasible = any(walker.score[BEST_VIOLATION] == 0 for walker in self.walkers)
            if search.iterations or (feasible and (search.best is None or search.seconds >= self._next_offer)):
                self.offer()
            if not search.iterations:
                self._sizes = list(map(resized, counts, times))
                self._speed += 0.3 * (counts[0] / max(*times, 1e-5) - self._speed)
        self.offer()

    def first_plan(self, moves: float, hot: float, fewest: float = 0) -> None:
        """Short anneals, each longer than the last, until there is a feasible plan or a third of the budget is gone."""
        moves, reserve = max(fewest, min(moves, _FIRST_EFFORT / self.walkers[0].effort)), self._left * 2 / 3
        moves = min(moves, self.moves_left / 4)
        for _ in range(4):
            self.anneal(moves, hot, hot / 30)
            moves *= 3
            if self.search.best is not None or self._left - moves * self._left / max(self.moves_left, 1) < reserve:
                return

    def nearest_miss(self, moves: float, hot: float) -> None:
        """Once no plan can be feasible, looks briefly for the one that comes nearest."""
        self.anneal(min(moves, _FIRST_EFFORT / self.walkers[0].effort), hot, hot / 30, even_if_impossible=True)

    def repeat(self, moves: float, hot: float, cold: float, share: float = 1.0, *, leniency: float = 1.0) -> None:
        """Spends a share of what is left on equal anneals of at least `moves` moves; at least on one."""
        reserve = self._left * (1 - share)
        while self._left > reserve and self.search.running():
            available = self.moves_left * (1 - reserve / self._left)
            count = max(1, int(available / moves))
            self.anneal(available / count, hot, cold, leniency=leniency)
            if count == 1:
                return

    def resume_from_best(self) -> None:
        for walker in self.walkers:
            if self.search.best is not None and not self.search.interrupted():
                walker.move_to(self.search.best.plan)

    def offer(self) -> None:
        """Has the evaluator score the chains' best plan, if it is new. That may take about a twentieth of the time."""
        leader = min(self.walkers, key=Walker.record)
        figures = leader.record()
        if figures >= self._offered:
            return
        self._offered, began = figures, self.search.seconds
        evaluation = self.search.offer(leader.best_plan())
        self._offer_seconds = self.search.seconds - began
        self._next_offer = began + max(_OFFER_SECONDS, 20 * self._offer_seconds)
        if figures[0] == 0 and not all(check.met for check in evaluation.checks):
            for walker in self.walkers:
                walker.tighten(self._margin)
                walker.score[BEST_COST] = walker.score[BEST_VIOLATION] = math.inf
            self._offered, self._margin = (math.inf, math.inf), min(0.01, self._margin * 10)


def _timed(walker: Walker, part: Slice) -> float:
    began = time.perf_counter()
    walker.run(part)
    return time.perf_counter() - began
