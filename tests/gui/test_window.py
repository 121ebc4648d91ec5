import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QDialog,
    QHeaderView,
    QLineEdit,
    QMessageBox,
)

from selmaint_engine.model import Link, PlanRow
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.shell.crash import CrashDialog
from selmaint_gui.storage.recent import examples


@pytest.fixture
def window(main_window, station):
    main_window.file.adopt(station)
    return main_window


def click_in_tree(user, window, item):
    tree = window.workspace.tree
    user.click_item(tree, tree.indexFromItem(tree.nodes[item]))


def test_the_welcome_page_waits_for_no_heavy_library():
    script = (
        "import sys; from PySide6.QtWidgets import QMessageBox, QApplication; from selmaint_gui.shell import app;"
        "application = QApplication(); window = app.MainWindow(); window.show(); application.processEvents();"
        "print(*sorted({'scipy', 'pyqtgraph', 'openpyxl', 'numba', 'highspy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


def test_every_example_opens_from_its_card_and_fits_a_small_screen(main_window, user):
    assert len(main_window.welcome.cards) == len(examples()) > 4
    for card in main_window.welcome.cards:
        user.click(card)
        user.wait_for(lambda: main_window.has_project)
        assert main_window.workspace.item.study is not None and main_window.file.path is None
        assert not any(problem.is_error for problem in main_window.workspace.problems.list.problems)
        assert main_window.minimumSizeHint().width() <= 1280 and main_window.minimumSizeHint().height() <= 660
        main_window.close_project()


def test_studies_plans_and_runs_are_renamed_duplicated_and_deleted(window, user, take_message):
    click_in_tree(user, window, Item("study", "Year", run="Run 1"))
    user.press("F2")
    user.type("<b>Best</b>\n")
    user.wait_for(lambda: window.workspace.item.run == "<b>Best</b>")
    user.press("Ctrl+D")
    assert window.workspace.item == Item("study", "Year", "<b>Best</b> copy")
    user.press("Del")
    assert window.workspace.item == Item("study", "Year")
    user.press("Ctrl+D", "F2")
    user.type("Year\n")
    assert "taken" in take_message()
    studies = window.document.project.studies
    assert [(s.name, len(s.plans), len(s.runs)) for s in studies] == [("Year", 1, 1), ("Year copy", 1, 0)]


def test_a_run_shows_as_stale_until_the_change_is_undone(window, user, station):
    def detail():
        return window.workspace.tree.nodes[Item("study", "Year", run="Run 1")].text(1)

    assert detail() == "130"
    window.document.edit("Edit", replace(station, actions=(replace(station.actions[0], cost=1.0), station.actions[1])))
    user.wait_for(lambda: detail() == "stale")
    user.press("Ctrl+Z")
    user.wait_for(lambda: detail() == "130")


def test_a_click_on_a_problem_goes_to_its_place(window, user, station):
    space, study = window.workspace, station.studies[0]

    def click_problem(project):
        window.document.edit("Edit", project)
        user.wait_for(lambda: set(space.problems.list.problems) == set(window.document.problems))
        user.click_item(space.problems.list, space.problems.list.model().index(0, 1))

    def current(view):
        return view.currentIndex().row(), view.model().columns[view.currentIndex().column()].field

    click_problem(replace(station, actions=(station.actions[0], replace(station.actions[1], hazard_factor=-1.0))))
    assert space.item == items.ACTIONS and current(QApplication.focusWidget()) == (1, "hazard_factor")
    assert window.status.problems_button.text() == "1 error"
    links = tuple(link for link in station.structure.links if link != Link("P2", "V"))
    click_problem(replace(station, diagram=replace(station.structure, links=links)))
    assert space.item == items.DIAGRAM and window.document.selection == ("P2",)
    click_problem(station.with_study(replace(study, budget=-1.0)))
    assert space.item.study == "Year" and QApplication.focusWidget().text() == "-1"
    plan = replace(study.plans[0], rows=(*study.plans[0].rows, PlanRow(3.0, "V", "Paint")))
    click_problem(station.with_study(replace(study, plans=(plan,))))
    assert space.item.plan == "Today" and current(QApplication.focusWidget()) == (2, "action")


def test_properties_edit_every_selected_component_and_plot_one(window, user):
    user.press("Ctrl+1")
    pane = window.workspace.properties
    window.document.select(["P1", "P2"])
    shape = pane.component_form.editors["shape"]
    assert shape.placeholderText() == "various"
    user.click(shape)
    user.type("3\n")
    assert [component.shape for component in window.document.project.components] == [3, 3, 1.5]
    window.document.select(["P1"])
    user.wait_for(lambda: pane.plots.hazard.series)
    reliability, hazard = pane.plots.reliability.series[0], pane.plots.hazard.series[0]
    assert reliability.y == pytest.approx(np.exp(-((reliability.x / 1000) ** 3)))
    assert hazard.y == pytest.approx(3 / 1000 * (hazard.x / 1000) ** 2)
    assert pane.age_note.isVisible() and "BlockSim" in pane.age_note.text()


def test_the_project_is_named_and_given_units(window, user):
    window.workspace.show_project_settings()
    user.press("Ctrl+A")
    user.type("Mill\tdays\tUSD\n")
    project = window.document.project
    assert (project.name, project.time_unit, project.currency) == ("Mill", "days", "USD")


def test_the_edit_menu_acts_on_the_focused_table(window, user):
    user.press("Ctrl+2")
    window.workspace.components_page.show_cell(1, "scale")
    user.press("Alt+E", "C")
    assert QApplication.clipboard().text() == "900\n"


def test_f6_goes_round_the_panes(window, user):
    space = window.workspace
    user.press("Ctrl+2", "F8")
    for pane in (space.properties, space.problems, space.outline, space.components_page):
        user.press("F6")
        assert pane.isAncestorOf(QApplication.focusWidget())


def test_every_control_has_a_name(window, user):
    window.document.select(["P1"])
    for item in list(window.workspace.tree.nodes):
        window.workspace.show_item(item)
        for kind in (QAbstractButton, QAbstractItemView, QComboBox, QLineEdit):
            for control in window.findChildren(kind):
                inner = isinstance(control, QHeaderView) or isinstance(control.parent(), QLineEdit | QAbstractItemView)
                if control.isVisible() and not inner and not control.objectName().startswith("qt_"):
                    assert control.accessibleName() or (kind is QAbstractButton and control.text()), control.parent()


@pytest.mark.parametrize(("command", "dialog"), [("fit", "FitDialog"), ("run_all", "BatchDialog")])
def test_the_study_menu_opens_its_dialogs(window, command, dialog):
    getattr(window.commands, command).trigger()
    assert [type(d).__name__ for d in window.findChildren(QDialog) if d.isVisible()] == [dialog]


def test_life_data_outlast_their_dialog(window, user):
    for typed in ("120\t1\n", ""):
        window.commands.fit.trigger()
        user.look_at(dialog := next(d for d in window.findChildren(QDialog) if d.isVisible()))
        user.type(typed)
        assert list(dialog.data.source.sheets[0].rows[1]) == ["120", "1"]
        user.press("Esc")


def test_closing_during_a_run_ends_it(window, user):
    user.press("F5")
    assert window.runner.busy and window.status.bar.isVisible()
    assert window.commands.stop.isEnabled() and not window.commands.optimize.isEnabled()
    user.will_answer(QMessageBox.StandardButton.Discard)
    assert window.close() and not window.runner.busy


def test_a_jobs_exception_becomes_a_dialog_with_details(window, user):
    window.runner.start("Optimizing Year", lambda *_: {}["lost"], print)
    user.wait_for(lambda: not window.runner.busy)
    assert "KeyError: 'lost'" in window.findChild(CrashDialog).details.toPlainText()
