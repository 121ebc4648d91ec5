"""Builds a reduced decision diagram gate by gate, with Bryant's apply operation, in one given order of variables."""

import sys
from collections.abc import Callable, Sequence

from selmaint_engine.reliability.formula import Term
from selmaint_engine.reliability.orders import Core
from selmaint_engine.reliability.structure import FAILS, WORKS

# (Position in the order, node if that variable is false, node if it is true), numbered from 2 as in a `Module`.
Node = tuple[int, int, int]

# Room on Python's stack for the callers, besides the one frame that each variable may take.
_OTHER_FRAMES = 500
# A gate with more inputs joins them in pairs. If all share a supply, adding each in turn would take quadratic time.
_MOST_INPUTS_IN_TURN = 30


class _OutOfSteps(Exception):
    pass


class Builder:
    """Can be paused and resumed, so that several orders can be tried side by side. A step is one pair of nodes."""

    def __init__(self, core: Core, order: Sequence[int]) -> None:
        self.order = order
        self._core = core
        self._waiting = list(core.gates)[::-1]
        bottom = len(order)
        self._nodes: list[Node] = [(bottom, FAILS, FAILS), (bottom, WORKS, WORKS)]
        self._nodes += [(position, FAILS, WORKS) for position in range(bottom)]
        self._numbers = {node: number for number, node in enumerate(self._nodes)}
        self._built = {variable: position + 2 for position, variable in enumerate(order)}
        self._allowed = 0
        self._steps_left = [0]
        self._both = self._operation(deciding=FAILS)
        self._either = self._operation(deciding=WORKS)
        # Calls between Python functions take no room on the machine's own stack, so a higher limit is safe.
        sys.setrecursionlimit(max(sys.getrecursionlimit(), bottom + _OTHER_FRAMES))

    @property
    def steps(self) -> int:
        return self._allowed - self._steps_left[0]

    @property
    def gates_left(self) -> int:
        return len(self._waiting)

    def advance(self, steps: int) -> bool:
        """Works for about so many steps more, and says whether the diagram is finished."""
        self._allowed += steps
        self._steps_left[0] += steps
        try:
            while self._waiting:
                self._built[self._waiting[-1]] = self._gate(self._core.gates[self._waiting[-1]])
                self._waiting.pop()
        except _OutOfSteps:  # The results so far are remembered, so the gate soon gets back to where it was.
            return False
        return True

    def result(self) -> tuple[list[Node], int]:
        """The nodes that the root reaches, the last variable's first, and the root."""
        root = self._built[self._core.root]
        reached = {root}
        for number in range(root, WORKS, -1):
            if number in reached:
                reached.update(self._nodes[number][1:])
        kept = sorted(reached - {FAILS, WORKS}, key=lambda number: (-self._nodes[number][0], number))
        renamed = {old: new for new, old in enumerate([FAILS, WORKS, *kept])}
        nodes = (self._nodes[number] for number in kept)
        return [(position, renamed[low], renamed[high]) for position, low, high in nodes], renamed[root]

    def _gate(self, gate: Term) -> int:
        # Taking the inputs from the bottom of the order up leaves most of each partial result untouched.
        inputs = sorted((self._built[given] for given in gate.inputs), key=lambda node: -self._nodes[node][0])
        if len(inputs) > _MOST_INPUTS_IN_TURN and (gate.is_series or gate.is_parallel):
            return _in_pairs(self._both if gate.is_series else self._either, inputs)
        at_least = [WORKS] + [FAILS] * gate.needed
        for taken, node in enumerate(inputs, 1):
            fewest_useful = max(1, gate.needed - (len(inputs) - taken))
            for count in range(min(taken, gate.needed), fewest_useful - 1, -1):
                at_least[count] = self._either(at_least[count], self._both(node, at_least[count - 1]))
        return at_least[-1]

    def _operation(self, deciding: int) -> Callable[[int, int], int]:
        """AND if `deciding` is FAILS, or OR if it is WORKS. This is the hot loop, so it reads only local names."""
        nodes = self._nodes
        numbers = self._numbers
        steps_left = self._steps_left
        known: dict[int, int] = {}

        def combine(first: int, second: int) -> int:
            if first > second:
                first, second = second, first
            if first <= WORKS:
                return first if first == deciding else second
            if first == second:
                return first
            pair = second * second + first
            if (found := known.get(pair)) is not None:
                return found
            if steps_left[0] <= 0:
                raise _OutOfSteps
            position, first_low, first_high = nodes[first]
            other, second_low, second_high = nodes[second]
            if position < other:
                second_low = second_high = second
            elif other < position:
                position = other
                first_low = first_high = first
            low = combine(first_low, second_low)
            high = combine(first_high, second_high)
            if low == high:
                found = low
            else:
                node = (position, low, high)
                found = numbers.setdefault(node, len(nodes))
                if found == len(nodes):
                    nodes.append(node)
            steps_left[0] -= 1
            known[pair] = found
            return found

        return combine


def _in_pairs(combine: Callable[[int, int], int], nodes: list[int]) -> int:
    """Combines neighbours, then neighbouring results, until one node is left."""
    while len(nodes) > 1:
        odd_one = nodes[-1:] if len(nodes) % 2 else []
        nodes = [*map(combine, nodes[::2], nodes[1::2]), *odd_one]
    return nodes[0]
