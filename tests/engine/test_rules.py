"""The list of cost terms and limits: each rule's figure, and what happens with a rule that no solver knows."""

from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

import selmaint_engine as sm
from selmaint_engine.cli.output import plan_text
from selmaint_engine.model import Action, Component, Crew, Mission, Part, Plan, PlanRow, Project, Study
from selmaint_engine.studies import KINDS, compile_study, rules
from selmaint_engine.studies.rules.rule import EVERY_KIND, CostTerm, always
from tests.engine.analysis_samples import small_plant

YEAR = 365.25
TWO_YEARS = (Mission(YEAR), Mission(YEAR))
BOTH = Plan("", (PlanRow(1, "A", "Replace"), PlanRow(2, "B", "Replace")))


def two_units(missions=TWO_YEARS, **settings):
    """Each unit fails once in ten years, whatever is done."""
    return Project(
        time_unit="day",
        components=tuple(Component(name, distribution="exponential", scale=10 * YEAR) for name in "AB"),
        actions=(Action("*", "Replace", age_factor=0, cost=100, duration=0.5),),
        studies=(Study("S", "missions", missions=missions, **settings),),
    )


def with_action(project, **fields):
    return replace(project, actions=(replace(project.actions[0], **fields),))


def amounts(project, plan=BOTH):
    return {term.name: term.amount for term in sm.evaluate(project, None, plan).costs}


@pytest.mark.parametrize("kind", KINDS)
def test_a_term_that_no_solver_knows_is_scored_shown_and_exported_but_yields_no_proof(kind, monkeypatch, tmp_path):
    permits = CostTerm(
        name="permits",
        title="Permits",
        kinds=EVERY_KIND,
        in_use=always,
        payments=lambda model, outcome: [(job.when, 7.0) for job in outcome.jobs],
    )
    monkeypatch.setattr(rules, "RULES", [*rules.RULES, permits])
    project = small_plant(kind)
    result = sm.solve(project, iterations=20_000, threads=1)
    evaluation = result.evaluation
    assert (result.status, result.bound) == ("feasible", None)
    assert evaluation.work
    assert result.cost == pytest.approx(evaluation.action_cost + evaluation.repair_cost + 7 * len(evaluation.work))
    assert "Permits" in plan_text(compile_study(project), evaluation, result.run)
    sm.export(project, result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert ("Permits", 7 * len(evaluation.work)) in [row[:2] for row in book["Summary"].values]
    assert "Permits (whole plant)" in [row[0] for row in book["Costs"].values]


def test_a_stop_is_paid_once_and_a_missions_own_price_wins():
    project = two_units((Mission(YEAR), Mission(YEAR, stop_cost=0), Mission(YEAR)), stop_cost=40)
    assert amounts(project, Plan("", (*BOTH.rows, PlanRow(1, "B", "Replace"))))["stop_cost"] == 40


def test_outages_are_priced_by_mission_and_left_out_of_the_budget():
    project = two_units(outage_cost=1000, budget=200)
    evaluation = sm.evaluate(project, None, BOTH)
    assert amounts(project)["outage_cost"] == pytest.approx(2 * 1000 * (1 - evaluation.reliability))
    assert evaluation.feasible


def test_discounting_goes_by_the_calendar_when_missions_have_dates():
    assert amounts(two_units(discount_rate=0.25))["actions"] == pytest.approx(180)
    dated = (Mission(10, date=datetime(2028, 1, 1)), Mission(10, date=datetime(2032, 1, 1)))
    assert amounts(two_units(dated, discount_rate=1 / 9))["actions"] == pytest.approx(100 + 100 * 0.9**4)


def test_labour_is_counted_in_hours():
    project = replace(with_action(two_units(), crew="Fitters", people=3), crews=(Crew("Fitters", 3, 10),))
    assert amounts(project)["labour"] == 2 * 3 * 12 * 10


def test_each_broken_limit_names_its_component_part_or_break():
    project = two_units((Mission(YEAR, budget=99), Mission(YEAR)))
    first, second = project.components
    project = replace(
        with_action(project, part="Seal"),
        components=(replace(first, life_limit=700), second),
        parts=(Part("Seal", 1, 400),),
    )
    evaluation = sm.evaluate(project, None, BOTH)
    said = dict(zip(evaluation.broken, evaluation.violations, strict=True))
    assert "before period 1" in said["break_budget"]
    assert said["life_limit"].startswith("A reaches an age of 730.50 days in period 2")
    assert '"Seal"' in said["parts"]
    assert "parts" not in sm.evaluate(replace(project, parts=(Part("Seal", 1, YEAR),)), None, BOTH).broken


def test_a_rule_that_the_kind_does_not_take_is_said():
    project = replace(two_units(), studies=(Study("S", "periodic", horizon=900, stop_cost=40, outage_cost=5),))
    assert any("no account of: stop cost, outage cost" in note for note in compile_study(project).notes)


@pytest.mark.parametrize(
    ("project", "words"),
    [
        (two_units(stop_cost=-1), "Stop cost"),
        (two_units(discount_rate=8), "8 %"),
        (replace(two_units(discount_rate=0.08), time_unit="cycles"), "Time unit"),
        (with_action(two_units(), part="Seal"), "Seal"),
        (with_action(two_units(), crew="Fitters"), "Fitters"),
        (replace(with_action(two_units(), crew="Fitters", people=3), crews=(Crew("Fitters", 2),)), "Fitters"),
        (two_units((Mission(5, date=datetime(2028, 2, 1)), Mission(5, date=datetime(2028, 1, 1)))), "Date"),
    ],
)
def test_bad_costs_and_limits_are_refused_by_name(project, words):
    with pytest.raises(sm.InputError, match=words):
        sm.evaluate(project, None, Plan())
