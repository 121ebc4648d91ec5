"""What the analysis tabs share."""

import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from selmaint_engine.model import InputError
from selmaint_gui.core.worker import Job
from selmaint_gui.results.context import PlanContext
from selmaint_gui.widgets.basic import plain_label
from selmaint_gui.widgets.task_controls import catching, say

HAS_PROBLEMS = "Correct the problems of this study or plan first."

# The event loop has painted a tab by the time that a timer of this length fires.
_PAINT_MS = 20
_LONGEST_WAIT_SECONDS = 0.2


def _after_painting(job: Job) -> Job:
    """The same job, which lets the window paint first. A paint that shares the GIL takes over twice as long."""
    painted = threading.Event()
    QTimer.singleShot(_PAINT_MS, lambda: painted.set())

    def waiting_job(*arguments: Any) -> Any:
        painted.wait(_LONGEST_WAIT_SECONDS)
        return job(*arguments)

    return waiting_job


class AnalysisTab(QWidget):
    """Follows the context while it is on screen, and does nothing while it is not."""

    def __init__(self, context: PlanContext) -> None:
        super().__init__()
        self.context = context
        self.message = plain_label(wrap=True)
        self.body = QVBoxLayout(self)
        self.body.setContentsMargins(6, 6, 6, 6)
        self._asked: object = None
        self._working = False
        context.changed.connect(self._refresh_if_shown)
        # Queued, so that a job's value is delivered before the next job can start.
        context.runner.busy_changed.connect(self._refresh_if_shown, Qt.ConnectionType.QueuedConnection)
        context.runner.busy_changed.connect(self._note_end)

    def refresh(self) -> None:
        """Brings the tab up to date with the context."""
        raise NotImplementedError

    def inputs(self) -> object:
        """All that the tab's result depends on."""
        return self.context.model, self.context.plan

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def _refresh_if_shown(self) -> None:
        if self.isVisible():
            self.refresh()

    def _note_end(self, busy: bool) -> None:
        self._working = self._working and busy

    def forget(self) -> None:
        """Lets `compute` run again for the same inputs."""
        self._asked = None

    def compute(self, title: str, job: Job, show: Callable[[Any], None]) -> None:
        """Runs a job once for these inputs, when the worker is free. `show` gets None until there is a value."""
        if (inputs := self.inputs()) == self._asked:
            return

        def done(value: Any) -> None:
            if inputs != self.inputs():
                self.forget()
            elif isinstance(value, InputError):
                say(self.message, str(value), "bad")
            else:
                show(value)

        runner = self.context.runner
        show(None)
        if self._working:
            runner.stop()
        started = runner.start(title, _after_painting(catching(job)), done)
        self._asked = inputs if started else None
        self._working = self._working or started
        say(self.message, f"{title}…" if self._working else "This appears when the running job ends.")
