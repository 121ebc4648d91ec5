"""Times as whole numbers of one small step, which exact searches need."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

# A time counts as a whole number of steps if it is that near to one, as a share of its size.
_ROUNDING = 1e-12
# Times with no common step are counted in this many parts of the longest span. A finer step would gain nothing.
_MOST_TICKS = 10**7


class Ticks(NamedTuple):
    """A step of time. If it `is_exact`, every time that it was made for is a whole number of steps."""

    step: Fraction
    is_exact: bool

    def down(self, time: float) -> int:
        return math.floor(time * self.step.denominator / self.step.numerator * (1 + 10 * _ROUNDING))

    def up(self, time: float) -> int:
        return math.ceil(time * self.step.denominator / self.step.numerator * (1 - 10 * _ROUNDING))

    def time(self, ticks: int) -> float:
        return ticks * self.step.numerator / self.step.denominator

    def divided(self, finest: Fraction) -> "Ticks":
        """A whole part of this step that is about as short as `finest`. Other times need not be multiples of it."""
        return Ticks(self.step / max(1, math.floor(self.step / finest)), False)


def common_ticks(times: Iterable[float], span: float) -> Ticks:
    """The longest step that divides all the times, or else a very short one. No time of interest passes `span`."""
    span = span or 1.0
    finest = Fraction(10) ** math.ceil(math.log10(span / _MOST_TICKS))
    step = Fraction(0)
    for time in set(times):
        fraction = Fraction(time).limit_denominator(max(1, math.floor(1 / finest)))
        shared = math.gcd(step.numerator * fraction.denominator, fraction.numerator * step.denominator)
        step = Fraction(shared, step.denominator * fraction.denominator)
        if abs(fraction - time) > _ROUNDING * time or 0 < step < finest:
            return Ticks(finest, False)
    return Ticks(step or finest, True)
