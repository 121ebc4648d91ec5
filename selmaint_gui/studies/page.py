"""A study's page: the headline, and under it the plots and the tabs."""

import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QCloseEvent, QHideEvent, QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from selmaint_engine.analysis.forecast import obstacle
from selmaint_engine.model import InputError, Run, Study
from selmaint_engine.solvers import DEFAULT_TIME_LIMIT
from selmaint_gui.analysis import TABS
from selmaint_gui.analysis.stop_length import is_scheduled
from selmaint_gui.analysis.verify import VerifyTab
from selmaint_gui.core.document import Document
from selmaint_gui.core.worker import Runner
from selmaint_gui.report import exports
from selmaint_gui.results import wording
from selmaint_gui.results.assessor import Assessor
from selmaint_gui.results.context import DO_NOTHING, PlanContext
from selmaint_gui.results.headline import Headline
from selmaint_gui.results.kinds import KindView, view_of
from selmaint_gui.results.output import OutputTab, has_output
from selmaint_gui.results.overview import Overview
from selmaint_gui.results.progress_plot import Trace, draw_progress
from selmaint_gui.results.what_if import WhatIfTab
from selmaint_gui.studies.optimizer import Live, Optimizer
from selmaint_gui.studies.search_settings import SearchSettings, search_settings
from selmaint_gui.widgets.basic import Page, commit_typing, row_of, show_error
from selmaint_gui.widgets.lazy_tabs import LazyTabs
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.views import ViewChoice, ViewStack

# Live redraws come at most this often, so that they leave the cores to the search.
_LIVE_SECONDS = 0.3
# Search longer takes this many times as long as the run that it continues.
_LONGER = 3
# These analyses are of a plan's course in time, which a programme does not have.
_NEED_A_TIMELINE = ("Compare", "Why")


