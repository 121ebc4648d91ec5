"""What the four questions ask, what they propose, and the studies that they make."""

import math
import random
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from selmaint_engine import files
from selmaint_engine.analysis.forecast import Settings, forecast
from selmaint_engine.editing.current_intervals import practice_intervals
from selmaint_engine.editing.questions import OTHER_QUESTIONS, QUESTIONS, Inquiry, fault_of, pose
from selmaint_engine.editing.questions.inquiry import AT_STOPS, EACH_BY_ITSELF
from selmaint_engine.editing.questions.past_stops import past_stops
from selmaint_engine.fitting.history.fit import HistoryFitter
from selmaint_engine.fitting.history.suggestions import WEAR_OUT, awaiting_a_shape, first_choices
from selmaint_engine.model import Action, Component, Crew, Event, Plan, Project, Run
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.guesses import assumed_inputs, guessed_fields

NEXT_STOP, NEXT_YEARS, INTERVALS, PERFORMANCE = QUESTIONS
TODAY = datetime(2025, 1, 10)
YEAR = 8766
PLANT = Project(
    time_unit="h",
    today=TODAY,
    components=(
        Component("A", subsystem="Pumps", shape=2, scale=30_000, repair_cost=900, repair_time=6),
        Component("B", subsystem="Pumps", shape=2, scale=30_000),
        Component("C", shape=3, scale=40_000),
    ),
    actions=(Action("*", "Overhaul", age_factor=0.3, cost=500, duration=20),),
)


def overhauled(project, dates, names="ABC"):
    return replace(project, history=tuple(Event(name, "Overhaul", date) for date in dates for name in names))


def proposals(project, question, **answers):
    return {need.name: need for need in Inquiry(project).needs(question, answers)}


def posed(project, question, **answers):
    found = pose(Inquiry(project), question, answers)
    return compile_study(found.project, found.study)


@pytest.mark.parametrize("question", [*QUESTIONS, *OTHER_QUESTIONS], ids=lambda question: question.title)
@pytest.mark.parametrize("unit", ["h", "days", "cycles", ""])
def test_each_question_is_ready_to_be_answered_as_proposed(question, unit):
    project = replace(PLANT, time_unit=unit)
    if question is INTERVALS and unit in ("cycles", ""):
        assert "calendar time" in fault_of(Inquiry(project), question, {})
    else:
        forecast = "intervals" if unit in ("h", "days") else "missions"
        assert posed(project, question).kind.name == (question.kind or forecast)


def test_each_question_asks_only_for_what_it_needs():
    lacking = ["downtime_cost", "repair_time", "repair_cost"]
    stop = ["repairs", "start_date", "break_before", "duration"]
    assert list(proposals(PLANT, NEXT_STOP)) == [*stop, *lacking]
    assert list(proposals(PLANT, NEXT_STOP, repairs=AT_STOPS)) == [*stop, "required_reliability"]
    assert list(proposals(PLANT, NEXT_YEARS)) == [*stop, "horizon", *lacking]
    assert list(proposals(PLANT, INTERVALS)) == ["stops_every", *lacking]


def test_a_line_is_not_told_from_a_fleet_by_a_guess():
    lone = replace(PLANT, components=tuple(replace(each, subsystem="") for each in PLANT.components))
    assert fault_of(Inquiry(lone), NEXT_STOP, {}) == 'Choose "The machines work".'
    model = posed(lone, NEXT_STOP, layout=EACH_BY_ITSELF, machine_hour=70)
    assert model.project.is_fleet() and {each.downtime_cost for each in model.project.components} == {70}
    assert not {"layout", "machine_hour", "downtime_cost"} & set(proposals(model.project, INTERVALS))


def test_guesses_are_named_until_they_are_replaced_and_survive_a_workbook(tmp_path):
    model = posed(PLANT, NEXT_STOP, duration=YEAR, repair_time=9)
    assert guessed_fields(model.study) == ["start_date", "downtime_cost"]
    assert [guessed_fields(each) for each in model.project.components] == [[], ["repair_cost"], ["repair_cost"]]
    assert [(each.repair_time, each.repair_cost) for each in model.project.components] == [(6, 900), (9, 500), (9, 500)]
    [sentence] = [sentence for sentence in assumed_inputs(model) if sentence.startswith("These are guesses")]
    assert "the next stop on 2025-03-01 06:00" in sentence and "a repair cost of 500 (2 components)" in sentence
    files.save(model.project, tmp_path / "plant.xlsx")
    assert files.load(tmp_path / "plant.xlsx") == model.project
    assert guessed_fields(replace(model.study, downtime_cost=1.0)) == ["start_date"]

    # The next question takes over the answers and the marks. A guess that is typed again becomes the user's own.
    later = posed(model.project, NEXT_YEARS, repair_cost=500)
    assert guessed_fields(later.study) == ["start_date", "downtime_cost"]
    assert not any(each.guesses for each in later.project.components)
    assert [stop.date for stop in later.study.missions] == [datetime(year, 3, 1, 6) for year in range(2025, 2030)]


@pytest.mark.parametrize(
    ("dates", "every", "following"),
    [
        ([datetime(year, 4, 6) for year in (2018, 2020, 2022, 2024)], 2 * YEAR, datetime(2026, 4, 6)),
        ([TODAY - timedelta(weeks=8 * n + 3) for n in range(5)], 8 * 168, TODAY + timedelta(weeks=5)),
    ],
)
def test_the_stops_in_the_records_are_carried_on(dates, every, following):
    project = overhauled(PLANT, dates)
    needs = proposals(project, NEXT_STOP)
    assert (needs["duration"].value, needs["start_date"].value) == (every, following)
    # Three jobs of 20 hours follow one another, unless a crew can do them side by side.
    assert needs["break_before"].value == 72
    crewed = replace(project, actions=(replace(PLANT.actions[0], crew="Fitters"),), crews=(Crew("Fitters", 3),))
    assert past_stops(crewed, TODAY).length == 24
    model = posed(project, NEXT_STOP)
    assert guessed_fields(model.study) == ["downtime_cost"]
    assert sum(action.current_interval is not None for action in model.project.actions) == 3


