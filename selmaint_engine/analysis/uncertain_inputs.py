"""The laws and age factors that a sensitivity analysis moves, and how far it moves each."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from selmaint_engine.model import Project
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.confidence import law_groups


@dataclass(frozen=True)
class SensitivityParameters:
    # A law with errors moves by this many standard errors either way, which spans 90 % of its draws.
    standard_errors: float = 1.645
    # A law without errors has its scale moved by this share either way.
    scale_share: float = 0.2
    # A mean repair time moves by this share either way.
    repair_share: float = 0.2
    # An age factor moves by this much either way, but at most half way to 0 or 1.
    factor_step: float = 0.1
    # A price moves by this share either way.
    price_share: float = 0.2
    # A law's slopes are taken over this share of its span.
    slope_step: float = 0.01
    # Of more checks than this, only the weakest ones are followed, unless a cost depends on them all.
    most_checks: int = 300


PARAMETERS = SensitivityParameters()


@dataclass(frozen=True)
class Input:
    """A law, a repair time or an age factor. `rows` are the components that it bears on.

    An age factor is that of `action` on the `subjects`, which are components or assemblies.
    """

    name: str
    label: str
    span: str
    rows: tuple[int, ...]
    action: str = ""
    subjects: tuple[str, ...] = ()


@dataclass(frozen=True)
class Family:
    """Inputs that move in the same way.

    `moved` gives the project with some of them at the given positions, which have `dimensions` coordinates each.
    Position 0 is the input as entered, and a position of length 1 is an end of its span.
    """

    inputs: Sequence[Input]
    moved: Callable[[Sequence[Input], Floats], Project]
    dimensions: int = 1
    assumed: bool = True


def families(model: StudyModel, evaluation: Evaluation) -> list[Family]:
    fitted = [
        Input(f"Law of {name}", f"{name} law", "90 % range", tuple(rows))
        for name, rows in law_groups(model.project).items()
    ]
    return [
        Family(fitted, partial(_with_drawn_laws, model), dimensions=2, assumed=False),
        Family(_laws_without_errors(model.project), partial(_with_scales, model.project)),
        Family(_age_factors(model, evaluation), partial(_with_age_factors, model)),
        Family(_repair_times(model), partial(_with_repair_times, model)),
    ]


def _with_drawn_laws(model: StudyModel, inputs: Sequence[Input], positions: Floats) -> Project:
    errors = model.law_errors
    group_of = {rows[0]: group for group, rows in enumerate(errors.groups)}
    normals = np.zeros((len(errors.groups), 2))
    normals[[group_of[moved.rows[0]] for moved in inputs]] = PARAMETERS.standard_errors * positions
    return errors.project_at(normals.ravel())


def _laws_without_errors(project: Project) -> list[Input]:
    groups: dict[tuple[str, bool], list[int]] = defaultdict(list)
    for row, component in enumerate(project.components):
        if not component.has_errors:
            groups[component.type or component.name, bool(component.type)].append(row)
    span = f"Scale ±{PARAMETERS.scale_share * 100:g} %"
    return [Input(f"Law of {name}", f"{name} law", span, tuple(rows)) for (name, _), rows in groups.items()]


def _with_scales(project: Project, inputs: Sequence[Input], positions: Floats) -> Project:
    components = list(project.components)
    for moved, position in zip(inputs, positions[:, 0].tolist(), strict=True):
        factor = 1 + PARAMETERS.scale_share * position
        for row in moved.rows:
            unit = components[row]
            components[row] = replace(
                unit, scale=unit.scale and unit.scale * factor, rate=unit.rate and unit.rate / factor
            )
    return replace(project, components=tuple(components))


def _repair_times(model: StudyModel) -> list[Input]:
    groups: dict[tuple[str, bool], list[int]] = defaultdict(list)
    for row, component in enumerate(model.project.components):
        if model.in_service and component.repair_time:
            groups[component.type or component.name, bool(component.type)].append(row)
    span = f"±{PARAMETERS.repair_share * 100:g} %"
    return [Input(f"Repair time of {name}", f"{name} repair", span, tuple(rows)) for (name, _), rows in groups.items()]


def _with_repair_times(model: StudyModel, inputs: Sequence[Input], positions: Floats) -> Project:
    components = list(model.project.components)
    for moved, position in zip(inputs, positions[:, 0].tolist(), strict=True):
        for row in moved.rows:
            time = float(model.repair_times[row, 0]) * (1 + PARAMETERS.repair_share * position)
            components[row] = replace(components[row], repair_time=time)
    return replace(model.project, components=tuple(components))


def _age_factors(model: StudyModel, evaluation: Evaluation) -> list[Input]:
    """There is one for each action and type. A factor of 0 or 1 says what the action is, and is not in doubt."""
    project = model.project
    groups: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for job in evaluation.work:
        if job.component and 0 < (factor := model.options_on(job.component)[job.action].age_factor) < 1:
            row = project.component_rows.get(job.component)
            groups[job.action, "" if row is None else project.components[row].type][job.component] = factor
    inputs = []
    for (action, type_name), factors in groups.items():
        span = f"±{PARAMETERS.factor_step:g}"
        if len(set(factors.values())) == 1:
            factor = next(iter(factors.values()))
            span = f"{_moved_factor(factor, -1):.3g} to {_moved_factor(factor, 1):.3g}"
        name = f"Age factor of {action}" + (f" on {type_name}" if type_name else "")
        label = f"{action}, {type_name}" if type_name else f"{action} factor"
        rows = dict.fromkeys(row for subject in factors for row in project.rows_of(subject))
        inputs.append(Input(name, label, span, tuple(rows), action, tuple(factors)))
    return inputs


def _moved_factor(factor: float, position: float) -> float:
    room = factor if position < 0 else 1 - factor
    return factor + position * min(PARAMETERS.factor_step, room / 2)


def _with_age_factors(model: StudyModel, inputs: Sequence[Input], positions: Floats) -> Project:
    """Each component gets rows of its own, since a shared row may belong to several types."""
    pairs = zip(inputs, positions[:, 0].tolist(), strict=True)
    position_of = {(name, moved.action): position for moved, position in pairs for name in moved.subjects}
    actions = []
    for name in (*model.names, *model.project.assemblies):
        for action in model.actions_on(name):
            factor = _moved_factor(action.age_factor or 0.0, position_of.get((name, action.name), 0.0))
            actions.append(replace(action, component=name, age_factor=factor))
    return replace(model.project, actions=tuple(actions))
