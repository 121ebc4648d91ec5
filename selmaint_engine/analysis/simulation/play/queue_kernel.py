"""The coming events, in a tournament tree with a leaf for each component and each recurring task.

A key is the bits of a time with the lowest ones replaced by its leaf's number. Times are never negative, so keys sort
as times do, and each level of the tree costs one comparison of integers and no branch. Of two events at one time,
the lower leaf comes first.
"""

import numpy as np

from selmaint_engine.analysis.simulation.play.records import Record, Records
from selmaint_engine.solvers.jit.decorators import inlined


@inlined
def at(array: Records, index: int) -> Record:
    """`array[index]` for hot loops, without the steps that numba adds in case an index is negative."""
    return array[np.uint64(index)]


@inlined
def schedule(queue: np.ndarray, leaf: int, time: float) -> None:
    one = np.uint64(1)
    leaves = len(queue) >> 1
    key = (np.float64(time).view(np.int64) & -leaves) | leaf
    node = np.uint64(leaves + leaf)
    queue[node] = key
    while node > one:
        key = min(key, queue[node ^ one])
        node >>= one
        queue[node] = key


@inlined
def first_leaf(queue: np.ndarray) -> int:
    return queue[1] & ((len(queue) >> 1) - 1)
