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

_MOST_BARS = 40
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

    def _seen(self, column: int) -> tuple[Floats, Floats]:
        """The values that occurred, and the share of the trials that had each."""
        counts = self._counts[self._ranked.index(column)]
        buckets = np.flatnonzero(counts)
        return _VALUES[buckets], counts[buckets] / self.trials

    def percentiles(self, column: int, shares: Sequence[float]) -> list[float]:
        """For each share, the least value that so many of the trials do not pass."""
        values, weights = self._seen(column)
        if len(values) == 1 and values[0]:
            return [float(self.means[column])] * len(shares)
        return values[np.searchsorted(np.cumsum(weights), np.asarray(shares) - 1e-12)].tolist()

    def histogram(self, column: int) -> tuple[Floats, Floats]:
        """The edges of equal bars, and the share of the trials in each."""
        values, weights = self._seen(column)
        low, high = self.percentiles(column, [_LONG_TAIL / 10, 1 - _LONG_TAIL])
        # A bar spans several buckets, or else some bars would seem emptier than their neighbours.
        bars = int(np.clip((high - low) / (high / 128), 1, _MOST_BARS)) if high else 1
        reach = max(high - low, high / 128) or 1.0
        edges = np.linspace(max(low - reach / 1000, 0.0), low + reach * 1.001, bars + 1)
        return edges, np.histogram(values, edges, weights=weights)[0]
