"""One setting: its label and unit, its editor, and what is wrong with it."""

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QSizePolicy, QWidget

from selmaint_engine.model.columns import Column
from selmaint_gui.core.words import with_unit
from selmaint_gui.widgets.basic import plain_label, plain_tooltip, set_role


def form_layout(parent: QWidget | None = None) -> QFormLayout:
    layout = QFormLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
    layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft)
    layout.setHorizontalSpacing(8)
    return layout


class Field(QObject):
    """Two rows of a form: the setting, and a message that shows when there is one. It deals in text alone."""

    entered = Signal(str)

    def __init__(self, form: QFormLayout, column: Column, words: dict[str, str] | None = None, blank: str = "") -> None:
        """`words` are what the choices read as, and `blank` what an empty field means."""
        super().__init__(form)
        self.column = column
        self._form = form
        self._visible = True
        self.label = plain_label(column.header)
        self.message = plain_label(wrap=True)
        self.editor: QComboBox | QCheckBox | QLineEdit
        if column.type == "choice":
            self.editor = QComboBox()
            self.editor.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            self.editor.setMinimumContentsLength(6)
            self.editor.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            self.editor.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            self.editor.installEventFilter(self)
            self.set_choices({choice: (words or {}).get(choice, choice) for choice in column.choices})
            self.editor.activated.connect(self._chosen)
        elif column.type == "flag":
            self.editor = QCheckBox()
            self.editor.clicked.connect(lambda checked: self.entered.emit("yes" if checked else "no"))
        else:
            self.editor = QLineEdit(placeholderText=blank)
            self.editor.setMinimumWidth(84)
            self.editor.editingFinished.connect(self.commit)
        self.editor.setAccessibleName(column.header)
        self.editor.setAccessibleDescription(column.help)
        for widget in (self.label, self.editor):
            widget.setToolTip(plain_tooltip(column.help))
        if column.random or column.type in ("name", "date", "numbers") or column.field in ("method", "objective"):
            form.addRow(self.label)  # Their values are too long to share a narrow pane with a label.
            form.addRow(self.editor)
        else:
            form.addRow(self.label, self.editor)
        form.addRow(self.message)
        self.say("")

    def set_choices(self, choices: dict[str, str]) -> None:
        assert isinstance(self.editor, QComboBox)
        self.editor.clear()
        for value, words in choices.items():
            self.editor.addItem(words, value)

    def show(self, text: str, unit: str = "") -> None:
        """Text that is still being typed is left alone."""
        self.label.setText(with_unit(self.column.header, unit))
        if isinstance(self.editor, QComboBox):
            self.editor.setCurrentIndex(self.editor.findData(text))
        elif isinstance(self.editor, QCheckBox):
            self.editor.setChecked(text == "yes")
        elif not self.editor.isModified() and text != self.editor.text():
            self.editor.setText(text)
            self.editor.setCursorPosition(0)

    def say(self, message: str, role: str = "bad") -> None:
        self.message.setText(message)
        set_role(self.message, role)
        set_role(self.editor, role if message else "")
        self._form.setRowVisible(self.message, bool(message) and self._visible)

    def set_visible(self, visible: bool) -> None:
        self._visible = visible
        for widget in (self.label, self.editor):
            self._form.setRowVisible(widget, visible)
        self._form.setRowVisible(self.message, visible and bool(self.message.text()))

    def commit(self) -> None:
        if isinstance(self.editor, QLineEdit) and self.editor.isModified():
            self.editor.setModified(False)
            self.entered.emit(self.editor.text())

    def discard(self) -> None:
        if isinstance(self.editor, QLineEdit):
            self.editor.setModified(False)

    def _chosen(self) -> None:
        assert isinstance(self.editor, QComboBox)
        self.entered.emit(self.editor.currentData())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Scrolling the pane must not change a choice that passes under the pointer."""
        if event.type() == QEvent.Type.Wheel and not self.editor.hasFocus():
            event.ignore()
            return True
        return False
