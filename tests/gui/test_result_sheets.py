"""What a result says of further costs, parts, dates and uncertain laws."""

import threading
from dataclasses import replace
from datetime import datetime

import pytest

from selmaint_engine.model import Mission, Part, Plan, PlanRow, Study
from selmaint_engine.model.text import format_chance
from selmaint_engine.studies import compile_study, evaluator, rules
from selmaint_engine.studies.confidence import with_confidence
from selmaint_engine.studies.rules.rule import EVERY_KIND, CostTerm, always
from selmaint_gui.widgets.plots.calendar_ticks import round_dates
from selmaint_gui.widgets.result_table import Field, ResultTable
from tests.gui.study_samples import PLANT, open_page, settle

_PLAN = Plan("Mine", (PlanRow(1, "P1", "Replace"), PlanRow(3, "P1", "Replace"), PlanRow(3, "P2", "Replace")))
_DATES = (datetime(2027, 1, 1), datetime(2027, 7, 1), datetime(2028, 7, 1))
_MISSIONS = tuple(Mission(100, 10, date=date) for date in _DATES)
PRICED = replace(
    PLANT,
    parts=(Part("Seal", 1, 240),),
    actions=(replace(PLANT.actions[0], part="Seal"), PLANT.actions[1]),
    studies=(Study("Years", "missions", required_reliability=0.5, missions=_MISSIONS, plans=(_PLAN,), stop_cost=500),),
)
UNSURE = replace(PLANT, components=tuple(replace(row, scale_error=0.3) for row in PLANT.components))


def with_settings(project, name, **settings):
    return project.with_study(replace(project.study(name), **settings))


def read_sheet(user, page, title):
    user.choose(page.view_choice, title)
    return page.overview.sheets.current.table.texts()


def series_names(plot):
    return [series.name for series in plot.series]


@pytest.mark.parametrize("study", ["next-break", "missions", "lifetime"])
def test_a_plain_study_shows_nothing_more(qtbot, study):
    page = open_page(qtbot, study)
    assert set(page.overview.sheets.offered) <= {"Plots", "Output"}
    assert "Confidence" not in page.headline.text()
    assert "90 % band" not in series_names(page.overview.reliability)


def test_stops_orders_and_dates_are_listed(qtbot, user):
    page = open_page(qtbot, "Years", PRICED)
    assert "Stops taken: 2 of 3" in page.headline.text()
    assert "Actions 300 + stop cost 1,000 + expected repairs" in page.headline.text()
    assert "Skipped" in series_names(page.overview.schedule)
    assert page.overview.reliability.x_axis.tickStrings([1, 3], 1, 1) == ["2027-01-01", "2028-07-01"]
    assert [row[:4] for row in read_sheet(user, page, "Stops")] == [
        ["1 · 2027-01-01", "Taken", "1", "600.00"],
        ["2 · 2027-07-01", "Skipped", "", ""],
        ["3 · 2028-07-01", "Taken", "2", "700.00"],
    ]
    assert read_sheet(user, page, "Parts to order") == [["Seal", "2", "3", "2028-07-01", "2028-06-21"]]
    last = ["3", "P2", "Replace", "2028-07-01 03:00", "2028-07-01 06:00", "Seal", "100.00"]
    assert read_sheet(user, page, "Work list")[-1] == last


def test_discounted_costs_are_listed_by_year(qtbot, user):
    page = open_page(qtbot, "Years", with_settings(PRICED, "Years", discount_rate=0.1))
    later = 500 / 1.1 ** ((_DATES[2] - _DATES[0]).days / 365.25)
    stops = [(row[0], row[2]) for row in read_sheet(user, page, "Costs")]
    assert stops == [("Year 1", "500.00"), ("Year 2", f"{later:.2f}"), ("Total", f"{500 + later:.2f}")]


def test_a_cost_term_that_the_window_does_not_know_is_shown(qtbot, user, monkeypatch):
    permits = CostTerm(name="permits", title="Permits", kinds=EVERY_KIND, in_use=always, payments=lambda *_: [(1, 42)])
    monkeypatch.setattr(rules, "RULES", [*rules.RULES, permits])
    page = open_page(qtbot, "missions")
    assert "+ permits 42" in page.headline.text()
    assert ["Permits", "42.00"] in [row[:2] for row in read_sheet(user, page, "Costs")]


def test_a_rule_that_the_kind_does_not_take_is_named(qtbot):
    page = open_page(qtbot, "periodic", replace(PRICED, studies=PLANT.studies))
    assert "takes no account of: stocks of parts" in page.headline.text()


@pytest.mark.parametrize(
    ("settings", "state", "words"),
    [
        ({"required_reliability": None}, "working", "No reliability is required"),
        ({"required_reliability": None, "outage_cost": 900}, "working", "the cost includes the risk"),
        ({"required_reliability": 0.0}, "failed", "certain to fail"),
    ],
)
def test_no_requirement_is_not_called_met(qtbot, settings, state, words):
    project = replace(PLANT, components=tuple(replace(row, state=state) for row in PLANT.components))
    text = open_page(qtbot, "next-break", with_settings(project, "next-break", **settings)).headline.text()
    assert words in text
    assert "every requirement" not in text


@pytest.mark.parametrize("study", ["missions", "dated"])
def test_the_confidence_and_the_band_follow_an_edit(qtbot, user, study):
    project = with_settings(UNSURE, study, required_reliability=0.5)
    page = open_page(qtbot, study, project)
    model = compile_study(project, study)
    expected = with_confidence(model, model.evaluate(page.context.plan)).confidence
    user.wait_for(lambda: f"Confidence: {format_chance(expected)}" in page.headline.text())
    assert "90 % band" in series_names(page.overview.reliability)
    page.context.document.edit("Edit", PLANT)
    settle(qtbot, page)
    assert "Confidence" not in page.headline.text()


def test_a_required_confidence_is_judged_off_the_window_s_thread(qtbot, user, monkeypatch):
    threads = []
    confidence_of = evaluator.confidence_of

    def noting_the_thread(model, plan):
        threads.append(threading.current_thread())
        return confidence_of(model, plan)

    monkeypatch.setattr(evaluator, "confidence_of", noting_the_thread)
    page = open_page(qtbot, "missions", with_settings(UNSURE, "missions", required_reliability=0.93, confidence=0.99))
    assert page.context.evaluation.feasible
    assert "Meets" not in page.headline.text()
    user.wait_for(lambda: "below the required 99 %" in page.headline.text())
    assert threads
    assert threading.main_thread() not in threads


def test_calendar_ticks_are_round_dates():
    first = datetime(2027, 4, 3, 5, 30)
    assert round_dates(first, datetime(2027, 4, 4, 1), 7) == [datetime(2027, 4, 3, 12), datetime(2027, 4, 4)]
    assert round_dates(first, datetime(2027, 12, 1), 2000) == [datetime(2027, 7, 1), datetime(2027, 10, 1)]


def test_a_table_of_long_names_does_not_scroll_sideways(qtbot):
    qtbot.addWidget(table := ResultTable("Actions that differ"))
    table.resize(400, 200)
    table.show()
    table.fill([Field(f"A plan with a long name {number}", str) for number in range(5)], ["Minimal repair"] * 50)
    qtbot.wait(5)
    assert not table.horizontalScrollBar().maximum()
