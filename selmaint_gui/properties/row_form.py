"""A table's selected rows as a form. What is entered goes to all of them."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLabel, QLineEdit, QWidget

from selmaint_engine.model import InputError
from selmaint_engine.model.columns import Column
from selmaint_gui.core import tolerances
from selmaint_gui.core.document import Document
from selmaint_gui.tables import blocks
from selmaint_gui.tables.source import AnyRow, Source, cell_text, heading, unparsed_text
from selmaint_gui.widgets.basic import Choice, menu_text, plain_label, plain_tooltip, set_role

_VARIOUS = "various"
_EXAMPLES = {"scale_error": "e.g. ±30 %", "shape_error": "e.g. ±20 %", "life_limit": "no limit"}


def _text(row: AnyRow, column: Column) -> str:
    if column.field in tolerances.COLUMNS and unparsed_text(row, column) is None:
        return tolerances.rounded_text(getattr(row, column.field))
    return cell_text(row, column)


class RowForm(QWidget):
    def __init__(self, document: Document, source: Source, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._source = source
        self._numbers: Sequence[int] = ()
        self.editors: dict[str, QLineEdit | QComboBox] = {}
        self._labels: dict[str, QLabel] = {}
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setVerticalSpacing(4)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for column in source.columns(document.project):
            self.editors[column.field] = editor = self._editor(column)
            self._labels[column.field] = label = plain_label()
            label.setBuddy(editor)
            editor.setAccessibleName(column.header)
            editor.setMinimumWidth(70)
            for widget in (label, editor):
                widget.setToolTip(plain_tooltip(column.help))
            self._form.addRow(label, editor)
        self.more = QCheckBox("Show rarely used fields")
        self.more.toggled.connect(self.refresh)
        self.fault = plain_label("", "bad", wrap=True)
        self._form.addRow(self.more)
        self._form.addRow(self.fault)
        document.settled.connect(self._mark)

    def _editor(self, column: Column) -> QLineEdit | QComboBox:
        if column.choices:
            box = Choice(column.header)
            box.addItems(column.choices)
            box.textActivated.connect(lambda text: self._enter(column, text))
            return box
        field = QLineEdit()
        field.editingFinished.connect(lambda: self._typed(column))
        return field

    def show_rows(self, numbers: Sequence[int]) -> None:
        if numbers != self._numbers:
            self._set_fault("")
            for editor in self.editors.values():
                set_role(editor, "")
                if isinstance(editor, QLineEdit):
                    editor.setModified(False)
        self._numbers = numbers
        self.refresh()
        if self._document.is_settled:
            self._mark()

    def refresh(self) -> None:
        project = self._document.project
        table = self._source.table
        columns = self._source.columns(project)
        every = self._source.rows(project)
        rows = [every[number] for number in self._numbers]
        expected = self._source.expected_fields(project)
        for column in columns:
            editor = self.editors[column.field]
            # One row stands for each distinct value, so that a thousand selected rows format few cells.
            distinct = {(getattr(row, column.field), row.unparsed): row for row in rows}
            texts = {_text(row, column) for row in list(distinct.values())[:50]}
            used = texts != {cell_text(table.row_type(), column)}
            shown = used or self.more.isChecked() or editor.hasFocus() or column.field in expected
            self._form.setRowVisible(editor, shown and not (column is columns[0] and len(rows) > 1))
            self._labels[column.field].setText(menu_text(heading(column, project)))
            text = next(iter(texts)) if len(texts) == 1 else ""
            with QSignalBlocker(editor):
                if isinstance(editor, QComboBox):
                    editor.setPlaceholderText(_VARIOUS if len(texts) > 1 else text)
                    editor.setCurrentIndex(editor.findText(text))
                elif not editor.isModified():
                    editor.setPlaceholderText(_VARIOUS if len(texts) > 1 else _EXAMPLES.get(column.field, ""))
                    if editor.text() != text:
                        editor.setText(text)
                        editor.setCursorPosition(0)

    def _typed(self, column: Column) -> None:
        editor = self.editors[column.field]
        if isinstance(editor, QLineEdit) and editor.isModified():
            editor.setModified(False)
            self._enter(column, editor.text())

    def _enter(self, column: Column, text: str) -> None:
        try:
            project = blocks.enter(self._source, self._document.project, [(n, column, text) for n in self._numbers])
        except InputError as error:
            self.refresh()
            self._set_fault(str(error))
            return
        self._document.edit(f"Edit {column.header.lower()}", project)

    def _mark(self) -> None:
        project = self._document.project
        numbers = set(self._numbers)
        every = self._source.rows(project)
        rows = [every[number] for number in numbers if number < len(every)]
        messages = {}
        for problem in reversed(self._document.problems):
            if problem.is_error and problem.place.row in numbers and self._source.owns(problem.place):
                messages[problem.place.field] = problem.message
        faults = []
        cautions = []
        for column in self._source.columns(project):
            editor = self.editors[column.field]
            fault = messages.get(column.field, "")
            caution = next(filter(None, (self._source.caution(row, column) for row in rows)), "")
            set_role(editor, "bad" if fault else "warning" if caution else "")
            editor.setAccessibleDescription(fault or caution)
            faults += [f"{column.header}: {fault}"] * bool(fault)
            cautions += [f"{column.header}: {caution}"] * bool(caution)
        self._set_fault("\n".join((faults or cautions)[:2]), "bad" if faults else "warning")

    def _set_fault(self, text: str, role: str = "bad") -> None:
        set_role(self.fault, role)
        self.fault.setText(text)
        self._form.setRowVisible(self.fault, bool(text))
