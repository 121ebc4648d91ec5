"""What the whole plant's downtime and outages cost a year, and how that changes with each block of its diagram.

The cost is linear in any one block's share of time down, and in its failures. Its two slopes are that block's *prices*.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from selmaint_engine.model.time_units import HOURS_A_YEAR
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.service import compile_plant
from selmaint_engine.reliability.structure import FAILS, Structure
from selmaint_engine.studies.programme.whole import Programme

# Partial flows are told apart at this many levels. With more, neighbouring ones are merged and nothing is proved.
_MOST_LEVELS = 24
_CELLS_AT_ONCE = 1_000_000
_NEARLY_ONE = 1 - 1e-16


class Prices(NamedTuple):
    """The least and the greatest price of each block, on a first axis of two."""

    down: Floats
    failures: Floats


class Risk:
    """`structures` has one structure for each level of flow, the demand first. `widths` are their shares of it."""

    def __init__(self, programme: Programme) -> None:
        self.programme = programme
        study = programme.study
        plant = programme.plant
        self.down_price = (study.downtime_cost or 0.0) * HOURS_A_YEAR
        self.outage_price = (study.outage_cost or 0.0) * programme.upkeep.year
        self.matters = bool(self.down_price or self.outage_price or study.required_availability)
        self.structures = [plant.structure]
        self.widths = np.ones(1)
        # A standby group counts here as a block that is either up at one flow or down.
        flows = [chain.flows[chain.is_up()] for chain in plant.chains] if study.demand else []
        is_short = any(own.min() < (study.demand or 0) * (1 - 1e-9) for own in flows)
        self.is_exact = not (self.matters and plant.outputs and is_short)
        if plant.outputs and self.down_price:
            shares = (plant.levels / plant.levels[-1])[::-1]
            if len(shares) > _MOST_LEVELS:
                self.is_exact = False
                shares = shares[np.unique(np.geomspace(1, len(shares), _MOST_LEVELS).astype(np.int64)) - 1]
            self.widths = shares - np.append(shares[1:], 0)
            demands = (study.demand or 0.0) * shares[1:]
            self.structures += [compile_plant(programme.project, demand).structure for demand in demands.tolist()]

    @cached_property
    def _sweeps(self) -> list["_Sweep"]:
        return [_Sweep(structure) for structure in self.structures]

    def totals(self, down: Floats, failures: Floats) -> tuple[Floats, float]:
        """−ln(availability) at each level, and the outages in a unit of the time that the plant is up."""
        passes = [sweep.modules(down[:, None], failures[:, None]) for sweep in self._sweeps]
        return np.array([losses.sum() for losses, _ in passes]), float(passes[0][1].sum())

    def cost(self, losses: Floats, hazard: float) -> float:
        """The cost of a year at these `totals`."""
        return float(
            self.down_price * (self.widths @ -np.expm1(-losses)) + self.outage_price * hazard * np.exp(-losses[0])
        )

    def prices_at(self, down: Floats, failures: Floats, availability_price: float = 0.0) -> Prices:
        """The prices at one figure for each block, where their two limits are the same."""
        return self.prices(np.array([down, down]), np.array([failures, failures]), availability_price)

    def prices(self, down: Floats, failures: Floats, availability_price: float = 0.0) -> Prices:
        """Limits on the prices while each block's figures lie between the two that are given for it.

        `availability_price` is paid, like the downtime cost, times the share of the time that the demand is not met.
        """
        prices = Prices(np.zeros(down.shape), np.zeros(down.shape))
        for level, sweep in enumerate(self._sweeps if self.matters else ()):
            importance, more_outages = sweep.slopes(down, failures)
            prices.down[:] += self.down_price * self.widths[level] * importance
            if level == 0:
                prices.down[:] += availability_price * importance + self.outage_price * more_outages
                prices.failures[:] = self.outage_price * importance
        return prices


class _Sweep:
    """Passes over a structure's decision diagrams, in interval arithmetic. The first axis has the two ends."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._flat = structure.flat
        # Blocks of different modules can be held up or down in the same pass, so each gets its rank in its module.
        self._ranks = np.zeros(structure.size, dtype=np.int64)
        for module in structure.modules:
            self._ranks[list(module.components)] = np.arange(len(module.components))

    def modules(self, down: Floats, failures: Floats) -> tuple[Floats, Floats]:
        """By module and case: −ln(availability), and the outages in a unit of the time that it is up."""
        unavailable, outages = self._pass(down[None], failures[None])
        return -np.log1p(-unavailable[0]), outages[0] / (1 - unavailable[0])

    def _pass(self, down: Floats, failures: Floats) -> tuple[Floats, Floats]:
        """Each module's unavailability and its outages in a unit of time, by end, module and case."""
        flat = self._flat
        unavailable, outages = np.zeros((2, len(down), len(flat.low), down.shape[2]))
        unavailable[:, FAILS] = 1
        for nodes in self._structure.levels:
            rows, low, high = flat.component[nodes], flat.low[nodes], flat.high[nodes]
            share = down[:, rows]
            unavailable[:, nodes] = (1 - share) * unavailable[:, high] + share * unavailable[:, low]
            own = failures[:, rows] * np.maximum(unavailable[:, low] - unavailable[::-1, high], 0)
            mixed = [(1 - end) * outages[:, high] + end * outages[:, low] for end in (share[0], share[-1])]
            outages[0, nodes] = own[0] + np.minimum(mixed[0][0], mixed[1][0])
            outages[-1, nodes] = own[-1] + np.maximum(mixed[0][-1], mixed[1][-1])
        return np.minimum(unavailable[:, flat.root], _NEARLY_ONE), outages[:, flat.root]

    def _held(self, down: Floats, failures: Floats, share: float) -> Floats:
        """What `_pass` gives for each block's own module while that block is down for this share, by end and block."""
        result = np.empty((2, *down.shape))
        for ranks in self._batches():
            is_held = self._ranks[:, None] == ranks
            figures = self._pass(np.where(is_held, share, down[..., None]), np.where(is_held, 0.0, failures[..., None]))
            blocks, cases = np.nonzero(is_held)
            result[:, :, blocks] = np.array(figures)[:, :, self._flat.module_of[blocks], cases]
        return result

    def _batches(self) -> Iterator[Ints]:
        step = max(1, _CELLS_AT_ONCE // max(len(self._flat.low), len(self._ranks)))
        count = int(self._ranks.max()) + 1
        return (np.arange(first, min(first + step, count)) for first in range(0, count, step))

    def slopes(self, down: Floats, failures: Floats) -> tuple[Floats, Floats]:
        """Limits on how the plant's unavailability, and its outages, rise with the share that each block is down."""
        module_of = self._flat.module_of
        unavailable, outages = (figure[..., 0] for figure in self._pass(down[..., None], failures[..., None]))
        available = 1 - unavailable[::-1]
        logs = np.log1p(-unavailable[::-1])
        rest_available = np.exp(logs.sum(axis=1, keepdims=True) - logs)[:, module_of]
        hazards = outages / available
        rest_outages = rest_available * np.maximum(hazards.sum(axis=1, keepdims=True) - hazards, 0)[:, module_of]
        differences = self._held(down, failures, 1.0) - self._held(down, failures, 0.0)[:, ::-1]
        importance = np.maximum(differences[0], 0)
        within = differences[1][:, None] * rest_available
        more_outages = np.array([within[0].min(axis=0), within[1].max(axis=0)]) - (importance * rest_outages)[::-1]
        return importance * rest_available, more_outages
