"""A fitted lifetime law, whatever data it came from."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from selmaint_engine.model import Component, InputError
from selmaint_engine.model.columns import COMPONENTS
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.laws import LAWS

DISTRIBUTIONS = tuple(LAWS)
# With fewer failures than this, a fit is called rough.
FEW_FAILURES = 10

_LAW_FIELDS = ("distribution", "shape", "scale", "rate", "base_hazard")
_ERROR_FIELDS = ("shape_error", "scale_error", "error_correlation")

# Each of these gives ln of the age by which a share of the units has failed, at scale 1.
_LOG_QUANTILES: dict[str, Callable[[float, Floats], Floats]] = {
    "weibull": lambda shape, share: np.log(-np.log1p(-share)) / shape,
    "exponential": lambda _, share: np.log(-np.log1p(-share)),
    "gamma": lambda shape, share: np.log(np.maximum(special.gammaincinv(shape, share), 1e-300)),
    "lognormal": lambda sigma, share: sigma * special.ndtri(share),
}


class Stopped(Exception):
    """The user stopped a fit."""


def require_distribution(distribution: str) -> None:
    if distribution not in LAWS:
        remedy = did_you_mean(distribution, LAWS) or f"Choose one of: {', '.join(LAWS)}."
        raise InputError(f'There is no distribution "{distribution}". {remedy}')


def rounded(value: float, digits: int = 6) -> float:
    return float(f"{value:.{digits}g}")


@dataclass(frozen=True, kw_only=True)
class FittedLaw:
    """A law in the convention of a component's Shape and Scale. The exponential has no shape.

    The errors are the standard errors of ln shape and ln scale, from the observed information. The intervals follow
    from them, and are two-sided at `confidence`. `parameters` counts what was estimated.
    """

    distribution: str
    shape: float | None
    scale: float
    log_likelihood: float
    failures: int
    parameters: int
    shape_error: float = 0.0
    scale_error: float = 0.0
    error_correlation: float = 0.0
    confidence: float = 0.95

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Of several laws fitted to the same data, the lowest is the best."""
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def shape_interval(self) -> tuple[float, float] | None:
        """None if the shape was not estimated."""
        return self._interval(self.shape, self.shape_error) if self.shape and self.shape_error else None

    @property
    def scale_interval(self) -> tuple[float, float]:
        return self._interval(self.scale, self.scale_error)

    def _interval(self, value: float, error: float) -> tuple[float, float]:
        reach = float(special.ndtri((1 + self.confidence) / 2)) * error
        return math.exp(max(math.log(value) - reach, -700)), math.exp(min(math.log(value) + reach, 700))

    def log_life(self, share: ArrayLike) -> Floats:
        """ln of the age by which this share of units has failed."""
        return math.log(self.scale) + _LOG_QUANTILES[self.distribution](self.shape or 1.0, np.asarray(share, float))

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        scaled = np.atleast_1d(np.asarray(age, dtype=float)) / self.scale
        with np.errstate(all="ignore"):
            return LAWS[self.distribution].cumulative(np.array(self.shape or 1.0), scaled)

    def failed_by(self, age: ArrayLike) -> Floats:
        """The share of units that has failed by an age."""
        return -np.expm1(-self.cumulative_hazard(age))

    def applied_to(self, component: Component) -> Component:
        """The component with this law and its errors. A base hazard would add to the fitted one, so it is cleared."""
        return replace(
            component,
            distribution=self.distribution,
            shape=None if self.shape is None else rounded(self.shape),
            scale=rounded(self.scale),
            rate=None,
            base_hazard=0.0,
            shape_error=min(rounded(self.shape_error, 4), COMPONENTS.by_field["shape_error"].high),
            scale_error=min(rounded(self.scale_error, 4), COMPONENTS.by_field["scale_error"].high),
            error_correlation=round(self.error_correlation, 5) + 0.0,
            unparsed=tuple(cell for cell in component.unparsed if cell[0] not in (*_LAW_FIELDS, *_ERROR_FIELDS)),
        )
