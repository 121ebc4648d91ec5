"""One law fitted to one replay by maximum likelihood, with any age factors that are to be estimated."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import special

from selmaint_engine.fitting.history.likelihood import Likelihood
from selmaint_engine.fitting.law import FittedLaw
from selmaint_engine.fitting.peak import Peak, find_peak
from selmaint_engine.model import InputError
from selmaint_engine.model.text import counted
from selmaint_engine.reliability.arrays import Floats


@dataclass(frozen=True)
class EstimationSettings:
    # A shape is not estimated from fewer failures than this.
    least_failures: int = 3
    # A likelihood that peaks outside these shapes does not settle the law.
    shapes: tuple[float, float] = (0.02, 1000.0)
    # Nor does one whose ln scale has a standard error above this.
    largest_error: float = 50.0
    # The likelihood can have several peaks along an age factor, so the search starts from the best of these.
    first_factors: tuple[float, ...] = (0.02, 0.15, 0.4, 0.7, 0.9, 0.98)
    # A replay of over three times this many steps is first fitted on this many, which gives a close start.
    sample_steps: int = 4000
    # Below this standard error, and far from 0 and 1, an age factor's interval needs no profile of the likelihood.
    small_factor_error: float = 0.02


SETTINGS = EstimationSettings()


@dataclass(frozen=True, kw_only=True)
class HistoryLaw(FittedLaw):
    """A law, with the age factors that were estimated beside it and their intervals, by event."""

    age_factors: Mapping[str, float] = field(default_factory=dict)
    age_factor_intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class _Search:
    """A search over (ln shape, ln scale, an angle for each age factor), of which some may be held fixed.

    An age factor is sin²(angle), which keeps it within [0, 1] with no bound for the search to meet.
    """

    likelihood: Likelihood
    distribution: str
    held: Mapping[int, float]

    @cached_property
    def free(self) -> list[int]:
        return [index for index in range(2 + len(self.likelihood.estimated)) if index not in self.held]

    def holding(self, index: int, value: float) -> "_Search":
        return replace(self, held={**self.held, index: value})

    def whole(self, free_values: Floats) -> Floats:
        """Points with the held parameters put in."""
        points = np.empty((*free_values.shape[:-1], 2 + len(self.likelihood.estimated)))
        points[..., self.free] = free_values
        for index, value in self.held.items():
            points[..., index] = value
        return points

    def values(self, free_values: Floats) -> Floats:
        points = self.whole(free_values)
        shapes = np.exp(points[:, 0])
        scales = np.exp(points[:, 1])
        rows_by_angles: dict[tuple[float, ...], list[int]] = {}
        for row, angles in enumerate(points[:, 2:].tolist()):
            rows_by_angles.setdefault(tuple(angles), []).append(row)
        values = np.empty(len(points))
        for own_angles, rows in rows_by_angles.items():
            factors = tuple(math.sin(angle) ** 2 for angle in own_angles)
            values[rows] = self.likelihood(self.distribution, shapes[rows], scales[rows], factors)
        if 0 not in self.held:
            values[(shapes < SETTINGS.shapes[0]) | (shapes > SETTINGS.shapes[1])] = -np.inf
        return values

    def climb(self, start: Floats) -> Peak | None:
        """The peak above a whole point. Its point is whole too, and its information is of the free parameters."""
        peak = find_peak(self.values, start[self.free])
        return peak and replace(peak, point=self.whole(peak.point))

    def plain_start(self, angles: Floats) -> Floats:
        """The shape 1, or the held one, with a scale under which about as many failures are expected as were seen."""
        replay = self.likelihood.replay
        log_shape = self.held.get(0, 0.0)
        if log_shape == 0 and self.distribution != "lognormal":
            return np.array([0.0, math.log(replay.exposure / replay.failures), *angles])
        factors = tuple((np.sin(angles) ** 2).tolist())
        log_scale = _log_scale_expecting(replay.failures, self, math.exp(log_shape), factors)
        return np.array([log_shape, log_scale, *angles])

    def start_like(self, weibull: HistoryLaw) -> Floats:
        """A point with that law's age factors and about its spread of lives."""
        weibull_shape = weibull.shape or 1.0
        like_shapes = {"gamma": weibull_shape**1.7, "lognormal": 1.2 / weibull_shape}
        log_shape = self.held.get(0, math.log(like_shapes.get(self.distribution, weibull_shape)))
        angles = [_angle(weibull.age_factors.get(event, 0.5)) for event in self.likelihood.estimated]
        return self.holding(0, log_shape).plain_start(_off_the_ends(np.array([0.0, 0.0, *angles]))[2:])

    def highest_peak(self, weibull: HistoryLaw | None = None) -> Peak | None:
        """A Weibull law that was fitted to the same records saves most of the search."""
        if weibull is not None and (peak := self.climb(self.start_like(weibull))):
            return peak
        likelihood = self.likelihood
        if len(likelihood.replay) > 3 * SETTINGS.sample_steps:
            sample = likelihood.replay.head(SETTINGS.sample_steps)
            if sample.failures >= SETTINGS.least_failures and sample.exposure:
                sampled = Likelihood(sample, likelihood.estimated, likelihood.should_stop)
                near = replace(self, likelihood=sampled).highest_peak()
                if near and (peak := self.climb(_off_the_ends(near.point))):
                    return peak
        return self.climb(self._best_start())

    def _best_start(self) -> Floats:
        """Tries a few values of each age factor in turn, with the others where they did best so far."""
        best_point = self.plain_start(np.full(len(self.likelihood.estimated), _angle(0.5)))
        best_value = -math.inf
        for index in range(2, len(best_point)):
            peak = None
            for factor in SETTINGS.first_factors:
                angles = best_point[2:].copy()
                angles[index - 2] = _angle(factor)
                held = {**self.held, **dict(enumerate(angles.tolist(), 2))}
                search = replace(self, held=held)
                # The law that suited the factor before is a close start.
                peak = (peak and search.climb(peak.point)) or search.climb(self.plain_start(angles))
                if peak and peak.value > best_value:
                    best_point = peak.point
                    best_value = peak.value
        return best_point


