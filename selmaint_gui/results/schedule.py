"""The schedule: components down, assembly by assembly, time across, and a mark for each job."""

import math
from collections import Counter
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QScrollBar, QWidget

from selmaint_engine.model import Project
from selmaint_engine.model.text import format_amount
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.options import Option
from selmaint_gui.results.kinds import KindView
from selmaint_gui.widgets.plots import SYMBOLS, Plot, Series
from selmaint_gui.widgets.plots.marks import FRAME

_MOST_NAMES = 7
_EFFECTS = ("As good as new", "Age cut by half or more", "Age cut by less", "Age unchanged")
# A line that is to be clicked is at least this many pixels tall.
_ROW_PIXELS = 15
# A summary with more lines than this gives an assembly one line for all its parts, and then leaves out idle lines.
_MOST_LINES = 16
_MOST_LINES_ON_PAPER = 48
# Jobs that share such a line and a time are set apart by this share of the schedule's width.
_SIDE_STEP = 0.012


def _effect(option: Option) -> str:
    factor = option.age_factor
    return _EFFECTS[(factor > 0) + (factor > 0.5) + (factor >= 1)]


def _legend(model: StudyModel) -> dict[str, int]:
    """The mark of each action, strongest first, the same for every plan. Empty if there are too many to tell apart."""
    every = (*model.options, *model.assembly_options.values())
    factors = {option.name: option.age_factor for options in every for option in options.values()}
    names = sorted(factors, key=lambda name: (factors[name], name))
    return {name: index for index, name in enumerate(names)} if len(names) <= _MOST_NAMES else {}


def line_names(project: Project, *, most: float) -> list[str]:
    """An assembly and each of its parts get a line, unless that makes more than `most`."""
    return list(project.subjects if len(project.subjects) <= most else project.units)


