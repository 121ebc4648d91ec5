"""Studies in stages, where each component may get an action at the start of each: campaigns and whole lives."""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.reliability.structure import FlatStructure
from selmaint_engine.solvers.core.cooling_kernel import Records
from selmaint_engine.solvers.jit.decorators import helper
from selmaint_engine.solvers.jit.numerics_kernel import HazardTable, Neighbours
from selmaint_engine.studies.description.resources import Resources

# An action as one unit gets it. `crew` is 0 for none.
OPTION = np.dtype(
    [
        ("age_factor", "f8"),
        ("hazard_factor", "f8"),
        ("price", "f8"),
        ("duration", "f8"),
        ("people", "i8"),
        ("crew", "i8"),
    ],
    align=True,
)

# A limit, and how much of it a plan uses. Its penalty is about weight × (scale × (usage − capacity) + misfit).
# `misfit` is the share of a crew's time for which its jobs overrun the break when they are given starts.
# The weight is never tuned below `least_weight`.
GAUGE = np.dtype(
    [
        ("usage", "f8"),
        ("capacity", "f8"),
        ("scale", "f8"),
        ("weight", "f8"),
        ("misfit", "f8"),
        ("least_weight", "f8"),
    ],
    align=True,
)

# One crew in one break. Its jobs are sure to fit while they take at most `easy_load` of people × time.
# A shift `is_large` if it has room for so many jobs that scheduling them after every move would take too long.
SHIFT = np.dtype([("people", "i8"), ("easy_load", "f8"), ("is_large", "?")], align=True)


class Limits(NamedTuple):
    """Every limit but reliability. `gauges`, `shifts` and the resources' rows have an entry for each.

    `of_age` has the number of each unit's gauge, whose usage is the number of stages that end past its age limit.
    Crew k's jobs can only be on the units `members[first_member[k]:first_member[k + 1]]`.
    """

    resources: Resources
    gauges: Records
    of_age: Ints
    of_budget: int
    shifts: Records
    members: Ints
    first_member: Ints
    locked_starts: Floats


class Stages(NamedTuple):
    """Component c has `counts[c]` options, the first being to do nothing. `fixed` holds an option or FREE.

    A stage's check needs a loss, −ln(reliability), of at most `loss_limits`, and its work must end within `breaks`.
    A component's hazard at a check runs from its last action, or from the stage's start if `restarts`, to the stage's
    end, or to its start if `checks_at_start`. `stop_prices` and `loss_prices` are discounted already.
    `wears_out` marks the components whose hazard rate never falls with age.
    """

    flat: FlatStructure
    near: Neighbours
    table: HazardTable
    ages: Floats
    multipliers: Floats
    age_limits: Floats
    wears_out: Bools
    failure_prices: Floats
    counts: Ints
    options: Records
    fixed: Ints
    lengths: Floats
    loss_limits: Floats
    breaks: Floats
    discounts: Floats
    stop_prices: Floats
    loss_prices: Floats
    limits: Limits
    restarts: bool
    checks_at_start: bool


def all_genes(stages: Stages) -> Ints:
    """Every action of every component, as component × width + option, where width is that of `options`."""
    options = np.arange(stages.options.shape[1])
    return np.flatnonzero((options > 0) & (options < stages.counts[:, None]))


@helper
def copy_plan(source: Ints, target: Ints) -> None:
    for c in range(source.shape[0]):
        for t in range(source.shape[1]):
            target[c, t] = source[c, t]
