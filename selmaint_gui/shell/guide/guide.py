"""Keeps the two bars in step with the project, and carries out what they offer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QTimer

from selmaint_engine.model import Project
from selmaint_engine.model.history import with_ages_date
from selmaint_engine.model.validation import rows_without_law
from selmaint_gui.core.paths import resource
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.shell.frame import Frame
from selmaint_gui.shell.guide.bars import MissingBar, StepBar
from selmaint_gui.shell.guide.gaps import (
    QUESTION,
    Gap,
    blank_rows,
    gaps_of,
    old_records,
    rows_without,
    unpriced_rows,
    untimed_rows,
)
from selmaint_gui.shell.guide.offers import Offer
from selmaint_gui.shell.guide.steps import FIT, STEPS, Walk, unmet_study
from selmaint_gui.shell.record_commands import RecordCommands
from selmaint_gui.tables import TablePage
from selmaint_gui.widgets.basic import commit_typing

_EXAMPLE = "desalination.selmaint"
_EXAMPLE_FILES = {
    Offer.IMPORT_REGISTER: "desalination-register.xlsx",
    Offer.IMPORT_ORDERS: "desalination-work-orders.csv",
}
_FINISHED = "The plan is ready. Export hands it over, and Save keeps the project."
_FINISHED_WITH_GAPS = "This is a first plan. Fill in what is still missing, and optimize again."


class Guide(QObject):
    """`walk` is None unless the user is being led through the steps."""

    def __init__(self, window: Frame, records: RecordCommands) -> None:
        super().__init__(window)
        self._window = window
        self._records = records
        self._document = window.document
        self.walk: Walk | None = None
        self._example: Project | None = None
        self._answered: Gap | None = None
        self.step_bar = StepBar()
        self.missing_bar = MissingBar()
        self.step_bar.hide()
        for bar in (self.step_bar, self.missing_bar):
            # An offer may open a dialog or rebuild the bar, so it waits until its menu has closed.
            bar.offer_taken.connect(self._take, Qt.ConnectionType.QueuedConnection)
        self.step_bar.steps.idClicked.connect(self._go_to_step)
        self.step_bar.skip_button.clicked.connect(self._skip)
        self.step_bar.close_button.clicked.connect(self.end)
        window.file.replacing.connect(self.end)
        window.runner.busy_changed.connect(self._show_step)
        self._document.changed.connect(self._follow)
        self._document.settled.connect(self._show_gaps)

    def start(self, *, on_example: bool) -> None:
        """Begins a new project. On the example, its files and its question are filled in instead of asked for."""
        from selmaint_engine import files

        example = files.load(resource("examples", _EXAMPLE)) if on_example else None
        self._window.file.adopt(Project(example.name if example else ""))
        self._example = example
        self.walk = Walk(self._document.project)
        self.step_bar.show()
        self._arrive()

    def end(self) -> None:
        self.walk = None
        self._example = None
        self.step_bar.hide()
        self._show_gaps()

    def _follow(self) -> None:
        if self.walk is None:
            return
        self.walk.follow(self._document.project)
        if len(STEPS) - 1 in self.walk.done:
            self.end()
            QTimer.singleShot(0, self, self._show_schedule)
        self._show_step()

    def _show_schedule(self) -> None:
        workspace = self._window.workspace
        workspace.study_page.show_gantt_chart()
        # The chart needs the height, and the status bar still counts the warnings.
        if not any(problem.is_error for problem in self._document.problems):
            workspace.problems.hide()
        self._window.status.note(_FINISHED_WITH_GAPS if gaps_of(self._document.project) else _FINISHED)

    def _show_step(self) -> None:
        if (walk := self.walk) is not None:
            self.step_bar.show_step(walk.number, walk.done, walk.advice)
            self.step_bar.set_busy(self._window.runner.busy)

    def _show_gaps(self) -> None:
        """The steps up to the fit are there to fill the gaps, and the question has a step of its own."""
        gaps = [gap for gap in gaps_of(self._document.project) if gap != self._answered]
        if self.walk is not None:
            gaps = [gap for gap in gaps if gap != QUESTION and self.walk.number > STEPS.index(FIT)]
        self.missing_bar.show_gaps(gaps)

    def _arrive(self) -> None:
        """Shows the current step's page. A step that the user finishes by typing does not pull them away."""
        if self.walk is None:
            return
        if (page := self.walk.page) is None:
            self._window.go_to_study()
        else:
            self._window.workspace.show_item(page)
        self._show_step()
        self._show_gaps()
        self.step_bar.main_button.setFocus()

    def _go_to_step(self, number: int) -> None:
        if self.walk is not None:
            self.walk.number = number
            self._arrive()

    def _skip(self) -> None:
        if self.walk is not None:
            self.walk.move_on()
            self._arrive()

    def _confirm(self) -> None:
        if self.walk is not None:
            self.walk.confirm()
            self._arrive()

    def _take(self, offer: Offer) -> None:
        from selmaint_gui.shell import import_flow

        commit_typing()
        window = self._window
        project = self._document.project
        path = self._example_file(offer)
        commands: dict[Offer, Callable[[], object]] = {
            Offer.IMPORT_REGISTER: lambda: import_flow.import_register(window, path, self._arrive),
            Offer.IMPORT_ORDERS: lambda: import_flow.import_work_orders(window, path, self._arrive),
            Offer.IMPORT_MORE_ORDERS: lambda: import_flow.import_work_orders(window, then=self._arrive),
            Offer.IMPORT_CREWS: lambda: import_flow.import_crews(window, then=self._arrive),
            Offer.FIT: lambda: self._records.fit_history().accepted.connect(self._arrive),
            Offer.TYPE_COMPONENTS: lambda: window.go_to(items.COMPONENTS),
            Offer.TYPE_LAWS: lambda: self._edit(items.COMPONENTS, "shape", rows_without_law(project)),
            Offer.TYPE_TYPES: lambda: self._edit(items.COMPONENTS, "type", rows_without_law(project)),
            Offer.TYPE_SUBSYSTEMS: lambda: self._edit(items.COMPONENTS, "subsystem"),
            Offer.TOGETHER: self._work_together,
            Offer.EACH_BY_ITSELF: lambda: self._ask_about_failures(fleet=True, then=self._confirm),
            Offer.DESCRIBE_FAILURES: lambda: self._ask_about_failures(fleet=project.is_fleet(), then=self._show_gaps),
            Offer.TYPE_REPAIR_TIMES: lambda: self._edit_lacking("repair_time"),
            Offer.TYPE_DOWNTIME_COSTS: lambda: self._edit_lacking("downtime_cost"),
            Offer.STANDARD_ACTIONS: self._add_standard_actions,
            Offer.TYPE_ACTIONS: lambda: window.go_to(items.ACTIONS),
            Offer.TYPE_AGE_FACTORS: lambda: self._edit_blank(items.ACTIONS, "age_factor"),
            Offer.TYPE_COSTS: lambda: self._edit(items.ACTIONS, "cost", unpriced_rows(project)),
            Offer.TYPE_DURATIONS: lambda: self._edit(items.ACTIONS, "duration", untimed_rows(project)),
            Offer.TYPE_CREWS: lambda: window.go_to(items.CREWS),
            Offer.TYPE_CREW_SIZES: lambda: self._edit_blank(items.CREWS, "people"),
            Offer.TYPE_STOCKS: lambda: self._edit_blank(items.PARTS, "stock"),
            Offer.ASSIGN_CREWS: lambda: self._edit_blank(items.ACTIONS, "crew"),
            Offer.AGES_ARE_CURRENT: self._take_ages_as_current,
            Offer.RUNS_UNTIL_THE_STOP: self._accept_old_records,
            Offer.NEW_STUDY: self._ask_the_question,
            Offer.OPTIMIZE: window.optimize,
            Offer.MOST_RELIABLE: self._find_the_most_reliable,
            Offer.CONFIRM: self._confirm,
        }
        commands[offer]()

    def _example_file(self, offer: Offer) -> Path | None:
        return resource("examples", _EXAMPLE_FILES[offer]) if self._example and offer in _EXAMPLE_FILES else None

    def _edit(self, item: Item, field: str, rows: Sequence[int] = ()) -> None:
        self._window.go_to(item)
        page = self._window.workspace.page
        assert isinstance(page, TablePage)
        page.show_column(field)
        page.show_cell(rows[0] if rows else 0, field)

    def _edit_blank(self, item: Item, field: str) -> None:
        self._edit(item, field, blank_rows(getattr(self._document.project, item.page), field))

    def _edit_lacking(self, field: str) -> None:
        self._edit(items.COMPONENTS, field, rows_without(self._document.project, field))

    def _work_together(self) -> None:
        project = self._document.project
        if project.is_fleet():
            unpriced = tuple(replace(component, downtime_cost=0.0) for component in project.components)
            self._document.edit("Clear the machines' downtime costs", replace(project, components=unpriced))
        if self.walk is not None:
            self.walk.together = True
        self._arrive()
        self._ask_about_failures(fleet=False, then=self._arrive)

    def _ask_about_failures(self, *, fleet: bool, then: Callable[[], None]) -> None:
        from selmaint_gui.shell.guide.failure_dialog import FailureDialog, open_questions

        if not open_questions(self._document.project, fleet=fleet):
            then()
            return
        dialog = FailureDialog(self._document, self._window, fleet=fleet)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(then)
        dialog.open()

    def _add_standard_actions(self) -> None:
        self._document.select(())
        self._window.go_to(items.ACTIONS)
        self._window.workspace.actions_page.add_standard()

    def _take_ages_as_current(self) -> None:
        today = datetime.combine(date.today(), time())
        self._document.edit("Take the ages as today's", with_ages_date(self._document.project, today))

    def _accept_old_records(self) -> None:
        self._answered = old_records(self._document.project)
        self._show_gaps()

    def _find_the_most_reliable(self) -> None:
        project = self._document.project
        if study := unmet_study(project):
            eased = replace(study, objective="reliability", required_reliability=None, confidence=None)
            self._document.edit("Ask for the greatest reliability", project.with_study(eased))
            self._window.go_to(Item("study", study.name))
            self._window.optimize()

    def _ask_the_question(self) -> None:
        # A machine of a fleet can wait for a later stop, so one stop alone is a poor question for it.
        dialog = self._window.new_study(kind="missions" if self._document.project.is_fleet() else "next-break")
        if self._example is not None:
            dialog.show_study(self._example.studies[0])
        dialog.stop.focus_first_blank()
        dialog.accepted.connect(self._arrive)
