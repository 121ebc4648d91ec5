"""Small studies in which a proof that overreaches by a little would call the wrong plan optimal."""

from dataclasses import replace

import pytest

import selmaint_engine as sm
from selmaint_engine.model import Component, Crew, Mission, Plan, PlanRow
from selmaint_engine.solvers.core import driver
from selmaint_engine.solvers.core.coverage import AT_BREAKS
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.staged.bounds.ledger import Ledger
from selmaint_engine.solvers.staged.bounds.problem import Problem
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.rules import breaks
from tests.engine.test_evaluator_edges import REPLACE, STEADY, YEAR, plant

# It passes its life limit in a mission of 10 unless it is replaced first.
DUE = Component("A", shape=2.0, scale=900.0, age=95.0, life_limit=100.0)
QUICK = replace(REPLACE, name="Swap", cost=9.0, duration=1.0)


def solve(project, **options):
    return sm.solve(project, iterations=2_000, threads=1, **options)


@pytest.mark.parametrize(("bound", "proved"), [(0.9999995, True), (0.99999, False)])
def test_optimal_means_within_a_millionth_of_the_bound(bound, proved):
    search = Search(compile_study(plant("missions", missions=(Mission(10.0),))))
    assert search.offer(Plan()).cost == pytest.approx(1)
    search.prove_bound(bound)
    assert search.proved == proved


@pytest.mark.parametrize("kind", ["next-break", "missions"])
def test_a_locked_start_can_leave_no_room_though_the_hours_suffice(kind):
    project = plant(kind, DUE, replace(DUE, name="B"), actions=(REPLACE, QUICK), missions=(Mission(10.0, 4.0),))
    result = solve(project, start_from=Plan("", (PlanRow(1, "A", "Replace", locked=True, start=1.0),)))
    assert (result.status, result.cost) == ("optimal", 5 + 9)
    assert [(row.action, row.start) for row in result.plan.rows] in ([("Replace", 1), ("Swap", at)] for at in (0, 3))


def test_doing_nothing_is_not_optimal_when_a_discounted_job_pays():
    wearing = Component("A", shape=2.0, scale=YEAR, repair_cost=0.42)
    project = plant("missions", wearing, missions=(Mission(YEAR),) * 6, discount_rate=0.45)
    idle = sm.evaluate(project, None, Plan())
    result = solve(project)
    assert result.status == "optimal"
    assert result.cost < idle.cost < REPLACE.cost


def test_no_bound_passes_a_plan_that_may_yet_fit(monkeypatch):
    def in_doubt_of_the_slow_job(tasks, *limits):
        schedule = schedule_crew(tasks, *limits)
        is_open = tasks[0].duration == REPLACE.duration and tasks[0].start is None
        return schedule._replace(fits=None) if is_open else schedule

    schedule_crew = breaks.schedule_crew
    monkeypatch.setattr(breaks, "schedule_crew", in_doubt_of_the_slow_job)
    actions = tuple(replace(action, crew="Fitters") for action in (REPLACE, QUICK))
    project = plant("missions", DUE, actions=actions, missions=(Mission(10.0, 4.0),))
    result = solve(replace(project, crews=(Crew("Fitters", 1),)))
    assert result.status != "infeasible"
    assert result.status != "optimal" or result.cost == REPLACE.cost
    assert (result.bound or 0) <= REPLACE.cost


@pytest.mark.parametrize(("outage_cost", "tells"), [(None, True), (1000.0, False)])
def test_the_cost_tells_about_the_budget_only_if_all_of_it_counts_there(outage_cost, tells):
    search = Search(compile_study(plant("missions", missions=(Mission(10.0),), budget=3.0, outage_cost=outage_cost)))
    search.prove_bound(4.0, AT_BREAKS)
    assert driver._bound_is_over_budget(search) == tells
    too_dear = search.offer(Plan("", (PlanRow(1, STEADY.name, "Replace"),)))
    assert too_dear.broken == ("budget",)
    assert (Ledger(search, Problem(search.description)).rival is too_dear) == tells


def test_a_plan_that_just_reaches_a_life_limit_is_not_ruled_out():
    project = plant("missions", replace(DUE, life_limit=10.0), missions=(Mission(10.0),) * 2)
    result = solve(project)
    assert (result.status, result.cost) == ("optimal", 10)
