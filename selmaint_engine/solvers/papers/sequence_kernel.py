"""What the decoders of the great deluge and of GENITOR share. Both turn a sequence of actions into a plan."""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FlatStructure
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.jit.decorators import inlined
from selmaint_engine.solvers.jit.numerics_kernel import HazardTable, after_action, cumulative_hazard, hazard_between

# A gene is one action of one component.
GENE = np.dtype(
    [("component", "i8"), ("age_factor", "f8"), ("hazard_factor", "f8"), ("price", "f8"), ("duration", "f8")]
)

# Work can be done at a stage's `start`, for at most `break_length`. The check that follows, at `checked_at`, allows a
# loss of `limit`. `stop_price` is paid if there is any work, and all the stage's costs are multiplied by `discount`.
STAGE = np.dtype(
    [(name, "f8") for name in ("start", "end", "checked_at", "limit", "break_length", "stop_price", "discount")]
)

# A component's hazard is counted `since` a time, at which it had an `age`, a `multiplier` and H(age) = `reached`.
# `served_in` is the stage of its last action.
_WEAR = np.dtype([("since", "f8"), ("age", "f8"), ("multiplier", "f8"), ("reached", "f8"), ("served_in", "i8")])

# A plan is an array of genes by component and stage, with this in the cells that have none.
NO_GENE = -1


class Course(NamedTuple):
    """A campaign or a whole life, as arrays."""

    flat: FlatStructure
    table: HazardTable
    ages: Floats
    multipliers: Floats
    failure_prices: Floats
    genes: Records
    stages: Records


def new_wear(course: Course) -> Records:
    return records(len(course.ages), _WEAR)


def empty_plan(course: Course) -> Ints:
    return np.full((len(course.ages), len(course.stages)), NO_GENE, dtype=np.int64)


@inlined
def start_wear(course: Course, wear: Records) -> None:
    """Puts every component back to time 0."""
    for c in range(len(wear)):
        wear[c].since = 0.0
        wear[c].age = course.ages[c]
        wear[c].multiplier = course.multipliers[c]
        wear[c].reached = cumulative_hazard(course.table, c, course.ages[c])
        wear[c].served_in = -1


@inlined
def hazard_until(course: Course, wear: Records, c: int, time: float) -> float:
    own = wear[np.uint64(c)]
    return own.multiplier * hazard_between(
        own.reached, cumulative_hazard(course.table, c, own.age + (time - own.since))
    )


@inlined
def restart(course: Course, wear: Records, c: int, time: float, age_factor: float, hazard_factor: float) -> None:
    """Applies an action's factors at a time, and counts the component's hazard from then."""
    own = wear[c]
    age, multiplier = after_action(own.age + (time - own.since), own.multiplier, age_factor, hazard_factor)
    own.since = time
    own.age = age
    own.multiplier = multiplier
    own.reached = cumulative_hazard(course.table, c, age)


@inlined
def write_plan(course: Course, genes: Ints, stages: Ints, count: int, plan: Ints) -> None:
    """Writes the first `count` of some jobs, each a gene and its stage, into a plan."""
    for c in range(plan.shape[0]):
        for stage in range(plan.shape[1]):
            plan[c, stage] = NO_GENE
    for job in range(count):
        plan[course.genes[genes[job]].component, stages[job]] = genes[job]
