"""A genetic algorithm over periods, in which parents and offspring compete for the places of the next generation."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, Score, is_record, score_sheet
from selmaint_engine.solvers.free_dates.scoring_kernel import (
    Plant,
    Scratch,
    copy_schedules,
    cost_of,
    new_scratch,
    score,
)
from selmaint_engine.solvers.jit.decorators import helper, kernel
from selmaint_engine.solvers.jit.numerics_kernel import (
    Generator,
    below,
    cumulative_hazard,
    failure_chance,
    system_loss,
    uniform,
)
from selmaint_engine.solvers.papers.fitness_kernel import rank, set_fitness, worst_fitness

# A first date that is drawn anew lies within this many periods.
_LATEST_FIRST_DATE = 1.5


class Breed(NamedTuple):
    """`members` holds two generations of schedules, and `ranking` lists them, parents first.

    Under the published convention the first dates never change. Under standard, they only start from the paper's.
    """

    published: bool
    members: Records
    fitness: Records
    ranking: Ints
    best: Records
    score: Score
    rng: Generator
    scratch: Scratch


def new_breed(plant: Plant, template: Records, published: bool, size: int, rng: Generator) -> Breed:
    return Breed(
        published=published,
        members=np.repeat(template[None], 2 * size, axis=0),
        fitness=worst_fitness(2 * size),
        ranking=np.arange(2 * size),
        best=template.copy(),
        score=score_sheet(),
        rng=rng,
        scratch=new_scratch(plant),
    )


@helper
def _draw(plant: Plant, breed: Breed, schedules: Records, c: int, first_too: bool) -> None:
    """A new gene: a period up to the horizon, short ones being likelier so that tight floors can be met."""
    gene = schedules[c]
    gene.period = plant.horizon * max(uniform(breed.rng) ** 2, 1 / plant.most_jobs[c])
    if first_too and not breed.published:
        gene.first = uniform(breed.rng) * min(plant.horizon, _LATEST_FIRST_DATE * gene.period)
    gene.count = 1 + math.floor((plant.horizon * (1 + 1e-9) - gene.first) / gene.period)


@helper
def _judge(plant: Plant, breed: Breed, member: int) -> None:
    schedules = breed.members[member]
    scratch = breed.scratch
    if breed.published:  # The one check comes a whole period after a renewal, which has reset the multiplier.
        cost = 0.0
        for c in range(len(schedules)):
            cost += cost_of(plant, schedules, c)
            scratch.failing[c, 0] = failure_chance(cumulative_hazard(plant.table, c, schedules[c].period))
        excess = max(system_loss(plant.flat, scratch.failing, scratch.values) / plant.limit - 1, 0.0)
    else:
        cost, excess = score(plant, schedules, scratch)
    set_fitness(breed.fitness, member, excess, cost)
    if is_record(breed.score, cost, excess):
        copy_schedules(schedules, breed.best)


@helper
def _sort(ranking: Ints, fitness: Records) -> None:
    """Insertion sort, best first."""
    for place in range(1, len(ranking)):
        member = ranking[place]
        while place and rank(fitness, member) < rank(fitness, ranking[place - 1]):
            ranking[place] = ranking[place - 1]
            place -= 1
        ranking[place] = member


@helper
def _select(ranking: Ints, fitness: Records) -> None:
    """Ranks the members. Of members that tie, all but one go last, which keeps the population varied."""
    _sort(ranking, fitness)
    for place in range(len(ranking) - 1, 0, -1):
        if rank(fitness, ranking[place]) == rank(fitness, ranking[place - 1]):
            fitness[ranking[place]].violation = math.inf
    _sort(ranking, fitness)


@kernel
def evolve(plant: Plant, breed: Breed, mutation: float, steps: int) -> None:
    """Makes some offspring. The first generation is random, and each full one is ranked with its parents."""
    size = len(breed.ranking) // 2
    rng = breed.rng
    for _ in range(steps):
        born = breed.score.moves
        member = breed.ranking[born if born < size else size + born % size]
        child = breed.members[member]
        if born < size:
            for c in plant.free:
                _draw(plant, breed, child, c, born % 2 == 1)
        else:
            mother = breed.ranking[below(rng, size)]
            father = breed.ranking[below(rng, size)]
            cut = below(rng, len(child))
            other_cut = below(rng, len(child))
            for c in range(len(child)):
                child[c] = breed.members[father if min(cut, other_cut) <= c <= max(cut, other_cut) else mother, c]
                if plant.most_jobs[c] and uniform(rng) < mutation:
                    _draw(plant, breed, child, c, uniform(rng) < 0.5)
        _judge(plant, breed, member)
        breed.score.moves += 1
        if born >= size and (born + 1) % size == 0:
            _select(breed.ranking, breed.fitness)
