"""Where every node goes: the automatic layout, or the user's own with newcomers fitted in."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from selmaint_engine.model import END, START, Diagram, Position, Project
from selmaint_engine.model.diagram import component_of
from selmaint_gui.diagram.layout.automatic import automatic, reading_order, shelve
from selmaint_gui.diagram.layout.geometry import FARTHEST, GAP, GRID, ROW, SIZES, Point, Shape, shapes_of

# With more newcomers than this, fitting them in one by one gives a worse picture than starting afresh.
_MOST_NEWCOMERS = 40


def unplaced_components(project: Project) -> list[str]:
    """The components and assemblies that no block stands for. A protection has no place in the diagram."""
    if project.diagram is None:
        return []
    units = project.units
    nodes = project.diagram.outputs
    missing = [name for name, unit in units.items() if name and name not in nodes and not unit.protects]
    repeated = {component_of(block, units) for block in project.diagram.blocks} if missing else set()
    return [name for name in missing if name not in repeated]


def in_standby(project: Project) -> set[str]:
    return {unit.name for group in project.standby_groups for unit in group.units}


def with_positions(project: Project, centres: Mapping[str, Point]) -> Project:
    """The project with its nodes fixed at these centres, and no others."""
    known = {position.node: position for position in project.positions}
    nodes = project.structure.outputs
    positions = tuple(
        old if (old := known.get(node)) and (old.x, old.y) == (x, y) else Position(node, float(x), float(y))
        for node, (x, y) in centres.items()
        if node in nodes
    )
    return replace(project, positions=positions)


def centres_of(project: Project) -> dict[str, Point]:
    """A centre for each node, and for each component that is not in the diagram."""
    diagram = project.structure
    fixed = {
        p.node: (p.x, p.y)
        for p in project.positions
        if p.node in diagram.outputs and abs(p.x) < FARTHEST and abs(p.y) < FARTHEST
    }
    newcomers = {
        node
        for node in diagram.nodes
        if node not in fixed and (diagram.inputs[node] or diagram.outputs[node] or node in (START, END))
    }
    if not fixed or START in newcomers or len(newcomers) > max(_MOST_NEWCOMERS, len(fixed)):
        centres = automatic(diagram, roomy=in_standby(project)) | fixed
    else:
        centres = _Fitting(diagram, fixed).take(newcomers) if newcomers else fixed
    shelve([node for node in (*diagram.outputs, *unplaced_components(project)) if node not in centres], centres)
    return centres


class _Fitting:
    """Puts each newcomer after its inputs, and pushes what follows it to the right as far as it must."""

    def __init__(self, diagram: Diagram, fixed: dict[str, Point]) -> None:
        self._diagram = diagram
        self._fixed = fixed
        self._shapes: dict[str, Shape] = shapes_of(diagram)
        self._centres = dict(fixed)
        self._lowered: set[str] = set()

    def take(self, newcomers: set[str]) -> dict[str, Point]:
        order = reading_order(self._diagram)
        # For each node that is new or was pushed: where its path stood before, to tell links that run backwards.
        origins: dict[str, float] = {}
        for node in order:
            sources = [source for source in self._diagram.inputs[node] if source in self._centres]
            if node in newcomers:
                self._centres[node] = self._beside_neighbours(node, sources)
                origins[node] = max((origins.get(s, self._centres[s][0]) for s in sources), default=-math.inf)
            elif node in self._fixed:
                x, y = self._centres[node]
                least = max((self._after(s, node) for s in sources if origins.get(s, math.inf) < x), default=x)
                if least > x:
                    self._centres[node] = (least, y)
                    origins[node] = x
        self._separate([node for node in order if node in origins or node in self._lowered], newcomers)
        return self._centres

    def _half(self, node: str) -> float:
        return SIZES[self._shapes[node]][0] / 2

    def _after(self, source: str, node: str) -> float:
        return self._centres[source][0] + self._half(source) + GAP + self._half(node)

    def _beside_neighbours(self, node: str, sources: list[str]) -> Point:
        centres = self._centres
        diagram = self._diagram
        targets = [target for target in diagram.outputs[node] if target in centres]
        if not sources:
            if not targets:
                return centres[START]
            return min(centres[t][0] - self._half(t) for t in targets) - GAP - self._half(node), centres[targets[0]][1]
        x = max(self._after(source, node) for source in sources)
        branches = diagram.outputs[sources[0]]
        # At the head of a branch it lines up with the rest of that branch.
        on_branch = len(branches) > 1 and len(targets) == 1 and diagram.inputs[targets[0]] == [node]
        for twin in () if on_branch else reversed(branches[: branches.index(node)]):
            if twin in centres and twin not in targets:
                level = centres[twin][1] + ROW
                self._clear_row(node, level)
                return max(x, centres[twin][0]), level
        levels = [centres[other][1] for other in (targets if on_branch else sources)]
        return x, (min(levels) + max(levels)) / 2

    def _clear_row(self, node: str, level: float) -> None:
        """Lowers the branches in parallel with a node, from this level down, so that its links cross none of them."""
        diagram = self._diagram
        centres = self._centres
        in_line = diagram.reachable(node) | diagram.reachable(node, backwards=True)
        below = [n for n, (_, y) in centres.items() if y > level - ROW and n not in in_line and diagram.inputs[n]]
        drop = level + ROW - min((centres[other][1] for other in below), default=math.inf)
        for other in below if drop > 0 else ():
            centres[other] = (centres[other][0], centres[other][1] + drop)
            self._lowered.add(other)

    def _separate(self, moved: list[str], newcomers: set[str]) -> None:
        """Moves each of these nodes down, or up, to the nearest place that is free."""
        cells: dict[tuple[int, int], list[str]] = {}
        width = SIZES["block"][0] + GRID

        def settle(node: str) -> None:
            x, y = self._centres[node]
            cells.setdefault((int(x // width), int(y // ROW)), []).append(node)

        def near(x: float, y: float) -> Iterator[str]:
            for dx, dy in itertools.product((-1, 0, 1), repeat=2):
                yield from cells.get((int(x // width) + dx, int(y // ROW) + dy), ())

        for node in self._centres.keys() - set(moved):
            settle(node)
        for node in sorted(moved, key=newcomers.__contains__):
            x, level = self._centres[node]
            for y in (level + sign * step * ROW for step in itertools.count() for sign in (1, -1)):
                if not any(
                    abs(self._centres[other][0] - x) < self._half(other) + self._half(node) + GRID
                    and abs(self._centres[other][1] - y) < ROW - GRID
                    for other in near(x, y)
                ):
                    break
            self._centres[node] = (x, y)
            settle(node)
