"""The table of a programme, its curves, its dates and its exports."""

import csv
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

import selmaint_engine as sm
from selmaint_engine import Action, Component, Event, Plan, PlanRow, cli
from selmaint_engine.analysis.programme.curves import cost_curve, pfd_curves
from selmaint_engine.analysis.programme.dated_tasks import with_dated_tasks
from selmaint_engine.analysis.programme.like_units import like_units, plan_with
from selmaint_engine.analysis.programme.review import Review
from selmaint_engine.editing.current_intervals import proposed_intervals, with_intervals
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.confidence.laws import drawn_projects
from tests.engine.file_samples import EXAMPLES
from tests.engine.programmes import YEAR, plant, with_settings

EXAMPLE = EXAMPLES / "programme.selmaint"
START = datetime(2027, 1, 1)


@pytest.fixture(scope="module")
def review():
    project = sm.load(EXAMPLE)
    return Review(compile_study(project), sm.solve(project, iterations=1).plan)


def line_of(review, subject, name):
    return next(line for line in review.lines if (line.subject, line.name) == (subject, name))


def test_the_lines_add_up_to_the_two_programmes(review):
    savings = [line.saving for line in review.lines if line.has_changed]
    assert savings == sorted(savings, reverse=True)
    assert sum(savings) == pytest.approx(review.now.cost - review.then.cost)
    by_equipment = {line.rows: line for line in review.lines}.values()
    assert sum(line.cost_now for line in by_equipment) == pytest.approx(review.now.cost)
    assert sum(line.cost_then for line in by_equipment) == pytest.approx(review.then.cost)


@pytest.mark.parametrize(
    ("subject", "name", "words"),
    [
        ("VSD-401A", "Exchange", "No wear-out, so Exchange buys nothing"),
        ("V-100", "Statutory overhaul", "Compulsory at least every 4 years"),
        ("High pressure trip: Valves", "Proof test", "but miss the PFD limit"),
        ("E-402", "Clean and retube", "the data cannot support that"),
        ("FV-110", "Exchange", "It falls in a stop"),
    ],
)
def test_each_line_has_its_reason(review, subject, name, words):
    assert words in line_of(review, subject, name).reason


@pytest.mark.parametrize("names", [("K-101A", "Overhaul"), ("High pressure trip: Valves", "Proof test")])
def test_a_cost_curve_moves_as_the_whole_programme_does(review, names):
    line = line_of(review, *names)
    curve = cost_curve(review, [line])
    for point in (30, 70):
        cost = review.model.evaluate(plan_with(review, [line], curve.intervals[point])).cost
        assert curve.costs[point] - line.cost_then == pytest.approx(cost - review.then.cost)
    best = curve.costs[curve.intervals <= (curve.longest or np.inf)].min()
    assert np.interp(curve.nearly_best[0], curve.intervals, curve.costs) == pytest.approx(1.05 * best, rel=0.02)


def test_the_pfd_curve_has_the_mean_pfd(review):
    times, [curve] = pfd_curves(review.programme, [review.then], "High pressure trip")
    assert np.trapezoid(curve, times) / times[-1] == pytest.approx(review.then.pfds["High pressure trip"], rel=1e-3)


def test_one_interval_for_like_units_costs_what_it_says(review):
    pumps = next(group for group in like_units(review) if (group.name, group.lines[0].name) == ("Pump", "Exchange"))
    costs = {
        every: review.model.evaluate(plan_with(review, pumps.lines, every)).cost
        for every in (None, *review.model.study.interval)
    }
    assert pumps.common == min(costs, key=costs.get)
    assert pumps.extra_cost == pytest.approx(costs[pumps.common] - review.then.cost, rel=0.01)


def test_hours_by_crew_count_each_person(review):
    """The terms are the drives' exchanges, and the tests of the transmitters, the valves and the detectors."""
    instruments = next(row for row in review.crew_hours if row.crew == "Instruments")
    assert instruments.now == pytest.approx(2 * 8 / 2 + 3 * 4 + 2 * 8 / 2 + 2 * 12)


