"""A genetic algorithm over periods, in which parents and offspring compete for the places of the next generation."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Score, is_record, score_sheet
from selmaint_engine.solvers.free_dates.scoring_kernel import (
    COUNT,
    FIRST,
    PERIOD,
    Events,
    Scratch,
    copy_rows,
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


class Breed(NamedTuple):
    """`members` holds two generations of schedules; `ranking` lists them, parents first. `fitness` is (excess, cost).

    Under the published convention every first date stays as in `template`; under standard, it is only where they start.
    """

    template: Floats
    published: bool
    members: Floats
    fitness: Floats
    ranking: Ints
    best: Floats
    score: Score
    rng: Generator
    scratch: Scratch


def new_breed(events: Events, template: Floats, published: bool, size: int, rng: Generator) -> Breed:
    members, ranking = np.tile(template, (2 * size, 1, 1)), np.arange(2 * size)
    fitness = np.full((2 * size, 2), np.inf)
    return Breed(
        template, published, members, fitness, ranking, template.copy(), score_sheet(), rng, new_scratch(events)
    )


@helper
def _draw(events: Events, breed: Breed, schedules: Floats, c: int, first_too: bool) -> None:
    """A new gene: a period up to the horizon, short ones being likelier so that tight floors can be met."""
    period = events.horizon * max(uniform(breed.rng) ** 2, 1 / events.most[c])
    if first_too and not breed.published:
        schedules[c, FIRST] = uniform(breed.rng) * min(events.horizon, 1.5 * period)
    schedules[c, PERIOD] = period
    schedules[c, COUNT] = 1 + math.floor((events.horizon * (1 + 1e-9) - schedules[c, FIRST]) / period)


@helper
def _judge(events: Events, breed: Breed, member: int) -> None:
    schedules, scratch = breed.members[member], breed.scratch
    if breed.published:
        cost = 0.0
        for c in range(len(schedules)):
            cost += cost_of(events, schedules, c)
            scratch.failing[c, 0] = failure_chance(cumulative_hazard(events.table, c, schedules[c, PERIOD]))
        excess = max(system_loss(events.flat, scratch.failing, scratch.values) / events.limit - 1, 0.0)
    else:
        cost, excess = score(events, schedules, scratch)
    breed.fitness[member, 0], breed.fitness[member, 1] = excess, cost
    if is_record(breed.score, cost, excess):
        copy_rows(schedules, breed.best)


@helper
def _rank(breed: Breed) -> None:
    """Sorts the members, best first. Of members that tie, all but one go last, which keeps the population varied."""
    ranking, fitness = breed.ranking, breed.fitness
    for again in range(2):
        for place in range(1, len(ranking)):
            member = ranking[place]
            figures = (fitness[member, 0], fitness[member, 1])
            while place and figures < (fitness[ranking[place - 1], 0], fitness[ranking[place - 1], 1]):
                ranking[place] = ranking[place - 1]
                place -= 1
            ranking[place] = member
        for place in range(0 if again else len(ranking) - 1, 0, -1):
            member, ahead = ranking[place], ranking[place - 1]
            if fitness[member, 0] == fitness[ahead, 0] and fitness[member, 1] == fitness[ahead, 1]:
                fitness[member, 0] = math.inf


@kernel
def evolve(events: Events, breed: Breed, mutation: float, steps: int) -> None:
    """Makes some offspring. The first generation is random, and each full one is ranked with its parents."""
    size, rng, count = len(breed.ranking) // 2, breed.rng, len(events.ages)
    for _ in range(steps):
        born = breed.score.moves
        member = breed.ranking[born if born < size else size + born % size]
        child = breed.members[member]
        if born < size:
            for c in events.free:
                _draw(events, breed, child, c, born % 2 == 1)
        else:
            mother, father = breed.ranking[below(rng, size)], breed.ranking[below(rng, size)]
            i, j = below(rng, count), below(rng, count)
            for c in range(count):
                for field in range(child.shape[1]):
                    child[c, field] = breed.members[father if min(i, j) <= c <= max(i, j) else mother, c, field]
                if events.most[c] and uniform(rng) < mutation:
                    _draw(events, breed, child, c, uniform(rng) < 0.5)
        _judge(events, breed, member)
        breed.score.moves += 1
        if born >= size and (born + 1) % size == 0:
            _rank(breed)
