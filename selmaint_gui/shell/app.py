"""The `selmaint` command."""

import argparse
import importlib
import os
import signal
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from selmaint_gui.core import collector
from selmaint_gui.core.paths import resource, settings
from selmaint_gui.shell import compiling, crash
from selmaint_gui.shell.window import MainWindow
from selmaint_gui.widgets import theme

_LATE_MODULES = (
    *("numpy", "selmaint_engine.studies", "selmaint_engine.files"),
    *("pyqtgraph", "selmaint_gui.shell.workspace", "selmaint_gui.studies"),
)


class _Application(QApplication):
    """macOS hands over a double-clicked file as an event, not as an argument."""

    open_file: Callable[[Path], None] | None = None

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and self.open_file is not None:
            self.open_file(Path(event.file()))
            return True
        return super().event(event)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="selmaint", description="Plan maintenance on a reliability block diagram.")
    parser.add_argument("file", nargs="?", type=Path, help="a .selmaint project or a workbook to open")
    parser.add_argument("--self-test", action="store_true", help="optimize and export an example, then exit 0 or 1")
    options = parser.parse_args(arguments)
    if not options.self_test:
        return _run(options.file)
    # The test must leave the user's recent files, layout and unsaved work alone.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["SELMAINT_DATA"] = folder
        return _self_test()


def _lacks_display() -> bool:
    return sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def _start() -> tuple[_Application, MainWindow]:
    application = _Application(sys.argv[:1])
    application.setApplicationName("SelMaint")
    application.setDesktopFileName("selmaint")
    application.setWindowIcon(QIcon(str(resource("icons", "selmaint.svg"))))
    theme.install(str(settings().value("scheme", "system")))
    window = MainWindow()
    # The libraries are loaded by the time that the first project opens.
    window.document.opened.connect(collector.freeze_libraries, Qt.ConnectionType.SingleShotConnection)
    application.applicationStateChanged.connect(_collect_in_background)
    window.show()
    return application, window


def _collect_in_background(state: Qt.ApplicationState) -> None:
    if state == Qt.ApplicationState.ApplicationInactive:
        collector.interpreter.collect_frozen()


def _run(file: Path | None) -> int:
    if _lacks_display():  # Qt would abort
        print("selmaint needs a display, and DISPLAY is not set. Without one, use selmaint-cli.", file=sys.stderr)
        return 2
    application, window = _start()
    crash.install(window, window.autosave.save_now)
    application.open_file = window.file.open
    _close_on_signals(window)
    if file is None:
        _load_ahead(window, _LATE_MODULES)
    else:
        QTimer.singleShot(0, window, lambda: window.file.open(file))
    with compiling.in_background(window):
        status = application.exec()
        window.shut_down()
    return status


def _load_ahead(window: MainWindow, modules: Sequence[str]) -> None:
    """Uses the time in which the user reads the welcome page, a module at a time so that clicks get through."""

    def step() -> None:
        if modules and not window.waiter.busy and not window.has_project:
            importlib.import_module(modules[0])
            _load_ahead(window, modules[1:])

    QTimer.singleShot(80, window, step)


def _self_test() -> int:
    from selmaint_gui.shell import self_test

    if _lacks_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    _application, window = _start()
    try:
        return self_test.run(window)
    finally:
        window.shut_down()


def _close_on_signals(window: MainWindow) -> None:
    """Ctrl+C in the terminal, or a request to terminate, ends the program and leaves unsaved work to be recovered."""

    def leave(*_: object) -> None:
        window.autosave.save_now()
        QApplication.exit(130)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, leave)
    # Python notices a signal only while it runs, which in an idle window it never does.
    timer = QTimer(window, interval=300)
    timer.timeout.connect(lambda: None)
    timer.start()
