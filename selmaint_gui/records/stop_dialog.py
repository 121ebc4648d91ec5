"""The dialog in which the user says which jobs were done, when, how long they took and what they cost."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from selmaint_engine.analysis.close_out.form import Form
from selmaint_engine.editing.stop import Actual, RecordedStop, Stop
from selmaint_engine.files.parsing.cells import CellError, parse_cell
from selmaint_engine.files.parsing.times import spelt_out_hours
from selmaint_engine.model import InputError
from selmaint_engine.model.columns import HISTORY
from selmaint_engine.model.text import counted, format_amount, format_date
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies.evaluation import Work
from selmaint_gui.core.document import Document
from selmaint_gui.core.words import with_unit
from selmaint_gui.widgets.basic import (
    Choice,
    commit_typing,
    message_box,
    named,
    plain_label,
    row_of,
    size_within_screen,
)
from selmaint_gui.widgets.result_table import Field, ResultTable, amount, money
from selmaint_gui.widgets.task_controls import say

_LONGEST_RUN = 1e12
_HINT = "Tick what was done. Type any actual date, duration or cost that you know."


class StopDialog(QDialog):
    """Once it is accepted, the document has the stop, and `outcome` has the study that follows it."""

    def __init__(self, document: Document, form: Form, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._form = form
        self._recorder = form.recorder
        self._whens = form.recorder.whens
        self._is_programme = form.recorder.model.kind.is_programme
        self.setWindowTitle("Record tasks" if self._is_programme else "Record a stop")
        self._done: set[Work] = set()
        # This has what stands in each job's cells, by the field of `Actual`.
        self._typed: dict[tuple[Work, str], str] = {}
        self.outcome: RecordedStop | None = None

        self.stop_choice = Choice("Stop", 24)
        self.stop_choice.addItems([self._stop_name(when) for when in self._whens])
        self.stop_choice.setCurrentIndex(len(self._whens) - 1)
        self.date = named(QLineEdit(placeholderText="such as 2025-04-30"), "Date of the stop")
        self.length = named(QLineEdit(placeholderText="as planned"), "Actual stop length")
        self.running = named(QDoubleSpinBox(minimum=-_LONGEST_RUN, maximum=_LONGEST_RUN), "Running time")
        self.running.setDecimals(4 if (hours_in(document.project.time_unit) or 1.0) > 1 else 2)
        self.running.setToolTip("Ages grow by this before the jobs take effect. Correct it if the plant stood idle.")
        self.jobs = ResultTable("Jobs. Tick those that were done.", lambda work: work in self._done)
        triggers = ResultTable.EditTrigger
        self.jobs.setEditTriggers(triggers.DoubleClicked | triggers.EditKeyPressed | triggers.AnyKeyPressed)
        self.all_button = QPushButton("Tick &all", autoDefault=False)
        self.none_button = QPushButton("Tick &none", autoDefault=False)
        self.message = plain_label(wrap=True)
        self.plan_again = QCheckBox("&Plan what lies ahead now")
        self.plan_again.setChecked(not form.is_approved)
        self.record_button = QPushButton(autoDefault=False)
        self._lay_out()

        self.stop_choice.activated.connect(self._show_stop)
        self.date.textEdited.connect(self._follow_date)
        self.length.textEdited.connect(self._preview)
        self.running.valueChanged.connect(self._preview)
        self.jobs.toggled.connect(self._toggle)
        self.all_button.clicked.connect(lambda: self._tick(self.jobs.rows))
        self.none_button.clicked.connect(lambda: self._tick(()))
        self.record_button.clicked.connect(self._record)
        self._show_stop()
        (self.jobs if self._is_programme else self.date).setFocus()

    def _lay_out(self) -> None:
        self.record_button.setProperty("role", "primary")
        cancel = QPushButton("Cancel", autoDefault=False)
        cancel.clicked.connect(self.reject)
        unit = self._document.project.time_unit
        form = QFormLayout()
        form.addRow("&Stop", self.stop_choice)
        form.addRow("&Date", self.date)
        form.addRow(with_unit("Actual stop &length", unit), self.length)
        form.addRow(with_unit("Running &time since the ages were set", unit), self.running)
        layout = QVBoxLayout(self)
        layout.addLayout(form)
        for row in range(form.rowCount()):
            form.setRowVisible(row, not self._is_programme)
        form.setRowVisible(self.length, self._recorder.model.kind.has_missions)
        layout.addLayout(row_of(_HINT, None, self.all_button, self.none_button))
        layout.addWidget(self.jobs, 1)
        layout.addWidget(self.message)
        layout.addWidget(self.plan_again)
        # An approved plan goes on to its close-out, where the figures can be updated before planning again.
        self.plan_again.setVisible(not self._form.is_approved)
        layout.addLayout(row_of(None, self.record_button, cancel))
        size_within_screen(self, 980, 600)

    def _stop_name(self, when: float) -> str:
        model = self._recorder.model
        name = f"Stop {when:g}" if model.kind.has_missions else f"At {format_amount(when, model.project.time_unit)}"
        date = model.timeline.date_of(when)
        return f"{name}, planned for {format_date(date)}" if date else name

    @property
    def _when(self) -> float:
        return self._whens[self.stop_choice.currentIndex()]

    def _read(self, field: str, text: str, place: str) -> Any:
        """`field` is one of the history's. A duration may have a unit of its own, as in "2 h 30"."""
        hours_in_unit = hours_in(self._document.project.time_unit)
        if field == "duration" and hours_in_unit and (hours := spelt_out_hours(text)) is not None:
            return hours / hours_in_unit
        try:
            return parse_cell(HISTORY.by_field[field], text)
        except CellError as error:
            raise InputError(f"{place}: {error}") from error

    def _read_date(self) -> datetime:
        date: datetime | None = self._read("date", self.date.text(), "Date")
        if date is None:
            raise InputError("Enter the date on which the stop began.")
        return date

    def _actual(self, job: Work) -> Actual:
        """A figure from a work order keeps all its digits, unless its cell was typed over."""
        typed = {field: self._typed[job, field] for field in Actual._fields if (job, field) in self._typed}
        values = {field: self._read(field, text, f"{job.title}, actual {field}") for field, text in typed.items()}
        return self._form.known.get(job, Actual())._replace(**values)

    def _cell(self, header: str, field: str) -> Field:
        def text(job: Work) -> str:
            known = getattr(self._form.known.get(job), field, None)
            shown = "" if known is None else format_date(known) if field == "date" else f"{known:.10g}"
            return self._typed.get((job, field), shown)

        return Field(header, text, ink=lambda job: "accent", enter=partial(self._enter, field))

    def _enter(self, field: str, job: Work, text: str) -> None:
        self._typed[job, field] = text.strip()
        self._tick(self._done | {job} if text.strip() else self._done)

    def _show_stop(self) -> None:
        project = self._document.project
        jobs = self._recorder.jobs(self._when)
        dates = {job: self._recorder.planned_date(job) for job in jobs}
        planned = Field("Planned", lambda job: str(date.date()) if (date := dates[job]) else "")
        fields = [
            Field("Component", lambda job: job.component or "Work job"),
            Field("Action", lambda job: job.action),
            *[planned] * any(dates.values()),
            self._cell("Actual date", "date"),
            amount("Duration", project.time_unit, lambda job: job.duration),
            self._cell("Actual duration", "duration"),
            money("Cost", project.currency, lambda job: job.cost),
            self._cell("Actual cost", "cost"),
        ]
        self._done = {job for job in jobs if job in self._form.known}
        self.jobs.fill(fields, jobs)
        self.date.setText(format_date(self._form.likely_date(self._when)))
        self.date.selectAll()
        self._follow_date()

    def _follow_date(self) -> None:
        with suppress(InputError):
            self.running.setValue(self._recorder.running_time(self._when, self._read_date()))
        self._preview()

    def _toggle(self, work: Work) -> None:
        """Flips the selected rows together, if the job is one of them."""
        selected = {self.jobs.rows[index.row()] for index in self.jobs.selectionModel().selectedRows()}
        flipped = selected if work in selected else {work}
        self._tick(self._done - flipped if work in self._done else self._done | flipped)

    def _tick(self, jobs: Iterable[Work]) -> None:
        self._done = set(jobs)
        self.jobs.viewport().update()
        self._preview()

    def _preview(self) -> None:
        done = tuple(work for work in self._recorder.jobs(self._when) if work in self._done)
        self.record_button.setText(f"&Record {counted(len(done), 'task' if self._is_programme else 'job')}")
        try:
            actuals = {job: self._actual(job) for job in done}
            length = self._read("duration", self.length.text(), "Actual stop length")
            stop = Stop(self._when, done, self._read_date(), self.running.value(), actuals, length)
            self.outcome = self._recorder.record(stop)
        except InputError as error:
            self.outcome = None
            say(self.message, str(error), "bad")
        else:
            summary = (
                "The ticked jobs join the history, and the ages move on. This study is closed, with its plans and "
                f'runs, and the new study "{self.outcome.next_study.name}" takes its place.'
            )
            left = len(self._recorder.jobs(self._when)) - len(done)
            if self._is_programme:
                summary = "The ticked tasks join the history, on their planned dates unless you give others."
            elif self._form.other_plan:
                summary = f'These are the jobs of "{self._form.other_plan}", which is not the approved plan. {summary}'
            elif left and self._form.is_approved:
                summary = f"Not ticked, and so not done: {counted(left, 'approved job')}. {summary}"
            say(self.message, "\n".join([summary, " ".join(self.outcome.notes)]).strip())
        self.record_button.setEnabled(self.outcome is not None)

    def _record(self) -> None:
        commit_typing()
        if self.outcome is None or self._done or not self._form.is_approved:
            self._apply()
            return
        question = "No job is ticked. Was none of the approved jobs done?"
        box = message_box(self, QMessageBox.Icon.Question, self.windowTitle(), question)
        box.addButton("None was done", QMessageBox.ButtonRole.AcceptRole)
        box.setDefaultButton(box.addButton("Go back", QMessageBox.ButtonRole.RejectRole))
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.accepted.connect(self._apply)
        box.open()

    def _apply(self) -> None:
        if self.outcome is not None:
            self._document.edit(self.windowTitle(), self.outcome.project)
            self.accept()
