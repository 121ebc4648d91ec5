"""The notice that the history has changed since its fit was applied."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from selmaint_engine.model.history import has_changed
from selmaint_engine.model.history.checks import CHANGED
from selmaint_gui.core.document import Document
from selmaint_gui.widgets.basic import plain_label


class ChangedBar(QFrame):
    def __init__(self, document: Document, fit_action: QAction) -> None:
        super().__init__()
        self._document = document
        self.setProperty("role", "notice")
        self.button = QPushButton("Fit again…")
        self.button.clicked.connect(fit_action.trigger)
        fit_action.enabledChanged.connect(self.button.setEnabled)
        layout = QHBoxLayout(self)
        layout.addWidget(plain_label(CHANGED, wrap=True), 1)
        layout.addWidget(self.button)
        document.settled.connect(self.refresh)

    def refresh(self) -> None:
        project = self._document.project
        self.setVisible(bool(project.history) and has_changed(project))
