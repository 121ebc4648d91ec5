"""The canvas's changes to the structure, and the rules that refuse some. Refusals are InputErrors."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from selmaint_engine.editing import renaming
from selmaint_engine.model import END, START, Component, Diagram, InputError, Project
from selmaint_engine.model.diagram import component_of
from selmaint_engine.model.limits import MAX_COMPONENTS
from selmaint_engine.model.text import format_names
from selmaint_gui.core.names import numbered
from selmaint_gui.diagram.editing import edits
from selmaint_gui.diagram.editing.draft import Draft
from selmaint_gui.diagram.layout.geometry import Edge


def check_room(project: Project, count: int) -> None:
    if len(project.components) + count > MAX_COMPONENTS:
        raise InputError(f"A project holds at most {MAX_COMPONENTS:,} components. Split the plant.")


def new_block(draft: Draft) -> str:
    """Adds a blank component with its block."""
    project = draft.project
    check_room(project, 1)
    component = Component(numbered("C", draft))
    draft.project = replace(project, components=(*project.components, component))
    return draft.add_block(component.name)


def repeat_block(draft: Draft, block: str) -> str:
    """A further block for the same component."""
    component = component_of(block, draft.project.units)
    if component is None:
        raise InputError("Only a component's block can be repeated. Select one.")
    return draft.add_block(numbered(f"{component}#", draft, 2))


def adopt(draft: Draft, nodes: Iterable[str]) -> None:
    """Gives a block to each named component that is not in the diagram yet."""
    for node in nodes:
        if node not in draft.outputs:
            draft.add_block(node)


def ends_of(draft: Draft, nodes: Sequence[str]) -> tuple[list[str], list[str]]:
    """The nodes at which paths enter a group, and those at which they leave it."""
    group = set(nodes)
    entries = [n for n in nodes if not draft.inputs[n] or not group.issuperset(draft.inputs[n])]
    exits = [n for n in nodes if not draft.outputs[n] or not group.issuperset(draft.outputs[n])]
    return entries, exits


def _beyond(ends: list[str], neighbours: dict[str, list[str]], group: Collection[str]) -> list[str]:
    """The nodes that all of a group's entries, or all its exits, are linked to outside it."""
    found = [[other for other in neighbours[end] if other not in group] for end in ends]
    if not found or any(set(others) != set(found[0]) for others in found):
        raise InputError(
            "The selection is not one part of the plant. Select a block, or blocks that start and end together."
        )
    return found[0]


def add_in_series(draft: Draft, node: str, after: Sequence[str]) -> None:
    """Links a new node in after these, or at the end of the plant if there are none."""
    adopt(draft, after)
    if not after or END in after:
        draft.interpose(node, draft.inputs[END] or ([] if draft.outputs[START] else [START]), [END])
        return
    _, exits = ends_of(draft, after)
    targets = _beyond(exits, draft.outputs, set(after))
    if len(exits) > 1 and len(targets) == 1 and targets[0] in draft.voters:
        voter = targets[0]
        if set(draft.inputs[voter]) == set(exits):  # the voter closes this group, so the node follows the voter
            exits = [voter]
            targets = draft.outputs[voter]
    draft.interpose(node, exits, targets or ([END] if exits == [START] and not draft.inputs[END] else []))


def are_side_by_side(draft: Draft, nodes: Sequence[str]) -> bool:
    """Whether these are single blocks in parallel with one another."""
    ends = {(frozenset(draft.inputs[node]), frozenset(draft.outputs[node])) for node in nodes}
    return len(ends) == 1 and all(node in draft.blocks for node in nodes)


def add_in_parallel(draft: Draft, new: Sequence[str], beside: Sequence[str]) -> None:
    """Links new nodes, which are linked only among themselves, in parallel with these."""
    new_entries, new_exits = ends_of(draft, new)
    entries, exits = ends_of(draft, beside)
    sources = _beyond(entries, draft.inputs, set(beside))
    targets = _beyond(exits, draft.outputs, set(beside))
    if len(sources) > 1 and not any(map(draft.counts_inputs, entries)):
        draft.interpose(junction := draft.add_voter(), sources, entries)
        sources = [junction]
    if len(targets) > 1 and not any(map(draft.counts_inputs, targets)):
        draft.interpose(junction := draft.add_voter(), exits, targets)
        targets = [junction]
    for source in sources:
        last = max(entries, key=draft.outputs[source].index)
        for entry in reversed(new_entries):
            draft.link(source, entry, beside=last)
    for node in new_exits:
        for target in targets:
            draft.link(node, target)


def add_voter_over(draft: Draft, nodes: Sequence[str]) -> str:
    """Makes a parallel group k-out-of-n. One block stands for the whole group that it is in."""
    adopt(draft, nodes)
    if START in nodes or END in nodes or not nodes:
        raise InputError("Select the parallel blocks that the voter should count.")
    _, exits = ends_of(draft, nodes)
    targets = _beyond(exits, draft.outputs, set(nodes))
    if len(exits) == 1 and targets:
        exits = [other for other in draft.inputs[targets[0]] if set(draft.outputs[other]) == set(targets)]
    if len(exits) < 2:
        raise InputError("A voter counts parallel branches, and there is one here. Add a block in parallel first.")
    if len(targets) == 1 and targets[0] in draft.voters and set(draft.inputs[targets[0]]) == set(exits):
        if not draft.counts_inputs(targets[0]):
            draft.voters[targets[0]] = replace(draft.voters[targets[0]], needed=2)
        return targets[0]
    draft.interpose(voter := draft.add_voter(2), exits, targets)
    return voter


