"""Showing, saving and loading the recipe of an import."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu, QMessageBox, QPushButton

from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.model import InputError
from selmaint_gui.widgets.basic import ask_open_path, ask_save_path, show_error

_FILTER = "Import recipes (*.json)"
_MOST_LINES = 24


class RecipeButton(QPushButton):
    loaded = Signal(object)  # the Recipe to begin again from

    def __init__(self, path: Path) -> None:
        super().__init__("R&ecipe", autoDefault=False)
        self.setToolTip("The decisions of this import, to use again here or on the command line")
        self.recipe = Recipe()
        self._path = path
        menu = QMenu(self)
        menu.addAction("S&how", self._show)
        menu.addAction("&Save…", self._save)
        menu.addAction("&Load…", self._load)
        menu.addAction("&Forget my answers", lambda: self.loaded.emit(Recipe()))
        self.setMenu(menu)

    def _show(self) -> None:
        flags = "\n".join(self.recipe.flags())
        text = f"selmaint-cli import repeats this import with these flags:\n\n{flags}"
        box = QMessageBox(QMessageBox.Icon.NoIcon, "Recipe", "", QMessageBox.StandardButton.Close, self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        lines = text.splitlines()
        box.setText("\n".join(lines[:_MOST_LINES]) + "\n…" * (len(lines) > _MOST_LINES))
        box.setDetailedText(" ".join(self.recipe.flags()))
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def _save(self) -> None:
        if path := ask_save_path(self, "Save the recipe", f"{self._path.stem} recipe.json", _FILTER):
            try:
                self.recipe.save(path)
            except (InputError, OSError) as error:
                show_error(self, "The recipe was not saved", error)

    def _load(self) -> None:
        if path := ask_open_path(self, "Load a recipe", _FILTER):
            try:
                self.loaded.emit(Recipe.load(path))
            except InputError as error:
                show_error(self, "The recipe was not loaded", error)