def test_no_stops_are_read_into_single_jobs_uneven_gaps_repairs_or_old_habits():
    yearly = [datetime(year, 4, 6) for year in range(2020, 2025)]
    repaired = overhauled(PLANT, yearly)
    failures = tuple(replace(event, event="failure") for event in repaired.history)
    for project in (
        overhauled(PLANT, yearly, names="A"),
        overhauled(PLANT, [TODAY - timedelta(days) for days in (30, 100, 500, 690, 1500)]),
        replace(repaired, history=repaired.history + failures),
        overhauled(PLANT, [date - timedelta(days=2000) for date in yearly]),
    ):
        assert past_stops(project, TODAY) is None
        assert proposals(project, NEXT_STOP)["start_date"].is_guess


def test_jobs_at_random_times_count_as_current_practice_at_their_mean_spacing():
    draws = random.Random(1)
    units = tuple(Component(f"U{n}", type="Seal", shape=2, scale=9000) for n in range(60))
    days = [(unit.name, day) for unit in units for day in draws.sample(range(0, 1800, 15), 10)]
    history = tuple(Event(name, "Overhaul", TODAY - timedelta(day)) for name, day in days)
    found = practice_intervals(replace(PLANT, components=units, history=history))
    assert len(found) > 50 and len({proposal.interval for proposal in found}) == 1
    assert found[0].interval == pytest.approx(24 * 1800 / 10, rel=0.15)


def test_a_current_practice_that_fails_far_more_often_than_the_plant_is_pointed_out():
    history = tuple(Event("A", "failure", TODAY - timedelta(days=90 * n)) for n in range(1, 13))

    def notes(scale):
        components = tuple(replace(each, scale=scale) for each in PLANT.components)
        return " ".join(posed(replace(PLANT, components=components, history=history), INTERVALS).notes)

    assert "where the history has 4, so the savings may be overstated" in notes(9000)
    assert "overstated" not in notes(90_000)


def worn(scale, failures):
    """The failures of A come just when a Weibull shape of 2 expects each, by the calendar."""
    installed = TODAY - timedelta(hours=scale * math.sqrt(failures + 0.5))
    dates = (installed + timedelta(hours=scale * math.sqrt(n + 1)) for n in range(failures))
    return (*(Event(name, "installed", installed) for name in "AB"), *(Event("A", "failure", date) for date in dates))


def test_a_fit_counts_only_the_time_that_a_unit_ran():
    def fitted(**settings):
        pumps = tuple(Component(name, subsystem="Pumps", type="Pump", **settings) for name in "AB")
        return HistoryFitter(replace(PLANT, components=pumps, history=worn(5000, 30))).fit({}).types["Pump"]

    always = fitted()
    assert fitted(running_share=0.25).law.scale == pytest.approx(always.law.scale / 4, rel=1e-4)
    assert fitted(standby="rotating").ages["B"] == pytest.approx(always.ages["B"] / 2)
    spared = fitted(standby="in order")
    assert spared.law.scale == pytest.approx(5000, rel=0.15) and spared.ages["B"] < 0.02 * spared.ages["A"]


def test_few_failures_keep_an_entered_shape_and_ask_for_a_missing_one():
    project = replace(PLANT, components=(PLANT.components[0], Component("B")), history=worn(9000, 4))
    fitter = HistoryFitter(project)
    fit = fitter.fit(first_choices(fitter))
    assert (fit.types["A"].law.shape, fit.types["A"].law.scale) == (2, pytest.approx(9000 * math.sqrt(4.5 / 4)))
    assert awaiting_a_shape(fit) == ["B"] and fitter.fit({"B": WEAR_OUT}).types["B"].law


def test_the_forecast_follows_the_furthest_plan_or_else_current_practice():
    project = overhauled(PLANT, [datetime(year, 4, 6) for year in range(2020, 2025)])
    assert "following" not in proposals(project, PERFORMANCE)
    [practice] = posed(project, PERFORMANCE, repairs=AT_STOPS).study.plans
    assert len(practice.rows) == 3 * 5
    for question in (NEXT_YEARS, NEXT_STOP):
        model = posed(project, question)
        run = Run("Run 1", "auto", "feasible", Plan(), 0, 1, fingerprint=model.project.fingerprint(model.study))
        project = model.project.with_study(replace(model.study, runs=(run,)))
    assert pose(Inquiry(project), PERFORMANCE, {}) == (project, "Next years", "forecast", "Run 1")
    assert "following" not in proposals(replace(project, components=project.components[:2]), PERFORMANCE)


@pytest.mark.parametrize(("month", "jobs"), [(4, 3), (12, 0)])
def test_current_practice_is_forecast_from_each_tasks_last_doing(month, jobs):
    """Nothing fails, so the cost of the next half year is that of the overhauls that fall due in it."""
    lasting = replace(PLANT, components=tuple(replace(each, scale=1e12) for each in PLANT.components))
    project = overhauled(lasting, [datetime(year, month, 6) for year in range(2020, 2025)])
    model = posed(project, PERFORMANCE, horizon=YEAR / 2)
    found = forecast(model, model.reader.current_practice, Settings(10))
    assert found.cost.mean == pytest.approx(500 * jobs)
