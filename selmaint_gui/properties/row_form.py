"""A table's selected rows as a form. What is entered goes to all of them."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLabel, QLineEdit, QWidget

from selmaint_engine.model import InputError
from selmaint_engine.model.columns import Column
from selmaint_gui.core.document import Document
from selmaint_gui.tables import blocks
from selmaint_gui.tables.source import Source, cell_text, heading
from selmaint_gui.widgets.basic import Choice, menu_text, plain_label, plain_tooltip, set_role

_VARIOUS = "various"


class RowForm(QWidget):
    def __init__(self, document: Document, source: Source, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document, self._source = document, source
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
        project, table = self._document.project, self._source.table
        every = self._source.rows(project)
        rows = [every[number] for number in self._numbers]
        for column in table.columns:
            editor = self.editors[column.field]
            # One row stands for each distinct value, so that a thousand selected rows format few cells.
            distinct = {(getattr(row, column.field), row.unparsed): row for row in rows}
            texts = {cell_text(row, column) for row in list(distinct.values())[:50]}
            used = texts != {cell_text(table.row_type(), column)}
            shown = used or self.more.isChecked() or editor.hasFocus() or not self._source.is_rare(project, column)
            self._form.setRowVisible(editor, shown and not (column is table.columns[0] and len(rows) > 1))
            self._labels[column.field].setText(menu_text(heading(column, project)))
            text = next(iter(texts)) if len(texts) == 1 else ""
            with QSignalBlocker(editor):
                if isinstance(editor, QComboBox):
                    editor.setPlaceholderText(text or _VARIOUS)
                    editor.setCurrentIndex(editor.findText(text))
                elif not editor.isModified():
                    editor.setPlaceholderText(_VARIOUS if len(texts) > 1 else "")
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
        numbers, messages = set(self._numbers), {}
        for problem in reversed(self._document.problems):
            if problem.is_error and problem.place.row in numbers and self._source.owns(problem.place):
                messages[problem.place.field] = problem.message
        for field, editor in self.editors.items():
            set_role(editor, "bad" if field in messages else "")
            editor.setAccessibleDescription(messages.get(field, ""))
        columns = [column for column in self._source.table.columns if column.field in messages]
        self._set_fault("\n".join(f"{column.header}: {messages[column.field]}" for column in columns[:2]))

    def _set_fault(self, text: str) -> None:
        self.fault.setText(text)
        self._form.setRowVisible(self.fault, bool(text))
