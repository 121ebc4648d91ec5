"""Checks of the structure: assemblies, subsystems or the drawn diagram, and standby groups."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count

from selmaint_engine.model.cell_checks import cell_problems, place
from selmaint_engine.model.columns import COMPONENTS, LINKS, VOTERS
from selmaint_engine.model.diagram import END, START, Diagram, component_of, subsystems_of
from selmaint_engine.model.limits import MAX_STANDBY_UNITS
from selmaint_engine.model.problems import Place, Problem, did_you_mean
from selmaint_engine.model.project import Project, Study
from selmaint_engine.model.rows import EVERY_COMPONENT
from selmaint_engine.model.text import counted, format_names
from selmaint_engine.model.units import StandbyGroup, own_voter


def structure_problems(project: Project) -> Iterator[Problem]:
    problems = list(_assembly_problems(project))
    problems += _needed_problems(project)
    if project.diagram is None:
        problems += _loose_units(project)
    else:
        problems += _name_problems(project, project.diagram)
        problems += _link_problems(project, project.diagram)
        if project.components:
            problems += _path_problems(project.diagram)
    yield from problems
    if not any(problem.is_error for problem in problems):
        yield from _standby_problems(project)


def _at(node: str) -> Place:
    return Place("Diagram", node=node, label=f'Diagram, "{node}"')


def _cell(project: Project, row: int, field: str) -> Place:
    return place(COMPONENTS, row, field, project.components[row].name)


def _assembly_problems(project: Project) -> Iterator[Problem]:
    components = project.components
    # In a drawn diagram a subsystem is only a label, unless it makes a standby group.
    subsystems_count = project.diagram is None or bool(project.standby_groups)
    for name, unit in project.assemblies.items():
        where = _cell(project, next(row for row in unit.rows if components[row].part_of), "part_of")
        if name in (START, END, EVERY_COMPONENT):
            yield Problem(where, f"{name} has a meaning of its own. Give the assembly another name.")
        elif name in project.component_rows:
            cause = f'"{name}" is a component, and an assembly has no row of its own.'
            yield Problem(where, f'{cause} Rename that row, as in "{name} other", and make it a part of {name} too.')
        for row in unit.rows:
            part = components[row]
            if subsystems_count and part.subsystem not in ("", unit.subsystem):
                cause = f'Another part of {name} is in "{unit.subsystem}", and an assembly stands in one subsystem.'
                yield Problem(_cell(project, row, "subsystem"), f"{cause} Clear this cell, or change Part of.")
            if part.capacity not in (None, unit.capacity):
                message = f"Another part gives {name} a capacity of {unit.capacity:g}. Give it on one part only."
                yield Problem(_cell(project, row, "capacity"), message)
            if part.start_failure not in (0, unit.start_failure):
                message = f"Another part gives {name} a start failure of {unit.start_failure:g}. Give it on one only."
                yield Problem(_cell(project, row, "start_failure"), message)


def _standby_problems(project: Project) -> Iterator[Problem]:
    components = project.components
    groups = project.standby_groups
    faults = standby_faults(project)
    for group in groups:
        first, *others = [row for row in sorted(group.rows) if components[row].standby != "no"]
        mode = components[first].standby
        for row in others:
            if components[row].standby != mode:
                message = f'An earlier row of this subsystem says "{mode}". Give it one kind of standby.'
                yield Problem(_cell(project, row, "standby"), message)
        if fault := faults.get(group.name):
            yield Problem(_cell(project, first, "standby"), fault)
        elif group.needed == len(group.units):
            message = f'All {group.needed} units of "{group.name}" are needed, so none is a spare. Check Needed.'
            yield Problem(_cell(project, first, "standby"), message, "warning")
    in_standby = {row for group in groups for row in group.rows}
    for row, component in enumerate(components):
        if component.start_failure and row not in in_standby:
            message = "Only a unit in standby is ever called to start. Set its subsystem's Standby, or clear this."
            yield Problem(_cell(project, row, "start_failure"), message, "warning")


def standby_faults(project: Project) -> dict[str, str]:
    """What is wrong with the shape of each standby group that cannot be computed, by its name."""
    groups = project.standby_groups
    blocks = Counter(component_of(block, project.units) for block in project.structure.blocks) if groups else {}
    return {group.name: fault for group in groups if (fault := _standby_fault(project, group, blocks))}


def _standby_fault(project: Project, group: StandbyGroup, blocks: Mapping[str | None, int]) -> str:
    """Why the units are no k-out-of-n group that can be computed, or "". `blocks` counts each unit's blocks."""
    names = [unit.name for unit in group.units]
    if len(names) == 1:
        return f"Standby needs a spare, and {names[0]} is alone. Give it and its spares one Subsystem, or choose no."
    if len(names) > MAX_STANDBY_UNITS:
        return (
            f'"{group.name}" has {len(names):,} units, and a standby group takes at most {MAX_STANDBY_UNITS}. '
            "Choose no, which counts them all as running and errs on the safe side, or split the subsystem."
        )
    diagram = project.structure
    cause = f'The units of "{group.name}" ({format_names(names)}) are not a k-out-of-n group in the diagram:'
    if odd := [name for name in names if blocks.get(name) != 1 or name not in diagram.outputs]:
        return f"{cause} each needs exactly one block, under its own name. Correct {format_names(odd)}."
    if len({(frozenset(diagram.inputs[name]), frozenset(diagram.outputs[name])) for name in names}) > 1:
        return (
            f"{cause} they are not side by side. Give them the same inputs and outputs. "
            "To keep a whole train in standby, make it an assembly, with Part of."
        )
    voters = [diagram.voters_by_name[node] for node in diagram.outputs[names[0]] if node in diagram.voters_by_name]
    if not own_voter(diagram, names) and (shared := [voter.name for voter in voters if voter.needed != 1]):
        return f"{cause} {shared[0]} is not theirs alone. Link them to one voter that has no other input."
    if stated := [unit.needed for unit in group.units if unit.needed not in (None, group.needed)]:
        return f"{cause} it needs {group.needed} of them, and Needed says {stated[0]}. Change the voter, or Needed."
    return ""


