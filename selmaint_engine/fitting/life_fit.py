"""Lifetime laws fitted to life data by maximum likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.fitting.life_data import LifeData
from selmaint_engine.model import Component, InputError
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.text import counted
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.laws import LAWS

DISTRIBUTIONS = tuple(LAWS)

_LOG_SHAPES = (math.log(1e-3), math.log(1e6))
# Times are counted in typical failure times, so this reaches the scales of even a very flat likelihood.
_LOG_SCALES = (-200.0, 200.0)
_FEW_FAILURES = 10

# ln of the age by which a share of the units has failed, at scale 1.
_LOG_QUANTILES: dict[str, Callable[[float, Floats], Floats]] = {
    "weibull": lambda k, share: np.log(-np.log1p(-share)) / k,
    "exponential": lambda _, share: np.log(-np.log1p(-share)),
    "gamma": lambda k, share: np.log(np.maximum(special.gammaincinv(k, share), 1e-300)),
    "lognormal": lambda sigma, share: sigma * special.ndtri(share),
}


@dataclass(frozen=True)
class Fit:
    """A fitted law, in the convention of a component's Shape and Scale. The exponential has no shape.

    The intervals are two-sided at `confidence`, from the observed Fisher information of the parameters' logarithms.
    """

    distribution: str
    shape: float | None
    scale: float
    log_likelihood: float
    shape_interval: tuple[float, float] | None
    scale_interval: tuple[float, float]
    confidence: float
    failures: int
    suspensions: int
    warnings: tuple[str, ...] = ()

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Of several laws fitted to the same data, the lowest is the best."""
        return 2 * (1 if self.shape is None else 2) - 2 * self.log_likelihood

    def log_life(self, share: ArrayLike) -> Floats:
        """ln of the age by which this share of units has failed."""
        return math.log(self.scale) + _LOG_QUANTILES[self.distribution](self.shape or 1.0, np.asarray(share, float))

    def failed_by(self, age: ArrayLike) -> Floats:
        """The share of units that has failed by an age."""
        x = np.atleast_1d(np.asarray(age, dtype=float)) / self.scale
        with np.errstate(all="ignore"):
            return -np.expm1(-LAWS[self.distribution].cumulative(np.array(self.shape or 1.0), x))

    def points(self, data: LifeData) -> tuple[Floats, Floats]:
        """The data's points on a probability plot. The law supplies the share that failed before any was watched."""
        times, shares = data.plotting_positions()
        unseen = self.failed_by(data.entry[data.count > 0].min())
        return times, np.minimum(unseen + (1 - unseen) * shares, 1 - 1e-12)

    def applied_to(self, component: Component) -> Component:
        """The component with this law. A base hazard would add to the fitted one, so it is cleared."""
        law = ("distribution", "shape", "scale", "rate", "base_hazard")
        return replace(
            component,
            distribution=self.distribution,
            shape=None if self.shape is None else float(f"{self.shape:.6g}"),
            scale=float(f"{self.scale:.6g}"),
            rate=None,
            base_hazard=0.0,
            unparsed=tuple(cell for cell in component.unparsed if cell[0] not in law),
        )


class _Stopped(Exception):
    pass


class _Likelihood:
    """ln L = Σ ln f(failure) − Σ H(suspension) + Σ H(entry), with times counted in `unit`."""

    def __init__(self, data: LifeData, distribution: str, should_stop: ShouldStop) -> None:
        self._law, self._should_stop = LAWS[distribution], should_stop
        self.unit = math.exp(np.average(np.log(data.time[data.failed]), weights=data.count[data.failed]))
        self._failures = self._grouped(data.time[data.failed], data.count[data.failed])
        self._exposure = self._grouped(
            np.append(data.time[~data.failed], data.entry), np.append(data.count[~data.failed], -data.count)
        )

    def _grouped(self, times: Floats, counts: Floats) -> tuple[Floats, Floats]:
        distinct, group = np.unique(times, return_inverse=True)
        totals = np.bincount(group, counts, len(distinct))
        kept = (distinct > 0) & (totals != 0)
        return distinct[kept] / self.unit, totals[kept]

    def __call__(self, log_shape: float, log_scale: float) -> float:
        if self._should_stop():
            raise _Stopped
        shape, scale = np.exp(log_shape), np.exp(log_scale)
        (failures, failing), (ages, exposed) = self._failures, self._exposure
        value = (failing * (self._law.log_density(shape, failures / scale) - log_scale)).sum()
        value -= (exposed * self._law.cumulative(shape, ages / scale)).sum()
        # Where the entries' hazards are huge, their difference from the exits' is rounding noise, not likelihood.
        if (exposed < 0).any() and self._law.cumulative(shape, ages[exposed < 0][-1:] / scale)[0] > 1e6:
            return -math.inf
        return float(value) if math.isfinite(value) else -math.inf


def _peak(function: Callable[[float], float], bounds: tuple[float, float]) -> float:
    """Where a function with one peak is highest. Its values span hundreds of decades, which asinh tames."""
    from scipy.optimize import minimize_scalar  # Slow to import, and few runs of the program fit anything.

    def height(x: float) -> float:
        return min(math.asinh(-function(x)), 1e3)

    return float(minimize_scalar(height, bounds=bounds, method="bounded", options={"xatol": 1e-10}).x)


