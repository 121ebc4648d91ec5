"""Checks of the structure: subsystems, or the drawn diagram."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from selmaint_engine.model.cell_checks import cell_problems, place
from selmaint_engine.model.columns import COMPONENTS, LINKS, VOTERS
from selmaint_engine.model.diagram import END, START, Diagram, component_of, subsystem_rows
from selmaint_engine.model.problems import Place, Problem, did_you_mean
from selmaint_engine.model.project import Project
from selmaint_engine.model.text import counted, format_names


def structure_problems(project: Project) -> Iterator[Problem]:
    if project.diagram is None:
        yield from _subsystem_problems(project)
        return
    yield from _name_problems(project, project.diagram)
    yield from _link_problems(project, project.diagram)
    if project.components:
        yield from _path_problems(project.diagram)


def _at(node: str) -> Place:
    return Place("Diagram", node=node, label=f'Diagram, "{node}"')


def _subsystem_problems(project: Project) -> Iterator[Problem]:
    components = project.components
    for rows in subsystem_rows(components):
        given = [(row, needed) for row in rows if (needed := components[row].needed) is not None]
        for row, needed in given:
            where = place(COMPONENTS, row, "needed", components[row].name)
            if needed != given[0][1]:
                yield Problem(where, f"An earlier row of this subsystem needs {given[0][1]}. Give it one number.")
            elif needed > len(rows):
                size = counted(len(rows), "component")
                yield Problem(where, f"The subsystem has only {size}. Lower Needed, or add some.")
    loose = [row for row, component in enumerate(components) if component.name and not component.subsystem]
    if loose and len(components) > 1:
        names = format_names([components[row].name for row in loose])
        yield Problem(
            place(COMPONENTS, loose[0], "subsystem", components[loose[0]].name),
            f"With no subsystem and no diagram, these are each in series: {names}. "
            "Give redundant components one subsystem, or draw the diagram.",
            "warning",
        )


def _name_problems(project: Project, diagram: Diagram) -> Iterator[Problem]:
    components = project.component_rows
    counts = Counter(diagram.nodes)
    for row, voter in enumerate(diagram.voters):
        for problem in cell_problems(VOTERS, voter, row, voter.name):
            yield replace(problem, place=replace(problem.place, node=voter.name))
        if counts[voter.name] > 1 or voter.name in components:
            where = replace(place(VOTERS, row, "name", voter.name), node=voter.name)
            yield Problem(where, "Another node or a component has this name. Rename the voter.")
        elif voter.needed is not None and 0 < (inputs := len(diagram.inputs[voter.name])) < voter.needed:
            where = replace(place(VOTERS, row, "needed", voter.name), node=voter.name)
            yield Problem(where, f"It needs {voter.needed} live inputs but has {inputs}. Link more, or lower Needed.")
    placed = set()
    for block in diagram.blocks:
        placed.add(name := component_of(block, components))
        if name is None:
            remedy = did_you_mean(block, components) or "Add the component, or delete the block."
            yield Problem(_at(block), f"No component has this name. {remedy}")
    for row, component in enumerate(project.components):
        if component.name and component.name not in placed:
            yield Problem(
                place(COMPONENTS, row, "name", component.name),
                "It is not in the diagram, so its failure does not count. Place it there, or delete it.",
                "warning",
            )


def _link_problems(project: Project, diagram: Diagram) -> Iterator[Problem]:
    for row, link in enumerate(diagram.links):
        for field, node in (("source", link.source), ("target", link.target)):
            if node not in diagram.outputs:
                remedy = did_you_mean(node, (*diagram.nodes, *project.component_rows))
                yield Problem(
                    place(LINKS, row, field),
                    f'"{node}" is not a component or a voter. {remedy or "Add it, or correct the link."}',
                )
        if link.source == END or link.target == START:
            yield Problem(place(LINKS, row, ""), "Links run from START towards END. Turn this one round.")


def _path_problems(diagram: Diagram) -> Iterator[Problem]:
    if cycle := _a_cycle(diagram):
        yield Problem(_at(cycle[0]), _cycle_message(diagram, cycle))
    after_start = diagram.reachable(START)
    before_end = diagram.reachable(END, backwards=True)
    if END not in after_start:
        yield Problem(_at(END), "No path leads from START to END. Link the blocks between them.")
    elif END in diagram.outputs[START]:
        yield Problem(_at(END), "START is linked straight to END, so the system cannot fail. Remove that link.")
    for node in diagram.nodes[1:-1]:
        if node not in after_start:
            yield Problem(_at(node), "No path from START reaches it. Link its input, or delete it.")
        elif node not in before_end:
            yield Problem(_at(node), "No path leads from it to END. Link its output, or delete it.")


def _cycle_message(diagram: Diagram, cycle: list[str]) -> str:
    """Removing a link of a tie that works both ways would drop real paths, and so understate the reliability."""
    cause = f"The links form a cycle through {format_names(cycle)}, and a link carries flow one way only."
    slip = "Remove a link only if it is a slip."
    if len(cycle) == 1:
        return f"{cycle[0]} is linked to itself, which is a cycle. Remove that link."
    if len(cycle) > 2 or not set(cycle) <= set(diagram.blocks):
        block = next((node for node in cycle if node in diagram.blocks), "Pump")
        return (
            f"{cause} {slip} If flow can really go both ways, draw each way as a path of its own, with a repeated "
            f"block such as {_next_block(diagram, block)} for each component that both pass. It is the same component."
        )
    steps = []
    for source, target in (cycle, cycle[::-1]):
        repeat = _next_block(diagram, target)
        onward = [f"{repeat} → {node}" for node in diagram.outputs[target] if node != source]
        links = format_names([f"{source} → {repeat}", *onward], 12)
        steps.append(f"replace {source} → {target} with {links}" if onward else f"remove {source} → {target}")
    return (
        f"{cause} {slip} If flow can really go both ways, give each way a repeated block, which is the same "
        f"component and keeps the reliability exact: {steps[0]}; and {steps[1]}."
    )


def _next_block(diagram: Diagram, block: str) -> str:
    """The first free name for another block of this block's component."""
    stem = re.sub(r"#\d+$", "", block)
    return next(name for number in count(2) if (name := f"{stem}#{number}") not in diagram.outputs)


def _a_cycle(diagram: Diagram) -> list[str]:
    """The nodes of one cycle. Each node that could not be ordered has an input that could not be either."""
    stuck = set(diagram.nodes).difference(diagram.order)
    if not stuck:
        return []
    walked: dict[str, int] = {}
    node = min(stuck)
    while node not in walked:
        walked[node] = len(walked)
        node = next(source for source in diagram.inputs[node] if source in stuck)
    return list(walked)[walked[node] :][::-1]
