"""Edits of the components that must carry through the diagram, the actions, the history and the plans."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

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
from selmaint_engine.model.diagram import component_of
from selmaint_gui.diagram.editing.draft import Draft

_Row = TypeVar("_Row")
_Owned = TypeVar("_Owned", Action, Event, PlanRow)


def blocks_of(project: Project, components: Iterable[str]) -> list[str]:
    """Every block that stands for one of these components."""
    wanted = set(components)
    rows = project.component_rows
    return [
        block for block in project.structure.blocks if (block if block in rows else component_of(block, rows)) in wanted
    ]


def after_components_added(before: Project, after: Project) -> Project:
    """Gives each new component a block, when the diagram is drawn.

    The block has no links. Only the user knows where it belongs, and a guess would give a wrong figure silently.
    """
    if after.diagram is None:
        return after
    nodes = after.diagram.outputs
    fresh = [name for name in after.component_rows if name and name not in before.component_rows and name not in nodes]
    return replace(after, diagram=replace(after.diagram, blocks=(*after.diagram.blocks, *fresh))) if fresh else after


def remove_components(project: Project, names: Iterable[str]) -> Project:
    """Deletes components with their blocks, actions, records and plan rows, and heals the paths that they were on."""
    gone = set(names)
    if not gone:
        return project
    blocks = blocks_of(project, gone)
    result = replace(
        project,
        components=_components_without(project.components, gone),
        actions=same_or(
            project.actions, (a for a in project.actions if a.component not in gone or a.component == EVERY_COMPONENT)
        ),
        history=same_or(project.history, (record for record in project.history if record.component not in gone)),
        studies=_with_plans(
            project.studies,
            lambda plan: replace(plan, rows=tuple(row for row in plan.rows if row.component not in gone)),
        ),
    )
    if project.diagram is None:
        nodes = result.structure.outputs if result.components else {}
        return replace(result, positions=same_or(project.positions, (p for p in project.positions if p.node in nodes)))
    if not blocks and result.components:
        return result
    draft = Draft(result)
    draft.remove(blocks)
    return draft.finish()


def _components_without(components: tuple[Component, ...], gone: set[str]) -> tuple[Component, ...]:
    """Drops components. If only a dropped row gave its subsystem's Needed, the value moves to another row."""
    kept = [component for component in components if component.name not in gone]
    orphaned = {c.subsystem: c.needed for c in components if c.name in gone and c.subsystem and c.needed is not None}
    for component in kept:
        if component.needed is not None:
            orphaned.pop(component.subsystem, None)
    return tuple(replace(c, needed=orphaned.pop(c.subsystem)) if c.subsystem in orphaned else c for c in kept)


def name_fault(project: Project, name: str) -> str:
    """Why a component or a voter cannot take this name, or ""."""
    if not name:
        return "A name cannot be empty. Type one."
    if name in (START, END, EVERY_COMPONENT):
        return f"{name} has a meaning of its own. Choose another name."
    if name in project.component_rows or (project.diagram is not None and name in project.diagram.outputs):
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
    """Gives components new names that are free. One pass does all, since a pasted column may hold thousands."""
    if not names:
        return project
    rows = project.component_rows
    taken = {*project.structure.nodes, *rows, *names.values()}
    nodes = {}
    for block in blocks_of(project, names):
        old = block if block in rows else component_of(block, rows) or ""
        name = names[old] + block[len(old) :]
        number = 1
        while name in taken and block != old:
            name = f"{names[old]}#{(number := number + 1)}"
        taken.add(name)
        nodes[block] = name

    def renamed(row: _Owned) -> _Owned:
        follows = row.component in names and row.component not in ("", EVERY_COMPONENT)
        return replace(row, component=names[row.component]) if follows else row

    result = replace(
        with_plan_rows(rename_nodes(project, nodes), renamed),
        components=tuple(replace(c, name=names[c.name]) if c.name in names else c for c in project.components),
        actions=same_or(project.actions, map(renamed, project.actions)),
        history=same_or(project.history, map(renamed, project.history)),
    )
    first_named = "" in names and not nodes
    return with_runs_kept_fresh(project, after_components_added(project, result) if first_named else result)


def rename_nodes(project: Project, names: dict[str, str]) -> Project:
    """Renames blocks and voters in the diagram and its positions."""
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
