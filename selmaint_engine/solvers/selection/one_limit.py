"""Solves a multiple-choice knapsack that has a single limit, by dynamic programming over an expanding core.

At a price for the limit, each group has a favourite column, and any other has a regret: what it costs beyond the
favourite, its use of the limit included. A solution is worth at least the priced bound plus its regrets. So the groups
are opened in order of least regret, and a partial solution is dropped once no further change to it can pay.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints

# The programme gives up when one group would make this many partial solutions, or all groups `_MOST_STATES`.
_MOST_STATES_A_GROUP = 500_000
_MOST_STATES = 6_000_000
# An optimum below this share of the figures that were summed for it has too few digits to count as proved.
_LEAST_SHARE = 1e-4


@dataclass(frozen=True)
class OneLimit:
    """Column j lies in group `groups[j]`, which rises from 0. It is worth `values[j]` and uses `usage[j]` of `limit`.

    Any `price` of at least 0 will do, and the relaxation's is the quickest. Values differ by at least `step`.
    """

    groups: Ints
    values: Floats
    usage: Floats
    limit: float
    price: float
    step: float = 0.0


class Answer(NamedTuple):
    """The best columns found, if any. `complete` says that there are no better ones."""

    columns: Ints | None
    complete: bool


class _Stage(NamedTuple):
    """State s of a stage is state `origins[s] // len(columns)` of the one before, with one of the group's `columns`."""

    group: int
    columns: Ints
    origins: Ints


def solve_one_limit(problem: OneLimit, interrupted: Callable[[], bool]) -> Answer:
    priced = problem.values + problem.price * problem.usage
    firsts = np.flatnonzero(np.diff(problem.groups, prepend=-1))
    ends = np.append(firsts[1:], len(priced))
    ranked = np.lexsort((priced, problem.groups))
    favourites = ranked[firsts]
    regrets = priced - priced[favourites][problem.groups]
    least_regrets = np.where(ends - firsts > 1, regrets[ranked[np.minimum(firsts + 1, ends - 1)]], np.inf)

    # A state is a whole solution, in which the groups that are not yet open have their favourites.
    values = problem.values[favourites].sum(keepdims=True)
    usage = problem.usage[favourites].sum(keepdims=True)
    scale = float(values[0] + problem.price * max(usage[0], problem.limit))
    best_value = float(values[0]) if usage[0] <= problem.limit else math.inf
    best = favourites if usage[0] <= problem.limit else None
    stages: list[_Stage] = []
    made = 0
    for group in np.argsort(least_regrets, kind="stable").tolist():
        # This is how much more regret each state can bear and still beat the best solution.
        spare = best_value - 0.999 * problem.step - values - problem.price * (usage - problem.limit)
        alive = np.flatnonzero(spare > least_regrets[group])
        if not len(alive):
            break
        columns = firsts[group] + np.flatnonzero(regrets[firsts[group] : ends[group]] < spare.max())
        count = len(alive) * len(columns)
        made += count
        if count > _MOST_STATES_A_GROUP or made > _MOST_STATES or interrupted():
            return Answer(best, False)
        picks, states = np.nonzero(regrets[columns, None] < spare[alive])
        states = alive[states]
        values = values[states] + (problem.values[columns] - problem.values[favourites[group]])[picks]
        usage = usage[states] + (problem.usage[columns] - problem.usage[favourites[group]])[picks]
        kept = _undominated(values, usage)
        values = values[kept]
        usage = usage[kept]
        stages.append(_Stage(group, columns, states[kept] * len(columns) + picks[kept]))
        fullest = int(np.searchsorted(usage, problem.limit, side="right")) - 1
        if fullest >= 0 and values[fullest] < best_value:
            best_value = float(values[fullest])
            best = _traced(favourites, stages, fullest)
    return Answer(best, best_value >= _LEAST_SHARE * scale)


def _undominated(values: Floats, usage: Floats) -> Ints:
    """The states that are worth less than all which use less, in order of usage."""
    order = np.argsort(usage, kind="stable")
    least = np.minimum.accumulate(values[order])
    return order[np.diff(least, prepend=np.inf) < 0]


def _traced(favourites: Ints, stages: list[_Stage], state: int) -> Ints:
    columns = favourites.copy()
    for stage in reversed(stages):
        state, pick = divmod(int(stage.origins[state]), len(stage.columns))
        columns[stage.group] = stage.columns[pick]
    return columns
