"""Reading, writing and pasting off the window's thread, with a progress dialog once it takes a while."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QProgressBar, QVBoxLayout, QWidget

from selmaint_gui.core.worker import Report, Runner
from selmaint_gui.widgets.basic import named, plain_label

OnProgress = Callable[[float], None]

_QUIET_MS = 400


class _Cancelled(BaseException):
    """This is not an Exception, so that no reader mistakes it for a damaged file."""


class Waiter(QObject):
    """It has a thread of its own, so a file can be read or written while a search runs."""

    def __init__(self, window: QWidget, *, quiet_ms: int = _QUIET_MS) -> None:
        """The dialog appears once a job has taken `quiet_ms`."""
        super().__init__(window)
        self._runner = Runner(self)
        self._on_error: Callable[[BaseException], None] | None = None
        self._cancelled = False
        self.dialog = QDialog(window)
        self.dialog.setWindowModality(Qt.WindowModality.WindowModal)
        self.dialog.setMinimumWidth(380)
        self._label = plain_label(wrap=True)
        self.bar = named(QProgressBar(textVisible=False), "Progress")
        self.bar.setFixedHeight(8)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        layout = QVBoxLayout(self.dialog)
        for widget in (self._label, self.bar, self._buttons):
            layout.addWidget(widget)
        self._quiet = QTimer(self, singleShot=True, interval=quiet_ms)
        self._quiet.timeout.connect(self.dialog.show)
        self._buttons.rejected.connect(self.dialog.reject)
        self.dialog.rejected.connect(self.cancel)
        self._runner.busy_changed.connect(self._busy_changed)
        self._runner.status.connect(self._show_progress)
        self._runner.failed.connect(self._failed)

    @property
    def busy(self) -> bool:
        return self._runner.busy

    def run(
        self,
        title: str,
        job: Callable[[OnProgress], Any],
        on_done: Callable[[Any], None],
        on_error: Callable[[BaseException], None],
        *,
        cancellable: bool = True,
    ) -> None:
        """`job` is cancelled at its next report of progress, and then neither callback is called."""

        def work(report: Report, should_stop: Callable[[], bool]) -> Any:
            def on_progress(share: float) -> None:
                if should_stop():
                    raise _Cancelled
                report(share)

            try:
                return job(on_progress)
            except _Cancelled:
                return None

        def done(value: Any) -> None:
            if not self._cancelled:
                on_done(value)

        self._runner.shutdown()
        self._on_error = on_error
        self._cancelled = False
        self.dialog.setWindowTitle("Please wait")
        self._label.setText(title)
        self._buttons.setVisible(cancellable)
        self._runner.start(title, work, done)

    def cancel(self) -> None:
        if self._buttons.isVisibleTo(self.dialog):
            self._cancelled = True
            self._quiet.stop()
            self._runner.stop()

    def shutdown(self) -> None:
        self._runner.shutdown()

    def _busy_changed(self, busy: bool) -> None:
        if busy:
            self._quiet.start()
        else:
            self._quiet.stop()
            self.dialog.hide()

    def _show_progress(self, _: str, share: float | None) -> None:
        self.bar.setRange(0, 0 if share is None else 1000)
        self.bar.setValue(round(1000 * (share or 0)))

    def _failed(self, _: str, error: BaseException) -> None:
        if self._on_error is not None and not self._cancelled:
            self._on_error(error)
