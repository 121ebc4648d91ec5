"""The editor that suits each column."""

from PySide6.QtCore import QAbstractItemModel, Qt
from PySide6.QtWidgets import QComboBox, QCompleter, QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from selmaint_gui.tables.model import Index, RowsModel


class CellDelegate(QStyledItemDelegate):
    """Numbers are typed as text, so that `auto`, `95 %`, a decimal comma or a slip all reach the same parser."""

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        model = index.model()
        assert isinstance(model, RowsModel)
        column = model.columns[index.column()]
        offered = model.source.suggestions(model.document.project, model.row_at(index.row()), column)
        editor: QWidget
        if column.choices or offered:
            editor = box = QComboBox(parent)
            box.addItems(list(column.choices or offered))
            # A plain list would take the l of a slowly typed "weibull" for lognormal.
            box.setEditable(True)
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            if not column.choices:
                _complete_on_request(box)
            box.activated.connect(self._chosen)
        else:
            editor = QLineEdit(parent)
        editor.setAccessibleName(column.header)
        editor.setAutoFillBackground(True)
        return editor

    def updateEditorGeometry(self, editor: QWidget, option: QStyleOptionViewItem, index: Index) -> None:
        super().updateEditorGeometry(editor, option, index)
        if isinstance(editor, QComboBox):  # room for the arrow
            editor.resize(editor.width() + 20, editor.height())

    def _chosen(self) -> None:
        if isinstance(box := self.sender(), QComboBox) and box.hasFocus():  # it also signals as it closes
            self.commitData.emit(box)

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        # Qt calls this again whenever the cell repaints, which must not wipe what is being typed.
        if editor.property("filled"):
            return
        editor.setProperty("filled", True)
        text = index.data(Qt.ItemDataRole.EditRole) or ""
        if isinstance(editor, QComboBox):
            editor.setCurrentIndex(editor.findText(text))
        field = editor.lineEdit() if isinstance(editor, QComboBox) else editor
        if isinstance(field, QLineEdit):
            field.setText(text)
            field.selectAll()

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, QLineEdit):
            model.setData(index, editor.text())
        elif isinstance(editor, QComboBox):
            model.setData(index, editor.currentText())


def _complete_on_request(box: QComboBox) -> None:
    """Offers completions in a list, because Qt's inline completion would turn a typed P1 into P10."""
    completer = QCompleter(box.model(), box)
    completer.setCaseSensitivity(Qt.CaseSensitivity.CaseSensitive)
    completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
    box.setCompleter(completer)
