"""What some equipment would cost under other intervals, or other laws, while the rest of a programme stays as it is."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.confidence.laws import law_groups
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.programme.equipment import Effects, Equipment
from selmaint_engine.studies.programme.protections import risk_price
from selmaint_engine.studies.programme.rates import FailureRates, LongRun
from selmaint_engine.studies.programme.risk import Prices, Risk
from selmaint_engine.studies.programme.tasks import Intervals, Task
from selmaint_engine.studies.programme.upkeep import Cases
from selmaint_engine.studies.programme.whole import Programme, State

Setting = tuple[Equipment, Intervals]

# A failure rate is worked out at these standard errors of the shape and of the scale, and interpolated between them.
_NODES = np.array([-2.7, -1.6, 0.0, 1.6, 2.7])
# The draws are the points of a Fibonacci lattice, which covers the plane so evenly that chances are within about 1 %.
_DRAWS = 610
_LATTICE_STEP = 377
_FARTHEST_LOG_SHIFT = 30.0
_CHANGES_AT_ONCE = 100


class Change(NamedTuple):
    """Some equipment's intervals before and after a change."""

    equipment: Equipment
    before: Intervals
    after: Intervals


def with_interval(intervals: Intervals, tasks: Sequence[Task], every: float | None) -> dict[Task, float]:
    """The intervals with these tasks at `every` in the place of any that they exclude, or dropped for None."""
    if every is None:
        return {task: own for task, own in intervals.items() if task not in tasks}
    kept = {task: own for task, own in intervals.items() if not any(map(task.excludes, tasks))}
    return kept | dict.fromkeys(tasks, every)


