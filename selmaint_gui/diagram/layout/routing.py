"""Right-angled links that go round blocks, and share a wire only where that reads true.

The links that fan out of one node, or into one, form a bundle on one vertical trunk. A cross-link, whose ends both
have other links, takes a track of its own.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from selmaint_engine.model import Diagram
from selmaint_gui.diagram.layout.geometry import GAP, GRID, Edge, Point

Frame = tuple[float, float, float, float]  # left, top, right, bottom
Route = tuple[Point, ...]
_Ends = tuple[Edge, float, float, float, float]  # a link, and the x and y of its two ports

_STUB = GAP / 2
_CELL = 512
_MOST_TRACKS = 8


@dataclass(slots=True)
class _Bundle:
    """`source` or `target` is the node that all its links share. A cross-link has both."""

    source: str | None
    target: str | None
    edges: list[Edge] = field(default_factory=list)


def route(diagram: Diagram, frames: Mapping[str, Frame], edges: Iterable[Edge] | None = None) -> dict[Edge, Route]:
    """The corners of each link, or of those in `edges`, from the source's right side to the target's left."""
    router = _Router(frames)
    if edges is None:
        edges = ((source, target) for source, targets in diagram.outputs.items() for target in targets)
    for bundle in _bundles(diagram, edges):
        router.add(bundle)
    return router.routes


def _bundles(diagram: Diagram, edges: Iterable[Edge]) -> list[_Bundle]:
    outputs = diagram.outputs
    inputs = diagram.inputs
    bundles: dict[tuple[str | None, str | None], _Bundle] = {}
    buses: dict[str, str | None] = {}
    for edge in edges:
        source, target = edge
        key: tuple[str | None, str | None]
        if len(inputs[target]) == 1:
            key = (source, None)
        elif len(outputs[source]) == 1:
            key = (None, target)
        else:
            if source not in buses:
                buses |= _bus(diagram, source)
            key = edge if buses[source] is None else (None, buses[source])
        if key not in bundles:
            bundles[key] = _Bundle(*key)
        bundles[key].edges.append(edge)
    return sorted(bundles.values(), key=lambda bundle: bundle.source is not None and bundle.target is not None)


def is_cross_link(diagram: Diagram, edge: Edge) -> bool:
    source, target = edge
    return (
        len(diagram.outputs[source]) > 1 and len(diagram.inputs[target]) > 1 and _bus(diagram, source)[source] is None
    )


def _bus(diagram: Diagram, source: str) -> dict[str, str | None]:
    """Finds a shared trunk where every node of a group feeds every node of the next. One target names it."""
    targets = set(diagram.outputs[source])
    first = diagram.outputs[source][0]
    sources = set(diagram.inputs[first])
    if all(set(diagram.inputs[t]) == sources for t in targets) and all(
        set(diagram.outputs[s]) == targets for s in sources
    ):
        return dict.fromkeys(sources, first)
    return {source: None}


class _Router:
    def __init__(self, frames: Mapping[str, Frame]) -> None:
        self.routes: dict[Edge, Route] = {}
        self._frames = frames
        self._trunks: dict[int, list[tuple[float, float, _Bundle]]] = {}
        self._runs: dict[tuple[int, int], list[tuple[float, float, Edge]]] = {}
        # Links are added to the spatial index only when it is searched, which most diagrams never need.
        self._unfiled_long: list[Edge] = []
        self._unfiled_short: list[Edge] = []

    @cached_property
    def _sides(self) -> np.ndarray:
        return np.array(list(self._frames.values()), dtype=float).T.copy()

    def add(self, bundle: _Bundle) -> None:
        forwards: list[_Ends] = []
        others: list[_Ends] = []
        for edge in bundle.edges:
            (_, top, x1, bottom) = self._frames[edge[0]]
            (x2, over, _, under) = self._frames[edge[1]]
            ends = (edge, x1, (top + bottom) / 2, x2, (over + under) / 2)
            (forwards if x2 > x1 else others).append(ends)
        if others:
            self._detour(bundle, others)
        for ends in self._direct(bundle, forwards) if forwards else ():
            self._detour(bundle, [ends])

    def _direct(self, bundle: _Bundle, links: list[_Ends]) -> list[_Ends]:
        """Routes links with at most one jog, on a common trunk. Returns those that something stands in the way of."""
        _, starts, ys, stops, levels = zip(*links, strict=True)
        left = max(starts)
        right = min(stops)
        top = min(ys + levels)
        bottom = max(ys + levels)
        crossing = bundle.source is not None and bundle.target is not None
        stub = min(_STUB, (right - left) / 2)
        if right <= left:
            return [ends for link in links for ends in self._direct(bundle, [link])]
        trunk = left + stub if bundle.source is not None else right - stub
        if top < bottom:
            early = _tracks(left + stub, right - GRID, 1)
            late = _tracks(right - stub, left + GRID, -1)
            for x in chain(early, late) if bundle.source is not None else chain(late, early):
                if self._trunk_is_free(bundle, x, top, bottom) and not (crossing and self._shared(links[0], x)):
                    trunk = x
                    break
            else:
                if crossing and right - left >= GAP:
                    return links
            self._trunks.setdefault(round(trunk / 4), []).append((top, bottom, bundle))
        blocked = []
        short = max(stops) - min(starts) <= GAP
        for link in links:
            edge, x1, y1, x2, y2 = link
            if not short and (self._is_blocked(edge, x1, trunk, y1) or self._is_blocked(edge, trunk, x2, y2)):
                blocked.append(link)
            else:
                self._keep(edge, ((x1, y1), (x2, y2)) if y1 == y2 else ((x1, y1), (trunk, y1), (trunk, y2), (x2, y2)))
        return blocked

    def _is_blocked(self, edge: Edge, left: float, right: float, y: float) -> bool:
        """Whether a node lies across a run. A run no longer than the usual gap needs no search."""
        return right - left > GAP and (self._hits(left, y, right, y) or self._run_is_taken(edge, left, right, y))

    def _detour(self, bundle: _Bundle, links: list[_Ends]) -> None:
        """Routes links out to a free lane, along it, and back in."""
        edges, starts, ys, stops, levels = zip(*links, strict=True)
        out = max(starts) + _STUB
        back = min(stops) - _STUB
        if back <= out and max(starts) < min(stops):
            out = max(starts) + GRID
            back = min(stops) - GRID
        lane = self._lane(edges[0], min(out, back), max(out, back), sum(ys) / len(ys), sum(levels) / len(levels))
        out = self._claim(bundle, out, 1, min(*ys, lane), max(*ys, lane))
        back = self._claim(bundle, back, -1, min(*levels, lane), max(*levels, lane))
        for edge, x1, y1, x2, y2 in links:
            self._keep(edge, _pruned([(x1, y1), (out, y1), (out, lane), (back, lane), (back, y2), (x2, y2)]))

    def _keep(self, edge: Edge, corners: Route) -> None:
        self.routes[edge] = corners
        (self._unfiled_short if 0 < corners[-1][0] - corners[0][0] <= GAP else self._unfiled_long).append(edge)

    def _claim(self, bundle: _Bundle, x: float, direction: int, top: float, bottom: float) -> float:
        tracks = (x + direction * step * GRID for step in (0, -1, *range(1, 3 * _MOST_TRACKS)))
        x = next((track for track in tracks if self._trunk_is_free(bundle, track, top, bottom)), x)
        self._trunks.setdefault(round(x / 4), []).append((top, bottom, bundle))
        return x

    def _trunk_is_free(self, bundle: _Bundle, x: float, top: float, bottom: float) -> bool:
        for low, high, other in self._trunks.get(round(x / 4), ()):
            if low <= bottom and top <= high:
                same_source = bundle.source is not None and bundle.source == other.source
                if not (same_source or (bundle.target is not None and bundle.target == other.target)):
                    return False
        return not self._hits(x, top, x, bottom)

    def _hits(self, left: float, top: float, right: float, bottom: float) -> bool:
        lefts, tops, rights, bottoms = self._sides
        return bool(((lefts < right) & (rights > left) & (tops < bottom + 2) & (bottoms > top - 2)).any())

    def _shared(self, link: _Ends, trunk: float) -> bool:
        edge, x1, y1, x2, y2 = link
        self._file(self._unfiled_short)
        return self._run_is_taken(edge, x1, trunk, y1) or self._run_is_taken(edge, trunk, x2, y2)

    def _file(self, edges: list[Edge]) -> None:
        for known in edges:
            for (x1, y1), (x2, y2) in pairwise(self.routes[known]):
                if y1 == y2:
                    low, high = (x1, x2) if x1 < x2 else (x2, x1)
                    for cell in _cells(low, high):
                        self._runs.setdefault((cell, round(y1 / 4)), []).append((low, high, known))
        edges.clear()

    def _run_is_taken(self, edge: Edge, left: float, right: float, y: float) -> bool:
        """Whether a link with neither end in common already runs along this stretch."""
        self._file(self._unfiled_long)
        return any(
            low < right and left < high and other[0] != edge[0] and other[1] != edge[1]
            for cell in _cells(left, right)
            for low, high, other in self._runs.get((cell, round(y / 4)), ())
        )

    def _lane(self, edge: Edge, left: float, right: float, y1: float, y2: float) -> float:
        """A height at which nothing stands between `left` and `right`: near the link's ends, and roomy if it can be."""
        lefts, tops, rights, bottoms = self._sides
        between = (lefts < right) & (rights > left)
        order = np.argsort(tops[between])
        lows = np.concatenate([[-np.inf], np.maximum.accumulate(bottoms[between][order])])
        highs = np.concatenate([tops[between][order], [np.inf]])
        lows = lows[free := highs - lows >= 12]
        highs = highs[free]
        margin = np.minimum((highs - lows) / 2, GAP)
        middle = (y1 + y2) / 2
        lanes = np.clip(middle, lows + margin, highs - margin)
        costs = abs(lanes - y1) + abs(lanes - y2) + abs(lanes - middle) / 8 + 8 * (GAP - margin)
        ranked = np.argsort(costs, kind="stable")[:_MOST_TRACKS].tolist()
        for gap in ranked:
            for step in (0, 1, -1, 2, -2, 3, -3):
                y = float(lanes[gap]) + step * GRID
                if lows[gap] + 4 <= y <= highs[gap] - 4 and not self._run_is_taken(edge, left, right, y):
                    return y
        return float(lanes[ranked[0]])


def _tracks(first: float, limit: float, direction: int) -> Iterator[float]:
    count = min(_MOST_TRACKS, max(1, int((limit - first) * direction // GRID) + 1))
    for step in range(count):
        yield first + direction * step * GRID


def _cells(left: float, right: float) -> range:
    return range(int(left // _CELL), int(right // _CELL) + 1)


def _pruned(corners: list[Point]) -> Route:
    """Drops the points at which the route does not turn."""
    kept = [corners[0]]
    for here, after in pairwise(corners[1:]):
        if not (kept[-1][0] == here[0] == after[0] or kept[-1][1] == here[1] == after[1]):
            kept.append(here)
    return (*kept, corners[-1])
