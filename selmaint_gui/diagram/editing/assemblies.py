"""Making an assembly of blocks in series, adding to one, taking one apart, and looking inside."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from selmaint_engine.editing import renaming
from selmaint_engine.model import END, START, Component, Diagram, InputError, Link, Project
from selmaint_engine.model.diagram import Unit, component_of
from selmaint_gui.core.names import numbered
from selmaint_gui.diagram.editing import edits, wiring
from selmaint_gui.diagram.editing.draft import Draft

_NOT_A_TRAIN = "An assembly's parts are in series. Select blocks that follow one another, with no branch between them."


def inside(project: Project, assembly: str) -> Project:
    """A plant of the assembly's parts alone, in series. It is only to be looked at."""
    parts = [project.components[row] for row in project.assemblies[assembly].rows]
    names = tuple(dict.fromkeys(part.name for part in parts if part.name not in ("", START, END)))
    diagram = Diagram(names, (), tuple(Link(*pair) for pair in pairwise((START, *names, END))))
    loose = tuple(replace(part, part_of="", standby="no", protects="") for part in parts)
    return Project(project.name, project.time_unit, project.currency, loose, diagram=diagram)


def train_through(draft: Draft, block: str) -> list[str]:
    """The longest run of blocks through this one that has no branch."""

    def follows(first: str, second: str) -> bool:
        are_blocks = first in draft.blocks and second in draft.blocks
        return are_blocks and draft.outputs[first] == [second] and draft.inputs[second] == [first]

    train = [block]
    while (sources := draft.inputs[train[0]]) and follows(sources[0], train[0]) and sources[0] not in train:
        train.insert(0, sources[0])
    while (targets := draft.outputs[train[-1]]) and follows(train[-1], targets[0]) and targets[0] not in train:
        train.append(targets[0])
    return train


def assemble(project: Project, nodes: Sequence[str]) -> tuple[Project, str]:
    """Makes one block of these, and returns its name. If one of them is an assembly, the others join it."""
    draft = Draft(project)
    wiring.adopt(draft, nodes)
    train = _as_train(draft, nodes)
    units = [_only_unit(project, block) for block in train]
    wholes = [unit.name for unit in units if unit.is_assembly]
    if len(units) == 1 and wholes:
        raise InputError(f"{wholes[0]} is an assembly already. Press Enter to open it, and S there to add a part.")
    if len(named := [name for name in wholes if _is_referred_to(project, name)]) > 1:
        raise InputError(
            f"{named[0]} and {named[1]} each have actions or records of their own, and an assembly cannot hold "
            "another. Dissolve one of them first."
        )
    name = next(iter(named or wholes), None) or numbered("Assembly ", draft)
    kept = name if name in train else train[0]
    draft.remove(block for block in train if block != kept)
    project = renaming.rename_nodes(draft.finish(), {kept: name})
    return _as_parts(project, units, name), name


def _as_train(draft: Draft, nodes: Sequence[str]) -> list[str]:
    if not nodes or any(node not in draft.blocks for node in nodes):
        raise InputError(_NOT_A_TRAIN)
    places = {block: place for place, block in enumerate(train_through(draft, nodes[0]))}
    if any(node not in places for node in nodes):
        raise InputError(_NOT_A_TRAIN)
    train = sorted(nodes, key=places.__getitem__)
    if places[train[-1]] - places[train[0]] >= len(train):
        raise InputError(_NOT_A_TRAIN)
    return train


def _only_unit(project: Project, block: str) -> Unit:
    name = component_of(block, project.units)
    if name is None:
        raise InputError(f"{block} stands for no component. Rename it, or delete it.")
    if len(renaming.blocks_of(project, [name])) > 1:
        raise InputError(f"{name} has several blocks, and a part is only where its assembly is. Leave it out.")
    return project.units[name]


def _is_referred_to(project: Project, name: str) -> bool:
    return bool(project.action_rows(name)) or any(record.component == name for record in project.history)


def _as_parts(project: Project, units: Sequence[Unit], name: str) -> Project:
    """The whole passes what its narrowest part does, and starts only if they all do."""
    rows = sorted(row for unit in units for row in unit.rows)
    capacity = min((unit.capacity for unit in units if unit.capacity is not None), default=None)
    start_failure = float(f"{1 - math.prod(1 - unit.start_failure for unit in units):.12g}")
    first = units[0]
    shared = {"subsystem": first.subsystem, "needed": first.needed, "standby": first.standby}
    return edits.with_cells(project, rows, part_of=name, capacity=capacity, start_failure=start_failure, **shared)


def dissolve(project: Project, block: str) -> tuple[Project, list[str]]:
    """Puts the parts in series in the place of each of the assembly's blocks, and returns their names.

    Actions on the whole go, with their rows in plans.
    """
    name = component_of(block, project.assemblies)
    if name is None:
        raise InputError("Select the assembly to dissolve.")
    if any(record.component == name for record in project.history):
        raise InputError(f"The history has records of {name} as a whole. Give them to its parts, or delete them.")
    unit = project.assemblies[name]
    parts = [project.components[row].name for row in unit.rows]
    blocks = renaming.blocks_of(project, [name])
    draft = Draft(project)
    # With no `part_of` the rows are free for blocks of their own. The draft already holds the links.
    draft.project = edits.with_cells(project, unit.rows, part_of="", capacity=unit.capacity, start_failure=0.0)
    draft.project = edits.with_cells(draft.project, unit.rows[:1], start_failure=unit.start_failure)
    for number, whole in enumerate(blocks):
        last = whole
        for part in parts:
            node = wiring.repeat_block(draft, part) if number else draft.add_block(part)
            draft.interpose(node, [last], draft.outputs[last])
            last = node
    draft.remove(blocks)
    return edits.without_references(draft.finish(), {name}), parts


def add_part(project: Project, assembly: str, after: str | None) -> tuple[Project, str]:
    """Adds a part with no lifetime yet, after the one named or else as the last."""
    wiring.check_room(project, 1)
    rows = project.assemblies[assembly].rows
    at = project.component_rows.get(after or "", rows[-1]) + 1
    taken = {*project.component_rows, *project.structure.nodes}
    # A machine of a fleet costs as much when it is down, whichever part has failed.
    downtime_cost = project.components[at - 1].downtime_cost
    part = Component(numbered(f"{assembly} part ", taken, len(rows) + 1), part_of=assembly, downtime_cost=downtime_cost)
    return replace(project, components=(*project.components[:at], part, *project.components[at:])), part.name
