"""The settings, dates and questions that go beyond the papers."""

from dataclasses import replace
from datetime import datetime

import pytest
from PySide6.QtWidgets import QApplication

from selmaint_engine.editing.stop_series import StopSeries, missions_of
from selmaint_engine.model import InputError, Mission, Plan, Study
from selmaint_engine.studies import compile_study
from selmaint_gui.outline import items
from selmaint_gui.studies.stops_dialog import StopsDialog


@pytest.fixture
def form(main_window, station):
    main_window.file.adopt(station)
    QApplication.processEvents()
    return main_window.workspace.properties.study_form


def open_stops(user, form):
    user.click(form.stops_button)
    dialog = form.findChild(StopsDialog)
    user.look_at(dialog)
    return dialog


def test_further_settings_show_once_they_are_asked_for_or_used(form, user):
    assert not form.fields["stop_cost"].editor.isVisible()
    form.more.setFocus()
    user.press("Space")
    user.click(form.fields["stop_cost"].editor)
    user.type("500\t\t8 %\t\t3 April 2027\t")
    study = form.study
    assert (study.stop_cost, study.discount_rate, study.start_date) == (500, 0.08, datetime(2027, 4, 3))
    form.more.setFocus()
    user.press("Space")
    assert form.fields["stop_cost"].editor.isVisible()
    assert not form.fields["outage_cost"].editor.isVisible()


def test_a_series_of_stops_is_one_step(main_window, form, user, station):
    open_stops(user, form)
    user.type("3 April 2027\t72\n")
    model = compile_study(main_window.document.project)
    dates = [mission.date for mission in model.study.missions]
    assert dates == [datetime(2027, 4, 3), datetime(2027, 10, 3), datetime(2028, 4, 3)]
    assert model.lengths.tolist() == [183 * 24 - 72] * 3
    main_window.document.undo_stack.undo()
    assert main_window.document.project == station


def test_a_stop_gets_its_own_budget_and_a_date_needs_no_year(form, user):
    dialog = open_stops(user, form)
    user.type("3 April\t")
    dialog.table.show_cell(1, "budget")
    user.type("900\n")
    user.click(dialog.buttons.button(dialog.buttons.StandardButton.Ok))
    first, second, _ = form.study.missions
    assert (first.date.month, first.date.day, first.budget, second.budget) == (4, 3, None, 900)
    assert 0 <= (first.date.date() - datetime.now().date()).days <= 366


@pytest.mark.parametrize(("typed", "cause"), [("3/4/2027\n", "3/4/2027"), ("2027-04-03\t9000\n", "until the next")])
def test_a_faulty_series_changes_nothing(form, user, station, typed, cause):
    dialog = open_stops(user, form)
    user.type(typed)
    assert dialog.isVisible()
    assert cause in dialog.message.text()
    user.press("Esc")
    assert form.study == station.studies[0]


def test_a_series_keeps_to_the_calendar_and_the_project_s_unit():
    series = StopSeries(datetime(2027, 1, 31), every=1, period="months", count=3, hours=72)
    missions = missions_of(series, "days", [Mission(5.0, budget=10.0)])
    assert [(mission.date.month, mission.date.day) for mission in missions] == [(1, 31), (2, 28), (3, 31)]
    assert (missions[0].break_before, missions[0].budget, missions[2].duration) == (3, 10, 27)
    with pytest.raises(InputError, match="Time unit"):
        missions_of(series, "cycles")
    with pytest.raises(InputError, match="calendar"):
        missions_of(replace(series, period="years", every=999, count=20), "h")


def test_the_diagram_s_figure_is_the_dated_first_mission_s(main_window, station, user):
    missions = (Mission(None, 8.0, date=datetime(2027, 1, 1)), Mission(100.0, 8.0, date=datetime(2027, 1, 11)))
    worn = tuple(replace(row, hazard_multiplier=1.5) for row in station.components)
    project = replace(station, components=worn, studies=(Study("Year", "missions", missions=missions),))
    main_window.file.adopt(project)
    main_window.go_to(items.DIAGRAM)
    readout = main_window.workspace.diagram_page.readout
    user.wait_for(lambda: readout.figures is not None)
    assert readout.figures.reliability == pytest.approx(compile_study(project).evaluate(Plan()).checks[0].reliability)
