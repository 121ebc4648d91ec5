"""The optimizer of intervals, against enumeration and against published optima."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

import selmaint_engine as sm
from selmaint_engine import Action, Component, Plan, PlanRow
from selmaint_engine.analysis.programme.review import Review
from selmaint_engine.model import Protection
from selmaint_engine.studies import compile_study
from tests.engine.programmes import (
    LAYOUTS,
    YEAR,
    every_evaluation,
    inspection,
    machine,
    overhaul,
    plant,
    proof_test,
    random_programme,
    sensor,
    with_settings,
)


def intervals_of(result):
    return {(row.component, row.action): row.every for row in result.plan.rows}


def assert_matches_enumeration(rng, layout):
    project = random_programme(rng, layout)
    lawful = [own for own in every_evaluation(project) if own.feasible]
    best = min(lawful, key=lambda own: own.cost)
    least = min(own.spending for own in lawful)
    highest = max(own.availability for own in lawful)
    budget = least + rng.uniform(0, 0.9) * (best.spending - least)
    required = best.availability + rng.uniform(0, 0.9) * (highest - best.availability)
    looser = max(own.spending for own in lawful if own.availability >= required) * rng.uniform(0.5, 1)
    for limits in ((None, None), (budget, None), (None, required), (looser, required), (budget, required)):
        within = [
            own.cost for own in lawful if own.spending <= (limits[0] or np.inf) and own.availability >= (limits[1] or 0)
        ]
        result = sm.solve(with_settings(project, budget=limits[0], required_availability=limits[1]), iterations=1)
        assert result.status == ("optimal" if within else "infeasible"), limits
        assert not within or result.cost == pytest.approx(min(within), rel=1e-6)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_list_of_intervals_gives_the_proved_optimum(layout):
    assert_matches_enumeration(np.random.default_rng(LAYOUTS.index(layout)), layout)


def test_free_intervals_match_the_closed_form_for_minimal_repairs():
    """Barlow and Hunter: the best period is scale × [price / ((shape − 1) × repair cost)]^(1/shape)."""
    project = plant(
        [Component("A", shape=2.5, scale=1000, repair_cost=1)], [Action("A", "Renew", age_factor=0, cost=5)]
    )
    assert intervals_of(sm.solve(project))["A", "Renew"] == pytest.approx(1000 * (5 / 1.5) ** 0.4, rel=0.005)


@pytest.mark.parametrize("limit", ["budget", "pfd"])
def test_free_intervals_meet_a_binding_limit_as_well_as_a_general_optimizer(limit):
    rng = np.random.default_rng(3)
    if limit == "budget":
        components = [machine(rng, name, shape=2.5, repair_age_factor=1.0) for name in "AB"]
        project = plant(components, [overhaul(rng, name) for name in "AB"], downtime_cost=30)
        project = with_settings(project, budget=1.003 * sm.solve(with_settings(project, downtime_cost=None)).cost)
    else:
        actions = [proof_test("A"), proof_test("B", 1500)]
        project = plant([sensor("A"), sensor("B")], actions, (Protection("Trip", 0.01),))
    result = sm.solve(project, iterations=1)

    def evaluate(logs):
        rows = (replace(row, every=float(np.exp(log))) for row, log in zip(result.plan.rows, logs, strict=True))
        return sm.evaluate(project, None, Plan("", tuple(rows)))

    def room(logs):
        own = evaluate(logs)
        return 1 - (own.spending / project.study().budget if limit == "budget" else own.pfd[0][1] / 0.01)

    start = np.log([row.every for row in result.plan.rows]) - 0.1
    found = optimize.minimize(
        lambda logs: evaluate(logs).cost / result.cost,
        start,
        bounds=[(5, 11)] * 2,
        constraints={"type": "ineq", "fun": room},
    )
    assert result.feasible and found.fun == pytest.approx(1, abs=0.003)


def test_a_free_interval_moves_into_a_stop_when_downtime_is_dear():
    components = [Component("A", shape=3, scale=4 * YEAR, repair_cost=1e4, repair_time=10, downtime_cost=100)]
    project = plant(components, [Action("A", "Renew", age_factor=0, cost=1000, duration=50)], stops_every=7000)
    assert intervals_of(sm.solve(project))["A", "Renew"] == 14000


def test_locks_compulsory_tasks_and_routine_tasks_are_kept():
    rng = np.random.default_rng(0)
    actions = [
        overhaul(rng, "A"),
        replace(inspection(rng, "A"), cost=1e6, longest_interval=1.5 * YEAR),
        Action("A", "Grease", age_factor=1, cost=10, current_interval=500),
    ]
    project = plant([machine(rng, "A")], actions, interval=(YEAR, 2 * YEAR))
    result = sm.solve(project, start_from=Plan("", (PlanRow(None, "A", "Overhaul", 1234.0, locked=True),)))
    assert result.status == "optimal"
    assert intervals_of(result) == {("A", "Overhaul"): 1234, ("A", "Inspect"): YEAR, ("A", "Grease"): 500}


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"budget": 1.0}, "Raise the budget"), ({"required_availability": 0.99999}, "The best availability")],
)
def test_an_impossible_limit_is_named(settings, words):
    result = sm.solve(with_settings(random_programme(np.random.default_rng(1), "series"), **settings))
    assert result.status == "infeasible" and words in result.run.message


def test_a_lock_that_breaks_a_pfd_limit_is_named():
    project = plant([sensor("A")], [proof_test("A")], (Protection("Trip", 0.01),), interval=(1000.0,))
    result = sm.solve(project, start_from=Plan("", (PlanRow(None, "A", "Test", 5 * YEAR, locked=True),)))
    assert result.status == "infeasible" and "locked rows. The PFD of Trip" in result.run.message


def test_a_change_that_the_data_cannot_support_is_held_back():
    def solved(error, **settings):
        law = {"shape": 1.3, "scale": 2 * YEAR, "shape_error": error, "scale_error": error}
        task = Action("A", "Renew", age_factor=0, cost=1000, current_interval=YEAR)
        return sm.solve(plant([Component("A", repair_cost=5000, **law)], [task], interval=(YEAR, 2 * YEAR), **settings))

    assert intervals_of(solved(0.01)) == {("A", "Renew"): 2 * YEAR}
    doubtful = solved(0.5)
    assert intervals_of(doubtful) == {("A", "Renew"): YEAR}
    assert doubtful.status == "feasible" and "cannot support it: 1 change" in doubtful.run.message
    assert intervals_of(solved(0.5, confidence=0.3)) == {("A", "Renew"): 2 * YEAR}


def test_a_change_that_only_the_list_calls_for_is_made_and_explained():
    pump = Component("A", shape=3, scale=2 * YEAR, repair_cost=9000, shape_error=0.1, scale_error=0.1)
    task = Action("A", "Renew", age_factor=0, cost=1000, current_interval=0.8 * YEAR)
    project = plant([pump], [task], interval=(YEAR / 2, 2 * YEAR))
    result = sm.solve(project)
    assert result.status == "optimal" and intervals_of(result) == {("A", "Renew"): YEAR / 2}
    assert "is not on the study's list" in Review(compile_study(project), result.plan).lines[0].reason


def test_a_demand_is_harmless_where_the_plant_has_only_protections():
    project = plant(
        [sensor("A", capacity=10)], [proof_test("A")], (Protection("Trip", 0.01),), interval=(1e3,), demand=5
    )
    assert sm.solve(project).status == "optimal"
