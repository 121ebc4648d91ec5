"""The next-break solver under the costs and limits of format 2, against scoring every plan."""

import math
import os
import random
from dataclasses import replace

import numpy as np
import pytest

from selmaint_engine.model import Action, Component, Crew, Mission, Part, Plan, PlanRow, Project, RandomDuration, Study
from selmaint_engine.solvers import solve
from selmaint_engine.solvers.core.cooling_kernel import Slice
from selmaint_engine.solvers.core.diagnosis import trials
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.crews import planner
from selmaint_engine.solvers.selection import exact, knapsack
from selmaint_engine.solvers.selection.greedy import offer_greedy_plan
from selmaint_engine.solvers.selection.next_break import selection_of
from selmaint_engine.solvers.selection.option_search import ChoiceWalker
from selmaint_engine.studies import compile_study
from tests.benchmarks.turnaround_plants import turnaround
from tests.engine.plants import all_plans, random_plant

# Set SELMAINT_SEEDS higher for a longer hunt.
SEEDS = int(os.environ.get("SELMAINT_SEEDS", "48"))
RULES = ("stop", "outage", "multiplier", "life", "parts", "budgets", "crews")


def random_case(rng, rules, size):
    """A plant with falling hazards and hazard factors among others, and a study that uses the given rules."""
    project = random_plant(rng, size, failed=0.2)
    components, actions = project.components, project.actions
    mission = Mission(rng.uniform(1, 4), rng.choice([None, 2, 3.5, 4, 0] if rng.random() < 0.3 else [3, 3.5]))
    study = Study("S", "next-break", objective=rng.choice(["cost", "cost", "reliability", "time"]))
    if rng.random() < 0.2:
        mission = replace(mission, duration=RandomDuration("uniform", (0.5, 5)))
    if "stop" in rules:
        study = replace(study, stop_cost=rng.choice([1, 6, 30]))
        mission = replace(mission, stop_cost=rng.choice([None, None, 0, 4]))
    if "outage" in rules:
        study = replace(study, outage_cost=rng.choice([15, 40, 100, 2000]))
    if "multiplier" in rules:
        components = tuple(replace(c, hazard_multiplier=rng.choice([0.3, 1, 4])) for c in components)
    if "life" in rules:
        components = tuple(replace(c, life_limit=rng.choice([None, None, 3, 6, 9])) for c in components)
    if "parts" in rules:
        project = replace(project, parts=tuple(Part(n, rng.randint(0, 2), rng.choice([None, 5, 0])) for n in "PQ"))
        actions = tuple(replace(action, part=rng.choice(["", "P", "P", "Q"])) for action in actions)
    if "budgets" in rules:
        study = replace(study, budget=rng.choice([None, 12, 25]))
        mission = replace(mission, budget=rng.choice([5, 15, 22, 40]))
    if "crews" in rules:
        project = replace(project, time_unit="h", crews=(Crew("X", 3, 0.5), Crew("Y", 2)))
        actions = tuple(
            replace(action, crew=crew, people=rng.randint(1, 2) if crew else 1, duration=rng.uniform(0.7, 2.6))
            for action in actions
            for crew in [rng.choice(["X", "X", "X", "Y", ""])]
        )
        if rng.random() < 0.1:
            study = replace(study, work_time_scale=0.2, service_level=0.6)
    return replace(project, components=components, actions=actions), replace(study, missions=(mission,))


