"""Seeded campaigns with stop costs and crews, and a reference for the opportunistic replacement problem."""

import random
from dataclasses import replace

import numpy as np
from scipy import optimize, sparse

from selmaint_engine.model import Action, Component, Mission, Project, Study
from tests.benchmarks.synthetic import with_study
from tests.benchmarks.turnaround_plants import turnaround


def opportunistic(parts, weeks, stop_cost, seed=1):
    """New parts that never fail but have life limits, with a chance to replace them after each week."""
    rng = random.Random(seed)
    lives = [rng.randint(max(2, weeks // 12), weeks * 3 // 4) for _ in range(parts)]
    components = tuple(
        Component(f"P{n}", distribution="exponential", scale=1e6, life_limit=life) for n, life in enumerate(lives)
    )
    actions = tuple(Action(part.name, "Replace", age_factor=0, cost=rng.randint(3, 35)) for part in components)
    missions = (Mission(1, 0), *[Mission(1)] * (weeks - 1))
    study = Study("Plan", "missions", missions=missions, stop_cost=stop_cost)
    return Project("Life-limited parts", "week", components=components, actions=actions, studies=(study,))


def opportunistic_optimum(project, seconds=600):
    """HiGHS's best cost and its bound, on the textbook model: each run of weeks as long as a life has a replacement."""
    study = project.study()
    parts = len(project.components)
    chances = len(study.missions) - 1
    runs = [
        sparse.diags_array([1.0] * life, offsets=range(life), shape=(chances - life + 1, chances))
        for life in (int(part.life_limit) for part in project.components)
    ]
    covers = sparse.block_diag([*runs, sparse.csr_array((0, chances))])
    needs_stop = sparse.hstack([sparse.eye_array(parts * chances), -sparse.vstack([sparse.eye_array(chances)] * parts)])
    result = optimize.milp(
        np.repeat([*(action.cost for action in project.actions), study.stop_cost], chances),
        constraints=[optimize.LinearConstraint(covers, lb=1), optimize.LinearConstraint(needs_stop, ub=0)],
        # Once the stops are whole numbers, so are the best replacements.
        integrality=np.repeat([0] * parts + [1], chances),
        bounds=optimize.Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    return result.fun, result.mip_dual_bound


def crewed_campaign(size, stops, seed=1, *, trades=5, manning=1.0, strictness=0.5):
    """A series of turnarounds, with crews, spares, a stop cost and discounting."""
    plant = turnaround(size, seed, trades=trades, digits=1, manning=manning)
    study = replace(plant.study(), kind="missions", missions=(Mission(4000, 18),) * stops, discount_rate=0.08)
    return with_study(plant, study, strictness)
