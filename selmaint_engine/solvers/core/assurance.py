"""The search for the best plan that has a required confidence.

No solver knows the confidence. Each round gives a solver a *stand-in*: the same study with certain but unfavourable
laws, and with its requirements moved by as much as the last plan missed or passed the confidence. This is sequential
optimization and reliability assessment. The evaluator judges each plan under the real study, so a stand-in need only
be a good guide. Bounds and proofs come from the study without the confidence, which is a relaxation.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.model.text import format_amount, format_chance, format_percent, format_reliability
from selmaint_engine.solvers.core.coverage import Coverage
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.altered.stand_in import stand_in_for


@dataclass(frozen=True)
class Rounds:
    """How the time is shared out, and how the rounds differ."""

    # The first search, without the confidence, takes this share of the time limit, and at most `first_seconds`.
    first_share: float = 0.1
    first_seconds: float = 0.7
    # Each round may take this many times as long as the one before, up to `longest_share` of the time limit.
    growth: float = 1.3
    longest_share: float = 0.2
    # This share is kept for a last search without the confidence, unless the first was proved optimal.
    last_share: float = 0.15
    # An iteration limit is split evenly over this many searches.
    searches_in_iterations: int = 10
    # The rounds end after this many in a row have found no better plan.
    patience: int = 30
    # The first stand-in is stricter by this share of the loss, so that there is a feasible plan early.
    first_margin: float = 0.04
    # A plan that misses the confidence makes the next stand-in stricter by at least this share of the loss.
    least_margin: float = 0.003
    # A round that repeats a plan is followed by one whose margin is drawn with this standard deviation.
    scatter: float = 0.04


ROUNDS = Rounds()


class Assurance:
    """Runs the rounds for `search`. `solve` runs a solver on a search that requires no confidence."""

    def __init__(self, search: Search, solve: Callable[[Search], None]) -> None:
        self._search = search
        self._solve = solve
        self._model = search.model
        self._required = search.model.study.confidence or 0.0
        self._generator = np.random.default_rng(search.seed)
        # This is how long the confidence of one plan takes, which the last round must leave time for.
        self._scoring_seconds = 0.0
        self._unsure: Evaluation | None = None

    def run(self) -> Search:
        """Returns the first search without the confidence, which explains a failure if it too found no plan."""
        search = self._search
        limit = search.time_limit or math.inf
        seconds = min(ROUNDS.first_share * limit, ROUNDS.first_seconds) if search.time_limit else math.inf
        first = self._search_without_confidence(seconds)
        if first.best is None and search.running():
            first = self._search_without_confidence(search.seconds_left / 2)
        reserve = 0.0 if first.proved or not search.time_limit else ROUNDS.last_share * limit
        latest = first.best or first.miss
        if latest is not None and search.running():
            self._run_rounds(latest.plan, seconds, reserve)
        if not first.proved and search.running():
            self._search_without_confidence(search.seconds_left)
        return first

    def _search_without_confidence(self, seconds: float) -> Search:
        self._search.message = "Searching at the fitted laws"
        plain = self._inner(self._model.nominal, seconds, self._unsure.plan if self._unsure else self._search.start)
        if plain.best is not None and (self._unsure is None or plain.rank(plain.best) < plain.rank(self._unsure)):
            self._unsure = plain.best
        # Whatever the inner search proved has passed the test of its own rules, to which the confidence only adds.
        relaxation = Coverage(frozenset(plain.features)).relaxing("confidence")
        if plain.bound is not None:
            self._search.prove_bound(plain.bound, relaxation)
        if plain.impossible is not None:
            self._search.prove_impossible(plain.impossible, relaxation, at=plain.impossible_at)
        self._offer(plain)
        return plain

    def _run_rounds(self, plan: Plan, seconds: float, reserve: float) -> None:
        search = self._search
        seen = {_jobs_of(plan)}
        margin = ROUNDS.first_margin
        strength = 1.0
        idle_rounds = 0
        rounds_left = ROUNDS.searches_in_iterations - 2 if search.iterations else math.inf
        while rounds_left and idle_rounds < ROUNDS.patience and search.running():
            search.message = f"Searching for a confidence of {format_percent(self._required)}"
            stand_in = stand_in_for(self._model, plan, margin, strength, self._generator)
            available = search.seconds_left - reserve
            if stand_in is None or available <= 2 * self._scoring_seconds:
                return
            best_before = search.best
            found = self._offer(self._inner(stand_in, min(seconds, available), plan))
            idle_rounds = idle_rounds + 1 if search.best is best_before else 0
            rounds_left -= 1
            seconds = min(seconds * ROUNDS.growth, ROUNDS.longest_share * (search.time_limit or math.inf))
            if _jobs_of(found.plan) in seen:
                plan = (search.best or found).plan
                margin = self._generator.normal(0, ROUNDS.scatter)
                strength = self._generator.uniform(0, 2)
            else:
                plan = found.plan
                margin = max(ROUNDS.least_margin, margin * 1.5) if "confidence" in found.broken else margin / 8
                strength = 1.0
                seen.add(_jobs_of(plan))

    def _inner(self, model: StudyModel, seconds: float, start: Plan | None) -> Search:
        outer = self._search
        seconds = min(seconds, outer.seconds_left - self._scoring_seconds)
        inner = Search(
            model,
            time_limit=None if math.isinf(seconds) else max(seconds, 0.01),
            iterations=outer.iterations and max(1, outer.iterations // ROUNDS.searches_in_iterations),
            seed=int(self._generator.integers(2**31)),
            threads=outer.threads,
            parameters=outer.parameters,
            start=start,
            should_stop=outer.interrupted,
            haste=outer.haste,
        )
        self._solve(inner)
        return inner

    def _offer(self, inner: Search) -> Evaluation:
        found = inner.best or inner.miss
        assert found is not None
        began = time.perf_counter()
        evaluation = self._search.offer(found.plan)
        self._scoring_seconds = max(self._scoring_seconds, time.perf_counter() - began)
        return evaluation

    def price(self) -> str:
        """What the confidence costs, against the best plan that was found without it."""
        best = self._search.best
        unsure = self._unsure
        if best is None or unsure is None:
            return ""
        wanted = f"A confidence of {format_percent(self._required)}"
        if self._search.rank(best) <= self._search.rank(unsure):
            return f"{wanted} costs nothing extra: no better plan was found without it."
        project = self._model.project
        objective = self._model.study.objective
        if objective == "reliability":
            return f"{wanted} lowers the reliability from {format_reliability(unsure.reliability)}."
        extra = best.objective(objective) - unsure.objective(objective)
        share = f" ({extra / unsure.objective(objective) * 100:.1f} %)" if unsure.objective(objective) else ""
        verb, unit = ("takes", project.time_unit) if objective == "time" else ("costs", project.currency)
        return f"{wanted} {verb} {format_amount(extra, unit)}{share} more than the best plan found without it."

    def shortfall(self) -> str:
        """Says that plans were found, though none with the confidence."""
        miss = self._search.miss
        assert miss is not None
        return (
            f"No plan with a confidence of {format_percent(self._required)} was found. "
            f"The nearest one has {format_chance(miss.confidence or 0.0)}. "
            "Lower the confidence or the requirement, relax the limits on the work, or get better data on the laws."
        )

    @property
    def found_any_plan(self) -> bool:
        """Whether some plan meets every requirement but the confidence."""
        return self._unsure is not None


def _jobs_of(plan: Plan) -> frozenset[PlanRow]:
    return frozenset(replace(row, start=None) for row in plan.rows)
