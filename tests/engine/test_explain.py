import itertools
from dataclasses import replace

import numpy as np
import pytest

from selmaint_engine.analysis.compare import compare
from selmaint_engine.analysis.explain import explain
from selmaint_engine.analysis.simulation.play.wiring import Walk
from selmaint_engine.model import Component, Mission, Plan, PlanRow, Project, Study
from selmaint_engine.studies import KINDS, compile_study, rules
from tests.engine.analysis_samples import priced_case, random_case, small_plant, unknown_rules, with_errors

VARIANTS = [
    *((kind, {}) for kind in KINDS),
    *((kind, {"convention": "published"}) for kind in KINDS),
    ("dated", {"corrective_effect": True}),
]


@pytest.mark.parametrize(("kind", "settings"), VARIANTS)
def test_dropping_an_action_matches_the_evaluator(kind, settings):
    for seed in range(8):
        model, plan = random_case(kind, seed, **settings)
        why = explain(model, plan)
        assert sorted(effect.row for effect in why.effects) == list(range(len(plan.rows)))
        for effect in why.effects:
            rest = model.evaluate(Plan(rows=plan.rows[: effect.row] + plan.rows[effect.row + 1 :]))
            assert effect.without.reliability == pytest.approx(rest.reliability, abs=1e-12)
            assert effect.without.unreliability == pytest.approx(rest.unreliability, rel=1e-9)
            assert effect.needed == (not all(check.met for check in rest.checks))
            assert effect.cost == pytest.approx(why.evaluation.action_cost - rest.action_cost)
        assert sum(share.cost for share in why.by_component) == pytest.approx(why.evaluation.cost)
        assert sum(share.cost for share in why.by_action) == pytest.approx(why.evaluation.action_cost)


@pytest.mark.parametrize("unknown", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_every_term_and_limit_is_explained(monkeypatch, kind, unknown):
    if unknown:
        monkeypatch.setattr(rules, "RULES", [*rules.RULES, *unknown_rules()])
    for seed in range(2 if unknown else 8):
        model, plan = priced_case(kind, seed)
        why = explain(model, plan)
        evaluation = why.evaluation
        assert sum(share.cost for share in (*why.by_component, *why.shared_costs)) == pytest.approx(evaluation.cost)
        assert ("Permits" in [share.name for share in why.shared_costs]) == unknown
        if why.limits:
            broken = {model.rules[name].title for name in evaluation.broken}
            assert {use.limit for use in why.limits if not use.met} == broken
        for effect in why.effects:
            rest = model.evaluate(Plan(rows=plan.rows[: effect.row] + plan.rows[effect.row + 1 :]))
            assert effect.cost_change == pytest.approx(rest.cost - evaluation.cost, abs=1e-8)
            too_old = any(text.startswith(f"{effect.component} reaches") for text in rest.violations)
            assert ("Life limits" in effect.breaks) == too_old
            assert ("Contract" in effect.breaks) == ("contract" in rest.broken)


def test_a_job_that_only_the_confidence_needs_is_marked():
    study = Study("S", "next-break", required_reliability=0.95, confidence=0.9, missions=(Mission(5.0),))
    model = compile_study(with_errors(small_plant()), study)
    why = explain(model, Plan(rows=(PlanRow(1, "A1", "Replace"),)))
    assert why.evaluation.feasible
    assert [effect.breaks for effect in why.effects] == [("Confidence",)]


@pytest.mark.parametrize("kind", KINDS)
def test_importances_follow_their_definitions(kind):
    for seed in range(6):
        model, plan = random_case(kind, seed)
        hazards, weights = model.weakest_point(plan)
        why = explain(model, plan)
        for importance in why.importances:
            perfect, broken = hazards.copy(), hazards.copy()
            row = model.names.index(importance.component)
            perfect[row], broken[row] = 0, np.inf
            high, low = (model.structure.reliability(case)[0] @ weights for case in (perfect, broken))
            gain = high - why.evaluation.reliability
            assert importance.birnbaum == pytest.approx(high - low, abs=1e-12)
            assert importance.improvement == pytest.approx(gain, abs=1e-12)
            assert importance.criticality * why.evaluation.unreliability == pytest.approx(gain, abs=1e-12)


def test_cut_sets_match_enumeration():
    for seed in range(80):
        model, plan = random_case("missions", seed)
        states = np.array(list(itertools.product([False, True], repeat=len(model.names))))
        works = Walk(model.project, model.study.demand).works(list(states.T))
        cuts = [frozenset(np.array(model.names)[~state]) for state in states[~works]]
        minimal = {cut for cut in cuts if not any(other < cut for other in cuts)}
        why = explain(model, plan)
        assert why.all_cut_sets
        assert {frozenset(cut.components) for cut in why.cut_sets} == minimal
        few = explain(model, plan, cut_sets=2)
        assert few.all_cut_sets == (len(minimal) <= 2)
        assert [cut.probability for cut in few.cut_sets] == pytest.approx([c.probability for c in why.cut_sets[:2]])


def test_a_voter_with_billions_of_cut_sets_gives_the_likeliest():
    group = tuple(Component(f"C{n}", subsystem="S", needed=30, shape=1, scale=10 + n // 20) for n in range(40))
    study = Study("S", "missions", required_reliability=0.5, missions=(Mission(1.0),))
    why = explain(compile_study(Project(components=group, studies=(study,))), Plan())
    assert len(set(why.cut_sets)) == 50
    assert not why.all_cut_sets
    assert all(len(cut.components) == 11 and max(int(c[1:]) for c in cut.components) < 20 for cut in why.cut_sets)


def test_a_stop_keeps_the_quick_parts():
    why = explain(*random_case("missions", 0), should_stop=lambda: True)
    assert why.importances
    assert not why.complete


@pytest.mark.parametrize("kind", KINDS)
def test_a_comparison_adds_both_references_and_lists_what_differs(kind):
    model, plan = next(case for seed in range(9) if len((case := random_case(kind, seed))[1].rows) > 1)
    shorter = Plan("Shorter", plan.rows[1:])
    broken = Plan("Broken", (PlanRow(model.timeline.snap(1), "Gone", "Replace"),))
    result = compare(model, [plan, broken, shorter])
    assert [entry.name for entry in result.entries] == ["Random", "Shorter", "Do nothing", "Replace everything"]
    assert result.entries[1].evaluation == model.evaluate(shorter)
    assert result.differing == ("Random", "Shorter")
    (difference,) = result.differences
    assert difference.component == plan.rows[0].component
    assert difference.actions[0].startswith(plan.rows[0].action)
    assert difference.actions[1] == ""
    assert "Gone" in result.notes[0]
    assert len(compare(model, [plan]).differences) == len(plan.rows)
    assert not compare(model, [plan, replace(plan, rows=plan.rows[::-1])]).differences
