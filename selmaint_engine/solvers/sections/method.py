"""Plans and bounds in rounds, each on graphs that are finer where the last round's best paths ran."""

import math
from dataclasses import dataclass

import numpy as np

from selmaint_engine.model.text import format_reliability
from selmaint_engine.solvers.core.coverage import AT_BREAKS
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.sections.goal import Goal
from selmaint_engine.solvers.sections.graphs import Graph, Guide, build_graph, guide_from
from selmaint_engine.solvers.sections.network import Network
from selmaint_engine.solvers.sections.pieces import Catalogue, Room
from selmaint_engine.solvers.sections.planner import Planner
from selmaint_engine.solvers.sections.pool import Pool
from selmaint_engine.solvers.sections.problem import Problem
from selmaint_engine.solvers.sections.prover import Prover
from selmaint_engine.solvers.sections.ranges import breaks_requirements, least_figures
from selmaint_engine.studies.description import features

COVERAGE = AT_BREAKS.modelling(features.ASSEMBLIES, features.IN_SERVICE)


@dataclass(frozen=True)
class Rounds:
    # The graphs hold at most this many figures and arcs, which keeps the whole search well under 1 GB.
    stored: float = 12e6
    arcs: float = 12e6
    # Scoring their nodes takes about a second for this many numbers, and a pass over this many arcs takes a twentieth.
    computed_a_second: float = 6e6
    arcs_a_second: float = 3e6
    # The finest graphs are sized to take this share of the time limit, or `seconds_without_limit` if there is none.
    time_share: float = 0.25
    seconds_without_limit: float = 3.0
    # A stage of a piece has at most this many nodes in the first round, and `growth` times as many in each later one.
    first_nodes: int = 60
    growth: int = 7
    # With the finest graphs, planning and proving take turns. The first turn of proving takes this many regions.
    first_regions: int = 4
    most_effort: int = 16


ROUNDS = Rounds()


def run(search: Search) -> None:
    problem = Problem(search)
    if not problem.allowed.any(axis=2).all():
        search.prove_impossible("", COVERAGE)
        return
    graphs = _Graphs(problem)
    pool = Pool(problem)
    if _solve(Goal(problem), graphs, pool, proves=True) and search.best and problem.description.objective != "cost":
        search.message = "Looking for the cheapest of the best plans"
        _solve(Goal(problem, ties=search.best), graphs, pool, proves=False)


def _solve(goal: Goal, graphs: "_Graphs", pool: Pool, *, proves: bool) -> bool:
    """Returns whether the best plan was proved to be that."""
    problem = goal.problem
    search = problem.search

    def on_bound(value: float) -> None:
        if proves:
            search.prove_bound(goal.as_objective(value), COVERAGE)

    planner = Planner(goal, pool)
    prover = Prover(goal, pool, planner.try_stops, on_bound)
    network = graphs.network or graphs.refine(prover)
    is_first = True
    while network is not None:
        planner.use(network)
        prover.use(network)
        planner.improve(planner.best_stops())
        if is_first and proves:
            _rule_out(goal, network)
        if is_first or network.is_exact.all():
            planner.search_stops()
        is_first = False
        prover.work(1)
        network = None if prover.is_finished else graphs.refine(prover)
    turn = 0
    while not prover.is_finished and problem.going():
        prover.work(ROUNDS.first_regions << min(turn, 20))
        turn += 1
        if not prover.is_finished and problem.going():
            planner.improve(planner.best_stops(), min(1 << turn, ROUNDS.most_effort))
    if proves and prover.is_complete:
        search.prove_complete(COVERAGE)
    return prover.is_complete


