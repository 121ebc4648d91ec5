"""A depth-first search through every plan, cell by cell and stage by stage.

It walks a wear graph with no mixing, on which a plan is never less reliable or dearer than it really is. It leaves a
branch once a limit is broken, or the cost so far and the tangent bound on the rest reach the cutoff.
"""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FlatStructure
from selmaint_engine.solvers.jit.decorators import inlined, kernel
from selmaint_engine.solvers.jit.numerics_kernel import Neighbours, loss_of, module_failure
from selmaint_engine.solvers.staged.bounds.relaxation.graph_kernel import WearGraph
from selmaint_engine.solvers.staged.bounds.tariff_kernel import GREATEST_LOSS
from selmaint_engine.studies.description.resources import Resources

# A step chooses one cell. `option` is the last one tried there, or -1, and `price` its price with all that follows.
# The rest hold before the choice: the bound, the stage's least loss, the plan's spending and its risk so far,
# and the stage's jobs.
STEP = np.dtype(
    [
        ("option", np.int64),
        ("price", np.float64),
        ("bound", np.float64),
        ("loss", np.float64),
        ("spent", np.float64),
        ("risk", np.float64),
        ("jobs", np.int64),
    ]
)


class Rules(NamedTuple):
    """The real costs, which are discounted, and the limits. `budget` is infinite unless the cutoff cannot serve."""

    flat: FlatStructure
    near: Neighbours
    resources: Resources
    costs: Floats
    stop_prices: Floats
    loss_prices: Floats
    ceilings: Floats
    least_losses: Floats
    budget: float


class Outlook(NamedTuple):
    """The tangent bound: the options' prices, the paths' prices by stage and node, and the constant from each stage."""

    options: Floats
    to_go: Floats
    ahead: Floats
    constants: Floats


class Walk(NamedTuple):
    """`depth[0]` is the step to take next. `nodes[t + 1, c]` is a component's node after the work of stage t.

    `used` is by resource, `drawn_on` has the resources of each step's job, and `used_before` their use until then.
    """

    depth: Ints
    steps: np.ndarray
    nodes: Ints
    used: Floats
    drawn_on: Ints
    used_before: Floats
    failing: Floats
    diagram: Floats


@inlined
def _next_option(graph: WearGraph, outlook: Outlook, step: np.record, c: int, t: int, node: int) -> None:
    """Takes the options in order of their prices, and sets the step's to -1 when none is left."""
    chosen = -1
    least = math.inf
    for option in range(outlook.options.shape[2]):
        target = graph.edges[t, node, option].home
        if target >= 0:
            price = outlook.options[c, t, option] + outlook.ahead[t, graph.first[c] + target]
            is_untried = step.option < 0 or price > step.price or (price == step.price and option > step.option)
            if is_untried and price < least:
                chosen = option
                least = price
    step.option = chosen
    step.price = least


@inlined
def _draw(resources: Resources, walk: Walk, depth: int, c: int, t: int) -> bool:
    """Gives back what the step's last job took, and takes what its present one needs. Says whether that is there."""
    fits = True
    for n in range(resources.kind.shape[2]):
        walk.used[walk.drawn_on[depth, n]] = walk.used_before[depth, n]
        walk.drawn_on[depth, n] = 0
    option = walk.steps[depth].option
    for n in range(resources.kind.shape[2] if option > 0 else 0):
        row = resources.row_of[resources.kind[c, option, n], t]
        walk.drawn_on[depth, n] = row
        walk.used_before[depth, n] = walk.used[row]
        walk.used[row] += resources.amount[c, option, n]
        fits &= walk.used[row] <= resources.rows[row].limit or resources.rows[row].is_quota
    return fits


@inlined
def _misses_quota(resources: Resources, walk: Walk, t: int) -> bool:
    """Whether a quota that ends with stage t has not been met."""
    misses = False
    for row in resources.row_of[:, t]:
        misses |= resources.rows[row].last == t and walk.used[row] > resources.rows[row].limit
    return misses


@kernel
def walk_on(graph: WearGraph, rules: Rules, outlook: Outlook, walk: Walk, cutoff: float, count: int) -> int:
    """Takes up to `count` steps, and returns how many.

    It pauses with the depth at the number of cells when it has a whole plan, and ends with the depth at -1.
    """
    size = len(rules.near.members)
    stages = len(rules.ceilings)
    depth = walk.depth[0]
    taken = 0
    while taken < count and 0 <= depth < size * stages:
        taken += 1
        t, member = divmod(depth, size)
        c = rules.near.members[member]
        step = walk.steps[depth]
        following = walk.steps[depth + 1]
        node = graph.first[c] + walk.nodes[t, c]
        _next_option(graph, outlook, step, c, t, node)
        following.bound = step.bound + step.price - outlook.to_go[t, node]
        if not following.bound < cutoff:
            step.option = -1
        fits = _draw(rules.resources, walk, depth, c, t)
        if step.option < 0:
            depth -= 1
            continue
        walk.nodes[t + 1, c] = graph.edges[t, node, step.option].home
        node = graph.first[c] + walk.nodes[t + 1, c]
        walk.failing[t, c, 0] = graph.failing[t, node]
        following.spent = step.spent + rules.costs[c, t, step.option] + graph.repairs[t, node]
        following.jobs = step.jobs + (step.option > 0)
        following.loss = step.loss
        following.risk = step.risk
        module = rules.flat.module_of[c]
        if fits and member == rules.near.first[module + 1] - 1:
            root = module_failure(rules.flat, module, walk.failing[t], 0, 1, walk.diagram)
            loss = min(loss_of(walk.diagram[root, 0] * (1 - 1e-15)), GREATEST_LOSS)
            following.loss += max(loss - rules.least_losses[module, t], 0.0)
        if not fits or following.loss > rules.ceilings[t] or following.spent > rules.budget:
            continue
        if member == size - 1:
            following.spent += rules.stop_prices[t] if following.jobs else 0.0
            following.risk -= rules.loss_prices[t] * math.expm1(-following.loss)
            following.bound = following.spent + following.risk + outlook.constants[t + 1]
            following.loss = 0.0
            following.jobs = 0
            for row in range(size):
                following.bound += outlook.to_go[t + 1, graph.first[row] + walk.nodes[t + 1, row]]
            for row in range(len(rules.least_losses) if t + 1 < stages else 0):
                following.loss += rules.least_losses[row, t + 1]
            if (
                not following.bound < cutoff
                or following.spent > rules.budget
                or _misses_quota(rules.resources, walk, t)
            ):
                continue
        following.option = -1
        depth += 1
    walk.depth[0] = depth
    return taken
