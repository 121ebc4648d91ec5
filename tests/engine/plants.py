"""Small random plants and studies, and plain references that share no code with the engine."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse, stats
from scipy.sparse.csgraph import maximum_flow

from selmaint_engine.model import (
    END,
    START,
    Action,
    Component,
    Diagram,
    Link,
    Mission,
    Plan,
    PlanRow,
    Project,
    Study,
    Voter,
)


def random_component(rng, name, **fields):
    law = rng.choice(["weibull", "weibull", "exponential", "gamma", "lognormal"])
    shapes = {"exponential": [None], "lognormal": [0.4, 1.0]}.get(law, [0.6, 1.0, 1.8, 3.0])
    return Component(
        name,
        distribution=law,
        shape=rng.choice(shapes),
        scale=rng.uniform(8, 30),
        base_hazard=rng.choice([0, 0, 0.002]),
        capacity=rng.choice([0.1, 0.3, 0.4, 0.7, 1.0]),
        age=rng.choice([0, 2, 9]),
        repair_cost=rng.choice([0, 3, 20]),
        **fields,
    )


def random_diagram(rng, names, repeats=2, voters=2):
    """Any acyclic diagram in which every node lies on a path from START to END."""
    nodes = [*names, *(f"{rng.choice(names)}#{n + 2}" for n in range(rng.randint(0, repeats)))]
    rng.shuffle(nodes)
    blocks = tuple(nodes)
    for n in range(rng.randint(0, voters)):
        nodes.insert(rng.randint(1, len(nodes)), f"V{n}")
    links, reach = set(), rng.choice([2, 3, 9])
    for at, node in enumerate(nodes):
        before = ([START] * (node in blocks) + nodes[:at])[-reach:]
        links |= {(source, node) for source in rng.sample(before, rng.randint(1, min(3, len(before))))}
    for at, node in enumerate(nodes):
        if all(source != node for source, _ in links):
            links.add((node, rng.choice([*nodes[at + 1 :], END])))
    inputs = {node: sum(target == node for _, target in links) for node in nodes if node not in blocks}
    return Diagram(
        blocks,
        tuple(Voter(name, rng.randint(1, count)) for name, count in inputs.items()),
        tuple(Link(*link) for link in sorted(links)),
    )


def random_plant(rng, size, actions=2, failed=0.0):
    components = tuple(
        random_component(
            rng, f"C{n}", subsystem=rng.choice("AB"), state="failed" if rng.random() < failed else "working"
        )
        for n in range(size)
    )
    rows = []
    for component in components:
        price = rng.randint(4, 12)
        rows.append(Action(component.name, "Replace", age_factor=0, cost=price, duration=rng.choice([1, 2, 3])))
        for n in range(actions - 1):
            factors = {"age_factor": rng.choice([0.3, 0.6, 1]), "hazard_factor": rng.choice([1, 1, 0.7, 1.3])}
            rows.append(
                Action(component.name, f"Job {n}", cost=rng.randint(0, price), duration=rng.choice([0.5, 1]), **factors)
            )
    diagram = random_diagram(rng, [c.name for c in components], 1, 1) if rng.random() < 0.5 else None
    return Project(components=components, actions=tuple(rows), diagram=diagram)


def random_study(rng, kind):
    study = Study(
        "S", kind, demand=rng.choice([None, None, 0.1, 0.3]), convention=rng.choice(["standard", "published"])
    )
    if kind in ("next-break", "missions"):
        count = 1 if kind == "next-break" else 3
        missions = tuple(Mission(rng.uniform(1, 4), rng.choice([None, None, 0, 2, 3.5])) for _ in range(count))
        return replace(study, missions=missions)
    if kind == "lifetime":
        return replace(study, horizon=8, interval=rng.choice([(4,), (3, 6), (5,)]))
    if kind == "periodic":
        return replace(study, horizon=10, interval=(1,), latest_start=4)
    return replace(study, horizon=6, corrective_effect=rng.random() < 0.3)


def all_plans(model, whens):
    """Every plan whose jobs lie at `whens`; one job a component in the kinds that allow no more."""
    slots = []
    for name, options in zip(model.names, model.options, strict=True):
        rows = [[PlanRow(when, name, action) for action in options] for when in whens]
        slots += [[None, *itertools.chain(*rows)]] if model.kind.one_row_each else [[None, *own] for own in rows]
    return [Plan("", tuple(row for row in rows if row)) for rows in itertools.product(*slots)]


def output(project, working):
    """The maximum flow, exactly, or None if END is not live."""
    diagram = project.structure
    needed = {voter.name: voter.needed for voter in diagram.voters}
    links = {(link.source, link.target) for link in diagram.links}
    live = {START}
    for _ in diagram.nodes:
        for node in diagram.nodes:
            inputs = sum(source in live for source, target in links if target == node)
            if inputs >= needed.get(node, 1) and (node not in diagram.blocks or working[node.split("#")[0]]):
                live.add(node)
    if END not in live:
        return None
    sizes = {component.name: round(10 * (component.capacity or 0)) for component in project.components}
    number = {node: 2 * n for n, node in enumerate(diagram.nodes)}
    graph = np.zeros((2 * len(number),) * 2, dtype=np.int32)
    for node in live:
        graph[number[node], number[node] + 1] = sizes.get(node.split("#")[0], 10**6)
    for source, target in links:
        graph[number[source] + 1, number[target]] = 10**6
    return Fraction(int(maximum_flow(sparse.csr_array(graph), number[START], number[END] + 1).flow_value), 10)


def output_chances(project, chances):
    """The chance of each output, by going through every state of the components."""
    result = {}
    for state in itertools.product([False, True], repeat=len(chances)):
        level = output(project, {c.name: up for c, up in zip(project.components, state, strict=True)})
        result[level] = result.get(level, 0) + math.prod(
            p if up else 1 - p for p, up in zip(chances, state, strict=True)
        )
    return result


def system_reliability(project, chances, demand=None):
    wanted = Fraction(str(demand or 0))
    return sum(p for level, p in output_chances(project, chances).items() if level is not None and level >= wanted)


def cumulative_hazard(component, age):
    law = {"weibull": stats.weibull_min, "gamma": stats.gamma, "lognormal": stats.lognorm}.get(component.distribution)
    frozen = law(component.shape, scale=component.scale) if law else stats.expon(scale=component.scale)
    return -frozen.logsf(age) + component.base_hazard * age
