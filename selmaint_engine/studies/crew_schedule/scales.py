"""Limits that every workable set of one crew's jobs keeps, and that are sharper than person-hours.

A dual feasible function maps shares of a whole to new shares, so that any that summed to at most 1 still do. With one
such function applied to the jobs' shares of the break, and another to their shares of the crew, the products of the
two still sum to at most 1 (Fekete and Schepers' conservative scales).
"""

import numpy as np

from selmaint_engine.reliability.arrays import Floats

# Shares are made smaller by this much first, so that neither rounding nor the evaluator's tolerance breaks a limit.
_MARGIN = 1e-7
# The functions that round to equal parts are tried with up to this many parts.
_MOST_PARTS = 6
# The functions that drop small shares are tried with up to this many thresholds.
_MOST_THRESHOLDS = 24


def rescaled(shares: Floats) -> Floats:
    """The shares under each of several dual feasible functions, a row for each. The first row leaves them alone."""
    shares = shares * (1 - _MARGIN)
    parts = np.arange(1, _MOST_PARTS + 1)[:, None]
    # No more than k shares can each pass 1/(k + 1).
    rounded = np.floor((parts + 1) * np.minimum(shares, 1 - _MARGIN)) / parts
    # A share that leaves less than the threshold counts as the whole, since those under the threshold count as nothing.
    thresholds = np.unique(np.minimum(shares, 1 - shares + _MARGIN / 10).clip(0, 0.5))
    picks = np.linspace(0, len(thresholds) - 1, min(len(thresholds), _MOST_THRESHOLDS)).round().astype(np.int64)
    least = thresholds[picks, None]
    dropped = np.where(shares > 1 - least, 1.0, np.where(shares < least, 0.0, shares))
    return np.vstack([shares, rounded, dropped])


def heaviest_weights(durations: Floats, people: Floats, counts: Floats, size: int, length: float) -> Floats:
    """A weight for each job, such that the weights of any jobs that fit the crew and the break sum to at most 1.

    Of the weights that it knows, it returns those that give `counts` of the jobs the greatest sum. So a sum above 1
    proves that they do not fit. Counts may be fractions, or 0 for jobs that only need a weight.
    """
    in_time = rescaled(durations / length)
    in_people = rescaled(people / size)
    sums = (in_time * counts) @ in_people.T
    row, column = np.unravel_index(sums.argmax(), sums.shape)
    return in_time[row] * in_people[column]
