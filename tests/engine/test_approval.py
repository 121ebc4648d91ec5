"""An approved plan stays as it is, and is set against what happened and against later plans."""

import json
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from scipy import stats

import selmaint_engine as sm
from selmaint_engine import files
from selmaint_engine.analysis.close_out.approving import signed, standing
from selmaint_engine.analysis.close_out.form import form_for
from selmaint_engine.analysis.close_out.replanning import replanning
from selmaint_engine.analysis.close_out.updates import updates
from selmaint_engine.cli import main
from selmaint_engine.editing.action_names import with_action_names_followed
from selmaint_engine.editing.next_study import with_running_caught_up
from selmaint_engine.editing.renaming import rename_components
from selmaint_engine.editing.stop import Actual, Stop
from selmaint_engine.model import Action, Component, Crew, Event, InputError, Mission, Plan, PlanRow, WorkJob
from selmaint_engine.model.history.applied import aged_to, marked_as_applied
from selmaint_engine.studies import compile_study
from tests.engine.approved_plants import PLAN, PLANT, START, approved, hazard, recorded, with_settings
from tests.engine.exports import imported
from tests.engine.histories import dated, simulated

AFTER = "Years after 2024-01-01"


def day(number):
    return START + timedelta(number)


def with_records(project, *events, today=None):
    return replace(project, history=(*project.history, *events), today=today or project.today)


def states(project):
    return [(job.component, job.action, job.state) for job in sm.close_out(project).jobs]


def frozen(project):
    return [replace(approval, sequel=None) for approval in project.approvals]


def test_an_approval_has_the_dated_jobs_and_needs_a_name():
    (approval,) = approved().approvals
    jobs = [(job.component, job.action, job.begins, job.cost) for job in approval.jobs]
    assert jobs == [("A", "Overhaul", START, 300), ("B", "Replace", day(0.25), 900), ("A", "Replace", day(400), 900)]
    with pytest.raises(InputError, match="Enter who approves"):
        sm.approve(PLANT, "Years", "Mine", by=" ")
    with pytest.raises(InputError, match='Choose one of: "Years"'):
        sm.close_out(approved(), "Next")


def test_no_edit_import_or_deletion_changes_it_and_renames_keep_it_tied():
    first = approved()
    project = rename_components(rename_components(first, {"A": "X"}), {"B": "A"})
    overhaul = replace(project.actions[0], name="Strip")
    project = with_action_names_followed(
        project, replace(project, actions=(overhaul, project.actions[1])), {0: overhaul}
    )
    project = project.with_study(replace(project.study("Years"), name="Plan"), replacing="Years")
    assert signed(project, project.study("Plan"), project.study("Plan").plans[0])
    project = imported("Equipment,Date,Type\nX,2024-01-01,Strip\n", project).project
    assert states(project)[:2] == [("X", "Strip", "done"), ("A", "Replace", "to come")]
    project = replace(project, studies=(), components=project.components[:1])
    assert frozen(project) == frozen(first) and states(project)[0] == ("X", "Strip", "done")


def test_a_name_that_is_used_again_is_not_taken_for_the_deleted_component():
    project = approved()
    project = rename_components(replace(project, components=project.components[:1]), {"A": "B"})
    assert [name for name, _, _ in states(project)] == ["B", "B (deleted)", "B"]


def test_it_counts_as_signed_only_for_the_same_jobs_on_the_same_inputs():
    project = approved()
    study = project.study("Years")
    assert signed(project, study, Plan("Run 2", tuple(replace(row, locked=True) for row in PLAN.rows[::-1])))
    assert standing(project, study, Plan("Other", PLAN.rows[1:])).startswith("This is not the plan")
    assert "inputs have changed" in standing(project, replace(study, start_date=day(-5)), PLAN)
    again = sm.approve(project, "Years", Plan("Other", PLAN.rows[1:]), by="Another")
    assert again.approvals[0] == project.approvals[0] and not signed(again, study, PLAN)


