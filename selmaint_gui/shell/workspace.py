"""The panes of an open project, and moving between its pages. A page is built when it is first shown."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QMenu, QSplitter, QStackedWidget, QToolButton, QVBoxLayout, QWidget

from selmaint_engine.model import Problem, Project
from selmaint_gui.core.document import Document
from selmaint_gui.core.paths import settings
from selmaint_gui.core.worker import Runner
from selmaint_gui.diagram import DiagramPage
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.outline.studies_page import StudiesPage
from selmaint_gui.outline.tree import ProjectTree
from selmaint_gui.properties.pane import PropertiesPane
from selmaint_gui.tables import (
    ActionsTable,
    ComponentsTable,
    CrewsTable,
    HistoryTable,
    PartsTable,
    ProtectionsTable,
    TablePage,
    WorkTable,
)
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import Page, focus_into, named, plain_label, row_of
from selmaint_gui.widgets.problems_pane import ProblemsPane

if TYPE_CHECKING:
    from selmaint_gui.studies import StudyPage

_W = TypeVar("_W", bound=QWidget)


class Workspace(QSplitter):
    """The tree, the page, Properties and Problems. `item` is the tree's item that is on show."""

    moved = Signal()
    history_page_built = Signal(object)
    exported = Signal(object)  # the path of a plan's workbook or report

    def __init__(self, document: Document, runner: Runner, new_study: QAction, parent: QWidget | None = None) -> None:
        super().__init__(Qt.Orientation.Vertical, parent)
        self._document = document
        self._runner = runner
        self._new_study = new_study
        self.item = items.DIAGRAM
        self._last_study: Item | None = None
        self._problems_hidden_by_hand = False
        self.tree = ProjectTree(document)
        self.tree.insertAction(self.tree.actions()[0], new_study)
        self.pages = QStackedWidget()
        self.properties = PropertiesPane(document)
        self.problems = ProblemsPane(document)
        self.outline = Page()
        self.outline.main_control = self.tree
        layout = QVBoxLayout(self.outline)
        layout.setContentsMargins(4, 8, 2, 0)
        title = plain_label("Project", "heading")
        title.setIndent(6)
        self.add_table_button = self._make_add_table_button()
        layout.addLayout(row_of(title, None, self.add_table_button))
        layout.addWidget(self.tree)

        self._across = QSplitter()
        for splitter, panes, sizes in (
            (self._across, (self.outline, self.pages, self.properties), [205, 780, 292]),
            (self, (self._across, self.problems), [520, 105]),
        ):
            for n, pane in enumerate(panes):
                splitter.addWidget(pane)
                splitter.setStretchFactor(n, int(pane in (self.pages, self._across)))
            splitter.setSizes(sizes)
            splitter.setProperty("role", "panes")
        self._restore_layout()

        self.tree.chosen.connect(self.show_item)
        self.problems.list.chosen.connect(self.go_to_problem)
        self.problems.changed.connect(self._problems_changed)
        self.problems.closed.connect(lambda: self.toggle("problems"))
        document.changed.connect(self._follow)

    def _make_add_table_button(self) -> QToolButton:
        menu = QMenu(self)
        for item, purpose in items.OPTIONAL_TABLES.items():
            text = f"{item.page.capitalize()}: {purpose}"
            text = text.replace("Pr", "P&r", 1) if item is items.PROTECTIONS else f"&{text}"
            menu.addAction(theme.icon(items.ICONS[item]), text, partial(self.go_to, item))
        button = named(QToolButton(autoRaise=True), "Add a history, crews or parts")
        button.setText("Add")
        button.setIcon(theme.icon("add", "muted"))
        button.setToolTip(button.accessibleName())
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setProperty("role", "menu")
        button.setMenu(menu)
        return button

    def _restore_layout(self) -> None:
        stored = settings()
        for key, splitter in (("layout/across", self._across), ("layout/down", self)):
            if state := stored.value(key):
                splitter.restoreState(state)
            splitter.setChildrenCollapsible(False)
            splitter.setHandleWidth(1)
        for key, pane in (("layout/outline", self.outline), ("layout/properties", self.properties)):
            pane.setVisible(bool(stored.value(key, True, bool)))

    def save_layout(self) -> None:
        stored = settings()
        stored.setValue("layout/across", self._across.saveState())
        stored.setValue("layout/down", self.saveState())
        stored.setValue("layout/outline", not self.outline.isHidden())
        stored.setValue("layout/properties", not self.properties.isHidden())

    def shut_down(self) -> None:
        if "study_page" in vars(self):
            self.study_page.assessor.shutdown()

    def _add(self, page: _W) -> _W:
        self.pages.addWidget(page)
        return page

    @cached_property
    def diagram_page(self) -> DiagramPage:
        return self._add(DiagramPage(self._document))

    @cached_property
    def components_page(self) -> ComponentsTable:
        return self._add(ComponentsTable(self._document))

    @cached_property
    def actions_page(self) -> ActionsTable:
        page = self._add(ActionsTable(self._document))
        page.rows_selected.connect(self.properties.show_actions)
        self.properties.show_actions(page.view.selected_numbers())
        return page

    @cached_property
    def history_page(self) -> HistoryTable:
        page = self._add(HistoryTable(self._document))
        self.history_page_built.emit(page)
        return page

    @cached_property
    def crews_page(self) -> CrewsTable:
        page = self._add(CrewsTable(self._document))
        page.assignment_requested.connect(self._show_action_column)
        return page

    @cached_property
    def work_page(self) -> WorkTable:
        page = self._add(WorkTable(self._document))
        page.assignment_requested.connect(self._show_action_column)
        return page

    @cached_property
    def parts_page(self) -> PartsTable:
        page = self._add(PartsTable(self._document))
        page.assignment_requested.connect(self._show_action_column)
        return page

    @cached_property
    def protections_page(self) -> ProtectionsTable:
        page = self._add(ProtectionsTable(self._document))
        page.assignment_requested.connect(self._show_protects)
        return page

    def _show_protects(self) -> None:
        self.show_item(items.COMPONENTS)
        self.components_page.show_column("protects")
        self.components_page.show_cell(0, "protects")

    def _show_action_column(self, field: str) -> None:
        self.show_item(items.ACTIONS)
        self.actions_page.show_column(field)
        self.actions_page.show_cell(0, field)

    @cached_property
    def studies_page(self) -> StudiesPage:
        page = self._add(StudiesPage(self._document, self._new_study))
        page.chosen.connect(self.show_item)
        return page

    @cached_property
    def study_page(self) -> "StudyPage":
        from selmaint_gui.studies import StudyPage

        page = self._add(StudyPage(self._document, self._runner))
        page.item_shown.connect(self._study_page_moved)
        page.exported.connect(self.exported)
        page.highlight_requested.connect(self._highlight)
        return page

    @property
    def page(self) -> QWidget:
        return getattr(self, f"{self.item.page}_page")

    def start(self) -> None:
        """Shows a project that has just been opened: its first study, if it is ready for one."""
        project = self._document.project
        self._last_study = None
        self._problems_hidden_by_hand = False
        self.problems.hide()
        self.problems.set_file_notes(())
        plant = items.COMPONENTS if project.is_fleet() else items.DIAGRAM
        self.show_item(Item("study", project.studies[0].name) if project.studies else plant)
        focus_into(self.outline if project.studies and self.outline.isVisible() else self.page)

    def show_item(self, item: Item) -> None:
        if item.study is not None:
            self.study_page.show_item(item.study, item.plan, item.run)
        self._arrive(item)

    def go_to(self, item: Item) -> None:
        """Shows an item, and gives its page the focus."""
        self.show_item(item)
        focus_into(self.page)

    def _arrive(self, item: Item) -> None:
        self.item = item
        if item.study is not None:
            self._last_study = item
            if not self.problems.list.problems:  # the plots need the height
                self.problems.hide()
        self.pages.setCurrentWidget(self.page)
        self.tree.show_item(item)
        self.properties.show_item(item)
        self._shade_diagram()
        self.moved.emit()

    def _study_page_moved(self, study: str, plan: str | None, run: str | None) -> None:
        """A run that ends while the user works on another page does not pull them away."""
        item = Item("study", study, plan or None, run or None)
        if self.item.study is None:
            self._last_study = item
        else:
            self._arrive(item)

    def show_a_study(self) -> str | None:
        """Shows the study that was last on show, or else the first, and returns its name."""
        if self.item.study is None and (studies := self._document.project.studies):
            self.show_item(self._last_study or Item("study", studies[0].name))
        return self.item.study

    def _follow(self, before: Project, after: Project) -> None:
        if self._last_study is not None:
            last = items.followed(self._last_study, before, after)
            self._last_study = last if last.study is not None else None
        if (item := items.followed(self.item, before, after)) != self.item:
            self.show_item(item)

    def _shade_diagram(self) -> None:
        if self.item == items.DIAGRAM:
            context = self.study_page.context if self._last_study else None
            self.diagram_page.show_plan(context.evaluation if context else None, context.model if context else None)

    def _highlight(self, names: Sequence[str]) -> None:
        if names:
            self.show_item(items.DIAGRAM)
            focus_into(self.page)  # for Esc, which clears the rings
        self.diagram_page.highlight(names)

    def go_to_problem(self, problem: Problem) -> None:
        place = problem.place
        project = self._document.project
        if item := next((item for item in items.TABLES if item.page == place.table.lower()), None):
            self.show_item(item)
            assert isinstance(self.page, TablePage)
            self.page.show_cell(place.row, place.field)
        elif place.table == "Project":
            self.show_project_settings()
        elif place.node is not None or place.table in ("Diagram", "Links", "Voters"):
            self.show_item(items.DIAGRAM)
            if place.node is not None:
                self.diagram_page.show_node(place.node)
        elif any(study.name == place.study for study in project.studies):
            self.properties.show()
            self.show_item(Item("study", place.study, place.plan))
            if place.plan is None:
                self.properties.study_form.show_field(place.field, place.row if place.table == "Missions" else None)
            else:
                self.study_page.show_plan_cell(place.row, place.field)

    def _problems_changed(self, problems: Sequence[Problem]) -> None:
        self._shade_diagram()
        if any(problem.is_error for problem in problems) and not self._problems_hidden_by_hand:
            self.problems.show()

    def toggle(self, name: str) -> None:
        """Shows or hides the pane that is the attribute `name`."""
        pane = getattr(self, name)
        pane.setVisible(pane.isHidden())
        if pane is self.problems:
            self._problems_hidden_by_hand = pane.isHidden()

    def rename(self) -> None:
        self.outline.show()
        self.tree.rename()

    def show_project_settings(self) -> None:
        self.properties.show()
        self.show_item(items.STUDIES)
        self.properties.project_form.setFocus()

    def focus_next_pane(self, step: int = 1) -> None:
        """Tab stays inside a table, so F6 goes round the panes."""
        panes = [p for p in (self.outline, self.page, self.properties, self.problems) if p.isVisible()]
        focused = QApplication.focusWidget()
        now = next((n for n, pane in enumerate(panes) if focused is not None and pane.isAncestorOf(focused)), -step)
        focus_into(panes[(now + step) % len(panes)])
