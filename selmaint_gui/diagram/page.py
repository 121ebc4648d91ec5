"""The Diagram page: the canvas with its palette, its shading and the system's reliability."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QTimer
from PySide6.QtGui import QKeySequence, QShowEvent
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QPushButton,
    QSizePolicy,
    QToolBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from selmaint_engine.model import InputError
from selmaint_engine.model.text import format_names
from selmaint_gui.core.document import Document
from selmaint_gui.diagram.canvas.commands import Commands
from selmaint_gui.diagram.canvas.finder import Finder
from selmaint_gui.diagram.canvas.palette import PaletteButton
from selmaint_gui.diagram.canvas.widget import Canvas
from selmaint_gui.diagram.drawing import export
from selmaint_gui.diagram.drawing.figures import runs_in_service
from selmaint_gui.diagram.drawing.look import Look, problems_by_name
from selmaint_gui.diagram.drawing.shading import SHADINGS, Jobs
from selmaint_gui.diagram.editing.editor import Editor
from selmaint_gui.diagram.editing.standby import blocks_in
from selmaint_gui.diagram.readout import Readout
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import (
    Page,
    ask_save_path,
    make_action,
    plain_label,
    plain_tooltip,
    row_of,
    set_role,
    show_error,
)

if TYPE_CHECKING:
    from selmaint_engine.studies import Evaluation, StudyModel

_TIPS = {
    "": "Double-click to add a block, or with Shift a voter. Drag to select, right-drag to pan, scroll to zoom.",
    "link": "S puts a block into this link, V a voter, and Delete cuts it.",
    "block": "S adds a block after it, P a twin, D standby, V a voter. F2 renames. Drag from a port to link.",
    "voter": "Enter sets how many inputs must be live. P adds an input, S a block after it.",
    "junction": "A junction is live when any input is. Enter makes it a voter; S adds a block after it.",
    "terminal": "S adds a block next to it. Drag from its port to link.",
    "several": "S adds a block after them, P a twin of them all, V a voter. G makes an assembly. L links two.",
    "assembly": "Enter or a double-click opens it. P adds a twin, F2 renames it, and U dissolves it.",
    "part": "S adds a part, F2 renames and Delete deletes one. Esc goes back to the whole plant.",
}


class DiagramPage(Page):
    """The page does no work while hidden. Marks and figures, which take longer, wait until edits pause."""

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self.editor = Editor(document, self)
        self.canvas = Canvas(self.editor, Look(document.project, theme.colors()))
        self.commands = Commands(self.canvas, self._escape)
        self.finder = Finder(self.canvas)
        self.readout = Readout(document)
        self.shading = QComboBox()
        self.shading.setAccessibleName("Shade blocks by")
        self.shading.setToolTip("Shade blocks by")
        self._offer_shadings()
        self.message = plain_label("", "muted", wrap=True)
        self.back_button = QPushButton(theme.icon("back"), "Whole plant")
        self.back_button.setProperty("role", "link")
        self._inside_title = plain_label("", "heading")
        self._inside_bar = QWidget()
        self._inside_bar.setLayout(row_of(self.back_button, self._inside_title, None))
        self._inside_bar.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._inside_bar.hide()
        self._jobs: Jobs = {}
        self._plan: str | None = None
        self._settled = False
        self._new = True
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._arrange()

        document.changed.connect(self._changed)
        document.settled.connect(self._settle)
        document.opened.connect(self._opened)
        theme.notifier().changed.connect(self._restyle)
        self._soon.timeout.connect(self._settle)
        self.readout.changed.connect(self._recompute)
        self.shading.currentIndexChanged.connect(self._reshade)
        self.editor.selection_changed.connect(self._advise)
        self.editor.moved_in_or_out.connect(self._moved_in_or_out)
        self.back_button.clicked.connect(self.editor.close_assembly)
        self.back_button.clicked.connect(self.canvas.setFocus)
        self.editor.edited.connect(self._edited)
        self.editor.refused.connect(self._refuse)
        self.canvas.hinted.connect(self._say)

    def _arrange(self) -> None:
        commands = self.commands
        tools = QToolBar("Diagram commands")
        tools.setIconSize(QSize(16, 16))
        self.palette_buttons = [
            PaletteButton(self.canvas, commands.block, False),
            PaletteButton(self.canvas, commands.voter, True),
        ]
        for button in self.palette_buttons:
            button.setIconSize(tools.iconSize())
            tools.addWidget(button)
        tools.addSeparator()
        for action in (commands.series, commands.parallel):
            tools.addAction(action)
            if isinstance(worded := tools.widgetForAction(action), QToolButton):
                worded.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        tools.addAction(commands.standby.menuAction())
        if isinstance(with_menu := tools.widgetForAction(commands.standby.menuAction()), QToolButton):
            with_menu.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            with_menu.setProperty("role", "menu")
            with_menu.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        tools.addActions([commands.assemble, commands.delete])
        tools.addSeparator()
        self.save_action = make_action(self, "Save as PNG or SVG…", self._save, icon=theme.icon("image"))
        tools.addAction(commands.tidy)
        zooms = QToolBar("Zoom")
        zooms.setIconSize(tools.iconSize())
        zooms.addActions([commands.fit, commands.zoom_out, commands.zoom_in, self.save_action])
        find = make_action(self, "Find", self.finder.begin, QKeySequence.StandardKey.Find)
        find.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        self.addAction(find)
        self.toolbar = tools

        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.message.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 6)
        self.message.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.message.setContentsMargins(10, 0, 10, 0)
        top = QHBoxLayout()
        bottom = QHBoxLayout()
        layout = QVBoxLayout(self)
        top.setContentsMargins(0, 0, 6, 0)
        top.addWidget(tools, 1)
        top.addWidget(self.finder)
        bottom.setContentsMargins(10, 2, 6, 0)
        bottom.addWidget(self.readout)
        bottom.addStretch(1)
        bottom.addWidget(zooms)
        bottom.addWidget(self.shading)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(top)
        layout.addWidget(self._inside_bar)
        layout.addWidget(self.canvas, 1)
        layout.addLayout(bottom)
        layout.addWidget(self.message)
        self.main_control = self.canvas

    def show_node(self, name: str) -> None:
        """Selects a node, or a component's blocks, and brings it into view."""
        self.editor.close_assembly()
        self._redraw()
        if nodes := [name] if name in self.canvas.picture.frames else self.editor.nodes_of([name]):
            self.editor.select(nodes)
            self.canvas.reveal(self.canvas.picture.rect_of(nodes), readable=True)

    def highlight(self, component_names: Iterable[str]) -> None:
        """Rings the blocks of these components or standby groups, until Escape or the next change of structure."""
        groups = {group.name: blocks_in(group) for group in self.document.project.standby_groups}
        known = self.document.project.subjects
        names = [unit for name in component_names for unit in ([name] if name in known else groups.get(name, []))]
        self.editor.close_assembly()
        self._redraw()
        self._look(highlighted=frozenset(other for name in names for other in self._with_relatives(name)))
        if nodes := self.editor.nodes_of(names):
            self.canvas.reveal(self.canvas.picture.rect_of(nodes), readable=True)
        self._advise()

    def _with_relatives(self, name: str) -> set[str]:
        """A part with its assembly, or an assembly with its parts."""
        project = self.document.project
        members = [project.components[row] for row in project.rows_of(name)]
        return {name, *(other for member in members for other in (member.name, member.part_of) if other)}

    def show_plan(self, evaluation: "Evaluation | None", model: "StudyModel | None") -> None:
        """Sets the plan whose work the blocks can be shaded by."""
        self._jobs = {}
        self._plan = None
        if evaluation is not None and model is not None:
            self._plan = " · ".join(filter(None, (model.study.name, evaluation.plan.name)))
            for job in evaluation.work:
                for name in self._with_relatives(job.component):
                    self._jobs.setdefault(name, []).append((job.action, job.cost))
        if self.shading.currentData() == "work":
            self._reshade()

    def export_image(self, path: str | Path) -> None:
        """Saves the diagram as PNG or SVG, by the path's suffix. Raises InputError if it cannot."""
        self._refresh()
        look = self.canvas.look
        caption = ""
        if look.shades:
            of_work = self.shading.currentData() == "work"
            subject = f"Work of {self._plan}" if of_work else f"{look.shading.title} {self.readout.conditions}"
            caption = f"{subject}.\n{look.shading.legend}"
        export.save(self.canvas.picture, look, Path(path), caption)

    def _save(self) -> None:
        name = f"{self.document.project.name or 'Diagram'}.png"
        if path := ask_save_path(self, "Save the diagram", name, "PNG picture (*.png);;SVG drawing (*.svg)"):
            try:
                self.export_image(path)
            except InputError as error:
                show_error(self, "The diagram was not saved", error)
            else:
                self._say(f"Saved {path.name}.")

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()
        self._soon.start()
        nodes = self.editor.nodes
        if nodes and not self.canvas.following:
            self.canvas.reveal(self.canvas.picture.rect(nodes[-1]))

    def _look(self, **changes: object) -> None:
        self.canvas.show_diagram(self.canvas.picture, replace(self.canvas.look, **changes))  # type: ignore[arg-type]

    def _restyle(self) -> None:
        self._look(colors=theme.colors())

    def _changed(self) -> None:
        self._settled = False
        self.readout.grey_out()
        if self.isVisible():
            self._redraw()

    def _opened(self) -> None:
        self._jobs = {}
        self._plan = None
        self._look(problems={}, shades={}, highlighted=frozenset())
        self.canvas.fit()
        self._new = True
        self._soon.start()

    def _redraw(self) -> None:
        project = self.editor.shown
        look = self.canvas.look
        if look.project is not project:
            kept = look.highlighted if look.highlighted and look.project.structure == project.structure else frozenset()
            self.canvas.show_diagram(self.editor.picture, replace(look, project=project, highlighted=kept))

    def _moved_in_or_out(self) -> None:
        self._inside_title.setText(f"The parts of {self.editor.opened}")
        self._inside_bar.setVisible(self.editor.opened is not None)
        self._redraw()
        self.canvas.fit()

    def _settle(self) -> None:
        if self.isVisible():
            if self._new and not self.document.project.components:  # the empty canvas invites a key press
                self.canvas.setFocus()
            self._new = False
            self._refresh()

    def _refresh(self) -> None:
        self._redraw()
        if not self._settled:
            self._settled = True
            self._look(problems=problems_by_name(self.document.project, self.document.problems))
            self.readout.refresh()
            self._offer_shadings()
            self._shade()
            if self.message.property("role") == "muted":  # a message about the last edit stays
                self._advise()

    def _offer_shadings(self) -> None:
        """Only a plant that is repaired in service has lost time to shade by."""
        keys = [key for key in SHADINGS if key != "lost" or runs_in_service(self.document.project)]
        if len(keys) != self.shading.count():
            chosen = self.shading.currentData()
            with QSignalBlocker(self.shading):
                self.shading.clear()
                for key in keys:
                    self.shading.addItem(SHADINGS[key].title, key)
                self.shading.setCurrentIndex(max(self.shading.findData(chosen), 0))

    def _recompute(self) -> None:
        self.readout.refresh()
        self._reshade()

    def _reshade(self) -> None:
        self._shade()
        self._advise()

    def _shade(self) -> None:
        shading = SHADINGS[self.shading.currentData()]
        self._look(
            shading=shading, shades=shading.shades(self.readout.figures, self._jobs, self.document.project.currency)
        )

    def _escape(self) -> None:
        if self.canvas.cancel():
            return
        if self.editor.opened:
            self.editor.close_assembly()
        else:
            self._look(highlighted=frozenset())
            self.editor.select()
            self._advise()

    def _edited(self, note: str) -> None:
        if self.editor.nodes and not self.canvas.following:
            self.canvas.reveal(self.canvas.picture.rect(self.editor.nodes[-1]))
        self._say(note)

    def _refuse(self, reason: str) -> None:
        self._say(reason, True)

    def _say(self, text: str, objection: bool = False) -> None:
        """Shows a message until the next thing happens. With none, the usual advice returns."""
        if text:
            self._write(text, "bad" if objection else "")
        else:
            self._advise()

    def _write(self, text: str, role: str) -> None:
        self.message.setText(text)
        self.message.setToolTip(plain_tooltip(text))
        set_role(self.message, role)

    def _advise(self) -> None:
        """Shows any fault or the meaning of the marks, followed by what can be done with the selection."""
        nodes = self.editor.nodes
        look = self.canvas.look
        if self.editor.opened:
            tip = _TIPS["part"]
        elif len(nodes) == 1 and nodes[0] in look.project.assemblies:
            tip = _TIPS["assembly"]
        elif len(nodes) == 1:
            tip = _TIPS[self.canvas.picture.shapes.get(nodes[0], "block")]
        else:
            tip = _TIPS["several" if nodes else "link" if self.editor.edges else ""]
        if look.highlighted:
            ringed = sorted(look.highlighted & look.project.units.keys())
            state = f"Ringed: {format_names(ringed)}. Esc clears the rings."
        elif self.shading.currentData() == "work":
            state = (
                f"Work of {self._plan}. {look.shading.legend}" if self._plan else "Open a study's plan to see its work."
            )
        else:
            state = self.readout.obstacle or look.shading.legend or self.readout.caveat
        self._write("\n".join(filter(None, (state, tip))), "muted")
        self.canvas.setAccessibleDescription(look.description(nodes[-1]) if nodes and self.isVisible() else tip)
