"""The canvas: turns mouse and arrow keys into selections, gestures and the editor's commands."""

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QApplication, QToolTip

from selmaint_engine.model import END, START
from selmaint_gui.diagram.canvas.gestures import REACH, Band, Connect, Gesture, Move, Pan, wire_at
from selmaint_gui.diagram.canvas.minimap import Minimap
from selmaint_gui.diagram.canvas.name_field import NodeField
from selmaint_gui.diagram.canvas.viewport import Viewport
from selmaint_gui.diagram.drawing.look import Look
from selmaint_gui.diagram.drawing.painting import READABLE_ZOOM, Artist, font
from selmaint_gui.diagram.editing.editor import Editor
from selmaint_gui.diagram.layout.geometry import GRID, Edge
from selmaint_gui.diagram.layout.picture import Picture
from selmaint_gui.widgets.basic import plain_tooltip

_Key = Qt.Key
_Button = Qt.MouseButton
_Modifier = Qt.KeyboardModifier
_ADDING = _Modifier.ShiftModifier | _Modifier.ControlModifier
_ARROWS = {_Key.Key_Left: (-1, 0), _Key.Key_Right: (1, 0), _Key.Key_Up: (0, -1), _Key.Key_Down: (0, 1)}
_MOST_PORTS = 12


class Canvas(Viewport):
    hinted = Signal(str, bool)  # what releasing the mouse would do, and whether that is an objection
    menu_requested = Signal(QPointF)

    def __init__(self, editor: Editor, look: Look) -> None:
        super().__init__(editor.picture, look)
        self.editor = editor
        self.field = NodeField(self)
        self.minimap = Minimap(self)
        self._gesture: Gesture | None = None
        self._pressed: tuple[QPointF, _Button] | None = None  # in the widget's coordinates, as `_pointer` is
        self._pointer: QPointF | None = None
        self._hovered: str | None = None
        self._hovered_wire: list[Edge] = []
        self._carried: bool | None = None  # whether the node being dragged from the palette is a voter
        self._space = False
        self._scroller = QTimer(self, interval=25)
        self._scroller.timeout.connect(self._scroll_after_pointer)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(
            Qt.ContextMenuPolicy.PreventContextMenu
        )  # a right drag pans, so menus wait for release
        self.setAccessibleName("Block diagram")
        editor.selection_changed.connect(self.update)

    def show_diagram(self, picture: Picture, look: Look) -> None:
        if picture is not self.picture:
            self.cancel()
            self.field.dismiss()
            self._hovered = None
            self._hovered_wire = []
        super().show_diagram(picture, look)
        self.minimap.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The Problems pane opens after an edit, and must not cover the block that was edited."""
        super().resizeEvent(event)
        if not self.following and (nodes := self.editor.nodes) and nodes[-1] in self.picture.frames:
            seen = QRectF(self.visible_area.topLeft(), event.oldSize().toSizeF() / self.zoom)
            if seen.contains(area := self.picture.rect(nodes[-1])):
                self.reveal(area)

    def cancel(self) -> bool:
        """Drops the gesture under way. Returns whether there was one."""
        gesture = self._gesture
        self._gesture = None
        self._pressed = None
        self._scroller.stop()
        self.lift(frozenset())
        if gesture is not None:
            self.unsetCursor()
            self.hinted.emit("", False)
            self.update()
        return gesture is not None

    @property
    def pointer(self) -> QPointF | None:
        """The point of the diagram that the mouse is over."""
        return None if self._pointer is None else self.to_diagram(self._pointer)

    def port_at(self, point: QPointF) -> tuple[str, bool] | None:
        """The node whose port lies at a point, and whether that port is its output."""
        reach = REACH / self.zoom
        if self.zoom >= READABLE_ZOOM and (node := self.picture.node_at(point, reach)) is not None:
            rect = self.picture.rect(node)
            core = rect.adjusted(*(side * min(reach / 2, rect.width() / 8) for side in (1, 0, -1, 0)))
            for output in self._ports(node):
                if QLineF(point, self.picture.port(node, output)).length() <= reach and not core.contains(point):
                    return node, output
        return None

    @staticmethod
    def _ports(node: str) -> tuple[bool, ...]:
        return {START: (True,), END: (False,)}.get(node, (False, True))

    def edit_node(self, node: str, rename: bool = False) -> None:
        """Opens a field for a block's name. Unless renaming, it opens an assembly, or asks for a voter's number."""
        if node in (START, END):
            return
        unit = self.look.unit(node)
        if unit and unit.is_assembly and not rename:
            self.editor.open_assembly(unit.name)
            return
        self.reveal(self.picture.rect(node), readable=True)
        area = self.picture.rect(node)
        editor = self.editor
        if node in self.look.needed and not rename:
            self.field.open(area, 56, "Inputs needed", self.look.vote(node)[0], lambda t: editor.set_needed(node, t))
            self.hinted.emit("Type how many inputs must be live, then press Enter.", False)
        else:
            name = unit.name if unit else node
            self.field.open(area, 130, "Name", name, lambda t: editor.rename(node, t))

    def carry(self, spot: QPointF | None, voter: bool) -> None:
        """Shows where a node from the palette would land. None, or a spot outside the canvas, shows nothing."""
        self._pointer = spot if spot is not None and QRectF(self.rect()).contains(spot) else None
        point = self.pointer
        self._carried = None if point is None else voter
        self._hovered = None
        self._hovered_wire = [] if point is None else wire_at(self, point, voter)
        self.update()

    def drop(self, spot: QPointF, voter: bool) -> None:
        self.carry(None, voter)
        if QRectF(self.rect()).contains(spot):
            point = self.to_diagram(spot)
            wire = wire_at(self, point, voter)
            self.following = self.following and (bool(wire) or len(self.picture.diagram.nodes) == 2)
            self.editor.add_at(point, voter, wire)
            self.setFocus()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.field.confirm()
        if self.cancel():
            return
        self._pressed = (event.position(), event.button())
        point = self.to_diagram(event.position())
        editor = self.editor
        if event.button() != _Button.LeftButton or self._space or self.port_at(point):
            return
        adding = bool(event.modifiers() & _ADDING)
        if (node := self.picture.node_at(point)) is not None:
            if adding and node in editor.nodes:
                editor.select(other for other in editor.nodes if other != node)
                self._pressed = None
            elif node not in editor.nodes:
                editor.select([*editor.nodes, node] if adding else [node])
        elif edges := self.picture.edges_at(point, REACH / self.zoom):
            editor.select((), [*editor.edges, *edges] if adding else edges)
        elif not adding:
            editor.select()

    def _begin(self, spot: QPointF, button: _Button) -> Gesture:
        start = self.to_diagram(spot)
        if button != _Button.LeftButton or self._space:
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            return Pan(self, self.editor, start)
        if port := self.port_at(start):
            return Connect(self, self.editor, start, *port)
        if (node := self.picture.node_at(start)) is not None:
            self.following = False
            return Move(self, self.editor, start, node)
        return Band(self, self.editor, start)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()
        if self._pressed is None:
            self._hover()
        elif (
            self._gesture
            or (self._pointer - self._pressed[0]).manhattanLength() >= QApplication.startDragDistance() / 2
        ):
            if self._gesture is None:
                self._gesture = self._begin(*self._pressed)
                self._hovered = None
                self._hovered_wire = []
                self._scroller.start()
            self._continue(event.modifiers())

    def _continue(self, keys: _Modifier) -> None:
        if self._gesture is not None and (point := self.pointer) is not None:
            self._gesture.move(point, bool(keys & _Modifier.AltModifier))
            self.hinted.emit(self._gesture.hint, self._gesture.objects)
            self.update()

    def _scroll_after_pointer(self) -> None:
        if self._gesture is not None and self._gesture.scrolls and self._pointer is not None:
            x = self._pointer.x()
            y = self._pointer.y()
            beyond = QPointF(min(max(x, 0), self.width()) - x, min(max(y, 0), self.height()) - y)
            if not beyond.isNull():
                self.pan(beyond * min(0.5, 30 / beyond.manhattanLength()))
                self._continue(QApplication.keyboardModifiers())

    def _hover(self) -> None:
        point = self.pointer
        node = None if point is None else self.picture.node_at(point, REACH / self.zoom)
        wire = [] if point is None or node is not None else self.picture.edges_at(point, REACH / self.zoom)
        if self._space:
            self.setCursor(Qt.CursorShape.OpenHandCursor)
        elif point is not None and node is not None and self.port_at(point):
            self.setCursor(Qt.CursorShape.CrossCursor)
        else:
            self.unsetCursor()
        if (node, wire) != (self._hovered, self._hovered_wire):
            self._hovered = node
            self._hovered_wire = wire
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or event.button() != self._pressed[1]:
            return
        self._pointer = event.position()
        self._continue(event.modifiers())
        gesture = self._gesture
        point = self.to_diagram(event.position())
        editor = self.editor
        self.cancel()
        node = self.picture.node_at(point)
        if gesture is not None:
            gesture.finish()
        elif event.button() == _Button.RightButton:
            if node is None:
                editor.select((), self.picture.edges_at(point, REACH / self.zoom))
            elif node not in editor.nodes:
                editor.select([node])
            self.menu_requested.emit(event.position())
        elif event.button() == _Button.LeftButton and node is not None and not event.modifiers() & _ADDING:
            editor.select([node])

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() != _Button.LeftButton or self._space:
            self.mousePressEvent(event)
            return
        self.cancel()
        if (node := self.picture.node_at(self.to_diagram(event.position()), 2)) is not None:
            self.editor.select([node])
            self.edit_node(node)
        else:
            self.drop(event.position(), voter=bool(event.modifiers() & _Modifier.ShiftModifier))

    def leaveEvent(self, event: QEvent) -> None:
        if self._gesture is None:
            self._pointer = None
            self._hover()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == _Key.Key_Space:
            self._space = True
            self._hover()
        elif direction := _ARROWS.get(_Key(event.key())):
            self._arrow(*direction, event.modifiers())
        else:
            event.ignore()

    def _arrow(self, dx: int, dy: int, keys: _Modifier) -> None:
        """Walks from node to node. With Shift it adds each to the selection; with Ctrl it moves the selection."""
        editor = self.editor
        if keys & _Modifier.ControlModifier:
            self.following = False
            editor.move(editor.nodes, (dx * GRID, dy * GRID))
        elif node := self.picture.neighbour(editor.nodes[-1], dx, dy) if editor.nodes else START:
            self.go_to(node, adding=bool(keys & _Modifier.ShiftModifier))

    def go_to(self, node: str, adding: bool = False) -> None:
        self.editor.select([*(other for other in self.editor.nodes if adding and other != node), node])
        self.reveal(self.picture.rect(node), readable=True)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == _Key.Key_Space and not event.isAutoRepeat():
            self._space = False
            self._hover()
        else:
            event.ignore()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._space = False
        super().focusOutEvent(event)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            node = self.picture.node_at(self.to_diagram(QPointF(event.pos())), 6)
            QToolTip.showText(
                event.globalPos(), "" if node is None else plain_tooltip(self.look.description(node)), self
            )
            return True
        return super().event(event)

    def paint_over(self, painter: QPainter) -> None:
        picture = self.picture
        colors = self.look.colors
        artist = Artist(painter, picture, self.look, self.zoom)
        artist.links(self._hovered_wire, colors.accent, 2 if self._carried is None else 4)
        artist.links((edge for edge in self.editor.edges if edge in picture.routes), colors.accent, 3)
        if not isinstance(self._gesture, Move):
            chosen = set(self.editor.nodes)
            selected = [node for node in picture.nodes_in(self.visible_area) if node in chosen] if chosen else []
            artist.selection(selected)
            ported = selected if len(selected) <= _MOST_PORTS else []
            self._paint_ports(painter, ported + ([self._hovered] if self._hovered else []))
        if self._gesture is not None:
            self._gesture.paint(painter)
        if self._carried is not None and (point := self.pointer) is not None:
            artist.ghost(point, "voter" if self._carried else "block")
        elif len(picture.frames) == 2:
            self._paint_invitation(painter)

    def _paint_ports(self, painter: QPainter, nodes: list[str]) -> None:
        if self.zoom >= READABLE_ZOOM:
            painter.setPen(QPen(self.look.colors.accent, 1.5 / self.zoom))
            painter.setBrush(self.look.colors.surface)
            for node in nodes:
                for output in self._ports(node):
                    painter.drawEllipse(self.picture.port(node, output), 4 / self.zoom, 4 / self.zoom)

    def _paint_invitation(self, painter: QPainter) -> None:
        colors = self.look.colors
        picture = self.picture
        line = QLineF(picture.port(START, True), picture.port(END, False))
        painter.setPen(QPen(colors.muted, 1.5, Qt.PenStyle.DashLine))
        painter.drawLine(line)
        Artist(painter, picture, self.look, self.zoom).ghost(line.center(), "block")
        painter.setPen(colors.text)
        painter.setFont(font(14))
        below = QRectF(line.center() + QPointF(-260, 44), line.center() + QPointF(260, 120))
        words = "Double-click, or press S, to add the first block.\nThen S adds one in series, and P one in parallel."
        painter.drawText(below, Qt.AlignmentFlag.AlignHCenter, words)
