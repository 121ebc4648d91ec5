"""Sizes on the canvas, in pixels at 100 % zoom."""

from typing import Literal

from selmaint_engine.model import END, START, Diagram

Point = tuple[float, float]
Edge = tuple[str, str]
Shape = Literal["terminal", "block", "voter", "junction"]

SIZES: dict[Shape, Point] = {"terminal": (64, 28), "block": (128, 48), "voter": (48, 48), "junction": (16, 16)}
GRID = 8
# This is the distance between neighbours in series.
GAP = 40
# This is the distance from one parallel branch to the next.
ROW = 64
# Stored positions are limited to this, beyond which Qt cannot paint.
FARTHEST = 1e7


def shapes_of(diagram: Diagram) -> dict[str, Shape]:
    shapes: dict[str, Shape] = dict.fromkeys(diagram.nodes, "block")
    for voter in diagram.voters:
        shapes[voter.name] = "junction" if voter.needed == 1 else "voter"
    shapes[START] = shapes[END] = "terminal"
    return shapes


def snapped(value: float) -> float:
    return float(round(value / GRID) * GRID)
