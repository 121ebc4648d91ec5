"""The choices of a module that are worth considering: those that no other beats in reliability and in all they use."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FAILS, WORKS, Module
from selmaint_engine.solvers.selection.option_kernel import BUDGET
from selmaint_engine.solvers.selection.option_table import Selection
from selmaint_engine.solvers.selection.pareto_kernel import keep_undominated

# A module is too large once its partial patterns are more than this, or would take more than `_MOST_CELLS` numbers.
# Sorting more of them would keep the search from hearing Stop.
_MOST_PATTERNS = 500_000
_MOST_CELLS = 20_000_000
# Making and sorting one pattern takes about as long as this many comparisons.
_COMPARISONS_A_PATTERN = 300
# The kernel makes this many comparisons between two looks at the clock.
_SLICE = 20_000_000
# Partial patterns are compared only when there are more than this many, since a few cost less to carry along.
_FEW_PATTERNS = 150


@dataclass(frozen=True)
class Patterns:
    """Pattern p gives `components` the options `options[p]`, and the module then fails with `failing[p]` by case."""

    components: tuple[int, ...]
    options: Ints
    failing: Floats


class PatternFinder:
    """Adds a module's components one at a time, from the bottom of its decision diagram up.

    A node's chance of failing rises with its children's, so a partial pattern can be dropped as soon as another is no
    worse in all that it uses, and at every node that is still to be used. Patterns that pass `ceiling` in the cost or
    time that is minimized are dropped too.
    `give_up(comparisons)` is asked often, with the effort that the present module has taken so far.
    """

    def __init__(self, selection: Selection, ceiling: float, give_up: Callable[[float], bool]) -> None:
        self._selection = selection
        self._choices = selection.choices
        self._quotas = set(selection.choices.drawn[selection.choices.amounts < 0].tolist())
        self._options = np.asarray(selection.choices.options)
        self._limits: list[float] = selection.choices.resources.limit.tolist()
        self._scheduled = selection.crews.keys()
        self._ceiling = ceiling
        self._comparisons = 0
        self._give_up = give_up

    def _uses(self, module: Module) -> Iterator[tuple[Floats, float]]:
        """Each thing that the module's options use, by component and option, with its limit. The cost comes first."""
        own = self._options[list(module.components)]
        by_time = self._choices.goal.by_time
        yield own["cost"], min(self._limits[BUDGET], math.inf if by_time else self._ceiling)
        if by_time:
            yield own["duration"], self._ceiling
        for resource in np.unique(self._choices.drawn[list(module.components)]).tolist():
            if math.isfinite(self._limits[resource]):
                use = self._selection.use_of(resource, list(module.components))
                # A pattern that passes a quota's limit may yet be brought within it by another component.
                yield use, math.inf if resource in self._quotas else self._limits[resource]
        for crew in sorted(set(own["crew"].flat)):
            its_jobs = own["crew"] == crew
            if crew in self._scheduled:
                # Fewer person-hours may be harder to schedule. One pattern surely fits wherever another does if, for
                # each number of people and each duration, it has no more jobs that are so long or longer.
                for people, duration in sorted(set(own[its_jobs][["people", "duration"]].tolist())):
                    yield 1.0 * (its_jobs & (own["people"] == people) & (own["duration"] >= duration)), math.inf

    def find(self, module: Module) -> Patterns | None:
        """None if the module is too large, or the finder gave up."""
        choices = self._choices
        cases = len(choices.weights)
        self._comparisons = 0
        last_use: dict[int, int] = {}
        levels: list[list[int]] = [[] for _ in module.components]
        for number, (at, low, high) in enumerate(module.nodes, 2):
            levels[at].append(number)
            last_use[low] = last_use[high] = at
        last_use[module.root] = -1
        tables, limits = zip(*self._uses(module), strict=True)
        uses = np.stack(tables, axis=-1)
        amounts = np.zeros((1, len(limits)))
        picks = []
        values = {FAILS: np.ones((1, cases)), WORKS: np.zeros((1, cases))}
        for at, component in reversed(list(enumerate(module.components))):
            count = choices.counts[component]
            width = (len(values) + len(levels[at])) * cases + len(limits)
            if len(amounts) * count > min(_MOST_PATTERNS, _MOST_CELLS / width):
                return None
            grown = (amounts[:, None] + uses[at, :count]).reshape(-1, len(limits))
            within = np.flatnonzero((grown <= limits).all(axis=1))
            amounts = grown[within]
            parent, option = np.divmod(within, count)
            values = {node: value if node <= WORKS else value[parent] for node, value in values.items()}
            failing = choices.failing[component, option]
            for number in levels[at]:
                _, low, high = module.nodes[number - 2]
                values[number] = failing * values[low] + (1 - failing) * values[high]
            values = {node: value for node, value in values.items() if node <= WORKS or last_use.get(node, at) < at}
            if at == 0 or len(amounts) > _FEW_PATTERNS:
                chances = [value for node, value in values.items() if node > WORKS]
                if at == 0 and chances and cases > 1 and len(module.components) == len(choices.counts):
                    chances = [chances[0] @ choices.weights[:, None]]
                if (kept := self._undominated(np.hstack([amounts, *chances]))) is None:
                    return None
                amounts = amounts[kept]
                values = {node: value if node <= WORKS else value[kept] for node, value in values.items()}
                parent = parent[kept]
                option = option[kept]
            picks.append((parent, option))
        options = np.zeros((len(amounts), len(picks)), dtype=np.int64)
        chosen = np.arange(len(amounts))
        for at, (parent, option) in enumerate(reversed(picks)):
            options[:, at] = option[chosen]
            chosen = parent[chosen]
        return Patterns(module.components, options, np.broadcast_to(values[module.root], (len(amounts), cases)))

    def _undominated(self, rows: Floats) -> Ints | None:
        self._comparisons += _COMPARISONS_A_PATTERN * len(rows)
        order = np.lexsort((rows[:, -1], rows[:, 1:].sum(axis=1), rows[:, 0]))
        rows = rows[order]
        kept = np.zeros(len(rows), dtype=np.int64)
        start = count = 0
        while start < len(rows):
            start, count, spent = keep_undominated(rows, kept, count, start, _SLICE)
            self._comparisons += spent
            if self._give_up(self._comparisons):
                return None
        return order[kept[:count]]
