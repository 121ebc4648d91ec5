"""GENITOR, as Levitin and Lisnianski used it."""

from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.papers.genitor_kernel import breed, new_population
from selmaint_engine.solvers.papers.watch import watch
from selmaint_engine.solvers.staged.arrays import stage

_TRIAL_MEMBERS = 20
_LONGEST = 20_000


def run(search: Search) -> None:
    staging, given = stage(search), search.parameters
    stages, length, cycle = staging.stages, int(given["length"]), int(given["offspring"])
    if stages.counts.max() == 1:
        return
    # Strings grow until some random ones reach the horizon, or more length gets them no further.
    shortfall = 2.0
    while 2 * length <= _LONGEST and search.running():
        trial = new_population(stages, _TRIAL_MEMBERS, length, generator(search.seed, 1))
        breed(stages, trial, 1, 1)
        if not 0 < trial.score.best_violation < shortfall:
            break
        shortfall, length = trial.score.best_violation, 2 * length
    population = new_population(stages, int(given["population"]), length, generator(search.seed))

    def step(count: int) -> bool:
        breed(stages, population, cycle, count)
        return False

    watch(search, cycle * given["cycles"], step, population.score, lambda: staging.plan(population.best))


warm_up = run
