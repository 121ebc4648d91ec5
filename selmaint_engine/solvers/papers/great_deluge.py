"""The extended great deluge of Khatab, Ait-Kadi and Artiba."""

from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.papers.great_deluge_kernel import flood, new_deluge
from selmaint_engine.solvers.papers.sequences import course_of, plan_of
from selmaint_engine.solvers.papers.watch import watch


def run(search: Search) -> None:
    course = course_of(search.description)
    given = search.parameters
    if not len(course.genes):
        return
    deluge = new_deluge(course, int(given["length"]), generator(search.seed))

    def step(count: int) -> bool:
        return flood(course, deluge, given["step"], count)

    watch(search, given["evaluations"], step, deluge.score, lambda: plan_of(search.description, deluge.best))


warm_up = run
