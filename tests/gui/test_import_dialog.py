from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QInputDialog

import selmaint_engine as sm
from selmaint_engine import files
from selmaint_engine.model import Action, Component, Crew, Event
from selmaint_gui.importing.dialog import ImportDialog
from selmaint_gui.shell.import_flow import import_register, import_work_orders


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path := tmp_path / "register.xlsx")
        return path

    return write


@pytest.fixture
def dialog_for(main_window, user, choose_file):
    def start(path, keys="Ctrl+I"):
        choose_file(path)
        user.look_at(main_window)
        user.press(keys)
        user.wait_for(lambda: not main_window.waiter.busy and main_window.findChildren(ImportDialog))
        user.look_at(dialog := main_window.findChildren(ImportDialog)[-1])
        return checked(user, dialog)

    return start


def checked(user, dialog):
    user.wait_for(lambda: dialog.summary.text() != "Checking…")
    return dialog


def choose(user, dialog, column, role):
    return pick(user, dialog, dialog.decisions.columns.boxes[column], role)


def answer(user, dialog, label):
    user.click(next(button for button in dialog.questions.buttons if button.text() == label))
    return checked(user, dialog)


def ages(window):
    return [(component.age, component.state) for component in window.document.project.components]


def test_fresh_ages_merge_in_one_click_and_one_undo_step(main_window, station, workbook, dialog_for, user):
    main_window.file.adopt(station)
    rows = [["Meter readings"], [], ["Tag", "Running hours", "Status"], ["v", 90, "up"], ["P1", 470, "down"]]
    dialog = dialog_for(workbook(Notes=[["Read me"]], March=rows))
    assert (dialog.sheet_box.currentText(), dialog.header_row.value()) == ("March", 3)
    assert dialog.summary.text().startswith("2 rows updated and 0 added")
    user.click(dialog.import_button)
    assert ages(main_window) == [(470, "failed"), (100, "working"), (90, "working")]
    main_window.document.undo_stack.undo()
    assert main_window.document.project == station


def test_a_complete_task_list_clears_the_tasks_that_it_lacks(main_window, station, workbook, dialog_for, user):
    tasks = tuple(Action(name, "Grease", age_factor=1.0, cost=5.0, current_interval=100.0) for name in ("P1", "P2"))
    main_window.file.adopt(replace(station, time_unit="hours", actions=(*station.actions, *tasks)))
    dialog = dialog_for(workbook(List=[["Tag", "Task", "Frequency"], ["P1", "Grease", "weekly"]]))
    [box] = [box for box in dialog.findChildren(QCheckBox) if box.isVisible() and "list is com" in box.text()]
    user.click(box)
    user.click(checked(user, dialog).import_button)
    assert [action.current_interval for action in main_window.document.project.actions[-2:]] == [168, None]


def test_a_doubtful_cell_stays_listed_after_the_import(main_window, station, workbook, dialog_for, user):
    main_window.file.adopt(station)
    user.click(dialog_for(workbook(March=[["Tag", "Age"], ["V", "8.750"]])).import_button)
    problems = main_window.workspace.problems
    [doubt] = problems.list.problems
    assert problems.isVisible() and "write 8750" in doubt.message
    assert (doubt.place.row, doubt.place.field) == (2, "age")


def test_a_mapping_is_remembered_for_columns_in_another_order(main_window, station, workbook, dialog_for, user):
    main_window.file.adopt(station)
    dialog = dialog_for(workbook(Export=[["Funktionsort", "Zähler"], ["P1", 500]]))
    assert not dialog.import_button.isEnabled()
    choose(user, dialog, "Funktionsort", "Component")
    choose(user, dialog, "Zähler", "Age")
    user.click(dialog.import_button)
    dialog = dialog_for(workbook(Export=[["April"], ["Zähler", "Funktionsort"], [600, "P2"]]))
    user.click(dialog.import_button)
    assert [age for age, _ in ages(main_window)] == [500, 600, 0]


def test_problems_are_marked_and_cancel_changes_nothing(main_window, station, workbook, dialog_for, user):
    main_window.file.adopt(station)
    dialog = dialog_for(workbook(Ages=[["Tag", "Age"], ["P1", 1], ["P2", "#REF!"], ["V", 2]]))
    assert "#REF!" in dialog.view.model().index(2, 1).data(Qt.ItemDataRole.ToolTipRole)
    user.click_item(dialog.problems, dialog.problems.model().index(0, 0))
    assert dialog.view.currentIndex().row() == 2
    user.press("Esc")
    assert main_window.document.project is station


def test_another_time_unit_cannot_be_imported(main_window, station, workbook, dialog_for):
    main_window.file.adopt(station)
    dialog = dialog_for(workbook(Ages=[["Tag", "Age (days)"], ["P1", 1]]))
    assert not dialog.import_button.isEnabled() and "days" in dialog.problems.problems[0].message