@pytest.mark.parametrize("name", ["plant.selmaint", "plant.xlsx"])
def test_it_comes_back_whole_from_both_kinds_of_file(tmp_path, name):
    project = sm.approve(rename_components(recorded(approved(), "Years"), {"A": "=A"}), "Tasks", "Mine", by="=1+1 ü")
    sm.save(project, tmp_path / name)
    assert files.read(tmp_path / name)[0].approvals == project.approvals


def test_a_workbook_never_loses_or_changes_it_in_silence(tmp_path):
    def opened(change):
        sm.save(approved(), path := tmp_path / "plant.xlsx")
        change(book := openpyxl.load_workbook(path))
        book.save(path)
        project, problems = files.read(path)
        return project.approvals, " ".join(str(problem) for problem in problems if "Approv" in str(problem))

    assert opened(lambda book: book["Approved plans"].cell(2, 11, 1)) == (approved().approvals, "")
    assert "is damaged" in opened(lambda book: (sheet := book["Approval record"]).cell(2, 1, sheet["A2"].value[:-8]))[1]
    assert "is missing" in opened(lambda book: book.remove(book["Approval record"]))[1]
    assert "Set Format to 3" in opened(lambda book: book["Project"].cell(2, 2, 2))[1]


def test_the_form_gives_the_actuals_and_the_next_export_corrects_them():
    project = with_settings(PLANT, "Years", budget=50_000.0)
    project = recorded(approved(project=project), "Years", skipped="B", length=3.0, A=Actual(day(1), 0.5, 450.0))
    found = sm.close_out(project)
    assert states(project) == [("A", "Overhaul", "done"), ("B", "Replace", "not done"), ("A", "Replace", "to come")]
    assert (found.jobs[0].days_late, found.totals("cost"), found.totals("duration")) == (
        1,
        (1, 300, 450),
        (1, 0.25, 0.5),
    )
    assert (
        "450 EUR against 300 planned (50 % more)" in found.about_jobs and "took 3 days against 0.75" in found.about_jobs
    )
    assert not found.failures and "not known yet" in found.about_failures
    assert (project.study(AFTER).budget, project.study(AFTER).start_date) == (50_000 - 450 - 50, day(3))
    project = imported("Order,Equipment,Date,Type,Cost\n77,A,2024-01-04,Overhaul,480\n", project).project
    assert sm.close_out(project).jobs[0].actual == Event("A", "Overhaul", day(3), None, 480, 0.5, "77")
    assert len(project.history) == 1


def test_an_export_that_comes_first_fills_in_the_form_and_nothing_counts_twice():
    orders = Event("A", "Overhaul", day(30), cost=410.0, reference="7"), Event("B", "Replace", day(50), reference="8")
    project = with_records(approved(), *orders)
    assert sm.close_out(project).has_unrecorded_stop and form_for(project, "Years").likely_date(1.0) == day(30)
    project = recorded(project, "Years", day(30), B=Actual(day(50), cost=1000.0))
    assert project.history == (orders[0], replace(orders[1], cost=1000.0))
    assert [component.age for component in project.components] == [215, 0]
    assert not sm.close_out(project).has_unrecorded_stop


def test_a_campaign_is_followed_from_stop_to_stop():
    project = recorded(recorded(approved(), "Years"), AFTER, day(410))
    assert [(job.state, job.days_late) for job in sm.close_out(project).jobs] == [
        ("done", 0),
        ("done", 0),
        ("done", 10),
    ]
    assert [stop.when for stop in project.approvals[0].sequel.stops] == [1, 3]


def test_earlier_records_repairs_and_distant_work_are_not_taken_for_the_planned_jobs():
    project = approved(project=with_records(PLANT, Event("A", "Overhaul", START)))
    repair = Event("B", "failure", day(5)), Event("B", "Replace", day(5))
    project = with_records(project, *repair, Event("A", "Replace", day(100)), today=day(120))
    assert [state for _, _, state in states(project)] == ["no record", "no record", "to come", "not in the plan"]


