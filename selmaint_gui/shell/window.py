"""The main window. It starts with the welcome page alone, so that it shows before SciPy and the plots are loaded."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QMimeData, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QMainWindow, QMessageBox, QStackedWidget, QVBoxLayout, QWidget

from selmaint_engine.model import InputError, Problem, Project
from selmaint_gui.core.document import Document
from selmaint_gui.core.paths import settings
from selmaint_gui.core.worker import Runner
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.shell.crash import CrashDialog
from selmaint_gui.shell.menus import Commands
from selmaint_gui.shell.status_bar import StatusBar
from selmaint_gui.shell.welcome import WelcomePage
from selmaint_gui.storage.autosave import Autosave
from selmaint_gui.storage.project_file import TABLE_PATTERNS, ProjectFile
from selmaint_gui.storage.recovery_bar import RecoveryBar
from selmaint_gui.storage.waiting import Waiter
from selmaint_gui.widgets.basic import ask_open_path, show_error

if TYPE_CHECKING:
    from selmaint_gui.life_data.source_panel import LifeSource
    from selmaint_gui.shell.guide.guide import Guide
    from selmaint_gui.shell.manual import Manual
    from selmaint_gui.shell.workspace import Workspace
    from selmaint_gui.studies import NewStudyDialog
    from selmaint_gui.tables import CrewsTable

_FIRST_SIZE = QSize(1440, 880)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.document = Document(parent=self)
        self.runner = Runner(self)
        self.waiter = Waiter(self)
        self.file = ProjectFile(self.document, self.runner, self.waiter, self)
        self.autosave = Autosave(self.document, self.file, self)
        self.has_project = False
        self._life_data: LifeSource | None = None
        self.commands = c = Commands(self)
        self.status = StatusBar(self.runner)
        self.setStatusBar(self.status)
        self.recovery = RecoveryBar(self.file, self.autosave)
        self.welcome = WelcomePage([c.new, c.open, c.import_, c.export_template, c.manual])
        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        self.setCentralWidget(centre := QWidget())
        layout = QVBoxLayout(centre)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.recovery)
        layout.addWidget(self._stack, 1)
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)

        self.welcome.chosen.connect(self.file.open)
        self.welcome.walk_wanted.connect(lambda on_example: self.start_from_records(on_example=on_example))
        self.file.changed.connect(self._retitle)
        self.file.replacing.connect(self.runner.shutdown)
        self.file.was_read.connect(self.show_file_notes)
        self.file.unrecognized.connect(self._import)
        self.file.unrecognized.connect(lambda path: self.status.note(f"{path.name} has a layout of its own."))
        self.file.failed.connect(self.report_failure)
        self.file.noted.connect(self.status.note)
        self.autosave.failed.connect(self.status.note)
        self.runner.failed.connect(self._job_failed)
        self.document.opened.connect(self._show_project)
        self.status.problems_button.clicked.connect(c.panes["problems"].trigger)
        self._show_welcome()
        if not ((geometry := settings().value("layout/window")) and self.restoreGeometry(geometry)):
            room = self.screen().availableSize() * 0.92
            self.resize(room.boundedTo(_FIRST_SIZE))
            if self.size() != _FIRST_SIZE:  # on a small screen every pixel counts
                self.setWindowState(Qt.WindowState.WindowMaximized)

    @cached_property
    def workspace(self) -> "Workspace":
        from selmaint_gui.shell.workspace import Workspace

        workspace = Workspace(self.document, self.runner, self.commands.new_study)
        workspace.moved.connect(self.commands.enable)
        self.commands.records.follow(workspace)
        workspace.exported.connect(lambda path: self.status.note(f"Exported {path}"))
        workspace.problems.changed.connect(self.status.show_problems)
        return workspace

    @cached_property
    def guide(self) -> "Guide":
        from selmaint_gui.shell.guide.guide import Guide

        return Guide(self)

    @cached_property
    def _project_page(self) -> QWidget:
        layout = QVBoxLayout(page := QWidget())
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.guide.step_bar)
        layout.addWidget(self.workspace, 1)
        layout.addWidget(self.guide.missing_bar)
        self._stack.addWidget(page)
        return page

    def start_from_records(self, *, on_example: bool = False) -> None:
        if self.file.may_discard():
            self.guide.start(on_example=on_example)

    def _show_project(self) -> None:
        self._set_page(self._project_page)
        self.guide.end()
        self.workspace.start()

    def _show_welcome(self) -> None:
        self._set_page(self.welcome)
        self.welcome.setFocus()

    def _set_page(self, page: QWidget) -> None:
        self.has_project = page is not self.welcome
        self._stack.setCurrentWidget(page)
        self.status.problems_button.setVisible(self.has_project)
        self.commands.enable()
        self._retitle()

    def _retitle(self) -> None:
        # Qt reads [*] as the place of the modified mark, and [*][*] as a plain one.
        title = self.file.title.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{title}[*] – SelMaint" if self.has_project else "SelMaint[*]")
        self.setWindowModified(self.file.modified)
        if self.welcome.isVisible():
            self.welcome.list_recent()

    def close_project(self) -> None:
        if self.file.may_discard():
            self.file.adopt(Project())
            self._show_welcome()

    def show_file_notes(self, path: Path, notes: Sequence[Problem]) -> None:
        """Shows the reader's notes on whatever it could not put into the project."""
        self.workspace.problems.set_file_notes(notes)
        if notes:
            self.workspace.problems.show()
        if errors := [note for note in notes if note.is_error]:
            show_error(self, f"{path.name} was opened, but not all of it could be read", InputError(errors))

    def report_failure(self, title: str, error: BaseException) -> None:
        if isinstance(error, InputError | OSError):
            show_error(self, title, error)
        else:
            CrashDialog(self, title, error, saved=self.autosave.save_now()).open()

    def _job_failed(self, title: str, error: BaseException) -> None:
        self.report_failure(f"{title.rstrip('…')} failed", error)

    def go_to(self, item: Item) -> None:
        """Shows a page, such as `items.CREWS`, whether or not the tree lists it yet."""
        self.workspace.go_to(item)

    def go_to_study(self) -> None:
        self.go_to(self.workspace.item if self.workspace.show_a_study() is not None else items.STUDIES)

    def _open_dialog(self, dialog: QDialog) -> None:
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def show_crews(self) -> "CrewsTable":
        self.go_to(items.CREWS)
        return self.workspace.crews_page

    def new_study(self, *, kind: str = "next-break", risk: bool = False) -> "NewStudyDialog":
        """Opens the dialog at a question. By the time it emits `finished`, any new study is added and on show."""
        from selmaint_gui.studies import NewStudyDialog

        def add() -> None:
            study = dialog.study()
            self.document.edit("New study", self.document.project.with_study(study))
            self.go_to(Item("study", study.name))

        dialog = NewStudyDialog(self.document, self, kind=kind, risk=risk)
        dialog.accepted.connect(add)
        self._open_dialog(dialog)
        return dialog

    def optimize(self) -> None:
        if self.workspace.show_a_study() is None:
            self.new_study()
        else:
            self.workspace.study_page.optimize()

    def fit_life_data(self) -> None:
        from selmaint_gui.life_data import FitDialog

        def keep() -> None:
            self._life_data = dialog.data.source

        dialog = FitDialog(self.document, self.runner, self)
        if self._life_data is not None:
            dialog.data.load(self._life_data)
        dialog.finished.connect(keep)
        self._open_dialog(dialog)

    def run_all(self) -> None:
        from selmaint_gui.analysis.batch_dialog import BatchDialog

        self._open_dialog(BatchDialog(self.document, self.runner, self))

    def import_table(self) -> None:
        if path := ask_open_path(self, "Import", f"Workbooks and tables ({TABLE_PATTERNS});;All files (*)"):
            self._import(path, as_new=not self.has_project)

    def _import(self, path: Path, *, as_new: bool = True) -> None:
        from selmaint_gui.shell.import_flow import start_import

        start_import(self, path, as_new=as_new)

    @cached_property
    def manual(self) -> "Manual":
        from selmaint_gui.shell.manual import Manual

        return Manual(self)

    def show_manual(self) -> None:
        self.manual.show()
        self.manual.raise_()
        self.manual.activateWindow()

    def show_about(self) -> None:
        from selmaint_engine import __version__

        text = "Plans selective and imperfect preventive maintenance on reliability block diagrams."
        QMessageBox.about(self, "About SelMaint", f"<h3>SelMaint {__version__}</h3><p>{text}</p>")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_file(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _dropped_file(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            # The file opens after the drop, so that a question about unsaved work does not block the other program.
            QTimer.singleShot(0, self, lambda: self.file.open(path))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.file.may_discard():
            event.ignore()
            return
        self.shut_down()
        self.autosave.discard()
        settings().setValue("layout/window", self.saveGeometry())
        if "workspace" in vars(self):
            self.workspace.save_layout()
        if "manual" in vars(self):
            self.manual.close()

    def shut_down(self) -> None:
        """Ends the threads, which must not outlive the window."""
        self.runner.shutdown()
        self.waiter.shutdown()
        self.autosave.runner.shutdown()
        self.document.shut_down()
        if "workspace" in vars(self):
            self.workspace.shut_down()
        for dialog in self.findChildren(QDialog):
            if dialog.isVisible():
                dialog.reject()


def _dropped_file(data: QMimeData) -> Path | None:
    return next((Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()), None)
