"""Every window test runs in the application's style, with settings of its own, and fails on a Qt warning."""

import time
from dataclasses import replace
from functools import partial

import pytest
from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer, QtMsgType
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from selmaint_engine.model import Action, Component, Mission, Plan, PlanRow, Project, Run, Study
from selmaint_gui.core import collector
from selmaint_gui.core.worker import Runner
from selmaint_gui.shell.window import MainWindow
from selmaint_gui.widgets import theme

# What the offscreen platform says of features that only a real display has.
_PLATFORM_NOTES = ("This plugin does not support",)
# Every wait has this many seconds, enough for a first compilation on a busy machine. It only ends a test that hangs.
_PATIENCE = 240


@pytest.fixture(scope="session", autouse=True)
def _as_in_the_application(qapp):
    collector.interpreter.collect_between_events()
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


@pytest.fixture(autouse=True)
def _no_job_outlives_its_test(monkeypatch):
    """A job left behind would slow down every later test."""
    started, start = {}, Runner.start

    def start_and_note(runner, title, *rest, **options):
        started[runner] = title
        return start(runner, title, *rest, **options)

    monkeypatch.setattr(Runner, "start", start_and_note)
    yield
    left = {runner: title for runner, title in started.items() if runner.busy}
    for runner in left:
        runner.shutdown()
    assert not list(left.values())


@pytest.fixture
def qtbot(qtbot):
    """The plugin holds widgets weakly, and one that is collected while it paints brings the process down."""
    held, add = [], qtbot.addWidget

    def add_and_hold(widget, **options):
        held.append(widget)
        add(widget, **options)

    qtbot.addWidget = add_and_hold
    qtbot.waitUntil = partial(qtbot.waitUntil, timeout=1000 * _PATIENCE)
    qtbot.waitSignal = partial(qtbot.waitSignal, timeout=1000 * _PATIENCE)
    yield qtbot
    held.clear()


@pytest.fixture
def by_iterations(monkeypatch):
    """`by_iterations(module, name)` gives that search a count in place of its seconds, which a busy machine lacks."""

    def patch(module, name):
        search = getattr(module, name)

        def counted(*given, time_limit, **options):
            return search(*given, time_limit=None, iterations=3_000, **options)

        monkeypatch.setattr(module, name, counted)

    return patch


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
        qtbot.waitUntil(lambda: bool(boxes()))
        box = boxes()[0]
        text = f"{box.text()}\n{box.detailedText()}"
        box.done(0)
        return text

    return take


class User:
    """Keys go to whatever has the focus, as a real keyboard's do."""

    def press(self, *shortcuts):
        for shortcut in shortcuts:
            combination = QKeySequence(shortcut)[0]
            QTest.keyClick(self._target(), combination.key(), combination.keyboardModifiers())
            QApplication.processEvents()

    def type(self, text):
        for letter in text:
            QTest.keyClick(self._target(), {"\t": Qt.Key.Key_Tab, "\n": Qt.Key.Key_Return}.get(letter, letter))
            QApplication.processEvents()

    def click(self, widget, point=None, modifiers=Qt.KeyboardModifier.NoModifier):
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, modifiers, point or widget.rect().center())
        QApplication.processEvents()

    def click_item(self, view, index, modifiers=Qt.KeyboardModifier.NoModifier):
        view.scrollTo(index)
        self.click(view.viewport(), view.visualRect(index).center(), modifiers)

    def choose(self, box, text):
        """Opens a drop-down list, and picks an entry with the keys."""
        assert box.isVisible() and box.findText(text) >= 0
        self.click(box)
        for key in (Qt.Key.Key_Home, *[Qt.Key.Key_Down] * box.findText(text), Qt.Key.Key_Return):
            QTest.keyClick(box.view(), key)
        self.look_at(box.window())

    def will_answer(self, button):
        """Presses a button of the next question, which blocks until then."""

        def answer():
            box = QApplication.activeModalWidget()
            box.button(button).click()

        QTimer.singleShot(0, answer)

    def wait_for(self, condition):
        """Unlike qtbot's waits, a real event loop lets go of the GIL, so that a worker can run."""
        deadline = time.monotonic() + _PATIENCE
        while not condition():
            assert time.monotonic() < deadline
            loop = QEventLoop()
            QTimer.singleShot(10, loop.quit)
            loop.exec()

    def look_at(self, window):
        window.show()
        window.activateWindow()
        self.wait_for(lambda: QApplication.activeWindow() is window)

    @staticmethod
    def _target():
        return QApplication.activePopupWidget() or QApplication.focusWidget() or QApplication.activeWindow()


@pytest.fixture
def user(qapp):
    return User()


@pytest.fixture
def new_window(qtbot, user):
    """Makes main windows, which close at the end without asking about changes."""

    def leave_nothing_to_ask(window):
        window.runner.shutdown()
        window.document.undo_stack.setClean()

    def make():
        window = MainWindow()
        qtbot.addWidget(window, before_close_func=leave_nothing_to_ask)
        window.showNormal()
        window.resize(1280, 720)
        user.look_at(window)
        return window

    return make


@pytest.fixture
def main_window(new_window):
    return new_window()


@pytest.fixture
def station():
    """Two pumps in parallel and a valve, with a study, a plan and an up-to-date run."""
    plan = Plan("Today", (PlanRow(1.0, "P1", "Overhaul"), PlanRow(2.0, "V", "Replace")))
    study = Study("Year", "missions", required_reliability=0.8, missions=(Mission(100.0, 8.0),) * 3, plans=(plan,))
    project = Project(
        "Station",
        "h",
        "€",
        (
            Component("P1", subsystem="Pumps", shape=2.0, scale=1000.0, age=400.0),
            Component("P2", subsystem="Pumps", shape=2.5, scale=900.0, age=100.0),
            Component("V", subsystem="Valve", shape=1.5, scale=5000.0),
        ),
        (Action("*", "Replace", age_factor=0.0, cost=100.0), Action("P1", "Overhaul", age_factor=0.5, cost=30.0)),
    )
    run = Run(
        "Run 1", "auto", "feasible", replace(plan, name="Run 1"), 130, 0.9, fingerprint=project.fingerprint(study)
    )
    return project.with_study(replace(study, runs=(run,)))
