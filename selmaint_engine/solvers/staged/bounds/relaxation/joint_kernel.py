"""The least priced cost of a small module, by dynamic programming over the nodes of all its components at once.

A table has an axis for each component. A stage takes one step for each component, which chooses that component's
option alone, so a step's work grows with the number of options and not with the number of their combinations.
"""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FlatStructure
from selmaint_engine.solvers.jit.decorators import helper, kernel
from selmaint_engine.solvers.jit.numerics_kernel import Generator, Neighbours, loss_of, module_failure, uniform
from selmaint_engine.solvers.staged.bounds.relaxation.graph_kernel import WearGraph, mean_over
from selmaint_engine.solvers.staged.bounds.tariff_kernel import GREATEST_LOSS, Tariff

CURSOR = np.dtype([("module", np.int64), ("stages_done", np.int64)])


class Sweep(NamedTuple):
    """A pass over `modules`, which has come as far as `cursor[0]` says. Each gets its least price in `values`.

    A module's loss may not pass `rooms`. If `keeps` is set, `tables` has room for every step, and a cheap schedule of
    each module goes into `cells`. Otherwise two tables take turns. The last four are working space.
    """

    flat: FlatStructure
    near: Neighbours
    modules: Ints
    rooms: Floats
    keeps: bool
    cursor: np.ndarray
    values: Floats
    cells: Ints
    rng: Generator
    tables: Floats
    at: Ints
    failing: Floats
    diagram: Floats


@helper
def _states(graph: WearGraph, near: Neighbours, begin: int, end: int, row: int) -> int:
    """The product of the counts of nodes of some members of a module."""
    states = 1
    for member in range(begin, end):
        states *= graph.counts[row, near.members[member]]
    return states


@helper
def _add_stage(graph: WearGraph, tariff: Tariff, sweep: Sweep, module: int, t: int, table: int) -> None:
    """Adds the stage's repairs and priced loss. The chance of failure is linear in the last component's."""
    near = sweep.near
    tables = sweep.tables
    begin = near.first[module]
    end = near.first[module + 1] - 1
    last = near.members[end]
    count = graph.counts[t + 1, last]
    first = graph.first[last]
    room = sweep.rooms[module, t]
    is_priced = tariff.loss[t] > 0 or room < math.inf
    sweep.failing[last, 0] = 0.0
    sweep.failing[last, 1] = 1.0
    for outer in range(_states(graph, near, begin, end, t + 1)):
        rest = outer
        others = 0.0
        for member in range(end - 1, begin - 1, -1):
            c = near.members[member]
            rest, node = divmod(rest, graph.counts[t + 1, c])
            sweep.failing[c, 0] = sweep.failing[c, 1] = graph.failing[t, graph.first[c] + node]
            others += graph.repairs[t, graph.first[c] + node]
        root = module_failure(sweep.flat, module, sweep.failing, 0, 2, sweep.diagram)
        if_working = sweep.diagram[root, 0]
        if_failed = sweep.diagram[root, 1]
        for node in range(count):
            failure = if_working + graph.failing[t, first + node] * (if_failed - if_working)
            # The margin covers the digits that a chance near 1 has lost.
            loss = min(loss_of(failure * (1 - 1e-15)), GREATEST_LOSS) if is_priced else 0.0
            repairs = others + graph.repairs[t, first + node]
            price = tariff.money * repairs + tariff.loss[t] * loss if loss <= room and repairs < math.inf else math.inf
            tables[np.uint64(table + outer * count + node)] += price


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
    for node in range(old_count if inners < 8 else 0):
        for option in range(tariff.options.shape[2]):
            price = tariff.options[c, t, option]
            edge = graph.edges[t, graph.first[c] + node, option]
            for inner in range(inners if edge.home >= 0 and price < math.inf else 0):
                for outer in range(outers):
                    value = price + mean_over(edge, tables, after + outer * new_count * inners + inner, inners)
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
        slots = stages * (end - begin) + 1 if sweep.keeps else 2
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
            if sweep.keeps and sweep.tables[0] < math.inf:
                _trace(graph, tariff, sweep, module, stride)
            cursor.module += 1
            cursor.stages_done = 0
