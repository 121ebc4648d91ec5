"""The figures of a stage that add up over the plant's sections, and what their totals cost and must meet."""

from functools import cached_property
from typing import Final

import numpy as np

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.service import SLICES
from selmaint_engine.reliability.service.bands import Bands, bands_of
from selmaint_engine.studies.description.whole import Description
from selmaint_engine.studies.evaluation import TOLERANCE

# These are the places of the discounted costs of repairs, and of the units' own downtime.
REPAIRS: Final = 0
DOWNTIME: Final = 1
# At this loss the chance of working is 0 to every digit, and no figure passes it.
CERTAIN_FAILURE: Final = 750.0


class Figures:
    """A stage's figures are `width` numbers: the two costs, the `losses`, and with repairs in service the `hazards`.

    A *case* is a slice of the mission, or else one length that it may have. The losses are by channel and case. The
    first channel is −ln(availability), or with repairs at breaks −ln(reliability), and any others are bands of flow.
    A hazard is the outages that a slice would have if the system were always up. A study in which nothing depends on
    the system, such as a fleet's, has no losses and no hazards.

    The methods take totals whose last two axes are the stages and the figures.
    """

    def __init__(self, description: Description) -> None:
        stages = description.stages
        self.in_service = description.repairs is not None
        self.weights = np.ones(1)
        if self.in_service:
            self.weights = np.full(SLICES, 1 / SLICES)
        elif stages.cases is not None:
            self.weights = stages.cases.averaged(np.zeros((1, len(stages.cases.lengths))))[1]
        required = np.array([required or 0.0 for required in stages.required])
        # These are the least mean of exp(−loss) in the first channel, and the least exp(−Σ hazards).
        self.least_up = stages.required_availability if self.in_service else required
        self.least_unbroken = required if self.in_service else np.zeros(len(stages))
        self.outage_prices = stages.loss_prices * stages.discounts * self.in_service
        mission_prices = stages.lost_time_prices * stages.lengths if self.in_service else stages.loss_prices
        self.bands: Bands | None = None
        if description.repairs and description.repairs.plant.outputs and mission_prices.any():
            self.bands = bands_of(description.repairs.plant)
        shares = np.ones(1) if self.bands is None else np.append(0.0, self.bands.weights)
        needs = (mission_prices, self.outage_prices, self.least_up, self.least_unbroken)
        self.is_weighed = description.objective == "reliability" or any(need.any() for need in needs)
        self.channels = len(shares) * self.is_weighed
        self.cases = len(self.weights)
        # This is paid times 1 − exp(−loss), by stage and loss.
        self.loss_prices = np.outer(mission_prices * stages.discounts, np.outer(shares[: self.channels], self.weights))
        self.losses = slice(2, 2 + self.channels * self.cases)
        self.width = self.losses.stop + self.cases * (self.in_service and self.is_weighed)
        self.hazards = slice(self.losses.stop, self.width)

    @cached_property
    def first_channel(self) -> slice:
        return slice(2, 2 + self.cases * self.is_weighed)

    def spending(self, totals: Floats) -> Floats:
        """The part of the cost that the budget bounds, beside the jobs and the stops."""
        return np.asarray(totals[..., REPAIRS].sum(axis=-1))

    def risk(self, totals: Floats) -> Floats:
        """The price of downtime, of lost production and of outages."""
        by_stage = totals[..., DOWNTIME] - (self.loss_prices * np.expm1(-totals[..., self.losses])).sum(axis=-1)
        if self.outage_prices.any():
            outages = np.exp(-totals[..., self.first_channel]) * totals[..., self.hazards]
            by_stage += self.outage_prices * outages.sum(axis=-1)
        return np.asarray(by_stage.sum(axis=-1))

    def down(self, totals: Floats) -> Floats:
        """By stage, the unavailability, or with repairs at breaks the unreliability."""
        if not self.is_weighed:
            return np.zeros(totals.shape[:-1])
        return np.asarray(-np.expm1(-totals[..., self.first_channel]) @ self.weights)

    def unreliability(self, totals: Floats) -> Floats:
        """By stage, the chance that the system fails in the mission."""
        return -np.expm1(-totals[..., self.hazards].sum(axis=-1)) if self.in_service else self.down(totals)

    def shortfall(self, totals: Floats) -> Floats:
        """By how much the required availability and reliability are missed, as shares of the risk that each allows."""
        misses = (
            np.maximum(risk / (1 - least + TOLERANCE) - 1, 0.0).sum(axis=-1)
            for risk, least in ((self.down(totals), self.least_up), (self.unreliability(totals), self.least_unbroken))
        )
        return np.asarray(sum(misses))
