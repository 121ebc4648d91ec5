import errno
import os
import subprocess
import sys
import threading
import time
from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMessageBox

from selmaint_engine import files
from selmaint_gui.shell import crash
from selmaint_gui.storage import recent
from selmaint_gui.storage.autosave import orphans
from tests.engine.file_samples import write

Button = QMessageBox.StandardButton


@pytest.fixture
def saved(station, tmp_path):
    files.save(station, path := tmp_path / "R&D station.selmaint")
    return path


@pytest.fixture
def window(main_window, user, saved):
    main_window.file.open(saved)
    user.wait_for(lambda: main_window.has_project)
    return main_window


def rename(window, name="Changed"):
    window.document.edit("Rename", replace(window.document.project, name=name))


def test_the_title_marks_changes_until_they_are_saved_or_undone(window, user, saved):
    assert window.windowTitle().startswith(saved.name) and not window.isWindowModified()
    rename(window)
    assert window.isWindowModified()
    user.press("Ctrl+Z")
    assert not window.isWindowModified()
    user.press("Ctrl+Y", "Ctrl+S")
    assert not window.isWindowModified() and files.load(saved).name == "Changed"


def test_saving_takes_what_is_still_being_typed(window, user, saved):
    user.press("Ctrl+2")
    window.workspace.components_page.show_cell(0, "age")
    user.type("77")
    user.press("Ctrl+S")
    assert files.load(saved).components[0].age == 77


@pytest.mark.parametrize(
    ("answer", "closes", "name"),
    [(Button.Cancel, False, "Station"), (Button.Discard, True, "Station"), (Button.Save, True, "Changed")],
)
def test_closing_asks_about_changes(window, user, saved, answer, closes, name):
    rename(window)
    window.autosave.save_now()
    user.will_answer(answer)
    assert window.close() == closes
    assert files.load(saved).name == name
    assert window.autosave.copy.exists() != closes