def _needed_problems(project: Project) -> Iterator[Problem]:
    components = project.components
    for units in subsystems_of(project.units):
        if project.diagram is not None and not units[0].protects:
            continue  # A drawn diagram has voters instead.
        rows = sorted(row for unit in units for row in unit.rows)
        given = [(row, needed) for row in rows if (needed := components[row].needed) is not None]
        for row, needed in given:
            where = place(COMPONENTS, row, "needed", components[row].name)
            if needed != given[0][1]:
                yield Problem(where, f"An earlier row of this subsystem needs {given[0][1]}. Give it one number.")
            elif needed > len(units):
                size = counted(len(units), "unit" if any(unit.is_assembly for unit in units) else "component")
                yield Problem(where, f"The subsystem has only {size}. Lower Needed, or add some.")


def _loose_units(project: Project) -> Iterator[Problem]:
    components = project.components
    if project.studies and not any(map(_needs_diagram, project.studies)):
        return
    # A machine that pays for its own downtime is one of a fleet, and needs no place in a diagram.
    # Nor does a protection, whose failures stop nothing.
    producing = [unit for unit in project.units.values() if not unit.protects]
    loose = [
        unit
        for unit in producing
        if unit.name and not unit.subsystem and not any(components[row].downtime_cost for row in unit.rows)
    ]
    if loose and len(producing) > 1:
        names = format_names([unit.name for unit in loose])
        yield Problem(
            _cell(project, loose[0].rows[0], "subsystem"),
            f"With no subsystem and no diagram, these are each in series: {names}. "
            "Give redundant components one subsystem, or draw the diagram.",
            "warning",
        )


def _needs_diagram(study: Study) -> bool:
    """Intervals are chosen component by component, unless the whole plant's downtime matters."""
    return study.kind != "intervals" or bool(study.downtime_cost or study.outage_cost or study.required_availability)


def _name_problems(project: Project, diagram: Diagram) -> Iterator[Problem]:
    components = project.component_rows
    counts = Counter(diagram.nodes)
    for row, voter in enumerate(diagram.voters):
        for problem in cell_problems(VOTERS, voter, row, voter.name):
            yield replace(problem, place=replace(problem.place, node=voter.name))
        if counts[voter.name] > 1 or voter.name in components or voter.name in project.units:
            where = replace(place(VOTERS, row, "name", voter.name), node=voter.name)
            yield Problem(where, "Another node or a component has this name. Rename the voter.")
        elif voter.needed is not None and 0 < (inputs := len(diagram.inputs[voter.name])) < voter.needed:
            where = replace(place(VOTERS, row, "needed", voter.name), node=voter.name)
            yield Problem(where, f"It needs {voter.needed} live inputs but has {inputs}. Link more, or lower Needed.")
    placed = set()
    for block in diagram.blocks:
        placed.add(name := component_of(block, project.units))
        if part := component_of(block, components):
            if assembly := project.components[components[part]].part_of:
                yield Problem(_at(block), _not_a_block(part, assembly))
        elif name is None:
            remedy = did_you_mean(block, project.units) or "Add the component, or delete the block."
            yield Problem(_at(block), f"No component has this name. {remedy}")
    for unit in project.units.values():
        if unit.name and unit.name not in placed and not unit.protects:
            yield Problem(
                _cell(project, unit.rows[0], "part_of" if unit.is_assembly else "name"),
                "It is not in the diagram, so its failure does not count. Place it there, or delete it.",
                "warning",
            )


def _not_a_block(part: str, assembly: str) -> str:
    return f"{part} is a part of {assembly}, which stands in the diagram as one block. Link {assembly} instead."


def _link_problems(project: Project, diagram: Diagram) -> Iterator[Problem]:
    for row, link in enumerate(diagram.links):
        for field, node in (("source", link.source), ("target", link.target)):
            if node not in diagram.outputs:
                remedy = did_you_mean(node, (*diagram.nodes, *project.units))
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
