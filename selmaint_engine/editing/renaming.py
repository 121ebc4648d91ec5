"""New names for components, assemblies, crews and the like, carried through all that refers to them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from selmaint_engine.editing.approvals import with_fingerprints_followed, with_renames_noted
from selmaint_engine.editing.references import same_or, with_references
from selmaint_engine.model import END, EVERY_COMPONENT, START, Component, Diagram, InputError, Project
from selmaint_engine.model.columns import COMPONENTS, TABLES, Table
from selmaint_engine.model.diagram import component_of


def name_fault(project: Project, name: str) -> str:
    """Why a component, an assembly or a voter cannot take this name, or ""."""
    if not name:
        return "A name cannot be empty. Type one."
    if name in (START, END, EVERY_COMPONENT):
        return f"{name} has a meaning of its own. Choose another name."
    if project.rows_of(name) or (project.diagram is not None and name in project.diagram.outputs):
        return f'The name "{name}" is taken. Choose another.'
    return ""


def rename_components(project: Project, names: Mapping[str, str]) -> Project:
    """Gives components or assemblies names that are free. One pass does all, since a pasted column may hold thousands.

    Where a component and an assembly have one name by mistake, only the component is renamed.
    """
    if not names:
        return project
    rows = project.component_rows
    wholes = {old: new for old, new in names.items() if old in project.assemblies and old not in rows}
    with_blocks = {old: new for old, new in names.items() if old in wholes or old not in project.assemblies}
    nodes = blocks_renamed(project, with_blocks)

    def renamed(row: Component) -> Component:
        if row.name not in names and row.part_of not in wholes:
            return row
        return replace(row, name=names.get(row.name, row.name), part_of=wholes.get(row.part_of, row.part_of))

    result = with_subjects_renamed(rename_nodes(project, nodes), names)
    return with_runs_kept_fresh(project, replace(result, components=tuple(map(renamed, project.components))))


def with_subjects_renamed(project: Project, names: Mapping[str, str]) -> Project:
    """Renames components or assemblies in the actions, the history and the plans."""
    names = {old: new for old, new in names.items() if old != EVERY_COMPONENT}
    return with_renames_noted(with_references(project, COMPONENTS, names), COMPONENTS, names)


def rename_rows(project: Project, table: Table, names: Mapping[str, str]) -> Project:
    """Gives crews, parts, Work jobs or protections names that are free."""
    if not names:
        return project
    rows: tuple[Any, ...] = getattr(project, table.held_in)
    renamed = (replace(row, name=names[row.name]) if row.name in names else row for row in rows)
    changes: dict[str, Any] = {table.held_in: tuple(renamed)}
    for old, new in names.items():
        if ";" in new and _is_listed(project, table, old):
            raise InputError(f'A list with semicolons names "{old}". Choose a name that has no semicolon.')
    after = with_references(replace(project, **changes), table, names)
    return with_runs_kept_fresh(project, with_renames_noted(after, table, names))


def _is_listed(project: Project, named: Table, name: str) -> bool:
    after = with_references(project, named, {name: ""})
    lists = ((t, c) for t in TABLES.values() for c in t.columns if c.listed and c.names == named.name)
    return any(
        getattr(old, column.field) != getattr(new, column.field)
        for table, column in lists
        for old, new in zip(getattr(project, table.held_in), getattr(after, table.held_in), strict=True)
    )


def blocks_of(project: Project, names: Iterable[str]) -> list[str]:
    """Every block that stands for one of these components or assemblies. A part has none of its own."""
    wanted = set(names)
    units = project.units
    return [
        block
        for block in project.structure.blocks
        if (block if block in units else component_of(block, units)) in wanted
    ]


def blocks_renamed(project: Project, names: Mapping[str, str]) -> dict[str, str]:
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
    return with_fingerprints_followed(before, replace(after, studies=same_or(after.studies, studies)))
