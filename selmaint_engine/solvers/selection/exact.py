"""Solves a selection exactly, by combining its modules' undominated patterns, or by search if they are too many."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.reliability.structure import Module, in_series
from selmaint_engine.solvers.core.cooling_kernel import Slice
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.selection.combiner import Combiner
from selmaint_engine.solvers.selection.greedy import greedy_choice
from selmaint_engine.solvers.selection.option_search import ChoiceWalker, anneal_choices, enumerate_plans
from selmaint_engine.solvers.selection.option_table import Selection, losses
from selmaint_engine.solvers.selection.pareto import PatternFinder, Patterns


@dataclass(frozen=True)
class Reach:
    """When a selection counts as too large to solve exactly."""

    # The search for patterns gives up after this many comparisons in one module, at about a nanosecond each.
    comparisons: float = 1.5e9
    # It also gives up after this share of the time that is left, so that annealing gets the rest.
    time_share: float = 0.6
    # A random mission couples all the components, and their joint patterns are sought for at most this many.
    coupled_components: int = 60
    # Once a module has taken this many comparisons, the search pauses for a brief anneal, to have a good plan to show.
    slow_comparisons: float = 1e8
    # A random mission's loss is replaced by at most this many tangents in turn.
    tangents: int = 8


REACH = Reach()


@dataclass(frozen=True)
class Selected:
    """The best choice found within a selection's limits, if any. `complete` says that there is no better one."""

    choice: Ints | None
    complete: bool


def select(
    search: Search, selection: Selection, accept: Callable[[Ints], bool], *, proving: bool = True, share: float = 1.0
) -> Selected:
    """`accept(choice)` has the last word on feasibility. If `proving`, the selection holds every feasible plan.

    If there is no exact answer, a `share` of the time that is left goes into annealing.
    """
    selected = _combine(search, selection, accept, proving)
    if selected is None and selection.crews and search.running():
        # Far fewer patterns are undominated in person-hours. They give a bound, and their optimum may happen to fit.
        _combine(search, replace(selection, crews={}), _offering(accept), proving)
    return selected or Selected(anneal_choices(search, selection, share), False)


def _offering(accept: Callable[[Ints], bool]) -> Callable[[Ints], bool]:
    """Lets `accept` see each choice, but takes no notice of a refusal."""
    return lambda choice: accept(choice) or True


def _combine(search: Search, selection: Selection, accept: Callable[[Ints], bool], proving: bool) -> Selected | None:
    """None if the patterns are too many."""
    weights = selection.choices.weights
    patterns = module_patterns(selection, search)
    if patterns is not None and len(weights) > 1 and len(patterns) > 1:
        _linearize(search, selection, Combiner(search, selection, patterns, _offering(accept)))
        patterns = _joint_patterns(selection, search)
    if patterns is None:
        return None
    if not all(len(own.options) for own in patterns):
        return Selected(None, True)
    combiner = Combiner(search, selection, patterns, accept)
    answer = combiner.best(losses(combiner.failing @ weights), proving=proving)
    return Selected(None if answer.columns is None else combiner.choice(answer.columns), answer.complete)


def _linearize(search: Search, selection: Selection, combiner: Combiner) -> None:
    """For a random mission: solves with the loss replaced by its tangent at the last plan, until that settles.

    The tangent never understates the loss (Jensen's inequality), so each plan that it allows is reliable enough.
    """
    weights = selection.choices.weights
    by_case = np.minimum(losses(combiner.failing), 700)
    shares = weights
    offset = 0.0
    last = None
    for attempt in range(REACH.tangents):
        tangent = by_case @ shares + offset * (combiner.groups == 0)
        tangent[combiner.failing.min(axis=1) >= 1] = np.inf
        columns = combiner.best(tangent).columns
        if columns is None and not attempt:  # The first tangent is the crudest, so the next is at the safest plan.
            columns = combiner.safest(tangent).columns
        if columns is None or (last is not None and np.array_equal(columns, last)) or search.interrupted():
            return
        last = columns
        total = by_case[columns].sum(axis=0)
        surviving = weights * np.exp(total.min() - total)
        shares = surviving / surviving.sum()
        offset = max(0.0, float(total.min() - math.log(surviving.sum()) - shares @ total))


def module_patterns(selection: Selection, search: Search) -> list[Patterns] | None:
    """Every module's undominated patterns, or None if one is too large. A module with none is listed alone."""
    return _patterns(selection, search, list(selection.modules), math.inf)


def _joint_patterns(selection: Selection, search: Search) -> list[Patterns] | None:
    """The whole system's patterns, as one module. A random mission needs that, since it couples all of them."""
    if len(selection.rows) > REACH.coupled_components:
        return None
    best = search.objective
    ceiling = math.inf if best is None or selection.choices.goal.by_loss else best * (1 + 1e-9)
    return _patterns(selection, search, [in_series(selection.modules)], ceiling)


def _patterns(selection: Selection, search: Search, modules: list[Module], ceiling: float) -> list[Patterns] | None:
    deadline = math.inf if search.iterations else search.seconds + REACH.time_share * search.seconds_left

    def give_up(comparisons: float) -> bool:
        if comparisons > REACH.slow_comparisons and not search.moves:
            anneal_choices(search, selection, 1.0, brief=True)
        return comparisons > REACH.comparisons or search.interrupted() or search.seconds > deadline

    finder = PatternFinder(selection, ceiling, give_up)
    found = []
    for module in modules:
        if (patterns := finder.find(module)) is None:
            return None
        if not len(patterns.options):
            return [patterns]
        found.append(patterns)
    return found


def warm_up_selection(search: Search, selection: Selection) -> None:
    module_patterns(selection, search)
    greedy_choice(search, selection.choices)
    ChoiceWalker(selection, 1, 0, 1.0).run(Slice(1, 0.0, 1.0, 1.0, 1.0, 1.0))
    enumerate_plans(search, selection)
