"""Chooses the form: the study on a study's page, else the selected actions or components, else the project."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea, QSizePolicy, QVBoxLayout, QWidget

from selmaint_gui.core.document import Document
from selmaint_gui.outline.items import DIAGRAM, HISTORY, Item
from selmaint_gui.properties.law_plots import LawPlots
from selmaint_gui.properties.project_form import ProjectForm
from selmaint_gui.properties.row_form import RowForm
from selmaint_gui.tables.plant_sources import ActionSource, ComponentSource
from selmaint_gui.widgets.basic import plain_label

if TYPE_CHECKING:
    from selmaint_gui.studies import StudyForm

_W = TypeVar("_W", bound=QWidget)

_AGE_FACTOR = (
    "An action multiplies the age by its age factor: 0 is as good as new, 1 is as bad as old. "
    "BlockSim's restoration factor is 1 − this."
)


class PropertiesPane(QWidget):
    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._item = DIAGRAM
        self._actions: Sequence[int] = ()
        self._study: str | None = None
        self._forms: list[QWidget] = []
        self.title = plain_label("", "heading")
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.title.setContentsMargins(10, 8, 10, 4)
        body = QWidget()
        self._body = QVBoxLayout(body)
        self._body.setContentsMargins(10, 4, 10, 8)
        self._body.setSpacing(10)
        self._body.addStretch()
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._scroll.setWidget(body)
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(0)
        self._layout.addWidget(self.title)
        self._layout.addWidget(self._scroll, 1)
        self.project_form = self._add(ProjectForm(document))
        self.component_form = self._add(RowForm(document, ComponentSource()))
        self.action_form = self._add(RowForm(document, ActionSource()))
        self.plots = self._add(LawPlots())
        self.age_note: QLabel = self._add(plain_label(_AGE_FACTOR, "muted", wrap=True))
        # The plots wait for a pause, so that holding an arrow key in a table stays smooth.
        self._pause = QTimer(self, singleShot=True, interval=60)
        self._pause.timeout.connect(self._plot)
        document.changed.connect(self._refresh)
        document.selection_changed.connect(self._refresh)

    def _add(self, form: _W, stretch: int = 0) -> _W:
        form.hide()
        self._body.insertWidget(len(self._forms), form, stretch)
        self._forms.append(form)
        return form

    @cached_property
    def study_form(self) -> "StudyForm":
        from selmaint_gui.studies import StudyForm

        form = StudyForm(self._document)
        if layout := form.layout():
            layout.setContentsMargins(0, 0, 0, 0)
        return self._add(form, stretch=1)

    def show_item(self, item: Item) -> None:
        self._item = item
        self._refresh()

    def show_actions(self, numbers: Sequence[int]) -> None:
        if numbers != self._actions:
            self._actions = numbers
            self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        project = self._document.project
        page = self._item.page
        actions = [number for number in self._actions if number < len(project.actions)]
        components = [project.component_rows[name] for name in self._document.selection]
        if self._item.study is not None:
            if self._item.study != self._study:
                self.study_form.set_study(self._item.study)
            self._show("Study settings", self.study_form)
        elif page == "actions" and actions:
            self.action_form.show_rows(actions)
            self._show(_count(actions, "action"), self.action_form, self.age_note)
        elif page in ("diagram", "components") and components:
            self.component_form.show_rows(components)
            plots = [self.plots] * (len(components) == 1)
            self._show(self._components_title(components), self.component_form, *plots, self.age_note)
            self._pause.start()
        else:
            self.project_form.offer_dates(self._item == HISTORY)
            self._show("Project", self.project_form)
        self._study = self._item.study

    def _components_title(self, rows: Sequence[int]) -> str:
        project = self._document.project
        wholes = {project.components[row].part_of for row in rows}
        if len(wholes) > 1 or not (whole := wholes.pop()):
            return _count(rows, "component")
        return f"{_count(rows, 'part')} of {whole}"

    def _show(self, title: str, *forms: QWidget) -> None:
        self.title.setText(title)
        for form in self._forms:
            if form not in forms:
                form.hide()
        for form in forms:
            form.show()

    def _plot(self) -> None:
        project = self._document.project
        selection = self._document.selection
        if len(selection) == 1:
            self.plots.show_component(project.components[project.component_rows[selection[0]]], project.time_unit)


def _count(rows: Sequence[int], noun: str) -> str:
    return noun.capitalize() if len(rows) == 1 else f"{len(rows):,} {noun}s"
