"""GENITOR: a genetic algorithm in which each offspring competes with the worst member of the population.

A member is a string of genes. Levitin and Lisnianski's decoder does each in turn at the last moment.
"""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, Score, is_record, score_sheet
from selmaint_engine.solvers.jit.decorators import helper, kernel
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below
from selmaint_engine.solvers.papers.fitness_kernel import rank, set_fitness, worst_fitness, worst_member
from selmaint_engine.solvers.staged.last_moment_kernel import Decoder, decode, new_decoder, write_plan
from selmaint_engine.solvers.staged.scoring_kernel import Stages


class Population(NamedTuple):
    """The first `alive[0]` strings are members, and the last row is the offspring.

    A member's violation is the share of the stages that it fails to reach.
    """

    strings: Ints
    fitness: Records
    alive: Ints
    decoder: Decoder
    best: Ints
    score: Score
    rng: Generator


def new_population(stages: Stages, members: int, length: int, rng: Generator) -> Population:
    return Population(
        strings=np.zeros((members + 1, length), dtype=np.int64),
        fitness=worst_fitness(members + 1),
        alive=np.zeros(1, dtype=np.int64),
        decoder=new_decoder(stages, length),
        best=np.zeros_like(stages.fixed),
        score=score_sheet(),
        rng=rng,
    )


@helper
def _judge(stages: Stages, population: Population, member: int) -> None:
    string = population.strings[member]
    cost, shortfall, read = decode(stages, population.decoder, string, len(string))
    set_fitness(population.fitness, member, shortfall, cost)
    if is_record(population.score, cost, shortfall):
        write_plan(stages, population.decoder, string, read, population.best)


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
def breed(stages: Stages, population: Population, cycle: int, steps: int) -> None:
    """Makes some offspring. After each `cycle` of them, random strings refill the population."""
    strings = population.strings
    genes = population.decoder.genes
    rng = population.rng
    child = len(strings) - 1
    length = strings.shape[1]
    for _ in range(steps):
        if population.score.moves % cycle == 0:
            for member in range(population.alive[0], child):
                for position in range(length):
                    strings[member, position] = genes[below(rng, len(genes))]
                _judge(stages, population, member)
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
        _judge(stages, population, child)
        _select(population)
        population.score.moves += 1
