"""Has the solvers compiled in the background while the user reads and types."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from PySide6.QtCore import QTimer

from selmaint_gui.shell.window import MainWindow

_TEND_MS = 250


def open_kinds(window: MainWindow) -> list[str]:
    """The kinds of the open project's studies, that of the study on show first."""
    if not window.has_project:
        return []
    studies = sorted(window.document.project.studies, key=lambda study: study.name != window.workspace.item.study)
    return [study.kind for study in studies]


@contextmanager
def in_background(window: MainWindow) -> Iterator[None]:
    """Compiles while the block runs the event loop. No helper process is left when it ends."""
    timer = QTimer(window, interval=_TEND_MS)
    has_begun = False

    def tend() -> None:
        nonlocal has_begun
        if not has_begun and window.waiter.busy:  # The thread that opens a file may be importing the same modules.
            return
        # The solvers bring NumPy with them, so they are imported only once the window shows.
        from selmaint_engine.solvers.core.background import background
        from selmaint_engine.solvers.jit.waiting import callers

        if not has_begun:
            has_begun = True
            endings.callback(background.close)
            endings.enter_context(callers.watching())
        if not background.tend(open_kinds(window), is_busy=window.runner.busy):
            timer.stop()

    with ExitStack() as endings:
        endings.callback(timer.stop)
        timer.timeout.connect(tend)
        timer.start()
        yield
