import time
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from selmaint_engine.files import load
from selmaint_engine.model import Plan, Project, Run
from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_engine.solvers import Progress, Result, solve
from selmaint_engine.studies import KINDS, compile_study
from selmaint_gui.diagram.editing.edits import rename_component
from selmaint_gui.results.wording import gap_text
from selmaint_gui.studies import optimizer
from selmaint_gui.studies.search_settings import search_settings
from tests.gui.study_samples import LEFT, PLANT, VALVE, move_mouse, open_page, settle


def changed(name, **settings):
    return PLANT.with_study(replace(PLANT.study(name), **settings))


@pytest.fixture
def endless(monkeypatch):
    """Puts a solver in place that reports one feasible plan and a bound until it is stopped. Lists its calls."""
    calls = []

    def solve(project, study, *, on_progress, should_stop, **options):
        calls.append(options)
        model = compile_study(project, study)
        rows = tuple(row for row in model.replace_everything().rows if row.component == VALVE)
        best = model.evaluate(Plan("Run 1", rows))
        while not should_stop():
            on_progress(Progress("Searching", 1.0, 0.1, best, best.cost, best.cost / 1.0801))
            time.sleep(0.01)
        figures = {"bound": best.cost / 1.0801, "seed": options["seed"], "fingerprint": project.fingerprint(study)}
        return Result(study, Run("Run 1", "auto", "feasible", best.plan, best.cost, best.reliability, **figures), best)

    monkeypatch.setattr(optimizer, "solve", solve)
    return calls


def searching(qtbot):
    page = open_page(qtbot, "missions", changed("missions", required_reliability=0.8))
    page.optimize()
    qtbot.waitUntil(lambda: "best plan so far" in page.headline.text())
    qtbot.waitUntil(lambda: bool(page.overview.progress.series and page.overview.schedule.jobs_of))
    return page


def stop(qtbot, page):
    page.context.runner.stop()
    settle(qtbot, page)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_optimized_kept_and_drawn(qtbot, kind):
    page = open_page(qtbot, kind)
    search_settings(page.context.document, kind).seed = 7
    page.optimize()
    settle(qtbot, page)
    (run,) = page.context.document.project.study(kind).runs
    evaluation = compile_study(PLANT, kind).evaluate(run.plan)
    assert (run.method, run.seed, run.iterations, evaluation.feasible) == ("auto", 7, 5_000, True)
    text = page.headline.text()
    assert f"Cost: {format_amount(evaluation.cost, '€')}" in text
    assert format_reliability(evaluation.reliability, None, PLANT.study(kind).required_reliability) in text
    assert ("Proved optimal" in text) == (run.status == "optimal") == page.headline.longer.isHidden()
    assert sum(len(series.x) for series in page.overview.schedule.jobs_of) == len(evaluation.work) > 0
    assert page.overview.progress.series[0].y[-1] == pytest.approx(evaluation.cost)
    drawn = np.concatenate([series.y for series in page.overview.reliability.series])
    assert np.isclose(drawn, evaluation.reliability).any()


def test_a_search_shows_as_it_goes_and_stop_keeps_its_plan(qtbot, endless):
    page = searching(qtbot)
    assert "at most 8.1 % above the best possible. A gap this wide more often" in page.headline.text()
    assert [series.name for series in page.overview.progress.series[:2]] == ["Best plan", "Proved bound"]
    assert page.overview.schedule.jobs_of
    with qtbot.waitSignal(page.item_shown) as shown:
        stop(qtbot, page)
    assert shown.args == ["missions", None, "Run 1"]
    assert "dearer than" in page.headline.text()


def test_search_longer_continues_from_the_run(qtbot, endless):
    page = searching(qtbot)
    stop(qtbot, page)
    first = page.context.run
    qtbot.mouseClick(page.headline.longer, LEFT)
    stop(qtbot, page)
    assert (endless[1]["start_from"], endless[1]["time_limit"], endless[1]["seed"]) == (first.plan, 30, 2)
    assert [run.name for run in page.context.study.runs] == ["Run 1", "Run 2"]


def test_edits_during_a_search_stay_and_make_its_run_stale(qtbot, endless):
    page = searching(qtbot)
    document = page.context.document
    edited = replace(page.context.study, name="Renamed", required_reliability=0.999)
    document.edit("Edit", document.project.with_study(edited, replacing="missions"))
    stop(qtbot, page)
    assert replace(document.project.study("Renamed"), runs=()) == edited
    text = page.headline.text()
    assert "inputs have changed" in text and "below the required 99.9 %" in text
    assert "best possible" not in text


def test_names_changed_during_a_search_reach_its_run(qtbot, endless):
    page = searching(qtbot)
    document = page.context.document
    for old, new in ((VALVE, "Gate"), ("Gate", "Main gate")):
        document.edit("Rename", rename_component(document.project, old, new))
    stop(qtbot, page)
    assert {row.component for row in page.context.run.plan.rows} == {"Main gate"} and not page.context.stale


def test_an_action_renamed_during_a_search_reaches_its_run(qtbot, endless):
    page = searching(qtbot)
    document = page.context.document
    first, second = document.project.actions
    document.edit("Rename", replace(document.project, actions=(replace(first, name="Renew"), second)))
    stop(qtbot, page)
    assert {job.action for job in page.context.evaluation.work} == {"Renew"}


