"""The close bound on a large module, such as a voting group, whose components still get a shortest path each.

A tangent in ln q gives far too much credit for one new component among many. Here a component scores points for its
hazard instead, on a scale that starts out nearly straight and then levels off. Dynamic programming over the decision
diagram finds the least loss that the module can have with each total of points. The convex hull of those losses lies
under the true loss, and so does each of its tangents, which has one term for each component.

A module's loss is concave in each hazard, so it is enough to try the hazards that score whole points. Any scale gives
a true bound, though some give a closer one than others.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FAILS, WORKS, Module
from selmaint_engine.solvers.staged.bounds.ledger import Work
from selmaint_engine.solvers.staged.bounds.problem import Problem
from selmaint_engine.solvers.staged.bounds.relaxation.tangents import TangentBound


@dataclass
class TallySettings:
    # Modules of this many components or more are tallied, unless their components are simply in parallel.
    fewest_components: int = 6
    # A decision diagram with more nodes than this would take too long.
    most_nodes: int = 3000
    # A module's typical hazard scores about this many points.
    points: float = 5.0
    # The first scale levels off at this many times the typical hazard.
    reach: float = 5.0
    # Partial choices with the same total are kept apart in at least and at most so many groups.
    fewest_groups: int = 8
    most_groups: int = 256
    # With more groups than this affordable, the effort goes first to giving stages tables of their own.
    enough_groups: int = 64
    # One step of the dynamic programme has at most about this many entries, so that it fits a slice.
    most_entries: float = 3e6


SETTINGS = TallySettings()


class Scale(NamedTuple):
    """Factors on how soon the scale of points bends and on how far it reaches."""

    bend: float = 1.0
    reach: float = 1.0


class Level(NamedTuple):
    """One component's step up a decision diagram. It says for each node that is still needed where its children are."""

    if_failed: Ints
    if_working: Ints


class Hull(NamedTuple):
    """By total of points: a loss that is at most the module's, and the slope from there to the next total."""

    losses: Floats
    slopes: Floats


class TallyBound(TangentBound):
    """The modules in `hulls` are bounded by points, with a hull for each stage, and all others by plain tangents."""

    def __init__(self, plain: TangentBound) -> None:
        super().__init__(plain.problem, plain.graph)
        self.hulls: dict[int, dict[int, Hull]] = {}

    def touch(self, modules: Ints) -> None:
        is_tallied = np.isin(modules, list(self.hulls))
        super().touch(modules[~is_tallied])
        tangents = self.tangents
        for module in modules[is_tallied].tolist():
            rows = list(self.problem.structure.modules[module].components)
            totals = self.point.failing[rows].sum(axis=0).tolist()
            slopes = np.empty(len(totals))
            for t, hull in self.hulls[module].items():
                whole = min(int(totals[t]), len(hull.slopes) - 1)
                slopes[t] = hull.slopes[whole]
                tangents.intercepts[module, t] = hull.losses[whole] - slopes[t] * whole
            tangents.slopes.failing[rows] = slopes
            tangents.losses[:] += tangents.intercepts[module] + slopes * totals


def tallied_modules(problem: Problem) -> list[int]:
    nodes = np.diff(problem.structure.flat.first)
    sizes = problem.module_sizes
    is_large = (sizes >= SETTINGS.fewest_components) & (nodes > sizes) & (nodes <= SETTINGS.most_nodes)
    return [int(number) for number in np.flatnonzero(is_large)]


class Tallies:
    """Makes bounds on a plain bound's graph, with scales that suit the hazards at its point."""

    def __init__(self, plain: TangentBound) -> None:
        self._plain = plain
        problem = plain.problem
        graph = plain.graph
        self._levels = {number: _levels(problem.structure.modules[number]) for number in tallied_modules(problem)}
        self._typical = _typical_hazards(plain)
        typical = self._typical[problem.module_of, None]
        importance = problem.structure.birnbaum(typical, within_module=True)[:, 0] + 1e-300
        self._weights = importance / (problem.by_module(importance) / problem.module_sizes)[problem.module_of]
        # A loss that takes k failures among n components grows with the k-th power of their hazards.
        # It then hardly matters how a total of points is spread, if the scale bends by (k − 1) / (n − k).
        losses = problem.structure.module_losses(typical * np.array([1.0, 1.01])) + 1e-300
        powers = np.clip(np.log(losses[:, 1] / losses[:, 0]) / np.log(1.01), 1.0, problem.module_sizes - 0.5)
        self._bends = (powers - 1) / (problem.module_sizes - powers)

        owner = np.arange(problem.size).repeat(np.diff(graph.first))
        is_used = np.arange(len(owner)) - graph.first[owner] < graph.counts[1:, owner]
        # Beyond a hazard of 50 a component is certain to fail, to the last digit.
        self._least = np.minimum.reduceat(np.where(is_used, graph.hazards, 50).clip(max=50), graph.first[:-1], axis=1)
        self._most = np.maximum.reduceat(np.where(is_used, graph.hazards, 0), graph.first[:-1], axis=1)

    @property
    def least_effort(self) -> float:
        """About the nanoseconds that the roughest bound takes to make."""
        return sum(4.0 * SETTINGS.fewest_groups * len(levels) * _entries(levels) for levels in self._levels.values())

    def bound(self, scale: Scale, effort: float) -> Work[TallyBound]:
        """Takes about so many nanoseconds, or the least effort if that is more."""
        bound = TallyBound(self._plain)
        graph = bound.graph
        stages = len(bound.problem.whens)
        affordable = SETTINGS.fewest_groups * effort / self.least_effort
        tables = int(np.clip(affordable / SETTINGS.enough_groups, 1, stages))
        for module, levels in self._levels.items():
            rows = list(bound.problem.structure.modules[module].components)
            groups = min(affordable / tables, SETTINGS.most_entries / _entries(levels), SETTINGS.most_groups)
            bound.hulls[module] = {}
            # Stages that allow the components about the same least hazards share a table.
            for some in np.array_split(np.argsort(self._least[:, rows].sum(axis=1), kind="stable"), tables):
                marks = [self._marks(c, some, scale) for c in rows]
                for c, own in zip(rows, marks, strict=True):
                    nodes = slice(graph.first[c], graph.first[c + 1])
                    bound.scores[some, nodes] = np.interp(graph.hazards[some, nodes], own, np.arange(len(own)))
                hull = _hull((yield from _least_losses(levels, marks, max(int(groups), SETTINGS.fewest_groups))))
                bound.hulls[module].update(dict.fromkeys(some.tolist(), hull))
        return bound

    def _marks(self, component: int, stages: Ints, scale: Scale) -> Floats:
        """The hazards at which a component scores 0, 1, 2 and more points. Beyond the last it scores no more."""
        module = self._plain.problem.module_of[component]
        typical = self._typical[module]
        reach = SETTINGS.reach * scale.reach
        shares = self._least[stages, component].min() / typical + np.linspace(0, 2 * reach, 400)
        rates = np.exp(-scale.bend * self._bends[module] * shares - (shares / reach) ** 4)
        rates *= SETTINGS.points * self._weights[component]
        points = np.append(0, np.cumsum(rates[1:] * np.diff(shares)))
        needed = np.interp(self._most[stages, component].max() / typical, shares, points) + 1
        marks = typical * np.interp(np.arange(1, int(min(needed, points[-1])) + 1), points, shares)
        return np.append(self._least[stages, component].min(), marks)


