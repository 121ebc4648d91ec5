"""Edits of the components that must carry through the diagram, the actions, the history and the plans."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from selmaint_engine.model import (
    END,
    EVERY_COMPONENT,
    START,
    Action,
    Component,
    Diagram,
    Event,
    InputError,
    Plan,
    PlanRow,
    Project,
    Study,
)
from selmaint_engine.model.diagram import UNIT_SETTINGS, component_of, subsystems_of
from selmaint_gui.diagram.editing.draft import Draft

_Row = TypeVar("_Row")
_Owned = TypeVar("_Owned", Action, Event, PlanRow)


def blocks_of(project: Project, names: Iterable[str]) -> list[str]:
    """Every block that stands for one of these components or assemblies. A part has none of its own."""
    wanted = set(names)
    units = project.units
    return [
        block
        for block in project.structure.blocks
        if (block if block in units else component_of(block, units)) in wanted
    ]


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
    after = _with_references_renamed(after, renamed)
    if after.diagram is None:
        return after
    after = rename_nodes(after, _blocks_renamed(before, heirs))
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
        studies=_with_plans(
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


def name_fault(project: Project, name: str) -> str:
    """Why a component, an assembly or a voter cannot take this name, or ""."""
    if not name:
        return "A name cannot be empty. Type one."
    if name in (START, END, EVERY_COMPONENT):
        return f"{name} has a meaning of its own. Choose another name."
    if project.rows_of(name) or (project.diagram is not None and name in project.diagram.outputs):
        return f'The name "{name}" is taken. Choose another.'
    return ""


def rename_component(project: Project, old: str, new: str) -> Project:
    """Renames a component wherever it appears. Raises InputError if `name_fault` objects to the new name."""
    if old == new:
        return project
    if fault := name_fault(project, new):
        raise InputError(fault)
    return rename_components(project, {old: new})


def rename_components(project: Project, names: Mapping[str, str]) -> Project:
    """Gives components or assemblies names that are free. One pass does all, since a pasted column may hold thousands.

    Where a component and an assembly have one name by mistake, only the component is renamed.
    """
    if not names:
        return project
    rows = project.component_rows
    wholes = {old: new for old, new in names.items() if old in project.assemblies and old not in rows}
    with_blocks = {old: new for old, new in names.items() if old in wholes or old not in project.assemblies}
    nodes = _blocks_renamed(project, with_blocks)

    def renamed(row: Component) -> Component:
        if row.name not in names and row.part_of not in wholes:
            return row
        return replace(row, name=names.get(row.name, row.name), part_of=wholes.get(row.part_of, row.part_of))

    result = _with_references_renamed(rename_nodes(project, nodes), names)
    result = replace(result, components=tuple(map(renamed, project.components)))
    needs_a_block = ("" in names and not nodes) or len(with_blocks) < len(names)
    return with_runs_kept_fresh(project, after_components_added(project, result) if needs_a_block else result)


def _blocks_renamed(project: Project, names: Mapping[str, str]) -> dict[str, str]:
    """The new name of each block of these units."""
    if not names:
        return {}
    taken = {*project.structure.nodes, *project.component_rows, *names.values()}
    nodes = {}
    for block in blocks_of(project, names):
        old = component_of(block, project.units) or ""
        name = names[old] + block[len(old) :]
        number = 1
        while name in taken and block != old:
            name = f"{names[old]}#{(number := number + 1)}"
        taken.add(name)
        nodes[block] = name
    return nodes


def _with_references_renamed(project: Project, names: Mapping[str, str]) -> Project:
    def renamed(row: _Owned) -> _Owned:
        follows = row.component in names and row.component not in ("", EVERY_COMPONENT)
        return replace(row, component=names[row.component]) if follows else row

    if not names:
        return project
    return replace(
        with_plan_rows(project, renamed),
        actions=same_or(project.actions, map(renamed, project.actions)),
        history=same_or(project.history, map(renamed, project.history)),
    )


def rename_nodes(project: Project, names: dict[str, str]) -> Project:
    """Renames blocks and voters in the diagram and its positions."""
    if not names:
        return project
    diagram = project.diagram
    if diagram is not None:
        diagram = Diagram(
            tuple(names.get(block, block) for block in diagram.blocks),
            tuple(replace(v, name=names[v.name]) if v.name in names else v for v in diagram.voters),
            tuple(
                replace(k, source=names.get(k.source, k.source), target=names.get(k.target, k.target))
                if k.source in names or k.target in names
                else k
                for k in diagram.links
            ),
        )
    positions = (replace(p, node=names[p.node]) if p.node in names else p for p in project.positions)
    return replace(project, diagram=diagram, positions=same_or(project.positions, positions))


def with_runs_kept_fresh(before: Project, after: Project) -> Project:
    """Updates the fingerprints of the current runs, so that a change of names alone does not make them stale."""
    studies = []
    for old, new in zip(before.studies, after.studies, strict=True):
        if new.runs:
            was = before.fingerprint(old)
            now = after.fingerprint(new)
            new = replace(new, runs=tuple(replace(r, fingerprint=now) if r.fingerprint == was else r for r in new.runs))
        studies.append(new)
    return replace(after, studies=same_or(after.studies, studies))


def with_plan_rows(project: Project, change: Callable[[PlanRow], PlanRow]) -> Project:
    """Changes each row of every plan and run."""
    studies = _with_plans(project.studies, lambda plan: replace(plan, rows=tuple(map(change, plan.rows))))
    return replace(project, studies=studies)


def _with_plans(studies: tuple[Study, ...], change: Callable[[Plan], Plan]) -> tuple[Study, ...]:
    changed = []
    for study in studies:
        plans = same_or(study.plans, map(change, study.plans))
        runs = same_or(study.runs, (replace(run, plan=change(run.plan)) for run in study.runs))
        changed.append(study if plans is study.plans and runs is study.runs else replace(study, plans=plans, runs=runs))
    return same_or(studies, changed)


def same_or(old: tuple[_Row, ...], rows: Iterable[_Row]) -> tuple[_Row, ...]:
    """The old tuple itself when nothing changed, because views find changes with `is`."""
    new = tuple(rows)
    return old if new == old else new
