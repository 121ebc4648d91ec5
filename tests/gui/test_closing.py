"""Giving up a project during a search, and leaving a table by the keyboard."""

import pytest
from PySide6.QtWidgets import QApplication, QDialog, QMessageBox

from selmaint_engine import files
from selmaint_gui.core.paths import resource
from selmaint_gui.life_data.grid import LifeGrid

Button = QMessageBox.StandardButton


@pytest.fixture
def searching(main_window, user):
    main_window.file.adopt(files.load(resource("examples", "multi-mission.selmaint")))
    user.press("F5")
    assert main_window.runner.busy and not main_window.file.modified
    return main_window


@pytest.mark.parametrize("give_up", [lambda w: w.close(), lambda w: w.close_project(), lambda w: w.file.new()])
def test_cancel_lets_the_search_go_on(searching, user, give_up):
    project = searching.document.project
    user.will_answer(Button.Cancel)
    give_up(searching)
    assert searching.isVisible() and searching.runner.busy and searching.document.project is project
    searching.runner.shutdown()


@pytest.mark.parametrize("keys", ["Ctrl+Tab", "Meta+Tab", "Meta+Shift+Backtab"])
def test_control_tab_leaves_a_table_as_each_platform_reports_it(main_window, station, user, keys):
    main_window.file.adopt(station)
    user.press("Ctrl+2", "Tab")
    view = main_window.workspace.components_page.view
    assert QApplication.focusWidget() is view
    user.press(keys)
    assert QApplication.focusWidget() is not view


def test_control_tab_leaves_the_life_data_as_macos_reports_it(main_window, station, user):
    main_window.file.adopt(station)
    main_window.commands.fit.trigger()
    user.look_at(dialog := next(each for each in main_window.findChildren(QDialog) if each.isVisible()))
    grid = dialog.findChild(LifeGrid)
    assert QApplication.focusWidget() is grid
    user.press("Meta+Tab")
    assert QApplication.focusWidget() is not grid
