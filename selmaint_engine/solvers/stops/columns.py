"""The choices for each module of the plant, as columns whose figures add up. The description works those out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.jit.numerics_kernel import WORST_LOSS
from selmaint_engine.solvers.stops.table import JobTable
from selmaint_engine.studies.description.figures import DOWNTIME, REPAIRS, Figures
from selmaint_engine.studies.description.sections import sections_of


@dataclass(frozen=True)
class Supply:
    """How many columns are scored."""

    # All modules together get about this many, divided by the number of stages.
    column_stages: int = 60_000
    # One module gets at least this many. If it has no more choices than it may have columns, they are all listed.
    fewest: int = 300
    most: int = 5_000


SUPPLY = Supply()


@dataclass(frozen=True)
class Columns:
    """Module m has the columns from `first[m]` on. `cells[m]` has them by column, item and stage.

    `spending` is within the budget and `risks` are not. `losses` is by column, stage and case. With repairs in
    service they are of availability, and `hazards`, by column and stage, are of reliability. `entries`
    is by column and the job table's entry.
    """

    first: Ints
    cells: Sequence[Ints]
    spending: Floats
    risks: Floats
    hazards: Floats
    losses: Floats
    entries: sparse.csr_array

    def __len__(self) -> int:
        return len(self.spending)

    @property
    def module_of(self) -> Ints:
        return np.repeat(np.arange(len(self.cells)), np.diff(self.first))

    def least_in_each_module(self, values: Floats) -> Ints:
        return np.lexsort((values, self.module_of))[self.first[:-1]]


class Catalogue:
    """Lists all of a small module's choices. For a large one it lists those near to some known plans.

    `is_complete` says that no module is large, and `is_possible` that each has a choice that keeps its own limits.
    """

    def __init__(self, table: JobTable, seed: int) -> None:
        self._table = table
        description = table.description
        self.figures = Figures(description)
        self._sections = sections_of(description, self.figures)
        self.items = [section.items.tolist() for section in self._sections]
        self._rng = np.random.default_rng(seed)
        share = SUPPLY.column_stages // (table.stages * len(self._sections))
        self._most = min(max(share, SUPPLY.fewest), SUPPLY.most)
        self._choices = [
            [np.flatnonzero(cell) for item in items for cell in table.allowed[item]] for items in self.items
        ]
        self._is_small = [math.prod(map(len, choices)) <= self._most for choices in self._choices]
        self.is_complete = all(self._is_small)
        self.is_possible = True
        self._listed: dict[int, tuple[Ints, Floats, Floats]] = {}

    def columns(self, known: Sequence[Ints]) -> Columns:
        """`known` has the cells of some plans, each of which can be made of the columns."""
        parts = [self._listed.get(module) or self._scored(module, known) for module in range(len(self.items))]
        cells, costs, figures = zip(*parts, strict=True)
        places = self.figures
        own = np.concatenate(figures)
        hazards = own[..., places.hazards].sum(axis=2)
        # The prices of outages and of flow that is lost in part do not quite add up, so they only guide the search.
        bands = -np.expm1(-own[..., places.losses]) * places.loss_prices
        risks = own[..., DOWNTIME] + bands[..., places.cases :].sum(axis=2) + hazards * places.outage_prices
        losses = own[..., places.first_channel] if places.is_weighed else np.zeros((*hazards.shape, 1))
        return Columns(
            first=np.cumsum([0, *map(len, cells)]),
            cells=cells,
            spending=np.concatenate(costs) + own[..., REPAIRS].sum(axis=1),
            risks=risks.sum(axis=1),
            hazards=hazards,
            losses=np.minimum(losses, WORST_LOSS),
            entries=self._table.entries(zip(self.items, cells, strict=True)),
        )

    def _scored(self, module: int, known: Sequence[Ints]) -> tuple[Ints, Floats, Floats]:
        choices = self._choices[module]
        if self._is_small[module]:
            flat = np.zeros((1, len(choices)), dtype=np.int64)
            for cell, options in enumerate(choices):
                flat = np.repeat(flat, len(options), axis=0)
                flat[:, cell] = np.resize(options, len(flat))
        else:
            flat = self._near(choices, [cells[self.items[module]].ravel() for cells in known])
        cells = flat.reshape(len(flat), -1, self._table.stages)
        costs, figures = self._sections[module].score(cells)
        kept = np.isfinite(costs)
        if not kept.any():
            # The nearest miss still needs a column.
            self.is_possible &= not self._is_small[module]
            kept[0] = True
            costs[0] = 0.0
        scored = cells[kept], costs[kept], figures[kept]
        if self._is_small[module]:
            self._listed[module] = scored
        return scored

    def _near(self, choices: Sequence[Ints], known: Sequence[Ints]) -> Ints:
        """The known choices, the least and the most work, and changes to one, two or three cells of those known."""
        rng = self._rng
        counts = np.array([len(options) for options in choices])
        padded = np.array([np.resize(options, counts.max()) for options in choices])
        cells = np.arange(len(choices))
        centres = np.array([*known, padded[:, 0], padded[:, min(1, counts.max() - 1)]])
        flat = centres[rng.integers(len(known), size=self._most)]
        rows = np.arange(len(flat))
        changed = rng.integers(len(choices), size=len(flat))
        for chance in (1.0, 0.6, 0.2):
            options = padded[changed, rng.integers(counts[changed])]
            flat[rows, changed] = np.where(rng.random(len(flat)) < chance, options, flat[rows, changed])
            # The next change often undoes a job, or lies beside this one, so that together they move a job.
            busy = (rng.random(flat.shape) * (flat > 0)).argmax(axis=1)
            changed = np.where(
                rng.random(len(flat)) < 0.5, busy, (changed + rng.choice([-1, 1], len(flat))) % len(choices)
            )
        flat = np.vstack([centres, flat])
        is_allowed = (flat[..., None] == padded).any(axis=2)
        return np.unique(np.where(is_allowed, flat, padded[cells, 0]), axis=0)

    def cells_of(self, columns: Columns, chosen: Ints) -> Ints:
        """The cells of the plan that has one column for each module."""
        cells = np.zeros(self._table.allowed.shape[:2], dtype=np.int64)
        for items, own, column in zip(self.items, columns.cells, chosen - columns.first[:-1], strict=True):
            cells[items] = own[column]
        return cells

    def nearest(self, columns: Columns, cells: Ints) -> Ints:
        """For each module, the column that differs least from a plan's cells."""
        pairs = zip(self.items, columns.cells, strict=True)
        places = [(own != cells[items]).sum(axis=(1, 2)).argmin() for items, own in pairs]
        return columns.first[:-1] + np.array(places, dtype=np.int64)