def _drop(profile: Callable[[float], float], at: float) -> tuple[float, float]:
    """A step over which a function falls by about 0.001 from its peak, and its curvature there; 0 if it is flat."""
    top, step = profile(at), 1e-3
    for _ in range(30):
        fall = top - (profile(at - step) + profile(at + step)) / 2
        if 2e-4 < fall < 5e-3:
            return step, 2 * fall / step**2
        step *= min(max(math.sqrt(1e-3 / max(fall, 1e-12)), 0.1), 10)
        if step > 5:
            break
    return step, 0.0


def _estimate(likelihood: _Likelihood, has_shape: bool) -> tuple[float, float, float, float] | None:
    """ln shape, ln scale and their variances, or None if the likelihood has no peak.

    The scale is profiled out. Along the long, curved ridges that few failures give, a search in both parameters
    stalls and a finite-difference Hessian cannot be inverted.
    """

    def best_scale(log_shape: float) -> float:
        return _peak(lambda log_scale: likelihood(log_shape, log_scale), _LOG_SCALES)

    def profile(log_shape: float) -> float:
        return likelihood(log_shape, best_scale(log_shape))

    log_shape = _peak(profile, _LOG_SHAPES) if has_shape else 0.0
    log_scale = best_scale(log_shape)
    if abs(log_scale) > _LOG_SCALES[1] - 5 or min(abs(log_shape - edge) for edge in _LOG_SHAPES) < 0.01:
        return None
    if not (across := _drop(lambda x: likelihood(log_shape, x), log_scale)[1]):
        return None
    if not has_shape:
        return log_shape, log_scale, 0.0, 1 / across
    step, along = _drop(profile, log_shape)
    if not along:
        return None
    slope = (best_scale(log_shape + step) - best_scale(log_shape - step)) / (2 * step)
    return log_shape, log_scale, 1 / along, 1 / across + slope**2 / along


def fit(
    data: LifeData, distribution: str = "weibull", *, confidence: float = 0.95, should_stop: ShouldStop = never
) -> Fit:
    """The maximum-likelihood law. Raises InputError when the data cannot settle it."""
    if distribution not in LAWS:
        remedy = did_you_mean(distribution, LAWS) or f"Choose one of: {', '.join(LAWS)}."
        raise InputError(f'There is no distribution "{distribution}". {remedy}')
    if not 0 < confidence < 1:
        raise InputError("The confidence must lie between 0 and 1, such as 0.95.")
    has_shape = distribution != "exponential"
    _require_failures(data, distribution, has_shape)
    likelihood = _Likelihood(data, distribution, should_stop)
    with np.errstate(all="ignore"):
        if (estimate := _estimate(likelihood, has_shape)) is None:
            raise InputError(
                f"These data do not settle the {distribution} law: its likelihood has no peak. "
                "Add failures, or choose another law."
            )
        log_shape, log_scale, shape_variance, scale_variance = estimate
        log_likelihood = likelihood(log_shape, log_scale) - data.failures * math.log(likelihood.unit)

    def interval(centre: float, variance: float) -> tuple[float, float]:
        reach = float(special.ndtri((1 + confidence) / 2)) * math.sqrt(variance)
        return math.exp(max(centre - reach, -700)), math.exp(min(centre + reach, 700))

    log_scale += math.log(likelihood.unit)
    result = Fit(
        distribution,
        math.exp(log_shape) if has_shape else None,
        math.exp(log_scale),
        log_likelihood,
        interval(log_shape, shape_variance) if has_shape else None,
        interval(log_scale, scale_variance),
        confidence,
        data.failures,
        data.suspensions,
    )
    return replace(result, warnings=_warnings(result, data))


def _require_failures(data: LifeData, distribution: str, has_shape: bool) -> None:
    distinct = len(np.unique(data.time[data.failed & (data.count > 0)]))
    if not distinct:
        raise InputError("The data hold no failure, so no law can be fitted. Add failures, or mark the rows that are.")
    if has_shape and distinct < 2:
        raise InputError(
            f"Too few failures: the {distribution} law needs failures at two different ages at least. "
            "Add failures, or fit the exponential law, which needs only one."
        )
    if not (data.count * (data.time - data.entry)).any():
        raise InputError("No unit was watched for any time. Enter entry ages below the times.")


def _warnings(result: Fit, data: LifeData) -> tuple[str, ...]:
    warnings = []
    if result.failures < _FEW_FAILURES:
        failures = counted(result.failures, "failure")
        warnings.append(f"With only {failures} the fit is rough, and its intervals are approximate.")
    if result.failed_by(oldest := data.time[data.count > 0].max())[0] < 0.1:
        warnings.append(f"Under a tenth of units fail by the oldest age seen, {oldest:,.6g}. Do not rely on it beyond.")
    return tuple(warnings)


def fit_all(
    data: LifeData, *, on_progress: OnProgress = quiet, should_stop: ShouldStop = never
) -> dict[str, Fit | InputError]:
    """Each law's fit, the best by AIC first, then the reason for each law that has none."""
    fits: dict[str, Fit | InputError] = {}
    for done, distribution in enumerate(DISTRIBUTIONS):
        on_progress(done / len(DISTRIBUTIONS), f"Fitting the {distribution} law")
        try:
            fits[distribution] = fit(data, distribution, should_stop=should_stop)
        except InputError as error:
            fits[distribution] = error
        except _Stopped:
            break
    return dict(sorted(fits.items(), key=lambda item: item[1].aic if isinstance(item[1], Fit) else math.inf))
