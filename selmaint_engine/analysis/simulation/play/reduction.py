"""Reduces a diagram to a tree of gates, so that one block's failure changes only the few gates above it.

Blocks in series and side by side are merged until nothing more can be. What is left, such as a bridge, is cut at
every node that all flow passes, and each piece becomes a mesh.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from itertools import accumulate

from selmaint_engine.analysis.simulation.play.records import BLOCK, FIRST, FLOW_MESH, LEAST, MESH, NONE, VOTE
from selmaint_engine.model import END, START, Project
from selmaint_engine.model.diagram import Unit, component_of
from selmaint_engine.model.units import StandbyGroup, with_groups_as_blocks

# Flows are whole numbers of this share of the demand, so that their sums are exact however often they change.
_TICK = 2.0**-36
# The least of many flows is taken among this many at a time.
_FAN_IN = 4


@dataclass(eq=False)
class Gate:
    """`level` is its flow whenever it is live, or None if that varies. A block of no component always works.

    A mesh's children are its nodes in order. `inputs` has for each the number needed, and the places of its inputs.
    """

    kind: int
    level: float | None
    children: list["Gate"] = field(default_factory=list)
    needed: int = 0
    component: int = NONE
    inputs: list[tuple[int, list[int]]] = field(default_factory=list)


def block(component: int = NONE, share: float = 1.0) -> Gate:
    """Its share of the demand is rounded up, so that 0.7 + 0.1 meets 0.8, and so that a live block has some flow."""
    ticks = math.ceil(min(share * (1 + 1e-9), 1.0) / _TICK)
    return Gate(BLOCK, max(ticks, 1) * _TICK, component=component)


def in_series(factors: list[Gate]) -> Gate:
    steady = [gate for gate in factors if gate.level is not None]
    gates = [gate for gate in factors if gate.level is None]
    if len(steady) > 1:
        steady = [Gate(VOTE, min(gate.level or 0.0 for gate in steady), steady, len(steady))]
    gates += steady
    while len(gates) > 1:
        bundles = [gates[start : start + _FAN_IN] for start in range(0, len(gates), _FAN_IN)]
        gates = [bundle[0] if len(bundle) == 1 else Gate(LEAST, None, bundle) for bundle in bundles]
    return gates[0] if gates else block()


def side_by_side(branches: list[Gate], needed: int) -> Gate:
    if len(branches) == 1:
        return branches[0]
    return Gate(VOTE, 1.0 if all(branch.level == 1 for branch in branches) else None, branches, needed)


@dataclass(eq=False)
class _Node:
    """Passes flow through its `factors`, which are in series, when `needed` inputs are live. Dicts keep the order."""

    factors: list[Gate]
    needed: int = 1
    inputs: dict["_Node", None] = field(default_factory=dict)
    outputs: dict["_Node", None] = field(default_factory=dict)

    def feed_from(self, sources: list["_Node"]) -> None:
        for source in sources:
            self.inputs[source] = None
            source.outputs[self] = None


def gate_of(project: Project, demand: float | None) -> Gate:
    """The root gate of a valid project's diagram."""
    nodes = _nodes_of(project, demand)
    while len(fewer := _merge_parallel(_merge_series(nodes))) < len(nodes):
        nodes = fewer
    places = {node: place for place, node in enumerate(nodes)}
    # This is, for each place, the earliest node that feeds any node from there on.
    sources = [min(map(places.__getitem__, node.inputs), default=0) for node in nodes]
    earliest = [*reversed(list(accumulate(reversed(sources), min))), len(nodes)]
    factors = list(nodes[0].factors)
    way_in = 0
    for place in range(1, len(nodes)):
        if earliest[place + 1] >= place:
            if place > way_in + 1:
                factors.append(_mesh(nodes[way_in : place + 1]))
            factors += nodes[place].factors
            way_in = place
    return in_series(factors)


def _parts(unit: Unit, demand: float | None) -> list[Gate]:
    return [block(row, (unit.capacity or 0.0) / demand if demand else 1.0) for row in unit.rows]


