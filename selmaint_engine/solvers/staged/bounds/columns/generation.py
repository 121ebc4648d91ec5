"""Column generation: the master programme sets prices, and each module answers with its cheapest schedule.

The schedules are found by heuristics, so the value that comes out is an estimate. A pass of the joint bound at the
final prices then proves how much of it holds.
"""

from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.staged.bounds.columns.master import NO_COLUMN, Answer, Master, Rows
from selmaint_engine.solvers.staged.bounds.columns.pool import Polisher, Pool, prices_of
from selmaint_engine.solvers.staged.bounds.ledger import Work
from selmaint_engine.solvers.staged.bounds.region import Prices, Region
from selmaint_engine.solvers.staged.bounds.relaxation.joint import JointBound
from selmaint_engine.solvers.staged.bounds.tariff_kernel import Tariff


@dataclass
class GenerationSettings:
    # The prices may first move by this share of their size in one round.
    first_radius: float = 0.15
    # The anneals make this many moves for each cell of a module, and fewer once the pool is well stocked.
    moves_a_cell: float = 15.0
    moves_when_stocked: float = 5.0
    # A new master programme starts with about this many of the pool's columns, and with at least 5 for each module.
    first_columns: int = 300


SETTINGS = GenerationSettings()


@dataclass(frozen=True)
class Mixture:
    """The best prices found for a region and the value that they promise, with the master's last solution.

    `values` has what each module's cheapest known column pays, and `proved` what the guide shows that it must pay.
    `usage` is the share that takes each option, `losses` is by module and stage, and `cells` is the plan made of each
    module's heaviest column. That is nearly a plan if it is reliable enough.
    `is_settled` says that more rounds would bring no better prices.
    """

    prices: Prices
    values: Floats
    proved: Floats
    estimate: float
    usage: Floats
    losses: Floats
    cells: Ints
    is_nearly_a_plan: bool
    is_settled: bool


@dataclass
class _Trial:
    """Some prices, what each module's cheapest known column pays at them, and what the guide has proved, if asked."""

    duals: Floats
    prices: Prices
    tariff: Tariff
    values: Floats
    proved: Floats | None = None