class Schedule(Plot):
    """Every line on show has its name, and the others are scrolled to. On `paper`, all are on show.

    It is a summary, which leaves out what gets no work in a large plant, unless it is to be `complete`.
    """

    def __init__(self, parent: QWidget | None = None, *, complete: bool = False, paper: bool = False) -> None:
        super().__init__("Schedule", parent, paper=paper)
        self.shown: KindView | None = None
        self.names: list[str] = []
        self.places = np.zeros(0)
        self.lines = np.zeros(0, dtype=int)
        self.jobs_of: dict[Series, np.ndarray] = {}
        self._line_height = max(self.y_axis.name_height, _ROW_PIXELS * complete)
        self._most_lines = math.inf if complete else _MOST_LINES_ON_PAPER if paper else _MOST_LINES
        self._span = (0.0, 1.0)
        self._marks = {"": 0}
        self._size = 0.0
        self._locks: Series | None = None
        self._bar = QScrollBar(Qt.Orientation.Vertical, self)
        self._bar.setAccessibleName("Scroll the components")
        self._bar.hide()
        self._bar.valueChanged.connect(self._scroll)
        self._bar.actionTriggered.connect(self.fit)
        self.view.sigResized.connect(self._fit_lines)
        self.view.sigYRangeChanged.connect(self._size_marks)

    def draw(self, view: KindView | None) -> None:
        before = self.shown
        self.shown = view
        self.clear_series()
        self.jobs_of = {}
        self._locks = None
        if view is None:
            self._bar.hide()
            self.set_title("Schedule")
            return
        model = view.model
        work = view.evaluation.work
        if before is None or before.model is not model:
            self._marks = _legend(model)
        every_line = line_names(model.project, most=self._most_lines)
        names = every_line
        if work and len(every_line) > self._most_lines:
            worked_on = {model.project.subjects[job.component] for job in work}
            names = [name for name in every_line if name in worked_on]
        if names != self.names or before is None or before.model is not model:
            self.names = names
            self.set_names("left", self._labels(model.project))
            self.y_axis.setGrid(130)
        share = f": work on {len(names):,} of {len(every_line):,}" * (len(names) < len(every_line))
        self.set_title(f"Schedule{share}" if work else "Schedule: no work")
        self._span = view.draw_schedule_frame(self)
        self._place_jobs(view)
        self._shade_assemblies(model.project)
        view.draw_job_lengths(self, self.lines)
        self._fit_lines()
        if before is None or (before.model.study.name, before.model.names) != (model.study.name, model.names):
            self.fit()
        self._draw_marks(view)
        self.settle()

    def _labels(self, project: Project) -> list[str]:
        is_open = len(self.names) > len(project.units)
        return [f"{name}, whole" if is_open and name in project.assemblies else name for name in self.names]

    def _place_jobs(self, view: KindView) -> None:
        units = view.model.project.subjects
        own_lines = {name: line for line, name in enumerate(self.names)}
        work = view.evaluation.work
        lines = [own_lines[job.component if job.component in own_lines else units[job.component]] for job in work]
        self.lines = np.array(lines, dtype=int)
        self.places = view.places()
        if view.movable and len(self.names) < len(units):
            spots = list(zip(lines, self.places.tolist(), strict=True))
            counts = Counter(spots)
            left = counts.copy()
            for job, spot in enumerate(spots):
                left[spot] -= 1
                self.places[job] += ((counts[spot] - 1) / 2 - left[spot]) * _SIDE_STEP * (self._span[1] - self._span[0])

    def _shade_assemblies(self, project: Project) -> None:
        """Draws a band behind the lines of each assembly that is open."""
        if len(self.names) <= len(project.units):
            return
        firsts = [line for line, name in enumerate(self.names) if name in project.assemblies]
        heights = [len(project.assemblies[self.names[line]].rows) + 0.8 for line in firsts]
        tint = QColor(self.colors.muted)
        tint.setAlpha(28)
        left, right = self._span
        bands = pg.BarGraphItem(x0=left, x1=right, y0=np.array(firsts) - 0.4, height=heights, brush=tint, pen=(0,) * 4)
        bands.setZValue(-10)
        self.add_item(bands)

    def _draw_marks(self, view: KindView) -> None:
        work = view.evaluation.work
        rows = view.evaluation.plan.rows
        names = [job.action for job in work]
        if not (marks := self._marks):
            marks = {name: index for index, name in enumerate(_EFFECTS)}
            names = [_effect(view.model.options_on(job.component)[job.action]) for job in work]
        kinds = np.array([marks[name] for name in names], dtype=int)
        self._size = size = self._mark_size()
        for name, mark in marks.items():
            if len(jobs := np.flatnonzero(kinds == mark)):
                x = self.places[jobs]
                y = self.lines[jobs]
                label = partial(self._read_mark, jobs)
                self.jobs_of[self.points(x, y, name, mark, symbol=SYMBOLS[mark], size=size, labels=label)] = jobs
        if locked := [index for index, job in enumerate(work) if rows[job.row].locked]:
            x = self.places[locked]
            y = self.lines[locked]
            label = partial(self._read_mark, np.array(locked))
            self._locks = self.points(x, y, "Locked", "text", symbol=FRAME, size=size + 5, labels=label)

    def _read_mark(self, jobs: np.ndarray, index: int) -> str:
        return self.job_text(int(jobs[index]))

    def job_text(self, index: int) -> str:
        view = self.shown
        assert view is not None
        job = view.evaluation.work[index]
        row = view.evaluation.plan.rows[job.row]
        when = view.when_text(job.when) + (f", every {format_amount(row.every, view.time_unit)}" if row.every else "")
        price = f"Cost {format_amount(job.cost, view.currency)}"
        if job.duration and view.model.kind.has_missions:
            price += f", takes {format_amount(job.duration, view.time_unit)}"
        crew = [f"{job.crew} ×{job.people:,}, from {format_amount(job.start or 0.0, view.time_unit)}"] * bool(job.crew)
        return "\n".join([f"{job.component}: {job.action}", when, price, *crew, *["Locked"] * row.locked])

    def line_at(self, position: QPoint) -> int | None:
        """The line that lies under a place in the widget."""
        if self.shown is None or not self.over_data(position):
            return None
        line = round(self.to_data(position).y())
        return line if 0 <= line < len(self.names) else None

    def job_at(self, position: QPoint, reach: float = 8) -> int | None:
        if (line := self.line_at(position)) is None or not len(jobs := np.flatnonzero(self.lines == line)):
            return None
        distances = np.abs(self.to_pixels(self.places[jobs], line)[0] - position.x())
        return int(jobs[distances.argmin()]) if distances.min() <= reach else None

    def hover(self, position: QPoint) -> None:
        if (line := self.line_at(position)) is None or self.shown is None:
            self.readout.dismiss()
        elif (job := self.job_at(position, 8 if self.shown.movable else np.inf)) is not None:
            self.readout.point_at(self.pixel(self.places[job], line), self.job_text(job))
        else:
            when = self.when_at(position)
            place = self.pixel(when, line) if self.shown.movable else position
            self.readout.point_at(place, f"{self.names[line]}\n{self.shown.when_text(when)}")

    def when_at(self, position: QPoint) -> float:
        assert self.shown is not None
        low, high = self.view.viewRange()[0]
        return self.shown.when_at(self.to_data(position).x(), (high - low) / max(self.view.width(), 1))

    def _mark_size(self) -> float:
        low, high = self.view.viewRange()[1]
        return float(np.clip(round(0.8 * self.view.height() / (high - low)), 3, 11))

    def _size_marks(self) -> None:
        if (size := self._mark_size()) != self._size:
            self._size = size
            for series in self.jobs_of:
                series.item.set_size(size)
            if self._locks is not None:
                self._locks.item.set_size(size + 5)

    def _fit_lines(self) -> None:
        if self.shown is None:
            return
        count = len(self.names)
        # The view reaches a tenth of a line beyond the first and the last.
        room = max(1, int(self.view.height() / self._line_height - 0.21))
        fitting = count if self._paper else min(count, room)
        self._bar.setPageStep(fitting)
        self._bar.setRange(0, count - fitting)
        self._bar.setVisible(fitting < count)
        self.view.setLimits(yMin=-0.6, yMax=count - 0.4)
        self._scroll()
        self._size_marks()

    def _scroll(self) -> None:
        top = self._bar.value()
        self.set_range(self._span, (top - 0.6, top + self._bar.pageStep() - 0.4))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if "_bar" in vars(self):
            self._bar.setGeometry(self.width() - 13, 24, 13, self.height() - 28)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._bar.isVisible() and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            QApplication.sendEvent(self._bar, event)
        else:
            super().wheelEvent(event)
