"""Picks one pattern from each module, by the study's objective."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cost_step import common_step
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.crews.planner import Cut
from selmaint_engine.solvers.jit.numerics_kernel import WORST_LOSS
from selmaint_engine.solvers.selection.knapsack import Answer, Knapsack, KnapsackSolver
from selmaint_engine.solvers.selection.option_kernel import BUDGET
from selmaint_engine.solvers.selection.option_table import Selection
from selmaint_engine.solvers.selection.pareto import Patterns
from selmaint_engine.solvers.selection.priced_loss import PricedLoss, PricedLossSearch

OnBound = Callable[[float], None]
# A limit is what each column uses of it, and how much there is.
Limit = tuple[Floats, float]


def _ignore(bound: float) -> None:
    return


class Combiner:
    """The patterns of all modules are the columns of a knapsack. `accept(choice)` has the last word on feasibility."""

    def __init__(
        self, search: Search, selection: Selection, patterns: list[Patterns], accept: Callable[[Ints], bool]
    ) -> None:
        self._search = search
        self._selection = selection
        self._patterns = patterns
        self._accept = accept
        sizes = [len(own.options) for own in patterns]
        self._firsts = np.cumsum([0, *sizes[:-1]])
        self.groups = np.repeat(np.arange(len(sizes)), sizes)
        self.failing = np.vstack([own.failing for own in patterns])
        options = selection.choices.options
        jobs = np.concatenate([(np.array(own.components) * options.shape[1] + own.options).ravel() for own in patterns])
        ends = np.cumsum([0, *np.repeat([len(own.components) for own in patterns], sizes)])
        self._jobs = sparse.csc_array((np.ones(len(jobs)), jobs, ends), shape=(options.size, len(self.groups)))
        self.costs = options.cost.ravel() @ self._jobs
        self.times = options.duration.ravel() @ self._jobs
        self._limits: list[Limit] = [(self.costs, selection.choices.resources.limit[BUDGET])]
        self._stocks: list[Cut] = []
        self._share_resources()

    def _share_resources(self) -> None:
        """Adds the limits that the patterns could not keep alone. Those that few modules draw on are kept sparse."""
        choices = self._selection.choices
        units, options, places = np.nonzero(choices.drawn)
        order = np.argsort(drawn := choices.drawn[units, options, places], kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(drawn[order])) + 1) if len(order) else ():
            resource = int(drawn[own[0]])
            limit, unit, _ = choices.resources[resource].tolist()
            amounts = choices.amounts[units[own], options[own], places[own]]
            modules = len(np.unique(choices.flat.module_of[units[own]]))
            if math.isinf(limit) or resource in self._selection.crews:
                continue
            if (amounts < 0).any() or 2 * modules > len(choices.flat.root):
                self._limits.append((self._selection.use_of(resource).ravel() @ self._jobs, limit))
            elif modules > 1 and len(self._patterns) > 1:
                scale = 1.0 if (amounts == 1).all() else 1e3 / unit
                jobs = units[own] * choices.options.shape[1] + options[own]
                self._stocks.append(Cut(jobs, amounts * scale, limit * scale))

    def choice(self, columns: Ints) -> Ints:
        choice = np.zeros(len(self._selection.rows), dtype=np.int64)
        for own, pattern in zip(self._patterns, (columns - self._firsts).tolist(), strict=True):
            choice[list(own.components)] = own.options[pattern]
        return choice

    def best(self, losses: Floats, *, proving: bool = False) -> Answer:
        """The best columns, given each one's loss; of equals, the cheapest. If `proving`, bounds go to the search."""
        goal = self._selection.choices.goal
        limits = [*self._limits, (losses, goal.loss_limit)]
        on_bound = self._prove if proving else _ignore
        if not goal.by_loss and not goal.by_time:
            return self._cheapest(losses, limits, None, on_bound)
        values = losses if goal.by_loss else self.times
        answer = self._solve(values, limits, None, on_bound)
        if not answer.complete:
            return answer
        if answer.columns is None:  # Every plan may be certain to fail, and then they all tie.
            may_fail = goal.by_loss and math.isinf(goal.loss_limit)
            return self._solve(self.costs, limits, None, _ignore) if may_fail else answer
        tie = (values, float(values[answer.columns].sum()) * (1 + 1e-12))
        if goal.by_loss:
            return Answer(self._solve(self.costs, [*self._limits, tie], answer.columns, _ignore).columns, True)
        return Answer(self._cheapest(losses, [*limits, tie], answer.columns, _ignore).columns, True)

    def safest(self, losses: Floats) -> Answer:
        """The columns of least loss, whatever reliability is required."""
        return self._solve(losses, self._limits, None, _ignore)

    def _cheapest(self, losses: Floats, limits: list[Limit], start: Ints | None, on_bound: OnBound) -> Answer:
        goal = self._selection.choices.goal
        if not goal.loss_price:
            return self._solve(self.costs, limits, start, on_bound)
        if (found := self._knapsack(self.costs, limits)) is None:
            return Answer(None, True)
        problem, usable = found
        capped = np.minimum(losses[usable], WORST_LOSS)
        firsts = np.flatnonzero(np.diff(problem.groups, prepend=-1))
        least = float(np.minimum.reduceat(capped, firsts).sum())
        most = max(least, min(float(np.maximum.reduceat(capped, firsts).sum()), goal.loss_limit))

        def solver_for(values: Floats, on_floor: OnBound) -> KnapsackSolver:
            return self._solver(replace(problem, values=values, step=0.0), usable, on_floor)

        priced = PricedLoss(problem.values, capped, goal.loss_price, least, most)
        answer = PricedLossSearch(priced, self._search, solver_for, on_bound).run(_among(usable, start))
        return Answer(None if answer.columns is None else usable[answer.columns], answer.complete)

    def _solve(self, values: Floats, limits: list[Limit], start: Ints | None, on_bound: OnBound) -> Answer:
        if (found := self._knapsack(values, limits)) is None:
            return Answer(None, True)
        problem, usable = found
        answer = self._solver(problem, usable, on_bound).solve(_among(usable, start))
        return Answer(None if answer.columns is None else usable[answer.columns], answer.complete)

    def _knapsack(self, values: Floats, limits: list[Limit]) -> tuple[Knapsack, Ints] | None:
        """The knapsack of the columns whose figures are finite, and those columns. None if a module has none."""
        limits = [limit for limit in limits if math.isfinite(limit[1])]
        figures = np.column_stack([values, *(usage for usage, _ in limits)])
        usable = np.flatnonzero(np.isfinite(figures).all(axis=1))
        if len(np.unique(self.groups[usable])) < len(self._patterns):
            return None
        options = self._selection.choices.options
        amounts = options.cost if values is self.costs else options.duration if values is self.times else None
        problem = Knapsack(
            groups=self.groups[usable],
            values=values[usable],
            usage=figures[usable, 1:],
            limits=np.array([amount for _, amount in limits]),
            jobs=self._jobs[:, usable],
            stocks=self._stocks,
            crews=list(self._selection.crews.values()),
            step=0.0 if amounts is None else common_step(np.unique(amounts).tolist()),
        )
        return problem, usable

    def _solver(self, problem: Knapsack, usable: Ints, on_bound: OnBound) -> KnapsackSolver:
        return KnapsackSolver(
            problem, self._search, lambda columns: self._accept(self.choice(usable[columns])), on_bound
        )

    def _prove(self, bound: float) -> None:
        """Records a lower bound on the knapsack's values, which is infinite if it has no solution."""
        search = self._search
        goal = self._selection.choices.goal
        best = search.objective
        if goal.by_loss:
            bound = max(math.exp(-max(bound, 0)), best or 0.0)
        else:
            # Every plan pays the stop cost but the empty one, which the search has scored already.
            bound = min(max(bound, 0) + (0 if goal.by_time else goal.stop_price), math.inf if best is None else best)
        if math.isfinite(bound):
            search.prove_bound(bound, self._selection.coverage)


def _among(usable: Ints, columns: Ints | None) -> Ints | None:
    return None if columns is None else np.searchsorted(usable, columns)
