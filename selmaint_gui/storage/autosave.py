"""A copy of unsaved work, kept where the next start finds it if this process is killed."""

import logging
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from selmaint_engine.model import Project
from selmaint_gui.document import Document
from selmaint_gui.paths import data_folder
from selmaint_gui.storage.project_file import SUFFIX, ProjectFile

_SOONEST_MS = 3_000
# A large project is saved less often, so that saving takes this share of the time at most.
_SHARE = 0.02

_log = logging.getLogger(__name__)


def _folder() -> Path:
    return data_folder() / "autosave"


def _lock(copy: Path) -> QLockFile:
    """Qt takes over a lock whose process has died, and with no stale time, never one that is merely old."""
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
    """Newest first."""
    found = []
    for copy in _folder().glob(f"[!.]*{SUFFIX}"):
        if not (lock := _lock(copy)).tryLock(0):
            continue
        origin, title = "", "Untitled"
        with suppress(OSError, ValueError):
            origin, title = copy.with_suffix(".txt").read_text(encoding="utf-8").split("\n", 1)
        with suppress(OSError):
            saved = datetime.fromtimestamp(copy.stat().st_mtime)
            found.append(Orphan(copy, title, Path(origin) if origin else None, saved))
        lock.unlock()
    return sorted(found, key=lambda orphan: orphan.saved, reverse=True)


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document, file: ProjectFile, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document, self._file = document, file
        self.copy = _folder() / f"{uuid.uuid4().hex}{SUFFIX}"
        self._lock = _lock(self.copy)
        self._saved: Project | None = None
        self.timer = QTimer(self, singleShot=True, interval=_SOONEST_MS)
        self.timer.timeout.connect(self.save_now)
        file.changed.connect(self._follow)

    def _follow(self) -> None:
        if not self._file.modified:
            self.discard()
        elif not self.timer.isActive():  # not restarted, or steady typing would put it off for ever
            self.timer.start()

    def save_now(self) -> bool:
        """Whether everything is now on disk. It never raises, because the crash handler calls it."""
        project = self._document.project
        if not self._file.modified or project is self._saved:
            return True
        try:
            from selmaint_engine import files

            started = time.perf_counter()
            self.copy.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            note = f"{self._file.path or ''}\n{self._file.title}"
            self.copy.with_suffix(".txt").write_text(note, encoding="utf-8", errors="replace")
            files.save(project, self.copy)
        except Exception as error:
            _log.warning("Autosave failed", exc_info=error)
            self.failed.emit(f"Autosave failed, so save your work soon. {error}")
            return False
        self._saved = project
        self.timer.setInterval(max(_SOONEST_MS, round(1000 * (time.perf_counter() - started) / _SHARE)))
        return True

    def discard(self) -> None:
        self.timer.stop()
        if self._lock.isLocked():
            _remove(self.copy)
            self._lock.unlock()
        self._saved = None
