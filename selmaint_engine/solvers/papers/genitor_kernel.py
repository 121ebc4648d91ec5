"""GENITOR: a genetic algorithm in which each offspring competes with the worst member of the population.

A member is a string of genes. Levitin and Lisnianski's decoder does each in turn at the last moment.
"""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, Score, is_record, score_sheet
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below, failure_chance, node_values, system_loss
from selmaint_engine.solvers.papers.fitness_kernel import rank, set_fitness, worst_fitness, worst_member
from selmaint_engine.solvers.papers.sequence_kernel import (
    Course,
    empty_plan,
    hazard_until,
    new_wear,
    restart,
    start_wear,
    write_plan,
)

# The search for the first stage that falls short begins with strides of one part in this many of the life.
_STRIDES = 12


class Population(NamedTuple):
    """The first `alive[0]` strings are members, and the last row is the offspring.

    A member's violation is the share of the stages that it fails to reach. `job_genes` and `job_stages` list the jobs
    of the plan last decoded.
    """

    strings: Ints
    fitness: Records
    alive: Ints
    job_genes: Ints
    job_stages: Ints
    best: Ints
    score: Score
    rng: Generator
    wear: Records
    failing: Floats
    values: Floats


def new_population(course: Course, members: int, length: int, rng: Generator) -> Population:
    return Population(
        strings=np.zeros((members + 1, length), dtype=np.int64),
        fitness=worst_fitness(members + 1),
        alive=np.zeros(1, dtype=np.int64),
        job_genes=np.zeros(length, dtype=np.int64),
        job_stages=np.zeros(length, dtype=np.int64),
        best=empty_plan(course),
        score=score_sheet(),
        rng=rng,
        wear=new_wear(course),
        failing=np.zeros((len(course.ages), 1)),
        values=node_values(course.flat, 1),
    )


@inlined
def _first_shortfall(course: Course, population: Population, start: int) -> int:
    """The first stage from `start` whose check fails, or the number of stages. Loss only grows between actions."""
    count = len(course.stages)
    good = start - 1
    bad = count
    good_loss = 0.0
    bad_loss = 0.0
    probe = start
    while bad - good > 1:
        stage = course.stages[probe]
        for c in range(len(course.ages)):
            population.failing[c, 0] = failure_chance(hazard_until(course, population.wear, c, stage.checked_at))
        loss = system_loss(course.flat, population.failing, population.values)
        if loss > stage.limit:
            bad = probe
            bad_loss = loss
        else:
            good = probe
            good_loss = loss
        if bad == count:
            probe = min(good + 1 + count // _STRIDES + (good - start), count - 1)
        elif bad - good > 1:  # Interpolation is kept off the ends, where it would creep.
            share = min(max((stage.limit - good_loss) / (bad_loss - good_loss), 0.1), 0.9)
            probe = min(good + 1 + int(share * (bad - good)), bad - 1)
    return bad


@helper
def _repairs(course: Course, wear: Records, c: int, until: int) -> float:
    """The cost of a component's repairs from its last action to the start of stage `until`."""
    first = max(wear[c].served_in, 0)
    is_discounted = course.stages[-1].discount != 1
    cost = 0.0
    paid_for = 0.0
    for number in range(first if is_discounted else max(first, until - 1), until):
        hazard = hazard_until(course, wear, c, course.stages[number].end)
        cost += course.stages[number].discount * (hazard - paid_for)
        paid_for = hazard
    return course.failure_prices[c] * cost


@helper
def _judge(course: Course, population: Population, member: int) -> None:
    """Decodes a string. A gene is passed over if its component has had an action in the same stage."""
    wear = population.wear
    count = len(course.stages)
    start_wear(course, wear)
    cost = 0.0
    jobs = whole(0)
    number = whole(0)
    has_changed = True
    # The turn after the last gene only finds out how far the plan reaches.
    for position in range(population.strings.shape[1] + 1):
        if has_changed:
            number = _first_shortfall(course, population, number)
        if number == count or position == population.strings.shape[1]:
            break
        gene = course.genes[population.strings[member, position]]
        stage = course.stages[number]
        has_changed = wear[gene.component].served_in != number
        if has_changed:
            opens_stop = jobs == 0 or population.job_stages[jobs - 1] != number
            cost += stage.discount * (gene.price + opens_stop * stage.stop_price)
            cost += _repairs(course, wear, gene.component, number)
            restart(course, wear, gene.component, stage.start, gene.age_factor, gene.hazard_factor)
            wear[gene.component].served_in = number
            population.job_genes[jobs] = population.strings[member, position]
            population.job_stages[jobs] = number
            jobs += 1
    for c in range(len(wear)):
        cost += _repairs(course, wear, c, count)
    shortfall = (count - number) / count
    set_fitness(population.fitness, member, shortfall, cost)
    if is_record(population.score, cost, shortfall):
        write_plan(course, population.job_genes, population.job_stages, jobs, population.best)


@helper
def _copy(population: Population, source: int, target: int) -> None:
    for position in range(population.strings.shape[1]):
        population.strings[target, position] = population.strings[source, position]
    population.fitness[target] = population.fitness[source]


@helper
def _select(population: Population) -> None:
    """The offspring takes the worst member's place if it is better. If it repeats a member, both go."""
    fitness = population.fitness
    child = len(population.strings) - 1
    worst = worst_member(fitness, population.alive[0])
    if rank(fitness, child) >= rank(fitness, worst):
        return
    repeats = False
    for member in range(population.alive[0]):
        if fitness[member].violation == fitness[child].violation:
            repeats = repeats or math.fabs(fitness[member].cost / fitness[child].cost - 1) < 1e-12
    if not repeats:
        _copy(population, child, worst)
    elif population.alive[0] > 2:
        population.alive[0] -= 1
        _copy(population, population.alive[0], worst)


@kernel
def breed(course: Course, population: Population, cycle: int, steps: int) -> None:
    """Makes some offspring. After each `cycle` of them, random strings refill the population."""
    strings = population.strings
    rng = population.rng
    child = len(strings) - 1
    length = strings.shape[1]
    for _ in range(steps):
        if population.score.moves % cycle == 0:
            for member in range(population.alive[0], child):
                for position in range(length):
                    strings[member, position] = below(rng, len(course.genes))
                _judge(course, population, member)
            population.alive[0] = child
        # The offspring is one parent with a fragment of another, and with two of its genes swapped.
        _copy(population, below(rng, population.alive[0]), child)
        other = below(rng, population.alive[0])
        first = below(rng, length)
        second = below(rng, length)
        for position in range(min(first, second), max(first, second) + 1):
            strings[child, position] = strings[other, position]
        first = below(rng, length)
        second = below(rng, length)
        strings[child, first], strings[child, second] = strings[child, second], strings[child, first]
        _judge(course, population, child)
        _select(population)
        population.score.moves += 1
