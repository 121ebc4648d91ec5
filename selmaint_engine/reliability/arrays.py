"""Names for the array types."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def loss_of(works: Floats, fails: Floats) -> Floats:
    """−ln(works), from whichever of the two chances keeps more digits. They add up to 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(fails < 0.5, -np.log1p(-fails), -np.log(works))


def chance_of_failure(hazards: np.ndarray) -> np.ndarray:
    """1 − exp(−hazards), which keeps its digits for small hazards."""
    if hazards.dtype != np.float32:
        return np.asarray(-np.expm1(-hazards))
    # Single precision is used for speed, and there NumPy's exp and a series are several times quicker than expm1.
    small = np.minimum(hazards, 0.005)
    return np.where(hazards < 0.005, small * (1 - small / 2), 1 - np.exp(-hazards))
