from dataclasses import replace
from datetime import datetime, timedelta

import pytest

import selmaint_engine as sm
from selmaint_engine.editing.next_study import OLD_PLAN
from selmaint_engine.editing.stop import Stop, StopRecorder
from selmaint_engine.fitting.history.fit import fit_history
from selmaint_engine.model import Action, Component, Event, InputError, Mission, Part, Plan, PlanRow, Project, Study
from selmaint_engine.model.history import has_changed
from selmaint_engine.model.rows import WorkJob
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
    return StopRecorder(project, study, model.evaluate(model.study.plan(plan)))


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
    assert (after.study("Year"), after.parts[0].stock) == (replace(project.study("Year"), recorded=MARCH), 1)
    assert after.study(outcome.next_study.name).budget == 370
    planned = reliabilities(project, "Year", "Mine")
    assert reliabilities(after, outcome.next_study.name, OLD_PLAN) == pytest.approx(planned[1:])
    assert not [problem for problem in check(after) if problem.is_error]

    last = record(recorder_of(after, outcome.next_study.name, OLD_PLAN), dates[3])
    assert (last.next_study.plans, len(last.next_study.missions)) == ((), 3)
    assert [component.age for component in last.project.components] == pytest.approx([0, 208])


def test_a_skipped_job_does_not_make_the_remaining_study_impossible():
    outcome = record(recorder_of(campaign(required_reliability=0.95)), MARCH, skipped=["B"])
    assert outcome.project.components[1].age == 800
    assert "short of its requirement" in outcome.notes[-1]
    model = compile_study(outcome.project, outcome.next_study.name)
    assert model.evaluate(Plan("", (PlanRow(2.0, "B", "Replace"),))).feasible


def test_a_stop_that_runs_into_the_next_break_is_refused():
    missions = tuple(Mission(100.0, 8.0, date=MARCH + timedelta(days=5 * number)) for number in range(4))
    with pytest.raises(InputError, match="runs into the next stop, on 2024-03-11"):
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


def test_a_recorded_plan_cannot_be_applied_again_and_the_next_stop_is_a_mission_later():
    plan = Plan("Mine", (PlanRow(1.0, "A", "Overhaul"),))
    study = Study("Year", "next-break", missions=(Mission(1000.0, 8.0),), plans=(plan,))
    recorder = recorder_of(replace(campaign(), studies=(study,), today=MARCH - timedelta(days=10)))
    assert recorder.running_time(1.0, MARCH) == 240
    after = record(recorder, MARCH).project
    with pytest.raises(InputError, match="recorded on 2024-03-01"):
        sm.evaluate(after, "Year", "Mine")
    assert not [problem for problem in check(after) if problem.is_error]
    assert compile_study(after).ages.tolist() == [320 + 1000, 940 + 1000]


def test_a_stop_in_the_future_is_neither_proposed_nor_accepted():
    soon = datetime.now() + timedelta(days=2)
    recorder = recorder_of(campaign(start_date=soon))
    assert recorder.likely_date(2.0) <= datetime.now()
    with pytest.raises(InputError, match="is in the future"):
        record(recorder, soon)


@pytest.mark.parametrize(("days", "records"), [(3, 2), (-3, 3), (30, 3)])
def test_a_job_whose_work_order_is_already_there_is_not_added_again(days, records):
    order = Event("A", "overhaul", MARCH + timedelta(days), reference="4711")
    assert len(record(recorder_of(replace(campaign(), history=(order,))), MARCH).project.history) == records


def test_a_job_on_an_assembly_ages_all_its_parts_and_work_jobs_are_renumbered():
    project = campaign(budget=500.0)
    plan = Plan("Mine", (PlanRow(2.0, "Pump", "Rebuild"),))
    project = replace(
        project.with_study(replace(project.study(), plans=(plan,))),
        components=tuple(replace(component, subsystem="", part_of="Pump") for component in project.components),
        actions=(Action("Pump", "Rebuild", age_factor=0.5, cost=50.0),),
        work=(WorkJob("Test", 1.0, cost=20.0, must_do=True, when=2), WorkJob("Paint", 1.0, must_do=True, when=4)),
    )
    outcome = record(recorder_of(project), MARCH)
    assert [component.age for component in outcome.project.components] == [250, 400]
    assert [(job.must_do, job.when) for job in outcome.project.work] == [(False, None), (True, 3)]
    assert outcome.next_study.budget == 430
    installed = Event("Pump", "installed", MARCH - timedelta(hours=500))
    after = replace(outcome.project, history=(installed, *outcome.project.history), today=MARCH)
    assert fit_history(after).ages == {"A": 250, "B": 250}
    with pytest.raises(InputError, match="Name the part that failed: A, B"):
        fit_history(replace(after, history=(installed, Event("Pump", "failure", MARCH))))


def test_the_ages_of_a_stop_that_format_2_recorded_do_not_grow_during_that_stop(tmp_path):
    missions = (Mission(100.0, 0.0, date=MARCH + timedelta(hours=8)), Mission(100.0, 8.0))
    study = Study("Year after 2024-03-01", "missions", missions=missions)
    sm.save(replace(campaign(), studies=(study,), today=MARCH), path := tmp_path / "old.selmaint")
    path.write_text(path.read_text().replace('"version": 3', '"version": 2'))
    assert compile_study(sm.load(path)).ages.tolist() == [400, 700]


def test_from_a_register_through_a_stop_to_its_work_order(tmp_path):
    (register := tmp_path / "register.csv").write_text("Tag,Shape,Scale,Running hours\nA,2,20000,3000\nB,2,20000,500\n")
    project = sm.import_file(register, recipe=sm.Recipe(today=MARCH - timedelta(days=10))).project
    plan = Plan("Mine", (PlanRow(1.0, "A", "Replace"),))
    study = Study("Year", "next-break", missions=(Mission(1000.0),), plans=(plan,))
    recorder = recorder_of(
        replace(project, actions=(Action("*", "Replace", age_factor=0.0, cost=9.0),), studies=(study,))
    )
    assert recorder.running_time(1.0, MARCH) == 240
    (orders := tmp_path / "orders.csv").write_text(
        "Order,Equipment,Order type,Date,Cost\n71,A,Replace,2024-03-04,950\n"
    )
    after = sm.import_file(orders, record(recorder, MARCH).project).project
    assert [(event.component, event.event, event.cost) for event in after.history] == [("A", "Replace", 950)]
    # The next stop is still 1,000 h after the recorded one, whatever the import has done to Today.
    assert compile_study(after).ages.tolist() == pytest.approx([1000, 1740])