def test_replacing_says_how_many_rows_go(main_window, station, workbook, dialog_for, user):
    main_window.file.adopt(station)
    dialog = dialog_for(workbook(List=[["Tag", "beta", "eta"], ["P1", 3, 50]]))
    user.press("Alt+P")
    user.wait_for(lambda: "in the place of the project's 3" in dialog.summary.text())
    user.click(dialog.import_button)
    assert main_window.document.project.components == (Component("P1", shape=3.0, scale=50.0),)


def test_opening_a_workbook_in_its_own_layout_imports_sheet_by_sheet(main_window, workbook, dialog_for, user):
    path = workbook(
        Assets=[["Tag", "beta", "eta (h)"], ["Fan", 2, 900]],
        Tasks=[["Tag", "Task", "Age factor", "Price"], ["Fan", "Swap", 0, 75]],
    )
    dialog = dialog_for(path, "Ctrl+O")
    user.click(dialog.more_button)
    assert checked(user, dialog).table_box.currentText() == "Actions"
    user.click(dialog.import_button)
    project = main_window.document.project
    assert (project.time_unit, project.components) == ("h", (Component("Fan", shape=2.0, scale=900.0),))
    assert project.actions == (Action("Fan", "Swap", age_factor=0.0, cost=75.0),)
    assert main_window.isWindowModified()


def test_a_workbook_in_selmaints_layout_can_be_opened_whole(main_window, station, workbook, dialog_for, user, tmp_path):
    assert not dialog_for(workbook(Components=[["Tag", "Age"], ["P1", 1]])).whole_button.isVisible()
    user.press("Esc")
    files.save(station, path := tmp_path / "station.xlsx")
    user.click(dialog_for(path).whole_button)
    user.wait_for(lambda: main_window.has_project)
    assert main_window.document.project == files.load(path)


def pick(user, dialog, box, text):
    """Opens the list and clicks the entry."""
    box.showPopup()
    user.click_item(box.view(), box.model().index(box.findText(text), 0))
    if box.view().isVisible():
        user.press("Return")
    user.look_at(dialog)
    checked(user, dialog)
    assert box.currentText() == text
    return dialog


def opened(main_window, user):
    user.wait_for(lambda: not main_window.waiter.busy and main_window.findChildren(ImportDialog))
    user.look_at(dialog := main_window.findChildren(ImportDialog)[-1])
    return checked(user, dialog)


ORDERS = [
    ["Order", "Order Type", "Equipment", "Actual start", "Total act.costs", "System status"],
    [4001, "ZM01", "P1", "03/04/2024", 120, "TECO"],
    [4002, "ZM02", "p2", "05/06/2024", 900, "TECO"],
    [4003, "ZM09", "V", "07/06/2024", 10, "TECO"],
    [4004, "ZM01", "V", "08/06/2024", 10, "REL DLFL"],
    [4005, "ZM01", "Crane", "09/06/2024", 10, "TECO"],
]


def test_work_orders_are_mapped_by_value_and_next_months_add_no_duplicates(
    main_window, station, workbook, dialog_for, user
):
    main_window.file.adopt(station)
    dialog = dialog_for(workbook(IW39=ORDERS))
    assert dialog.table_box.currentText() == "Work orders" and not dialog.import_button.isEnabled()
    answer(user, dialog, "Day first")
    pick(user, dialog, dialog.decisions.codes.boxes["ZM01"], "Failure")
    pick(user, dialog, dialog.decisions.codes.boxes["ZM02"], "Failure, then Replace")
    assert not dialog.import_button.isEnabled()
    user.click(dialog.decisions.ignore_button)
    assert checked(user, dialog).summary.text().startswith("3 events added (2 failures)")
    dialog.options.records_begin.setFocus()
    user.press("Ctrl+A")
    user.type("2024-01-01")
    user.click(checked(user, dialog).import_button)
    project = main_window.document.project
    assert project.history == (
        Event("P1", "failure", datetime(2024, 4, 3), cost=120, reference="4001"),
        Event("P2", "failure", datetime(2024, 6, 5), reference="4002"),
        Event("P2", "Replace", datetime(2024, 6, 5), cost=900, reference="4002"),
    )
    assert (project.records_begin, project.today) == (datetime(2024, 1, 1), datetime(2024, 6, 9))
    assert any("Crane (1)" in problem.message for problem in main_window.workspace.problems.list.problems)

    dialog = dialog_for(workbook(IW39=[ORDERS[0], *ORDERS[2:], [4006, "ZM01", "V", "25/07/2024", 5, "TECO"]]))
    assert dialog.summary.text().startswith("1 event added (1 failure), 2 already in the history")
    user.click(dialog.import_button)
    assert len(main_window.document.project.history) == 4
    for _ in range(2):
        main_window.document.undo_stack.undo()
    assert main_window.document.project == station


