"""A study's whole description, and the translation between plans and its cells."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.laws import Lifetimes
from selmaint_engine.reliability.service import RepairedPlant
from selmaint_engine.reliability.structure import Structure
from selmaint_engine.studies.description.capacities import Capacity
from selmaint_engine.studies.description.items import IDLE, Item, JobName
from selmaint_engine.studies.description.schedule import Schedule
from selmaint_engine.studies.description.stages import Stages
from selmaint_engine.studies.options import Option

# This stands for a cell that no lock holds.
FREE = -1


@dataclass
class Units:
    """What ages: each component, and then a stand-in that never fails for each item with no parts.

    Unit n is thus the one part of item n. A `failed` unit stays failed until it gets a job, and has no age limit until
    then. `failure_prices` is paid for each unit of hazard that is run up, or with repairs in service for each failure.
    `down_prices` is then paid for each unit of time that the unit is down, outside the budget.
    """

    lifetimes: Lifetimes
    ages: Floats
    multipliers: Floats
    failed: np.ndarray
    age_limits: Floats
    failure_prices: Floats
    down_prices: Floats

    def __len__(self) -> int:
        return len(self.ages)

    @property
    def rows(self) -> np.ndarray:
        """Every unit's number, as a column that broadcasts with times."""
        return np.arange(len(self))[:, None]


class Repairs(NamedTuple):
    """Repairs in service. The `plant` takes the place of the structure. The arrays are by component."""

    plant: RepairedPlant
    times: Floats
    running_shares: Floats


class Lock(NamedTuple):
    """A job that every plan must have, and its start if that is locked too."""

    item: int
    stage: int
    option: int
    start: float | None


@dataclass
class Description:
    """A plan is a table of options by item and stage, called its *cells*.

    It costs its options' `prices`, which are by item and option, and what the stages and the units charge. The
    `structure`'s modules are in series, so their losses add up. `budget` bounds the whole cost but for the risks.
    """

    items: Sequence[Item]
    units: Units
    structure: Structure
    stages: Stages
    schedule: Schedule
    objective: str
    prices: Floats = field(init=False)
    capacities: list[Capacity] = field(default_factory=list)
    budget: float = math.inf
    repairs: Repairs | None = None
    locks: list[Lock] = field(default_factory=list)
    # Successive plans share most of their rows, and finding a row again is quicker than making it.
    _rows: dict[tuple[int, int, int], PlanRow] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        self.prices = np.zeros((len(self.items), int(self.counts.max())))

    @cached_property
    def counts(self) -> Ints:
        """How many options each item has."""
        return np.array([len(item.options) for item in self.items], dtype=np.int64)

    @cached_property
    def is_job(self) -> np.ndarray:
        """By item and option, whether the item has that option and it is not to do nothing."""
        numbers = np.arange(self.prices.shape[1])
        return np.asarray((numbers > 0) & (numbers < self.counts[:, None]))

    def by_option(self, figure: Callable[[Option], float]) -> Floats:
        """A figure by item and option. The options that an item lacks count as doing nothing."""
        table = np.full(self.prices.shape, float(figure(IDLE)))
        table[self.is_job] = [figure(option) for item in self.items for option in item.options[1:]]
        return table

    @cached_property
    def numbers(self) -> dict[JobName, tuple[int, int]]:
        """Each job's item and option."""
        return {
            (item.name, option.name): (row, number)
            for row, item in enumerate(self.items)
            for number, option in enumerate(item.options[1:], 1)
        }

    def plan(self, cells: np.ndarray) -> Plan:
        """The plan of some cells, which may cover only the first items."""
        stages, items = np.nonzero(cells.T)
        jobs = zip(items.tolist(), stages.tolist(), cells[items, stages].tolist(), strict=True)
        return Plan("", tuple(self._rows.get(job) or self.row(*job) for job in jobs))

    def row(self, item: int, stage: int, option: int) -> PlanRow:
        name, _, options = self.items[item]
        row = self._rows[item, stage, option] = PlanRow(float(self.stages.whens[stage]), name, options[option].name)
        return row

    def placed(self, rows: Sequence[PlanRow]) -> Iterator[Lock]:
        """Where the jobs of some sound rows lie. Work after the last stage does no good, and is left out."""
        whens = self.stages.whens
        edges = (whens + np.append(whens[1:], whens[-1] + max(self.stages.lengths[-1], 1e-6 * whens[-1]))) / 2
        if self.stages.restarts:
            edges[-1] = math.inf
        stages = np.searchsorted(edges, [row.when or 0.0 for row in rows]).tolist()
        for row, stage in zip(rows, stages, strict=True):
            if stage < len(whens) and (found := self.numbers.get((row.component, row.action))):
                yield Lock(found[0], stage, found[1], row.start)

    def cells(self, plan: Plan) -> Ints:
        return self._filled(list(self.placed(plan.rows)), 0)

    def locked_cells(self) -> Ints:
        """The option of each cell that is locked, and FREE elsewhere."""
        return self._filled(self.locks, FREE)

    def _filled(self, jobs: Sequence[Lock], blank: int) -> Ints:
        cells = np.full((len(self.items), len(self.stages)), blank, dtype=np.int64)
        for job in jobs:
            cells[job.item, job.stage] = job.option
        return cells
