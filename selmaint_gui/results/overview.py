"""The first tab: reliability, the search's progress and the schedule."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from selmaint_gui.plots import Plot
from selmaint_gui.results.kinds import KindView
from selmaint_gui.results.schedule_editor import ScheduleEditor

_MANY_JOBS, _PAUSE_MS = 300, 40


class Overview(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.reliability, self.progress, self.breaks = Plot("Reliability"), Plot("Best cost"), Plot("Work time")
        self.schedule = ScheduleEditor()
        self._view: KindView | None = None
        self._later = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._later.timeout.connect(self._draw_schedule)
        self.breaks.hide()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.setSpacing(6)
        for stretch, plots in ((4, {self.reliability: 3, self.progress: 2}), (5, {self.schedule: 3, self.breaks: 2})):
            row = QHBoxLayout()
            for plot, share in plots.items():
                row.addWidget(plot, share)
            layout.addLayout(row, stretch)

    def draw(self, view: KindView | None, empty_text: str = "") -> None:
        """With no view, the plots say `empty_text`."""
        for plot in (self.reliability, self.schedule):
            plot.set_empty_text(empty_text)
        if view is self._view:
            return
        if view is None or self._view is None or view.model.study.name != self._view.model.study.name:
            for plot in (self.reliability, self.breaks, self.progress):
                plot.fit()
        self._view = view
        self.reliability.clear_series()
        self.breaks.clear_series()
        self.breaks.setVisible(view is not None and view.has_break_plot)
        if view is not None and len(view.evaluation.work) > _MANY_JOBS and self.schedule.shown is not None:
            self._later.start()  # The event loop gets a turn between the two halves of a slow redraw.
        else:
            self._draw_schedule()
        if view is not None:
            view.draw_reliability(self.reliability)
            if view.has_break_plot:
                view.draw_breaks(self.breaks)
        for plot in (self.reliability, self.breaks):
            plot.settle()

    def _draw_schedule(self) -> None:
        self._later.stop()
        self.schedule.draw(self._view)
