"""Proves a small periodic study by splitting the ranges of its first dates and periods until each is refuted.

A box gives each component a range of first dates and a range of periods, so each renewal lies in a window. Taking
every renewal to be as late as its window allows gives ages that no plan in the box can undercut.
"""

import math

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.free_dates.arrays import (
    Scheduling,
    in_order,
    priced_locks,
    system_losses,
)
from selmaint_engine.solvers.free_dates.branching import HAZARDS_IN_BATCH, BranchAndBound

# Each free component adds two ranges to split, and more than this many take too long.
_MOST_FREE = 6
# A box may not take more hazards than this to check.
_MOST_HAZARDS_IN_BOX = 20_000
# The latest corner of a box is tried as a plan once no window is wider than this share of the horizon.
_NARROW = 2e-3
# A box is not split once no window is wider than this share of the horizon.
_NARROWEST = 1e-8
# A check lies this share of the horizon before a window opens, so that rounding cannot put it on the wrong side.
_JUST_BEFORE = 1e-11


def periodic_proof(search: Search, scheduling: Scheduling) -> BranchAndBound | None:
    """None if the study is too large, or if a renewal is free, so that the cost does not limit their number."""
    plant = scheduling.plant
    is_small = 0 < len(plant.free) <= _MOST_FREE and plant.options.price[plant.free, 0].all()
    return _Boxes(search, scheduling) if is_small else None


