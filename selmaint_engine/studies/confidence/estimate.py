"""The confidence of a plan: the chance that its required reliability, and availability, hold at every check.

Plain sampling needs about 30,000 draws to be within 0.01. Three things cut that to a few thousand:

- Modules that share no law form independent *clusters*. Their losses add up, so a few draws of each cluster are
  combined at random into many draws of the system, at little cost.
- A cluster's draws are Sobol points, turned so that their best coordinates lie along what moves the loss most.
- Several independent sets of points show the error reached, and the sets are doubled until it is small enough.

Every seed is fixed, so one plan always gets one figure.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.studies.confidence.laws import UncertainModel
from selmaint_engine.studies.confidence.losses import CheckedPlan, drawn_hazards, module_losses
from selmaint_engine.studies.evaluation import Evaluation

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Sampling:
    """The sizes of the estimate."""

    # The sets are doubled until the standard error is below this, which is under a third of the promised 0.01.
    standard_error: float = 0.003
    sets: int = 16
    # These are the fewest and the most points in a set. At the most, even plain sampling is exact enough.
    fewest_points: int = 64
    most_points: int = 2_048
    # A small plant starts with larger sets, of up to this many component-cases in all.
    cheap_cells: int = 500_000
    # The clusters of each set are combined into this many draws of the system.
    combined_draws: int = 4_096
    # These first draws show which checks matter, and how to turn the points.
    pilot_draws: int = 128
    # A check is kept if its strain comes to this share of the worst in any pilot draw.
    rival_share: float = 0.9
    # A cluster's further coordinates are plain random numbers.
    sobol_dimensions: int = 32
    # A cluster with more coordinates than this is not turned, since the pilot says too little about it.
    most_turned: int = 400


SAMPLING = Sampling()
_SOBOL_BITS = 30


class SampledModel(UncertainModel):
    """A study that can give the confidence of its plans."""

    @cached_property
    def worst_strains(self) -> Callable[[Plan], Floats | None]:
        """`draw_worst_strains` for this study. It remembers the last few plans, since each takes many draws."""
        return lru_cache(maxsize=4)(partial(draw_worst_strains, self))

    def checked(self, plan: Plan) -> CheckedPlan:
        return CheckedPlan(self, plan)

    def drawn_curves(self, plan: Plan, points: int, normals: Callable[[int], Floats]) -> tuple[Floats, Floats]:
        """The times of `curve`, and its values by draw and time. `normals` gives the draws for so many cases."""
        times, order, exposures = self.curve_exposures(plan, points)
        draws = normals(len(times))
        losses = [
            np.vstack([module_losses(self, hazards).sum(axis=0) for hazards in drawn_hazards(self, part, draws)])
            for part in exposures
        ]
        return times, np.exp(-np.hstack(losses))[:, order]


def with_confidence(model: SampledModel, evaluation: Evaluation) -> Evaluation:
    """The evaluation with its confidence, if the laws have errors and a reliability is required."""
    if evaluation.confidence is not None:
        return evaluation
    return replace(evaluation, confidence=confidence_of(model, evaluation.plan))


def confidence_of(model: SampledModel, plan: Plan) -> float | None:
    strains = model.worst_strains(plan)
    return None if strains is None else float(np.mean(strains <= 1))


def draw_worst_strains(model: SampledModel, plan: Plan) -> Floats | None:
    """The strain of the worst check in many equally likely draws. None if there is nothing to be unsure of."""
    if not model.law_errors.groups:
        return None
    checked = model.checked(plan)
    return _Sampler(model, checked).worst_strains() if len(checked.whens) else None


class _Sampler:
    def __init__(self, model: UncertainModel, checked: CheckedPlan) -> None:
        self._checked = checked
        self._size = len(model.names)
        self._dimensions = model.law_errors.dimensions
        self._generator = np.random.default_rng(0)
        self._summing, self._columns = _clusters(model, checked)
        pilot = self._generator.standard_normal((SAMPLING.pilot_draws, self._dimensions))
        losses = self._cluster_losses(pilot)
        self._turns = self._find_turns(pilot, losses)
        strains = checked.strains(losses.sum(axis=0))
        rivals = (strains >= SAMPLING.rival_share * strains.max(axis=1, keepdims=True)).any(axis=0)
        self._cases = losses.shape[2] * int(rivals.sum()) // len(rivals)
        checked.keep(rivals)
        # A column takes the Sobol coordinate of its place in its cluster, scrambled by its own bits in each set.
        self._places = np.zeros(self._dimensions, dtype=np.int64)
        for columns in self._columns:
            self._places[columns] = np.arange(len(columns))
        self._scrambles = self._generator.integers(2**_SOBOL_BITS, size=(SAMPLING.sets, self._dimensions))

    def worst_strains(self) -> Floats:
        points = SAMPLING.fewest_points
        while points < SAMPLING.most_points and (
            2 * points * SAMPLING.sets * self._size * self._cases <= SAMPLING.cheap_cells
        ):
            points *= 2
        sets = [self._draw(index, 0, points) for index in range(SAMPLING.sets)]
        while True:
            worst = np.array([self._checked.strains(self._combined(losses)).max(axis=1) for losses in sets])
            error = np.mean(worst <= 1, axis=1).std(ddof=1) / np.sqrt(SAMPLING.sets)
            if error <= SAMPLING.standard_error or points >= SAMPLING.most_points:
                return worst.ravel()
            sets = [np.hstack([losses, self._draw(index, points, 2 * points)]) for index, losses in enumerate(sets)]
            points *= 2

    def _cluster_losses(self, normals: Floats) -> Floats:
        """The losses by cluster, draw and case."""
        parts = [
            (self._summing @ losses.reshape(len(losses), -1)).reshape(-1, *losses.shape[1:])
            for losses in self._checked.module_losses(normals)
        ]
        return np.hstack(parts, dtype=np.float32 if len(self._columns) > 1 else float)

    def _find_turns(self, pilot: Floats, losses: Floats) -> dict[int, Floats]:
        """For the larger clusters, orthogonal directions in the order of how far they move the loss."""
        usual = np.median(losses, axis=1, keepdims=True)
        total = usual.sum(axis=0)
        turns = {}
        for cluster, columns in enumerate(self._columns):
            if 2 < len(columns) <= SAMPLING.most_turned:
                strains = self._checked.strains(np.maximum(total - usual[cluster], 0) + losses[cluster])
                response = np.log(np.clip(strains, 0.01, 100))
                slopes = np.linalg.lstsq(pilot[:, columns], response - response.mean(axis=0))[0]
                turns[cluster] = np.linalg.eigh(slopes @ slopes.T).eigenvectors.T[::-1]
        return turns

    def _draw(self, index: int, first: int, end: int) -> Floats:
        """The clusters' losses at some of the points of one set."""
        is_sobol = self._places < SAMPLING.sobol_dimensions
        bits = self._generator.integers(2**_SOBOL_BITS, size=(end - first, self._dimensions))
        bits[:, is_sobol] = _sobol_bits()[first:end, self._places[is_sobol]] ^ self._scrambles[index, is_sobol]
        normals = special.ndtri((bits + 0.5) / 2**_SOBOL_BITS)
        for cluster, turn in self._turns.items():
            normals[:, self._columns[cluster]] = normals[:, self._columns[cluster]] @ turn
        return self._cluster_losses(normals)

    def _combined(self, losses: Floats) -> Floats:
        """The system's losses by draw and case, with each point of each cluster used equally often."""
        if len(losses) == 1:
            return np.asarray(losses[0])
        order = self._generator.permutation(SAMPLING.combined_draws) % losses.shape[1]
        total = np.zeros((len(order), losses.shape[2]), dtype=losses.dtype)
        # The random order, entered at another place for each cluster, pairs the clusters' points independently.
        twice = np.tile(order, 2)
        for own, entry in zip(losses, self._generator.permutation(max(len(order), len(losses))), strict=False):
            total += own.take(twice[entry % len(order) :][: len(order)], axis=0)
        return total.astype(float)


