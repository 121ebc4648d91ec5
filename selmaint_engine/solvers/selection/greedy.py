"""A first plan at once: do the most for every component, then give up what is worth least until the limits hold."""

import math

import numpy as np

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.selection.option_kernel import Choices, new_chain, refresh
from selmaint_engine.solvers.selection.option_table import Selection
from selmaint_engine.solvers.selection.search_kernel import sweep

# Each sweep accepts at least this many times the price of the one before.
_PRICE_GROWTH = 1.6
_MOST_SWEEPS = 200
# A crew whose jobs do not fit is given this share of the person-hours that they took, up to `_ATTEMPTS` times.
_EASING = 0.88
_ATTEMPTS = 8


def greedy_choice(search: Search, choices: Choices) -> Ints:
    """Adding jobs to an empty plan shows no gain where several must be done before the system works, so this drops."""
    chain = new_chain(choices, generator(0), 1.0)
    chain.choice[:] = np.minimum((choices.failing @ choices.weights).argmin(axis=1), choices.counts - 1)
    refresh(choices, chain)
    price = 0.0
    for _ in range(_MOST_SWEEPS):
        was_overdrawn = chain.totals.broken > 0
        refused = sweep(choices, chain, price)
        if was_overdrawn and not chain.totals.broken:
            price = 0.0
        elif math.isinf(refused) or search.interrupted():
            break
        else:
            price = max(price, refused) * _PRICE_GROWTH
    return chain.choice


def offer_greedy_plan(search: Search, selection: Selection) -> None:
    for _ in range(_ATTEMPTS):
        choice = greedy_choice(search, selection.choices)
        chosen = selection.jobs(choice)
        overloaded = [crew for crew, planner in selection.crews.items() if not planner.fits(chosen)]
        if not overloaded:
            search.offer(selection.plan(choice))
        if not overloaded or search.interrupted():
            return
        options = selection.choices.options[np.arange(len(choice)), choice]
        for crew in overloaded:
            selection = selection.limited(
                crew, _EASING * (options.duration * options.people)[options.crew == crew].sum()
            )
