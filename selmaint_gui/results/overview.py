"""The first tab: reliability, the search's progress and the schedule, then the sheets that a study has use for."""

from collections.abc import Callable
from functools import cached_property, partial

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from selmaint_gui.results import breakdown
from selmaint_gui.results.gantt.panel import GanttPanel
from selmaint_gui.results.kinds import KindView
from selmaint_gui.results.kinds.intervals import ProgrammeView
from selmaint_gui.results.programme.panel import ProgrammePanel
from selmaint_gui.results.schedule_editor import ScheduleEditor
from selmaint_gui.results.wording import MOST_VIOLATIONS
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.views import Views, ViewStack

# The plots of a plan with more jobs or components than this are redrawn one at a time, with this pause between them.
_MANY = 300
_PAUSE_MS = 30

_LISTINGS = {
    "By year": breakdown.years,
    "Work list": breakdown.work_list,
    "Costs": breakdown.costs,
    "Stops": breakdown.breaks,
    "Parts to order": breakdown.orders,
    "Missed limits": breakdown.violations,
}


def _sheets_for(view: KindView | None) -> dict[str, bool]:
    """Whether to offer each sheet besides the plots."""
    if view is None or not view.has_details:
        return dict.fromkeys(("Gantt chart", *_LISTINGS), False)
    return {
        "Gantt chart": view.is_scheduled,
        "Work list": True,
        "By year": view.model.in_service,
        "Costs": not view.model.in_service,
        "Stops": len(view.chances) > 1,
        "Parts to order": any(action.part for action in view.model.project.actions),
        "Missed limits": len(view.judged.violations) > MOST_VIOLATIONS,
    }


class Overview(QWidget):
    """During a search, and for a large plan, it redraws one plot at a time, so that the event loop keeps turning."""

    edited = Signal(str, object)  # the name of the undo step, and the changed plan

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.reliability = Plot("Reliability")
        self.progress = Plot("Best cost")
        self.breaks = Plot("Work time")
        self.schedule = ScheduleEditor()
        self._view: KindView | None = None
        self._study = ""
        self._empty_text = ""
        self._assessment: object = None
        self._waiting: dict[Plot, Callable[[], None]] = {}
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._draw_next)
        self.breaks.hide()
        all_plots = QWidget()
        layout = QVBoxLayout(all_plots)
        layout.setContentsMargins(0, 4, 0, 2)
        layout.setSpacing(6)
        for stretch, plots in ((4, {self.reliability: 3, self.progress: 2}), (5, {self.schedule: 3, self.breaks: 2})):
            row = QHBoxLayout()
            for plot, share in plots.items():
                row.addWidget(plot, share)
            layout.addLayout(row, stretch)
        self.sheets = ViewStack()
        self.sheets.add("Plots", lambda: all_plots)
        self.sheets.add("Gantt chart", GanttPanel)
        for title, list_of in _LISTINGS.items():
            self.sheets.add(title, partial(breakdown.ListingSheet, title, list_of))
        self.sheets.views.switched.connect(self._draw_sheet)
        self._offer_sheets(None)
        outer = QVBoxLayout(self)
        outer.setContentsMargins(6, 2, 6, 2)
        outer.addWidget(self.sheets)
        self._outer = outer

    @cached_property
    def programme(self) -> ProgrammePanel:
        """It takes the place of the plots and their sheets in an intervals study."""
        self._outer.addWidget(panel := ProgrammePanel())
        panel.edited.connect(self.edited)
        return panel

    @property
    def views(self) -> Views:
        return (self.programme if self.sheets.isHidden() else self.sheets).views

    def draw_programme(self, view: KindView | None, empty_text: str) -> None:
        self.sheets.hide()
        self.programme.show()
        self.programme.draw(view if isinstance(view, ProgrammeView) else None, empty_text)

    def _offer_sheets(self, view: KindView | None) -> None:
        self.sheets.views.offer(_sheets_for(view))

    def _draw_sheet(self) -> None:
        if isinstance(sheet := self.sheets.current, GanttPanel | breakdown.ListingSheet):
            sheet.draw(self._view, self._empty_text)

    @property
    def drawn(self) -> bool:
        """Whether every plot is up to date."""
        return not self._waiting

    def draw(self, view: KindView | None, empty_text: str, draw_progress: Callable[[Plot], None], live: bool) -> None:
        """With no view, the plots say `empty_text`."""
        if self.sheets.isHidden():
            self.programme.hide()
            self.sheets.show()
        was_live = not self.schedule.editable
        self.schedule.editable = not live
        self._empty_text = empty_text
        self._waiting[self.progress] = partial(draw_progress, self.progress)
        for plot in (self.reliability, self.schedule, self.breaks):
            plot.set_empty_text(empty_text if view is None else "")
        if view is not None and view.model.study.name != self._study:
            self._study = view.model.study.name
            for plot in (self.reliability, self.breaks, self.progress):
                plot.fit()
        if view is not None or not live:
            self.breaks.setVisible(view is not None and view.has_break_plot)
            self._offer_sheets(view)
        if view is not None and view.assessment is not self._assessment:
            self._assessment = view.assessment
            self._waiting[self.reliability] = self._draw_reliability
        if view is not self._view:
            self._view = view
            self._waiting[self.reliability] = self._draw_reliability
            self._waiting[self.schedule] = lambda: self.schedule.draw(self._view)
            self._waiting[self.breaks] = self._draw_breaks
        self._draw_sheet()
        if live or was_live or (view is not None and max(len(view.evaluation.work), len(view.model.names)) > _MANY):
            if not self._pause.isActive():
                self._pause.start()
        else:
            while self._waiting:
                self._draw_next()

    def _draw_next(self) -> None:
        if (plot := next(iter(self._waiting), None)) is not None:
            self._waiting.pop(plot)()
            plot.settle()
        if self._waiting:
            self._pause.start()

    def _draw_reliability(self) -> None:
        self.reliability.clear_series()
        if self._view is not None:
            self._view.draw_reliability(self.reliability)

    def _draw_breaks(self) -> None:
        self.breaks.clear_series()
        self.breaks.set_names("left", None)
        if self._view is not None and self._view.has_break_plot:
            self._view.draw_breaks(self.breaks)