def _rule_out(goal: Goal, network: Network) -> None:
    """Says so if a requirement is out of reach even with every piece at its best."""
    search = goal.problem.search
    figures = goal.figures
    floors = np.array([least_figures(tier, np.ones(len(tier.figures), bool)).sum(axis=0) for tier in network.tiers])
    if search.best is not None or not (is_missed := breaks_requirements(goal, floors)).any():
        return
    stage = int(is_missed.argmax())
    measure, risk = "reliability", float(figures.unreliability(floors)[stage])
    remedy = "Lower the requirement, shorten the running time, or add redundancy or stronger actions."
    if figures.in_service and (down := float(figures.down(floors)[stage])) > -math.expm1(-goal.loss_limits[stage]):
        measure, risk = "availability", down
        remedy = "Lower the requirement, shorten the repairs, or add redundancy or stronger actions."
    # Options that a break is too short for, or that need more than there is, may be the real cause.
    description = goal.problem.description
    is_limited = (description.is_job & ~goal.problem.allowed[: stage + 1]).any()
    when = float(description.stages.whens[stage])
    ceiling = format_reliability(1 - risk, risk)
    reason = f"Whatever is done, {measure} {search.model.describe(when)} cannot pass {ceiling}. {remedy}"
    search.prove_impossible("" if is_limited else reason, COVERAGE, at=when)


class _Graphs:
    """Every piece's graph, at the finest that has been built."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        limit = problem.search.time_limit
        seconds = ROUNDS.seconds_without_limit if limit is None else ROUNDS.time_share * limit
        arcs = min(ROUNDS.arcs, ROUNDS.arcs_a_second * seconds)
        self._room = Room(ROUNDS.stored, ROUNDS.computed_a_second * seconds, arcs)
        self._catalogue = Catalogue(problem, self._room)
        self._graphs: dict[int, Graph] = {}
        self._nodes = 0
        self.network: Network | None = None

    def _next_nodes(self) -> int:
        """The most nodes in a stage for the next round, or 0 if finer graphs do not fit the room."""
        if not self._graphs:
            return ROUNDS.first_nodes
        used = np.zeros((2, 3))
        for number, graph in self._graphs.items():
            nodes = sum(len(layer.figures) for layer in graph.layers)
            arcs = sum(layer.targets.size for layer in graph.layers)
            effort = self._catalogue.pieces[number].scorer.effort
            used[int(graph.is_exact)] += (nodes * self._problem.figures.width, nodes * effort, arcs)
        if not used[0].any():
            return 0
        growth = float(((np.array(self._room) - used[1]) / used[0]).min())
        # The last step may be a long one, since two in its place would take longer.
        return 0 if growth < 1.8 else int(self._nodes * (growth if growth < 2 * ROUNDS.growth else ROUNDS.growth))

    def _guides(self, prover: Prover) -> dict[int, Guide]:
        if prover.guidance is None or (found := prover.guidance[0]).network is not self.network:
            return {}
        tiers = found.network.tiers
        guides = {}
        for number, graph in self._graphs.items():
            if not graph.is_exact:
                own = [
                    all_[slice(*tier.first_nodes[number : number + 2])]
                    for tier, all_ in zip(tiers, prover.guidance[1], strict=True)
                ]
                guides[number] = guide_from(graph, own, abs(float(found.least[number])) / len(tiers) or 1.0)
        return guides

    def refine(self, prover: Prover) -> Network | None:
        """The next network. None if there is no finer one, or the search has ended."""
        problem = self._problem
        if not (nodes := self._next_nodes()) or not problem.going():
            return None
        guides = self._guides(prover)
        graphs = {number: graph for number, graph in self._graphs.items() if graph.is_exact}
        for number, piece in enumerate(self._catalogue.pieces):
            if number not in graphs:
                if (graph := build_graph(problem, piece, nodes, guides.get(number), problem.going)) is None:
                    return None
                if not len(graph.layers[-1].figures):
                    problem.search.prove_impossible("", COVERAGE)
                    return None
                graphs[number] = graph
        self._graphs = graphs
        self._nodes = nodes
        self.network = Network.of(self._catalogue, [graphs[number] for number in range(len(graphs))])
        return self.network
