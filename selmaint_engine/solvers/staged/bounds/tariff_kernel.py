"""What the kernels know of the prices."""

from typing import NamedTuple

from selmaint_engine.reliability.arrays import Floats

# A loss above this is certain failure to nine digits, and counts as no more.
GREATEST_LOSS = 20.0


class Tariff(NamedTuple):
    """What a module pays: for each option, which is infinite if it is not allowed, and for a unit of loss.

    `money` is 1, or 0 where real costs are left out. Then a bound above 0 shows that no plan is feasible.
    """

    options: Floats
    loss: Floats
    money: float
