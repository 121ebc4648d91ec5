"""Bounds a module of any size by giving each of its components a shortest path of its own.

A module's unreliability is a sum of products of its components' chances q of failing and p of working. So its loss
is convex in ln q and ln p, and lies above each of its tangents there. A tangent has one term for each component.
"""

import math
from typing import NamedTuple

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FAILS, WORKS, FlatStructure
from selmaint_engine.solvers.jit.decorators import inlined, kernel
from selmaint_engine.solvers.staged.bounds.relaxation.graph_kernel import WearGraph, mean_over
from selmaint_engine.solvers.staged.bounds.tariff_kernel import Tariff

# A tangent is too steep to be of use where a module fails with a greater chance than this.
_SURE_FAILURE = 0.999999


class Logs(NamedTuple):
    """A figure for ln q and one for ln p."""

    failing: Floats
    working: Floats


class Tangents(NamedTuple):
    """At stage t, module m's loss is at least `intercepts[m, t]` plus its components' logarithms times `slopes`.

    `losses` is by stage: the system's loss at the point of contact. The last two have an entry for each node of the
    decision diagrams, and are working space.
    """

    slopes: Logs
    intercepts: Floats
    losses: Floats
    failure: Floats
    reach: Floats


class Paths(NamedTuple):
    """Each component's cheapest way through its graph. The arrays that are by stage and node come first.

    `to_go` is the least price from just before the stage's work, and `ahead` from just after it. `choice` is the
    option to take, and `mass` the chance of being at the node just before the work. The others are by component and
    stage: the chance of taking each option, and the mean logarithms.
    """

    to_go: Floats
    ahead: Floats
    choice: Ints
    mass: Floats
    usage: Floats
    logs: Logs


@kernel
def touch(flat: FlatStructure, point: Logs, tangents: Tangents, modules: Ints) -> None:
    """Lays tangents to some modules' losses at a point, which is by component and stage."""
    failure = tangents.failure
    reach = tangents.reach
    slopes = tangents.slopes
    failure[FAILS] = 1
    failure[WORKS] = 0
    for module in modules:
        first = flat.first[module]
        end = flat.first[module + 1]
        root = flat.root[module]
        for t in range(len(tangents.losses)):
            if end - first == 1:  # A lone component's loss is exactly −ln p.
                slopes.working[flat.component[root], t] = -1
                tangents.losses[t] -= point.working[flat.component[root], t]
                continue
            for node in range(first, end):
                c = flat.component[node]
                reach[node] = slopes.failing[c, t] = slopes.working[c, t] = 0
                failure[node] = math.exp(point.failing[c, t]) * failure[flat.low[node]]
                failure[node] += math.exp(point.working[c, t]) * failure[flat.high[node]]
            loss = -math.log1p(-min(failure[root], _SURE_FAILURE))
            tangents.losses[t] += loss
            tangents.intercepts[module, t] = 0
            if failure[root] > _SURE_FAILURE:
                continue
            reach[root] = 1 / (1 - failure[root])
            for node in range(end - 1, first - 1, -1):
                c = flat.component[node]
                low = flat.low[node]
                high = flat.high[node]
                down = reach[node] * math.exp(point.failing[c, t])
                up = reach[node] * math.exp(point.working[c, t])
                slopes.failing[c, t] += down * failure[low]
                slopes.working[c, t] += up * failure[high]
                loss -= down * failure[low] * point.failing[c, t] + up * failure[high] * point.working[c, t]
                reach[low] = reach[low] + down if low > WORKS else 0
                reach[high] = reach[high] + up if high > WORKS else 0
            tangents.intercepts[module, t] = loss


@inlined
def _find_prices(graph: WearGraph, log_failing: Floats, tariff: Tariff, slopes: Logs, paths: Paths, c: int) -> None:
    first = graph.first[c]
    for t in range(len(tariff.loss) - 1, -1, -1):
        per_failing = tariff.loss[t] * slopes.failing[c, t]
        per_hazard = -tariff.loss[t] * slopes.working[c, t]
        for node in range(first, first + graph.counts[t + 1, c]):
            repairs = graph.repairs[t, node]
            own = per_failing * log_failing[t, node] + per_hazard * graph.hazards[t, node]
            paths.ahead[t, node] = (
                paths.to_go[t + 1, node] + own + (tariff.money * repairs if repairs < math.inf else repairs)
            )
        ahead = paths.ahead[t]
        for node in range(first, first + graph.counts[t, c]):
            least = math.inf
            choice = 0
            for option in range(tariff.options.shape[2]):
                edge = graph.edges[t, node, option]
                if edge.home >= 0:
                    price = tariff.options[c, t, option] + mean_over(edge, ahead, first, 1)
                    if price < least:
                        least = price
                        choice = option
            paths.to_go[t, node] = least
            paths.choice[t, node] = choice


@inlined
def _follow(graph: WearGraph, log_failing: Floats, paths: Paths, c: int) -> None:
    first = graph.first[c]
    paths.mass[0, first] = 1.0 if paths.to_go[0, first] < math.inf else 0.0
    for t in range(paths.usage.shape[1]):
        for option in range(paths.usage.shape[2]):
            paths.usage[c, t, option] = 0
        for node in range(first, first + graph.counts[t + 1, c]):
            paths.mass[t + 1, node] = 0
        for node in range(first, first + graph.counts[t, c]):
            mass = paths.mass[t, node]
            if mass > 0:
                option = paths.choice[t, node]
                edge = graph.edges[t, node, option]
                paths.usage[c, t, option] += mass
                paths.mass[t + 1, first + edge.home] += mass - mass * edge.share_of_one - mass * edge.share_of_other
                paths.mass[t + 1, first + edge.one] += mass * edge.share_of_one
                paths.mass[t + 1, first + edge.other] += mass * edge.share_of_other
        paths.logs.failing[c, t] = paths.logs.working[c, t] = 0
        for node in range(first, first + graph.counts[t + 1, c]):
            paths.logs.failing[c, t] += paths.mass[t + 1, node] * log_failing[t, node]
            paths.logs.working[c, t] -= paths.mass[t + 1, node] * graph.hazards[t, node]


@kernel
def find_paths(graph: WearGraph, log_failing: Floats, tariff: Tariff, slopes: Logs, paths: Paths, rows: Ints) -> None:
    """Finds the cheapest paths of the components in `rows`. `log_failing` is ln q by stage and node."""
    for c in rows:
        _find_prices(graph, log_failing, tariff, slopes, paths, c)
        _follow(graph, log_failing, paths, c)
