"""Solves a selection exactly, by combining its modules' undominated patterns, or by search if they are too many."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Slice
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.selection.knapsack import Answer, Knapsack, KnapsackSolver
from selmaint_engine.solvers.selection.option_kernel import COST, LOSS, Choices
from selmaint_engine.solvers.selection.option_search import ChoiceWalker, anneal_choices, enumerate_plans
from selmaint_engine.solvers.selection.option_table import Selection, losses
from selmaint_engine.solvers.selection.pareto import PatternFinder, Patterns, in_series

# Comparisons of patterns, at about a nanosecond each, before the modules count as too large.
_EFFORT = 1.5e9
_MOST_COUPLED = 60
_SURELY_SMALL = 20_000


@dataclass(frozen=True)
class Outcome:
    """The best choice found within a selection's limits, if any. `complete` says that there is no better one."""

    choice: Ints | None
    complete: bool


def select(
    search: Search, selection: Selection, accept: Callable[[Ints], bool], *, proving: bool = True, share: float = 1.0
) -> Outcome:
    """`accept(choice)` has the last word on feasibility. If `proving`, the selection holds every feasible plan."""
    choices, modules = selection.choices, search.model.structure.modules
    if search.best is None and any(
        math.prod(choices.counts[list(m.components)].tolist()) > _SURELY_SMALL for m in modules
    ):
        anneal_choices(search, selection, share, brief=True)
    patterns = module_patterns(choices, search)
    if patterns is not None and len(choices.weights) > 1 and len(patterns) > 1:
        _linearize(choices, Combiner(search, patterns, accept))
        patterns = joint_patterns(choices, search)
    if patterns is None:
        return Outcome(anneal_choices(search, selection, share), False)
    combiner = Combiner(search, patterns, accept)
    answer = combiner.best(
        losses(combiner.failing @ choices.weights), choices.limits, choices.objective, proving=proving
    )
    return Outcome(None if answer.columns is None else combiner.choice(answer.columns), answer.complete)


def _linearize(choices: Choices, combiner: "Combiner") -> None:
    """For a random mission: solves with the loss replaced by its tangent at the last plan, until that settles.

    The tangent never understates the loss (Jensen's inequality), so each plan that it allows is reliable enough.
    """
    by_case = np.minimum(losses(combiner.failing), 700)
    shares, offset, last = choices.weights, 0.0, None
    for attempt in range(8):
        limits = choices.limits - [0, 0, offset]
        loss = np.where(combiner.failing.min(axis=1) < 1, by_case @ shares, np.inf)
        columns = combiner.best(loss, limits, choices.objective, checked=False).columns
        if columns is None and not attempt:  # The first tangent is the crudest: take the next at the safest plan.
            columns = combiner.best(loss, limits + np.array([0, 0, np.inf]), LOSS, checked=False).columns
        if columns is None or (last is not None and np.array_equal(columns, last)):
            return
        total, last = by_case[columns].sum(axis=0), columns
        surviving = choices.weights * np.exp(total.min() - total)
        shares = surviving / surviving.sum()
        offset = float(total.min() - math.log(surviving.sum()) - shares @ total)


def module_patterns(choices: Choices, search: Search) -> list[Patterns] | None:
    """Every module's undominated patterns, or None if one is too large."""
    finder, found = PatternFinder(choices, search, choices.limits, _EFFORT), []
    for module in search.model.structure.modules:
        if (patterns := finder.find(module)) is None:
            return None
        found.append(patterns)
    return found


def joint_patterns(choices: Choices, search: Search) -> list[Patterns] | None:
    """The whole system's patterns, as one module. A random mission needs that, since it couples all of them."""
    if len(choices.counts) > _MOST_COUPLED:
        return None
    limits = choices.limits.copy()
    if search.objective is not None and choices.objective != LOSS:
        limits[choices.objective] = min(limits[choices.objective], search.objective * (1 + 1e-9))
    patterns = PatternFinder(choices, search, limits, _EFFORT).find(in_series(search.model.structure.modules))
    return None if patterns is None else [patterns]


class Combiner:
    """Picks one pattern from each module. `accept(choice)` has the last word on feasibility."""

    def __init__(self, search: Search, patterns: list[Patterns], accept: Callable[[Ints], bool]) -> None:
        self._search, self._patterns, self._accept = search, patterns, accept
        sizes = [len(own.amounts) for own in patterns]
        self.groups, self._first = np.repeat(np.arange(len(sizes)), sizes), np.cumsum([0, *sizes])
        self.amounts = np.vstack([own.amounts for own in patterns])
        self.failing = np.vstack([own.failing for own in patterns])

    def choice(self, columns: Ints) -> Ints:
        choice = np.zeros(len(self._search.model.names), dtype=np.int64)
        for own, pattern in zip(self._patterns, (columns - self._first[:-1]).tolist(), strict=True):
            choice[list(own.components)] = own.options[pattern]
        return choice

    def best(
        self, loss: Floats, limits: Floats, objective: int, *, proving: bool = False, checked: bool = True
    ) -> Answer:
        """The best columns, given each one's loss; of equals, the cheapest.

        If `proving`, bounds go to the search. Unless `checked`, a choice that is refused counts all the same.
        """
        search, figures = self._search, np.column_stack([self.amounts, loss])

        def solve(objective: int, limits: Floats, start: Ints | None, proving: bool) -> Answer:
            limited = np.flatnonzero(np.isfinite(limits))
            usable = np.flatnonzero(np.isfinite(figures[:, [objective, *limited]]).all(axis=1))
            if len(np.unique(self.groups[usable])) < len(self._patterns):
                return Answer(None, True)
            answer = KnapsackSolver(
                Knapsack(self.groups[usable], figures[usable, objective], figures[usable][:, limited], limits[limited]),
                search,
                lambda columns: self._accept(self.choice(usable[columns])) or not checked,
                (lambda bound: _prove(search, objective, bound)) if proving else lambda bound: None,
            ).solve(None if start is None else np.searchsorted(usable, start))
            return Answer(None if answer.columns is None else usable[answer.columns], answer.complete)

        answer = solve(objective, limits, None, proving)
        if objective == COST or not answer.complete:
            return answer
        if answer.columns is None:  # Every plan may be certain to fail, and then they all tie.
            return solve(COST, limits, None, False) if objective == LOSS and math.isinf(limits[LOSS]) else answer
        tied = limits.copy()
        tied[objective] = min(tied[objective], figures[answer.columns, objective].sum() * (1 + 1e-12))
        return Answer(solve(COST, tied, answer.columns, False).columns, True)


def _prove(search: Search, objective: int, bound: float) -> None:
    """Records a lower bound on the kernels' objective. It holds only for plans that beat the best so far."""
    value = search.objective
    if objective == LOSS:
        search.prove_bound(max(math.exp(-max(bound, 0)), value or 0.0))
    else:
        search.prove_bound(min(max(bound, 0), math.inf if value is None else value))


def warm_up_selection(search: Search, selection: Selection) -> None:
    module_patterns(selection.choices, search)
    ChoiceWalker(selection, 1, 0, 1.0).run(Slice(1, 0.0, 1.0, 1.0, 1.0, 1.0))
    enumerate_plans(search, selection)
