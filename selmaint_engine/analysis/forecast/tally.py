"""Means and percentiles of many trials, in memory that does not grow with their number."""

from collections.abc import Sequence

import numpy as np

from selmaint_engine.reliability.arrays import Floats

# A value is counted under its single-precision bits without the last 14, so it is known to 0.1 %, and a whole number
# up to 1,024 exactly. Values below the smallest count as 0.
_DROPPED_BITS = 14
_SMALLEST = 2.0**-24
_BUCKETS = 80 * 512
_FIRST_KEY = int(np.float32(_SMALLEST).view(np.int32)) >> _DROPPED_BITS
_VALUES = ((np.arange(_BUCKETS, dtype=np.int32) + _FIRST_KEY) << _DROPPED_BITS).view(np.float32).astype(float)
_VALUES[0] = 0.0
_TOPS = np.append((_VALUES[:-1] + _VALUES[1:]) / 2, _VALUES[-1])
_BUCKET_WIDTH = 1 / 512

_BARS = 40
# A histogram leaves out this share of the trials at its upper end, and a tenth of it at its lower end.
_LONG_TAIL = 0.005


class Tally:
    """Takes blocks with a row for each trial. Only the `ranked` columns have percentiles, and may not be negative."""

    def __init__(self, columns: int, ranked: Sequence[int] = ()) -> None:
        self.trials = 0
        self.means = np.zeros(columns)
        self._squares = np.zeros(columns)
        self._ranked = list(ranked)
        self._counts = np.zeros((len(ranked), _BUCKETS), dtype=np.uint32)
        self._offsets = np.arange(len(ranked), dtype=np.int32) * _BUCKETS

    def add(self, figures: Floats) -> None:
        """Merges by the formula of Chan, Golub and LeVeque, which loses no digits to a large mean."""
        count = len(figures)
        total = self.trials + count
        means = np.einsum("tc->c", figures) / count
        deviations = figures - means
        shift = means - self.means
        self._squares += np.einsum("tc,tc->c", deviations, deviations) + shift**2 * (self.trials * count / total)
        self.means += shift * (count / total)
        self.trials = total
        if self._ranked:
            keys = figures[:, self._ranked].astype(np.float32).view(np.int32)
            keys += (1 << _DROPPED_BITS - 1) - (_FIRST_KEY << _DROPPED_BITS)
            keys >>= _DROPPED_BITS
            keys = np.clip(keys, 0, _BUCKETS - 1, out=keys) + self._offsets
            np.add.at(self._counts.ravel(), keys.ravel(), np.uint32(1))

    def error(self, column: int) -> float:
        """The standard error of a column's mean."""
        return float(np.sqrt(self._squares[column] / max(self.trials - 1, 1) / self.trials))

    def percentiles(self, column: int, shares: Sequence[float]) -> list[float]:
        """For each share, the least value that so many of the trials do not pass."""
        counts = self._counts[self._ranked.index(column)]
        buckets = np.flatnonzero(counts)
        if len(buckets) == 1 and buckets[0]:
            return [float(self.means[column])] * len(shares)
        places = np.searchsorted(np.cumsum(counts[buckets]) / self.trials, np.asarray(shares) - 1e-12)
        return _VALUES[buckets[places]].tolist()

    def histogram(self, column: int) -> tuple[Floats, Floats]:
        """The edges of equal bars, and the share of the trials in each."""
        counts = self._counts[self._ranked.index(column)]
        low, high = self.percentiles(column, [_LONG_TAIL / 10, 1 - _LONG_TAIL])
        edges = np.linspace(low * (1 - _BUCKET_WIDTH), high * (1 + _BUCKET_WIDTH) or 1.0, _BARS + 1)
        # A bucket is shared among the bars that it overlaps, or else some would seem emptier than their neighbours.
        below = np.interp(edges, _TOPS, np.cumsum(counts))
        below[edges == 0] = 0
        return edges, np.diff(below) / self.trials
