"""A plan's loss, which is −ln(reliability), under many draws of the laws at once."""

from collections.abc import Iterator

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.studies.ageing import Exposure
from selmaint_engine.studies.confidence.laws import UncertainModel
from selmaint_engine.studies.evaluation import TOLERANCE

# Draws are worked out in parts of this many component-cases, which fit the processor's cache.
_CELLS_AT_ONCE = 120_000
# Reliability is 0 to every digit at this loss. The cap keeps sums and logarithms finite.
CERTAIN_FAILURE = 1e3


def drawn_hazards(model: UncertainModel, exposure: Exposure, normals: Floats) -> Iterator[Floats]:
    """Hazards by component, draw and case, for a few of the draws at a time."""
    age, length, multiplier = (
        np.atleast_2d(field)[:, None, :] for field in (exposure.age, exposure.length, exposure.multiplier)
    )
    cases = max(age.shape[2], length.shape[2])
    step = max(1, _CELLS_AT_ONCE // (len(model.names) * cases))
    on_shape, on_scale = model.law_errors.factors(normals)
    for first in range(0, len(normals), step):
        part = slice(first, first + step)
        hazards = model.lifetimes.varied_increment(on_shape[:, part, None], on_scale[:, part, None], age, length)
        hazards *= multiplier
        if exposure.down is not None:
            hazards[exposure.down] = np.inf
        yield hazards


def module_losses(model: UncertainModel, hazards: Floats) -> Floats:
    """The losses by module, draw and case, from hazards by component, draw and case."""
    losses = model.structure.module_losses(hazards.reshape(len(hazards), -1))
    return np.minimum(losses, CERTAIN_FAILURE).reshape(-1, *hazards.shape[1:])


class CheckedPlan:
    """One plan at the checks that have a requirement.

    A check's *strain* is its loss over the greatest loss that meets its requirement. It holds up to a strain of 1.
    """

    def __init__(self, model: UncertainModel, plan: Plan) -> None:
        self._model = model
        self._plan = plan
        self._jobs = model.jobs(plan)
        self.is_availability = np.zeros(len(model.check_whens(self._jobs)), dtype=bool)
        self.whens, required = self._requirements()
        self.limits = -np.log1p(np.maximum(required, 2 * TOLERANCE) - 1 - TOLERANCE)
        self.keep(required > TOLERANCE)

    def _requirements(self) -> tuple[Floats, Floats]:
        """Each check's `when`, and what it requires."""
        whens = self._model.check_whens(self._jobs)
        return whens, np.array([self._model.required(check) or 0.0 for check in range(len(whens))])

    @property
    def module_of(self) -> Ints:
        """By component."""
        return self._model.structure.flat.module_of

    @property
    def modules(self) -> int:
        return len(self._model.structure.modules)

    def keep(self, checks: np.ndarray) -> None:
        """Leaves out the checks that the mask does not mark."""
        self.whens = self.whens[checks]
        self.limits = self.limits[checks]
        self.is_availability = self.is_availability[checks]
        if len(self.whens):
            self._prepare()

    def _prepare(self) -> None:
        self._exposure = self._model.exposure_at_checks(self._plan, self._jobs, self.whens)

    def module_losses(self, normals: Floats) -> Iterator[Floats]:
        """The losses by module, draw and case, for a few of the draws at a time."""
        for hazards in drawn_hazards(self._model, self._exposure, normals):
            yield module_losses(self._model, self._model.hazards_as_checked(hazards))

    def strains(self, losses: Floats) -> Floats:
        """The strains by draw and check, from the system's losses by draw and case."""
        return self._model.losses_at_checks(losses) / self.limits

    def strains_at(self, normals: Floats) -> Floats:
        """The strains by draw and check."""
        return np.vstack([self.strains(losses.sum(axis=0)) for losses in self.module_losses(normals)])