def _typical_hazards(plain: TangentBound) -> Floats:
    """By module, the hazard that would give it its mean loss at the bound's point if all its components had it."""
    structure = plain.problem.structure
    chances = np.minimum(np.exp(plain.point.failing), 0.99)
    wanted = structure.module_losses(-np.log1p(-chances)).mean(axis=1, keepdims=True)
    hazards = np.geomspace(1e-9, 1.0, 400)
    losses = structure.module_losses(np.tile(hazards, (structure.size, 1)))
    return np.asarray(hazards[(losses[:, :-1] < wanted).sum(axis=1)])


def _levels(module: Module) -> list[Level]:
    """The steps from the last component to the first. After the last step the root is the last node."""
    place, low, high = np.array([(-1, FAILS, FAILS), (-1, WORKS, WORKS), *module.nodes]).T
    known = np.array([FAILS, WORKS])
    levels = []
    for at in reversed(range(len(module.components))):
        is_above = (place >= 0) & (place < at)
        needed = np.unique(np.concatenate([[module.root], low[is_above], high[is_above]]))
        needed = needed[~is_above[needed]]
        children = (np.where(place[needed] == at, child[needed], needed) for child in (low, high))
        levels.append(Level(*(np.searchsorted(known, child) for child in children)))
        known = needed
    return levels


def _entries(levels: list[Level]) -> float:
    """About the entries of a mean step, for each group of partial choices."""
    marks = 2 * SETTINGS.points
    return sum(len(level.if_failed) + 3 for level in levels) * marks**2 / 2


def _least_losses(levels: list[Level], marks: list[Floats], groups: int) -> Work[Floats]:
    """By total of points, a loss that no choice of marks undercuts.

    A partial choice is known by the chances of failure from the nodes that are still needed. The choices with one total
    are grouped by the sum of their components' chances, and each group gets the best of its members' figures.
    """
    failure = np.array([[1.0], [0.0]])
    totals = np.zeros(1, dtype=np.int64)
    sums = np.zeros(1)
    for level, hazards in zip(levels, reversed(marks), strict=True):
        failing = -np.expm1(-hazards)[:, None]
        longer = failing * failure[level.if_failed, None] + (1 - failing) * failure[level.if_working, None]
        totals = (totals + np.arange(len(hazards))[:, None]).ravel()
        sums = (sums + failing).ravel()
        least = _least_by(totals, sums)
        widths = -_least_by(totals, -sums) - least + 1e-300
        group = totals * groups + np.minimum((sums - least[totals]) / widths[totals] * groups, groups - 1).astype(int)
        sums = _least_by(group, sums)
        used = np.flatnonzero(np.isfinite(sums))
        failure = np.array([_least_by(group, chances.ravel())[used] for chances in longer])
        totals = used // groups
        sums = sums[used]
        yield 1e5 + 4.0 * (longer.size + 3 * len(group))
    # The margin covers the digits that a chance near 1 has lost.
    return -np.log1p(-_least_by(totals, failure[-1]) * (1 - 1e-12))


def _least_by(keys: Ints, values: Floats) -> Floats:
    least = np.full(keys.max() + 1, np.inf)
    np.minimum.at(least, keys, values)
    return least


def _hull(losses: Floats) -> Hull:
    if len(losses) == 1:
        return Hull(losses, np.zeros(1))
    slopes = isotonic_regression(np.diff(losses)).x
    lower = losses[0] + np.append(0, np.cumsum(slopes))
    return Hull(np.minimum(lower, losses), slopes)
