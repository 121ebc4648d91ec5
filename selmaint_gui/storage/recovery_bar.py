"""Offers the unsaved work of a window that was killed."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QWidget

from selmaint_gui.storage.autosave import Autosave, orphans
from selmaint_gui.storage.project_file import ProjectFile
from selmaint_gui.widgets.basic import plain_label

if TYPE_CHECKING:
    from selmaint_engine.files import Opened


class RecoveryBar(QFrame):
    """It shows one copy at a time, and asks nothing: a copy that is ignored is offered again at the next start."""

    def __init__(self, file: ProjectFile, autosave: Autosave, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._file = file
        self._autosave = autosave
        self._orphans = orphans()
        self.setProperty("role", "notice")
        self.label = plain_label(wrap=True)
        self.restore_button = QPushButton("&Restore")
        self.restore_button.setProperty("role", "primary")
        self.discard_button = QPushButton("Discard")
        self.restore_button.clicked.connect(self._restore)
        self.discard_button.clicked.connect(self._discard)
        layout = QHBoxLayout(self)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.restore_button)
        layout.addWidget(self.discard_button)
        self._offer()

    def _offer(self) -> None:
        if not self._orphans:
            self.hide()
            return
        orphan = self._orphans[0]
        self.label.setText(
            f'SelMaint closed before "{orphan.title}" was saved. '
            f"A copy from {orphan.saved:%Y-%m-%d at %H:%M} can be restored."
        )

    def _restore(self) -> None:
        orphan = self._orphans[0]

        def restored(read: "Opened") -> None:
            self._file.adopt(read.project, orphan.origin, modified=True)
            if self._autosave.save_now():  # the old copy goes only once there is a new one
                orphan.discard()
            self._orphans = [other for other in self._orphans if other is not orphan]
            self._offer()

        self._file.read(orphan.copy, restored)

    def _discard(self) -> None:
        self._orphans.pop(0).discard()
        self._offer()
