"""Studies to analyse: seeded random ones over every law and sort of diagram, and a small plain plant."""

import random
from dataclasses import replace
from datetime import datetime, timedelta

from selmaint_engine.model import (
    END,
    START,
    Action,
    Component,
    Crew,
    Diagram,
    Link,
    Mission,
    Part,
    Plan,
    PlanRow,
    Project,
    RandomDuration,
    Study,
    Voter,
)
from selmaint_engine.studies import KINDS, compile_study, new_study
from selmaint_engine.studies.rules import CostTerm, Limit

DURATIONS = (
    RandomDuration("normal", (2, 1, 0.5, 4)),
    RandomDuration("normal", (1, 2)),
    RandomDuration("normal", (1, 1, 2, 5)),
    RandomDuration("uniform", (1, 3)),
    RandomDuration("triangular", (0.5, 1, 4)),
    RandomDuration("gamma", (3, 0.7)),
    RandomDuration("lognormal", (0.5, 2)),
)


def random_diagram(rng, names):
    blocks = names + [f"{name}#2" for name in rng.sample(names, rng.choice([0, 0, 1, 2]))]
    nodes = blocks + [f"V{n}" for n in range(rng.choice([0, 1, 2]))]
    rng.shuffle(nodes)
    inputs = {}
    for place, node in enumerate(nodes):
        before = [START, *nodes[:place]][-4:]
        shared = place and rng.random() < 0.35
        inputs[node] = inputs[nodes[place - 1]] if shared else rng.sample(before, rng.randint(1, min(3, len(before))))
    feeding = {source for sources in inputs.values() for source in sources}
    inputs[END] = [node for node in nodes if node not in feeding or rng.random() < 0.15]
    voters = tuple(Voter(node, rng.randint(1, len(inputs[node]))) for node in nodes if node not in blocks)
    links = tuple(Link(source, node) for node, sources in inputs.items() for source in sources)
    return Diagram(tuple(blocks), voters, links)


def random_case(kind, seed, **settings):
    """A compiled study and a plan for it."""
    rng = random.Random(f"{kind} {seed}")
    traits = KINDS[kind]
    names = [f"C{n}" for n in range(rng.randint(2, 7))]
    components = tuple(
        Component(
            name,
            distribution=(law := rng.choice(["weibull", "weibull", "exponential", "gamma", "lognormal"])),
            shape=None if law == "exponential" else rng.choice([0.6, 1.0, 1.5, 3.0]),
            scale=rng.uniform(8, 30),
            base_hazard=rng.choice([0, 0, 0.01]),
            capacity=rng.choice([0.1, 0.3, 0.4, 0.7, 0.8, 1.0]),
            age=rng.choice([0, rng.uniform(0, 10)]),
            state="failed" if traits.next_break_inputs and rng.random() < 0.2 else "working",
            repair_cost=rng.choice([0, 3, 20]),
        )
        for name in names
    )
    takes = rng.choice([0.5, *DURATIONS]) if traits.next_break_inputs else 0.5
    actions = (
        Action("*", "Replace", age_factor=0, cost=10, duration=1),
        Action("*", "Overhaul", age_factor=0.4, hazard_factor=1.3, cost=4, duration=takes),
        Action("*", "Inspect", age_factor=1, cost=1, duration=0.25),
    )
    own = {
        "next-break": {
            "missions": (Mission(rng.choice([3.0, *DURATIONS]), rng.choice([None, 3.0, 5.0, *DURATIONS])),),
            "service_level": 0.5,
            "work_time_scale": rng.choice([None, 0.3]),
        },
        "missions": {"missions": tuple(Mission(rng.uniform(1, 4)) for _ in range(4))},
        "lifetime": {"horizon": 9.0, "interval": (1.5, 2.0)},
        "periodic": {"horizon": 9.0, "interval": (1.0,), "latest_start": 4.0},
        "dated": {"horizon": 9.0},
    }[kind]
    study = Study("S", kind, required_reliability=0.6, demand=rng.choice([None, None, 0.3, 0.8]), **own | settings)
    project = Project(components=components, actions=actions, diagram=random_diagram(rng, names), studies=(study,))
    model = compile_study(project)
    rows = []
    for name in names:
        dates = [rng.choice([0.0, 9.0, *(rng.uniform(0, 9) for _ in range(6))])] if model.dates is None else model.dates
        for when in dates:
            if rng.random() < (0.7 if len(dates) == 1 else 0.35):
                action = "Replace" if traits.uses_every else rng.choice(actions).name
                rows.append(PlanRow(float(when), name, action, rng.uniform(1.5, 5) if traits.uses_every else None))
    return model, Plan("Random", tuple(rows))


