"""Paints a diagram, alike on the canvas, in picture files and in the report."""

from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QGuiApplication, QPainter, QPainterPath, QPen, QPolygonF

from selmaint_engine.model import END, START
from selmaint_gui.diagram.drawing import standby
from selmaint_gui.diagram.drawing.look import Look
from selmaint_gui.diagram.layout.geometry import GAP, SIZES, Edge, Shape
from selmaint_gui.diagram.layout.picture import Picture
from selmaint_gui.diagram.layout.routing import Route, is_cross_link
from selmaint_gui.widgets.theme import blend

# Badges and rings reach this far beyond a node.
MARGIN = 16
# Below this zoom a node shows only its name, in larger letters.
READABLE_ZOOM = 0.45
# Below this zoom a node shows no text.
_NAMED_ZOOM = 0.24
CORNER = 7

_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextSingleLine | Qt.TextFlag.TextDontClip


@lru_cache
def font(size: int, bold: bool = False) -> QFont:
    """The diagram's font. It is not hinted, so that text keeps its width at every zoom."""
    result = QFont(QGuiApplication.font())
    result.setPixelSize(size)
    result.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    result.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return result


@lru_cache(maxsize=1 << 14)
def _fitted(text: str, width: float, sizes: tuple[int, ...], bold: bool) -> tuple[str, QFont, float]:
    """The text in the largest size that fits, or else cut in the middle, as tags tend to differ at their ends."""
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in text[:300]).split())
    for size in sizes:
        metrics = QFontMetricsF(font(size, bold))
        if metrics.horizontalAdvance(text) <= width:
            break
    else:
        text = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, width)
    return text, font(size, bold), metrics.horizontalAdvance(text)


def _tag_width(text: str, room: float) -> float:
    return _fitted(text, room, (10,), False)[2] + 10


def _outline(picture: Picture, node: str, grown: float = 0.0) -> tuple[QRectF, float]:
    """A node's rectangle, and the radius of its corners."""
    rect = picture.rect(node).adjusted(-grown, -grown, grown, grown)
    return rect, CORNER + grown if picture.shapes[node] == "block" else rect.height() / 2


def wire(corners: Route) -> QPainterPath:
    """A link's path. Its corners are rounded, to show which way a branch leaves a trunk."""
    path = QPainterPath(QPointF(*corners[0]))
    for (x0, y0), (x, y), (x1, y1) in zip(corners, corners[1:], corners[2:], strict=False):
        before = abs(x - x0) + abs(y - y0)
        after = abs(x1 - x) + abs(y1 - y)
        if radius := min(8, before / 2, after / 2):
            path.lineTo(x + (x0 - x) * radius / before, y + (y0 - y) * radius / before)
            path.quadTo(x, y, x + (x1 - x) * radius / after, y + (y1 - y) * radius / after)
    path.lineTo(*corners[-1])
    return path


