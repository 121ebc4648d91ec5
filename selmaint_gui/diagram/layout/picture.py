"""A diagram's geometry: where its nodes and links lie, and what is at a point."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import chain, pairwise

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF

from selmaint_engine.model import Diagram
from selmaint_gui.diagram.layout.geometry import SIZES, Edge, Point, Shape, shapes_of
from selmaint_gui.diagram.layout.routing import Frame, Route, route


class Picture:
    """An immutable layout. A name with a centre but no node is a component that has no block yet."""

    def __init__(self, diagram: Diagram, centres: Mapping[str, Point], edges: Iterable[Edge] | None = None) -> None:
        self.diagram = diagram
        self.centres = centres
        self.shapes: dict[str, Shape] = dict.fromkeys(centres, "block")
        self.shapes.update(shapes_of(diagram))
        self.frames: dict[str, Frame] = {}
        for node, (x, y) in centres.items():
            width, height = SIZES[self.shapes[node]]
            self.frames[node] = (x - width / 2, y - height / 2, x + width / 2, y + height / 2)
        self.routes: dict[Edge, Route] = route(diagram, self.frames, edges if len(diagram.nodes) > 2 else ())

    @cached_property
    def _nodes(self) -> tuple[list[str], np.ndarray]:
        return list(self.frames), np.array(list(self.frames.values()), dtype=float).reshape(-1, 4)

    @cached_property
    def _segments(self) -> tuple[list[Edge], np.ndarray]:
        """Each straight piece of a link, as a frame of no width or no height."""
        edges = [edge for edge, corners in self.routes.items() for _ in corners[1:]]
        pieces = chain.from_iterable(a + b for corners in self.routes.values() for a, b in pairwise(corners))
        ends = np.fromiter(pieces, float).reshape(-1, 2, 2)
        return edges, np.hstack([ends.min(axis=1), ends.max(axis=1)])

    @cached_property
    def bounds(self) -> QRectF:
        frames = np.vstack([self._nodes[1], self._segments[1]])
        return QRectF(QPointF(*frames[:, :2].min(axis=0).tolist()), QPointF(*frames[:, 2:].max(axis=0).tolist()))

    def rect(self, node: str) -> QRectF:
        left, top, right, bottom = self.frames[node]
        return QRectF(left, top, right - left, bottom - top)

    def rect_of(self, nodes: Iterable[str]) -> QRectF:
        united = QRectF()
        for node in nodes:
            united |= self.rect(node)
        return united

    def port(self, node: str, output: bool) -> QPointF:
        return QPointF(self.frames[node][2 if output else 0], self.centres[node][1])

    def nodes_in(self, area: QRectF) -> list[str]:
        names, frames = self._nodes
        return [names[index] for index in _touching(frames, area).tolist()]

    def edges_in(self, area: QRectF) -> list[Edge]:
        edges, frames = self._segments
        return list(dict.fromkeys(edges[index] for index in _touching(frames, area).tolist()))

    def pieces_in(self, area: QRectF) -> list[QLineF]:
        """The straight pieces of the links in an area."""
        frames = self._segments[1]
        return list(map(QLineF, *frames[_touching(frames, area)].T.tolist()))

    def node_at(self, point: QPointF, reach: float = 0.0) -> str | None:
        """The nearest node within `reach`; the uppermost, where they overlap."""
        names, frames = self._nodes
        distances = _distances(frames, point)[::-1]
        return names[-1 - int(distances.argmin())] if distances.min() <= reach else None

    def edges_at(self, point: QPointF, reach: float) -> list[Edge]:
        """The links that the nearest wire within `reach` carries."""
        edges, frames = self._segments
        distances = _distances(frames, point)
        if not edges or distances.min() > reach:
            return []
        return list(dict.fromkeys(edges[index] for index in np.flatnonzero(distances <= distances.min() + 1e-6)))

    def neighbour(self, node: str, dx: int, dy: int) -> str | None:
        """The node that an arrow key leads to: along a link if there is one, or else the nearest in that direction."""
        x, y = self.centres[node]
        linked = (self.diagram.outputs if dx > 0 else self.diagram.inputs).get(node) if dx else None
        if linked:
            return min(linked, key=lambda other: abs(self.centres[other][1] - y))
        costs = {
            other: ahead + 3 * abs((u - x) * dy + (v - y) * dx)
            for other, (u, v) in self.centres.items()
            if (ahead := (u - x) * dx + (v - y) * dy) > 0
        }
        return min(costs, key=costs.__getitem__, default=None)


def _touching(frames: np.ndarray, area: QRectF) -> np.ndarray:
    left, top, right, bottom = frames.T
    return np.flatnonzero(
        (left <= area.right()) & (right >= area.left()) & (top <= area.bottom()) & (bottom >= area.top())
    )


def _distances(frames: np.ndarray, point: QPointF) -> np.ndarray:
    here = np.array([point.x(), point.y()])
    return np.hypot(*(np.clip(here, frames[:, :2], frames[:, 2:]) - here).T)
