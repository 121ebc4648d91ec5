"""The confidence of a plan, and the search for a plan that has a required one."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import selmaint_engine as sm
from selmaint_engine.model import Action, Component, Mission, Plan, Project, RandomDuration, Study
from selmaint_engine.studies import KINDS, compile_study, model_of
from selmaint_engine.studies.confidence import drawn_projects, law_groups, reliability_band, with_confidence
from selmaint_engine.studies.confidence.losses import CheckedPlan
from tests.engine.plants import all_plans, random_plant, random_study

ERRORS = {"shape_error": 0.15, "scale_error": 0.2, "error_correlation": 0.4}


def units(*components, required=0.8, **settings):
    study = Study("S", "next-break", required_reliability=required, missions=(Mission(40),), **settings)
    actions = (Action("*", "Replace", age_factor=0, cost=10), Action("*", "Service", age_factor=0.6, cost=3))
    return Project(components=components, actions=actions, studies=(study,))


def unsure_plant(seed, kind, size=4):
    rng = random.Random(seed)
    project = random_plant(rng, size, failed=0.2)
    components = tuple(
        replace(unit, type=rng.choice(["", "", "Pump"]), **ERRORS | ({} if unit.shape else {"shape_error": 0.0}))
        for unit in project.components
    )
    study = replace(random_study(rng, kind), corrective_effect=False, demand=None, required_reliability=0.5)
    if kind == "next-break" and seed % 2:
        study = replace(study, missions=(Mission(RandomDuration("uniform", (1.0, 5.0))),))
    return replace(project, components=components, studies=(study,))


@pytest.mark.parametrize(("shape_error", "correlation"), [(0, 0), (0.2, 0), (0.2, 0.7), (0.3, -0.9)])
def test_one_new_weibull_unit_has_the_closed_form(shape_error, correlation):
    unit = Component("A", shape=2, scale=100, shape_error=shape_error, scale_error=0.25, error_correlation=correlation)
    # Given the shape k, the unit is reliable enough when ln scale is above ln 40 − ln(−ln 0.8) / k.
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    least = math.log(40) - math.log(-math.log(0.8)) / (2 * np.exp(shape_error * z))
    chances = stats.norm.sf(least, math.log(100) + 0.25 * correlation * z, 0.25 * math.sqrt(1 - correlation**2))
    assert sm.evaluate(units(unit), None, Plan()).confidence == pytest.approx(
        chances @ weights / weights.sum(), abs=0.005
    )


def test_a_type_is_drawn_once_and_other_units_each_alone():
    alone = [Component(f"U{n}", distribution="exponential", scale=2200, scale_error=0.5) for n in range(10)]
    typed = [replace(unit, type="Valve") for unit in alone]
    most_loss = -math.log(0.8)
    together = stats.norm.cdf(math.log(most_loss / (400 / 2200)) / 0.5)
    losses = (40 / 2200 * np.random.default_rng(1).lognormal(0, 0.5, (200_000, 10))).sum(axis=1)
    assert sm.evaluate(units(*typed), None, Plan()).confidence == pytest.approx(together, abs=0.005)
    assert sm.evaluate(units(*alone), None, Plan()).confidence == pytest.approx(np.mean(losses < most_loss), abs=0.01)


def test_a_component_is_not_pooled_with_a_type_of_its_name():
    project = units(Component("Pump", scale=9, **ERRORS), Component("B", scale=9, type="Pump", **ERRORS))
    assert sorted(law_groups(project).values()) == [[0], [1]]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_the_confidence_is_that_of_plain_sampling_through_the_evaluator(kind, seed):
    project = unsure_plant(seed, kind)
    model = compile_study(project)
    plan = model.replace_everything()
    study = replace(model.study, required_reliability=0.98 * model.evaluate(plan).reliability)
    model = model_of(project, study)
    checked = CheckedPlan(model, plan)
    normals = np.random.default_rng(seed).standard_normal((40_000, model.law_errors.dimensions))
    strains = checked.strains_at(normals[: 4_000 if seed % 2 and kind == "next-break" else None])
    # The quick scoring of many draws is the evaluator's, draw by draw.
    for drawn, own in zip(drawn_projects(project, 8, seed), strains, strict=False):
        checks = model_of(drawn, study).evaluate(plan).checks
        assert np.exp(-own * checked.limits) == pytest.approx([check.reliability for check in checks], rel=2e-4)
    confidence = with_confidence(model, model.evaluate(plan)).confidence
    assert confidence == pytest.approx(np.mean(strains.max(axis=1) <= 1), abs=0.005 + 1.5 / math.sqrt(len(strains)))
    assert confidence == sm.evaluate(project, study, plan).confidence


def test_nothing_is_said_without_errors_or_without_a_requirement():
    certain = units(Component("A", shape=2, scale=100))
    assert sm.evaluate(certain, None, Plan()).confidence is None
    assert reliability_band(compile_study(certain), Plan()) is None
    unsure = units(Component("A", shape=2, scale=100, **ERRORS), required=None, outage_cost=50)
    assert sm.evaluate(unsure, None, Plan()).confidence is None


def test_the_band_holds_nine_draws_in_ten():
    model = compile_study(units(Component("A", shape=2, scale=100, scale_error=0.2)))
    times, low, high = reliability_band(model, Plan(), 9)
    assert times.tolist() == model.curve(Plan(), 9)[0].tolist()
    for edge, z in ((low, -1.645), (high, 1.645)):
        assert edge == pytest.approx(np.exp(-((times / (100 * math.exp(0.2 * z))) ** 2)), abs=0.006)


def worn_units(**settings):
    doubts = (0.35, 0.03, 0.2, 0.03)
    return units(
        *(
            Component(f"U{n}", shape=2.5, scale=260 + 10 * n, age=130 + 15 * n, scale_error=error)
            for n, error in enumerate(doubts)
        ),
        **settings,
    )


@pytest.mark.parametrize("required", [0.7, 0.8, 0.88])
def test_the_search_finds_the_cheapest_plan_that_has_the_confidence(required):
    project = worn_units(required=required, confidence=0.8)
    model = compile_study(project)
    by_cost = sorted(all_plans(model, [1]), key=lambda plan: model.nominal.evaluate(plan).cost)
    possible = [plan for plan in by_cost if model.nominal.evaluate(plan).feasible]
    cheapest = next(found for found in map(model.evaluate, possible) if found.feasible)
    without = model.nominal.evaluate(possible[0]).cost
    result = sm.solve(project, iterations=100_000)
    assert result.cost == cheapest.cost
    assert result.evaluation.confidence >= 0.8
    assert result.status == ("optimal" if cheapest.cost == without else "feasible")
    assert (f"costs {cheapest.cost - without:g} " if cheapest.cost > without else "nothing extra") in result.run.message


@pytest.mark.parametrize("kind", ["missions", "lifetime", "periodic", "dated"])
def test_every_kind_reaches_a_required_confidence(kind):
    components = tuple(
        Component(f"U{n}", subsystem="AABB"[n], shape=2.5, scale=20 + n, type="PQ"[n % 2], **ERRORS) for n in range(4)
    )
    study = Study("S", kind, required_reliability=0.9, confidence=0.85, horizon=16, interval=(2,))
    if kind == "missions":
        study = Study("S", kind, required_reliability=0.95, confidence=0.85, missions=(Mission(6),) * 4)
    project = replace(units(*components), studies=(study,))
    result = sm.solve(project, iterations=200_000, threads=1)
    assert result.feasible
    assert result.evaluation.confidence >= 0.85
    # The bound comes from the study without the confidence, so a cheaper and less sure plan cannot be below it.
    unsure = sm.solve(project, replace(study, confidence=None), iterations=20_000, threads=1)
    assert unsure.evaluation.confidence < 0.85
    assert 0 < result.bound <= unsure.cost
    assert result.status == ("optimal" if result.cost == result.bound else "feasible")


def test_a_confidence_out_of_reach_is_not_called_infeasible():
    result = sm.solve(worn_units(required=0.96, confidence=0.99), iterations=100_000)
    assert result.status == "unknown"
    assert "No plan with a confidence of 99 % was found" in result.run.message
    assert result.evaluation.broken == ("confidence",)


def test_a_requirement_out_of_reach_is_still_proved_so():
    assert sm.solve(worn_units(required=0.999, confidence=0.8), iterations=100_000).status == "infeasible"


def test_a_papers_method_refuses_a_confidence():
    with pytest.raises(sm.InputError, match="confidence"):
        sm.solve(worn_units(confidence=0.8), method="enumeration")
