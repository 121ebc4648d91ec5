import openpyxl
import pytest
from PySide6.QtCore import Qt

from selmaint_engine import files
from selmaint_engine.model import Action, Component
from selmaint_gui.importing.dialog import ImportDialog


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


def choose(user, dialog, field, letter):
    dialog.form.boxes[field].setFocus()
    user.type(letter)
    checked(user, dialog)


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
    choose(user, dialog, "name", "A")
    choose(user, dialog, "age", "B")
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