def test_a_register_and_its_orders_come_in_with_no_typing(main_window, workbook, user, tmp_path):
    register = [
        ["Asset no", "Train", "Duty", "Commissioned", "Overhaul cost (€)", "Overhaul hours", "Renewal hours", "Trade"],
        ["F1", "Fans", "1oo2", datetime(2019, 3, 1), 600, 16, 20, "Mech"],
        ["F2", "Fans", "1oo2", datetime(2020, 3, 1), 650, 16, None, "Mech"],
    ]
    done = []
    main_window.show()
    import_register(main_window, workbook(Assets=register), lambda: done.append("register"))
    user.click(opened(main_window, user).import_button)
    project = main_window.document.project
    assert project.components == tuple(Component(name, subsystem="Fans", needed=1) for name in ("F1", "F2"))
    assert project.actions == (
        Action("F1", "Overhaul", age_factor=0.3, cost=600, duration=16, crew="Mech", placeholder_age_factor=0.3),
        Action("F2", "Overhaul", age_factor=0.3, cost=650, duration=16, crew="Mech", placeholder_age_factor=0.3),
        Action("F1", "Renewal", age_factor=0, cost=1, duration=20, crew="Mech", placeholder_cost=1),
    )
    assert (project.time_unit, project.currency, project.crews) == ("hours", "€", (Crew("Mech", 1),))
    assert any("assumed to be 0.3" in problem.message for problem in main_window.workspace.problems.list.problems)

    (path := tmp_path / "log.csv").write_text("Date;Asset;What\n31.12.2023;F1;Breakdown\n02.01.2024;F1;replaced\n")
    user.wait_for(lambda: not main_window.findChildren(ImportDialog))
    import_work_orders(main_window, path, lambda: done.append("orders"))
    user.click(opened(main_window, user).import_button)
    events = [event.event for event in main_window.document.project.history]
    assert (events, done) == (["installed", "installed", "failure", "Renewal"], ["register", "orders"])
    assert main_window.document.undo_stack.count() == 2


def test_an_action_is_made_of_columns_by_hand_and_remembered(
    main_window, station, workbook, dialog_for, user, monkeypatch
):
    main_window.file.adopt(station)
    dialog = dialog_for(workbook(Prices=[["Tag", "K1"], ["V", 75]]))
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("Repack", True))
    dialog.decisions.columns.boxes["K1"].setFocus()
    user.press("End")
    assert checked(user, dialog).decisions.columns.boxes["K1"].currentText() == "Repack cost"
    dialog.decisions.factors["Repack"].setFocus()
    user.type("0.5")
    user.click(checked(user, dialog).import_button)
    assert main_window.document.project.actions[-1] == Action("V", "Repack", age_factor=0.5, cost=75)
    user.click(dialog_for(workbook(Prices=[["K1", "Tag"], [80, "V"]])).import_button)
    assert main_window.document.project.actions[2:] == (Action("V", "Repack", age_factor=0.5, cost=80),)


def test_a_legend_and_a_quantity_are_settled_in_the_dialog(main_window, station, workbook, dialog_for, user):
    main_window.file.adopt(station)
    dialog = dialog_for(workbook(List=[["Tag", "State (1 = red)", "Qty"], ["P1", 1, 2], ["P2", 0, 2]]))
    choose(user, dialog, "State (1 = red)", "Failed")
    assert not dialog.import_button.isEnabled()
    assert "1 working and 1 down: P1" in answer(user, dialog, "Leave it out").summary.text()
    user.click(dialog.import_button)
    assert [state for _, state in ages(main_window)] == ["failed", "working", "working"]


def test_each_list_of_the_account_opens_and_the_recipe_serves_the_command_line(
    main_window, workbook, dialog_for, user, choose_file, tmp_path
):
    dialog = answer(user, dialog_for(path := workbook(IW39=ORDERS)), "Day first")
    pick(user, dialog, dialog.decisions.codes.boxes["ZM01"], "Failure")
    user.click(dialog.decisions.ignore_button)
    account = checked(user, dialog).account
    lines = [
        [account.topLevelItem(n).text(column).strip() for column in range(3)]
        for n in range(account.topLevelItemCount())
    ]
    assert lines == [
        ["All rows", "5", "1,050"],
        ["Used", "2", "130"],
        ["Left out: order type ignored", "2", "910"],
        ["Left out: cancelled", "1", "10"],
    ]
    user.click_item(account, account.model().index(3, 0))
    shown = dialog.view.model()
    assert [shown.index(row, 0).data() for row in range(shown.rowCount())] == ["Order", "4004"]
    assert shown.headerData(1, Qt.Orientation.Vertical) == 5

    choose_file(recipe := tmp_path / "recipe.json")
    dialog.recipe_button.menu().actions()[1].trigger()
    assert sm.import_file(path, recipe=sm.Recipe.load(recipe)).project == dialog.outcome.project
    dialog.recipe_button.menu().actions()[3].trigger()
    assert len(checked(user, dialog).questions.questions) == 2
    dialog.recipe_button.menu().actions()[2].trigger()
    assert checked(user, dialog).import_button.isEnabled()
