"""Draws of the lifetime laws, from the errors of their fits."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from selmaint_engine.model import Project
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.exposures import ExposureModel

# A drawn parameter stays within a factor of e to this power of its fitted value, which keeps the arithmetic finite.
_FARTHEST_LOG_SHIFT = 30.0


def law_groups(project: Project) -> dict[str, list[int]]:
    """The rows of the components that draw their law together: each type, and each component without one.

    Components with no errors are left out.
    """
    types = {component.type for component in project.components}
    groups: dict[str, list[int]] = {}
    for row, component in enumerate(project.components):
        if component.has_errors:
            own_name = f"{component.name} (component)" if component.name in types else component.name
            groups.setdefault(component.type or own_name, []).append(row)
    return groups


class LawErrors:
    """Turns standard normal numbers into laws. Group g takes the columns 2g and 2g + 1 of a draw."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self.groups = list(law_groups(project).values())
        self.dimensions = 2 * len(self.groups)
        components = project.components
        self._group_of = np.zeros(len(components), dtype=np.int64)
        for group, rows in enumerate(self.groups):
            self._group_of[rows] = group
        self._shape_error = np.array([[component.shape_error] for component in components])
        self._scale_error = np.array([[component.scale_error] for component in components])
        self._correlation = np.array([[component.error_correlation] for component in components])

    def factors(self, normals: Floats) -> tuple[Floats, Floats]:
        """The factors on the shape and on the scale, by component and draw. `normals` has a row for each draw."""
        first = normals.T[2 * self._group_of]
        second = normals.T[2 * self._group_of + 1]
        for_scale = self._correlation * first + np.sqrt(1 - self._correlation**2) * second
        shifts = np.array([self._shape_error * first, self._scale_error * for_scale])
        on_shape, on_scale = np.exp(np.clip(shifts, -_FARTHEST_LOG_SHIFT, _FARTHEST_LOG_SHIFT))
        return on_shape, on_scale

    def project_at(self, normal: Floats) -> Project:
        """The project with the laws of one draw, which are taken as certain."""
        on_shape, on_scale = self.factors(normal[None, :])
        components = tuple(
            replace(
                component,
                shape=component.shape and component.shape * shape_factor,
                scale=component.scale and component.scale * scale_factor,
                rate=component.rate and component.rate / scale_factor,
                shape_error=0.0,
                scale_error=0.0,
                error_correlation=0.0,
            )
            for component, shape_factor, scale_factor in zip(
                self.project.components, on_shape[:, 0].tolist(), on_scale[:, 0].tolist(), strict=True
            )
        )
        studies = tuple(replace(study, confidence=None) for study in self.project.studies)
        return replace(self.project, components=components, studies=studies)


def drawn_projects(project: Project, count: int, seed: int = 1) -> Iterator[Project]:
    """Copies of a project, each with laws drawn from their errors. Their studies require no confidence."""
    errors = LawErrors(project)
    generator = np.random.default_rng(seed)
    for _ in range(count):
        yield errors.project_at(generator.standard_normal(errors.dimensions)) if errors.groups else project


class UncertainModel(ExposureModel):
    """A study whose exposures can be put to other draws of the laws."""

    @cached_property
    def law_errors(self) -> LawErrors:
        return LawErrors(self.project)
