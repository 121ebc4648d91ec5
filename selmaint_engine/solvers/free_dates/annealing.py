"""Anneals the dates of a periodic or a dated study, and works on a proof between the slices."""

from dataclasses import dataclass

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.solvers.core.annealing import Annealer, Walker, price_scale
from selmaint_engine.solvers.core.cooling_kernel import Records, Slice
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.free_dates import annealing_kernel, levelling_kernel
from selmaint_engine.solvers.free_dates.arrays import Scheduling
from selmaint_engine.solvers.free_dates.branching import BranchAndBound
from selmaint_engine.solvers.jit.numerics_kernel import generator


@dataclass(frozen=True)
class Cooling:
    """Temperatures are multiples of a typical price, and moves are counted for each free component."""

    # The brief anneal that looks for a first plan, or for a nearest miss, starts at this temperature.
    brief_heat: float = 0.1
    brief_moves: int = 1_000
    nearest_miss_moves: int = 2_000
    # A full anneal starts at this temperature. With time for more moves than these, it is repeated instead.
    full_heat: float = 0.17
    full_moves: int = 20_000
    # It ends at this multiple of a low price, which is this quantile of all prices.
    last_heat: float = 0.02
    low_price_quantile: float = 0.1
    # An anneal with no more moves than the first figure could not recover from being heated. If it has a feasible plan
    # to improve, it skips this share of its cooling. From the second figure up, it skips none.
    polishing_moves: tuple[int, int] = (100, 1_000)
    polishing_skips: float = 0.85
    # An anneal of renewals is followed by basin hopping for as long again, or at least for this share of their time.
    least_hopping_share: float = 0.2
    # Hopping cools between these temperatures, and first prices the logarithm of the loss at this share of the cost.
    hopping_heat: tuple[float, float] = (0.08, 0.04)
    hopping_weight_of_cost: float = 0.5
    # A hop levels every component at every check, which takes too long once there are more such pairs than this.
    most_levelled: int = 8_000
    # A violation of 1 is first charged this many typical prices, plus this share of the plan's cost.
    first_weight: float = 10.0
    first_weight_of_cost: float = 0.1
    # The evaluator takes up to this many seconds for each component and job, once every job has a date of its own.
    # That time is kept free for the last offer.
    evaluation_seconds: float = 2.5e-7
    # A proof gets this many batches as soon as there is a plan, which settles the smallest studies at once.
    first_proof_batches: int = 10


COOLING = Cooling()


class DateWalker(Walker):
    def __init__(self, scheduling: Scheduling, schedules: Records, seed: int, stream: int, price: float) -> None:
        self.scheduling = scheduling
        self.plant = scheduling.plant
        cost = float(schedules.count @ self.plant.options.price[:, 0])
        weight = COOLING.first_weight * price + COOLING.first_weight_of_cost * cost
        self.chain = annealing_kernel.new_chain(self.plant, schedules, generator(seed, stream), weight)
        self.score = self.chain.score
        self.has_feasible_start = False
        # A move recomputes one module at every check, and every module at a few checks.
        checks = schedules.count.sum() + len(schedules)
        module_size = len(schedules) / len(self.plant.flat.root)
        self.effort = float(500 + 15 * checks * (3 + module_size + len(self.chain.scratch.values) / 4))

    def refresh(self) -> None:
        annealing_kernel.refresh(self.plant, self.chain)

    def run(self, part: Slice) -> None:
        if self.has_feasible_start:
            moves = np.log(part.length / len(self.plant.free))
            skipped = float(np.interp(moves, np.log(COOLING.polishing_moves), [COOLING.polishing_skips, 0.0]))
            part = part._replace(start=skipped + (1 - skipped) * part.start, end=skipped + (1 - skipped) * part.end)
        annealing_kernel.anneal(self.plant, self.chain, part)

    def best_plan(self) -> Plan:
        return self.scheduling.plan(self.chain.best)

    def tighten(self, share: float) -> None:
        self.chain.status.limit_share *= 1 - share
        self.refresh()


