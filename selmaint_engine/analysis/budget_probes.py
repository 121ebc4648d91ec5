"""Finds the highest reliability that a budget buys, in a kind of study that can only minimize cost.

Each probe is a short search for the cheapest plan at one required reliability. The next requirement is read off the
plans found so far. All of this works in ln(odds of failure), in which cost is nearly linear.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from selmaint_engine.model import Plan, Study
from selmaint_engine.solvers.core.result import Result
from selmaint_engine.studies import Evaluation, StudyModel


@dataclass(frozen=True)
class ProbeParameters:
    # Each probe gets this share of a point's time.
    time_shares: tuple[float, ...] = (0.07, 0.07, 0.07, 0.11, 0.14, 0.18, 0.18, 0.18)
    # This many probes only find the range. What they miss without a proof is tried again by the longer ones.
    rough_probes: int = 3
    # No probe asks for odds of failure above this, or below the next.
    easiest_odds: float = 1e3
    hardest_odds: float = 1e-8
    # A probe asks for at least this fall in ln(odds of failure) from the best plan within the budget.
    least_step: float = 0.002
    # With nothing to go by, a probe asks for odds of failure that are this many times smaller.
    blind_factor: float = 4.0
    # Until two plans give a slope, ln(odds of failure) is taken to fall by this much for each unit of ln(cost).
    usual_elasticity: float = 2.0
    # Two plans give a slope only if their ln(odds of failure) differ by this. Closer ones differ by luck.
    least_spread: float = 0.05
    # A plan says nothing about a budget that is over this many times its cost.
    farthest_budget: float = 4.0


PARAMETERS = ProbeParameters()


class _Found(NamedTuple):
    plan: Plan
    spending: float
    reliability: float
    unreliability: float


class BudgetProbes:
    """The probes of all the budgets of one sweep. Under the `measure` availability, that stands for the reliability."""

    def __init__(self, model: StudyModel, measure: str) -> None:
        self._by_availability = model.in_service and measure == "availability"
        self._weakest = partial(model.weakest, measure=measure)
        self._first_guess = self._required(model.study)
        self._found: list[_Found] = []
        # These are the last unreliabilities that the present budget did not buy, at all and with a proof.
        self._missed = 0.0
        self._proved_missed = 0.0

    def _required(self, study: Study) -> float | None:
        return study.required_availability if self._by_availability else study.required_reliability

    def next_study(self, study: Study, probe: int, best: Evaluation | None) -> Study:
        """The study for one probe of `study`'s budget. `best` is the best plan known within that budget."""
        if probe == 0:
            self._proved_missed = 0.0
        if probe in (0, PARAMETERS.rough_probes):
            self._missed = self._proved_missed
        reached = self._weakest(best.checks).unreliability if best else 1.0
        easy = min(_log_odds(reached), math.log(PARAMETERS.easiest_odds))
        aim = self._aim(study.budget or 0.0)
        if 0 < self._missed < reached:
            hard = _log_odds(self._missed)
            margin = (easy - hard) / 10
            aim = min(max(aim, hard + margin), easy - margin) if aim and hard < aim < easy else (easy + hard) / 2
        elif aim is None:
            aim = min(easy - math.log(PARAMETERS.blind_factor), 0.0)
        else:
            aim = min(aim, easy - PARAMETERS.least_step)
        required = 1 / (1 + max(math.exp(aim), PARAMETERS.hardest_odds))
        # The budget does not bound the outage cost, so the probe must not spend money to lower that.
        study = replace(study, budget=None, outage_cost=None, downtime_cost=None)
        if self._by_availability:
            return replace(study, required_availability=required, objective="cost")
        return replace(study, required_reliability=required)

    def start(self, study: Study) -> Plan | None:
        """The cheapest plan found so far that is reliable enough for a probe."""
        enough = [found for found in self._found if found.reliability >= (self._required(study) or 0.0)]
        return min(enough, key=lambda found: found.spending).plan if enough else None

    def record(self, budget: float, result: Result) -> None:
        self._first_guess = None
        if result.feasible:
            weakest = self._weakest(result.evaluation.checks)
            self._found.append(
                _Found(result.plan, result.evaluation.spending, weakest.reliability, weakest.unreliability)
            )
        if not (result.feasible and result.evaluation.spending <= budget):
            self._missed = 1 - (self._required(result.study) or 0.0)
            if result.status in ("optimal", "infeasible"):
                self._proved_missed = self._missed

    def _aim(self, budget: float) -> float | None:
        """The ln(odds of failure) that a budget should buy, on the line through the two plans nearest it in cost."""
        if not self._found:
            return _log_odds(1 - self._first_guess) if self._first_guess else None
        front = [plan for plan in self._found if not any(_beats(other, plan) for other in self._found)]
        nearest, *others = sorted(front, key=lambda plan: abs(plan.spending - budget))
        if not 0 < budget < PARAMETERS.farthest_budget * nearest.spending:
            return None
        here = _log_odds(nearest.unreliability)
        elasticity = PARAMETERS.usual_elasticity
        for other in others:
            rise = _log_odds(other.unreliability) - here
            saving = 1 - other.spending / nearest.spending
            if abs(rise) > PARAMETERS.least_spread and saving:
                elasticity = max(rise / saving, 1.0)
                break
        return here + elasticity * (1 - budget / nearest.spending)


def _beats(one: _Found, other: _Found) -> bool:
    return one.spending < other.spending and one.unreliability <= other.unreliability


def _log_odds(unreliability: float) -> float:
    return math.log(max(unreliability, 1e-300) / max(1 - unreliability, 1e-12))