def test_deleting_a_study_ends_its_search(qtbot, endless):
    page = searching(qtbot)
    document = page.context.document
    document.edit("Delete", replace(document.project, studies=document.project.studies[:1]))
    qtbot.waitUntil(lambda: not page.context.runner.busy)
    assert not document.project.studies[0].runs


def test_saving_on_the_way_out_keeps_the_running_searchs_plan(main_window, user, endless, choose_file, tmp_path):
    main_window.file.adopt(replace(PLANT, studies=(PLANT.study("missions"),)), modified=True)
    user.press("F5")
    user.wait_for(lambda: "best" in main_window.status.label.text())
    choose_file(tmp_path / "plant.selmaint")
    user.will_answer(QMessageBox.StandardButton.Save)
    assert main_window.close()
    assert [run.name for run in load(tmp_path / "plant.selmaint").study().runs] == ["Run 1"]


def test_a_search_does_not_leak_into_another_project(qtbot, endless):
    page = searching(qtbot)
    page.context.document.open(PLANT)
    settle(qtbot, page)
    assert page.context.document.project is PLANT


def test_a_solvers_exception_leaves_the_page_usable(qtbot, monkeypatch):
    monkeypatch.setattr(optimizer, "solve", lambda *_, **__: 1 / 0)
    page = open_page(qtbot, "missions")
    before = page.headline.text()
    with qtbot.waitSignal(page.context.runner.failed):
        page.optimize()
    settle(qtbot, page)
    assert page.headline.text() == before


def test_no_plan_names_the_mission_and_shows_the_nearest_miss(qtbot):
    page = open_page(qtbot, "missions", changed("missions", required_reliability=0.99999))
    page.optimize()
    settle(qtbot, page)
    assert "The best reliability found in period" in page.headline.text()
    assert "Falls short" in [series.name for series in page.overview.reliability.series]


def test_a_study_with_errors_says_what_to_correct(qtbot, take_message):
    page = open_page(qtbot, "dated", changed("dated", horizon=None))
    assert "needs a horizon" in page.headline.text()
    page.optimize()
    assert "needs a horizon" in take_message()
    page.context.document.open(Project())
    settle(qtbot, page)
    assert page.headline.text() == "No study is selected"


def test_a_random_mission_is_set_beside_a_fixed_one_and_published_beside_standard(qtbot):
    project = changed("next-break", convention="published")
    page = open_page(qtbot, "next-break", project)
    works = [np.exp((c.age / c.scale) ** c.shape - ((c.age + 100) / c.scale) ** c.shape) for c in PLANT.components]
    fixed = (1 - (1 - works[0]) * (1 - works[1])) * works[2]
    standard = compile_study(PLANT, "next-break").evaluate(Plan()).reliability
    text = page.headline.text()
    assert f"fixed 100 h would have promised {format_reliability(fixed)}" in text
    assert f"Under standard: {format_reliability(standard)}" in text
    assert "published convention is optimistic" in text
    (density,) = (series for series in page.overview.breaks.series if series.name == "Stop")
    assert np.median(density.y) == pytest.approx(1 / 4)


def test_the_output_tab_gives_the_distribution_and_the_map(qtbot):
    page = open_page(qtbot, "lifetime")
    tab = page.open_view("Output")
    settle(qtbot, page)
    qtbot.mouseClick(tab.map.viewport(), LEFT, pos=tab.map.pixel(249, 0.3))
    time = 500 * tab.slider.value() / tab.slider.maximum()
    assert time == pytest.approx(250, abs=2.5)
    a, b, v = (np.exp((c.age / c.scale) ** c.shape - ((c.age + time) / c.scale) ** c.shape) for c in PLANT.components)
    bars = tab.distribution.series[0]
    assert bars.x == pytest.approx([0, 0.5, 0.7, 1.2])
    assert bars.y[1:] == pytest.approx([(1 - a) * b * v, a * (1 - b) * v, a * b * v])
    move_mouse(tab.map, tab.map.pixel(249, 1.0))
    assert tab.map.readout.text().endswith(format_reliability(a * b * v))


@pytest.mark.parametrize(("gap", "shown"), [(0.10001, "10.1 %"), (0.1, "10 %"), (2e-6, "0.01 %"), (0.00411, "0.42 %")])
def test_the_gap_is_rounded_up(gap, shown):
    model = compile_study(PLANT, "missions")
    evaluation = model.evaluate(Plan())
    assert f"at most {shown} above" in gap_text(model.study, evaluation, evaluation.cost / (1 + gap))


def test_the_tab_key_passes_through_the_plots(qtbot):
    page = open_page(qtbot, "missions")
    page.activateWindow()
    page.setFocus()
    qtbot.waitUntil(page.isActiveWindow)
    visited = set()
    for _ in range(6):
        qtbot.keyClick(page.focusWidget(), Qt.Key.Key_Tab)
        visited.add(page.focusWidget())
    assert {page.overview.reliability, page.overview.schedule, page.tabs.tabBar()} <= visited


def test_a_stop_before_the_search_begins_keeps_no_run(qtbot, monkeypatch):
    def slow_to_load(*arguments, should_stop, **options):
        while not should_stop():
            options["on_progress"](Progress("Compiling the solver"))
            time.sleep(0.01)
        return solve(*arguments, should_stop=should_stop, **options)

    monkeypatch.setattr(optimizer, "solve", slow_to_load)
    page = open_page(qtbot, "missions")
    page.optimize()
    qtbot.waitUntil(lambda: "Compiling the solver" in page.headline.text())
    stop(qtbot, page)
    assert page.context.document.project is PLANT
