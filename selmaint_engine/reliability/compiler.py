"""Turns a diagram, with a demand or without, into one reduced decision diagram for each independent module."""

import math
from collections.abc import Sequence
from functools import lru_cache

from selmaint_engine.model import Diagram, InputError, Project
from selmaint_engine.reliability.frontier import State, Step, advance, first_state, sweeps, too_tangled
from selmaint_engine.reliability.structure import FAILS, WORKS, Module, Structure

# The sweep's states over the whole diagram. One that holds many classes or flows counts as several.
MAX_STATES = 250_000

_Nodes = tuple[tuple[int, int, int], ...]


def compile_structure(project: Project, demand: float | None = None) -> Structure:
    """The structure of a valid project. Raises InputError, naming the part, when it is too tangled."""
    names = tuple(component.name for component in project.components)
    capacities = tuple(component.capacity or 0.0 for component in project.components) if demand else None
    compiled = _compile(project.structure, names, capacities, demand)
    if isinstance(compiled, InputError):
        raise InputError(compiled.problems)
    return compiled


def flow_unit(reference: float) -> float:
    """Flows are whole numbers of this power of ten, so that equal sums of decimal capacities compare equal."""
    return 10.0 ** (math.floor(math.log10(reference)) - 12)


@lru_cache(maxsize=16)
def _compile(
    diagram: Diagram, names: tuple[str, ...], capacities: tuple[float, ...] | None, demand: float | None
) -> Structure | InputError:
    """A refusal is returned, not raised, so that it is cached too."""
    sizes = supply = None
    if demand and capacities is not None:
        unit = flow_unit(demand)
        sizes, supply = [round(capacity / unit) for capacity in capacities], math.ceil(demand / unit * (1 - 1e-9))
    modules = []
    shapes: dict[tuple[Step, ...], tuple[_Nodes, int]] = {}
    allowance = [float(MAX_STATES)]
    try:
        for sweep in sweeps(diagram, {name: row for row, name in enumerate(names)}, sizes):
            if sweep.steps not in shapes:
                shapes[sweep.steps] = _decision_diagram(sweep.nodes, sweep.steps, supply, allowance)
            modules.append(Module(sweep.components, *shapes[sweep.steps]))
    except InputError as error:
        return error.with_traceback(None)
    placed = {row for module in modules for row in module.components}
    modules += [Module((row,), (), WORKS) for row in range(len(names)) if row not in placed]
    return Structure(len(names), tuple(modules))


def _decision_diagram(
    names: Sequence[str], steps: Sequence[Step], supply: int | None, allowance: list[float]
) -> tuple[_Nodes, int]:
    """Sweeps forwards to find every state, then backwards to merge those that no later step can tell apart."""
    states: dict[State | None, int] = {None: 0, first_state(supply): 1}
    layers = []
    for step in steps:
        weight = 1 + len(step.classes) / 8 + (0 if supply is None else (1 << len(step.classes)) / 8)
        allowance[0] -= weight * (len(states) - 1)
        if allowance[0] < 0:
            raise too_tangled(names)
        following: dict[State | None, int] = {None: 0}
        edges = []
        for state in states:
            if state is not None:
                high = low = following.setdefault(advance(state, step, True, supply or 0), len(following))
                if step.decides:
                    low = following.setdefault(advance(state, step, False, supply or 0), len(following))
                edges.append((low, high))
        layers.append(edges)
        states = following

    nodes: dict[tuple[int, int, int], int] = {}
    targets = [FAILS] + [WORKS] * (len(states) - 1)
    for step, edges in zip(reversed(steps), reversed(layers), strict=True):
        pairs = [(targets[low], targets[high]) for low, high in edges]
        targets = [FAILS]
        for low, high in pairs:
            targets.append(low if low == high else nodes.setdefault((step.variable, low, high), len(nodes) + 2))
    return tuple(nodes), targets[1]
