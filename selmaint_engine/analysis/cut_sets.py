"""The smallest minimal cut sets, read off the modules' decision diagrams.

A minimal cut set is the failed components along one path to FAILS. Paths are taken in order of their number of
failures, then of their chance, so a path is minimal exactly when it contains no cut set found before it.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.structure import FAILS, WORKS, Structure

# Bounds the time spent on paths that turn out not to be minimal.
_MOST_STEPS = 400_000
_UNREACHABLE = 1 << 40

# A path begun: the size and rarity of its best ending, its node, and the rarity and rows of its failures so far.
_Path = tuple[int, float, int, float, tuple[int, ...]]


@dataclass(frozen=True)
class CutSearch:
    """Component rows of each cut set found, and whether the system has no other."""

    cuts: tuple[tuple[int, ...], ...]
    complete: bool


def smallest_cut_sets(structure: Structure, failing: Floats, most: int) -> CutSearch:
    """Up to `most` cut sets: fewest components first, then likeliest by the components' chances of `failing`."""
    flat = structure.flat
    component, low, high = flat.component.tolist(), flat.low.tolist(), flat.high.tolist()
    rarity = (-np.log(np.maximum(failing, 1e-300))).tolist()
    # The cheapest way from each node to FAILS, as (failures, −ln chance), through its low and its high child.
    best = [(0, 0.0), (_UNREACHABLE, 0.0)]
    by_low = list(best)
    for node in range(2, len(low)):
        size, cost = best[low[node]]
        by_low.append((size + 1, cost + rarity[component[node]]))
        best.append(min(by_low[node], best[high[node]]))

    roots = [root for root in flat.root.tolist() if root != WORKS]
    if FAILS in roots:
        return CutSearch(((),), True)
    waiting: list[_Path] = [(best[root][0], best[root][1], root, 0.0, ()) for root in roots]
    heapq.heapify(waiting)
    found: list[frozenset[int]] = []
    steps = 0
    while waiting and steps < _MOST_STEPS:
        _, _, node, spent, failed = heapq.heappop(waiting)
        if any(cut.issubset(failed) for cut in found):
            steps += 1
            continue
        while node != FAILS:
            steps += 1
            row = component[node]
            branches = [(low[node], spent + rarity[row], (*failed, row)), (high[node], spent, failed)]
            if by_low[node] > best[high[node]]:
                branches.reverse()
            (node, spent, failed), (other, other_spent, other_failed) = branches
            if other != WORKS:
                size, cost = best[other]
                entry = (len(other_failed) + size, other_spent + cost, other, other_spent, other_failed)
                heapq.heappush(waiting, entry)
        members = frozenset(failed)
        if not any(cut <= members for cut in found):
            if len(found) == most:
                return CutSearch(_listed(found), False)
            found.append(members)
    return CutSearch(_listed(found), not waiting)


def _listed(cuts: list[frozenset[int]]) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(sorted(cut)) for cut in cuts)
