from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from selmaint_engine.model import Plan, Run
from selmaint_engine.model.text import format_reliability
from selmaint_engine.studies import KINDS, compile_study
from selmaint_gui.analysis import TABS
from selmaint_gui.core.document import Document
from selmaint_gui.core.worker import Runner
from selmaint_gui.results.context import PlanContext
from tests.engine.analysis_samples import small_plant

LEFT = Qt.MouseButton.LeftButton


def with_plans(kind, **settings):
    """A plant whose study has a plan of the user's and a run."""
    project = small_plant(kind)
    study = replace(project.studies[0], **settings)
    rows = compile_study(project, study).replace_everything().rows
    run = Run("Run 1", "auto", "feasible", Plan("Run 1", rows[1:]), 1.0, 0.9, fingerprint=project.fingerprint(study))
    return project.with_study(replace(study, plans=(Plan("<b>Today</b>", rows[:2]),), runs=(run,)))


@pytest.fixture
def open_tab(qtbot):
    runner = Runner()
    failures = []
    runner.failed.connect(lambda *failure: failures.append(failure))

    def open_tab(title, project):
        context = PlanContext(Document(project), runner)
        context.show(project.studies[0].name)
        qtbot.addWidget(tab := dict(TABS)[title](context))
        tab.resize(780, 440)
        tab.show()
        return tab, context

    yield open_tab
    runner.shutdown()
    assert not failures


def cell(table, row, column=0):
    return table.visualRect(table.model().index(row, column))


def legend(plot):
    return [series.name for series in plot.series if series.name]


@pytest.mark.parametrize("kind", KINDS)
def test_compare_overlays_ticked_plans_and_marks_stale_runs(qtbot, open_tab, kind):
    tab, context = open_tab("Compare", with_plans(kind))
    qtbot.waitUntil(lambda: context.comparison is not None)
    assert legend(tab.plot)[:4] == ["<b>Today</b>", "Run 1", "Do nothing", "Replace everything"]
    assert tab.differences.texts()[0][-1] == "—"
    assert "seed 0" in tab.plans.texts()[1][-1]

    box = cell(tab.plans, 2)
    qtbot.mouseClick(tab.plans.viewport(), LEFT, pos=QPoint(box.left() + 9, box.center().y()))
    assert "Do nothing" not in legend(tab.plot)
    qtbot.keyClick(tab.plans, Qt.Key.Key_Up)
    qtbot.keyClick(tab.plans, Qt.Key.Key_Space)
    qtbot.waitUntil(lambda: context.comparison is not None)
    assert legend(tab.plot)[:2] == ["<b>Today</b>", "Replace everything"]

    project = context.document.project
    older = (replace(project.components[0], age=9.0), *project.components[1:])
    context.document.edit("Age", replace(project, components=older))
    qtbot.waitUntil(lambda: context.comparison is not None)
    assert tab.plans.texts()[1][-1].startswith("Stale")


