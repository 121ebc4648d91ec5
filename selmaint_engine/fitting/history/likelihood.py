"""The likelihood of a replay under a law and age factors."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from selmaint_engine.control import ShouldStop, never
from selmaint_engine.fitting.condensing import condensed
from selmaint_engine.fitting.history.replay import Replay
from selmaint_engine.fitting.law import Stopped
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.laws import LAWS

# Beyond this cumulative hazard, differences of it are rounding noise and not likelihood.
_LARGEST_HAZARD = 1e7
# A search returns to the same few age factors many times, so the terms of this many are kept.
_REMEMBERED_FACTORS = 32
# Below this many steps, a Weibull law is evaluated sooner than its terms are condensed.
_FEW_STEPS = 800
# Between these shapes a law is smooth enough for condensed terms, which make a long history many times faster to fit.
_SMOOTH_SHAPES = {
    "weibull": (0.0, 8.0),
    "gamma": (0.0, 60.0),
    "lognormal": (0.12, np.inf),
    "exponential": (0.0, np.inf),
}


class _Terms(NamedTuple):
    """ln L = Σ failure_counts × ln density(failure_ages) − Σ weights × H(ages), plus a constant.

    The ages are distinct, and the failures' are among `ages`, where they turn the density into the hazard rate.
    """

    failure_ages: Floats
    failure_counts: Floats
    ages: Floats
    weights: Floats


class Likelihood:
    """ln L = Σ ln hazard rate(age at a failure) − Σ [H(age at a stretch's end) − H(age at its start)].

    Each term is scaled by the hazard multiplier in force. `estimated` names the events whose age factors are free.
    """

    def __init__(self, replay: Replay, estimated: Sequence[str] = (), should_stop: ShouldStop = never) -> None:
        self.replay = replay
        self.estimated = tuple(estimated)
        self.should_stop = should_stop
        self._stretches = np.flatnonzero(replay.is_observed)
        self._log_multipliers = float(np.log(replay.multiplier[replay.failure_steps]).sum())
        self._terms = lru_cache(maxsize=_REMEMBERED_FACTORS)(self._find_terms)
        self._condensed_terms = lru_cache(maxsize=_REMEMBERED_FACTORS)(self._condense)

    def _find_terms(self, estimates: tuple[float, ...]) -> _Terms:
        replay = self.replay
        stretches = self._stretches
        factors = replay.factors_with(dict(zip(self.estimated, estimates, strict=True)))
        ages = replay.ages(factors)
        failure_ages, failure_counts = np.unique(ages[replay.failure_steps], return_counts=True)
        starts = ages[stretches - 1] * factors[stretches - 1]
        multipliers = replay.multiplier[stretches]
        distinct, group = np.unique(np.concatenate([ages[stretches], starts, failure_ages]), return_inverse=True)
        weights = np.bincount(group, np.concatenate([multipliers, -multipliers, -failure_counts]), len(distinct))
        kept = (distinct > 0) & (weights != 0)
        return _Terms(failure_ages, failure_counts.astype(float), distinct[kept], weights[kept])

    def _condense(self, estimates: tuple[float, ...]) -> _Terms:
        terms = self._terms(estimates)
        return _Terms(*condensed(terms.failure_ages, terms.failure_counts), *condensed(terms.ages, terms.weights))

    def _terms_for(self, distribution: str, shape: float, estimates: tuple[float, ...]) -> _Terms:
        low, high = _SMOOTH_SHAPES[distribution]
        is_quick = distribution == "weibull" and len(self.replay) < _FEW_STEPS
        return self._condensed_terms(estimates) if low <= shape <= high and not is_quick else self._terms(estimates)

    def __call__(self, distribution: str, shapes: Floats, scales: Floats, estimates: tuple[float, ...]) -> Floats:
        """ln L for each pair of a shape and a scale, under one set of age factors."""
        if self.should_stop():
            raise Stopped
        law = LAWS[distribution]
        terms = self._terms_for(distribution, shapes[0], estimates)
        shape = shapes[:, None]
        scale = scales[:, None]
        hazards = law.cumulative(shape, terms.ages / scale)
        values = law.log_density(shape, terms.failure_ages / scale) @ terms.failure_counts - hazards @ terms.weights
        values += self._log_multipliers - self.replay.failures * np.log(scales)
        return np.where(np.isfinite(values) & (hazards.max(axis=1, initial=0) < _LARGEST_HAZARD), values, -np.inf)

    def expected_failures(self, distribution: str, shape: float, scale: float, estimates: tuple[float, ...]) -> float:
        law = LAWS[distribution]
        terms = self._terms_for(distribution, shape, estimates)
        expected = law.cumulative(np.array(shape), terms.ages / scale) @ terms.weights
        return float(expected + law.cumulative(np.array(shape), terms.failure_ages / scale) @ terms.failure_counts)

    def oldest_age(self, estimates: tuple[float, ...]) -> float:
        terms = self._terms(estimates)
        return float(max(terms.ages.max(initial=0), terms.failure_ages.max(initial=0)))
