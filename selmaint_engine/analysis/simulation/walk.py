"""Whether the system works, found by walking the diagram itself for many sets of failures at once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from selmaint_engine.model import END, START, Project
from selmaint_engine.model.diagram import component_of

Flags = NDArray[np.bool_]

# SciPy's maximum flow takes 32-bit whole numbers, so the demand is counted as this many units.
_DEMAND = 1_000_000_000
# One call of the maximum flow takes as many copies of a network as have this many edges.
_EDGES_AT_ONCE = 100_000


class Walk:
    """With a demand, each block has its share of the demand, and the flow must pass every part in series."""

    def __init__(self, project: Project, demand: float | None) -> None:
        diagram = project.structure_of_parts
        rows = project.component_rows
        self._rows = {block: rows[component_of(block, rows) or block] for block in diagram.blocks}
        self._needed = {voter.name: voter.needed or 1 for voter in diagram.voters}
        self._order = [node for node in diagram.order if node != START]
        self._inputs = diagram.inputs
        self._shares = {
            block: min(project.capacities[row] / demand, 1.0) for block, row in self._rows.items() if demand
        }
        self._parts = _parts_in_series(self._order, diagram.inputs) if demand else []

    def works(self, components: Sequence[Flags]) -> Flags:
        """`components` says for each component whether it works in each case."""
        live = {START: np.ones(len(components[0]), dtype=bool)}
        fed: dict[tuple[tuple[str, ...], int], Flags] = {}
        for node in self._order:
            sources = tuple(self._inputs[node])
            needed = self._needed.get(node, 1)
            # Blocks in parallel have the same inputs, which are then counted only once.
            key = (sources, needed)
            if key not in fed:
                states = [live[source] for source in sources]
                fed[key] = np.asarray(np.sum(states, axis=0, dtype=np.int16) >= needed)
            live[node] = fed[key] & components[self._rows[node]] if node in self._rows else fed[key]
        works = live[END].copy()
        for inputs in self._parts:
            if len(cases := np.flatnonzero(works)):
                works[cases] = self._carries(inputs, live, cases)
        return works

    def _carries(self, inputs: Mapping[object, Sequence[object]], live: Mapping[str, Flags], cases: NDArray) -> Flags:
        """Whether one part passes the demand. `inputs` lists its nodes in order, and the last is its exit."""
        *inner, way_out = inputs
        names = [node for node in inputs if isinstance(node, str)]
        if not names:
            return np.ones(len(cases), dtype=bool)
        states = np.array([live[name][cases] for name in names])
        shares = np.array([self._shares.get(name, 1.0) for name in names])
        # A part whose blocks are all in parallel needs only their sum.
        if list(inputs[way_out]) == (inner or [None]) and all(list(inputs[node]) == [None] for node in inner):
            flows = np.zeros(len(cases)) if inner else np.ones(len(cases))
            for share, state in zip(shares[: len(inner)], states, strict=False):
                flows += share * state
            if isinstance(way_out, str):
                flows = np.minimum(flows, shares[-1] * states[-1])
            return flows >= 1 - 1e-9
        first, group = _distinct(states)
        # Capacities are rounded up, so that three thirds of the demand still meet it.
        sizes = dict(zip(names, np.ceil(shares * _DEMAND - 1e-3)[:, None] * states[:, first], strict=True))
        limits = np.array([sizes.get(node, np.full(len(first), _DEMAND)) for node in inputs])  # type: ignore[call-overload]
        return (_maximum_flows(inputs, limits) >= _DEMAND - 1)[group]


def _distinct(states: Flags) -> tuple[NDArray, NDArray]:
    """One case for each distinct column, and which of those each case is."""
    if len(states) < 63:
        codes = np.zeros(states.shape[1], dtype=np.int64)
        for state in states:
            codes = 2 * codes + state
    else:
        packed = np.ascontiguousarray(np.packbits(states, axis=0).T)
        codes = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, group = np.unique(codes, return_index=True, return_inverse=True)
    return first, group


def _parts_in_series(order: Sequence[str], inputs: Mapping[str, Sequence[str]]) -> list[dict[object, list[object]]]:
    """Cuts the diagram at each node that all flow passes. Each part lists its nodes' inputs; None is its way in.

    Nodes that share several inputs are first put behind one junction, so that two parallel groups fall apart.
    """
    sharing: dict[frozenset[str], int] = defaultdict(int)
    for node in order:
        sharing[frozenset(inputs[node])] += 1
    joined: dict[object, list[object]] = {}
    for node in order:
        junction = frozenset(inputs[node])
        if len(junction) > 1 and sharing[junction] > 1:
            joined.setdefault(junction, list(inputs[node]))
            joined[node] = [junction]
        else:
            joined[node] = list(inputs[node])
    places: dict[object, int] = {START: -1} | {node: place for place, node in enumerate(joined)}
    first_sources = [min(map(places.__getitem__, sources)) for sources in joined.values()]
    # This is, for each place, the earliest node that feeds any node from there on.
    earliest = np.minimum.accumulate(first_sources[::-1])[::-1]
    parts: list[dict[object, list[object]]] = [{}]
    for place, (member, sources) in enumerate(joined.items()):
        part = parts[-1]
        part[member] = [source if source in part else None for source in sorted(sources, key=places.__getitem__)]
        if place + 1 < len(joined) and earliest[place + 1] >= place:
            parts.append({})
    return parts


def _maximum_flows(inputs: Mapping[object, Sequence[object]], limits: NDArray) -> NDArray:
    """The flow through a part for each column of node `limits`, from copies of its network laid side by side."""
    from scipy.sparse import csgraph, csr_array  # Slow to import, and only a network with a demand needs it.

    # Node n is an edge from vertex 2n + 2 to 2n + 3. Vertex 0 is the source of every copy, and 1 the sink.
    entry = {node: 2 * place + 2 for place, node in enumerate(inputs)}
    links = [(0 if s is None else entry[s] + 1, entry[node]) for node, sources in inputs.items() for s in sources]
    width = 2 * len(inputs)
    edges = np.array([*((vertex, vertex + 1) for vertex in entry.values()), *links, (width + 1, 1)])
    flows = []
    step = max(1, _EDGES_AT_ONCE // len(edges))
    for start in range(0, limits.shape[1], step):
        copies = limits[:, start : start + step].T
        offsets = np.arange(len(copies)) * width
        tails, heads = (np.where(ends > 1, ends + offsets[:, None], ends).ravel().astype(np.int32) for ends in edges.T)
        sizes = np.hstack([copies, np.full((len(copies), len(links) + 1), _DEMAND)]).astype(np.int32).ravel()
        vertices = 2 + len(copies) * width
        found = csgraph.maximum_flow(csr_array((sizes, (tails, heads)), shape=(vertices, vertices)), 0, 1).flow
        flows.append(-found[[1], :].toarray()[0, offsets + width + 1])
    return np.concatenate(flows)
