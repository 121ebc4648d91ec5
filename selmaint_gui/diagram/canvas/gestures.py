"""What the mouse does between press and release. Points are in the diagram's coordinates."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from selmaint_engine.model import END, START
from selmaint_gui.diagram.canvas.viewport import Viewport
from selmaint_gui.diagram.drawing.painting import Artist
from selmaint_gui.diagram.editing import wiring
from selmaint_gui.diagram.editing.editor import Editor
from selmaint_gui.diagram.layout.geometry import Edge, Point, snapped
from selmaint_gui.diagram.layout.picture import Picture

# The pointer is on a link or a port when it is within this many screen pixels of it.
REACH = 8
_MOST_LIVE_LINKS = 300


def wire_at(view: Viewport, point: QPointF, for_voter: bool = False, apart_from: Sequence[str] = ()) -> list[Edge]:
    """The links that a node dropped here would go into."""
    edges = view.picture.edges_at(point, REACH / view.zoom)
    if any(end in apart_from for edge in edges for end in edge):
        return []
    return wiring.one_wire(view.picture.diagram, edges, for_voter)


class Gesture:
    """A drag in progress. `hint` says what releasing would do or, if `objects` is true, why it is refused."""

    hint = ""
    objects = False
    scrolls = True  # whether the view follows the pointer past its edge

    def __init__(self, view: Viewport, editor: Editor, start: QPointF) -> None:
        self.view = view
        self.editor = editor
        self.start = start
        self.point = start

    def move(self, point: QPointF, free: bool) -> None:
        """Follows the pointer. With `free`, nothing snaps to the grid or to other nodes."""
        self.point = point

    def finish(self) -> None:
        """Carries the gesture out. One that is cancelled is simply dropped."""

    def paint(self, painter: QPainter) -> None:
        """Shows the gesture over the diagram."""


class Pan(Gesture):
    scrolls = False

    def move(self, point: QPointF, free: bool) -> None:
        self.view.pan((point - self.start) * self.view.zoom)


class Band(Gesture):
    """Adds the nodes that a rectangle touches to the selection."""

    def _area(self) -> QRectF:
        return QRectF(self.start, self.point).normalized()

    def finish(self) -> None:
        self.editor.select([*self.editor.nodes, *self.view.picture.nodes_in(self._area())])

    def paint(self, painter: QPainter) -> None:
        view = self.view
        accent = self.view.look.colors.accent
        touched = view.picture.nodes_in(self._area() & view.visible_area)
        Artist(painter, view.picture, view.look, view.zoom).selection(touched)
        veil = QColor(accent)
        veil.setAlpha(30)
        painter.setPen(QPen(accent, 0))
        painter.setBrush(veil)
        painter.drawRect(self._area())


class Move(Gesture):
    """Drags the selection. The node under the pointer snaps into line with others, or else to the grid."""

    def __init__(self, view: Viewport, editor: Editor, start: QPointF, grabbed: str) -> None:
        super().__init__(view, editor, start)
        self._grabbed = grabbed
        self._nodes = editor.nodes
        picture = view.picture
        group = frozenset(editor.nodes)
        self._edges = [edge for edge in picture.routes if not group.isdisjoint(edge)]
        self._others = [picture.centres[node] for node in picture.nodes_in(view.visible_area) if node not in group]
        loose = all(group.issuperset(edge) for edge in self._edges)
        self._insertable = group.isdisjoint((START, END)) and (loose or len(group) == 1)
        self._shift: Point = (0, 0)
        self._guides: list[QLineF] = []
        self._wire: list[Edge] = []
        self._moved = picture
        view.lift(group)

    def move(self, point: QPointF, free: bool) -> None:
        picture = self.view.picture
        x, y = picture.centres[self._grabbed]
        wanted = (x + point.x() - self.start.x(), y + point.y() - self.start.y())
        self._guides = []
        u, v = (float(round(value)) for value in wanted) if free else self._snap(wanted)
        if self._insertable and not free:
            is_voter = picture.shapes[self._grabbed] != "block"
            self._wire = wire_at(self.view, point, is_voter, self._nodes)
        else:
            self._wire = []
        self.hint = "Release to insert it into this link. Hold Alt to only move it." if self._wire else ""
        if (shift := (u - x, v - y)) != self._shift:
            self._shift = shift
            moved = {n: (picture.centres[n][0] + shift[0], picture.centres[n][1] + shift[1]) for n in self._nodes}
            edges = self._edges if len(self._edges) <= _MOST_LIVE_LINKS else ()
            self._moved = Picture(picture.diagram, {**picture.centres, **moved}, edges)

    def _snap(self, wanted: Point) -> Point:
        result = []
        partners = []
        for axis in (0, 1):
            lined = [other for other in self._others if abs(other[axis] - wanted[axis]) * self.view.zoom < REACH]
            partner = min(lined, key=lambda other: math.dist(other, wanted), default=None)
            result.append(snapped(wanted[axis]) if partner is None else partner[axis])
            partners += [partner] if partner else []
        self._guides = [QLineF(*partner, result[0], result[1]) for partner in partners]
        return result[0], result[1]

    def finish(self) -> None:
        if self._wire:
            self.editor.insert(self._nodes, self._wire)
        else:
            self.editor.move(self._nodes, self._shift)

    def paint(self, painter: QPainter) -> None:
        view = self.view
        moved = self._moved
        accent = self.view.look.colors.accent
        painter.setPen(QPen(accent, 0, Qt.PenStyle.DashLine))
        painter.drawLines([] if self._wire else self._guides)
        Artist(painter, view.picture, view.look, view.zoom).links(self._wire, accent, 4)
        artist = Artist(painter, moved, view.look, view.zoom)
        if self._wire:
            painter.setOpacity(0.7)
        else:
            artist.links(edge for edge in self._edges if edge in moved.routes)
        shown = [node for node in self._nodes if moved.rect(node).intersects(view.visible_area)]
        artist.nodes(shown)
        artist.selection(shown)
        painter.setOpacity(1)


class Connect(Gesture):
    """Draws a link from a port to whichever node it is released on."""

    hint = "Release on a block, a voter or a terminal to link to it."

    def __init__(self, view: Viewport, editor: Editor, start: QPointF, node: str, output: bool) -> None:
        super().__init__(view, editor, start)
        self._node = node
        self._output = output
        self._other: str | None = None

    def _ends(self, other: str) -> Edge:
        return (self._node, other) if self._output else (other, self._node)

    def move(self, point: QPointF, free: bool) -> None:
        self.point = point
        other = self.view.picture.node_at(point, 2 * REACH / self.view.zoom)
        other = None if other == self._node else other
        if other != self._other:
            self._other = other
            fault = wiring.link_fault(self.view.picture.diagram, *self._ends(other)) if other else ""
            self.objects = bool(fault)
            self.hint = fault or ("Release to link {} to {}.".format(*self._ends(other)) if other else Connect.hint)

    def finish(self) -> None:
        if self._other is not None:
            self.editor.link(*self._ends(self._other))

    def paint(self, painter: QPainter) -> None:
        view = self.view
        picture = self.view.picture
        color = view.look.colors.bad if self.objects else view.look.colors.accent
        here = picture.port(self._node, self._output)
        there = self.point if self._other is None else picture.port(self._other, not self._output)
        bend = QPointF(max(40, abs(there.x() - here.x()) / 2) * (1 if self._output else -1), 0)
        path = QPainterPath(here)
        path.cubicTo(here + bend, there - bend, there)
        style = Qt.PenStyle.DashLine if self.objects else Qt.PenStyle.SolidLine
        painter.strokePath(path, QPen(color, max(2.0, 2 / view.zoom), style))
        if self._other is not None:
            Artist(painter, picture, view.look, view.zoom).selection([self._other], color)
