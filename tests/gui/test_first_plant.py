"""A newcomer's first five minutes, with nothing but the mouse and the keyboard."""

import math

from PySide6.QtWidgets import QApplication

from selmaint_engine.model import Plan
from selmaint_engine.studies import compile_study
from selmaint_gui.outline import items
from selmaint_gui.studies import NewStudyDialog
from selmaint_gui.tables.standard_actions import StandardActionsDialog
from tests.gui.guided import Guided


def test_build_optimize_save_and_reopen_a_ten_component_plant(new_window, user, choose_file, tmp_path):
    window = new_window()
    user.click(window.welcome.start_buttons[0])
    space, document = window.workspace, window.document

    def click_in_tree(item):
        user.click_item(space.tree, space.tree.indexFromItem(space.tree.nodes[item]))

    def fill(editor, text):
        user.click(editor)
        user.press("Ctrl+A")
        user.type(text + "\n")

    for field, text in (("name", "Cooling loop"), ("time_unit", "h"), ("currency", "EUR")):
        fill(space.properties.project_form.editors[field], text)

    # Four stages in series, of three, two, three and two blocks in parallel.
    user.click(space.diagram_page.canvas)
    for size in (3, 2, 3, 2):
        user.press("Esc", "S", *["P"] * (size - 1))
    user.press("Ctrl+A")
    for field, text in (("shape", "2,5"), ("scale", "4000"), ("age", "2000"), ("repair_cost", "50")):
        fill(space.properties.component_form.editors[field], text)

    click_in_tree(items.COMPONENTS)
    table = space.components_page
    user.click_item(table.view, table.model.index(0, 0))
    names = [
        f"{kind} {n + 1}" for kind, size in (("Pump", 3), ("Filter", 2), ("Fan", 3), ("Valve", 2)) for n in range(size)
    ]
    user.type("\n".join(names) + "\n")

    click_in_tree(items.ACTIONS)
    user.click(space.actions_page.toolbar.widgetForAction(space.actions_page.standard_action))
    user.look_at(dialog := space.findChild(StandardActionsDialog))
    user.click(dialog.buttons.buttons()[0])
    user.look_at(window)

    user.click(window.commands.button(window.commands.new_study))
    user.look_at(dialog := window.findChild(NewStudyDialog))
    guided = Guided(window, user, begins=False)
    guided.answer(dialog, repairs="only at stops", start_date="", duration="200 h")
    assert not document.problems
    choose_file(path := tmp_path / "loop.selmaint")
    user.press("Ctrl+S")
    built = document.project
    assert window.close() and QApplication.activeModalWidget() is None

    again = new_window()
    user.click(again.welcome.recent_buttons[0])
    user.wait_for(lambda: again.has_project)
    project = again.document.project
    assert project == built and again.file.path == path
    assert [component.name for component in project.components] == names

    (study,) = project.studies
    (run,) = study.runs
    assert run.feasible and run.plan.rows and run.fingerprint == project.fingerprint(study)
    # The drawn structure, checked by hand: what doing nothing gives over the mission.
    fails = 1 - math.exp(0.5**2.5 - ((2000 + study.missions[0].duration) / 4000) ** 2.5)
    idle = compile_study(project, study).evaluate(Plan()).reliability
    assert abs(idle - (1 - fails**3) ** 2 * (1 - fails**2) ** 2) < 1e-12
    assert idle < study.required_reliability <= run.reliability
