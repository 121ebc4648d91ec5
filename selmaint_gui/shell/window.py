"""The main window. It starts with the welcome page alone, so that it shows before SciPy and the plots are loaded."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QMimeData, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QStackedWidget, QVBoxLayout, QWidget

from selmaint_engine.model import InputError, Problem, Project
from selmaint_gui.core.paths import settings
from selmaint_gui.shell.frame import Frame
from selmaint_gui.shell.menus import Commands
from selmaint_gui.shell.welcome import WelcomePage
from selmaint_gui.storage.newer_bar import NewerBar
from selmaint_gui.storage.recovery_bar import RecoveryBar
from selmaint_gui.widgets.basic import show_error

if TYPE_CHECKING:
    from selmaint_gui.shell.guide.guide import Guide
    from selmaint_gui.shell.workspace import Workspace

_FIRST_SIZE = QSize(1440, 880)


class MainWindow(Frame):
    def __init__(self) -> None:
        super().__init__()
        self.commands = c = Commands(self, self.start_from_records, self.import_table, self.close_project)
        self.recovery = RecoveryBar(self.file, self.autosave)
        self.newer_bar = NewerBar(self.file)
        self.welcome = WelcomePage([c.new, c.open, c.import_, c.export_template, c.manual])
        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        self.setCentralWidget(centre := QWidget())
        layout = QVBoxLayout(centre)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.recovery)
        layout.addWidget(self.newer_bar)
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
        self.document.opened.connect(self._show_project)
        self.status.problems_button.clicked.connect(c.panes["problems"].trigger)
        self._show_welcome()
        if not ((geometry := settings().value("layout/window")) and self.restoreGeometry(geometry)):
            room = self.screen().availableSize() * 0.92
            self.resize(room.boundedTo(_FIRST_SIZE))
            if self.size() != _FIRST_SIZE:  # on a small screen every pixel counts
                self.setWindowState(Qt.WindowState.WindowMaximized)

    def _build_workspace(self) -> "Workspace":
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

        return Guide(self, self.commands.records)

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

    def import_table(self) -> None:
        from selmaint_gui.shell.import_flow import import_any

        import_any(self, lambda: self.guide.lead_on())

    def _import(self, path: Path) -> None:
        from selmaint_gui.shell.import_flow import start_import

        start_import(self, path, as_new=True, then=lambda: self.guide.lead_on())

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
