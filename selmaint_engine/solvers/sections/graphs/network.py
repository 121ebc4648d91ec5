"""The graphs of all pieces side by side, and their shortest paths under some prices."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.sections.graphs.building import NOWHERE, Graph
from selmaint_engine.solvers.sections.graphs.pieces import Catalogue


class Tier(NamedTuple):
    """One stage. The arcs from node n of the tier before, or at first from piece n, begin at `first_arcs[n]`.

    The nodes are in the order of their pieces, and those of piece p begin at `first_nodes[p]`.
    """

    first_arcs: Ints
    patterns: np.ndarray
    targets: np.ndarray
    first_nodes: Ints
    figures: Floats
    most_losses: Floats

    @property
    def piece_of(self) -> Ints:
        return np.repeat(np.arange(len(self.first_nodes) - 1), np.diff(self.first_nodes))


class Paths(NamedTuple):
    """In the order of their pieces, each piece's best first. `nodes` and `patterns` are by path and stage."""

    pieces: Ints
    nodes: Ints
    patterns: Ints

    def take(self, which: Ints) -> "Paths":
        return Paths(*(field[which] for field in self))


class Network(NamedTuple):
    """`is_exact` says by piece whether its nodes have true figures. In one that `is_listed`, no two paths meet."""

    catalogue: Catalogue
    tiers: list[Tier]
    is_exact: Bools
    is_listed: bool = False

    @classmethod
    def of(cls, catalogue: Catalogue, graphs: list[Graph]) -> "Network":
        """Every graph must have a path. Their figures become views of the network's, so as not to be held twice."""
        tiers = []
        for stage in range(catalogue.problem.stages):
            layers = [graph.layers[stage] for graph in graphs]
            firsts = np.cumsum([0, *(len(layer.figures) for layer in layers)])
            fans = np.repeat([len(layer.patterns) for layer in layers], [len(layer.targets) for layer in layers])
            patterns = [
                np.tile((layer.patterns + first).astype(np.int32), len(layer.targets))
                for layer, first in zip(layers, catalogue.firsts.tolist(), strict=False)
            ]
            targets = [
                np.where(layer.targets == NOWHERE, NOWHERE, layer.targets + first).ravel()
                for layer, first in zip(layers, firsts.tolist(), strict=False)
            ]
            figures = np.vstack([layer.figures for layer in layers])
            most = np.vstack([layer.most_losses for layer in layers])
            for graph, layer, own in zip(graphs, layers, map(slice, firsts, firsts[1:]), strict=True):
                graph.layers[stage] = layer._replace(figures=figures[own], most_losses=most[own])
            arcs = np.concatenate(patterns), np.concatenate(targets)
            tiers.append(Tier(np.append(0, np.cumsum(fans)), *arcs, firsts, figures, most))
        return cls(catalogue, tiers, np.array([graph.is_exact for graph in graphs]))

    def listing(self, paths: Paths, figures: Floats) -> "Network":
        """The network of these paths alone, with their true `figures` by path and stage. Every piece must have one."""
        firsts = np.searchsorted(paths.pieces, np.arange(len(self.is_exact) + 1))
        each = np.arange(len(paths.pieces) + 1)
        losses = self.catalogue.problem.figures.losses
        tiers = [
            Tier(each if stage else firsts, paths.patterns[:, stage], each[:-1], firsts, own, own[:, losses])
            for stage, own in enumerate(np.ascontiguousarray(figures.transpose(1, 0, 2)))
        ]
        return Network(self.catalogue, tiers, np.ones(len(self.is_exact), dtype=bool), is_listed=True)

    @property
    def size(self) -> int:
        """About how many numbers one pass over it reads."""
        return sum(tier.targets.size + tier.figures.size // 4 for tier in self.tiers)

    def figures_of(self, paths: Paths) -> Floats:
        """By path, stage and figure."""
        return np.stack([tier.figures[nodes] for tier, nodes in zip(self.tiers, paths.nodes.T, strict=True)], axis=1)

    def jobs_of(self, paths: Paths) -> sparse.csr_array:
        jobs = self.catalogue.jobs
        by_stage = jobs[paths.patterns.ravel()]
        stages = len(self.tiers)
        shifts = np.repeat(np.arange(by_stage.shape[0]) % stages * jobs.shape[1], np.diff(by_stage.indptr))
        entries = by_stage.data, by_stage.indices + shifts, by_stage.indptr[::stages]
        return sparse.csr_array(entries, shape=(len(paths.pieces), stages * jobs.shape[1]))

    def cells_of(self, paths: Paths) -> Ints:
        """By path, item and stage, for paths of one piece."""
        piece = int(paths.pieces[0])
        return self.catalogue.pieces[piece].patterns[paths.patterns - self.catalogue.firsts[piece]].transpose(0, 2, 1)


class Pass:
    """The least value on from every node. `pattern_prices` is by stage and pattern, and infinite for what is banned."""

    def __init__(
        self, network: Network, figure_prices: Floats, pattern_prices: Floats, dead: Sequence[Bools] | None
    ) -> None:
        self.network = network
        self.pattern_prices = pattern_prices
        self.node_prices = [tier.figures @ own for tier, own in zip(network.tiers, figure_prices, strict=True)]
        for prices, is_dead in zip(self.node_prices, dead or (), strict=False):
            prices[is_dead] = np.inf
        # Each of these includes the node's own price, and ends with an entry for the arcs that lead nowhere.
        self.ahead: list[Floats] = []
        onward = np.zeros(1)
        for stage in reversed(range(len(network.tiers))):
            tier = network.tiers[stage]
            self.ahead.insert(0, np.append(self.node_prices[stage] + onward, np.inf))
            by_arc = pattern_prices[stage].take(tier.patterns)
            by_arc += self.ahead[0].take(tier.targets)
            onward = np.minimum.reduceat(by_arc, tier.first_arcs[:-1])
        # This is the value of each piece's best path.
        self.least = onward

    def forwards(self, adjust: Callable[[int, Floats], Floats] | None = None) -> list[Floats]:
        """By stage and node, what the best path through it adds to its piece's least value.

        `adjust` is given each stage in turn, with the value of the best path through each pattern. It returns a change
        to the patterns' prices, which counts from then on. The result then means nothing.
        """
        reach = np.zeros(len(self.least))
        reduced = []
        for stage, tier in enumerate(self.network.tiers):
            by_arc = np.repeat(reach, np.diff(tier.first_arcs))
            prices = self.pattern_prices[stage]
            if adjust:
                through = np.full(len(prices), np.inf)
                np.minimum.at(through, tier.patterns, by_arc + self.ahead[stage].take(tier.targets))
                prices = prices + adjust(stage, through + prices)
            by_arc += prices.take(tier.patterns)
            reach = np.full(len(self.ahead[stage]), np.inf)
            np.minimum.at(reach, tier.targets, by_arc)
            reduced.append((reach + self.ahead[stage])[:-1] - self.least[tier.piece_of])
            reach = reach[:-1] + self.node_prices[stage]
        return reduced

    def paths(self, slack: float = 0.0, most: int = 1) -> tuple[Paths, bool]:
        """Each piece's best `most` paths within `slack` of its least value, and whether there are no others."""
        pieces = sources = np.arange(len(self.least))
        behind = np.zeros(len(pieces))
        nodes = patterns = np.zeros((len(pieces), 0), dtype=np.int64)
        is_complete = True
        for stage, tier in enumerate(self.network.tiers):
            fans = tier.first_arcs[sources + 1] - tier.first_arcs[sources]
            parents = np.repeat(np.arange(len(sources)), fans)
            arcs = np.arange(len(parents)) + np.repeat(tier.first_arcs[sources] - np.cumsum(fans) + fans, fans)
            so_far = behind[parents] + self.pattern_prices[stage][tier.patterns[arcs]]
            values = so_far + self.ahead[stage][tier.targets[arcs]]
            owners = pieces[parents]
            best = np.minimum.reduceat(values, np.flatnonzero(np.diff(owners, prepend=-1)))
            near = np.flatnonzero(np.isfinite(values) & (values <= best[owners] + slack))
            near = near[np.lexsort((values[near], owners[near]))]
            ranks = np.arange(len(near)) - np.searchsorted(owners[near], owners[near])
            is_complete &= bool(ranks.max() < most)
            kept = near[ranks < most]
            pieces, sources = owners[kept], tier.targets[arcs[kept]]
            behind = so_far[kept] + self.node_prices[stage][sources]
            nodes = np.column_stack([nodes[parents[kept]], sources])
            patterns = np.column_stack([patterns[parents[kept]], tier.patterns[arcs[kept]]])
        return Paths(pieces, nodes, patterns), is_complete
