import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from selmaint_engine.analysis.sensitivity import sensitivity
from selmaint_engine.analysis.simulation import simulate
from selmaint_engine.analysis.stability import job_stability
from selmaint_engine.model import Component, InputError, Mission, Plan, PlanRow, Project, Study
from selmaint_engine.studies import KINDS, compile_study, model_of, rules
from selmaint_engine.studies.confidence import drawn_projects
from tests.engine.analysis_samples import priced_case, random_case, small_plant, unknown_rules, with_errors


def moved_alone(model, influence, sign):
    """The project with one law or age factor at an end of its span."""
    project = model.project
    if influence.name.startswith("Law"):
        scaled = (
            replace(unit, scale=unit.scale * (1 + 0.2 * sign)) if unit.name in influence.components else unit
            for unit in project.components
        )
        return replace(project, components=tuple(scaled))
    own = (replace(project.actions[1], component=name, age_factor=0.4 + 0.1 * sign) for name in influence.components)
    return replace(project, actions=(*project.actions, *own))


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        *((kind, {}) for kind in KINDS),
        *((kind, {"convention": "published"}) for kind in ("next-break", "lifetime", "periodic")),
        ("dated", {"corrective_effect": True}),
    ],
)
def test_each_bar_matches_the_evaluator_with_that_input_moved_alone(kind, settings):
    names = set()
    for seed in range(4):
        model, plan = priced_case(kind, seed, **settings)
        found = sensitivity(model, plan)
        for influence in found.influences:
            names.add(influence.name.partition(" of ")[0])
            if influence.name.startswith(("Law", "Age factor")):
                ends = [model_of(moved_alone(model, influence, sign), model.study).evaluate(plan) for sign in (-1, 1)]
                assert influence.reliability == pytest.approx([end.reliability for end in ends], abs=1e-7)
                assert influence.cost == pytest.approx([end.cost for end in ends], rel=1e-6)
        prices = [each for each in found.influences if not each.name.startswith(("Law", "Age factor"))]
        assert sum(found.swing(price, "cost") for price in prices) == pytest.approx(0.4 * found.evaluation.cost)
        assert not set(prices) & set(found.ranked("reliability"))
        swings = [found.swing(influence, "cost") for influence in found.ranked("cost")]
        assert swings == pytest.approx(sorted(swings, reverse=True))
    assert names >= {"Law", "Cost", "Labour"}
    assert ("Age factor" in names) == (kind != "periodic")


def test_a_law_with_errors_spans_ninety_percent_of_what_its_draws_give():
    unit = Component("A", shape=2.5, scale=10, age=3, repair_cost=50)
    study = Study("S", "missions", required_reliability=0.8, missions=(Mission(1.0),) * 3)
    project = with_errors(Project(components=(unit,), studies=(study,)))
    (law, _) = sorted(sensitivity(compile_study(project), Plan()).influences, key=lambda each: each.assumed)
    z = np.random.default_rng(1).standard_normal((2, 200_000))
    shape = 2.5 * np.exp(0.1 * z[0])
    scale = 10 * np.exp(0.2 * (0.3 * z[0] + math.sqrt(0.91) * z[1]))
    last_mission = (6 / scale) ** shape - (5 / scale) ** shape
    repairs = 50 * ((6 / scale) ** shape - (3 / scale) ** shape)
    assert law.reliability == pytest.approx(np.quantile(np.exp(-last_mission), [0.05, 0.95]), abs=0.002)
    assert law.cost == pytest.approx(np.quantile(repairs, [0.95, 0.05]), rel=0.03)


def test_a_term_that_no_analysis_knows_gets_a_bar_and_a_stop_keeps_the_prices(monkeypatch):
    monkeypatch.setattr(rules, "RULES", [*rules.RULES, *unknown_rules()])
    found = sensitivity(*random_case("missions", 1), should_stop=lambda: True)
    assert not found.complete
    assert "Permits" in [influence.name for influence in found.ranked("cost")]


def uncertain_break(kind="next-break"):
    study = Study("S", kind, required_reliability=0.98, missions=(Mission(5.0),))
    plant = with_errors(small_plant())
    # Prices that differ leave no two plans tied.
    actions = tuple(
        replace(action, component=unit.name, cost=action.cost * 1.07**number)
        for number, unit in enumerate(plant.components)
        for action in plant.actions
    )
    return compile_study(replace(plant, actions=actions), study)


def test_job_shares_match_enumeration_for_each_draw():
    model = uncertain_break()
    choices = itertools.product([None, "Replace", "Overhaul"], repeat=len(model.names))
    plans = [Plan(rows=tuple(PlanRow(1, n, a) for n, a in zip(model.names, c, strict=True) if a)) for c in choices]
    best = []
    for project in drawn_projects(model.project, 10, 3):
        if feasible := [e for e in map(model_of(project, model.study).evaluate, plans) if e.feasible]:
            best.append(min(feasible, key=lambda e: e.cost).plan)
    counts = Counter((row.component, row.action) for plan in best for row in plan.rows)
    found = job_stability(model, best[0], draws=10, seed=3, time_limit=30)
    assert (found.draws, found.planned, found.proved) == (10, len(best), len(best))
    assert {(job.component, job.action): job.share for job in found.jobs} == {
        job: count / len(best) for job, count in counts.items()
    }
    assert sum(job.in_plan for job in found.jobs) == len(best[0].rows)
    assert len(set(counts.values())) > 1


def test_a_locked_job_always_stays_and_other_studies_are_refused():
    plan = Plan(rows=(PlanRow(1, "B2", "Replace", locked=True),))
    (locked,) = (job for job in job_stability(uncertain_break(), plan, draws=3).jobs if job.locked)
    assert (locked.component, locked.share) == ("B2", 1)
    assert job_stability(uncertain_break(), plan, should_stop=lambda: True).draws == 0
    with pytest.raises(InputError, match="Only a next stop"):
        job_stability(uncertain_break("missions"), plan)


def test_the_simulation_checks_the_confidence_where_laws_have_errors():
    model = uncertain_break()
    found = simulate(model, Plan(rows=(PlanRow(1, "A1", "Replace"), PlanRow(1, "A2", "Replace"))), samples=300)
    assert found.law_draws == 300
    assert 0.05 < found.confidence.computed < 0.95
    assert found.agrees
    assert simulate(*random_case("missions", 1), samples=100).confidence is None
