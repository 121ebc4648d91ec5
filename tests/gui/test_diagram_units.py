"""Assemblies and standby groups on the canvas and in the tables."""

import itertools
import random
from dataclasses import replace

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from selmaint_engine.model import END, START, Action, Component, Event, Mission, Plan, PlanRow, Project, Study
from selmaint_engine.model.columns import COMPONENTS
from selmaint_engine.model.diagram_checks import standby_faults, structure_problems
from selmaint_gui.core.document import Document
from selmaint_gui.diagram.editing.editor import Editor
from selmaint_gui.tables import blocks
from selmaint_gui.tables.plant_sources import ComponentSource
from tests.gui.test_diagram_canvas import Button, Key, Modifier, User
from tests.gui.test_diagram_edits import works


def part(name, **cells):
    return Component(name, shape=2.0, scale=1000.0, repair_time=10.0, **cells)


PLANT = Project(
    time_unit="h",
    components=(
        part("P1A", subsystem="Feed", needed=2, standby="in order", start_failure=0.01),
        part("P1B", subsystem="Feed"),
        part("P1C", subsystem="Feed"),
        part("K1 seal", part_of="K1", subsystem="Gas", capacity=5.0),
        part("K1 rotor", part_of="K1"),
        part("Motor", subsystem="Motor", capacity=4.0),
        part("Fan", subsystem="Fan", capacity=3.0),
    ),
    actions=(Action("K1", "Overhaul", age_factor=0.0, cost=9.0), Action("K1 seal", "New", age_factor=0.0, cost=2.0)),
    studies=(Study("S", "missions", missions=(Mission(10.0),), plans=(Plan("P", (PlanRow(1.0, "K1", "Overhaul"),)),)),),
)


def groups(project):
    return [([unit.name for unit in group.units], group.needed, group.rotating) for group in project.standby_groups]


def parts(project, name):
    return [project.components[row].name for row in project.rows_of(name)]


def errors(project):
    return [problem.message for problem in structure_problems(project) if problem.is_error]


def enter(project, field, text, *rows):
    return blocks.enter(ComponentSource(), project, [(row, COMPONENTS.by_field[field], text) for row in rows])


@pytest.fixture
def user(qtbot):
    return User(qtbot, PLANT)


def test_a_train_gets_a_twin_and_the_two_become_duty_and_standby(user):
    user.click(user.at("Motor"))
    user.click(user.at("Fan"), Modifier.ShiftModifier)
    user.type("p")
    assert {("K1", "Motor 2"), ("Motor 2", "Fan 2"), ("Fan 2", END)} <= user.links
    assert user.project.components[-1] == replace(PLANT.components[-1], name="Fan 2")
    user.type("d")
    assert groups(user.project) == [(["P1A", "P1B", "P1C"], 2, False), (["Assembly 1", "Assembly 2"], 1, False)]
    assert parts(user.project, "Assembly 2") == ["Motor 2", "Fan 2"]
    assert user.project.units["Assembly 2"].capacity == 3 and not errors(user.project)
    assert [user.canvas.look.duties[name] for name in ("P1B", "P1C", "Assembly 2")] == ["duty", "standby", "standby"]
    assert user.document.undo_stack.count() == 2


def test_the_menu_shows_and_sets_the_kind_of_standby_and_the_unit_on_duty(user):
    def choose(text):
        user.click(user.at("P1C"), button=Button.RightButton)
        QApplication.activePopupWidget().close()
        menu = user.page.commands.standby
        menu.popup(user.canvas.mapToGlobal(user.at("P1C")))
        ticked = [action.text() for action in menu.actions() if action.isChecked()]
        menu.setActiveAction(next(action for action in menu.actions() if action.text() == text))
        QTest.keyClick(menu, Key.Key_Return)
        return ticked

    assert choose("Put this one on duty") == ["Duty and standby"]
    assert groups(user.project) == [(["P1C", "P1A", "P1B"], 2, False)]
    choose("Rotating standby")
    assert choose("All run") == ["Rotating standby"]
    assert not groups(user.project) and not list(structure_problems(user.project))
    assert user.project.diagram is None


def test_an_assembly_opens_and_its_parts_are_edited_inside(user):
    user.double_click(user.at("K1"))
    assert list(user.canvas.picture.diagram.blocks) == ["K1 seal", "K1 rotor"]
    assert user.document.selection == ("K1 seal",)
    user.type("s")
    user.press(Key.Key_F2)
    user.type("Bearing")
    user.press(Key.Key_Return)
    user.type("p")
    assert "all in series" in user.message
    user.click(user.at("K1 seal"))
    user.press(Key.Key_Delete)
    user.press(Key.Key_Escape)
    assert user.page.editor.nodes == ("K1",) and user.document.selection == ("Bearing", "K1 rotor")
    assert (user.project.units["K1"].subsystem, user.project.units["K1"].capacity) == ("Gas", 5)
    assert [action.name for action in user.project.actions] == ["Overhaul"]


