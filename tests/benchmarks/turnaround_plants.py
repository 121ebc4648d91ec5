"""Seeded synthetic turnarounds: plants whose jobs need crews and spare parts."""

import random
from dataclasses import replace

from selmaint_engine.model import Action, Component, Crew, Mission, Part, Project, Study
from tests.benchmarks.synthetic import with_study

TRADES = ("Mechanical", "Electrical", "Instruments", "Piping", "Rigging")
# Each action has a name, an age factor, and shares of the replacement's price and duration.
JOBS = (("Service", 0.7, 0.15, 0.37), ("Overhaul", 0.3, 0.45, 0.65), ("Replace", 0.0, 1.0, 1.0))


def turnaround(size, seed=1, *, trades=3, digits=0, length=18, manning=1.0, strictness=0.25):
    """Durations have `digits` decimals. `manning` scales the crews, which have about one person to eight components."""
    rng = random.Random(seed)
    shares = (4, 2, 1, 2, 1)[:trades]
    crews = tuple(
        Crew(name, max(1, round(manning * size / 7.4 * share / sum(shares))), 70 + 10 * n)
        for n, (name, share) in enumerate(zip(TRADES, shares, strict=False))
    )
    components, actions, parts = [], [], []
    while len(components) < size:
        stage = f"S{len(components)}"
        count = min(rng.choice((1, 2, 2, 3)), size - len(components))
        law = {"shape": round(rng.uniform(1.9, 3.1), 2), "scale": rng.uniform(2e4, 5.5e4) * (3 if count == 1 else 1)}
        crew = rng.choices(crews, shares)[0]
        price = rng.uniform(3000, 17000)
        hours = rng.uniform(8, 17)
        spare = f"Spare {stage}" if count > 1 else ""
        parts += [Part(spare, 1, 9000)] * bool(spare)
        for _ in range(count):
            name = f"U{len(components) + 1}"
            components.append(Component(name, subsystem=stage, age=law["scale"] * rng.uniform(0.2, 0.65), **law))
            for action, factor, price_share, time_share in JOBS:
                job = Action(name, action, age_factor=factor, crew=crew.name, part="" if factor else spare)
                cost = round(price * price_share * rng.uniform(0.9, 1.1), -1)
                people = rng.randint(1, min(3, crew.people))
                actions.append(replace(job, cost=cost, duration=round(hours * time_share, digits), people=people))
    plant = Project("Turnaround", "h", components=tuple(components), actions=tuple(actions))
    plant = replace(plant, crews=crews, parts=tuple(parts))
    study = Study("Plan", "next-break", missions=(Mission(2000, length),), stop_cost=20_000)
    return with_study(plant, study, strictness)
