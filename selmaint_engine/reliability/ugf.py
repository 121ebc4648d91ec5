"""The universal generating function: the whole distribution of the system's output."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from selmaint_engine.model import Diagram, InputError, Project
from selmaint_engine.model.text import format_names
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.compiler import MAX_STATES, flow_unit
from selmaint_engine.reliability.frontier import State, Step, Sweep, first_state, outcomes_of, sweeps

_MAX_LEVELS = 20_000


@dataclass(frozen=True)
class OutputDistribution:
    """`at_least[i, j]` is Pr(output ≥ levels[i]) in case j. The levels rise from 0."""

    levels: Floats
    at_least: Floats

    @property
    def probabilities(self) -> Floats:
        """Pr(output = levels[i]) in case j."""
        return np.maximum(-np.diff(self.at_least, axis=0, append=0), 0)

    def meeting(self, demand: float) -> Floats:
        """Pr(output ≥ demand) in each case."""
        level = int(np.searchsorted(self.levels, demand * (1 - 1e-9)))
        return self.at_least[level] if level < len(self.levels) else np.zeros(self.at_least.shape[1])


def output_distribution(project: Project, hazards: Floats) -> OutputDistribution:
    """The output of a valid project. `hazards` has a row a component and a column a case, such as a time."""
    capacities = project.capacities
    diagram = project.structure_of_parts
    if not any(capacities):
        raise InputError("The output needs the components' capacities. Fill in the Capacity column.")
    unit = flow_unit(max(capacities))
    sizes = tuple(round(capacity / unit) for capacity in capacities)
    names = tuple(component.name for component in project.components)
    outputs = outputs_of(diagram, names, sizes, max(sizes) * len(diagram.blocks))
    # Modules are in series, so the output is the least of theirs.
    levels = np.unique(np.concatenate([output.levels for output in outputs]))
    levels = levels[levels <= min(output.levels[-1] for output in outputs)]
    at_least = np.ones((len(levels), hazards.shape[1]))
    for output in outputs:
        tails = np.cumsum(output.chances(hazards)[::-1], axis=0)[::-1]
        at_least[1:] *= np.minimum(tails[np.searchsorted(output.levels, levels[1:])], 1)
    return OutputDistribution(np.array([float(f"{level * unit:.12g}") for level in levels]), at_least)


class _Layer(NamedTuple):
    """One component is decided. Each state leads to one of the next layer if it fails, and one if it works."""

    variable: int
    if_failed: Ints
    if_working: Ints


@dataclass(frozen=True, eq=False)
class Output:
    """One module's output as layers of states, the last of which are its `levels`. Those rise from 0.

    In each method `hazards` has a row for every component of the plant, and a column for each case.
    """

    components: tuple[int, ...]
    layers: tuple[_Layer, ...]
    levels: Ints

    @property
    def size(self) -> int:
        return sum(len(layer.if_failed) for layer in self.layers)

    def _forwards(self, hazards: Floats) -> Iterator[Floats]:
        """The chance of each state, layer by layer. In every layer but the first, state 0 has no flow."""
        chances = np.ones((1, hazards.shape[1]))
        yield chances
        for layer in self.layers:
            hazard = hazards[self.components[layer.variable]]
            targets = np.concatenate([layer.if_failed, layer.if_working])
            arriving = np.vstack([chances * -np.expm1(-hazard), chances * np.exp(-hazard)])
            places = targets[:, None] * len(hazard) + np.arange(len(hazard))
            chances = np.asarray(np.bincount(places.ravel(), arriving.ravel()), dtype=float).reshape(-1, len(hazard))
            yield chances

    def chances(self, hazards: Floats) -> Floats:
        """The chance of each level, by case."""
        return deque(self._forwards(hazards), maxlen=1)[0]

    def slopes(self, hazards: Floats, worths: Floats) -> Floats:
        """By its own components and case: the mean worth if that one works, less that if it has failed.

        `worths` is by level and case.
        """
        slopes = np.zeros((len(self.components), hazards.shape[1]))
        for layer, chances in reversed(list(zip(self.layers, self._forwards(hazards), strict=False))):
            gains = worths[layer.if_working] - worths[layer.if_failed]
            slopes[layer.variable] = (chances * gains).sum(axis=0)
            worths = worths[layer.if_failed] + gains * np.exp(-hazards[self.components[layer.variable]])
        return slopes


@lru_cache(maxsize=8)
def outputs_of(diagram: Diagram, names: tuple[str, ...], sizes: tuple[int, ...], supply: int) -> tuple[Output, ...]:
    """The output of each module of a valid diagram. Capacities and the most that START can send are whole numbers."""
    # Modules with the same steps differ only in their components, so each shape is compiled once.
    shapes: dict[tuple[Step, ...], Output] = {}
    outputs = []
    for sweep in sweeps(diagram, {name: row for row, name in enumerate(names)}, sizes):
        if sweep.steps not in shapes:
            shapes[sweep.steps] = _output(sweep, supply)
        outputs.append(replace(shapes[sweep.steps], components=sweep.components))
    return tuple(outputs)


def _output(sweep: Sweep, supply: int) -> Output:
    states: dict[State | None, int] = {first_state(supply): 0}
    layers: list[_Layer] = []
    visited = 0
    for step in sweep.steps:
        visited += len(states)
        if len(states) > _MAX_LEVELS or visited > MAX_STATES:
            raise InputError(
                f"The part made of {format_names(sweep.nodes)} has too many output levels to list. "
                "Round its capacities to fewer different values."
            )
        outcomes = outcomes_of(step, 1)
        following: dict[State | None, int] = {None: 0}
        pairs = (outcomes(state) if state else (None, None) for state in states)
        targets = np.array([[following.setdefault(after, len(following)) for after in pair] for pair in pairs])
        states = following
        if step.decides:
            layers.append(_Layer(step.variable, targets[:, 0], targets[:, 1]))
        elif layers:
            layers[-1] = _redirected(layers[-1], targets[:, 1])
        else:
            # A voter at the module's entrance leaves one state, which is the first layer's.
            states = {list(following)[targets[0, 1]]: 0}
    levels, level_of = np.unique([state[1][-1] if state else 0 for state in states], return_inverse=True)
    layers[-1] = _redirected(layers[-1], level_of)
    return Output(sweep.components, tuple(layers), levels)


def _redirected(layer: _Layer, onward: Ints) -> _Layer:
    """The layer followed by a step that decides nothing, and takes each state to another."""
    return _Layer(layer.variable, onward[layer.if_failed], onward[layer.if_working])