@pytest.mark.parametrize(
    ("actual", "length", "words"),
    [
        (Actual(day(-1)), None, "before its stop began"),
        (Actual(day(5)), 2.0, "after its stop ended"),
        (Actual(datetime(2299, 1, 1)), None, "in the future"),
        (Actual(cost=-1.0), None, "0 or more"),
    ],
)
def test_impossible_actuals_are_refused_with_their_job(actual, length, words):
    with pytest.raises(InputError, match=f"Overhaul: A.* {words}"):
        recorded(approved(), "Years", length=length, A=actual)


def test_expected_failures_follow_the_work_that_was_really_done():
    project = recorded(approved("Next"), "Next", day(10), skipped="B", length=2.0)
    failures = (Event("A", "failure", day(number), reference="WO") for number in (20, 40, 60, 80))
    found = sm.close_out(with_records(project, *failures, today=day(112)))
    whole, first, second = found.failures
    assert (first.name, first.observed, first.verdict) == ("A", 4, "more than chance explains")
    assert first.expected == pytest.approx(hazard("A", 400, 10) + hazard("A", 205, 100))
    assert (second.expected, second.verdict) == (pytest.approx(hazard("B", 700, 110)), "within chance")
    assert (whole.low, whole.high) == stats.poisson.interval(0.95, first.expected + second.expected)
    assert "4 failures, against 0.604 expected" in found.about_failures


def test_true_laws_are_seldom_called_wrong():
    components = tuple(Component(f"P{n}", type=f"T{n % 4}", shape=2.0, scale=300.0, age=100.0) for n in range(8))
    project = with_settings(replace(PLANT, components=components), "Next", plans=(Plan("Mine"),))
    project = approved("Next", project)
    generator = np.random.default_rng(1)
    alarms = np.zeros(2)
    for _ in range(100):
        ages = 300 * np.sqrt(1 / 9 + generator.exponential(size=(8, 25)).cumsum(axis=1))
        events = (Event(f"P{n}", "failure", day(age - 100)) for n in range(8) for age in ages[n] if age < 700)
        whole, *types = sm.close_out.__wrapped__(with_records(project, *events, today=day(600))).failures
        alarms += whole.verdict != "within chance", any(own.verdict != "within chance" for own in types)
    assert whole.expected == pytest.approx(8 * 48 / 9) and alarms.sum() > 0 and alarms.max() <= 9


def test_a_meter_gives_the_running_since_the_approval():
    history = Event("A", "installed", time=1000.0), Event("A", "seen", time=1400.0)
    project = with_settings(replace(PLANT, time_unit="km", today=None, history=history), "Next", start_date=None)
    project = recorded(approved("Next", project), "Next", A=Actual(cost=350.0))
    found = sm.close_out(with_records(project, Event("A", "failure", time=1450.0), Event("A", "seen", time=1500.0)))
    assert [job.state for job in found.jobs] == ["done", "done"] and found.totals("cost") == (1, 300, 350)
    assert (found.failures[0].expected, found.failures[0].observed) == (pytest.approx(hazard("A", 200, 100)), 1)


def test_a_programme_has_each_doing_and_expects_only_what_its_inspections_miss():
    survey = Action("B", "Survey", age_factor=1.0, cost=10.0, finds="defects", warning_time=50.0)
    plan = Plan("Mine", (PlanRow(None, "B", "Survey", 50.0),))
    project = approved("Tasks", with_settings(replace(PLANT, actions=(*PLANT.actions, survey)), "Tasks", plans=(plan,)))
    project = with_records(project, Event("B", "Survey", day(55), reference="1"), today=day(170))
    found = sm.close_out(project)
    due = [(job.state, (job.planned.begins - START).days) for job in found.jobs]
    assert due == [("done", 50), ("no record", 105), ("no record", 155), ("to come", 205)]
    expected = {count.name: count.expected for count in found.failures}
    assert expected["B"] == pytest.approx(hazard("B", 700, 170) * np.exp(-1))
    recorder = form_for(project, "Tasks").recorder
    job = recorder.jobs(0.0)[0]
    project = recorder.record(Stop(0.0, (job,), day(170), 0.0, {job: Actual(cost=14.0)})).project
    assert sm.close_out(project).totals("cost") == (1, 10, 14) and project.study("Tasks").recorded is None


