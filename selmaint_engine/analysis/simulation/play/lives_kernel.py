"""How a component ages, and at what age it fails next.

A law's depth at an age is −ln(survival) there. A component fails when its depth, times its hazard multiplier, has
grown by an exponential draw. Work changes the age but keeps what is left of that draw, so that two plans differ by
their work and not by their luck.
"""

import math

import numpy as np

from selmaint_engine.analysis.simulation.play.chance_kernel import (
    life_draw,
    normal_in_tail,
    normal_quantile,
    other_draw,
    stream,
    uniform_at,
)
from selmaint_engine.analysis.simulation.play.records import EXPONENTIAL_LIFE, GAMMA_LIFE, WEIBULL_LIFE, Record
from selmaint_engine.solvers.jit.decorators import helper, inlined

# At this depth a draw is lost in the rounding, and the component fails at once.
_LOG_HOPELESS = 30.0
_HOPELESS = math.exp(_LOG_HOPELESS)
# A drawn parameter stays within a factor of e to this power of its fitted value.
_FARTHEST_LOG_SHIFT = 30.0
_MOST_TERMS = 100_000


@helper
def _gamma_log_depth(shape: float, x: float) -> tuple[float, float]:
    """ln(depth) of the gamma law of scale 1, and its slope against ln x."""
    log_front = shape * math.log(x) - x - math.lgamma(shape)
    if x < shape + 1:
        term = 1 / shape
        series = term
        for n in range(1, _MOST_TERMS):
            term *= x / (shape + n)
            series += term
            if term < 1e-14 * series:
                break
        log_failed = log_front + math.log(series)
        if log_failed < -35:
            return log_failed, 1 / series
        depth = -math.log1p(-min(math.exp(log_failed), 1 - 1e-16))
        return math.log(depth), math.exp(log_front + depth) / depth
    # This is Legendre's continued fraction, evaluated forwards by Lentz's method.
    fraction = x + 1 - shape
    upper = fraction
    lower = 0.0
    for n in range(1, _MOST_TERMS):
        numerator = n * (shape - n)
        denominator = x + 2 * n + 1 - shape
        lower = 1 / (denominator + numerator * lower)
        upper = denominator + numerator / upper
        fraction *= upper * lower
        if abs(upper * lower - 1) < 1e-14:
            break
    depth = math.log(fraction) - log_front
    return math.log(depth), fraction / depth


@helper
def _normal_at_depth(depth: float) -> float:
    """The standard normal value that is passed with the chance exp(−depth)."""
    if depth < 4:
        return normal_quantile(-math.expm1(-depth))
    if depth < 700:
        return normal_in_tail(depth)
    value = math.sqrt(2 * depth)
    for _ in range(4):
        value = math.sqrt(2 * (depth - math.log(math.sqrt(2 * math.pi) * (value + 1 / value))))
    return value


@helper
def _normal_depth(value: float) -> float:
    if value < 0:
        return -math.log1p(-math.erfc(-value / math.sqrt(2)) / 2)
    if value < 37:
        return -math.log(math.erfc(value / math.sqrt(2)) / 2)
    return value * value / 2 + math.log(math.sqrt(2 * math.pi) * (value + 1 / value))


@helper
def _gamma_age(shape: float, depth: float) -> float:
    """Newton's method in logarithms, where the depth is nearly a straight line. It starts from Wilson and Hilferty."""
    wanted = math.log(depth)
    root = 1 - 1 / (9 * shape) + _normal_at_depth(depth) / math.sqrt(9 * shape)
    log_x = math.log(shape) + 3 * math.log(root) if root > 0.3 else (wanted + math.lgamma(shape + 1)) / shape
    for _ in range(60):
        if log_x < -700:
            break
        log_depth, slope = _gamma_log_depth(shape, math.exp(log_x))
        step = min(max((wanted - log_depth) / slope, -20.0), 20.0)
        log_x += step
        if abs(step) < 1e-6:
            break
    return math.exp(log_x)


@helper
def depth_at(component: Record, age: float) -> float:
    x = age / component.scale
    if component.law == EXPONENTIAL_LIFE or x <= 0:
        return x
    if component.law == WEIBULL_LIFE:
        return math.exp(min(math.log(x) * component.shape, _LOG_HOPELESS))
    if component.law == GAMMA_LIFE:
        return min(math.exp(_gamma_log_depth(component.shape, x)[0]), _HOPELESS)
    return min(_normal_depth(math.log(x) / component.shape), _HOPELESS)


