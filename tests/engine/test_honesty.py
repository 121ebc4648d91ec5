"""On small random studies, no bound passes the optimum, and `optimal` and `infeasible` are never wrong."""

import itertools
import os
import random
from dataclasses import replace

import numpy as np
import pytest

from selmaint_engine.model import Plan, PlanRow, RandomDuration
from selmaint_engine.solvers import solve
from selmaint_engine.studies import compile_study
from tests.engine.plants import all_plans, random_plant, random_study

# Set SELMAINT_SEEDS higher for a longer hunt.
SEEDS = int(os.environ.get("SELMAINT_SEEDS", "48"))


def with_requirement(rng, project, study, plans):
    """The study with a floor that some of the plans meet, or at times none, and the evaluations of all the plans."""
    model = compile_study(project, study)
    free = [model.evaluate(plan) for plan in plans]
    reached = sorted(evaluation.reliability for evaluation in free if evaluation.feasible) or [0.5]
    floor = rng.choice(
        [reached[int(rng.uniform(0.4, 1) * len(reached))]] * 4 + [reached[-1], (1 + 9 * reached[-1]) / 10]
    )
    if model.dates is None:  # With free dates, a floor that only one exact date meets cannot be searched for.
        floor *= 0.999
    budget = rng.choice([None, None, None, rng.choice(free).cost])
    feasible = [
        e
        for e in free
        if e.feasible and e.reliability >= floor - 1e-9 and (budget is None or e.cost <= budget * (1 + 1e-9))
    ]
    return replace(study, required_reliability=floor, budget=budget), feasible


def assert_honest(result, feasible, *, complete=True):
    """`complete` says that `feasible` holds every feasible plan, and not only some."""
    objective = result.study.objective
    sign = -1 if objective == "reliability" else 1
    assert result.feasible == result.evaluation.feasible
    if not feasible:
        assert not (complete and result.feasible)
        assert result.feasible or result.run.message
        return None
    best = min(sign * evaluation.objective(objective) for evaluation in feasible)
    slack = 1e-6 * abs(best) + 1e-12
    assert result.status != "infeasible"
    if result.bound is not None:
        assert sign * result.bound <= best + slack
    if result.status == "optimal":
        assert sign * result.evaluation.objective(objective) <= best + slack
    return sign * best


@pytest.mark.parametrize("seed", range(SEEDS))
def test_next_break_is_solved_exactly(seed):
    rng = random.Random(seed)
    project = random_plant(rng, rng.randint(2, 4), failed=0.25)
    study = replace(random_study(rng, "next-break"), objective=rng.choice(["cost", "reliability", "time"]))
    mission = study.missions[0]
    if rng.random() < 0.5:
        mission = replace(mission, duration=RandomDuration("uniform", (0.5, 6)))
    if rng.random() < 0.3:
        mission = replace(mission, break_before=RandomDuration("triangular", (1, 3, 7)))
    if seed % 6 == 0:
        spread = (
            replace(a, duration=RandomDuration("gamma", (2, 0.7))) if n % 3 == 0 else a
            for n, a in enumerate(project.actions)
        )
        project = replace(project, actions=tuple(spread))
    study = replace(study, missions=(mission,), service_level=0.7, work_time_scale=rng.choice([None, None, 0.3]))
    study, feasible = with_requirement(rng, project, study, all_plans(compile_study(project, study), [1]))
    for method in ("auto", "enumeration"):
        result = solve(project, study, method=method, iterations=5000)
        best = assert_honest(result, feasible)
        assert result.status == ("optimal" if feasible else "infeasible")
        if feasible and seed % 6:
            tied = [e.cost for e in feasible if e.objective(study.objective) == pytest.approx(best, rel=1e-13, abs=0)]
            assert result.cost <= min(tied) + 1e-9


@pytest.mark.parametrize("kind", ["missions", "lifetime"])
@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_staged_studies_reach_the_optimum_and_never_overclaim(kind, seed):
    rng = random.Random(seed)
    project, study = random_plant(rng, *rng.choice([(2, 2), (2, 2), (3, 1), (1, 3)])), random_study(rng, kind)
    model = compile_study(project, study)
    study, feasible = with_requirement(rng, project, study, all_plans(model, model.dates.tolist()))
    result = solve(project, study, iterations=40_000, threads=1)
    best = assert_honest(result, feasible)
    if feasible:
        assert result.feasible
        assert result.cost == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_periodic_renewals_are_no_worse_than_a_grid_of_plans(seed):
    rng = random.Random(seed)
    project, study = random_plant(rng, 2), random_study(rng, "periodic")
    model = compile_study(project, study)
    own = []
    for name, first in zip(model.names, model.first_dates.tolist(), strict=True):
        if model.published:
            own.append([PlanRow(first, name, "Replace", (10 - first) / n * (1 + 1e-7)) for n in range(1, 16)])
        else:
            own.append(
                [None, *(PlanRow(t, name, "Replace", every) for t in (0, 1.5, 3, 5) for every in (None, 2.6, 4))]
            )
    plans = [Plan("", tuple(filter(None, rows))) for rows in itertools.product(*own)]
    study, feasible = with_requirement(rng, project, study, plans)
    result = solve(project, study, iterations=20_000, threads=1)
    best = assert_honest(result, feasible, complete=False)
    if feasible:
        assert result.status == "optimal" or not model.published
        assert result.feasible
        assert result.cost <= best + 1e-9


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_dated_jobs_are_no_worse_than_a_grid_of_plans(seed):
    rng = random.Random(seed)
    project, study = random_plant(rng, 2), random_study(rng, "dated")
    plans = all_plans(compile_study(project, study), np.linspace(1.5, 6, 4).tolist())
    study, feasible = with_requirement(rng, project, study, plans)
    result = solve(project, study, iterations=20_000, threads=1)
    best = assert_honest(result, feasible, complete=False)
    if feasible:
        assert result.feasible
        assert result.cost <= best + 1e-9
