"""The page of the tree's Studies item: every study at a glance, and the way to a new one."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QHeaderView, QPushButton, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from selmaint_engine.model import Project, Study
from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_engine.studies import ALL_KINDS
from selmaint_gui.core.document import Document
from selmaint_gui.outline.items import Item
from selmaint_gui.widgets.basic import named, plain_label


class StudiesPage(QWidget):
    chosen = Signal(object)

    def __init__(self, document: Document, new_study: QAction, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self.new_button = QPushButton("&New study…")
        self.new_button.setProperty("role", "primary")
        self.new_button.clicked.connect(new_study.trigger)
        self.list = named(QTreeWidget(), "Studies")
        self.list.setRootIsDecorated(False)
        self.list.setHeaderLabels(["Study", "Kind", "Last run", "Cost", "Lowest reliability"])
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.setProperty("role", "roomy")
        self.list.itemActivated.connect(self._choose)
        self.setFocusProxy(self.new_button)
        about = "A study asks one question about the plant, such as what to do at the next stop. Optimize answers it."
        layout = QVBoxLayout(self)
        layout.setContentsMargins(16, 12, 16, 12)
        layout.setSpacing(10)
        layout.addWidget(plain_label("Studies", "heading", scale=1.4))
        layout.addWidget(plain_label(about, "muted", wrap=True))
        layout.addWidget(self.new_button, 0, Qt.AlignmentFlag.AlignLeft)
        layout.addWidget(self.list, 1)
        document.settled.connect(self._fill)

    def showEvent(self, event: QShowEvent) -> None:
        self._fill()

    def _fill(self) -> None:
        if self.isVisible():
            project = self._document.project
            self.list.clear()
            self.list.addTopLevelItems([QTreeWidgetItem(_cells(project, study)) for study in project.studies])

    def _choose(self, node: QTreeWidgetItem) -> None:
        if any(study.name == node.text(0) for study in self._document.project.studies):
            self.chosen.emit(Item("study", node.text(0)))


def _cells(project: Project, study: Study) -> list[str]:
    cells = [study.name, ALL_KINDS[study.kind].title if study.kind in ALL_KINDS else study.kind]
    if study.recorded is not None:
        return [*cells, f"recorded on {study.recorded.date()}"]
    if not study.runs:
        return [*cells, "not run yet"]
    run = study.runs[-1]
    if run.fingerprint != project.fingerprint(study):
        return [*cells, "stale"]
    if not run.feasible:
        return [*cells, "no plan found"]
    return [*cells, run.status, format_amount(run.cost, project.currency), format_reliability(run.reliability)]
