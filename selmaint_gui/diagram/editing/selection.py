"""What the canvas shows, which is the whole plant or the inside of an assembly, and what is selected there."""

from collections.abc import Iterable, Sequence

from PySide6.QtCore import QObject, Signal

from selmaint_engine.editing import renaming
from selmaint_engine.model import Project
from selmaint_engine.model.diagram import component_of
from selmaint_gui.core.document import Document
from selmaint_gui.diagram.editing import assemblies
from selmaint_gui.diagram.layout.geometry import Edge
from selmaint_gui.diagram.layout.picture import Picture
from selmaint_gui.diagram.layout.placement import centres_of, in_standby


class Selection(QObject):
    """It and the document's selection follow each other. While an assembly is `opened`, the nodes are its parts."""

    selection_changed = Signal()
    moved_in_or_out = Signal()  # an assembly was opened or closed

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self._nodes: tuple[str, ...] = ()
        self._edges: tuple[Edge, ...] = ()
        self.opened: str | None = None
        self._inside: tuple[Project, Project] | None = None
        self._pictured: tuple[Project, Picture] | None = None
        document.changed.connect(self._forget_deleted)
        document.selection_changed.connect(self._follow_document)
        document.opened.connect(self.close_assembly)
        document.opened.connect(self.select)
        self._follow_document()

    @property
    def project(self) -> Project:
        return self.document.project

    @property
    def shown(self) -> Project:
        """The project, or the inside of the assembly that is open."""
        project = self.project
        if self.opened not in project.assemblies:
            return project
        if self._inside is None or self._inside[0] is not project:
            self._inside = (project, assemblies.inside(project, self.opened))
        return self._inside[1]

    @property
    def picture(self) -> Picture:
        """The laid-out diagram. It is made on demand, so that edits on other pages stay quick."""
        project = self.shown
        if self._pictured is not None:
            before, picture = self._pictured
            if before is project or (
                before.positions == project.positions
                and before.units.keys() == project.units.keys()
                and before.structure == project.structure
                and in_standby(before) == in_standby(project)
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
        shown = self.shown
        units = (shown.units[name] for node in self._nodes if (name := component_of(node, shown.units)) is not None)
        return list(dict.fromkeys(shown.components[row].name for unit in units for row in unit.rows))

    def nodes_of(self, names: Sequence[str]) -> list[str]:
        """The blocks of these components or assemblies. A unit with no block is listed by its own name."""
        shown = self.shown
        members = (shown.components[row] for name in names for row in shown.rows_of(name))
        units = list(dict.fromkeys(member.part_of or member.name for member in members))
        blocks = renaming.blocks_of(shown, units)
        placed = {component_of(block, shown.units) for block in blocks}
        return blocks + [name for name in units if name and name not in placed and not shown.units[name].protects]

    def open_assembly(self, name: str) -> None:
        self._go_to(name)
        self.select(self.picture.diagram.blocks[:1])

    def close_assembly(self) -> None:
        if (name := self.opened) is not None:
            self._go_to(None)
            self.select(self.nodes_of([name]))

    def _go_to(self, assembly: str | None) -> None:
        self.opened = assembly
        self._inside = None
        self._nodes = self._edges = ()
        self.moved_in_or_out.emit()

    def _follow_document(self) -> None:
        if self.opened and not self.shown.component_rows.keys() >= set(self.document.selection):
            self._go_to(None)
        if set(self._components()) != set(self.document.selection):
            self._nodes = tuple(self.nodes_of(self.document.selection))
            self._edges = ()
            self.selection_changed.emit()

    def _forget_deleted(self) -> None:
        if self.opened and self.opened not in self.project.assemblies:
            self._go_to(None)
        if self._nodes or self._edges:
            outputs = self.shown.structure.outputs
            unplaced = {name for name in self._nodes if name not in outputs}
            unplaced &= set(self.nodes_of(list(unplaced))) if unplaced else set()
            self._nodes = tuple(node for node in self._nodes if node in outputs or node in unplaced)
            self._edges = tuple(edge for edge in self._edges if edge[1] in outputs.get(edge[0], ()))
            self.selection_changed.emit()
