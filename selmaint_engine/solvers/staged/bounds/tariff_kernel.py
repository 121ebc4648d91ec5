"""What the kernels know of the prices and of the shared limits."""

from typing import NamedTuple

from selmaint_engine.reliability.arrays import Floats, Ints

# A loss above this is certain failure to nine digits, and counts as no more.
GREATEST_LOSS = 20.0


class Tariff(NamedTuple):
    """What a module pays: for each option, which is infinite if it is not allowed, and for a unit of loss.

    `money` is 1, or 0 where real costs are left out. Then a bound above 0 shows that no plan is feasible.
    """

    options: Floats
    loss: Floats
    money: float


class Resources(NamedTuple):
    """The limits that jobs share: a crew's person-hours in a break, a break's budget, and the stock of a part.

    A job draws on a crew, on money and on a part, which are the last axis of `kind` and `amount`. At stage t it takes
    `amount[c, option, n]` from the row `row_of[kind[c, option, n], t]`. Row 0 stands for no limit.
    """

    kind: Ints
    amount: Floats
    row_of: Ints
    capacity: Floats