class StudyPage(Page):
    item_shown = Signal(object, object, object)  # the names of the study, and of its plan or run or neither
    highlight_requested = Signal(object)  # component names
    exported = Signal(object)  # the path of a file that is now written

    def __init__(self, document: Document, runner: Runner, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._runner = runner
        self.assessor = Assessor(self)
        self.context = PlanContext(document, runner, self)
        self._optimizer = Optimizer(document, runner, self)
        self._view: KindView | None = None
        self._traced: tuple[Run, Trace] | None = None
        self._watching = False
        self._next_live = 0.0
        self._redraw = QTimer(self, singleShot=True)
        self.headline = Headline()
        self.overview = Overview()
        self.tabs = LazyTabs()
        self.tabs.tabBar().setAccessibleName("Views of the plan")
        self.tabs.add("Result", lambda: self.overview)
        self.tabs.add("What-if", self._make_what_if)
        self.tabs.add("Compare", self._make_compare)
        self.tabs.add("Why", partial(TABS["Why"], self.context))
        self.tabs.add("Verify", partial(TABS["Verify"], self.context))
        self.overview.sheets.add("Stop length", partial(TABS["Stop length"], self.context))
        self.overview.sheets.add("Output", partial(OutputTab, self.context))
        self.view_choice = ViewChoice()
        self._corner = QWidget()
        self._corner.setLayout(row := row_of("Show", self.view_choice))
        row.setContentsMargins(0, 0, 6, 2)
        self.tabs.setCornerWidget(self._corner)
        self._notices = QVBoxLayout()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.headline)
        layout.addLayout(self._notices)
        layout.addWidget(self.tabs, 1)
        self.main_control = self.tabs

        self._redraw.timeout.connect(self.refresh)
        self.assessor.assessed.connect(self._refresh_soon)
        self.assessor.runner.failed.connect(runner.failed)
        self.context.changed.connect(self._refresh_soon)
        self.context.item_shown.connect(self.item_shown)
        self.context.item_shown.connect(self._look_away)
        self.context.highlight_requested.connect(self.highlight_requested)
        self.tabs.currentChanged.connect(self._refresh_soon)
        self.tabs.currentChanged.connect(self._list_views)
        self.view_choice.listed.connect(self._fit_view_choice)
        self.headline.longer.clicked.connect(self.search_longer)
        self.overview.schedule.edited.connect(self.context.edit_plan)
        self.overview.edited.connect(self.context.edit_plan)
        self._optimizer.changed.connect(self._refresh_live)
        self._optimizer.finished.connect(self._show_run)
        runner.busy_changed.connect(self._refresh_soon)
        document.opened.connect(self._show_plots)

    def add_notice(self, notice: QWidget) -> None:
        """Puts a bar under the headline."""
        self._notices.addWidget(notice)

    def show_item(self, study: str | None, plan: str | None = None, run: str | None = None) -> None:
        """With neither a plan nor a run, it shows the study's search if one is running, or else its last run."""
        shown = self.context.plan
        self.context.show(study, plan, run)
        self._watching = (plan is None and run is None) or (self._watching and self.context.plan is shown)
        if self.context.editable and self.context.plan is not shown and not (self.context.plan or DO_NOTHING).rows:
            self.tabs.open("What-if")
        self._refresh_soon()

    def open_view(self, title: str) -> QWidget:
        """Shows a tab, or a view of the result or of Compare, by its title."""
        self.refresh()
        if title in ("Compare", "Trade-off"):
            stack = self.tabs.open("Compare")
            assert isinstance(stack, ViewStack)
            return stack.open(title) if title == "Trade-off" else stack.open(stack.offered[0])
        if title in self.tabs.offered:
            return self.tabs.open(title)
        self.tabs.open("Result")
        self.refresh()
        return (self.overview.programme if self._shows_programme else self.overview.sheets).open(title)

    def show_plan_cell(self, row: int | None, field: str) -> None:
        tab = self.tabs.open("What-if")
        assert isinstance(tab, WhatIfTab)
        tab.sheets.open("Jobs")
        self.refresh()
        tab.table.show_cell(row, field)

    def optimize(self, *, from_shown_plan: bool = False) -> None:
        """Searches afresh unless told otherwise, but keeps any locked rows of the plan on show."""
        commit_typing()
        if (study := self.context.study) is None or (plan := self.context.plan) is None:
            return
        settings = search_settings(self._document, study.kind)
        if plan.has_locks or from_shown_plan:
            self._start(replace(settings, method="auto"), keep=True)
        else:
            self._start(settings, keep=False)

    def forecast(self) -> None:
        """Opens the forecast of the plan on show, and starts it."""
        tab = self.tabs.open("Verify")
        assert isinstance(tab, VerifyTab)
        self.refresh()
        tab.start_forecast()

    def search_longer(self) -> None:
        """Continues from the run on show, for longer and with another seed."""
        if (run := self.context.run) is not None:
            self._start(SearchSettings("auto", run.seed + 1, _longer(run)), keep=True)

    def export_workbook(self, path: str | Path) -> None:
        """Writes in the worker, and emits `exported` when it is done."""
        exports.export_workbook(self, self.context, Path(path), self._note_export)

    def export_pdf(self, path: str | Path) -> None:
        exports.export_pdf(self, self.context, Path(path), self._note_export)

    def _note_export(self, path: Path) -> None:
        self._runner.status.emit(f"Exported {path}", None)
        self.exported.emit(path)

    def _start(self, settings: SearchSettings, *, keep: bool) -> None:
        context = self.context
        if self._runner.busy or context.study is None:
            return
        if context.model is None or (keep and context.evaluation is None):
            show_error(self, "The study cannot be optimized yet", InputError(context.problems))
            return
        self._watching = True
        self._optimizer.start(context.study, settings, context.plan if keep else None)
        self._show_plots()

    def _show_plots(self) -> None:
        self.tabs.open("Result")
        self.overview.sheets.open("Plots")

    def _make_what_if(self) -> QWidget:
        tab = WhatIfTab(self.context)
        tab.optimize_requested.connect(self.optimize)
        return tab

    def _make_compare(self) -> QWidget:
        tab = ViewStack()
        tab.add("Plans side by side", partial(TABS["Compare"], self.context))
        tab.add("Trade-off", partial(TABS["Trade-off"], self.context))
        return tab

    def _list_views(self) -> None:
        self.view_choice.follow(self.tabs.current.views)  # type: ignore[attr-defined]

    def _fit_view_choice(self) -> None:
        """Its entries have changed, or it has brought up a view that may be new."""
        self._corner.setVisible(self.view_choice.count() > 1)
        self.tabs.join_tab_order()

    def _look_away(self) -> None:
        self._watching = False

    def _show_run(self, study: str, run: Run, view: KindView, trace: Trace) -> None:
        self._traced = run, trace
        context = self.context
        if self._watching and context.study is not None and context.study.name == study:
            context.go_to(study, run=run.name)
            if context.run is run and context.adopt(view.model, view.evaluation):
                view.model = context.model or view.model
                self._view = view

    def _refresh_soon(self) -> None:
        self._redraw.start(0)

    def _refresh_live(self) -> None:
        if self._optimizer.live is None:
            self._refresh_soon()
        elif self._live() is not None and not self._redraw.isActive():
            self._redraw.start(max(0, round(1000 * (self._next_live - time.perf_counter()))))

    def _live(self) -> Live | None:
        """The running search, if the page is showing it."""
        live = self._optimizer.live
        study = self.context.study
        watching = self._watching and self.tabs.current is self.overview
        return live if watching and live is not None and study is not None and live.name == study.name else None

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.assessor.follow(None)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.assessor.shutdown()

    @property
    def _shows_programme(self) -> bool:
        return self.context.study is not None and self.context.study.kind == "intervals"

    def refresh(self) -> None:
        self._redraw.stop()
        if not self.isVisible():
            return
        live = self._live()
        self._offer_views()
        if live is None:
            self._draw_plan()
        else:
            self._draw_live(live)
            self._next_live = time.perf_counter() + _LIVE_SECONDS
        self._list_views()

    def _offer_views(self) -> None:
        model = self.context.model
        has_capacities = any(component.capacity for component in self._document.project.components)
        self.overview.sheets.views.offer(
            {
                "Stop length": model is not None and is_scheduled(model),
                "Output": has_capacities and (model is None or has_output(model)),
            }
        )
        if model is not None:
            self.tabs.relabel("Verify", "Verify" if obstacle(model) else "Forecast")
        for title in _NEED_A_TIMELINE:
            self.tabs.offer(title, not self._shows_programme)

    def _draw_live(self, live: Live) -> None:
        view = live.view
        project = self._document.project
        self.assessor.follow(None)
        details = wording.search_details(live.study, live.settings.method, live.settings.seed)
        figures = view.figures() if view else [("Cost", "–")]
        sentences = wording.so_far(self.context, view, live.progress)
        self.headline.present(f"{live.name} · searching", details, figures, sentences, hold=True)
        self.headline.longer.hide()
        if self._shows_programme:
            self.overview.draw_programme(None, "The table appears when the search ends.")
            return
        self.overview.progress.show()
        self.overview.progress.set_empty_text(
            "The search has not begun." if live.progress.fraction is None else "No feasible plan yet."
        )
        empty = "The best plan so far will appear here."
        self.overview.draw(view, empty, lambda plot: draw_progress(plot, project, live.study, live.trace), live=True)

    def _draw_plan(self) -> None:
        context = self.context
        progress = self.overview.progress
        study = context.study
        run = context.run
        model = context.model
        evaluation = context.evaluation
        if model is None or evaluation is None:
            self._view = None
        elif self._view is None or self._view.model is not model or self._view.evaluation is not evaluation:
            self._view = view_of(model, evaluation)
        view = self._view
        self.assessor.follow(view)
        title = f"{study.name} · {(run or context.plan or DO_NOTHING).name}" if study else "No study is selected"
        details = wording.run_details(study, run) if study and run else ""
        self.headline.present(title, details, view.figures() if view else [], wording.about(context, view))
        self.headline.longer.setVisible(
            bool(run and view and not context.stale and run.status in ("feasible", "unknown"))
        )
        if run is not None and self._shows_programme and run.seconds < (run.time_limit or 0.0):
            self.headline.longer.hide()  # This method ends by itself, and would only repeat what it did.
        self.headline.longer.setEnabled(not self._runner.busy)
        if run is not None:
            self.headline.longer.setToolTip(f"Continue from this plan for {_longer(run):g} s")

        empty = "Correct the problems above to see the plan." if study else ""
        if study and study.recorded:
            empty = "This study is closed."
        if isinstance(tab := self.tabs.current, WhatIfTab):
            tab.draw(view, empty)
        elif tab is self.overview and self._shows_programme:
            self.overview.draw_programme(view, "Working out each task's saving…" if view else empty)
        elif tab is self.overview:
            progress.setVisible(study is not None and (run is not None or not study.runs))
            advice = "No feasible plan was found." if run else "Press Optimize to search for the best plan."
            progress.set_empty_text(advice)
            self.overview.draw(view, empty, self._draw_history, live=False)

    def _draw_history(self, plot: Plot) -> None:
        run = self.context.run
        trace = Trace.of(run) if run else Trace([], [], 0)
        if self._traced is not None and self._traced[0] is run:
            trace = self._traced[1]
        draw_progress(plot, self._document.project, self.context.study or Study(), trace)


def _longer(run: Run) -> float:
    return float(round(_LONGER * max(run.seconds, DEFAULT_TIME_LIMIT), -1))