def priced_case(kind, seed, **settings):
    """A random case with every cost term and limit, in a plant whose unit is the month."""
    model, plan = random_case(kind, seed)
    rng = random.Random(f"priced {kind} {seed}")
    project, study = model.project, model.study
    bounded = not any(isinstance(mission.duration, RandomDuration) for mission in study.missions)
    components = tuple(
        replace(
            component,
            type=rng.choice(["", "Pump"]) if component.distribution == "weibull" else "",
            hazard_multiplier=rng.choice([1.0, 0.7, 1.6]),
            life_limit=rng.choice([None, None, rng.uniform(9, 16)]) if bounded else None,
        )
        for component in project.components
    )
    renew, overhaul, inspect = project.actions
    actions = (replace(renew, crew="Fitters", people=2, part="Kit"), replace(overhaul, crew="Fitters"), inspect)
    missions = [
        replace(mission, stop_cost=rng.choice([None, 0.0, 9.0]), budget=rng.choice([None, rng.uniform(20, 90)]))
        for mission in study.missions
    ]
    if kind == "missions":
        missions = [replace(mission, break_before=rng.choice([1.0, 2.0])) for mission in missions]
        if seed % 2:
            dates = [datetime(2030, 1, 1) + timedelta(days=200 * n) for n in range(len(missions))]
            missions = [replace(mission, date=date) for mission, date in zip(missions, dates, strict=True)]
            missions[1] = replace(missions[1], duration=None)
    prices = {"stop_cost": 6.0, "outage_cost": 80.0, "discount_rate": 0.4}
    study = replace(study, missions=tuple(missions), **prices | settings)
    project = replace(
        project,
        time_unit="months",
        components=components,
        actions=actions,
        crews=(Crew("Fitters", 3, 0.004),),
        parts=(Part("Kit", rng.choice([0, 1, 3]), rng.choice([None, 5.0])),),
        studies=(study,),
    )
    return compile_study(project), plan


def with_errors(project, scale_error=0.2, shape_error=0.1):
    """The project with errors on every law."""
    components = tuple(
        replace(
            component,
            scale_error=scale_error,
            shape_error=shape_error if component.shape else 0.0,
            error_correlation=0.3 if component.shape and shape_error else 0.0,
        )
        for component in project.components
    )
    return replace(project, components=components)


def unknown_rules():
    """A cost term and a limit that no solver and no analysis knows: 7 for each job, and two jobs at least."""
    common = {"kinds": tuple(KINDS), "in_use": lambda model: True}

    def permits(model, outcome):
        return [(job.when, 7.0) for job in outcome.jobs]

    def too_few(model, evaluation, jobs):
        if len(jobs) < 2:
            yield "The contract asks for two jobs."

    return [
        CostTerm(name="permits", title="Permits", payments=permits, **common),
        Limit(name="contract", title="Contract", faults=too_few, **common),
    ]


def small_plant(*kinds, name="Plant", groups=2):
    """Pairs in series, with a study of each kind that takes some work."""
    components = tuple(
        Component(
            f"{group}{unit}",
            subsystem=group,
            shape=2.0 + number / 5,
            scale=20.0 + 3 * number + 2 * unit,
            capacity=50.0 + 10 * unit,
            age=6.0 + unit,
            repair_cost=5.0,
        )
        for number, group in enumerate("ABCDEFGHIJKL"[:groups])
        for unit in (1, 2)
    )
    actions = (
        Action("*", "Replace", age_factor=0.0, cost=10.0, duration=2.0),
        Action("*", "Overhaul", age_factor=0.5, cost=4.0, duration=1.0),
    )
    plant = Project(name, "h", "€", components, actions)
    return replace(plant, studies=tuple(new_study(plant, kind, kind) for kind in kinds))