def test_updates_take_off_the_labour_and_never_count_a_failure_twice():
    actions = (replace(PLANT.actions[0], crew="Fitters"), PLANT.actions[1])
    work = (WorkJob("Isolate", 0.1, cost=20.0, must_do=True),)
    project = approved("Next", replace(PLANT, actions=actions, crews=(Crew("Fitters", 1, 10.0),), work=work))
    actuals = {"A": Actual(None, 0.5, 570.0), "B": Actual(cost=920.0), "Isolate": Actual(duration=0.3)}
    project = recorded(project, "Next", **actuals)
    project = with_records(project, *(Event("A", "failure", day(n)) for n in (25, 50, 75, 100)))
    offered = updates(project, sm.close_out(project))
    after = offered.applied()
    overhaul = after.actions[after.action_rows("A")[0]]
    assert (overhaul.duration, overhaul.cost, after.work[0].duration) == (0.5, 570 - 12 * 10, 0.3)
    assert after.actions[:2] == actions and after.components[1] == project.components[1]
    assert after.components[0].scale == pytest.approx(500 / ((4 + 4) / (4 + hazard("A", 200, 100))) ** 0.5, rel=1e-3)
    assert frozen(after) == frozen(project) and not updates(after, sm.close_out(after)).advised


def test_laws_that_came_from_the_history_are_fitted_again():
    project = sm.fit_history(dated(simulated(1, 6))).applied()
    name, today = project.components[0].name, project.ages_date
    study = replace(PLANT.study("Next"), start_date=today, missions=(Mission(100.0),), plans=(Plan("Mine"),))
    project = approved("Next", project.with_study(study))
    project = with_records(project, Event(name, "failure", today + timedelta(9)), today=today + timedelta(30))
    after = updates(project, sm.close_out(project)).applied()
    assert after.components[0].scale != project.components[0].scale
    for own, fitted in zip(after.components, sm.fit_history(project).applied().components, strict=True):
        assert (own.shape, own.scale, own.age) == pytest.approx((fitted.shape, fitted.scale, fitted.age))


def test_a_new_fit_after_a_stop_does_not_age_the_plant_during_that_stop():
    history = tuple(Event(name, "installed", day(-age)) for name, age in (("A", 400), ("B", 700)))
    project = recorded(approved(project=marked_as_applied(replace(PLANT, history=history), START)), "Years", length=2.0)
    offered = updates(project, sm.close_out(project))
    assert offered.fit and not offered.offers and offered.applied().ages_date == day(2)


def test_a_later_plan_is_explained_by_what_happened_and_by_what_the_approved_jobs_would_cost():
    project = recorded(approved(), "Years", skipped="B")
    project = replace(project, actions=(project.actions[0], replace(project.actions[1], cost=1500.0)))
    project = with_settings(project, AFTER, stop_cost=70.0)
    later = Plan("Later", (PlanRow(2.0, "B", "Replace"), PlanRow(2.0, "A", "Replace")))
    found = replanning(project, project.approvals[0], compile_study(project, AFTER), later)
    b, a = found.jobs
    assert (a.approved, a.now) == ("Replace on 2025-02-04", "Replace on 2024-07-19")
    extra = 70 + 1000 * (hazard("A", 400, 200) - hazard("A", 200, 200))
    assert (
        a.why == f"Cost of Replace went from 900 to 1,500. Kept as approved, the plan would cost {extra:.0f} EUR more, "
        "with one more stop to pay for."
    )
    assert b.approved == "Replace (not done)" and b.why.startswith("Replace was not done.")
    assert "keeps 0 of the 1 approved job still to come, moves 1, adds 1" in found.summary
    assert [change.what for change in found.inputs] == ["Stop cost", "Cost of Replace"]


def test_a_different_plan_on_the_same_inputs_is_put_down_to_the_search():
    project = approved()
    found = replanning(project, project.approvals[0], compile_study(project, "Years"), Plan("Other", PLAN.rows[:2]))
    assert not found.inputs and "No input has changed" in found.summary


