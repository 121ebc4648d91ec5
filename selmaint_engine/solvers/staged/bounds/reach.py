"""The least and the most wear that any plan can give each component."""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats
from selmaint_engine.solvers.jit.numerics_kernel import LARGEST_MULTIPLIER
from selmaint_engine.solvers.staged.bounds.problem import Problem


class Reach(NamedTuple):
    """By component and stage: the ranges of the age and of the hazard multiplier just after the stage's work."""

    young: Floats
    old: Floats
    least_multiplier: Floats
    most_multiplier: Floats


def hazard_rises(problem: Problem) -> Bools:
    """Whether each component's hazard rate never falls with age."""
    return problem.units.lifetimes.rate_never_falls


def reach_of(problem: Problem, allowed: Bools) -> Reach:
    replaces = (problem.age_factors == 0) & (problem.hazard_factors == 1)
    age_factors = _extremes(problem.age_factors, allowed)
    hazard_factors = _extremes(np.where(replaces, np.nan, problem.hazard_factors), allowed)
    # The multiplier after a replacement is 1. NaN stands for a choice that the stage does not offer.
    renewed = _extremes(np.where(replaces, 1.0, np.nan), allowed)
    ages = np.empty_like(age_factors)
    multipliers = np.empty_like(age_factors)
    age = problem.units.ages
    multiplier = problem.units.multipliers
    for t, length in enumerate(problem.lengths.tolist()):
        ages[t] = age * age_factors[t]
        age = ages[t] + length
        kept = np.minimum(multiplier * hazard_factors[t], LARGEST_MULTIPLIER)
        multipliers[t, 0] = np.fmin(kept[0], renewed[t, 0])
        multipliers[t, 1] = np.fmax(kept[1], renewed[t, 1])
        multiplier = multipliers[t]
    return Reach(ages[:, 0].T, ages[:, 1].T, multipliers[:, 0].T, multipliers[:, 1].T)


def _extremes(values: Floats, allowed: Bools) -> Floats:
    """By stage, the least and the greatest of each component's values over its allowed options."""
    extremes = np.full((allowed.shape[1], 2, allowed.shape[0]), np.nan)
    for option in range(allowed.shape[2]):
        offered = np.where(allowed[..., option].T, values[:, option], np.nan)
        extremes[:, 0] = np.fmin(extremes[:, 0], offered)
        extremes[:, 1] = np.fmax(extremes[:, 1], offered)
    return extremes


def least_increments(problem: Problem, rows: np.ndarray, young: Floats, old: Floats, length: Floats | float) -> Floats:
    """The least growth of H over a range of ages. No law's hazard rate has a trough, so it is at one of the ends."""
    increment = problem.units.lifetimes.increment
    least = increment(rows, young, length)
    return np.minimum(least, increment(rows, old, length)) if (old > young).any() else least


def least_hazards(problem: Problem, allowed: Bools, reach: Reach) -> Floats:
    """By component and check, hazards that no plan can undercut."""
    old = np.where(hazard_rises(problem)[:, None], reach.young, reach.old)
    growth = reach.least_multiplier * least_increments(problem, problem.units.rows, reach.young, old, problem.lengths)
    return _at_checks(problem, growth, restarted=np.asarray(allowed[..., 1:].any(axis=2)))


def most_hazards(problem: Problem, reach: Reach) -> Floats:
    """By component and stage, a growth of the hazard that no plan can pass."""
    increment = problem.units.lifetimes.increment
    rows = problem.units.rows
    old = np.minimum(reach.old, np.maximum(problem.age_limits[:, None] - problem.lengths, reach.young))
    start = np.where(hazard_rises(problem)[:, None], old, reach.young)
    return reach.most_multiplier * increment(rows, start, old - start + problem.lengths)


def _at_checks(problem: Problem, growth: Floats, restarted: Bools) -> Floats:
    if problem.restarts:
        return growth
    hazards = np.empty_like(growth)
    since = np.zeros(len(growth))
    for t in range(growth.shape[1]):
        before = np.where(restarted[:, t], 0, since)
        since = before + growth[:, t]
        hazards[:, t] = before if problem.checks_at_start else since
    return hazards
