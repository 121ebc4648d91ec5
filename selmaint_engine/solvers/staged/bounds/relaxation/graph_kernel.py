"""Builds one stage of a wear graph, keeping a few of the states that each component can reach. See graph.py."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.jit.decorators import helper, kernel
from selmaint_engine.solvers.jit.numerics_kernel import after_action

# `young` and `old` are the range of the age, and `since` is the hazard since the last action. `mass` is the share of
# the likely plans that pass through the state. The other fields place it in a space where distance is harm done.
STATE = np.dtype(
    [
        (name, np.float64)
        for name in ("young", "old", "multiplier", "since", "mass", "at_young", "at_old", "at_multiplier", "at_since")
    ]
)


class WearGraph(NamedTuple):
    """Component c has the nodes from `first[c]` on. `counts[t + 1, c]` of them are in use just after stage t's work.

    From a node of stage t − 1, an option leads to the node `younger[t, node, option]`, counted from the component's
    first, or to -1 if no feasible plan goes that way. A `share` of the way goes to `older` instead. Before stage 0
    each component is in its first node. `mixed` marks the components that have any share above 0.

    By stage and node, `hazards` and `failing` are the loss and the chance of failure at the check, and `repairs` is
    their discounted cost.
    """

    first: Ints
    counts: Ints
    younger: np.ndarray
    older: np.ndarray
    share: np.ndarray
    mixed: Bools
    hazards: Floats
    failing: Floats
    repairs: Floats


class Ageing(NamedTuple):
    """How each component ages. `usage` is by component, stage and option: its likely share, or 0 if it is not allowed.

    `powers` is the power of the age in which all later hazards are concave, or 0 if the component is not to be mixed.
    Distances in age count in `spans`, which is 0 where the age does not matter.
    """

    usage: Floats
    age_factors: Floats
    hazard_factors: Floats
    lengths: Floats
    life_limits: Floats
    rises: Bools
    powers: Floats
    spans: Floats
    restarts: bool
    age_weight: float
    mass_power: float


class Workspace(NamedTuple):
    """`nodes` holds the states at the end of the last stage, and gets those just after this stage's work.

    The other arrays have an entry for each successor, which is a node with an option applied.
    """

    nodes: np.ndarray
    successors: np.ndarray
    edge: Ints
    home: Ints
    harm: Floats
    weight: Floats
    blend: Floats


@helper
def _successors(graph: WearGraph, ageing: Ageing, work: Workspace, c: int, t: int) -> int:
    count, width = 0, ageing.usage.shape[2]
    for node in range(graph.first[c], graph.first[c] + graph.counts[t, c]):
        before = work.nodes[node]
        for option in range(width):
            age_factor, hazard_factor = ageing.age_factors[c, option], ageing.hazard_factors[c, option]
            young, multiplier = after_action(before.young, before.multiplier, age_factor, hazard_factor)
            if before.mass < 0 or ageing.usage[c, t, option] == 0 or young + ageing.lengths[t] > ageing.life_limits[c]:
                continue
            state = work.successors[count]
            state.young = young if ageing.spans[c] else 0.0
            state.old = 0.0 if ageing.rises[c] else before.old * age_factor
            state.multiplier = multiplier
            state.since = 0.0 if option or ageing.restarts else before.since
            state.mass = before.mass * ageing.usage[c, t, option]
            span = ageing.spans[c] if ageing.spans[c] else 1.0
            state.at_young = ageing.age_weight * math.sqrt(state.young / span)
            state.at_old = -ageing.age_weight * math.sqrt(state.old / span)
            state.at_multiplier = 0.3 * math.log(multiplier + 1e-300)
            state.at_since = math.sqrt(min(state.since, 4.0))
            work.edge[count] = node * width + option
            count += 1
    return count


@helper
def _excess(one: np.record, other: np.record) -> float:
    """How much more worn one state is than another, over the respects in which it is."""
    ages = max(one.at_young - other.at_young, 0.0) + max(one.at_old - other.at_old, 0.0)
    return float(ages + max(one.at_multiplier - other.at_multiplier, 0.0) + max(one.at_since - other.at_since, 0.0))


@helper
def _gather(work: Workspace, count: int, first: int, most: int, mass_power: float) -> int:
    """Makes nodes of the successors that merging would harm most. Each node is as good as the best of its members."""
    states, centre = work.successors, 0
    for n in range(count):
        work.weight[n] = (states[n].mass + 1e-30) ** mass_power
        work.harm[n] = math.inf
        if _excess(states[n], states[centre]) < _excess(states[centre], states[n]):
            centre = n
    nodes = 0
    while nodes < most and work.harm[centre] > 0:
        chosen, chosen_weight = states[centre], work.weight[centre]
        work.nodes[first + nodes] = chosen
        work.nodes[first + nodes].mass = 0.0
        worst = 0.0
        for n in range(count):
            harm = work.weight[n] * _excess(states[n], chosen) + 3 * chosen_weight * _excess(chosen, states[n])
            if harm < work.harm[n]:
                work.harm[n], work.home[n] = harm, nodes
            if work.harm[n] > worst:
                worst, centre = work.harm[n], n
        nodes += 1
    for n in range(count):
        node, state = work.nodes[first + work.home[n]], states[n]
        node.young = min(node.young, state.young)
        node.old = max(node.old, state.old)
        node.multiplier = min(node.multiplier, state.multiplier)
        node.since = min(node.since, state.since)
        node.at_young = min(node.at_young, state.at_young)
        node.at_multiplier = min(node.at_multiplier, state.at_multiplier)
        node.at_since = min(node.at_since, state.at_since)
    return nodes


@helper
def _mix(work: Workspace, n: int, first: int, nodes: int, blend: float) -> tuple[int, float]:
    """The node to mix with a successor's own, and the greatest share of it that leaves the mixture no more worn."""
    state, home = work.successors[n], work.home[n]
    own = work.nodes[first + home]
    distance = _excess(state, own)
    best, best_share, least_error = home, 0.0, distance
    for other in range(nodes):
        node, share = work.nodes[first + other], 1.0
        if work.blend[other] > work.blend[home]:
            share = min(share, (blend - work.blend[home]) / (work.blend[other] - work.blend[home]))
        if node.multiplier > own.multiplier:
            share = min(share, (state.multiplier - own.multiplier) / (node.multiplier - own.multiplier))
        if node.since > own.since:
            share = min(share, (state.since - own.since) / (node.since - own.since))
        if not 0 < share < 1:
            continue
        # The error is the wear that the mixture still lacks, and a part for its spread.
        error = distance * _excess(node, state) + share * _excess(own, node)
        if blend > work.blend[home]:
            made_up = share * max(work.blend[other] - work.blend[home], 0.0) / (blend - work.blend[home])
            error += (state.at_young - own.at_young) * (1 - made_up)
        if state.since > own.since:
            made_up = share * max(node.since - own.since, 0.0) / (state.since - own.since)
            error += (state.at_since - own.at_since) * (1 - made_up)
        error += max(state.at_multiplier - own.at_multiplier - share * (node.at_multiplier - own.at_multiplier), 0.0)
        if error < least_error:
            best, best_share, least_error = other, share, error
    # The share is stored with few digits, which must not round it up.
    return best, best_share * (1 - 2e-7)


@kernel
def grow(graph: WearGraph, ageing: Ageing, work: Workspace, t: int) -> None:
    """Fills in the edges and the count of nodes of stage t."""
    width = ageing.usage.shape[2]
    for c in range(len(graph.mixed)):
        first, power, span = graph.first[c], ageing.powers[c], ageing.spans[c] + 1e-300
        count = _successors(graph, ageing, work, c, t)
        nodes = _gather(work, count, first, graph.first[c + 1] - first, ageing.mass_power) if count else 0
        graph.counts[t + 1, c] = nodes
        for n in range(nodes if power else 0):
            work.blend[n] = work.nodes[first + n].multiplier * (work.nodes[first + n].young / span) ** power
        for n in range(count):
            state, upper, share = work.successors[n], work.home[n], 0.0
            if power and work.harm[n] > 0:
                upper, share = _mix(work, n, first, nodes, state.multiplier * (state.young / span) ** power)
            node, option = divmod(work.edge[n], width)
            graph.younger[t, node, option] = work.home[n]
            graph.older[t, node, option] = upper
            graph.share[t, node, option] = share
            graph.mixed[c] |= share > 0
            work.nodes[first + work.home[n]].mass += (1 - share) * state.mass
            work.nodes[first + upper].mass += share * state.mass
