"""The page of each table."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from selmaint_engine.editing.current_intervals import proposals_in_words, proposed_intervals, with_intervals
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_gui.core.document import Document
from selmaint_gui.tables.history_source import HistorySource
from selmaint_gui.tables.page import TablePage
from selmaint_gui.tables.plant_sources import ActionSource, ComponentSource
from selmaint_gui.tables.resource_sources import CrewSource, PartSource, ProtectionSource, WorkSource
from selmaint_gui.tables.shown_columns import reviews_intervals
from selmaint_gui.tables.source import Source
from selmaint_gui.tables.standard_actions import StandardActionsDialog
from selmaint_gui.tables.study_sources import MissionSource, PlanSource
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import make_action


class _PlantTable(TablePage):
    """Its selection and the document's follow each other. `field` holds a row's component."""

    field: str

    def __init__(self, document: Document, source: Source, parent: QWidget | None) -> None:
        super().__init__(document, source, parent)
        self._following = False
        self.standard_action = make_action(
            self, "Standard actions…", self.add_standard, "Ctrl+Shift+T", theme.icon("action")
        )
        self.standard_action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.standard_action.setToolTip("Give the selected components, or all, a usual set of actions (Ctrl+Shift+T)")
        self.add_command(self.standard_action)
        self.view.selectionModel().selectionChanged.connect(self._lead)
        self.model.refreshed.connect(self._rows_changed)
        document.selection_changed.connect(self._follow)
        self._follow()

    def add_standard(self) -> None:
        dialog = StandardActionsDialog(self.document, self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def _selected_names(self) -> list[str]:
        """A row that names an assembly selects its parts."""
        project = self.document.project
        names = (getattr(self.model.rows[number], self.field) for number in self.view.selected_numbers())
        return [project.components[row].name for name in names for row in project.rows_of(name)]

    def _lead(self) -> None:
        if not self._following and not self.model.refreshing:
            self.document.select(self._selected_names())

    def _follow(self) -> None:
        wanted = set(self.document.selection)
        if wanted == set(self._selected_names()):
            return
        wanted.update(self.document.selected_assemblies)
        self._following = True
        self.view.select_numbers(n for n, row in enumerate(self.model.rows) if getattr(row, self.field) in wanted)
        self._following = False

    def _rows_changed(self, moved: bool) -> None:
        """Lines that now hold other rows take up the selection again."""
        if moved:
            self._follow()


class ComponentsTable(_PlantTable):
    field = "name"
    empty_hint = (
        "Type a name in the first line to add a component, or paste rows from a spreadsheet, with or without headings."
    )

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, ComponentSource(), parent)


class ActionsTable(_PlantTable):
    rows_selected = Signal(list)

    field = "component"
    empty_hint = (
        "An action is work that can be done on a component. "
        "Press Standard actions for a usual set, type in the first line, or paste rows from a spreadsheet."
    )

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, ActionSource(), parent)
        self.view.selectionModel().selectionChanged.connect(self._announce)
        self.model.refreshed.connect(self._announce)
        self.confirm_action = make_action(self, "Confirm figures", self._confirm_figures, icon=theme.icon("check"))
        self.confirm_action.setToolTip("Take the placeholders of the selected rows for real figures")
        self.add_command(self.confirm_action)
        self.history_action = make_action(
            self, "Intervals from history", self._propose_intervals, icon=theme.icon("history")
        )
        self.history_action.setToolTip(
            "Fill in the Current interval of each action that the history shows to be done regularly"
        )
        self.add_command(self.history_action)
        document.changed.connect(self._offer_history)
        self._offer_history()
        self._announce()

    def _announce(self) -> None:
        rows = self.model.rows
        selected = self.view.selected_numbers()
        self.confirm_action.setVisible(any(action.has_placeholders for action in rows))
        self.confirm_action.setEnabled(any(rows[number].has_placeholders for number in selected))
        self.rows_selected.emit(selected)

    def _offer_history(self) -> None:
        project = self.document.project
        self.history_action.setVisible(bool(project.history) and reviews_intervals(project))

    def _propose_intervals(self) -> None:
        if proposals := proposed_intervals(self.document.project):
            self.model.apply("Take intervals from history", lambda project: with_intervals(project, proposals))
        self.view.noted.emit(proposals_in_words(self.document.project, proposals))

    def _confirm_figures(self) -> None:
        numbers = self.view.selected_numbers()
        self.model.apply("Confirm figures", lambda p: ActionSource().confirm_figures(p, numbers), keep_lines=True)


class HistoryTable(TablePage):
    empty_hint = (
        "A record says when a component was installed, failed or got an action. Laws and ages can be fitted to them. "
        "Import work orders with File → Import, paste them, or type in the first line."
    )

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, HistorySource(), parent)


class _ResourceTable(TablePage):
    """Its rows do nothing until actions name them, so it leads on to that column of Actions."""

    assignment_requested = Signal(str)  # the field of Action that names a row

    def __init__(self, document: Document, source: Source, parent: QWidget | None, field: str = "") -> None:
        super().__init__(document, source, parent)
        self.assign_action = make_action(
            self,
            "Assign to actions",
            lambda: self.assignment_requested.emit(field or source.noun),
            icon=theme.icon("action"),
        )
        self.assign_action.setToolTip(f"Say which {source.noun} each action needs")
        self.add_command(self.assign_action)


class CrewsTable(_ResourceTable):
    empty_hint = (
        "A crew is the people of one trade. Different crews work at the same time, and Optimize gives each job a "
        "start. Type a crew in the first line, then press Assign to actions."
    )

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, CrewSource(), parent)


class PartsTable(_ResourceTable):
    empty_hint = (
        "A plan uses only the spares in stock until more can arrive, and lists those to order. "
        "Type a part in the first line, then press Assign to actions."
    )

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, PartSource(), parent)


class WorkTable(_ResourceTable):
    empty_hint = (
        "A Work job changes no age: isolating, scaffolding, a statutory inspection. It is done when an action or "
        "another job names it under After or Before, or when it must be. Type one in the first line, or import a "
        "work list or Project XML with File → Import."
    )

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, WorkSource(), parent, "after")


class ProtectionsTable(TablePage):
    assignment_requested = Signal()

    empty_hint = (
        "A protection is a trip or a relief whose failures stay hidden until a proof test. An intervals study keeps it "
        "within its PFD limit. Type one in the first line, then press Assign components."
    )

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, ProtectionSource(), parent)
        self.assign_action = make_action(
            self, "Assign components", self.assignment_requested.emit, icon=theme.icon("table")
        )
        self.assign_action.setToolTip("Say which components belong to each protection")
        self.add_command(self.assign_action)


class MissionsTable(TablePage):
    empty_hint = "Type the length of the stop and of the period that follows it."

    def __init__(self, document: Document, parent: QWidget | None = None, *, every_column: bool = False) -> None:
        super().__init__(document, MissionSource(every_column=every_column), parent, compact=True)
        self._every_column = every_column
        self.stretches = True

    def set_study(self, name: str | None) -> None:
        self.model.set_source(MissionSource(name or "", every_column=self._every_column))


class PlanTable(TablePage):
    empty_hint = "This plan does nothing. Type in the first line to add a job, or paste rows from a spreadsheet."

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, PlanSource(), parent)

    def show_figures(self, model: StudyModel | None, evaluation: Evaluation | None) -> None:
        """Adds what only the evaluator knows: each job's date, its crew and the start found for it."""
        source = self.model.source
        assert isinstance(source, PlanSource)
        if source.take_figures(model, evaluation):
            # A study with one break has no need to say which, and the crews' names need the room.
            self.show_column("when", not (model and model.project.crews and model.kind.mission_count == "one"))
            self.view.viewport().update()
