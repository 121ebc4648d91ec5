"""The ant colony (ACS1) of Samrout et al., and its hybrid with a genetic algorithm (HGACS)."""

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.free_dates.dated import scheduling_of
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.papers.ant_colony_kernel import Rules, forage, new_colony, tasks_in_round
from selmaint_engine.solvers.papers.watch import watch


def run(search: Search) -> None:
    scheduling = scheduling_of(search)
    plant = scheduling.plant
    given = search.parameters
    dates = np.random.default_rng(search.seed).uniform(0, plant.horizon, (len(plant.ages), int(given["dates"])))
    population = int(given.get("population", 0))
    colony = new_colony(plant, scheduling.schedules(Plan()), dates, population, generator(search.seed))
    rules = Rules(
        ants=int(given["ants"]),
        greed=given["greed"],
        evaporation=given["evaporation"],
        generations=int(given.get("generations", 0)),
        crossover=given.get("crossover", 0.0),
        mutation=given.get("mutation", 0.0),
    )
    tasks = tasks_in_round(plant, colony, rules)

    def step(count: int) -> bool:
        # Patience is judged only at the end of a round, so that the size of the slices cannot change the result.
        while count:
            part = min(count, tasks - int(colony.status.task))
            forage(plant, colony, rules, tasks, part)
            count -= part
            if colony.status.rounds - colony.status.improved_in > given["patience"]:
                return True
        return False

    watch(search, tasks * given["rounds"], step, colony.score, lambda: scheduling.plan(colony.best))


warm_up = run
