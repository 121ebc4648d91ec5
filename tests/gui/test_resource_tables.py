"""History, Crews and Parts, and the columns that go with them."""

import math
from dataclasses import replace
from datetime import datetime

import pytest
from PySide6.QtWidgets import QApplication

from selmaint_engine import load
from selmaint_engine.model import Action, Crew, Event, Part, Project
from selmaint_engine.model.history import has_changed, marked_as_applied
from selmaint_gui.core import document, tolerances
from selmaint_gui.outline import items
from selmaint_gui.storage import recent
from selmaint_gui.tables.standard_actions import STANDARD

RECORDS = (
    Event("P1", "installed", datetime(2020, 1, 5)),
    Event("P1", "overhaul", datetime(2022, 3, 1), reference="WO-10"),
    Event("P2", "installed", datetime(2019, 6, 1)),
    Event("P2", "Replace", datetime(2023, 4, 2), reference="WO-9"),
)


@pytest.fixture
def plant(station):
    replacement, overhaul = station.actions
    project = replace(
        station,
        actions=(replace(replacement, crew="Fitters", people=2, part="Seal"), overhaul),
        crews=(Crew("Fitters", 3, 50.0),),
        parts=(Part("Seal", 4),),
        history=RECORDS,
    )
    study = project.studies[0]
    run = replace(study.runs[0], fingerprint=project.fingerprint(study))
    return marked_as_applied(project.with_study(replace(study, runs=(run,))), datetime(2024, 1, 1))


@pytest.fixture
def open_table(main_window):
    def open_table(project, item):
        # Opening the project itself would first build the page of its study, which is slow.
        main_window.file.adopt(Project())
        main_window.go_to(item)
        main_window.document.edit("Load", project)
        QApplication.processEvents()
        return main_window.workspace.page

    return open_table


def cell(table, line, field):
    return table.model.index(line, [column.field for column in table.model.columns].index(field))


def shown_fields(table):
    return [table.model.columns[section].field for section in table.view.sections()]


def retype(user, table, line, field, text):
    user.click_item(table.view, cell(table, line, field))
    user.type(text + "\n")
    return table.document.project


def delete_row(user, table, line):
    user.click_item(table.view, table.model.index(line, 0))
    user.press("Ctrl+-")
    return table.document.project


def is_current(project):
    return project.studies[0].runs[0].fingerprint == project.fingerprint(project.studies[0])


def test_crews_stay_out_of_sight_until_they_are_added(main_window, open_table, station, user):
    space = main_window.workspace
    assert "crew" not in shown_fields(open_table(station, items.ACTIONS))
    assert not space.tree.nodes.keys() & items.OPTIONAL_TABLES.keys()
    menu = space.add_table_button.menu()
    menu.popup(space.mapToGlobal(space.rect().center()))
    user.click(menu, menu.actionGeometry(menu.actions()[1]).center())
    assert space.item == items.CREWS
    assert items.CREWS in space.tree.nodes

    user.look_at(main_window)
    table = main_window.show_crews()
    user.click_item(table.view, cell(table, 0, "name"))
    user.type("Fitters\t3\t50\n")
    user.click(table.toolbar.widgetForAction(table.assign_action))
    user.type("Fitters\t2\n")
    project = main_window.document.project
    assert project.crews == (Crew("Fitters", 3, 50.0),)
    assert (project.actions[0].crew, project.actions[0].people) == ("Fitters", 2)
    main_window.file.adopt(station)
    assert items.CREWS not in space.tree.nodes


@pytest.mark.parametrize(("item", "field"), [(items.CREWS, "crew"), (items.PARTS, "part")])
def test_a_crew_or_part_is_followed_by_its_actions(open_table, plant, user, item, field):
    table = open_table(plant, item)
    project = retype(user, table, 0, "name", "Other")
    assert getattr(project.actions[0], field) == "Other"
    assert is_current(project)
    assert getattr(delete_row(user, table, 0).actions[0], field) == ""
    assert "cleared from 1 action" in table.hint.text()
    user.press("Ctrl+Z", "Ctrl+Z")
    assert table.document.project == plant


