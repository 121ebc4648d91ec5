"""Runs a paper's method in slices, and offers each new best plan to the search."""

from collections.abc import Callable

from selmaint_engine.model import Plan
from selmaint_engine.solvers.core.cooling_kernel import Score
from selmaint_engine.solvers.core.search import Search


def watch(
    search: Search, total: float, step: Callable[[int], bool], score: Score, best_plan: Callable[[], Plan]
) -> None:
    """`step(count)` makes that many of `total` steps, and returns True once the method's own rule ends the run."""
    offered = [score.best_violation, score.best_cost]

    def step_and_offer(count: int) -> bool:
        ended = step(count)
        if (figures := [score.best_violation, score.best_cost]) != offered:
            offered[:] = figures
            search.offer(best_plan())
        return ended

    search.in_slices(int(total), step_and_offer)
