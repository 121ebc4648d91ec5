"""Proves a small study's optimum, or that it has no plan, by going through all its plans."""

import math

import numpy as np

from selmaint_engine.solvers.jit.numerics_kernel import node_values
from selmaint_engine.solvers.staged.bounds.enumeration_kernel import STEP, Outlook, Rules, Walk, walk_on
from selmaint_engine.solvers.staged.bounds.ledger import Ledger, Work, misfits
from selmaint_engine.solvers.staged.bounds.region import Prices, Region
from selmaint_engine.solvers.staged.bounds.relaxation.graph import build_graph
from selmaint_engine.solvers.staged.bounds.relaxation.tangent_kernel import Logs
from selmaint_engine.solvers.staged.bounds.relaxation.tangents import TangentBound

# A step takes about this many nanoseconds.
_STEP_EFFORT = 40.0
# More nodes make fewer plans look better than they are, but take time that grows with their square.
_MOST_NODES = 1024


def plan_digits(region: Region) -> float:
    """The decimal logarithm of the number of plans."""
    return float(np.log10(region.allowed.sum(axis=2)).sum())


def enumerate_plans(ledger: Ledger, region: Region, prices: Prices, point: Logs | None) -> Work[None]:
    """The prices, and the tangents at `point`, only make it quicker."""
    problem = region.problem
    size, stages, width = region.allowed.shape
    nodes = min(round((1e8 / (size * stages * width)) ** 0.5), _MOST_NODES)
    graph = yield from build_graph(region, np.full(size, nodes), np.zeros(region.allowed.shape), np.zeros(size, bool))
    tangents = TangentBound(problem, graph)
    if point is not None:
        tangents.point = point
        tangents.touch(tangents.every_module)
    outlook = yield from _outlook(region, prices, tangents)
    rules = _rules(region)
    draws = problem.resources.kind.shape[2]
    walk = Walk(
        depth=np.zeros(1, dtype=np.int64),
        steps=np.zeros(size * stages + 1, dtype=STEP),
        nodes=np.zeros((stages + 1, size), dtype=np.int64),
        used=np.zeros(len(problem.row_limits)),
        drawn_on=np.zeros((size * stages, draws), dtype=np.int64),
        used_before=np.zeros((size * stages, draws)),
        failing=np.zeros((stages, size, 1)),
        diagram=node_values(rules.flat, 1),
    )
    walk.steps["option"][0] = -1
    walk.steps["bound"][0] = outlook.constants[0] + outlook.to_go[0, graph.first[:-1]].sum()
    walk.steps["loss"][0] = region.least_losses[:, 0].sum()
    step_effort = _STEP_EFFORT + 2 * len(rules.flat.low) / size
    while walk.depth[0] >= 0:
        yield 5e4 + step_effort * walk_on(graph, rules, outlook, walk, ledger.cutoff, round(2e7 / step_effort))
        if walk.depth[0] == size * stages:
            cells = np.zeros((size, stages), dtype=np.int64)
            cells[problem.modules.members] = walk.steps["option"][:-1].reshape(stages, size).T
            evaluation = yield from ledger.rule_on(cells)
            # Work that its crews cannot do rules out all plans that are the same up to its break.
            last_stage = min((stage for stage, _ in misfits(evaluation)), default=stages - 1)
            _back_up(walk, (last_stage + 1) * size - 1)
    ledger.record(math.inf)


def _back_up(walk: Walk, depth: int) -> None:
    for undone in range(walk.depth[0] - 1, depth, -1):
        walk.used[walk.drawn_on[undone]] = walk.used_before[undone]
        walk.drawn_on[undone] = 0
    walk.depth[0] = depth


def _outlook(region: Region, prices: Prices, tangents: TangentBound) -> Work[Outlook]:
    row_of = region.problem.resources.row_of
    # The price of a limit that spans several stages cannot be settled stage by stage, so it is left out.
    spans = np.bincount(row_of.ravel(), minlength=len(prices.rows))
    prices = prices._replace(rows=np.where(spans == 1, prices.rows, 0))
    tariff = region.tariff(prices)
    yield from tangents.values(tariff, tangents.every_module)
    terms = np.vstack(
        [
            region.stage_constants(prices),
            -(prices.rows * region.problem.row_limits)[row_of],
            tangents.tangents.intercepts * tariff.loss,
        ]
    )
    # As in any bound, a share of the terms is given up to cover rounding.
    by_stage = terms.sum(axis=0) - 1e-11 * np.abs(terms).sum(axis=0)
    constants = np.append(np.cumsum(by_stage[::-1])[::-1], 0)
    return Outlook(tariff.options, tangents.paths.to_go, tangents.paths.ahead, constants)


def _rules(region: Region) -> Rules:
    problem = region.problem
    return Rules(
        flat=problem.structure.flat,
        near=problem.modules,
        resources=problem.resources,
        costs=problem.costs[:, None, :] * problem.discounts[:, None],
        stop_prices=problem.stop_prices,
        loss_prices=problem.loss_prices,
        ceilings=region.ceilings,
        least_losses=region.least_losses,
        budget=problem.budget if problem.loss_prices.any() else math.inf,
    )