def test_crews_are_pasted_by_heading_and_name(open_table, plant, user):
    table = open_table(plant, items.CREWS)
    QApplication.clipboard().setText("People\tCrew\n2\tRiggers\n5\tFitters\n")
    user.press("Ctrl+V")
    assert table.document.project.crews == (Crew("Fitters", 5, 50.0), Crew("Riggers", 2))


def test_the_history_follows_a_component(open_table, plant, user):
    table = open_table(plant, items.COMPONENTS)
    project = retype(user, table, 0, "name", "Pump")
    assert [record.component for record in project.history] == ["Pump", "Pump", "P2", "P2"]
    assert not has_changed(project)
    assert delete_row(user, table, 0).history == RECORDS[2:]
    assert "2 records" in table.hint.text()


def test_the_history_follows_an_action(open_table, plant, user):
    table = open_table(plant, items.ACTIONS)
    project = retype(user, table, 1, "name", "Rebuild")
    assert [record.event for record in project.history] == ["installed", "Rebuild", "installed", "Replace"]
    assert not has_changed(project)
    project = delete_row(user, table, 0)
    assert project.history[3] == replace(RECORDS[3], event="seen")
    assert has_changed(project)
    assert "1 record" in table.hint.text()


def test_a_record_keeps_an_action_that_its_component_still_has(open_table, plant, user):
    own = Action("P2", "Replace", age_factor=0.0, cost=70.0)
    table = open_table(replace(plant, actions=(*plant.actions, own)), items.ACTIONS)
    assert delete_row(user, table, 2).history == RECORDS


def test_records_are_pasted_filtered_sorted_and_undone(open_table, plant, user):
    table = open_table(plant, items.HISTORY)
    user.click_item(table.view, cell(table, 4, "component"))
    QApplication.clipboard().setText("V\t31.12.2018\tinstalled\nV\t02.04.2023\tfailure\t120\nV\tsoon\tfailure\n")
    user.press("Ctrl+V")
    installed, failure, unread = table.document.project.history[4:]
    assert installed == Event("V", "installed", datetime(2018, 12, 31))
    assert failure == Event("V", "failure", datetime(2023, 4, 2), cost=120.0)
    assert unread.unparsed == (("date", "soon"),)
    user.wait_for(lambda: "soon" in table.model.message_at(cell(table, 6, "date")))

    user.click_item(table.view, cell(table, 0, "date"))
    user.press("Alt+Down")
    assert table.model.numbers == [4, 2, 0, 1, 3, 5, 6]
    user.press("Ctrl+F")
    user.type("2023-04 v\n")
    assert table.model.numbers == [5]
    user.press("Ctrl+Z")
    assert table.document.project == plant


def test_a_long_history_is_checked_off_the_window_s_thread(open_table, plant, user, monkeypatch):
    monkeypatch.setattr(document, "_LONG_HISTORY", 2)
    table = open_table(plant, items.HISTORY)
    user.wait_for(lambda: not table.document.checker.busy)
    checks = []
    table.document.checker.busy_changed.connect(checks.append)
    retype(user, table, 3, "component", "Nobody")
    user.wait_for(lambda: "Nobody" in table.model.message_at(cell(table, 3, "component")))
    assert checks[:2] == [True, False]


def test_a_problem_leads_to_its_record(main_window, open_table, plant, user):
    open_table(replace(plant, history=(*RECORDS, Event("P9", "failure", datetime(2023, 1, 1)))), items.DIAGRAM)
    space = main_window.workspace
    user.wait_for(space.problems.isVisible)
    user.click_item(space.problems.list, space.problems.list.model().index(0, 1))
    assert space.page.view.currentIndex() == cell(space.history_page, 4, "component")