def test_the_chance_of_a_saving_matches_draws_of_the_law():
    law = {"shape": 1.8, "scale": 3 * YEAR, "shape_error": 0.3, "scale_error": 0.4, "error_correlation": -0.5}
    task = Action("A", "Renew", age_factor=0, cost=1000, current_interval=YEAR)
    project = plant([Component("A", repair_cost=4000, **law)], [task])
    plan = Plan("", (PlanRow(None, "A", "Renew", 3 * YEAR),))
    laws = [drawn.components[0] for drawn in drawn_projects(project, 3000)]
    costs = [[(1000 + 4000 * (years * YEAR / law.scale) ** law.shape) / years for years in (1, 3)] for law in laws]
    chance = Review(compile_study(project), plan).lines[0].chance
    assert chance == pytest.approx(np.mean([longer < now for now, longer in costs]), abs=0.025)


def recorded(*days_ago, event="Test", component="A"):
    return tuple(Event(component, event, START - timedelta(days=days)) for days in days_ago)


def test_dated_tasks_count_from_the_last_doing_and_keep_to_the_stops():
    actions = [Action("A", name, age_factor=1, cost=1, duration=1) for name in ("Test", "Clean")]
    project = plant([Component("A", shape=1, scale=1e3)], actions, start_date=START, horizon=500.0, stops_every=100.0)
    model = compile_study(replace(project, time_unit="days", history=recorded(30) + recorded(30, event="Clean")))
    plan = Plan("", (PlanRow(None, "A", "Test", 150.0), PlanRow(None, "A", "Clean", 200.0)))
    jobs = with_dated_tasks(model, model.evaluate(plan)).work
    assert [(job.time, job.action) for job in jobs] == [
        (100, "Clean"),
        (120, "Test"),
        (270, "Test"),
        (300, "Clean"),
        (420, "Test"),
    ]


def test_current_intervals_are_proposed_only_for_regular_planned_work():
    components = [Component(name, shape=2, scale=YEAR) for name in "ABCD"]
    after_failures = recorded(30, 210, 390, component="C") + recorded(31, 211, 391, component="C", event="failure")
    history = recorded(10, 185, 375, 550) + recorded(5, 40, 300, 900, component="B") + after_failures
    history += recorded(900, 930, 960, component="D")
    project = replace(plant(components, [Action("*", "Test", age_factor=0.5, cost=1)]), history=history, today=START)
    filled = with_intervals(project, proposed_intervals(project))
    assert [(action.component, action.current_interval) for action in filled.actions] == [("*", None), ("A", YEAR / 2)]


def test_the_exports_hold_the_programme(review, tmp_path):
    project = with_settings(review.model.project, horizon=YEAR)
    evaluation = sm.evaluate(project, None, review.plan)
    saving = Review(compile_study(project), review.plan).lines[0].saving
    for suffix in ("xlsx", "csv"):
        sm.export(project, evaluation, tmp_path / f"plan.{suffix}")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header, first, *_ = book["Intervals"].values
    assert dict(zip(header, first, strict=True))["Saving a year (EUR)"] == pytest.approx(saving)
    assert book["Cost curves"]._charts and book["PFD"]._charts
    assert sm.evaluate(sm.load(tmp_path / "plan.xlsx"), None, review.plan.name).cost == pytest.approx(evaluation.cost)
    rows = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    revised = {
        (row["Component"], row["Task"]): (row["Change"], row["Frequency"], row["Frequency unit"]) for row in rows
    }
    assert revised["K-101A", "Overhaul"] == ("lengthen", "3", "years")
    assert revised["VSD-401A", "Exchange"] == ("drop", "", "")


def test_the_command_line_scores_current_practice_and_writes_its_calendar(tmp_path, capsys):
    workbook = tmp_path / "short.selmaint"
    project = sm.load(EXAMPLE)
    sm.save(with_settings(project, horizon=YEAR), workbook)
    assert (
        cli.main(["evaluate", str(workbook), "--plan", "Current practice", "--json", "--out", str(tmp_path / "a.ics")])
        == 0
    )
    assert '"reliability": null' in capsys.readouterr().out
    assert (tmp_path / "a.ics").read_text().count("Proof test: GD-501") == 12


def test_a_batch_calls_a_programmes_availability_by_its_name(tmp_path):
    assert cli.main(["batch", str(EXAMPLE), "--out", str(tmp_path / "summary.xlsx")]) == 0
    cells = dict(zip(*openpyxl.load_workbook(tmp_path / "summary.xlsx")["Summary"].values, strict=True))
    assert cells["Lowest reliability"] is None and 0.99 < cells["Lowest availability"] < 1
