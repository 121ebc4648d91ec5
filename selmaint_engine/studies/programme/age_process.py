"""Expected failures where both repairs and tasks take back only part of the age, which has no closed form.

Let V(a) be the failures to come from the age a. One short step back in time is an affine map of V on a grid of ages.
Squaring its matrix doubles the step, so a long time costs hardly more than a short one.
"""

import math
from functools import lru_cache

import numpy as np

from selmaint_engine.model import Component
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.laws import Lifetimes

# The time is cut into at least 2 to this power steps, and into more where a step would hold too many failures.
_FEWEST_DOUBLINGS = 9
_MOST_DOUBLINGS = 40
_HAZARD_A_STEP = 0.02
# The grid reaches this far past the oldest age that can occur, so that its edge does not disturb the result.
_MARGIN = 1.5
# An age is out of reach when the hazard between a repair's age and it is this high.
_UNSURVIVABLE = 25.0
_STENCIL = np.arange(-2, 4)


def spread(component: Component) -> float:
    """Roughly the standard deviation of ln life, which says how finely a law must be resolved."""
    shape = component.shape or 1.0
    return {"weibull": 1.3 / shape, "gamma": 1 / math.sqrt(shape), "lognormal": shape}.get(component.distribution, 1.3)


@lru_cache(maxsize=1 << 16)
def failures_over(component: Component, length: float) -> float:
    """The expected failures in this running time from the component's age, with repairs alone."""
    grid = _AgeGrid(component, component.age + length)
    failures = grid.over(length)[:-1, -1]
    return max(float(grid.interpolation(np.array([component.age]))[0] @ failures), 0.0)


@lru_cache(maxsize=1 << 16)
def failures_an_interval(component: Component, age_factor: float, interval: float) -> float:
    """The failures between two tasks by the calendar, in the long run."""
    grid = _AgeGrid(component, interval / (1 - age_factor), fine=age_factor > 0.8)
    run = grid.over(interval)
    cycle = run[:-1, :-1] @ grid.interpolation(age_factor * grid.ages)
    # In the long run one more cycle adds the same number to all of V. That number takes the place of V(0), which is 0.
    system = np.eye(len(cycle)) - cycle
    system[:, 0] = 1
    return max(float(np.linalg.solve(system, run[:-1, -1])[0]), 0.0)


class _AgeGrid:
    """Ages that crowd towards 0 where the hazard is infinite there, and thin out in a long tail."""

    def __init__(self, component: Component, oldest: float, *, fine: bool = False) -> None:
        """A task that takes back little of the age nearly cancels a cycle's ageing, and needs a `fine` grid."""
        self._law = Lifetimes([component])
        self._multiplier = component.hazard_multiplier
        self._repair = component.repair_age_factor
        starts_steeply = component.distribution in ("weibull", "gamma")
        self._power = min(component.shape or 1.0, 1.0) if starts_steeply else 1.0
        trials = np.geomspace(oldest * 1e-9, oldest, 200)
        beyond = (self._hazard(self._repair * trials, (1 - self._repair) * trials) > _UNSURVIVABLE) & (
            trials > component.age
        )
        top = _MARGIN * (trials[beyond.argmax()] if beyond.any() else oldest)
        width = spread(component)
        self._bend = min(top, self._law.scale[0] * max(component.shape or 1.0, 1.0)) / max(width, 1.0) ** 2
        if component.distribution == "lognormal":
            self._bend *= math.exp(-width)
        self._size = int(np.clip(20 / width, 100 if fine or width > 1.5 else 40, 240))
        self._step = self._coordinate(np.array(top)) / (self._size - 1)
        self.ages = self._bend * np.expm1(self._step * np.arange(self._size)) ** (1 / self._power)

    def _hazard(self, age: Floats, length: Floats | float) -> Floats:
        return self._multiplier * self._law.increment(0, age, length)

    def _coordinate(self, ages: Floats) -> Floats:
        return np.log1p((ages / self._bend) ** self._power)

    def interpolation(self, ages: Floats) -> Floats:
        """The matrix that gives V at these ages from V on the grid, by Lagrange polynomials."""
        places = np.minimum(self._coordinate(ages) / self._step, self._size - 1)
        nodes = np.maximum(places.astype(np.int64), -_STENCIL[0])[:, None] + _STENCIL
        apart = _STENCIL[:, None] - _STENCIL
        factors = (places[:, None] - nodes)[:, None, :] / np.where(apart == 0, 1, apart)
        weights = np.where(apart == 0, 1.0, factors).prod(axis=2)
        matrix = np.zeros((len(ages), self._size))
        np.add.at(matrix, (np.arange(len(ages))[:, None], np.minimum(nodes, self._size - 1)), weights)
        return matrix

    def over(self, length: float) -> Floats:
        """The affine map from V at the end of a running time to V at its start. The last column is its constant."""
        # Beyond the middle of the grid a unit fails at once, whatever the step.
        likely = self.ages[: self._size // 2]
        doublings = _FEWEST_DOUBLINGS + max(0, math.ceil(math.log2(length / self.ages[-1])))
        while doublings < _MOST_DOUBLINGS and self._hazard(likely, length / 2**doublings).max() > _HAZARD_A_STEP:
            doublings += 2
        step = length / 2**doublings
        fails = -np.expm1(-self._hazard(self.ages, step))
        survived = (1 - fails)[:, None] * self.interpolation(self.ages + step)
        # A failure falls in the middle of the step, where V is the mean of its values at the two ends.
        repaired = fails[:, None] * self.interpolation(self._repair * (self.ages + step / 2)) / 2
        affine = np.eye(self._size + 1)
        affine[:-1] = np.linalg.solve(np.eye(self._size) - repaired, np.column_stack([survived + repaired, fails]))
        return np.linalg.matrix_power(affine, 2**doublings)
