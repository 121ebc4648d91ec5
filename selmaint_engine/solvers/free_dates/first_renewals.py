"""First plans for a periodic study, from closed forms and a price on loss."""

from dataclasses import dataclass

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.search import Search, aimed_loss
from selmaint_engine.solvers.free_dates.arrays import (
    in_order,
    renewals_of,
    required,
    system_losses,
)
from selmaint_engine.studies.options import Option


@dataclass(frozen=True)
class Staggering:
    """How the first periodic plan is built."""

    # Each module chooses among this many periods, and no renewal at all.
    periods: int = 60
    # A module's loss is averaged over this many points of its cycle.
    phases: int = 12
    # The loss that the modules may share is found by this many bisections, each with a whole evaluation.
    trials: int = 7
    # Once a plan is feasible, those trials end after this many seconds or this share of the time limit.
    most_seconds: float = 0.5
    most_share: float = 0.15
    # A component is first renewed at an age of at most this many periods.
    oldest_age: float = 1.3
    # Dates lie on a grid, which keeps a large plan's checks few. The shortest period has this many points divided by
    # the number of components, but no fewer than the second figure.
    grid_budget: int = 20_000
    fewest_grid_points: int = 24
    # A module's loss counts as no more than this, so that a hopeless period does not swamp the sums.
    greatest_loss: float = 50.0


STAGGERING = Staggering()

_GOLDEN_RATIO = 0.6180339887498949
_BISECTIONS = 40


def free_renewals(search: Search) -> dict[int, Option]:
    """The cheapest replacement of each component that has one and is not locked."""
    locked = {job.component for job in search.locks}
    return {c: option for c, option in enumerate(renewals_of(search)) if option and c not in locked}


def common_period(search: Search, most_jobs: int) -> None:
    """Offers the longest period that works when all components share it. Its few checks are quick to score."""
    model = search.model
    renewals = free_renewals(search)
    free = np.array(list(renewals), dtype=np.int64)
    periods = model.horizon / np.geomspace(most_jobs - 1, 1.01, STAGGERING.periods)
    # The components that are not free count as they are at their worst.
    worst = model.hazards(search.locks, model.check_whens(search.locks)).max(axis=1)
    hazards = np.repeat(worst[:, None], len(periods), axis=1)
    if renewals:
        hazards[free] = model.lifetimes.cumulative(free[:, None], periods)
    if (holds := system_losses(model, hazards) <= aimed_loss(required(search))).any():
        period = float(periods[holds].max())
        is_new = not model.ages[free].any() and (model.multipliers[free] <= 1).all()
        first = period if is_new else 0.0
        search.offer(in_order([PlanRow(first, model.names[c], each.name, period) for c, each in renewals.items()]))


def staggered_renewals(search: Search, most_jobs: int) -> Plan:
    """Each module renews its components at one period, in turn. Returns the last plan tried.

    The modules share the allowed loss at equal marginal cost, and bisection finds how much that can be.
    """
    model = search.model
    if not (renewals := free_renewals(search)):
        return Plan()
    free = np.array(list(renewals), dtype=np.int64)
    module_of = model.structure.flat.module_of
    # The last period stands for no renewal at all.
    periods = np.append(model.horizon / np.geomspace(most_jobs - 1, 1.5, STAGGERING.periods), np.inf)
    turns = _turns(module_of, free)
    losses = np.column_stack([_mean_losses(search, free, turns, period) for period in periods])
    prices = np.bincount(module_of[free], [option.cost for option in renewals.values()], len(losses))
    cost_rates = prices[:, None] / periods

    grid_points = max(STAGGERING.grid_budget // len(module_of), STAGGERING.fewest_grid_points)

    def plan(allowed: float) -> Plan:
        own = periods[_share_out(cost_rates, losses, allowed)][module_of]
        renewed = free[np.isfinite(own[free])]
        step = own[renewed].min(initial=model.horizon) / grid_points
        rows = []
        for c in renewed:
            first = step * round(max(own[c] * (STAGGERING.oldest_age - turns[c]) - model.ages[c], 0) / step)
            if first < model.horizon:
                period = step * round(own[c] / step)
                rows.append(PlanRow(float(first), model.names[c], renewals[c].name, float(period)))
        return in_order(rows)

    deadline = min(STAGGERING.most_seconds, STAGGERING.most_share * (search.time_limit or np.inf)) + search.seconds
    low = 0.0
    high = min(aimed_loss(required(search)), STAGGERING.greatest_loss)
    tried = Plan()
    for _ in range(STAGGERING.trials):
        if search.interrupted() or (low and not search.iterations and search.seconds > deadline):
            break
        middle = (low + high) / 2
        tried = plan(middle)
        if all(check.met for check in search.offer(tried).checks):
            low = middle
        else:
            high = middle
    return tried


def _turns(module_of: Ints, free: Ints) -> Floats:
    """Each component's place in its module's cycle. Modules start apart, so that their peaks do not add up."""
    turns = np.zeros(len(module_of))
    for module in np.unique(module_of[free]):
        members = free[module_of[free] == module]
        turns[members] = (np.arange(len(members)) + (module * _GOLDEN_RATIO) % 1) / len(members)
    return turns


def _mean_losses(search: Search, free: Ints, turns: Floats, period: float) -> Floats:
    """Each module's loss, averaged over a cycle."""
    model = search.model
    phases = (np.arange(STAGGERING.phases) + 0.5) / STAGGERING.phases
    hazards = np.repeat(model.hazards([], np.array([model.horizon])), len(phases), axis=1)
    if np.isfinite(period):
        hazards[free] = model.lifetimes.cumulative(free[:, None], period * ((turns[free, None] + phases) % 1))
    return np.minimum(model.structure.module_losses(hazards), STAGGERING.greatest_loss).mean(axis=1)


def _share_out(cost_rates: Floats, losses: Floats, allowed: float) -> Ints:
    """Each module's period, at the lowest price of loss that keeps their sum within `allowed`."""
    modules = np.arange(len(losses))
    costs = cost_rates / (cost_rates[:, 0].max() or 1.0)
    # The bisection is on the logarithm of the price.
    low = -30.0
    high = 40.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        chosen = (costs + np.exp(middle) * losses).argmin(axis=1)
        if losses[modules, chosen].sum() <= allowed:
            high = middle
        else:
            low = middle
    return (costs + np.exp(high) * losses).argmin(axis=1)
