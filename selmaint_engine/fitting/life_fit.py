"""Lifetime laws fitted to life data by maximum likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.fitting.law import DISTRIBUTIONS, FEW_FAILURES, FittedLaw, Stopped, require_distribution
from selmaint_engine.fitting.life_data import LifeData
from selmaint_engine.model import InputError
from selmaint_engine.model.text import counted
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.laws import LAWS

_LOG_SHAPES = (math.log(1e-3), math.log(1e6))
# Times are counted in typical failure times, so this reaches the scales of even a very flat likelihood.
_LOG_SCALES = (-200.0, 200.0)


@dataclass(frozen=True, kw_only=True)
class Fit(FittedLaw):
    """A law fitted to life data."""

    suspensions: int
    warnings: tuple[str, ...] = ()

    def points(self, data: LifeData) -> tuple[Floats, Floats]:
        """The data's points on a probability plot. The law supplies the share that failed before any was watched."""
        times, shares = data.plotting_positions
        unseen = self.failed_by(data.entry[data.count > 0].min())
        return times, np.minimum(unseen + (1 - unseen) * shares, 1 - 1e-12)


class _Likelihood:
    """ln L = Σ ln f(failure) + Σ ln[S(since) − S(time)] − Σ H(suspension) + Σ H(entry), with times in `unit`."""

    def __init__(self, data: LifeData, distribution: str, should_stop: ShouldStop) -> None:
        self._law = LAWS[distribution]
        self._should_stop = should_stop
        self.unit = math.exp(np.average(np.log(data.time[data.failed]), weights=data.count[data.failed]))
        exact = data.failed & ~data.inexact
        self._failures = self._grouped(data.time[exact], data.count[exact])
        self._exposure = self._grouped(
            np.append(data.time[~data.failed], data.entry), np.append(data.count[~data.failed], -data.count)
        )
        inexact = data.inexact & (data.count > 0)
        intervals, group = np.unique([data.since[inexact], data.time[inexact]], axis=1, return_inverse=True)
        self._intervals = intervals / self.unit
        self._interval_counts = np.bincount(group.ravel(), data.count[inexact])

    def _grouped(self, times: Floats, counts: Floats) -> tuple[Floats, Floats]:
        distinct, group = np.unique(times, return_inverse=True)
        totals = np.bincount(group, counts, len(distinct))
        kept = (distinct > 0) & (totals != 0)
        return distinct[kept] / self.unit, totals[kept]

    def __call__(self, log_shape: float, log_scale: float) -> float:
        if self._should_stop():
            raise Stopped
        shape = np.exp(log_shape)
        scale = np.exp(log_scale)
        failures, failing = self._failures
        ages, exposed = self._exposure
        value = (failing * (self._law.log_density(shape, failures / scale) - log_scale)).sum()
        value -= (exposed * self._law.cumulative(shape, ages / scale)).sum()
        if len(self._interval_counts):
            value += self._interval_counts @ self._log_chances(shape, self._intervals / scale)
        # Where the entries' hazards are huge, their difference from the exits' is rounding noise, not likelihood.
        if (exposed < 0).any() and self._law.cumulative(shape, ages[exposed < 0][-1:] / scale)[0] > 1e6:
            return -math.inf
        return float(value) if math.isfinite(value) else -math.inf

    def _log_chances(self, shape: Floats, intervals: Floats) -> Floats:
        """ln of the chance of failing within each interval."""
        starts, ends = intervals
        before, after = self._law.cumulative(shape, intervals)
        chances = np.log(-np.expm1(before - after)) - before
        # Where a chance underflows, the density still tells the search which way to go.
        return np.where(after > before, chances, self._law.log_density(shape, ends) + np.log(ends - starts))


class _Estimate(NamedTuple):
    log_shape: float
    log_scale: float
    shape_variance: float
    scale_variance: float
    covariance: float


def _peak(function: Callable[[float], float], bounds: tuple[float, float]) -> float:
    """Where a function with one peak is highest. Its values span hundreds of decades, which asinh tames."""
    from scipy.optimize import minimize_scalar  # Slow to import, and few runs of the program fit anything.

    def height(x: float) -> float:
        return min(math.asinh(-function(x)), 1e3)

    return float(minimize_scalar(height, bounds=bounds, method="bounded", options={"xatol": 1e-10}).x)


def _drop(profile: Callable[[float], float], at: float) -> tuple[float, float]:
    """A step over which a function falls by about 0.001 from its peak, and its curvature there; 0 if it is flat."""
    top = profile(at)
    step = 1e-3
    for _ in range(30):
        fall = top - (profile(at - step) + profile(at + step)) / 2
        if 2e-4 < fall < 5e-3:
            return step, 2 * fall / step**2
        step *= min(max(math.sqrt(1e-3 / max(fall, 1e-12)), 0.1), 10)
        if step > 5:
            break
    return step, 0.0


def _estimate(likelihood: _Likelihood, has_shape: bool) -> _Estimate | None:
    """The likeliest parameters with their variances, or None if the likelihood has no peak.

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
        return _Estimate(log_shape, log_scale, shape_variance=0.0, scale_variance=1 / across, covariance=0.0)
    step, along = _drop(profile, log_shape)
    if not along:
        return None
    slope = (best_scale(log_shape + step) - best_scale(log_shape - step)) / (2 * step)
    scale_variance = 1 / across + slope**2 / along
    return _Estimate(log_shape, log_scale, 1 / along, scale_variance, covariance=slope / along)


def fit(
    data: LifeData, distribution: str = "weibull", *, confidence: float = 0.95, should_stop: ShouldStop = never
) -> Fit:
    """The maximum-likelihood law. Raises InputError when the data cannot settle it."""
    require_distribution(distribution)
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
        log_likelihood = likelihood(estimate.log_shape, estimate.log_scale)
    shape_error = math.sqrt(estimate.shape_variance)
    scale_error = math.sqrt(estimate.scale_variance)
    result = Fit(
        distribution=distribution,
        shape=math.exp(estimate.log_shape) if has_shape else None,
        scale=math.exp(estimate.log_scale) * likelihood.unit,
        log_likelihood=log_likelihood - (data.failures - data.inexact_failures) * math.log(likelihood.unit),
        failures=data.failures,
        suspensions=data.suspensions,
        parameters=2 if has_shape else 1,
        shape_error=shape_error,
        scale_error=scale_error,
        error_correlation=estimate.covariance / (shape_error * scale_error) if has_shape else 0.0,
        confidence=confidence,
    )
    return replace(result, warnings=_warnings(result, data))


def _require_failures(data: LifeData, distribution: str, has_shape: bool) -> None:
    if not data.failures:
        raise InputError("The data hold no failure, so no law can be fitted. Add failures, or mark the rows that are.")
    present = data.count > 0
    last_working = np.where(data.inexact, data.since, data.time)[present].max()
    # If one age could be that of every failure, the likelihood rises for ever as the law narrows onto it.
    if has_shape and last_working <= data.time[data.failed & present].min():
        raise InputError(
            f"Too few failures: the {distribution} law needs a unit that is known to have outlived the first failure. "
            "Add failures or older suspensions, or fit the exponential law."
        )
    if not (data.count * (data.time - data.entry)).any():
        raise InputError("No unit was watched for any time. Enter entry ages below the times.")


def _warnings(result: Fit, data: LifeData) -> tuple[str, ...]:
    warnings = []
    if result.failures < FEW_FAILURES:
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
        except Stopped:
            break
    return dict(sorted(fits.items(), key=lambda item: item[1].aic if isinstance(item[1], Fit) else math.inf))
