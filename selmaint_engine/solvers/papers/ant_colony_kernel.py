"""An ant colony system over each component's candidate dates, with two ways of choosing the actions.

Option -1 is no action, which the standard convention allows.
"""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, Score, is_record, records, score_sheet
from selmaint_engine.solvers.free_dates.scoring_kernel import (
    Plant,
    Scratch,
    copy_schedules,
    new_scratch,
    score,
    set_job,
)
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below, uniform
from selmaint_engine.solvers.papers.fitness_kernel import rank, set_fitness, worst_fitness, worst_member

# These are the task within the round, the rounds done, and the round that last found a better plan.
_STATUS = np.dtype([("task", "i8"), ("rounds", "i8"), ("improved_in", "i8")])
# Every date starts with this much pheromone, and returns towards it whenever an ant takes it.
_FIRST_TRAIL = 0.05


class Rules(NamedTuple):
    """With no `generations`, each ant tries every action of each component in turn (ACS1). Otherwise HGACS."""

    ants: int
    greed: float
    evaporation: float
    generations: int
    crossover: float
    mutation: float


class Tour(NamedTuple):
    """Each component's date, by its place in the list, and its action. `fitness` has one record."""

    dates: Ints
    actions: Ints
    fitness: Records


class Colony(NamedTuple):
    """`ant` is the tour in hand, `leader` the round's best, and `champion` the best of all.

    `drawn_in` is the round in which each date was last drawn, and serves as the taboo list. `genomes` and `fitness`
    are the genetic algorithm's members, and its offspring last.
    """

    dates: Floats
    trails: Floats
    drawn_in: Ints
    ant: Tour
    leader: Tour
    champion: Tour
    genomes: Ints
    fitness: Records
    status: Records
    schedules: Records
    best: Records
    score: Score
    rng: Generator
    scratch: Scratch


def new_colony(plant: Plant, schedules: Records, dates: Floats, population: int, rng: Generator) -> Colony:
    dearest = plant.option_counts - 1

    def new_tour() -> Tour:
        return Tour(dates=np.zeros(len(dates), dtype=np.int64), actions=dearest.copy(), fitness=worst_fitness(1))

    return Colony(
        dates=dates,
        trails=np.full(dates.shape, _FIRST_TRAIL),
        drawn_in=np.full(dates.shape, -1, dtype=np.int64),
        ant=new_tour(),
        leader=new_tour(),
        champion=new_tour(),
        genomes=np.tile(dearest, (population + 1, 1)),
        fitness=worst_fitness(population + 1),
        status=records(1, _STATUS)[0],
        schedules=schedules,
        best=schedules.copy(),
        score=score_sheet(),
        rng=rng,
        scratch=new_scratch(plant),
    )


def tasks_in_round(plant: Plant, colony: Colony, rules: Rules) -> int:
    """A task is a few evaluations at most, so that a slice can end between any two."""
    if rules.generations:
        return rules.ants + (len(colony.genomes) - 1) * (rules.generations + 1)
    return rules.ants * (1 + len(plant.free))


@inlined
def _keep_unless_worse(kept: Tour, dates: Ints, actions: Ints, excess: float, cost: float) -> None:
    if (excess, cost) <= (kept.fitness[0].violation, kept.fitness[0].cost):
        kept.fitness[0].violation = excess
        kept.fitness[0].cost = cost
        for c in range(len(dates)):
            kept.dates[c] = dates[c]
            kept.actions[c] = actions[c]


@helper
def _judge(plant: Plant, colony: Colony, actions: Ints) -> tuple[float, float]:
    """Scores the ant's dates with some actions, and keeps them as the leader or the champion where they are."""
    dates = colony.ant.dates
    for c in plant.free:
        if actions[c] < 0:
            colony.schedules[c].count = 0
        else:
            set_job(plant, colony.schedules, c, actions[c], colony.dates[c, dates[c]])
    cost, excess = score(plant, colony.schedules, colony.scratch)
    _keep_unless_worse(colony.leader, dates, actions, excess, cost)
    _keep_unless_worse(colony.champion, dates, actions, excess, cost)
    if is_record(colony.score, cost, excess):
        copy_schedules(colony.schedules, colony.best)
        colony.status.improved_in = colony.status.rounds
    return excess, cost


