"""The peak of a smooth log-likelihood of a few parameters, by Newton's method with finite differences."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from selmaint_engine.reliability.arrays import Floats

# Takes points, one a row, and gives the value at each. A point that is out of bounds has the value −inf.
Surface = Callable[[Floats], Floats]


@dataclass(frozen=True)
class NewtonSettings:
    # Derivatives come from values this far apart.
    difference: float = 2e-4
    # No parameter moves further than this in one iteration.
    longest_move: float = 1.5
    # The peak is reached when the next move would gain less log-likelihood than this.
    least_gain: float = 1e-7
    # A direction with less curvature than this counts as having this much, so that moves along it stay finite.
    least_curvature: float = 1e-6
    # A likelihood that is still rising after this many iterations has no peak.
    most_iterations: int = 60
    # A move that gains nothing is halved at most this many times.
    most_halvings: int = 25


_SETTINGS = NewtonSettings()


@dataclass(frozen=True)
class Peak:
    """`information` is the negative of the matrix of second derivatives."""

    point: Floats
    value: float
    information: Floats


def find_peak(surface: Surface, start: Floats) -> Peak | None:
    """The peak that is reached by climbing from `start`, or None if the climb does not end at one."""
    point = np.array(start, dtype=float)
    values = surface(point + _stencil(len(point)))
    for _ in range(_SETTINGS.most_iterations):
        if not np.isfinite(values).all():
            return None
        value = float(values[0])
        slope, information = _derivatives(values, len(point))
        # Taking each curvature as positive makes the move climb even where the surface is no dome.
        curvatures, directions = np.linalg.eigh(information)
        move = directions @ (directions.T @ slope / np.maximum(np.abs(curvatures), _SETTINGS.least_curvature))
        gain = float(slope @ move) / 2
        if gain < _SETTINGS.least_gain:
            is_small = np.abs(move).max() < 0.01
            return Peak(point + move * is_small, value + gain * is_small, information)
        move /= max(np.abs(move).max() / _SETTINGS.longest_move, 1)
        # The whole move nearly always gains, so the next iteration's values are found in the same call that tries it.
        values = surface(point + move + _stencil(len(point)))
        if values[0] > value:
            point = point + move
            continue
        higher = _climb(surface, point, move / 2, value)
        if higher is None:
            # Rounding hides a last small gain. A large one that cannot be had lies beyond the bounds.
            return Peak(point, value, information) if gain < 1e-3 else None
        point = higher
        values = surface(point + _stencil(len(point)))
    return None


def _climb(surface: Surface, point: Floats, move: Floats, value: float) -> Floats | None:
    for _ in range(_SETTINGS.most_halvings):
        if surface((point + move)[None])[0] > value:
            return point + move
        move = move / 2
    return None


@cache
def _stencil(size: int) -> Floats:
    """The centre, then a step forward along each axis and each pair of axes, then the same steps backward."""
    axes = np.eye(size) * _SETTINGS.difference
    forward = np.array([*axes, *(axes[first] + axes[second] for first, second in combinations(range(size), 2))])
    return np.vstack([np.zeros(size), forward, -forward])


def _derivatives(values: Floats, size: int) -> tuple[Floats, Floats]:
    forward, backward = (values[1:] - values[0]).reshape(2, -1)
    slope = (forward - backward)[:size] / (2 * _SETTINGS.difference)
    bends = -(forward + backward) / _SETTINGS.difference**2
    information = np.diag(bends[:size])
    for bend, (first, second) in zip(bends[size:], combinations(range(size), 2), strict=True):
        information[first, second] = information[second, first] = (bend - bends[first] - bends[second]) / 2
    return slope, information