def _standby(group: StandbyGroup, demand: float | None) -> Gate:
    """Only the units that run deliver. Where they take turns, those are taken to be the weakest, as in the plan."""
    units = [in_series(_parts(unit, demand)) for unit in group.units]
    if all(unit.level == 1 for unit in units):
        return side_by_side(units, group.needed)
    if group.rotating:
        units.sort(key=lambda unit: unit.level or 0.0)
    return Gate(FIRST, None, units, group.needed)


def _nodes_of(project: Project, demand: float | None) -> list[_Node]:
    """Each node after its inputs. Nodes that share several inputs are put behind one junction."""
    components = [component.name for component in project.components]
    diagram = with_groups_as_blocks(project.structure, project.standby_groups, components)
    groups = {components[group.rows[0]]: group for group in project.standby_groups}
    needed = {voter.name: voter.needed or 1 for voter in diagram.voters}
    on_a_path = diagram.reachable(START) & diagram.reachable(END, backwards=True)
    names = [name for name in diagram.order if name in on_a_path] or [START]
    feeds = {name: (frozenset(on_a_path.intersection(diagram.inputs[name])), needed.get(name, 1)) for name in names}
    sharing = Counter(feeds.values())
    nodes: dict[object, _Node] = {}
    for name in names:
        node = _Node([])
        if name in groups:
            node.factors.append(_standby(groups[name], demand))
        elif name not in needed and name not in (START, END):
            node.factors += _parts(project.units[component_of(name, project.units) or name], demand)
        sources = [nodes[source] for source in diagram.inputs[name] if source in nodes]
        if len(sources) > 1 and sharing[feeds[name]] > 1:
            if feeds[name] not in nodes:
                nodes[feeds[name]] = _Node([], needed.get(name, 1))
                nodes[feeds[name]].feed_from(sources)
            node.feed_from([nodes[feeds[name]]])
        else:
            node.needed = needed.get(name, 1)
            node.feed_from(sources)
        nodes[name] = node
    return list(nodes.values())


def _merge_series(nodes: list[_Node]) -> list[_Node]:
    """Joins each node to its only input, if that feeds nothing else."""
    kept = []
    for node in nodes:
        source = next(iter(node.inputs), None)
        if source is None or len(node.inputs) > 1 or len(source.outputs) > 1:
            kept.append(node)
            continue
        source.factors += node.factors
        source.outputs = {}
        for target in node.outputs:
            del target.inputs[node]
            target.feed_from([source])
    return kept


def _merge_parallel(nodes: list[_Node]) -> list[_Node]:
    """Joins the nodes that have the same inputs and outputs, unless a voter has to count them with others."""
    twins: dict[object, list[_Node]] = {}
    for node in nodes:
        twins.setdefault((frozenset(node.inputs), node.needed, frozenset(node.outputs)), []).append(node)
    merged = set()
    for first, *others in twins.values():
        targets = list(first.outputs)
        has_own_voter = len(targets) == 1 and len(targets[0].inputs) == 1 + len(others)
        if not others or not (has_own_voter or all(target.needed == 1 for target in targets)):
            continue
        first.factors = [side_by_side([in_series(twin.factors) for twin in (first, *others)], targets[0].needed)]
        targets[0].needed = 1
        for twin in others:
            merged.add(twin)
            for source in twin.inputs:
                del source.outputs[twin]
            for target in twin.outputs:
                del target.inputs[twin]
    return [node for node in nodes if node not in merged]


def _mesh(nodes: list[_Node]) -> Gate:
    """The factors of the first and last nodes are in series with the mesh, so here those two always work."""
    places = {node: place for place, node in enumerate(nodes)}
    children = [block(), *(in_series(node.factors) for node in nodes[1:-1]), block()]
    inputs: list[tuple[int, list[int]]] = [(0, [])]
    inputs += [(node.needed, [places[source] for source in node.inputs]) for node in nodes[1:]]
    if all(child.level == 1 for child in children):
        return Gate(MESH, 1.0, children, inputs=inputs)
    return Gate(FLOW_MESH, None, children, inputs=inputs)
