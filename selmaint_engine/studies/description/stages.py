"""The chances to work, each with the running time and the check that follow it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats


class Cases(NamedTuple):
    """The lengths that a single mission may have, and the greatest age that it can add.

    `averaged` takes hazards whose last axis is the lengths. It gives the hazards of some cases, and the weights with
    which the system's reliability is averaged over them.
    """

    lengths: Floats
    longest: float
    averaged: Callable[[Floats], tuple[Floats, Floats]]


@dataclass
class Stages:
    """Arrays have an entry for each stage. A study with free dates has one stage, which is its whole horizon.

    A unit's hazard at a check runs from its last action, or from the stage's start if `restarts`. It runs to the
    stage's end, or to its start if `checks_at_start`. Only a next break has `cases`.
    """

    whens: Floats
    lengths: Floats
    check_whens: Floats
    restarts: bool = False
    checks_at_start: bool = False
    cases: Cases | None = None
    # Rules write the rest.
    required: list[float | None] = field(init=False)
    is_open: np.ndarray = field(init=False)
    # Every price in a stage is multiplied by its discount.
    discounts: Floats = field(init=False)
    # This is paid if the stage has any job.
    stop_prices: Floats = field(init=False)
    # This is paid times the chance that the system fails at the stage's check, or with repairs in service for each
    # outage. No budget bounds it, nor the price of each unit of lost time.
    loss_prices: Floats = field(init=False)
    lost_time_prices: Floats = field(init=False)
    required_availability: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.required = [None] * len(self)
        self.is_open = np.ones(len(self), dtype=bool)
        self.discounts = np.ones(len(self))
        self.stop_prices = np.zeros(len(self))
        self.loss_prices = np.zeros(len(self))
        self.lost_time_prices = np.zeros(len(self))
        self.required_availability = np.zeros(len(self))

    def __len__(self) -> int:
        return len(self.whens)

    def between(self, first: float, last: float) -> range:
        """The stages whose `when` is from `first` to `last`."""
        return range(int(np.searchsorted(self.whens, first)), int(np.searchsorted(self.whens, last, side="right")))
