"""Long jobs, one at a time, off the window's thread."""

import logging
import os
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from selmaint_engine.model import InputError
from selmaint_gui.core import collector

Report = Callable[..., None]
Job = Callable[[Report, Callable[[], bool]], Any]

_POLL_MS = 40
# Secondary threads get 512 kB on macOS, too little for importing numba or for LAPACK.
_STACK_BYTES = 16 << 20
_NICENESS = 4

_log = logging.getLogger(__name__)


class _JobThread(QThread):
    def __init__(self, title: str, job: Job, on_done: Callable[[Any], None], on_report: Report | None) -> None:
        super().__init__()
        self.setStackSize(_STACK_BYTES)
        self.title = title
        self.job = job
        self.on_done = on_done
        self.on_report = on_report
        self.reports: deque[tuple[Any, ...]] = deque()
        self.stopping = threading.Event()
        self.value: Any = None
        self.error: BaseException | None = None

    def run(self) -> None:
        if sys.platform == "linux":
            # A search takes every core, and the window must come first. Here Qt's thread priorities do nothing,
            # but niceness belongs to one thread, and to those that it starts.
            with suppress(OSError):
                os.nice(_NICENESS)
        try:
            self.value = self.job(lambda *values: self.reports.append(values), self.stopping.is_set)
        except BaseException as error:  # Even SystemExit from a library must end as a message.
            self.error = error


class Runner(QObject):
    """Runs `job(report, should_stop)` in a thread, and hands its reports and its value to the window's thread.

    A job calls `report` with any values; `on_report` gets every call, in order. The status bar takes from them a
    string as the message, a float as the fraction done, and the `message` and `fraction` of anything else.
    A stopped job still returns its value to `on_done`. One that raises goes to `failed` instead.
    """

    busy_changed = Signal(bool)
    status = Signal(str, object)  # the message, and the fraction done or None
    failed = Signal(str, object)  # the job's title, and the exception

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        collector.interpreter.collect_between_events()
        self._thread: _JobThread | None = None
        self._is_long = False
        # Polling, unlike a signal for each report, cannot be flooded.
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        return self._thread is not None

    @property
    def work_at_stake(self) -> str:
        """The title of the running job if it is one that the user would be sorry to lose, or else nothing."""
        return self._thread.title if self._thread is not None and self._is_long else ""

    def start(
        self,
        title: str,
        job: Job,
        on_done: Callable[[Any], None],
        on_report: Report | None = None,
        *,
        is_long: bool = False,
    ) -> bool:
        """Returns False, and does nothing, while another job runs. Closing the project asks about a long job."""
        if self.busy:
            return False
        self._is_long = is_long
        self._thread = _JobThread(title, job, on_done, on_report)
        collector.interpreter.job_starts()
        self._thread.start(QThread.Priority.LowPriority)
        self._timer.start()
        self.busy_changed.emit(True)
        self.status.emit(title, None)
        return True

    def stop(self) -> None:
        if self._thread is not None:
            self._thread.stopping.set()
            self.status.emit("Stopping…", None)

    def finish(self) -> None:
        """Stops the job, waits for it and hands on its value."""
        if self._thread is not None:
            self._thread.stopping.set()
            self._thread.wait()
            self._poll()

    def shutdown(self) -> None:
        """Stops the job, waits for it and drops its value. Exiting with the thread running would abort."""
        if self._thread is not None:
            self._thread.stopping.set()
            self._release(self._thread)

    def _release(self, thread: _JobThread) -> None:
        thread.wait()
        self._timer.stop()
        self._thread = None
        collector.interpreter.job_ended()
        self.busy_changed.emit(False)

    def _poll(self) -> None:
        if (thread := self._thread) is None:
            return
        finished = thread.isFinished()
        self._deliver(thread)
        if self._thread is not thread:
            return
        if not finished:
            collector.interpreter.collect_young()
            return
        self._release(thread)
        if thread.error is None:
            thread.on_done(thread.value)
            return
        if not isinstance(thread.error, InputError):
            _log.error("%s failed", thread.title, exc_info=thread.error)
        self.failed.emit(thread.title, thread.error)

    def _deliver(self, thread: _JobThread) -> None:
        reports = [thread.reports.popleft() for _ in range(len(thread.reports))]
        if reports and not thread.stopping.is_set():
            self.status.emit(*_status(thread.title, reports[-1]))
        if thread.on_report is not None:
            for values in reports:
                thread.on_report(*values)


def _status(message: str, values: tuple[Any, ...]) -> tuple[str, float | None]:
    fraction = None
    for value in values:
        if isinstance(value, str):
            message = value
        elif isinstance(value, int | float):
            fraction = float(value)
        else:
            message = getattr(value, "message", "") or message
            fraction = getattr(value, "fraction", fraction)
    return message, fraction
