"""What the nodes say and how they are marked, apart from where they are."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from selmaint_engine.model import END, START, Component, Problem, Project
from selmaint_engine.model.diagram import component_of
from selmaint_engine.model.text import format_amount
from selmaint_gui.diagram.drawing.figures import plant_faults
from selmaint_gui.diagram.drawing.shading import SHADINGS, Shade, Shading
from selmaint_gui.widgets.theme import Colors

# A time unit with more letters than this would crowd the age out of its block.
_LONGEST_UNIT = 6


def problems_by_name(project: Project, problems: Iterable[Problem]) -> dict[str, list[Problem]]:
    """The plant's problems, by the node or the component that each lies at."""
    found: dict[str, list[Problem]] = {}
    for problem in plant_faults(problems):
        place = problem.place
        if place.node is not None:
            found.setdefault(place.node, []).append(problem)
        elif place.table == "Components" and place.row is not None:
            found.setdefault(project.components[place.row].name, []).append(problem)
    return found


@dataclass(frozen=True)
class Look:
    """What decides how nodes are painted. `shades` and `highlighted` are keyed by component name."""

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
        """The components that more than one block stands for."""
        rows = self.project.component_rows
        return {component_of(block, rows) for block in self.project.structure.blocks if block not in rows}

    def component(self, node: str) -> Component | None:
        rows = self.project.component_rows
        name = None if node in self.needed or node in (START, END) else component_of(node, rows)
        return None if name is None else self.project.components[rows[name]]

    def problems_at(self, node: str) -> list[Problem]:
        own = self.problems.get(node, [])
        if self.problems and (component := self.component(node)) and component.name != node:
            return own + [p for p in self.problems.get(component.name, []) if p.place.node is None]
        return own

    def vote(self, voter: str) -> tuple[str, int]:
        return str(self.needed[voter] or "?"), len(self.project.structure.inputs[voter])

    def subtitle(self, node: str) -> str:
        component = self.component(node)
        if component is None:
            return "no such component"
        if node not in self.project.structure.outputs:
            return "not in the diagram"
        if component.scale is None and component.rate is None and not component.failed:
            return "no lifetime yet"
        unit = self.project.time_unit
        age = f"age {format_amount(component.age, unit if len(unit) <= _LONGEST_UNIT else '')}"
        return f"FAILED · {age}" if component.failed else age

    def description(self, node: str) -> str:
        """All that is known of a node, for its tooltip and for screen readers."""
        lines = [node]
        if node in self.needed:
            needed, inputs = self.vote(node)
            lines.append(f"Live when at least {needed} of its {inputs} inputs {'is' if needed == '1' else 'are'}.")
        elif component := self.component(node):
            lines += [component.description, self.subtitle(node)]
            if component.capacity is not None:
                lines.append(f"capacity {format_amount(component.capacity)}")
            if component.name in self.repeated:
                lines.append(f"One of several blocks for {component.name}. They work and fail together.")
            if shade := self.shades.get(component.name):
                lines.append(shade.detail)
        return "\n".join(filter(None, [*lines, *(problem.message for problem in self.problems_at(node))]))
