"""Observed against expected cumulative failures, by which the user judges a fit."""

from dataclasses import dataclass

import numpy as np

from selmaint_engine.fitting.history.estimation import HistoryLaw
from selmaint_engine.fitting.history.replay import Replay
from selmaint_engine.reliability.arrays import Floats

_POINTS = 80


@dataclass(frozen=True)
class FailureCurves:
    """`failures` holds where each observed failure lies, in order. `expected` is the law's count up to each place."""

    failures: Floats
    places: Floats
    expected: Floats


def failure_curves(replay: Replay, law: HistoryLaw, *, by_age: bool) -> FailureCurves:
    """The failures of all the type's components together, along effective age or along the replay's time.

    Along age, a gap shows a law of the wrong form. Along time, it shows a trend or a hole in the records.
    """
    factors = replay.factors_with(law.age_factors)
    ages = replay.ages(factors)
    stretches = np.flatnonzero(replay.is_observed)
    first_ages = ages[stretches - 1] * factors[stretches - 1]
    first_hazards = law.cumulative_hazard(first_ages)
    multipliers = replay.multiplier[stretches]
    paces = replay.paces[replay.component[stretches]]
    along = ages if by_age else replay.time
    starts = first_ages if by_age else replay.time[stretches - 1]
    ends = along[stretches]
    whole = multipliers * (law.cumulative_hazard(ages[stretches]) - first_hazards)
    places = np.linspace(starts.min(), ends.max(), _POINTS)
    expected = np.zeros(_POINTS)
    for index, place in enumerate(places):
        cut = (starts < place) & (place < ends)
        reached = law.cumulative_hazard(place if by_age else first_ages[cut] + (place - starts[cut]) * paces[cut])
        expected[index] = whole[ends <= place].sum() + (multipliers[cut] * (reached - first_hazards[cut])).sum()
    return FailureCurves(np.sort(along[replay.failure_steps]), places, expected)
