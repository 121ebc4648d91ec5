"""Chooses where to split a region so that the master's mixture of plans lies in neither part."""

import numpy as np

from selmaint_engine.solvers.staged.bounds.columns.generation import Mixture
from selmaint_engine.solvers.staged.bounds.region import Region

# A split is taken to matter if more than this many typical jobs' cost is at stake.
_LEAST_STAKE = 1e-5
# A wide range of losses is split at this multiple of the mixture's loss.
_LOSS_MARGIN = 1.5


def split(region: Region, mixture: Mixture, misfits: list[tuple[int, str]]) -> list[Region]:
    """Two regions that together hold all of a region's plans, which must be more than one.

    `misfits` are the stages and crews whose work in the mixture's heaviest plan does not fit.
    """
    problem = region.problem
    jobs = 1 - mixture.usage[..., 0]

    stopping = np.where(region.paid_stops, 0, jobs.max(axis=0))
    stop_stakes = 4 * problem.stop_costs * stopping * (1 - stopping)

    loss = mixture.losses.sum(axis=0)
    intercepts, slopes = region.outage_line
    is_inside = (region.floors < loss) & (loss < region.ceilings)
    outage_stakes = np.where(is_inside, problem.outage_costs * -np.expm1(-loss) - intercepts - slopes * loss, 0)

    is_free = region.allowed & (region.allowed.sum(axis=2) > 1)[..., None]
    prices = problem.costs[:, None, :] * problem.discounts[:, None]
    job_stakes = np.where(is_free, (prices + 0.05) * mixture.usage * (1 - mixture.usage), -1)

    stake = max(stop_stakes.max(), 2 * outage_stakes.max(), job_stakes.max(), _LEAST_STAKE)
    if stake == stop_stakes.max():
        return region.split_at_stop(int(stop_stakes.argmax()))
    if stake == 2 * outage_stakes.max():
        stage = int(outage_stakes.argmax())
        # Plans near the mixture have losses on both sides of its own, and one close chord serves them all.
        # Once the range is narrow, a split at the mixture's own loss makes both chords exact there.
        is_wide = region.ceilings[stage] > 2 * _LOSS_MARGIN * loss[stage]
        return region.split_at_loss(stage, loss[stage] * (_LOSS_MARGIN if is_wide else 1))
    if stake == _LEAST_STAKE:
        # The mixture is one plan, which is not as good as it looks. Its jobs get fixed, first those that do not fit.
        job_stakes = np.where(is_free, mixture.usage * (prices + 0.05), -1)
        for stage, crew in misfits:
            for c in np.flatnonzero(mixture.cells[:, stage]).tolist():
                option = mixture.cells[c, stage]
                if is_free[c, stage, option] and problem.options[c][option].crew == crew:
                    job_stakes[c, stage, option] += prices.max() + 1
    c, stage, option = map(int, np.unravel_index(job_stakes.argmax(), job_stakes.shape))
    is_it = np.arange(job_stakes.shape[2]) == option
    return [region.only(c, stage, is_it), region.only(c, stage, ~is_it)]
