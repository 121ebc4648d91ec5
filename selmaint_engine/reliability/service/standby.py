"""A standby group as a Markov chain over the sets of its failed units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats

# A unit's rate times its repair time is cut off here, where it is always down. Products of these then stay finite.
_GREATEST_LOAD = 1e12
# The cases are solved in parts whose matrices have this many cells together, and so fit the processor's cache.
_CELLS_AT_ONCE = 400_000
_FEWEST_CASES_AT_ONCE = 16


class Spare(NamedTuple):
    """A unit of a group: the rows of its components, the chance that it fails when called, and its capacity."""

    rows: tuple[int, ...]
    start_failure: float
    capacity: float


@dataclass(frozen=True)
class Chain:
    """Only `needed` of the working units run: the first ones, or if `rotating` all of them in equal shares.

    The states are in order of how many units have failed, so state 0 is that in which all work.
    """

    units: tuple[Spare, ...]
    needed: int
    rotating: bool

    def without(self, left_failed: Bools | None) -> "Chain":
        """The chain of the units that have no component left failed. The mask is by row."""
        if left_failed is None:
            return self
        units = tuple(unit for unit in self.units if not left_failed[list(unit.rows)].any())
        return self if len(units) == len(self.units) else replace(self, units=units)

    @cached_property
    def has_failed(self) -> Bools:
        """By state and unit."""
        count = len(self.units)
        masks = np.array(sorted(range(1 << count), key=int.bit_count))
        return np.asarray(masks[:, None] >> np.arange(count) & 1, dtype=bool)

    @cached_property
    def _working(self) -> list[tuple[int, ...]]:
        return [tuple(np.flatnonzero(~failed).tolist()) for failed in self.has_failed]

    def _duties(self, working: Sequence[int]) -> dict[int, float]:
        """The share of the time for which each unit runs, if it does."""
        if self.rotating:
            return {unit: min(1.0, self.needed / len(working)) for unit in working}
        return dict.fromkeys(working[: self.needed], 1.0)

    @cached_property
    def running(self) -> Floats:
        """By state and unit, the share of the time that it runs. It ages by its share in state 0."""
        duties = map(self._duties, self._working)
        return np.array([[own.get(unit, 0.0) for unit in range(len(self.units))] for own in duties])

    @cached_property
    def flows(self) -> Floats:
        """The output in each state. Only running units deliver. In rotation the weakest count, as each has a turn."""
        flows = []
        for working in self._working:
            capacities = [self.units[unit].capacity for unit in working]
            running = (sorted(capacities) if self.rotating else capacities)[: self.needed]
            flows.append(sum(running) if len(running) == self.needed else 0.0)
        return np.array(flows)

    def is_up(self, demand: float | None = None) -> Bools:
        """By state, whether enough units work, and deliver the demand if one is given."""
        has_enough = (~self.has_failed).sum(axis=1) >= self.needed
        return np.asarray(has_enough & (self.flows >= (demand or 0.0) * (1 - 1e-9)))

    def _after_failure(self, working: tuple[int, ...], unit: int) -> Iterator[tuple[tuple[int, ...], float]]:
        """The units that work once a failure and any failed starts are over, with the chance of each outcome."""
        chance = 1.0
        left = tuple(other for other in working if other != unit)
        while len(left) >= self.needed and chance:
            called = left[-1] if self.rotating else left[self.needed - 1]
            yield left, chance * (1 - self.units[called].start_failure)
            chance *= self.units[called].start_failure
            left = tuple(other for other in left if other != called)
        yield left, chance

    @cached_property
    def _moves(self) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Each transition's state before and after, and its weights on the units' failure rates and repair rates."""
        count = len(self.units)
        number = {working: state for state, working in enumerate(self._working)}
        weights: dict[tuple[int, int], Floats] = {}
        for working, state in number.items():
            for unit, duty in self._duties(working).items():
                for left, chance in self._after_failure(working, unit):
                    weights.setdefault((state, number[left]), np.zeros(2 * count))[unit] += duty * chance
            for unit in set(range(count)).difference(working):
                repaired = number[tuple(sorted((*working, unit)))]
                weights.setdefault((state, repaired), np.zeros(2 * count))[count + unit] = 1.0
        before, after = np.array(list(weights), dtype=np.int64).reshape(-1, 2).T
        return before, after, np.array(list(weights.values())).reshape(len(weights), 2 * count)

    def transitions(self, rates: Floats, repair_times: Floats) -> Floats:
        """The rate of each transition by case, from the units' rates at full duty and their mean repair times."""
        return self._moves[2] @ np.vstack([np.minimum(rates, _GREATEST_LOAD / repair_times), 1 / repair_times])

    def odds(self, transitions: Floats, leaving: Floats | None = None) -> Floats:
        """The chance of each state over that of state 0, by case.

        If states are left at the rates `leaving`, and entered at the others, the odds are bounds: lower ones where
        leaving is quicker, and otherwise upper ones, which may be infinite.
        """
        size = len(self._working)
        before, after, _ = self._moves
        step = max(_FEWEST_CASES_AT_ONCE, _CELLS_AT_ONCE // size**2)
        odds = np.empty((size, transitions.shape[1]))
        for first in range(0, transitions.shape[1], step):
            part = slice(first, first + step)
            rates = np.zeros((size, *odds[:, part].shape))
            rates[before, after] = transitions[:, part]
            leaks = np.zeros(rates.shape[1:])
            if leaving is not None:
                leaks = self._by_state_before @ (leaving[:, part] - transitions[:, part])
            with np.errstate(over="ignore", invalid="ignore"):
                odds[:, part] = self._eliminate(rates, leaks)
        return odds

    @cached_property
    def _by_state_before(self) -> Floats:
        return np.asarray(np.arange(len(self._working))[:, None] == self._moves[0], dtype=float)

    def _eliminate(self, rates: Floats, leaks: Floats) -> Floats:
        """The method of Grassmann, Taksar and Heyman. It never subtracts, so small chances keep their digits."""
        failures = self.has_failed.sum(axis=1)
        # A repair mends one unit, so no state leads to one with two failures fewer. Only failed starts add several.
        lowest_target = np.searchsorted(failures, failures - 1).tolist()
        lowest_source = [0] * len(rates) if any(unit.start_failure for unit in self.units) else lowest_target
        is_sound = np.ones(rates.shape[2], dtype=bool)
        for state in range(len(rates) - 1, 0, -1):
            targets = slice(lowest_target[state], state)
            sources = slice(lowest_source[state], state)
            way_out = rates[state, targets].sum(axis=0) + leaks[state]
            is_sound &= way_out > 0
            rates[sources, state] /= np.where(is_sound, way_out, np.inf)
            rates[sources, targets] += rates[sources, state, None] * rates[state, targets]
            leaks[sources] += rates[sources, state] * leaks[state]
        odds = np.ones(leaks.shape)
        for state in range(1, len(rates)):
            odds[state] = np.einsum("sc,sc->c", odds[:state], rates[:state, state])
        odds[1:, ~is_sound] = np.inf
        return odds

    def unit_failures(self, chances: Floats, transitions: Floats) -> Floats:
        """How often each unit fails, running or at a start, by case."""
        before, after, _ = self._moves
        return np.asarray((self.has_failed[after] & ~self.has_failed[before]).T @ (chances[before] * transitions))

    def outflow(self, chances: Floats, transitions: Floats, is_up: Bools) -> Floats:
        """How often the chain passes from an up state to a down one, by case."""
        before, after, _ = self._moves
        goes_down = is_up[before] & ~is_up[after]
        return np.asarray(np.einsum("mc,mc->c", chances[before[goes_down]], transitions[goes_down]))


def part_shares(rates: Floats) -> Floats:
    """Each part's share of its assembly's failures, by case. The shares are equal if no part can fail."""
    total = rates.sum(axis=0)
    return np.where(total > 0, rates / np.where(total > 0, total, 1.0), 1 / len(rates))