def _angle(factor: float) -> float:
    return math.asin(math.sqrt(factor))


def _off_the_ends(point: Floats) -> Floats:
    """At an age factor of exactly 0 or 1 the slope along its angle is 0, and a search would never leave."""
    factors = np.clip(np.sin(point[2:]) ** 2, SETTINGS.first_factors[0], SETTINGS.first_factors[-1])
    return np.array([*point[:2], *map(_angle, factors)])


def _log_scale_expecting(failures: float, search: _Search, shape: float, factors: tuple[float, ...]) -> float:
    """ln of the scale under which so many failures are expected."""
    from scipy.optimize import brentq  # Slow to import, and few runs of the program fit anything.

    def excess(log_scale: float) -> float:
        expected = search.likelihood.expected_failures(search.distribution, shape, math.exp(log_scale), factors)
        return math.log(min(max(expected, 1e-300), 1e300) / failures) if math.isfinite(expected) else 700.0

    oldest = math.log(search.likelihood.oldest_age(factors))
    for reach in (2, 10, 50, 200):
        if excess(oldest - reach) > 0 > excess(oldest + reach):
            return float(brentq(excess, oldest - reach, oldest + reach, xtol=1e-9))
    return oldest


def estimate_law(
    likelihood: Likelihood,
    distribution: str,
    shape: float | None = None,
    *,
    with_intervals: bool = False,
    weibull: HistoryLaw | None = None,
) -> HistoryLaw:
    """The likeliest law, with a fixed shape if one is given. Raises InputError when the records cannot settle it.

    The intervals of the age factors take several more searches, so they are found only on request. `weibull` is
    an earlier fit of the same records, to start from.
    """
    replay = likelihood.replay
    is_constant = distribution == "exponential" or (shape == 1 and distribution != "lognormal")
    _require_records(likelihood, needs_shape=shape is None and not is_constant)
    if likelihood.estimated and (is_constant or not replay.failures):
        # Under a constant hazard, or with no failure, the records hold no sign of what an action does.
        likelihood = Likelihood(replay, (), likelihood.should_stop)
    held = {0: math.log(shape or 1.0)} if shape or is_constant else {}
    search = _Search(likelihood, distribution, held)
    with np.errstate(all="ignore"):
        if not replay.failures:
            return _without_failures(search, shape or 1.0)
        peak = search.highest_peak(weibull)
        covariance = None if peak is None else _covariance(search, peak)
        if peak is None or covariance is None:
            remedy = "Choose another law" if held else "Fix the shape, or choose another law"
            remedy += ", or estimate fewer age factors." if likelihood.estimated else "."
            raise InputError(f"The records do not settle the {distribution} law: its likelihood has no peak. {remedy}")
        indexes = dict(enumerate(likelihood.estimated, 2))
        intervals = {
            event: _factor_interval(search, peak, index, covariance[index, index])
            for index, event in indexes.items()
            if with_intervals
        }
    shape_error, scale_error = np.sqrt(np.diag(covariance)[:2]).tolist()
    return HistoryLaw(
        distribution=distribution,
        shape=None if distribution == "exponential" else shape or math.exp(peak.point[0]),
        scale=math.exp(peak.point[1]),
        log_likelihood=peak.value,
        failures=replay.failures,
        parameters=len(search.free),
        shape_error=shape_error,
        scale_error=scale_error,
        error_correlation=float(covariance[0, 1]) / (shape_error * scale_error) if shape_error else 0.0,
        age_factors={event: round(math.sin(peak.point[index]) ** 2, 6) for index, event in indexes.items()},
        age_factor_intervals=intervals,
    )