class _Boxes(BranchAndBound):
    """A node has each component's `earliest` and `latest` first date, and its `shortest` and `longest` period.

    Times are shares of the horizon. A renewal at the horizon does no good, so it is not counted, and a first date of 1
    stands for no renewal.
    """

    def __init__(self, search: Search, scheduling: Scheduling) -> None:
        super().__init__(search)
        self._scheduling = scheduling
        self._free = scheduling.plant.free
        self._prices = scheduling.plant.options.price[self._free, 0]
        self._locked_cost = math.fsum(job.option.cost for job in priced_locks(search))
        self._locked_dates = np.array([job.time for job in search.locks]) / self.model.horizon

    def root(self) -> Records | None:
        if math.isinf(self.ceiling) or self._hazards_in_box() > _MOST_HAZARDS_IN_BOX:
            return None
        size = (len(self.model.names),)
        node = records(1, np.dtype([(name, "f8", size) for name in ("earliest", "latest", "shortest", "longest")]))
        for ends in (node.earliest, node.latest, node.shortest, node.longest):
            ends[:] = 1.0
        node.earliest[0, self._free] = 0.0
        node.shortest[0, self._free] = _JUST_BEFORE
        for job in reversed(self.search.locks):
            period = self.search.locked_rows[job.row].every or 2 * self.model.horizon
            node.earliest[0, job.component] = job.time / self.model.horizon
            node.latest[0, job.component] = job.time / self.model.horizon
            node.shortest[0, job.component] = period / self.model.horizon
            node.longest[0, job.component] = period / self.model.horizon
        return node

    def _hazards_in_box(self) -> float:
        most_renewals = max(self.ceiling - self._locked_cost, 0.0) / self._prices.min()
        return self.hazards_in_check * (1 + most_renewals + len(self._free) + len(self._locked_dates))

    def batch_size(self) -> int:
        return 1 + int(HAZARDS_IN_BATCH / self._hazards_in_box())

    def branch(self, nodes: Records) -> Records:
        nodes = self._affordable(nodes)
        if len(nodes):
            nodes = nodes[self._may_hold(nodes)]
        if not len(nodes):
            return nodes
        widths = self._widths(nodes)
        widest = widths.max(axis=1)
        self._try_corners(nodes[widest < _NARROW])
        if (is_point := widest < _NARROWEST).any():
            points = nodes[is_point]
            cheapest = int(self._least_costs(points).argmin())
            self.settle(self._plan(self._corners(points)[cheapest]), float(self._least_costs(points)[cheapest]))
        return self._halves(nodes[~is_point], widths[~is_point].argmax(axis=1))

    def _fewest_renewals(self, nodes: Records) -> Floats:
        """By node and free component."""
        return np.maximum(np.ceil((1 - nodes.latest[:, self._free]) / nodes.longest[:, self._free] - 1e-12), 0)

    def _least_costs(self, nodes: Records) -> Floats:
        return self._locked_cost + (self._fewest_renewals(nodes) * self._prices).sum(axis=1)

    def _affordable(self, nodes: Records) -> Records:
        """The boxes, cut down to the dates and periods that the ceiling on the cost allows."""
        nodes = nodes[self._least_costs(nodes) <= self.ceiling]
        spare = self.ceiling - self._least_costs(nodes)
        most = self._fewest_renewals(nodes) + np.floor(spare[:, None] / self._prices)
        latest = nodes.latest[:, self._free]
        longest = nodes.longest[:, self._free]
        earliest = np.clip(1 - most * longest, nodes.earliest[:, self._free], latest)
        # All periods that reach the horizon from the earliest date give the same plans, so one of them is enough.
        longest = np.minimum(longest, np.maximum(1 - earliest, _JUST_BEFORE))
        shortest = np.maximum((1 - latest) / np.maximum(most, 1), nodes.shortest[:, self._free])
        nodes.earliest[:, self._free] = earliest
        nodes.longest[:, self._free] = longest
        nodes.shortest[:, self._free] = np.minimum(shortest, longest)
        return nodes

    def _may_hold(self, nodes: Records) -> np.ndarray:
        """Whether each box passes at the horizon, and just before its windows open, when all its ages are least."""
        # A narrow box may hold plans with one renewal more than its fewest.
        counts = self._fewest_renewals(nodes).astype(np.int64).ravel() + 1
        places = np.repeat(np.arange(len(counts)), counts)
        numbers = np.arange(len(places)) - (np.cumsum(counts) - counts)[places]
        openings = nodes.earliest[:, self._free].ravel()[places]
        openings += numbers * nodes.shortest[:, self._free].ravel()[places]
        shared = np.append(self._locked_dates, 1.0)
        boxes = np.append(places // len(self._free), np.repeat(np.arange(len(nodes)), len(shared)))
        times = np.clip(np.append(openings, np.tile(shared, len(nodes))) - _JUST_BEFORE, 0, 1 - _JUST_BEFORE)

        model = self.model
        earliest = nodes.earliest.T[:, boxes]
        is_renewed = times > earliest
        later_windows = np.floor((times - earliest) / nodes.shortest.T[:, boxes])
        last_renewal = nodes.latest.T[:, boxes] + later_windows * nodes.longest.T[:, boxes]
        ages = np.where(is_renewed, np.maximum(times - last_renewal, 0), times + model.ages[:, None] / model.horizon)
        hazards = model.lifetimes.cumulative(model.rows, ages * model.horizon)
        hazards *= np.where(is_renewed, 1.0, model.multipliers[:, None])
        fails = system_losses(model, hazards) > self.limit
        return np.bincount(boxes[fails], minlength=len(nodes)) == 0

    def _widths(self, nodes: Records) -> Floats:
        """What each range adds to the width of a typical window: the first dates' ranges, and then the periods'."""
        earliest = nodes.earliest[:, self._free]
        longest = nodes.longest[:, self._free]
        repeats = np.maximum((1 - earliest) / longest / 2, 1)
        firsts = nodes.latest[:, self._free] - earliest
        return np.hstack([firsts, (longest - nodes.shortest[:, self._free]) * repeats])

    def _halves(self, nodes: Records, ranges: np.ndarray) -> Records:
        """Splits each box along one range. The later half comes last, and so is looked at first."""
        halves = np.repeat(nodes, 2).view(np.recarray)
        is_period, places = np.divmod(ranges, len(self._free))
        for kind, (low, high) in enumerate([(halves.earliest, halves.latest), (halves.shortest, halves.longest)]):
            rows = 2 * np.flatnonzero(is_period == kind)
            components = self._free[places[is_period == kind]]
            middle = (low[rows, components] + high[rows, components]) / 2
            high[rows, components] = middle
            low[rows + 1, components] = middle
        return halves

    def _corners(self, nodes: Records) -> Records:
        """Each box's cheapest point. Its periods are a hair longer, so that no renewal falls on the horizon."""
        corners = nodes.copy()
        corners.longest[:, self._free] += _NARROWEST
        corners.earliest = corners.latest
        corners.shortest = corners.longest
        return corners

    def _try_corners(self, nodes: Records) -> None:
        if len(nodes):
            corners = self._corners(nodes)
            costs = np.where(self._may_hold(corners), self._least_costs(corners), np.inf)
            if math.isfinite(costs.min()):
                self.search.offer(self._plan(corners[costs.argmin()]))

    def _plan(self, corner: Records) -> Plan:
        horizon = self.model.horizon
        rows = []
        for c in self._free:
            first = float(corner.latest[c])
            period = float(corner.longest[c])
            if first < 1:
                every = period * horizon if first + period < 1 else None
                rows.append(PlanRow(first * horizon, self.model.names[c], self._scheduling.options[c][0].name, every))
        return in_order(rows)
