"""Compiles a part of a diagram from its formula: each nested module on its own, then all into one decision diagram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from selmaint_engine.model import Diagram
from selmaint_engine.reliability.apply import Builder, Node
from selmaint_engine.reliability.formula import Formula, TooLarge, find_modules, gather_modules, read_diagram
from selmaint_engine.reliability.orders import Core, candidate_orders
from selmaint_engine.reliability.structure import FAILS, WORKS, Module

# The most nodes in one module's decision diagram.
MAX_NODES = 250_000

# An order is worked on for this many steps at a time, or for a quarter of its steps so far if that is more.
_SHORTEST_TURN = 1_000
# No order gets more than this many times the steps of another, since a bad one may be quick until its last gate.
_MOST_FAVOUR = 8
# Once one order has finished, the others may take this many times its steps to find a smaller diagram.
_OVERTIME = 1.5
# Overtime ends at this many steps in any case, since the user is waiting.
_MOST_OVERTIME_STEPS = 25_000
# Copying a node into an enclosing module takes this share of the time of a step.
_STEPS_PER_COPY = 0.15


@dataclass
class Allowance:
    """The work that may still go into one diagram. It is counted, not timed, so that every computer agrees."""

    # Steps of the apply operation.
    steps: float = 500_000
    # States of the sweep. One that holds many classes or flows counts as several.
    states: float = 250_000


def modules_by_formula(
    diagram: Diagram, nodes: Sequence[str], rows: Mapping[str, int], allowance: Allowance
) -> list[Module] | None:
    """The independent modules of some whole parts in series, or None if they are too large."""
    try:
        formula, factors = read_diagram(diagram, nodes, rows)
        roots = [gather_modules(formula, formula.all_of(group)) for group in formula.independent_groups(factors)]
        return [_compile(formula, root, allowance) for root in roots]
    except TooLarge:
        return None


def _compile(formula: Formula, root: int, allowance: Allowance) -> Module:
    modules = find_modules(formula, root)
    compiled: dict[int, Module] = {}
    # Components are numbered in the order of the drawing, and a module ranks as its first component.
    drawn_at: dict[int, int] = {}
    for number in sorted(modules):
        term = formula.terms[number]
        if not term.inputs:
            compiled[number] = Module((term.row,), ((0, FAILS, WORKS),), 2)
            drawn_at[number] = number
            continue
        inside = formula.below(number, ends=modules)
        variables = sorted((each for each in inside[:-1] if each in modules), key=drawn_at.__getitem__)
        gates = {each: formula.terms[each] for each in inside if each == number or each not in modules}
        parts = {variable: compiled.pop(variable) for variable in variables}
        compiled[number] = _smallest(_race(Core(gates, variables), allowance), parts, allowance)
        drawn_at[number] = drawn_at[variables[0]]
    return compiled[root]


def _race(core: Core, allowance: Allowance) -> list[Builder]:
    """Tries several orders side by side, most of all the one that seems nearest its end. Returns those that ended."""

    def take_turn(builder: Builder) -> bool:
        before = builder.steps
        has_ended = builder.advance(max(_SHORTEST_TURN, before // 4))
        allowance.steps -= builder.steps - before
        return has_ended

    running = [Builder(core, order) for order in candidate_orders(core)]
    while True:
        if allowance.steps <= 0:
            raise TooLarge
        farthest = _MOST_FAVOUR * (min(builder.gates_left for builder in running) + 2)
        leader = min(running, key=lambda builder: builder.steps * min(builder.gates_left + 2, farthest))
        if take_turn(leader):
            break
    running.remove(leader)
    ended = [leader]
    for builder in running:
        while builder.steps < min(_OVERTIME * leader.steps, _MOST_OVERTIME_STEPS):
            if take_turn(builder):
                ended.append(builder)
                break
    return ended


def _smallest(builders: Sequence[Builder], parts: Mapping[int, Module], allowance: Allowance) -> Module:
    """The result that is smallest once each variable is replaced by its module in `parts`."""
    results = []
    for builder in builders:
        nodes, root = builder.result()
        ordered = [parts[variable] for variable in builder.order]
        size = sum(len(ordered[position].nodes) for position, _, _ in nodes)
        results.append((size, nodes, root, ordered))
    size, nodes, root, ordered = min(results, key=lambda result: result[0])
    allowance.steps -= size * _STEPS_PER_COPY
    if size > MAX_NODES:
        raise TooLarge
    return _substitute(nodes, root, ordered)


def _substitute(outer: Sequence[Node], root: int, parts: Sequence[Module]) -> Module:
    """Replaces each outer node by a copy of its variable's module, whose terminals lead to the node's children."""
    offsets = [0]
    for part in parts:
        offsets.append(offsets[-1] + len(part.components))
    nodes: list[Node] = []
    renamed = [FAILS, WORKS]
    for position, level in groupby(outer, key=lambda node: node[0]):
        part = parts[position]
        # Each copy lists the new numbers of the part's nodes. They grow together, so the nodes stay in order.
        copies = [[renamed[low], renamed[high]] for _, low, high in level]
        for at, low, high in part.nodes:
            for copy in copies:
                nodes.append((offsets[position] + at, copy[low], copy[high]))
                copy.append(len(nodes) + 1)
        renamed += [copy[part.root] for copy in copies]
    return Module(tuple(row for part in parts for row in part.components), tuple(nodes), renamed[root])
