"""The proofs for campaigns and whole lives, against plain enumeration: each way of proving, under each rule."""

import itertools
import math
import os
import random
from dataclasses import replace

import numpy as np
import pytest

import selmaint_engine as sm
from selmaint_engine.model import Action, Component, Crew, Mission, Part, Plan, PlanRow, Project, Study
from selmaint_engine.solvers.core.cost_step import common_step, cost_step, rounded_up
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.staged.arrays import stages_of
from selmaint_engine.solvers.staged.bounds import Prover, enumeration, prover
from selmaint_engine.solvers.staged.bounds.branching import split_at_stops
from selmaint_engine.solvers.staged.bounds.problem import Problem
from selmaint_engine.solvers.staged.bounds.region import Prices, Region, Window
from selmaint_engine.solvers.staged.bounds.relaxation import ascent, joint, sharpening, tally, tangents
from selmaint_engine.solvers.staged.bounds.relaxation.graph import build_graph
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.compiling import describe
from tests.benchmarks import synthetic
from tests.engine.plants import all_plans, random_diagram, random_plant, random_study

# Set SELMAINT_SEEDS higher for a longer hunt.
SEEDS = int(os.environ.get("SELMAINT_SEEDS", "48"))

RULES = ("stops", "outages", "discount", "lives", "parts", "break budgets", "multipliers", "crews", "locks", "budget")
NO_ENUMERATION = [(prover.SETTINGS, "tiny_digits", -1), (prover.SETTINGS, "small_digits", -1)]
FEW_NODES = [
    (prover.SETTINGS, "fewest_nodes", 2),
    (prover.SETTINGS, "most_nodes", 2),
    (joint.SETTINGS, "fewest_nodes", 2),
    (joint.SETTINGS, "most_nodes", 3),
    (enumeration, "_MOST_NODES", 2),
]
SHORT_ASCENT = [(ascent.SETTINGS, "most_steps", 12), (ascent.SETTINGS, "steps_in_a_part", 4)]
TALLIES = [(tally.SETTINGS, "fewest_components", 3), (sharpening.SETTINGS, "search_effort", 1)]
PATHS = {
    "enumeration": [],
    "priced enumeration on few nodes": [(prover.SETTINGS, "tiny_digits", -1), *FEW_NODES, *SHORT_ASCENT],
    "tree": [*NO_ENUMERATION, *SHORT_ASCENT],
    "tree on few nodes": [*NO_ENUMERATION, *FEW_NODES, *SHORT_ASCENT],
    "tree with tangents": [*NO_ENUMERATION, (joint.SETTINGS, "fewest_nodes", 10**6), *SHORT_ASCENT, *TALLIES],
}


def with_rules(rng, project, study, rules):
    """The plant and the study with some rules in use, and the locked rows."""
    components, actions, missions = project.components, project.actions, study.missions
    project = replace(project, time_unit="year" if "discount" in rules else "hour")
    if "stops" in rules:
        study = replace(study, stop_cost=rng.choice([2, 15]))
        missions = tuple(replace(m, stop_cost=rng.choice([None, None, 0, 6])) for m in missions)
    if "outages" in rules and missions:
        study = replace(study, outage_cost=rng.choice([20, 300]))
    if "discount" in rules:
        study = replace(study, discount_rate=rng.choice([0.05, 0.3]))
    if "lives" in rules:
        components = tuple(replace(c, life_limit=rng.choice([None, 7, c.age + 6, 14])) for c in components)
    if "parts" in rules:
        project = replace(project, parts=(Part("Kit", rng.randint(0, 2), rng.choice([None, 1, 4.5])),))
        actions = tuple(replace(a, part=rng.choice(["Kit", "Kit", ""])) for a in actions)
    if "break budgets" in rules:
        missions = tuple(replace(m, budget=rng.choice([None, 9, 16, 27])) for m in missions)
    if "multipliers" in rules:
        components = tuple(replace(c, hazard_multiplier=rng.choice([0.4, 1, 2.5])) for c in components)
    if "crews" in rules:
        project = replace(project, crews=(Crew("Fitters", 3, 0 if "discount" in rules else 0.5),))
        actions = tuple(replace(a, crew="Fitters", people=rng.choice([1, 2, 2])) for a in actions)
    project = replace(project, components=components, actions=actions)
    study = replace(study, missions=missions)
    locks = ()
    if "locks" in rules:
        action, when = rng.choice(actions), rng.choice(compile_study(project, study).dates.tolist())
        start = rng.choice([None, 0.5]) if missions else None
        locks = (PlanRow(when, action.component, action.name, locked=True, start=start),)
    return project, study, locks


