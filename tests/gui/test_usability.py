"""What a first look at the window turns up: keys that do nothing, controls off the screen, and misleading words."""

from collections import Counter
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QTableView, QWidget

from selmaint_engine.files.parsing.cells import with_cell
from selmaint_engine.model import Mission, Study
from selmaint_engine.model.columns import MISSIONS, STUDIES
from selmaint_gui.core.reasons import problems_of
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item

TABS = ("Result", "What-if", "Compare", "Trade-off", "Why", "Verify")


def visit_tabs(window, user):
    window.go_to(Item("study", "Year"))
    for title in TABS:
        tab = window.workspace.study_page.open_view(title)
        window.workspace.study_page.refresh()
        user.wait_for(lambda: not window.runner.busy)
        QApplication.processEvents()
        yield tab


def test_no_key_has_two_commands_with_the_bindings_of_x11(new_window, user, station, monkeypatch):
    usual, delete = QKeySequence.keyBindings, QKeySequence.StandardKey.Delete
    monkeypatch.setattr(
        QKeySequence, "keyBindings", lambda key: usual(key) + [QKeySequence("Ctrl+D")] * (key == delete)
    )
    window = new_window()
    window.file.adopt(station)
    for item in (items.DIAGRAM, items.COMPONENTS, items.ACTIONS):
        window.go_to(item)
    for widget in window.findChildren(QWidget):
        keys = Counter(key for action in widget.actions() for key in {key.toString() for key in action.shortcuts()})
        assert [key for key, count in keys.items() if count > 1] == []


def test_tab_goes_from_the_bar_into_each_tab(main_window, user, station):
    main_window.file.adopt(station)
    for tab in visit_tabs(main_window, user):
        page = main_window.workspace.study_page
        page.tabs.tabBar().setFocus()
        user.press("Tab")
        if page.view_choice.isVisible():
            assert page.view_choice.hasFocus()
            user.press("Tab")
        assert tab.isAncestorOf(QApplication.focusWidget())


def controls(window):
    return [
        widget
        for widget in window.findChildren(QWidget)
        if widget.isVisible()
        and widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value
        and widget.focusProxy() is None
    ]


@pytest.mark.parametrize("key", ["Tab", "Shift+Backtab"])
def test_tab_reaches_every_control_and_comes_round(main_window, user, station, key):
    def go_round():
        main_window.workspace.tree.setFocus()
        visited = []
        while (focused := QApplication.focusWidget()) not in visited:
            visited.append(focused)
            keeps_tab = isinstance(focused, QTableView) and focused.tabKeyNavigation()
            user.press(f"Ctrl+{key}" if keeps_tab else key)
        assert focused is main_window.workspace.tree
        assert [w.accessibleName() or w for w in controls(main_window) if w.isEnabled() and w not in visited] == []

    main_window.file.adopt(station)
    main_window.document.select(["P1"])
    for item in (items.DIAGRAM, items.COMPONENTS, items.ACTIONS, items.STUDIES):
        main_window.go_to(item)
        QApplication.processEvents()
        go_round()
    for _ in visit_tabs(main_window, user):
        main_window.workspace.study_page.headline.longer.show()
        go_round()


def test_every_control_has_a_name(main_window, user, station):
    def unnamed():
        return [
            widget
            for widget in controls(main_window)
            if not (widget.accessibleName() or (isinstance(widget, QAbstractButton) and widget.text()))
        ]

    assert unnamed() == []
    main_window.file.adopt(station)
    main_window.document.select(["P1"])
    for item in (items.DIAGRAM, items.COMPONENTS, items.ACTIONS, items.STUDIES):
        main_window.go_to(item)
        assert unnamed() == []
    for _ in visit_tabs(main_window, user):
        assert unnamed() == []


def test_tabs_leave_the_side_panes_their_room_on_a_small_screen(main_window, user, station):
    main_window.resize(960, 520)  # a full HD screen at 200 %
    main_window.file.adopt(station)
    for _ in visit_tabs(main_window, user):
        assert main_window.width() == 960
        assert main_window.workspace.outline.width() > 160 and main_window.workspace.properties.width() > 230


@pytest.mark.parametrize("command", ["fit_life_data", "run_all"])
def test_a_dialog_opens_within_the_screen(main_window, station, command):
    main_window.file.adopt(station)
    getattr(main_window, command)()
    (dialog,) = (dialog for dialog in main_window.findChildren(QDialog) if dialog.isVisible())
    room = dialog.screen().availableSize()
    assert dialog.width() <= max(room.width(), dialog.minimumWidth()) and dialog.height() <= room.height()


def test_a_plan_with_no_work_shows_its_lines_to_click(main_window, station):
    study = Study("Stop", "next-break", required_reliability=0.5, missions=(Mission(100.0),))
    main_window.file.adopt(replace(station, studies=(study,), actions=()))
    page = main_window.workspace.study_page
    tab = page.tabs.open("What-if")
    page.refresh()
    assert tab.schedule.y_axis.opacity() == 1 and "Add some under Actions" in page.headline.text()


def test_escape_clears_a_cut_set_as_soon_as_it_is_shown(main_window, user, station):
    main_window.file.adopt(station)
    why = main_window.workspace.study_page.tabs.open("Why")
    user.wait_for(why.show_button.isEnabled)
    user.click(why.show_button)
    message = main_window.workspace.diagram_page.message
    assert "Ringed" in message.text()
    user.press("Esc")
    assert "Ringed" not in message.text()


def test_another_project_opens_on_its_result(main_window, station):
    main_window.file.adopt(station)
    page = main_window.workspace.study_page
    page.tabs.open("Verify")
    main_window.file.adopt(replace(station, name="Other"))
    assert page.tabs.current is page.overview


def test_an_unread_cell_has_one_problem_with_the_parsers_reason(main_window, station):
    study = station.studies[0]
    mission = with_cell(MISSIONS, study.missions[0], MISSIONS.by_field["required_reliability"], "80")
    for edited in (
        replace(study, missions=(*study.missions, mission)),
        with_cell(STUDIES, study, STUDIES.by_field["required_reliability"], "80"),
    ):
        (problem,) = problems_of(station.with_study(edited))
        assert "percent sign" in problem.message
    main_window.file.adopt(station.with_study(edited))
    main_window.workspace.study_page.refresh()
    assert "percent sign" in main_window.workspace.study_page.headline.text()


def test_a_periodic_study_speaks_of_availability_in_its_tabs(main_window, user, station):
    main_window.file.adopt(
        replace(station, studies=(Study("Year", "periodic", required_reliability=0.5, horizon=500.0),))
    )
    result, _, compare, *_ = visit_tabs(main_window, user)
    assert result.reliability.title == compare.plot.title == "System availability"
