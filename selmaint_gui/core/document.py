"""The open project. Every edit replaces it with another frozen one, through the undo stack."""

from collections.abc import Iterable

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack
from shiboken6 import isValid

from selmaint_engine.model import Problem, Project
from selmaint_gui.core.worker import Runner

# Checking a large project takes longer than an edit should, so it waits for a pause.
_CHECK_AFTER_MS = 150
# Checking a history of more records than this would stall the window, so it is done in a thread.
_LONG_HISTORY = 10_000


class Document(QObject):
    """Owns the project and the selection. Tables, canvas and forms are views of it.

    An edit shares every tuple and row that it leaves alone, so a view finds what changed with `is`.
    """

    changed = Signal(object, object)  # the project before, and after
    opened = Signal()  # another project took this one's place; follows `changed`
    selection_changed = Signal()
    history_changed = Signal()  # the undo stack has moved, or was marked as saved
    settled = Signal()  # edits have paused: time to look at `problems`
    closing = Signal()  # any thread that works for it must end now

    def __init__(self, project: Project | None = None, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        # A stack signals once more as it is destroyed. Relayed through its owner, that reaches nobody.
        self.undo_stack.indexChanged.connect(self._history_moved)
        self.undo_stack.cleanChanged.connect(self._history_moved)
        self._project = project or Project()
        self._problems: tuple[Problem, ...] | None = None
        self._selection: tuple[str, ...] = ()
        self._pause = QTimer(self, singleShot=True, interval=_CHECK_AFTER_MS)
        self._pause.timeout.connect(self._settle)
        self.checker = Runner(self)
        self.checker.failed.connect(self.settled)

    @property
    def project(self) -> Project:
        return self._project

    @property
    def problems(self) -> tuple[Problem, ...]:
        if self._problems is None:
            self._problems = _problems_of(self._project)
        return self._problems

    @property
    def is_settled(self) -> bool:
        """False from an edit until `settled` follows it."""
        return not self._pause.isActive() and not self.checker.busy

    @property
    def selection(self) -> tuple[str, ...]:
        """The names of the selected components."""
        return self._selection

    @property
    def selected_assemblies(self) -> list[str]:
        """The assemblies all of whose parts are selected."""
        project = self._project
        rows = {project.component_rows[name] for name in self._selection}
        return [name for name, assembly in project.assemblies.items() if rows.issuperset(assembly.rows)]

    def select(self, components: Iterable[str]) -> None:
        selection = tuple(name for name in dict.fromkeys(components) if name in self._project.component_rows)
        if selection != self._selection:
            self._selection = selection
            self.selection_changed.emit()

    def edit(self, text: str, project: Project) -> None:
        """Makes `project` the current one, as one undo step named `text`."""
        if project != self._project:
            self.undo_stack.push(_Edit(self, text, project))

    def open(self, project: Project) -> None:
        """Starts afresh with another project."""
        self.undo_stack.clear()
        self.select(())
        self._show(project)
        self.opened.emit()

    def _settle(self) -> None:
        project = self._project

        def take(problems: tuple[Problem, ...]) -> None:
            if project is self._project:
                self._problems = problems
                self.settled.emit()

        if self._problems is not None or len(project.history) <= _LONG_HISTORY:
            self.settled.emit()
        elif not self.checker.start("Checking the project", lambda *_: _problems_of(project), take):
            self._pause.start()

    def shut_down(self) -> None:
        """Ends the thread that checks a long history, which must not outlive the window."""
        self._pause.stop()
        self.checker.shutdown()
        self.closing.emit()

    def _history_moved(self) -> None:
        if isValid(self):
            self.history_changed.emit()

    def _show(self, project: Project) -> None:
        before = self._project
        selected = self._selection
        self._project = project
        self._problems = None
        self._selection = _followed(selected, before, project)
        self._pause.start()
        self.changed.emit(before, project)
        if self._selection != selected:
            self.selection_changed.emit()


def _problems_of(project: Project) -> tuple[Problem, ...]:
    from selmaint_gui.core.reasons import problems_of  # It loads SciPy, for which the welcome page must not wait.

    return tuple(problems_of(project))


def _followed(selection: tuple[str, ...], before: Project, after: Project) -> tuple[str, ...]:
    """The selection after an edit. A component that was renamed in its row stays selected."""
    kept = []
    for name in selection:
        if name in after.component_rows:
            kept.append(name)
        elif len(before.components) == len(after.components):
            new = after.components[before.component_rows[name]].name
            kept += [new] * (new not in before.component_rows)
    return tuple(kept)


class _Edit(QUndoCommand):
    def __init__(self, document: Document, text: str, project: Project) -> None:
        super().__init__(text)
        self._document = document
        self._before = document.project
        self._after = project

    def redo(self) -> None:
        self._document._show(self._after)

    def undo(self) -> None:
        self._document._show(self._before)
