"""All the wear that a staged study's components can reach, with every rounding in a plan's favour."""

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.staged import bounds_kernel
from selmaint_engine.solvers.staged.arrays import Staging
from selmaint_engine.solvers.staged.scoring_kernel import AGE_FACTOR, DURATION, FREE, KEEP, RESET
from selmaint_engine.studies.evaluation import TOLERANCE


def _open_options(staging: Staging, stage: int) -> Bools:
    """By component, the options that a feasible plan can take at a stage."""
    stages = staging.stages
    options, fixed = np.arange(stages.effects.shape[1]), stages.fixed[:, stage, None]
    fits = stages.effects[..., DURATION] <= stages.breaks[stage] * (1 + TOLERANCE)
    return np.where(fixed == FREE, (options < stages.counts[:, None]) & fits, options == fixed)


def _least_increment(staging: Staging, rows: np.ndarray, young: Floats, old: Floats, length: float) -> Floats:
    """No law's hazard rate has a trough, so over a range of ages the least increment is at one of its ends."""
    increment = staging.model.lifetimes.increment
    return np.minimum(increment(rows, young, length), increment(rows, old, length))


def least_hazards(staging: Staging, search: Search) -> Floats:
    """By component and check, hazards that no plan can undercut, from the whole range of wear that can be reached."""
    stages, rows = staging.stages, np.arange(len(staging.options))
    factors, keeps, resets = (stages.effects[..., column] for column in (AGE_FACTOR, KEEP, RESET))
    young, old, multiplier, since = stages.ages, stages.ages, np.ones(len(rows)), np.zeros(len(rows))
    least = np.zeros(stages.fixed.shape)
    for t, length in enumerate(stages.lengths):
        if search.interrupted():
            break
        allowed = _open_options(staging, t)
        young = young * factors.min(axis=1, where=allowed, initial=1)
        old = old * factors.max(axis=1, where=allowed, initial=0)
        multiplier = (multiplier[:, None] * keeps + resets).min(axis=1, where=allowed, initial=1e100)
        since = np.where(allowed[:, 1:].any(axis=1) | stages.restarts, 0, since)
        after = since + multiplier * _least_increment(staging, rows, young, old, length)
        least[:, t] = since if stages.checks_at_start else after
        young, old, since = young + length, old + length, after
    return least


def age_graph(staging: Staging, search: Search, least: Floats, cells: int) -> bounds_kernel.AgeGraph | None:
    """Every schedule of every component, with similar wear merged in its favour. None if interrupted."""
    stages, model = staging.stages, staging.model
    (size, length), width = stages.fixed.shape, stages.effects.shape[1]
    factors, keeps, resets = (stages.effects[:, None, :, column] for column in (AGE_FACTOR, KEEP, RESET))
    bands = np.where(np.isin(keeps, (0, 1)).all(axis=(1, 2)), 1, 4)[:, None, None]

    # System reliability is linear in each component's, so this is the most that one may fail if all else is at best.
    floors = np.array([floor or 0.0 for floor in staging.required]) - 2 * TOLERANCE
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        spare = (model.structure.reliability(least)[0] - floors) / model.structure.birnbaum(least)
    most_failing = -np.expm1(-least) + np.nan_to_num(spare, nan=1.0)

    following = np.full((size, length, cells, width), -1, dtype=np.int32)
    hazards = np.zeros((size, length, cells))
    rows = np.broadcast_to(np.arange(size)[:, None, None], (size, cells, width))
    live = np.tile(np.arange(cells) == 0, (size, 1))
    young, old, multiplier = live * stages.ages[:, None], live * stages.ages[:, None], np.ones((size, cells))
    for t, run in enumerate(stages.lengths):
        if search.interrupted():
            return None
        edges = live[..., None] & _open_options(staging, t)[:, None, :]
        young, old = young[..., None] * factors, old[..., None] * factors
        multiplier = np.minimum(multiplier[..., None] * keeps + resets, 1e100)
        hazard = np.zeros(edges.shape)
        hazard[edges] = multiplier[edges] * _least_increment(staging, rows[edges], young[edges], old[edges], run)
        edges &= -np.expm1(-hazard) <= most_failing[:, t, None, None]
        targets = _bins(np.sqrt(young), edges, cells // bands) * bands + _bins(
            np.log(multiplier + 1e-300), edges, bands
        )
        following[:, t] = np.where(edges, targets, -1)
        at = rows[edges], targets[edges]
        merged = np.full((4, size, cells), np.inf)
        for lowest, values in zip(merged, (young, -old, multiplier, hazard), strict=True):
            np.minimum.at(lowest, at, values[edges])
        live = np.isfinite(merged[0])
        young, old, multiplier, hazards[:, t] = np.where(live, merged, 0)
        young, old = young + run, run - old
    # The floor on q, far below any requirement's tolerance, keeps its logarithm finite.
    return bounds_kernel.AgeGraph(following, np.stack([np.log(-np.expm1(-hazards) + 1e-30), -hazards], axis=-1))


def _bins(values: Floats, used: Bools, count: np.ndarray) -> np.ndarray:
    """Splits each component's used values into `count` equal ranges."""
    values = np.broadcast_to(values, used.shape)
    low = values.min(axis=(1, 2), where=used, initial=1e200, keepdims=True)
    high = values.max(axis=(1, 2), where=used, initial=-1e200, keepdims=True)
    shares = np.where(used, values - low, 0) / np.where(high > low, high - low, 1)
    return np.minimum((shares * count).astype(np.int64), count - 1)
