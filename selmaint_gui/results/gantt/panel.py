"""The Gantt chart with its choice of break and, in What-if, the controls for the selected job."""

from dataclasses import replace
from datetime import datetime

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from selmaint_engine.files.parsing.cells import CellError, format_cell, parse_cell
from selmaint_engine.model import Plan
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import MISSIONS, PLANS
from selmaint_engine.model.text import counted, format_date
from selmaint_engine.studies.work_orders import schedule_note
from selmaint_gui.core.words import with_unit
from selmaint_gui.results.gantt import starts
from selmaint_gui.results.gantt.canvas import GanttCanvas
from selmaint_gui.results.gantt.chart import Chart, chart_of, charted_breaks
from selmaint_gui.results.kinds import KindView
from selmaint_gui.widgets.basic import Choice, named, plain_label, row_of
from selmaint_gui.widgets.task_controls import say

_START = PLANS.by_field["start"]
_DATE = replace(MISSIONS.by_field["date"], header="Start")
_HOW_TO_EDIT = "Drag a bar, or select one and type its start."
_WHERE_TO_EDIT = "Jobs are moved under What-if."
_KEY = "Bold bars are critical, and a tail is float."
_KEY_TO_LOGIC = "Grey is off shift; dashed is another crew's job."


class GanttPanel(QWidget):
    """It changes nothing itself: it emits `edited`, and is drawn again."""

    edited = Signal(str, object)  # the undo step's name, and the new plan

    def __init__(self, parent: QWidget | None = None, *, editable: bool = False) -> None:
        super().__init__(parent)
        self._view: KindView | None = None
        self._editable = editable
        self.canvas = GanttCanvas(editable=editable)
        self.breaks = Choice("Stop", letters=26)
        self.job = plain_label(role="heading")
        self.job.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.start_label = plain_label("Start")
        self.start = named(QLineEdit(), "Start of the selected job")
        self.start.setMaximumWidth(125)
        self.start.setToolTip("The time from the beginning of the stop, or a date and time")
        self.locked = QCheckBox("Locked")
        self.locked.setToolTip("Optimize keeps a locked job, and its start")
        self.reschedule = QPushButton("Find starts")
        self.reschedule.setToolTip("Schedule this stop's unlocked jobs again, each as early as its crew allows")
        self.note = plain_label(wrap=True)

        controls = row_of(self.breaks, self.job, self.start_label, self.start, self.locked, self.reschedule)
        controls.setStretchFactor(self.job, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 4, 0, 2)
        layout.setSpacing(4)
        layout.addLayout(controls)
        layout.addWidget(self.canvas, 1)
        layout.addWidget(self.note)
        for widget in (self.start_label, self.start, self.locked, self.reschedule):
            widget.setVisible(editable)

        self.breaks.currentIndexChanged.connect(self._show_break)
        self.canvas.selection_changed.connect(self._show_job)
        self.canvas.moved.connect(self._move)
        self.start.editingFinished.connect(self._enter_start)
        self.locked.clicked.connect(self._lock)
        self.reschedule.clicked.connect(self._reschedule)

    def draw(self, view: KindView | None, empty_text: str = "") -> None:
        self.canvas.empty_text = empty_text if view is None else "This plan has no work."
        if view is self._view and view is not None:
            return
        self._view = view
        mission = self.breaks.currentData()
        with QSignalBlocker(self.breaks):
            self.breaks.clear()
            for number in charted_breaks(view.evaluation) if view else ():
                assert view is not None
                use = view.evaluation.breaks[number - 1]
                verdicts = [use.fits, *(crew.fits for crew in use.crews)]
                mark = "✗ " if False in verdicts else "? " if None in verdicts else ""
                self.breaks.addItem(mark + view.when_text(number), number)
            self.breaks.setCurrentIndex(max(self.breaks.findData(mission), 0))
        self.breaks.setVisible(view is not None and len(view.evaluation.breaks) > 1)
        self._show_break()

    def _show_break(self) -> None:
        view = self._view
        mission = self.breaks.currentData()
        self.canvas.set_chart(chart_of(view.model, view.evaluation, mission) if view and mission else None)
        self.reschedule.setEnabled(bool(view and mission and starts.loose_starts(view.evaluation, mission)))
        self._show_job()

    def _show_job(self) -> None:
        chart = self.canvas.chart
        found = chart.find(self.canvas.selected) if chart else None
        bar = found[1] if found else None
        if bar is not None:
            self.job.setText(f"{bar.name}: {bar.job.action}" if bar.name else bar.job.action)
        else:
            self.job.setText(_summary(chart) if chart else "")
        self.start_label.setText(with_unit("Start", chart.time_unit if chart else ""))
        self.start.setText(format_cell(_START, float(f"{bar.start:.12g}")) if bar else "")
        self.locked.setChecked(bar is not None and bar.locked)
        for widget in (self.start, self.locked):
            widget.setEnabled(bar is not None)
        if chart and bar and (faults := chart.faults(bar)):
            say(
                self.note,
                f"✗ {'. '.join(faults)}." + " Find starts moves the other jobs round it." * self._editable,
                "bad",
            )
        else:
            say(self.note, self._usual_note(chart) if chart else "")

    def _usual_note(self, chart: Chart) -> str:
        words = _KEY_TO_LOGIC if chart.model.project.has_stop_logic else schedule_note(chart.model)
        return " ".join([_HOW_TO_EDIT if self._editable else _WHERE_TO_EDIT, _KEY, words])

    def with_lock(self, locked: bool) -> Plan | None:
        """The plan with the selected job locked or unlocked."""
        if self._view is None or self.canvas.chart is None or self.canvas.selected is None:
            return None
        return starts.with_lock(self._view.evaluation, self.canvas.chart.mission, self.canvas.selected, locked)

    def _move(self, row: int, start: float) -> None:
        if self._view is not None and (chart := self.canvas.chart) is not None:
            self.edited.emit("Move job", starts.with_start(self._view.evaluation, chart.mission, row, start))

    def _enter_start(self) -> None:
        chart = self.canvas.chart
        row = self.canvas.selected
        if not self.start.isModified() or chart is None or row is None or self._view is None:
            return
        self.start.setModified(False)
        try:
            start = _read_start(chart, self.start.text())
        except CellError as error:
            say(self.note, str(error), "bad")
            return
        if start is None:
            self.edited.emit("Clear start", starts.without_start(self._view.evaluation, chart.mission, row))
        else:
            self._move(row, start)

    def _lock(self, locked: bool) -> None:
        if (plan := self.with_lock(locked)) is not None:
            self.edited.emit("Lock job" if locked else "Unlock job", plan)

    def _reschedule(self) -> None:
        if self._view is not None and self.canvas.chart is not None:
            evaluation = self._view.evaluation
            loose = starts.loose_starts(evaluation, self.canvas.chart.mission)
            self.edited.emit("Find starts", starts.without_starts(evaluation.plan, loose))


def _summary(chart: Chart) -> str:
    jobs = counted(len(chart.stop.jobs), "job")
    begins = chart.date_at(0)
    return f"{jobs}, from {format_date(begins)}" if begins and len(chart.model.study.missions) == 1 else jobs


def _read_start(chart: Chart, text: str) -> float | None:
    """Takes a time from the beginning of the break or, where the break has a date, a date and time."""
    begins = chart.date_at(0)
    try:
        start = parse_cell(_START, text)
    except CellError:
        if begins is None:
            raise
        start = parse_cell(_DATE, text)
    if isinstance(start, datetime) and begins is not None:
        if start < begins:
            raise CellError(f"The stop begins on {format_date(begins)}. Enter that or a later time.")
        clock = chart.model.clock(chart.mission)
        assert clock is not None
        return clock.time_at(start)
    if fault := value_fault(_START, start):
        raise CellError(fault)
    return None if start is None else float(start)