def one_wire(diagram: Diagram, edges: Sequence[Edge], for_voter: bool = False) -> list[Edge]:
    """Returns all these links if one node can be inserted into them together, and otherwise the first."""
    sources = {source for source, _ in edges}
    targets = {target for _, target in edges}
    counted = not for_voter and any(voter.name in targets and voter.needed != 1 for voter in diagram.voters)
    whole = len(sources) * len(targets) == len(edges) and not (counted and len(sources) > 1)
    return list(edges if whole else edges[:1])


def insert(draft: Draft, nodes: Sequence[str], wire: Sequence[Edge]) -> None:
    """Puts one node, taken from wherever it was, or an unlinked group, into a wire."""
    adopt(draft, nodes)
    sources = list(dict.fromkeys(source for source, _ in wire))
    targets = list(dict.fromkeys(target for _, target in wire))
    if len(nodes) == 1:
        draft.detach(nodes[0])
    entries, exits = ends_of(draft, nodes)
    for source in sources:
        for entry in reversed(entries):
            draft.link(source, entry, beside=targets[0])
        for target in targets:
            draft.unlink(source, target)
    if len(exits) > 1 and (len(targets) > 1 or draft.counts_inputs(targets[0])):
        draft.interpose(junction := draft.add_voter(), exits, [])
        exits = [junction]
    for node in exits:
        for target in targets:
            draft.link(node, target)


def link_fault(diagram: Diagram, source: str, target: str) -> str:
    """Why this link cannot be made, or ""."""
    if source == END or target == START:
        return "Links run from START towards END. Draw this one the other way round."
    if source == target:
        return f"{source} cannot feed itself. Link it to another block."
    if (source, target) == (START, END):
        return "With START linked straight to END the system could not fail. Put a block between them."
    if target in diagram.outputs.get(source, ()):
        return f"{source} already feeds {target}."
    if target in diagram.outputs and (path := _path(diagram, target, source)):
        through = f" through {format_names(path[1:-1], 3)}" if len(path) > 2 else ""
        return f"That would form a cycle: {target} already leads to {source}{through}."
    return ""


def _path(diagram: Diagram, first: str, last: str) -> list[str]:
    came_from = {first: first}
    queue = [first]
    for node in queue:
        for target in diagram.outputs[node]:
            if target not in came_from:
                came_from[target] = node
                queue.append(target)
    path = [last] if last in came_from else []
    while path and path[-1] != first:
        path.append(came_from[path[-1]])
    return path[::-1]


def link(project: Project, source: str, target: str) -> Project:
    if fault := link_fault(project.structure, source, target):
        raise InputError(fault)
    draft = Draft(project)
    adopt(draft, (source, target))
    draft.link(source, target)
    return draft.finish()


def delete(
    project: Project, nodes: Collection[str], edges: Iterable[Edge] = (), keep_components: bool = False
) -> Project:
    """Deletes links and nodes, healing the nodes' paths. A component goes with its last block, unless it is kept."""
    units = project.units
    draft = Draft(project)
    named = {component_of(node, units) for node in nodes if node not in draft.voters}
    for edge in edges:
        draft.unlink(*edge)
    draft.remove(nodes)
    if keep_components:
        return draft.finish()
    orphans = named - {component_of(block, units) for block in draft.blocks}
    return edits.remove_components(draft.finish(), (name for name in orphans if name is not None))


def rename(project: Project, node: str, name: str) -> Project:
    """Renames a block's component or assembly, or a voter."""
    is_voter = any(voter.name == node for voter in project.structure.voters)
    if not is_voter and (component := component_of(node, project.units)) is not None:
        return edits.rename_component(project, component, name)
    drawn = replace(project, diagram=project.structure)
    if name == node:
        return project
    # A block whose component is unknown is mended by giving it the name of one that has no block.
    mends = not is_voter and name in project.units and name not in project.structure.outputs
    if not mends and (fault := renaming.name_fault(drawn, name)):
        raise InputError(fault)
    return renaming.with_runs_kept_fresh(project, renaming.rename_nodes(drawn, {node: name}))


def set_needed(project: Project, voter: str, text: str) -> Project:
    """Sets how many of a voter's inputs must be live, from "2", "2/3", "2 of 3" or "2oo3"."""
    match = re.fullmatch(r"\s*([0-9]{1,6})\s*((/|of|oo|out of)\s*[0-9]+\s*)?", text)
    if not match or not int(match[1]):
        raise InputError("Enter how many inputs must be live: a whole number of 1 or more.")
    draft = Draft(project)
    if draft.voters[voter].needed == int(match[1]):
        return project
    draft.voters[voter] = replace(draft.voters[voter], needed=int(match[1]), unparsed=())
    return draft.finish()
