from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from selmaint_engine.model import Component, Mission, PlanRow, Project
from selmaint_gui.core.document import Document
from selmaint_gui.tables import ActionsTable, ComponentsTable, MissionsTable, PlanTable
from selmaint_gui.tables.standard_actions import StandardActionsDialog
from selmaint_gui.tables.study_sources import PlanSource

SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def document(station):
    return Document(station)


@pytest.fixture
def show(qtbot, user, document):
    def show(kind):
        qtbot.addWidget(table := kind(document))
        table.resize(1000, 400)
        user.look_at(table)
        table.setFocus()
        return table

    return show


def cell(table, line, field):
    return table.model.index(line, [column.field for column in table.model.columns].index(field))


def column(table, field):
    return [cell(table, line, field).data() for line in range(len(table.model.numbers))]


def test_rows_are_typed_as_in_a_spreadsheet(show, user, document):
    document.open(Project())
    table = show(ComponentsTable)
    user.click_item(table.view, cell(table, 0, "name"))
    user.type("P10\tPumps\tweibull\t2,5\t800\nP1\tPumps\te\t\t1e3\n")
    assert document.project.components == (
        Component("P10", subsystem="Pumps", shape=2.5, scale=800.0),
        Component("P1", subsystem="Pumps", distribution="exponential", scale=1000.0),
    )


def test_columns_appear_in_groups_when_they_are_wanted(show, user, document):
    table = show(ComponentsTable)
    table.resize(1400, 400)

    def shown():
        return {c.field for n, c in enumerate(table.model.columns) if not table.view.isColumnHidden(n)}

    usual = shown()
    assert usual.isdisjoint({"part_of", "standby", "repair_time"})
    table.columns_menu.popup(table.mapToGlobal(table.rect().center()))
    standby = next(action for action in table.columns_menu.actions() if action.text() == "Standby")
    user.click(table.columns_menu, table.columns_menu.actionGeometry(standby).center())
    assert shown() - usual == {"standby", "start_failure"}
    document.open(document.project.with_study(replace(document.project.studies[0], repairs="in service")))
    assert shown() - usual == {"repair_time", "downtime_cost"}


def test_a_choice_from_the_list_is_entered_at_once(show, user, document, qtbot):
    table = show(ComponentsTable)
    user.click_item(table.view, cell(table, 0, "state"))
    user.press("F2", "F4")
    box = table.view.findChild(QComboBox)
    qtbot.keyClick(box.view(), Qt.Key.Key_Down)
    qtbot.keyClick(box.view(), Qt.Key.Key_Return)
    assert document.project.components[0].failed


def test_a_typed_name_is_not_completed_into_another(show, user, document):
    table = show(ActionsTable)
    user.click_item(table.view, cell(table, 2, "component"))
    user.type("P\tOver\t")
    assert (document.project.actions[2].component, document.project.actions[2].name) == ("P", "Over")


def test_a_bad_cell_keeps_its_text_and_says_why(show, user, document):
    table = show(ComponentsTable)
    user.click_item(table.view, scale := cell(table, 0, "scale"))
    user.type("1,234\n")
    user.press("Up")
    user.wait_for(lambda: "may mean 1.234 or 1234" in table.hint.text())
    assert scale.data() == "1,234"
    assert "may mean" in scale.data(Qt.ItemDataRole.ToolTipRole)
    user.type("1234\n")
    assert document.project.components[0].scale == 1234 and not document.problems


def test_opening_an_editor_loses_no_digits(show, user, document, station):
    document.open(project := replace(station, components=(Component("A", shape=2 / 3, scale=1.0),)))
    table = show(ComponentsTable)
    user.click_item(table.view, cell(table, 0, "shape"))
    user.press("F2", "Return")
    assert document.project is project


def test_renaming_a_component_carries_through(show, user, document, station):
    document.open(replace(station, diagram=station.structure))
    table = show(ComponentsTable)
    user.click_item(table.view, cell(table, 0, "name"))
    user.type("Main\t")
    project = document.project
    assert project.actions[1].component == project.studies[0].plans[0].rows[0].component == "Main"
    assert "Main" in project.diagram.blocks and not document.problems
    assert document.selection == ("Main",)


def test_a_taken_name_is_marked_and_loses_nothing(show, user, document):
    table = show(ComponentsTable)
    user.click_item(table.view, name := cell(table, 0, "name"))
    user.type("P2\n")
    assert name.data() == "P2"
    assert [problem.message for problem in document.problems] == ['The name "P2" is taken. Choose another.']
    user.press("Up")
    user.type("P3\n")
    assert document.project.actions[1].component == "P3" and not document.problems


def test_renaming_an_action_carries_through_plans(show, user, document):
    table = show(ActionsTable)
    user.click_item(table.view, cell(table, 0, "name"))
    user.type("Swap\t")
    study = document.project.studies[0]
    assert [row.action for row in study.plans[0].rows] == [row.action for row in study.runs[0].plan.rows]
    assert [row.action for row in study.plans[0].rows] == ["Overhaul", "Swap"]
    assert study.runs[0].fingerprint == document.project.fingerprint(study)
    user.click_item(table.view, cell(table, 1, "name"))
    user.type("Swap\t")
    study = document.project.studies[0]
    assert study.runs[0].fingerprint != document.project.fingerprint(study), "P1 has lost the shared action"


