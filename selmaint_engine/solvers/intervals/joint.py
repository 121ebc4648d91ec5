"""The options of equipment whose components cannot be judged apart: standby groups and protections."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.intervals.cases import CaseList, Ways
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.programme.equipment import Effects, Equipment
from selmaint_engine.studies.programme.protections import risk_price
from selmaint_engine.studies.programme.upkeep import Figures
from selmaint_engine.studies.programme.whole import Programme

# Beyond these sizes, the options are thinned out and nothing is proved. A group of n units has 2ⁿ states.
_MOST_STATES = 1_000_000
_MOST_OF_A_SUBSYSTEM = 3_000
_MOST_OF_A_PROTECTION = 400


class Joint(NamedTuple):
    """Options that act as the one block `row`. `cases` has a line for each, with a case for every component."""

    row: int
    cases: Ints
    cost: Floats
    spending: Floats
    down: Floats
    failures: Floats


def undominated(*criteria: Floats) -> Ints:
    """The options that no other matches in every criterion, in order of the first. Less is better."""
    table = np.array(criteria)
    waiting = np.lexsort(table[::-1])
    kept = []
    while len(waiting):
        kept.append(waiting[0])
        waiting = waiting[(table[:, waiting] < table[:, waiting[:1]]).any(axis=0)]
    return np.array(kept, dtype=np.int64)


def every_pair(first: int, second: int) -> tuple[Ints, Ints]:
    return np.repeat(np.arange(first), second), np.tile(np.arange(second), first)


class JointOptions:
    """`is_complete` stays True while no option has been left out that might be the best."""

    def __init__(self, programme: Programme, cases: CaseList, figures: Figures) -> None:
        self._programme = programme
        self._cases = cases
        self._figures = figures
        self.is_complete = True

    def __iter__(self) -> Iterator[Joint]:
        for equipment in self._programme.equipment:
            if equipment.chain is not None:
                cases = self._combinations(equipment, max(_MOST_STATES >> len(equipment.chain.units), 100))
                effects = self._effects(equipment, cases)
                yield Joint(
                    equipment.rows[0], cases, effects.cost, effects.spending, effects.down[0], effects.failures[0]
                )
        for name in self._programme.protections:
            yield self._protection(name)

    def _effects(self, equipment: Equipment, cases: Ints) -> Effects:
        return equipment.effects(self._programme.upkeep, self._figures.at(cases.T))

    def _protection(self, name: str) -> Joint:
        """Its subsystems' PFDs add up. If no option keeps the limit, the one with the least PFD stands alone."""
        protection = self._programme.protections[name]
        subsystems = self._programme.subsystems_of(name)
        limit = (protection.pfd_limit or np.inf) * (1 + TOLERANCE)
        # Only what a limit bounds is a criterion beside the cost.
        criteria = [0, *[1] * (self._programme.study.budget is not None), *[2] * (limit < np.inf)]
        cases = np.zeros((1, 0), dtype=np.int64)
        sums = np.zeros((3, 1))
        for subsystem in subsystems:
            own_cases = self._combinations(subsystem, _MOST_OF_A_SUBSYSTEM)
            effects = self._effects(subsystem, own_cases)
            own = np.array([effects.cost + risk_price(protection) * effects.pfd, effects.spending, effects.pfd])
            kept = self._thinned(undominated(*own[criteria]), _MOST_OF_A_PROTECTION)
            earlier, later = every_pair(len(cases), len(kept))
            sums = sums[:, earlier] + own[:, kept[later]]
            within = np.flatnonzero(sums[2] <= max(limit, sums[2].min()))
            chosen = self._thinned(within[undominated(*sums[criteria][:, within])], _MOST_OF_A_PROTECTION)
            cases = np.hstack([cases[earlier[chosen]], own_cases[kept[later[chosen]]]])
            sums = sums[:, chosen]
        nothing = np.zeros(len(cases))
        return Joint(subsystems[0].rows[0], cases, sums[0], sums[1], nothing, nothing)

    def _thinned(self, options: Ints, most: int) -> Ints:
        if len(options) <= most:
            return options
        self.is_complete = False
        return options[np.unique(np.linspace(0, len(options) - 1, most).round().astype(np.int64))]

    def _combinations(self, equipment: Equipment, most: int) -> Ints:
        """Up to about `most` lines of cases, with a column for each of the equipment's components."""
        variants = self._cases.ways[equipment]
        share = most // len(variants)
        return np.vstack([self._product([self._of_unit(ways, share) for ways in units], share) for units in variants])

    def _of_unit(self, ways: Ways, most: int) -> Ints:
        modes = sorted(set.intersection(*(set(own.tolist()) for own in ways.modes)))
        by_mode = (
            [self._distinct(cases[own == mode])[:, None] for cases, own in zip(*ways, strict=True)] for mode in modes
        )
        return np.vstack([self._product(parts, max(most // len(modes), 1)) for parts in by_mode])

    def _distinct(self, cases: Ints) -> Ints:
        """Of cases that differ in nothing but their price, only the cheapest."""
        figures = self._figures
        cases = cases[np.argsort(figures.spending[cases], kind="stable")]
        keys = np.array([figures.rate[cases], figures.other_down[cases], figures.hidden_rate[cases]])
        return cases[np.sort(np.unique(keys, axis=1, return_index=True)[1])]

    def _product(self, factors: Sequence[Ints], most: int) -> Ints:
        if np.prod([float(len(factor)) for factor in factors]) > most:
            self.is_complete = False
            factors = [self._promising(factor, max(int(most ** (1 / len(factors))), 2)) for factor in factors]
        lines = factors[0]
        for factor in factors[1:]:
            earlier, later = every_pair(len(lines), len(factor))
            lines = np.hstack([lines[earlier], factor[later]])
            lines = lines[self._thinned(np.arange(len(lines)), 4 * most)]
        return lines

    def _promising(self, lines: Ints, most: int) -> Ints:
        """A spread of those lines that no other beats in both spending and downtime."""
        figures = self._figures.at(lines)
        repair_times = self._programme.upkeep.repair_times[self._cases.cases.rows[lines]]
        is_hidden = self._programme.equipment_of[int(self._cases.cases.rows[lines[0, 0]])].voting is not None
        harm = figures.hidden_rate if is_hidden else figures.rate * repair_times + figures.other_down
        return lines[self._thinned(undominated(figures.spending.sum(axis=1), harm.sum(axis=1)), most)]
