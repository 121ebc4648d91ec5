"""The long-run figures of a programme, against the simulator and against published values."""

from dataclasses import replace

import numpy as np
import pytest

import selmaint_engine as sm
from selmaint_engine import Action, Component, Plan, PlanRow
from selmaint_engine.model import Protection
from selmaint_engine.studies import compile_study, new_study
from tests.engine.programmes import (
    YEAR,
    inspection,
    machine,
    overhaul,
    plant,
    proof_test,
    random_programme,
    sensor,
    with_settings,
)

LIFE = 1000.0


def every(*rows):
    return Plan("", tuple(PlanRow(None, component, action, interval) for component, action, interval in rows))


@pytest.mark.parametrize(
    ("law", "repair", "task", "restart"),
    [
        ({"shape": 2.5}, 0.0, None, False),
        ({"shape": 2.5}, 1.0, 0.4, False),
        ({"shape": 2.5, "running_share": 0.5}, 0.0, 0.0, False),
        ({"shape": 2.5}, 0.0, 0.0, True),
        ({"shape": 3.0}, 0.0, 0.5, True),
        ({"shape": 3.0, "base_hazard": 2e-4}, 0.0, 0.5, False),
        ({"shape": 0.6}, 0.0, 0.3, False),
        ({"distribution": "gamma", "shape": 3.0, "scale": 300.0}, 0.5, 0.3, False),
        ({"distribution": "lognormal", "shape": 0.5}, 0.7, 0.0, False),
        ({"shape": 2.0}, 0.6, None, False),
    ],
)
def test_failures_and_tasks_a_year_match_the_simulator(law, repair, task, restart):
    component = Component("A", **({"scale": LIFE} | law), repair_age_factor=repair, repair_cost=1.0)
    project = plant(
        [component],
        [Action("A", "Task", age_factor=task or 0.0, cost=1)],
        horizon=1600 * LIFE,
        restart_at_failure=restart,
    )
    plan = every(*[("A", "Task", 0.8 * LIFE)] * (task is not None))
    planned = sm.evaluate(project, None, plan)
    played = dict(sm.forecast(project, None, plan, trials=100, seed=1).costs)
    years = 1600 * LIFE / YEAR
    for name, expected in [("Repairs", planned.repair_cost), *[("Tasks", planned.action_cost)] * (task is not None)]:
        assert abs(played[name].mean - years * expected) <= 3 * played[name].error + 0.002 * years * expected


@pytest.mark.parametrize("repair", [1.0, 0.5])
def test_with_no_task_the_rate_is_the_mean_over_the_horizon_from_todays_age(repair):
    component = Component("A", shape=2.5, scale=LIFE, age=1.5 * LIFE, repair_age_factor=repair, repair_cost=1.0)
    project = plant([component], [], horizon=2 * LIFE)
    played = sm.forecast(project, None, Plan(), trials=30_000, seed=1).cost
    assert played.mean == pytest.approx(sm.evaluate(project, None, Plan()).cost * 2 * LIFE / YEAR, rel=0.008)


def test_inspections_downtime_and_stops_match_the_simulator():
    """The delay-time model takes the warning to be short beside the life, and is off by about half their ratio."""
    rng = np.random.default_rng(0)
    fields = {"shape": 1.0, "scale": YEAR, "repair_age_factor": 1.0, "repair_time": 100.0}
    components = [machine(rng, "A", **fields), *(machine(rng, name, subsystem="Pair", **fields) for name in "BC")]
    actions = [
        replace(inspection(rng, "A"), duration=0.2, warning_time=100.0),
        overhaul(rng, "A", duration=200),
        overhaul(rng, "B"),
    ]
    project = plant(components, actions, horizon=100 * YEAR, stops_every=YEAR, downtime_cost=10, outage_cost=100)
    plan = every(("A", "Inspect", 140.0), ("A", "Overhaul", 10 * YEAR), ("B", "Overhaul", 5000.0))
    planned = sm.evaluate(project, None, plan)
    played = sm.forecast(project, None, plan, trials=600, seed=1)
    follow_ups = next(term.amount for term in planned.costs if term.name == "follow_ups")
    assert dict(played.costs)["Follow-ups"].mean / 100 == pytest.approx(follow_ups, rel=0.025)
    for figure in ("cost", "outages", "lost_time"):
        assert getattr(played, figure).mean / 100 == pytest.approx(getattr(planned, figure), rel=0.025)


def trip(units, needed, common_cause, scale=2e5, **settings):
    names = [f"S{number}" for number in range(units)]
    sensors = [sensor(name, subsystem="All", needed=needed, common_cause=common_cause, scale=scale) for name in names]
    return plant(sensors, map(proof_test, names), **settings), every(*((name, "Test", 4380.0) for name in names))


