"""Copies of a part of the diagram, with its components and their actions, as JSON that another project can take."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from selmaint_engine.files.parsing.cells import format_cell, with_cell
from selmaint_engine.model import END, START, Component, InputError, Project
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, VOTERS, Table
from selmaint_engine.model.diagram import component_of, subsystems_of, units_of
from selmaint_engine.model.rows import Row
from selmaint_gui.core.names import names_for_copies, numbered
from selmaint_gui.diagram.editing import wiring
from selmaint_gui.diagram.editing.draft import Draft
from selmaint_gui.diagram.layout.geometry import FARTHEST, Point

MIME_TYPE = "application/x-selmaint-diagram"


def copy(project: Project, centres: Mapping[str, Point], nodes: Sequence[str]) -> bytes:
    diagram = project.structure
    units = project.units
    chosen = dict.fromkeys(node for node in nodes if node not in (START, END))
    voters = {voter.name: voter for voter in diagram.voters if voter.name in chosen}
    blocks = {node: name for node in chosen if node not in voters and (name := component_of(node, units)) is not None}
    names = {*blocks.values(), *(project.components[row].name for name in blocks.values() for row in units[name].rows)}
    kept = blocks.keys() | voters.keys()
    if not kept:
        raise InputError("Select the blocks to copy.")
    part = {
        "components": [_cells(COMPONENTS, c) for c in project.components if c.name in names],
        "actions": [_cells(ACTIONS, action) for action in project.actions if action.component in names],
        "voters": [_cells(VOTERS, voter) for voter in voters.values()],
        "blocks": blocks,
        "links": [(s, t) for s in chosen if s in kept for t in diagram.outputs.get(s, ()) if t in kept],
        "centres": {node: centres[node] for node in chosen if node in kept},
    }
    return json.dumps(part).encode()


def paste(draft: Draft, data: bytes, *, joining: bool = False) -> dict[str, Point]:
    """Adds the copies as new components, under new names where they must be. Returns the new nodes' old centres.

    Copies of a standby group make a group of their own, unless they are `joining` that of their originals.
    """
    try:
        return _paste(draft, json.loads(data), joining)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError("The clipboard holds no blocks that can be read. Copy them again.") from error


def _paste(draft: Draft, part: dict[str, Any], joining: bool) -> dict[str, Point]:
    project = draft.project
    wiring.check_room(project, len(part["components"]))
    originals = [_row(COMPONENTS, cells) for cells in part["components"]]
    names = names_for_copies(originals, {*draft.outputs, *project.subjects})
    copies = [replace(row, name=names[row.name], part_of=row.part_of and names[row.part_of]) for row in originals]
    actions = [replace(_row(ACTIONS, cells), component=names[cells["component"]]) for cells in part["actions"]]
    components = (*project.components, *(copies if joining else _in_groups_of_their_own(project, copies)))
    draft.project = replace(project, components=components, actions=project.actions + tuple(actions))
    for name in units_of(copies):
        draft.add_block(name)
    nodes: dict[str, str] = {}
    used = set()
    for block, original in part["blocks"].items():
        name = names[original]
        nodes[block] = wiring.repeat_block(draft, name) if name in used else name
        used.add(name)
    for cells in part["voters"]:
        voter = _row(VOTERS, cells)
        nodes[cells["name"]] = draft.add_voter(voter.needed, voter.name)
    for source, target in part["links"]:
        draft.link(nodes[source], nodes[target])
    centres = {new: (float(part["centres"][old][0]), float(part["centres"][old][1])) for old, new in nodes.items()}
    if not centres or not all(abs(value) < FARTHEST for centre in centres.values() for value in centre):
        raise ValueError("no usable positions")
    return centres


def _in_groups_of_their_own(project: Project, copies: Sequence[Component]) -> list[Component]:
    """A shared Subsystem would put the copies into a standby group that they do not stand in, or others into theirs."""
    in_standby = {group.name for group in project.standby_groups}
    taken = {component.subsystem for component in project.components}
    result = list(copies)
    for units in subsystems_of(units_of(copies)):
        name = units[0].subsystem
        is_group = any(unit.standby != "no" for unit in units)
        if is_group and len(units) > 1:
            cells: dict[str, Any] = {"subsystem": numbered("Standby ", taken) if name in taken else name}
            taken.add(cells["subsystem"])
        elif is_group or name in in_standby:
            cells = {"subsystem": "", "needed": None, "standby": "no", "start_failure": 0.0}
        else:
            continue
        for row in (row for unit in units for row in unit.rows):
            result[row] = replace(result[row], **cells)
    return result


def _cells(table: Table, row: Row) -> dict[str, object]:
    """A row's cells for the clipboard. Numbers are not turned into text, so no digit is lost."""
    cells: dict[str, object] = {}
    for column in table.columns:
        value = getattr(row, column.field)
        cells[column.field] = value if isinstance(value, int | float) else format_cell(column, value)
    return cells | dict(row.unparsed)


def _row(table: Table, cells: dict[str, object]) -> Any:
    row = table.row_type()
    for column in table.columns:
        row = with_cell(table, row, column, cells.get(column.field))
    return row
