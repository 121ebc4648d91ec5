"""Small random plants for intervals studies, and every programme that one can have."""

import itertools
from dataclasses import replace

from selmaint_engine import Action, Component, Diagram, InputError, Link, Project, Study
from selmaint_engine.model import Protection
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.programme.tasks import plan_of

YEAR = 8766.0
LAYOUTS = ("series", "pair", "two of three", "bridge", "assembly", "standby", "flows", "protection")


def machine(rng, name, **fields):
    values = {
        "shape": float(rng.choice([0.8, 1.6, 2.5, 3.5])),
        "scale": float(rng.uniform(0.5, 3)) * YEAR,
        "age": float(rng.uniform(0, 1)) * YEAR,
        "repair_cost": float(rng.uniform(500, 5000)),
        "repair_time": float(rng.uniform(50, 900)),
        "repair_age_factor": float(rng.choice([0, 1])),
    }
    return Component(name, **(values | fields))


def overhaul(rng, subject, name="Overhaul", **fields):
    values = {"age_factor": 0.0, "cost": float(rng.uniform(100, 2500)), "duration": float(rng.uniform(0, 100))}
    return Action(subject, name, **(values | fields))


def inspection(rng, subject):
    return Action(
        subject,
        "Inspect",
        age_factor=1,
        cost=float(rng.uniform(20, 400)),
        duration=float(rng.uniform(0, 5)),
        finds="defects",
        warning_time=float(rng.uniform(0.2, 1)) * YEAR,
        follow_up_cost=300,
        follow_up_time=10,
    )


def proof_test(subject, cost=200.0, **fields):
    return Action(subject, "Test", age_factor=1, cost=cost, finds="hidden failures", **fields)


def sensor(name, **fields):
    values = {"distribution": "exponential", "scale": 2e5, "repair_time": 8.0, "protects": "Trip"}
    return Component(name, **(values | fields))


def random_programme(rng, layout):
    """A plant of the layout with at most a few hundred programmes, and prices that couple its components."""
    settings = {"A": {}, "B": {}, "C": {}}
    study = Study("Plan", "intervals", interval=(YEAR / 2, 2 * YEAR), stops_every=2 * YEAR)
    study = replace(study, downtime_cost=float(rng.choice([0, 2, 20])), outage_cost=float(rng.choice([0, 500, 2e4])))
    more = {}
    if layout in ("pair", "standby", "assembly"):
        settings["A"]["subsystem"] = settings["B"]["subsystem"] = "Pumps"
    if layout == "standby":
        settings["A"] |= {"standby": str(rng.choice(["in order", "rotating"]))}
        settings["B"] |= {"start_failure": 0.05}
    if layout in ("two of three", "flows"):
        needed = 2 if layout == "two of three" else 1
        settings = {
            name: {"subsystem": "All", "needed": needed, "capacity": 30.0 + 10 * n} for n, name in enumerate("ABC")
        }
        study = replace(study, demand=80.0 if layout == "flows" else None)
    if layout == "bridge":
        settings |= {"D": {}, "E": {}}
        ends = ("START A", "START B", "A C", "B D", "A E", "E D", "C END", "D END")
        more["diagram"] = Diagram(tuple(settings), (), tuple(Link(*pair.split()) for pair in ends))
    if layout == "assembly":
        settings["A"] |= {"part_of": "Train", "downtime_cost": 1.0}
        settings["C"] |= {"part_of": "Train"}
    components = [machine(rng, name, **own) for name, own in settings.items()]
    actions = [overhaul(rng, name) for name in settings]
    if layout == "assembly":
        actions += [overhaul(rng, "Train", "Rebuild"), inspection(rng, "Train")]
    elif layout == "protection":
        actions = actions[1:]
        components += [sensor(name, subsystem="Sensors", common_cause=0.1) for name in ("S1", "S2")] + [sensor("Valve")]
        actions += [proof_test("S1"), proof_test("S2"), proof_test("Valve", float(rng.uniform(100, 3000)))]
        more["protections"] = (Protection("Trip", float(rng.choice([0.02, 0.05, 0.1])), 0.1, 1e5),)
    elif layout != "bridge":
        actions.append(overhaul(rng, "B", "Service", age_factor=0.5) if rng.random() < 0.3 else inspection(rng, "A"))
    if rng.random() < 0.3:
        actions[1] = replace(actions[1], longest_interval=2 * YEAR)
    return Project(time_unit="h", components=tuple(components), actions=tuple(actions), studies=(study,), **more)


def every_evaluation(project):
    model = compile_study(project)
    tasks = model.programme.tasks
    for choice in itertools.product([None, *model.study.interval], repeat=len(tasks)):
        try:
            yield model.evaluate(plan_of({task: every for task, every in zip(tasks, choice, strict=True) if every}))
        except InputError:
            continue


def with_settings(project, **settings):
    return project.with_study(replace(project.study(), **settings))


def plant(components, actions, protections=(), **settings):
    study = Study("Plan", "intervals", **settings)
    return Project(
        time_unit="h", components=tuple(components), actions=tuple(actions), studies=(study,), protections=protections
    )