def assert_solved_exactly(rng, project, study, locks=()):
    """Gives the study a required reliability, or none, that is at times out of reach."""
    model = compile_study(project, study)
    taken = {row.component for row in locks}
    plans = [plan for plan in all_plans(model, [1]) if not taken & {row.component for row in plan.rows}]
    feasible = [e for plan in plans if (e := model.evaluate(Plan("", locks + plan.rows))).feasible]
    if feasible and rng.random() < 0.7:
        reached = sorted(evaluation.reliability for evaluation in feasible)
        floor = rng.choice([reached[int(rng.uniform(0.5, 1) * len(reached))]] * 5 + [(1 + 19 * reached[-1]) / 20])
        study = replace(study, required_reliability=floor or None)
        feasible = [evaluation for evaluation in feasible if evaluation.reliability >= floor - 1e-9]
    result = solve(project, study, iterations=2000, threads=1, start_from=Plan("P", locks))
    assert result.status == ("optimal" if feasible else "infeasible")
    if not locks and not project.crews:
        enumerated = solve(project, study, method="enumeration", iterations=2000)
        assert enumerated.status == result.status
        assert not feasible or enumerated.evaluation.objective(study.objective) == pytest.approx(
            result.evaluation.objective(study.objective)
        )
    if feasible:
        # Unreliability keeps the digits that tell two very reliable plans apart.
        score = (
            (lambda e: e.unreliability)
            if study.objective == "reliability"
            else (lambda e: e.objective(study.objective))
        )
        best = min(map(score, feasible))
        assert score(result.evaluation) == pytest.approx(best, rel=1e-6)
        tied = [e.cost for e in feasible if math.isclose(score(e), best, rel_tol=1e-13)]
        assert result.cost <= min(tied) * (1 + 1e-6)
        assert compile_study(project, study).evaluate(result.plan).feasible
        assert {(row.component, row.start) for row in locks if row.start} <= {
            (row.component, row.start) for row in result.plan.rows
        }