class Trials:
    """A cost here is a year's, and has the equipment's part in the plant's lost production at the prices in `state`.

    A difference of two such costs is exactly the programme's, for one component, standby group or subsystem.
    """

    def __init__(self, programme: Programme, state: State, risk: Risk | None = None) -> None:
        self._programme = programme
        self._state = state
        self._risk = risk or Risk(programme)

    @cached_property
    def blocks(self) -> tuple[Floats, Floats]:
        """Each block's share of time down, and its failures."""
        down, failures = np.zeros((2, len(self._programme.project.components)))
        for equipment in self._programme.equipment:
            rows = np.array(equipment.rows)
            effects = equipment.effects(self._programme.upkeep, self._state.figures.at(rows[:, None]))
            down[rows], failures[rows] = effects.down[:, 0], effects.failures[:, 0]
        return down, failures

    @cached_property
    def prices(self) -> Prices:
        return self._risk.prices_at(*self.blocks)

    def effects(self, settings: Sequence[Setting]) -> Iterator[Effects]:
        figures = self._programme.upkeep.figures(self._programme.cases(settings))
        first = 0
        for equipment, _ in settings:
            cases = np.arange(first, first := first + len(equipment.rows))
            yield equipment.effects(self._programme.upkeep, figures.at(cases[:, None]))

    def costs(self, settings: Sequence[Setting]) -> Floats:
        pairs = zip(settings, self.effects(settings), strict=True)
        return np.array(
            [self.own_cost(own, effects)[0] + self.plant_cost(own, effects)[0] for (own, _), effects in pairs]
        )

    def own_cost(self, equipment: Equipment, effects: Effects) -> Floats:
        if equipment.voting is None:
            return effects.cost
        return effects.cost + risk_price(self._programme.protections[equipment.voting.protection]) * effects.pfd

    def plant_cost(self, equipment: Equipment, effects: Effects) -> Floats:
        rows = list(equipment.rows)
        return self.prices.down[0, rows] @ effects.down + self.prices.failures[0, rows] @ effects.failures

    def chances(self, changes: Sequence[Change]) -> list[float | None]:
        """The chance that each change saves money, given the errors of the laws. It is None where they have none.

        A change that raises a PFD must also leave it within its limit.
        """
        components = self._programme.project.components
        doubtful = [
            n for n, change in enumerate(changes) if any(components[row].has_errors for row in change.equipment.rows)
        ]
        chances: list[float | None] = [None] * len(changes)
        for first in range(0, len(doubtful), _CHANGES_AT_ONCE):
            part = doubtful[first : first + _CHANGES_AT_ONCE]
            drawn = self._drawn([(changes[n].equipment, own) for n in part for own in changes[n][1:]])
            for n in part:
                chances[n] = self._chance(changes[n].equipment, next(drawn), next(drawn))
        return chances

    def _chance(self, equipment: Equipment, before: Effects, after: Effects) -> float:
        was, becomes = (self.own_cost(equipment, own) + self.plant_cost(equipment, own) for own in (before, after))
        is_better = becomes <= was * (1 + TOLERANCE)
        if equipment.voting and (limit := self._programme.protections[equipment.voting.protection].pfd_limit):
            others = self._state.pfds[equipment.voting.protection] - self._state.subsystem_pfds[equipment]
            is_better &= (after.pfd <= before.pfd) | (others + after.pfd <= limit)
        return float(is_better.mean())

    def _drawn(self, settings: Sequence[Setting]) -> Iterator[Effects]:
        """The effects of each setting, with a case for each draw of the laws."""
        upkeep = self._programme.upkeep
        cases = self._programme.cases(settings)
        rows, places = np.unique(cases.rows, return_inverse=True)
        laws = self._laws_at_nodes(rows.tolist())
        count = len(_NODES) ** 2
        at_nodes = upkeep.wear(_repeated(cases, count), laws, (count * places[:, None] + np.arange(count)).ravel())
        weights = self._weights(settings)
        logs = (np.log(np.maximum(figure, 1e-300)).reshape(-1, count) for figure in at_nodes)
        wear = LongRun(*(np.exp(np.einsum("cdn,cn->cd", weights, own).clip(max=200)).ravel() for own in logs))
        figures = upkeep.figures(_repeated(cases, _DRAWS), wear)
        first = 0
        for equipment, _ in settings:
            own = np.arange(first, first := first + len(equipment.rows) * _DRAWS)
            yield equipment.effects(upkeep, figures.at(own.reshape(-1, _DRAWS)))

    def _laws_at_nodes(self, rows: Sequence[int]) -> FailureRates:
        laws = []
        for component in (self._programme.components[row] for row in rows):
            scale = component.scale or 1 / (component.rate or 1.0)
            correlation = component.error_correlation
            for first in _NODES.tolist():
                shape = component.shape and component.shape * np.exp(component.shape_error * first)
                shifts = component.scale_error * (correlation * first + np.sqrt(1 - correlation**2) * _NODES)
                scales = scale * np.exp(shifts.clip(-_FARTHEST_LOG_SHIFT, _FARTHEST_LOG_SHIFT))
                laws += [replace(component, shape=shape, scale=own, rate=None) for own in scales.tolist()]
        return FailureRates(laws)

    def _weights(self, settings: Sequence[Setting]) -> Floats:
        """By case, draw and node. Components of one type draw together, and other types in another order."""
        weights = []
        for equipment, _ in settings:
            groups = [self._group_of.get(row, -1) for row in equipment.rows]
            orders = {group: n for n, group in enumerate(dict.fromkeys(groups))}
            weights += [_LATTICE_WEIGHTS[np.random.default_rng(orders[g]).permutation(_DRAWS)] for g in groups]
        return np.array(weights)

    @cached_property
    def _group_of(self) -> dict[int, int]:
        return {row: n for n, rows in enumerate(law_groups(self._programme.project).values()) for row in rows}


def _repeated(cases: Cases, count: int) -> Cases:
    return Cases._make(np.repeat(field, count) for field in cases)


def _lattice_weights() -> Floats:
    """By draw, the weights with which polynomials through the nodes give its value."""
    points = (np.outer([1, _LATTICE_STEP], np.arange(_DRAWS)) % _DRAWS + 0.5) / _DRAWS
    normals = special.ndtri(points).clip(_NODES[0], _NODES[-1])
    first, second = (np.vander(own, len(_NODES)) @ np.linalg.inv(np.vander(_NODES)) for own in normals)
    return np.asarray((first[:, :, None] * second[:, None, :]).reshape(_DRAWS, -1))


_LATTICE_WEIGHTS = _lattice_weights()
