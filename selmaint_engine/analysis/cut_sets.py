"""The smallest minimal cut sets, read off the modules' decision diagrams.

A minimal cut set is the failed components along one path to FAILS. Paths are taken in order of their number of
failures, then of their chance, so a path is minimal exactly when it contains no cut set found before it.
"""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.structure import FAILS, WORKS, Structure

# The search ends after this many steps, which bounds the time spent on paths that turn out not to be minimal.
_MOST_STEPS = 400_000
_UNREACHABLE = 1 << 40


class _Path(NamedTuple):
    """A path that has got as far as `node`. Rarity is −ln(chance). Paths sort by the cut set of their best ending."""

    final_size: int
    final_rarity: float
    node: int
    rarity: float
    failed: tuple[int, ...]


@dataclass(frozen=True)
class CutSearch:
    """Component rows of each cut set found, and whether the system has no other."""

    cuts: tuple[tuple[int, ...], ...]
    complete: bool


def smallest_cut_sets(structure: Structure, failing: Floats, most: int) -> CutSearch:
    """Up to `most` cut sets: fewest components first, then likeliest by the components' chances of `failing`."""
    flat = structure.flat
    component = flat.component.tolist()
    low = flat.low.tolist()
    high = flat.high.tolist()
    rarity = (-np.log(np.maximum(failing, 1e-300))).tolist()
    # `best` has the cheapest way from each node to FAILS, as (failures, rarity), and `by_low` that by its low child.
    best = [(0, 0.0), (_UNREACHABLE, 0.0)]
    by_low = list(best)
    for node in range(2, len(low)):
        size, cost = best[low[node]]
        by_low.append((size + 1, cost + rarity[component[node]]))
        best.append(min(by_low[node], best[high[node]]))

    def path_at(node: int, spent: float, failed: tuple[int, ...]) -> _Path:
        return _Path(len(failed) + best[node][0], spent + best[node][1], node, spent, failed)

    roots = [root for root in flat.root.tolist() if root != WORKS]
    if FAILS in roots:
        return CutSearch(((),), True)
    waiting = [path_at(root, 0.0, ()) for root in roots]
    heapq.heapify(waiting)
    found: list[frozenset[int]] = []
    steps = 0
    while waiting and steps < _MOST_STEPS:
        path = heapq.heappop(waiting)
        if any(cut.issubset(path.failed) for cut in found):
            steps += 1
            continue
        while (node := path.node) != FAILS:
            steps += 1
            row = component[node]
            if_failed = path_at(low[node], path.rarity + rarity[row], (*path.failed, row))
            if_working = path_at(high[node], path.rarity, path.failed)
            fails_here = by_low[node] <= best[high[node]]
            path = if_failed if fails_here else if_working
            other = if_working if fails_here else if_failed
            if other.node != WORKS:
                heapq.heappush(waiting, other)
        members = frozenset(path.failed)
        if not any(cut <= members for cut in found):
            if len(found) == most:
                return CutSearch(_listed(found), False)
            found.append(members)
    return CutSearch(_listed(found), not waiting)


def _listed(cuts: list[frozenset[int]]) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(sorted(cut)) for cut in cuts)
