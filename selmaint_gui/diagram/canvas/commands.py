"""The canvas's commands, with their keys, and the menu that lists them."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from selmaint_gui.diagram.canvas.widget import Canvas
from selmaint_gui.diagram.editing.standby import group_of
from selmaint_gui.diagram.layout.geometry import ROW
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import DELETE_KEYS, Keys, make_action

_Key = QKeySequence.StandardKey
# Each kind of standby has the words and the key of its command.
_STANDBY = {
    "no": ("All run", "N"),
    "in order": ("Duty and standby", "D"),
    "rotating": ("Rotating standby", "T"),
}


class Commands:
    """The diagram's commands. Their keys work only on the canvas, so typing in a field sets none off."""

    def __init__(self, canvas: Canvas, escape: Callable[[], None]) -> None:
        self._canvas = canvas
        self._menu_point: QPointF | None = None
        editor = canvas.editor
        add = self._add
        self.block = add("Add block", self._add_block, "B", "block")
        self.voter = add("Add voter", editor.add_voter, "V", "voter")
        self.series = add("Add in series", editor.add_in_series, "S", "series")
        self.parallel = add("Add in parallel", editor.add_in_parallel, "P", "parallel")
        self.repeat = add("Repeat block", editor.repeat, "R")
        self.assemble = add("Make an assembly", self._make_assembly, "G", "assembly")
        self.dissolve = add("Dissolve the assembly", editor.dissolve, "U")
        self.modes = {mode: add(text, partial(editor.set_standby, mode), key) for mode, (text, key) in _STANDBY.items()}
        self.run_first = add("Put this one on duty", editor.run_first, ())
        self.standby = QMenu("Standby", canvas, icon=theme.icon("standby"))
        self.standby.menuAction().setToolTip("Say whether parallel blocks all run, or some wait as spares")
        self.standby.addActions([*self.modes.values(), self.run_first])
        self.standby.insertSeparator(self.run_first)
        self.standby.aboutToShow.connect(self._tick_mode)
        self.link = add("Link or unlink the two", editor.link_selected, "L")
        self.edit = add("Set inputs needed", lambda: self._edit(rename=False), ["Return", "Enter"])
        self.rename = add("Rename", lambda: self._edit(rename=True), "F2", "rename")
        self.cut = add("Cut", editor.cut, _Key.Cut)
        self.copy = add("Copy", editor.copy, _Key.Copy, "copy")
        self.paste = add("Paste", lambda: editor.paste(self._menu_point or canvas.pointer), _Key.Paste, "paste")
        self.duplicate = add("Duplicate", editor.duplicate, "Ctrl+D", "duplicate")
        self.delete = add("Delete", editor.delete, DELETE_KEYS, "delete")
        self.take_out = add("Take out of diagram", lambda: editor.delete(keep_components=True), "X")
        self.select_all = add("Select all", lambda: editor.select(canvas.picture.centres), _Key.SelectAll)
        self.tidy = add("Arrange automatically", self._tidy, "A", "layout")
        self.fit = add("Fit to window", canvas.fit, ["F", "Home"], "fit")
        self.zoom_in = add("Zoom in", lambda: canvas.zoom_by(1.25), ["+", "=", _Key.ZoomIn], "zoom-in")
        self.zoom_out = add("Zoom out", lambda: canvas.zoom_by(0.8), ["-", _Key.ZoomOut], "zoom-out")
        self.actual_size = add("Zoom to 100 %", lambda: canvas.zoom_by(1 / canvas.zoom), "0")
        add("Select nothing", escape, "Esc")
        self.menu = add("Commands for the selection", self._menu_by_key, ["Menu", "Shift+F10"])
        self.block.setToolTip("Drag a block onto the diagram or onto a link, or click to add one (B)")
        self.voter.setToolTip("Drag a k-out-of-n voter onto a link, or click to put one after parallel blocks (V)")
        self.block.setIconText("Block")
        self.voter.setIconText("Voter")
        self.series.setIconText("In series")
        self.parallel.setIconText("In parallel")
        self.parallel.setToolTip("Add a twin of the selected block, or of the whole train, in parallel (P)")
        self.assemble.setToolTip("Make one block of the selected blocks in series (G)")
        self.series.setToolTip("Add a block in series after the selection, or at the end (S)")
        canvas.menu_requested.connect(lambda spot: self.show_menu(spot))

    def _add(self, text: str, run: Callable[[], object], keys: Keys | Sequence[Keys], icon: str = "") -> QAction:
        def command() -> None:
            self._canvas.field.confirm()
            self._canvas.setFocus()
            run()

        action = make_action(self._canvas, text, command, keys, theme.icon(icon) if icon else None)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.setShortcutVisibleInContextMenu(True)
        self._canvas.addAction(action)
        return action

    def _add_block(self) -> None:
        """Adds a block where the menu was opened or the mouse is, or else below the visible part of the diagram."""
        canvas = self._canvas
        if canvas.editor.edges:
            canvas.editor.add_in_series()
            return
        seen = canvas.visible_area & canvas.picture.bounds
        below = QPointF(seen.center().x(), seen.bottom() + ROW) if seen.isValid() else canvas.visible_area.center()
        canvas.editor.add_at(self._menu_point or canvas.pointer or below)

    def _tick_mode(self) -> None:
        editor = self._canvas.editor
        feeding = editor.shown.structure.inputs
        blocks = [b for node in editor.nodes for b in (feeding[node] if node in self._canvas.look.needed else [node])]
        group = group_of(editor.shown, blocks)
        current = "no" if group is None else "rotating" if group.rotating else "in order"
        for mode, action in self.modes.items():
            action.setCheckable(mode == current)
            action.setChecked(mode == current)
        self.run_first.setEnabled(current == "in order" and len(blocks) == 1)

    def _make_assembly(self) -> None:
        """A new assembly has only a number, so its name is asked for at once."""
        editor = self._canvas.editor
        known = editor.project.assemblies
        if editor.make_assembly() and editor.nodes[0] not in known:
            self._edit(rename=True)

    def _edit(self, rename: bool) -> None:
        if nodes := self._canvas.editor.nodes:
            self._canvas.edit_node(nodes[-1], rename)

    def _tidy(self) -> None:
        self._canvas.editor.tidy()
        self._canvas.fit()

    def _menu_by_key(self) -> None:
        canvas = self._canvas
        nodes = self._canvas.editor.nodes
        self.show_menu(canvas.to_widget((canvas.picture.rect(nodes[-1]) if nodes else canvas.visible_area).center()))

    def show_menu(self, spot: QPointF) -> None:
        canvas = self._canvas
        editor = self._canvas.editor
        shapes = {canvas.picture.shapes[node] for node in editor.nodes}
        single = len(editor.nodes) == 1
        if editor.opened:
            groups = [[self.series, *[self.rename] * single, *[self.delete] * ("block" in shapes)], [self.fit]]
        elif shapes - {"terminal"}:
            blocks = "block" in shapes
            unit = canvas.look.unit(editor.nodes[0]) if single else None
            whole = unit is not None and unit.is_assembly
            self.edit.setText("Open" if whole else "Set inputs needed")
            groups = [
                [
                    self.series,
                    self.parallel,
                    *[self.voter, self.repeat] * blocks,
                    *[self.link] * (len(editor.nodes) == 2),
                ],
                [self.standby.menuAction(), *[self.dissolve if whole else self.assemble] * blocks],
                [*[self.edit] * (whole or not blocks), self.rename] * single,
                [self.cut, self.copy, self.duplicate],
                [*[self.take_out] * blocks, self.delete],
            ]
        elif editor.edges:
            groups = [[self.series, self.voter, self.paste], [self.delete]]
        else:
            groups = [[self.block, self.series, self.paste], [self.select_all, self.tidy, self.fit, self.actual_size]]
        menu = QMenu(canvas)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for group in groups:
            menu.addActions(group)
            menu.addSeparator()
        self._menu_point = canvas.to_diagram(spot)
        menu.destroyed.connect(lambda: setattr(self, "_menu_point", None))
        menu.popup(canvas.mapToGlobal(spot.toPoint()))