@helper
def _walk(plant: Plant, colony: Colony, rules: Rules) -> None:
    """One ant picks a date from each list. A date drawn by chance is taboo for the round's later draws."""
    trails = colony.trails
    for c in plant.free:
        choice = 0
        if uniform(colony.rng) < rules.greed:
            for date in range(trails.shape[1]):
                if trails[c, date] > trails[c, choice]:
                    choice = date
        else:
            total = 0.0
            for date in range(trails.shape[1]):
                if colony.drawn_in[c, date] != colony.status.rounds:
                    total += trails[c, date]
                    if uniform(colony.rng) * total < trails[c, date]:
                        choice = date
            colony.drawn_in[c, choice] = colony.status.rounds
        trails[c, choice] += rules.evaporation * (_FIRST_TRAIL - trails[c, choice])
        colony.ant.dates[c] = choice
        colony.ant.actions[c] = colony.champion.actions[c]
    _judge(plant, colony, colony.ant.actions)


@helper
def _try_every_action(plant: Plant, colony: Colony, c: int) -> None:
    actions = colony.ant.actions
    best = (math.inf, math.inf)
    chosen = 0
    for option in range(plant.fewest_jobs - 1, plant.option_counts[c]):
        actions[c] = option
        figures = _judge(plant, colony, actions)
        if figures < best:
            best = figures
            chosen = option
    actions[c] = chosen


@inlined
def _other_action(plant: Plant, c: int, action: int, rng: Generator) -> int:
    lowest = plant.fewest_jobs - 1
    choices = plant.option_counts[c] - lowest
    return lowest + (action - lowest + 1 + below(rng, choices - 1)) % choices


@helper
def _breed(plant: Plant, colony: Colony, rules: Rules, task: int) -> None:
    """One task of the genetic algorithm on the best ant's dates: rescoring a member, and later making an offspring."""
    genomes = colony.genomes
    rng = colony.rng
    child = len(genomes) - 1
    member = min(task, child)
    if task == 0:
        for c in range(genomes.shape[1]):
            colony.ant.dates[c] = colony.leader.dates[c]
            genomes[0, c] = colony.leader.actions[c]
    elif member == child:
        mother = below(rng, child)
        father = below(rng, child)
        cut = below(rng, genomes.shape[1]) if uniform(rng) < rules.crossover else 0
        for c in plant.free:
            action = genomes[father if c < cut else mother, c]
            genomes[child, c] = _other_action(plant, c, action, rng) if uniform(rng) < rules.mutation else action
    excess, cost = _judge(plant, colony, genomes[member])
    set_fitness(colony.fitness, member, excess, cost)
    if member == child:
        worst = worst_member(colony.fitness, child)
        if rank(colony.fitness, child) <= rank(colony.fitness, worst):
            colony.fitness[worst] = colony.fitness[child]
            for c in range(genomes.shape[1]):
                genomes[worst, c] = genomes[child, c]


@kernel
def forage(plant: Plant, colony: Colony, rules: Rules, tasks: int, steps: int) -> None:
    """Does some tasks. After each round of `tasks`, the champion's dates are marked."""
    status = colony.status
    for _ in range(steps):
        ant, own_task = divmod(status.task, 1 + len(plant.free))
        if status.task < rules.ants if rules.generations else own_task == 0:
            _walk(plant, colony, rules)
        elif rules.generations:
            _breed(plant, colony, rules, status.task - rules.ants)
        else:  # Each ant begins with another component.
            _try_every_action(plant, colony, plant.free[(ant + own_task - 1) % len(plant.free)])
        status.task = (status.task + 1) % tasks
        if status.task == 0:
            for c in plant.free:
                date = colony.champion.dates[c]
                colony.trails[c, date] += rules.evaporation * (1 - colony.trails[c, date])
            colony.leader.fitness[0].violation = math.inf
            status.rounds += 1
