"""Compulsory tasks in campaigns."""

import itertools
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import selmaint_engine as sm
from selmaint_engine import Action, Component, Event, Mission, Plan, PlanRow, Project, Study
from selmaint_engine.studies import compile_study

START = datetime(2027, 1, 1)
TEST = Action("Valve", "Test", age_factor=1, cost=10, longest_interval=250)


def plant(missions, *, days_ago=100, task=TEST, kind="missions", **settings):
    history = () if days_ago is None else (Event("Valve", task.name, START - timedelta(days=days_ago)),)
    return Project(
        time_unit="days",
        components=(Component("Valve", shape=2, scale=2000, age=500),),
        actions=(task, Action("Valve", "Replace", age_factor=0, cost=100)),
        studies=(Study("Plan", kind, missions=tuple(missions), start_date=START, **settings),),
        history=history,
        today=START,
    )


def doing(*breaks, action="Test"):
    return Plan("", tuple(PlanRow(when, "Valve", action) for when in breaks))


@pytest.mark.parametrize("seed", range(6))
def test_a_plan_is_feasible_when_no_gap_on_the_calendar_is_too_long(seed):
    rng = np.random.default_rng(seed)
    missions = [Mission(float(rng.integers(40, 115)), float(rng.integers(1, 10))) for _ in range(6)]
    missions[3] = replace(missions[3], break_before=0)
    days_ago = int(rng.integers(1, 250))
    model = compile_study(plant(missions, days_ago=days_ago))
    times = np.cumsum([0, *(mission.break_before + mission.duration for mission in missions)])
    for chosen in itertools.product([False, True], repeat=5):
        breaks = list(itertools.compress([1, 2, 3, 5, 6], chosen))
        gaps = np.diff([-days_ago, *(times[when - 1] for when in breaks), times[-1]])
        assert model.evaluate(doing(*breaks)).feasible == (gaps.max() <= 250)


def test_with_no_earlier_doing_the_task_is_due_at_the_first_break():
    model = compile_study(plant([Mission(100)] * 2, days_ago=None))
    assert model.evaluate(doing(1)).feasible
    assert "Test of Valve is compulsory, and must be done before period 1" in model.evaluate(doing(2)).violations[0]
    assert any("no earlier doing of Test of Valve" in note for note in model.notes)


def test_an_overdue_task_is_named_with_its_date():
    project = plant([Mission(100)] * 2, days_ago=300)
    assert any("Test of Valve is overdue" in p.message and "2026-11-12" in p.message for p in sm.check(project))
    assert "Test of Valve (due by 2026-11-12)" in " ".join(compile_study(project).notes)
    assert not sm.evaluate(project, None, doing(2)).feasible


def test_a_task_that_no_break_can_meet_is_refused_with_its_date():
    with pytest.raises(sm.InputError, match=r"Longest interval: Test of Valve .* needed by 2027-12-17\. Add a stop"):
        compile_study(plant([Mission(100), Mission(300)]))


def test_a_task_that_changes_no_age_goes_beside_another_action_and_repairs_nothing():
    project = plant([Mission(200)], kind="next-break")
    both = sm.evaluate(project, None, Plan("", doing(1).rows + doing(1, action="Replace").rows))
    assert both.feasible and both.cost == 110
    assert both.reliability == sm.evaluate(project, None, doing(1, action="Replace")).reliability
    failed = replace(project, components=(replace(project.components[0], state="failed"),))
    assert sm.evaluate(failed, None, doing(1)).reliability == 0


def test_a_run_turns_stale_when_the_task_is_recorded():
    before, after = (plant([Mission(100)], days_ago=days) for days in (100, 10))
    assert before.fingerprint(before.study()) != after.fingerprint(after.study())


@pytest.mark.parametrize(("kind", "count"), [("missions", 4), ("next-break", 1)])
def test_the_optimizer_does_due_work_as_cheaply_as_can_be(kind, count):
    project = plant([Mission(110, 5)] * count, days_ago=200, kind=kind, required_reliability=0.975, stop_cost=40)
    model = compile_study(project)
    rows = [PlanRow(when + 1.0, "Valve", action) for when in range(count) for action in ("Test", "Replace")]
    plans = (Plan("", tuple(itertools.compress(rows, own))) for own in itertools.product([0, 1], repeat=len(rows)))
    cheapest = min(own.cost for own in map(model.evaluate, plans) if own.feasible)
    result = sm.solve(project, iterations=20_000, threads=1)
    assert result.status == "optimal" and result.cost == pytest.approx(cheapest)
