"""Gives components a usual set of actions in one step."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QRadioButton, QVBoxLayout, QWidget

from selmaint_engine.model import EVERY_COMPONENT, Action, InputError, Project
from selmaint_engine.model.rows import PLACEHOLDERS
from selmaint_engine.model.text import format_names
from selmaint_gui.core.document import Document
from selmaint_gui.tables.page import TablePage
from selmaint_gui.tables.plant_sources import ActionSource
from selmaint_gui.widgets.basic import menu_text, plain_label, size_within_screen

_USUAL = (
    Action(EVERY_COMPONENT, "Service", "working", age_factor=0.7, cost=10.0, duration=1.0),
    Action(EVERY_COMPONENT, "Overhaul", "any", age_factor=0.3, cost=40.0, duration=3.0),
    Action(EVERY_COMPONENT, "Replace", "any", age_factor=0.0, cost=100.0, duration=4.0),
    Action(EVERY_COMPONENT, "Minimal repair", "failed", age_factor=1.0, cost=20.0, duration=2.0),
)


def _marked(action: Action) -> Action:
    """A replacement and a minimal repair have their age factors by definition."""
    guesses = {placeholder: getattr(action, field) for field, placeholder in PLACEHOLDERS.items()}
    if action.age_factor in (0, 1):
        del guesses[PLACEHOLDERS["age_factor"]]
    return replace(action, **guesses)


STANDARD = tuple(map(_marked, _USUAL))


def with_actions(project: Project, components: Sequence[str], actions: Sequence[Action]) -> Project:
    """Gives each component these actions. One that it already has by that name stays as it is."""
    have = {(action.component, action.name) for action in project.actions}
    new = [replace(a, component=name) for name in components for a in actions if (name, a.name) not in have]
    return ActionSource().insert(project, len(project.actions), new)


class _SetSource(ActionSource):
    def new_row(self, project: Project) -> Action:
        return Action(EVERY_COMPONENT)


class StandardActionsDialog(QDialog):
    """The set is edited as a small project of its own, so it gets the real table's editors and checks."""

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add standard actions")
        self._document = document
        project = document.project
        draft = Project("", project.time_unit, project.currency, actions=STANDARD)
        self._set = Document(replace(draft, crews=project.crews, parts=project.parts), self)
        self.table = TablePage(self._set, _SetSource(), self, compact=True)
        self.table.show_column("component", False)
        self.table.show_cell(0, "cost")

        selection = document.selection
        self.selected = QRadioButton("The &selected components")
        if selection:
            self.selected.setText(f"The &selected components: {menu_text(format_names(selection, 4)[:70])}")
        self.selected.setEnabled(bool(selection))
        self.every = QRadioButton("&Every component, those added later too")
        (self.selected if selection else self.every).setChecked(True)
        self.fault = plain_label("", "bad", wrap=True)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setText("&Add actions")
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

        layout = QVBoxLayout(self)
        intro = "These figures are placeholders. Enter your own here, or later under Actions."
        for widget in (plain_label(intro, wrap=True), self.table, self.selected, self.every, self.fault, self.buttons):
            layout.addWidget(widget)
        size_within_screen(self, 720, 420)
        self.table.setFocus()

    def accept(self) -> None:
        self.buttons.setFocus()  # commits a cell that is still being edited
        components = self._document.selection if self.selected.isChecked() else (EVERY_COMPONENT,)
        try:
            project = with_actions(self._document.project, components, self._set.project.actions)
        except InputError as error:
            self.fault.setText(str(error))
            return
        if project == self._document.project:
            self.fault.setText("They already have actions of these names. Edit those under Actions.")
            return
        self._document.edit("Add standard actions", project)
        super().accept()
