"""Random durations: averaging over them, and the chance that work ends within a break."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from selmaint_engine.model import RandomDuration
from selmaint_engine.reliability.arrays import Floats

Duration = float | RandomDuration

_CELLS = 1 << 14
_TAIL = 1e-13


@lru_cache(maxsize=4096)
def distribution(duration: RandomDuration) -> Any:
    """The frozen SciPy distribution. A normal one with no minimum is cut off at 0."""
    from scipy import stats  # Slow to import, and most projects have no random duration.

    p = duration.parameters
    match duration.law:
        case "normal":
            mean, sd = p[:2]
            low = p[2] if len(p) > 2 else 0.0
            high = p[3] if len(p) > 3 else math.inf
            return stats.truncnorm((low - mean) / sd, (high - mean) / sd, mean, sd)
        case "uniform":
            return stats.uniform(p[0], p[1] - p[0])
        case "triangular":
            return stats.triang((p[1] - p[0]) / (p[2] - p[0]), p[0], p[2] - p[0])
        case "gamma":
            return stats.gamma(p[0], scale=p[1])
    return stats.lognorm(p[0], scale=p[1])


@lru_cache(maxsize=4096)
def mean(duration: Duration) -> float:
    return float(distribution(duration).mean() if isinstance(duration, RandomDuration) else duration)


@lru_cache(maxsize=4096)
def variance(duration: Duration) -> float:
    return float(distribution(duration).var()) if isinstance(duration, RandomDuration) else 0.0


def longest(duration: Duration) -> float:
    """The greatest value that a duration can take, which may be infinite."""
    return float(distribution(duration).support()[1] if isinstance(duration, RandomDuration) else duration)


def unit_rule(step: float) -> tuple[Floats, Floats]:
    """Nodes and weights of the tanh-sinh rule on (0, 1), which is untroubled by singular ends."""
    t = np.arange(-round(3.1 / step), round(3.1 / step) + 1) * step
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    weights = np.cosh(t) / np.cosh(np.pi / 2 * np.sinh(t)) ** 2
    return nodes, weights / weights.sum()


def quadrature(duration: Duration, step: float = 1 / 16, splits: ArrayLike = ()) -> tuple[Floats, Floats]:
    """Values and weights for averaging over a duration. `splits` are values where the averaged function bends."""
    if not isinstance(duration, RandomDuration):
        return np.array([float(duration)]), np.ones(1)
    law = distribution(duration)
    mode = duration.parameters[1:2] if duration.law == "triangular" else ()
    edges = np.unique([0.0, 1.0, *law.cdf(np.append(splits, mode))])
    nodes, weights = unit_rule(step)
    shares = np.concatenate([low + (high - low) * nodes for low, high in pairwise(edges)])
    return law.ppf(np.clip(shares, 1e-300, 1 - 2e-16)), np.outer(np.diff(edges), weights).ravel()


@dataclass(frozen=True)
class WorkTime:
    """The total of some work: a fixed time plus independent random parts."""

    fixed: float
    parts: tuple[RandomDuration, ...]

    @classmethod
    def of(cls, durations: Sequence[Duration], scale: float | None) -> "WorkTime":
        """With a work time scale ζ, the plain numbers add up to one Gamma(sum/ζ, ζ) part."""
        parts = tuple(d for d in durations if isinstance(d, RandomDuration))
        total = math.fsum(d for d in durations if not isinstance(d, RandomDuration))
        if scale and total:
            return cls(0.0, (*parts, RandomDuration("gamma", (total / scale, scale))))
        return cls(total, parts)

    @cached_property
    def _convolution(self) -> tuple[Floats, Floats]:
        """The random parts' total, as (times, distribution function), from their masses on a common grid."""
        from scipy.signal import fftconvolve

        laws = [distribution(part) for part in self.parts]
        lows = [float(law.ppf(_TAIL)) for law in laws]
        # Mass beyond the grid is dropped, which can only understate the chance of ending in time.
        reach = sum(map(mean, self.parts)) + 40 * math.sqrt(sum(map(variance, self.parts)))
        width = (min(sum(float(law.isf(_TAIL)) for law in laws), reach) - sum(lows)) / _CELLS
        edges = (np.arange(_CELLS + len(laws)) + 0.5) * width
        mass = np.ones(1)
        for law, low in zip(laws, lows, strict=True):
            own = edges[: int(min(len(edges), (law.isf(_TAIL) - low) / width + 2))]
            mass = fftconvolve(mass, np.diff(law.cdf(low + own), prepend=0))[: len(edges)]
        return sum(lows) + np.append(0, edges[: len(mass)]), np.append(0, np.clip(np.cumsum(mass), 0, 1))

    def cdf(self, time: ArrayLike) -> Floats:
        """The chance that the work takes no longer than `time`."""
        left = np.asarray(time, dtype=float) - self.fixed
        if not self.parts:
            return (left >= -1e-9 * self.fixed).astype(float)
        if len(self.parts) == 1:
            return np.asarray(distribution(self.parts[0]).cdf(left))
        return np.interp(left, *self._convolution)

    def quantile(self, share: ArrayLike) -> Floats:
        if not self.parts:
            return np.full(np.shape(share), self.fixed)
        if len(self.parts) == 1:
            return np.asarray(self.fixed + distribution(self.parts[0]).ppf(share))
        times, shares = self._convolution
        return self.fixed + np.interp(np.asarray(share, dtype=float), shares, times)

    def completion(self, available: Duration | None) -> float:
        """The chance that the work ends within a break. None is a break of any length."""
        if available is None:
            return 1.0
        if not isinstance(available, RandomDuration):
            return float(self.cdf(available))
        if not self.parts:
            return float(distribution(available).sf(self.fixed))
        times, weights = quadrature(available, splits=self.quantile([_TAIL, 0.02, 0.5, 0.98, 1 - 1e-9]))
        return min(1.0, float(self.cdf(times) @ weights))
