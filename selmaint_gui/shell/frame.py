"""What the menus, the guide and the import work on: the open project, its jobs, its pages and its dialogs."""

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QMainWindow, QMessageBox

from selmaint_engine.model import InputError
from selmaint_engine.model.limits import OUT_OF_MEMORY
from selmaint_gui.core.document import Document
from selmaint_gui.core.worker import Runner
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.shell.crash import CrashDialog
from selmaint_gui.shell.status_bar import StatusBar
from selmaint_gui.storage.autosave import Autosave
from selmaint_gui.storage.project_file import ProjectFile
from selmaint_gui.storage.waiting import Waiter
from selmaint_gui.widgets.basic import commit_typing, show_error, wait_cursor

if TYPE_CHECKING:
    from selmaint_engine.editing.questions import Posed, Question
    from selmaint_gui.life_data.source_panel import LifeSource
    from selmaint_gui.shell.manual import Manual
    from selmaint_gui.shell.workspace import Workspace
    from selmaint_gui.studies import NewStudyDialog
    from selmaint_gui.tables import CrewsTable


class Frame(QMainWindow):
    """The main window without its menus and its guide, which `MainWindow` adds."""

    def __init__(self) -> None:
        super().__init__()
        self.document = Document(parent=self)
        self.runner = Runner(self)
        self.waiter = Waiter(self)
        self.file = ProjectFile(self.document, self.runner, self.waiter, self)
        self.autosave = Autosave(self.document, self.file, self)
        self.has_project = False
        self._life_data: LifeSource | None = None
        self.status = StatusBar(self.runner)
        self.setStatusBar(self.status)
        self.runner.failed.connect(self._job_failed)

    @cached_property
    def workspace(self) -> "Workspace":
        """It is built on first use, since that loads SciPy and the plots."""
        return self._build_workspace()

    def _build_workspace(self) -> "Workspace":
        raise NotImplementedError

    def report_failure(self, title: str, error: BaseException) -> None:
        if isinstance(error, MemoryError):
            show_error(self, title, InputError(OUT_OF_MEMORY))
        elif isinstance(error, InputError | OSError):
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

    def new_study(self, question: "Question | None" = None) -> "NewStudyDialog":
        """Opens the dialog, at this question if one is given. Accepting it adds the study and sets to work on it."""
        from selmaint_engine.editing.questions import QUESTIONS
        from selmaint_gui.studies import NewStudyDialog

        commit_typing()
        with wait_cursor():  # A long history is searched for its stops and intervals.
            dialog = NewStudyDialog(self.document.project, self, question or QUESTIONS[0])
        dialog.accepted.connect(lambda: self._answer(dialog.posed()))
        self._open_dialog(dialog)
        if question is not None:
            dialog.form.focus_first_open()
        return dialog

    def _answer(self, posed: "Posed") -> None:
        """A study that still has problems is only shown, with those."""
        self.document.edit("New study", posed.project)
        self.go_to(Item("study", posed.study, run=posed.run))
        page = self.workspace.study_page
        if page.context.model is None:
            return
        # The answer needs the height, and the status bar still counts the warnings.
        self.workspace.problems.hide()
        if posed.then == "optimize":
            page.optimize()
        elif posed.then == "forecast":
            page.forecast()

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
