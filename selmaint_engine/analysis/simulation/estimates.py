"""Simulated figures with their intervals, beside the computed ones."""

import math
from dataclasses import dataclass
from typing import Literal

from scipy import special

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
    def of_share(cls, computed: float, hits: int, trials: int) -> "Estimate":
        """Clopper and Pearson's interval, which holds even when no trial fails."""

        def interval(confidence: float) -> tuple[float, float]:
            tail = (1 - confidence) / 2
            low = special.betaincinv(hits, trials - hits + 1, tail) if hits else 0.0
            high = special.betaincinv(hits + 1, trials - hits, 1 - tail) if hits < trials else 1.0
            return float(low), float(high)

        return cls._judged(computed, hits / trials, interval(_CONFIDENCE), interval(_SUSPICION))

    @classmethod
    def of_mean(cls, computed: float, mean: float, variance: float, trials: int, step: float) -> "Estimate":
        """The score interval for a total that moves in steps of up to `step`, and so allows for a rare one unseen."""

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
class Simulation:
    """`checks` pairs a check's `when` with its reliability; `reliability` is the one at `weakest`.

    That check is the one the evaluator finds lowest, as the lowest of many estimates would be biased low.
    `completion` belongs to next-break. `samples` falls short of what was asked for after a stop.
    """

    samples: int
    seed: int
    weakest: float
    reliability: Estimate
    cost: Estimate
    completion: Estimate | None
    checks: tuple[tuple[float, Estimate], ...]
    all_checks: bool

    @property
    def agrees(self) -> bool:
        estimates = (self.cost, self.completion, *(estimate for _, estimate in self.checks))
        return all(estimate is None or estimate.verdict != "disagrees" for estimate in estimates)
