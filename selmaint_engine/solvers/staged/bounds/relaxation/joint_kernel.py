"""The least priced cost of a small module, by dynamic programming over the nodes of all its components at once.

A table has an axis for each component. A stage takes one step for each component, which chooses that component's
option alone, so a step's work grows with the number of options and not with the number of their combinations.
"""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FlatStructure
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import Generator, Neighbours, loss_of, module_failure, uniform
from selmaint_engine.solvers.staged.bounds.relaxation.graph_kernel import WearGraph, mean_over
from selmaint_engine.solvers.staged.bounds.tariff_kernel import GREATEST_LOSS, Tariff

# Up to this chance of failure, a short series gives the loss.
_UNLIKELY = 0.15
# Short runs of states are taken this many at a time, which stay in the processor's cache.
_BLOCK = 64

CURSOR = np.dtype([("module", np.int64), ("stages_done", np.int64)])


class Sweep(NamedTuple):
    """A pass over `modules`, which has come as far as `cursor[0]` says. Each gets its least price in `values`.

    A module's loss may not pass `rooms`. If there are to be `traces`, `tables` has room for every step, and that many
    cheap schedules of each module are drawn. The last goes into `cells`, and their means into `usage` and `losses`.
    Otherwise two tables take turns. The last six are working space.
    """

    flat: FlatStructure
    near: Neighbours
    modules: Ints
    rooms: Floats
    traces: int
    cursor: np.ndarray
    values: Floats
    cells: Ints
    usage: Floats
    losses: Floats
    rng: Generator
    tables: Floats
    at: Ints
    failing: Floats
    diagram: Floats
    row: Floats


@helper
def _states(graph: WearGraph, near: Neighbours, begin: int, end: int, row: int) -> int:
    """The product of the counts of nodes of some members of a module."""
    states = 1
    for member in range(begin, end):
        states *= graph.counts[row, near.members[member]]
    return states


@inlined
def _small_loss(failure: float) -> float:
    """−ln(1 − failure), by the series of 2·artanh. It is good to 12 digits, and never too high."""
    z = failure / (2 - failure)
    s = z * z
    return 2 * z * (1 + s * (1 / 3 + s * (1 / 5 + s * (1 / 7 + s * (1 / 9)))))


@helper
def _spread(graph: WearGraph, sweep: Sweep, members: tuple[int, int], t: int, state: int, column: int) -> float:
    """Puts some members' chances of failing in one of their states into a column. Returns their repairs."""
    repairs = 0.0
    for member in range(members[1] - 1, members[0] - 1, -1):
        c = sweep.near.members[member]
        state, node = divmod(state, graph.counts[t + 1, c])
        sweep.failing[c, column] = graph.failing[t, graph.first[c] + node]
        repairs += graph.repairs[t, graph.first[c] + node]
    return repairs


@helper
def _add_stage(graph: WearGraph, tariff: Tariff, sweep: Sweep, module: int, t: int, table: int) -> None:
    """Adds the stage's repairs and priced loss, for a whole row of the last members' states at a time."""
    near = sweep.near
    tables = sweep.tables
    row = sweep.row
    begin = near.first[module]
    end = near.first[module + 1]
    middle = end - 1
    while middle > begin and _states(graph, near, middle - 1, end, t + 1) <= len(row):
        middle -= 1
    inners = _states(graph, near, middle, end, t + 1)
    for inner in range(inners):
        row[inner] = _spread(graph, sweep, (middle, end), t, inner, inner)
    room = sweep.rooms[module, t]
    per_loss = tariff.loss[t]
    money = tariff.money
    for outer in range(_states(graph, near, begin, middle, t + 1)):
        others = _spread(graph, sweep, (begin, middle), t, outer, whole(0))
        for member in range(begin, middle):
            c = np.uint64(near.members[member])
            failing = sweep.failing[c, 0]
            for n in range(np.uint64(inners)):
                sweep.failing[c, n] = failing
        root = np.uint64(module_failure(sweep.flat, module, sweep.failing, 0, inners, sweep.diagram))
        target = np.uint64(table + outer * inners)
        likely = 0
        for n in range(np.uint64(inners)):
            likely += sweep.diagram[root, n] > _UNLIKELY
        # The processor takes a run of states at once only in a loop that has no logarithm.
        for n in range(np.uint64(inners if likely else 0)):
            failure = sweep.diagram[root, n]
            if failure > _UNLIKELY:
                # The margin covers the digits that a chance near 1 has lost.
                sweep.diagram[root, n] = -min(loss_of(failure * (1 - 1e-15)), GREATEST_LOSS)
        for n in range(np.uint64(inners)):
            x = sweep.diagram[root, n]
            loss = -x if x < 0 else _small_loss(x)
            repairs = others + row[n]
            is_open = (loss <= room) & (repairs < math.inf)
            tables[target + n] += money * repairs + per_loss * loss if is_open else math.inf


