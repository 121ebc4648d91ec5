"""Keeps the best of the columns that a chain passes through."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.jit.decorators import helper
from selmaint_engine.solvers.staged.chain_kernel import Chain
from selmaint_engine.solvers.staged.scoring_kernel import Stages

# A column's key names a bucket of this many slots, in which it may take the place of the dearest.
BUCKET = 8


class Shelf(NamedTuple):
    """`cells` is by slot, component and stage. The others are by slot and module, and `uses` then by limit.

    The limits are each stage's loss, and then the rows of the resources. A column's `priced` cost includes its uses
    at the `prices`, and is infinite in an empty slot. `spare` is working space for one column's uses.
    """

    cells: NDArray[np.int16]
    keys: Ints
    costs: Floats
    priced: Floats
    uses: NDArray[np.float32]
    prices: Floats
    spare: Floats


def new_shelf(stages: Stages, slots: int, limits: int) -> Shelf:
    shape = (slots, len(stages.flat.root))
    return Shelf(
        cells=np.zeros((slots, *stages.fixed.shape), dtype=np.int16),
        keys=np.zeros(shape, dtype=np.int64),
        costs=np.zeros(shape),
        priced=np.full(shape, np.inf),
        uses=np.zeros((*shape, limits), dtype=np.float32),
        prices=np.zeros(limits),
        spare=np.zeros(limits),
    )


@helper
def shelve(stages: Stages, chain: Chain, shelf: Shelf, module: int) -> None:
    """Keeps a module's present column, unless it is known, passes a life limit, or is dearer than its whole bucket."""
    resources = stages.limits.resources
    length = len(stages.lengths)
    first = stages.near.first[module]
    end = stages.near.first[module + 1]
    uses = shelf.spare
    for limit in range(len(uses)):
        uses[limit] = chain.losses[module, limit] if limit < length else 0.0
    cost = 0.0
    key = 1
    for place in range(first, end):
        c = stages.near.members[place]
        for t in range(length):
            if chain.states[c, t].overdue:
                return
            cost += chain.states[c, t].cost
            option = chain.draft.plan[c, t]
            key = (key + option) * 0x2545F4914F6CDD1D
            key ^= key >> 29
            for n in range(resources.kind.shape[2] if option else 0):
                uses[length + resources.row_of[resources.kind[c, option, n], t]] += resources.amount[c, option, n]
    priced = cost
    for limit in range(len(uses)):
        priced += shelf.prices[limit] * uses[limit]

    bucket = BUCKET * (key % (len(shelf.keys) // BUCKET))
    slot = bucket
    for other in range(bucket, bucket + BUCKET):
        if shelf.keys[other, module] == key and shelf.priced[other, module] < np.inf:
            return
        if shelf.priced[other, module] > shelf.priced[slot, module]:
            slot = other
    if priced >= shelf.priced[slot, module]:
        return
    shelf.keys[slot, module] = key
    shelf.costs[slot, module] = cost
    shelf.priced[slot, module] = priced
    for limit in range(len(uses)):
        shelf.uses[slot, module, limit] = uses[limit]
    for place in range(first, end):
        c = stages.near.members[place]
        for t in range(length):
            shelf.cells[slot, c, t] = chain.draft.plan[c, t]
