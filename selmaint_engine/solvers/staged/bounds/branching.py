"""Chooses where to split a region so that the master's mixture of plans lies in neither part."""

import math
from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.staged.bounds.columns.generation import Mixture
from selmaint_engine.solvers.staged.bounds.region import Region, Window


@dataclass
class BranchingSettings:
    """A split's stake is a guess at what it can gain, in typical jobs' costs."""

    # A split with less at stake does not matter.
    least_stake: float = 1e-5
    # A mixture's number of stops counts as whole if it is less than this above a whole number.
    least_part: float = 0.05
    # A wide range of losses is split at this multiple of the mixture's loss.
    loss_margin: float = 1.5
    # Windows are sought for this many components, and each spans at most so many stages at which it may have a job.
    window_components: int = 12
    window_jobs: int = 40
    # A job can easily move out of a narrow window. So a stake counts by this power of the window's width, as a share
    # of the stages from one of the component's jobs to the next.
    width_power: float = 0.5
    # No other component can stand in for a lone one, so its stakes count this many times.
    lone_weight: float = 2.0


SETTINGS = BranchingSettings()


def split(region: Region, mixture: Mixture, misfits: list[tuple[int, str]]) -> list[Region]:
    """Two regions that together hold all of a region's plans, which must be more than one.

    `misfits` are the stages and crews whose work in the mixture's heaviest plan does not fit.
    """
    problem = region.problem
    jobs = 1 - mixture.usage[..., 0]

    stop_stake, at_stops = split_at_stops(region, mixture.usage)

    loss = mixture.losses.sum(axis=0)
    intercepts, slopes = region.loss_line
    is_inside = (region.floors < loss) & (loss < region.ceilings)
    loss_stakes = np.where(is_inside, problem.loss_prices * -np.expm1(-loss) - intercepts - slopes * loss, 0)

    is_free = region.allowed & (region.allowed.sum(axis=2) > 1)[..., None]
    prices = problem.costs[:, None, :] * problem.discounts[:, None]
    job_stakes = np.where(is_free, (prices + 0.05) * mixture.usage * (1 - mixture.usage), -1)

    weights = np.where(problem.module_sizes[problem.module_of] == 1, SETTINGS.lone_weight, 1.0)
    spacings = np.maximum(len(problem.whens) / (jobs.sum(axis=1) + 1), 1)
    job_stakes *= (weights / spacings**SETTINGS.width_power)[:, None, None]
    spending = (prices + 0.05)[..., 1:] * mixture.usage[..., 1:]
    window_stake, window = _best_window(region, jobs, weights[:, None] * spending.sum(axis=2), spacings)

    stake = max(stop_stake, 2 * loss_stakes.max(), job_stakes.max(), window_stake, SETTINGS.least_stake)
    if stake == stop_stake:
        return at_stops
    if stake == 2 * loss_stakes.max():
        stage = int(loss_stakes.argmax())
        # Plans near the mixture have losses on both sides of its own, and one close chord serves them all.
        # Once the range is narrow, a split at the mixture's own loss makes both chords exact there.
        is_wide = region.ceilings[stage] > 2 * SETTINGS.loss_margin * loss[stage]
        return region.split_at_loss(stage, loss[stage] * (SETTINGS.loss_margin if is_wide else 1))
    if window is not None and stake == window_stake:
        return region.split_at_window(window)
    if stake == SETTINGS.least_stake:
        # The mixture is one plan, which is not as good as it looks. Its jobs get fixed, first those that do not fit.
        job_stakes = np.where(is_free, mixture.usage * (prices + 0.05), -1)
        for stage, crew in misfits:
            for c in np.flatnonzero(mixture.cells[:, stage]).tolist():
                option = mixture.cells[c, stage]
                if is_free[c, stage, option] and problem.description.items[c].options[option].crew == crew:
                    job_stakes[c, stage, option] += prices.max() + 1
    c, stage, option = map(int, np.unravel_index(job_stakes.argmax(), job_stakes.shape))
    is_it = np.arange(job_stakes.shape[2]) == option
    return [region.only(c, stage, is_it), region.only(c, stage, ~is_it)]


def split_at_stops(region: Region, usage: Floats) -> tuple[float, list[Region]]:
    """What is at stake in the stops that a mixture pays for only in part, and the split that does most about it."""
    stages = region.open_stops
    if not len(stages):
        return 0.0, []
    stopping = usage[:, stages, 1:].sum(axis=2).max(axis=0)
    stakes = 4 * region.problem.stop_prices[stages] * stopping * (1 - stopping)
    fewest, most = region.further_stops
    # Ruling out one stop only moves its work to the next, so the number of stops is settled first.
    if fewest < most and (count := math.floor(stopping.sum() - SETTINGS.least_part)) < most:
        return float(stakes.max()), region.split_at_stop_count(region.stops_paid + max(count, fewest))
    return float(stakes.max()), region.split_at_stop(int(stages[stakes.argmax()]))


def _best_window(region: Region, jobs: Floats, spending: Floats, spacings: Floats) -> tuple[float, Window | None]:
    """The window with the most at stake among those in which the mixture has only a part of a job.

    `jobs` and `spending` are the mixture's, by component and stage.
    """
    stages = jobs.shape[1]
    best_stake = 0.0
    best = None
    for c in np.argsort(-(spending * (1 - jobs)).sum(axis=1), kind="stable")[: SETTINGS.window_components].tolist():
        used = np.flatnonzero(jobs[c] > 1e-6)
        if not len(used):
            continue
        # A window reaches halfway to the next stage that has a job.
        edges = np.concatenate([[0], (used[:-1] + used[1:] + 1) // 2, [stages]])
        first = np.arange(len(used))[:, None]
        last = np.minimum(first + 1 + np.arange(SETTINGS.window_jobs), len(used))
        counted = np.append(0, np.cumsum(jobs[c, used]))
        spent = np.append(0, np.cumsum(spending[c, used]))
        begins, ends = np.broadcast_arrays(edges[first], edges[last])
        widths = np.minimum((ends - begins) / spacings[c], 2)
        stakes = (spent[last] - spent[first]) * (1 - counted[last] + counted[first]) * widths**SETTINGS.width_power
        for duty in region.duties:
            # A window around a duty has its job already, whatever a mixture that has not settled may say.
            stakes[(duty.component == c) & (begins <= duty.begin) & (duty.end <= ends)] = 0
        at = np.unravel_index(stakes.argmax(), stakes.shape)
        window = Window(c, int(begins[at]), int(ends[at]))
        can_be_idle = region.allowed[c, window.begin : window.end, 0].all()
        if stakes[at] > best_stake and can_be_idle and region.allowed[window.jobs].any():
            best_stake = float(stakes[at])
            best = window
    return best_stake, best
