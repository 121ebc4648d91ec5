"""Studies in stages, where each component may get an action at the start of each: campaigns and whole lives."""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FlatStructure
from selmaint_engine.solvers.jit.decorators import helper, inlined
from selmaint_engine.solvers.jit.numerics_kernel import HazardTable, Neighbours

FREE = -1

# The last axis of `Stages.effects`. A multiplier becomes multiplier × KEEP + RESET.
AGE_FACTOR, KEEP, RESET, PRICE, DURATION = range(5)
# The two limits of each stage.
LOSS, TIME = range(2)


class Stages(NamedTuple):
    """Component c has `counts[c]` options, the first being to do nothing. `fixed` holds an option or FREE.

    A stage's check needs a loss of at most `limits`, and its work must take at most `breaks`. A component's hazard
    at a check runs from its last action, or from the stage's start if `restarts`, to the stage's end, or to its start
    if `checks_at_start`.
    """

    flat: FlatStructure
    near: Neighbours
    table: HazardTable
    ages: Floats
    repair_prices: Floats
    counts: Ints
    effects: Floats
    fixed: Ints
    lengths: Floats
    limits: Floats
    breaks: Floats
    restarts: bool
    checks_at_start: bool


@inlined
def after_action(stages: Stages, component: int, option: int, age: float, multiplier: float) -> tuple[float, float]:
    effects = stages.effects
    multiplier = multiplier * effects[component, option, KEEP] + effects[component, option, RESET]
    return age * effects[component, option, AGE_FACTOR], min(multiplier, 1e100)


def all_genes(stages: Stages) -> Ints:
    """Every action of every component, as component × width + option, where width is that of `effects`."""
    options = np.arange(stages.effects.shape[1])
    return np.flatnonzero((options > 0) & (options < stages.counts[:, None]))


@helper
def copy_plan(source: Ints, target: Ints) -> None:
    for c in range(source.shape[0]):
        for t in range(source.shape[1]):
            target[c, t] = source[c, t]
