"""The choices of a module that are worth considering: those that no other beats in cost, time and reliability."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FAILS, WORKS, Module
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.selection.option_kernel import COST, LOSS, TIME, Choices
from selmaint_engine.solvers.selection.pareto_kernel import keep_undominated

_MOST_CELLS = 20_000_000
_SLICE = 20_000_000


@dataclass(frozen=True)
class Patterns:
    """Pattern p gives `components` the options `options[p]`, takes `amounts[p]` and fails with `failing[p]` by case."""

    components: tuple[int, ...]
    options: Ints
    amounts: Floats
    failing: Floats


def in_series(modules: Sequence[Module]) -> Module:
    """One decision diagram for several modules: where one works, the next takes over."""
    components = tuple(c for module in modules for c in module.components)
    nodes: list[tuple[int, int, int]] = []
    onward, offset = WORKS, len(components)
    for module in reversed(modules):
        offset -= len(module.components)
        number = [FAILS, onward, *range(len(nodes) + 2, len(nodes) + 2 + len(module.nodes))]
        nodes += [(offset + at, number[low], number[high]) for at, low, high in module.nodes]
        onward = number[module.root]
    return Module(components, tuple(nodes), onward)


class PatternFinder:
    """Adds a module's components one at a time, from the bottom of its decision diagram up.

    A node's chance of failing rises with its children's, so a partial pattern can be dropped as soon as another is no
    worse in cost, in time, and at every node that is still to be used. `effort` limits the comparisons in all.
    """

    def __init__(self, choices: Choices, search: Search, limits: Floats, effort: float) -> None:
        self._choices, self._search, self._limits, self._effort = choices, search, limits, effort
        self._timed = choices.objective == TIME or np.isfinite(limits[TIME])

    def find(self, module: Module) -> Patterns | None:
        """None if the module is too large, or the search was interrupted."""
        choices, cases = self._choices, len(self._choices.weights)
        last_use: dict[int, int] = {}
        levels: list[list[int]] = [[] for _ in module.components]
        for number, (at, low, high) in enumerate(module.nodes, 2):
            levels[at].append(number)
            last_use[low] = last_use[high] = at
        last_use[module.root] = -1
        amounts, picks = np.zeros((1, 2)), []
        values = {FAILS: np.ones((1, cases)), WORKS: np.zeros((1, cases))}
        for at, c in reversed(list(enumerate(module.components))):
            count = choices.counts[c]
            if len(amounts) * count * (len(values) + len(levels[at])) * cases > _MOST_CELLS:
                return None
            grown = (amounts[:, None] + choices.amounts[c, :count]).reshape(-1, 2)
            within = np.flatnonzero((grown <= self._limits[:LOSS]).all(axis=1))
            parent, option = np.divmod(within, count)
            values = {node: value if node <= WORKS else value[parent] for node, value in values.items()}
            failing = choices.failing[c, option]
            for number in levels[at]:
                _, low, high = module.nodes[number - 2]
                values[number] = failing * values[low] + (1 - failing) * values[high]
            open_nodes = [node for node in values if node > WORKS and last_use.get(node, at) < at]
            chances = [values[node] for node in open_nodes]
            if at == 0 and chances and cases > 1 and len(module.components) == len(choices.counts):
                chances = [chances[0] @ choices.weights[:, None]]
            kept = self._undominated(np.hstack([grown[within, : 1 + self._timed], *chances]))
            if kept is None:
                return None
            amounts = grown[within[kept]]
            values = {
                node: values[node] if node <= WORKS else values[node][kept] for node in (FAILS, WORKS, *open_nodes)
            }
            picks.append((parent[kept], option[kept]))
        options, chosen = np.zeros((len(amounts), len(picks)), dtype=np.int64), np.arange(len(amounts))
        for at, (parent, option) in enumerate(reversed(picks)):
            options[:, at], chosen = option[chosen], parent[chosen]
        return Patterns(
            module.components, options, amounts, np.broadcast_to(values[module.root], (len(amounts), cases))
        )

    def _undominated(self, rows: Floats) -> Ints | None:
        order = np.lexsort((rows[:, 1:].sum(axis=1), rows[:, COST]))
        rows, kept = rows[order], np.zeros(len(rows), dtype=np.int64)
        start = count = 0
        while start < len(rows):
            start, count, spent = keep_undominated(rows, kept, count, start, _SLICE)
            self._effort -= spent
            if self._effort < 0 or self._search.interrupted():
                return None
        return order[kept[:count]]
