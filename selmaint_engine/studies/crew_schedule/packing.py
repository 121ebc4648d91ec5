"""A limit on a crew's jobs from bin packing: each person is a bin as long as the break, and a job goes into several.

The weights are the dual prices of Gilmore and Gomory's linear program, whose columns are the ways to fill one bin.
"""

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints

# Durations are rounded down to this many parts of the break.
_PARTS = 3000
# The program gains this many fillings in each round, for at most `_ROUNDS` rounds.
_FILLINGS = 10
_ROUNDS = 30
# With more different durations than this, or more jobs for each person, little of the break need be lost to gaps.
_MOST_DURATIONS = 200
_MOST_JOBS_EACH = 8


def packing_weights(durations: Floats, people: Floats, counts: Floats, size: int, deadline: float) -> Floats:
    """A weight for each job, such that the weights of any jobs that fit the crew by `deadline` sum to at most 1.

    They give `counts` of the jobs the greatest sum that it can find, so a sum above 1 proves that those do not fit.
    """
    parts = np.floor(np.minimum(durations / deadline, 1) * _PARTS).astype(np.int64)
    demand = np.bincount(parts, people * counts / size, minlength=_PARTS + 1)
    sizes = 1 + np.flatnonzero(demand[1:] > 0)
    if not 0 < len(sizes) <= _MOST_DURATIONS or demand.sum() > _MOST_JOBS_EACH:
        return np.zeros(len(durations))

    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    every = np.arange(len(sizes), dtype=np.int32)
    prices = 1 / (_PARTS // sizes)
    highs.addVars(len(sizes), np.zeros(len(sizes)), prices)
    highs.changeColsCost(len(sizes), every, -demand[sizes].astype(np.float64))
    worth = _greatest_worth(sizes, prices)
    for _ in range(_ROUNDS):
        # Further rounds can only lower the sum, so there is no use in them once it proves nothing.
        if worth[-1] < 1 + 1e-6 or prices @ demand[sizes] <= 1:
            break
        for first in np.argsort(-prices - worth[_PARTS - sizes])[:_FILLINGS].tolist():
            highs.addRow(-np.inf, 1, len(sizes), every, _filling(sizes, prices, worth, first))
        highs.run()
        prices = np.maximum(highs.getSolution().col_value, 0)
        worth = _greatest_worth(sizes, prices)
    # No bin holds more than the greatest worth, whatever the prices. A long job also gets what it leaves no room for.
    shares = np.where(2 * parts > _PARTS, worth[-1] - worth[_PARTS - parts], worth[parts]) / worth[-1]
    return shares * people / size * (1 - 1e-9)


def _greatest_worth(sizes: Ints, prices: Floats) -> Floats:
    """For each length from 0 to the whole break, the greatest sum of prices that fits into it."""
    worth = np.zeros(_PARTS + 1)
    for size, price in zip(sizes.tolist(), prices.tolist(), strict=True):
        while size <= _PARTS:
            np.maximum(worth[size:], worth[:-size] + price, out=worth[size:])
            size *= 2
            price *= 2
    return worth


def _filling(sizes: Ints, prices: Floats, worth: Floats, first: int) -> Floats:
    """How many of each size go into the best bin that holds the size numbered `first`."""
    counts = np.zeros(len(sizes))
    room = _PARTS
    pick = first
    while True:
        counts[pick] += 1
        room -= sizes[pick]
        if worth[room] <= 0:
            return counts
        pick = int(np.where((sizes <= room) & (prices > 0), prices + worth[room - sizes], -1).argmax())
