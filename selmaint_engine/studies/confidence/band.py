"""The band around a plan's reliability curve."""

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.confidence.laws import UncertainModel
from selmaint_engine.studies.confidence.losses import drawn_hazards, module_losses

# A band takes as many draws as give this many component-points, within the two limits below.
_CELLS = 8_000_000
_FEWEST_DRAWS = 200
_MOST_DRAWS = 4_000


def reliability_band(model: UncertainModel, plan: Plan, points: int = 100) -> tuple[Floats, Floats, Floats] | None:
    """Running times, and the reliabilities between which 90 % of the draws lie. None if no law has errors.

    The times are those of `model.curve(plan, points)`.
    """
    if not model.law_errors.groups:
        return None
    times, order, exposures = model.curve_exposures(plan, points)
    count = int(np.clip(_CELLS // (len(times) * len(model.names)), _FEWEST_DRAWS, _MOST_DRAWS))
    half = np.random.default_rng(0).standard_normal((count // 2, model.law_errors.dimensions))
    normals = np.vstack([half, -half])
    losses = np.hstack(
        [
            np.vstack([module_losses(model, hazards).sum(axis=0) for hazards in drawn_hazards(model, part, normals)])
            for part in exposures
        ]
    )
    low, high = np.exp(-np.quantile(losses, [0.95, 0.05], axis=0))[:, order]
    return times, low, high
