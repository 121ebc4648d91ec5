"""The first tab: reliability, the search's progress and the schedule."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from selmaint_gui.results.kinds import KindView
from selmaint_gui.results.schedule_editor import ScheduleEditor
from selmaint_gui.widgets.plots import Plot

_MANY_JOBS, _PAUSE_MS = 300, 30


class Overview(QWidget):
    """During a search, and for a large plan, it redraws one plot at a time, so that the event loop keeps turning."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.reliability, self.progress, self.breaks = Plot("Reliability"), Plot("Best cost"), Plot("Work time")
        self.schedule = ScheduleEditor()
        self._view: KindView | None = None
        self._study = ""
        self._waiting: dict[Plot, Callable[[], None]] = {}
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._draw_next)
        self.breaks.hide()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.setSpacing(6)
        for stretch, plots in ((4, {self.reliability: 3, self.progress: 2}), (5, {self.schedule: 3, self.breaks: 2})):
            row = QHBoxLayout()
            for plot, share in plots.items():
                row.addWidget(plot, share)
            layout.addLayout(row, stretch)

    @property
    def drawn(self) -> bool:
        """Whether every plot is up to date."""
        return not self._waiting

    def draw(self, view: KindView | None, empty_text: str, draw_progress: Callable[[Plot], None], live: bool) -> None:
        """With no view, the plots say `empty_text`."""
        was_live, self.schedule.editable = not self.schedule.editable, not live
        self._waiting[self.progress] = partial(draw_progress, self.progress)
        for plot in (self.reliability, self.schedule, self.breaks):
            plot.set_empty_text(empty_text if view is None else "")
        if view is not None and view.model.study.name != self._study:
            self._study = view.model.study.name
            for plot in (self.reliability, self.breaks, self.progress):
                plot.fit()
        if view is not None or not live:
            self.breaks.setVisible(view is not None and view.has_break_plot)
        if view is not self._view:
            self._view = view
            self._waiting[self.reliability] = self._draw_reliability
            self._waiting[self.schedule] = lambda: self.schedule.draw(self._view)
            self._waiting[self.breaks] = self._draw_breaks
        if live or was_live or (view is not None and len(view.evaluation.work) > _MANY_JOBS):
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
        if self._view is not None and self._view.has_break_plot:
            self._view.draw_breaks(self.breaks)
