"""The default solver for the next break."""

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.coverage import AT_BREAKS
from selmaint_engine.solvers.core.diagnosis import rule_out
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.selection.break_table import BreakTable
from selmaint_engine.solvers.selection.exact import select, warm_up_selection
from selmaint_engine.solvers.selection.greedy import offer_greedy_plan
from selmaint_engine.solvers.selection.option_search import anneal_choices, enumerate_plans
from selmaint_engine.solvers.selection.option_table import Selection, losses

# With work times of their own distributions, a study of at most this many plans is proved by enumeration.
_ENUMERABLE = 2_000_000
# Before that, the limit on the mean work time is halved in on this many times.
_BISECTIONS = 10


def selection_of(search: Search) -> Selection:
    return BreakTable(search.description).selection()


def run(search: Search) -> None:
    description = search.description
    table = BreakTable(description)
    # For thousands of components, each of these first steps takes some tenths of a second.
    if search.interrupted():
        return
    selection = table.selection()
    choices = selection.choices
    # The bounds rest on the one plan that pays no stop cost having been scored.
    idle = search.offer(Plan())
    least = losses(choices.failing.min(axis=1))
    if table.has_no_plan or any(crew.fits is False for crew in idle.breaks[0].crews):
        search.prove_impossible("", AT_BREAKS)
    elif table.allows_work:
        rule_out(search, np.ones(1), least, description.stages.required, choices.weights, AT_BREAKS)
    if search.locks and description.schedule.lengths[0] == 0:
        search.prove_impossible("There is no stop, so the locked work cannot be done.", AT_BREAKS)
    if not table.allows_work:
        search.prove_complete(AT_BREAKS)
        return
    if not search.interrupted():
        offer_greedy_plan(search, selection)
    if search.impossible is None and not search.interrupted():
        if description.schedule.is_only_a_guide:
            _solve_with_own_distributions(search, selection)
        else:
            _solve(search, selection)
    if search.impossible is not None:
        anneal_choices(search, selection, 1.0)
    elif choices.goal.by_loss:
        ceiling = float(description.structure.reliability(least)[0] @ choices.weights)
        search.prove_bound(min(1.0, ceiling * (1 + 1e-12)), AT_BREAKS)


def _solve(search: Search, selection: Selection) -> None:
    if select(search, selection, lambda choice: search.offer(selection.plan(choice)).feasible).complete:
        search.prove_complete(AT_BREAKS)
    elif search.running() and search.left > 0:
        anneal_choices(search, selection, 1.0)


def _solve_with_own_distributions(search: Search, selection: Selection) -> None:
    """Plans of one mean time may differ in their chance of ending in time, so a limit on the mean is only a guide.

    The loosest limit gives a bound, bisection on the limit gives a good plan, and enumeration, if affordable, a proof.
    """
    small = selection.size <= _ENUMERABLE
    low = 0.0
    high = float(selection.choices.resources.limit[selection.in_sequence])

    def accept(choice: Ints) -> bool:
        search.offer(selection.plan(choice))
        return True

    for attempt in range(_BISECTIONS):
        limit = (low + high) / 2 if attempt else high
        share = 1 / (_BISECTIONS * (1 + small) - attempt)
        selected = select(
            search, selection.limited(selection.in_sequence, limit), accept, proving=not attempt, share=share
        )
        if selected.choice is None or (evaluation := search.model.evaluate(selection.plan(selected.choice))).feasible:
            if selected.complete and not attempt:
                search.prove_complete(AT_BREAKS)
            low = limit
        else:
            high = min(evaluation.work_time or 0.0, limit)
        if not search.running() or low >= high:
            break
    if small and search.running():
        enumerate_plans(search, selection)


def warm_up(search: Search) -> None:
    warm_up_selection(search, selection_of(search))
