"""A copy of unsaved work, kept where the next start finds it if this process is killed."""

import logging
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from selmaint_engine.model import Project
from selmaint_gui.core.document import Document
from selmaint_gui.core.paths import data_folder
from selmaint_gui.core.worker import Runner
from selmaint_gui.storage.project_file import SUFFIX, ProjectFile

_SOONEST_MS = 3_000
# A large project is saved less often, so that saving takes this share of the time at most.
_SHARE = 0.03

_log = logging.getLogger(__name__)


def _folder() -> Path:
    return data_folder() / "autosave"


def _lock(copy: Path) -> QLockFile:
    """A lock with no stale time, which Qt takes over only if the process that holds it has died."""
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


@dataclass(frozen=True)
class Orphan:
    """A copy that no running window owns. `origin` is the project file that it was a change of."""

    copy: Path
    title: str
    origin: Path | None
    saved: datetime

    def discard(self) -> None:
        _remove(self.copy)


def _remove(copy: Path) -> None:
    for path in (copy, copy.with_suffix(".txt")):
        with suppress(OSError):
            path.unlink()


def orphans() -> list[Orphan]:
    """The autosaved copies that no running window owns, newest first."""
    found = []
    for copy in _folder().glob(f"[!.]*{SUFFIX}"):
        if not (lock := _lock(copy)).tryLock(0):
            continue
        origin = ""
        title = "Untitled"
        with suppress(OSError, ValueError):
            origin, title = copy.with_suffix(".txt").read_text(encoding="utf-8").split("\n", 1)
        with suppress(OSError):
            saved = datetime.fromtimestamp(copy.stat().st_mtime)
            found.append(Orphan(copy, title, Path(origin) if origin else None, saved))
        lock.unlock()
    return sorted(found, key=lambda orphan: orphan.saved, reverse=True)


class Autosave(QObject):
    """The timer's saves run in a thread, so that a large project does not interrupt typing."""

    failed = Signal(str)

    def __init__(self, document: Document, file: ProjectFile, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._file = file
        self.copy = _folder() / f"{uuid.uuid4().hex}{SUFFIX}"
        self._lock = _lock(self.copy)
        self._saved: Project | None = None
        self.runner = Runner(self)
        self.runner.failed.connect(lambda _, error: self._report(error))
        self.timer = QTimer(self, singleShot=True, interval=_SOONEST_MS)
        self.timer.timeout.connect(self._save_in_background)
        file.changed.connect(self._follow)

    def _follow(self) -> None:
        if not self._file.modified:
            self.discard()
        elif not self.timer.isActive() and self._is_due():  # never restarted, or steady typing would put it off
            self.timer.start()

    def _is_due(self) -> bool:
        return self._file.modified and self._document.project is not self._saved

    def _writer(self) -> Callable[..., tuple[Project, float]]:
        """A job that saves the project as it is now, and returns it with the seconds that took."""
        project = self._document.project
        note = f"{self._file.path or ''}\n{self._file.title}"
        self._saved = None
        self.copy.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)

        def write(*_: object) -> tuple[Project, float]:
            from selmaint_engine import files

            began = time.thread_time()
            self.copy.with_suffix(".txt").write_text(note, encoding="utf-8", errors="replace")
            files.save(project, self.copy)
            return project, time.thread_time() - began

        return write

    def _save_in_background(self) -> None:
        try:
            if self._is_due():
                self.runner.start("Autosaving", self._writer(), self._written)
        except OSError as error:
            self._report(error)

    def _written(self, outcome: tuple[Project, float]) -> None:
        self._saved, seconds = outcome
        self.timer.setInterval(max(_SOONEST_MS, round(1000 * seconds / _SHARE)))
        self._follow()

    def save_now(self) -> bool:
        """Whether everything is now on disk. It never raises, because the crash handler calls it."""
        try:
            self.runner.shutdown()
            if self._is_due():
                self._written(self._writer()())
        except Exception as error:
            self._report(error)
            return False
        return True

    def _report(self, error: BaseException) -> None:
        _log.warning("Autosave failed", exc_info=error)
        self.failed.emit(f"Autosave failed, so save your work soon. {error}")

    def discard(self) -> None:
        self.timer.stop()
        self.runner.shutdown()
        if self._lock.isLocked():
            _remove(self.copy)
            self._lock.unlock()
        self._saved = None
