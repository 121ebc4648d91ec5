"""The columns that all the chains have kept, the prices that rank them, and the walker that chooses among them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Protocol

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.annealing import Walker
from selmaint_engine.solvers.core.cooling_kernel import Slice, score_sheet
from selmaint_engine.solvers.jit.numerics_kernel import Generator
from selmaint_engine.solvers.staged.chain_kernel import Chain
from selmaint_engine.solvers.staged.crossing import choice_kernel
from selmaint_engine.solvers.staged.crossing.choice_kernel import Choice, Menu
from selmaint_engine.solvers.staged.crossing.shelf_kernel import BUCKET, Shelf, new_shelf
from selmaint_engine.solvers.staged.scoring_kernel import Stages
from selmaint_engine.studies.description import Description


@dataclass(frozen=True)
class LibrarySettings:
    # The shelves hold about this many numbers in all, and each at most this many columns of a module.
    numbers: int = 8_000_000
    most_slots: int = 2048
    # At first the limits on loss are priced at this share of the plan's cost.
    first_price_share: float = 0.3
    # Each crossing corrects the prices this many times, by up to this share.
    pricing_rounds: int = 30
    pricing_step: float = 0.3
    # Meanwhile the modules mix their columns as they would at this heat, in typical prices.
    pricing_heat: float = 0.03
    # The prices go by this many of each module's cheapest columns.
    priced_columns: int = 256
    # Menus take these numbers of columns in turn. A narrow one is searched better, but where the modules are few the
    # columns that fit best together are often far from the cheapest.
    menu_columns: tuple[int, ...] = (128, 1024, 512)
    # A wider menu than the first holds at most this many columns in all.
    most_columns: int = 8000
    # A limit's penalty starts at this multiple of its price.
    first_weight: float = 3.0
    # Each move changes it by up to this share over the square of the number of modules, since many answer slowly.
    tuning_rate: float = 4.0
    fastest_tuning: float = 0.15
    # It is tuned so that the limit is passed for this share of the time.
    share_passed: float = 0.15
    # The limits are first rounded over this share of their size.
    softness: float = 0.1


SETTINGS = LibrarySettings()

# Uses are kept in single precision, which must not rule out a choice that meets a limit exactly.
_ROUNDING = 2e-7


class PlanWalker(Protocol):
    """What crossing needs of a walker over whole plans."""

    description: Description
    stages: Stages
    chain: Chain
    price: float
    effort: float
    shelf: Shelf

    def shelve(self, shelf: Shelf) -> None: ...

    def tighten(self, share: float) -> None: ...


class Library:
    """Gives each walker a shelf of its own, so that no two threads write to one. The first holds a good plan."""

    def __init__(self, walkers: Sequence[PlanWalker]) -> None:
        stages = walkers[0].stages
        self._stages = stages
        self._price = walkers[0].price
        widest = max(SETTINGS.most_columns // len(stages.flat.root), SETTINGS.menu_columns[0])
        self._widths = cycle([min(width, widest) for width in SETTINGS.menu_columns])
        # The gauges of life limits and of the budget come after those that jobs draw on.
        self._rows = int(stages.limits.resources.row_of.max()) + 1
        limits = len(stages.lengths) + self._rows
        numbers = len(walkers) * (stages.fixed.size + len(stages.flat.root) * limits)
        slots = BUCKET * (min(SETTINGS.numbers // numbers, SETTINGS.most_slots) // BUCKET)
        self.can_cross = slots > 0 and len(stages.flat.root) > 1
        slots *= self.can_cross
        self._all = new_shelf(stages, BUCKET + len(walkers) * slots, limits)
        # The first bucket is for the best plan's columns, which belong on every menu however dear they seem.
        self._of_best_plan = self._part(0, BUCKET)
        for place, walker in enumerate(walkers):
            walker.shelf = self._part(BUCKET + place * slots, slots)
        # These are the prices of the limits, each for a use of one unit of its gauge's excess.
        self._prices = np.zeros(limits)
        self._prices[: len(stages.lengths)] = (
            SETTINGS.first_price_share * walkers[0].chain.score.cost / len(stages.lengths)
        )
        self._all.prices[:] = self._prices * self._limits(walkers[0])["scale"]

    def _part(self, first: int, count: int) -> Shelf:
        by_slot = ("cells", "keys", "costs", "priced", "uses")
        parts = {name: getattr(self._all, name)[first : first + count] for name in by_slot}
        return self._all._replace(**parts, spare=self._all.spare.copy())

    def _limits(self, walker: PlanWalker) -> np.ndarray:
        """The gauges of the shelves' limits."""
        return np.asarray(np.concatenate([walker.chain.checks, walker.chain.gauges[: self._rows]]))

    def choosers(
        self, walker: PlanWalker, generators: list[Generator], going: Callable[[], bool] = lambda: True
    ) -> list["ChoiceWalker"]:
        """Walkers over the cheapest columns. They keep to the stops of `walker`, which holds the best plan."""
        stages = self._stages
        shelf = self._all
        limits = self._limits(walker)
        scales = limits["scale"]
        rooms = np.where(scales > 0, limits["capacity"] * scales + _ROUNDING, 1.0)
        # A loss has a price of its own where outages cost something. Near the best plan that is all but linear.
        own_prices = np.zeros(len(limits))
        own_prices[: len(stages.lengths)] = stages.loss_prices * np.exp(-walker.chain.checks.usage)
        closed = (stages.stop_prices > 0) & (walker.chain.crowds == 0)
        works_then = shelf.cells[:, :, closed][:, stages.near.members].any(axis=2)
        shelf.priced[np.logical_or.reduceat(works_then, stages.near.first[:-1], axis=1)] = np.inf
        self._of_best_plan.priced[:] = np.inf
        walker.shelve(self._of_best_plan)
        if np.isinf(shelf.priced).all(axis=0).any():
            return []

        self._correct_prices(self._menu(self._cheapest(SETTINGS.priced_columns), own_prices, scales, rooms), going)
        shelf.prices[:] = self._prices * scales + own_prices
        priced = shelf.costs + np.einsum("sml,l->sm", shelf.uses, shelf.prices.astype(np.float32))
        np.copyto(shelf.priced, priced, where=np.isfinite(shelf.priced))

        slots = self._cheapest(next(self._widths))
        menu = self._menu(slots, own_prices, scales, rooms)
        module_of = stages.flat.module_of
        cells = shelf.cells[slots[module_of], np.arange(len(module_of))[:, None]]
        return [ChoiceWalker(walker, menu, cells, SETTINGS.first_weight * self._prices, rng) for rng in generators]

    def _cheapest(self, count: int) -> Ints:
        """The slots of each module's cheapest columns, by module. One that has too few repeats its dearest."""
        priced = self._all.priced.T.copy()
        priced[:, :BUCKET][np.isfinite(priced[:, :BUCKET])] = np.finfo(float).min
        order = np.argsort(priced, axis=1, kind="stable")
        keys = np.take_along_axis(self._all.keys.T, order, axis=1)
        # Two shelves may hold the same column, and then its copies are neighbours.
        is_useless = np.isinf(np.take_along_axis(priced, order, axis=1))
        is_useless[:, 1:] |= keys[:, 1:] == keys[:, :-1]
        order = np.take_along_axis(order, np.argsort(is_useless, axis=1, kind="stable"), axis=1)
        counts = (~is_useless).sum(axis=1, keepdims=True)
        return np.take_along_axis(order, np.minimum(np.arange(min(count, counts.max())), counts - 1), axis=1)

    def _menu(self, slots: Ints, own_prices: Floats, scales: Floats, rooms: Floats) -> Menu:
        modules = np.arange(len(slots))[:, None]
        uses = self._all.uses[slots, modules]
        costs = self._all.costs[slots, modules] + np.einsum("mcl,l->mc", uses, own_prices)
        costs[:, 1:][slots[:, 1:] == slots[:, :-1]] = np.inf
        scaled = np.ascontiguousarray((uses * scales.astype(np.float32)).transpose(0, 2, 1))
        return Menu(np.ascontiguousarray(costs), scaled, scaled.max(axis=2), rooms)

    def _correct_prices(self, menu: Menu, going: Callable[[], bool]) -> None:
        """Raises the price of each limit that the modules' cheapest columns would pass, and lowers the others."""
        heat = SETTINGS.pricing_heat * self._price
        for rounds_left in range(SETTINGS.pricing_rounds, 0, -1):
            if not going():
                return
            priced = menu.costs + np.einsum("mlc,l->mc", menu.uses, self._prices.astype(np.float32))
            shares = np.exp(np.maximum((priced.min(axis=1, keepdims=True) - priced) / heat, -50).astype(np.float32))
            shares /= shares.sum(axis=1, keepdims=True)
            excess = np.einsum("mlc,mc->l", menu.uses, shares) - menu.rooms
            step = np.clip(2 * excess, -SETTINGS.pricing_step, SETTINGS.pricing_step)
            change = np.exp(step * rounds_left / SETTINGS.pricing_rounds)
            self._prices = np.clip(self._prices * change, heat, 1e9 * heat)


