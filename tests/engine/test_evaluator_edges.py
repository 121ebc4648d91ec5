"""Corners of the evaluator that the papers' tables do not reach, each against a value worked out by hand."""

import math
from dataclasses import replace
from datetime import datetime

import pytest

import selmaint_engine as sm
from selmaint_engine.model import Action, Component, Crew, Mission, Plan, PlanRow, Project, Study
from selmaint_engine.studies import compile_study, exposures

YEAR = 365.25
# It fails once in 100 days, whatever is done.
STEADY = Component("A", distribution="exponential", scale=100.0, repair_cost=10.0)
REPLACE = Action("*", "Replace", age_factor=0.0, cost=5.0, duration=2.0)


def plant(kind, *components, actions=(REPLACE,), **settings):
    study = Study("S", kind, **settings)
    return Project(time_unit="day", components=components or (STEADY,), actions=actions, studies=(study,))


def score(project, *rows):
    return sm.evaluate(project, None, Plan("", rows))


def test_a_requirement_that_is_missed_by_a_hair_is_missed():
    for shortfall, met in ((0.0, True), (1e-8, False)):
        project = plant("missions", missions=(Mission(10.0),), required_reliability=math.exp(-0.1) + shortfall)
        assert score(project).feasible == met


def test_each_mission_has_its_own_requirement_even_if_that_is_nought():
    missions = tuple(Mission(10.0, required_reliability=own) for own in (None, 0.0, 0.5))
    checks = score(plant("missions", missions=missions, required_reliability=0.95)).checks
    assert [(check.required, check.met) for check in checks] == [(0.95, False), (0.0, True), (0.5, True)]


def test_checks_and_curves_are_the_same_when_worked_out_in_parts(monkeypatch):
    model = compile_study(plant("lifetime", horizon=50.0, interval=(5.0,)))
    plan = Plan("", (PlanRow(20.0, "A", "Replace"),))
    whole = model.evaluate(plan), [figures.tolist() for figures in model.curve(plan, 20)]
    monkeypatch.setattr(exposures, "_CELLS_AT_ONCE", 3)
    assert (model.evaluate(plan), [figures.tolist() for figures in model.curve(plan, 20)]) == whole


def test_a_mission_without_a_duration_runs_from_the_end_of_its_break_to_the_next():
    missions = (Mission(None, 4.0, date=datetime(2030, 1, 1)), Mission(10.0, 4.0, date=datetime(2030, 1, 31)))
    assert score(plant("missions", missions=missions)).checks[0].reliability == pytest.approx(math.exp(-26 / 100))


def test_breaks_take_up_time_on_the_calendar():
    project = plant("missions", missions=(Mission(10.0, 4.0),) * 2, start_date=datetime(2030, 1, 1))
    timeline = compile_study(project).timeline
    assert timeline.date_of(2) == datetime(2030, 1, 15)
    assert [timeline.date_at(time) for time in (3.0, 12.0)] == [datetime(2030, 1, 8), datetime(2030, 1, 21)]


def test_the_repairs_of_a_whole_life_are_discounted_interval_by_interval():
    evaluation = score(plant("lifetime", horizon=2 * YEAR, interval=(YEAR,), discount_rate=0.25))
    assert evaluation.repair_cost == pytest.approx(10 * YEAR / 100 * (1 + 0.8))
    assert dict(evaluation.repair_costs) == {"A": pytest.approx(evaluation.repair_cost)}


def test_a_renewal_that_falls_on_the_horizon_is_paid():
    assert score(plant("periodic", horizon=0.3), PlanRow(0.1, "A", "Replace", every=0.1)).cost == 15


def test_a_published_periodic_plan_renews_the_hazard_and_keeps_its_first_date():
    worn = replace(STEADY, hazard_multiplier=3.0)
    project = plant("periodic", worn, horizon=40.0, interval=(5.0,), latest_start=20.0, convention="published")
    (first,) = compile_study(project).first_dates.tolist()
    kept = score(project, PlanRow(first, "A", "Replace", every=10.0))
    assert (kept.feasible, kept.reliability) == (True, pytest.approx(math.exp(-0.1)))
    assert score(project, PlanRow(first + 1, "A", "Replace", every=10.0)).broken == ("convention",)


def test_a_published_plan_of_one_job_each_must_serve_every_component():
    project = plant("dated", horizon=40.0, convention="published")
    assert score(project).broken == ("convention",)
    assert score(project, PlanRow(20.0, "A", "Replace")).feasible


def test_jobs_that_a_crew_does_side_by_side_are_sure_to_end_in_time():
    units = (STEADY, replace(STEADY, name="B"))
    project = plant("next-break", *units, actions=(replace(REPLACE, crew="Fitters"),), missions=(Mission(10.0, 3.0),))
    evaluation = score(replace(project, crews=(Crew("Fitters", 2),)), *(PlanRow(1, name, "Replace") for name in "AB"))
    assert (evaluation.feasible, evaluation.work_time, evaluation.completion) == (True, 4, 1)


def test_a_component_cannot_get_two_jobs_at_once():
    with pytest.raises(sm.InputError, match="only one action"):
        score(plant("missions", missions=(Mission(10.0),)), PlanRow(1, "A", "Replace"), PlanRow(1, "A", "Replace"))


def test_hazard_factors_build_up():
    patch = Action("*", "Patch", age_factor=0.5, hazard_factor=2.0, cost=1.0)
    project = plant("missions", actions=(patch,), missions=(Mission(10.0),) * 2)
    checks = score(project, PlanRow(1, "A", "Patch"), PlanRow(2, "A", "Patch")).checks
    assert [check.reliability for check in checks] == pytest.approx([math.exp(-0.2), math.exp(-0.4)])