def small_study(seed):
    """A study's model, its locks and the evaluations of all its feasible plans, cheapest first."""
    rng = random.Random(seed)
    turn = seed % (len(RULES) + 2)
    rules = RULES[turn : turn + 1] if seed // (len(RULES) + 2) % 2 else rng.sample(RULES, rng.randint(0, len(RULES)))
    study = random_study(rng, "lifetime" if seed % 5 < 2 and turn not in (1, 5, 7) else "missions")
    size, actions = rng.choice([(1, 3), (2, 1), (2, 2), (3, 1), (4, 1)])
    if size * actions > 3 or (size == 3 and study.missions):
        study = replace(study, missions=study.missions[:2], interval=study.interval and (8,))
    project, study, locks = with_rules(rng, random_plant(rng, size, actions), study, rules)
    search = Search(compile_study(project, study), start=Plan("", locks))
    free = [search.offer(plan) for plan in all_plans(search.model, search.model.dates.tolist())]
    reached = sorted(e.reliability for e in free if e.feasible) or [0.5]
    floors = [reached[int(rng.uniform(0.3, 1) * len(reached))]] * 5 + [reached[-1], (1 + 9 * reached[-1]) / 10]
    floor = rng.choice(floors + [None] * (1 + 6 * ("outages" in rules)))
    budget = rng.choice(free).spending if "budget" in rules else None
    feasible = [
        e
        for e in free
        if e.feasible and e.reliability >= (floor or 0) - 1e-9 and (budget is None or e.spending <= budget * (1 + 1e-9))
    ]
    model = compile_study(project, replace(study, required_reliability=floor, budget=budget))
    return model, locks, sorted(feasible, key=lambda e: e.cost)


def proved(model, locks=(), rival=None, slices=2000):
    search = Search(model, iterations=1, start=Plan("", locks))
    search.offer(rival or Plan())
    working = Prover(search, stages_of(search.description))
    for _ in range(slices):
        if not working.advance():
            break
    working.close()
    return search


# In the further study, the bound passes the budget before any plan is known that is only over it.
@pytest.mark.parametrize("seed", sorted({*range(SEEDS), 80}))
def test_the_search_and_each_way_of_proving_find_the_optimum_or_that_there_is_none(seed, monkeypatch):
    """One test does both, since scoring every plan takes most of the time."""
    model, locks, feasible = small_study(seed)
    if seed < SEEDS // 2:
        result = sm.solve(model.project, model.study, start_from=Plan("", locks), iterations=20_000, threads=1)
        assert result.feasible == bool(feasible)
        assert not feasible or result.cost == pytest.approx(feasible[0].cost, rel=1e-7)
    # With only the second best plan to beat, a bound that is a little too high loses the best one.
    dearer = [e.plan for e in feasible if e.cost > feasible[0].cost * (1 + 1e-5)]
    for number, (path, settings) in enumerate(PATHS.items()):
        with monkeypatch.context() as patch:
            for setting in settings:
                patch.setattr(*setting)
            search = proved(model, locks, dearer[0] if dearer and (seed + number) % 3 else None)
        if feasible:
            assert search.proved and search.impossible is None, path
            assert search.best.cost == pytest.approx(feasible[0].cost, rel=1e-6), path
            assert (search.bound or 0) <= feasible[0].cost * (1 + 1e-12), path
        else:
            assert search.best is None and search.impossible is not None, path


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_the_tree_passes_no_optimum_when_no_heuristic_hands_it_a_plan(seed, monkeypatch):
    """A good plan caps every bound, and would hide one that is too high. Here only the tree's leaves give plans."""
    model, locks, feasible = small_study(100 + seed)

    def score(ledger, cells):
        yield 1e6
        return model.evaluate(ledger.problem.description.plan(cells))

    def offer(ledger, cells):
        yield 1e6
        return ledger.search.offer(ledger.problem.description.plan(cells))

    monkeypatch.setattr(prover.Ledger, "offer", score)
    monkeypatch.setattr(prover.Ledger, "rule_on", offer)
    for setting in PATHS["tree on few nodes"]:
        monkeypatch.setattr(*setting)
    search = proved(model, locks, slices=12)
    if feasible:
        assert search.impossible is None
        assert (search.bound or 0) <= feasible[0].cost * (1 + 1e-12)
        assert not search.proved or search.best.cost == pytest.approx(feasible[0].cost, rel=1e-6)
    else:
        assert search.best is None