class HoppingWalker(Walker):
    """Goes on from another walker's renewals by basin hopping, and shares its record.

    That walker needs a refresh afterwards. A step of levelling counts as the small moves that take as long.
    """

    def __init__(self, base: DateWalker) -> None:
        self._base = base
        self._credit = 0.0
        self.score = base.score
        self.effort = base.effort
        status = np.array([base.chain.status]).view(np.recarray)[0]
        status.weight = COOLING.hopping_weight_of_cost * base.score.cost or status.weight
        self.chain = base.chain._replace(status=status)
        checks = 1 + int(self.chain.schedules.count.sum())
        self._bench = levelling_kernel.new_bench(base.plant, self.chain, 2 * checks + 10)
        self._step_effort = 500 + 45 * checks * len(self.chain.schedules)

    @staticmethod
    def suits(base: DateWalker) -> bool:
        schedules = base.chain.schedules
        is_small = len(schedules) * schedules.count.sum() <= COOLING.most_levelled
        return bool(is_small and base.plant.most_jobs.max() > 1 and np.isfinite(base.plant.limit))

    def run(self, part: Slice) -> None:
        self._credit += part.moves * self.effort / self._step_effort
        if self._credit >= 1:
            part = part._replace(moves=int(self._credit))
            self._credit -= levelling_kernel.hop(self._base.plant, self.chain, self._bench, part)

    def best_plan(self) -> Plan:
        return self._base.best_plan()

    def tighten(self, share: float) -> None:
        self.chain.status.limit_share *= 1 - share
        self._base.tighten(share)


def anneal_dates(search: Search, scheduling: Scheduling, fallback: Plan, proof: BranchAndBound | None) -> None:
    """Searches from the best plan so far, or else from `fallback`."""
    plant = scheduling.plant
    size = len(plant.free)
    if not size:
        search.prove_complete()
    if not size or search.proved or search.interrupted():
        return
    prices = plant.options.price[plant.free].ravel()
    price = price_scale(prices)
    low_price = np.quantile(prices[prices > 0], COOLING.low_price_quantile) if prices.any() else 1.0
    schedules = _first_schedules(search, scheduling, fallback)
    walkers = [DateWalker(scheduling, schedules, search.seed, stream, price) for stream in range(search.threads)]
    for walker in walkers:
        walker.has_feasible_start = search.best is not None
    with Annealer(search, walkers) as annealer:
        annealer.on_every_core(DateWalker.refresh, walkers)
        if search.impossible is None:
            if search.best is None or proof is not None:
                annealer.first_plan(COOLING.brief_moves * size, COOLING.brief_heat * price)
            if proof is not None:
                proof.advance(COOLING.first_proof_batches)
                annealer.side_task = proof.advance
            reserve = 0.0 if search.iterations else COOLING.evaluation_seconds * len(schedules) * schedules.count.sum()
            if annealer.left > reserve:
                _improve(annealer, walkers, price, low_price, share=1 - reserve / annealer.left)
        else:
            annealer.nearest_miss(COOLING.nearest_miss_moves * size, COOLING.brief_heat * price)


def _improve(annealer: Annealer, walkers: list[DateWalker], price: float, low_price: float, share: float) -> None:
    """An anneal finds the rhythms that suit the plant, and hopping then the cheapest counts that can keep to them."""
    full = COOLING.full_moves * len(walkers[0].plant.free)
    hot, cold = COOLING.hopping_heat
    for moves in annealer.rounds(2 * full if HoppingWalker.suits(walkers[0]) else full, share):
        will_hop = annealer.search.best is not None and HoppingWalker.suits(walkers[0])
        hopping = max(min(moves - full, moves / 2), COOLING.least_hopping_share * moves) if will_hop else 0.0
        end = annealer.now + moves / annealer.speed
        annealer.anneal(moves - hopping, COOLING.full_heat * price, COOLING.last_heat * low_price)
        if will_hop and annealer.running() and all(map(HoppingWalker.suits, walkers)):
            annealer.walkers = [HoppingWalker(walker) for walker in walkers]
            annealer.cool(end - annealer.now, hot * price, cold * price)
            annealer.walkers = walkers
            annealer.offer()
            annealer.on_every_core(DateWalker.refresh, walkers)


def _first_schedules(search: Search, scheduling: Scheduling, fallback: Plan) -> Records:
    """The best plan's schedules, if a chain has room for their jobs."""
    plant = scheduling.plant
    if search.best is not None:
        schedules = scheduling.schedules(search.best.plan)
        if (schedules.count[plant.free] <= plant.most_jobs[plant.free]).all():
            return schedules
    locked = {row.component for row in search.locked_rows}
    rows = (*search.locked_rows, *(row for row in fallback.rows if row.component not in locked))
    return scheduling.schedules(Plan("", rows))


def warm_up_dates(scheduling: Scheduling) -> None:
    walker = DateWalker(scheduling, scheduling.schedules(Plan()), seed=1, stream=0, price=1.0)
    walker.refresh()
    part = Slice(moves=1, start=0.0, end=1.0, length=1.0, hot=1.0, cold=1.0)
    walker.run(part)
    if scheduling.plant.most_jobs.max() > 1:
        levelling_kernel.hop(
            walker.plant, walker.chain, levelling_kernel.new_bench(walker.plant, walker.chain, 1), part
        )
