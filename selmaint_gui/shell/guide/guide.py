"""Keeps the two bars in step with the project, and carries out what they offer."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from pathlib import Path

from PySide6.QtCore import QObject, Qt

from selmaint_engine.editing.questions import QUESTIONS, Question
from selmaint_engine.model import Project
from selmaint_engine.model.history.applied import has_changed, marked_as_applied, with_ages_date
from selmaint_engine.model.history.meanings import retirements
from selmaint_engine.model.validation import rows_without_law
from selmaint_gui.core.paths import resource
from selmaint_gui.diagram.editing.edits import remove_components
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.shell.frame import Frame
from selmaint_gui.shell.guide.bars import MissingBar, StepBar
from selmaint_gui.shell.guide.gaps import (
    Gap,
    blank_rows,
    gaps_of,
    old_records,
    rows_without,
    unpriced_rows,
    untimed_rows,
)
from selmaint_gui.shell.guide.offers import Offer
from selmaint_gui.shell.guide.steps import QUESTION, Walk
from selmaint_gui.shell.record_commands import RecordCommands
from selmaint_gui.tables import TablePage
from selmaint_gui.widgets.basic import commit_typing

_EXAMPLE_NAME = "Desalination plant (synthetic data)"
_EXAMPLE_FILES = {
    Offer.IMPORT_REGISTER: "desalination-register.xlsx",
    Offer.IMPORT_ORDERS: "desalination-work-orders.csv",
}


class Guide(QObject):
    """`walk` is None unless the user is being led through the steps."""

    def __init__(self, window: Frame, records: RecordCommands) -> None:
        super().__init__(window)
        self._window = window
        self._records = records
        self._document = window.document
        self.walk: Walk | None = None
        self._on_example = False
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
        window.workspace.exported.connect(self._end_if_signed)
        window.runner.busy_changed.connect(self._show_step)
        self._document.changed.connect(self._follow)
        self._document.settled.connect(self._show_gaps)

    def start(self, *, on_example: bool) -> None:
        """Begins a new project. On the example, its files are filled in instead of asked for."""
        self._window.file.adopt(Project(_EXAMPLE_NAME if on_example else ""))
        self._on_example = on_example
        self.lead_on()
        self._arrive()

    def lead_on(self) -> None:
        """Shows the way on from whatever has been imported, unless the project has a study."""
        if self.walk is None and not self._document.project.studies:
            self.walk = Walk(self._document.project)
            self.step_bar.show()
            self._show_step()
            self._show_gaps()

    def end(self) -> None:
        self.walk = None
        self._on_example = False
        self.step_bar.hide()
        self._show_gaps()

    def _end_if_signed(self) -> None:
        if self._document.project.approvals:
            self.end()

    def _follow(self) -> None:
        if self.walk is not None:
            self.walk.follow(self._document.project)
        self._show_step()

    def _show_step(self) -> None:
        if (walk := self.walk) is not None:
            self.step_bar.show_step(walk.number, walk.done, walk.advice)
            self.step_bar.set_busy(self._window.runner.busy)

    def _show_gaps(self) -> None:
        """The steps are there to fill the gaps, and the question asks for the costs."""
        project = self._document.project
        gaps = [gap for gap in gaps_of(project) if gap != self._answered]
        if self.walk is not None and not project.studies:
            asked = {QUESTIONS, (Offer.TYPE_COSTS,)}
            gaps = [gap for gap in gaps if gap.offers not in asked and self.walk.number == QUESTION]
        self.missing_bar.show_gaps(gaps)

    def _arrive(self) -> None:
        """Shows the current step's page. A step that the user finishes by typing does not pull them away."""
        if self.walk is None:
            return
        if (page := self.walk.advice.page) is None:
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

    def _take(self, offer: Offer | Question) -> None:
        from selmaint_gui.shell import exports, import_flow

        commit_typing()
        window = self._window
        if isinstance(offer, Question):
            window.new_study(offer)
            return
        project = self._document.project
        path = self._example_file(offer)
        commands: dict[Offer, Callable[[], object]] = {
            Offer.IMPORT_REGISTER: lambda: import_flow.import_register(window, path, self._arrive),
            Offer.IMPORT_ORDERS: lambda: import_flow.import_work_orders(window, path, self._arrive),
            Offer.IMPORT_MORE_ORDERS: lambda: import_flow.import_work_orders(window, then=self._arrive),
            Offer.IMPORT_MORE: lambda: import_flow.import_any(window, self._arrive),
            Offer.FIT: lambda: self._records.fit_history().accepted.connect(self._arrive),
            Offer.TYPE_COMPONENTS: lambda: window.go_to(items.COMPONENTS),
            Offer.TYPE_LAWS: lambda: self._edit(items.COMPONENTS, "shape", rows_without_law(project)),
            Offer.TYPE_TYPES: lambda: self._edit(items.COMPONENTS, "type", rows_without_law(project)),
            Offer.TYPE_REPAIR_TIMES: lambda: self._edit_lacking("repair_time"),
            Offer.TYPE_DOWNTIME_COSTS: lambda: self._edit_lacking("downtime_cost"),
            Offer.STANDARD_ACTIONS: self._add_standard_actions,
            Offer.TYPE_ACTIONS: lambda: window.go_to(items.ACTIONS),
            Offer.TYPE_AGE_FACTORS: lambda: self._edit_blank(items.ACTIONS, "age_factor"),
            Offer.TYPE_COSTS: lambda: self._edit(items.ACTIONS, "cost", unpriced_rows(project)),
            Offer.TYPE_DURATIONS: lambda: self._edit(items.ACTIONS, "duration", untimed_rows(project)),
            Offer.TYPE_CREW_SIZES: lambda: self._edit_blank(items.CREWS, "people"),
            Offer.TYPE_STOCKS: lambda: self._edit_blank(items.PARTS, "stock"),
            Offer.REMOVE_RETIRED: self._remove_retired,
            Offer.APPROVE: self._approve,
            Offer.REPORT: lambda: exports.plan_report(window),
            Offer.ASK_AGAIN: window.new_study,
            Offer.AGES_ARE_CURRENT: self._take_ages_as_current,
            Offer.RUNS_UNTIL_THE_STOP: self._accept_old_records,
        }
        commands[offer]()

    def _example_file(self, offer: Offer) -> Path | None:
        return resource("examples", _EXAMPLE_FILES[offer]) if self._on_example and offer in _EXAMPLE_FILES else None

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

    def _add_standard_actions(self) -> None:
        self._document.select(())
        self._window.go_to(items.ACTIONS)
        self._window.workspace.actions_page.add_standard()

    def _approve(self) -> None:
        self._window.go_to_study()
        self._records.approve_plan()

    def _remove_retired(self) -> None:
        """The laws that were fitted with their records stay as they are, so the fit counts as current if it was."""
        project = self._document.project
        smaller = remove_components(project, [name for name in retirements(project) if name in project.component_rows])
        if project.applied_history and not has_changed(project):
            smaller = marked_as_applied(smaller, project.ages_date)
        self._document.edit("Remove the retired components", smaller)
        self._arrive()

    def _take_ages_as_current(self) -> None:
        today = datetime.combine(date.today(), time())
        self._document.edit("Take the ages as today's", with_ages_date(self._document.project, today))

    def _accept_old_records(self) -> None:
        self._answered = old_records(self._document.project)
        self._show_gaps()
