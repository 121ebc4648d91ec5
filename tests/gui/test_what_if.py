from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from selmaint_engine.model import Plan, PlanRow, Run
from selmaint_engine.model.text import format_amount
from selmaint_engine.studies import compile_study
from tests.gui.study_samples import LEFT, PLANT, VALVE, choose, drag, move_mouse, open_page, settle

USUAL = PLANT.study("missions").plans[0]


def what_if(qtbot, study, project=PLANT):
    page = open_page(qtbot, study, project)
    tab = page.tabs.open("What-if")
    settle(qtbot, page)
    return page, tab


def with_run():
    study = PLANT.study("missions")
    run = Run("Run 1", "auto", "feasible", replace(USUAL, name="Run 1"), 0, 0, fingerprint=PLANT.fingerprint(study))
    return PLANT.with_study(replace(study, plans=(), runs=(run,)))


def click_job(qtbot, page, tab, place, entry):
    qtbot.mouseClick(tab.schedule.viewport(), LEFT, pos=tab.schedule.pixel(*place))
    choose(qtbot, entry)
    settle(qtbot, page)


def test_a_click_adds_a_job_and_the_broken_limit_shows_at_once(qtbot):
    page, tab = what_if(qtbot, "missions")
    click_job(qtbot, page, tab, (1, 1), "Replace")
    rows = (*USUAL.rows, PlanRow(1, "P2", "Replace"))
    assert page.context.plan == Plan("Usual", rows)
    assert format_amount(compile_study(PLANT, "missions").evaluate(Plan("", rows)).cost, "€") in page.headline.text()
    assert "takes 6 h, but the stop has 5 h" in page.headline.text()
    page.context.document.undo_stack.undo()
    settle(qtbot, page)
    assert page.context.document.project == PLANT
    assert "the stop has" not in page.headline.text()


def test_jobs_are_changed_locked_and_deleted_from_their_menu(qtbot):
    page, tab = what_if(qtbot, "missions")
    for place, entry in (((1, 0), "Service"), ((3, 2), "Locked"), ((2, 0), "No work")):
        click_job(qtbot, page, tab, place, entry)
    assert page.context.plan.rows == (PlanRow(1, "P1", "Service"), PlanRow(3, VALVE, "Replace", locked=True))
    move_mouse(tab.schedule, tab.schedule.pixel(3, 2))
    assert tab.schedule.readout.text() == f"{VALVE}: Replace\nBefore period 3\nCost 100 €, takes 3 h\nLocked"


def test_a_job_dragged_onto_another_changes_places_with_it(qtbot):
    page, tab = what_if(qtbot, "missions")
    drag(qtbot, tab.schedule, (1, 0), (2.2, 0))
    assert [row.when for row in page.context.plan.rows] == [2, 1, 3]
    assert QApplication.activePopupWidget() is None


def test_dragging_a_later_renewal_sets_the_period(qtbot):
    study = replace(PLANT.study("periodic"), plans=(Plan("P", (PlanRow(100, "P1", "Replace", 200),)),))
    page, tab = what_if(qtbot, "periodic", PLANT.with_study(study))
    drag(qtbot, tab.schedule, (500, 0), (600, 0))
    assert page.context.plan.rows == (PlanRow(100, "P1", "Replace", 250),)
    settle(qtbot, page)
    drag(qtbot, tab.schedule, (350, 0), (50, 0))
    assert page.context.plan.rows == (PlanRow(50, "P1", "Replace", 250),)


@pytest.mark.parametrize(
    ("study", "x", "when"), [("next-break", 2, 1), ("lifetime", 160, 150), ("dated", 200, 200), ("periodic", 300, 300)]
)
def test_every_kind_takes_a_job_by_mouse(qtbot, study, x, when):
    page, tab = what_if(qtbot, study)
    click_job(qtbot, page, tab, (x, 1), "Replace")
    (row,) = page.context.document.project.study(study).plan("My plan").rows
    assert (row.when, row.component) == (pytest.approx(when, rel=0.01), "P2")
    assert page.context.evaluation.action_cost >= 100


def test_editing_a_run_in_its_table_makes_a_copy_in_one_undo_step(qtbot):
    page, tab = what_if(qtbot, "missions", project := with_run())
    view = tab.table.view
    qtbot.mouseClick(view.viewport(), LEFT, pos=view.visualRect(view.model().index(2, 0)).center())
    qtbot.keyClicks(view, "4")
    qtbot.keyClick(view.focusWidget(), Qt.Key.Key_Return)
    settle(qtbot, page)
    assert page.context.study.runs == project.study("missions").runs
    assert (page.context.plan.name, page.context.plan.rows[2].when) == ("Run 1 edited", 4)
    page.context.document.undo_stack.undo()
    settle(qtbot, page)
    assert page.context.document.project == project
    assert tab.table.model.rows == USUAL.rows


def test_todays_practice_starts_as_an_empty_plan(qtbot):
    page, tab = what_if(qtbot, "missions", with_run())
    qtbot.mouseClick(tab.practice, LEFT)
    settle(qtbot, page)
    assert page.context.study.plans == (page.context.plan,) == (Plan("Today's practice"),)
    assert tab.table.model.rows == ()


def test_locked_rows_are_kept_while_the_rest_is_optimized(qtbot):
    page, tab = what_if(qtbot, "missions")
    assert not tab.rest.isEnabled()
    view = tab.table.view
    qtbot.mouseClick(view.viewport(), LEFT, pos=view.visualRect(view.model().index(0, 0)).center())
    qtbot.mouseClick(tab.lock, LEFT)
    settle(qtbot, page)
    qtbot.mouseClick(tab.rest, LEFT)
    settle(qtbot, page)
    assert page.context.run.feasible
    assert replace(USUAL.rows[0], locked=True) in page.context.run.plan.rows
