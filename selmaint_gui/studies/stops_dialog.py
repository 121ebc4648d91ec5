"""A campaign's missions with all their columns, and a way to make a series of stops in one step."""

import re
from dataclasses import replace
from datetime import datetime
from typing import Any

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QVBoxLayout, QWidget

from selmaint_engine.editing.stop_series import PERIODS, StopSeries, missions_of
from selmaint_engine.files.parsing.cells import CellError, format_cell, parse_cell
from selmaint_engine.model import InputError, Mission
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import MISSIONS, Column
from selmaint_engine.model.limits import MAX_MISSIONS
from selmaint_engine.model.text import counted, format_date
from selmaint_engine.model.time_units import hours_in
from selmaint_gui.core.document import Document
from selmaint_gui.tables import MissionsTable
from selmaint_gui.widgets.basic import (
    Choice,
    commit_typing,
    make_action,
    named,
    plain_label,
    row_of,
    size_within_screen,
)
from selmaint_gui.widgets.task_controls import say, spin_box

_DATE = MISSIONS.by_field["date"]
_LENGTH = Column("length", "Length", "number", "", unit="time", positive=True)
_LENGTH_UNITS = {"hours": 1.0, "days": 24.0}
_WITHOUT_YEAR = re.compile(r"\d{1,2}\.? *[^\W\d]+|[^\W\d]+ +\d{1,2}")
_HOW = "Enter the first date to fill the table with a series, or type each stop's date in the table."


class StopsDialog(QDialog):
    """It edits a draft of the project, and OK makes all its changes one undo step."""

    def __init__(self, document: Document, study: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Stops and dates")
        self._document = document
        self._study = study
        self._series_fault = ""
        self._draft = Document(replace(document.project, history=(), applied_history=""), self)
        self.table = MissionsTable(self._draft, every_column=True)
        self.table.set_study(study)

        self.every = spin_box("Time between stops", 1, 999, 6)
        self.period = Choice("Unit of the time between stops")
        self.period.addItems(list(PERIODS))
        self.period.setCurrentText("months")
        self.first = named(QLineEdit(placeholderText="e.g. 3 April 2027"), "Date of the first stop")
        self.length = named(QLineEdit(placeholderText="no limit"), "Length of each stop")
        self.length.setMaximumWidth(70)
        self.length_unit = Choice("Unit of a stop's length", letters=4)
        self.length_unit.addItems(list(_LENGTH_UNITS))
        self.count = spin_box("Number of stops", 1, MAX_MISSIONS, max(len(self._missions), 1))
        self.message = plain_label(_HOW, "muted", wrap=True)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self._suggest_length()

        layout = QVBoxLayout(self)
        layout.addWidget(plain_label("A series of stops", "heading"))
        when = ("Every", self.every, self.period, "from", self.first)
        layout.addLayout(row_of(*when, self.length, self.length_unit, "each,", self.count, "stops"))
        layout.addWidget(self.message)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.buttons)
        size_within_screen(self, 760, 520)

        for box in (self.every, self.count):
            box.setKeyboardTracking(False)
            box.valueChanged.connect(self._make_series)
        for choice in (self.period, self.length_unit):
            choice.activated.connect(self._make_series)
        for field in (self.first, self.length):
            field.editingFinished.connect(self._make_series_if_typed)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.addAction(make_action(self, "Undo", self._draft.undo_stack.undo, QKeySequence.StandardKey.Undo))
        self.addAction(make_action(self, "Redo", self._draft.undo_stack.redo, QKeySequence.StandardKey.Redo))
        self.first.setFocus()

    @property
    def _missions(self) -> tuple[Mission, ...]:
        return self._draft.project.study(self._study).missions

    def _suggest_length(self) -> None:
        length = self._missions[0].break_before if self._missions else None
        unit_hours = hours_in(self._draft.project.time_unit)
        if isinstance(length, int | float) and length and unit_hours:
            self.length.setText(format_cell(_LENGTH, float(f"{length * unit_hours:.6g}")))

    def _make_series_if_typed(self) -> None:
        """Merely passing through a field must not undo what was typed in the table."""
        if self.first.isModified() or self.length.isModified():
            self.first.setModified(False)
            self.length.setModified(False)
            self._make_series()

    def _make_series(self) -> None:
        project = self._draft.project
        self._series_fault = ""
        try:
            series = self._series()
            missions = missions_of(series, project.time_unit, self._missions) if series else ()
        except (CellError, InputError) as error:
            self._series_fault = str(error)
            say(self.message, self._series_fault, "bad")
            return
        if series is None:
            say(self.message, _HOW)
            return
        self._draft.edit("Make a series", project.with_study(replace(project.study(self._study), missions=missions)))
        dates = f"{format_date(series.first)} to {format_date(series.date(series.count - 1))}"
        say(
            self.message, f"{counted(series.count, 'stop')}, from {dates}. The plant runs without a pause between them."
        )

    def _series(self) -> StopSeries | None:
        first = read_date(self.first.text())
        length = _read(_LENGTH, self.length.text())
        if first is None:
            return None
        hours = None if length is None else length * _LENGTH_UNITS[self.length_unit.currentText()]
        return StopSeries(first, self.every.value(), self.period.currentText(), self.count.value(), hours)

    def accept(self) -> None:
        commit_typing()
        if self._series_fault:
            return
        project = self._document.project
        study = replace(project.study(self._study), missions=self._missions)
        self._document.edit("Edit stops", project.with_study(study))
        super().accept()


def read_date(text: str) -> datetime | None:
    """A day and a month's name with no year, such as 3 April, mean the next time that they come round."""
    if not _WITHOUT_YEAR.fullmatch(text.strip()):
        return _read(_DATE, text)
    today = datetime.now()
    date: datetime = _read(_DATE, f"{text} {today.year}")
    return date if date.date() >= today.date() else _read(_DATE, f"{text} {today.year + 1}")


def _read(column: Column, text: str) -> Any:
    value = parse_cell(column, text)
    if fault := value_fault(column, value):
        raise CellError(fault)
    return value
