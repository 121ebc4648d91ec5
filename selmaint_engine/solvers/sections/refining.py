"""Builds ever finer networks, until they are exact or fill their room."""

from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats
from selmaint_engine.solvers.sections.goal import Linear
from selmaint_engine.solvers.sections.graphs.building import Graph, Guide, build_graph, guide_from
from selmaint_engine.solvers.sections.graphs.network import Network
from selmaint_engine.solvers.sections.graphs.pieces import Catalogue, Piece, Room
from selmaint_engine.solvers.sections.pool import Pool
from selmaint_engine.solvers.sections.problem import Problem
from selmaint_engine.solvers.sections.prover import Guidance
from selmaint_engine.solvers.sections.terms import OPEN, Terms


@dataclass(frozen=True)
class Refining:
    # The graphs hold at most this many figures and arcs, which keeps the whole search well under 1 GB.
    stored: float = 12e6
    arcs: float = 12e6
    # About this many numbers are computed for the nodes in a second, and this many arcs are laid.
    computed_a_second: float = 6e6
    arcs_a_second: float = 3e6
    # The finest graphs are sized to take this share of the time limit, or `seconds_without_limit` if there is none.
    time_share: float = 0.25
    seconds_without_limit: float = 3.0
    # A stage of a piece has at most this many nodes in the first round, and `growth` times as many in each later one.
    first_nodes: int = 60
    growth: int = 7
    # A further round must allow this many times the nodes of the last.
    least_growth: float = 1.8


REFINING = Refining()

# A piece is known by its section and the places of its items there.
_Key = tuple[int, bytes]


def _key(piece: Piece) -> _Key:
    return piece.section, piece.places.tobytes()


