"""The search for campaigns and whole lives, with the proofs switched off: its kernels' scores, and what it reaches."""

import itertools
import os
import random
from dataclasses import replace

import numpy as np
import pytest

import selmaint_engine as sm
from selmaint_engine.model import Action, Component, Mission, Part, Plan, PlanRow, Project, Study
from selmaint_engine.solvers.core.annealing import Annealer
from selmaint_engine.solvers.core.cooling_kernel import Slice, forget_record
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.staged import campaign
from selmaint_engine.solvers.staged.annealing import RebuildingWalker, SequenceWalker, StageWalker
from selmaint_engine.solvers.staged.arrays import stages_of, strongest_cells
from selmaint_engine.solvers.staged.bounds import Prover
from selmaint_engine.solvers.staged.crossing.library import Library
from selmaint_engine.solvers.staged.descent import descend, is_feasible
from selmaint_engine.solvers.staged.rebuilding_kernel import Tactics
from selmaint_engine.studies import compile_study
from tests.benchmarks import campaign_plants, synthetic
from tests.engine.plants import random_plant, random_study
from tests.engine.test_staged_bounds import RULES, with_rules

# Set SELMAINT_SEEDS higher for a longer hunt.
SEEDS = int(os.environ.get("SELMAINT_SEEDS", "48"))


@pytest.fixture(autouse=True)
def search_alone(monkeypatch, caplog):
    """No proof offers its plans, and a kernel that passes a plan which the evaluator refuses fails the test."""
    monkeypatch.setattr(Prover, "advance", lambda prover: False)
    yield
    assert not [record.message for record in caplog.get_records("call")]


def random_search(seed, rules=None, kind=None, size=None):
    """A search of a random plant, whose requirement and budget about half of all plans meet."""
    rng = random.Random(seed)
    study = random_study(rng, kind or rng.choice(["missions", "missions", "lifetime"]))
    study = replace(study, missions=study.missions + study.missions[:2], interval=study.interval and (1.5, 2))
    rules = rng.sample(RULES, rng.randint(1, len(RULES))) if rules is None else rules
    project, study, locks = with_rules(rng, random_plant(rng, size or rng.randint(2, 6)), study, rules)
    search = Search(compile_study(project, study), start=Plan("", locks))
    sample = search.offer(search.description.plan(random_cells(stages_of(search.description), seed)))
    budget = sample.spending * 1.1 if "budget" in rules else None
    study = replace(study, required_reliability=0.98 * sample.reliability or None, budget=budget)
    return Search(compile_study(project, study), start=Plan("", locks))


def walker_for(search, seed=1, price=5.0):
    return StageWalker(search.description, stages_of(search.description), generator(seed), price)


def random_cells(stages, seed):
    rng = np.random.default_rng(seed)
    fixed = stages.fixed
    options = rng.integers(1, stages.counts[:, None], fixed.shape)
    return np.where(fixed >= 0, fixed, options * (rng.random(fixed.shape) < rng.uniform(0.1, 0.7)))


def assert_agrees(search, walker, cells, cost, feasible):
    evaluation = search.offer(walker.description.plan(cells))
    assert cost == pytest.approx(evaluation.cost, rel=1e-8, abs=1e-9)
    unseen = set() if "outage_cost" in search.model.rules else {"budget"}
    if not any(search.model.study.missions[int(job.when) - 1].break_before == 0 for job in missions_locks(search)):
        assert feasible == (not set(evaluation.broken) - unseen), evaluation.violations
    return evaluation


