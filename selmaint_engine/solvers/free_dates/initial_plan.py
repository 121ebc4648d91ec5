"""A first periodic plan: each module renews its components at one period, in turn."""

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.free_dates.annealing import Scheduling
from selmaint_engine.solvers.free_dates.scoring_kernel import PRICE

_PERIODS, _PHASES = 60, 12
_TRIALS = 7
_GOLDEN = 0.6180339887498949


def staggered_renewals(search: Search, scheduling: Scheduling) -> Plan:
    """Shares the allowed loss between the modules at equal marginal cost, and bisects on how much that can be."""
    model, events = search.model, scheduling.events
    module_of, free, size = events.flat.module_of, events.free, len(events.ages)
    if not len(free):
        return Plan()
    # The last period stands for no renewal at all.
    periods = np.append(model.horizon / np.geomspace(events.most.max() - 1, 1.5, _PERIODS), np.inf)
    turn = np.zeros(size)
    for module in np.unique(module_of[free]):
        members = free[module_of[free] == module]
        # Modules start at different points of their cycle, so that their peaks do not add up.
        turn[members] = (np.arange(len(members)) + (module * _GOLDEN) % 1) / len(members)
    losses = np.column_stack([_mean_losses(search, free, turn, period) for period in periods])
    rates = np.bincount(module_of[free], events.effects[free, 0, PRICE], len(losses))[:, None] / periods

    def plan(allowed: float) -> Plan:
        own = periods[_share_out(rates, losses, allowed)][module_of]
        firsts = np.maximum(own * (1.3 - turn) - model.ages, 0)
        rows = [(c, float(firsts[c]), float(own[c])) for c in free if firsts[c] < model.horizon]
        return Plan("", tuple(PlanRow(first, model.names[c], scheduling.options[c][0].name, p) for c, first, p in rows))

    low, high = 0.0, min(events.limit, 50.0)
    for _ in range(_TRIALS):
        middle = (low + high) / 2
        met = all(check.met for check in search.offer(plan(middle)).checks)
        low, high = (middle, high) if met else (low, middle)
        if not search.running() or (low and not search.iterations and search.seconds > 0.2 * search.seconds_left):
            break
    return plan(low or high)


def _mean_losses(search: Search, free: Ints, turn: Floats, period: float) -> Floats:
    """Each module's loss, averaged over a cycle."""
    model = search.model
    ages = np.repeat(model.ages[:, None] + model.horizon, _PHASES, axis=1)
    if np.isfinite(period):
        ages[free] = period * ((turn[free, None] + (np.arange(_PHASES) + 0.5) / _PHASES) % 1)
    return np.minimum(model.structure.module_losses(model.lifetimes.cumulative(model.rows, ages)), 50).mean(axis=1)


def _share_out(rates: Floats, losses: Floats, allowed: float) -> Ints:
    """Each module's period, at the lowest price of loss that keeps their sum within `allowed`."""
    modules, low, high = np.arange(len(losses)), -30.0, 40.0
    unit = rates[:, 0].max() or 1.0
    for _ in range(40):
        middle = (low + high) / 2
        chosen = (rates / unit + np.exp(middle) * losses).argmin(axis=1)
        low, high = (low, middle) if losses[modules, chosen].sum() <= allowed else (middle, high)
    return (rates / unit + np.exp(high) * losses).argmin(axis=1)
