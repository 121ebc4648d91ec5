"""Reads the file in the background, then opens the dialog."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, QTimer

from selmaint_engine.files.formats import SUFFIXES, Sheet
from selmaint_engine.files.formats.sheet import OnProgress
from selmaint_engine.files.importing.outcome import Imported
from selmaint_engine.files.importing.recipe import ORDERS, REGISTER, TASKS
from selmaint_engine.files.importing.sheet_import import read_filled_sheets
from selmaint_engine.model import Project
from selmaint_gui.core.document import Document
from selmaint_gui.importing.dialog import CONTENTS, ImportDialog
from selmaint_gui.outline import items
from selmaint_gui.shell.frame import Frame
from selmaint_gui.widgets.basic import ask_open_path

OnImported = Callable[[], None]

_PAGES = {
    "Components": items.COMPONENTS,
    "Actions": items.ACTIONS,
    "Links": items.DIAGRAM,
    "Voters": items.DIAGRAM,
    "Crews": items.CREWS,
    "Parts": items.PARTS,
    "Work": items.WORK,
    CONTENTS[ORDERS]: items.HISTORY,
    CONTENTS[TASKS]: items.ACTIONS,
    "Protections": items.PROTECTIONS,
}


def import_register(window: Frame, path: Path | None = None, then: OnImported | None = None) -> None:
    """Adds an asset register to the open project as one undo step. It asks for the file unless that is given.

    `then` is called after the import, and not if the user cancels.
    """
    _start_for(window, REGISTER, "Import an asset register", path, then)


def import_work_orders(window: Frame, path: Path | None = None, then: OnImported | None = None) -> None:
    """As `import_register`, for work orders, which join the history."""
    _start_for(window, ORDERS, "Import work orders", path, then)


def import_any(window: Frame, then: OnImported | None = None) -> None:
    """As `import_register`, for a file of whatever table."""
    _start_for(window, "", "Import", None, then)


def _start_for(window: Frame, wanted: str, title: str, path: Path | None, then: OnImported | None) -> None:
    patterns = " ".join(f"*{suffix}" for suffix in SUFFIXES)
    if path := path or ask_open_path(window, title, f"Workbooks and tables ({patterns});;All files (*)"):
        start_import(window, path, as_new=not window.has_project, wanted=wanted, then=then)


def start_import(window: Frame, path: Path, *, as_new: bool, wanted: str = "", then: OnImported | None = None) -> None:
    """With `as_new`, the first table imported starts a new project in the place of the open one."""

    def read(report: OnProgress) -> list[Sheet]:
        return read_filled_sheets(path, report)

    def failed(error: BaseException) -> None:
        window.report_failure(f"{path.name} was not imported", error)

    def show(sheets: list[Sheet]) -> None:
        dialog = ImportDialog(Document(parent=window) if as_new else window.document, path, sheets, window, wanted)

        def take(outcome: Imported, project: Project) -> None:
            table = CONTENTS[outcome.recipe.holds]
            if dialog.document is not window.document:
                window.file.adopt(Project(), path)
                dialog.set_document(window.document)
            window.document.edit(f"Import {table.lower()}", project)
            window.workspace.show_item(_PAGES.get(table, items.STUDIES))
            if outcome.doubts:
                window.workspace.problems.add_file_notes(outcome.doubts)
            account = outcome.account.in_words(project.currency)
            window.status.note(f"Imported {path.name}: {outcome.changes} {account}")
            if then:
                then()

        dialog.imported.connect(take)
        dialog.failed.connect(failed)
        # Later, since a question about unsaved work must not wait inside a dialog that is being deleted.
        dialog.whole_wanted.connect(lambda: QTimer.singleShot(0, window, lambda: window.file.open(path)))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    window.waiter.run(f"Reading {path.name}…", read, show, failed)
