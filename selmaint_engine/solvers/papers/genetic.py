"""The genetic algorithm of Maatouk, Chebbo, Châtelet and Jarkass, with first dates from Birnbaum importance."""

from selmaint_engine.model import Plan
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.free_dates.periodic import scheduling_of
from selmaint_engine.solvers.free_dates.scoring_kernel import FIRST
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.papers.genetic_kernel import evolve, new_breed
from selmaint_engine.solvers.papers.watch import watch
from selmaint_engine.studies.kinds.periodic import Periodic


def run(search: Search) -> None:
    model, scheduling, given = search.model, scheduling_of(search), search.parameters
    assert isinstance(model, Periodic)
    template, size = scheduling.schedules(Plan()), int(given["population"])
    template[:, FIRST] = model.first_dates
    breed = new_breed(scheduling.events, template, model.published, size, generator(search.seed))

    def step(count: int) -> bool:
        evolve(scheduling.events, breed, given["mutation"], count)
        return False

    watch(search, size * (given["generations"] + 1), step, breed.score, lambda: scheduling.plan(breed.best))


warm_up = run
