"""Sugiyama's layered drawing, for what is neither series nor parallel: bridges, meshes and unfinished parts."""

from itertools import groupby
from statistics import fmean

from selmaint_gui.diagram.layout.boxes import Box
from selmaint_gui.diagram.layout.geometry import GAP, ROW

# Columns that are joined by cross-links stand further apart, to give each link its own track.
_WIDE_GAP = 2 * GAP
_SWEEPS = 4
_MOST_LANES = 5_000


def stages(boxes: list[Box]) -> list[Box]:
    """Linked boxes as stages in series. Columns that hold several boxes are joined into one stage."""
    columns = _columns(boxes)
    _keep_lanes(columns)
    result = []
    for alone, run in groupby(columns, key=lambda column: len(column) == 1):
        if alone:
            result += [stage for (box,) in run for stage in box.stages()]
        else:
            result.append(_mesh(list(run)))
    return result


def _columns(boxes: list[Box]) -> list[list[Box]]:
    """Puts each box in the column after its last input. A box with no input goes just before the one it feeds."""
    waiting = {box: len(box.inputs) for box in boxes}
    order = [box for box in boxes if not box.inputs]
    depth = dict.fromkeys(boxes, 0)
    for box in order:
        for target in box.outputs:
            depth[target] = max(depth[target], depth[box] + 1)
            waiting[target] -= 1
            if not waiting[target]:
                order.append(target)
    columns: list[list[Box]] = [[] for _ in range(max(depth.values()) + 1)]
    for box in boxes:
        if box.outputs and not box.inputs and box is not boxes[0]:
            depth[box] = min(depth[target] for target in box.outputs) - 1
        columns[depth[box]].append(box)
    return columns


def _keep_lanes(columns: list[list[Box]]) -> None:
    """Puts an empty box in each column that a link passes, so that the link finds room there."""
    depth = {box: index for index, column in enumerate(columns) for box in column}
    allowance = _MOST_LANES
    for box in list(depth):
        for target in sorted(box.outputs, key=lambda other: other.rank):
            passed = columns[depth[box] + 1 : depth[target]]
            if not passed or len(passed) > allowance:
                continue
            allowance -= len(passed)
            last = box
            for column in passed:
                lane = Box(0, ROW, target.rank, inputs={last}, outputs={target})
                last.outputs.remove(target)
                last.outputs.add(lane)
                target.inputs.remove(last)
                target.inputs.add(lane)
                column.append(last := lane)


def _mesh(columns: list[list[Box]]) -> Box:
    """Sweeps to and fro, drawing each box towards the mean height of its neighbours."""
    heights: dict[Box, float] = {}
    for column in columns:
        heights |= _stacked(column, [0.0] * len(column))
    for sweep in range(_SWEEPS + 1):
        forwards = sweep % 2 == 0
        for column in columns[1:] if forwards else columns[-2::-1]:
            wanted = {}
            for box in column:
                near = [heights[other] for other in (box.inputs if forwards else box.outputs) if other in heights]
                wanted[box] = fmean(near) if near else heights[box]
            column.sort(key=wanted.__getitem__)
            heights |= _stacked(column, [wanted[box] for box in column])
    top = min(y - box.height / 2 for box, y in heights.items())
    bottom = max(y + box.height / 2 for box, y in heights.items())
    parts = []
    x = GAP / 2
    for column in columns:
        width = max(box.width for box in column)
        parts += [(box, x + (width - box.width) / 2, heights[box] - (top + bottom) / 2) for box in column]
        x += width + _WIDE_GAP
    return Box(x - _WIDE_GAP + GAP / 2, bottom - top, parts=parts)


def _stacked(column: list[Box], wanted: list[float]) -> dict[Box, float]:
    """The heights nearest to those wanted at which the boxes keep their order and do not overlap.

    With each box's offset in a tight stack taken off, this is isotonic regression, solved by pooling neighbours.
    """
    offsets = []
    y = 0.0
    for box in column:
        offsets.append(y + box.height / 2)
        y += box.height + ROW / 2
    pools: list[tuple[float, int]] = []
    for want, offset in zip(wanted, offsets, strict=True):
        total = want - offset
        count = 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            earlier = pools.pop()
            total = total + earlier[0]
            count = count + earlier[1]
        pools.append((total, count))
    step = ROW / 4
    tops = [round(total / count / step) * step for total, count in pools for _ in range(count)]
    return {box: top + offset for box, top, offset in zip(column, tops, offsets, strict=True)}