def missions_locks(search):
    return search.locks if search.model.kind.has_missions else []


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_chain_scores_as_the_evaluator_does_before_and_after_every_kind_of_move(seed):
    search = random_search(seed)
    walker = walker_for(search, seed)
    starts = [random_cells(walker.stages, seed + n) for n in range(3)]
    rebuilder = RebuildingWalker(walker, Tactics(0.4, 0.4, 8, 0.1, 0.05, walker.job_toll))
    for cells, mover in zip(starts, (walker, rebuilder, walker), strict=True):
        walker.load(cells)
        evaluation = assert_agrees(search, walker, cells, walker.score.cost, is_feasible(walker))
        whens = search.description.stages.check_whens.tolist()
        reliabilities = [check.reliability for check in evaluation.checks if check.when in whens]
        assert np.exp(-walker.chain.checks.usage[: len(reliabilities)]) == pytest.approx(reliabilities, abs=1e-9)

        forget_record(walker.score)
        mover.run(Slice(600, 0.0, 1.0, 600.0, 20.0, 1.0))
        assert_agrees(search, walker, walker.plan, walker.score.cost, is_feasible(walker))
        assert_agrees(search, walker, walker.chain.best, walker.score.best_cost, walker.score.best_violation == 0)


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_crossing_finds_the_best_of_all_mixtures_of_some_plans_modules(seed):
    rng = random.Random(seed)
    project = synthetic.campaign(12, 4, seed, break_share=0.9)
    rules = rng.sample(["discount", "parts", "multipliers", "locks"], 2)
    project, study, locks = with_rules(rng, project, project.study(), rules)
    project = replace(project, parts=tuple(replace(part, stock=12, lead_time=None) for part in project.parts))
    search = Search(compile_study(project, replace(study, required_reliability=0.9)), start=Plan("", locks))
    walker = walker_for(search, seed, price=15.0)
    library = Library([walker])
    plans = np.array([random_cells(walker.stages, 5 * seed + n) for n in range(5)])
    for cells in plans:
        walker.load(cells)
        walker.shelve(walker.shelf)
    (chooser,) = library.choosers(walker, [generator(seed)])
    chooser.run(Slice(3000, 0.0, 1.0, 3000.0, 20.0, 1.0))

    module_of = walker.stages.flat.module_of
    for parents in itertools.product(range(len(plans)), repeat=module_of.max() + 1):
        walker.load(plans[np.array(parents)[module_of], np.arange(len(module_of))])
    violation, least = walker.record()
    assert (chooser.score.best_violation == 0) == (violation == 0)
    if not violation:
        assert chooser.score.best_cost == pytest.approx(least)
        assert_agrees(search, walker, chooser.best_cells(), least, True)


def test_crossing_opens_no_stop_that_the_best_plan_does_without():
    project = synthetic.campaign(12, 4)
    search = Search(compile_study(project, replace(project.study(), stop_cost=50, required_reliability=0.5)))
    walker = walker_for(search, price=15.0)
    library = Library([walker])
    walker.load(walker.plan)
    walker.run(Slice(5000, 0.0, 1.0, 5000.0, 100.0, 20.0))
    walker.load(strongest_cells(walker.stages) * [1, 0, 1, 0])
    dearest = walker.score.cost
    (chooser,) = library.choosers(walker, [generator(1)])
    chooser.run(Slice(3000, 0.0, 1.0, 3000.0, 20.0, 1.0))
    assert not chooser.best_cells()[:, [1, 3]].any()
    assert search.offer(chooser.best_plan()).cost < dearest


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_a_sequence_of_last_moments_scores_as_the_evaluator_does(seed):
    search = random_search(seed, ["multipliers", "discount"][: seed % 3], "lifetime")
    walker = SequenceWalker(search.description, stages_of(search.description), generator(seed), 5.0, 20)
    walker.run(Slice(300, 0.0, 1.0, 300.0, 2.0, 1.0))
    assert_agrees(search, walker, walker.chain.best, walker.score.best_cost, walker.score.best_violation == 0)


@pytest.mark.parametrize("shape", [0.0001, 0.001, 0.03])
def test_a_sharp_life_is_renewed_at_its_end_and_no_sooner(shape):
    lives = {"A": 41, "B": 11, "C": 94}
    parts = [
        Component(name, distribution="lognormal", shape=shape / life, scale=life + 0.5) for name, life in lives.items()
    ]
    project = Project(components=tuple(parts), actions=(Action("*", "Replace", age_factor=0, cost=1),))
    study = Study("S", "missions", required_reliability=0.9, missions=(Mission(1),) * 123)
    assert sm.solve(project, study, iterations=10, threads=1).cost == 2 + 11 + 1


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_one_components_schedule_is_the_best_while_the_others_stay(seed):
    search = random_search(seed, random.Random(seed).sample(RULES[:7], 3), size=3)
    stages = stages_of(search.description)
    cells = random_cells(stages, seed)
    rows = itertools.product(*(range(3) if cell < 0 else [cell] for cell in stages.fixed[0]))
    stages.fixed[1:] = cells[1:]
    walker = StageWalker(search.description, stages, generator(seed), 5.0)
    for cells[0] in rows:
        walker.load(cells)
    violation, least = walker.record()

    walker.load(0 * cells)
    walker.chain.checks.weight = walker.chain.gauges.weight[1:] = 1e9
    walker.sweep(256, 0.0, lambda: True)
    assert is_feasible(walker) == (violation == 0)
    assert violation or walker.score.cost == pytest.approx(least, rel=1e-7)


