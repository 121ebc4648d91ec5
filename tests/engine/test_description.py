"""The description that rules write: it agrees with the evaluator, and a new rule needs nothing of any solver."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import selmaint_engine as sm
from selmaint_engine.model import Action, Component, Crew, Mission, Part, Plan, Project, Study
from selmaint_engine.solvers.core.coverage import AT_BREAKS, BASIC
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.studies import compile_study, rules
from selmaint_engine.studies.compiling import describe
from selmaint_engine.studies.description import Capacity, Period, features, jobs_of
from selmaint_engine.studies.description.figures import Figures
from selmaint_engine.studies.description.resources import allowed_options, resources_of
from selmaint_engine.studies.description.sections import sections_of
from selmaint_engine.studies.rules.forms import cost_of_each_stop, linear_limit
from selmaint_engine.studies.rules.rule import EVERY_KIND, CostTerm, always
from tests.benchmarks import synthetic
from tests.engine.plants import all_plans, random_plant, random_study
from tests.engine.test_staged_bounds import with_rules

PERMIT = cost_of_each_stop(name="permit", title="Permits", in_use=always, price=lambda model, when: 30.0)


def limit_on(action, periods, amount=1.0):
    """A rule that counts the doings of one action in each of some periods, given as (first, last, limit)."""

    def capacities(model, items):
        draws = {job: amount for job, option in jobs_of(items) if option.name == action}
        return [Capacity(action, draws, [Period.of(*period) for period in periods], is_count=True)]

    def fault(model, capacity, period, used):
        return f"{capacity.name} is done {abs(used):g} times."

    return linear_limit(name="count", title="Count", in_use=always, capacities=capacities, fault=fault)


def plant_for(kind):
    project = synthetic.campaign(8, 1 if kind == "next-break" else 5, break_share=4)
    study = replace(project.study(), kind=kind)
    if kind == "lifetime":
        study = replace(study, missions=(), horizon=100.0, interval=(20.0,), required_reliability=0.85)
    return replace(project, studies=(study,))


def outline(result):
    return result.status, result.plan.rows, round(result.cost, 9), round(result.bound, 9)


@pytest.mark.parametrize("kind", ["next-break", "missions", "lifetime"])
def test_a_new_cost_of_each_stop_gets_the_plan_and_the_bound_of_the_stop_cost(kind, monkeypatch):
    project = plant_for(kind)
    built_in = sm.solve(project, replace(project.study(), stop_cost=30), iterations=60_000, threads=1)
    monkeypatch.setattr(rules, "RULES", [*rules.RULES, PERMIT])
    new = sm.solve(project, iterations=60_000, threads=1)
    assert new.plan.rows and new.bound
    assert outline(new) == outline(built_in)


@pytest.mark.parametrize("kind", ["next-break", "missions", "lifetime"])
def test_a_new_linear_limit_gets_the_plan_and_the_bound_of_a_stock(kind, monkeypatch):
    project = plant_for(kind)
    free = sm.solve(project, iterations=20_000, threads=1)
    action, doings = max(
        ((name, len(list(rows))) for name, rows in itertools.groupby(sorted(row.action for row in free.plan.rows))),
        key=lambda pair: pair[1],
    )
    actions = tuple(replace(each, part="Kit") if each.name == action else each for each in project.actions)
    stocked = replace(project, actions=actions, parts=(Part("Kit", doings - 1),))
    built_in = sm.solve(stocked, iterations=60_000, threads=1)
    monkeypatch.setattr(rules, "RULES", [*rules.RULES, limit_on(action, [(0, 1000, doings - 1)])])
    new = sm.solve(project, iterations=60_000, threads=1)
    assert new.feasible and new.bound and new.plan.rows != free.plan.rows
    assert outline(new) == outline(built_in)


@pytest.mark.parametrize("seed", range(18))
def test_overlapping_limits_and_quotas_are_solved_as_enumeration_solves_them(seed, monkeypatch):
    rng = random.Random(seed)
    study = random_study(rng, "missions" if seed % 3 else "next-break")
    project = random_plant(rng, rng.choice([1, 2]) if seed % 3 else 4)
    periods = [(1, 2), (2, 3)] if seed % 3 else [(1, 1)]
    sign = rng.choice([1, -1, -1])
    rule = limit_on(rng.choice(["Replace", "Job 0"]), [(*ends, sign * rng.choice([1, 1, 2])) for ends in periods], sign)
    monkeypatch.setattr(rules, "RULES", [*rules.RULES, rule])
    study = replace(study, outage_cost=rng.choice([None, 200]), stop_cost=rng.choice([None, 3]))
    model = compile_study(project, study)
    costs = [e.cost for e in map(model.evaluate, all_plans(model, model.dates.tolist())) if e.feasible]
    result = sm.solve(project, study, iterations=20_000, threads=1)
    assert result.status == ("optimal" if costs else "infeasible")
    assert not costs or result.cost == pytest.approx(min(costs))


@pytest.mark.parametrize("seed", range(24))
def test_a_description_scores_a_plan_as_the_evaluator_does(seed):
    rng = random.Random(seed)
    study = random_study(rng, "missions" if seed % 2 else "next-break")
    project = random_plant(rng, 4, failed=0.2)
    if seed % 3 == 0:
        parts = [replace(part, part_of="Pump", subsystem="A", capacity=1.0) for part in project.components[:2]]
        overhaul = Action("Pump", "Overhaul", age_factor=0.2, cost=9, duration=1)
        project = replace(
            project, components=(*parts, *project.components[2:]), actions=(*project.actions, overhaul), diagram=None
        )
    chosen = rng.sample(["stops", "outages", "discount", "lives", "parts", "break budgets", "multipliers"], 4)
    project, study, _ = with_rules(rng, project, study, chosen)
    model = compile_study(project, replace(study, required_reliability=0.5))
    description = describe(model)
    stages = description.stages
    resources = resources_of(description, leeway=1.0)
    figures = Figures(description)
    sections = sections_of(description, figures)
    generator = np.random.default_rng(seed)
    for _ in range(12):
        cells = generator.integers(description.counts[:, None], size=(len(description.items), len(stages)))
        cells *= generator.random(cells.shape) < 0.4
        if len(cells) > 4:
            cells[:2] *= cells[4] == 0
        evaluation = model.evaluate(description.plan(cells))
        assert (description.cells(evaluation.plan) == cells).all()
        scores = [section.score(cells[None, section.items]) for section in sections]
        totals = sum(score.figures[0] for score in scores)
        reliabilities = 1 - figures.unreliability(totals)
        assert reliabilities == pytest.approx([check.reliability for check in evaluation.checks], abs=1e-9)
        stops = stages.stop_prices * cells.any(axis=0) @ stages.discounts
        cost = sum(score.costs[0] for score in scores) + stops + figures.spending(totals) + figures.risk(totals)
        assert cost == (np.inf if "life_limit" in evaluation.broken else pytest.approx(evaluation.cost))

        items, times = np.nonzero(cells)
        jobs = items, cells[items, times]
        rows = resources.row_of[resources.kind[jobs], times[:, None]]
        used = np.bincount(rows.ravel(), resources.amount[jobs].ravel(), len(resources.rows))
        keeps_limits = allowed_options(description, resources)[items, times, jobs[1]].all()
        keeps_limits &= (used <= resources.rows["limit"]).all()
        assert keeps_limits == set(evaluation.broken).isdisjoint(["parts", "break", "break_budget"])


def test_a_rule_that_writes_nothing_is_scored_and_gets_no_proof(monkeypatch):
    toll = CostTerm(name="toll", title="Toll", kinds=EVERY_KIND, in_use=always, payments=lambda *_: [(1.0, 5.0)])
    monkeypatch.setattr(rules, "RULES", [*rules.RULES, toll])
    result = sm.solve(plant_for("next-break"), iterations=2_000, threads=1)
    assert (result.status, result.bound, result.evaluation.costs[-1].amount) == ("feasible", None, 5)


def test_a_proof_counts_only_for_the_features_that_it_covers():
    project = plant_for("missions")
    search = Search(compile_study(project, replace(project.study(), stop_cost=5)))
    relaxed = BASIC.relaxing(features.STOP_PRICES)
    search.prove_bound(1.0, BASIC)
    search.prove_impossible("", BASIC)
    search.prove_complete(relaxed)
    assert (search.bound, search.impossible) == (None, None)
    search.prove_bound(1.0, relaxed)
    assert search.bound == 1


@pytest.mark.parametrize("claim", ["bound", "impossible"])
@pytest.mark.parametrize("plan_comes_first", [True, False])
def test_a_proof_that_a_plan_contradicts_is_withdrawn_and_logged(claim, plan_comes_first, false_proofs):
    unit = Component("A", shape=2, scale=9, repair_cost=10)
    search = Search(compile_study(Project(components=(unit,)), Study("S", "missions", missions=(Mission(9),))))
    steps = [
        lambda: search.offer(Plan()),
        lambda: search.prove_bound(10.1, AT_BREAKS) if claim == "bound" else search.prove_impossible("", AT_BREAKS),
    ]
    for step in steps if plan_comes_first else steps[::-1]:
        step()
    search.prove_complete(AT_BREAKS)
    assert (search.objective, search.proved, search.bound, search.impossible) == (10, False, None, None)
    assert len(false_proofs) == 1
    false_proofs.clear()


@pytest.mark.parametrize("outage_cost", [None, 5_000])
@pytest.mark.parametrize(("kind", "missions"), [("next-break", 1), ("missions", 2), ("missions", 12)])
def test_forced_jobs_that_cannot_fit_are_proved_infeasible_with_or_without_an_outage_cost(outage_cost, kind, missions):
    forced = [Component(name, shape=2, scale=900, age=95, life_limit=100, repair_cost=3) for name in "AB"]
    others = [Component(f"U{n}", subsystem=f"S{n // 2}", shape=2, scale=300, repair_cost=3) for n in range(6)]
    replacement = Action("*", "Replace", age_factor=0, cost=10, duration=10, crew="Fitters")
    project = Project(
        time_unit="hour",
        components=(*forced, *others),
        actions=(replacement, replace(replacement, component="B", people=2)),
        crews=(Crew("Fitters", 2),),
    )
    study = Study("S", kind, outage_cost=outage_cost, missions=(Mission(10, 16),) * missions)
    assert sm.solve(project, study, iterations=200_000, threads=1).status == "infeasible"
