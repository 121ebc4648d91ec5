import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from selmaint_engine.model import END, START, Component, Diagram, InputError, Link, Project, Voter
from selmaint_engine.reliability.compiler import compile_structure
from selmaint_engine.reliability.laws import Lifetimes
from selmaint_engine.reliability.ugf import output_distribution
from tests.engine.plants import cumulative_hazard, output_chances, random_component, random_diagram, system_reliability


def unit(name, **fields):
    return Component(name, shape=2, scale=10, **fields)


def drawn(links, voters=(), **capacities):
    pairs = [link.split(">") for link in links.split()]
    blocks = tuple(dict.fromkeys(n for pair in pairs for n in pair if n not in (START, END, *(v.name for v in voters))))
    components = tuple(unit(name, capacity=capacities.get(name)) for name in blocks if "#" not in name)
    return Project(components=components, diagram=Diagram(blocks, tuple(voters), tuple(Link(*p) for p in pairs)))


def reliability(project, chances, demand=None):
    return compile_structure(project, demand).reliability(-np.log(np.array(chances))[:, None])[0][0]


def random_case(seed):
    rng = random.Random(seed)
    components = tuple(random_component(rng, f"C{n}") for n in range(rng.randint(1, 6)))
    project = Project(components=components, diagram=random_diagram(rng, [c.name for c in components], 3, 3))
    return project, [rng.uniform(0.2, 0.99) for _ in components]


@pytest.mark.parametrize("seed", range(50))
def test_any_diagram_matches_enumeration(seed):
    project, chances = random_case(seed)
    levels = output_chances(project, chances)
    live = {float(level): p for level, p in levels.items() if level is not None}
    assert reliability(project, chances) == pytest.approx(sum(live.values()), abs=1e-13)
    ugf = output_distribution(project, -np.log(np.array(chances))[:, None])
    assert ugf.probabilities.sum() == pytest.approx(1)
    for demand in (0.1, 0.4, 0.8, 1.1, 1.7):
        expected = sum(p for level, p in live.items() if level >= demand)
        assert reliability(project, chances, demand) == pytest.approx(expected, abs=1e-13)
        assert ugf.meeting(demand)[0] == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("seed", range(15))
def test_birnbaum_importance_is_the_difference_a_component_makes(seed):
    project, chances = random_case(seed)
    demand = (None, 0.3)[seed % 2]
    importance = compile_structure(project, demand).birnbaum(-np.log(np.array(chances))[:, None])[:, 0]
    for c in range(len(chances)):
        up, down = (system_reliability(project, [*chances[:c], p, *chances[c + 1 :]], demand) for p in (1, 0))
        assert importance[c] == pytest.approx(up - down, abs=1e-12)


@pytest.mark.parametrize("seed", range(15))
def test_any_diagram_matches_relibmss(seed):
    relibmss = pytest.importorskip("relibmss")
    project, chances = random_case(seed)
    diagram, context = project.structure, relibmss.BSS()
    works = {c.name: context.defvar(c.name) for c in project.components}
    needed, live = {voter.name: voter.needed for voter in diagram.voters}, {START: context.const(True)}
    for node in diagram.order[1:]:
        fed = context.kofn(needed.get(node, 1), [live[source] for source in diagram.inputs[node]])
        live[node] = fed & works[node.split("#")[0]] if node in diagram.blocks else fed
    expected = context.getbdd(live[END]).prob(dict(zip(works, chances, strict=True)), [True])
    assert reliability(project, chances) == pytest.approx(expected, abs=1e-13)


def test_a_repeated_block_is_not_independent():
    project = drawn("START>A A>B B>END START>A#2 A#2>C C>END")
    assert reliability(project, [0.5, 0.9, 0.8]) == pytest.approx(0.5 * (1 - 0.1 * 0.2))


def test_capacities_are_compared_with_a_tolerance():
    project = drawn("START>A START>B A>END B>END", A=0.7, B=0.1)
    assert reliability(project, [0.9, 0.8], 0.8) == pytest.approx(0.72)
    assert reliability(project, [0.9, 0.8], 0.8001) == 0


def test_thirty_out_of_forty_is_binomial():
    project = Project(components=tuple(unit(f"C{n}", subsystem="S", needed=30) for n in range(40)))
    assert reliability(project, [0.8] * 40) == pytest.approx(stats.binom.sf(29, 40, 0.8))


def test_a_long_chain_meets_no_recursion_limit():
    project = Project(components=tuple(unit(f"C{n}") for n in range(5000)))
    assert reliability(project, [0.9999] * 5000) == pytest.approx(0.9999**5000)


def test_two_long_trains_in_parallel_compile():
    names = [[f"{side}{n}" for n in range(1500)] for side in "AB"]
    links = " ".join(f"{a}>{b}" for train in names for a, b in zip([START, *train], [*train, END], strict=True))
    assert reliability(drawn(links), [0.9999] * 3000) == pytest.approx(1 - (1 - 0.9999**1500) ** 2)


def test_a_voter_needs_live_inputs_as_well_as_flow():
    project = drawn("START>A START>B A>V B>V V>END", [Voter("V", 2)], A=5, B=5)
    assert reliability(project, [0.9, 0.8], 1) == pytest.approx(0.72)


def test_a_tangled_part_is_refused_by_name():
    rng = random.Random(1)
    knot = tuple(unit(f"Knot {n}", subsystem="K", capacity=rng.random()) for n in range(60))
    with pytest.raises(InputError, match=r"Knot 0.*too tangled"):
        compile_structure(Project(components=(unit("Fine", capacity=99), *knot)), 15)


@pytest.mark.parametrize("seed", range(20))
def test_laws_match_scipy(seed):
    component = random_component(random.Random(seed), "C")
    laws, ages = Lifetimes([component]), np.array([0.01, 3, 40, 200])
    assert laws.cumulative(0, ages) == pytest.approx(cumulative_hazard(component, ages), rel=1e-10)
    slope = (cumulative_hazard(component, ages * 1.00001) - cumulative_hazard(component, ages * 0.99999)) / ages / 2e-5
    assert laws.rate(0, ages) == pytest.approx(slope, rel=1e-5)


def test_a_gamma_law_holds_where_its_survival_function_underflows():
    laws = Lifetimes([Component("C", distribution="gamma", shape=2, scale=1)])
    assert laws.increment(0, 5000, 1) == pytest.approx(1 - np.log(5002 / 5001), rel=1e-10)


def test_mean_residual_life():
    exponential = Component("C", distribution="exponential", rate=0.1, age=70)
    weibull = replace(unit("C"), shape=0.5)
    assert Lifetimes([exponential]).mean_residual_life(0) == pytest.approx(10)
    assert Lifetimes([weibull]).mean_residual_life(0) == pytest.approx(20)
