"""The reliability block diagram, and the short way of writing one with subsystems."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Final

from selmaint_engine.model.rows import Component, Row

START: Final = "START"
END: Final = "END"

_REPEAT = re.compile(r"(.+)#\d+", re.DOTALL)


@dataclass(frozen=True)
class Link(Row):
    source: str = ""
    target: str = ""


@dataclass(frozen=True)
class Voter(Row):
    """Live when at least `needed` inputs are. With `needed` 1 it is a plain junction."""

    name: str = ""
    needed: int | None = 1


@dataclass(frozen=True)
class Position(Row):
    """The centre of a node that the user has placed."""

    node: str = ""
    x: float = 0.0
    y: float = 0.0


@dataclass(frozen=True)
class Diagram:
    """Blocks and voters between START and END. A block is named `Pump`, and a further one for it `Pump#2`."""

    blocks: tuple[str, ...] = ()
    voters: tuple[Voter, ...] = ()
    links: tuple[Link, ...] = ()

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        return (START, *self.blocks, *(voter.name for voter in self.voters), END)

    @cached_property
    def outputs(self) -> dict[str, list[str]]:
        """Each node's successors. Repeated links, and links to unknown nodes, are left out."""
        outputs: dict[str, list[str]] = {node: [] for node in self.nodes}
        for source, target in dict.fromkeys((link.source, link.target) for link in self.links):
            if source in outputs and target in outputs:
                outputs[source].append(target)
        return outputs

    @cached_property
    def inputs(self) -> dict[str, list[str]]:
        inputs: dict[str, list[str]] = {node: [] for node in self.nodes}
        for source, targets in self.outputs.items():
            for target in targets:
                inputs[target].append(source)
        return inputs

    @cached_property
    def order(self) -> tuple[str, ...]:
        """Nodes after their inputs, one branch finished before the next. Nodes on or behind a cycle are missing."""
        waiting = {node: len(sources) for node, sources in self.inputs.items()}
        ready = [node for node in reversed(waiting) if not waiting[node]]
        order = []
        while ready:
            order.append(node := ready.pop())
            for target in reversed(self.outputs[node]):
                waiting[target] -= 1
                if not waiting[target]:
                    ready.append(target)
        return tuple(order)

    def reachable(self, node: str, *, backwards: bool = False) -> set[str]:
        """The node and all that lies after it, or before it."""
        neighbours = self.inputs if backwards else self.outputs
        seen = {node}
        stack = [node]
        while stack:
            fresh = [other for other in neighbours[stack.pop()] if other not in seen]
            seen.update(fresh)
            stack.extend(fresh)
        return seen


def component_of(block: str, components: Container[str]) -> str | None:
    """The name of the component that a block stands for, or None if there is none."""
    if block in components:
        return block
    match = _REPEAT.fullmatch(block)
    return match[1] if match and match[1] in components else None


def subsystem_rows(components: Sequence[Component]) -> list[list[int]]:
    """Row numbers by subsystem, in order of appearance. A component with no subsystem stands alone."""
    groups: dict[str | int, list[int]] = {}
    for row, component in enumerate(components):
        groups.setdefault(component.subsystem or row, []).append(row)
    return list(groups.values())


def diagram_from_subsystems(components: Sequence[Component]) -> Diagram:
    """Subsystems in series, each in parallel or k-out-of-n, with a junction between two parallel groups."""
    groups = [[components[row] for row in rows] for rows in subsystem_rows(components)]
    taken = {START, END, *(component.name for component in components)}
    voters: list[Voter] = []
    links: list[Link] = []
    previous = [START]
    for group, following in zip(groups, [*groups[1:], []], strict=False):
        names = [component.name for component in group]
        links += [Link(source, name) for source in previous for name in names]
        previous = names
        needed = next((c.needed for c in group if c.needed is not None), 1)
        if needed > 1 or (len(group) > 1 and len(following) > 1):
            name = f"{group[0].subsystem or group[0].name} {'voter' if needed > 1 else 'junction'}"
            while name in taken:
                name += "'"
            taken.add(name)
            voters.append(Voter(name, needed))
            links += [Link(source, name) for source in previous]
            previous = [name]
    links += [Link(source, END) for source in previous]
    return Diagram(tuple(dict.fromkeys(c.name for c in components)), tuple(voters), tuple(links))
