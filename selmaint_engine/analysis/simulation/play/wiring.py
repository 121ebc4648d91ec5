"""Lays trees of gates out as the arrays that the kernels read."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from selmaint_engine.analysis.simulation.play.records import (
    BLOCK,
    FLOW_MESH,
    GATE,
    JOINT,
    NONE,
    PIPE,
    VERTEX,
    Network,
    Row,
    table,
)
from selmaint_engine.analysis.simulation.play.reduction import Gate, gate_of
from selmaint_engine.model import Project


class Wiring:
    """Gates are numbered children first. `roots` has each tree's root, and `blocks` each component's gates.

    `owners` has each gate's component, and `effort` is about how many plain events cost as much as one that
    needs a maximum flow.
    """

    def __init__(self, roots: Sequence[Gate]) -> None:
        self._indices: list[int] = []
        self._joints: list[Row] = []
        self._pipes: list[Row] = []
        self._vertices: list[Row] = []
        paths: dict[Gate, tuple[Gate, ...]] = {}
        waiting: list[tuple[Gate, ...]] = [(root,) for root in roots]
        while waiting:
            path = waiting.pop()
            paths[path[-1]] = path
            waiting += [(*path, child) for child in path[-1].children]
        self._numbers = {gate: number for number, gate in enumerate(reversed(paths))}
        self.roots = [self._numbers[root] for root in roots]
        self.owners = np.array([gate.component for gate in self._numbers], dtype=np.int32)
        self.blocks: dict[int, list[int]] = defaultdict(list)
        for gate, number in self._numbers.items():
            self.blocks[gate.component].append(number)
        gates = [self._gate(paths[gate]) for gate in self._numbers]
        for number, joint in enumerate(self._joints):
            gates[int(joint["gate"])]["joint"] = number
        self.effort = 1 + max((len(gate.inputs) for gate in paths if gate.kind == FLOW_MESH), default=0) // 2
        self.network = Network(
            gates=table(GATE, gates),
            indices=np.array(self._indices, dtype=np.int32),
            joints=table(JOINT, self._joints),
            pipes=table(PIPE, self._pipes),
            vertices=table(VERTEX, self._vertices),
        )

    def _listed(self, numbers: Sequence[int]) -> Row:
        self._indices += numbers
        return {"first": len(self._indices) - len(numbers), "end": len(self._indices)}

    def _gate(self, path: tuple[Gate, ...]) -> Row:
        gate = path[-1]
        limit = gate.level or 1.0
        parent = self._numbers[path[-2]] if len(path) > 1 else NONE
        row: Row = {"kind": gate.kind, "parent": parent, "needed": gate.needed, "limit": limit, "value": limit}
        if gate.inputs:
            return row | self._mesh(gate)
        return row | self._listed([self._numbers[each] for each in (path if gate.kind == BLOCK else gate.children)])

    def _mesh(self, mesh: Gate) -> Row:
        """A joint's own pipe comes after those of its inputs, so a mesh's pipes lie between its first and last."""
        first = len(self._joints)
        outputs: list[list[int]] = [[] for _ in mesh.children]
        for number, (_, inputs) in enumerate(mesh.inputs, first):
            for place in inputs:
                outputs[place].append(number)
        for number, (child, (needed, inputs)) in enumerate(zip(mesh.children, mesh.inputs, strict=True), first):
            self._vertices += [{"first_pipe": NONE}, {"first_pipe": NONE}]
            for place in inputs:
                self._lay_pipe(2 * (first + place) + 1, 2 * number)
            joint: Row = {"gate": self._numbers[child], "needed": needed, "inputs": len(inputs)}
            self._joints.append(joint | {"pipe": len(self._pipes)} | self._listed(outputs[number - first]))
            self._lay_pipe(2 * number, 2 * number + 1)
        return {"first": first, "end": len(self._joints)}

    def _lay_pipe(self, tail: int, head: int) -> None:
        for start, end, size in ((tail, head, 1.0), (head, tail, 0.0)):
            self._pipes.append({"head": end, "width": size, "following": self._vertices[start]["first_pipe"]})
            self._vertices[start]["first_pipe"] = len(self._pipes) - 1


class Walk:
    """Says whether the system works, for many sets of failures at once."""

    def __init__(self, project: Project, demand: float | None) -> None:
        self._wiring = Wiring([gate_of(project, demand)])

    def works(self, components: Sequence[np.ndarray]) -> np.ndarray:
        """`components` says for each component whether it works in each case."""
        from selmaint_engine.analysis.simulation.play.diagram_kernel import flows

        found = np.empty(len(components[0]))
        flows(self._wiring.network, self._wiring.owners, np.array(components, dtype=bool), found)
        return found >= 1
