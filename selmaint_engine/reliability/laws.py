"""Lifetime laws as cumulative hazards H(t), which keep their digits where survival functions underflow."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from selmaint_engine.model import Component
from selmaint_engine.reliability.arrays import Floats, chance_of_failure

# Failure is certain long before this; the cap keeps sums and differences of hazards finite.
HAZARD_CAP = 1e100
_SINGLE_HAZARD_CAP = 1e20


@dataclass(frozen=True)
class Law:
    """A law of scale 1, as functions of (shape, time).

    Its hazard rate must only rise, only fall, or rise to one peak and then fall: the solvers' bounds rely on that.
    """

    cumulative: Callable[[Floats, Floats], Floats]
    log_density: Callable[[Floats, Floats], Floats]
    # If this is set, the hazard rate rises for a shape above 1, is constant at 1, and falls below 1.
    shape_sets_trend: bool = False


def _gamma_cumulative(shape: Floats, x: Floats) -> Floats:
    shape, x = np.broadcast_arrays(shape, x)
    failed = special.gammainc(shape, x)
    surviving = special.gammaincc(shape, x)
    result = np.where(failed < 0.5, -np.log1p(-failed), -np.log(surviving))
    if (far := surviving < 1e-280).any():
        a = shape[far]
        z = x[far]
        fraction = z + 81 - a
        for n in range(40, 0, -1):  # Legendre's continued fraction for the upper incomplete gamma function
            fraction = z + 2 * n - 1 - a - n * (n - a) / fraction
        result[far] = z - a * np.log(z) + special.gammaln(a) + np.log(fraction)
    return result


def _lognormal_log_density(sigma: Floats, x: Floats) -> Floats:
    return np.where(x > 0, -0.5 * (np.log(x) / sigma) ** 2 - np.log(x * sigma * np.sqrt(2 * np.pi)), -np.inf)


def _single_weibull_increment(shape: Floats, scale: Floats, age: Floats, length: Floats) -> np.ndarray:
    """H(end) × [1 − (age / end)^shape] in single precision, with no difference of large numbers."""
    single = np.float32
    power = shape.astype(single)
    at_end = np.exp(power * (np.log(age + length).astype(single) - np.log(scale).astype(single)))
    return np.asarray(at_end * chance_of_failure(power * np.log1p(length / age).astype(single)))


LAWS = {
    "weibull": Law(lambda k, x: x**k, lambda k, x: np.log(k) + special.xlogy(k - 1, x) - x**k, shape_sets_trend=True),
    "exponential": Law(lambda _, x: x, lambda _, x: -x, shape_sets_trend=True),
    "gamma": Law(
        _gamma_cumulative, lambda k, x: special.xlogy(k - 1, x) - x - special.gammaln(k), shape_sets_trend=True
    ),
    "lognormal": Law(lambda s, x: -special.log_ndtr(-np.log(x) / s), _lognormal_log_density),
}


class Lifetimes:
    """The laws of several valid components. In each method, `which` is their row numbers, broadcast with the times."""

    def __init__(self, components: Sequence[Component]) -> None:
        self._components = components
        self._laws = list(LAWS.values())
        self._law = np.array([list(LAWS).index(c.distribution) for c in components], dtype=np.int64)
        self.shape = np.array([c.shape or 1.0 for c in components], dtype=float)
        self.scale = np.array([c.scale or 1 / (c.rate or 1.0) for c in components], dtype=float)
        self.base = np.array([c.base_hazard for c in components], dtype=float)
        is_exponential = self._law == list(LAWS).index("exponential")
        self.is_weibull = self._law == list(LAWS).index("weibull")
        has_trend = np.array([law.shape_sets_trend for law in self._laws])[self._law]
        self.rate_is_constant = is_exponential | (has_trend & (self.shape == 1))
        self.rate_has_peak = ~has_trend
        self.rate_never_falls = is_exponential | (has_trend & (self.shape >= 1))

    def varied(self, on_shape: Floats, on_scale: Floats) -> "Lifetimes":
        """The laws of some draws, from factors by component and draw. Its rows run through each component's draws."""
        varied = copy.copy(self)
        varied.shape = (self.shape[:, None] * on_shape).ravel()
        varied.scale = (self.scale[:, None] * on_scale).ravel()
        varied.base = np.repeat(self.base, on_shape.shape[1])
        varied._law = np.repeat(self._law, on_shape.shape[1])
        return varied

    def _apply(self, function: str, which: ArrayLike, time: ArrayLike) -> Floats:
        rows = np.asarray(which, dtype=np.int64)
        codes = np.unique(self._law[rows])
        with np.errstate(all="ignore"):
            shape = self.shape[rows]
            x = np.asarray(time) / self.scale[rows]
            if len(codes) == 1:
                return np.asarray(getattr(self._laws[codes[0]], function)(shape, x))
            law, shape, x = np.broadcast_arrays(self._law[rows], shape, x)
            result = np.empty(x.shape)
            for code in codes:
                chosen = law == code
                result[chosen] = getattr(self._laws[code], function)(shape[chosen], x[chosen])
        return result

    def cumulative(self, which: ArrayLike, age: ArrayLike) -> Floats:
        """H(age), the base hazard included."""
        return self.increment(which, 0.0, age)

    def increment(self, which: ArrayLike, age: ArrayLike, length: ArrayLike) -> Floats:
        """H(age + length) − H(age)."""
        rows = np.asarray(which, dtype=np.int64)
        age = np.asarray(age, dtype=float)
        length = np.asarray(length, dtype=float)
        end = self._apply("cumulative", rows, age + length)
        with np.errstate(all="ignore"):
            grown = end - self._apply("cumulative", rows, age)
            # A difference that has lost most of its digits is better had from the rate at mid-interval.
            if (lost := (length > 0) & (length < 1e-7 * age)).any():
                grown = np.where(lost, self._law_rate(rows, age + length / 2) * length, grown)
        grown = np.where(end < HAZARD_CAP, np.maximum(grown, 0), HAZARD_CAP)
        return np.where(length > 0, grown + self.base[rows] * length, 0.0)

    def varied_increment(self, on_shape: Floats, on_scale: Floats, age: Floats, length: Floats) -> np.ndarray:
        """H(age + length) − H(age) for every component, with the shapes and scales multiplied by the given factors.

        The arguments have three axes and broadcast together. The first axis is the components'.
        The result is in single precision, which is ample for sampling and several times quicker.
        """
        arguments = (self.shape[:, None, None] * on_shape, self.scale[:, None, None] * on_scale, age, length)
        result = np.empty(np.broadcast_shapes(*(argument.shape for argument in arguments)), dtype=np.float32)
        codes = np.unique(self._law)
        with np.errstate(all="ignore"):
            for code in codes:
                rows = slice(None) if len(codes) == 1 else self._law == code
                shape, scale, begin, span = (part if len(part) == 1 else part[rows] for part in arguments)
                if (law := self._laws[code]) is LAWS["weibull"]:
                    result[rows] = _single_weibull_increment(shape, scale, begin, span)
                else:
                    result[rows] = law.cumulative(shape, (begin + span) / scale) - law.cumulative(shape, begin / scale)
        # Where both ends overflow the difference is not a number, and fmin gives the cap.
        np.maximum(np.fmin(result, _SINGLE_HAZARD_CAP, out=result), 0, out=result)
        result *= length > 0
        if self.base.any():
            result += self.base[:, None, None] * length
        return result

    def _law_rate(self, which: ArrayLike, age: ArrayLike) -> Floats:
        rows = np.asarray(which, dtype=np.int64)
        with np.errstate(all="ignore"):
            cumulative = self._apply("cumulative", rows, age)
            rate = np.exp(self._apply("log_density", rows, age) + cumulative) / self.scale[rows]
            # The exponent above cancels when H is large; there a finite difference is the more exact.
            step = np.asarray(age) * 1e-5
            after, before = (self._apply("cumulative", rows, np.asarray(age) + sign * step) for sign in (1, -1))
            return np.where(cumulative < 1e4, rate, np.nan_to_num((after - before) / (2 * step), nan=HAZARD_CAP))

    def rate(self, which: ArrayLike, age: ArrayLike) -> Floats:
        """The hazard rate h(age). It is infinite at age 0 for a shape below 1."""
        return self._law_rate(which, age) + self.base[np.asarray(which, dtype=np.int64)]

    def peak(self, row: int) -> tuple[float, float, float]:
        """For a hazard rate that has a peak: two ages between which that lies, and a rate that it never passes."""
        ages = self.scale[row] * np.exp(np.linspace(-40, 40, 8001))
        rates = self.rate(row, ages)
        if (top := int(rates.argmax())) in (0, len(ages) - 1):
            return 0.0, np.inf, HAZARD_CAP
        return float(ages[top - 1]), float(ages[top + 1]), 1.01 * float(rates[top])

    def mean_residual_life(self, row: int) -> float:
        """The expected further life of a component at its present age."""
        return _mean_residual_life(self._components[row])


@lru_cache(maxsize=8192)
def _mean_residual_life(component: Component) -> float:
    """∫ exp(−[H(age + x) − H(age)]) dx, by the trapezoid rule in ln x, which converges geometrically."""
    law = Lifetimes([component])
    step = 0.02
    x = law.scale[0] * np.exp(np.arange(-40, 60, step))
    return float(np.exp(-law.increment(0, component.age, x)) @ x * step)
