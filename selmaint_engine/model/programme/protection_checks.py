"""Checks of the protections, and of the components that belong to them."""

from collections.abc import Iterator

from selmaint_engine.model.cell_checks import cell_problems, place
from selmaint_engine.model.columns import COMPONENTS, PROTECTIONS
from selmaint_engine.model.diagram import Unit, component_of, subsystems_of
from selmaint_engine.model.problems import Place, Problem, did_you_mean
from selmaint_engine.model.project import Project


def protection_problems(project: Project) -> Iterator[Problem]:
    yield from _row_problems(project)
    for units in subsystems_of(project.units):
        yield from _member_problems(project, units)
    if project.diagram is not None:
        for block in project.diagram.blocks:
            unit = project.units.get(component_of(block, project.units) or "")
            if unit is not None and unit.protects:
                yield Problem(
                    Place("Diagram", node=block, label=f'Diagram, "{block}"'),
                    f'It belongs to the protection "{unit.protects}", which is outside the production diagram. '
                    "Delete the block, or clear its Protects.",
                )


def _row_problems(project: Project) -> Iterator[Problem]:
    in_use = dict.fromkeys(component.protects for component in project.components if component.protects)
    seen = set()
    for row, protection in enumerate(project.protections):
        name = protection.name
        yield from cell_problems(PROTECTIONS, protection, row, name)
        if name in seen:
            yield Problem(place(PROTECTIONS, row, "name", name), "An earlier row has this name. Rename one of them.")
        elif name and name not in in_use:
            remedy = did_you_mean(name, in_use) or "Enter it under Protects in Components, or delete this row."
            yield Problem(place(PROTECTIONS, row, "name", name), f'No component belongs to "{name}". {remedy}')
        seen.add(name)
        if (protection.demands is None) != (protection.consequence_cost is None):
            yield Problem(
                place(PROTECTIONS, row, "demands" if protection.demands is None else "consequence_cost", name),
                "A protection's risk is Demands a year × PFD × Consequence cost, so none is counted. Enter both.",
                "warning",
            )
    # Without the sheet, no protection is meant to have a limit. With it, a missing row is more likely a slip.
    for name in (name for name in in_use if seen and name not in seen):
        row = next(row for row, component in enumerate(project.components) if component.protects == name)
        remedy = did_you_mean(name, seen) or "Add it there."
        message = f'"{name}" has no row under Protections, so it has no PFD limit and no risk. {remedy}'
        yield Problem(place(COMPONENTS, row, "protects", project.components[row].name), message, "warning")


def _member_problems(project: Project, units: list[Unit]) -> Iterator[Problem]:
    """`units` are those of one subsystem."""
    components = project.components
    share = next((unit.common_cause for unit in units if unit.common_cause), 0.0)
    for unit in units:
        for row in unit.rows:
            component = components[row]
            faults = []
            if component.protects not in ("", unit.protects):
                cause = f'Another part of {unit.name} belongs to "{unit.protects}".'
                faults.append(("protects", f"{cause} Give the assembly one protection.", True))
            if not unit.protects and component.common_cause:
                cause = "Common causes are counted only in a protection."
                faults.append(("common_cause", f"{cause} Fill in Protects, or clear this.", False))
            elif component.common_cause not in (0, share):
                cause = f"An earlier row of this subsystem has {share:g}."
                faults.append(("common_cause", f"{cause} Give it one number.", True))
            if unit.protects and component.standby != "no":
                faults.append(("standby", "All the units of a protection count as in service. Choose no.", True))
            for field, message, is_error in faults:
                where = place(COMPONENTS, row, field, component.name)
                yield Problem(where, message, "error" if is_error else "warning")
