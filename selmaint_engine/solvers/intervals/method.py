"""The automatic method for an intervals study.

1. `Pricing.settle` prices the budget and the availability, so that each item can choose almost by itself.
2. `Pricing.narrow` drops the options that cannot be in a programme within some slack of the bound.
3. `Combiner` finds the best combination of the rest. The slack grows until it covers the best programme's gap.

That proves the optimum for a list of intervals. Free intervals repeat the steps on finer and finer grids.
"""

import math
from functools import cached_property

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.model.text import format_amount, format_percent, format_reliability
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.search import OPTIMALITY_GAP, Search
from selmaint_engine.solvers.intervals.candidates import Candidates, Grid, listed_candidates
from selmaint_engine.solvers.intervals.combining import Combiner
from selmaint_engine.solvers.intervals.evidence import keep_to_the_evidence
from selmaint_engine.solvers.intervals.menu import Menu
from selmaint_engine.solvers.intervals.patterns import PatternLister
from selmaint_engine.solvers.intervals.pricing import Pricing
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.programme.risk import Risk
from selmaint_engine.studies.programme.tasks import plan_of

# The first slack is this share of the cost, and each later one this many times the last.
_FIRST_SLACK = 2e-6
_SLACK_GROWTH = 5
# On one grid of free intervals, a programme is good enough within this share of the bound.
_GRID_GAP = 1e-4
# The search for a combination on one such grid may take this share of the time that is left.
_GRID_TIME = 0.1


def run(search: Search) -> str:
    """Returns what the user should be told: why there is no programme, or which changes were held back."""
    model = search.model
    assert isinstance(model, IntervalStudy)
    programme = model.programme
    locks = {programme.by_name[row.component, row.action]: row.every or 0.0 for row in search.locked_rows}
    risk = Risk(programme)
    if model.study.interval:
        candidates = listed_candidates(programme, locks)
        choice = _Choice(search, risk, candidates, proves=True)
        choice.make()
    else:
        choice = _close_in(search, risk, Grid(programme, locks))
    if search.start is not None and _may_stand(model, search.start):
        search.offer(search.start)
    if search.best is not None:
        return keep_to_the_evidence(search, risk, locks)
    return choice.failure()


def _may_stand(model: IntervalStudy, plan: Plan) -> bool:
    """Whether a plan is one of those among which the study chooses."""
    programme = model.programme
    intervals = model.reader.intervals(plan)
    is_listed = all(every in model.study.interval for task, every in intervals.items() if task not in programme.kept)
    return programme.kept.items() <= intervals.items() and (is_listed or not model.study.interval)


def _close_in(search: Search, risk: Risk, grid: Grid) -> "_Choice":
    multipliers = None
    while True:
        choice = _Choice(search, risk, grid.candidates(), multipliers=multipliers)
        choice.make()
        if grid.is_finest or not search.running():
            return choice
        pricing = choice.pricing
        options = pricing.menu.options
        values = options.item_totals(pricing.values_at(choice.reference, options))[0]
        if choice.best is not None:
            values[choice.best] = -np.inf
        grid.close_in(pricing.menu.best_intervals(values))
        multipliers = None if choice.best is None else pricing.multipliers


