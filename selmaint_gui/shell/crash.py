"""What happens on an exception that nothing expected: a log entry, an autosave and a dialog."""

import logging
import platform
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

import PySide6
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QVBoxLayout, QWidget

from selmaint_gui.core.paths import data_folder
from selmaint_gui.widgets.basic import plain_label, size_within_screen

_log = logging.getLogger("selmaint_gui")


def log_path() -> Path:
    return data_folder() / "selmaint.log"


def install(window: QWidget, autosave: Callable[[], bool]) -> None:
    with suppress(OSError):
        data_folder().mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=1 << 20, backupCount=1, encoding="utf-8", delay=True)
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        _log.addHandler(handler)
    sys.excepthook = _Reporter(window, autosave).report


class _Reporter(QObject):
    _raised = Signal(object)

    def __init__(self, window: QWidget, autosave: Callable[[], bool]) -> None:
        super().__init__(window)
        self._window = window
        self._autosave = autosave
        self._seen: set[str] = set()
        # Queued, because the exception may come from another thread, or from the middle of a paint event.
        self._raised.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def report(self, _: type[BaseException], error: BaseException, __: TracebackType | None) -> None:
        text = "".join(traceback.format_exception(error))
        if text not in self._seen:  # a fault in painting repeats for as long as the dialog is moved
            self._seen.add(text)
            _log.error("Unexpected exception\n%s", text)
            self._raised.emit(error)

    def _show(self, error: BaseException) -> None:
        saved = self._autosave()
        if not any(dialog.isVisible() for dialog in self._window.findChildren(CrashDialog)):
            dialog = CrashDialog(self._window, "SelMaint met a problem", error, saved=saved)
            dialog.finished.connect(self._seen.clear)
            dialog.open()


class CrashDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, error: BaseException, *, saved: bool) -> None:
        from selmaint_engine import __version__

        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        versions = f"SelMaint {__version__}, Python {platform.python_version()}, PySide6 {PySide6.__version__}"
        self.details = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.details.setPlainText(f"{versions}, {platform.platform()}\n\n{''.join(traceback.format_exception(error))}")
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.details.setAccessibleName("Details")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.copy_button = buttons.addButton("&Copy details", QDialogButtonBox.ButtonRole.ActionRole)
        self.copy_button.clicked.connect(self._copy)
        buttons.rejected.connect(self.reject)
        work = (
            "Your work is safe: any changes were autosaved." if saved else "Autosaving failed, so save your work now."
        )
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label(title, "heading", scale=1.2))
        layout.addWidget(plain_label(f"{type(error).__name__}: {str(error)[:300]}", wrap=True))
        layout.addWidget(plain_label(f"{work} If you report this, include the details below.", wrap=True))
        layout.addWidget(self.details)
        layout.addWidget(plain_label(f"They are also in {log_path()}", "muted", wrap=True))
        layout.addWidget(buttons)
        size_within_screen(self, 680, 420)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.details.toPlainText())