def test_another_time_unit_stops_the_comparison_and_nothing_else(tmp_path):
    project = replace(approved(), time_unit="h")
    with pytest.raises(InputError, match='approved in "days"'):
        sm.close_out(project)
    sm.export(project, sm.evaluate(project, "Years", "Mine"), tmp_path / "plan.xlsx", study="Years")
    assert files.read(tmp_path / "plan.xlsx")[0].approvals == project.approvals


def test_the_command_line_approves_closes_out_and_updates(tmp_path, capsys):
    path = str(tmp_path / "plant.selmaint")
    sm.save(PLANT, path)
    assert main(["close-out", path]) == 2
    assert main(["approve", path, "--study", "Years", "--plan", "Mine", "--by", "The manager", "--out", path]) == 0
    sm.save(with_records(sm.load(path), Event("A", "Overhaul", day(2), cost=400.0, reference="7")), path)
    assert main(["close-out", path, "--plan", "Mine", "--out", str(tmp_path / "out.xlsx")]) == 0
    assert "400 EUR against 300 planned" in capsys.readouterr().out
    assert main(["close-out", path, "--json", "--update", path]) == 0
    job = json.loads(capsys.readouterr().out)["jobs"][0]
    assert (job["done"], job["days_late"], job["planned_cost"], job["actual_cost"]) == ("2024-01-03", 2, 300, 400)
    assert sm.load(path).actions[-1] == replace(PLANT.actions[0], component="A", cost=400)


def test_running_that_the_ages_already_have_does_not_count_again_in_the_rest_of_a_campaign():
    project = recorded(approved(), "Years")
    later = with_running_caught_up(aged_to(project, day(50)))
    whole, rest = (sm.evaluate(own, AFTER, "Old plan") for own in (project, later))
    assert (later.study(AFTER).start_date, later.study(AFTER).missions[0].duration) == (day(50), 150)
    assert [check.reliability for check in rest.checks[1:]] == pytest.approx([c.reliability for c in whole.checks[1:]])
    assert whole.repair_cost - rest.repair_cost == pytest.approx(
        1000 * hazard("A", 200, 50) + 2000 * hazard("B", 0, 50)
    )


def test_current_practice_carries_on_after_a_stop():
    usual = Plan("Current practice", tuple(PlanRow(when, "A", "Overhaul") for when in (1.0, 2.0)))
    project = recorded(approved(project=with_settings(PLANT, "Years", plans=(PLAN, usual))), "Years")
    assert project.study(AFTER).plan("Current practice").rows == usual.rows[1:]


def test_like_units_share_the_mean_of_their_actuals():
    components = (
        *(replace(own, type="Pump") for own in PLANT.components),
        replace(PLANT.components[0], name="C", type="Pump"),
    )
    actions = tuple(replace(PLANT.actions[0], component=name) for name in "ABC")
    plan = Plan("Mine", tuple(PlanRow(1.0, name, "Overhaul") for name in "AB"))
    project = approved(
        "Next", with_settings(replace(PLANT, components=components, actions=actions), "Next", plans=(plan,))
    )
    project = recorded(project, "Next", A=Actual(cost=350.0), B=Actual(cost=450.0))
    assert [action.cost for action in updates(project, sm.close_out(project)).applied().actions] == [400] * 3


def test_a_required_confidence_is_no_change_and_counts_as_a_limit():
    project = replace(PLANT, components=tuple(replace(own, scale_error=0.3) for own in PLANT.components))
    project = approved("Next", with_settings(project, "Next", required_reliability=0.6, confidence=0.95))
    better = Plan("Better", (PlanRow(1.0, "A", "Replace"), PLAN.rows[1]))
    found = replanning(project, project.approvals[0], compile_study(project, "Next"), better)
    assert not found.inputs and "a limit is missed" in found.jobs[0].why


def test_a_stop_that_followed_another_plan_is_still_set_against_the_approved_one():
    form = form_for(approved(), "Years", Plan("Other", (PlanRow(1.0, "A", "Replace"), PLAN.rows[1])))
    project = form.recorder.record(Stop(1.0, tuple(form.recorder.jobs(1.0)), START, 0.0)).project
    assert form.other_plan == "Other"
    assert [state for _, _, state in states(project)] == ["not done", "done", "to come", "not in the plan"]
