"""Simulated figures with their intervals, beside the computed ones."""

import math
from dataclasses import dataclass
from typing import Literal

from scipy import special

from selmaint_engine.analysis.simulation.draws import Array

Verdict = Literal["inside", "near", "disagrees"]

_CONFIDENCE = 0.95
# One right figure in twenty lies outside its 95 % interval. Only one outside this far wider interval is suspect.
_SUSPICION = 1 - 1e-5


@dataclass(frozen=True)
class Estimate:
    """`low` to `high` is the 95 % interval. `verdict` places the computed figure: in it, near it, or beyond chance."""

    computed: float
    estimate: float
    low: float
    high: float
    verdict: Verdict

    @classmethod
    def of_share(cls, computed: float, hits: int, trials: int, accuracy: float = 0.0) -> "Estimate":
        """Clopper and Pearson's interval, which holds even when no trial fails.

        `accuracy` is how far the computed figure may be off, if it is an estimate itself.
        """

        def interval(confidence: float) -> tuple[float, float]:
            tail = (1 - confidence) / 2
            low = special.betaincinv(hits, trials - hits + 1, tail) if hits else 0.0
            high = special.betaincinv(hits + 1, trials - hits, 1 - tail) if hits < trials else 1.0
            return float(low), float(high)

        low, high = interval(_SUSPICION)
        return cls._judged(computed, hits / trials, interval(_CONFIDENCE), (low - accuracy, high + accuracy))

    @classmethod
    def of_mean(cls, computed: float, mean: float, variance: float, trials: int, step: float) -> "Estimate":
        """The score interval for a total that moves in steps of up to `step`.

        Unlike the usual interval, it allows for a failure so rare that no trial had it.
        """

        def interval(confidence: float) -> tuple[float, float]:
            z = float(special.ndtri((1 + confidence) / 2))
            unseen = z * z * step / (2 * trials)
            reach = math.sqrt(z * z * variance / trials + unseen**2)
            return mean - z * math.sqrt(variance / trials), mean + unseen + reach

        return cls._judged(computed, mean, interval(_CONFIDENCE), interval(_SUSPICION))

    @classmethod
    def _judged(
        cls, computed: float, estimate: float, usual: tuple[float, float], wide: tuple[float, float]
    ) -> "Estimate":
        slack = 1e-9 * abs(computed)
        inside, near = (low - slack <= computed <= high + slack for low, high in (usual, wide))
        return cls(computed, estimate, *usual, "inside" if inside else "near" if near else "disagrees")


@dataclass(frozen=True)
class CostCheck:
    """One term of the cost. `estimate` is None for a term that the simulator does not know."""

    title: str
    computed: float
    estimate: Estimate | None


@dataclass(frozen=True)
class LimitCheck:
    """Whether the plan keeps a limit, by the evaluator and by the simulator. One that it lacks gives None."""

    title: str
    computed: bool
    replayed: bool | None

    @property
    def agrees(self) -> bool:
        return self.replayed in (None, self.computed)


@dataclass(frozen=True)
class Simulation:
    """`checks` pairs a check's `when` with its reliability; `reliability` is the one at `weakest`.

    That check is the one the evaluator finds lowest, as the lowest of many estimates would be biased low.
    `completion` belongs to next-break. `samples` falls short of what was asked for after a stop.
    `confidence` is there when laws have errors, and comes from `law_draws` draws of the laws.
    """

    samples: int
    seed: int
    weakest: float
    reliability: Estimate
    cost: Estimate
    completion: Estimate | None
    checks: tuple[tuple[float, Estimate], ...]
    all_checks: bool
    costs: tuple[CostCheck, ...] = ()
    limits: tuple[LimitCheck, ...] = ()
    confidence: Estimate | None = None
    law_draws: int = 0

    @property
    def agrees(self) -> bool:
        estimates = [self.cost, self.completion, self.confidence]
        estimates += [estimate for _, estimate in self.checks]
        estimates += [term.estimate for term in self.costs]
        figures_agree = all(estimate is None or estimate.verdict != "disagrees" for estimate in estimates)
        return figures_agree and all(limit.agrees for limit in self.limits)


class Tally:
    """The running mean and variance of an amount, over batches of trials."""

    def __init__(self) -> None:
        self._count = 0
        self._mean = 0.0
        self._squares = 0.0

    def add(self, amounts: Array) -> None:
        total = self._count + len(amounts)
        shift = float(amounts.mean()) - self._mean
        self._squares += len(amounts) * (float(amounts.var()) + shift * shift * self._count / total)
        self._mean += shift * len(amounts) / total
        self._count = total

    def estimate(self, computed: float, step: float) -> Estimate:
        """`step` is the most that one failure can add to the amount."""
        return Estimate.of_mean(computed, self._mean, self._squares / (self._count - 1), self._count, step)
