"""The confidence, the diagnosis and the analyses, with repairs in service and with jobs on whole assemblies."""

from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import selmaint_engine as sm
from selmaint_engine.analysis.compare import compare
from selmaint_engine.analysis.explain import explain
from selmaint_engine.analysis.findings import findings
from selmaint_engine.analysis.sensitivity import sensitivity
from selmaint_engine.analysis.stability import job_stability
from selmaint_engine.analysis.sweeps import SETTINGS
from selmaint_engine.analysis.trade_off import sweep
from selmaint_engine.batch import Batch, BatchRow, write_summary
from selmaint_engine.model import Action, Component, Mission, Part, Plan, PlanRow, Project, Study
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.confidence import drawn_projects, reliability_band, with_confidence


def unit(name, scale, age, **fields):
    return Component(name, shape=2.5, scale=scale, age=age, repair_time=2.0, repair_cost=4.0, **fields)


PLANT = Project(
    time_unit="h",
    components=(
        unit("A", 100.0, 60.0, subsystem="Pumps", standby="rotating", start_failure=0.1),
        unit("B", 90.0, 30.0, subsystem="Pumps", downtime_cost=1.0),
        unit("Seal", 200.0, 90.0, subsystem="Compressor", part_of="K", life_limit=400.0),
        unit("Rotor", 300.0, 200.0, part_of="K"),
    ),
    actions=(Action("*", "Renew", age_factor=0, cost=3.0), Action("K", "Overhaul", age_factor=0.2, cost=4.0)),
)
CAMPAIGN = Study("S", "missions", missions=(Mission(60.0),) * 2, repairs="in service", downtime_cost=8.0)
PLAN = Plan("P", (PlanRow(1, "K", "Overhaul"), PlanRow(1, "A", "Renew"), PlanRow(2, "Seal", "Renew")))
UNSURE = replace(PLANT, components=tuple(replace(c, shape_error=0.1, scale_error=0.2) for c in PLANT.components))


def model_with(project=PLANT, **settings):
    return compile_study(project, replace(CAMPAIGN, **settings))


@pytest.mark.parametrize("limits", [{"required_availability": 0.988}, {"required_reliability": 0.68}])
def test_the_confidence_is_the_share_of_drawn_plants_that_meet_the_requirements(limits):
    model = model_with(UNSURE, **limits)
    drawn = [compile_study(project, model.study).evaluate(PLAN) for project in drawn_projects(UNSURE, 150)]
    share = np.mean([each.feasible for each in drawn])
    assert 0.1 < share < 0.9
    assert with_confidence(model, model.evaluate(PLAN)).confidence == pytest.approx(share, abs=0.1)
    times, low, high = reliability_band(model, PLAN)
    assert (times == model.curve(PLAN)[0]).all()
    assert (low[-1], high[-1]) == pytest.approx(
        np.quantile([e.checks[1].reliability for e in drawn], [0.05, 0.95]), 0.1
    )


def test_a_required_confidence_in_the_availability_is_met_at_a_price():
    study = replace(CAMPAIGN, downtime_cost=None, required_availability=0.98)
    plain = sm.solve(UNSURE, study, iterations=5_000)
    sure = sm.solve(UNSURE, replace(study, confidence=0.95), iterations=10_000)
    assert sure.feasible and sure.evaluation.confidence >= 0.95
    assert sure.cost > plain.cost == pytest.approx(sure.bound)


def test_an_availability_out_of_reach_is_named_with_its_ceiling_and_its_weakest_part():
    result = sm.solve(PLANT, replace(CAMPAIGN, required_availability=0.9999), iterations=5_000)
    assert result.status == "infeasible"
    assert "The best availability found in period" in result.run.message
    assert "Whatever is done, availability in period 1 cannot pass 99.7" in result.run.message
    assert "The weakest part is Seal" in result.run.message or "The weakest part is A, B" in result.run.message


def test_the_diagnosis_finds_the_stock_that_holds_an_assembly_back():
    overhaul = replace(PLANT.actions[1], part="Kit")
    project = replace(PLANT, actions=(overhaul,), parts=(Part("Kit", 0),))
    result = sm.solve(project, replace(CAMPAIGN, required_availability=0.975), iterations=5_000)
    assert result.status == "infeasible"
    assert 'A plan exists if the stock of the part "Kit" is 1 instead of 0' in result.run.message


@pytest.mark.parametrize("settings", [{"required_availability": 0.985, "stop_cost": 2.0}, {"repairs": "at breaks"}])
def test_each_rows_effect_is_what_the_evaluator_says_without_it(settings):
    model = model_with(outage_cost=5.0, discount_rate=0.1, **settings)
    why = explain(model, PLAN)
    assert why.complete and {effect.component for effect in why.effects} == {"K", "A", "Seal"}
    for effect in why.effects:
        rest = model.evaluate(Plan("", PLAN.rows[: effect.row] + PLAN.rows[effect.row + 1 :]))
        assert effect.without.reliability == pytest.approx(rest.availability or rest.reliability)
        assert effect.cost_change == pytest.approx(rest.cost - why.evaluation.cost)
        assert effect.needed == (not rest.feasible)