def test_a_failed_save_says_why_and_keeps_the_window_and_the_old_file(window, user, saved, take_message, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    rename(window)
    monkeypatch.setattr(os, "fsync", full)
    user.will_answer(Button.Save)
    assert not window.close()
    assert "disk is full" in take_message()
    assert window.isWindowModified() and files.load(saved).name == "Station"


def test_an_opened_workbook_is_never_written_over(main_window, user, station, tmp_path, choose_file):
    files.save(station, workbook := tmp_path / "plant.xlsx")
    before = workbook.read_bytes()
    choose_file(workbook)
    user.press("Ctrl+O")
    user.wait_for(lambda: main_window.has_project)
    choose_file(tmp_path / "plant")
    user.press("Ctrl+S")
    assert workbook.read_bytes() == before
    assert files.load(tmp_path / "plant.selmaint").components == station.components


def test_a_file_that_cannot_be_read_leaves_the_project(window, user, station, tmp_path, take_message):
    (path := tmp_path / "cut.xlsx").write_bytes(b"PK\x03\x04 and no more")
    window.file.open(path)
    user.wait_for(lambda: not window.waiter.busy)
    assert "damaged or cut short" in take_message()
    assert window.document.project == station


def test_what_the_reader_ignored_is_listed(main_window, user, tmp_path):
    (path := tmp_path / "plant.csv").write_text("Component,Shape,Scale,Agee\nA,2,100,5\n")
    main_window.file.open(path)
    user.wait_for(lambda: main_window.has_project)
    pane = main_window.workspace.problems
    assert pane.isVisible() and '"Agee" was not read' in pane.list.problems[0].message


def test_loading_shows_progress_off_the_window_thread_and_can_be_cancelled(window, user, saved, station, monkeypatch):
    threads = []

    def endless(_, on_progress, **options):
        threads.append(threading.current_thread())
        while True:
            on_progress(0.25)
            time.sleep(0.01)

    monkeypatch.setattr(files, "open_file", endless)
    window.file.open(saved)
    user.wait_for(lambda: window.waiter.dialog.isVisible() and window.waiter.bar.value() == 250)
    user.look_at(window.waiter.dialog)
    user.press("Esc")
    user.wait_for(lambda: not window.waiter.busy)
    assert threads != [threading.main_thread()] and window.document.project == station


def test_recent_files_open_from_the_welcome_page_and_missing_ones_drop_out(window, user, saved, take_message):
    window.close_project()
    user.click(window.welcome.recent_buttons[0])
    user.wait_for(lambda: window.has_project)
    window.close_project()
    saved.unlink()
    user.click(window.welcome.recent_buttons[0])
    user.wait_for(lambda: not window.waiter.busy)
    assert "does not exist" in take_message() and not recent.recent_files()


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent:DeprecationWarning")
def test_a_dropped_file_opens(main_window, user, saved, station):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(saved)])
    how = (Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(main_window, QDragEnterEvent(QPoint(9, 9), *how))
    QApplication.sendEvent(main_window, QDropEvent(QPointF(9, 9), *how))
    user.wait_for(lambda: main_window.has_project)
    assert main_window.document.project == station


def test_the_layout_is_remembered(window, user, new_window, station):
    window.resize(760, 560)
    user.press("F9")
    window.close()
    again = type(window)()
    again.file.adopt(station)
    assert again.size() == window.size() and again.workspace.properties.isHidden()
    again.close()
    again.deleteLater()


KILLED = """
import dataclasses, pathlib, sys
from PySide6.QtWidgets import QApplication, QWidget
from selmaint_engine import files
from selmaint_gui.core.document import Document
from selmaint_gui.storage.autosave import Autosave
from selmaint_gui.storage.project_file import ProjectFile

application, owner, document, path = QApplication(), QWidget(), Document(), pathlib.Path(sys.argv[1])
file = ProjectFile(document, None, None, owner)
autosave = Autosave(document, file)
autosave.timer.setInterval(10)
autosave.runner.busy_changed.connect(lambda busy: busy or print("saved", flush=True))
file.adopt(files.load(path), path)
document.edit("Rename", dataclasses.replace(document.project, name="Unsaved"))
application.exec()
"""


def test_the_work_of_a_killed_process_is_recovered(new_window, user, saved):
    with subprocess.Popen([sys.executable, "-c", KILLED, str(saved)], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "saved\n"
            assert not orphans(), "a running window's copy is its own"
        finally:
            process.kill()
    window = new_window()
    assert saved.name in window.recovery.label.text()
    user.click(window.recovery.restore_button)
    user.wait_for(lambda: window.has_project)
    assert window.document.project.name == "Unsaved" and window.isWindowModified()
    assert not orphans() and not window.recovery.isVisible()
    user.press("Ctrl+S")
    assert files.load(saved).name == "Unsaved" and not window.autosave.copy.exists()


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_exception_is_logged_autosaved_and_shown(window, user, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(crash._log, "handlers", [])
    crash.install(window, window.autosave.save_now)
    rename(window)
    window.commands.stop.toggled.connect(lambda: 1 / 0)
    window.commands.stop.toggled.emit(True)
    user.wait_for(lambda: window.findChild(crash.CrashDialog))
    user.click(window.findChild(crash.CrashDialog).copy_button)
    crash._log.handlers[0].close()
    assert "ZeroDivisionError" in QApplication.clipboard().text()
    assert "ZeroDivisionError" in crash.log_path().read_text()
    assert files.load(window.autosave.copy).name == "Changed"


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("export_model", "a.xlsx"),
        ("export_template", "a.xlsx"),
        ("export_diagram", "a.svg"),
        ("export_plan", "a.xlsx"),
        ("export_report", "a.pdf"),
    ],
)
def test_each_export_writes_its_file_or_says_why_not(window, user, tmp_path, choose_file, take_message, command, name):
    def export(path):
        choose_file(path)
        getattr(window.commands, command).trigger()
        user.wait_for(lambda: not window.waiter.busy and not window.runner.busy)

    export(tmp_path / "nowhere" / name)
    assert "folder does not exist" in take_message()
    export(path := tmp_path / name)
    assert path.stat().st_size > 1000 and window.status.label.text() == f"Exported {path}"


def test_the_window_offers_to_read_the_columns_of_format_3_in_an_older_workbook(main_window, user, tmp_path):
    main_window.file.open(write(tmp_path / "old.xlsx", Components_G1="Repair time", Components_G2=24))
    user.wait_for(main_window.newer_bar.isVisible)
    assert "Repair time" in main_window.newer_bar.label.text()
    assert main_window.document.project.components[0].repair_time == 0
    user.click(main_window.newer_bar.read_button)
    user.wait_for(lambda: main_window.document.project.components[0].repair_time == 24)
    assert not main_window.newer_bar.isVisible()
