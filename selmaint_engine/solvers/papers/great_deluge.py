"""The extended great deluge of Khatab, Ait-Kadi and Artiba."""

from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.papers.great_deluge_kernel import flood, new_deluge
from selmaint_engine.solvers.papers.watch import watch
from selmaint_engine.solvers.staged.arrays import stages_of


def run(search: Search) -> None:
    stages = stages_of(search.description)
    given = search.parameters
    if stages.counts.max() == 1:
        return
    deluge = new_deluge(stages, int(given["length"]), generator(search.seed))

    def step(count: int) -> bool:
        return flood(stages, deluge, given["step"], count)

    watch(search, given["evaluations"], step, deluge.score, lambda: search.description.plan(deluge.best))


warm_up = run
