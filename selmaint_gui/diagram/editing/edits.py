"""Edits of the components that must carry through the diagram, the actions, the history and the plans."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from typing import Any

from selmaint_engine.editing import renaming
from selmaint_engine.editing.references import same_or, with_plans
from selmaint_engine.editing.renaming import blocks_of
from selmaint_engine.model import (
    EVERY_COMPONENT,
    Component,
    InputError,
    Project,
)
from selmaint_engine.model.diagram import UNIT_SETTINGS, subsystems_of
from selmaint_gui.diagram.editing.draft import Draft


def with_cells(project: Project, rows: Iterable[int], **values: Any) -> Project:
    """Sets these fields in some rows of Components."""
    chosen = set(rows)
    if not chosen:
        return project
    changed = (replace(c, **values) if row in chosen else c for row, c in enumerate(project.components))
    return replace(project, components=same_or(project.components, changed))


def after_components_added(before: Project, after: Project) -> Project:
    """Follows new rows, and changes of Part of or Protects, in a drawn diagram and wherever an assembly is named.

    A new unit takes the blocks of the one that it was made from. Any other gets a block with no links: only the user
    knows where it belongs, and a guess would give a wrong figure silently.
    """
    fresh = dict.fromkeys(name for name in after.units if name and name not in before.units)
    protecting = [name for name, unit in after.units.items() if unit.protects and not _protects(before, name)]
    fresh |= dict.fromkeys(name for name, unit in after.units.items() if _protects(before, name) and not unit.protects)
    heirs: dict[str, str] = {}
    absorbed = []
    for name in [name for name in before.units if name not in after.units]:
        homes = _homes_of(before, name, after)
        if heir := next((home for home in homes if home in fresh), None):
            heirs[name] = heir
            del fresh[heir]
        elif homes:
            absorbed.append(name)
    renamed = {old: new for old, new in heirs.items() if old in before.assemblies and new in after.assemblies}
    after = renaming.with_subjects_renamed(after, renamed)
    if after.diagram is None:
        return after
    after = renaming.rename_nodes(after, renaming.blocks_renamed(before, heirs))
    if spare_blocks := blocks_of(before, absorbed) + blocks_of(after, protecting):
        draft = Draft(after)
        draft.remove(spare_blocks)
        after = draft.finish()
    diagram = after.structure
    blocks = [name for name in fresh if name not in diagram.outputs and not _protects(after, name)]
    return replace(after, diagram=replace(diagram, blocks=(*diagram.blocks, *blocks))) if blocks else after


def _protects(project: Project, name: str) -> bool:
    """Whether a unit belongs to a protection, which lies outside the diagram."""
    return name in project.units and bool(project.units[name].protects)


def _homes_of(before: Project, unit: str, after: Project) -> list[str]:
    """The units that a unit's components belong to after an edit."""
    names = (before.components[row].name for row in before.units[unit].rows)
    kept = (after.components[after.component_rows[name]] for name in names if name in after.component_rows)
    return [component.part_of or component.name for component in kept]


def remove_components(project: Project, names: Iterable[str]) -> Project:
    """Deletes components or whole assemblies with their blocks, actions, records and plan rows, and heals the paths.

    An assembly goes with its last part.
    """
    gone = {project.components[row].name for name in names for row in project.rows_of(name)}
    if not gone:
        return project
    result = replace(project, components=tuple(c for c in project.components if c.name not in gone))
    lost_units = project.units.keys() - result.units.keys()
    blocks = blocks_of(project, lost_units)
    result = with_settings_kept(project, without_references(result, gone | lost_units))
    if project.diagram is None:
        nodes = result.structure.outputs if result.components else {}
        return replace(result, positions=same_or(project.positions, (p for p in project.positions if p.node in nodes)))
    if not blocks and result.components:
        return result
    draft = Draft(result)
    draft.remove(blocks)
    return draft.finish()


def without_references(project: Project, names: Container[str]) -> Project:
    """Deletes the actions, records and plan rows of these components or assemblies."""
    actions = (a for a in project.actions if a.component not in names or a.component == EVERY_COMPONENT)
    return replace(
        project,
        actions=same_or(project.actions, actions),
        history=same_or(project.history, (record for record in project.history if record.component not in names)),
        studies=with_plans(
            project.studies,
            lambda plan: replace(plan, rows=tuple(row for row in plan.rows if row.component not in names)),
        ),
    )


def with_settings_kept(before: Project, after: Project) -> Project:
    """A setting of an assembly or a subsystem may stand on one row. If that row has left, it moves to another.

    A standby group that has shrunk to one unit is a group no more.
    """
    changes: dict[int, dict[str, Any]] = defaultdict(dict)
    for name in before.assemblies.keys() & after.assemblies.keys():
        old, new = before.assemblies[name], after.assemblies[name]
        if len(new.rows) < len(old.rows):
            lost = (field for field in UNIT_SETTINGS if getattr(new, field) != getattr(old, field))
            changes[new.rows[0]] |= {field: getattr(old, field) for field in lost}
    after = _with_changes(after, changes)
    changes = defaultdict(dict)
    earlier = {(group[0].protects, group[0].subsystem): group for group in subsystems_of(before.units)}
    for units in subsystems_of(after.units):
        were = earlier.get((units[0].protects, units[0].subsystem), [])
        if len(were) <= len(units):
            continue
        for field in ("needed", "standby", "common_cause"):
            blank = getattr(Component, field)
            if all(getattr(unit, field) == blank for unit in units):
                given = (value for unit in were if (value := getattr(unit, field)) != blank)
                changes[units[0].rows[0]][field] = next(given, blank)
        if len(units) == 1 and any(unit.standby != "no" for unit in were):
            for row in units[0].rows:
                changes[row] |= {"standby": "no", "start_failure": 0.0}
    return _with_changes(after, changes)


def _with_changes(project: Project, changes: Mapping[int, Mapping[str, Any]]) -> Project:
    if not any(changes.values()):
        return project
    changed = (replace(c, **changes[row]) if row in changes else c for row, c in enumerate(project.components))
    return replace(project, components=same_or(project.components, changed))


def rename_component(project: Project, old: str, new: str) -> Project:
    """Renames a component wherever it appears. Raises InputError if `name_fault` objects to the new name."""
    if old == new:
        return project
    if fault := renaming.name_fault(project, new):
        raise InputError(fault)
    return rename_components(project, {old: new})


def rename_components(project: Project, names: Mapping[str, str]) -> Project:
    """As the engine's, but a component that could have no block under its old name now gets one."""
    renamed = renaming.rename_components(project, names)
    was_blank = "" in names and not blocks_of(project, [""])
    was_ambiguous = any(old in project.assemblies and old in project.component_rows for old in names)
    return after_components_added(project, renamed) if was_blank or was_ambiguous else renamed
