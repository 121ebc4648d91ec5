"""The patterns of each group of items that share modules. Their losses and their outage hazards add up over groups."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import Module
from selmaint_engine.solvers.intervals.joint import every_pair
from selmaint_engine.solvers.intervals.menu import Menu
from selmaint_engine.solvers.intervals.pricing import Narrowed
from selmaint_engine.studies.programme.risk import Risk

# A group keeps the most promising this many patterns. If it has more, nothing is proved with them.
_MOST_PATTERNS = 4_000


class Group(NamedTuple):
    """`patterns` has a line of options for the `blocks`.

    `changes` has a column for each: what it adds to the reference's own cost, spending, hazard, and loss at each level.
    """

    blocks: Ints
    patterns: Ints
    changes: Floats


class _Partial(NamedTuple):
    patterns: Ints
    regrets: Floats


class PatternLister:
    """Lists the patterns whose regret is within an allowance, for the groups that have any choice left."""

    def __init__(self, menu: Menu, risk: Risk, narrowed: Narrowed, allowance: float) -> None:
        self._menu = menu
        self._risk = risk
        self._narrowed = narrowed
        self._allowance = allowance
        self.is_complete = True

    def groups(self, running: Callable[[], bool]) -> list[Group]:
        options = self._narrowed.options
        starts = np.searchsorted(options.item, np.arange(len(self._menu.blocks_of_item) + 1))
        has_choice = np.diff(starts) > self._menu.blocks_of_item
        group_of = self._group_of_items()
        members: dict[int, list[int]] = {}
        for item in np.flatnonzero(has_choice).tolist():
            members.setdefault(group_of[item], []).append(item)
        groups = []
        for items in members.values():
            if not running():
                self.is_complete = False
                break
            joined = _Partial(np.zeros((1, 0), dtype=np.int64), np.zeros(1))
            for item in items:
                joined = self._joined(joined, self._of_item(item, np.arange(starts[item], starts[item + 1])))
            groups.append(self._group(joined.patterns))
        return groups

    def _group_of_items(self) -> list[int]:
        """Items are in one group if a chain of modules, at any level, joins them."""
        menu = self._menu
        count = len(menu.blocks_of_item)
        structures = self._risk.structures if self._risk.matters else []
        firsts = np.cumsum([count, *(len(structure.modules) for structure in structures)])
        items = np.tile(menu.item_of_block, len(structures))
        modules = [
            first + structure.flat.module_of[menu.rows] for first, structure in zip(firsts, structures, strict=False)
        ]
        links = sparse.coo_array(
            (np.ones(len(items)), (items, np.concatenate([items[:0], *modules]))), (firsts[-1],) * 2
        )
        return list(connected_components(links, directed=False)[1][:count])

    def _of_item(self, item: int, places: Ints) -> _Partial:
        narrowed = self._narrowed
        options = narrowed.options
        by_mode = []
        for own in np.split(places, np.flatnonzero(np.diff(options.mode[places])) + 1):
            runs = np.split(own, np.flatnonzero(np.diff(options.block[own])) + 1)
            least = [narrowed.gains[run].min() for run in runs]
            joined = _Partial(np.zeros((1, 0), dtype=np.int64), np.array([sum(least) - narrowed.least_gains[item]]))
            for run, gain in zip(runs, least, strict=True):
                joined = self._joined(joined, _Partial(options.numbers[run, None], narrowed.gains[run] - gain))
            by_mode.append(joined)
        return _Partial(*(np.concatenate(field) for field in zip(*by_mode, strict=True)))

    def _joined(self, first: _Partial, second: _Partial) -> _Partial:
        earlier, later = every_pair(len(first.regrets), len(second.regrets))
        regrets = first.regrets[earlier] + second.regrets[later]
        kept = np.flatnonzero(regrets <= self._allowance)
        if len(kept) > _MOST_PATTERNS:
            self.is_complete = False
            kept = kept[np.argsort(regrets[kept], kind="stable")[:_MOST_PATTERNS]]
        return _Partial(np.hstack([first.patterns[earlier[kept]], second.patterns[later[kept]]]), regrets[kept])

    def _group(self, patterns: Ints) -> Group:
        """The reference's own pattern comes first, so that its figures can be taken from the others'."""
        menu = self._menu
        options = menu.options
        reference = self._narrowed.reference
        blocks = options.block[patterns[0]]
        own = reference[blocks]
        patterns = np.vstack([own, patterns[(patterns != own).any(axis=1)]])
        figures = np.zeros((3 + len(self._risk.structures), len(patterns)))
        figures[0] = options.cost[patterns].sum(axis=1)
        figures[1] = options.spending[patterns].sum(axis=1)
        varying = dict(zip(menu.rows[blocks].tolist(), patterns.T, strict=True))

        def of_block(row: int) -> tuple[Floats, Floats]:
            chosen = varying[row] if row in varying else reference[np.searchsorted(menu.rows, row)]
            return options.down[chosen], options.failures[chosen]

        for level, structure in enumerate(self._risk.structures if self._risk.matters else ()):
            for module in set(structure.flat.module_of[list(varying)].tolist()):
                unavailable, outages = _module_figures(structure.modules[module], of_block)
                figures[3 + level] -= np.log1p(-unavailable)
                figures[2] += outages / (1 - unavailable) if level == 0 else 0.0
        return Group(blocks, patterns, figures - figures[:, :1])


def _module_figures(module: Module, of_block: Callable[[int], tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """A module's unavailability, and its outages in a unit of time, by pattern."""
    blocks = {place: of_block(module.components[place]) for place in {node[0] for node in module.nodes}}
    unavailable = [np.ones(1), np.zeros(1)]
    outages = [np.zeros(1), np.zeros(1)]
    for place, low, high in module.nodes:
        down, failures = blocks[place]
        outages.append(
            (1 - down) * outages[high] + down * outages[low] + failures * (unavailable[low] - unavailable[high])
        )
        unavailable.append((1 - down) * unavailable[high] + down * unavailable[low])
    return np.minimum(unavailable[module.root], 1 - 1e-16), outages[module.root]
