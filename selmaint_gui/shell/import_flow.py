"""Reads the file in the background, then opens the dialog."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer

from selmaint_engine.files.formats import Sheet, read_sheets
from selmaint_engine.model import InputError, Problem, Project
from selmaint_gui.core.document import Document
from selmaint_gui.importing.dialog import ImportDialog
from selmaint_gui.outline import items

if TYPE_CHECKING:
    from selmaint_gui.shell.window import MainWindow

_PAGES = {"Components": items.COMPONENTS, "Actions": items.ACTIONS, "Links": items.DIAGRAM, "Voters": items.DIAGRAM}


def start_import(window: "MainWindow", path: Path, *, as_new: bool) -> None:
    """With `as_new`, the first table imported starts a new project in the place of the open one."""

    def failed(error: BaseException) -> None:
        window.report_failure(f"{path.name} was not imported", error)

    def show(sheets: list[Sheet]) -> None:
        if not (filled := [sheet for sheet in sheets if sheet.rows]):
            failed(InputError("All its sheets are empty. Choose another file."))
            return
        dialog = ImportDialog(Document(parent=window) if as_new else window.document, path, filled, window)

        def take(table: str, project: Project, outcome: str, doubts: Sequence[Problem]) -> None:
            if dialog.document is not window.document:
                window.file.adopt(Project(), path)
                dialog.set_document(window.document)
            window.document.edit(f"Import {table.lower()}", project)
            window.workspace.show_item(_PAGES.get(table, items.STUDIES))
            if doubts:
                window.workspace.problems.add_file_notes(doubts)
            window.status.note(f"Imported {table.lower()} from {path.name}: {outcome}")

        dialog.imported.connect(take)
        dialog.failed.connect(failed)
        # Later, since a question about unsaved work must not wait inside a dialog that is being deleted.
        dialog.whole_wanted.connect(lambda: QTimer.singleShot(0, window, lambda: window.file.open(path)))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    window.waiter.run(f"Reading {path.name}…", lambda report: read_sheets(path, report), show, failed)
