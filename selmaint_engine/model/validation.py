"""Checks of the plant that hold for every kind of study. `studies.check` adds those of each study."""

import math
from collections.abc import Iterator

from selmaint_engine.model.cell_checks import action_label, cell_problems, place
from selmaint_engine.model.columns import ACTIONS, COMPONENTS
from selmaint_engine.model.diagram import END, START
from selmaint_engine.model.diagram_checks import structure_problems
from selmaint_engine.model.limits import MAX_ACTIONS, MAX_COMPONENTS
from selmaint_engine.model.problems import Place, Problem, did_you_mean
from selmaint_engine.model.programme.protection_checks import protection_problems
from selmaint_engine.model.project import Project
from selmaint_engine.model.resource_checks import resource_problems
from selmaint_engine.model.rows import EVERY_COMPONENT, Component
from selmaint_engine.model.work.checks import work_problems

# Suggestions are slow, and a long list of unknown names has one cause.
_MOST_SUGGESTIONS = 50
_STEEPEST = 50


def plant_problems(project: Project) -> list[Problem]:
    for table, count, most in (
        (COMPONENTS, len(project.components), MAX_COMPONENTS),
        (ACTIONS, len(project.actions), MAX_ACTIONS),
    ):
        if count > most:
            return [Problem(Place(table.name), f"There are {count:,} rows; the limit is {most:,}. Split the plant.")]
    return [
        *_component_problems(project),
        *structure_problems(project),
        *_action_problems(project),
        *resource_problems(project),
        *work_problems(project),
        *protection_problems(project),
    ]


def _component_problems(project: Project) -> Iterator[Problem]:
    seen = set()
    for row, component in enumerate(project.components):
        name = component.name
        yield from cell_problems(COMPONENTS, component, row, name)
        if name in (START, END, EVERY_COMPONENT):
            yield Problem(place(COMPONENTS, row, "name", name), f"{name} has a meaning of its own. Rename it.")
        elif name and name in seen:
            yield Problem(place(COMPONENTS, row, "name", name), "An earlier row has this name. Rename one of them.")
        seen.add(name)
        for field, message in law_faults(component):
            yield Problem(place(COMPONENTS, row, field, name), message)
        if component.distribution in ("weibull", "lognormal") and _STEEPEST < (component.shape or 0) < math.inf:
            message = "This is far above any usual shape. Check that Shape and Scale have not changed places."
            yield Problem(place(COMPONENTS, row, "shape", name), message, "warning")


def rows_without_law(project: Project) -> list[int]:
    """The rows of the components for which no lifetime has been given at all."""
    return [
        row
        for row, component in enumerate(project.components)
        if component.scale is None
        and component.rate is None
        and not dict(component.unparsed).keys() & {"scale", "rate"}
    ]


def law_faults(component: Component) -> Iterator[tuple[str, str]]:
    """(field, message) for what is missing from a component's lifetime law, or contradicts it."""
    unparsed = dict(component.unparsed)
    shape = component.shape
    scale = component.scale
    rate = component.rate
    if component.distribution != "exponential":
        if shape is None and "shape" not in unparsed:
            yield "shape", f"A {component.distribution} law needs a shape. Enter it, or choose exponential."
    elif shape not in (None, 1):
        yield "shape", "An exponential law has no shape. Clear this cell, or choose weibull."
    if scale is None and rate is None and not unparsed.keys() & {"scale", "rate"}:
        yield "scale", "The law needs a scale. Enter Scale, or Rate, which is 1/Scale."
    if scale and rate and not math.isclose(scale * rate, 1, rel_tol=1e-3):
        yield "rate", f"Rate {rate:g} contradicts Scale {scale:g}, which means {1 / scale:.6g}. Clear one of them."


def _action_problems(project: Project) -> Iterator[Problem]:
    states: dict[tuple[str, str], list[str]] = {}
    remedies: dict[str, str] = {}
    for row, action in enumerate(project.actions):
        label = action_label(action)
        component = action.component
        yield from cell_problems(ACTIONS, action, row, label)
        if component and component != EVERY_COMPONENT and not project.rows_of(component):
            if component not in remedies and len(remedies) < _MOST_SUGGESTIONS:
                remedies[component] = did_you_mean(component, (*project.component_rows, *project.assemblies))
            remedy = remedies.get(component) or "Add it to Components, or correct the name."
            yield Problem(place(ACTIONS, row, "component", label), f'No component is named "{component}". {remedy}')
        # One name may serve two rows when one is for a working component and the other for a failed one.
        earlier = states.setdefault((component, action.name), [])
        if label and earlier and sorted([*earlier[:2], action.applies_to]) != ["failed", "working"]:
            yield Problem(place(ACTIONS, row, "name", label), "An earlier row has this action. Rename one of them.")
        earlier.append(action.applies_to)
