"""Small pieces for the analysis tabs and dialogs."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QPushButton, QSpinBox, QSplitter, QWidget

from selmaint_engine.model import InputError
from selmaint_gui.core.worker import Job, Report, Runner
from selmaint_gui.widgets.basic import set_role


class JobButton(QPushButton):
    """Starts a job, is its Stop button while it runs, and is disabled while another job does."""

    requested = Signal()

    def __init__(self, text: str, runner: Runner) -> None:
        super().__init__(text)
        self._text = text
        self._runner = runner
        self._allowed = True
        self.running = False
        self.setProperty("role", "primary")
        self.clicked.connect(self._press)
        runner.busy_changed.connect(self._follow)
        self._follow()

    def allow(self, allowed: bool) -> None:
        self._allowed = allowed
        self._follow()

    def start(self, title: str, job: Job, on_done: Callable[[Any], None], on_report: Report | None = None) -> None:
        """`on_done` gets the job's InputError in place of its value, to show beside the controls that caused it."""
        if not self._runner.busy:
            self.running = True
            self._runner.start(title, catching(job), on_done, on_report, is_long=True)

    def _press(self) -> None:
        if self.running:
            self._runner.stop()
        else:
            self.requested.emit()

    def _follow(self) -> None:
        self.running = self.running and self._runner.busy
        self.setText("Stop" if self.running else self._text)
        self.setEnabled(self.running or (self._allowed and not self._runner.busy))


def catching(job: Job) -> Job:
    def run(report: Report, should_stop: Callable[[], bool]) -> Any:
        try:
            return job(report, should_stop)
        except InputError as error:
            return error

    return run


def say(label: QLabel, text: str, role: str = "muted") -> None:
    """Shows a message of a few lines at most, with the look of its role."""
    lines = text.splitlines()
    label.setText("\n".join([*lines[:3], f"… and {len(lines) - 3:,} more."] if len(lines) > 4 else lines))
    label.setVisible(bool(text))
    set_role(label, role)


def spin_box(name: str, low: int, high: int, value: int, suffix: str = "") -> QSpinBox:
    box = QSpinBox(minimum=low, maximum=high, suffix=suffix)
    box.setValue(value)
    box.setAccessibleName(name)
    return box


def split(first: QWidget, second: QWidget, shares: tuple[int, int], *, vertical: bool = False) -> QSplitter:
    splitter = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    splitter.setChildrenCollapsible(False)
    splitter.addWidget(first)
    splitter.addWidget(second)
    splitter.setSizes([1000 * share for share in shares])
    return splitter
