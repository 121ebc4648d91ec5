"""Assemblies and standby groups in a diagram: finding the groups, and the two diagrams that the mathematics needs."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise

from selmaint_engine.model.diagram import Diagram, Link, Unit, Voter, component_of, subsystems_of


@dataclass(frozen=True)
class StandbyGroup:
    """A subsystem in which only `needed` of the working units run. The units are in the order of the table."""

    name: str
    units: tuple[Unit, ...]
    needed: int
    rotating: bool

    @property
    def rows(self) -> tuple[int, ...]:
        """The rows of all its components, unit by unit."""
        return tuple(row for unit in self.units for row in unit.rows)


def standby_groups_of(units: Mapping[str, Unit], diagram: Diagram) -> tuple[StandbyGroup, ...]:
    """The subsystems that have a Standby. A group needs as many units as its voter does, or one if it has none."""
    groups = []
    for members in subsystems_of(units):
        if modes := [unit.standby for unit in members if unit.standby != "no" and not unit.protects]:
            voter = own_voter(diagram, [unit.name for unit in members])
            needed = (voter.needed or 1) if voter else 1
            groups.append(StandbyGroup(members[0].subsystem, tuple(members), needed, modes[0] == "rotating"))
    return tuple(groups)


def own_voter(diagram: Diagram, blocks: Sequence[str]) -> Voter | None:
    """The voter that these blocks feed, if they feed nothing else and nothing else feeds it."""
    targets = {target for block in blocks for target in diagram.outputs.get(block, ())}
    if len(targets) != 1 or set(diagram.inputs[target := targets.pop()]) != set(blocks):
        return None
    return diagram.voters_by_name.get(target)


def with_parts_in_series(diagram: Diagram, units: Mapping[str, Unit], names: Sequence[str]) -> Diagram:
    """The diagram with each assembly's block replaced by a chain of its parts. `names` are the components'."""
    if not any(unit.is_assembly for unit in units.values()):
        return diagram
    taken = {*diagram.nodes, *names}
    placed: set[str] = set()
    chains = {}
    for block in diagram.blocks:
        unit = units.get(component_of(block, units) or "")
        if unit is None or not unit.is_assembly:
            continue
        parts = [names[row] for row in unit.rows]
        chains[block] = [_further_block(part, taken) for part in parts] if unit.name in placed else parts
        taken.update(chains[block])
        placed.add(unit.name)
    links = [
        Link(chains.get(link.source, [link.source])[-1], chains.get(link.target, [link.target])[0])
        for link in diagram.links
    ]
    links += [Link(*pair) for chain in chains.values() for pair in pairwise(chain)]
    blocks = tuple(part for block in diagram.blocks for part in chains.get(block, [block]))
    return Diagram(blocks, diagram.voters, tuple(links))


def _further_block(component: str, taken: Container[str]) -> str:
    return next(name for number in count(2) if (name := f"{component}#{number}") not in taken)


def with_groups_as_blocks(diagram: Diagram, groups: Sequence[StandbyGroup], names: Sequence[str]) -> Diagram:
    """The valid diagram with each standby group as one block, which bears the name of the group's first component."""
    if not groups:
        return diagram
    renamed = {unit.name: names[group.rows[0]] for group in groups for unit in group.units}
    own_voters = {own_voter(diagram, [unit.name for unit in group.units]) for group in groups}
    pairs = ((renamed.get(k.source, k.source), renamed.get(k.target, k.target)) for k in diagram.links)
    return Diagram(
        tuple(dict.fromkeys(renamed.get(block, block) for block in diagram.blocks)),
        tuple(replace(voter, needed=1) if voter in own_voters else voter for voter in diagram.voters),
        tuple(Link(*pair) for pair in dict.fromkeys(pairs)),
    )
