from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from selmaint_engine.fitting.history.fit import fit_history
from selmaint_engine.fitting.history.stop import OLD_PLAN, Stop, StopRecorder
from selmaint_engine.model import Action, Component, InputError, Mission, Part, Plan, PlanRow, Project, Study
from selmaint_engine.model.history import has_changed
from selmaint_engine.studies import check, compile_study
from tests.engine.histories import dated, simulated

MARCH = datetime(2024, 3, 1)
MISSIONS = (Mission(100.0, 8.0),) * 4


def campaign(missions=MISSIONS, **settings):
    rows = (PlanRow(2.0, "A", "Overhaul"), PlanRow(2.0, "B", "Replace"), PlanRow(4.0, "A", "Replace"))
    components = (
        Component("A", subsystem="1", shape=2.0, scale=2000.0, age=400.0),
        Component("B", subsystem="2", shape=3.0, scale=1500.0, age=700.0),
    )
    actions = (
        Action("*", "Overhaul", age_factor=0.5, hazard_factor=1.1, cost=30.0),
        Action("*", "Replace", age_factor=0.0, cost=100.0, part="Kit"),
    )
    study = Study("Year", "missions", missions=missions, plans=(Plan("Mine", rows),), **settings)
    return Project("", "h", "", components, actions, studies=(study,), parts=(Part("Kit", 2),))


def recorder_of(project, study="Year", plan="Mine"):
    model = compile_study(project, study)
    return StopRecorder(model, model.evaluate(model.study.plan(plan)))


def record(recorder, date, skipped=()):
    when = recorder.whens[-1]
    done = tuple(work for work in recorder.jobs(when) if work.component not in skipped)
    return recorder.record(Stop(when, done, date, recorder.running_time(when, date)))


def reliabilities(project, study, plan):
    model = compile_study(project, study)
    return [point.reliability for point in model.evaluate(model.study.plan(plan)).checks]


@pytest.mark.parametrize("has_dates", [False, True])
def test_a_stop_that_went_as_planned_leaves_the_rest_of_the_plan_with_its_figures(has_dates):
    dates = [MARCH + timedelta(hours=108 * number) for number in range(-1, 3)]
    missions = (*(Mission(None, 8.0, date=date) for date in dates[:3]), Mission(100.0, 8.0, date=dates[3]))
    project = campaign(missions, budget=500.0) if has_dates else campaign(budget=500.0)
    recorder = recorder_of(project)
    assert recorder.whens == [1, 2]
    outcome = record(recorder, MARCH)
    after = outcome.project
    assert [(event.component, event.event, event.date) for event in after.history] == [
        ("A", "Overhaul", MARCH),
        ("B", "Replace", MARCH),
    ]
    assert [(c.age, c.hazard_multiplier) for c in after.components] == [(250, 1.1), (0, 1)]
    assert (after.study("Year"), after.parts[0].stock) == (project.study("Year"), 1)
    assert after.study(outcome.remaining).budget == 370
    planned = reliabilities(project, "Year", "Mine")
    assert reliabilities(after, outcome.remaining, OLD_PLAN) == pytest.approx(planned[1:])
    assert not [problem for problem in check(after) if problem.is_error]

    last = record(recorder_of(after, outcome.remaining, OLD_PLAN), dates[3])
    assert last.remaining is None
    assert [component.age for component in last.project.components] == pytest.approx([0, 208])


def test_a_skipped_job_does_not_make_the_remaining_study_impossible():
    outcome = record(recorder_of(campaign(required_reliability=0.95)), MARCH, skipped=["B"])
    assert outcome.project.components[1].age == 800
    assert "short of its requirement" in outcome.notes[-1]
    model = compile_study(outcome.project, outcome.remaining)
    assert model.evaluate(Plan("", (PlanRow(2.0, "B", "Replace"),))).feasible


def test_a_stop_that_runs_into_the_next_break_is_refused():
    missions = tuple(Mission(100.0, 8.0, date=MARCH + timedelta(days=5 * number)) for number in range(4))
    with pytest.raises(InputError, match="runs into the next break, on 2024-03-11"):
        record(recorder_of(campaign(missions)), MARCH + timedelta(days=12))


@pytest.mark.parametrize(("clock", "days"), [("dates", 30), ("dates", -1), ("meter", 30)])
def test_the_moved_ages_are_those_that_a_new_replay_gives(clock, days):
    project = dated(simulated(1)) if clock == "dates" else simulated(1)
    plan = Plan("Mine", (PlanRow(2.0, "Pump 1", "Overhaul"), PlanRow(2.0, "Pump 2", "Replace")))
    study = Study("Year", "missions", missions=(Mission(100.0, 8.0),) * 3, plans=(plan,))
    project = fit_history(project).applied().with_study(study)
    date = (project.today or MARCH) + timedelta(days=days)
    after = record(recorder_of(project), date).project
    assert {component.name: component.age for component in after.components} == pytest.approx(fit_history(after).ages)
    assert has_changed(after)
    if clock == "dates":
        again = record(recorder_of(replace(after, studies=(study,))), date).project
        assert (again.history, again.components) == (after.history, after.components)