def test_a_split_at_a_window_keeps_every_plan_and_its_reward_never_lifts_a_bound_too_far():
    study = Study("S", "lifetime", horizon=12, interval=(3,))
    model = compile_study(random_plant(random.Random(1), 1, actions=2), study)
    problem = Problem(describe(model))
    whole = Region.whole(problem)
    graph = finished(build_graph(whole, np.full(1, 200), np.zeros(problem.allowed.shape), np.zeros(1, bool)))
    bound = joint.JointBound(problem, graph, np.arange(1))
    _, costs = hazards_and_costs(model, 0, problem)
    schedules = np.array(list(itertools.product(*map(np.flatnonzero, problem.allowed[0]))))
    has_job = schedules[:, 1:3].any(axis=1)

    def value(region, rewards):
        prices = Prices.zero(problem)._replace(rewards=np.array(rewards))
        return region.bound(prices, finished(bound.run(region, region.tariff(prices), bound.modules)).values)

    idle, busy = whole.split_at_window(Window(0, 1, 3))
    assert value(idle, []) == pytest.approx(costs[~has_job].min())
    values = [value(busy, [reward]) for reward in np.linspace(0, 3, 61)]
    assert values[0] < max(values) <= costs[has_job].min()


def finished(work):
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def hazards_and_costs(model, row, problem):
    """For every schedule of one component: its hazard at each stage's check, and its cost."""
    stages, hazards, costs = len(problem.whens), [], []
    for schedule in itertools.product(*(np.flatnonzero(problem.allowed[row, t]) for t in range(stages))):
        cells = np.zeros((len(model.names), stages), dtype=int)
        cells[row] = schedule
        plan = problem.description.plan(cells)
        jobs = model.jobs(plan)
        hazards.append(model.hazards_at_checks(plan, jobs, problem.description.stages.check_whens)[row])
        costs.append(sum(job.option.cost for job in jobs) + model.evaluate(plan).repair_costs[row][1])
    return np.array(hazards), np.array(costs) / problem.unit


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_no_rounding_or_mixing_of_wear_makes_a_module_dearer(seed):
    rng = random.Random(seed)
    project = random_plant(rng, 2, actions=2)
    shapes = {"distribution": "weibull", "shape": rng.choice([1, 1.3, 2, 3.5, 6])} if seed % 3 else {}
    components = (replace(c, subsystem="A", hazard_multiplier=rng.choice([1, 2]), **shapes) for c in project.components)
    project = replace(project, components=tuple(components), diagram=None)
    study = Study("S", "missions", missions=tuple(Mission(rng.uniform(1, 6)) for _ in range(4)))
    if seed % 2:
        study = Study("S", "lifetime", horizon=14, interval=(3, 5), convention="standard")
    if seed % 4 == 1:
        study = replace(study, horizon=11, convention="published")
    model = compile_study(project, study)
    problem = Problem(describe(model))
    region = Region.whole(problem)
    (one, one_costs), (other, other_costs) = (hazards_and_costs(model, row, problem) for row in range(2))
    losses = -np.log1p(-np.expm1(-one)[:, None] * np.expm1(-other)[None])

    for nodes in (2, 3, 5, 8, 200):
        graph = finished(build_graph(region, np.full(2, nodes), np.zeros(problem.allowed.shape), np.ones(2, bool)))
        together, apart = joint.JointBound(problem, graph, np.arange(1)), tangents.TangentBound(problem, graph)
        for scale in (10, 100, 3000):
            loss_prices = np.array([scale * rng.random() ** 2 for _ in problem.whens])
            tariff = region.tariff(Prices.zero(problem)._replace(loss=loss_prices))
            least = (one_costs[:, None] + other_costs + np.minimum(losses, 50) @ loss_prices).min()
            value = finished(together.run(region, tariff, together.modules)).values[0]
            assert value <= least * (1 + 1e-10)
            assert nodes < 200 or value == pytest.approx(least)
            assert finished(apart.best_values(tariff, together.modules, 6))[0] <= least * (1 + 1e-10) + 1e-20


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_no_scale_of_points_makes_a_large_module_dearer(seed, monkeypatch):
    rng = random.Random(seed)
    project = random_plant(rng, 6, actions=1)
    needed = rng.randint(2, 5)
    components = tuple(replace(c, subsystem="A", needed=needed) for c in project.components)
    project = replace(project, components=components)
    if seed % 2:
        components = tuple(replace(c, subsystem="", needed=None) for c in components)
        project = replace(project, components=components, diagram=random_diagram(rng, [c.name for c in components]))
    study = Study("S", "missions", missions=(Mission(rng.uniform(0.2, 3)), Mission(rng.uniform(0.2, 3))))
    model = compile_study(project, Study("S", "lifetime", horizon=4, interval=(2,)) if seed % 3 == 2 else study)
    problem = Problem(describe(model))
    region = Region.whole(problem)
    each = [hazards_and_costs(model, row, problem) for row in range(6)]
    plans = np.indices([len(costs) for _, costs in each]).reshape(6, -1)
    hazards = np.array([own[chosen] for (own, _), chosen in zip(each, plans, strict=True)])
    costs = sum(own[chosen] for (_, own), chosen in zip(each, plans, strict=True))
    losses = problem.structure.module_losses(hazards.reshape(6, -1)).sum(axis=0).reshape(len(costs), -1)

    monkeypatch.setattr(tally.SETTINGS, "fewest_components", 2)
    monkeypatch.setattr(tally.SETTINGS, "fewest_groups", 1)
    plain = finished(sharpening.tangents_on(region, rng.choice([2, 8]), np.zeros(problem.allowed.shape)))
    plain.point.working[:] = -hazards.mean(axis=1)
    tallies = tally.Tallies(plain)
    for effort in (1, 1e8) * bool(tally.tallied_modules(problem)):
        bound = finished(tallies.bound(tally.Scale(2 ** rng.uniform(-2, 2), 2 ** rng.uniform(-2, 2)), effort))
        for scale in (10, 300, 1e5):
            loss_prices = np.array([scale * rng.random() ** 2 for _ in problem.whens])
            tariff = region.tariff(Prices.zero(problem)._replace(loss=loss_prices))
            value = finished(bound.best_values(tariff, bound.every_module, 6)).sum()
            assert value <= (costs + losses @ loss_prices).min() * (1 + 1e-10)


