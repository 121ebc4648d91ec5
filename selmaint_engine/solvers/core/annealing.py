"""Runs annealing chains on every core, in slices, and offers their best plans to the search."""

import logging
import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.solvers.core.cooling_kernel import Score, Slice, forget_record
from selmaint_engine.solvers.core.search import SLICE_SECONDS, Search, resized

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Pacing:
    """How a search's time is divided. Under an iteration limit, seconds are estimated from the moves made."""

    # An anneal finds its best plans at its end, so one ends at this second, and a search stopped early has its plan.
    first_milestone: float = 0.35
    # Each further milestone is this many times as late as the one before.
    milestone_growth: float = 5.0
    # A milestone is skipped when it lies beyond this share of the time, so that the last stretch is the longest.
    last_milestone_share: float = 0.35
    # No milestone before this second is skipped by a search that lasts longer, since users often stop about then.
    early_stop: float = 2.0
    # The first attempt at a feasible plan takes at most this many seconds.
    first_attempt_seconds: float = 0.3
    # That attempt is made this many times, each time for three times as long.
    attempts: int = 4
    # A brief anneal cools by this factor.
    brief_cooling: float = 30.0
    # An anneal has at least this many slices, so that the clock can correct its pace.
    fewest_slices: int = 8
    # Offers in the middle of an anneal are at least this many seconds apart.
    offer_seconds: float = 0.2
    # They also take at most this share of the time.
    offer_share: float = 0.05
    # On a single core, the chain runs for this many seconds between two slices of the side task.
    turn_seconds: float = 0.04
    # Under an iteration limit, the chains run for at least this many.
    least_turn_seconds: float = 0.02


PACING = Pacing()


class Walker(ABC):
    """One chain. `score` is its score sheet, and `effort` roughly the nanoseconds that a move takes."""

    score: Score
    effort: float

    def record(self) -> tuple[float, float]:
        """The violation and the cost of its best plan. The least record leads."""
        return self.score.best_violation, self.score.best_cost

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


AnyWalker = TypeVar("AnyWalker", bound=Walker)


def price_scale(prices: Iterable[float], fallback: float = 1.0) -> float:
    """A typical price. Temperatures are multiples of it, so that the currency does not matter."""
    positive = [price for price in prices if price > 0]
    return float(np.median(positive)) if positive else fallback or 1.0


