"""The canvas's commands. Each is one undo step, or is refused with the reason."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from typing import Concatenate, ParamSpec

from PySide6.QtCore import QMimeData, QPointF, QRectF, Signal
from PySide6.QtGui import QGuiApplication

from selmaint_engine.model import END, START, InputError, Project
from selmaint_engine.model.text import format_names
from selmaint_gui.diagram.editing import assemblies, clipboard, edits, standby, wiring
from selmaint_gui.diagram.editing.draft import Draft
from selmaint_gui.diagram.editing.selection import Selection
from selmaint_gui.diagram.layout.geometry import GRID, ROW, SIZES, Edge, Point, snapped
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


_ONLY_IN_SERIES = "An assembly's parts are all in series. Press S to add one, or Esc to go back to the whole plant."
_TRAINS_ASSEMBLED = "Each train became an assembly, since it starts and stops as one."
_NEEDS_REPAIRS = "Standby counts in a study whose Repairs are in service. Give each unit a Repair time."


class Editor(Selection):
    """The layout is automatic until the user puts a node somewhere. From then on every node keeps its place."""

    refused = Signal(str)
    edited = Signal(str)  # an edit was made here; the text says what the user might not expect of it, if anything

    def _whole_plant(self) -> Project:
        """The project, for an edit that has no meaning inside an assembly."""
        if self.opened:
            raise InputError(_ONLY_IN_SERIES)
        return self.project

    def _draft(self) -> Draft:
        return Draft(self._whole_plant())

    def _with_their_group(self, nodes: Sequence[str]) -> Sequence[str]:
        """A unit in standby stands for its whole group, since nothing may come between the units."""
        group = standby.group_of(self.project, nodes)
        return standby.blocks_in(group) if group else nodes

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
        project = standby.kept_whole(self.project, project)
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
        if self.opened and not voter:
            self._add_part(self.opened, wire[0][0] if wire else None)
            return
        draft = self._draft()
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
        if self.opened:
            self._add_part(self.opened, self._edges[0][0] if self._edges else next(reversed(self._nodes), None))
            return
        draft = self._draft()
        node = wiring.new_block(draft)
        if self._edges:
            wiring.insert(draft, [node], wiring.one_wire(self.project.structure, self._edges))
        else:
            wiring.add_in_series(draft, node, self._with_their_group(self._nodes))
        self._apply("Add in series", draft.finish(), [node])

    def _add_part(self, assembly: str, after: str | None) -> None:
        project, part = assemblies.add_part(self.project, assembly, after)
        self.document.edit("Add part", project)
        self.select([part])
        self.edited.emit("")

    @_command
    def add_in_parallel(self) -> None:
        """Adds a twin of all that is selected. Blocks that are in parallel already get one more like the last."""
        draft = self._draft()
        nodes = self._nodes
        if len(nodes) == 1 and nodes[0] in draft.voters:
            nodes = tuple(draft.inputs[nodes[0]][-1:])
        if not nodes or START in nodes or END in nodes:
            raise InputError("Select the block, or the train of blocks, that should get a twin.")
        wiring.adopt(draft, nodes)
        one_more = wiring.are_side_by_side(draft, nodes)
        data = clipboard.copy(self.project, self.picture.centres, nodes[-1:] if one_more else nodes)
        twin = list(clipboard.paste(draft, data, joining=one_more))
        wiring.add_in_parallel(draft, twin, self._with_their_group(nodes))
        self._apply("Add in parallel", draft.finish(), twin)

    @_command
    def set_standby(self, mode: str) -> None:
        before = self._whole_plant()
        project, blocks = standby.set_mode(before, self._nodes, mode)
        counts = mode == "no" or any(study.repairs == "in service" for study in project.studies)
        notes = [_TRAINS_ASSEMBLED] * (len(project.units) < len(before.units)) + [_NEEDS_REPAIRS] * (not counts)
        self._apply("Set standby", project, blocks, note=" ".join(notes))

    @_command
    def run_first(self) -> None:
        self._apply("Put on duty", standby.run_first(self._whole_plant(), self._nodes), self._nodes)

    @_command
    def make_assembly(self) -> None:
        project, name = assemblies.assemble(self._whole_plant(), self._nodes)
        note = f"An action on {name} as a whole now acts on its new parts too." * bool(self.project.action_rows(name))
        self._apply("Make assembly", project, [name], note=note * (name in self.project.assemblies))

    @_command
    def dissolve(self) -> None:
        before = self._whole_plant()
        after, parts = assemblies.dissolve(before, self._nodes[0] if len(self._nodes) == 1 else "")
        note = "Its actions on the whole were deleted, with their planned work. Undo restores all."
        self._apply("Dissolve assembly", after, parts, note=note * (len(after.actions) < len(before.actions)))

    @_command
    def add_voter(self) -> None:
        draft = self._draft()
        if self._edges:
            node = draft.add_voter(2)
            wiring.insert(draft, [node], wiring.one_wire(self.project.structure, self._edges, for_voter=True))
        else:
            node = wiring.add_voter_over(draft, self._nodes)
        self._apply("Add voter", draft.finish(), [node])

    @_command
    def repeat(self) -> None:
        draft = self._draft()
        if not (blocks := [node for node in self._nodes if node in draft.blocks]):
            raise InputError("Select the block to repeat.")
        put = self._clear_of_others(
            {wiring.repeat_block(draft, block): self.picture.centres[block] for block in blocks}
        )
        note = "A repeated block is the same component once more. Drop it on a link, or link its ports."
        self._apply("Repeat block", draft.finish(), put, put=put if self.project.positions else None, note=note)

    @_command
    def link(self, source: str, target: str) -> None:
        self._apply("Link", wiring.link(self._whole_plant(), source, target), self._nodes)

    @_command
    def link_selected(self) -> None:
        """Links the first of two selected nodes to the second, or unlinks them if they are linked."""
        if len(self._nodes) != 2:
            raise InputError("Select two nodes: first where the link starts, then where it ends.")
        source, target = self._nodes
        if (source, target) in self.picture.routes:
            self._apply("Unlink", wiring.delete(self._whole_plant(), (), [(source, target)]), self._nodes, put={})
        else:
            self.link(source, target)

    @_command
    def insert(self, nodes: Sequence[str], wire: Sequence[Edge]) -> None:
        draft = self._draft()
        wiring.insert(draft, nodes, wire)
        project = standby.left_by(draft.finish(), nodes if len(nodes) == 1 else ())
        self._apply("Insert into link", project, nodes, afresh=nodes)

    @_command
    def move(self, nodes: Sequence[str], shift: Point) -> None:
        centres = self.picture.centres
        project = self._whole_plant()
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
        if self.opened and nodes and not keep_components:
            after = edits.remove_components(before, nodes)
            self.document.edit("Delete", after)
            self.edited.emit(_deletion_note(before, after))
            return
        after = standby.left_by(wiring.delete(self._whole_plant(), nodes, self._edges, keep_components), nodes)
        # With a link cut, the automatic layout would scatter the parts that the user is about to join again.
        put: dict[str, Point] | None = {} if self._edges else None
        text = "Take out of diagram" if keep_components else "Delete"
        self._apply(text, after, put=put, note=_deletion_note(before, after))

    @_command
    def rename(self, node: str, name: str) -> None:
        name = name.strip()
        before = self.project
        after = edits.rename_component(before, node, name) if self.opened else wiring.rename(before, node, name)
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
        data.setData(clipboard.MIME_TYPE, clipboard.copy(self._whole_plant(), self.picture.centres, self._nodes))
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
        self._add_copies("Duplicate", clipboard.copy(self._whole_plant(), self.picture.centres, self._nodes), None)

    def _add_copies(self, text: str, data: bytes, point: QPointF | None) -> None:
        draft = self._draft()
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


def _deletion_note(before: Project, after: Project) -> str:
    gone = [name for name in before.units if name not in after.units]
    gone = gone or [name for name in before.component_rows if name not in after.component_rows]
    if not gone:
        return ""
    records = ", records" * (before.history is not after.history)
    return f"Deleted {format_names(gone, 3)}, with any actions{records} and planned work. Undo restores all."
