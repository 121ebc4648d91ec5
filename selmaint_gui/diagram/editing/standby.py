"""Setting standby on parallel blocks, and keeping each group whole through the other edits.

A group is the units of one Subsystem, so that name is kept up even where a drawn diagram has made it a mere label.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

from selmaint_engine.editing import renaming
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.diagram import component_of
from selmaint_engine.model.diagram_checks import standby_faults
from selmaint_engine.model.limits import MAX_STANDBY_UNITS
from selmaint_engine.model.units import StandbyGroup
from selmaint_gui.core.names import numbered
from selmaint_gui.diagram.editing import assemblies, edits
from selmaint_gui.diagram.editing.draft import Draft


def group_of(project: Project, nodes: Collection[str]) -> StandbyGroup | None:
    """The group that holds all these blocks."""
    groups = (group for group in project.standby_groups if {unit.name for unit in group.units}.issuperset(nodes))
    return next(groups, None) if nodes else None


def blocks_in(group: StandbyGroup) -> list[str]:
    return [unit.name for unit in group.units]


def set_mode(project: Project, nodes: Sequence[str], mode: str) -> tuple[Project, list[str]]:
    """Gives the parallel branches at these nodes a kind of standby, or "no", and returns their blocks.

    A branch of several blocks becomes an assembly, since it starts and stops as one.
    """
    draft = Draft(project)
    blocks = [node for node in nodes if node in draft.blocks]
    blocks = blocks or [source for node in nodes if node in draft.voters for source in draft.inputs[node]]
    if group := group_of(project, blocks):
        project = edits.with_cells(project, group.rows, standby=mode)
        return edits.with_cells(project, group.rows * (mode == "no"), start_failure=0.0), blocks_in(group)
    if mode == "no":
        raise InputError("Select a block of the standby group.")
    names = []
    for train in _branches(draft, blocks):
        project, name = assemblies.assemble(project, train) if len(train) > 1 else (project, train[0])
        names.append(name)
    if odd := [
        name for name in names if renaming.blocks_of(project, [component_of(name, project.units) or ""]) != [name]
    ]:
        raise InputError(f"A unit in standby needs one block of its own, and {odd[0]} is not that. Leave it out.")
    subsystem = project.units[names[0]].subsystem
    if not subsystem or {name for name, unit in project.units.items() if unit.subsystem == subsystem} != set(names):
        project = left_by(Draft(project).finish(), names)
        subsystem = numbered("Standby ", {component.subsystem for component in project.components})
    rows = [row for name in names for row in project.units[name].rows]
    return edits.with_cells(project, rows, subsystem=subsystem, standby=mode), names


def _branches(draft: Draft, blocks: Sequence[str]) -> list[list[str]]:
    """The trains that lie side by side with the first block's. If the blocks span several, it gives only those."""
    if not blocks:
        raise InputError("Select a block that has a spare beside it.")
    own = assemblies.train_through(draft, blocks[0])
    sources = draft.inputs[own[0]]
    ends = (set(sources), set(draft.outputs[own[-1]]))
    heads = [node for node in draft.outputs[sources[0]] if node in draft.blocks] if sources else []
    trains = [assemblies.train_through(draft, head) for head in heads]
    trains = [train for train in trains if (set(draft.inputs[train[0]]), set(draft.outputs[train[-1]])) == ends]
    if len(trains) < 2:
        raise InputError("Standby needs a spare beside the selection. Press P for a twin first.")
    if not set(blocks).issubset(block for train in trains for block in train):
        raise InputError("The selected blocks are not all side by side. Select those of one parallel group.")
    chosen = [train for train in trains if not set(train).isdisjoint(blocks)]
    return chosen if len(chosen) > 1 else trains


def run_first(project: Project, nodes: Sequence[str]) -> Project:
    """Moves a unit's rows before the others of its group, since the order of the table says which units run."""
    group = group_of(project, nodes)
    if group is None or len(nodes) != 1:
        raise InputError("Select the one unit of a standby group that should run first.")
    own = project.units[nodes[0]].rows
    others = [component for row, component in enumerate(project.components) if row not in own]
    at = min(group.rows)
    return replace(project, components=(*others[:at], *(project.components[row] for row in own), *others[at:]))


def left_by(project: Project, blocks: Collection[str]) -> Project:
    """Takes these units out of their groups. The diagram must be drawn, or that would change the structure."""
    before = project
    for group in before.standby_groups:
        leaving = [row for unit in group.units if unit.name in blocks for row in unit.rows]
        project = edits.with_cells(project, leaving, subsystem="", needed=None, standby="no", start_failure=0.0)
    return edits.with_settings_kept(before, project)


def kept_whole(before: Project, after: Project) -> Project:
    """`after` with each group's Needed following its voter. Raises InputError if the edit breaks up a group."""
    for group in after.standby_groups if after.diagram is not None else ():
        stated = [row for row in group.rows if after.components[row].needed not in (None, group.needed)]
        after = edits.with_cells(after, stated, needed=group.needed)
    faults = standby_faults(after)
    broken_before = standby_faults(before) if faults else {}
    for group in after.standby_groups:
        if group.name not in faults or group.name in broken_before:
            continue
        if len(group.units) > MAX_STANDBY_UNITS:
            raise InputError(f"A standby group takes at most {MAX_STANDBY_UNITS} units. Beyond that, let them all run.")
        raise InputError(
            f'The units of the standby group "{group.name}" must each be one block, side by side, with any voter to '
            "themselves. To add equipment to a unit, make it an assembly (G). Or first choose Standby → All run."
        )
    return after
