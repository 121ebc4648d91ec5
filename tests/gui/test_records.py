from dataclasses import replace
from datetime import date, datetime, time, timedelta

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from selmaint_engine.fitting.history.fit import fit_history
from selmaint_engine.model import Event
from selmaint_engine.studies import compile_study
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.records.changed_bar import ChangedBar
from selmaint_gui.records.fit_dialog import HistoryFitDialog
from selmaint_gui.records.stop_dialog import StopDialog
from tests.engine.histories import dated, joined, simulated


def tick(user, table, row):
    box = table.visualRect(table.model().index(row, 0))
    user.click(table.viewport(), QPoint(box.left() + 12, box.center().y()))


def test_a_history_is_fitted_reviewed_and_applied_as_one_step(main_window, user):
    window = main_window
    project = dated(joined(simulated(1, 20), simulated(3, 1, scale=1e6, type="Tank")))
    window.file.adopt(project)
    window.go_to(items.HISTORY)
    page = window.workspace.history_page
    user.click(page.toolbar.widgetForAction(window.commands.records.fit))
    dialog = window.findChild(HistoryFitDialog)
    user.look_at(dialog)
    user.wait_for(lambda: dialog.is_current)
    assert [row[-1] for row in dialog.types.texts()] == ["Wears out", "Not fitted: too few failures"]
    panel = dialog.panel
    tick(user, panel.events, [name for name, _ in panel.events.rows].index("Overhaul"))
    assert dialog.review_button.isEnabled() == dialog.is_current  # The new fit may already have ended.
    user.wait_for(lambda: dialog.is_current)
    assert [series.name for series in panel.by_age.series] == ["Observed", "Expected"]
    panel.plots.setCurrentWidget(panel.timelines)
    panel.timelines.scroll_bar.setValue(6)
    assert panel.timelines.plot.y_axis.names[-1] == "Pump 20"
    user.click_item(dialog.types, dialog.types.model().index(1, 0))
    assert "Too few failures" in dialog.notes.toPlainText()
    user.click(panel.fix_shape, QPoint(8, panel.fix_shape.height() // 2))
    user.wait_for(lambda: dialog.is_current)
    assert dialog.types.texts()[1][-1] == "No failures; shape fixed"

    user.click(dialog.review_button)
    overhaul = fit_history(project, estimate=["Overhaul"]).types["Pump"]
    assert dialog.changes.texts()[1][1:] == ["Overhaul: age factor", "0.5", f"{overhaul.age_factors['Overhaul']:.4g}"]
    tick(user, dialog.changes, 3)
    user.click(dialog.apply_button)
    first, second, *_, tank = window.document.project.components
    assert (first.age, second.age) == pytest.approx((0, overhaul.ages["Pump 2"]))
    assert (first.scale, tank.shape) == pytest.approx((overhaul.law.scale, 2), rel=1e-5)
    assert window.document.undo_stack.count() == 1

    bar = page.findChild(ChangedBar)
    assert not bar.isVisible()
    applied = window.document.project
    window.document.edit("Delete", replace(applied, history=applied.history[:-1]))
    user.wait_for(bar.isVisible)
    window.document.undo_stack.setIndex(0)
    assert window.document.project == project


@pytest.mark.parametrize("answer", ["The ages are today's", "The plant runs all that time"])
def test_the_window_asks_whether_records_that_end_long_before_the_stop_are_old(main_window, user, station, answer):
    stop = datetime.combine(date.today(), time()) + timedelta(days=10)
    old = replace(station.with_study(replace(station.study(), start_date=stop)), today=stop - timedelta(days=1000))
    main_window.file.adopt(old)
    bar = main_window.guide.missing_bar
    user.wait_for(lambda: [gap.text for gap in bar.gaps] == ["Newer records? These end 2.7 years before the stop"])
    user.wait_for(bar.buttons[0].isVisible)
    user.click(bar.buttons[0])
    menu = QApplication.activePopupWidget()
    user.click(menu, menu.actionGeometry(next(a for a in menu.actions() if a.text() == answer)).center())
    user.wait_for(lambda: not bar.gaps)
    assert compile_study(main_window.document.project).ages[0] == 400 + 24 * (10 if "today" in answer else 1000)


def test_a_faulty_history_is_explained_and_cannot_be_applied(main_window, user, station):
    main_window.file.adopt(station)
    assert not main_window.commands.records.fit.isVisible()
    main_window.document.edit("Add", replace(station, history=(Event("V", "<b>oiled", datetime(2020, 1, 1)),)))
    dialog = main_window.commands.records.fit_history()
    user.wait_for(lambda: '"<b>oiled" is no event' in dialog.notes.toPlainText())
    assert not dialog.review_button.isEnabled()


def test_a_stop_is_recorded_and_the_rest_is_planned_again(main_window, user, station, monkeypatch):
    window = main_window
    window.file.adopt(station.with_study(replace(station.study(), runs=())))
    window.go_to(items.COMPONENTS)
    assert not window.commands.records.record.isVisible()
    window.go_to(Item("study", "Year", "Today"))
    assert window.workspace.study_page.context.model is not None
    window.document.edit("Optimize", station)  # The run arrives after the page has compiled the study.
    searches = []
    monkeypatch.setattr("selmaint_gui.studies.optimizer.Optimizer.start", lambda _, *given: searches.append(given))
    window.commands.records.record.trigger()
    dialog = window.findChild(StopDialog)
    user.look_at(dialog)
    user.type("6/5/24")
    assert not dialog.record_button.isEnabled()
    dialog.date.selectAll()
    user.type("2024-05-06")
    tick(user, dialog.jobs, 0)
    user.click(dialog.record_button)
    project = window.document.project
    assert project.history == (Event("P1", "Overhaul", datetime(2024, 5, 6), reference="Recorded: Year"),)
    assert [component.age for component in project.components] == [200, 100, 0]
    assert project.study("Year") == replace(station.study("Year"), recorded=datetime(2024, 5, 6))
    [(study, _, start)] = searches
    assert (study.name, start.rows) == ("Year after 2024-05-06", station.study().plans[0].rows[1:])
    window.go_to(Item("study", "Year", run="Run 1"))
    user.wait_for(lambda: "recorded on 2024-05-06" in window.workspace.study_page.headline.text())
    assert "130 €" in window.workspace.study_page.headline.text()
    assert not window.commands.records.record.isVisible()
    window.document.undo_stack.undo()
    assert window.document.project == station


@pytest.mark.parametrize("answer", ["keep_button", "use_button"])
def test_the_review_asks_before_it_replaces_a_very_different_age(main_window, user, answer):
    project = dated(simulated(1))
    main_window.file.adopt(replace(project, components=tuple(replace(c, age=5.0) for c in project.components)))
    dialog = main_window.commands.records.fit_history()
    user.look_at(dialog)
    user.wait_for(lambda: dialog.is_current)
    user.click(dialog.review_button)
    assert "has 5 h, and the calendar gives" in dialog.age_question.label.text()
    assert not dialog.apply_button.isEnabled()
    disputed = project.component_rows[dialog.changes.disputes[0].components[0]]
    user.click(getattr(dialog.age_question, answer))
    user.click(dialog.apply_button)
    assert (main_window.document.project.components[disputed].age == 5) == (answer == "keep_button")
