"""GENITOR: a genetic algorithm in which each offspring competes with the worst member of the population."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Score, is_record, score_sheet
from selmaint_engine.solvers.jit.decorators import helper, kernel
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below
from selmaint_engine.solvers.staged.last_moment_kernel import Decoder, decode, new_decoder, write_plan
from selmaint_engine.solvers.staged.scoring_kernel import Stages

_SHORTFALL, _COST = range(2)


class Population(NamedTuple):
    """The first `size[0]` strings are alive, and the last row is the offspring. `fitness` is (shortfall, cost)."""

    decoder: Decoder
    strings: Ints
    fitness: Floats
    size: Ints
    best: Ints
    score: Score
    rng: Generator


def new_population(stages: Stages, members: int, length: int, rng: Generator) -> Population:
    strings, size = np.zeros((members + 1, length), dtype=np.int64), np.zeros(1, dtype=np.int64)
    best = np.zeros_like(stages.fixed)
    return Population(new_decoder(stages, length), strings, np.zeros((members + 1, 2)), size, best, score_sheet(), rng)


@helper
def _copy(population: Population, source: int, target: int) -> None:
    for position in range(population.strings.shape[1]):
        population.strings[target, position] = population.strings[source, position]
    for figure in range(2):
        population.fitness[target, figure] = population.fitness[source, figure]


@helper
def _judge(stages: Stages, population: Population, member: int) -> None:
    string = population.strings[member]
    cost, shortfall, read = decode(stages, population.decoder, string, len(string))
    population.fitness[member, _SHORTFALL], population.fitness[member, _COST] = shortfall, cost
    if is_record(population.score, cost, shortfall):
        write_plan(stages, population.decoder, string, read, population.best)


@helper
def _select(population: Population) -> None:
    """The offspring takes the worst member's place if it is better. If it repeats a member, both go."""
    fitness, child = population.fitness, len(population.strings) - 1
    worst, repeats = 0, False
    for member in range(population.size[0]):
        if (fitness[member, _SHORTFALL], fitness[member, _COST]) > (fitness[worst, _SHORTFALL], fitness[worst, _COST]):
            worst = member
        if fitness[member, _SHORTFALL] == fitness[child, _SHORTFALL]:
            repeats = repeats or math.fabs(fitness[member, _COST] / fitness[child, _COST] - 1) < 1e-12
    if (fitness[child, _SHORTFALL], fitness[child, _COST]) < (fitness[worst, _SHORTFALL], fitness[worst, _COST]):
        if not repeats:
            _copy(population, child, worst)
        elif population.size[0] > 2:
            population.size[0] -= 1
            _copy(population, population.size[0], worst)


@kernel
def breed(stages: Stages, population: Population, cycle: int, steps: int) -> None:
    """Makes some offspring. After each `cycle` of them, random strings refill the population."""
    strings, rng, genes = population.strings, population.rng, population.decoder.genes
    child, length = len(strings) - 1, strings.shape[1]
    for _ in range(steps):
        if population.score.moves % cycle == 0:
            for member in range(population.size[0], child):
                for position in range(length):
                    strings[member, position] = genes[below(rng, len(genes))]
                _judge(stages, population, member)
            population.size[0] = child
        _copy(population, below(rng, population.size[0]), child)
        other, i, j = below(rng, population.size[0]), below(rng, length), below(rng, length)
        for position in range(min(i, j), max(i, j) + 1):
            strings[child, position] = strings[other, position]
        i, j = below(rng, length), below(rng, length)
        strings[child, i], strings[child, j] = strings[child, j], strings[child, i]
        _judge(stages, population, child)
        _select(population)
        population.score.moves += 1