@pytest.mark.parametrize(
    ("units", "needed", "common_cause", "published"),
    [(1, 1, 0, 1.1e-2), (2, 1, 0.02, 3.7e-4), (2, 1, 0.1, 1.2e-3), (2, 2, 0, 2.2e-2), (3, 2, 0.02, 6.8e-4)],
)
def test_the_pfd_matches_table_b2_of_iec_61508_6(units, needed, common_cause, published):
    project, plan = trip(units, needed, common_cause)
    assert dict(sm.evaluate(project, None, plan).pfd)["Trip"] == pytest.approx(published, rel=0.03)


def test_the_pfd_matches_the_simulator():
    project, plan = trip(3, 2, 0.1, scale=3e4, horizon=400 * 4380.0)
    played = dict(sm.forecast(project, None, plan, trials=500, seed=1).pfd)["Trip"]
    assert played.mean == pytest.approx(dict(sm.evaluate(project, None, plan).pfd)["Trip"], rel=0.04)


def test_a_job_on_a_whole_assembly_is_paid_and_waited_for_once():
    parts = [Component(name, shape=2, scale=1e12, part_of="Pump", downtime_cost=10.0) for name in ("Seal", "Motor")]
    project = plant(parts, [Action("Pump", "Rebuild", age_factor=0, cost=100, duration=1)])
    evaluation = sm.evaluate(project, None, every(("Pump", "Rebuild", YEAR)))
    assert (evaluation.cost, evaluation.lost_time) == pytest.approx((110, 1), rel=1e-3)


def test_the_figures_do_not_depend_on_the_time_unit():
    def cost(unit, hours):
        component = Component("A", shape=2, scale=9000 / hours, repair_cost=50, repair_time=24 / hours, downtime_cost=3)
        project = replace(
            plant([component], [Action("A", "Renew", age_factor=0, cost=20)], downtime_cost=7), time_unit=unit
        )
        return sm.evaluate(project, None, every(("A", "Renew", 4000 / hours))).cost

    assert cost("weeks", 168) == pytest.approx(cost("h", 1))


PUMP = Component("Pump", shape=2, scale=YEAR, repair_cost=10)
RENEW = Action("Pump", "Renew", age_factor=0, cost=1, longest_interval=YEAR)


@pytest.mark.parametrize(
    ("project", "words"),
    [
        (plant([PUMP], [Action("Pump", "Look", age_factor=1, cost=1, finds="defects")]), "Warning time: An inspection"),
        (plant([PUMP], [proof_test("Pump")]), "Finds: Only a protection has hidden failures"),
        (plant([PUMP], [RENEW, replace(RENEW, name="Rebuild")]), "Longest interval: Renew of Pump is compulsory too"),
        (plant([PUMP], [RENEW], interval=(2 * YEAR,)), "shortest interval that the study"),
        (plant([PUMP], [replace(RENEW, hazard_factor=1.1)]), "Hazard factor: Its hazard factor is not 1"),
        (plant([sensor("A")], [proof_test("A")], (Protection("Trip", 1e-6),)), "PFD limit: No test can bring it"),
        (plant([sensor("A")], [], (Protection("Trip", 0.01),)), "it has no proof test, so add one"),
        (plant([sensor("A")], [proof_test("A")], (Protection("Trap"),)), 'Did you mean "Trip"'),
        (replace(plant([PUMP], []), time_unit="cycles"), "A cost a year needs calendar time"),
    ],
)
def test_bad_input_gets_its_place_and_cause(project, words):
    with pytest.raises(sm.InputError) as refusal:
        compile_study(project)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("S1", "Test", 100.0)], "tested together. Add a row for Test of S2"),
        ([("S1", "Test", 100.0), ("S2", "Test", 200.0)], "tested together. Enter 100"),
        ([("B", "Overhaul", None)], "Enter the interval"),
        ([("B", "Overhaul", 5.0), ("B", "Overhaul", 6.0)], "An earlier row has this task"),
    ],
)
def test_a_plan_that_cannot_be_carried_out_is_refused(rows, words):
    with pytest.raises(sm.InputError, match=words):
        sm.evaluate(random_programme(np.random.default_rng(1), "protection"), None, every(*rows))


def test_what_is_left_out_is_said():
    actions = [replace(RENEW, longest_interval=None), Action("Pump", "Weld", age_factor=0.5, hazard_factor=1.2, cost=1)]
    project = plant([PUMP, sensor("A")], actions)
    assert "left out: Weld" in " ".join(compile_study(project).notes)
    assert any("goes untested for 10 years" in problem.message for problem in sm.check(project))
    assert "no account of: protections" in " ".join(compile_study(project, new_study(project, "missions", "M")).notes)


def test_a_new_periodic_study_of_an_aged_plant_has_a_real_target_and_says_why_it_is_out_of_reach():
    project = with_settings(plant([replace(PUMP, age=3 * YEAR)], [replace(RENEW, longest_interval=None)]))
    study = new_study(project, "periodic", "Renewals")
    assert study.required_reliability == 0.9
    assert "use a study of task intervals" in " ".join(compile_study(project, study).notes)
