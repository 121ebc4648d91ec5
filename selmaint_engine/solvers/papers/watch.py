"""Runs a paper's method in slices, and offers each new best plan to the search."""

from collections.abc import Callable

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.cooling_kernel import BEST_COST, BEST_VIOLATION
from selmaint_engine.solvers.core.search import Search


def watch(
    search: Search, total: float, step: Callable[[int], bool], score: Floats, best_plan: Callable[[], Plan]
) -> None:
    """`step(count)` makes that many of `total` steps, and returns True once the method's own rule ends the run."""
    offered = score[[BEST_VIOLATION, BEST_COST]].tolist()

    def step_and_offer(count: int) -> bool:
        ended = step(count)
        if (figures := score[[BEST_VIOLATION, BEST_COST]].tolist()) != offered:
            offered[:] = figures
            search.offer(best_plan())
        return ended

    search.in_slices(int(total), step_and_offer)
