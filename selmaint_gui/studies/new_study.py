"""Choosing a kind of study by the question that it answers."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from selmaint_engine.files.parsing.cells import parse_cell
from selmaint_engine.model import Study
from selmaint_engine.model.columns import STUDIES
from selmaint_engine.studies import KINDS, Kind, new_study
from selmaint_gui.core.document import Document
from selmaint_gui.core.names import next_name
from selmaint_gui.studies.sketch import HEIGHT, sketch
from selmaint_gui.widgets.basic import plain_label


class NewStudyDialog(QDialog):
    """It changes nothing: once it is accepted, `study` gives the study to add."""

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("New study")
        self._document = document
        self._taken = {study.name for study in document.project.studies}
        self.kinds = QListWidget()
        self.kinds.setAccessibleName("The question to answer")
        self.kinds.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.kinds.setResizeMode(QListWidget.ResizeMode.Adjust)
        row_height = max(HEIGHT, 3 * self.fontMetrics().lineSpacing()) + 16
        for name, kind in KINDS.items():
            item = QListWidgetItem(self.kinds)
            item.setData(Qt.ItemDataRole.UserRole, name)
            item.setData(Qt.ItemDataRole.AccessibleTextRole, f"{kind.question} {kind.summary}")
            item.setSizeHint(QSize(300, row_height))
            self.kinds.setItemWidget(item, _card(kind))
        self.kinds.setMinimumSize(660, row_height * len(KINDS) + 4)
        self.name = QLineEdit()
        self.name.setAccessibleName("Name")
        self._message = plain_label(role="bad")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.create_button = buttons.addButton("Create study", QDialogButtonBox.ButtonRole.AcceptRole)
        self.create_button.setDefault(True)

        naming = QHBoxLayout()
        naming.addWidget(plain_label("Name"))
        naming.addWidget(self.name, 1)
        bottom = QHBoxLayout()
        bottom.addWidget(self._message, 1)
        bottom.addWidget(buttons)
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label("What do you want to know?", "heading", scale=1.2))
        layout.addWidget(self.kinds, 1)
        layout.addLayout(naming)
        layout.addLayout(bottom)

        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.kinds.currentRowChanged.connect(self._suggest_name)
        self.kinds.itemDoubleClicked.connect(self.create_button.click)
        self.name.textChanged.connect(self._check_name)
        self.kinds.setCurrentRow(0)

    @property
    def kind(self) -> str:
        return str(self.kinds.currentItem().data(Qt.ItemDataRole.UserRole))

    def study(self) -> Study:
        return new_study(self._document.project, self.kind, self._name())

    def _name(self) -> str:
        return parse_cell(STUDIES.by_field["name"], self.name.text()) or ""

    def _suggest_name(self) -> None:
        if not self.name.isModified():
            self.name.setText(next_name(KINDS[self.kind].title, self._taken))

    def _check_name(self) -> None:
        name = self._name()
        self._message.setText(
            "Another study has this name." if name in self._taken else "" if name else "Enter a name."
        )
        self.create_button.setEnabled(not self._message.text())


def _card(kind: Kind) -> QWidget:
    card, picture = QWidget(), QLabel()
    card.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    picture.setPixmap(sketch(kind.name))
    summary = plain_label(kind.summary, "muted", wrap=True)
    summary.setAlignment(Qt.AlignmentFlag.AlignTop)
    layout = QGridLayout(card)
    layout.setContentsMargins(8, 6, 8, 6)
    layout.setHorizontalSpacing(12)
    layout.setVerticalSpacing(2)
    layout.addWidget(picture, 0, 0, 2, 1)
    layout.addWidget(plain_label(kind.question, "heading"), 0, 1, Qt.AlignmentFlag.AlignBottom)
    layout.addWidget(summary, 1, 1)
    layout.setColumnStretch(1, 1)
    return card
