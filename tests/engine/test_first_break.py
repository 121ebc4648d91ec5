"""Ages and stocks are those of Today, and a study may begin months later."""

from dataclasses import replace
from datetime import datetime

import pytest

import selmaint_engine as sm
from selmaint_engine import files
from selmaint_engine.analysis.simulation import simulate
from selmaint_engine.model import Action, Component, Event, Mission, Part, Plan, PlanRow, Project, Run, Study
from selmaint_engine.model.history import marked_as_applied
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.rules.parts import parts_to_order

JANUARY = datetime(2027, 1, 1)
JULY = datetime(2027, 7, 1)
HALF_YEAR = 4344.0
PUMP = Component("Pump", shape=2.0, scale=30000.0, age=3000.0, life_limit=8000.0)
STUDY = Study("Stop", "next-break", missions=(Mission(4000.0, date=JULY),))
PLANT = Project("", "h", "", (PUMP,), (Action("*", "Replace", age_factor=0.0, cost=100.0),), today=JANUARY)
REPLACE = Plan("Replace", (PlanRow(1, "Pump", "Replace"),))


def test_a_pump_that_would_pass_its_life_limit_is_replaced():
    model = compile_study(PLANT, STUDY)
    assert model.ages.tolist() == [3000 + HALF_YEAR]
    assert "4,344 h of running from 2027-01-01" in model.notes[0]
    assert "11,344" in model.evaluate(Plan()).violations[0]
    result = sm.solve(PLANT.with_study(STUDY))
    assert (result.status, result.cost) == ("optimal", 100)


@pytest.mark.parametrize(
    "study",
    [
        Study("S", "next-break", missions=(Mission(4000.0),), start_date=JULY),
        Study("S", "missions", missions=(Mission(900.0, date=JULY), Mission(900.0))),
        Study("S", "lifetime", horizon=2000.0, interval=(1000.0,), start_date=JULY),
        Study("S", "periodic", horizon=2000.0, start_date=JULY),
        Study("S", "dated", horizon=2000.0, start_date=JULY),
    ],
    ids=lambda study: study.kind,
)
def test_every_kind_and_the_simulator_begin_from_the_later_ages(study):
    pump = replace(PUMP, scale=9000.0, life_limit=None, repair_cost=50.0)
    model = compile_study(replace(PLANT, components=(pump,)), study)
    twin = compile_study(replace(PLANT, components=(replace(pump, age=3000 + HALF_YEAR),), today=None), study)
    figures = [(each.evaluate(Plan()).reliability, each.evaluate(Plan()).cost) for each in (model, twin)]
    assert figures[0] == figures[1]
    assert simulate(model, Plan(), samples=4000).agrees
    assert "no Today" in twin.notes[-1]


def test_auto_costs_go_by_the_age_at_the_stop():
    plant = replace(PLANT, actions=(*PLANT.actions, Action("*", "Overhaul", age_factor=0.5, cost="auto")))
    twin = replace(plant, components=(replace(PUMP, age=3000 + HALF_YEAR),), today=JULY)
    assert compile_study(plant, STUDY).options == compile_study(twin, STUDY).options


def test_what_is_down_or_on_standby_does_not_age():
    units = [replace(PUMP, name=name, subsystem="Pumps", standby="in order", repair_time=8.0) for name in "AB"]
    plant = replace(PLANT, components=(replace(units[0], running_share=0.5), units[1], replace(PUMP, state="failed")))
    assert compile_study(plant, STUDY).ages.tolist() == [3000 + HALF_YEAR, 3000 + HALF_YEAR, 3000]
    in_service = compile_study(plant, replace(STUDY, repairs="in service"))
    assert in_service.ages.tolist() == [3000 + HALF_YEAR / 2, 3000, 3000]


@pytest.mark.parametrize(("lead_time", "status"), [(14 * 24.0, "optimal"), (HALF_YEAR + 1, "infeasible")])
def test_a_lead_time_counts_from_today(lead_time, status):
    action = replace(PLANT.actions[0], part="Rotor")
    plant = replace(PLANT, actions=(action,), parts=(Part("Rotor", 0, lead_time),), studies=(STUDY,))
    assert sm.solve(plant).status == status
    model = compile_study(plant)
    (order,) = parts_to_order(model, model.evaluate(REPLACE))
    assert order.order_by == HALF_YEAR - lead_time
    assert (JULY - order.order_date(model.timeline)).total_seconds() == lead_time * 3600
    assert simulate(model, REPLACE, samples=1000).agrees


def test_a_gap_of_over_a_year_raises_the_question_of_old_records():
    assert "simply old" not in " ".join(compile_study(PLANT, STUDY).notes)
    notes = " ".join(compile_study(replace(PLANT, today=datetime(2025, 1, 1)), STUDY).notes)
    assert "simply old" in notes
    assert "life limit of Pump is passed before that stop" in notes


def test_a_study_that_begins_before_the_date_of_the_ages_says_so():
    model = compile_study(replace(PLANT, today=datetime(2027, 8, 1)), STUDY)
    assert (model.ages.tolist(), "count twice" in model.notes[0]) == ([3000], True)


def test_an_exported_plan_opens_with_the_ages_that_it_was_made_for(tmp_path):
    fitted = marked_as_applied(replace(PLANT, today=None, history=(Event("Pump", "installed", JANUARY),)), JANUARY)
    sm.export(project := fitted.with_study(STUDY), sm.evaluate(project, None, REPLACE), tmp_path / "plan.xlsx")
    assert compile_study(files.read(tmp_path / "plan.xlsx")[0]).ages.tolist() == [3000 + HALF_YEAR]


def test_only_the_runs_that_left_out_a_lead_in_that_matters_turn_stale():
    def reason(project):
        # With no Today the fingerprint is the one that the second release gave with any Today.
        before = replace(project, today=None, applied_history="").fingerprint(STUDY)
        return project.why_stale(STUDY, Run("Run 1", "auto", "optimal", Plan(), 0.0, 0.9, fingerprint=before))

    assert "time until the first stop" in reason(PLANT)
    assert reason(replace(PLANT, today=JULY)) == ""
    assert reason(replace(PLANT, applied_history="0123@2027-07-01T00:00:00")) == ""
    assert reason(replace(PLANT, components=(Component("Pump", distribution="exponential", scale=9.0),))) == ""
