"""The canvas's selection and its commands. Each command is one undo step, or is refused with the reason."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from typing import Concatenate, ParamSpec

from PySide6.QtCore import QMimeData, QObject, QPointF, QRectF, Signal
from PySide6.QtGui import QGuiApplication

from selmaint_engine.model import END, START, InputError, Project
from selmaint_engine.model.diagram import component_of
from selmaint_engine.model.text import format_names
from selmaint_gui.core.document import Document
from selmaint_gui.diagram.editing import clipboard, edits, wiring
from selmaint_gui.diagram.editing.draft import Draft
from selmaint_gui.diagram.layout.geometry import GRID, ROW, SIZES, Edge, Point, snapped
from selmaint_gui.diagram.layout.picture import Picture
from selmaint_gui.diagram.layout.placement import centres_of, with_positions

_Arguments = ParamSpec("_Arguments")


def _command(
    method: Callable[Concatenate["Editor", _Arguments], None],
) -> Callable[Concatenate["Editor", _Arguments], bool]:
    """Wraps a command, so that an InputError becomes a message and the result says whether it succeeded."""

    @wraps(method)
    def guarded(editor: "Editor", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> bool:
        try:
            method(editor, *args, **kwargs)
        except InputError as error:
            editor.refused.emit(str(error))
            return False
        return True

    return guarded


class Editor(QObject):
    """The layout is automatic until the user puts a node somewhere. From then on every node keeps its place."""

    selection_changed = Signal()
    refused = Signal(str)
    edited = Signal(str)  # an edit was made here; the text says what the user might not expect of it, if anything

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self._nodes: tuple[str, ...] = ()
        self._edges: tuple[Edge, ...] = ()
        self._pictured: tuple[Project, Picture] | None = None
        document.changed.connect(self._forget_deleted)
        document.selection_changed.connect(self._follow_document)
        document.opened.connect(self.select)
        self._follow_document()

    @property
    def project(self) -> Project:
        return self.document.project

    @property
    def picture(self) -> Picture:
        """The laid-out diagram. It is made on demand, so that edits on other pages stay quick."""
        project = self.project
        if self._pictured is not None:
            before, picture = self._pictured
            if before is project or (
                before.positions == project.positions
                and before.component_rows.keys() == project.component_rows.keys()
                and before.structure == project.structure
            ):
                self._pictured = (project, picture)
                return picture
        self._pictured = (project, Picture(project.structure, centres_of(project)))
        return self._pictured[1]

    @property
    def nodes(self) -> tuple[str, ...]:
        """The selected nodes, in the order in which they were chosen."""
        return self._nodes

    @property
    def edges(self) -> tuple[Edge, ...]:
        return self._edges

    def select(self, nodes: Iterable[str] = (), edges: Iterable[Edge] = ()) -> None:
        selection = tuple(dict.fromkeys(nodes)), tuple(dict.fromkeys(edges))
        if selection != (self._nodes, self._edges):
            self._nodes, self._edges = selection
            self.document.select(self._components())
            self.selection_changed.emit()

    def _components(self) -> list[str]:
        rows = self.project.component_rows
        return list(dict.fromkeys(name for node in self._nodes if (name := component_of(node, rows)) is not None))

    def nodes_of(self, components: Sequence[str]) -> list[str]:
        """The blocks of these components. A component with no block is listed by its own name."""
        blocks = edits.blocks_of(self.project, components)
        placed = {component_of(block, self.project.component_rows) for block in blocks}
        return blocks + [
            name for name in components if name and name not in placed and name in self.project.component_rows
        ]

    def _follow_document(self) -> None:
        if set(self._components()) != set(self.document.selection):
            self._nodes = tuple(self.nodes_of(self.document.selection))
            self._edges = ()
            self.selection_changed.emit()

    def _forget_deleted(self) -> None:
        if self._nodes or self._edges:
            outputs = self.project.structure.outputs
            unplaced = {name for name in self._nodes if name not in outputs}
            unplaced &= set(self.nodes_of(list(unplaced))) if unplaced else set()
            self._nodes = tuple(node for node in self._nodes if node in outputs or node in unplaced)
            self._edges = tuple(edge for edge in self._edges if edge[1] in outputs.get(edge[0], ()))
            self.selection_changed.emit()

    def _apply(
        self,
        text: str,
        project: Project,
        select: Iterable[str] = (),
        *,
        put: Mapping[str, Point] | None = None,
        afresh: Iterable[str] = (),
        note: str = "",
    ) -> None:
        """`put` holds centres that the user chose. The nodes in `afresh` are fitted in where their links now are."""
        if put is not None or self.project.positions:
            centres = {**self.picture.centres, **(put or {})}
            for node in afresh:
                centres.pop(node, None)
            project = with_positions(project, centres)
            project = with_positions(project, centres_of(project))
        self.document.edit(text, project)
        self.select(select)
        self.edited.emit(note)

    @_command
    def add_at(self, point: QPointF, voter: bool = False, wire: Sequence[Edge] = ()) -> None:
        """Adds a node into a wire, or else at a point. The first block of a diagram goes between START and END."""
        draft = Draft(self.project)
        empty = len(draft.outputs) == 2
        node = draft.add_voter(2) if voter else wiring.new_block(draft)
        put = None
        if wire:
            wiring.insert(draft, [node], wire)
        elif empty and not voter:
            wiring.add_in_series(draft, node, ())
        else:
            put = self._clear_of_others({node: (snapped(point.x()), snapped(point.y()))}, reach=0.25)
        self._apply("Add voter" if voter else "Add block", draft.finish(), [node], put=put)

    @_command
    def add_in_series(self) -> None:
        draft = Draft(self.project)
        node = wiring.new_block(draft)
        if self._edges:
            wiring.insert(draft, [node], wiring.one_wire(self.project.structure, self._edges))
        else:
            wiring.add_in_series(draft, node, self._nodes)
        self._apply("Add in series", draft.finish(), [node])

    @_command
    def add_in_parallel(self) -> None:
        draft = Draft(self.project)
        nodes = self._nodes
        if len(nodes) == 1 and nodes[0] in draft.voters:
            nodes = tuple(draft.inputs[nodes[0]][-1:])
        node = wiring.new_block(draft, like=nodes[0] if len(nodes) == 1 else None)
        wiring.add_in_parallel(draft, node, nodes)
        self._apply("Add in parallel", draft.finish(), [node])

    @_command
    def add_voter(self) -> None:
        draft = Draft(self.project)
        if self._edges:
            node = draft.add_voter(2)
            wiring.insert(draft, [node], wiring.one_wire(self.project.structure, self._edges, for_voter=True))
        else:
            node = wiring.add_voter_over(draft, self._nodes)
        self._apply("Add voter", draft.finish(), [node])

    @_command
    def repeat(self) -> None:
        draft = Draft(self.project)
        if not (blocks := [node for node in self._nodes if node in draft.blocks]):
            raise InputError("Select the block to repeat.")
        put = self._clear_of_others(
            {wiring.repeat_block(draft, block): self.picture.centres[block] for block in blocks}
        )
        note = "A repeated block is the same component once more. Drop it on a link, or link its ports."
        self._apply("Repeat block", draft.finish(), put, put=put if self.project.positions else None, note=note)

    @_command
    def link(self, source: str, target: str) -> None:
        self._apply("Link", wiring.link(self.project, source, target), self._nodes)

    @_command
    def link_selected(self) -> None:
        """Links the first of two selected nodes to the second, or unlinks them if they are linked."""
        if len(self._nodes) != 2:
            raise InputError("Select two nodes: first where the link starts, then where it ends.")
        source, target = self._nodes
        if (source, target) in self.picture.routes:
            self._apply("Unlink", wiring.delete(self.project, (), [(source, target)]), self._nodes, put={})
        else:
            self.link(source, target)

    @_command
    def insert(self, nodes: Sequence[str], wire: Sequence[Edge]) -> None:
        draft = Draft(self.project)
        wiring.insert(draft, nodes, wire)
        self._apply("Insert into link", draft.finish(), nodes, afresh=nodes)

    @_command
    def move(self, nodes: Sequence[str], shift: Point) -> None:
        centres = self.picture.centres
        project = self.project
        if any(node not in project.structure.outputs for node in nodes):
            wiring.adopt(draft := Draft(project), nodes)
            project = draft.finish()
        put = {node: (centres[node][0] + shift[0], centres[node][1] + shift[1]) for node in nodes}
        if put and shift != (0, 0):
            self._apply("Move", project, nodes, put=put)

    def tidy(self) -> None:
        self.document.edit("Arrange automatically", replace(self.project, positions=()))

    @_command
    def delete(self, keep_components: bool = False) -> None:
        nodes = [node for node in self._nodes if node not in (START, END)]
        if not (nodes or self._edges):
            raise InputError("Select the blocks or links to delete. START and END stay.")
        before = self.project
        after = wiring.delete(before, nodes, self._edges, keep_components)
        gone = [name for name in before.component_rows if name not in after.component_rows]
        records = ", records" * (before.history is not after.history)
        note = (
            f"Deleted {format_names(gone, 3)}, with any actions{records} and planned work. Undo restores all."
            if gone
            else ""
        )
        # With a link cut, the automatic layout would scatter the parts that the user is about to join again.
        put: dict[str, Point] | None = {} if self._edges else None
        self._apply("Take out of diagram" if keep_components else "Delete", after, put=put, note=note)

    @_command
    def rename(self, node: str, name: str) -> None:
        name = name.strip()
        before = self.project
        after = wiring.rename(before, node, name)
        if after is not before:
            self.document.edit("Rename", after)
            self.select(self.nodes_of([name]) or [name])
            self.edited.emit("")

    @_command
    def set_needed(self, voter: str, text: str) -> None:
        if (project := wiring.set_needed(self.project, voter, text)) is not self.project:
            self._apply("Set voter", project, [voter])

    @_command
    def copy(self) -> None:
        data = QMimeData()
        data.setData(clipboard.MIME_TYPE, clipboard.copy(self.project, self.picture.centres, self._nodes))
        data.setText("\n".join(self._components()))
        QGuiApplication.clipboard().setMimeData(data)

    def cut(self) -> None:
        if self.copy():
            self.delete()

    @_command
    def paste(self, point: QPointF | None = None) -> None:
        data = QGuiApplication.clipboard().mimeData()
        if data is None or not data.hasFormat(clipboard.MIME_TYPE):
            raise InputError("The clipboard holds no blocks. Copy some here, or paste rows into the Components table.")
        self._add_copies("Paste", bytes(data.data(clipboard.MIME_TYPE).data()), point)

    @_command
    def duplicate(self) -> None:
        self._add_copies("Duplicate", clipboard.copy(self.project, self.picture.centres, self._nodes), None)

    def _add_copies(self, text: str, data: bytes, point: QPointF | None) -> None:
        draft = Draft(self.project)
        empty = len(draft.outputs) == 2
        centres = clipboard.paste(draft, data)
        nodes = list(centres)
        if self._edges or empty:
            wiring.insert(draft, nodes, wiring.one_wire(self.project.structure, self._edges) or [(START, END)])
            self._apply(text, draft.finish(), nodes)
            return
        if point is not None:
            xs, ys = zip(*centres.values(), strict=True)
            dx = snapped(point.x() - (min(xs) + max(xs)) / 2)
            dy = snapped(point.y() - (min(ys) + max(ys)) / 2)
            centres = {node: (x + dx, y + dy) for node, (x, y) in centres.items()}
        note = "The copies are new components. Drop them on a link, or link their ports."
        self._apply(text, draft.finish(), nodes, put=self._clear_of_others(centres), note=note)

    def _clear_of_others(self, centres: dict[str, Point], reach: float = 1.0) -> dict[str, Point]:
        """The same arrangement, moved down until it covers no node. A `reach` below 1 lets edges overlap."""
        picture = self.picture
        xs, ys = zip(*centres.values(), strict=True)
        half = QPointF(SIZES["block"][0] / 2 + GRID, ROW / 2) * reach
        area = QRectF(QPointF(min(xs), min(ys)) - half, QPointF(max(xs), max(ys)) + half)
        shift = 0.0
        while covered := picture.nodes_in(area.translated(0, shift)):
            shift = max(picture.centres[node][1] for node in covered) + ROW - min(ys)
        return {node: (x, y + shift) for node, (x, y) in centres.items()}
