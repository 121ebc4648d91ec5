"""Every way of maintaining each component that the candidate intervals allow."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.intervals.candidates import Candidates
from selmaint_engine.studies.programme.equipment import Equipment
from selmaint_engine.studies.programme.tasks import Role, Task
from selmaint_engine.studies.programme.upkeep import NO_TASK, Cases
from selmaint_engine.studies.programme.whole import Programme

# A choice is a task's number, its interval, and its place among the choices for a whole assembly, or 0.
_Choice = tuple[int, float, int]


class Ways(NamedTuple):
    """The cases of one component or assembly, by part. The parts of an assembly must take cases of the same `mode`."""

    cases: list[Ints]
    modes: list[Ints]


class CaseList:
    """`ways[equipment]` has a list of its units' `Ways` for each interval at which it may be tested, or just one."""

    def __init__(self, programme: Programme, candidates: Candidates) -> None:
        self._programme = programme
        self._candidates = candidates
        self._tables: list[Floats] = []
        self._count = 0
        self._routines: list[dict[Task, float]] = [{}]
        self.ways = {equipment: list(self._ways_of(equipment)) for equipment in programme.equipment}
        table = np.vstack(self._tables) if self._tables else np.zeros((0, 8))
        self.cases = Cases.of(table[:, :7])
        self._routine_of = table[:, 7].astype(np.int64)

    def intervals(self, chosen: Ints) -> dict[Task, float]:
        """The programme that some cases make up."""
        tasks = self._programme.tasks
        cases = self.cases
        intervals: dict[Task, float] = {}
        for numbers, every in ((cases.preventive, cases.preventive_every), (cases.finding, cases.finding_every)):
            pairs = zip(numbers[chosen].tolist(), every[chosen].tolist(), strict=True)
            intervals |= {tasks[number]: own for number, own in pairs if number != NO_TASK}
        for routine in self._routine_of[chosen].tolist():
            intervals |= self._routines[routine]
        return intervals

    def _ways_of(self, equipment: Equipment) -> Iterator[list[Ways]]:
        project = self._programme.project
        units: dict[str, list[int]] = {}
        for row in equipment.rows:
            units.setdefault(project.components[row].part_of or project.components[row].name, []).append(row)
        tests = [task for task in equipment.tasks if task.role is Role.TEST]
        test_intervals = sorted({every for task in tests for every in self._candidates.intervals[task]}, reverse=True)
        untested = [] if self._candidates.required.intersection(tests) else [np.inf]
        for test_every in (*untested, *test_intervals):
            ways = [
                self._unit_ways(rows, [task for task in equipment.tasks if task.rows[0] in rows], test_every)
                for rows in units.values()
            ]
            if all(len(cases) for own in ways for cases in own.cases):
                yield ways

    def _unit_ways(self, rows: Sequence[int], tasks: Sequence[Task], test_every: float) -> Ways:
        preventive = self._choices(rows, [task for task in tasks if task.role is Role.PREVENTIVE], np.inf)
        finders = [
            task for task in tasks if task.role is Role.INSPECTION or (task.role is Role.TEST and test_every < np.inf)
        ]
        finding = self._choices(rows, finders, test_every)
        width = 1 + max((choice[2] for own in finding for choice in own), default=0)
        ways = Ways([], [])
        for row, first, second in zip(rows, preventive, finding, strict=True):
            third = self._routine_choices([task for task in tasks if task.role is Role.ROUTINE and task.bearer == row])
            table = np.empty((len(first), len(second), len(third), 8))
            firsts, seconds = (np.array(own, dtype=float).reshape(-1, 3) for own in (first, second))
            table[..., 0] = row
            table[..., 1:3] = firsts[:, None, None, :2]
            table[..., 3:5] = seconds[:, None, :2]
            table[..., 5:] = third
            self._tables.append(table.reshape(-1, 8))
            ways.cases.append(np.arange(self._count, self._count + len(self._tables[-1])))
            ways.modes.append(np.repeat(firsts[:, None, 2] * width + seconds[:, 2], len(third)).astype(np.int64))
            self._count += len(self._tables[-1])
        return ways

    def _choices(self, rows: Sequence[int], tasks: Sequence[Task], test_every: float) -> list[list[_Choice]]:
        """By part, the choices among tasks that exclude each other. If they are tests, they all have one interval."""
        required = [task for task in tasks if task in self._candidates.required]
        is_tested = test_every < np.inf

        def offers(task: Task) -> list[float]:
            allowed = [] if any(map(task.excludes, required)) else self._candidates.intervals[task]
            return [every for every in reversed(allowed) if not is_tested or every == test_every]

        wholes = [task for task in tasks if len(task.rows) > 1]
        pairs = [(task.number, every) for task in wholes for every in offers(task)]
        for_the_whole = [(number, every, place) for place, (number, every) in enumerate(pairs, 1)]
        needs_a_whole = any(task in required for task in wholes) or (is_tested and wholes and wholes == list(tasks))
        choices = []
        for row in rows:
            own = [task for task in tasks if task.rows == (row,)]
            may_have_none = not (needs_a_whole or any(task in required for task in own) or (is_tested and own))
            none = [(NO_TASK, test_every, 0)] * may_have_none
            choices.append(
                [*none, *((task.number, every, 0) for task in own for every in offers(task)), *for_the_whole]
            )
        return choices

    def _routine_choices(self, tasks: Sequence[Task]) -> list[tuple[float, float, int]]:
        """A routine task does the model no good, so only its longest interval counts, and its longest in a stop."""
        upkeep = self._programme.upkeep
        required = [task for task in tasks if task in self._candidates.required]
        if not required:
            return [(0.0, 0.0, 0)]
        choices = []
        allowed = [self._candidates.intervals[task] for task in required]
        longest = [{bool(upkeep.in_a_stop(every)): every for every in own}.values() for own in allowed]
        for intervals in itertools.product(*longest):
            self._routines.append(dict(zip(required, intervals, strict=True)))
            choices.append((*upkeep.routine(self._routines[-1].items()), len(self._routines) - 1))
        return choices
