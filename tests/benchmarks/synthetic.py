"""Seeded synthetic plants for the benchmarks: subsystems of redundant Weibull units, in series."""

import math
import random
from dataclasses import replace

from selmaint_engine import Action, Component, Mission, Plan, Project, Study
from selmaint_engine.studies import compile_study


def plant(size, seed=1, group=4, needed=(1,), failed=0.0):
    rng = random.Random(seed)
    components, actions = [], []
    for start in range(0, size, group):
        k = rng.choice(needed)
        for number in range(start, min(size, start + group)):
            name, price, hours = f"U{number + 1}", rng.uniform(12, 45), rng.uniform(1.2, 2.5)
            components.append(
                Component(
                    name,
                    subsystem=f"S{start // group + 1}",
                    needed=k,
                    shape=round(rng.uniform(1.4, 3.2), 2),
                    scale=rng.randint(90, 210),
                    age=rng.randint(20, 120),
                    state="failed" if rng.random() < failed else "working",
                    repair_cost=round(rng.uniform(2, 5), 1),
                )
            )
            jobs = [("Service", "any", 0.7, 0.33), ("Overhaul", "any", 0.35, 0.58), ("Replace", "any", 0.0, 1.0)]
            for action, state, factor, share in jobs + [("Patch", "failed", 1.0, 0.2)] * bool(failed):
                share *= rng.uniform(0.9, 1.1)
                cost, duration = round(price * share, 2), round(hours * share, 2)
                actions.append(Action(name, action, state, factor, cost=cost, duration=duration))
    return Project(f"Synthetic plant, {size} components", "day", components=tuple(components), actions=tuple(actions))


def process_plant(size, seed=1):
    """Like real equipment: lone and redundant units, whose prices span two orders of magnitude."""
    rng = random.Random(seed)
    components, actions = [], []
    while len(components) < size:
        count, needed = rng.choice(((1, 1), (2, 1), (2, 1), (3, 2), (3, 1)))
        stage, price, shape = f"S{len(components)}", 10 ** rng.uniform(3, 4.3), round(rng.uniform(1.8, 3.2), 1)
        scale = rng.uniform(120, 260) * (4 if count == 1 else 1.3 if needed > 1 else 1)
        jobs = [("Service", rng.uniform(0.5, 0.8), rng.uniform(0.04, 0.15)), ("Overhaul", 0.3, 0.4), ("Replace", 0, 1)]
        for _ in range(min(count, size - len(components))):
            name, age = f"U{len(components) + 1}", round(scale * rng.uniform(0.2, 0.6))
            unit = Component(name, subsystem=stage, shape=shape, scale=round(scale), age=age, repair_cost=0.4 * price)
            components.append(replace(unit, needed=min(needed, size - int(stage[1:]))))
            for action, factor, share in jobs:
                actions.append(
                    Action(name, action, age_factor=factor, cost=round(price * share), duration=4 * share**0.5)
                )
    return Project(f"Process plant, {size} components", "day", components=tuple(components), actions=tuple(actions))


def with_study(project, study, strictness=0.5):
    """Adds a study whose floor lies that share of the way, in log loss, from doing nothing to replacing everything."""
    model = compile_study(project, replace(study, required_reliability=0.5))
    idle, best = (-math.log(max(model.evaluate(p).reliability, 1e-3)) for p in (Plan(), model.replace_everything()))
    floor = math.exp(-(idle ** (1 - strictness)) * best**strictness)
    return replace(project, studies=(replace(study, required_reliability=1 - float(f"{1 - floor:.3g}")),))


def one_break(size, seed=1, duration=15.0, break_share=0.24, **layout):
    project = plant(size, seed, **{"needed": (1, 1, 2), "failed": 0.25} | layout)
    return with_study(project, Study("Plan", "next-break", missions=(Mission(duration, break_share * size),)), 0.4)


def campaign(size, missions, seed=1, break_share=0.6):
    rng = random.Random(seed)
    rows = tuple(
        Mission(rng.randint(25, 45), round(size * break_share * rng.uniform(0.7, 1.3))) for _ in range(missions)
    )
    return with_study(plant(size, seed), Study("Plan", "missions", missions=rows), 0.55)


def process_campaign(size, missions, seed=1):
    study = Study("Plan", "missions", missions=(Mission(25, 1.5 * size),) * missions)
    return with_study(process_plant(size, seed), study, 0.6)


def life(size, seed=1):
    return with_study(plant(size, seed), Study("Plan", "lifetime", horizon=300, interval=(3,)), 0.2)


def renewals(size, seed=1):
    project = plant(size, seed)
    project = replace(project, components=tuple(replace(c, age=0) for c in project.components))
    return with_study(project, Study("Plan", "periodic", horizon=600), 0.4)


def dated(size, seed=1):
    return with_study(plant(size, seed), Study("Plan", "dated", horizon=60), 0.7)