def _clusters(model: UncertainModel, checked: CheckedPlan) -> tuple[csr_array, list[Ints]]:
    """The matrix that sums modules into clusters, and each cluster's columns of a draw."""
    from scipy.sparse import coo_array, csgraph, csr_array  # These are slow to import, as is the Sobol sequence.

    modules = checked.modules
    groups = model.law_errors.groups
    module_of = checked.module_of
    links = np.array([(module_of[rows[0]], module_of[row]) for rows in groups for row in rows]).T
    graph = coo_array((np.ones(links.shape[1]), tuple(links)), shape=(modules, modules))
    labels = csgraph.connected_components(graph, directed=False)[1]
    label_of_column = np.repeat([labels[module_of[rows[0]]] for rows in groups], 2)
    # The modules whose laws are all certain join the first cluster.
    labels[~np.isin(labels, label_of_column)] = label_of_column[0]
    used, cluster_of = np.unique(labels, return_inverse=True)
    summing = csr_array((np.ones(modules), (cluster_of, np.arange(modules))))
    return summing, [np.flatnonzero(label_of_column == label) for label in used]


@cache
def _sobol_bits() -> Ints:
    from scipy.stats import qmc  # This is slow to import, and most projects have no errors.

    points = qmc.Sobol(SAMPLING.sobol_dimensions, scramble=False).random(SAMPLING.most_points)
    return np.asarray(points * 2**_SOBOL_BITS, dtype=np.int64)