class Artist:
    """Paints in the diagram's own coordinates. `zoom` only decides how much detail is worth drawing."""

    def __init__(self, painter: QPainter, picture: Picture, look: Look, zoom: float = 1.0) -> None:
        self._painter = painter
        self._picture = picture
        self._look = look
        self._zoom = zoom
        self._colors = colors = look.colors
        self._detailed = zoom >= READABLE_ZOOM
        self._border = blend(colors.grid, colors.muted, 0.45)
        self._wire = blend(colors.surface, colors.muted, 0.85)
        self._standby_fill = blend(colors.surface, colors.accent, 0.07)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def all_in(self, area: QRectF, leaving_out: Collection[str] = ()) -> None:
        area = area.adjusted(-MARGIN, -MARGIN, MARGIN, MARGIN)
        if self._zoom < _NAMED_ZOOM:
            self.from_afar(area)
            return
        self._standby_frames(area)
        edges = self._picture.edges_in(area)
        self.links(edge for edge in edges if edge[0] not in leaving_out and edge[1] not in leaving_out)
        self.nodes(node for node in self._picture.nodes_in(area) if node not in leaving_out)

    def _standby_frames(self, area: QRectF) -> None:
        painter = self._painter
        c = self._colors
        for group in self._look.project.standby_groups:
            if not (frame := standby.frame_of(self._picture, group)).intersects(area):
                continue
            painter.setPen(QPen(blend(c.surface, c.accent, 0.7), 1, Qt.PenStyle.DashLine))
            painter.setBrush(self._standby_fill)
            painter.drawRoundedRect(frame, CORNER, CORNER)
            self._tag(standby.caption_of(group), QPointF(frame.center().x(), frame.bottom() + 1), c.accent, 160)

    def _tag(self, text: str, centre: QPointF, border: QColor, room: float) -> None:
        """A few words in a small rounded box."""
        if self._detailed:
            box = QRectF(0, 0, _tag_width(text, room), 14)
            box.moveCenter(centre)
            self._painter.setPen(QPen(border, 1))
            self._painter.setBrush(self._colors.surface)
            self._painter.drawRoundedRect(box, 7, 7)
            self._text(box.adjusted(4, 0, -4, 0), text, self._colors.text, (10,))

    def from_afar(self, area: QRectF, with_links: bool = True) -> None:
        """Paints nodes as plain rectangles, with one call for each colour, which keeps a large plant quick."""
        painter = self._painter
        picture = self._picture
        look = self._look
        c = self._colors
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, not with_links)
        if with_links:
            painter.setPen(QPen(self._border, 0))
            painter.drawLines(picture.pieces_in(area))
        tint = c.series[look.shading.series]
        plain = blend(c.surface, c.muted, 0.2 if look.shades else 0.45)
        steps = [blend(plain, tint, step / 8) for step in range(9)]
        fills = [*steps, c.bad, c.series[3], c.accent, c.muted]
        failed = 9
        highlighted = 10
        others = {"voter": 11, "junction": 12, "terminal": 12}
        groups: list[list[QRectF]] = [[] for _ in fills]
        nodes = picture.nodes_in(area)
        for node in nodes:
            if (unit := look.unit(node)) is None:
                fill = others.get(picture.shapes[node], 0)
            elif unit.name in look.highlighted:
                fill = highlighted
            elif shade := look.shades.get(unit.name):
                fill = round(8 * shade.depth)
            else:
                fill = failed if unit.name in look.failed and not look.shades else 0
            groups[fill].append(picture.rect(node))
        painter.setPen(Qt.PenStyle.NoPen)
        for color, rects in zip(fills, groups, strict=True):
            painter.setBrush(color)
            painter.drawRects(rects)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for node in nodes if look.problems else ():
            self._badges(node)

    def links(self, edges: Iterable[Edge], color: QColor | None = None, width: float = 1.5) -> None:
        painter = self._painter
        routes = self._picture.routes
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if not self._detailed:
            painter.setPen(QPen(color or self._wire, 0 if color is None else width / self._zoom))
            pieces = {a + b for edge in edges for a, b in pairwise(routes[edge])}
            painter.drawLines([QLineF(*piece) for piece in pieces])
            return
        painter.setPen(QPen(color or self._wire, width))
        edges = list(edges)
        for edge in edges:
            painter.drawPath(wire(routes[edge]))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(color or self._wire)
        for edge in edges:
            self._arrows(edge, routes[edge])

    def _arrows(self, edge: Edge, corners: Route) -> None:
        """Paints an arrowhead where a link ends, and another along it where its direction is unclear."""
        if self._picture.shapes[edge[1]] != "junction":
            self._arrow(*corners[-1], 1, 0)
        if len(corners) == 6 or (len(corners) == 4 and is_cross_link(self._picture.diagram, edge)):
            (x0, y0), (x1, y1) = corners[len(corners) // 2 - 1 : len(corners) // 2 + 1]
            if (length := abs(x1 - x0) + abs(y1 - y0)) >= GAP / 2:
                dx = (x1 - x0) / length
                dy = (y1 - y0) / length
                self._arrow((x0 + x1) / 2 + 3 * dx, (y0 + y1) / 2 + 3 * dy, dx, dy)

    def _arrow(self, x: float, y: float, dx: float, dy: float) -> None:
        wings = (QPointF(x - 7 * dx + side * dy, y - 7 * dy - side * dx) for side in (-3.5, 3.5))
        self._painter.drawPolygon(QPolygonF([QPointF(x, y), *wings]))

    def nodes(self, nodes: Iterable[str]) -> None:
        for node in nodes:
            shape = self._picture.shapes[node]
            if shape == "block":
                self._block(node)
            elif shape == "junction":
                self._painter.setPen(QPen(self._wire, 1.5))
                self._painter.drawLine(self._picture.port(node, False), self._picture.port(node, True))
                self._shape(node, self._wire, self._wire, grown=-3)
            else:
                self._round(node)
            self._badges(node)

    def selection(self, nodes: Sequence[str], color: QColor | None = None) -> None:
        """Draws a ring round nodes that are painted already, then repaints their badges over it."""
        self._painter.setPen(QPen(color or self._colors.accent, max(2.0, 2 / self._zoom)))
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        if not self._detailed:
            self._painter.drawRects([self._picture.rect(node) for node in nodes])
            return
        for node in nodes:
            rect, radius = _outline(self._picture, node, 1)
            self._painter.drawRoundedRect(rect, radius, radius)
        for node in nodes:
            self._badges(node)

    def ghost(self, centre: QPointF, shape: Shape) -> None:
        """The outline of a node that is not there yet."""
        rect = QRectF(0, 0, *SIZES[shape])
        accent = self._colors.accent
        rect.moveCenter(centre)
        radius = CORNER if shape == "block" else rect.height() / 2
        self._painter.setPen(QPen(accent, 1.5, Qt.PenStyle.DashLine))
        self._painter.setBrush(blend(self._colors.surface, accent, 0.08))
        self._painter.drawRoundedRect(rect, radius, radius)
        self._text(rect, "+", accent, (22,))

    def _shape(self, node: str, fill: QColor, border: QColor | QPen, grown: float = 0.0) -> QRectF:
        rect, radius = _outline(self._picture, node, grown)
        self._painter.setPen(border if isinstance(border, QPen) else QPen(border, 1 if self._detailed else 0))
        self._painter.setBrush(fill)
        if self._detailed or radius > CORNER + grown:
            self._painter.drawRoundedRect(rect, radius, radius)
        else:
            self._painter.drawRect(rect)
        return rect

    def _text(self, rect: QRectF, text: str, color: QColor, sizes: tuple[int, ...], bold: bool = False) -> None:
        if self._detailed or (self._zoom >= _NAMED_ZOOM and sizes[0] >= 20):
            text, chosen, _ = _fitted(text, rect.width(), sizes, bold)
            self._painter.setFont(chosen)
            self._painter.setPen(color)
            self._painter.drawText(rect, _CENTRED, text)

    def _round(self, node: str) -> None:
        c = self._colors
        if node in (START, END):
            sizes = (11,) if self._detailed else (20, 18, 16, 14)
            self._text(self._shape(node, c.muted, c.muted).adjusted(4, 0, -4, 0), node, c.surface, sizes, bold=True)
        else:
            rect = self._shape(node, blend(c.surface, c.accent, 0.12), QPen(c.accent, 1.5)).adjusted(3, 0, -3, 0)
            self._text(
                rect,
                "{}/{}".format(*self._look.vote(node)),
                c.text,
                (15, 13, 11, 9, 7) if self._detailed else (22, 19),
                bold=True,
            )

    def _block(self, node: str) -> None:
        c = self._colors
        look = self._look
        unit = look.unit(node)
        name = unit.name if unit else node
        failed = name in look.failed
        shade = look.shades.get(name)
        fill = c.surface
        ink = c.text
        note = c.bad if failed else c.muted
        border = QPen(c.bad if failed else self._border, (1.8 if failed else 1) if self._detailed else 0)
        if shade:
            fill = blend(fill, c.series[look.shading.series], 0.03 + 0.42 * shade.depth)
            note = blend(note, c.text, 0.6)
        elif failed:
            fill = blend(fill, c.bad, 0.1)
        if node not in self._picture.diagram.outputs:
            border.setStyle(Qt.PenStyle.DashLine)
            ink = c.muted
        if name in look.highlighted:
            self._shape(node, blend(c.surface, c.series[3], 0.4), QPen(c.series[3], 3), max(6, 3 / self._zoom))
        elif look.highlighted:
            ink, note = (blend(fill, color, 0.55) for color in (ink, note))
        if unit and unit.is_assembly:  # A second sheet shows from behind an assembly.
            self._painter.translate(4, 4)
            self._shape(node, fill, border)
            self._painter.translate(-4, -4)
        if (duty := look.duties.get(name)) and self._detailed:
            runs = duty == "duty"
            standby.paint_switch(self._painter, self._picture, node, c.accent, self._standby_fill, closed=runs)
        rect = self._shape(node, fill, border)
        if not self._detailed:
            self._text(rect.adjusted(4, 0, -4, 0), node, ink, (26, 22, 19))
            return
        if name in look.repeated:  # Double sides mark a component that has several blocks.
            for x in (rect.left() + 6, rect.right() - 6):
                self._painter.drawLine(QLineF(x, rect.top(), x, rect.bottom()))
        inset = 9 if name in look.repeated else 5
        skip = 0 if self._zoom < 0.8 else 2  # A zoomed-out view needs larger letters.
        self._text(rect.adjusted(inset, 7, -inset, -22), node, ink, (16, 14, 13, 12, 11, 10)[skip:], bold=True)
        self._text(rect.adjusted(inset, 26, -inset, -6), look.subtitle(node), note, (13, 12, 11, 10, 9)[skip:])

    def _badges(self, node: str) -> None:
        look = self._look
        unit = look.unit(node) if (look.shades or look.duties) and self._detailed else None
        if unit and (shade := look.shades.get(unit.name)):
            rect = self._picture.rect(node)
            room = rect.width() - 32
            centre = QPointF(rect.right() - 5 - _tag_width(shade.label, room) / 2, rect.top())
            self._tag(shade.label, centre, self._colors.series[look.shading.series], room)
        elif unit and (duty := look.duties.get(unit.name)) in ("duty", "standby"):
            rect = self._picture.rect(node)
            centre = QPointF(rect.right() - 5 - _tag_width(duty, rect.width()) / 2, rect.top())
            self._tag(duty, centre, self._border, rect.width())
        if problems := look.problems_at(node):
            self._mark(node, any(problem.is_error for problem in problems))

    def _mark(self, node: str, is_error: bool) -> None:
        """A disc for an error and a triangle for a warning, large enough to find from afar."""
        painter = self._painter
        c = self._colors
        centre = self._picture.rect(node).topLeft() + QPointF(3, 2)
        size = max(8, 2.5 / self._zoom)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(c.bad if is_error else c.warning)
        if is_error:
            painter.drawEllipse(centre, size, size)
        else:
            painter.drawPolygon(
                QPolygonF([centre + QPointF(x, y) * size for x, y in ((0, -1.3), (1.2, 0.9), (-1.2, 0.9))])
            )
        self._text(QRectF(centre.x() - 8, centre.y() - 8, 16, 16), "!", c.surface, (12,), bold=True)
