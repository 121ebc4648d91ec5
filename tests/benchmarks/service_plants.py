"""Seeded synthetic plants with repairs in service, for the benchmarks."""

import random
from dataclasses import replace

from selmaint_engine import Action, Component, Mission, Project, Study


def process_trains(size, missions, seed=1, kind="missions", **settings):
    """Trains in series: rotating feed pumps, a compressor, two coolers, a dosing set in standby and a dryer."""
    rng = random.Random(seed)
    components, actions = [], []

    def add(name, life, hours, price, *, serviced=True, **fields):
        scale, price = round(life * rng.uniform(0.8, 1.25)), round(price * rng.uniform(0.8, 1.25))
        law = {"shape": round(rng.uniform(1.7, 3.2), 2), "scale": scale, "age": round(scale * rng.uniform(0.1, 0.65))}
        components.append(Component(name, repair_time=hours, repair_cost=price, **law, **fields))
        if serviced:
            actions.append(Action(name, "Overhaul", age_factor=rng.choice([0, 0.3]), cost=price * 2 // 3, duration=8))

    trains = -(-size // 13)
    for n in range(1, trains + 1):
        for unit in "ABC":
            add(f"P{n}{unit}", 8500, 72, 9500, subsystem=f"Feed {n}", needed=2, standby="rotating", start_failure=0.02)
        add(f"K{n} seal", 24000, 31, 17000, subsystem=f"Compressor {n}", part_of=f"K{n}")
        add(f"K{n} bearing", 32000, 50, 26000, part_of=f"K{n}")
        add(f"K{n} rotor", 72000, 100, 55000, part_of=f"K{n}", serviced=False)
        actions.append(Action(f"K{n}", "Major overhaul", age_factor=0, cost=36000, duration=40))
        for unit in "AB":
            add(f"E{n}{unit}", 11000, 120, 7200, subsystem=f"Coolers {n}")
            spare = {"subsystem": f"Dosing {n}", "part_of": f"D{n}{unit}", "standby": "in order", "start_failure": 0.05}
            add(f"D{n}{unit} pump", 7000, 48, 3800, **spare)
            add(f"D{n}{unit} motor", 20000, 96, 3200, serviced=False, **spare)
            actions.append(Action(f"D{n}{unit}", "Exchange", age_factor=0, cost=3800, duration=4))
        add(f"T{n}", 10000, 12, 5500, subsystem=f"Dryer {n}", running_share=0.4, downtime_cost=300)
    prices = {"downtime_cost": 1500, "outage_cost": 4000, "stop_cost": 22000 * trains}
    prices |= {"discount_rate": 0.07} if kind == "missions" else {}
    study = Study("Plan", kind, missions=(Mission(4380),) * missions, repairs="in service", **prices | settings)
    return Project("Process plant", "h", components=tuple(components), actions=tuple(actions), studies=(study,))


def fleet(machines, missions=3, modes=3, seed=1, **settings):
    """Independent machines. Each failure mode can be renewed by itself, or the whole machine rebuilt."""
    rng = random.Random(seed)
    kinds = [
        (rng.uniform(1.8, 3.5), rng.uniform(6000, 17000), rng.uniform(20, 90), rng.uniform(3, 14) * 1000)
        for _ in range(modes)
    ]
    components, actions = [], []
    for number in range(1, machines + 1):
        machine = {"part_of": f"M{number}", "downtime_cost": rng.randint(150, 400)}
        for mode, (shape, scale, hours, price) in enumerate(kinds):
            name = f"M{number} mode {mode + 1}"
            law = {"shape": shape, "scale": scale, "age": scale * rng.random()}
            components.append(Component(name, repair_time=hours, repair_cost=1.3 * price, **law, **machine))
            actions.append(Action(name, "Replace", age_factor=0, cost=price, duration=8))
        rebuild = 0.7 * sum(kind[3] for kind in kinds)
        actions.append(Action(f"M{number}", "Rebuild", age_factor=0, cost=rebuild, duration=6 * modes))
    study = Study("Plan", "missions", missions=(Mission(2000),) * missions, repairs="in service", **settings)
    return Project("Fleet", "h", components=tuple(components), actions=tuple(actions), studies=(study,))


def in_service(project, repair_time=1.0, **settings):
    """A plant that was made for repairs at breaks, with these in service instead."""
    components = tuple(replace(component, repair_time=repair_time) for component in project.components)
    study = replace(project.study(), **{"repairs": "in service", "required_reliability": None} | settings)
    return replace(project, components=components, studies=(study,))


def with_breaks(project, length):
    study = project.study()
    missions = tuple(replace(mission, break_before=length) for mission in study.missions)
    return project.with_study(replace(study, missions=missions))
