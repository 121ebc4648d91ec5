"""Expected failures where both repairs and tasks take back only part of the age, which has no closed form.

Let V(a) be the failures to come from the age a. One short step back in time is an affine map of V on a grid of ages.
Squaring its matrix doubles the step, so a long time costs hardly more than a short one.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from selmaint_engine.model import Component
from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.reliability.laws import Lifetimes

# The time is cut into at least 2 to this power steps, and into more where a step would hold too many failures.
_FEWEST_DOUBLINGS = 8
_MOST_DOUBLINGS = 40
_HAZARD_A_STEP = 0.02
# The grid reaches this far past the oldest age that can occur, so that its edge does not disturb the result.
_MARGIN = 1.5
# An age is out of reach when the hazard between a repair's age and it is this high.
_UNSURVIVABLE = 25.0
_CELLS_AT_ONCE = 150_000
_STENCIL = np.arange(-2, 4)
_FROM_POWERS = np.linalg.inv(np.vander(_STENCIL))


def spread(component: Component) -> float:
    """Roughly the standard deviation of ln life, which says how finely a law must be resolved."""
    shape = component.shape or 1.0
    return {"weibull": 1.3 / shape, "gamma": 1 / math.sqrt(shape), "lognormal": shape}.get(component.distribution, 1.3)


class Processes(NamedTuple):
    """By case: the row of a law, its `spread`, the hazard multiplier and the repairs' age factor."""

    rows: Ints
    spreads: Floats
    multipliers: Floats
    repair_factors: Floats
    is_lognormal: Bools

    def at(self, cases: Ints) -> "Processes":
        return Processes._make(field[cases] for field in self)


def failures_over(lifetimes: Lifetimes, processes: Processes, ages: Floats, lengths: Floats) -> Floats:
    """The expected failures in a running time from an age, with repairs alone."""

    def solve(cases: Ints, size: int) -> Floats:
        grid = _AgeGrids(lifetimes, processes.at(cases), size, ages[cases], ages[cases] + lengths[cases])
        from_the_grid = grid.over(lengths[cases])[:, :-1, -1]
        return np.asarray((grid.interpolation(ages[cases, None])[:, 0] * from_the_grid).sum(axis=1))

    return _in_batches(solve, lifetimes, processes, _sizes(processes.spreads, fine=False), ages, lengths)


def failures_an_interval(lifetimes: Lifetimes, processes: Processes, age_factors: Floats, intervals: Floats) -> Floats:
    """The failures between two tasks by the calendar, in the long run."""

    def solve(cases: Ints, size: int) -> Floats:
        oldest = intervals[cases] / (1 - age_factors[cases])
        grid = _AgeGrids(lifetimes, processes.at(cases), size, np.zeros(len(cases)), oldest)
        run = grid.over(intervals[cases])
        system = np.eye(size) - run[:, :-1, :-1] @ grid.interpolation(age_factors[cases, None] * grid.ages)
        # In the long run a cycle adds one number to all of V. That number takes the place of V(0), which is 0.
        system[:, :, 0] = 1
        return np.asarray(np.linalg.solve(system, run[:, :-1, -1:])[:, 0, 0])

    # A task that takes back little of the age nearly cancels a cycle's ageing, which magnifies the grid's errors.
    sizes = _sizes(processes.spreads, fine=age_factors > 0.8)
    return _in_batches(solve, lifetimes, processes, sizes, age_factors, intervals)


def _sizes(spreads: Floats, *, fine: Bools | bool) -> Ints:
    """Sharp laws need many ages, and so do those that are spread over decades."""
    wanted = np.clip(14 / spreads, np.where(fine | (spreads > 1.5), 96, 32), 240)
    return np.asarray(8 * np.ceil(wanted / 8), dtype=np.int64)


