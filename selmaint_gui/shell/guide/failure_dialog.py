"""Asks what a failure means, where the records did not say: how long it takes to repair, and what it costs."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QVBoxLayout, QWidget

from selmaint_engine.files.parsing.cells import CellError, parse_cell
from selmaint_engine.model import Project
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import COMPONENTS
from selmaint_engine.model.text import counted
from selmaint_gui.core.document import Document
from selmaint_gui.core.words import unit_of, with_unit
from selmaint_gui.shell.guide.gaps import rows_without
from selmaint_gui.studies.stop_fields import in_unit
from selmaint_gui.widgets.basic import named, plain_label, plain_tooltip

_QUESTIONS = {
    "downtime_cost": "A machine that is down costs",
    "repair_time": "A repair takes, on average",
    "repair_cost": "A repair costs, on average",
}
_EXAMPLES = {"repair_time": "e.g. 8 h, or 2 days", "repair_cost": "parts and labour"}


def open_questions(project: Project, *, fleet: bool) -> list[str]:
    """The fields that some component lacks. Only the machines of a fleet need a downtime cost of their own."""
    return [field for field in _QUESTIONS if rows_without(project, field) and (fleet or field != "downtime_cost")]


class FailureDialog(QDialog):
    """An answer goes to every component that has no such figure yet, and all of them are one undo step."""

    def __init__(self, document: Document, parent: QWidget | None = None, *, fleet: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle("When a machine fails")
        self._document = document
        project = document.project
        self.fields: dict[str, QLineEdit] = {}
        form = QFormLayout()
        for name in open_questions(project, fleet=fleet):
            column = COMPONENTS.by_field[name]
            self.fields[name] = field = named(QLineEdit(placeholderText=_EXAMPLES.get(name, "")), column.header)
            field.setToolTip(plain_tooltip(column.help))
            field.textChanged.connect(self._check)
            label = with_unit(_QUESTIONS[name], unit_of(column, project))
            if (lacking := len(rows_without(project, name))) < len(project.components):
                label += f", for {counted(lacking, 'component')}"
            form.addRow(plain_label(label), field)
        self._message = plain_label(role="bad", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.ok_button = buttons.button(QDialogButtonBox.StandardButton.Ok)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        intro = (
            "The plan weighs the cost of work against the failures that it prevents, and the records do not give "
            "these figures. One for all will do for now. Under Components, each can then have its own."
        )
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label(intro, wrap=True))
        layout.addLayout(form)
        layout.addWidget(self._message)
        layout.addWidget(buttons)
        self.setMinimumWidth(480)
        self._check()

    def _value(self, name: str) -> Any:
        column = COMPONENTS.by_field[name]
        text = self.fields[name].text()
        value = parse_cell(column, in_unit(text, self._document.project.time_unit) if column.unit == "time" else text)
        if value is not None and (fault := value_fault(column, value)):
            raise CellError(fault)
        return value

    def _fault(self) -> str:
        for name in self.fields:
            try:
                value = self._value(name)
            except CellError as error:
                return f"{COMPONENTS.by_field[name].header}: {error}"
            if not value and name == "downtime_cost":
                return "Enter what each hour costs for which one machine is down."
            if not value and name == "repair_time":
                return "Enter how long a failure keeps a machine down."
        return ""

    def _check(self) -> None:
        fault = self._fault()
        self._message.setText(fault if any(field.text() for field in self.fields.values()) else "")
        self.ok_button.setEnabled(not fault)

    def accept(self) -> None:
        project = self._document.project
        components = list(project.components)
        for name in self.fields:
            if value := self._value(name):
                for row in rows_without(project, name):
                    components[row] = replace(components[row], **{name: value})
        self._document.edit("Say what a failure means", replace(project, components=tuple(components)))
        super().accept()
