"""Raises the tangents' bound without columns, where modules are too large or stages too many for those to help."""

from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.staged.bounds.ledger import Ledger, Work
from selmaint_engine.solvers.staged.bounds.region import Region
from selmaint_engine.solvers.staged.bounds.relaxation.ascent import Ascent
from selmaint_engine.solvers.staged.bounds.relaxation.graph import build_graph
from selmaint_engine.solvers.staged.bounds.relaxation.joint import build_joint_bound, node_counts
from selmaint_engine.solvers.staged.bounds.relaxation.tally import Scale, Tallies, tallied_modules
from selmaint_engine.solvers.staged.bounds.relaxation.tangents import TangentBound


@dataclass
class SharpeningSettings:
    """Efforts are in nanoseconds."""

    # Trying a scale of points takes about this effort, and the tables for the best scale the second.
    trial_effort: float = 5e7
    final_effort: float = 2e9
    # The search for a scale ends after this effort.
    search_effort: float = 4e9
    # It changes one of the scale's figures by each of these factors in turn, for as long as that gains anything.
    scale_factors: tuple[float, ...] = (1.4, 1.15)
    # Each finer graph has this many times the nodes, up to the limits on a component's nodes and on all edges.
    node_factor: float = 2.4
    most_nodes: int = 32
    most_nodes_in_a_life: int = 72
    most_edges: int = 3_500_000
    # Whole modules lead the search for prices if passes of this effort prove this share of what the tangents do.
    step_effort: float = 4e7
    least_share: float = 0.95
    # The prices are then proved by passes of these efforts.
    pass_efforts: tuple[float, ...] = (5e8, 2.5e9, 1e10, 4e10)
    # A finer graph that closes less than this share of the gap is the last.
    least_gain: float = 0.02


SETTINGS = SharpeningSettings()


def tangents_on(region: Region, nodes: int, likely: Floats) -> Work[TangentBound]:
    """A bound on a new graph, which has so many nodes for a component."""
    problem = region.problem
    mixes = (problem.module_sizes > 1)[problem.module_of]
    # A component that is not mixed needs more nodes.
    sizes = np.where(mixes, nodes, 2 * nodes)
    return TangentBound(problem, (yield from build_graph(region, sizes, likely, mixes)))


def with_tallies(ledger: Ledger, plain: Ascent) -> Work[Ascent]:
    """The best ascent found with the large modules tallied, or the plain one if that is no worse."""
    if plain.value >= ledger.cutoff or not tallied_modules(ledger.problem):
        return plain
    tallies = Tallies(plain.bound)
    if tallies.least_effort > SETTINGS.final_effort:
        return plain
    tried: dict[Scale, float] = {}
    best = plain

    def attempt(scale: Scale, effort: float) -> Work[None]:
        nonlocal best
        ascent = Ascent(ledger, plain.region, (yield from tallies.bound(scale, effort)))
        yield from ascent.run()
        tried[scale] = ascent.value
        best = max(best, ascent, key=lambda each: each.value)

    spent = 0.0
    scale: Scale | None = Scale()
    while scale is not None and spent < SETTINGS.search_effort and best.value < ledger.cutoff:
        for effort in attempt(scale, SETTINGS.trial_effort):
            spent += effort
            yield effort
        scale = _next_scale(tried)
    if best.value < ledger.cutoff:
        yield from attempt(max(tried, key=tried.__getitem__), SETTINGS.final_effort)
    return best


def _next_scale(tried: dict[Scale, float]) -> Scale | None:
    """An untried neighbour of the best scale so far. A scale that bends sooner needs to reach further."""
    bend, reach = max(tried, key=tried.__getitem__)
    for factor in SETTINGS.scale_factors:
        for of_bend, of_reach in ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1)):
            scale = Scale(round(bend * factor**of_bend, 2), round(reach * factor**of_reach, 2))
            if scale not in tried:
                return scale
    return None


def on_finer_graphs(ledger: Ledger, ascent: Ascent) -> Work[Ascent]:
    """The best ascent found on ever finer graphs."""
    region = ascent.region
    most = SETTINGS.most_nodes if region.problem.restarts else SETTINGS.most_nodes_in_a_life
    most = min(most, SETTINGS.most_edges // region.allowed.size)
    nodes = int(np.diff(ascent.bound.graph.first).min())
    while ascent.value < ledger.cutoff and 1.5 * nodes <= most:
        nodes = min(round(SETTINGS.node_factor * nodes), most)
        finer = Ascent(ledger, region, (yield from tangents_on(region, nodes, ascent.usage)))
        yield from finer.run()
        finer = yield from with_tallies(ledger, finer)
        gain = finer.value - ascent.value
        ascent = finer if gain > 0 else ascent
        if _is_slight(ledger, gain):
            break
    return ascent


def prove_by_modules(ledger: Ledger, ascent: Ascent) -> Work[None]:
    """Schedules each module's components together, on ever finer graphs, at prices that an ascent has found."""
    region = ascent.region
    problem = region.problem
    tangents = ascent.bound
    counts = node_counts(problem, ascent.usage, SETTINGS.step_effort)
    if counts.all():
        joint = yield from build_joint_bound(region, counts, ascent.usage)
        first = yield from joint.run(region, region.tariff(ascent.prices), joint.modules)
        if joint.finds_schedules and region.bound(ascent.prices, first.values) > SETTINGS.least_share * ascent.value:
            ascent = yield from ascent.by_modules(joint)
    tariff = region.tariff(ascent.prices)
    values = yield from tangents.values(tariff, tangents.every_module)
    last = -np.inf
    for effort in SETTINGS.pass_efforts:
        joint = yield from build_joint_bound(region, node_counts(problem, ascent.usage, effort), ascent.usage)
        total = 0.0
        # A pass is long, so the bound is raised after each part of it.
        for modules in np.array_split(joint.modules, 10):
            found = yield from joint.run(region, tariff, modules, traces=0)
            values = np.maximum(values, found.values)
            total += found.values[modules].sum()
            ledger.record(region.bound(ascent.prices, values))
        if ledger.bound >= ledger.cutoff or (len(joint.modules) and _is_slight(ledger, total - last)):
            return
        last = total


def _is_slight(ledger: Ledger, gain: float) -> bool:
    return not gain > SETTINGS.least_gain * min(ledger.ceiling - ledger.bound, ledger.bound)
