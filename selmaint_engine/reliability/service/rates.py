"""The failure rates of components that age through a mission, slice by slice."""

import numpy as np
from numpy.typing import ArrayLike

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.laws import HAZARD_CAP, Lifetimes

# A mission is split into this many equal slices, in each of which the rates are taken to be constant.
SLICES = 8


def slice_rates(lifetimes: Lifetimes, rows: ArrayLike, ages: Floats, steps: Floats, full_steps: Floats) -> Floats:
    """ΔH / Δage over slices that begin at `ages` and add `steps` to them. The arguments broadcast together.

    A component that does not age has its hazard rate. Where that is infinite, it has ΔH / Δage over `full_steps`, by
    which it would age if it were not in standby.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rates = np.asarray(lifetimes.increment(rows, ages, steps) / steps)
        if (is_idle := np.broadcast_to(steps == 0, rates.shape)).any():
            row, age, step = (np.broadcast_to(each, rates.shape)[is_idle] for each in (rows, ages, full_steps))
            at_rest = lifetimes.rate(row, age)
            over_a_slice = np.where(step > 0, lifetimes.increment(row, age, step) / step, 0.0)
            rates[is_idle] = np.where(np.isfinite(at_rest), at_rest, over_a_slice)
    return np.minimum(rates, HAZARD_CAP)
