"""The first page of the report, against figures that are worked out by hand."""

import math
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

import selmaint_engine as sm
from selmaint_engine.analysis.briefing.sureness import drawn_figures
from selmaint_engine.editing.current_practice import plan_at_current_intervals
from selmaint_engine.model import Action, Event, Mission, Plan, PlanRow
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.guesses import with_guesses
from tests.engine.approved_plants import PLANT, approved, hazard, with_settings

# These are each period's expected failures of A and of B, under the plan and with no work.
PLANNED = [(hazard("A", a, 200), hazard("B", b, 200)) for a, b in ((200, 0), (400, 200), (0, 400))]
UNPLANNED = [(hazard("A", 400 + t, 200), hazard("B", 700 + t, 200)) for t in (0, 200, 400)]


def repairs(periods):
    return [1000 * a + 2000 * b for a, b in periods]


def outages(periods):
    return sum(1 - math.exp(-a - b) for a, b in periods)


def test_cash_by_year_and_the_risk_avoided_are_those_of_a_hand_computation():
    briefing = sm.brief(with_settings(PLANT, "Years", outage_cost=10_000.0), "Years", "Mine")
    in_first_year = 165.25 / 200
    first, second, third = repairs(PLANNED)
    assert [(year.number, year.begins.year, year.work) for year in briefing.years] == [(1, 2024, 1250), (2, 2025, 950)]
    by_year = [first + in_first_year * second, (1 - in_first_year) * second + third]
    assert [year.repairs for year in briefing.years] == pytest.approx(by_year)
    assert sum(year.practice_cash for year in briefing.years) == pytest.approx(sum(repairs(UNPLANNED)))
    risk = briefing.measure("risk")
    assert (risk.plan, risk.practice) == pytest.approx((10_000 * outages(PLANNED), 10_000 * outages(UNPLANNED)))
    assert sum(year.risk for year in briefing.years) == pytest.approx(risk.plan)
    assert f"avoids {risk.practice - risk.plan:,.0f} EUR of risk" in briefing.risk_avoided[0]
    assert (
        briefing.decision[0] == "Do 3 jobs at 2 of the 3 stops, for 2,200 EUR (2,100 for the jobs, 100 for stopping)."
    )


def test_cash_by_year_is_not_discounted_and_the_total_says_that_it_is():
    plain, discounted = (sm.brief(with_settings(PLANT, "Years", discount_rate=r), "Years", "Mine") for r in (None, 0.1))
    assert discounted.years == plain.years
    assert discounted.measure("cash").label == "Cash, discounted"
    assert discounted.measure("cash").plan < plain.measure("cash").plan


def test_a_plant_in_service_has_its_availability():
    components = tuple(replace(c, distribution="exponential", shape=None, repair_time=2.0) for c in PLANT.components)
    project = with_settings(replace(PLANT, components=components), "Years", repairs="in service", downtime_cost=10.0)
    briefing = sm.brief(project, "Years", "Mine")
    availability = 500 / 502 * 800 / 802
    assert briefing.measure("availability").plan == pytest.approx(availability)
    assert [year.risk for year in briefing.years] == pytest.approx(
        [240 * (1 - availability) * t for t in (365.25, 234.75)]
    )
    assert [year.repairs for year in briefing.years] == pytest.approx(
        [(1000 / 502 + 2000 / 802) * t for t in (365.25, 234.75)]
    )
    # Work cannot help components that do not wear, and the page says so.
    assert (
        "leaves the risk as it is and spends 2,200 EUR more. In all it is 2,200 EUR WORSE" in briefing.risk_avoided[0]
    )


def test_a_programme_pays_for_its_tasks_in_the_years_in_which_they_fall_due():
    project = replace(
        PLANT, actions=(*PLANT.actions, Action("A", "Replace", "any", 0.0, cost=900.0, current_interval=1e3))
    )
    briefing = sm.brief(project, "Tasks", "Mine")
    # A is 400 days old, so it is due on days 100, 600, 1,100 and 1,600.
    assert [year.work for year in briefing.years] == [900, 900, 0, 900, 900]
    assert briefing.decision == ("Change 1 task (shorten 1).", "Replace of A: from every 1,000 days to every 500 days.")
    cash = briefing.measure("cash")
    assert cash.plan - cash.practice == pytest.approx(365.25 * ((900 + 1000) / 500 - (900 + 4000) / 1000))


def test_with_no_current_practice_the_page_says_what_stands_in_for_it():
    briefing = sm.brief(PLANT, "Next", "Mine")
    assert briefing.practice == "No planned work"
    assert "does not say what is done today" in briefing.practice_note and "overstated" in briefing.practice_note
    assert briefing.measure("reliability").practice == pytest.approx(math.exp(-sum(UNPLANNED[0])))
    assert "not put in money" in briefing.risk_avoided[1] and "How sure those are is not known" in briefing.sureness[0]
    failed = replace(PLANT, components=(replace(PLANT.components[0], state="failed"), PLANT.components[1]))
    assert sm.brief(failed, "Next", "Mine").measure("cash").practice == 300


