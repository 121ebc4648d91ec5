"""The pieces of equipment whose tasks are judged together, and what they do to the plant under those tasks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from selmaint_engine.model import Project
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.service import RepairedPlant
from selmaint_engine.reliability.service.standby import Chain
from selmaint_engine.reliability.structure import FAILS, WORKS, Module, Structure
from selmaint_engine.studies.programme.protections import Voting
from selmaint_engine.studies.programme.tasks import Intervals, Task
from selmaint_engine.studies.programme.upkeep import Figures, Upkeep


class Effects(NamedTuple):
    """`cost` has the spending and the components' own downtime costs, for a year. They and `pfd` are by case.

    `down` and `failures` are by block of the diagram and case: the share of the time that it is down, and how often
    it goes down by failing. A standby group is the one block of its first component.
    """

    cost: Floats
    spending: Floats
    down: Floats
    failures: Floats
    pfd: Floats


@dataclass(frozen=True, eq=False)
class Equipment:
    """A component, an assembly, a standby group with its `chain`, or a protection's subsystem with its `voting`."""

    name: str
    rows: tuple[int, ...]
    tasks: tuple[Task, ...] = ()
    chain: Chain | None = None
    voting: Voting | None = None

    def own(self, intervals: Intervals) -> dict[Task, float]:
        """Those of a programme's intervals that are of its tasks."""
        return {task: intervals[task] for task in self.tasks if task in intervals}

    @cached_property
    def _alone(self) -> RepairedPlant:
        """The standby group as a plant by itself."""
        assert self.chain is not None
        places = {row: place for place, row in enumerate(self.rows)}
        spares = tuple(unit._replace(rows=tuple(places[row] for row in unit.rows)) for unit in self.chain.units)
        modules = [Module((0,), ((0, FAILS, WORKS),), 2), *(Module((n,), (), WORKS) for n in range(1, len(places)))]
        return RepairedPlant(Structure(len(places), tuple(modules)), (replace(self.chain, units=spares),))

    def effects(self, upkeep: Upkeep, figures: Figures) -> Effects:
        """Each of the `figures` is by component, in the order of `rows`, and by case."""
        rows = np.array(self.rows)[:, None]
        own_down, failures = down_and_failures(upkeep, rows, figures)
        down = own_down
        if self.chain is not None:
            state = self._alone.steady_state(figures.rate, upkeep.repair_times[rows], other_down=figures.other_down)
            own_down = state.down
            down, failures = np.zeros((2, *own_down.shape))
            down[0], failures[0] = state.unavailability, state.outage_rate
        spending = figures.spending.sum(axis=0)
        pfd = np.zeros(len(spending))
        if self.voting is not None:
            pfd = self.voting.pfd(figures.hidden_rate, figures.test_every[0])
        return Effects(spending + (upkeep.down_prices[rows] * own_down).sum(axis=0), spending, down, failures, pfd)


def down_and_failures(upkeep: Upkeep, rows: Ints, figures: Figures) -> tuple[Floats, Floats]:
    """For components that run by themselves: the share of the time that each is down, and its failures."""
    loads = figures.rate * upkeep.repair_times[rows] + figures.other_down
    return loads / (1 + loads), figures.rate / (1 + loads)


def equipment_of(
    project: Project, plant: RepairedPlant, votings: Sequence[Voting], tasks: Sequence[Task]
) -> list[Equipment]:
    """All the plant's equipment, in the order of the components."""
    found = [Equipment(f"{v.protection}: {v.name}", v.rows, voting=v) for v in votings]
    found += [Equipment(g.name, g.rows, chain=c) for g, c in zip(project.standby_groups, plant.chains, strict=True)]
    taken = {row for equipment in found for row in equipment.rows}
    found += [Equipment(unit.name, unit.rows) for unit in project.units.values() if unit.rows[0] not in taken]
    by_row: dict[int, list[Task]] = {}
    for task in tasks:
        by_row.setdefault(task.rows[0], []).append(task)
    return [
        replace(equipment, tasks=tuple(task for row in equipment.rows for task in by_row.get(row, ())))
        for equipment in sorted(found, key=lambda equipment: equipment.rows[0])
    ]
