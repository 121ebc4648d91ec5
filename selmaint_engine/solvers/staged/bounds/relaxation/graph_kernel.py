"""Builds one stage of a wear graph, keeping a few of the states that each component can reach. See graph.py."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel
from selmaint_engine.solvers.jit.numerics_kernel import after_action

STATE = np.dtype(
    [
        # These are the range of the age, the least hazard multiplier and the least hazard since the last action.
        ("young", np.float64),
        ("old", np.float64),
        ("multiplier", np.float64),
        ("since", np.float64),
        # This is the multiplier times the power of the age in which later hazards are concave.
        ("blend", np.float64),
        # This is the share of the likely plans that pass through the state, or -1 at a dead end.
        ("mass", np.float64),
        # This is how far the node has been held back by rounding. It makes a claim for its successor to be kept.
        ("debt", np.float64),
        # These place the state in a space where distance stands for the harm that rounding does.
        ("at_young", np.float64),
        ("at_old", np.float64),
        ("at_multiplier", np.float64),
        ("at_since", np.float64),
    ]
)

# An edge leads to the node `home`, which is no more worn than the true state, or to -1 if no feasible plan goes that
# way. Shares of it may go to two other nodes instead. Nodes are counted from the component's first.
EDGE = np.dtype(
    [
        ("share_of_one", np.float32),
        ("share_of_other", np.float32),
        ("home", np.int16),
        ("one", np.int16),
        ("other", np.int16),
    ],
    align=True,
)

Shares = tuple[float, float]


class WearGraph(NamedTuple):
    """Component c has the nodes from `first[c]` on. `counts[t + 1, c]` of them are in use just after stage t's work.

    `edges[t, node, option]` leads from a node of stage t − 1. Before stage 0 each component is in its first node.
    `mixed` marks the components that have an edge with a share above 0.

    By stage and node, `hazards` and `failing` are the loss and the chance of failure at the check, and `repairs` is
    their discounted cost.
    """

    first: Ints
    counts: Ints
    edges: np.ndarray
    mixed: Bools
    hazards: Floats
    failing: Floats
    repairs: Floats


class NodeChoice(NamedTuple):
    """How the nodes are spread. These change how tight a bound is, and never whether it holds."""

    # A state's claim to a node grows with this power of the share of the likely plans that reach it.
    mass_power: float
    # The most worn state gets a node in any case, out of those that at least this share reaches.
    least_mass: float
    # Plans unlike the likely ones do this many jobs for each one that the likely plans do, at any stage.
    stray_jobs: float
    # Making a node less worn for the sake of another state counts this many times the harm of rounding that state.
    node_weight: float
    # The age counts this much beside the hazard since the last action, which counts by the power that follows.
    age_weight: float = 1.0
    since_power: float = 0.5
    # A node that is held back stage after stage runs up a debt of this share of each rounding.
    debt_rate: float = 0.0


class Ageing(NamedTuple):
    """How each component ages. `usage` is by component, stage and option: its likely share, or 0 if it is not allowed.

    `powers` is the power of the age in which all later hazards are concave, or 0 if the component is not to be mixed.
    Distances in age count in `spans`, which is 0 where the age does not matter.
    """

    usage: Floats
    age_factors: Floats
    hazard_factors: Floats
    lengths: Floats
    age_limits: Floats
    rises: Bools
    powers: Floats
    spans: Floats
    restarts: bool
    choice: NodeChoice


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


@inlined
def _blend(ageing: Ageing, c: int, state: np.record) -> float:
    return float(state.multiplier * (state.young / (ageing.spans[c] + 1e-300)) ** ageing.powers[c])


@helper
def _successors(graph: WearGraph, ageing: Ageing, work: Workspace, c: int, t: int) -> int:
    count = 0
    width = ageing.usage.shape[2]
    for node in range(graph.first[c], graph.first[c] + graph.counts[t, c]):
        before = work.nodes[node]
        for option in range(width):
            age_factor = ageing.age_factors[c, option]
            hazard_factor = ageing.hazard_factors[c, option]
            young, multiplier = after_action(before.young, before.multiplier, age_factor, hazard_factor)
            if before.mass < 0 or ageing.usage[c, t, option] == 0 or young + ageing.lengths[t] > ageing.age_limits[c]:
                continue
            state = work.successors[count]
            state.young = young if ageing.spans[c] else 0.0
            state.old = 0.0 if ageing.rises[c] else before.old * age_factor
            state.multiplier = multiplier
            state.since = 0.0 if option or ageing.restarts else before.since
            state.blend = _blend(ageing, c, state)
            state.debt = 0.0 if option else before.debt
            state.mass = before.mass * ageing.usage[c, t, option]
            span = ageing.spans[c] if ageing.spans[c] else 1.0
            state.at_young = ageing.choice.age_weight * math.sqrt(state.young / span)
            state.at_old = -ageing.choice.age_weight * math.sqrt(state.old / span)
            state.at_multiplier = 0.3 * math.log(multiplier + 1e-300)
            state.at_since = min(state.since, 4.0) ** ageing.choice.since_power
            work.edge[count] = node * width + option
            count += 1
    return count


@helper
def _excess(one: np.record, other: np.record) -> float:
    """How much more worn one state is than another, over the respects in which it is."""
    ages = max(one.at_young - other.at_young, 0.0) + max(one.at_old - other.at_old, 0.0)
    return float(ages + max(one.at_multiplier - other.at_multiplier, 0.0) + max(one.at_since - other.at_since, 0.0))


@inlined
def _distance(one: np.record, other: np.record) -> float:
    return _excess(one, other) + _excess(other, one)


@helper
def _gather(ageing: Ageing, work: Workspace, count: int, first: int, end: int) -> int:
    """Makes nodes of the successors that merging would harm most. Each node is as good as the best of its members."""
    states = work.successors
    centre = oldest = oldest_fresh = 0
    for n in range(count):
        work.weight[n] = (states[n].mass + 1e-30) ** ageing.choice.mass_power
        work.harm[n] = math.inf
        if _excess(states[n], states[centre]) < _excess(states[centre], states[n]):
            centre = n
        if states[n].mass < ageing.choice.least_mass:
            continue
        if (states[n].since, states[n].young) > (states[oldest].since, states[oldest].young):
            oldest = n
        if (-states[n].since, states[n].young) > (-states[oldest_fresh].since, states[oldest_fresh].young):
            oldest_fresh = n
    nodes = 0
    while first + nodes < end and work.harm[centre] > 0:
        chosen = states[centre]
        chosen_weight = work.weight[centre]
        work.nodes[first + nodes] = chosen
        work.nodes[first + nodes].mass = work.nodes[first + nodes].debt = 0.0
        worst = 0.0
        for n in range(count):
            excess = _excess(states[n], chosen)
            harm = work.weight[n] * (excess + states[n].debt * (excess > 0))
            harm += ageing.choice.node_weight * chosen_weight * _excess(chosen, states[n])
            if harm < work.harm[n]:
                work.harm[n] = harm
                work.home[n] = nodes
            if work.harm[n] > worst:
                worst = work.harm[n]
                centre = n
        # These two and the first node are the corners between which all other states can be mixed.
        if work.harm[oldest_fresh] > 0:
            centre = oldest_fresh
        if work.harm[oldest] > 0:
            centre = oldest
        nodes += 1
    for n in range(count):
        node = work.nodes[first + work.home[n]]
        state = states[n]
        if work.harm[n] > 0 and state.since > 0:
            node.debt = max(node.debt, state.debt + ageing.choice.debt_rate * _excess(state, node))
        node.young = min(node.young, state.young)
        node.old = max(node.old, state.old)
        node.multiplier = min(node.multiplier, state.multiplier)
        node.since = min(node.since, state.since)
        node.at_young = min(node.at_young, state.at_young)
        node.at_multiplier = min(node.at_multiplier, state.at_multiplier)
        node.at_since = min(node.at_since, state.at_since)
    return nodes


@inlined
def _mixing_error(state: np.record, home: np.record, one: np.record, other: np.record, shares: Shares) -> float:
    """The wear that a mixture of three nodes lacks, and a part for its spread. Infinite if it has too much wear."""
    rest = 1 - shares[0] - shares[1]
    blend = home.blend + shares[0] * (one.blend - home.blend) + shares[1] * (other.blend - home.blend)
    multiplier = home.multiplier + shares[0] * (one.multiplier - home.multiplier)
    multiplier += shares[1] * (other.multiplier - home.multiplier)
    since = home.since + shares[0] * (one.since - home.since) + shares[1] * (other.since - home.since)
    is_mixture = rest >= 0 and shares[0] >= 0 and shares[1] >= 0
    if not (is_mixture and blend <= state.blend and multiplier <= state.multiplier and since <= state.since):
        return math.inf
    lack = state.at_young * (1 - blend / (state.blend + 1e-300)) + state.at_since * (1 - since / (state.since + 1e-300))
    lack += 1 - multiplier / (state.multiplier + 1e-300)
    spread = rest * _distance(state, home) ** 2 + shares[0] * _distance(state, one) ** 2
    spread += shares[1] * _distance(state, other) ** 2
    return float(lack + 2 * spread)


@inlined
def _stored(share: float) -> float:
    """A share as the graph will hold it, made a little smaller so that rounding adds no wear."""
    return float(np.float64(np.float32(share * (1 - 1e-5))))


@helper
def _mix(work: Workspace, n: int, first: int, nodes: int) -> tuple[int, int, Shares]:
    """Two nodes to mix with a successor's own, and their shares, so that the mixture is nearly as worn as it is."""
    state = work.successors[n]
    home = work.nodes[first + work.home[n]]
    best = work.home[n]
    shares = (0.0, 0.0)
    least = _mixing_error(state, home, home, home, (0.0, 0.0))
    nearest = math.inf
    for candidate in range(nodes):
        node = work.nodes[first + candidate]
        share = 1.0
        if candidate != work.home[n]:
            nearest = min(nearest, _distance(state, node))
        if node.blend > home.blend:
            share = min(share, (state.blend - home.blend) / (node.blend - home.blend))
        if node.multiplier > home.multiplier:
            share = min(share, (state.multiplier - home.multiplier) / (node.multiplier - home.multiplier))
        if node.since > home.since:
            share = min(share, (state.since - home.since) / (node.since - home.since))
        trial = (_stored(share) if share < 1 else 0.0, 0.0)
        error = _mixing_error(state, home, node, home, trial)
        if error < least and trial[0] > 0:
            best = candidate
            shares = trial
            least = error
    # A third node can make the mixture right both in age and in whichever of the other two respects varies.
    first_choice = best
    third = work.home[n]
    by_since = state.since > 0 or state.multiplier == home.multiplier
    wanted = state.since - home.since if by_since else state.multiplier - home.multiplier
    for second in range(nodes if least > 0 and (state.since > 0 or not by_since) else 0):
        one = work.nodes[first + second]
        if second != first_choice and _distance(state, one) > 2 * nearest:
            continue
        from_one = one.since - home.since if by_since else one.multiplier - home.multiplier
        for candidate in range(nodes):
            other = work.nodes[first + candidate]
            from_other = other.since - home.since if by_since else other.multiplier - home.multiplier
            determinant = (one.blend - home.blend) * from_other - (other.blend - home.blend) * from_one
            if determinant:
                of_one = ((state.blend - home.blend) * from_other - (other.blend - home.blend) * wanted) / determinant
                of_other = ((one.blend - home.blend) * wanted - (state.blend - home.blend) * from_one) / determinant
                trial = (_stored(of_one), _stored(of_other))
                error = _mixing_error(state, home, one, other, trial)
                if error < least:
                    best = second
                    third = candidate
                    shares = trial
                    least = error
    return best, third, shares


