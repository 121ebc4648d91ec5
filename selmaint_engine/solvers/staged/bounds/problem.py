"""A campaign's or a whole life's description as the arrays that the proofs read. Money is counted in `unit`s."""

from functools import cached_property
from operator import attrgetter

import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.search import loss_limit
from selmaint_engine.solvers.jit.numerics_kernel import neighbours
from selmaint_engine.studies.description import FREE, Description
from selmaint_engine.studies.description.resources import UNLIMITED, allowed_options, resources_of
from selmaint_engine.studies.evaluation import TOLERANCE

# Limits are widened by this factor, which covers the evaluator's tolerance and any rounding.
LENIENCY = 1 + 2 * TOLERANCE


class Problem:
    """Arrays go by unit, stage and option, in that order. The prices of stops and of losses are discounted."""

    def __init__(self, description: Description) -> None:
        self.description = description
        self.units = units = description.units
        self.structure = description.structure
        self.size = size = len(units)
        stages = description.stages
        self.whens = stages.whens
        self.lengths = stages.lengths
        self.restarts = stages.restarts
        self.checks_at_start = stages.checks_at_start
        self.discounts = stages.discounts
        self.unit = _typical(description.prices) or _typical(units.failure_prices) or 1.0
        self.costs = description.prices[:size] / self.unit
        self.failure_prices = units.failure_prices / self.unit
        self.stop_prices = stages.stop_prices * stages.discounts / self.unit
        self.loss_prices = stages.loss_prices * stages.discounts / self.unit
        self.budget = description.budget * LENIENCY / self.unit
        self.age_limits = units.age_limits * LENIENCY
        self.loss_limits = np.array([loss_limit(floor) for floor in stages.required]) * (1 + 1e-10)
        self.age_factors = description.by_option(attrgetter("age_factor"))[:size]
        self.hazard_factors = description.by_option(attrgetter("hazard_factor"))[:size]
        self.modules = neighbours(self.structure.flat)
        self.module_sizes = np.diff(self.modules.first)
        self.module_of = self.structure.flat.module_of

        resources = resources_of(description, leeway=2.0, keeps_crews=False)
        self.resources = resources.of_items(size)
        # Each row is measured in its own unit, and this is its limit in that unit.
        self.row_units = resources.rows["unit"]
        self.row_limits = np.append(0.0, resources.rows["limit"][1:] / self.row_units[1:])
        self.allowed = allowed_options(description, resources)[:size]
        if self.restarts:
            # In a campaign, a job that changes nothing is of no use unless it is due or locked.
            is_idle = (self.age_factors == 1) & (self.hazard_factors == 1) & (self.resources.amount >= 0).all(axis=2)
            is_free = description.locked_cells()[:size] == FREE
            self.allowed[..., 1:] &= ~(is_idle[:, None, 1:] & is_free[..., None])

    @cached_property
    def _membership(self) -> sparse.csr_array:
        shape = (len(self.module_sizes), self.size)
        return sparse.csr_array((np.ones(self.size), (self.module_of, np.arange(self.size))), shape)

    def by_module(self, values: np.ndarray) -> Floats:
        """Sums the units' rows into one row for each module."""
        return np.asarray(self._membership @ values)

    @cached_property
    def draws(self) -> sparse.csr_array:
        """By kind of resource, the amount that each option of each unit takes."""
        kind, amount, row_of, _ = self.resources
        options = np.arange(self.costs.size).repeat(kind.shape[2])
        return sparse.csr_array((amount.ravel(), (kind.ravel(), options)), (len(row_of), self.costs.size))

    def excess(self, usage: Floats) -> Floats:
        """By how many units each row's limit is passed, given the share of the plans that take each option."""
        by_kind = self.draws @ usage.transpose(0, 2, 1).reshape(self.costs.size, -1)
        used = np.bincount(self.resources.row_of.ravel(), by_kind.ravel(), len(self.row_limits))
        used[UNLIMITED] = 0
        return used / self.row_units - self.row_limits

    def usage(self, cells: Ints) -> Floats:
        """A plan as 1 for each option that it takes, and 0 for the others."""
        return np.asarray(cells[..., None] == np.arange(self.costs.shape[1]), dtype=float)


def _typical(amounts: Floats) -> float:
    return float(np.median(amounts[amounts > 0])) if amounts.any() else 0.0
