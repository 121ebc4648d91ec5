import ast
import itertools
import math
from pathlib import Path

import numpy as np
import pytest

from selmaint_engine.analysis import simulation
from selmaint_engine.analysis.simulation import Estimate, caveat, simulate
from selmaint_engine.analysis.simulation.play.wiring import Walk
from selmaint_engine.model import Action, Component, InputError, Mission, Plan, Project, Study
from selmaint_engine.reliability.structure import Structure
from selmaint_engine.studies import KINDS, StudyModel, compile_study, rules
from tests.engine.analysis_samples import priced_case, random_case, unknown_rules


def one_mission(components, length=1.0, kind="missions", **settings):
    study = Study("S", kind, required_reliability=0.5, missions=(Mission(length),), **settings)
    actions = (Action("*", "Replace", age_factor=0, cost=1),)
    return compile_study(Project(components=tuple(components), actions=actions, studies=(study,)))


@pytest.mark.parametrize("kind", KINDS)
def test_every_evaluator_agrees_with_the_simulation(kind):
    verdicts = []
    for seed in range(25):
        model, plan = random_case(kind, seed)
        result = simulate(model, plan, samples=12_000, seed=seed)
        assert result.agrees, (seed, result)
        assert result.reliability.computed == model.evaluate(plan).reliability
        verdicts += [estimate.verdict for _, estimate in result.checks if 0.01 < estimate.computed < 0.99]
    assert len(verdicts) >= 10
    assert verdicts.count("inside") >= 0.8 * len(verdicts)


@pytest.mark.parametrize("kind", KINDS)
def test_every_cost_term_and_limit_is_reproduced(kind):
    kept = set()
    for seed in range(14):
        model, plan = priced_case(kind, seed)
        result = simulate(model, plan, samples=6_000, seed=seed)
        assert result.agrees, (seed, result)
        assert [term.title for term in result.costs] == [term.title for term in model.evaluate(plan).costs]
        assert all(term.estimate for term in result.costs)
        kept |= {(limit.title, limit.replayed) for limit in result.limits}
    titles = ["Life limits", "Stocks of parts", "Stop budgets", "Crew sizes"]
    if kind == "missions":
        assert kept == set(itertools.product(titles, [False, True]))
    assert bool(kept) == (kind not in ("periodic", "dated"))


@pytest.mark.parametrize("kind", ["missions", "lifetime"])
def test_wrong_discounting_is_caught_in_each_term(monkeypatch, kind):
    model, plan = priced_case(kind, 2)
    monkeypatch.setattr(StudyModel, "discount", lambda self, when: 1.0)
    assert {term.estimate.verdict for term in simulate(model, plan, samples=20_000).costs} == {"disagrees"}


def test_rules_that_the_simulator_does_not_know_are_named_and_left_unjudged(monkeypatch):
    monkeypatch.setattr(rules, "RULES", [*rules.RULES, *unknown_rules()])
    model, plan = random_case("missions", 1)
    result = simulate(model, plan, samples=2000)
    assert result.agrees
    assert (result.costs[-1].title, result.costs[-1].estimate) == ("Permits", None)
    assert [(limit.title, limit.replayed) for limit in result.limits] == [("Contract", None)]


def test_the_walk_agrees_with_the_compiled_structure_in_every_state():
    for seed in range(150):
        model, _ = random_case("missions", seed)
        states = np.array(list(itertools.product([False, True], repeat=len(model.names)))).T
        expected = model.structure.reliability(np.where(states, 0.0, np.inf))[0] == 1
        assert (Walk(model.project, model.study.demand).works(list(states)) == expected).all(), seed


def test_a_wrong_evaluator_is_caught(monkeypatch):
    model = one_mission([Component(name, subsystem="S", shape=2, scale=2) for name in "AB"])
    assert simulate(model, Plan()).agrees
    right = Structure.reliability
    monkeypatch.setattr(Structure, "reliability", lambda self, hazards: right(self, hazards * 1.1))
    assert simulate(model, Plan()).reliability.verdict == "disagrees"


def test_it_imports_none_of_the_reliability_formulas():
    for source in Path(simulation.__file__).parent.rglob("*.py"):
        modules = [node.module for node in ast.walk(ast.parse(source.read_text())) if isinstance(node, ast.ImportFrom)]
        assert not [module for module in modules if module.startswith("selmaint_engine.reliability")]


@pytest.mark.parametrize(
    ("component", "expected"),
    [
        (Component("A", shape=3, scale=100, age=1000), 0.049638),
        (Component("A", shape=0.5, scale=4), math.exp(-0.5)),
        (Component("A", distribution="exponential", rate=0.25, base_hazard=0.25), math.exp(-0.5)),
        (Component("A", distribution="gamma", shape=2, scale=1, age=2000), math.exp(-1) * 2002 / 2001),
    ],
)
def test_closed_forms(component, expected):
    estimate = simulate(one_mission([component]), Plan(), samples=50_000).reliability
    assert estimate.estimate == pytest.approx(expected, abs=4 * math.sqrt(expected / 50_000))
    assert estimate.verdict != "disagrees"


def test_decimal_capacities_meet_their_sum():
    pair = [Component(name, subsystem="S", shape=1, scale=1e9, capacity=c) for name, c in (("A", 0.7), ("B", 0.1))]
    assert simulate(one_mission(pair, demand=0.8), Plan(), samples=100).reliability.estimate == 1


def test_a_failure_too_rare_to_be_seen_is_no_disagreement():
    model = one_mission([Component("A", shape=1, scale=1e7, repair_cost=1e6)])
    result = simulate(model, Plan(), samples=1000)
    assert (result.reliability.estimate, result.cost.estimate) == (1, 0)
    assert (result.reliability.verdict, result.cost.verdict) == ("inside", "inside")
    assert Estimate.of_share(1.0, 1000, 1000).low == pytest.approx(0.025 ** (1 / 1000))


def test_a_seed_repeats_and_a_stop_keeps_the_trials_so_far():
    model, plan = random_case("missions", 1)
    assert simulate(model, plan, samples=2000, seed=5) == simulate(model, plan, samples=2000, seed=5)
    assert simulate(model, plan, samples=2000, seed=5).checks != simulate(model, plan, samples=2000, seed=6).checks
    stopped = simulate(model, plan, samples=10**9, should_stop=lambda: True)
    assert 0 < stopped.samples < 10**6
    assert stopped.agrees


def test_of_many_checks_the_weakest_is_among_those_simulated():
    model, plan = random_case("lifetime", 3, interval=(0.1,))
    result = simulate(model, plan, samples=2000)
    assert not result.all_checks
    assert result.weakest == model.evaluate(plan).lowest.when
    assert result.agrees


def test_it_says_where_it_does_not_apply():
    with pytest.raises(InputError, match="corrective effect"):
        simulate(*random_case("dated", 1, corrective_effect=True))
    model, plan = random_case("lifetime", 2, convention="published")
    assert "published shortcuts" in caveat(model)
    assert not caveat(model.standard)
    assert simulate(model, plan, samples=100).reliability.computed == model.evaluate(plan).standard_reliability