@pytest.fixture(autouse=True)
def no_diagnosis(monkeypatch):
    """The trials that look for a limit to blame have tests of their own."""
    monkeypatch.setattr(trials, "ALLOWANCE", trials.Allowance(most_trials=0))


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_alone_is_solved_exactly(rule):
    for seed in range(SEEDS // 6):
        rng = random.Random(f"{rule} {seed}")
        assert_solved_exactly(rng, *random_case(rng, {rule}, 3))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_rules_together_are_solved_exactly_and_locks_are_kept(seed, monkeypatch):
    """A first core would hold all the patterns of so small a plant, so half of the cases get the least one."""
    if seed % 2:
        monkeypatch.setattr(knapsack, "TUNING", knapsack.Tuning(columns_a_group=1, spare_columns=0))
    rng = random.Random(seed)
    project, study = random_case(rng, {rule for rule in RULES if rng.random() < 0.6}, 4)
    locks = tuple(
        PlanRow(1, name, "Replace", locked=True, start=rng.choice([None, 0.0, 0.4, 1.3]))
        for name in ("C0", "C1")
        if rng.random() < 0.3
    )
    assert_solved_exactly(rng, project, study, locks)


def crowded_case(rng, size):
    """Components in series, each with one job, of which only some fit the one crew."""
    people = rng.randint(2, 4)
    digits = rng.choice([0, 3])
    components = tuple(Component(f"C{n}", shape=2, scale=100, age=rng.uniform(20, 90)) for n in range(size))
    actions = tuple(
        Action(c.name, "Replace", age_factor=0, cost=rng.randint(5, 20), duration=round(rng.uniform(2, 8), digits))
        for c in components
    )
    actions = tuple(replace(action, crew="X", people=rng.randint(1, min(3, people))) for action in actions)
    study = Study("S", "next-break", missions=(Mission(5, 10),), objective=rng.choice(["cost", "reliability"]))
    return Project(components=components, actions=actions, crews=(Crew("X", people),)), replace(study, outage_cost=900)


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_a_crowded_crew_is_solved_exactly(seed, monkeypatch):
    """Plans this small are settled by limits alone, so half of them get a coarse grid of starts at once."""
    if seed % 2:
        monkeypatch.setattr(planner, "LEARNING", planner.Learning(misfits_before_grid=0, even_points=4))
    rng = random.Random(seed)
    project, study = crowded_case(rng, 7)
    locks = (PlanRow(1, "C0", "Replace", locked=True, start=1.7),) * (seed % 3 == 0)
    assert_solved_exactly(rng, project, study, locks)


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_the_kernels_score_is_the_evaluators(seed):
    rng = random.Random(seed)
    project, study = random_case(rng, {rule for rule in RULES if rng.random() < 0.7} - {"life"}, 5)
    search = Search(compile_study(project, study))
    selection = selection_of(search)
    walker = ChoiceWalker(selection, seed, 0, 1e-3)
    for _ in range(12):
        walker.run(Slice(7, 0.0, 1.0, 1e6, 50.0, 50.0))
        chain = walker.chain
        evaluation = search.model.evaluate(selection.plan(chain.choice))
        score = math.exp(-walker.score.cost) if study.objective == "reliability" else walker.score.cost
        assert score == pytest.approx(evaluation.objective(study.objective), rel=1e-9, abs=1e-12)
        assert math.exp(-chain.totals.loss) == pytest.approx(evaluation.reliability, rel=1e-9, abs=1e-12)
        if chain.totals.broken:
            assert not evaluation.feasible
        elif not np.any(chain.uses.overrun):
            assert evaluation.feasible


def test_the_cheapest_plan_may_lie_far_from_the_one_that_a_tangent_favours():
    """No one job pays for itself, since the others would still fail. All together do."""
    pumps = tuple(Component(f"P{n}", shape=2, scale=100, age=500) for n in range(12))
    project = Project(components=pumps, actions=(Action("*", "Replace", age_factor=0, cost=10),))
    result = solve(project, Study("S", "next-break", missions=(Mission(5),), outage_cost=200), iterations=100)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(120 - 200 * math.expm1(-12 * 0.05**2))


@pytest.mark.parametrize("seed", [19, 33])
def test_a_relaxations_optimum_that_is_no_plan_does_not_lift_the_bound(seed, monkeypatch):
    """The cheapest jobs within the limit on the mean work time miss the service level, and the core leaves some out."""
    monkeypatch.setattr(knapsack, "TUNING", knapsack.Tuning(columns_a_group=1, spare_columns=5))
    rng = random.Random(seed)
    pumps = tuple(Component(f"P{n}", shape=2, scale=100, age=rng.uniform(20, 90)) for n in range(6))
    actions = tuple(
        Action(pump.name, "Replace", age_factor=0, cost=cost, duration=RandomDuration("uniform", (0, longest)))
        for pump in pumps
        for cost, longest in [(rng.randint(5, 40), rng.uniform(2, 8))]
    )
    project = Project(components=pumps, actions=actions)
    study = Study("S", "next-break", missions=(Mission(5, 9),), service_level=0.8, required_reliability=0.8)
    result = solve(project, study, iterations=2000, threads=1)
    assert result.status == "optimal"
    assert result.cost == solve(project, study, method="enumeration").cost


def test_three_long_jobs_do_not_go_to_two_people():
    pumps = tuple(Component(f"P{n}", shape=2, scale=100, age=50) for n in range(3))
    action = Action("*", "Replace", age_factor=0, cost=1, duration=10, crew="Fitters")
    project = Project(components=pumps, actions=(action,), crews=(Crew("Fitters", 2),))
    result = solve(project, Study("S", "next-break", "reliability", missions=(Mission(5, 16),)), iterations=100)
    assert result.status == "optimal"
    assert [row.start for row in result.plan.rows] == [0, 0]


def test_the_greedy_plan_revives_a_system_that_no_one_repair_can():
    pumps = tuple(
        Component(f"P{n}", subsystem=f"S{n // 3}", distribution="exponential", scale=100, state="failed")
        for n in range(12)
    )
    project = Project(components=pumps, actions=(Action("*", "Replace", age_factor=0, cost=1),))
    search = Search(compile_study(project, Study("S", "next-break", "reliability", budget=8, missions=(Mission(5),))))
    offer_greedy_plan(search, selection_of(search))
    assert search.objective == pytest.approx((1 - math.expm1(-0.05) ** 2) ** 4)


def test_annealing_alone_finds_a_scheduled_plan_near_the_proved_one(monkeypatch):
    project = turnaround(30, digits=2, manning=2, strictness=0.2)
    proved = solve(project, iterations=10**5)
    monkeypatch.setattr(exact, "REACH", exact.Reach(comparisons=-1))
    searched = solve(project, iterations=10**5, threads=1)
    assert (proved.status, searched.status) == ("optimal", "feasible")
    assert proved.cost <= searched.cost <= 1.05 * proved.cost
    assert all(row.start is not None for row in searched.plan.rows)


def test_crews_that_only_just_suffice_get_a_plan_while_they_are_eased(monkeypatch):
    """No plan leaves every crew a tenth of its hours, and the first core of columns holds none that fits."""

    def ease_alone(solver, relaxation):
        solver._ease(relaxation)
        return False

    monkeypatch.setattr(knapsack.KnapsackSolver, "_prove", ease_alone)
    assert solve(turnaround(300, trades=5, digits=2), iterations=1, threads=1).feasible
