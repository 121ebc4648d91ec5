"""The status bar: a running job's progress, passing notes, and the count of problems."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar, QToolButton, QWidget

from selmaint_engine.model import Problem
from selmaint_gui.core.worker import Runner
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import named, plain_label
from selmaint_gui.widgets.problems_pane import summary

_NOTE_MS = 12_000


class StatusBar(QStatusBar):
    def __init__(self, runner: Runner, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setSizeGripEnabled(False)
        self.setContentsMargins(8, 0, 4, 0)
        self.bar = named(QProgressBar(textVisible=False), "Progress")
        self.bar.setFixedSize(180, 8)
        self.label = plain_label()
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.problems_button = QToolButton(autoRaise=True)
        self.problems_button.setToolTip("Show or hide the Problems pane (F8)")
        self.problems_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        # These are permanent widgets, because Qt hides the others whenever a menu entry is pointed at.
        self.addPermanentWidget(self.bar)
        self.addPermanentWidget(self.label, 1)
        self.addPermanentWidget(self.problems_button)
        self.bar.hide()
        self.show_problems(())
        self._expiry = QTimer(self, singleShot=True, interval=_NOTE_MS)
        self._expiry.timeout.connect(self.label.clear)
        runner.busy_changed.connect(self._busy_changed)
        runner.status.connect(self._show_progress)

    def note(self, text: str) -> None:
        self.label.setText(" ".join(text.split()))
        self._expiry.start()

    def show_problems(self, problems: Sequence[Problem]) -> None:
        errors = any(problem.is_error for problem in problems)
        icon = ("error", "bad") if errors else ("warning", "warning") if problems else ("check", "good")
        self.problems_button.setIcon(theme.icon(*icon))
        self.problems_button.setText(summary(problems))

    def _busy_changed(self, busy: bool) -> None:
        self.bar.setVisible(busy)
        self.label.clear()

    def _show_progress(self, message: str, fraction: float | None) -> None:
        self.bar.setRange(0, 0 if fraction is None else 1000)
        self.bar.setValue(round(1000 * min(fraction or 0, 1)))
        self.label.setText(message)
        if self.bar.isHidden():  # The job has ended, and this is its closing message.
            self._expiry.start()
        else:
            self._expiry.stop()
