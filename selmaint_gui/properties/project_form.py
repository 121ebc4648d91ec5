"""The project's name and units, and the dates between which its history was kept."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from selmaint_engine.files.parsing.cells import CellError, format_cell, parse_cell
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import SETTINGS, Column
from selmaint_gui.core.document import Document
from selmaint_gui.tables.history_source import uses_meter
from selmaint_gui.widgets.basic import named, plain_label, plain_tooltip, set_role

_SETTINGS = {setting.field: setting for setting in SETTINGS}
_NAMES = (_SETTINGS["name"], _SETTINGS["time_unit"], _SETTINGS["currency"])
_TODAY = _SETTINGS["today"]
_RECORDS_BEGIN = _SETTINGS["records_begin"]
_TIME_ZONE = _SETTINGS["time_zone"]
_BLANKS = {
    "time_zone": "such as Europe/Berlin",
    "time_unit": "such as h",
    "currency": "such as €",
    "today": "the computer's date",
    "records_begin": "at installation",
}
_UNITS = (
    "Give every age, life and duration in one unit; changing it converts nothing. "
    "Dates and hourly rates need hours, days, weeks, months or years."
)


class ProjectForm(QWidget):
    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._dates_offered = False
        self.editors: dict[str, QLineEdit] = {}
        self.fault = plain_label("", "bad", wrap=True)
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for column in _NAMES:
            self._add(column)
        self._form.addRow(plain_label(_UNITS, "muted", wrap=True))
        self._add(_TODAY)
        self._add(_RECORDS_BEGIN)
        self._add(_TIME_ZONE)
        self._form.addRow(self.fault)
        self.setFocusProxy(self.editors["name"])
        document.changed.connect(self._refresh)
        self._refresh()

    def _add(self, column: Column) -> None:
        editor = named(QLineEdit(placeholderText=_BLANKS.get(column.field, "")), column.header)
        editor.setToolTip(plain_tooltip(column.help))
        editor.editingFinished.connect(lambda: self._enter(column))
        self.editors[column.field] = editor
        if column.field == "name":  # It is too long to share a narrow pane with its label.
            self._form.addRow(plain_label(column.header))
            self._form.addRow(editor)
        else:
            self._form.addRow(column.header, editor)

    def offer_dates(self, offered: bool) -> None:
        """Shows the history's dates even in a project that has no history yet."""
        if offered != self._dates_offered:
            self._dates_offered = offered
            self._refresh()

    def _refresh(self) -> None:
        project = self._document.project
        for column in (*_NAMES, _TODAY, _RECORDS_BEGIN, _TIME_ZONE):
            editor = self.editors[column.field]
            value = getattr(project, column.field)
            text = format_cell(column, value)
            if not editor.isModified() and editor.text() != text:
                editor.setText(text)
                editor.setCursorPosition(0)
            if column.type == "date":
                is_dated = column is _TODAY and any(project.lead_in(study).begins for study in project.studies)
                is_needed = self._dates_offered or bool(project.history) or is_dated
                self._form.setRowVisible(editor, is_needed or value is not None)
        self._form.setRowVisible(self.editors["time_zone"], project.has_shifts or bool(project.time_zone))
        self._say(None, "")

    def _say(self, column: Column | None, fault: str) -> None:
        self.fault.setText(f"{column.header}: {fault}" if column else "")
        self._form.setRowVisible(self.fault, column is not None)
        for field, editor in self.editors.items():
            set_role(editor, "bad" if column and field == column.field else "")

    def _enter(self, column: Column) -> None:
        editor = self.editors[column.field]
        if not editor.isModified():
            return
        editor.setModified(False)
        try:
            changes: dict[str, Any] = {column.field: self._value(column, editor.text())}
        except CellError as error:
            self._say(column, f"{error} Until then, it stays as it was.")
            return
        self._document.edit(f"Edit project {column.header.lower()}", replace(self._document.project, **changes))
        self._refresh()

    def _value(self, column: Column, text: str) -> str | datetime | float | None:
        if column.type == "text":
            return " ".join(text.split())
        if column is _RECORDS_BEGIN and uses_meter(self._document.project):
            column = replace(column, type="number", unit="time")
        value: datetime | float | None = parse_cell(column, text)
        if fault := value_fault(column, value):
            raise CellError(fault)
        return value