class _Course:
    """One chain's way through an anneal of some seconds. Without an iteration limit the clock sets its pace."""

    def __init__(self, walker: Walker, search: Search, heat: Slice, seconds: float, speed: float) -> None:
        self.made = 0
        self.speed = speed
        self._walker = walker
        self._search = search
        self._part = heat
        self._seconds = seconds
        self._began = search.seconds
        self._count = max(1, round(SLICE_SECONDS * (1e9 / walker.effort if search.iterations else speed)))

    @property
    def done(self) -> bool:
        return self._part.end >= 1

    def run_slice(self) -> None:
        search = self._search
        length = max(1, round(self._seconds * self.speed))
        if search.iterations:
            count = min(self._count, length - self.made)
            end = (self.made + count) / length
        else:
            count = max(1, min(self._count, length // PACING.fewest_slices))
            end = min(1.0, max(self._part.end, (search.seconds - self._began + count / self.speed) / self._seconds))
        self._part = self._part._replace(moves=count, start=self._part.end, end=end, length=float(length))
        began = time.perf_counter()
        self._walker.run(self._part)
        took = max(time.perf_counter() - began, 1e-6)
        self.made += count
        if not search.iterations:
            self.speed = 1 / (0.7 / self.speed + 0.3 * took / count)
            self._count = resized(count, took)

    def run_until(self, halt: threading.Event) -> None:
        self.run_slice()
        while not (self.done or halt.is_set()):
            self.run_slice()


class Annealer:
    """Spends the search's time, or its iterations, on anneals. An iteration is a move in every chain.

    `walkers` may be replaced between anneals. `side_task` does a slice of other work on the search's own thread, and
    returns False once it has none left. It runs beside the chains if they leave a core free, and otherwise in turn.
    """

    def __init__(self, search: Search, walkers: Sequence[Walker], side_task: Callable[[], bool] | None = None) -> None:
        self.search = search
        self.walkers = walkers
        self.side_task = side_task
        self._thread = threading.get_ident()
        self._halted = threading.Event()
        # This is what the evaluator took over the last plan offered.
        self.offer_seconds = 0.0
        self._pool = ThreadPoolExecutor(max(search.threads, len(walkers)), thread_name_prefix="selmaint-chain")
        self._nominal_speed = 1e9 / walkers[0].effort
        self._speeds: dict[type, float] = {}
        self._offered = (math.inf, math.inf)
        self._next_offer = 0.0
        self._next_side_slice = 0.0
        self._margin = 1e-7

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    @property
    def speed(self) -> float:
        """The moves that each chain makes in a second. Under an iteration limit this does not depend on the clock."""
        return self.speed_of(self.walkers[0])

    def speed_of(self, walker: Walker) -> float:
        """The same for any kind of chain, as it was last measured."""
        return self._nominal_speed if self.search.iterations else self._speeds.get(type(walker), 1e9 / walker.effort)

    @property
    def now(self) -> float:
        """The seconds spent."""
        return self.search.moves / self._nominal_speed if self.search.iterations else self.search.seconds

    @property
    def left(self) -> float:
        """The seconds left, less what the last offer will take."""
        if self.search.iterations:
            return self.search.left / self._nominal_speed
        return self.search.left - 2 * self.offer_seconds - 2 * SLICE_SECONDS * (self.search.seconds > 1)

    @property
    def moves_left(self) -> float:
        """How many moves each chain can still make: exactly under an iteration limit, and otherwise an estimate."""
        return self.search.left if self.search.iterations else self.left * self.speed

    def running(self) -> bool:
        return self.left > 0 and self.search.running()

    def in_time(self) -> bool:
        """Whether a short task may go on. Any thread may ask."""
        return self.search.seconds_left > 0 and not self._halted.is_set() and not self._is_stopped_here()

    def _is_stopped_here(self) -> bool:
        """Only the search's own thread may poll its caller."""
        return threading.get_ident() == self._thread and self.search.interrupted()

    def on_every_core(self, task: Callable[[AnyWalker], object], walkers: Sequence[AnyWalker]) -> None:
        """Runs a short task, which polls `in_time`, for each of some walkers."""
        self._halted.clear()
        running = [self._pool.submit(task, walker) for walker in walkers]
        while True:
            if self.search.interrupted():
                self._halted.set()
            if not wait(running, timeout=SLICE_SECONDS).not_done:
                break
        for future in running:
            future.result()

    @property
    def free_cores(self) -> int:
        """How many chains can run while the side task has a core of its own."""
        return max(1, self.search.threads - (self.side_task is not None))

    def advance_side_task(self) -> None:
        if self.side_task is not None and not self.side_task():
            self.side_task = None

    def cool(self, seconds: float, hot: float, cold: float, *, leniency: float = 1.0, offers: bool = True) -> None:
        """Cools every chain once. With `offers`, feasible plans that set a record on the way are offered."""
        self._cool(seconds, Slice(0, 0.0, 0.0, 1.0, hot, cold, leniency), self.search.running, offers=offers)

    def anneal(self, moves: float, hot: float, cold: float) -> None:
        """Cools every chain once, in about `moves` moves, and offers the best plan found."""
        self.cool(moves / self.speed, hot, cold)
        self.offer()

    def _cool(self, seconds: float, heat: Slice, going: Callable[[], bool], *, offers: bool) -> None:
        search = self.search
        seconds = max(min(seconds, self.left), 1 / self.speed)
        courses = [_Course(walker, search, heat, seconds, self.speed) for walker in self.walkers]
        moves_before = search.moves
        while not all(course.done for course in courses) and search.left > 0 and going():
            if search.iterations:
                self._run_one_slice(courses)
            else:
                self._run_for_a_while([course for course in courses if not course.done], going)
                self._speeds[type(self.walkers[0])] = courses[0].speed
            search.moves = moves_before + courses[0].made
            if search.iterations:
                search.done = search.moves / search.iterations
            if offers and (search.iterations or search.best is None or search.seconds >= self._next_offer):
                self.offer(only_feasible=True)

    def _run_one_slice(self, courses: list[_Course]) -> None:
        """Under an iteration limit everything keeps in step, so that the plan does not depend on the clock."""
        running = [self._pool.submit(course.run_slice) for course in courses]
        if len(courses) >= self.search.threads:
            wait(running)
        # The many short anneals of a long campaign's windows must not each bring on a whole slice of the side task.
        if self.now >= self._next_side_slice:
            self._next_side_slice = self.now + PACING.least_turn_seconds
            self.advance_side_task()
        for future in running:
            future.result()

    def _run_for_a_while(self, courses: list[_Course], going: Callable[[], bool]) -> None:
        """Lets the chains run freely, and then halts them so that their plans can be read."""
        has_spare_core = len(self.walkers) < self.search.threads
        takes_turns = self.side_task is not None and not has_spare_core
        until = self.search.seconds + (PACING.turn_seconds if takes_turns else PACING.offer_seconds)
        halt = threading.Event()
        running = [self._pool.submit(course.run_until, halt) for course in courses]
        try:
            while not all(future.done() for future in running) and self.search.seconds < until and going():
                if self.side_task is not None and has_spare_core:
                    self.advance_side_task()
                else:
                    wait(running, timeout=SLICE_SECONDS)
        finally:
            halt.set()
        for future in running:
            future.result()
        if takes_turns and going():
            self.advance_side_task()

    def first_plan(self, moves: float, hot: float, fewest: float = 0) -> None:
        """Short anneals, each longer than the last, until there is a feasible plan or a third of the budget is gone."""
        moves = min(max(fewest, min(moves, self._first_attempt)), self.moves_left / 4)
        reserve = self.left * 2 / 3
        for _ in range(PACING.attempts):
            self.anneal(moves, hot, hot / PACING.brief_cooling)
            moves *= 3
            if self.search.best is not None or self.left - moves / self.speed < reserve:
                return

    def nearest_miss(self, moves: float, hot: float) -> None:
        """Once no plan can be feasible, looks briefly for the one that comes nearest."""
        heat = Slice(0, 0.0, 0.0, 1.0, hot, hot / PACING.brief_cooling)
        seconds = min(moves, self._first_attempt) / self.speed
        self._cool(seconds, heat, lambda: not self.search.interrupted(), offers=False)
        self.offer()

    @property
    def _first_attempt(self) -> float:
        return PACING.first_attempt_seconds * 1e9 / self.walkers[0].effort

    def stretches(self, share: float = 1.0) -> Iterator[float]:
        """Divides a share of what is left into stretches of growing length. Yields the second at which each ends."""
        end = self.now + share * self.left
        milestone = PACING.first_milestone
        latest = max(PACING.last_milestone_share * end, PACING.early_stop if end > PACING.early_stop else 0.0)
        while milestone < latest and self.running():
            if milestone > 1.3 * self.now:
                yield milestone
            milestone *= PACING.milestone_growth
        if self.running():
            yield min(end, self.now + self.left)

    def rounds(self, moves: float, share: float = 1.0) -> Iterator[float]:
        """Divides a share of what is left into rounds, which grow until they have at least `moves` moves."""
        for end in self.stretches(share):
            count = 2
            while count > 1 and self.running():
                available = (end - self.now) * self.speed
                count = max(1, int(available / moves))
                yield available / count

    def repeat(self, moves: float, hot: float, cold: float, share: float = 1.0) -> None:
        """Spends each of the `rounds` on an anneal."""
        for available in self.rounds(moves, share):
            self.anneal(available, hot, cold)

    def resume_from_best(self) -> None:
        for walker in self.walkers:
            if self.search.best is not None and not self.search.interrupted():
                walker.move_to(self.search.best.plan)

    def offer(self, *, only_feasible: bool = False) -> None:
        """Has the evaluator score the chains' best plan, if it is new."""
        leader = min(self.walkers, key=Walker.record)
        figures = leader.record()
        feasible = leader.score.best_violation == 0
        if figures >= self._offered or (only_feasible and not feasible):
            return
        self._offered = figures
        began = self.search.seconds
        evaluation = self.search.offer(leader.best_plan())
        self.offer_seconds = self.search.seconds - began
        self._next_offer = began + max(PACING.offer_seconds, self.offer_seconds / PACING.offer_share)
        if feasible and not all(check.met for check in evaluation.checks):
            self._tighten(evaluation.violations[0])

    def _tighten(self, fault: str) -> None:
        """A kernel's hazards are interpolated, so near a very sharp life they can err by more than the tolerance."""
        _log.warning(
            "The search passed a plan that the evaluator refused, and now keeps a margin of %.0e. %s",
            self._margin,
            fault,
        )
        for walker in self.walkers:
            walker.tighten(self._margin)
            forget_record(walker.score)
        self._offered = (math.inf, math.inf)
        self._margin = min(0.01, self._margin * 10)
