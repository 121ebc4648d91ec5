"""The ant colony (ACS1) of Samrout et al., and its hybrid with a genetic algorithm (HGACS)."""

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.free_dates.dated import scheduling_of
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.papers.ant_colony_kernel import (
    IMPROVED,
    ROUND,
    TASK,
    Rules,
    forage,
    new_colony,
    tasks_in_round,
)
from selmaint_engine.solvers.papers.watch import watch


def run(search: Search) -> None:
    scheduling, given = scheduling_of(search), search.parameters
    events = scheduling.events
    dates = np.random.default_rng(search.seed).uniform(0, events.horizon, (len(events.ages), int(given["dates"])))
    population = int(given.get("population", 0))
    colony = new_colony(events, scheduling.schedules(Plan()), dates, population, generator(search.seed))
    rules = Rules(
        int(given["ants"]),
        given["greed"],
        given["evaporation"],
        int(given.get("generations", 0)),
        given.get("crossover", 0.0),
        given.get("mutation", 0.0),
    )
    tasks = tasks_in_round(events, colony, rules)

    def step(count: int) -> bool:
        # Patience is judged only at the end of a round, so that the size of the slices cannot change the result.
        while count:
            part = min(count, tasks - int(colony.status[TASK]))
            forage(events, colony, rules, tasks, part)
            count -= part
            if colony.status[ROUND] - colony.status[IMPROVED] > given["patience"]:
                return True
        return False

    watch(search, tasks * given["rounds"], step, colony.score, lambda: scheduling.plan(colony.best))


warm_up = run