class _Choice:
    """The search among one set of candidate intervals. `best` is the best selection that keeps the limits."""

    def __init__(
        self,
        search: Search,
        risk: Risk,
        candidates: Candidates,
        *,
        proves: bool = False,
        multipliers: Floats | None = None,
    ) -> None:
        self._search = search
        self._menu = menu = Menu(risk.programme, candidates)
        self._proves = proves and menu.is_complete and risk.is_exact
        self._gap = OPTIMALITY_GAP if proves else _GRID_GAP
        self.pricing = Pricing(menu, risk, lambda: not search.interrupted(), multipliers)
        self.reference = menu.options.best(menu.options.cost)
        self.best: Ints | None = None
        self._cost = math.inf
        self._offered: Ints | None = None
        self._cheapest = menu.options.best(menu.options.spending)
        self._most_available = menu.options.best(-np.log1p(-np.minimum(menu.options.down, 1 - 1e-16)))

    def _consider(self, selection: Ints) -> float:
        score = self.pricing.score(selection)
        if score.keeps_limits and score.cost < self._cost:
            self.best, self._cost = selection, score.cost
        return self._cost

    def _offer(self, selection: Ints | None) -> bool:
        """Returns False if the evaluator finds that it breaks a limit."""
        if selection is None or selection is self._offered:
            return True
        self._offered = selection
        return self._search.offer(plan_of(self._menu.intervals(selection))).feasible

    def make(self) -> None:
        for selection, limit in ((self._cheapest, 0), (self._most_available, 1)):
            self._consider(selection)
            if self.pricing.score(selection).excess[limit] > 0:
                self._offer(selection)
                self._prove(math.inf)
                # A finer grid may yet meet the limit, if it closes in on that alone.
                self.reference = selection
                self.pricing.multipliers = np.eye(2)[limit] * (1e6, 1e6 * self._dearest)
                return
        self.reference = self.pricing.settle(self.reference, self._consider)
        if not self._offer(self.best) and {"pfd", "due_work"} & set(
            self._search.miss.broken if self._search.miss else ()
        ):
            # Every option of some item breaks a limit of its own.
            self._prove(math.inf)
            return
        if self._proves or self._cost > self.pricing.priced_cost(self.reference) * (1 + self._gap):
            self._close_the_gap()
        if self.best is None:
            self._offer(self.reference)

    def _close_the_gap(self) -> None:
        search = self._search
        narrowed = self.pricing.narrow(self.reference, 0.0)
        self.reference = self.pricing.descend(self.reference, narrowed.options)
        self._consider(self.reference)
        floor = bound = narrowed.bound
        self._prove(bound)
        slack = max(_FIRST_SLACK * abs(floor), self.pricing.priced_cost(self.reference) - floor, 1e-12)
        deadline = search.seconds + (1.0 if self._gap == OPTIMALITY_GAP else _GRID_TIME) * search.seconds_left
        while (
            bound < min(self._cost * (1 - self._gap), self._dearest) and search.running() and search.seconds < deadline
        ):
            slack = min(slack, self._cost - floor)
            narrowed = self.pricing.narrow(self.reference, slack)
            lister = PatternLister(self._menu, self.pricing.risk, narrowed, max(floor + slack - narrowed.bound, 0.0))
            groups = lister.groups(search.running)
            within = self._cost
            if groups:
                combiner = Combiner(search, self.pricing, self.reference, groups, self._consider)
                within = combiner.run(deadline - search.seconds)
            self._offer(self.best)
            bound = max(bound, min(within, floor + slack, self._cost))
            if lister.is_complete:
                self._prove(bound)
            elif self.best is not None:
                break
            if slack >= self._cost - floor:
                break
            slack *= _SLACK_GROWTH
        self._offer(self.best)

    @cached_property
    def _dearest(self) -> float:
        """More than any selection can cost."""
        options = self._menu.options
        risk = self.pricing.risk
        worst = options.cost + risk.outage_price * options.failures
        return 2 * float(worst[options.best(-worst)].sum() + risk.down_price) + 1

    def _prove(self, bound: float) -> None:
        if self._proves and bound >= self._dearest:
            self._search.prove_impossible("")
        elif self._proves:
            self._search.prove_bound(max(min(bound, self._cost), 0.0))

    def failure(self) -> str:
        """Why there is no programme, and what to change."""
        search = self._search
        study = search.model.study
        assert search.miss is not None
        if search.impossible is None and search.stopped():
            return "The run was stopped before it had a feasible plan. Run it again, and give it longer."
        found = "No feasible plan was found" if search.impossible is None else "No plan can meet the requirements"
        locked = ", given the locked rows" if search.locked_rows else ""
        currency = search.model.project.currency
        spending = float(self._menu.options.spending[self._cheapest].sum())
        availability = math.exp(-self.pricing.totals(self._most_available)[0][0])
        if self.pricing.score(self._cheapest).excess[0] > 0:
            reason = (
                f"The least that tasks, follow-ups and repairs can cost is {format_amount(spending, currency)} a year, "
                f"over the budget of {format_amount(study.budget or 0.0, currency)}. Raise the budget."
            )
        elif self.pricing.score(self._most_available).excess[1] > 0:
            reason = (
                f"The best availability that these tasks give is {format_reliability(availability)}, below the "
                f"required {format_percent(study.required_availability or 0.0)}. "
                "Lower it, shorten repairs, or add redundancy."
            )
        elif {"pfd", "due_work"} & set(search.miss.broken):
            own = zip(search.miss.broken, search.miss.violations, strict=True)
            faults = " ".join(sentence for limit, sentence in own if limit in ("pfd", "due_work"))
            reason = f"{faults} Allow shorter intervals, or relax that limit."
        else:
            reason = "The budget and the required availability can each be met, but not together. Relax one of them."
        return f"{found}{locked}. {reason}"
