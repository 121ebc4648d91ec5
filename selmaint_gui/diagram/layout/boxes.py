"""Gathers the series and parallel parts of a diagram into nested boxes, without recursion."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from selmaint_gui.diagram.layout.geometry import GAP, Point


@dataclass(eq=False, slots=True)
class Box:
    """One node, or several boxes. Each part has the offset of its left-hand middle from this box's.

    `rank` is the place in reading order. `inputs` and `outputs` are the neighbours while boxes are being merged.
    """

    width: float
    height: float
    rank: int = 0
    node: str | None = None
    parts: list[tuple["Box", float, float]] = field(default_factory=list)
    in_series: bool = False
    inputs: set["Box"] = field(default_factory=set)
    outputs: set["Box"] = field(default_factory=set)

    def stages(self) -> list["Box"]:
        """The boxes that follow one another in this one."""
        stages = []
        waiting = [self]
        while waiting:
            box = waiting.pop()
            if box.in_series:
                waiting += [part for part, _, _ in reversed(box.parts)]
            else:
                stages.append(box)
        return stages

    def place(self, x: float, y: float, centres: dict[str, Point]) -> None:
        waiting = [(self, x, y)]
        while waiting:
            box, x, y = waiting.pop()
            if box.node is not None:
                centres[box.node] = (x + box.width / 2, y)
            else:
                waiting += [(part, x + dx, y + dy) for part, dx, dy in box.parts]


def series(boxes: list[Box]) -> Box:
    parts = []
    x = 0.0
    for box in boxes:
        parts.append((box, x, 0.0))
        x += box.width + GAP
    return Box(x - GAP, max(box.height for box in boxes), boxes[0].rank, parts=parts, in_series=True)


def parallel(boxes: list[Box]) -> Box:
    width = max(box.width for box in boxes)
    height = sum(box.height for box in boxes)
    parts = []
    y = -height / 2
    for box in sorted(boxes, key=lambda box: box.rank):
        parts.append((box, (width - box.width) / 2, y + box.height / 2))
        y += box.height
    return Box(width, height, parts[0][0].rank, parts=parts)


def merged(leaves: Iterable[Box]) -> list[Box]:
    """Merges linked boxes until no two are in series or in parallel. The links must form no cycle."""
    alive = dict.fromkeys(leaves)
    changed = list(alive)

    def merge(members: list[Box], whole: Box) -> Box:
        whole.inputs = members[0].inputs
        whole.outputs = members[-1].outputs
        for source in whole.inputs:
            source.outputs.difference_update(members)
            source.outputs.add(whole)
        for target in whole.outputs:
            target.inputs.difference_update(members)
            target.inputs.add(whole)
        for member in members:
            del alive[member]
            member.inputs = member.outputs = _NONE  # This breaks reference cycles, so the boxes are freed at once.
        alive[whole] = None
        return whole

    while changed:
        for box in list(changed):
            if box in alive and len(chain := _chain(box)) > 1:
                changed.append(merge(chain, series(chain)))
        forks = {next(iter(box.inputs)) for box in changed if box.inputs}
        changed = []
        for fork in sorted(forks, key=lambda box: box.rank):
            alike: dict[tuple[frozenset[Box], frozenset[Box]], list[Box]] = {}
            for box in fork.outputs:
                alike.setdefault((frozenset(box.inputs), frozenset(box.outputs)), []).append(box)
            changed += [merge(group, parallel(group)) for group in alike.values() if len(group) > 1]
    return sorted(alive, key=lambda box: box.rank)


_NONE: set[Box] = set()


def _chain(box: Box) -> list[Box]:
    """The longest run of boxes through this one that has no branch."""
    while len(box.inputs) == 1 and len((before := next(iter(box.inputs))).outputs) == 1:
        box = before
    chain = [box]
    while len(box.outputs) == 1 and len((box := next(iter(box.outputs))).inputs) == 1:
        chain.append(box)
    return chain
