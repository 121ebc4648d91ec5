"""Turns a diagram, with a demand or without, into one reduced decision diagram for each independent module.

There are two routes. The sweep (`frontier`) suits chains, voters and meshes, and alone handles capacities. The formula
(`nesting`) suits shared components and fault trees, where a sweep would have to remember too much.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

from selmaint_engine.model import END, START, Diagram, InputError, Project
from selmaint_engine.reliability.frontier import State, Step, Sweep, first_state, outcomes_of, sweeps, too_tangled
from selmaint_engine.reliability.nesting import Allowance, modules_by_formula
from selmaint_engine.reliability.structure import FAILS, WORKS, Module, Structure

MAX_STATES = Allowance().states

# A sweep that needs no more states than this, and a few for each step, is too quick for another route to be tried.
_QUICK_STATES = 1_000
_QUICK_STATES_PER_STEP = 10
# A sweep that needs more than this many states for each node that the formula gave will hardly give fewer nodes.
_STATES_PER_NODE = 4


def compile_structure(project: Project, demand: float | None = None) -> Structure:
    """The structure of a valid project. Raises InputError, naming the part, when it is too tangled."""
    names = tuple(component.name for component in project.components)
    return compile_diagram(project.structure_of_parts, names, project.capacities, demand)


def compile_diagram(
    diagram: Diagram, names: tuple[str, ...], capacities: tuple[float, ...], demand: float | None
) -> Structure:
    """The structure of a valid diagram whose blocks stand for the components `names`."""
    compiled = _compile(diagram, names, capacities if demand else None, demand)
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
    sizes = None
    supply = None
    if demand and capacities is not None:
        unit = flow_unit(demand)
        sizes = [round(capacity / unit) for capacity in capacities]
        supply = math.ceil(demand / unit * (1 - 1e-9))
        if min(sizes, default=0) >= supply:  # Any one path meets the demand, so the capacities do not matter.
            sizes = None
            supply = None
    try:
        modules = _Compiler(diagram, {name: row for row, name in enumerate(names)}, supply).modules(sizes)
    except InputError as error:
        return error.with_traceback(None)
    placed = {row for module in modules for row in module.components}
    modules += [Module((row,), (), WORKS) for row in range(len(names)) if row not in placed]
    return Structure(len(names), tuple(modules))


class _Compiler:
    """Chooses the route for each part of one diagram. `supply` is the demand in flow units, if there is one."""

    def __init__(self, diagram: Diagram, rows: Mapping[str, int], supply: int | None) -> None:
        self._diagram = diagram
        self._rows = rows
        self._supply = supply
        self._allowance = Allowance()

    def modules(self, sizes: Sequence[int] | None) -> list[Module]:
        try:
            parts = sweeps(self._diagram, self._rows, sizes)
        except InputError:  # The diagram is too wide to sweep at all.
            whole = self._by_formula([node for node in self._diagram.order if node not in (START, END)])
            if whole is None:
                raise
            return whole
        modules = []
        # Parts with the same steps differ only in their components, so each shape is compiled once.
        shapes: dict[tuple[Step, ...], tuple[Sweep, list[Module]]] = {}
        for part in parts:
            if part.steps not in shapes:
                shapes[part.steps] = (part, self._part(part))
            first, compiled = shapes[part.steps]
            own_row = dict(zip(first.components, part.components, strict=True))
            modules += [Module(tuple(own_row[row] for row in m.components), m.nodes, m.root) for m in compiled]
        return modules

    def _part(self, part: Sweep) -> list[Module]:
        is_plain = all(len(step.classes) <= 2 and not step.bit for step in part.steps)
        most_states = math.inf
        by_formula = None
        if self._supply is None and not is_plain and self._allowance.steps > 0:
            if (quick := self._by_sweep(part, _QUICK_STATES + _QUICK_STATES_PER_STEP * len(part.steps))) is not None:
                return quick
            if (by_formula := self._by_formula(part.nodes)) is not None:
                most_states = _STATES_PER_NODE * _size(by_formula)
        results = [modules for modules in (self._by_sweep(part, most_states), by_formula) if modules is not None]
        if not results:
            raise too_tangled(part.nodes)
        return min(results, key=_size)

    def _by_formula(self, nodes: Sequence[str]) -> list[Module] | None:
        if self._supply is not None:
            return None
        return modules_by_formula(self._diagram, nodes, self._rows, self._allowance)

    def _by_sweep(self, part: Sweep, most_states: float) -> list[Module] | None:
        """Sweeps forwards to find every state, then backwards to merge those that no later step can tell apart."""
        most_states = min(most_states, self._allowance.states)
        spent = 0.0
        states: dict[State | None, int] = {None: 0, first_state(self._supply): 1}
        layers = []
        for step in part.steps:
            weight = 1 + len(step.classes) / 8 + (0 if self._supply is None else (1 << len(step.classes)) / 8)
            spent += weight * (len(states) - 1)
            if spent > most_states:
                return None
            outcomes = outcomes_of(step, self._supply)
            following: dict[State | None, int] = {None: 0}
            edges = []
            for state in states:
                if state is not None:
                    if_failed, if_working = outcomes(state)
                    high = following.setdefault(if_working, len(following))
                    edges.append((following.setdefault(if_failed, len(following)), high))
            layers.append(edges)
            states = following
        self._allowance.states -= spent

        nodes: dict[tuple[int, int, int], int] = {}
        targets = [FAILS] + [WORKS] * (len(states) - 1)
        for step, edges in zip(reversed(part.steps), reversed(layers), strict=True):
            pairs = [(targets[low], targets[high]) for low, high in edges]
            targets = [FAILS]
            for low, high in pairs:
                targets.append(low if low == high else nodes.setdefault((step.variable, low, high), len(nodes) + 2))
        return [Module(part.components, tuple(nodes), targets[1])]


def _size(modules: Sequence[Module]) -> int:
    return sum(len(module.nodes) for module in modules)