@pytest.mark.parametrize("kind", KINDS)
def test_why_answers_each_question_and_highlights_a_cut_set(qtbot, open_tab, kind):
    tab, context = open_tab("Why", with_plans(kind))
    qtbot.waitUntil(lambda: context.explanation is not None)
    for button in tab.views.buttons():
        qtbot.mouseClick(button, LEFT)
        assert tab.table.texts()
        assert tab.plot.series
    qtbot.mouseClick(tab.table.viewport(), LEFT, pos=cell(tab.table, 1).center())
    with qtbot.waitSignal(context.highlight_requested) as asked:
        qtbot.mouseClick(tab.show_button, LEFT)
    assert asked.args == [context.explanation.cut_sets[1].components]
    qtbot.keyClick(tab.table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QApplication.clipboard().text().splitlines()[1].endswith("\t" + ", ".join(asked.args[0]))

    context.open_plan(Plan("Nothing"))
    qtbot.waitUntil(lambda: context.explanation is not None)
    for button in tab.views.buttons():
        qtbot.mouseClick(button, LEFT)
    assert not context.explanation.effects


def test_compare_shows_the_standard_figure_beside_a_published_one(qtbot, open_tab):
    tab, context = open_tab("Compare", with_plans("lifetime", convention="published"))
    qtbot.waitUntil(lambda: context.comparison is not None)
    assert tab.plans.texts()[1][3] == format_reliability(context.model.standard.evaluate(context.plan).reliability)


def test_a_tab_waits_for_a_running_job_and_for_problems_to_be_corrected(qtbot, open_tab):
    tab, context = open_tab("Why", project := with_plans("lifetime"))
    qtbot.waitUntil(lambda: context.explanation is not None)
    context.document.edit("Break", project.with_study(replace(project.studies[0], horizon=None)))
    assert "Correct the problems" in tab.message.text()
    assert not tab.table.rows

    def wait(report, should_stop):
        while not should_stop():
            pass

    context.runner.start("Other", wait, lambda _: None)
    context.document.undo_stack.undo()
    assert "running job" in tab.message.text()
    context.runner.stop()
    qtbot.waitUntil(lambda: bool(tab.table.rows))


@pytest.mark.parametrize("kind", KINDS)
def test_verify_shows_estimates_beside_the_computed_figures(qtbot, open_tab, kind):
    tab, context = open_tab("Verify", with_plans(kind))
    tab.samples.setValue(2_000)
    qtbot.mouseClick(tab.button, LEFT)
    qtbot.waitUntil(lambda: tab.simulation is not None)
    assert tab.message.text().startswith("✓ 2,000 trials")
    assert tab.simulation.reliability.computed == context.evaluation.reliability
    assert ("Work ends within the break" in [row[0] for row in tab.table.texts()]) == (kind == "next-break")
    context.open_plan(context.study.plans[0])
    assert not tab.table.rows


def test_verify_stops_and_says_where_it_does_not_apply(qtbot, open_tab):
    tab, context = open_tab("Verify", project := with_plans("dated", convention="published"))
    assert "published shortcuts" in tab.note.text()
    tab.samples.setValue(10**9)
    qtbot.mouseClick(tab.button, LEFT)
    assert tab.button.text() == "Stop"
    qtbot.mouseClick(tab.button, LEFT)
    qtbot.waitUntil(lambda: tab.simulation is not None)
    assert tab.simulation.samples < 10**9
    context.document.edit("Effect", project.with_study(replace(project.studies[0], corrective_effect=True)))
    assert "corrective effect" in tab.message.text()
    assert not tab.button.isEnabled()


def test_a_sweep_draws_points_and_a_click_opens_one(qtbot, open_tab):
    tab, context = open_tab("Trade-off", with_plans("missions"))
    for box, text in ((tab.low, "90,5"), (tab.high, "150")):
        box.selectAll()
        qtbot.keyClicks(box, text)
    qtbot.mouseClick(tab.button, LEFT)
    assert tab.message.text().startswith("Highest value")
    tab.high.selectAll()
    qtbot.keyClicks(tab.high, "99.9999 %")
    tab.count.setValue(3)
    tab.seconds.setValue(0.1)
    qtbot.keyClick(tab.high, Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: not context.runner.busy)
    first, _, last = context.trade_off.points
    assert (first.value, first.feasible, last.feasible) == (pytest.approx(0.905), True, False)
    assert "No plan" in legend(tab.plot)

    tab.plot.grab()
    x, y = tab.plot.to_pixels(first.value, first.evaluation.cost)
    for _ in range(2):
        qtbot.mouseClick(tab.plot.viewport(), LEFT, pos=QPoint(round(float(x)), round(float(y))))
    assert context.plan == replace(first.plan, name="Required reliability 90.5 %")
    assert len(context.study.plans) == 2
    assert len(tab.table.rows) == 3


def test_a_setting_that_cannot_be_swept_says_why(qtbot, open_tab):
    tab, _ = open_tab("Trade-off", with_plans("periodic"))
    qtbot.keyClicks(tab.setting, "Br")
    assert "Work takes no time" in tab.message.text()
    assert not tab.button.isEnabled()