def test_importance_is_by_availability_with_a_standby_group_as_one_block():
    why = explain(model_with(), PLAN)
    assert {cut.components for cut in why.cut_sets} == {("Pumps",), ("Seal",), ("Rotor",)}
    down = {row.component: row.unreliability for row in why.importances}
    assert 1 - why.evaluation.availability == pytest.approx(sum(down.values()), rel=0.02)


@pytest.mark.parametrize("repairs", ["in service", "at breaks"])
def test_sensitivity_gives_the_figures_of_the_plant_with_one_input_moved(repairs):
    model = model_with(repairs=repairs, outage_cost=5.0)
    found = {influence.name: influence for influence in sensitivity(model, PLAN).influences}
    a, b, seal, rotor = PLANT.components
    high_ends = {
        "Law of B": replace(PLANT, components=(a, replace(b, scale=108.0), seal, rotor)),
        "Age factor of Overhaul": replace(PLANT, actions=(PLANT.actions[0], replace(PLANT.actions[1], age_factor=0.3))),
    }
    if model.in_service:
        high_ends["Repair time of Seal"] = replace(PLANT, components=(a, b, replace(seal, repair_time=2.4), rotor))
    for name, project in high_ends.items():
        moved = compile_study(project, model.study).evaluate(PLAN)
        expected = (moved.availability or moved.reliability, moved.cost)
        assert (found[name].reliability[1], found[name].cost[1]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("setting", "prices", "objective"),
    [
        ("required_availability", {"downtime_cost": 1.0}, "cost"),
        ("downtime_cost", {}, "cost"),
        ("budget", {}, "cost"),
        ("budget", {"downtime_cost": None}, "availability"),
    ],
)
def test_a_trade_off_buys_more_availability_as_it_asks_for_it_or_allows_it(setting, prices, objective):
    project = replace(PLANT, components=tuple(replace(c, downtime_cost=0.0, repair_cost=0.0) for c in PLANT.components))
    model = model_with(project, **prices)
    low, high = SETTINGS[setting].span(model, model.evaluate(PLAN))
    curve = sweep(model, setting, [low, high], time_limit=None, iterations=2_000)
    first, last = (point.evaluation for point in curve.points)
    assert (curve.objective, curve.measure) == (objective, "availability")
    assert first.feasible and last.feasible and first.availability < last.availability
    assert objective != "cost" or "with an availability of" in findings(curve, model)[0]


def test_plans_are_compared_and_jobs_tried_under_the_names_of_their_assemblies():
    differences = compare(model_with(), [PLAN]).differences
    assert [(each.when, each.component) for each in differences] == [(1, "A"), (1, "K"), (2, "Seal")]
    model = model_with(UNSURE, kind="next-break", missions=CAMPAIGN.missions[:1])
    found = job_stability(model, Plan("", PLAN.rows[:2]), draws=3, time_limit=None, iterations=2_000)
    assert found.proved == 3 and "K" in {job.component for job in found.jobs}


def test_a_batch_gives_the_availability(tmp_path):
    result = sm.solve(PLANT, CAMPAIGN, iterations=5_000)
    batch = Batch((BatchRow(0, "Plant", PLANT, "S", "missions", result.status, result=result),))
    write_summary(batch, tmp_path / "summary.xlsx")
    header, row = openpyxl.load_workbook(tmp_path / "summary.xlsx")["Summary"].iter_rows(values_only=True)
    cells = dict(zip(header, row, strict=True))
    assert cells["Lowest availability"] == pytest.approx(batch.rows[0].result.evaluation.availability, abs=1e-6)


@pytest.mark.parametrize("kind", ["lifetime", "periodic", "dated"])
def test_other_kinds_score_and_keep_an_assemblys_job_and_say_that_they_do_not_choose_any(kind):
    project = replace(PLANT, actions=(PLANT.actions[0], replace(PLANT.actions[1], age_factor=0)))
    study = Study("S", kind, horizon=100.0, interval=(50.0,) * (kind == "lifetime"), required_reliability=0.2)
    model = compile_study(project, study)
    whole = PlanRow(0, "K", "Overhaul", locked=True)
    by_parts = model.evaluate(Plan("", (PlanRow(0, "Seal", "Renew"), PlanRow(0, "Rotor", "Renew"))))
    assert model.evaluate(Plan("", (whole,))).checks == by_parts.checks
    assert "leaves out jobs on whole assemblies (K)" in " ".join(model.notes)
    result = sm.solve(
        project, replace(study, required_reliability=0.55), start_from=Plan("", (whole,)), iterations=3_000
    )
    assert (result.status, result.bound) == ("feasible", None)
    assert whole in result.plan.rows
