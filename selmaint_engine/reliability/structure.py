"""The compiled structure: exact system reliability and Birnbaum importance from the components' hazards."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints, chance_of_failure

# These are the numbers of the two terminal nodes.
FAILS = 0
WORKS = 1

_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Module:
    """A decision diagram over some components. The system works when every module does.

    Node n + 2 is `nodes[n]`: (position in `components`, node if that has failed, node if it works). Children come
    before their parents, and later components before earlier ones, so the root is the last.
    """

    components: tuple[int, ...]
    nodes: tuple[tuple[int, int, int], ...]
    root: int


def in_series(modules: Sequence[Module]) -> Module:
    """One decision diagram for several modules: where one works, the next takes over."""
    components = tuple(c for module in modules for c in module.components)
    nodes: list[tuple[int, int, int]] = []
    onward = WORKS
    offset = len(components)
    for module in reversed(modules):
        offset -= len(module.components)
        number = [FAILS, onward, *range(len(nodes) + 2, len(nodes) + 2 + len(module.nodes))]
        nodes += [(offset + at, number[low], number[high]) for at, low, high in module.nodes]
        onward = number[module.root]
    return Module(components, tuple(nodes), onward)


class FlatStructure(NamedTuple):
    """All modules in one numbering, for arrays and kernels. Module m has the nodes from first[m] to first[m + 1]."""

    component: Ints
    low: Ints
    high: Ints
    first: Ints
    root: Ints
    module_of: Ints


class Structure:
    """In each method `hazards` has a row a component and a column a case; a component works with exp(−hazard)."""

    def __init__(self, size: int, modules: tuple[Module, ...]) -> None:
        self.size = size
        self.modules = modules

    @property
    def too_weak(self) -> Module | None:
        """A module that cannot meet the demand even with every component working."""
        return next((module for module in self.modules if module.root == FAILS), None)

    def part(self, rows: Ints) -> "Structure":
        """The structure of some whole modules, whose components are numbered by their places in `rows`."""
        place = {row: number for number, row in enumerate(rows.tolist())}
        modules = (self.modules[number] for number in np.unique(self.flat.module_of[rows]).tolist())
        renumbered = (replace(own, components=tuple(place[row] for row in own.components)) for own in modules)
        return Structure(len(rows), tuple(renumbered))

    @cached_property
    def flat(self) -> FlatStructure:
        nodes = [(0, FAILS, FAILS), (0, WORKS, WORKS)]
        first = [2]
        roots = []
        module_of = np.zeros(self.size, dtype=np.int64)
        for index, module in enumerate(self.modules):
            number = [FAILS, WORKS, *range(first[-1], first[-1] + len(module.nodes))]
            nodes += [(module.components[at], number[low], number[high]) for at, low, high in module.nodes]
            first.append(len(nodes))
            roots.append(number[module.root])
            module_of[list(module.components)] = index
        component, low, high = np.array(nodes, dtype=np.int64).T.copy()
        return FlatStructure(
            component=component,
            low=low,
            high=high,
            first=np.array(first, dtype=np.int64),
            root=np.array(roots, dtype=np.int64),
            module_of=module_of,
        )

    @cached_property
    def levels(self) -> list[Ints]:
        """Nodes grouped by height, so that one array operation serves a whole group."""
        heights = [0, 0]
        for low, high in zip(self.flat.low[2:].tolist(), self.flat.high[2:].tolist(), strict=True):
            heights.append(1 + max(heights[low], heights[high]))
        return np.split(np.argsort(heights, kind="stable"), np.cumsum(np.bincount(heights))[:-1])[1:]

    def _chunks(self, hazards: Floats) -> Iterator[tuple[Floats, Floats]]:
        width = max(1, _CELLS_AT_ONCE // max(len(self.flat.low), self.size))
        for start in range(0, max(1, hazards.shape[1]), width):
            chunk = hazards[:, start : start + width]
            yield np.exp(-chunk), chance_of_failure(chunk)

    def _chances(self, works: Floats, fails: Floats, terminal: int) -> Floats:
        """The chance of reaching a terminal from each node. With no subtraction, small chances keep their digits."""
        flat = self.flat
        values = np.zeros((len(flat.low), works.shape[1]))
        values[terminal] = 1
        for nodes in self.levels:
            rows = flat.component[nodes]
            values[nodes] = works[rows] * values[flat.high[nodes]] + fails[rows] * values[flat.low[nodes]]
        return values

    def _losses(self, works: Floats, fails: Floats) -> Floats:
        failing = self._chances(works, fails, FAILS)[self.flat.root]
        with np.errstate(divide="ignore", invalid="ignore"):
            losses = -np.log1p(-failing)
            if (weak := failing > 0.5).any():
                losses[weak] = -np.log(self._chances(works, fails, WORKS)[self.flat.root][weak])
        return losses

    def module_losses(self, hazards: Floats) -> Floats:
        """−ln(reliability) of each module in each case. The modules' losses add up to the system's."""
        return np.hstack([self._losses(*chunk) for chunk in self._chunks(hazards)])

    def reliability(self, hazards: Floats) -> tuple[Floats, Floats]:
        """System reliability and unreliability in each case. Reliability is 1 only when failure is impossible."""
        loss = np.concatenate([self._losses(*chunk).sum(axis=0) for chunk in self._chunks(hazards)])
        return np.where(loss > 0, np.minimum(np.exp(-loss), np.nextafter(1, 0)), 1.0), -np.expm1(-loss) + 0.0

    def birnbaum(self, hazards: Floats, *, within_module: bool = False) -> Floats:
        """R(system | component works) − R(system | component failed), shaped like `hazards`.

        If `within_module`, the component's own module stands for the system.
        """
        return np.hstack([self._birnbaum(*chunk, within_module) for chunk in self._chunks(hazards)])

    def _birnbaum(self, works: Floats, fails: Floats, within_module: bool) -> Floats:
        flat = self.flat
        failing = self._chances(works, fails, FAILS)
        working = self._chances(works, fails, WORKS)
        modules = working[flat.root]
        ones = np.ones((1, works.shape[1]))
        before = np.cumprod(np.vstack([ones, modules[:-1]]), axis=0)
        after = np.cumprod(np.vstack([ones, modules[:0:-1]]), axis=0)[::-1]
        reach = np.zeros_like(failing)
        reach[flat.root] = 1.0 if within_module else before * after
        importance = np.zeros_like(works)
        for nodes in reversed(self.levels):
            rows = flat.component[nodes]
            low = flat.low[nodes]
            high = flat.high[nodes]
            here = reach[nodes]
            np.add.at(reach, high, here * works[rows])
            np.add.at(reach, low, here * fails[rows])
            gain = np.where(failing[high] < 0.5, failing[low] - failing[high], working[high] - working[low])
            np.add.at(importance, rows, here * np.maximum(gain, 0))
        return importance