def _in_batches(
    solve: Callable[[Ints, int], Floats], lifetimes: Lifetimes, processes: Processes, sizes: Ints, *settings: Floats
) -> Floats:
    """Solves each distinct case once, with others whose grids have the same size."""
    law = [figure[processes.rows] for figure in (lifetimes.shape, lifetimes.scale, lifetimes.base)]
    keys = np.array([*law, *processes[1:], *settings])
    _, distinct, places = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    failures = np.empty(len(distinct))
    for size in np.unique(sizes).tolist():
        waiting = np.flatnonzero(sizes[distinct] == size)
        for batch in np.array_split(waiting, 1 + len(waiting) * size**2 // _CELLS_AT_ONCE):
            failures[batch] = solve(distinct[batch], size)
    return np.maximum(failures, 0)[places.ravel()]


class _AgeGrids:
    """For each case, ages that crowd towards 0 where the hazard is infinite there, and thin out in a long tail."""

    def __init__(self, lifetimes: Lifetimes, processes: Processes, size: int, today: Floats, oldest: Floats) -> None:
        self._lifetimes = lifetimes
        self._rows = processes.rows[:, None]
        self._multipliers = processes.multipliers[:, None]
        self._repair = processes.repair_factors[:, None]
        spreads = processes.spreads[:, None]
        self._size = size
        shapes = lifetimes.shape[self._rows]
        is_lognormal = processes.is_lognormal[:, None]
        self._power = np.where(is_lognormal, 1.0, np.minimum(shapes, 1.0))
        trials = oldest[:, None] * np.geomspace(1e-7, 1, 80)
        beyond = self._hazard(self._repair * trials, (1 - self._repair) * trials) > _UNSURVIVABLE
        top = _MARGIN * np.where(beyond & (trials > today[:, None]), trials, oldest[:, None]).min(axis=1, keepdims=True)
        self._bend = np.minimum(top, lifetimes.scale[self._rows] * np.maximum(shapes, 1)) / np.maximum(spreads, 1) ** 2
        self._bend *= np.where(is_lognormal, np.exp(-spreads), 1.0)
        self._step = self._coordinate(top) / (size - 1)
        self.ages = self._bend * np.expm1(self._step * np.arange(size)) ** (1 / self._power)

    def _hazard(self, ages: Floats, lengths: Floats) -> Floats:
        return np.asarray(self._multipliers * self._lifetimes.increment(self._rows, ages, lengths))

    def _coordinate(self, ages: Floats) -> Floats:
        return np.log1p((ages / self._bend) ** self._power)

    def interpolation(self, ages: Floats) -> Floats:
        """The matrices that give V at these ages from V on the grid, by Lagrange polynomials. V is flat beyond it."""
        places = np.minimum(self._coordinate(ages) / self._step, self._size - 1)
        centres = np.maximum(places.astype(np.int64), -_STENCIL[0])
        weights = np.vander((places - centres).ravel(), len(_STENCIL)) @ _FROM_POWERS
        cells = (
            np.minimum(centres.reshape(-1, 1) + _STENCIL, self._size - 1) + self._size * np.arange(ages.size)[:, None]
        )
        matrices = np.bincount(cells.ravel(), weights.ravel(), ages.size * self._size)
        return np.asarray(matrices, dtype=float).reshape(*ages.shape, self._size)

    def over(self, lengths: Floats) -> Floats:
        """The affine maps from V at the end of a running time to V at its start. The last column is the constant."""
        size = self._size
        doublings = _FEWEST_DOUBLINGS + np.maximum(np.ceil(np.log2(lengths / self.ages[:, -1])), 0)
        # Beyond the middle of the grid a unit fails at once, whatever the step.
        likely = self.ages[:, : size // 2]
        while (
            too_long := (self._hazard(likely, (lengths / 2**doublings)[:, None]).max(axis=1) > _HAZARD_A_STEP)
            & (doublings < _MOST_DOUBLINGS)
        ).any():
            doublings[too_long] += 2
        steps = (lengths / 2**doublings)[:, None]
        fails = -np.expm1(-self._hazard(self.ages, steps))[..., None]
        survived = (1 - fails) * self.interpolation(self.ages + steps)
        # A failure falls in the middle of the step, where V is the mean of its values at the two ends.
        repaired = fails / 2 * self.interpolation(self._repair * (self.ages + steps / 2))
        affine = np.tile(np.eye(size + 1), (len(lengths), 1, 1))
        affine[:, :-1] = np.linalg.solve(np.eye(size) - repaired, np.concatenate([survived + repaired, fails], axis=2))
        for done in range(int(doublings.max())):
            if (unfinished := doublings > done).all():
                affine = affine @ affine
            else:
                affine[unfinished] = affine[unfinished] @ affine[unfinished]
        return affine