def test_making_and_dissolving_an_assembly_leave_the_logic_as_it_was(user):
    user.click(user.at("Fan"))
    user.click(user.at("Motor"), Modifier.ShiftModifier)
    user.type("gCooler")
    user.press(Key.Key_Return)
    assert parts(user.project, "Cooler") == ["Motor", "Fan"] and ("K1", "Cooler") in user.links
    for name in ("Cooler", "K1"):
        user.click(user.at(name))
        user.type("u")
    assert not user.project.assemblies and "were deleted" in user.message
    assert not user.project.studies[0].plans[0].rows
    names = list(PLANT.component_rows)
    before = replace(PLANT, diagram=PLANT.structure_of_parts)
    for states in itertools.product((False, True), repeat=len(names)):
        up = set(itertools.compress(names, states))
        assert works(user.project, up) == works(before, up)


def test_an_assembly_is_renamed_and_twinned_with_all_that_names_it(user):
    user.document.open(replace(PLANT, history=(Event("K1", "Overhaul", time=5.0),)))
    user.click(user.at("K1"))
    user.type("p")
    assert parts(user.project, "K2") == ["K2 seal", "K2 rotor"]
    assert [action.component for action in user.project.actions] == ["K1", "K1 seal", "K2", "K2 seal"]
    user.click(user.at("K1"))
    user.press(Key.Key_F2)
    user.type("Old")
    user.press(Key.Key_Return)
    project = user.project
    assert {project.history[0].component, project.studies[0].plans[0].rows[0].component} == {"Old"}
    assert project.actions[0].component == "Old" and not errors(project)


def test_edits_keep_a_standby_group_or_are_refused(user):
    editor = user.page.editor
    user.click(user.at("P1B"))
    user.type("s")
    assert ("Feed voter", "C1") in user.links
    editor.select((), [(START, "P1A")])
    user.type("s")
    assert "side by side" in user.message and "C2" not in user.project.units
    user.click(user.at("P1C"))
    user.type("p")
    editor.set_needed("Feed voter", "3")
    assert groups(user.project) == [(["P1A", "P1B", "P1C", "P1D"], 3, False)]
    editor.set_needed("Feed voter", "1")
    user.click(user.at("P1A"))
    user.press(Key.Key_Delete)
    editor.insert(["P1B"], [("Fan", END)])
    assert groups(user.project) == [(["P1C", "P1D"], 1, False)] and not errors(user.project)
    editor.select(["P1C", "P1D"])
    editor.duplicate()
    assert len(groups(user.project)) == 2
    editor.select(["P1C"])
    editor.delete()
    assert groups(user.project) == [(["P1E", "P1F"], 1, False)]


@pytest.mark.parametrize("seed", range(12))
def test_no_edit_breaks_a_group_or_an_assembly_and_each_is_one_step(qapp, seed):
    chance = random.Random(seed)
    editor = Editor(document := Document(PLANT))
    commands = [
        *(editor.add_in_series, editor.add_in_parallel, editor.add_voter, editor.repeat, editor.link_selected),
        *(editor.make_assembly, editor.dissolve, editor.duplicate, editor.delete, editor.run_first),
        lambda: editor.delete(keep_components=True),
        lambda: editor.set_standby(chance.choice(["no", "in order", "rotating", "rotating"])),
        lambda: editor.insert(
            [first], [edge for edge in editor.picture.routes if first not in edge][-1:] or [(START, END)]
        ),
    ]
    for _ in range(60):
        before = document.project
        nodes = before.structure.nodes[1:-1]
        if len(nodes) < 3:
            break
        first = chance.choice(nodes)
        neighbours = [node for node in before.structure.outputs[first] if node != END]
        editor.select([first, *neighbours[: chance.randint(0, 1)]])
        steps = document.undo_stack.count()
        chance.choice(commands)()
        after = document.project
        assert document.undo_stack.count() - steps == (after != before)
        assert not standby_faults(after)
        assert not [p for p in structure_problems(after) if p.is_error and p.place.table == "Components"]
        assert not {c.name for c in after.components if c.part_of} & set(after.structure.blocks)
        assert all(after.rows_of(action.component) for action in after.actions)


def test_part_of_in_the_table_carries_through_a_drawn_diagram():
    drawn = replace(PLANT, diagram=PLANT.structure)
    cooler = enter(enter(drawn, "subsystem", "", 5, 6), "part_of", "Cooler", 5, 6)
    assert cooler.structure.outputs["K1"] == ["Cooler"] and cooler.structure.outputs["Cooler"] == [END]
    renamed = enter(drawn, "part_of", "K9", 3, 4)
    assert renamed.actions[0].component == "K9" and not errors(renamed)
    loosened = enter(drawn, "part_of", "", 4)
    assert loosened.structure.inputs["K1 rotor"] == [] and loosened.structure.inputs["Motor"] == ["K1"]


def test_standby_changed_in_one_row_changes_for_the_subsystem():
    project = enter(PLANT, "standby", "in order", 1, 2)
    assert groups(enter(project, "standby", "rotating", 1)) == [(["P1A", "P1B", "P1C"], 2, True)]
    assert not groups(enter(project, "standby", "no", 2))


def test_duplicating_all_of_an_assemblys_rows_makes_another_assembly():
    def copies(rows):
        return [(copy.name, copy.part_of) for copy in ComponentSource().copies(PLANT, PLANT.components[rows])]

    assert copies(slice(3, 5)) == [("K2 seal", "K2"), ("K2 rotor", "K2")]
    assert copies(slice(3, 4)) == [("K1 seal 2", "K1")]
