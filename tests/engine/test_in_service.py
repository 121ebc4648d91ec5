"""Repairs in service: the evaluator against Markov chains and closed forms, its notes, and bad input."""

import math
import random
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import selmaint_engine as sm
from selmaint_engine.analysis import production
from selmaint_engine.model import Action, Component, Mission, Plan, PlanRow, Project, RandomDuration, Study
from selmaint_engine.studies import compile_study
from tests.engine.service_plants import WholeChain, service_plant, service_study
from tests.engine.test_assemblies import drawn


def study(length=100.0, kind="missions", count=1, **settings):
    return Study("S", kind, missions=(Mission(length),) * count, repairs="in service", **settings)


def plant(*components, **fields):
    return Project(time_unit="h", components=components, **fields)


def pump(name, **fields):
    return Component(name, **{"subsystem": "Pumps", "shape": 1.0, "scale": 100.0, "repair_time": 5.0} | fields)


def score(project, study, *rows):
    return compile_study(project, study).evaluate(Plan("", rows))


def assert_agrees_with_the_whole_chain(project, demand):
    project = replace(project, components=tuple(replace(c, shape=1.0) for c in project.components))
    availability, outages, lost, repairs = WholeChain(project, demand).figures()
    model = compile_study(project, study(10.0, demand=demand))
    got = model.evaluate(Plan())
    expected = (availability, 10 * outages, 10 * lost, 10 * repairs)
    assert (got.availability, got.outages, got.lost_time, got.repair_cost) == pytest.approx(expected, 1e-7, 1e-12)
    assert got.reliability == pytest.approx(math.exp(-10 * outages / availability) if availability else 0)
    if availability:
        blamed = sum(cause.with_plan.lost_time for cause in production.causes(model, Plan()))
        assert blamed == pytest.approx(got.lost_time)


@pytest.mark.parametrize("seed", range(30))
def test_constant_rates_agree_with_a_markov_chain_of_the_whole_plant(seed):
    rng = random.Random(seed)
    project = service_plant(rng, 4, parts=(1, 1, 1, 2), drawn=seed % 3 == 0)
    assert_agrees_with_the_whole_chain(project, rng.choice([None, 0.3, 0.7, 1.0]))


@pytest.mark.parametrize("demand", [None, 1.0])
def test_a_standby_group_may_stand_beside_a_bypass(demand):
    group = [pump(name, standby="in order", start_failure=0.1, capacity=0.6) for name in "AB"]
    others = [pump(name, subsystem="", capacity=0.7, scale=30.0) for name in "CD"]
    project = plant(*group, *others, diagram=drawn("START A C END", "START B C", "START D END"))
    assert_agrees_with_the_whole_chain(project, demand)
    uneven = replace(project, components=(replace(group[0], capacity=0.5), group[1], *others))
    refusals = [str(problem) for problem in sm.check(uneven.with_study(study(demand=1.0))) if problem.is_error]
    assert ["differ in capacity" in refusal for refusal in refusals] == [True]


@pytest.mark.parametrize("standby", ["in order", "rotating"])
def test_eight_like_units_follow_the_birth_and_death_formula_to_the_last_digits(standby):
    """With one unit running, the number that are down is Poisson, cut off at eight."""
    got = score(plant(*(pump(f"P{n}", standby=standby, repair_time=1.0) for n in range(8))), study())
    odds = [0.01**down / math.factorial(down) for down in range(9)]
    assert got.services[0].unavailability == pytest.approx(odds[8] / sum(odds), rel=1e-9, abs=0)
    assert got.outages == pytest.approx(odds[7] / sum(odds), rel=1e-9, abs=0)


def test_components_in_series_are_as_reliable_as_without_repairs():
    project = plant(*(pump(name, subsystem=name, shape=2.5, age=40.0) for name in "AB"))
    at_breaks = replace(study(), repairs="at breaks")
    assert score(project, study()).reliability == pytest.approx(score(project, at_breaks).reliability)


def test_a_unit_ages_by_its_duty_and_its_running_share():
    group = [pump(name, standby="rotating", running_share=0.8, shape=2.0, life_limit=79.0) for name in "AB"]
    got = score(plant(*group), study(count=2))
    assert got.violations[0].startswith("A reaches an age of 80 h in period 2")
    # In the slice n the age runs from 5n to 5n + 5, and either unit alone fails at 0.8 × the mean hazard rate.
    loads = 0.8 * (2 * (5 * np.arange(8) + 2.5) / 100**2) * 5.0
    assert got.services[0].unavailability == pytest.approx(np.mean(loads**2 / 2 / (1 + loads + loads**2 / 2)))


@pytest.mark.parametrize(("shape", "age", "rate"), [(2.0, 50.0, 0.01), (2.0, 0.0, 0.0), (0.5, 0.0, 0.125**0.5 / 12.5)])
def test_a_spare_that_does_not_age_fails_at_its_hazard_rate_or_as_over_one_slice(shape, age, rate):
    duty = pump("A", standby="in order")
    ageing = score(plant(duty, pump("B", shape=shape, age=age)), study())
    constant = score(plant(duty, pump("B", scale=1 / rate if rate else 1e90)), study())
    assert ageing.lost_time == pytest.approx(constant.lost_time)


def test_a_spare_takes_over_and_ages_when_the_duty_unit_is_left_failed():
    spare = pump("B", shape=2.0)
    project = plant(pump("A", standby="in order", state="failed", downtime_cost=2.0), spare)
    got = score(project, study(kind="next-break"))
    assert got.lost_time == pytest.approx(score(plant(spare), study()).lost_time)
    assert got.cost == pytest.approx(200.0)
    assert "stays down" in " ".join(compile_study(project, study(kind="next-break")).notes)


