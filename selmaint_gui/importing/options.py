"""The settings of an import that are no column and no code: its dates, and how it meets the project's rows."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QLabel, QLineEdit, QWidget

from selmaint_engine.files.formats.raw import raw_text
from selmaint_engine.files.importing.mapping import rows_held
from selmaint_engine.files.importing.orders.roles import METER
from selmaint_engine.files.importing.outcome import Imported
from selmaint_engine.files.importing.recipe import ORDERS, REGISTER, TASKS, Recipe
from selmaint_engine.files.importing.sheet_import import TABLES_HELD
from selmaint_engine.files.parsing.cells import CellError, parse_cell
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.columns import HISTORY, MISSIONS, PLANS
from selmaint_gui.widgets.basic import Choice, named, plain_label, row_of

# Each is the label and the tooltip of the box that makes a sheet take the place of what the project has.
_REPLACING_ROWS = ("Re&place the table", "Otherwise rows of the same name take the sheet's values, where it has any")
_REPLACING_TASKS = ("The list is com&plete", "Tasks that it does not have lose their Current interval")


class Options(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.records_begin = named(QLineEdit(placeholderText="each unit's start"), "Failures recorded from")
        self.records_begin.setToolTip("Running time before this does not count as time without failures")
        self.today = named(QLineEdit(placeholderText="today"), "Today")
        self.today.setToolTip("The project's Today. Ages stand for this date")
        self.study_box = Choice("For study", 12)
        self.add_new = QCheckBox("&Add new names")
        self.add_new.setToolTip("Otherwise the rows whose names the project lacks are left out")
        self.one_a_day = QCheckBox("A unit's like orders of one &day are one")
        self.replace_table = QCheckBox()
        self._labels: dict[QWidget, QLabel] = {
            field: plain_label(field.accessibleName()) for field in (self.records_begin, self.today, self.study_box)
        }
        fields = (widget for field, label in self._labels.items() for widget in (label, field))
        self.setLayout(layout := row_of(*fields, self.add_new, self.one_a_day, self.replace_table, None))
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (*self._labels, *self._labels.values(), self.add_new, self.one_a_day, self.replace_table):
            widget.hide()
        self._unknown = ""
        self._is_metered = False
        for field in (self.records_begin, self.today):
            field.setFixedWidth(self.fontMetrics().horizontalAdvance("2000-00-00 00:00:00") + 22)
            field.textEdited.connect(self.changed)
        self.add_new.clicked.connect(self._choose_unknown)
        for signal in (
            self.add_new.clicked,
            self.one_a_day.clicked,
            self.replace_table.clicked,
            self.study_box.activated,
        ):
            signal.connect(self.changed)

    def _choose_unknown(self, adds: bool) -> None:
        self._unknown = "create" if adds else "skip"

    def start(self, project: Project, recipe: Recipe) -> None:
        self._unknown = recipe.unknown
        self.one_a_day.setChecked(recipe.one_a_day)
        self.replace_table.setChecked(recipe.replace)
        self.study_box.clear()
        self.study_box.addItems([study.name for study in project.studies])
        self.study_box.setCurrentIndex(max(self.study_box.findText(recipe.study), 0))
        for field in (self.records_begin, self.today):
            field.clear()
            field.setModified(False)

    def applied_to(self, recipe: Recipe) -> Recipe:
        """Raises InputError if a date cannot be read."""
        return replace(
            recipe,
            unknown=self._unknown,
            one_a_day=self.one_a_day.isChecked(),
            replace=self.replace_table.isChecked(),
            study=self.study_box.currentText() if TABLES_HELD.get(recipe.holds) in (MISSIONS, PLANS) else "",
            today=self._typed(self.today, "date"),
            records_begin=self._typed(self.records_begin, "time" if self._is_metered else "date"),
        )

    def _typed(self, field: QLineEdit, column: str) -> Any:
        try:
            return parse_cell(HISTORY.by_field[column], field.text()) if field.isModified() else None
        except CellError as error:
            raise InputError(f"{self._labels[field].text()}: {error}") from error

    def show_outcome(self, project: Project, outcome: Imported) -> None:
        """Only what applies to this kind of sheet, and to this project, is shown."""
        holds = outcome.recipe.holds
        table = TABLES_HELD.get(holds)
        self._is_metered = METER in outcome.account.columns.values()
        has_rows = bool(rows_held(project, table) if table else project.components)
        self._labels[self.today].setText("Records complete up to" if holds == ORDERS else "Ages are those of")
        label, tip = _REPLACING_TASKS if holds == TASKS else _REPLACING_ROWS
        self.replace_table.setText(label)
        self.replace_table.setToolTip(tip)
        has_tasks = holds == TASKS and any(action.current_interval for action in project.actions)
        replaces_rows = table is not None and self.replace_table.isChecked()
        is_dated = holds == REGISTER and (
            outcome.project.today != project.today or "Age" in outcome.account.columns.values()
        )
        for widget, applies in (
            (self.records_begin, holds == ORDERS),
            (self.today, is_dated or self.today.isModified() or (holds == ORDERS and not self._is_metered)),
            (self.study_box, table in (MISSIONS, PLANS)),
            (self.add_new, has_rows and table not in (MISSIONS, PLANS) and not replaces_rows),
            (self.one_a_day, holds == ORDERS),
            (self.replace_table, has_tasks or (has_rows and table is not None)),
        ):
            widget.setVisible(applies)
            self._labels.get(widget, widget).setVisible(applies)
        with QSignalBlocker(self.add_new):
            self.add_new.setChecked(outcome.adds_unknown)
        for field, setting in (
            (self.records_begin, outcome.project.records_begin),
            (self.today, outcome.project.today),
        ):
            if not field.isModified():
                field.setText(raw_text(setting))
