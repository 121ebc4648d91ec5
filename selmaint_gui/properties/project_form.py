"""The project's name and units."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from selmaint_gui.core.document import Document
from selmaint_gui.widgets.basic import named, plain_label

_FIELDS = {"name": ("Name", ""), "time_unit": ("Time unit", "such as h"), "currency": ("Currency", "such as €")}
_UNITS = "Units only label the figures; changing one converts nothing. Give every age, life and duration in one unit."


class ProjectForm(QWidget):
    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self.editors: dict[str, QLineEdit] = {}
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for field, (label, example) in _FIELDS.items():
            self.editors[field] = editor = named(QLineEdit(placeholderText=example), label)
            editor.editingFinished.connect(lambda field=field: self._enter(field))
            form.addRow(label, editor)
        form.addRow(plain_label(_UNITS, "muted", wrap=True))
        self.setFocusProxy(self.editors["name"])
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        for field, editor in self.editors.items():
            if not editor.isModified() and editor.text() != (text := getattr(self._document.project, field)):
                editor.setText(text)
                editor.setCursorPosition(0)

    def _enter(self, field: str) -> None:
        if (editor := self.editors[field]).isModified():
            editor.setModified(False)
            changes: dict[str, Any] = {field: " ".join(editor.text().split())}
            self._document.edit(f"Edit project {_FIELDS[field][0].lower()}", replace(self._document.project, **changes))
