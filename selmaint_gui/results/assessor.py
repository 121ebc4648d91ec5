"""Works out the confidence and the band of the plan on show, without holding up an edit or a search."""

from PySide6.QtCore import QObject, QTimer, Signal

from selmaint_gui.core.worker import Runner
from selmaint_gui.results.kinds import KindView

# The work starts after this long without another edit.
_PAUSE_MS = 120


class Assessor(QObject):
    """It has a thread of its own, so Optimize and the analyses stay available meanwhile."""

    assessed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.runner = Runner(self)
        self._wanted: KindView | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._start)

    def follow(self, view: KindView | None) -> None:
        """Asks for the figures of this view, in place of any that were asked for before."""
        if view is not self._wanted:
            self._wanted = view
            self._pause.start()

    def shutdown(self) -> None:
        self._wanted = None
        self.runner.shutdown()

    def _start(self) -> None:
        view = self._wanted
        if view is None or not view.awaits_assessment:
            return
        started = self.runner.start("Working out the confidence", lambda *_: view.assess(), self._hand_on)
        if not started:
            self._pause.start()

    def _hand_on(self, view: KindView) -> None:
        if view is self._wanted:
            self.assessed.emit()
