"""The fields for what a question needs to know. Beside each stands where its proposed value comes from."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from selmaint_engine.editing.questions import Need
from selmaint_engine.files.parsing.cells import CellError, parse_cell
from selmaint_engine.files.parsing.wording.intervals import IntervalError, read_interval
from selmaint_engine.model import Project
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import STUDIES, Column
from selmaint_engine.model.programme.usual_intervals import format_interval
from selmaint_engine.model.text import format_amount, format_date, format_percent
from selmaint_gui.core.words import with_unit
from selmaint_gui.studies.stops_dialog import read_date
from selmaint_gui.widgets.basic import Choice, named, plain_label, set_role

_AMOUNT = Column("amount", "Amount", "number", "", unit="money", positive=True)
_EDITOR_WIDTH = 200
_NOTE_WIDTH = 220


class NeedField(QObject):
    """It follows its need's proposal until the user enters something."""

    changed = Signal()

    def __init__(self, need: Need, project: Project, parent: QWidget) -> None:
        super().__init__(parent)
        self._project = project
        self.need = need
        self.is_entered = False
        self.label = plain_label()
        self.note = plain_label(wrap=True)
        self.editor: Choice | QLineEdit
        if need.choices:
            self.editor = Choice(need.label)
            self.editor.setPlaceholderText("Choose")
            self.editor.addItems(need.choices)
            self.editor.activated.connect(self._enter)
        else:
            self.editor = named(QLineEdit(), need.label)
            self.editor.textEdited.connect(self._enter)
        self.editor.setFixedWidth(_EDITOR_WIDTH)
        self.widgets = (self.label, self.editor, self.note)

    def _enter(self) -> None:
        self.is_entered = True
        self.changed.emit()

    def show_need(self, need: Need) -> None:
        self.need = need
        self.label.setText(with_unit(need.label, self._project.currency if "money" in need.type else ""))
        if isinstance(self.editor, QLineEdit):
            ends = [min(need.by_row.values()), max(need.by_row.values())] if need.by_row else []
            self.editor.setPlaceholderText(" to ".join(dict.fromkeys(map(self._text, ends))) or need.blank)
            if not self.is_entered and (text := self._text(need.value)) != self.editor.text():
                self.editor.setText(text)
        elif not self.is_entered:
            self.editor.setCurrentIndex(need.choices.index(need.value) if need.value else -1)
        text, role = self._note()
        self.note.setText(text)
        self.editor.setAccessibleDescription(text)
        set_role(self.note, role or "muted")
        set_role(self.editor, role)

    def _note(self) -> tuple[str, str]:
        """What was typed is repeated as it was understood, where that looks different."""
        need = self.need
        try:
            value = self.value() if self.is_entered else None
        except CellError:
            return "", "bad"
        if self.is_entered and not (value is None and need.by_row):
            is_alike = not isinstance(self.editor, QLineEdit) or self._text(value) == self.editor.text().strip()
            return "" if is_alike else f"= {self._text(value)}", ""
        return (f"Guess: {need.origin}", "warning") if need.is_guess else (need.origin, "")

    def _text(self, value: Any) -> str:
        if value is None:
            return ""
        if self.need.type == "time":
            return format_interval(value, self._project.time_unit)
        if self.need.type == "date":
            return format_date(value)
        return format_percent(value) if self.need.type == "probability" else format_amount(value)

    def value(self) -> Any:
        """What the editor holds, or None if it is blank. Raises CellError."""
        if not isinstance(self.editor, QLineEdit):
            return self.editor.currentText() or None
        if not (text := self.editor.text().strip()):
            return None
        if self.need.type == "date":
            return read_date(text)
        if self.need.type == "time":
            try:
                return read_interval(text, self._project.time_unit)
            except IntervalError as error:
                raise CellError(str(error)) from None
        column = STUDIES.by_field["required_reliability"] if self.need.type == "probability" else _AMOUNT
        value = parse_cell(column, text)
        if fault := value_fault(column, value):
            raise CellError(fault)
        return value


class NeedsForm(QWidget):
    """`fields` are those on show. What was entered for one question is kept for the others."""

    changed = Signal()

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project = project
        self._known: dict[str, NeedField] = {}
        self.fields: dict[str, NeedField] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(10)
        self._grid.setColumnStretch(2, 1)
        self._grid.setColumnMinimumWidth(2, _NOTE_WIDTH)

    def show_needs(self, needs: Sequence[Need], *, after: QWidget) -> None:
        """The Tab key reaches the fields `after` that widget."""
        for need in needs:
            if need.name not in self._known:
                self._known[need.name] = NeedField(need, self._project, self)
                self._known[need.name].changed.connect(self.changed)
            self._known[need.name].show_need(need)
        fields = {need.name: self._known[need.name] for need in needs}
        if list(fields) == list(self.fields):
            return
        for name, field in self.fields.items():
            for widget in field.widgets:
                self._grid.removeWidget(widget)
                widget.setVisible(name in fields)
        for row, field in enumerate(fields.values()):
            for column, widget in enumerate(field.widgets):
                self._grid.addWidget(widget, row, column)
                widget.show()
        self.fields = fields
        for first, second in pairwise([after, *(field.editor for field in fields.values())]):
            self.setTabOrder(first, second)

    def focus_first_open(self) -> None:
        """Goes to the first need that has no proposal, or else to the first guess."""
        fields = list(self.fields.values())
        wanted = [field for field in fields if field.need.choices and not field.need.value]
        wanted += [field for field in fields if field.need.is_guess]
        if wanted:
            wanted[0].editor.setFocus()
            if isinstance(wanted[0].editor, QLineEdit):
                wanted[0].editor.selectAll()

    def answers(self) -> dict[str, Any]:
        """All that was entered and can be read."""
        return {name: field.value() for name, field in self._known.items() if field.is_entered and not _fault(field)}

    def fault(self) -> str:
        return next(filter(None, map(_fault, self.fields.values())), "")


def _fault(field: NeedField) -> str:
    try:
        if field.is_entered:
            field.value()
    except CellError as error:
        return f"{field.need.label}: {error}"
    return ""
