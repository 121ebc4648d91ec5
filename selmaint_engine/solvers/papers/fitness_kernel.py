"""How the papers' populations rank their members: by feasibility, and then by cost."""

import numpy as np

from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.jit.decorators import inlined

# `violation` is 0 for a feasible plan.
_FITNESS = np.dtype([("violation", "f8"), ("cost", "f8")])


def worst_fitness(members: int) -> Records:
    fitness = records(members, _FITNESS)
    fitness.violation = np.inf
    fitness.cost = np.inf
    return fitness


@inlined
def rank(fitness: Records, member: int) -> tuple[float, float]:
    """The lower, the better."""
    return fitness[member].violation, fitness[member].cost


@inlined
def set_fitness(fitness: Records, member: int, violation: float, cost: float) -> None:
    fitness[member].violation = violation
    fitness[member].cost = cost


@inlined
def worst_member(fitness: Records, members: int) -> int:
    worst = 0
    for member in range(members):
        if rank(fitness, member) > rank(fitness, worst):
            worst = member
    return worst
