"""The dialog in which the user says which of a stop's jobs were done, and when."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from selmaint_engine.editing.stop import RecordedStop, Stop, StopRecorder
from selmaint_engine.files.parsing.cells import CellError, parse_cell
from selmaint_engine.model import InputError
from selmaint_engine.model.columns import HISTORY
from selmaint_engine.model.text import counted, format_amount, format_date
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies.evaluation import Work
from selmaint_gui.core.document import Document
from selmaint_gui.core.words import with_unit
from selmaint_gui.widgets.basic import Choice, named, plain_label, row_of, size_within_screen
from selmaint_gui.widgets.result_table import Field, ResultTable, money
from selmaint_gui.widgets.task_controls import say

_LONGEST_RUN = 1e12


class StopDialog(QDialog):
    """Once it is accepted, the document has the stop, and `outcome` has the study that follows it."""

    def __init__(self, document: Document, recorder: StopRecorder, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Record a stop")
        self._document = document
        self._recorder = recorder
        self._whens = recorder.whens
        self._done: set[Work] = set()
        self.outcome: RecordedStop | None = None

        self.stop_choice = Choice("Stop", 24)
        self.stop_choice.addItems([self._stop_name(when) for when in self._whens])
        self.stop_choice.setCurrentIndex(len(self._whens) - 1)
        self.date = named(QLineEdit(placeholderText="such as 2025-04-30"), "Date of the stop")
        self.running = named(QDoubleSpinBox(minimum=-_LONGEST_RUN, maximum=_LONGEST_RUN), "Running time")
        self.running.setDecimals(4 if (hours_in(document.project.time_unit) or 1.0) > 1 else 2)
        self.running.setToolTip("Ages grow by this before the jobs take effect. Correct it if the plant stood idle.")
        self.jobs = ResultTable("Jobs. Tick those that were done.", lambda work: work in self._done)
        self.all_button = QPushButton("Tick &all", autoDefault=False)
        self.none_button = QPushButton("Tick &none", autoDefault=False)
        self.message = plain_label(wrap=True)
        self.plan_again = QCheckBox("&Plan what lies ahead now")
        self.plan_again.setChecked(True)
        self.record_button = QPushButton(autoDefault=False)
        self._lay_out()

        self.stop_choice.activated.connect(self._show_stop)
        self.date.textEdited.connect(self._follow_date)
        self.running.valueChanged.connect(self._preview)
        self.jobs.toggled.connect(self._toggle)
        self.all_button.clicked.connect(lambda: self._tick(self.jobs.rows))
        self.none_button.clicked.connect(lambda: self._tick(()))
        self.record_button.clicked.connect(self._record)
        self._show_stop()
        self.date.setFocus()

    def _lay_out(self) -> None:
        self.record_button.setProperty("role", "primary")
        cancel = QPushButton("Cancel", autoDefault=False)
        cancel.clicked.connect(self.reject)
        form = QFormLayout()
        form.addRow("&Stop", self.stop_choice)
        form.addRow("&Date", self.date)
        form.addRow(with_unit("Running &time since the ages were set", self._document.project.time_unit), self.running)
        layout = QVBoxLayout(self)
        layout.addLayout(form)
        layout.addLayout(row_of("Tick the jobs that were done.", None, self.all_button, self.none_button))
        layout.addWidget(self.jobs, 1)
        layout.addWidget(self.message)
        layout.addWidget(self.plan_again)
        layout.addLayout(row_of(None, self.record_button, cancel))
        size_within_screen(self, 680, 580)

    def _stop_name(self, when: float) -> str:
        model = self._recorder.model
        name = f"Stop {when:g}" if model.kind.has_missions else f"At {format_amount(when, model.project.time_unit)}"
        date = model.timeline.date_of(when)
        return f"{name}, planned for {format_date(date)}" if date else name

    @property
    def _when(self) -> float:
        return self._whens[self.stop_choice.currentIndex()]

    def _read_date(self) -> datetime:
        try:
            date: datetime | None = parse_cell(HISTORY.by_field["date"], self.date.text())
        except CellError as error:
            raise InputError(f"Date: {error}") from error
        if date is None:
            raise InputError("Enter the date on which the stop began.")
        return date

    def _show_stop(self) -> None:
        fields = [
            Field("Component", lambda work: work.component),
            Field("Action", lambda work: work.action),
            money("Planned cost", self._document.project.currency, lambda work: work.cost),
        ]
        self._done = set()
        self.jobs.fill(fields, self._recorder.jobs(self._when))
        self.date.setText(format_date(self._recorder.likely_date(self._when)))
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
        self.record_button.setText(f"&Record {counted(len(done), 'job')}")
        try:
            self.outcome = self._recorder.record(Stop(self._when, done, self._read_date(), self.running.value()))
        except InputError as error:
            self.outcome = None
            say(self.message, str(error), "bad")
        else:
            summary = (
                "The ticked jobs join the history, and the ages move on. This study is closed, with its plans and "
                f'runs, and the new study "{self.outcome.next_study.name}" takes its place.'
            )
            say(self.message, "\n".join([summary, " ".join(self.outcome.notes)]).strip())
        self.record_button.setEnabled(self.outcome is not None)

    def _record(self) -> None:
        if self.outcome is not None:
            self._document.edit("Record a stop", self.outcome.project)
            self.accept()
