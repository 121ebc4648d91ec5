"""All the options of a plant in flat arrays, and the best of them at given prices.

An *item* is a component, an assembly, a standby group or a protection. It takes one of its *modes*, which for an
assembly are the choices of tasks on the whole. Each of its blocks then takes one option of that mode. The options of
one block in one mode are a *run*. A *selection* has the number of an option for each block.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.intervals.candidates import Candidates
from selmaint_engine.solvers.intervals.cases import CaseList
from selmaint_engine.solvers.intervals.joint import JointOptions
from selmaint_engine.studies.programme.equipment import down_and_failures
from selmaint_engine.studies.programme.tasks import Task
from selmaint_engine.studies.programme.upkeep import NO_TASK
from selmaint_engine.studies.programme.whole import Programme


@dataclass(frozen=True)
class Options:
    """Some of a menu's options, in order of item, mode and block. `numbers` are their places in the whole menu."""

    numbers: Ints
    item: Ints
    mode: Ints
    block: Ints
    cost: Floats
    spending: Floats
    down: Floats
    failures: Floats

    def __len__(self) -> int:
        return len(self.numbers)

    def only(self, which: Bools | Ints) -> "Options":
        return Options(*(getattr(self, field.name)[which] for field in fields(self)))

    @cached_property
    def _runs(self) -> tuple[Ints, Ints]:
        """Where each run starts, and the run of each option."""
        return _groups(self.mode, self.block)

    @cached_property
    def _modes(self) -> tuple[Ints, Ints]:
        """The first run of each mode, and the mode of each run."""
        return _groups(self.mode[self._runs[0]])

    @cached_property
    def _items(self) -> tuple[Ints, Ints]:
        """The first mode of each item, and the item of each mode."""
        return _groups(self.item[self._runs[0][self._modes[0]]])

    def item_totals(self, values: Floats) -> tuple[Floats, Floats]:
        """By option, the least sum of values that its item can have with it. Then each item's least sum."""
        of_runs = np.minimum.reduceat(values, self._runs[0])
        of_modes = np.add.reduceat(of_runs, self._modes[0])
        rest_of_mode = of_modes[self._modes[1]] - of_runs
        return values + rest_of_mode[self._runs[1]], np.minimum.reduceat(of_modes, self._items[0])

    def best(self, values: Floats) -> Ints:
        """The selection with the least sum of values. A tie goes to the earlier option, which has less work."""
        places = _first_minima(values, *self._runs)
        modes = _first_minima(np.add.reduceat(values[places], self._modes[0]), *self._items)
        places = places[np.isin(self._modes[1], modes)]
        return self.numbers[places[np.argsort(self.block[places])]]

    def whole_modes(self, blocks_of_item: Ints) -> "Options":
        """Without the modes that have no option for one of their blocks."""
        runs = np.diff(self._modes[0], append=len(self._runs[0]))
        return self.only(runs[self._modes[1]][self._runs[1]] == blocks_of_item[self.item])


def _groups(*keys: Ints) -> tuple[Ints, Ints]:
    is_new = np.ones(len(keys[0]), dtype=bool)
    is_new[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return np.flatnonzero(is_new), np.cumsum(is_new) - 1


def _first_minima(values: Floats, starts: Ints, group_of: Ints) -> Ints:
    places = np.flatnonzero(values == np.minimum.reduceat(values, starts)[group_of])
    return places[_groups(group_of[places])[0]]


class Menu:
    """`rows` has each block's row in the plant's structure. If `is_complete`, no option was left out."""

    def __init__(self, programme: Programme, candidates: Candidates) -> None:
        self.programme = programme
        self._cases = CaseList(programme, candidates)
        figures = programme.upkeep.figures(self._cases.cases)
        plain = [self._cases.ways[own][0][0] for own in programme.equipment if not (own.chain or own.voting)]
        none = [np.zeros(0, dtype=np.int64)]
        cases = np.concatenate([own for ways in plain for own in ways.cases] + none)
        modes = np.concatenate([own for ways in plain for own in ways.modes] + none)
        items = np.repeat(np.arange(len(plain)), [sum(map(len, ways.cases)) for ways in plain])
        rows = self._cases.cases.rows[cases]
        own = figures.at(cases)
        down, failures = down_and_failures(programme.upkeep, rows, own)
        columns = [
            [
                cases,
                items,
                modes,
                rows,
                own.spending + programme.upkeep.down_prices[rows] * down,
                own.spending,
                down,
                failures,
            ]
        ]

        joints = JointOptions(programme, self._cases, figures)
        self._first_joint = len(plain)
        self._joint_cases: list[Ints] = []
        for item, joint in enumerate(joints, len(plain)):
            lines = np.arange(len(joint.cost))
            columns.append([lines, np.full_like(lines, item), 0 * lines, np.full_like(lines, joint.row), *joint[2:]])
            self._joint_cases.append(joint.cases)
        self.is_complete = joints.is_complete

        lines, items, modes, rows, *effects = (np.concatenate(column) for column in zip(*columns, strict=True))
        self.rows, firsts, blocks = np.unique(rows, return_index=True, return_inverse=True)
        self.item_of_block = items[firsts]
        self.blocks_of_item = np.bincount(self.item_of_block)
        options = Options(lines, items, items * (modes.max() + 1) + modes, blocks, *effects)
        options = options.only(np.lexsort((blocks, options.mode))).whole_modes(self.blocks_of_item)
        # A plain option's line is its case, and a joint one's is its line among the cases of its item.
        self._lines = options.numbers
        self.options = replace(options, numbers=np.arange(len(options)))

    def by_row(self, by_block: Floats) -> Floats:
        """The same figures, with an entry for every row of the structure on the last axis."""
        spread = np.zeros((*by_block.shape[:-1], len(self.programme.project.components)))
        spread[..., self.rows] = by_block
        return spread

    def _cases_of(self, numbers: Ints) -> tuple[Ints, Ints]:
        """The cases of some options, and for each the place of its option among them."""
        items = self.options.item[numbers]
        places = [np.flatnonzero(items < self._first_joint)]
        cases = [self._lines[numbers[places[0]]]]
        joint = np.flatnonzero(items >= self._first_joint)
        joint = joint[np.argsort(items[joint], kind="stable")]
        for own in np.split(joint, _groups(items[joint])[0][1:]) if len(joint) else ():
            lines = self._joint_cases[items[own[0]] - self._first_joint][self._lines[numbers[own]]]
            cases.append(lines.ravel())
            places.append(np.repeat(own, lines.shape[1]))
        return np.concatenate(cases), np.concatenate(places)

    def intervals(self, selection: Ints) -> dict[Task, float]:
        return self._cases.intervals(self._cases_of(selection)[0])

    def best_intervals(self, values: Floats) -> dict[tuple[Task, bool], float]:
        """Each task's interval in the option of least value that has it, apart for intervals in and out of a stop."""
        chosen, places = self._cases_of(self.options.numbers)
        cases = self._cases.cases
        tasks = np.concatenate([cases.preventive[chosen], cases.finding[chosen]])
        every = np.concatenate([cases.preventive_every[chosen], cases.finding_every[chosen]])
        keys = 2 * (tasks - NO_TASK) + self.programme.upkeep.in_a_stop(every)
        values = np.tile(values[places], 2)
        least = np.full(keys.max() + 1, np.inf)
        np.minimum.at(least, keys, values)
        best = np.flatnonzero((values == least[keys]) & (tasks != NO_TASK))
        found = zip(tasks[best].tolist(), keys[best].tolist(), every[best].tolist(), strict=True)
        return {(self.programme.tasks[task], bool(key % 2)): own for task, key, own in found}
