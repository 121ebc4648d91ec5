"""What the nodes say and how they are marked, apart from where they are."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from selmaint_engine.model import END, START, Component, Problem, Project
from selmaint_engine.model.diagram import Unit, component_of
from selmaint_engine.model.text import counted, format_amount, format_names
from selmaint_engine.model.units import StandbyGroup
from selmaint_gui.diagram.drawing.figures import plant_faults
from selmaint_gui.diagram.drawing.shading import SHADINGS, Shade, Shading
from selmaint_gui.widgets.theme import Colors

# A time unit with more letters than this would crowd the age out of its block.
_LONGEST_UNIT = 6
_DUTIES = {
    "duty": "On duty: it runs whenever it works.",
    "standby": "In standby: it runs only while another unit is down.",
    "rotating": "It takes its turn with the other units of its standby group.",
}


def problems_by_name(project: Project, problems: Iterable[Problem]) -> dict[str, list[Problem]]:
    """The plant's problems, by the node or the component that each lies at. A part's are its assembly's too."""
    found: dict[str, list[Problem]] = {}
    for problem in plant_faults(problems):
        place = problem.place
        if place.node is not None:
            found.setdefault(place.node, []).append(problem)
        elif place.table == "Components" and place.row is not None:
            component = project.components[place.row]
            for name in {component.name, component.part_of or component.name}:
                found.setdefault(name, []).append(problem)
    return found


@dataclass(frozen=True)
class Look:
    """What decides how nodes are painted. `shades` and `highlighted` are keyed by component or assembly."""

    project: Project
    colors: Colors
    shading: Shading = SHADINGS["none"]
    shades: Mapping[str, Shade] = field(default_factory=dict)
    problems: Mapping[str, list[Problem]] = field(default_factory=dict)
    highlighted: frozenset[str] = frozenset()

    @cached_property
    def needed(self) -> dict[str, int | None]:
        return {voter.name: voter.needed for voter in self.project.structure.voters}

    @cached_property
    def repeated(self) -> set[str | None]:
        """The units that more than one block stands for."""
        units = self.project.units
        return {component_of(block, units) for block in self.project.structure.blocks if block not in units}

    @cached_property
    def duties(self) -> dict[str, str]:
        """For each unit of a standby group, what it does while none has failed: "duty", "standby" or "rotating"."""
        return {
            unit.name: _duty(group, place)
            for group in self.project.standby_groups
            for place, unit in enumerate(group.units)
        }

    @cached_property
    def failed(self) -> set[str]:
        """The units that have failed. An assembly has if any part has."""
        return {component.part_of or component.name for component in self.project.components if component.failed}

    def unit(self, node: str) -> Unit | None:
        units = self.project.units
        name = None if node in self.needed or node in (START, END) else component_of(node, units)
        return None if name is None else units[name]

    def components(self, node: str) -> list[Component]:
        """A block's component, or an assembly's parts."""
        unit = self.unit(node)
        return [self.project.components[row] for row in unit.rows] if unit else []

    def problems_at(self, node: str) -> list[Problem]:
        own = self.problems.get(node, [])
        if self.problems and (unit := self.unit(node)) and unit.name != node:
            return own + [p for p in self.problems.get(unit.name, []) if p.place.node is None]
        return own

    def vote(self, voter: str) -> tuple[str, int]:
        return str(self.needed[voter] or "?"), len(self.project.structure.inputs[voter])

    def subtitle(self, node: str) -> str:
        unit = self.unit(node)
        if unit is None:
            return "no such component"
        if node not in self.project.structure.outputs:
            return "not in the diagram"
        first = self.project.components[unit.rows[0]]
        failed = unit.name in self.failed
        if unit.is_assembly:
            fact = counted(len(unit.rows), "part")
        elif first.scale is None and first.rate is None and not failed:
            return "no lifetime yet"
        else:
            time_unit = self.project.time_unit
            age = round(first.age) if first.age >= 100 else first.age
            fact = f"age {format_amount(age, time_unit if len(time_unit) <= _LONGEST_UNIT else '')}"
        return f"FAILED · {fact}" if failed else fact

    def description(self, node: str) -> str:
        """All that is known of a node, for its tooltip and for screen readers."""
        lines = [node]
        if node in self.needed:
            needed, inputs = self.vote(node)
            lines.append(f"Live when at least {needed} of its {inputs} inputs {'is' if needed == '1' else 'are'}.")
        elif unit := self.unit(node):
            components = self.components(node)
            about = format_names([c.name for c in components], 12) if unit.is_assembly else components[0].description
            lines += [about, self.subtitle(node), _DUTIES.get(self.duties.get(unit.name, ""), "")]
            if unit.capacity is not None:
                lines.append(f"capacity {format_amount(unit.capacity)}")
            if unit.name in self.repeated:
                lines.append(f"One of several blocks for {unit.name}. They work and fail together.")
            if shade := self.shades.get(unit.name):
                lines.append(shade.detail)
        return "\n".join(filter(None, [*lines, *(problem.message for problem in self.problems_at(node))]))


def _duty(group: StandbyGroup, place: int) -> str:
    if group.rotating:
        return "rotating"
    return "duty" if place < group.needed else "standby"