def test_current_practice_is_a_plan_of_that_name_or_else_the_current_intervals():
    usual = Plan("Today's practice", (PlanRow(1.0, "B", "Overhaul"),))
    project = with_settings(PLANT, "Next", plans=(*PLANT.study("Next").plans, usual))
    assert sm.brief(project, "Next", "Mine").measure("cash").practice == 300
    actions = (replace(PLANT.actions[0], current_interval=380.0), PLANT.actions[1])
    project = replace(PLANT, actions=actions, history=(Event("A", "Overhaul", datetime(2023, 7, 1)),))
    # A is due 196 days on, which is nearest to stop 2. B has no record and is older than the interval.
    rows = plan_at_current_intervals(compile_study(project, "Years")).rows
    assert [(row.component, row.when) for row in rows] == [("A", 2), ("B", 1), ("B", 3)]
    assert sm.brief(project, "Years", "Mine").practice == "Current practice"


def test_the_range_of_the_cost_is_that_of_the_law_at_its_quantiles():
    project = replace(PLANT, components=(replace(PLANT.components[0], scale_error=0.2), PLANT.components[1]))
    model = compile_study(project, "Years")
    evaluation = model.evaluate(model.study.plans[0])
    costs = sorted(drawn_figures(model, [evaluation], 10)[0, :, 0])
    # A's failures go with its scale to the power −2, and ten draws have their ends at 5 % and 95 %.
    of_a = 1000 * sum(a for a, _ in PLANNED)
    ends = [evaluation.cost + of_a * (math.exp(side * 2 * 0.2 * 1.644854) - 1) for side in (-1, 1)]
    assert [costs[0], costs[-1]] == pytest.approx(ends)


def test_a_requirement_that_is_as_likely_as_not_to_hold_is_flagged():
    reliability = sm.evaluate(PLANT, "Next", "Mine").reliability
    project = replace(PLANT, components=(replace(PLANT.components[0], scale_error=0.2), PLANT.components[1]))
    briefing = sm.brief(with_settings(project, "Next", required_reliability=reliability - 1e-3), "Next", "Mine")
    assert briefing.outlook == "warning" and "the chance that it truly does is 50 %" in briefing.verdict[1]


def test_guesses_are_marked_even_where_other_inputs_matter_more():
    actions = (replace(PLANT.actions[0], placeholder_cost=300.0), PLANT.actions[1])
    components = tuple(with_guesses(component, ["repair_cost"]) for component in PLANT.components)
    briefing = sm.brief(replace(PLANT, actions=actions, components=components), "Years", "Mine")
    by_name = {own.name: own for own in briefing.assumptions}
    assert {name for name, own in by_name.items() if own.source == "guess"} == {"Repair costs", "Cost of Overhaul"}
    cost = 2200 + sum(repairs(PLANNED))
    assert by_name["Cost of Overhaul"].effect == f"Cost {cost - 60:,.0f} to {cost + 60:,.0f} EUR"
    assert "placeholders for Overhaul" in " ".join(briefing.guesses)


def test_the_workbook_has_the_same_figures_and_the_approval_only_while_it_holds(tmp_path):
    def summary(project):
        sm.export(project, sm.evaluate(project, "Years", "Mine"), tmp_path / "plan.xlsx", study="Years")
        return {row[0]: row[1:] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values if row[0]}

    project = approved()
    briefing = project.approvals[0].briefing
    rows = summary(project)
    year, cash = briefing.years[1], briefing.measure("cash")
    assert rows["Year 2, from 2025-01-01"][:4] == (year.work, year.repairs, year.cash, year.practice_cash)
    assert rows["Cash (EUR)"][:2] == (cash.plan, cash.practice)
    assert {"Approved by The plant manager on 2023-12-20.", briefing.decision[0]} <= rows.keys()
    texts = " ".join(summary(with_settings(project, "Years", stop_cost=60.0)))
    assert "Approved by" not in texts and "the inputs have changed" in texts and "Signature: ___" in texts


def test_a_day_over_does_not_make_another_year():
    project = with_settings(PLANT, "Years", missions=(Mission(244.0),) * 3)
    years = sm.brief(project, "Years", "Mine").years
    assert len(years) == 2 and sum(year.cash for year in years) == pytest.approx(
        sm.evaluate(project, "Years", "Mine").cost
    )


def test_a_programme_names_a_guessed_age_factor():
    actions = (replace(PLANT.actions[0], placeholder_age_factor=0.5), PLANT.actions[1])
    plan = Plan("Mine", (PlanRow(None, "A", "Overhaul", 250.0),))
    briefing = sm.brief(replace(PLANT, actions=actions), "Tasks", plan)
    # At the age factor f, A runs from the age 250 f / (1 − f) for 250 days, over and over.
    low, now, high = (1000 * hazard("A", 250 * f / (1 - f), 250) * 365.25 / 250 for f in (0.4, 0.5, 0.6))
    rest = briefing.measure("cash").plan - now
    (guess,) = (own for own in briefing.assumptions if own.source == "guess")
    assert (guess.name, guess.effect) == ("Age factor of Overhaul", f"Cost {rest + low:,.0f} to {rest + high:,.0f} EUR")
