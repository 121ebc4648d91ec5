"""A description's capacities as the arrays that kernels and linear programmes read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.studies.description.capacities import Capacity, Period
from selmaint_engine.studies.description.whole import FREE, Description
from selmaint_engine.studies.evaluation import TOLERANCE

# This is the number of the row that has no limit, and of the kind of resource that never runs out.
UNLIMITED = 0

# A row is one period of one capacity, from stage `first` to `last`. Its excess is counted in `unit`s.
# `crew` is the number of the crew whose hours it holds, or −1. In a quota, some jobs draw a negative amount.
ROW = np.dtype(
    [
        ("limit", "f8"),
        ("unit", "f8"),
        ("first", "i8"),
        ("last", "i8"),
        ("crew", "i8"),
        ("is_count", "?"),
        ("is_quota", "?"),
    ],
    align=True,
)


class Resources(NamedTuple):
    """At stage t, an option takes `amount[item, option, n]` from `rows[row_of[kind[item, option, n], t]]`."""

    kind: Ints
    amount: Floats
    row_of: Ints
    rows: np.ndarray

    def of_items(self, count: int) -> "Resources":
        """The same for the first items alone."""
        return self._replace(kind=self.kind[:count].copy(), amount=self.amount[:count].copy())


def resources_of(
    description: Description, leeway: float, *, keeps_crews: bool = True, more: Sequence[Capacity] = ()
) -> Resources:
    """The rows that can bind, each widened by `leeway` times its slack. If `keeps_crews`, all crews' rows are there."""
    crews = {name: number for number, name in enumerate(description.schedule.crews)}
    rows = [(math.inf, 1.0, 0, 0, -1, False, False)]
    row_of = [np.zeros(len(description.stages), dtype=np.int64)]
    drawn = np.zeros(description.prices.shape, dtype=np.int64)
    entries = []
    for capacity in (*more, *description.capacities):
        draws = [(*description.numbers[job], amount) for job, amount in capacity.draws.items() if amount]
        items, options = np.array([draw[:2] for draw in draws], dtype=np.int64).reshape(-1, 2).T
        amounts = np.array([draw[2] for draw in draws])
        most_by_item = np.zeros(items.max(initial=0) + 1)
        np.maximum.at(most_by_item, items, amounts)
        most = float(most_by_item.sum())
        largest = float(np.abs(amounts).max(initial=0.0))
        is_quota = bool((amounts < 0).any())
        crew = -1 if capacity.crew is None else crews[capacity.crew]
        periods = [
            (period, span)
            for period in capacity.periods
            if (span := description.stages.between(period.first, period.last))
            and (most * len(span) > period.limit or (keeps_crews and crew >= 0 and draws))
        ]
        for layer in _apart(periods):
            entries.append((items, options, drawn[items, options], len(row_of), amounts))
            drawn[items, options] += 1
            row_of.append(np.zeros(len(description.stages), dtype=np.int64))
            for period, span in layer:
                row_of[-1][span.start : span.stop] = len(rows)
                limit = period.limit + leeway * period.slack
                unit = max(abs(period.limit), largest) or 1.0
                rows.append((limit, unit, span.start, span.stop - 1, crew, capacity.is_count, is_quota))
    kind = np.zeros((*drawn.shape, int(drawn.max())), dtype=np.int64)
    amount = np.zeros(kind.shape)
    for items, options, places, number, amounts in entries:
        kind[items, options, places] = number
        amount[items, options, places] = amounts
    return Resources(kind, amount, np.array(row_of), np.array(rows, dtype=ROW))


def _apart(periods: list[tuple[Period, range]]) -> list[list[tuple[Period, range]]]:
    """Deals the periods into as few lists as can be, so that those of one list do not overlap."""
    layers: list[list[tuple[Period, range]]] = []
    for period, span in sorted(periods, key=lambda pair: pair[1].start):
        layer = next((layer for layer in layers if layer[-1][1].stop <= span.start), None)
        if layer is None:
            layers.append([(period, span)])
        else:
            layer.append((period, span))
    return layers


def allowed_options(description: Description, resources: Resources) -> Bools:
    """By item, stage and option: whether it keeps the locks, and every limit when it is the only job."""
    stages = description.stages
    durations = description.by_option(lambda option: option.duration)
    fits = durations[..., None] <= description.schedule.lengths * (1 + 2 * TOLERANCE)
    fits &= description.is_job[..., None] & stages.is_open
    room = np.where(resources.rows["is_quota"], np.inf, resources.rows["limit"])[resources.row_of]
    for n in range(resources.kind.shape[2]):
        fits &= resources.amount[..., n, None] <= room[resources.kind[..., n]]
    fits[:, 0] = True
    locked = description.locked_cells()[..., None]
    return np.ascontiguousarray(fits.transpose(0, 2, 1) & ((locked == FREE) | (locked == np.arange(fits.shape[1]))))
