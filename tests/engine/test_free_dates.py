"""Periodic and dated studies: the kernels against the evaluator, and the proofs against grids and closed forms."""

import itertools
import math
import os
import random
from dataclasses import replace

import numpy as np
import pytest

from selmaint_engine.model import Action, Component, Plan, PlanRow, Project, Study
from selmaint_engine.solvers import solve
from selmaint_engine.solvers.core.cooling_kernel import Slice, forget_record
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.free_dates import dated, periodic
from selmaint_engine.solvers.free_dates.annealing import DateWalker, HoppingWalker, anneal_dates
from selmaint_engine.solvers.free_dates.dated_proof import dated_proof
from selmaint_engine.solvers.free_dates.first_jobs import first_jobs
from selmaint_engine.solvers.free_dates.first_renewals import common_period
from selmaint_engine.solvers.free_dates.levelling_kernel import LEVELLING
from selmaint_engine.solvers.free_dates.periodic_proof import periodic_proof
from selmaint_engine.studies import compile_study
from tests.benchmarks import synthetic
from tests.engine.plants import all_plans, random_study
from tests.engine.worn_plants import worn_plant

# Set SELMAINT_SEEDS higher for a longer hunt.
SEEDS = range(int(os.environ.get("SELMAINT_SEEDS", "48")) // 6)
SOLVERS = {"periodic": (periodic, periodic_proof), "dated": (dated, dated_proof)}


def study_of(rng, kind):
    study = replace(random_study(rng, kind), corrective_effect=False)
    return replace(study, convention="standard") if kind == "periodic" else study


@pytest.mark.parametrize("kind", SOLVERS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_chain_keeps_the_evaluators_cost_and_losses(kind, seed):
    rng = random.Random(seed)
    project = worn_plant(rng, rng.randint(1, 6), 3)
    study = replace(study_of(rng, kind), required_reliability=0.9, corrective_effect=kind == "dated" and seed % 6 == 0)
    model = compile_study(project, study)
    scheduling = SOLVERS[kind][0].scheduling_of(Search(model))
    walker = DateWalker(scheduling, scheduling.schedules(Plan()), seed, 0, 5.0)
    walker.refresh()
    for _ in range(5):
        walker.run(Slice(moves=60, start=0.0, end=0.1, length=600.0, hot=5.0, cold=5.0))
        chain = walker.chain
        evaluation = model.evaluate(scheduling.plan(chain.schedules))
        assert chain.score.cost == pytest.approx(evaluation.cost, rel=1e-9, abs=1e-9)
        losses = chain.checks.losses[chain.status.current, : chain.checks.sizes[chain.status.current]]
        lowest = min(check.reliability for check in evaluation.checks)
        assert math.exp(-losses.max()) == pytest.approx(lowest, abs=1e-4 if study.corrective_effect else 1e-8)


def grid_of_plans(model):
    if model.kind.name == "dated":
        return all_plans(model, np.linspace(2, 4.5, 4 if len(model.names) < 3 else 2).tolist())
    rhythms = [(first, every) for first in (1, 3.5, 6) for every in (None, 2.6, 4.1)]
    own = [[None, *(PlanRow(first, name, "Replace", every) for first, every in rhythms)] for name in model.names]
    return [Plan("", tuple(filter(None, rows))) for rows in itertools.product(*own)]


@pytest.mark.parametrize("kind", SOLVERS)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_proof_alone_finds_and_proves_a_plan_that_no_plan_on_a_grid_beats(kind, seed):
    rng = random.Random(seed)
    project = worn_plant(rng, 3 if kind == "dated" and seed % 3 == 0 else 2)
    study = study_of(rng, kind)
    model = compile_study(project, study)
    evaluations = [each for plan in grid_of_plans(model) if (each := model.evaluate(plan)).feasible]
    chosen = sorted(evaluations, key=lambda each: each.reliability)[int(len(evaluations) * rng.uniform(0.6, 1))]
    locks = tuple(replace(row, locked=True) for row in chosen.plan.rows[: seed % 4 == 1])
    floor = chosen.reliability * (1 - 1e-4)
    rivals = [
        each
        for each in evaluations
        if each.reliability >= floor and set(chosen.plan.rows[: len(locks)]) <= set(each.plan.rows)
    ]
    cheapest = min(each.cost for each in rivals)

    def proved(budget):
        asked = compile_study(project, replace(study, required_reliability=floor, budget=budget))
        search = Search(asked, start=Plan("", locks))
        module, proof = SOLVERS[kind]
        proof(search, module.scheduling_of(search)).advance(300)
        return search

    # With a budget and no plan to begin with, any box or sequence that is wrongly refuted shows as a dearer result.
    search = proved(cheapest + 20)
    assert search.proved and search.best.cost <= cheapest + 1e-9
    if search.best.cost:
        assert proved(search.best.cost * 0.999).impossible is not None


@pytest.mark.parametrize("kind", SOLVERS)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_proof_never_refutes_an_annealed_plan_at_its_own_reliability(kind, seed):
    rng = random.Random(seed)
    project = worn_plant(rng, rng.randint(1, 5 if kind == "dated" else 3))
    study = study_of(rng, kind)
    module, proof = SOLVERS[kind]
    model = compile_study(project, study)
    idle, best = (model.evaluate(plan).reliability for plan in (Plan(), model.replace_everything()))
    annealed = Search(compile_study(project, replace(study, required_reliability=(idle + best) / 2)), iterations=4_000)
    anneal_dates(annealed, module.scheduling_of(annealed), Plan(), proof=None)
    found = annealed.best or annealed.miss
    asked = replace(study, required_reliability=found.reliability, budget=found.cost)
    locks = tuple(replace(row, locked=True) for row in found.plan.rows[: seed % 3 == 1 and len(model.names) > 1])
    search = Search(compile_study(project, asked), start=Plan("", locks))
    proof(search, module.scheduling_of(search)).advance(10)
    assert search.impossible is None or "convention" in found.broken
    assert search.bound is None or search.bound <= found.cost + 1e-9


def lone_unit(*actions, **fields):
    return Project(components=(Component("Pump", shape=2.0, scale=10.0, **fields),), actions=actions)


@pytest.mark.parametrize(("multiplier", "renewals"), [(1.0, 9), (16.0, 10)])
def test_a_lone_units_renewals_match_the_closed_form(multiplier, renewals):
    """It may run for 10·√(−ln 0.9) = 3.246 from new, but for a quarter of that at 16 times the hazard."""
    project = lone_unit(Action("Pump", "Replace", age_factor=0, cost=7), hazard_multiplier=multiplier)
    result = solve(project, Study("S", "periodic", horizon=32, required_reliability=0.9), iterations=20_000)
    assert (result.status, result.cost) == ("optimal", 7 * renewals)


@pytest.mark.parametrize(("horizon", "cost"), [(4.8, 2), (4.9, 7), (6.4, 7), (6.5, None)])
def test_a_lone_units_job_matches_the_closed_form(horizon, cost):
    """At the last moment, 3.246, a service gains half of that time and a replacement all of it."""
    project = lone_unit(Action("Pump", "Replace", age_factor=0, cost=7), Action("Pump", "Oil", age_factor=0.5, cost=2))
    result = solve(project, Study("S", "dated", horizon=horizon, required_reliability=0.9), iterations=2_000)
    assert result.status == ("optimal" if cost else "infeasible")
    assert not cost or result.cost == cost


def test_the_corrective_effect_gets_no_proof_from_sequences():
    project = lone_unit(Action("Pump", "Replace", age_factor=0, cost=7))
    study = Study("S", "dated", horizon=6, required_reliability=0.9, corrective_effect=True)
    assert solve(project, study, iterations=2_000).status == "feasible"


def test_a_large_dated_study_starts_from_a_small_share_of_the_work():
    model = compile_study(synthetic.dated(200), "Plan")
    search = Search(model)
    first_jobs(search, [sorted(own.values(), key=lambda option: option.cost) for own in model.options])
    (_, serving_all), (_, priced) = search.history
    assert priced < serving_all / 5


@pytest.mark.parametrize("age", [0, 2])
def test_a_common_period_is_feasible_from_any_age(age):
    project = lone_unit(Action("Pump", "Replace", age_factor=0, cost=7), age=age)
    search = Search(compile_study(project, Study("S", "periodic", horizon=32, required_reliability=0.9)))
    common_period(search, most_jobs=100)
    assert 2.8 < search.best.plan.rows[0].every <= 10 * math.sqrt(-math.log(0.9))


def hopper_for(seed):
    rng = random.Random(seed)
    project = worn_plant(rng, rng.randint(2, 6), 3)
    model = compile_study(project, replace(study_of(rng, "periodic"), required_reliability=0.7))
    scheduling = periodic.scheduling_of(Search(model))
    walker = DateWalker(scheduling, scheduling.schedules(Plan()), seed, 0, 5.0)
    walker.refresh()
    walker.run(Slice(moves=300, start=0.0, end=1.0, length=300.0, hot=5.0, cold=1.0))
    return model, scheduling, HoppingWalker(walker)


@pytest.mark.parametrize("seed", SEEDS)
def test_hopping_keeps_the_evaluators_cost_and_worst_check(seed):
    model, scheduling, hopper = hopper_for(seed)
    chain = hopper.chain
    forget_record(hopper.score)
    hopper.score.cost = math.inf
    for _ in range(5):
        hopper.run(Slice(moves=1000, start=0.0, end=1.0, length=1000.0, hot=5.0, cold=5.0))
        evaluation = model.evaluate(scheduling.plan(chain.schedules))
        excess = max(chain.status.violation, 0) + min(chain.status.violation, 0) / LEVELLING.refund
        assert chain.score.cost == pytest.approx(evaluation.cost)
        assert 0.7 ** math.exp(excess) == pytest.approx(evaluation.reliability, abs=1e-7)
    if hopper.score.best_violation == 0:
        best = model.evaluate(hopper.best_plan())
        assert best.feasible
        assert best.cost == pytest.approx(hopper.score.best_cost)