def test_downtime_is_priced_by_the_hour_and_no_budget_bounds_it():
    machine = pump("A", repair_cost=7.0, downtime_cost=3.0, repair_time=RandomDuration("uniform", (20.0, 30.0)))
    settings = study(downtime_cost=10.0, outage_cost=2.0, budget=6.0, required_availability=0.81)
    got = score(replace(plant(machine), time_unit="days"), settings)
    terms = {"actions": 0, "repairs": 5.6, "outage_cost": 1.6, "lost_production": 4800, "own_downtime": 1440}
    assert {term.name: term.amount for term in got.costs} == pytest.approx(terms)
    assert got.broken == ("availability",)


def test_the_years_add_up_to_the_missions_and_tell_cash_from_risk():
    rng = random.Random(3)
    project = service_plant(rng, 4)
    project = replace(project, time_unit="months", actions=(Action("*", "Renew", age_factor=0, cost=9),))
    model = compile_study(project, service_study(rng, missions=5, downtime_cost=1.0, outage_cost=3.0, stop_cost=5.0))
    got = model.evaluate(Plan("", (PlanRow(4, model.names[0], "Renew"),)))
    years = production.by_year(model, got)
    assert [year.length for year in years[:-1]] == pytest.approx([12.0] * int(model.horizon // 12))
    for periods in (years, production.by_mission(model, got)):
        sums = [sum(getattr(period, name) for period in periods) for name in ("outages", "lost_time", "cash", "risk")]
        assert sums == pytest.approx([got.outages, got.lost_time, *production.cash_and_risk(got)])


def test_the_causes_of_lost_time_are_ranked_with_the_plan_and_without():
    worn = pump("Worn", subsystem="1", shape=3.0, age=300.0)
    project = plant(
        worn, pump("Even", subsystem="2", scale=50.0), actions=(Action("*", "Renew", age_factor=0, cost=1),)
    )
    first, second = production.causes(compile_study(project, study()), Plan("", (PlanRow(1, "Worn", "Renew"),)))
    assert (first.component, second.component) == ("Even", "Worn")
    assert second.without_plan.lost_time > first.without_plan.lost_time


@pytest.mark.parametrize("demand", [None, 1.0])
def test_a_redundant_pair_is_blamed_once_for_the_time_that_both_are_down(demand):
    pair = [pump(name, repair_time=2.0, capacity=1.0) for name in "AB"]
    lone = [pump("Lone", subsystem="1", repair_time=0.04, capacity=1.0)]
    # These are never down, and only bring partial flow into play.
    small = [pump(name, subsystem="2", repair_time=0.0, capacity=0.5) for name in "CD"]
    causes = production.causes(compile_study(plant(*pair, *lone, *small), study(demand=demand)), Plan())
    lost = {cause.component: cause.with_plan.lost_time for cause in causes}
    assert (lost["A"] + lost["B"], lost["Lone"]) == pytest.approx((100 * (0.02 / 1.02) ** 2, 0.04), rel=1e-3)


@pytest.mark.parametrize(
    ("component", "repairs", "words"),
    [
        (pump("B", standby="in order"), "at breaks", "Every unit counts as running"),
        (pump("B", downtime_cost=5.0), "at breaks", "leave out: repair times, downtime costs"),
        (pump("B", repair_age_factor=0.0), "in service", "forecast the plan"),
        (pump("B", repair_time=0.0), "in service", "lose no time: B"),
    ],
)
def test_a_result_says_what_its_model_leaves_out(component, repairs, words):
    assert words in " ".join(compile_study(plant(pump("A"), component), replace(study(), repairs=repairs)).notes)


def test_a_result_says_how_far_minimal_repairs_overstate_doing_nothing():
    def notes(length):
        unit = Component("A", shape=2.0, scale=100.0, repair_time=1.0, repair_age_factor=0.0)
        return " ".join(compile_study(plant(unit), study(length, "next-break")).notes)

    # Minimal repairs give (1,000 / 100)² failures, and renewals one in each mean life of 88.6.
    assert "about 100 failures, where the plant's own repairs would give about 11.3." in notes(1000.0)
    assert "overstated" not in notes(100.0)


@pytest.mark.parametrize(
    ("project", "settings", "words"),
    [
        (plant(pump("A", standby="rotating"), pump("B", repair_time=0.0)), study(), '"B", Repair time: The standby'),
        (plant(pump("A")), study(RandomDuration("uniform", (1, 2)), "next-break"), "need a period of fixed length"),
        (replace(plant(pump("A")), time_unit="km"), study(downtime_cost=1.0), "Downtime cost: A cost for each hour"),
    ],
)
def test_bad_input_gets_its_place_and_cause(project, settings, words):
    with pytest.raises(sm.InputError, match=words):
        compile_study(project, settings)


def test_a_workbook_whose_plans_are_all_empty_needs_only_their_names(tmp_path):
    sheets = {
        "Project": [("Setting", "Value"), ("Format", 3), ("Time unit", "h")],
        "Components": [("Component", "Shape", "Scale", "Repair time"), ("A", 1, 100, 25)],
        "Studies": [("Study", "Kind", "Repairs"), ("S", "missions", "in service")],
        "Missions": [("Study", "Duration"), ("S", 100)],
        "Plans": [("Study", "Plan"), ("S", "Nothing")],
    }
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "plant.xlsx")
    assert sm.evaluate(sm.load(tmp_path / "plant.xlsx"), "S", "Nothing").availability == pytest.approx(0.8)
