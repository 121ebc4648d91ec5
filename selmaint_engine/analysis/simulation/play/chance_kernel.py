"""Random numbers and repair times.

Each component has streams of its own, which start from the seed, the trial's number and its row. So a trial is the
same on any thread, and two plans meet the same luck. The generator is SplitMix64 (Steele, Lea and Flood, "Fast
splittable pseudorandom number generators").
"""

import math

import numpy as np

from selmaint_engine.analysis.simulation.play.records import (
    EXPONENTIAL,
    FIXED,
    GAMMA,
    LOGNORMAL,
    TRIANGULAR,
    UNIFORM,
    Record,
)
from selmaint_engine.solvers.jit.decorators import helper, inlined

STRIDE = np.uint64(0x9E3779B97F4A7C15)
# The normal quantile has one formula for each tail of this size, and another for the middle.
_TAIL = 0.02425


@inlined
def scrambled(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def stream(key: np.uint64, number: int) -> np.uint64:
    """The start of one of the many streams that come from a key."""
    return scrambled(key + STRIDE * np.uint64(number + 1))


@inlined
def uniform_at(state: np.uint64) -> float:
    """A number strictly between 0 and 1."""
    return (float(np.int64(scrambled(state) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def life_draw(component: Record) -> float:
    """An exponential number of mean 1."""
    component.life_stream += STRIDE
    return -math.log(uniform_at(component.life_stream))


@inlined
def other_draw(component: Record) -> float:
    """A uniform number for all that is neither a life nor a repair, so that those two stay in step between plans."""
    component.other_stream += STRIDE
    return uniform_at(component.other_stream)


@inlined
def _repair_draw(component: Record) -> float:
    component.repair_stream += STRIDE
    return uniform_at(component.repair_stream)


@helper
def normal_in_tail(depth: float) -> float:
    """The standard normal value that is passed with the small chance exp(−depth)."""
    q = math.sqrt(2 * depth)
    top = ((7.784894002430293e-03 * q + 3.223964580411365e-01) * q + 2.400758277161838) * q + 2.549732539343734
    top = (top * q - 4.374664141464968) * q - 2.938163982698783
    bottom = ((7.784695709041462e-03 * q + 3.224671290700398e-01) * q + 2.445134137142996) * q + 3.754408661907416
    return top / (bottom * q + 1)


@helper
def normal_quantile(share: float) -> float:
    """Acklam's rational approximation, whose relative error is about 1e-9."""
    if share < _TAIL:
        return -normal_in_tail(-math.log(share))
    if share > 1 - _TAIL:
        return normal_in_tail(-math.log(1 - share))
    q = share - 0.5
    r = q * q
    top = ((-3.969683028665376e01 * r + 2.209460984245205e02) * r - 2.759285104469687e02) * r + 1.383577518672690e02
    top = (top * r - 3.066479806614716e01) * r + 2.506628277459239
    bottom = ((-5.447609879822406e01 * r + 1.615858368580409e02) * r - 1.556989798598866e02) * r + 6.680131188771972e01
    return q * top / ((bottom * r - 1.328068155288572e01) * r + 1)


@helper
def _gamma_draw(component: Record, shape: float, share: float) -> float:
    """Marsaglia and Tsang's method, for a shape one higher, and then the power that takes it down to `shape`."""
    level = shape + 2 / 3
    while True:
        normal = normal_quantile(_repair_draw(component))
        root = 1 + normal / math.sqrt(9 * level)
        cube = root * root * root
        if cube > 0 and math.log(_repair_draw(component)) < normal * normal / 2 + level * (1 - cube + math.log(cube)):
            return level * cube * share ** (1 / shape)


@helper
def repair_time(component: Record) -> float:
    """A repair's time. `layout.repair_fields` says what the four arguments are for each law."""
    law = component.repair_law
    a = component.repair_a
    b = component.repair_b
    if law == FIXED:
        return a
    share = _repair_draw(component)
    if law == EXPONENTIAL:
        return -a * math.log(share)
    if law == LOGNORMAL:
        return b * math.exp(a * normal_quantile(share))
    if law == UNIFORM:
        return a + (b - a) * share
    if law == GAMMA:
        return b * _gamma_draw(component, a, share)
    c = component.repair_c
    if law == TRIANGULAR:
        if share * (c - a) < b - a:
            return a + math.sqrt(share * (c - a) * (b - a))
        return c - math.sqrt((1 - share) * (c - a) * (c - b))
    return max(a + b * normal_quantile(c + (component.repair_d - c) * share), 0.0)
