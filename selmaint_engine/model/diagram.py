"""The reliability block diagram, and the short way of writing one with subsystems."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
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
    def voters_by_name(self) -> dict[str, Voter]:
        return {voter.name: voter for voter in self.voters}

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


@dataclass(frozen=True)
class Unit:
    """What a block stands for: one component, or an assembly whose parts are in series.

    `rows` are its components. Each setting is that of the first row that gives one.
    """

    name: str
    rows: tuple[int, ...]
    is_assembly: bool = False
    subsystem: str = ""
    needed: int | None = None
    capacity: float | None = None
    standby: str = "no"
    start_failure: float = 0.0
    protects: str = ""
    common_cause: float = 0.0


# These settings belong to a unit, so in an assembly they may stand on any one part. They are in `Unit`'s order.
UNIT_SETTINGS: Final = ("subsystem", "needed", "capacity", "standby", "start_failure", "protects", "common_cause")
_settings_of = attrgetter(*UNIT_SETTINGS)


def units_of(components: Sequence[Component]) -> dict[str, Unit]:
    """The units by name, in order of appearance."""
    rows_by_name: dict[str, list[int]] = {}
    for row, component in enumerate(components):
        rows_by_name.setdefault(component.part_of or component.name, []).append(row)
    units = {}
    for name, rows in rows_by_name.items():
        if len(rows) == 1:  # Most units are single components, and every edit of the plant comes here.
            only = components[rows[0]]
            units[name] = Unit(name, (rows[0],), bool(only.part_of), *_settings_of(only))
            continue
        members = [components[row] for row in rows]
        settings = {
            field: value
            for member in reversed(members)
            for field in UNIT_SETTINGS
            if (value := getattr(member, field)) != getattr(Component, field)
        }
        units[name] = Unit(name, tuple(rows), any(member.part_of for member in members), **settings)
    return units


def component_of(block: str, components: Container[str]) -> str | None:
    """The name of the component or assembly that a block stands for, or None if it is not among those given."""
    if block in components:
        return block
    match = _REPEAT.fullmatch(block)
    return match[1] if match and match[1] in components else None


def subsystems_of(units: Mapping[str, Unit]) -> list[list[Unit]]:
    """The units by subsystem, in order of appearance. A unit with no subsystem stands alone.

    Each protection has subsystems of its own, so two may both have one named Sensors.
    """
    groups: dict[tuple[str, str | int], list[Unit]] = {}
    for unit in units.values():
        groups.setdefault((unit.protects, unit.subsystem or unit.rows[0]), []).append(unit)
    return list(groups.values())


def diagram_from_subsystems(components: Sequence[Component]) -> Diagram:
    """Subsystems in series, each in parallel or k-out-of-n, with a junction between two parallel groups.

    Protections are left out, since their failures do not stop production.
    """
    units = {name: unit for name, unit in units_of(components).items() if not unit.protects}
    groups = subsystems_of(units)
    taken = {START, END, *units, *(component.name for component in components)}
    voters: list[Voter] = []
    links: list[Link] = []
    previous = [START]
    for group, following in zip(groups, [*groups[1:], []], strict=False):
        names = [unit.name for unit in group]
        links += [Link(source, name) for source in previous for name in names]
        previous = names
        needed = next((unit.needed for unit in group if unit.needed is not None), 1)
        if needed > 1 or (len(group) > 1 and len(following) > 1):
            name = f"{group[0].subsystem or group[0].name} {'voter' if needed > 1 else 'junction'}"
            while name in taken:
                name += "'"
            taken.add(name)
            voters.append(Voter(name, needed))
            links += [Link(source, name) for source in previous]
            previous = [name]
    links += [Link(source, END) for source in previous]
    return Diagram(tuple(units), tuple(voters), tuple(links))