def test_a_toolbar_command_does_not_move_typing_to_another_row(show, user, document):
    table = show(ComponentsTable)
    user.click_item(table.view, cell(table, 0, "age"))
    user.type("55")
    user.click(table.toolbar.widgetForAction(table.view.delete_action))
    assert [(c.name, c.age) for c in document.project.components] == [("P2", 100), ("V", 0)]
    user.type("66")
    document.undo_stack.undo()
    user.press("Return")
    assert [c.age for c in document.project.components] == [55, 100, 0]


def test_insert_duplicate_fill_down_and_delete(show, user, document):
    table = show(ComponentsTable)
    user.click_item(table.view, cell(table, 1, "shape"))
    user.press("Ctrl+Shift+D")
    assert column(table, "name") == ["P1", "P2", "P3", "V"]
    user.press("Ins")
    assert column(table, "name") == ["P1", "P2", "C5", "P3", "V"]
    user.click_item(table.view, cell(table, 0, "shape"))
    user.click_item(table.view, cell(table, 2, "scale"), SHIFT)
    user.press("Ctrl+D")
    assert [(c.shape, c.scale) for c in document.project.components[:4]] == [(2, 1000)] * 3 + [(2.5, 900)]
    user.press("Del")
    assert column(table, "scale") == ["", "", "", "900", "5000"]
    user.press("Ctrl+-")
    assert column(table, "name") == ["P3", "V"]
    assert [action.component for action in document.project.actions] == ["*"]
    assert document.undo_stack.count() == 5


def test_sorting_and_filtering_edit_the_right_row_and_keep_the_order(show, user, document):
    table = show(ComponentsTable)
    header = table.view.horizontalHeader()
    user.click(header.viewport(), table.view.visualRect(cell(table, 0, "scale")).center())
    assert column(table, "name") == ["P2", "P1", "V"]
    user.press("Ctrl+F")
    user.type("pumps\n")
    assert column(table, "name") == ["P2", "P1"]
    user.click_item(table.view, cell(table, 0, "scale"))
    user.type("7000\n")
    assert column(table, "name") == ["P2", "P1"]
    assert [(c.name, c.scale) for c in document.project.components] == [("P1", 1000), ("P2", 7000), ("V", 5000)]


def test_headings_have_units_and_rare_columns_appear_when_used(show, document, station):
    table = show(ComponentsTable)
    assert table.model.headerData(cell(table, 0, "scale").column(), Qt.Orientation.Horizontal) == "Scale\n(h)"
    assert table.view.isColumnHidden(capacity := cell(table, 0, "capacity").column())
    document.edit("Edit", replace(station, components=(Component("A", capacity=3.0),)))
    assert not table.view.isColumnHidden(capacity)


def test_selection_follows_both_ways(show, user, document):
    table = show(ComponentsTable)
    user.click_item(table.view, cell(table, 1, "age"))
    assert document.selection == ("P2",)
    document.select(["P1", "V"])
    assert table.view.selected_numbers() == [0, 2]
    table.view.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    assert sorted(table.view.selected_numbers()) == [0, 2]


def test_standard_actions_go_to_the_selected_components_in_one_step(show, user, document):
    table = show(ComponentsTable)
    document.select(["P1", "P2"])
    user.click(table.toolbar.widgetForAction(table.standard_action))
    user.look_at(dialog := table.findChild(StandardActionsDialog))
    user.type("12")
    user.click(dialog.buttons.buttons()[0])
    actions = {(action.component, action.name): action.cost for action in document.project.actions}
    assert actions["P1", "Service"] == actions["P2", "Service"] == 12
    assert actions["P1", "Overhaul"] == 30 and ("V", "Service") not in actions
    assert document.undo_stack.count() == 1 and not document.problems


def test_a_new_mission_starts_as_the_last(show, user, document):
    table = show(MissionsTable)
    table.set_study("Year")
    user.click_item(table.view, cell(table, 3, "required_reliability"))
    user.type("95 %\n")
    assert document.project.studies[0].missions[3] == Mission(100.0, 8.0, 0.95)


def test_a_plan_can_be_edited_and_a_run_cannot(show, user, document):
    table = show(PlanTable)
    table.model.set_source(PlanSource("Year", "Today"))
    user.click_item(table.view, cell(table, 0, "locked"))
    user.press("Space")
    assert document.project.studies[0].plans[0].rows[0] == PlanRow(1.0, "P1", "Overhaul", locked=True)
    table.model.set_source(PlanSource("Year", "Run 1"))
    user.press("Space", "Del", "Ctrl+-")
    assert table.model.rowCount() == 2 and document.undo_stack.count() == 1
