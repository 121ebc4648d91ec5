"""GENITOR, as Levitin and Lisnianski used it."""

import math

from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.papers.genitor_kernel import breed, new_population
from selmaint_engine.solvers.papers.watch import watch
from selmaint_engine.solvers.staged.arrays import stages_of
from selmaint_engine.solvers.staged.scoring_kernel import Stages

# A length is tried on this many random strings.
_TRIAL_MEMBERS = 20
_LONGEST_STRING = 20_000


def _string_length(search: Search, stages: Stages) -> int:
    """Strings grow until some random ones reach the horizon, or more length gets them no further."""
    length = int(search.parameters["length"])
    shortfall = math.inf
    while 2 * length <= _LONGEST_STRING and search.running():
        trial = new_population(stages, _TRIAL_MEMBERS, length, generator(search.seed, 1))
        breed(stages, trial, 1, 1)
        if not 0 < trial.score.best_violation < shortfall:
            break
        shortfall = trial.score.best_violation
        length *= 2
    return length


def run(search: Search) -> None:
    stages = stages_of(search.description)
    given = search.parameters
    if stages.counts.max() == 1:
        return
    cycle = int(given["offspring"])
    length = _string_length(search, stages)
    population = new_population(stages, int(given["population"]), length, generator(search.seed))

    def step(count: int) -> bool:
        breed(stages, population, cycle, count)
        return False

    watch(search, cycle * given["cycles"], step, population.score, lambda: search.description.plan(population.best))


warm_up = run