class ChoiceWalker(Walker):
    """Anneals the choice from a menu, whose `cells` are by component, column and stage.

    Its moves are counted in those of `base` that take as long.
    """

    def __init__(self, base: PlanWalker, menu: Menu, cells: np.ndarray, weights: Floats, rng: Generator) -> None:
        modules, limits, columns = menu.uses.shape
        self._base = base
        self._menu = menu
        self._cells = cells
        self.effort = base.effort
        self._own_effort = 100 + 6 * limits + columns * (1.5 + 0.06 * limits)
        self.score = score_sheet()
        self.score.cost = menu.costs[:, 0].sum()
        self._choice = Choice(
            chosen=np.zeros(modules, dtype=np.int64),
            best=np.zeros(modules, dtype=np.int64),
            excess=menu.uses[:, :, 0].sum(axis=0, dtype=float) - menu.rooms,
            weights=weights,
            penalties=np.zeros(columns, dtype=np.float32),
            overruns=np.zeros(columns, dtype=np.float32),
            softness=SETTINGS.softness,
            tuning_rate=min(SETTINGS.tuning_rate / modules**2, SETTINGS.fastest_tuning),
            share_passed=SETTINGS.share_passed,
            score=self.score,
            rng=rng,
        )

    def run(self, part: Slice) -> None:
        moves = max(1, round(part.moves * self.effort / self._own_effort))
        choice_kernel.anneal(self._menu, self._choice, part._replace(moves=moves))

    def best_cells(self) -> Ints:
        """The best choice that keeps every limit, or else the last one."""
        chosen = self._choice.chosen if self.score.best_violation else self._choice.best
        return self._cells[np.arange(len(self._cells)), chosen[self._base.stages.flat.module_of]].astype(np.int64)

    def best_plan(self) -> Plan:
        return self._base.description.plan(self.best_cells())

    def tighten(self, share: float) -> None:
        self._base.tighten(share)


def warm_up(walker: PlanWalker, part: Slice) -> None:
    uses = np.zeros((1, 1, 1), dtype=np.float32)
    menu = Menu(np.zeros((1, 1)), uses, uses[0], np.ones(1))
    ChoiceWalker(walker, menu, walker.chain.best[:, None], np.ones(1), walker.chain.rng).run(part)