def test_points_prove_a_voting_group_far_closer_than_tangents(monkeypatch):
    study = Study("Plan", "missions", missions=(Mission(20),) * 4)
    model = compile_study(synthetic.with_study(synthetic.plant(12, group=12, needed=(9,)), study))
    search = Search(model)
    search.offer(sm.solve(model.project, iterations=20_000, threads=1).plan)
    ledger = prover.Ledger(search, Problem(search.description))
    region = Region.whole(ledger.problem)
    plain = ascent.Ascent(ledger, region, finished(sharpening.tangents_on(region, 12, np.zeros(region.allowed.shape))))
    finished(plain.run())
    monkeypatch.setattr(sharpening.SETTINGS, "search_effort", 3e8)
    tallied = finished(sharpening.with_tallies(ledger, plain))
    assert 1.25 * plain.value < ledger.ceiling
    assert tallied.value <= ledger.ceiling < 1.12 * tallied.value


@pytest.mark.parametrize("seed", range(SEEDS // 8))
def test_splits_at_the_stops_keep_every_plan_and_no_part_gets_a_bound_above_its_best(seed):
    rng = random.Random(seed)
    missions = tuple(Mission(rng.uniform(2, 6), stop_cost=rng.choice([0, 3, 8, 8, 20])) for _ in range(4))
    project = random_plant(rng, 2, actions=1)
    loose = compile_study(project, Study("S", "missions", missions=missions))
    evaluations = [loose.evaluate(plan) for plan in all_plans(loose, loose.dates.tolist())]
    floor = sorted(e.reliability for e in evaluations)[rng.randrange(len(evaluations))]
    search = Search(compile_study(project, replace(loose.study, required_reliability=floor)))
    problem = Problem(search.description)
    feasible = [(problem.description.cells(e.plan), e.cost) for e in evaluations if e.reliability >= floor]
    whole = Region.whole(problem)
    bound = finished(sharpening.tangents_on(whole, 8, np.zeros(whole.allowed.shape)))
    parts = [(ascent.Ascent(prover.Ledger(search, problem), whole, bound), whole)]

    def holds(region, cells):
        stops = cells.any(axis=0)
        count = np.count_nonzero(problem.stop_prices[stops])
        is_allowed = (region.nearest(cells) == cells).all()
        return is_allowed and stops[region.stopped].all() and region.fewest_stops <= count <= region.most_stops

    settled = 0
    while parts:
        before, region = parts.pop()
        costs = [cost for cells, cost in feasible if holds(region, cells)]
        if region.is_empty:
            assert not costs
            continue
        part = finished(before.within(region))
        assert part.value * problem.unit <= min(costs, default=math.inf) * (1 + 1e-9)
        _, halves = split_at_stops(region, part.usage)
        parts += [(part, half) for half in halves]
        settled += 0 if halves else len(costs)
    assert settled == len(feasible)


def test_a_campaign_with_dear_stops_gets_a_close_bound():
    project = synthetic.campaign(16, 6, break_share=4)
    model = compile_study(project, replace(project.study(), stop_cost=80, required_reliability=0.95))
    search = proved(model, rival=sm.solve(project, model.study, iterations=20_000, threads=1).plan, slices=40)
    assert search.bound <= search.best.cost <= 1.03 * search.bound


def test_the_tree_and_enumeration_agree_on_a_study_with_billions_of_plans(monkeypatch):
    model = compile_study(synthetic.campaign(8, 2, break_share=1))
    by_enumeration = Search(model)
    problem = Problem(by_enumeration.description)
    ledger = prover.Ledger(by_enumeration, problem)
    finished(enumeration.enumerate_plans(ledger, Region.whole(problem), Prices.zero(problem), None))
    for setting in NO_ENUMERATION:
        monkeypatch.setattr(*setting)
    by_tree = proved(model)
    assert by_enumeration.proved and by_tree.proved
    assert by_tree.best.cost == pytest.approx(by_enumeration.best.cost)


def test_renewing_each_part_at_the_end_of_a_sharp_life_is_found_and_proved_at_once():
    lives = {"A": 7.5, "B": 12.5, "C": 30.5}
    project = Project(
        components=tuple(Component(name, distribution="lognormal", shape=0.001, scale=n) for name, n in lives.items()),
        actions=(Action("*", "Replace", age_factor=0, cost=3),),
    )
    study = Study("S", "missions", required_reliability=0.9, missions=(Mission(1),) * 60)
    search = proved(compile_study(project, study), slices=4)
    assert search.proved
    assert search.best.cost == 3 * sum(math.ceil(60 / int(life)) - 1 for life in lives.values())


def test_jobs_with_enough_person_hours_but_no_schedule_are_proved_not_to_fit():
    project = Project(
        time_unit="hour",
        components=tuple(Component(name, shape=2, scale=900, age=95, life_limit=100) for name in "ABC"),
        actions=(Action("*", "Replace", age_factor=0, cost=1, duration=10, crew="Fitters"),),
        crews=(Crew("Fitters", 2),),
    )
    study = Study("S", "missions", missions=(Mission(10, 16), Mission(10, 16)))
    assert sm.solve(project, study, iterations=1000).status == "infeasible"


def test_a_campaign_too_large_to_prove_gets_a_close_bound_and_a_plan_from_its_columns():
    model = compile_study(synthetic.campaign(16, 6, break_share=4))
    search = proved(model, rival=model.replace_everything(), slices=40)
    assert search.bound <= search.best.cost <= 1.06 * search.bound


def test_a_bound_is_rounded_up_only_where_all_costs_share_a_step():
    assert common_step([0, 0.1 + 0.2, 1.2, 45]) == 0.3
    assert common_step([1, 1 / 3]) == 0
    assert [rounded_up(bound, 10) for bound in (100.00000000001, 100.1)] == [pytest.approx(100), 110]
    project = Project(
        time_unit="year",
        components=(Component("A", shape=2, scale=9),),
        actions=(Action("A", "Replace", age_factor=0, cost=40), Action("A", "Oil", age_factor=0.5, cost=10)),
    )
    study = Study("S", "missions", missions=(Mission(1),) * 2)
    changes = [{}, {"stop_cost": 25}, {"outage_cost": 10}, {"discount_rate": 0.1}]
    assert [cost_step(describe(compile_study(project, replace(study, **change)))) for change in changes] == [
        10,
        5,
        0,
        0,
    ]
    repaired = replace(project, components=(replace(project.components[0], repair_cost=10),))
    assert cost_step(describe(compile_study(repaired, study))) == 0
