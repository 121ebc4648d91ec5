"""The chains that search a campaign or a whole life together, and the ways in which they can spend some seconds."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle

import numpy as np

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.annealing import Annealer
from selmaint_engine.solvers.jit.numerics_kernel import Generator, generator
from selmaint_engine.solvers.staged.annealing import RebuildingWalker, SequenceWalker, StageWalker
from selmaint_engine.solvers.staged.crossing.library import Library
from selmaint_engine.solvers.staged.descent import descend
from selmaint_engine.solvers.staged.rebuilding_kernel import Tactics
from selmaint_engine.studies import Evaluation


@dataclass(frozen=True)
class Heat:
    """An anneal's first and last temperature, in typical prices, and its `Slice.leniency`.

    The limits are first rounded over `softness` of their size, or by the walker's own softness if that is more.
    """

    hot: float
    cold: float
    leniency: float = 1.0
    softness: float = 0.0


@dataclass(frozen=True)
class TeamSettings:
    # Restarts take these heats in turn. The hotter change the whole plan, and the cooler keep its outline.
    # Widely rounded limits act as prices, at which each module finds its best columns undisturbed by the others.
    restarts: tuple[Heat, ...] = (
        Heat(0.25, 0.02, 2.0, softness=0.3),
        Heat(0.12, 0.02, 2.0, softness=0.3),
        Heat(0.3, 0.02, 2.0),
        Heat(0.12, 0.02, 2.0, softness=0.3),
        Heat(0.12, 0.02, 2.0),
    )
    # Refining stays near the best plan, and so finds the columns that fit with its others.
    refine: Heat = Heat(0.03, 0.005, 2.0)
    # A life's dates lie close together, so its plans differ by less and need less heat.
    life_restart: Heat = Heat(0.12, 0.01, 2.0, softness=0.3)
    life_refine: Heat = Heat(0.015, 0.002)
    # With fewer moves a cell than this an anneal is cooler, since it could not make good all that it changes.
    full_heat_moves: float = 100.0
    # Each ends by choosing among the columns that all anneals have passed through, for this share of their time.
    crossing_share: float = 0.2
    cross: Heat = Heat(0.05, 0.004)
    # A rebuild's heat is in units of a typical price plus a typical stop cost.
    rebuild: Heat = Heat(0.2, 0.01)
    # These shares of its moves change the stops, where they cost anything, and replan a group of components.
    stop_moves: float = 0.5
    group_moves: float = 0.5
    # It keeps this many labels a stage, and changes the penalties' weights by up to this share a move.
    rebuild_labels: int = 24
    rebuild_tuning: float = 0.05
    # A life's sequence of jobs is annealed at this heat.
    reorder: Heat = Heat(0.25, 0.03)
    # A plan that ends an anneal just short of feasible is mended with this share of the anneal's first rounding.
    mending_softness: float = 0.1


SETTINGS = TeamSettings()


@contextmanager
def _roughly(walkers: list[StageWalker], *, may_loosen: bool = True) -> Iterator[None]:
    with ExitStack() as stack:
        for walker in walkers:
            stack.enter_context(walker.roughly(may_loosen=may_loosen))
        yield


class Team:
    """A chain for each thread. After each way of spending time, the best plan has been offered to the search."""

    def __init__(self, annealer: Annealer, walkers: list[StageWalker]) -> None:
        self.annealer = annealer
        self.search = annealer.search
        self.description = walkers[0].description
        self.stages = walkers[0].stages
        self.price = walkers[0].price
        # This is what it last took to settle the plans after an anneal.
        self.settling_seconds = 0.0
        self._walkers = walkers
        self._streams = len(walkers)
        self._restarts = cycle(SETTINGS.restarts)
        self._best: tuple[Evaluation, Ints] | None = None

    @cached_property
    def library(self) -> Library:
        """It is opened once there is a plan to set its first prices by."""
        self.resume_from_best()
        return Library(self._walkers)

    def new_generator(self) -> Generator:
        self._streams += 1
        return generator(self.search.seed, self._streams)

    def at_work(self) -> list[StageWalker]:
        """The chains that have a core. They become the annealer's."""
        walkers = self._walkers[: self.annealer.free_cores]
        self.annealer.walkers = walkers
        return walkers

    def best_cells(self) -> Ints:
        """The search's best plan, whoever found it, or else the chains' nearest miss."""
        best = self.search.best
        if best is None:
            return min(self._walkers, key=StageWalker.record).chain.best.copy()
        if self._best is None or self._best[0] is not best:
            self._best = (best, self.description.cells(best.plan)[: len(self.stages.ages)])
        return self._best[1]

    def resume_from_best(self) -> list[StageWalker]:
        cells = self.best_cells()
        walkers = self.at_work()
        for walker in walkers:
            walker.load(cells)
        return walkers

    def settle(self, walkers: list[StageWalker]) -> None:
        """Takes each chain's plan down to the nearest feasible optimum, shelves its columns, and offers the best."""
        began = self.annealer.now
        self.annealer.walkers = walkers
        self.annealer.on_every_core(self._descend, walkers)
        self.annealer.offer()
        self.settling_seconds = self.annealer.now - began

    def _descend(self, walker: StageWalker) -> None:
        descend(walker, self.annealer.in_time, SETTINGS.mending_softness * walker.softness)
        walker.shelve(walker.shelf)

    def cool(self, walkers: list[StageWalker], seconds: float, heat: Heat, unit: float, *, offers: bool = True) -> None:
        """Runs the annealer's chains, which work on these walkers' plans. `unit` is that of the heat."""
        offers = offers and not walkers[0].has_large_shifts
        with _roughly(walkers):
            self.annealer.cool(seconds, heat.hot * unit, heat.cold * unit, leniency=heat.leniency, offers=offers)

    def _before_settling(self, seconds: float) -> float:
        return max(seconds - self.settling_seconds, seconds / 2)

    def _anneal(self, seconds: float, heat: Heat) -> None:
        """Anneals by small moves, and then crosses the columns of this anneal with those of all earlier ones."""
        end = self.annealer.now + seconds
        crossing = SETTINGS.crossing_share * seconds if self.library.can_cross else 0.0
        walkers = self.resume_from_best()
        for walker in walkers:
            walker.first_softness = max(heat.softness, walker.softness)
        moves_a_cell = seconds * self.annealer.speed / walkers[0].choices
        warmth = min(max(moves_a_cell / SETTINGS.full_heat_moves, 0.01), 1) ** 0.5
        self.cool(walkers, self._before_settling(seconds - crossing), heat, warmth * self.price)
        self.settle(walkers)
        if crossing and self.annealer.running():
            self._cross(end, crossing / 2)

    def _cross(self, end: float, least_seconds: float) -> None:
        """Gives each module the column that fits best with the others', by the second `end`."""
        walkers = self.resume_from_best()
        with _roughly(walkers, may_loosen=False):
            choosers = self.library.choosers(walkers[0], [self.new_generator() for _ in walkers], self.annealer.in_time)
            if not choosers:
                return
            self.annealer.walkers = choosers
            seconds = max(end - self.annealer.now - self.settling_seconds, least_seconds)
            self.annealer.cool(seconds, SETTINGS.cross.hot * self.price, SETTINGS.cross.cold * self.price, offers=False)
            for walker, chooser in zip(walkers, choosers, strict=True):
                walker.load(chooser.best_cells())
        self.settle(walkers)

    def restart(self, seconds: float) -> None:
        """Finds a plan afresh."""
        self._anneal(seconds, next(self._restarts) if self.stages.restarts else SETTINGS.life_restart)

    def refine(self, seconds: float) -> None:
        """Anneals the best plan gently."""
        self._anneal(seconds, SETTINGS.refine if self.stages.restarts else SETTINGS.life_refine)

    def rebuild(self, seconds: float) -> None:
        """Anneals the best plan by whole schedules and whole stops."""
        walkers = self.resume_from_best()
        stop_prices = self.stages.stop_prices
        tactics = Tactics(
            stops=SETTINGS.stop_moves * bool(stop_prices.any()),
            groups=SETTINGS.group_moves,
            room=SETTINGS.rebuild_labels,
            softness=walkers[0].softness,
            tuning_rate=SETTINGS.rebuild_tuning,
            job_toll=walkers[0].job_toll,
        )
        self.annealer.walkers = [RebuildingWalker(walker, tactics) for walker in walkers]
        unit = self.price + float(np.median(stop_prices))
        self.cool(walkers, self._before_settling(seconds), SETTINGS.rebuild, unit)
        self.settle(walkers)

    def reorder(self, seconds: float) -> None:
        """Finds a life's plan afresh, as a sequence of jobs that are each done at the last moment."""
        jobs = int(np.count_nonzero(self.best_cells()))
        walkers = self.at_work()
        orders = [
            SequenceWalker(self.description, self.stages, self.new_generator(), self.price, jobs) for _ in walkers
        ]
        self.annealer.walkers = orders
        self.cool(walkers, self._before_settling(seconds), SETTINGS.reorder, self.price)
        for walker, order in zip(walkers, orders, strict=True):
            walker.load(order.chain.best)
        self.settle(walkers)