class Refiner:
    """`network` is the finest so far. `has_no_plan` says that some piece has no schedule at all."""

    def __init__(self, problem: Problem, pool: Pool) -> None:
        self._problem = problem
        self._pool = pool
        limit = problem.search.time_limit
        seconds = REFINING.seconds_without_limit if limit is None else REFINING.time_share * limit
        arcs = min(REFINING.arcs, REFINING.arcs_a_second * seconds)
        self._room = Room(REFINING.stored, REFINING.computed_a_second * seconds, arcs)
        self._catalogue = Catalogue.fitting(problem, self._room)
        self._graphs: dict[_Key, Graph] = {}
        self._nodes = 0
        self.network: Network | None = None
        self.has_no_plan = False

    @property
    def has_blind_sections(self) -> bool:
        return bool(self._catalogue.is_blind.any())

    def refine(self, guidance: Guidance | None) -> Network | None:
        """The next network. None if there is no finer one, or the search has ended."""
        if self.network is None:
            return self._build(REFINING.first_nodes, {})
        if not self._problem.going() or self.network.is_exact.all():
            return None
        guidance = guidance if guidance and guidance.found.network is self.network else None
        guides = self._guides(guidance) if guidance else {}
        # How much a graph will gain is only a guess, so cuts are weighed before the last rounds and again after them.
        has_cut = guidance is not None and self._growth() < 2 * REFINING.growth and self._cut_where_better(guidance)
        if (growth := self._growth()) < REFINING.least_growth:
            return self._network() if has_cut else None
        # The last step may be a long one, since two in its place would take longer.
        return self._build(int(self._nodes * (growth if growth < 2 * REFINING.growth else REFINING.growth)), guides)

    def _network(self) -> Network:
        self.network = Network.of(self._catalogue, [self._graphs[_key(piece)] for piece in self._catalogue.pieces])
        return self.network

    def _build(self, nodes: int, guides: dict[_Key, Guide]) -> Network | None:
        graphs = {key: graph for key, graph in self._graphs.items() if graph.is_exact}
        if not self._complete(graphs, self._catalogue, nodes, guides):
            return None
        self._graphs = graphs
        self._nodes = nodes
        return self._network()

    def _complete(self, graphs: dict[_Key, Graph], catalogue: Catalogue, nodes: int, guides: dict[_Key, Guide]) -> bool:
        """Adds the graphs that are missing. Returns False if the search has ended."""
        for piece in catalogue.pieces:
            if (key := _key(piece)) not in graphs:
                if (graph := build_graph(self._problem, piece, nodes, guides.get(key), self._problem.going)) is None:
                    return False
                if not len(graph.layers[-1].figures):
                    self.has_no_plan = True
                    return False
                graphs[key] = graph
        return True

    def _growth(self) -> float:
        """How many times larger the graphs that are not exact can become within the room."""
        used = np.zeros((2, 3))
        for piece in self._catalogue.pieces:
            graph = self._graphs[_key(piece)]
            nodes = sum(len(layer.figures) for layer in graph.layers)
            arcs = sum(layer.targets.size for layer in graph.layers)
            used[int(graph.is_exact)] += (nodes * self._problem.figures.width, nodes * piece.scorer.effort, arcs)
        return float(((np.array(self._room) - used[1]) / used[0]).min()) if used[0].any() else 0.0

    def _guides(self, guidance: Guidance) -> dict[_Key, Guide]:
        tiers = guidance.found.network.tiers
        guides = {}
        for number, piece in enumerate(self._catalogue.pieces):
            if not (graph := self._graphs[_key(piece)]).is_exact:
                spans = (slice(*tier.first_nodes[number : number + 2]) for tier in tiers)
                reduced = [own[span] for own, span in zip(guidance.reduced, spans, strict=True)]
                value = abs(float(guidance.found.least[number])) / len(tiers)
                guides[_key(piece)] = guide_from(graph, reduced, value or 1.0)
        return guides

    def _cut_where_better(self, guidance: Guidance) -> bool:
        """Cuts the sections whose units alone give a better bound than their finest whole graph would.

        That is so where the units have many actions, and their own costs outweigh what their module loses.
        """
        problem = self._problem
        network = guidance.found.network
        whole = self._catalogue
        sizes = np.array([len(section.units) for section in problem.sections])
        may_cut = np.zeros(len(sizes), dtype=bool)
        may_cut[whole.section_of[~network.is_exact]] = True
        may_cut &= whole.is_whole & (sizes > 1)
        if not may_cut.any():
            return False
        cut = Catalogue(problem, whole.is_whole & ~may_cut)
        graphs = dict(self._graphs)
        if not self._complete(graphs, cut, self._nodes, {}):
            return False
        bounds, values = self._least_values(network, guidance.linear, guidance.duals)
        cut_network = Network.of(cut, [graphs[_key(piece)] for piece in cut.pieces])
        cut_bounds, _ = self._least_values(cut_network, guidance.linear, guidance.duals)
        # A whole graph's error falls as its spans narrow.
        narrowing = max(self._growth(), 1.0) ** (1 / sizes)
        is_better: Bools = may_cut & np.isfinite(values) & ((values - cut_bounds) * narrowing < values - bounds)
        if is_better.any():
            self._catalogue = Catalogue(problem, whole.is_whole & ~is_better)
            self._graphs = {_key(piece): graphs[_key(piece)] for piece in self._catalogue.pieces}
        return bool(is_better.any())

    def _least_values(self, network: Network, linear: Linear, duals: Floats) -> tuple[Floats, Floats]:
        """By section, with every stop open: the network's bound, and the true value of its best path if it is whole."""
        terms = Terms.of(network).with_stops(np.full(self._problem.stages, OPEN)).well_balanced(linear, duals)
        found = terms.price(linear, duals).found
        values = np.full(len(self._problem.sections), np.inf)
        if np.isfinite(found.least).all():
            columns = self._pool.of_paths(network, found.paths()[0])
            values[columns.groups] = columns.vectors @ linear.prices(duals)[0]
        return np.bincount(network.catalogue.section_of, found.least).astype(float), values
