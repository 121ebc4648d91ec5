"""Which file the document came from, and opening and saving it without losing work."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from selmaint_engine.model import InputError, Problem, Project
from selmaint_gui.core.document import Document
from selmaint_gui.core.worker import Runner
from selmaint_gui.storage import recent
from selmaint_gui.storage.waiting import OnProgress, Waiter
from selmaint_gui.widgets.basic import ask_open_path, ask_save_path, commit_typing, message_box

if TYPE_CHECKING:
    from selmaint_engine.files import Opened

SUFFIX = ".selmaint"
TABLE_PATTERNS = "*.xlsx *.xlsm *.xls *.ods *.csv *.tsv *.txt"

Button = QMessageBox.StandardButton


class ProjectFile(QObject):
    """`path` is the project file that Save writes. A workbook or an example is never written over, so has none."""

    changed = Signal()  # the title, the modified mark or the recent files
    replacing = Signal()  # another project is about to take this one's place
    was_read = Signal(object, object)  # a file's path, and the reader's problems that the project itself does not show
    newer_found = Signal(object, object)  # a workbook's path, and the names of what only a newer format would read
    unrecognized = Signal(object)  # the path of a workbook whose columns must be mapped by hand
    failed = Signal(str, object)
    noted = Signal(str)

    def __init__(self, document: Document, runner: Runner, waiter: Waiter, window: QWidget) -> None:
        super().__init__(window)
        self._document = document
        self._runner = runner
        self._waiter = waiter
        self._window = window
        self.path: Path | None = None
        self._origin: Path | None = None
        document.history_changed.connect(self.changed)

    @property
    def modified(self) -> bool:
        return not self._document.undo_stack.isClean()

    @property
    def title(self) -> str:
        if self.path is not None:
            return self.path.name
        return self._document.project.name or (self._origin.stem if self._origin else "Untitled")

    @property
    def stem(self) -> str:
        """What to call files that are made from this project."""
        source = self.path or self._origin
        return source.stem if source else self.title

    def may_discard(self) -> bool:
        """Asks about any changes and any running search. False means that the user wants to keep working."""
        commit_typing()
        running = self._runner.work_at_stake
        if not self.modified and not running:
            return True
        title = "Save changes?"
        question = f'Save changes to "{self.title}"?'
        if running:
            title = "Stop and save?"
            question = f'{running} is not finished. Stop it, and save "{self.title}"?'
        box = message_box(self._window, QMessageBox.Icon.Question, title, question)
        if running:
            box.setInformativeText("Save keeps an optimization's best plan so far. Cancel lets the work go on.")
        box.setStandardButtons(Button.Save | Button.Discard | Button.Cancel)
        box.setDefaultButton(Button.Save)
        answer = box.exec()
        box.deleteLater()
        if answer != Button.Save:
            return answer == Button.Discard
        self._runner.finish()
        return self.save()

    def new(self) -> None:
        if self.may_discard():
            self.adopt(Project())

    def adopt(self, project: Project, origin: Path | None = None, *, modified: bool = False) -> None:
        """Makes `project` the open one, with no questions asked."""
        self.replacing.emit()
        own = origin is not None and origin.suffix.lower() == SUFFIX and not recent.is_example(origin)
        self.path = origin if own else None
        self._origin = origin
        self._document.open(project)
        if modified:
            self._document.undo_stack.resetClean()
        self.changed.emit()

    def choose_and_open(self) -> None:
        kinds = f"Projects and workbooks (*{SUFFIX} {TABLE_PATTERNS});;All files (*)"
        if path := ask_open_path(self._window, "Open", kinds):
            self.open(path)

    def open(self, path: Path, *, newest: bool = False) -> None:
        """Reads in the background, and keeps the open project until then. `newest` overrides a workbook's Format."""
        path = Path(path).absolute()

        def opened(read: "Opened") -> None:
            if not recent.is_example(path):
                recent.remember(path)
            self.adopt(read.project, path)
            if read.newer:
                self.newer_found.emit(path, tuple(dict.fromkeys(read.newer)))
            self.was_read.emit(path, read.problems)

        self.read(path, opened, newest=newest)

    def read(self, path: Path, on_read: Callable[["Opened"], None], *, newest: bool = False) -> None:
        """Calls `on_read` with a file's project, once the user has agreed to give up the open one."""
        if not self.may_discard():
            return
        agreed = self._document.project

        def done(value: "Opened") -> None:
            if self._document.project is agreed or self.may_discard():
                on_read(value)

        self._waiter.run(
            f"Opening {path.name}…", lambda report: _read(path, report, newest), done, lambda e: self._no(path, e)
        )

    def _no(self, path: Path, error: BaseException) -> None:
        from selmaint_engine.files import OwnLayout

        if not path.exists():
            recent.forget(path)
            self.changed.emit()
        if isinstance(error, OwnLayout):
            self.unrecognized.emit(path)
        else:
            self.failed.emit(f"{path.name} was not opened", error)

    def save(self) -> bool:
        return self.save_as() if self.path is None else self._write(self.path)

    def save_as(self) -> bool:
        path = ask_save_path(self._window, "Save project", self.stem + SUFFIX, f"SelMaint project (*{SUFFIX})")
        return path is not None and self._write(path)

    def _write(self, path: Path) -> bool:
        from selmaint_engine import files

        try:
            files.save(self._document.project, path)
        except InputError as error:
            self.failed.emit("The project was not saved", error)
            return False
        self.path = path
        recent.remember(path)
        self._document.undo_stack.setClean()
        self.changed.emit()
        self.noted.emit(f"Saved {path}")
        return True


def _read(path: Path, on_progress: OnProgress, newest: bool) -> "Opened":
    """The file, with only those problems that its project does not show by itself."""
    from selmaint_engine import files
    from selmaint_engine.studies import check

    opened = files.open_file(path, on_progress, newest=newest)
    if files.is_project_file(path) or not opened.problems:
        return replace(opened, problems=[])
    own = check(opened.project)
    messages = {(p.place.table, p.place.row, p.message) for p in own}
    cells = {replace(p.place, label="") for p in own if p.is_error and p.place.row is not None}

    def shown(p: Problem) -> bool:
        return (p.place.table, p.place.row, p.message) in messages or replace(p.place, label="") in cells

    return replace(opened, problems=[problem for problem in opened.problems if not shown(problem)])
