"""Every window test runs in the application's style, with settings of its own, and fails on a Qt warning."""

import pytest
from PySide6.QtCore import QSettings, QtMsgType
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from selmaint_gui import theme

# What the offscreen platform says of features that only a real display has.
_PLATFORM_NOTES = ("This plugin does not support",)


@pytest.fixture(scope="session", autouse=True)
def _styled(qapp):
    theme.install("light")


@pytest.fixture(autouse=True)
def _isolated(qapp, tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("data")
    monkeypatch.setenv("SELMAINT_DATA", str(folder))
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))
    yield
    qapp.clipboard().clear()
    if theme.notifier().scheme != "light":
        theme.set_scheme("light")


@pytest.fixture(autouse=True)
def _no_qt_warnings(qtlog):
    yield
    warnings = [
        record.message
        for record in qtlog.records
        if record.type not in (QtMsgType.QtDebugMsg, QtMsgType.QtInfoMsg)
        and not record.message.startswith(_PLATFORM_NOTES)
    ]
    assert not warnings


@pytest.fixture
def choose_file(monkeypatch):
    """`choose_file(path)` is the user's answer to every file dialog from then on; "" cancels."""

    def choose(path):
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_, **__: (str(path), ""))

    return choose


@pytest.fixture
def take_message(qtbot):
    """`take_message()` waits for a message box, closes it and returns its text and details."""

    def boxes():
        return [w for w in QApplication.topLevelWidgets() if isinstance(w, QMessageBox) and w.isVisible()]

    def take():
        qtbot.waitUntil(lambda: bool(boxes()), timeout=30_000)
        box = boxes()[0]
        text = f"{box.text()}\n{box.detailedText()}"
        box.done(0)
        return text

    return take
