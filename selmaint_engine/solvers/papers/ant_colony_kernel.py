"""An ant colony system over each component's candidate dates, with two ways of choosing the actions.

Option -1 is no action, which the standard convention allows.
"""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Score, is_record, score_sheet
from selmaint_engine.solvers.free_dates.scoring_kernel import (
    COUNT,
    Events,
    Scratch,
    copy_rows,
    new_scratch,
    score,
    set_job,
)
from selmaint_engine.solvers.jit.decorators import helper, kernel
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below, uniform

# `Colony.status`: the task within the round, the rounds done, and the round of the last better plan.
TASK, ROUND, IMPROVED = range(3)
# Rows of `tours`, `actions` and `figures`: the ant at work, the round's best, and the best of all.
_ANT, _LEADER, _BEST = range(3)
_FIRST_TRAIL = 0.05


class Rules(NamedTuple):
    """With no `generations`, each ant tries every action of each component in turn (ACS1). Otherwise HGACS."""

    ants: int
    greed: float
    evaporation: float
    generations: int
    crossover: float
    mutation: float


class Colony(NamedTuple):
    """`tours` index `dates`. `figures` and `fitness` are (excess, cost). `taken` is the round's taboo list."""

    dates: Floats
    trails: Floats
    taken: Ints
    tours: Ints
    actions: Ints
    figures: Floats
    genomes: Ints
    fitness: Floats
    status: Ints
    schedules: Floats
    best: Floats
    score: Score
    rng: Generator
    scratch: Scratch


def new_colony(events: Events, schedules: Floats, dates: Floats, population: int, rng: Generator) -> Colony:
    size = len(dates)
    return Colony(
        dates,
        np.full(dates.shape, _FIRST_TRAIL),
        np.full(dates.shape, -1, dtype=np.int64),
        np.zeros((3, size), dtype=np.int64),
        np.tile(events.counts - 1, (3, 1)),
        np.full((3, 2), np.inf),
        np.tile(events.counts - 1, (population + 1, 1)),
        np.zeros((population + 1, 2)),
        np.zeros(3, dtype=np.int64),
        schedules,
        schedules.copy(),
        score_sheet(),
        rng,
        new_scratch(events),
    )


def tasks_in_round(events: Events, colony: Colony, rules: Rules) -> int:
    """A task is a few evaluations at most, so that a slice can end between any two."""
    if rules.generations:
        return rules.ants + (len(colony.genomes) - 1) * (rules.generations + 1)
    return rules.ants * (1 + len(events.free))


@helper
def _judge(events: Events, colony: Colony, tour: Ints, actions: Ints) -> tuple[float, float]:
    """Scores dates with actions, and keeps them as the round's best, and the best of all, where they are."""
    for c in events.free:
        if actions[c] < 0:
            colony.schedules[c, COUNT] = 0
        else:
            set_job(events, colony.schedules, c, actions[c], colony.dates[c, tour[c]])
    cost, excess = score(events, colony.schedules, colony.scratch)
    for row in (_LEADER, _BEST):
        if (excess, cost) <= (colony.figures[row, 0], colony.figures[row, 1]):
            colony.figures[row, 0], colony.figures[row, 1] = excess, cost
            for c in range(len(tour)):
                colony.tours[row, c], colony.actions[row, c] = tour[c], actions[c]
    if is_record(colony.score, cost, excess):
        copy_rows(colony.schedules, colony.best)
        colony.status[IMPROVED] = colony.status[ROUND]
    return excess, cost


@helper
def _walk(events: Events, colony: Colony, rules: Rules) -> None:
    """One ant picks a date from each list. A date drawn by chance is taboo for the round's later draws."""
    trails, now = colony.trails, colony.status[ROUND]
    for c in events.free:
        choice, total = 0, 0.0
        if uniform(colony.rng) < rules.greed:
            for date in range(trails.shape[1]):
                choice = date if trails[c, date] > trails[c, choice] else choice
        else:
            for date in range(trails.shape[1]):
                if colony.taken[c, date] != now:
                    total += trails[c, date]
                    choice = date if uniform(colony.rng) * total < trails[c, date] else choice
            colony.taken[c, choice] = now
        trails[c, choice] += rules.evaporation * (_FIRST_TRAIL - trails[c, choice])
        colony.tours[_ANT, c], colony.actions[_ANT, c] = choice, colony.actions[_BEST, c]
    _judge(events, colony, colony.tours[_ANT], colony.actions[_ANT])


@helper
def _try_every_action(events: Events, colony: Colony, c: int) -> None:
    actions, best, chosen = colony.actions[_ANT], (math.inf, math.inf), 0
    for option in range(events.fewest - 1, events.counts[c]):
        actions[c] = option
        figures = _judge(events, colony, colony.tours[_ANT], actions)
        if figures < best:
            best, chosen = figures, option
    actions[c] = chosen


@helper
def _breed(events: Events, colony: Colony, rules: Rules, task: int) -> None:
    """One task of the genetic algorithm on the best ant's dates: rescoring a member, and later making an offspring."""
    genomes, fitness, rng, child = colony.genomes, colony.fitness, colony.rng, len(colony.genomes) - 1
    member = min(task, child)
    if task == 0:
        for c in range(genomes.shape[1]):
            colony.tours[_ANT, c], genomes[0, c] = colony.tours[_LEADER, c], colony.actions[_LEADER, c]
    elif member == child:
        mother, father = below(rng, child), below(rng, child)
        cut = below(rng, genomes.shape[1]) if uniform(rng) < rules.crossover else 0
        for c in events.free:
            gene, kinds = genomes[father if c < cut else mother, c], events.counts[c] + 1 - events.fewest
            if uniform(rng) < rules.mutation:
                gene = (gene + 1 - events.fewest + 1 + below(rng, kinds - 1)) % kinds - 1 + events.fewest
            genomes[child, c] = gene
    fitness[member, 0], fitness[member, 1] = _judge(events, colony, colony.tours[_ANT], genomes[member])
    if member == child:
        worst = 0
        for other in range(child):
            if (fitness[other, 0], fitness[other, 1]) > (fitness[worst, 0], fitness[worst, 1]):
                worst = other
        if (fitness[child, 0], fitness[child, 1]) <= (fitness[worst, 0], fitness[worst, 1]):
            fitness[worst, 0], fitness[worst, 1] = fitness[child, 0], fitness[child, 1]
            for c in range(genomes.shape[1]):
                genomes[worst, c] = genomes[child, c]


@kernel
def forage(events: Events, colony: Colony, rules: Rules, tasks: int, steps: int) -> None:
    """Does some tasks. After each round of `tasks`, the best plan's dates are marked."""
    status, each = colony.status, 1 + len(events.free)
    for _ in range(steps):
        task = status[TASK]
        if task < rules.ants if rules.generations else task % each == 0:
            _walk(events, colony, rules)
        elif rules.generations:
            _breed(events, colony, rules, task - rules.ants)
        else:
            _try_every_action(events, colony, events.free[(task % each - 1 + task // each) % len(events.free)])
        status[TASK] = (task + 1) % tasks
        if status[TASK] == 0:
            for c in events.free:
                date = colony.tours[_BEST, c]
                colony.trails[c, date] += rules.evaporation * (1 - colony.trails[c, date])
            colony.figures[_LEADER, 0] = math.inf
            status[ROUND] += 1
