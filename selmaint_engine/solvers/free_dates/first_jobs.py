"""First plans for a dated study, with every job on a coarse grid of dates."""

from dataclasses import dataclass

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.model.ageing import after_action
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.annealing import price_scale
from selmaint_engine.solvers.core.search import Search, aimed_loss
from selmaint_engine.solvers.free_dates.arrays import in_order, required
from selmaint_engine.studies.options import Option


@dataclass(frozen=True)
class Pricing:
    """Each check has a price on loss. Components choose their jobs at those prices, and the prices then adjust."""

    # A smaller plant is annealed sooner than it could be priced.
    fewest_components: int = 50
    # The horizon is divided into this many parts, and jobs fall between them.
    parts: int = 12
    # The prices adjust this many times. A study with large modules gets fewer rounds, so as to stay within the turns.
    rounds: int = 40
    most_turns: int = 160
    # The first rounds bisect on one price for all checks, beginning with a step of this factor.
    level_rounds: int = 6
    first_level_step: float = 16.0
    # After them, a price is multiplied by its check's share of the allowed loss to a power.
    # The power falls from the first figure to the last.
    first_power: float = 1.5
    last_power: float = 0.4
    # The prices aim at this share of the allowed loss, so that most late rounds end feasible.
    aim: float = 0.995
    # A study with more hazards to work out than this, in all the turns, gets no priced plan.
    most_hazards: float = 3e8
    # A module's loss counts as no more than this.
    greatest_loss: float = 50.0


PRICING = Pricing()

# Failing that, a plan is tried with all its jobs at each of these shares of the horizon.
_COMMON_DATES = (0.5, 0.3, 0.7, 0.1, 0.9)


def first_jobs(search: Search, options: list[list[Option]]) -> Plan:
    """Offers plans until one is feasible. Returns one from which to search if none is. `options` begin cheapest."""
    model = search.model

    def on_one_date(share: float, chosen: list[Option | None]) -> Plan:
        pairs = zip(model.names, chosen, strict=True)
        return in_order([PlanRow(share * model.horizon, name, option.name) for name, option in pairs if option])

    cheapest = on_one_date(0.5, [own[0] if own else None for own in options])
    search.offer(cheapest)
    # Where nearly every plan is certain to fail, no small change shows the way, but the strongest work may.
    strongest = [min(own, key=lambda option: option.age_factor, default=None) for own in options]
    for share in _COMMON_DATES:
        if search.best is None and not search.interrupted():
            search.offer(on_one_date(share, strongest))
    if search.running() and len(options) >= PRICING.fewest_components and np.isfinite(aimed_loss(required(search))):
        _PricedJobs(search, options).offer()
    return cheapest


class _PricedJobs:
    """Choice 0 is no job, and the others are each option on each date. The corrective effect is left out."""

    def __init__(self, search: Search, options: list[list[Option]]) -> None:
        self._search = search
        self._options = options
        model = search.model
        self._dates = model.horizon * np.arange(1, PRICING.parts) / PRICING.parts
        self._checks = np.unique([*self._dates, model.horizon, *(job.time for job in search.locks)])
        locked = {job.component for job in search.locks}
        # In a turn, one component of each module chooses. The modules' losses add up, so they cannot upset each other.
        members = [
            [c for c in module.components if options[c] and c not in locked] for module in model.structure.modules
        ]
        self._turns = [
            np.array([own[turn] for own in members if turn < len(own)]) for turn in range(max(map(len, members)))
        ]

    def offer(self) -> None:
        model = self._search.model
        size = len(model.names) * max(map(len, self._options)) * len(self._dates) + len(model.structure.flat.low)
        is_affordable = size * len(self._checks) * PRICING.most_turns <= PRICING.most_hazards
        if self._turns and is_affordable and (choices := self._cheapest_choices()) is not None:
            rows = []
            for c in np.flatnonzero(choices):
                option, date = divmod(choices[c] - 1, len(self._dates))
                rows.append(PlanRow(float(self._dates[date]), model.names[c], self._options[c][option].name))
            self._search.offer(in_order(rows))

    def _tables(self) -> tuple[Floats, Floats]:
        """The cost by component and choice, and the hazard by component, choice and check."""
        model = self._search.model
        idle = model.hazards(self._search.locks, self._checks)
        shape = (len(model.names), max(map(len, self._options)))
        prices = np.full(shape, np.inf)
        age_factors = np.ones(shape)
        multipliers = np.ones(shape)
        for c, own in enumerate(self._options):
            for n, option in enumerate(own):
                prices[c, n] = option.cost
                after = after_action(1.0, model.multipliers[c], option.age_factor, option.hazard_factor)
                age_factors[c, n], multipliers[c, n] = after
        since = self._checks - self._dates[:, None]
        restarts = age_factors[..., None] * (model.ages[:, None, None] + self._dates)
        ages = restarts[..., None] + np.maximum(since, 0)
        served = multipliers[..., None, None] * model.lifetimes.cumulative(model.rows[..., None, None], ages)
        hazards = np.where(since > 0, served, idle[:, None, None]).reshape(len(idle), -1, len(self._checks))
        no_job = np.full((len(idle), 1), np.inf if model.published else 0.0)
        costs = np.hstack([no_job, np.repeat(prices, len(self._dates), axis=1)])
        return costs, np.concatenate([idle[:, None], hazards], axis=1)

    def _cheapest_choices(self) -> Ints | None:
        """The cheapest feasible choices that any turn ends with."""
        model = self._search.model
        costs, hazards = self._tables()
        failing = -np.expm1(-hazards)
        limit = aimed_loss(required(self._search))
        free = np.concatenate(self._turns)
        choices = np.zeros(len(costs), dtype=np.int64)
        current = hazards[:, 0].copy()
        typical_price = price_scale(option.cost for own in self._options for option in own)
        prices = np.full(len(self._checks), typical_price * len(free) / limit / len(self._checks))
        least_cost = np.inf
        cheapest = None
        rounds = min(PRICING.rounds, 1 + PRICING.most_turns // len(self._turns))
        for number, power in enumerate(np.geomspace(PRICING.first_power, PRICING.last_power, rounds)):
            for turn in self._turns:
                if self._search.interrupted():
                    return cheapest
                if_working = self._module_failure(current, turn, 0.0)
                if_failed = self._module_failure(current, turn, np.inf)
                failure = if_working[:, None] + failing[turn] * (if_failed - if_working)[:, None]
                with np.errstate(divide="ignore"):
                    losses = np.minimum(-np.log1p(-np.minimum(failure, 1)), PRICING.greatest_loss)
                choices[turn] = (costs[turn] + (losses * prices).sum(axis=2)).argmin(axis=1)
                current[turn] = hazards[turn, choices[turn]]
                total = model.structure.module_losses(current).sum(axis=0)
                cost = costs[free, choices[free]].sum()
                if cost < least_cost and (total <= limit).all():
                    least_cost = cost
                    cheapest = choices.copy()
            if number < PRICING.level_rounds:
                prices *= PRICING.first_level_step ** ((-1 if (total <= limit).all() else 1) / 2**number)
            else:
                prices *= np.clip(total / (PRICING.aim * limit), 0.5, 2) ** power
        return cheapest

    def _module_failure(self, hazards: Floats, components: Ints, hazard: float) -> Floats:
        """By component and check, the chance that its module fails if the component has the given hazard."""
        structure = self._search.model.structure
        changed = hazards.copy()
        changed[components] = hazard
        return -np.expm1(-structure.module_losses(changed)[structure.flat.module_of[components]])
