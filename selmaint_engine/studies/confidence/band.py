"""The band around a plan's reliability curve."""

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.confidence.estimate import SampledModel

# A band takes as many draws as give this many component-points, within the two limits below.
_CELLS = 8_000_000
_FEWEST_DRAWS = 200
_MOST_DRAWS = 4_000


def reliability_band(model: SampledModel, plan: Plan, points: int = 100) -> tuple[Floats, Floats, Floats] | None:
    """Running times, and the reliabilities between which 90 % of the draws lie. None if no law has errors.

    The times are those of `model.curve(plan, points)`.
    """
    if not model.law_errors.groups:
        return None

    def normals(cases: int) -> Floats:
        count = int(np.clip(_CELLS // (cases * len(model.names)), _FEWEST_DRAWS, _MOST_DRAWS))
        half = np.random.default_rng(0).standard_normal((count // 2, model.law_errors.dimensions))
        return np.vstack([half, -half])

    times, curves = model.drawn_curves(plan, points, normals)
    low, high = np.quantile(curves, [0.05, 0.95], axis=0)
    return times, low, high
