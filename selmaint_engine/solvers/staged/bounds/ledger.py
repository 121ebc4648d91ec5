"""The proofs' one contact with the search: the plan to beat, the plans found, and what has been proved."""

import math
from collections.abc import Generator
from typing import TypeVar

import numpy as np

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.cost_step import cost_step, rounded_up
from selmaint_engine.solvers.core.coverage import AT_BREAKS
from selmaint_engine.solvers.core.search import OPTIMALITY_GAP, Search
from selmaint_engine.solvers.staged.bounds.problem import Problem
from selmaint_engine.solvers.staged.bounds.region import Region
from selmaint_engine.studies import Evaluation
from selmaint_engine.studies.description import features

Product = TypeVar("Product")
# Long work is a generator. It pauses often, and each time yields roughly the nanoseconds that it has just used.
Work = Generator[float, None, Product]

# The price of losses is bounded by a chord, and a crew by its person-hours. The budget is left to the evaluator.
COVERAGE = AT_BREAKS.relaxing(features.LOSS_PRICES, features.CREWS)

# A region is given up once it cannot beat the best plan by this share.
_CLOSE_ENOUGH = OPTIMALITY_GAP / 100


class Ledger:
    """Amounts are in the problem's unit. All reasoning is about the plans that are cheaper than the best known."""

    def __init__(self, search: Search, problem: Problem) -> None:
        self.search = search
        self.problem = problem
        self.bound = 0.0
        self._step = cost_step(problem.description) / problem.unit
        # The evaluator may refuse a plan without a proof that its crews cannot fit. No bound may pass such a plan.
        self._least_in_doubt = math.inf

    @property
    def rival(self) -> Evaluation | None:
        """The best plan. Failing that, one that is only over a budget on its whole cost, as any dearer one is too."""
        best = self.search.best
        miss = self.search.miss
        if best is None and miss is not None and miss.broken == ("budget",) and not self.problem.loss_prices.any():
            return miss
        return best

    @property
    def ceiling(self) -> float:
        return math.inf if (rival := self.rival) is None else rival.cost / self.problem.unit

    @property
    def cutoff(self) -> float:
        """Only plans that cost less than this are still of interest."""
        if math.isinf(ceiling := self.ceiling):
            return ceiling
        return ceiling - max(_CLOSE_ENOUGH * ceiling, self._step - 2 * OPTIMALITY_GAP * ceiling)

    def known_cells(self) -> Ints | None:
        """The best plan or the nearest miss, less any work that the problem leaves out as useless."""
        if (known := self.search.best or self.search.miss) is None:
            return None
        return Region.whole(self.problem).nearest(self.problem.description.cells(known.plan)[: self.problem.size])

    def offer(self, cells: np.ndarray) -> Work[Evaluation]:
        evaluation = self.search.offer(self.problem.description.plan(cells))
        yield 1e6 + 200.0 * cells.size + 2e4 * len(evaluation.work)
        return evaluation

    def rule_on(self, cells: np.ndarray) -> Work[Evaluation]:
        """Offers a plan that the proof will not come back to."""
        evaluation = yield from self.offer(cells)
        fits = [crew.fits for use in evaluation.breaks for crew in use.crews]
        if None in fits and False not in fits and set(evaluation.broken) <= {"crews", "break"}:
            self._least_in_doubt = min(self._least_in_doubt, evaluation.cost / self.problem.unit)
        return evaluation

    def record(self, bound: float) -> None:
        """Records that no plan of interest costs less than `bound`, which is infinite if there is none."""
        search = self.search
        bound = min(rounded_up(min(bound, self.cutoff), self._step), self.ceiling, self._least_in_doubt)
        if bound > self.bound:
            self.bound = bound
            if math.isinf(bound):
                search.prove_impossible("", COVERAGE)
                return
            search.prove_bound(bound * self.problem.unit, COVERAGE)
        # The plan that is only over the budget may have turned up since the bound last rose.
        if search.best is None and self.rival and self.bound > self.problem.budget * (1 + OPTIMALITY_GAP):
            search.prove_impossible("", COVERAGE)


def misfits(evaluation: Evaluation) -> list[tuple[int, str]]:
    """Each stage and crew whose jobs are proved not to fit."""
    return [(use.mission - 1, crew.crew) for use in evaluation.breaks for crew in use.crews if crew.fits is False]