@helper
def _choose(
    graph: WearGraph, tariff: Tariff, sweep: Sweep, place: tuple[int, int, int], steps: tuple[int, int]
) -> None:
    """From the table just after one component's option, makes the table just before it."""
    module, member, t = place
    after, before = steps
    near = sweep.near
    tables = sweep.tables
    c = near.members[member]
    outers = _states(graph, near, near.first[module], member, t + 1)
    inners = _states(graph, near, member + 1, near.first[module + 1], t)
    old_count = graph.counts[t, c]
    new_count = graph.counts[t + 1, c]
    for index in range(np.uint64(before), np.uint64(before + outers * old_count * inners)):
        tables[index] = math.inf
    for block in range(0, outers if inners < 8 else 0, _BLOCK):
        for node in range(old_count):
            for option in range(tariff.options.shape[2]):
                price = tariff.options[c, t, option]
                edge = graph.edges[t, graph.first[c] + node, option]
                one = np.float64(edge.share_of_one)
                other = np.float64(edge.share_of_other)
                at_home = np.uint64(edge.home * inners)
                at_one = np.uint64(edge.one * inners)
                at_other = np.uint64(edge.other * inners)
                for inner in range(inners if edge.home >= 0 and price < math.inf else 0):
                    for outer in range(block, min(block + _BLOCK, outers)):
                        start = np.uint64(after + outer * new_count * inners + inner)
                        value = price + (1 - one - other) * tables[start + at_home]
                        if one + other > 0:
                            value += one * tables[start + at_one] + other * tables[start + at_other]
                        target = np.uint64(before + (outer * old_count + node) * inners + inner)
                        tables[target] = value if value < tables[target] else tables[target]
    # The same, in the order that lets the processor take long runs of states at once.
    for outer in range(outers if inners >= 8 else 0):
        for node in range(old_count):
            for option in range(tariff.options.shape[2]):
                price = tariff.options[c, t, option]
                edge = graph.edges[t, graph.first[c] + node, option]
                one = np.float64(edge.share_of_one)
                other = np.float64(edge.share_of_other)
                source = after + outer * new_count * inners
                at_home = np.uint64(source + edge.home * inners)
                at_one = np.uint64(source + edge.one * inners)
                at_other = np.uint64(source + edge.other * inners)
                target = np.uint64(before + (outer * old_count + node) * inners)
                for n in range(np.uint64(inners if edge.home >= 0 and price < math.inf else 0)):
                    value = price + (1 - one - other) * tables[at_home + n]
                    value += one * tables[at_one + n] + other * tables[at_other + n]
                    tables[target + n] = value if value < tables[target + n] else tables[target + n]


@helper
def _trace(graph: WearGraph, tariff: Tariff, sweep: Sweep, module: int, stride: int) -> None:
    """Follows the tables forwards, drawing lots at each mixture. The result is a real schedule, and a cheap one."""
    near = sweep.near
    at = sweep.at
    begin = near.first[module]
    end = near.first[module + 1]
    for member in range(begin, end):
        at[member] = 0
    for t in range(len(tariff.loss)):
        for member in range(begin, end):
            c = near.members[member]
            table = (t * (end - begin) + member - begin + 1) * stride
            inners = 1
            index = 0
            for other in range(begin, end):
                count = graph.counts[t + (other <= member), near.members[other]]
                index = index * count + (0 if other == member else at[other])
                inners *= count if other > member else 1
            node = graph.first[c] + at[member]
            least = math.inf
            lot = uniform(sweep.rng)
            for option in range(tariff.options.shape[2]):
                edge = graph.edges[t, node, option]
                if edge.home >= 0:
                    value = tariff.options[c, t, option] + mean_over(edge, sweep.tables, table + index, inners)
                    if value < least:
                        least = value
                        sweep.cells[c, t] = option
                        at[member] = edge.home
                        if lot < edge.share_of_one + edge.share_of_other:
                            at[member] = edge.one if lot < edge.share_of_one else edge.other
            sweep.usage[c, t, sweep.cells[c, t]] += 1 / sweep.traces
            sweep.failing[c, 0] = graph.failing[t, graph.first[c] + at[member]]
        root = module_failure(sweep.flat, module, sweep.failing, 0, 1, sweep.diagram)
        sweep.losses[t] += min(loss_of(sweep.diagram[root, 0]), GREATEST_LOSS) / sweep.traces


@kernel
def advance(graph: WearGraph, tariff: Tariff, sweep: Sweep, states: int) -> None:
    """Goes on with a pass until it has dealt with about so many states, or is finished."""
    near = sweep.near
    cursor = sweep.cursor[0]
    stages = len(tariff.loss)
    while states > 0 and cursor.module < len(sweep.modules):
        module = sweep.modules[cursor.module]
        t = stages - 1 - cursor.stages_done
        begin = near.first[module]
        end = near.first[module + 1]
        stride = 1
        for member in range(begin, end):
            stride *= graph.first[near.members[member] + 1] - graph.first[near.members[member]]
        slots = stages * (end - begin) + 1 if sweep.traces else 2
        step = (t + 1) * (end - begin)
        count = _states(graph, near, begin, end, t + 1)
        for index in range(count if t == stages - 1 else 0):
            sweep.tables[step % slots * stride + index] = 0
        _add_stage(graph, tariff, sweep, module, t, step % slots * stride)
        for member in range(end - 1, begin - 1, -1):
            _choose(graph, tariff, sweep, (module, member, t), (step % slots * stride, (step - 1) % slots * stride))
            step -= 1
        states -= count + 20
        cursor.stages_done += 1
        if t == 0:
            sweep.values[module] = sweep.tables[0]
            for _ in range(sweep.traces if sweep.tables[0] < math.inf else 0):
                _trace(graph, tariff, sweep, module, stride)
            cursor.module += 1
            cursor.stages_done = 0