def test_the_history_s_dates_are_set_in_the_project_form(main_window, open_table, station, user):
    open_table(station, items.STUDIES)
    form = main_window.workspace.properties.project_form
    assert not form.editors["today"].isVisible()
    main_window.go_to(items.HISTORY)
    user.click(form.editors["today"])
    user.type("31.12.2024\t01/02/2020\n")
    assert main_window.document.project.today == datetime(2024, 12, 31)
    assert main_window.document.project.records_begin is None
    assert "Records begin" in form.fault.text()

    open_table(replace(station, history=(Event("P1", "installed", time=0.0),)), items.HISTORY)
    user.click(form.editors["records_begin"])
    user.type("1500\n")
    assert main_window.document.project.records_begin == 1500


def test_a_placeholder_cost_is_marked_until_it_is_changed_or_confirmed(open_table, station, user):
    table = open_table(replace(station, actions=STANDARD, studies=()), items.ACTIONS)
    assert cell(table, 0, "cost").data() == "10 (placeholder)"
    assert retype(user, table, 0, "duration", "2").actions[0].has_placeholder_cost
    retype(user, table, 0, "cost", "11")
    retype(user, table, 0, "cost", "10")
    user.click_item(table.view, cell(table, 1, "cost"))
    user.click(table.toolbar.widgetForAction(table.confirm_action))
    assert [cell(table, line, "cost").data() for line in range(3)] == ["10", "40", "100 (placeholder)"]


def test_a_scale_is_known_within_a_percentage(open_table, station, user):
    table = open_table(station, items.COMPONENTS)
    table.show_column("scale_error")
    error = retype(user, table, 0, "scale_error", "30 %").components[0].scale_error
    assert math.exp(1.644854 * error) == pytest.approx(1.3)
    assert cell(table, 0, "scale_error").data() == "±30 %"
    assert retype(user, table, 1, "scale_error", "0.3").components[1].unparsed == (("scale_error", "0.3"),)
    user.wait_for(lambda: "±30 %" in table.model.message_at(cell(table, 1, "scale_error")))


@pytest.mark.parametrize("error", [0.0, 0.0812345678, 1e-9, 19.0, 1e6, tolerances.error_of(12.5)])
def test_an_error_survives_editing_and_copying(error):
    (read,) = tolerances.parse_entries(tolerances.COLUMNS["scale_error"], [tolerances.exact_text(error)])
    assert (read or 0.0) == error


def test_components_fold_their_details_and_lose_none(open_table, plant, user):
    fitted = {"shape": 2.1435671, "scale": 14605.231, "age": 9065.9123, "shape_error": 0.1, "scale_error": 0.08}
    details = {"type": "Centrifugal pump", "life_limit": 4e4, "error_correlation": 0.5, "description": "Long." * 20}
    crowded = replace(plant, components=tuple(replace(row, **fitted, **details) for row in plant.components))
    table = open_table(crowded, items.COMPONENTS)
    assert {"name", "shape", "scale", "age", "state", "type"} <= set(shown_fields(table))
    assert table.columns_menu.title().startswith("Columns (+")
    user.click_item(table.view, cell(table, 2, "name"))
    table.view.selectRow(2)
    user.press("Ctrl+X", "Ctrl+V")
    assert table.document.project.components == crowded.components
    table.show_cell(0, "description")
    assert "description" in shown_fields(table)


def test_a_wide_table_shows_the_groups_in_use_and_keeps_its_names_in_view(open_table, user):
    examples = {example.title: example.path for example in recent.examples()}
    table = open_table(load(examples["Cooling water system"]), items.COMPONENTS)
    assert not table.view.horizontalScrollBar().maximum()
    assert {"part_of", "standby", "repair_time", "protects"}.isdisjoint(shown_fields(table))
    table = open_table(load(examples["Process plant"]), items.COMPONENTS)
    assert {"part_of", "standby", "start_failure", "repair_time"} <= set(shown_fields(table))
    view = table.view
    user.click_item(view, cell(table, 0, "name"))
    user.press("End")
    assert view.pinned.isVisible()
    for _ in view.sections()[2:]:
        user.press("Left")
        assert view.visualRect(view.currentIndex()).left() >= view.pinned.width() * view.pinned.isVisible()
    user.press("End")
    user.click(view.pinned)
    assert not view.pinned.isVisible() and not view.horizontalScrollBar().value()
