"""Offers to read what a workbook holds of a newer format than its own."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QWidget

from selmaint_engine.model.text import format_names
from selmaint_gui.storage.project_file import ProjectFile
from selmaint_gui.widgets.basic import plain_label


class NewerBar(QFrame):
    def __init__(self, file: ProjectFile, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._path = Path()
        self.setProperty("role", "notice")
        self.label = plain_label(wrap=True)
        self.read_button = QPushButton("Read them")
        self.read_button.setProperty("role", "primary")
        self.leave_button = QPushButton("Leave them out")
        self.read_button.clicked.connect(lambda: file.open(self._path, newest=True))
        self.leave_button.clicked.connect(self.hide)
        file.replacing.connect(self.hide)
        file.newer_found.connect(self._offer)
        layout = QHBoxLayout(self)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.read_button)
        layout.addWidget(self.leave_button)
        self.hide()

    def _offer(self, path: Path, names: Sequence[str]) -> None:
        self._path = path
        self.label.setText(
            f"{path.name} is in an older format, which does not have these: {format_names(names)}. "
            "If they mean what SelMaint means by them, reading them may change the results."
        )
        self.show()