@kernel
def grow(graph: WearGraph, ageing: Ageing, work: Workspace, t: int, components: Ints) -> None:
    """Fills in some components' edges and counts of nodes at stage t."""
    for c in components:
        first = graph.first[c]
        count = _successors(graph, ageing, work, c, t)
        nodes = _gather(ageing, work, count, graph.first[c], graph.first[c + 1]) if count else 0
        graph.counts[t + 1, c] = nodes
        for node in range(first, first + nodes):
            work.nodes[node].blend = _blend(ageing, c, work.nodes[node])
        for n in range(count):
            state = work.successors[n]
            home = work.home[n]
            one = home
            other = home
            shares = (0.0, 0.0)
            if ageing.powers[c] and _excess(state, work.nodes[first + home]) > 0:
                one, other, shares = _mix(work, n, first, nodes)
            node, option = divmod(work.edge[n], ageing.usage.shape[2])
            edge = graph.edges[t, node, option]
            edge.home = home
            edge.one = one
            edge.other = other
            edge.share_of_one, edge.share_of_other = shares
            graph.mixed[c] |= shares[0] + shares[1] > 0
            work.nodes[first + home].mass += (1 - shares[0] - shares[1]) * state.mass
            work.nodes[first + one].mass += shares[0] * state.mass
            work.nodes[first + other].mass += shares[1] * state.mass


@inlined
def mean_over(edge: np.record, values: Floats, first: int, step: int) -> float:
    """The mean of the values at an edge's three nodes. Node n has the value `values[first + n × step]`."""
    one = np.float64(edge.share_of_one)
    other = np.float64(edge.share_of_other)
    mean = (1 - one - other) * values[np.uint64(first + edge.home * step)]
    return float(
        mean + one * values[np.uint64(first + edge.one * step)] + other * values[np.uint64(first + edge.other * step)]
    )
