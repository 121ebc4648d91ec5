"""The extended great deluge of Khatab, Ait-Kadi and Artiba."""

from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.papers.great_deluge_kernel import flood, new_deluge
from selmaint_engine.solvers.papers.watch import watch
from selmaint_engine.solvers.staged.arrays import stage


def run(search: Search) -> None:
    staging, given = stage(search), search.parameters
    deluge = new_deluge(staging.stages, int(given["length"]), generator(search.seed))
    if len(deluge.order):
        watch(
            search,
            given["evaluations"],
            lambda count: flood(staging.stages, deluge, given["step"], count),
            deluge.score,
            lambda: staging.plan(deluge.best),
        )


warm_up = run
