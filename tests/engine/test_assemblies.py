"""Assemblies and standby groups in the model: the diagram, jobs on a whole assembly, and bad input."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import selmaint_engine as sm
from selmaint_engine.model import END, START, Action, Component, Diagram, Link, Mission, Plan, PlanRow, Project, Study
from selmaint_engine.reliability.compiler import compile_structure
from tests.engine.plants import random_diagram


def part(name, **fields):
    return Component(name, **{"shape": 2.0, "scale": 100.0, "age": 50.0, "repair_time": 1.0} | fields)


def drawn(*paths, voters=()):
    links = tuple(dict.fromkeys(Link(*pair) for path in paths for pair in itertools.pairwise(path.split())))
    nodes = dict.fromkeys(node for link in links for node in (link.source, link.target))
    others = {START, END, *(voter.name for voter in voters)}
    return Diagram(tuple(node for node in nodes if node not in others), tuple(voters), links)


TRAINS = Project(
    components=(
        part("A seal", part_of="A", subsystem="Pumps"),
        part("B seal", part_of="B"),
        part("A motor", part_of="A"),
        part("B motor", part_of="B", subsystem="Pumps"),
    ),
    actions=(Action("A", "Exchange", age_factor=0, cost=7), Action("*", "Renew", age_factor=0, cost=5)),
    studies=(Study("S", "missions", required_reliability=0.5, missions=(Mission(10.0),)),),
)


def errors(project):
    return [str(problem) for problem in sm.check(project) if problem.is_error]


def test_an_assembly_is_one_block_whose_settings_may_stand_on_any_part():
    assert TRAINS.structure.blocks == ("A", "B")
    assert TRAINS.structure.inputs[END] == ["A", "B"]
    assert TRAINS.assemblies["A"].rows == (0, 2)
    assert sm.check(TRAINS) == []


@pytest.mark.parametrize("seed", range(12))
def test_an_assembly_fails_as_one_component_with_the_sum_of_its_hazards(seed):
    rng = random.Random(seed)
    names = list("ABCDE")
    diagram = random_diagram(rng, names)
    wholes = tuple(part(name, capacity=rng.choice([0.4, 0.7, 1.0])) for name in names)
    seals = tuple(replace(whole, name=f"{whole.name} seal", part_of=whole.name) for whole in wholes)
    motors = tuple(part(f"{name} motor", part_of=name) for name in names)
    hazards = np.random.default_rng(seed).random((10, 3))
    demand = rng.choice([None, 0.7])
    in_parts = compile_structure(Project(components=seals + motors, diagram=diagram), demand)
    as_wholes = compile_structure(Project(components=wholes, diagram=diagram), demand)
    assert in_parts.reliability(hazards)[0] == pytest.approx(as_wholes.reliability(hazards[:5] + hazards[5:])[0])


@pytest.mark.parametrize("kind", ["missions", "next-break"])
def test_a_job_on_an_assembly_is_paid_once_and_acts_on_every_part(kind):
    project = TRAINS.with_study(replace(TRAINS.studies[0], kind=kind))
    evaluation = sm.evaluate(project, "S", Plan("", (PlanRow(1, "A", "Exchange"),)))
    assert [(job.component, job.cost) for job in evaluation.work] == [("A", 7)]
    assert evaluation.unreliability == pytest.approx(-math.expm1(-2 * 0.01) * -math.expm1(-2 * 0.11))


def test_a_star_gives_no_action_to_an_assembly_and_a_part_gets_one_job_at_a_time():
    with pytest.raises(sm.InputError, match='A cannot get "Renew"'):
        sm.evaluate(TRAINS, "S", Plan("", (PlanRow(1, "A", "Renew"),)))
    with pytest.raises(sm.InputError, match="A motor can get only one action at one time, and the job on all of A"):
        sm.evaluate(TRAINS, "S", Plan("", (PlanRow(1, "A", "Exchange"), PlanRow(1, "A motor", "Renew"))))


def spares(*names, **fields):
    return tuple(part(name, subsystem="Pumps", standby="in order", **fields) for name in names)


def test_the_order_of_a_standby_group_is_part_of_the_fingerprint():
    project = replace(TRAINS, components=spares("A", "B"), actions=())
    turned = replace(project, components=project.components[::-1])
    assert project.fingerprint(project.studies[0]) != turned.fingerprint(project.studies[0])


def test_a_drawn_standby_group_needs_what_its_voter_does():
    diagram = drawn("START A V END", "START B V", "START C V", voters=[sm.Voter("V", 2)])
    project = Project(components=spares("A", "B", "C"), diagram=diagram)
    assert errors(project) == []
    assert [(group.name, group.needed) for group in project.standby_groups] == [("Pumps", 2)]


@pytest.mark.parametrize(
    ("components", "diagram", "words"),
    [
        ((part("a", part_of="K", subsystem="X"), part("b", part_of="K", subsystem="Y")), None, '"b", Subsystem: Ano'),
        ((part("a", part_of="K", capacity=1), part("b", part_of="K", capacity=2)), None, '"b", Capacity: Another'),
        ((part("K"), part("b", part_of="K")), None, '"b", Part of: "K" is a component'),
        ((part("a", part_of="K"),), drawn("START a END"), "a is a part of K"),
        ((part("a", running_share=1.4),), None, '"a", Running share: 1.4 is out of range'),
        (spares("A"), None, '"A", Standby: Standby needs a spare'),
        (spares(*"ABCDEFGHI"), None, "takes at most 8"),
        ((*spares("A"), part("B", subsystem="Pumps", standby="rotating")), None, "one kind of standby"),
        (spares("A", "B"), drawn("START A B END"), "they are not side by side"),
        (spares("A", "B"), drawn("START A END", "START B END", "START A#2 END"), "exactly one block"),
        (spares("A", "B", needed=2), drawn("START A END", "START B END"), "it needs 1 of them, and Needed says 2"),
        (
            (*spares("A", "B"), part("C")),
            drawn("START A V END", "START B V", "START C V", voters=[sm.Voter("V", 2)]),
            "V is not theirs alone",
        ),
    ],
)
def test_bad_input_gets_its_place_and_cause(components, diagram, words):
    [error] = errors(Project(components=components, diagram=diagram))
    assert words in error