@helper
def aim(component: Record, depth: float, draw: float) -> None:
    """Sets the age of the next failure, from the depth at the present age. The base hazard may bring it sooner."""
    fatal = depth + draw / component.multiplier
    if depth >= _HOPELESS:
        x = 0.0
    elif component.law == WEIBULL_LIFE:
        x = math.exp(math.log(fatal) / component.shape)
    elif component.law == EXPONENTIAL_LIFE:
        x = fatal
    elif component.law == GAMMA_LIFE:
        x = _gamma_age(component.shape, fatal)
    else:
        x = math.exp(component.shape * _normal_at_depth(fatal))
    age = x * component.scale
    if component.base_hazard > 0:
        shock = -math.log(other_draw(component)) / (component.base_hazard * component.multiplier)
        age = min(age, component.age + shock)
    component.fatal_depth = fatal
    component.failing_age = age if age > component.age else component.age


@inlined
def begin_life(component: Record, depth: float, head_start: float) -> None:
    """Draws the next failure, and how long before it a defect shows."""
    aim(component, depth, head_start + life_draw(component))
    if component.mean_warning > 0:
        component.warning = -component.mean_warning * math.log(other_draw(component))


@inlined
def grow_older(component: Record, now: float) -> None:
    component.age += component.pace * (now - component.aged_at)
    component.aged_at = now


@inlined
def renew(component: Record, is_worn_out: bool) -> None:
    """Gives a failed component the age that its repair will leave. The depth is mostly known without the law."""
    factor = component.repair_age_factor
    component.age *= factor
    if factor == 0:
        component.multiplier = 1.0
        depth = 0.0
    elif factor == 1 and is_worn_out and component.base_hazard == 0:
        depth = component.fatal_depth
    else:
        depth = depth_at(component, component.age)
    begin_life(component, depth, 0.0)


@helper
def _draw_left(component: Record) -> float:
    left = (component.fatal_depth - depth_at(component, component.age)) * component.multiplier
    return left if left > 0 and component.fatal_depth < _HOPELESS / 1e4 else life_draw(component)


@helper
def maintain(component: Record, age_factor: float, hazard_factor: float) -> None:
    left = _draw_left(component)
    component.age *= age_factor
    component.multiplier = 1.0 if age_factor == 0 and hazard_factor == 1 else component.multiplier * hazard_factor
    aim(component, depth_at(component, component.age), left)


@helper
def follow_up(component: Record) -> None:
    """Removes the coming failure. After a minimal repair, the next one comes when it would have come anyway."""
    head_start = component.repair_age_factor * _draw_left(component)
    component.age *= component.repair_age_factor
    if component.repair_age_factor == 0:
        component.multiplier = 1.0
    begin_life(component, depth_at(component, component.age), head_start)


@helper
def hazard_rate(component: Record) -> float:
    """The failures in a unit of time at full duty, over the next thousandth of the scale."""
    step = component.scale / 1000
    growth = depth_at(component, component.age + step) - depth_at(component, component.age)
    return component.share * component.multiplier * (growth / step + component.base_hazard)


@helper
def draw_law(component: Record, key: np.uint64) -> None:
    """Draws the shape and the scale from their errors. Components of one group get the same two normal numbers."""
    first = normal_quantile(uniform_at(stream(key, 2 * component.law_group)))
    second = normal_quantile(uniform_at(stream(key, 2 * component.law_group + 1)))
    correlation = component.error_correlation
    for_scale = correlation * first + math.sqrt(1 - correlation * correlation) * second
    shape_shift = min(max(component.shape_error * first, -_FARTHEST_LOG_SHIFT), _FARTHEST_LOG_SHIFT)
    scale_shift = min(max(component.scale_error * for_scale, -_FARTHEST_LOG_SHIFT), _FARTHEST_LOG_SHIFT)
    component.shape = component.fitted_shape * math.exp(shape_shift)
    component.scale = component.fitted_scale * math.exp(scale_shift)
    component.first_depth = depth_at(component, component.first_age)
