"""Random lifetimes and durations.

The depth of a law at an age is −ln(survival) there. A unit fails when its depth has grown by an exponential draw.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import special

from selmaint_engine.model import Component, RandomDuration

Array = NDArray[np.float64]

# Beyond this −ln(survival), the gamma's survival function underflows.
_FAR = 600.0


def _gamma_depth(shape: float, x: Array) -> Array:
    depth = -np.log(special.gammaincc(shape, x))
    if (far := depth > _FAR).any():
        depth[far] = (
            x[far] - shape * np.log(x[far]) + special.gammaln(shape) + np.log(_gamma_rate(shape, x[far]) * x[far])
        )
    return depth


def _gamma_rate(shape: float, x: Array) -> Array:
    """The hazard rate far in the tail, from the asymptotic series of the upper incomplete gamma function."""
    term = np.ones_like(x)
    total = np.ones_like(x)
    for n in range(1, 200):
        term = term * (shape - n) / x
        total += term
    return 1 / total


def _gamma_age(shape: float, depth: Array) -> Array:
    x = special.gammainccinv(shape, np.exp(-np.minimum(depth, _FAR)))
    if (far := depth > _FAR).any():
        for _ in range(8):
            x[far] += (depth[far] - _gamma_depth(shape, x[far])) / _gamma_rate(shape, x[far])
    return x


# For each law at scale 1: −ln(survival) at an age, and the age at which it reaches a value.
_LAWS: dict[str, tuple[Callable[[float, Array], Array], Callable[[float, Array], Array]]] = {
    "weibull": (lambda k, x: x**k, lambda k, depth: depth ** (1 / k)),
    "exponential": (lambda _, x: x, lambda _, depth: depth),
    "gamma": (_gamma_depth, _gamma_age),
    "lognormal": (
        lambda sigma, x: -special.log_ndtr(np.log(1 / x) / sigma),
        lambda sigma, depth: np.exp(-sigma * special.ndtri_exp(-depth)),
    ),
}


class Lives:
    """One component's failures over some spells of running, drawn by inverting its survival function.

    Each spell starts at an effective age, has a hazard multiplier, and is followed for a length of time.
    """

    def __init__(self, component: Component, ages: Array, multipliers: Array) -> None:
        self._depth_at, self._age_at = _LAWS[component.distribution]
        self._shape = component.shape or 1.0
        self._scale = component.scale or 1 / (component.rate or 1.0)
        self._base = component.base_hazard
        self._ages = ages
        self._multipliers = multipliers
        self._start = self._depth(ages)

    def _depth(self, ages: Array) -> Array:
        return self._depth_at(self._shape, ages / self._scale)

    def first_failures(self, rng: np.random.Generator, lengths: Array, trials: int) -> Array:
        """The running time to the first failure, by spell and trial. One beyond the spell may be given as infinite."""
        draws = rng.standard_exponential((len(self._ages), trials))
        # Inverting is slow, so it is kept for the few draws that end within the spell.
        reach = np.nan_to_num(self._multipliers * (self._depth(self._ages + lengths) - self._start), nan=np.inf)
        spell, trial = np.nonzero(draws < reach[:, None])
        depth = self._start[spell] + draws[spell, trial] / self._multipliers[spell]
        lives = np.full(draws.shape, np.inf)
        lives[spell, trial] = np.nan_to_num(
            self._age_at(self._shape, depth) * self._scale - self._ages[spell], posinf=0
        )
        if self._base:
            shocks = rng.standard_exponential(draws.shape) / (self._base * self._multipliers[:, None])
            np.minimum(lives, shocks, out=lives)
        return np.maximum(lives, 0, out=lives)

    def failure_counts(self, rng: np.random.Generator, lives: Array, lengths: Array, weights: Array) -> Array:
        """Failures in each trial under minimal repair, each counted at its spell's weight.

        The failures that follow a spell's first are a Poisson number.
        """
        spell, trial = np.nonzero(lives < lengths[:, None])
        life = lives[spell, trial]
        age = self._ages[spell]
        rest = self._depth(self._ages + lengths)[spell] - self._depth(age + life) + self._base * (lengths[spell] - life)
        further = rng.poisson(np.clip(np.nan_to_num(self._multipliers[spell] * rest), 0, 1e18))
        return np.bincount(trial, (1.0 + further) * weights[spell], lives.shape[1]).astype(float)


def durations(rng: np.random.Generator, duration: float | RandomDuration, trials: int) -> Array:
    if not isinstance(duration, RandomDuration):
        return np.full(trials, float(duration))
    p = duration.parameters
    match duration.law:
        case "normal":
            return _cut_normal(rng, trials, *p)
        case "uniform":
            return rng.uniform(p[0], p[1], trials)
        case "triangular":
            return rng.triangular(p[0], p[1], p[2], trials)
        case "gamma":
            return rng.gamma(p[0], p[1], trials)
    return rng.lognormal(math.log(p[1]), p[0], trials)


def _cut_normal(
    rng: np.random.Generator, trials: int, mean: float, sd: float, low: float = 0.0, high: float = math.inf
) -> Array:
    """By inversion in logarithms, mirrored into the lower tail, where the distribution function keeps its digits."""
    side = -1.0 if low > mean else 1.0
    bottom, top = special.log_ndtr(sorted(side * (bound - mean) / sd for bound in (low, high)))
    shares = top + np.log1p(rng.random(trials) * math.expm1(bottom - top))
    return np.clip(mean + side * sd * special.ndtri_exp(shares), low, high)
