"""Enumeration and annealing over a selection."""

import math
from dataclasses import dataclass

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.annealing import Annealer, Walker, price_scale
from selmaint_engine.solvers.core.cooling_kernel import Slice
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.selection.option_kernel import new_chain, refresh
from selmaint_engine.solvers.selection.option_table import Selection
from selmaint_engine.solvers.selection.search_kernel import anneal, next_candidate


@dataclass(frozen=True)
class Cooling:
    """Moves are counted for each component. Temperatures are multiples of a typical step in the objective."""

    # A full anneal has at least this many moves, and cools from `hot` to `cold`.
    moves: int = 20_000
    hot: float = 0.4
    cold: float = 0.005
    # The anneals for a first plan and for a nearest miss have up to this many moves, and begin at `brief_hot`.
    first_plan_moves: int = 20_000
    nearest_miss_moves: int = 2_000
    brief_hot: float = 0.2
    # Passing a limit by its whole size costs this much at first.
    first_penalty: float = 10.0


COOLING = Cooling()


def enumerate_plans(search: Search, selection: Selection) -> None:
    """Tries every plan, and proves the best one optimal if it gets through them all."""
    choices = selection.choices._replace(crews=np.zeros(0, dtype=np.int64))
    chain = new_chain(choices, generator(0), 1.0)
    refresh(choices, chain)

    def step(count: int) -> bool:
        while count:
            best = search.best
            best_value = math.inf if best is None else search.rank(best)[0]
            best_cost = math.inf if best is None else best.cost * (1 - 1e-11)
            passed, found = next_candidate(choices, chain, best_value, best_cost, count)
            count -= passed
            if found:
                search.offer(selection.plan(chain.choice))
                if search.interrupted():
                    return False
        return False

    if search.in_slices(selection.size, step) and not search.interrupted():
        # A plan for which the evaluator found no schedule may still have one.
        search.prove_complete(selection.coverage.relaxing("crews"))
    if search.best is None:
        search.offer(selection.plan(chain.best))


class ChoiceWalker(Walker):
    def __init__(self, selection: Selection, seed: int, stream: int, unit: float) -> None:
        self.selection = selection
        self.choices = selection.choices
        self.tighten(1e-9)
        self.chain = new_chain(self.choices, generator(seed, stream), COOLING.first_penalty * unit)
        self.score = self.chain.score
        scheduling = 0.02 * len(selection.rows) ** 2 / len(selection.crews) if selection.crews else 0
        self.effort = 300 + self.chain.values.size * 3 + 20 * len(self.choices.weights) + scheduling
        refresh(self.choices, self.chain)

    def run(self, part: Slice) -> None:
        anneal(self.choices, self.chain, part)

    def best_plan(self) -> Plan:
        return self.selection.plan(self.chain.best)

    def move_to(self, plan: Plan) -> None:
        self.chain.choice[:] = self.selection.choice(plan)
        refresh(self.choices, self.chain)

    def tighten(self, share: float) -> None:
        goal = self.choices.goal
        self.choices = self.choices._replace(goal=goal._replace(loss_limit=goal.loss_limit * (1 - share)))


def anneal_choices(search: Search, selection: Selection, share: float, *, brief: bool = False) -> Ints | None:
    """Searches for a share of what is left, or just long enough for a first plan if `brief`, or for a nearest miss.

    Returns the best choice within the selection's limits, if it found one.
    """
    choices = selection.choices
    size = len(selection.rows)
    amounts = choices.options.duration if choices.goal.by_time else choices.options.cost
    unit = 1 / size if choices.goal.by_loss else price_scale(np.abs(np.diff(amounts, axis=1)).ravel())
    walkers = [ChoiceWalker(selection, search.seed, stream, unit) for stream in range(search.threads)]
    with Annealer(search, walkers) as annealer:
        annealer.resume_from_best()
        if search.impossible is not None:
            annealer.nearest_miss(COOLING.nearest_miss_moves * size, COOLING.brief_hot * unit)
        elif brief:
            annealer.first_plan(COOLING.first_plan_moves * size, COOLING.brief_hot * unit)
        else:
            annealer.repeat(COOLING.moves * size, COOLING.hot * unit, COOLING.cold * unit, share)
    within = [walker for walker in walkers if walker.score.best_violation == 0]
    return min(within, key=lambda walker: walker.score.best_cost).chain.best if within else None
