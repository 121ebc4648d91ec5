from dataclasses import replace

import openpyxl
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

import selmaint_engine as sm
from selmaint_engine.model import Crew, Mission, Plan, PlanRow, Run
from selmaint_engine.model.text import format_reliability
from selmaint_engine.studies import KINDS, compile_study, rules
from selmaint_gui.analysis import TABS, trade_off
from selmaint_gui.core.document import Document
from selmaint_gui.core.worker import Runner
from selmaint_gui.report.blocks import Heading
from selmaint_gui.report.contents import gather
from selmaint_gui.report.exports import export_workbook
from selmaint_gui.results.context import PlanContext
from tests.engine.analysis_samples import priced_case, small_plant, unknown_rules, with_errors

LEFT = Qt.MouseButton.LeftButton


def with_plans(kind, **settings):
    """A plant whose study has a plan of the user's and a run."""
    project = small_plant(kind)
    study = replace(project.studies[0], **settings)
    rows = compile_study(project, study).replace_everything().rows
    run = Run("Run 1", "auto", "feasible", Plan("Run 1", rows[1:]), 1.0, 0.9, fingerprint=project.fingerprint(study))
    return project.with_study(replace(study, plans=(Plan("<b>Today</b>", rows[:2]),), runs=(run,)))


@pytest.fixture
def open_tab(qtbot, by_iterations):
    by_iterations(trade_off, "sweep")
    runner = Runner()
    failures = []
    runner.failed.connect(lambda *failure: failures.append(failure))

    def open_tab(title, project):
        context = PlanContext(Document(project), runner)
        context.show(project.studies[0].name)
        qtbot.addWidget(tab := TABS[title](context))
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
    *others, cut_sets, tornado = tab.views.offered
    for title in (*others, tornado, cut_sets):
        tab.views.open(title)
        qtbot.waitUntil(lambda: bool(tab.table.rows))
        assert tab.plot.series
    qtbot.mouseClick(tab.table.viewport(), LEFT, pos=cell(tab.table, 1).center())
    with qtbot.waitSignal(context.highlight_requested) as asked:
        qtbot.mouseClick(tab.show_button, LEFT)
    assert asked.args == [context.explanation.cut_sets[1].components]
    qtbot.keyClick(tab.table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QApplication.clipboard().text().splitlines()[1].endswith("\t" + ", ".join(asked.args[0]))

    context.open_plan(Plan("Nothing"))
    qtbot.waitUntil(lambda: context.explanation is not None)
    for title in (*others, cut_sets):
        tab.views.open(title)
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
    settings = {"work_time_scale": 0.1, "service_level": 0.5} if kind == "next-break" else {}
    verify, context = open_tab("Verify", with_plans(kind, **settings))
    assert (len(verify.views.offered) > 1) == (kind in ("next-break", "missions"))
    if len(verify.views.offered) > 1:
        verify.views.open("Check formulas")
    tab = verify.check
    tab.samples.setValue(2_000)
    qtbot.mouseClick(tab.button, LEFT)
    qtbot.waitUntil(lambda: tab.simulation is not None)
    assert tab.message.text().startswith("✓ 2,000 trials")
    assert tab.simulation.reliability.computed == context.evaluation.reliability
    assert ("Work ends within the stop" in [row[0] for row in tab.table.texts()]) == (kind == "next-break")
    context.open_plan(context.study.plans[0])
    assert not tab.table.rows


def test_verify_stops_and_says_where_it_does_not_apply(qtbot, open_tab):
    verify, context = open_tab("Verify", project := with_plans("dated", convention="published"))
    tab = verify.check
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


def test_only_settings_that_the_study_can_use_are_listed(open_tab):
    tab, _ = open_tab("Trade-off", with_plans("periodic"))
    listed = [tab.setting.itemText(index) for index in range(tab.setting.count())]
    assert listed == ["Required reliability", "Budget", "Demand"]


def priced_project():
    model, plan = priced_case("missions", 5)
    return model.project.with_study(replace(model.study, plans=(plan,)))


def first_column(table):
    return [row[0] for row in table.texts()]


def test_a_plain_study_shows_no_views_or_rows_for_what_it_does_not_use(qtbot, open_tab):
    why, _ = open_tab("Why", with_plans("missions"))
    assert not {"By year", "Limits"} & set(why.views.offered)
    qtbot.waitUntil(lambda: bool(why.table.rows))
    assert not open_tab("Compare", with_plans("missions"))[0].detail.isVisible()
    assert open_tab("Verify", with_plans("next-break"))[0].views.offered == ["Forecast", "Over time", "Causes"]


def test_every_term_and_limit_shows_in_compare_why_and_verify(qtbot, open_tab, monkeypatch):
    monkeypatch.setattr(rules, "RULES", [*rules.RULES, *unknown_rules()])
    terms = ["Actions", "Labour", "Stop cost", "Expected repairs", "Outage cost", "Permits"]
    limits = {"Life limits", "Stocks of parts", "Crew sizes", "Stop budgets", "Contract"}
    compare, context = open_tab("Compare", priced_project())
    qtbot.waitUntil(lambda: context.comparison is not None)
    assert first_column(compare.differences) == terms
    qtbot.keyClick(compare.detail, Qt.Key.Key_Down)
    assert first_column(compare.differences)[0].endswith(" · 2030-01-01")

    why, context = open_tab("Why", priced_project())
    qtbot.waitUntil(lambda: context.explanation is not None)
    assert {"Stop cost", "Outage cost", "Permits"} <= set(first_column(why.table))
    assert sum(share.cost for share in why.table.rows) == pytest.approx(context.evaluation.cost)
    why.views.open("By year")
    yearly = [float(cost) for _, term, cost in why.table.texts() if term == "All terms"]
    assert sum(yearly) == pytest.approx(context.evaluation.cost, abs=0.02)
    why.views.open("Limits")
    assert limits <= {use.limit for use in why.table.rows}

    page, _ = open_tab("Verify", priced_project())
    page.views.open("Check formulas")
    verify = page.check
    verify.samples.setValue(500)
    qtbot.mouseClick(verify.button, LEFT)
    qtbot.waitUntil(lambda: verify.simulation is not None)
    verdicts = {row[0]: row[-1] for row in verify.table.texts()}
    assert {*terms, *limits} <= set(verdicts)
    assert {name for name, verdict in verdicts.items() if verdict == "Not simulated"} == {"Permits", "Contract"}


def uncertain_break():
    project = with_errors(small_plant("next-break"))
    plan = Plan("Mine", (PlanRow(1, "A1", "Replace"), PlanRow(1, "A2", "Overhaul")))
    study = replace(project.studies[0], required_reliability=0.97, missions=(Mission(5.0),), plans=(plan,))
    return project.with_study(study)


def test_what_matters_most_and_the_sure_jobs_are_shown_exported_and_dropped_on_an_edit(qtbot, open_tab, tmp_path):
    why, context = open_tab("Why", project := uncertain_break())
    why.views.open("What matters most")
    qtbot.waitUntil(lambda: context.sensitivity is not None)
    assert set(first_column(why.table)) == {"Age factor of Overhaul", *(f"Law of {n}" for n in context.model.names)}
    qtbot.keyClick(why.measure, Qt.Key.Key_Down)
    assert first_column(why.table) == ["Cost of Replace", "Cost of Overhaul"]
    assert why.table.texts()[0][2:] == ["12.00", "16.00"]

    qtbot.addWidget(verify := TABS["Verify"](context))
    verify.show()
    assert verify.forecast.draw_laws.isVisible()
    verify.views.open("Check formulas")
    verify.check.samples.setValue(100)
    qtbot.mouseClick(verify.check.button, LEFT)
    qtbot.waitUntil(lambda: verify.check.simulation is not None)
    assert "Confidence, by 100 draws" in first_column(verify.check.table)
    verify.views.open("Sure jobs")
    verify.sure_jobs.draws.setValue(4)
    qtbot.mouseClick(verify.sure_jobs.button, LEFT)
    qtbot.waitUntil(lambda: context.stability is not None)
    assert [row[2] for row in verify.sure_jobs.table.texts()].count("✓") == 2

    headings = [block.text for block in gather(context).blocks if isinstance(block, Heading)]
    assert {"What matters most", "The jobs that stay as the laws are drawn"} <= set(headings)
    written = []
    export_workbook(why, context, tmp_path / "plan.xlsx", written.append)
    qtbot.waitUntil(lambda: bool(written))
    book = openpyxl.load_workbook(written[0])
    assert book["What matters most"]["A2"].value == context.sensitivity.ranked("reliability")[0].name
    assert book["Sure jobs"]["E2"].value == context.stability.jobs[0].share
    assert len(book["What matters most"]._charts) == 2
    assert sm.load(written[0]).components == project.components

    context.open_plan(Plan("Nothing"))
    assert (context.stability, verify.sure_jobs.table.rows) == (None, [])
    qtbot.waitUntil(lambda: context.sensitivity is not None)
    assert "No input moves" in why.message.text()


def sweep_setting(qtbot, tab, typed):
    qtbot.keyClicks(tab.setting, typed)
    tab.count.setValue(3)
    qtbot.mouseClick(tab.button, LEFT)
    qtbot.waitUntil(lambda: not tab.context.runner.busy)


def test_a_price_sweep_marks_the_lowest_total_and_a_click_on_it_opens_that_plan(qtbot, open_tab):
    tab, context = open_tab("Trade-off", with_plans("next-break", outage_cost=1000.0))
    sweep_setting(qtbot, tab, "Out")
    cheapest = context.trade_off.cheapest
    assert cheapest.value == 1000
    assert (tab.plot.title, legend(tab.plot)[-1]) == ("Total cost against reliability", "Minimum")
    assert "lowest total cost" in tab.conclusion.text()
    tab.plot.grab()
    qtbot.mouseClick(tab.plot.viewport(), LEFT, pos=tab.plot.pixel(cheapest.total.reliability, cheapest.total.cost))
    assert context.evaluation.cost == cheapest.total.cost
    qtbot.keyClick(tab.chart, Qt.Key.Key_Up)
    assert tab.plot.title == "Cost against outage cost"


def test_a_crew_sweep_says_what_one_more_person_is_worth(qtbot, open_tab):
    project = with_plans(
        "next-break", objective="reliability", required_reliability=None, missions=(Mission(5.0, 2.0),)
    )
    actions = tuple(replace(action, crew="Electricians") for action in project.actions)
    tab, _ = open_tab("Trade-off", replace(project, actions=actions, crews=(Crew("Electricians", 1),)))
    sweep_setting(qtbot, tab, "Cr")
    assert first_column(tab.table)[:2] == ["1 person", "2 people"]
    assert tab.conclusion.text().startswith("One more electrician ")
