"""What a description says of many schedules of one module at once, for solvers that have no kernel of their own."""

from typing import NamedTuple

import numpy as np

from selmaint_engine.model.ageing import MAX_MULTIPLIER
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import Module, Structure
from selmaint_engine.studies.description.whole import Description
from selmaint_engine.studies.evaluation import TOLERANCE


class Scores(NamedTuple):
    """`costs` is by schedule: the discounted prices of its jobs and failures, or infinity if it cannot be carried out.

    `losses` is by schedule, stage and case. They add up over the modules, and the cases have the `weights`.
    """

    costs: Floats
    losses: Floats
    weights: Floats


class ModuleScorer:
    """`items` are those that act on the module's units. A schedule is their cells."""

    def __init__(self, description: Description, module: int) -> None:
        self._description = description
        whole = description.structure.modules[module]
        self._units = np.array(whole.components, dtype=np.int64)
        self._structure = Structure(
            len(self._units), (Module(tuple(range(len(self._units))), whole.nodes, whole.root),)
        )
        shared = range(len(description.units), len(description.items))
        members = set(whole.components)
        self.items = [*whole.components, *(n for n in shared if members.intersection(description.items[n].parts))]
        self._acts_on = [np.isin(self._units, description.items[n].parts or n) for n in self.items]
        self._factors = [
            np.array([(option.age_factor, option.hazard_factor) for option in description.items[n].options])
            for n in self.items
        ]

    def score(self, cells: Ints) -> Scores:
        """`cells` is by schedule, item and stage."""
        description = self._description
        stages = description.stages
        units = description.units
        rows = self._units[:, None]
        costs = description.prices[np.array(self.items)[:, None], cells].sum(axis=1) @ stages.discounts
        ages, multipliers, jobs = self.wear(cells)
        down = units.failed[rows] & (jobs[..., 0] == 0)
        reached = ages + (stages.lengths if stages.cases is None else stages.cases.longest)
        is_past = (reached > units.age_limits[rows, None] * (1 + TOLERANCE)) & ~down[..., None]
        costs[(is_past | (jobs > 1)).any(axis=(0, 2))] = np.inf
        lengths = stages.lengths[:, None] if stages.cases is None else stages.cases.lengths
        hazards = multipliers[..., None] * units.lifetimes.increment(rows[..., None, None], ages[..., None], lengths)
        costs += np.einsum("u,unt,t->n", units.failure_prices[self._units], hazards[..., 0], stages.discounts)
        hazards[down] = np.inf
        weights = np.ones(1)
        if stages.cases is not None:
            hazards, weights = stages.cases.averaged(hazards)
        losses = self._structure.module_losses(hazards.reshape(len(rows), -1)).reshape(hazards.shape[1:])
        return Scores(costs, losses, weights)

    def wear(self, cells: Ints) -> tuple[Floats, Floats, Ints]:
        """By unit, schedule and stage: the age and the hazard multiplier just after the work, and the jobs on it."""
        units = self._description.units
        shape = (len(self._units), len(cells), cells.shape[2])
        factors = np.ones((*shape, 2))
        jobs = np.zeros(shape, dtype=np.int64)
        for place, acts_on in enumerate(self._acts_on):
            factors[acts_on] *= self._factors[place][cells[:, place]]
            jobs[acts_on] += cells[:, place] > 0
        ages = np.empty(shape)
        multipliers = np.empty(shape)
        age = units.ages[self._units, None]
        multiplier = units.multipliers[self._units, None]
        for stage, length in enumerate(self._description.stages.lengths.tolist()):
            on_age = factors[..., stage, 0]
            on_hazard = factors[..., stage, 1]
            is_renewed = (on_age == 0) & (on_hazard == 1)
            multiplier = np.where(is_renewed, 1.0, np.minimum(multiplier * on_hazard, MAX_MULTIPLIER))
            ages[..., stage] = age * on_age
            multipliers[..., stage] = multiplier
            age = ages[..., stage] + length
        return ages, multipliers, jobs
