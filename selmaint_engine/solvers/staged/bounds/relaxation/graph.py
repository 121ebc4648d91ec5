"""Every schedule of every component as a path through a small graph, with all rounding in the plan's favour.

A component can reach far more states of wear than can be kept, so each is rounded to a node that is no more worn.
Rounding alone would need many nodes. But a module's loss is concave and rising in each component's hazard, and under
a Weibull law with a shape k above 1 all later hazards are concave and rising in (multiplier, multiplier × age^p,
hazard since the last action), where p = max(k − 1, 1). By Jensen's inequality a state therefore costs at least as
much as any random choice between nodes whose mean is no more worn. Such mixing lets a dozen nodes do.
"""

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.staged.bounds.ledger import Work
from selmaint_engine.solvers.staged.bounds.reach import hazard_rises, least_increments
from selmaint_engine.solvers.staged.bounds.region import Region
from selmaint_engine.solvers.staged.bounds.relaxation.graph_kernel import (
    EDGE,
    STATE,
    Ageing,
    NodeChoice,
    WearGraph,
    Workspace,
    grow,
)

_IN_A_CAMPAIGN = NodeChoice(mass_power=0.5, least_mass=0.02, stray_jobs=0.4, node_weight=2.0)
# A whole life has many short stages, in each of which a state may be rounded afresh. Its nodes cover all states about
# evenly, unless the likely plans are so well known that the nodes can be focused on them.
_IN_A_LIFE = NodeChoice(
    mass_power=0.15, least_mass=1e-4, stray_jobs=0.2, node_weight=4.5, age_weight=1.7, since_power=0.35, debt_rate=0.2
)
_FOCUSED_IN_A_LIFE = NodeChoice(
    mass_power=0.35, least_mass=5e-5, stray_jobs=0.55, node_weight=4.5, age_weight=0.5, debt_rate=0.15
)


def build_graph(
    region: Region, sizes: Ints, likely: Floats, mixes: Bools, *, is_focused: bool = False
) -> Work[WearGraph]:
    """Gives component c at most `sizes[c]` nodes, placed where the plans go that take options as often as `likely`.

    Only the components in `mixes` may be mixed. A mixed node can be more worn than the plans that reach it, so only
    an unmixed component's nodes can show that a limit is broken. Set `is_focused` if `likely` is well known.
    """
    problem = region.problem
    units = problem.units
    size, stages, width = region.allowed.shape
    first = np.append(0, np.cumsum(sizes))
    owner = np.arange(size).repeat(sizes)
    graph = WearGraph(
        first=first,
        counts=np.ones((stages + 1, size), dtype=np.int64),
        edges=np.zeros((stages, len(owner), width), dtype=EDGE),
        mixed=np.zeros(size, dtype=bool),
        hazards=np.zeros((stages, len(owner))),
        failing=np.zeros((stages, len(owner))),
        repairs=np.zeros((stages, len(owner))),
    )
    graph.edges["home"] = -1
    in_a_life = _FOCUSED_IN_A_LIFE if is_focused else _IN_A_LIFE
    ageing = _ageing(region, likely, mixes, _IN_A_CAMPAIGN if problem.restarts else in_a_life)
    work = _workspace(len(owner), int(sizes.max()) * width)
    nodes = work.nodes
    nodes["young"][first[:-1]] = units.ages
    nodes["old"][first[:-1]] = units.ages
    nodes["multiplier"][first[:-1]] = units.multipliers
    nodes["mass"][first[:-1]] = 1
    rank = np.arange(len(owner)) - first[owner]
    # A lone component's hazard is its module's loss, so a node that leaves the others no room is a dead end.
    rooms = np.where((problem.module_sizes == 1)[:, None], region.rooms, np.inf)[problem.module_of]
    for t, length in enumerate(problem.lengths.tolist()):
        efforts = (6.0 if problem.restarts else 15.0) * width * np.square(np.minimum(graph.counts[t] * width, sizes))
        for components in np.array_split(np.arange(size), 1 + int(efforts.sum() / 2e7)):
            grow(graph, ageing, work, t, components)
            yield float(efforts[components].sum())
        used = np.flatnonzero(rank < graph.counts[t + 1, owner])
        rows = owner[used]
        states = nodes[used]
        old = np.where(ageing.rises[rows], states["young"], states["old"])
        growth = states["multiplier"] * least_increments(problem, rows, states["young"], old, length)
        hazards = states["since"] if problem.checks_at_start else states["since"] + growth
        dead = (
            (hazards > rooms[rows, t]) & ~graph.mixed[rows] & (problem.structure.flat.root[problem.module_of[rows]] > 1)
        )
        graph.hazards[t, used] = hazards
        graph.repairs[t, used] = growth * problem.failure_prices[rows] * problem.discounts[t]
        graph.repairs[t, used[dead]] = np.inf
        nodes["since"][used] += growth
        nodes["young"][used] += length
        nodes["old"][used] += length
        nodes["mass"][used[dead]] = -1
        yield 2e5 + 200.0 * len(used)
    graph.failing[...] = -np.expm1(-graph.hazards)
    return graph


def _ageing(region: Region, likely: Floats, mixes: Bools, choice: NodeChoice) -> Ageing:
    problem = region.problem
    lifetimes = region.problem.units.lifetimes
    limited = np.isfinite(problem.age_limits)
    is_constant = lifetimes.rate_is_constant
    is_concave = is_constant | (lifetimes.is_weibull & (lifetimes.shape > 1))
    powers = np.where(is_constant, 1, np.maximum(lifetimes.shape - 1, 1))
    spans = np.where(is_constant, problem.age_limits, np.minimum(lifetimes.scale, problem.age_limits))
    jobs = max(likely[..., 1:].sum() / likely[..., 0].size, 1 / len(problem.whens))
    usage = likely + choice.stray_jobs * np.where(np.arange(likely.shape[2]) == 0, 1, jobs / likely.shape[2])
    usage = np.where(region.allowed, usage, 0)
    return Ageing(
        usage=usage / np.maximum(usage.sum(axis=2, keepdims=True), 1e-300),
        age_factors=problem.age_factors,
        hazard_factors=problem.hazard_factors,
        lengths=problem.lengths,
        age_limits=problem.age_limits,
        rises=hazard_rises(problem),
        # A high power of the age could overflow.
        powers=np.where(mixes & is_concave & ~limited & (powers < 12), powers, 0.0),
        spans=np.nan_to_num(spans, posinf=0),
        restarts=problem.restarts,
        choice=choice,
    )


def _workspace(nodes: int, successors: int) -> Workspace:
    return Workspace(
        nodes=np.zeros(nodes, dtype=STATE),
        successors=np.zeros(successors, dtype=STATE),
        edge=np.zeros(successors, dtype=np.int64),
        home=np.zeros(successors, dtype=np.int64),
        harm=np.zeros(successors),
        weight=np.zeros(successors),
    )
