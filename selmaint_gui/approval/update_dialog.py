"""The dialog that offers new durations, costs and laws from what has happened since an approval."""

from PySide6.QtWidgets import QDialog, QPushButton, QVBoxLayout, QWidget

from selmaint_engine.analysis.close_out.updates import Updates
from selmaint_engine.model import InputError
from selmaint_gui.core.document import Document
from selmaint_gui.records.review import ChangeTable
from selmaint_gui.widgets.basic import plain_label, row_of, show_error, size_within_screen

_ADVICE = (
    "Ticked are the figures that were guesses or are off by over a tenth, and the laws that the failures call for. "
    "Apply makes the ticked changes as one step that can be undone. The approved plan stays as it is."
)


class UpdateDialog(QDialog):
    def __init__(self, document: Document, updates: Updates, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Update durations, costs and laws")
        self._document = document
        self._updates = updates
        self.changes = ChangeTable()
        self.changes.show_offers(updates.project, [offer.change for offer in updates.offers], updates.advised, "Why")
        self.apply_button = QPushButton("&Apply", default=True)
        self.apply_button.setProperty("role", "primary")
        cancel = QPushButton("Cancel", autoDefault=False)
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label(" ".join([_ADVICE, *updates.notes]), wrap=True))
        layout.addWidget(self.changes, 1)
        layout.addLayout(row_of(None, self.apply_button, cancel))
        size_within_screen(self, 1080, 520)
        self.apply_button.clicked.connect(self._apply)
        cancel.clicked.connect(self.reject)

    def _apply(self) -> None:
        try:
            project = self._updates.applied(self.changes.chosen_changes)
        except InputError as error:
            show_error(self, "The changes were not made", error)
            return
        self._document.edit("Update from the close-out", project)
        self.accept()
