"""The genetic algorithm of Maatouk, Chebbo, Châtelet and Jarkass, with first dates from Birnbaum importance."""

from selmaint_engine.model import Plan
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.free_dates.periodic import scheduling_of
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.papers.genetic_kernel import evolve, new_breed
from selmaint_engine.solvers.papers.watch import watch
from selmaint_engine.studies.kinds.periodic import Periodic


def run(search: Search) -> None:
    model = search.model
    assert isinstance(model, Periodic)
    scheduling = scheduling_of(search)
    given = search.parameters
    size = int(given["population"])
    template = scheduling.schedules(Plan())
    template.first = model.first_dates
    breed = new_breed(scheduling.plant, template, model.published, size, generator(search.seed))

    def step(count: int) -> bool:
        evolve(scheduling.plant, breed, given["mutation"], count)
        return False

    watch(search, size * (given["generations"] + 1), step, breed.score, lambda: scheduling.plan(breed.best))


warm_up = run