class Generation:
    """`guide` suggests schedules. Only the modules that it keeps within their rooms are kept there by the columns."""

    def __init__(self, pool: Pool, polisher: Polisher, guide: JointBound) -> None:
        self.pool = pool
        self.polisher = polisher
        self.guide = guide
        self._is_stocked = False

    def spare_the_guide(self) -> None:
        """From now on most new columns come from those in the pool, which is well stocked."""
        self._is_stocked = True

    def rooms(self, region: Region) -> Floats:
        return np.where(self.guide.is_unmixed[:, None], region.rooms, np.inf)

    def keep(self, region: Region, cells: Ints) -> Work[Ints]:
        """Puts a plan's columns into the pool, and returns their slots."""
        tariff = region.tariff(Prices.zero(region.problem))
        batch = yield from self.polisher.improved(cells, tariff, region.rooms, 0.0)
        return self.pool.add(batch, np.zeros(self.pool.repairs.shape, dtype=bool))

    def settle(self, region: Region, start: Prices, rounds: int, tolerance: float, enough: float) -> Work[Mixture]:
        """Ends once no prices nearby promise `tolerance` more, or the estimate is `enough`."""
        rows = Rows(region, start)
        master = Master(rows, self.pool)
        duals = rows.duals(start)
        prices = rows.prices(duals)
        tariff = region.tariff(prices)
        known = self.pool.prices(tariff, self.rooms(region))
        cheapest = np.argsort(known, axis=0, kind="stable")[: max(5, SETTINGS.first_columns // rows.modules)]
        rank, modules = np.nonzero(np.isfinite(np.take_along_axis(known, cheapest, axis=0)))
        master.add(cheapest[rank, modules], modules)
        best = trial = _Trial(duals, prices, tariff, np.minimum(known.min(axis=0), NO_COLUMN))
        yield 3e6 + 5.0 * self.pool.cells.size

        def value(of: _Trial) -> float:
            return region.bound(of.prices, of.values)

        radius = SETTINGS.first_radius
        answer = Answer(duals, best.values, np.zeros(0))
        for count in range(rounds):
            promised = value(trial)
            cells = region.nearest(self.pool.plan_cells(self._drawn(master, answer, cheapest[0])))
            yield from self._add_columns(master, cells, trial, best)
            # Prices that the guide has not seen often promise too much, so none become the best without it.
            if trial is best or not self._is_stocked or value(trial) > value(best):
                found = yield from self.guide.run(region, trial.tariff, self.guide.modules)
                trial.proved = found.values
                is_found = np.isfinite(found.values)[region.problem.module_of, None] & self.guide.finds_schedules
                yield from self._add_columns(master, np.where(is_found, found.cells, cells), trial, best)
            estimate = value(best)
            reached = value(trial)
            is_settled = count > 0 and promised - estimate < tolerance * min(1, radius / SETTINGS.first_radius)
            if reached > estimate:
                radius = min(radius * (1.5 if reached - estimate > 0.5 * (promised - estimate) else 1.0), 2.0)
                best = trial
            elif count:
                radius = max(radius * 0.8, SETTINGS.first_radius / 5)
            if is_settled or (count > 0 and max(reached, estimate) >= enough):
                break
            width = radius * (best.duals + 0.5 * rows.typical(best.duals))
            master.set_box(np.maximum(best.duals - width, 0), best.duals + width)
            if (solved := (yield from master.solve())) is None:
                break
            answer = solved
            prices = rows.prices(solved.duals)
            trial = _Trial(solved.duals, prices, region.tariff(prices), solved.values)
            yield 2e6 + 30.0 * region.allowed.size
        return self._mixture(master, answer, best, is_settled=is_settled)

    def _add_columns(self, master: Master, cells: Ints, trial: _Trial, best: _Trial) -> Work[None]:
        """Improves some schedules at a trial's prices, and keeps them as a new column for each module."""
        region = master.rows.region
        rooms = self.rooms(region)
        moves = SETTINGS.moves_when_stocked if self._is_stocked else SETTINGS.moves_a_cell
        batch = yield from self.polisher.improved(cells, trial.tariff, rooms, moves)
        paid = prices_of(region.problem, batch, trial.tariff, rooms)
        slots = self.pool.add(batch, master.held)
        modules = np.flatnonzero((slots >= 0) & (paid < trial.values + 0.1))
        master.add(slots[modules], modules)
        trial.values = np.minimum(trial.values, paid)
        best.values = np.minimum(best.values, prices_of(region.problem, batch, best.tariff, rooms))

    def _drawn(self, master: Master, answer: Answer, otherwise: Ints) -> Ints:
        """For each module, the slot of one of the columns in the master's solution."""
        used = self.polisher.rng.permutation(np.flatnonzero(answer.weights > 1e-6))
        slots = otherwise.copy()
        slots[master.modules[used]] = master.slots[used]
        return slots

    def _mixture(self, master: Master, answer: Answer, best: _Trial, *, is_settled: bool) -> Mixture:
        assert best.proved is not None
        region = master.rows.region
        pool = self.pool
        used = np.flatnonzero(answer.weights > 1e-6)
        used = used[np.argsort(answer.weights[used], kind="stable")]
        slots = master.slots[used]
        modules = master.modules[used]
        weights = answer.weights[used]
        pool.mark_used(slots, modules)
        column, *place = pool.jobs(slots, modules)
        usage = np.zeros(region.allowed.shape)
        np.add.at(usage, tuple(place), weights[column])
        usage[..., 0] = np.maximum(1 - usage.sum(axis=2), 0)
        losses = np.zeros(region.rooms.shape)
        np.add.at(losses, modules, weights[:, None] * pool.losses[slots, modules])
        heaviest = np.zeros(len(losses), dtype=np.int64)
        heaviest[modules] = slots
        cells = region.nearest(pool.plan_cells(heaviest))
        its_loss = pool.losses[heaviest, np.arange(len(losses))].sum(axis=0)
        is_nearly_a_plan = bool((its_loss <= region.ceilings * (1 + 1e-6)).all())
        estimate = region.bound(best.prices, best.values)
        return Mixture(
            best.prices, best.values, best.proved, estimate, usage, losses, cells, is_nearly_a_plan, is_settled
        )
