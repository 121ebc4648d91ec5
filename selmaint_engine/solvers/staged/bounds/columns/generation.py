"""Column generation: the master programme sets prices, and each module answers with its cheapest schedule.

The schedules are found by heuristics, so the value that comes out is an estimate. A pass of the joint bound at the
final prices then proves how much of it holds.
"""

from dataclasses import dataclass, replace

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.staged.bounds.columns.master import NO_COLUMN, Answer, Master, Rows
from selmaint_engine.solvers.staged.bounds.columns.pool import Batch, Polisher, Pool, prices_of
from selmaint_engine.solvers.staged.bounds.ledger import Work
from selmaint_engine.solvers.staged.bounds.region import Prices, Region
from selmaint_engine.solvers.staged.bounds.relaxation.joint import JointBound


@dataclass
class GenerationSettings:
    # The prices may first move by this share of their size in one round.
    first_radius: float = 0.15
    # The anneals make this many moves for each cell of a module.
    moves_a_cell: float = 15.0
    # A new master programme starts with about this many of the pool's columns, and with at least 5 for each module.
    first_columns: int = 300
    # The guide takes most of a round's time. In a part of the study it is asked only once in this many rounds.
    guide_interval: int = 3


SETTINGS = GenerationSettings()


@dataclass(frozen=True)
class Mixture:
    """The best prices found for a region and the value that they promise, with the master's last solution.

    `values` has what each module's cheapest known column pays.
    `usage` is the share that takes each option, `losses` is by module and stage, and `cells` is the plan made of each
    module's heaviest column. That is nearly a plan if it is reliable enough.
    `is_settled` says that more rounds would bring no better prices.
    """

    prices: Prices
    values: Floats
    estimate: float
    usage: Floats
    losses: Floats
    cells: Ints
    is_nearly_a_plan: bool
    is_settled: bool = False


class Generation:
    """`guide` suggests schedules. Only the modules that it keeps within their rooms are kept there by the columns."""

    def __init__(self, pool: Pool, polisher: Polisher, guide: JointBound) -> None:
        self.pool = pool
        self.polisher = polisher
        self.guide = guide
        self._guide_interval = 1

    def spare_the_guide(self) -> None:
        """From now on most new columns come from those in the pool, which is well stocked."""
        self._guide_interval = SETTINGS.guide_interval

    def rooms(self, region: Region) -> Floats:
        return np.where(self.guide.is_unmixed[:, None], region.rooms, np.inf)

    def keep(self, region: Region, cells: Ints) -> Work[Ints]:
        """Puts a plan's columns into the pool, and returns their slots."""
        tariff = region.tariff(Prices.zero(region.problem))
        batch = yield from self.polisher.improved(cells, tariff, region.rooms, 0.0)
        return self.pool.add(batch, np.zeros(self.pool.repairs.shape, dtype=bool))

    def settle(self, region: Region, start: Prices, rounds: int, tolerance: float, enough: float) -> Work[Mixture]:
        """Ends once no prices nearby promise `tolerance` more, or the estimate is `enough`."""
        problem = region.problem
        rooms = self.rooms(region)
        rows = Rows(region, start)
        master = Master(rows, self.pool)
        centre = rows.duals(start)
        centre_prices = rows.prices(centre)
        centre_tariff = region.tariff(centre_prices)
        known = self.pool.prices(centre_tariff, rooms)
        cheapest = np.argsort(known, axis=0, kind="stable")[: max(5, SETTINGS.first_columns // rows.modules)]
        rank, modules = np.nonzero(np.isfinite(np.take_along_axis(known, cheapest, axis=0)))
        master.add(cheapest[rank, modules], modules)
        centre_values = np.minimum(known.min(axis=0), NO_COLUMN)
        yield 3e6 + 5.0 * self.pool.cells.size

        radius = SETTINGS.first_radius
        prices = centre_prices
        values = centre_values
        duals = centre
        answer = Answer(centre, centre_values, np.zeros(0))
        for count in range(rounds):
            promised = region.bound(prices, values)
            tariff = region.tariff(prices)
            drawn = self._drawn(master, answer, cheapest[0])
            asks_guide = count % self._guide_interval == 0
            for batch in (yield from self._propose(region, prices, drawn, asks_guide=asks_guide)):
                paid = prices_of(problem, batch, tariff, rooms)
                slots = self.pool.add(batch, master.held)
                useful = np.flatnonzero((slots >= 0) & (paid < values + 0.1))
                master.add(slots[useful], useful)
                values = np.minimum(values, paid)
                centre_values = np.minimum(centre_values, prices_of(problem, batch, centre_tariff, rooms))
            estimate = region.bound(centre_prices, centre_values)
            reached = region.bound(prices, values)
            is_settled = count > 0 and promised - estimate < tolerance * min(1, radius / SETTINGS.first_radius)
            if reached > estimate:
                radius = min(radius * (1.5 if reached - estimate > 0.5 * (promised - estimate) else 1.0), 2.0)
                centre = duals
                centre_prices = prices
                centre_tariff = tariff
                centre_values = values
                estimate = reached
            elif count:
                radius = max(radius * 0.8, SETTINGS.first_radius / 5)
            if is_settled or (count > 0 and estimate >= enough):
                break
            width = radius * (centre + 0.5 * rows.typical(centre))
            master.set_box(np.maximum(centre - width, 0), centre + width)
            if (solved := (yield from master.solve())) is None:
                break
            answer = solved
            duals = solved.duals
            values = solved.values
            prices = rows.prices(duals)
            yield 2e6 + 30.0 * region.allowed.size
        return replace(self._mixture(master, answer, centre_prices, centre_values), is_settled=is_settled)

    def _propose(self, region: Region, prices: Prices, slots: Ints, *, asks_guide: bool) -> Work[list[Batch]]:
        """A new column for each module from the one in `slots`, and another from the guide's schedule."""
        tariff = region.tariff(prices)
        cells = region.nearest(self.pool.plan_cells(slots))
        starts = [cells]
        if asks_guide:
            guided = yield from self.guide.run(region, tariff, self.guide.modules)
            is_guided = np.isfinite(guided.values)[region.problem.module_of, None] & self.guide.finds_schedules
            starts.insert(0, np.where(is_guided, guided.cells, cells))
        batches = []
        for start in starts:
            batches.append(
                (yield from self.polisher.improved(start, tariff, self.rooms(region), SETTINGS.moves_a_cell))
            )
        return batches

    def _drawn(self, master: Master, answer: Answer, otherwise: Ints) -> Ints:
        """For each module, the slot of one of the columns in the master's solution."""
        used = self.polisher.rng.permutation(np.flatnonzero(answer.weights > 1e-6))
        slots = otherwise.copy()
        slots[master.modules[used]] = master.slots[used]
        return slots

    def _mixture(self, master: Master, answer: Answer, prices: Prices, values: Floats) -> Mixture:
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
        return Mixture(prices, values, region.bound(prices, values), usage, losses, cells, is_nearly_a_plan)
