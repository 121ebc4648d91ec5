"""The route through a formula, against enumeration, the sweep and closed forms."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from selmaint_engine.model import Component, InputError, Project
from selmaint_engine.reliability import compiler
from selmaint_engine.reliability.compiler import compile_structure
from selmaint_engine.reliability.frontier import advance, first_state, outcomes_of, sweeps
from selmaint_engine.reliability.nesting import Allowance, modules_by_formula
from selmaint_engine.reliability.structure import FAILS, WORKS, Structure
from tests.engine.fault_trees import random_tree, with_repeated_blocks, with_voters
from tests.engine.plants import random_diagram


def works_by_links(project, working):
    diagram = project.structure
    needed = {voter.name: voter.needed for voter in diagram.voters}
    live = {"START": True}
    for node in diagram.order[1:]:
        is_fed = sum(live[source] for source in diagram.inputs[node]) >= needed.get(node, 1)
        live[node] = is_fed and (node not in diagram.blocks or working[project.component_rows[node.split("#")[0]]])
    return live["END"]


def works_by_modules(modules, working):
    for module in modules:
        node = module.root
        while node > WORKS:
            at, low, high = module.nodes[node - 2]
            node = high if working[module.components[at]] else low
        if node == FAILS:
            return False
    return True


def assert_layout(modules):
    """What the solvers rely on: independent modules, each reduced, ordered, and with its root last."""
    rows = [row for module in modules for row in module.components]
    assert len(rows) == len(set(rows))
    for module in modules:
        positions = [at for at, _, _ in module.nodes]
        assert positions == sorted(positions, reverse=True)
        assert len(set(module.nodes)) == len(module.nodes) and module.root == len(module.nodes) + 1
        for at, low, high in module.nodes:
            assert low != high and all(child <= WORKS or positions[child - 2] > at for child in (low, high))


def small_project(seed):
    rng = random.Random(seed)
    if seed % 3 == 0:
        return rng.choice([with_voters, with_repeated_blocks])(random_tree(seed, 8, 0.5))
    names = [f"C{n}" for n in range(rng.randint(1, 8))]
    components = tuple(Component(name, shape=2.0, scale=10.0) for name in names)
    return Project(components=components, diagram=random_diagram(rng, names, 6, 4))


@pytest.mark.parametrize("seed", range(90))
def test_the_formula_agrees_with_the_links_in_every_state(seed):
    project = small_project(seed)
    diagram, rows = project.structure, project.component_rows
    whole = modules_by_formula(diagram, diagram.order[1:-1], rows, Allowance())
    parts = sweeps(diagram, rows, None)
    by_part = [module for part in parts for module in modules_by_formula(diagram, part.nodes, rows, Allowance())]
    assert_layout(whole)
    assert_layout(by_part)
    for working in itertools.product([False, True], repeat=len(rows)):
        assert (
            works_by_modules(whole, working) == works_by_modules(by_part, working) == works_by_links(project, working)
        )


@pytest.mark.parametrize("seed", range(30))
def test_the_sweeps_fast_step_equals_its_general_one(seed):
    project = small_project(seed)
    for part in sweeps(project.structure, project.component_rows, None):
        states = {first_state(None)}
        for step in part.steps:
            expected = {s: (advance(s, step, not step.decides, 0), advance(s, step, True, 0)) for s in states}
            assert {state: outcomes_of(step, None)(state) for state in states} == expected
            states = {state for pair in expected.values() for state in pair} - {None}


@pytest.mark.parametrize(("seed", "events"), [(2, 200), (3, 300), (5, 400)])
def test_a_large_fault_tree_compiles_however_it_is_drawn(seed, events):
    tree = random_tree(seed, events, 0.2)
    rng = np.random.default_rng(seed)
    hazards = rng.uniform(0.01, 0.4, (events, 3))
    reliabilities = []
    for project in (with_voters(tree), with_repeated_blocks(tree)):
        structure = compile_structure(project)
        assert_layout(structure.modules)
        assert sum(len(module.components) for module in structure.modules) == events
        reliabilities.append(structure.reliability(hazards)[0])
        for share in np.linspace(0.4, 1, 20):
            working = (rng.random(events) < share).tolist()
            assert works_by_modules(structure.modules, working) == works_by_links(project, working)
    assert reliabilities[0] == pytest.approx(reliabilities[1], rel=1e-11)


def test_a_thousand_pairs_on_two_shared_supplies_match_the_closed_form():
    gates = {}
    for n in range(1000):
        gates[f"left {n}"] = (2, ["Supply L", f"L{n}"])
        gates[f"right {n}"] = (2, ["Supply R", f"R{n}"])
        gates[f"pair {n}"] = (1, [f"left {n}", f"right {n}"])
    gates["top"] = (1000, [f"pair {n}" for n in range(1000)])
    p = 0.999
    expected = p**2 * (1 - (1 - p) ** 2) ** 1000 + 2 * p * (1 - p) * p**1000
    structure = compile_structure(with_voters(gates))
    assert structure.reliability(np.full((2002, 1), -np.log(p)))[0][0] == pytest.approx(expected, rel=1e-11)


def test_parts_of_one_shape_get_their_own_components(monkeypatch):
    monkeypatch.setattr(compiler, "_QUICK_STATES", -1e9)
    gates = {}
    for side in "AB":
        for name, (needed, inputs) in random_tree(4, 30, 0.5).items():
            gates[side + name] = (needed, [side + given for given in inputs])
    gates["top"] = (2, [side + name for side in "AB"])
    project = with_repeated_blocks(gates)
    diagram = project.structure
    whole = modules_by_formula(diagram, diagram.order[1:-1], project.component_rows, Allowance())
    hazards = np.random.default_rng(1).uniform(0.1, 1, (60, 2))
    expected = Structure(60, tuple(whole)).reliability(hazards)[0]
    assert compile_structure(project).reliability(hazards)[0] == pytest.approx(expected, rel=1e-12)


def test_a_demand_that_any_path_meets_changes_nothing():
    project = with_voters(random_tree(2, 200, 0.2))
    rated = replace(project, components=tuple(replace(unit, capacity=50.0) for unit in project.components))
    assert compile_structure(rated, 50.0).modules == compile_structure(project).modules


def test_a_diagram_that_no_order_tames_is_refused_by_name():
    rng = random.Random(1)
    names = [f"Unit {n}" for n in range(150)]
    gates = {f"G{n}": (1, rng.sample(names, 3)) for n in range(300)}
    with pytest.raises(InputError, match=r"Unit \d+.*too tangled"):
        compile_structure(with_voters({**gates, "top": (300, list(gates))}))