def _require_records(likelihood: Likelihood, *, needs_shape: bool) -> None:
    replay = likelihood.replay
    if not replay.components:
        raise InputError('No component was installed or replaced in the records. Add an "installed" row for each.')
    if not replay.exposure:
        raise InputError('The records cover no time in service. Check Today and Records begin, or add "seen" rows.')
    if needs_shape and replay.failures < SETTINGS.least_failures:
        raise InputError(
            f"Too few failures: {counted(replay.failures, 'failure')}, and a shape needs {SETTINGS.least_failures} "
            "at least. Fix the shape, from a handbook or from similar equipment, to fit the scale alone."
        )


def _without_failures(search: _Search, shape: float) -> HistoryLaw:
    """The scale under which one failure was to be expected by now, with the error that one failure would give."""
    log_scale = _log_scale_expecting(1.0, search, shape, ())
    step = 1e-4
    below, at, above = (
        search.likelihood.expected_failures(search.distribution, shape, math.exp(log_scale + offset), ())
        for offset in (-step, 0, step)
    )
    if not (math.isclose(at, 1, rel_tol=1e-3) and below > above):
        raise InputError(f"No scale suits the shape {shape:g}. Choose a shape nearer to 1.")
    return HistoryLaw(
        distribution=search.distribution,
        shape=None if search.distribution == "exponential" else shape,
        scale=math.exp(log_scale),
        log_likelihood=-at,
        failures=0,
        parameters=1,
        scale_error=2 * step / (below - above),
    )


def _covariance(search: _Search, peak: Peak) -> Floats | None:
    """The covariance of all the parameters, with zeros for the held ones, or None if the peak is none."""
    free = search.free
    # An age factor that the records say nothing about must not make the matrix singular.
    information = peak.information + np.diag([1e-3 * (index >= 2) for index in free])
    if np.linalg.eigvalsh(information)[0] <= 0:
        return None
    covariance = np.zeros((len(peak.point), len(peak.point)))
    covariance[np.ix_(free, free)] = np.linalg.inv(information)
    return covariance if np.diag(covariance)[:2].max() < SETTINGS.largest_error**2 else None


def _factor_interval(search: _Search, peak: Peak, index: int, angle_variance: float) -> tuple[float, float]:
    """The age factors that a likelihood-ratio test at 5 % would not reject."""
    from scipy.optimize import brentq

    reach = float(special.ndtri(0.975))
    best = math.sin(peak.point[index]) ** 2
    error = abs(math.sin(2 * peak.point[index])) * math.sqrt(angle_variance)
    if error < SETTINGS.small_factor_error and 0 < 10 * error < min(best, 1 - best) and angle_variance < 0.01:
        return best - reach * error, best + reach * error

    peaks = {best: peak}

    def excess(factor: float) -> float:
        held = search.holding(index, _angle(factor))
        start = _off_the_ends(peaks[min(peaks, key=lambda other: abs(other - factor))].point)
        start[index] = _angle(factor)
        found = held.climb(start) or held.climb(held.plain_start(start[2:]))
        if found is None:
            return -reach  # The factor cannot be ruled out.
        peaks[factor] = found
        return math.sqrt(2 * max(peak.value - found.value, 0)) - reach

    def limit(end: float) -> float:
        known = {best: -reach, end: excess(end)}
        if known[end] <= 0:
            return end
        return float(brentq(lambda factor: known[factor] if factor in known else excess(factor), best, end, xtol=5e-4))

    return limit(0.0), limit(1.0)
