"""Turnbull's estimate of the share that has failed, for lives that are only known to lie in intervals."""

import numpy as np

from selmaint_engine.reliability.arrays import Floats

# The iteration ends when no share moves by more than this, which is far below what a plot shows.
_TOLERANCE = 1e-7
# It also ends after about this many updates of a row in all, so that a long table stays quick.
_MOST_ROW_UPDATES = 2e7
_MOST_ITERATIONS = 5_000


def turnbull(after: Floats, by: Floats, count: Floats, entry: Floats) -> tuple[Floats, Floats]:
    """The ages at which the estimate has risen, and its value at each, given survival to the first entry.

    Row i says that `count[i]` units, watched from `entry[i]`, failed after `after[i]` and by `by[i]`, which is
    infinite for a suspension. The method is Turnbull's, "The empirical distribution function with arbitrarily
    grouped, censored and truncated data", with entry ages among the ends of the intervals.
    """
    lefts, rights = _innermost_intervals(after, np.concatenate([by, entry]))
    firsts = np.searchsorted(lefts, after)
    ends = np.searchsorted(rights, by, side="right")
    entered = np.searchsorted(lefts, entry)
    size = len(lefts) + 1
    mass = np.full(len(lefts), 1 / len(lefts))
    shares = np.append(0, np.cumsum(mass))
    for _ in range(int(min(_MOST_ITERATIONS, max(_MOST_ROW_UPDATES / len(after), 100)))):
        seen = count / np.maximum(shares[ends] - shares[firsts], 1e-300)
        # Each unit that lived to its entry stands for others that did not, and were never recorded.
        unseen = count / np.maximum(1 - shares[entered], 1e-12) * (entered > 0)
        steps = np.bincount(firsts, seen, size) - np.bincount(ends, seen, size) - np.bincount(entered, unseen, size)
        mass *= np.maximum(np.cumsum(steps)[:-1] + unseen.sum(), 0)
        mass /= mass.sum()
        earlier = shares
        shares = np.append(0, np.cumsum(mass))
        if np.abs(shares - earlier).max() < _TOLERANCE:
            break
    shown = (mass > 0.01 / count.sum()) & np.isfinite(rights) & (shares[1:] < 1 - 1e-6)
    return rights[shown], shares[1:][shown]


def _innermost_intervals(lefts: Floats, rights: Floats) -> tuple[Floats, Floats]:
    """Each left end that is followed at once by a right end. Only these intervals can hold any failures."""
    ends = np.concatenate([rights, lefts])
    order = np.argsort(ends, kind="stable")
    is_left = order >= len(rights)
    opening = np.flatnonzero(is_left[:-1] & ~is_left[1:])
    return ends[order[opening]], ends[order[opening + 1]]
