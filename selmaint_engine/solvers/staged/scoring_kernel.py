"""Studies in stages, where each component may get an action at the start of each: campaigns and whole lives."""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.reliability.structure import FlatStructure
from selmaint_engine.solvers.core.cooling_kernel import Records
from selmaint_engine.solvers.jit.decorators import helper, inlined
from selmaint_engine.solvers.jit.numerics_kernel import HazardTable, Neighbours

# This stands in `Stages.fixed` for a cell that the search may change.
FREE = -1

# This is the number of a resource that never runs out.
UNLIMITED = 0

# An action as one component gets it. `crew` and `part` are 0 for none.
OPTION = np.dtype(
    [
        ("age_factor", "f8"),
        ("hazard_factor", "f8"),
        ("price", "f8"),
        ("duration", "f8"),
        ("people", "i8"),
        ("crew", "i8"),
        ("part", "i8"),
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
SHIFT = np.dtype([("crew", "i8"), ("stage", "i8"), ("size", "i8"), ("easy_load", "f8"), ("is_large", "?")], align=True)


class Resources(NamedTuple):
    """Every limit but reliability, each as one of the `gauges`. The tables give their numbers, or UNLIMITED.

    `of_crew` and `of_part` are by stage and crew or part, `of_break_budget` by stage, and `of_life` by component.
    `of_long_jobs` counts a crew's people in jobs of over half the break, all of which are under way at its middle.
    A life's usage is the number of stages that end past the life limit. `shifts` has an entry for each gauge.
    Crew k's jobs can only be on the components `members[first_member[k]:first_member[k + 1]]`.
    """

    gauges: Records
    of_crew: Ints
    of_long_jobs: Ints
    of_part: Ints
    of_break_budget: Ints
    of_life: Ints
    of_budget: int
    shifts: Records
    members: Ints
    first_member: Ints
    locked_starts: Floats


class Stages(NamedTuple):
    """Component c has `counts[c]` options, the first being to do nothing. `fixed` holds an option or FREE.

    A stage's check needs a loss, −ln(reliability), of at most `limits`, and its work must end within `breaks`.
    A component's hazard at a check runs from its last action, or from the stage's start if `restarts`, to the stage's
    end, or to its start if `checks_at_start`. `stop_costs` and `outage_costs` are discounted already.
    `wears_out` marks the components whose hazard rate never falls with age.
    """

    flat: FlatStructure
    near: Neighbours
    table: HazardTable
    ages: Floats
    multipliers: Floats
    life_limits: Floats
    wears_out: Bools
    repair_prices: Floats
    counts: Ints
    options: Records
    fixed: Ints
    lengths: Floats
    limits: Floats
    breaks: Floats
    discounts: Floats
    stop_costs: Floats
    outage_costs: Floats
    resources: Resources
    restarts: bool
    checks_at_start: bool


def all_genes(stages: Stages) -> Ints:
    """Every action of every component, as component × width + option, where width is that of `options`."""
    options = np.arange(stages.options.shape[1])
    return np.flatnonzero((options > 0) & (options < stages.counts[:, None]))


@inlined
def people_in_long_job(option: Records, break_length: float) -> float:
    return float(option.people) if 2 * option.duration > break_length else 0.0


@helper
def copy_plan(source: Ints, target: Ints) -> None:
    for c in range(source.shape[0]):
        for t in range(source.shape[1]):
            target[c, t] = source[c, t]
