"""The long-run failure rate of a component that gets one preventive task at a fixed interval, or none.

All times here are the component's own running time.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from selmaint_engine.model import Component
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.durations import unit_rule
from selmaint_engine.reliability.laws import Lifetimes
from selmaint_engine.studies.programme import age_process

_RENEWAL_STEPS = 64
# The renewal equation is solved directly while one of its steps holds at most this hazard, and this share of the
# law's spread. Longer intervals go to the age process.
_RENEWAL_HAZARD = 0.03
_RENEWAL_RESOLUTION = 0.15
_CASES_AT_ONCE = 4_000
_MOST_CYCLES = 5_000


class LongRun(NamedTuple):
    """By case: the failures in a unit of time, and the doings of the task for each one that the calendar would give."""

    failures: Floats
    doings: Floats


def caught_share(warning_time: Floats | float, interval: Floats | float) -> Floats:
    """The share of defects that inspections find in time, (W/T)·(1 − exp(−T/W)): Christer's delay-time model."""
    ratio = np.asarray(interval, dtype=float) / warning_time
    return -np.expm1(-ratio) / ratio


class FailureRates:
    """In each method a case is a component's row, with the other arguments at the same index."""

    def __init__(self, components: Sequence[Component]) -> None:
        self._components = components
        self.lifetimes = Lifetimes(components)
        self.repair_factors = np.array([component.repair_age_factor for component in components], dtype=float)
        self._laws = np.array([component.distribution for component in components])
        self._ages = np.array([component.age for component in components], dtype=float)
        self._multipliers = np.array([component.hazard_multiplier for component in components], dtype=float)
        self._spreads = np.array([age_process.spread(component) for component in components])

    @cached_property
    def mean_lives(self) -> Floats:
        shape = self.lifetimes.shape
        with np.errstate(over="ignore"):
            in_scales = {"weibull": special.gamma(1 + 1 / shape), "gamma": shape, "lognormal": np.exp(shape**2 / 2)}
            lives = self.lifetimes.scale * np.select(
                [self._laws == law for law in in_scales], list(in_scales.values()), 1.0
            )
        for row in np.flatnonzero(self.lifetimes.base).tolist():
            lives[row] = Lifetimes([replace(self._components[row], age=0.0)]).mean_residual_life(0)
        return np.asarray(lives)

    def _processes(self, rows: Ints, multipliers: Floats) -> age_process.Processes:
        is_lognormal = self._laws[rows] == "lognormal"
        return age_process.Processes(rows, self._spreads[rows], multipliers, self.repair_factors[rows], is_lognormal)

    def with_minimal_repairs(self, rows: Ints, lengths: Floats) -> Floats:
        """The mean rate over a length from today's age, if no repair changed the age."""
        return self._multipliers[rows] * self.lifetimes.increment(rows, self._ages[rows], lengths) / lengths

    def without_task(self, rows: Ints, lengths: Floats) -> Floats:
        """1 / mean life where a failure renews the unit, and otherwise the mean rate over a length from today's age."""
        rates = self.with_minimal_repairs(rows, lengths)
        factors = self.repair_factors[rows]
        if (renewed := factors == 0).any():
            rates[renewed] = 1 / self.mean_lives[rows[renewed]]
        if (partly := (factors > 0) & (factors < 1) & ~self.lifetimes.rate_is_constant[rows]).any():
            rows, lengths = rows[partly], lengths[partly]
            processes = self._processes(rows, self._multipliers[rows])
            rates[partly] = age_process.failures_over(self.lifetimes, processes, self._ages[rows], lengths) / lengths
        return rates

    def with_task(self, rows: Ints, age_factors: Floats, intervals: Floats, restarts: np.ndarray) -> LongRun:
        """Age factors are below 1. Where `restarts` is set, a failure that renews the unit restarts the interval."""
        repair_factors = self.repair_factors[rows]
        renewed = (age_factors == 0) | (repair_factors == 0)
        after_task = age_factors * intervals / (1 - age_factors)
        multipliers = np.where(renewed, 1.0, self._multipliers[rows])
        failures = multipliers * self.lifetimes.increment(rows, after_task, intervals) / intervals
        doings = np.ones(len(rows))

        by_age = restarts & (repair_factors == 0)
        for factor in np.unique(age_factors[by_age]).tolist():
            cases = np.flatnonzero(by_age & (age_factors == factor))
            cycles = _cycles_to_settle(factor)
            for part in _parts(cases, max(1, _CASES_AT_ONCE // cycles)):
                failures[part], doings[part] = self._restarting(rows[part], factor, intervals[part], cycles)

        open_cases = (repair_factors < 1) & ~by_age & ~self.lifetimes.rate_is_constant[rows]
        steps = intervals / _RENEWAL_STEPS
        renewals = (
            open_cases
            & (repair_factors == 0)
            & (age_factors == 0)
            & (self.lifetimes.cumulative(rows, steps) <= _RENEWAL_HAZARD)
            & (steps <= _RENEWAL_RESOLUTION * self._spreads[rows] * self.lifetimes.scale[rows])
        )
        for part in _parts(np.flatnonzero(renewals), _CASES_AT_ONCE):
            failures[part] = self._renewal_function(rows[part], intervals[part]) / intervals[part]
        if (rest := open_cases & ~renewals).any():
            processes = self._processes(rows[rest], multipliers[rest])
            counts = age_process.failures_an_interval(self.lifetimes, processes, age_factors[rest], intervals[rest])
            failures[rest] = counts / intervals[rest]
        return LongRun(failures, doings)

    def _renewal_function(self, rows: Ints, times: Floats) -> Floats:
        """M(t) = F(t) + ∫ F(t − x) dM(x), by the midpoint rule for a Stieltjes integral (Xie's method)."""
        halves = np.arange(1, 2 * _RENEWAL_STEPS + 1)[:, None] * (times / (2 * _RENEWAL_STEPS))
        failed = -np.expm1(-self.lifetimes.cumulative(rows, halves))
        at_middles, at_ends = failed[::2], failed[1::2]
        gains = np.zeros_like(at_ends)
        total = np.zeros(len(rows))
        for step in range(_RENEWAL_STEPS):
            earlier = np.einsum("kc,kc->c", at_middles[step:0:-1], gains[:step])
            gains[step] = (at_ends[step] + earlier - total) / (1 - at_middles[0])
            total += gains[step]
        return total

    def _restarting(self, rows: Ints, age_factor: float, intervals: Floats, cycles: int) -> tuple[Floats, Floats]:
        """Each life is a series of intervals, of which the last one computed stands for all that follow it."""
        starts = age_factor * (1 - age_factor ** np.arange(cycles))[:, None] / (1 - age_factor) * intervals
        hazards = self.lifetimes.increment(rows, starts, intervals)
        reached = np.exp(hazards - np.cumsum(hazards, axis=0))
        reached[-1] /= np.maximum(-np.expm1(-hazards[-1]), 1e-200)
        # The rule is given only the part of an interval that a unit can survive, since its nodes crowd at the ends.
        lengths = np.broadcast_to(intervals, starts.shape).copy()
        while (hopeless := self.lifetimes.increment(rows, starts, lengths / 2) > 40).any():
            lengths[hopeless] /= 2
        nodes, weights = unit_rule(1 / 32 if self._spreads[rows].min() < 0.3 else 1 / 12)
        survival = np.exp(-self.lifetimes.increment(rows, starts, nodes[:, None, None] * lengths))
        life = (reached * lengths * np.tensordot(weights, survival, 1)).sum(axis=0)
        return 1 / life, intervals * (reached * np.exp(-hazards)).sum(axis=0) / life


def _cycles_to_settle(age_factor: float) -> int:
    """After this many tasks the age that a task leaves has reached its limit."""
    return 1 if age_factor == 0 else min(2 + math.ceil(math.log(1e-6) / math.log(age_factor)), _MOST_CYCLES)


def _parts(cases: Ints, size: int) -> list[Ints]:
    return [cases[start : start + size] for start in range(0, len(cases), size)]
