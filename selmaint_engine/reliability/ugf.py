"""The universal generating function: the whole distribution of the system's output."""

from dataclasses import dataclass

import numpy as np

from selmaint_engine.model import InputError, Project
from selmaint_engine.model.text import format_names
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.compiler import MAX_STATES, flow_unit
from selmaint_engine.reliability.frontier import State, Sweep, advance, first_state, sweeps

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
    sizes = [round(capacity / unit) for capacity in capacities]
    supply = max(sizes) * len(diagram.blocks)
    works = np.exp(-hazards)
    fails = -np.expm1(-hazards)
    terms = [_terms(sweep, supply, works, fails) for sweep in sweeps(diagram, project.component_rows, sizes)]
    # Modules are in series, so the output is the least of theirs.
    top = min(max(own, default=0) for own in terms)
    levels = np.array(sorted({0, *(level for own in terms for level in own if level <= top)}), dtype=np.int64)
    at_least = np.ones((len(levels), hazards.shape[1]))
    for own in terms:
        if top:
            own_levels = sorted(own)
            tails = np.cumsum([own[level] for level in reversed(own_levels)], axis=0)[::-1]
            at_least[1:] *= np.minimum(tails[np.searchsorted(own_levels, levels[1:])], 1)
    return OutputDistribution(np.array([float(f"{level * unit:.12g}") for level in levels]), at_least)


def _terms(sweep: Sweep, supply: int, works: Floats, fails: Floats) -> dict[int, Floats]:
    """The chance of each output above 0 of one module."""
    states: dict[State, Floats] = {first_state(supply): np.ones(works.shape[1])}
    visited = 0
    for step in sweep.steps:
        visited += len(states)
        if len(states) > _MAX_LEVELS or visited > MAX_STATES:
            raise InputError(
                f"The part made of {format_names(sweep.nodes)} has too many output levels to list. "
                "Round its capacities to fewer different values."
            )
        row = sweep.components[step.variable]
        outcomes = ((True, works[row]), (False, fails[row])) if step.decides else ((True, 1.0),)
        following: dict[State, Floats] = {}
        for state, chance in states.items():
            for outcome, share in outcomes:
                if (after := advance(state, step, outcome, 1)) is not None:
                    following[after] = following.get(after, 0.0) + chance * share
        states = following
    return {flows[-1]: chance for (_, flows, _), chance in states.items()}
