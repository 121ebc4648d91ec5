"""Enumeration and annealing over a selection."""

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.annealing import Annealer, Walker, price_scale
from selmaint_engine.solvers.core.cooling_kernel import Slice
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.selection import option_kernel as kernels
from selmaint_engine.solvers.selection.option_kernel import LOSS
from selmaint_engine.solvers.selection.option_table import Selection


def enumerate_plans(search: Search, selection: Selection) -> None:
    """Tries every plan, and proves the best one optimal if it gets through them all."""
    choices = selection.choices
    chain = kernels.new_chain(choices, generator(0), 1.0)
    kernels.refresh(choices, chain)

    def cutoff() -> Floats:
        if search.best is None:
            return np.full(2, np.inf)
        return np.array([search.rank(search.best)[0], search.best.cost * (1 - 1e-11)])

    def step(count: int) -> bool:
        while count:
            passed, found = kernels.next_candidate(choices, chain, cutoff(), count)
            count -= passed
            if found:
                search.offer(selection.plan(chain.choice))
                if search.interrupted():
                    return False
        return False

    if search.in_slices(selection.size, step) and not search.interrupted():
        search.prove_complete()
    if search.best is None:
        search.offer(selection.plan(chain.best))


class ChoiceWalker(Walker):
    def __init__(self, selection: Selection, seed: int, stream: int, unit: float) -> None:
        self.selection, self.choices = selection, selection.choices._replace(limits=selection.choices.limits.copy())
        self.choices.limits[LOSS] *= 1 - 1e-9
        self.chain = kernels.new_chain(self.choices, generator(seed, stream), 10 * unit)
        self.score = self.chain.score
        self.effort = 300 + self.chain.values.size * 3 + 20 * len(self.choices.weights)
        kernels.refresh(self.choices, self.chain)

    def run(self, part: Slice) -> None:
        kernels.anneal(self.choices, self.chain, part)

    def best_plan(self) -> Plan:
        return self.selection.plan(self.chain.best)

    def move_to(self, plan: Plan) -> None:
        self.chain.choice[:] = self.selection.choice(plan)
        kernels.refresh(self.choices, self.chain)

    def tighten(self, share: float) -> None:
        self.choices.limits[LOSS] *= 1 - share


def anneal_choices(search: Search, selection: Selection, share: float, *, brief: bool = False) -> Ints | None:
    """Searches for a share of what is left, or just long enough for a first plan if `brief`, or for a nearest miss.

    Returns the best choice within the selection's limits, if it found one.
    """
    choices, size = selection.choices, len(selection.rows)
    if choices.objective == LOSS:
        unit = 1 / size
    else:
        unit = price_scale(np.abs(np.diff(choices.amounts[..., choices.objective], axis=1)).ravel())
    walkers = [ChoiceWalker(selection, search.seed, stream, unit) for stream in range(search.threads)]
    with Annealer(search, walkers) as annealer:
        annealer.resume_from_best()
        if search.impossible is not None:
            annealer.nearest_miss(2000 * size, 0.1 * unit)
        elif brief:
            annealer.first_plan(300 * size, 0.1 * unit)
        else:
            annealer.repeat(20_000 * size, 0.4 * unit, 0.005 * unit, share)
    within = [walker for walker in walkers if walker.score.best_violation == 0]
    return min(within, key=lambda walker: walker.score.best_cost).chain.best if within else None
