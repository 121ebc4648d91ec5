"""Study → Run all: every study of the project, and of other files, into one summary workbook."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDoubleSpinBox,
    QFileDialog,
    QLineEdit,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from selmaint_engine.analysis.forecast.wording import rounded
from selmaint_engine.analysis.tables.columns import standard_column
from selmaint_engine.batch import Batch, BatchRow, Source, run_batch, write_summary
from selmaint_engine.batch.run import check_destination
from selmaint_engine.batch.tasks import STOPPED, WAITING
from selmaint_engine.control import cores
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.text import format_amount, format_chance
from selmaint_engine.solvers import DEFAULT_TIME_LIMIT
from selmaint_gui.core.document import Document
from selmaint_gui.core.names import find_study
from selmaint_gui.core.words import reached
from selmaint_gui.core.worker import Runner
from selmaint_gui.results.context import free_name
from selmaint_gui.widgets.basic import ask_save_path, message_box, plain_label, row_of, size_within_screen
from selmaint_gui.widgets.result_table import Field, ResultTable, field_of
from selmaint_gui.widgets.task_controls import JobButton, say, spin_box

_FILES = "Projects and workbooks (*.selmaint *.xlsx *.xlsm *.xls *.ods)"


def _status(row: BatchRow) -> str:
    mark = "✓ " if row.feasible else "" if row.status in (WAITING, STOPPED, "") else "✗ "
    return mark + row.status.capitalize().replace("Unknown", "No plan found")


def _cost(row: BatchRow) -> str:
    return format_amount(row.result.cost, row.project.currency) if row.result and row.project and row.feasible else ""


_FIELDS = (
    Field("Source", lambda row: Path(row.source).name if row.index else row.source, elastic=True),
    Field("Study", lambda row: row.study),
    Field("Status", _status, ink=lambda row: {"✓": "good", "✗": "bad"}.get(_status(row)[:1], "muted")),
    Field("Cost", _cost, lambda row: row.result.cost if row.feasible else 0.0),
    Field(
        "Reliability",
        lambda row: reached(row.result.evaluation.lowest) if row.feasible else "",
        lambda row: row.result.reliability if row.feasible else 0.0,
        "The plan's lowest reliability.",
    ),
    field_of(standard_column(lambda row: row.result.evaluation if row.feasible else None)),
    Field("Message", lambda row: row.remarks, elastic=True),
)


def _confidence(row: BatchRow) -> float | None:
    return row.result.evaluation.confidence if row.result and row.feasible else None


_FORECAST_COST = Field(
    "Forecast P90",
    lambda row: rounded(row.forecast.cost.p90, row.project.currency) if row.forecast else "",
    lambda row: row.forecast.cost.p90 if row.forecast else 0.0,
    "One trial in ten costs more than this. The summary has the whole forecast.",
)


def _fields(rows: Collection[BatchRow]) -> Sequence[Field]:
    """The columns, with the confidence and the forecast if any row has one."""

    def text(row: BatchRow) -> str:
        return "" if (chance := _confidence(row)) is None else format_chance(chance)

    more = [_FORECAST_COST] if any(row.forecast for row in rows) else []
    if any(_confidence(row) is not None for row in rows):
        more.insert(0, Field("Confidence", text, lambda row: _confidence(row) or 0.0))
    return (*_FIELDS[:-1], *more, _FIELDS[-1])


class BatchDialog(QDialog):
    """Its rows' `index` is 0 for the open project, whose results are kept as runs, and counts the files from 1."""

    def __init__(self, document: Document, runner: Runner, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Run all studies")
        self._document = document
        self._runner = runner
        self._files: list[Path] = []
        self._closing = False
        self._unsaved = False
        self.batch: Batch | None = None
        self.table = ResultTable("Studies and their results")
        self.add_button = QPushButton("&Add files…")
        self.remove_button = QPushButton("Re&move file")
        self.seconds = QDoubleSpinBox(minimum=0.1, maximum=86_400, decimals=1, suffix=" s")
        self.seconds.setValue(DEFAULT_TIME_LIMIT)
        self.seconds.setAccessibleName("Search time for each study")
        self.jobs = spin_box("Studies at once", 1, cores(), cores())
        self.forecast = QCheckBox("&Forecast each plan")
        self.scheduler = QLineEdit(placeholderText="None: use this computer")
        self.scheduler.setAccessibleName("Address of a Dask scheduler")
        self.scheduler.setToolTip("The projects are sent to the cluster at this address, such as tcp://127.0.0.1:8786.")
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self.progress.setFixedHeight(8)
        self.progress.setAccessibleName("Progress of the batch")
        self.message = plain_label(wrap=True)
        self.run_button = JobButton("&Run", runner)
        self.save_button = QPushButton("&Save summary…")
        close = QPushButton("Close")
        for button in (self.add_button, self.remove_button, self.save_button, close):
            button.setAutoDefault(False)

        layout = QVBoxLayout(self)
        introduction = plain_label("Optimizes every study of this project, and of any files that you add.")
        layout.addLayout(row_of(introduction, None, self.add_button, self.remove_button))
        layout.addWidget(self.table, 1)
        layout.addLayout(
            row_of("&Time for each", self.seconds, "At &once", self.jobs, "&Dask scheduler", self.scheduler)
        )
        layout.addWidget(self.progress)
        layout.addWidget(self.message)
        layout.addLayout(row_of(self.forecast, None, self.run_button, self.save_button, close))
        size_within_screen(self, 860, 480)

        self.add_button.clicked.connect(self._ask_files)
        self.remove_button.clicked.connect(self._remove)
        self.run_button.requested.connect(self._start)
        self.save_button.clicked.connect(self._save)
        close.clicked.connect(self.reject)
        self.table.chosen.connect(self._choose)
        self.scheduler.textChanged.connect(self._enable)
        runner.busy_changed.connect(self._enable)
        runner.status.connect(self._show_progress)
        self._list()
        self.run_button.setFocus()

    def add_files(self, paths: list[Path]) -> None:
        self._files = list(dict.fromkeys([*self._files, *paths]))
        self._list()

    def _ask_files(self) -> None:
        if chosen := QFileDialog.getOpenFileNames(self, "Add files to the batch", "", _FILES)[0]:
            self.add_files([Path(name) for name in chosen])

    def _remove(self) -> None:
        if (row := self.table.current) is not None and row.index:
            del self._files[row.index - 1]
            self._list()

    @property
    def _own_name(self) -> str:
        return self._document.project.name or "This project"

    def _list(self) -> None:
        rows = [BatchRow(0, self._own_name, study=study.name, status="") for study in self._document.project.studies]
        rows += [BatchRow(n, str(path), study="All its studies", status="") for n, path in enumerate(self._files, 1)]
        self.table.fill(_FIELDS, rows)
        self.progress.setValue(0)
        say(self.message, "" if rows else "This project has no study yet. Add one, or add files.")
        self._enable()

    def _choose(self, row: BatchRow) -> None:
        if row.remarks and not self.run_button.running:
            say(self.message, row.remarks, "")
        self._enable()

    def _enable(self) -> None:
        idle = not self._runner.busy
        row = self.table.current
        for widget in (self.add_button, self.seconds, self.scheduler, self.forecast):
            widget.setEnabled(idle)
        if idle:
            self.progress.setRange(0, 1000)
        self.jobs.setEnabled(idle and not self.scheduler.text().strip())
        self.remove_button.setEnabled(idle and row is not None and row.index > 0)
        self.save_button.setEnabled(idle and self.batch is not None)
        self.run_button.allow(bool(self._files or self._document.project.studies))

    def _start(self) -> None:
        project = self._document.project
        address = self.scheduler.text().strip() or None
        sources: list[Source] = [(self._own_name, project)] if project.studies else []
        first = 1 - len(sources)
        sources += self._files
        seconds = self.seconds.value()
        jobs = None if address else self.jobs.value()
        forecast = self.forecast.isChecked()
        rows: dict[int, BatchRow] = {}

        def job(report: Any, should_stop: Any) -> Batch:
            return run_batch(
                sources,
                time_limit=seconds,
                jobs=jobs,
                scheduler=address,
                forecast=forecast,
                on_row=lambda number, row: report((number, replace(row, index=row.index + first)), row.source),
                on_progress=report,
                should_stop=should_stop,
            )

        def show(update: object, *_: object) -> None:
            if isinstance(update, tuple):
                rows[update[0]] = update[1]
            elif rows:
                self.table.fill(_fields(rows.values()), list(rows.values()))

        def done(batch: Batch | InputError) -> None:
            if isinstance(batch, InputError):
                self.progress.setValue(0)
                say(self.message, str(batch), "bad")
            else:
                self._finish(batch, project)
            if self._closing:
                self.reject()

        self.run_button.start("Running all studies", job, done, show)

    def _show_progress(self, message: str, fraction: float | None) -> None:
        if self.run_button.running:
            self.progress.setRange(0, 1000 if fraction else 0)
            self.progress.setValue(round(1000 * (fraction or 0)))
            say(self.message, message)

    def _finish(self, batch: Batch, solved: Project) -> None:
        self.batch = batch
        project = self._document.project
        kept = 0
        for row in batch.rows:
            study = find_study(project, row.study)
            if row.project is solved and row.result is not None and study is not None:
                name = free_name(study, row.result.run.name)
                run = replace(row.result.run, name=name, plan=replace(row.result.plan, name=name))
                project = project.with_study(replace(study, runs=(*study.runs, run)))
                kept += 1
        self._document.edit("Run all", project)
        self._unsaved = any(row.forecast or (row.result and row.project is not solved) for row in batch.rows)
        found = sum(row.feasible for row in batch.rows)
        text = f"{found:,} of {len(batch.rows):,} have a feasible plan."
        text += " This project's results are kept as runs of its studies." if kept else ""
        say(self.message, text, "warning" if batch.exit_status else "good")
        self.progress.setValue(1000)
        self._enable()
        self.save_button.setFocus()

    def _save(self) -> None:
        batch = self.batch
        if batch is None or not (path := ask_save_path(self, "Save summary", "Summary.xlsx", "Workbook (*.xlsx)")):
            return
        inputs = [row.source for row in batch.rows]

        def job(*_: object) -> None:
            check_destination(path, inputs)
            write_summary(batch, path)

        def done(error: InputError | None) -> None:
            self._unsaved = self._unsaved and error is not None
            self.progress.setValue(1000)
            say(self.message, str(error or f"The summary is saved as {path}."), "bad" if error else "good")
            if self._closing:
                self.reject()

        self.run_button.start("Writing the summary", job, done)

    def reject(self) -> None:
        """Closing stops a run first, and asks before it drops results that only this dialog holds."""
        if self.run_button.running:
            self._closing = True
            self._runner.stop()
            return
        self._closing = False
        if not self._unsaved:
            super().reject()
            return
        text = "Forecasts, and the results of the added files, are kept only in the summary. Save it before closing?"
        box = message_box(self, QMessageBox.Icon.Question, self.windowTitle(), text)
        buttons = QMessageBox.StandardButton
        box.setStandardButtons(buttons.Save | buttons.Discard | buttons.Cancel)
        box.button(buttons.Save).clicked.connect(self._save, Qt.ConnectionType.QueuedConnection)
        box.button(buttons.Discard).clicked.connect(self.accept, Qt.ConnectionType.QueuedConnection)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()