@pytest.mark.parametrize(("parts", "weeks", "stop_cost"), [(6, 40, 5), (8, 36, 40), (6, 48, 300)])
def test_life_limited_parts_share_their_stops_as_in_the_proved_optimum(parts, weeks, stop_cost):
    project = campaign_plants.opportunistic(parts, weeks, stop_cost, seed=weeks)
    optimum, bound = campaign_plants.opportunistic_optimum(project)
    assert sm.solve(project, iterations=100_000, threads=1).cost == pytest.approx(optimum) == bound


def test_an_outage_cost_brings_work_to_a_plant_that_is_all_but_certain_to_fail():
    units = tuple(Component(f"U{n}", shape=6, scale=10, age=30) for n in range(12))
    project = Project(components=units, actions=(Action("*", "Replace", age_factor=0, cost=1),))
    result = sm.solve(project, Study("S", "missions", outage_cost=100, missions=(Mission(1),) * 3), iterations=100)
    assert [row.when for row in result.plan.rows] == [1] * 12


def test_large_crews_get_a_checked_schedule_around_a_locked_start():
    project = campaign_plants.crewed_campaign(150, 3, trades=2, strictness=0.2)
    lock = PlanRow(1, "U1", "Service", locked=True, start=9.5)
    result = sm.solve(project, start_from=Plan("P", (lock,)), iterations=30_000, threads=2)
    assert result.feasible
    assert lock in result.plan.rows
    assert all(row.start is not None for row in result.plan.rows)
    assert max(crew.peak / crew.people for use in result.evaluation.breaks for crew in use.crews) == 1


def test_the_nearest_miss_of_an_overloaded_crew_is_work_that_fits():
    project = campaign_plants.crewed_campaign(60, 3, trades=2, manning=0.5, strictness=0.8)
    result = sm.solve(project, iterations=100, threads=1)
    assert result.evaluation.broken == ("reliability",)
    assert result.plan.rows


def test_the_windows_of_a_long_campaign_share_one_stock_and_keep_the_other_limits():
    project = synthetic.campaign(8, 120, break_share=1)
    actions = tuple(replace(a, part="Kit") if a.component == "U1" else a for a in project.actions)
    components = (*project.components[:-1], replace(project.components[-1], life_limit=150))
    project = replace(project, components=components, actions=actions, parts=(Part("Kit", 5),))
    study = project.study()
    missions = tuple(replace(mission, budget=170) for mission in study.missions)
    study = replace(study, missions=missions, stop_cost=20, discount_rate=0.05, required_reliability=0.97)
    result = sm.solve(project, study, iterations=150_000, threads=1)
    assert result.feasible
    assert result.cost < result.run.history[0][1]


def test_a_large_life_shows_a_hasty_plan_before_a_better_one(monkeypatch):
    monkeypatch.setattr(campaign, "SETTINGS", replace(campaign.SETTINGS, most_cells_unhurried=1000))
    (_, hasty), (_, thorough), *_ = sm.solve(synthetic.life(24), iterations=1, threads=1).run.history
    assert thorough < hasty < 2 * thorough


def test_a_descent_drops_the_free_jobs_that_do_nothing():
    project = Project(
        components=(Component("P", shape=2, scale=9),), actions=(Action("P", "Look", age_factor=1, cost=0),)
    )
    search = Search(compile_study(project, Study("S", "missions", missions=(Mission(1),) * 4)))
    walker = walker_for(search, price=1.0)
    walker.load(strongest_cells(walker.stages))
    descend(walker, lambda: True)
    assert not walker.plan.any()


def test_a_long_search_finishes_an_anneal_within_two_seconds_whatever_its_limit():
    walker = walker_for(search := random_search(1))
    for limit in (3, 10, 60, 3600):
        with Annealer(Search(search.model, limit), [walker]) as annealer:
            ends = list(annealer.stretches())
        assert any(1.5 < end < 2 for end in ends)
        assert ends[-1] == pytest.approx(limit, rel=0.1)


def test_a_kernel_that_disagrees_with_the_evaluator_is_logged_and_corrected(caplog):
    project = synthetic.campaign(8, 5)
    search = Search(compile_study(project), iterations=10**6)
    walker = walker_for(search, price=20.0)
    walker.chain.checks.capacity *= 1.05
    walker.load(walker.plan)
    with Annealer(search, [walker]) as annealer:
        while search.best is None and annealer.running():
            annealer.anneal(20_000, 2.0, 0.1)
    assert search.best is not None
    assert "the evaluator refused" in caplog.records[0].message
    caplog.clear()
