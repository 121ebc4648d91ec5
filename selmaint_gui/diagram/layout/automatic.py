"""Automatic layout: from left to right, in several lines when the plant is long."""

import math
from collections.abc import Container, Sequence

from selmaint_engine.model import END, START, Diagram
from selmaint_gui.diagram.layout import layers
from selmaint_gui.diagram.layout.boxes import Box, merged, series
from selmaint_gui.diagram.layout.geometry import GAP, ROW, SIZES, Point, Shape, shapes_of, snapped

_SHORTEST_LINE = 1200
_ASPECT = 1.5
_EMPTY_SPAN = 400
_ROOM = 48


def reading_order(diagram: Diagram) -> list[str]:
    """Every node, from START to END. Nodes follow their inputs, except on a cycle."""
    ordered = dict.fromkeys((START, *diagram.order, *diagram.nodes))
    del ordered[END]
    return [*ordered, END]


def automatic(diagram: Diagram, line: float | None = None, roomy: Container[str] = ()) -> dict[str, Point]:
    """Centres for START, END and every node that has a link. `line` is the width at which to start a new line.

    The `roomy` blocks get space for a switch and a frame.
    """
    shapes = shapes_of(diagram)
    outputs = diagram.outputs
    inputs = diagram.inputs
    leaves = {
        node: Box(SIZES[shapes[node]][0] + _ROOM * (node in roomy), ROW, rank, node)
        for rank, node in enumerate(reading_order(diagram))
        if outputs[node] or inputs[node] or node in (START, END)
    }
    for node, box in leaves.items():
        for name in outputs[node]:
            if (target := leaves[name]).rank > box.rank and len(leaves) > 2:
                box.outputs.add(target)
                target.inputs.add(box)
    end = [] if leaves[END].inputs else [Box(_EMPTY_SPAN if len(leaves) == 2 else GAP, ROW), leaves.pop(END)]
    stages = layers.stages(merged(leaves.values())) + end

    centres: dict[str, Point] = {}
    top = None
    for row in _lines(stages, line or _line_length(stages), shapes):
        top = -row.height / 2 if top is None else top
        row.place(0, top + row.height / 2, centres)
        top += row.height + ROW
    return centres


def _line_length(stages: Sequence[Box]) -> float:
    """The line length that gives the diagram a window's shape. It grows in steps, so few edits rewrap it."""
    length = sum(stage.width + GAP for stage in stages)
    height = max(stage.height for stage in stages) + ROW
    wanted = max(_SHORTEST_LINE, math.sqrt(_ASPECT * length * height))
    line = _SHORTEST_LINE * 1.25 ** round(math.log(wanted / _SHORTEST_LINE, 1.25))
    return math.inf if length < 1.3 * line else line


def _lines(stages: Sequence[Box], length: float, shapes: dict[str, Shape]) -> list[Box]:
    lines: list[list[Box]] = [[]]
    used = 0.0
    for stage in stages:
        # A voter stays with its inputs, and a terminal never stands alone.
        may_lead = stage.node is None or shapes[stage.node] == "block"
        if used + stage.width > length and may_lead and lines[-1] and lines[-1][-1].node != START:
            lines.append([])
            used = 0.0
        lines[-1].append(stage)
        used += stage.width + GAP
    return [series(line) for line in lines]


def shelve(nodes: Sequence[str], centres: dict[str, Point]) -> None:
    """Puts nodes that have no links in rows below the others."""
    if not nodes:
        return
    xs = [x for x, _ in centres.values()]
    pitch = SIZES["block"][0] + GAP
    left = snapped(min(xs)) + 32
    top = snapped(max(y for _, y in centres.values())) + 2 * ROW
    across = max(4, int((max(xs) - left) // pitch) + 1, math.isqrt(len(nodes) // 2))
    for index, node in enumerate(nodes):
        centres[node] = (left + index % across * pitch, top + index // across * ROW)
