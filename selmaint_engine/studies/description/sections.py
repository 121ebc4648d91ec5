"""The plant's sections, and what a description says of many schedules of one section at once.

A *section* is a smallest set of units that shares no module, standby group or assembly's job with the rest. Each can
be planned by itself once prices are put on what they share, since their figures add up.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from selmaint_engine.model.ageing import MAX_MULTIPLIER
from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.reliability.service import SLICES, RepairedPlant, slice_rates
from selmaint_engine.reliability.structure import Structure
from selmaint_engine.studies.description.figures import CERTAIN_FAILURE, DOWNTIME, REPAIRS, Figures
from selmaint_engine.studies.description.whole import Description
from selmaint_engine.studies.evaluation import TOLERANCE

# States are scored in parts of about this many units or nodes times cases, which bounds the memory that they take.
_CELLS_AT_ONCE = 400_000


class States(NamedTuple):
    """Some states of a section just after the work of their `stages`. The rest is by unit and state."""

    stages: Ints
    ages: Floats
    multipliers: Floats
    left_failed: Bools

    def take(self, which: Ints) -> "States":
        return States(self.stages[which], self.ages[:, which], self.multipliers[:, which], self.left_failed[:, which])

    def of_units(self, which: Bools) -> "States":
        return States(self.stages, self.ages[which], self.multipliers[which], self.left_failed[which])


class Scores(NamedTuple):
    """`costs` has the discounted prices of each schedule's jobs, or infinity if it cannot be carried out.

    `figures` is by schedule, stage and figure.
    """

    costs: Floats
    figures: Floats


class Section:
    """Its `items` are its `units`' own, in their order, and then its assemblies. A schedule is their cells."""

    def __init__(self, description: Description, figures: Figures, units: Ints, assemblies: Sequence[int] = ()) -> None:
        self.description = description
        self.figures = figures
        self.units = units
        self.items = np.array([*units.tolist(), *assemblies], dtype=np.int64)
        # A task's stand-in is no part of the plant, and has no figures.
        self.is_task = not description.items[units[0]].parts

    @cached_property
    def plant(self) -> RepairedPlant | None:
        repairs = self.description.repairs
        return repairs.plant.part(self.units) if repairs and not self.is_task else None

    @cached_property
    def structure(self) -> Structure:
        return self.plant.structure if self.plant else self.description.structure.part(self.units)

    @cached_property
    def acts_on(self) -> Bools:
        """By its items and its units."""
        return np.array([np.isin(self.units, self.description.items[n].parts or n) for n in self.items.tolist()])

    @cached_property
    def assembly_of(self) -> Ints:
        """By unit, the place among its items of the assembly that it is a part of, or −1."""
        places = np.full(len(self.units), -1)
        for place in range(len(self.units), len(self.items)):
            places[self.acts_on[place]] = place
        return places

    @cached_property
    def factors(self) -> Floats:
        """By its items and their options, the age factor and the hazard factor."""
        factors = np.ones((len(self.items), self.description.prices.shape[1], 2))
        for own, item in zip(factors, self.items.tolist(), strict=True):
            options = self.description.items[item].options
            own[: len(options)] = [(option.age_factor, option.hazard_factor) for option in options]
        return factors

    def effects(self, options: Ints) -> tuple[Floats, Floats, Ints]:
        """From options whose first axis is its items: by unit, the two factors and the number of jobs."""
        count = len(self.units)
        by_item = self.factors[np.arange(len(self.items)).reshape(-1, *[1] * (options.ndim - 1)), options]
        factors = by_item[:count]
        jobs = (options[:count] > 0).astype(np.int64)
        for place in range(count, len(self.items)):
            factors[self.acts_on[place]] *= by_item[place]
            jobs[self.acts_on[place]] += options[place] > 0
        return factors[..., 0], factors[..., 1], jobs

    def paces(self, left_failed: Bools | None = None) -> Floats:
        """The share of the running time by which each unit ages."""
        if self.plant is None or self.description.repairs is None:
            return np.ones(len(self.units))
        return np.asarray(self.description.repairs.running_shares[self.units] * self.plant.duties(left_failed))

    def score(self, cells: Ints) -> Scores:
        """`cells` is by schedule, item and stage."""
        description = self.description
        costs = description.prices[self.items[:, None], cells].sum(axis=1) @ description.stages.discounts
        states, jobs = self.states(cells)
        is_allowed = self.is_allowed(states).reshape(len(cells), -1).all(axis=1) & (jobs <= 1).all(axis=(0, 2))
        figures = self.figures_of(states).reshape(len(cells), cells.shape[2], -1)
        return Scores(np.where(is_allowed, costs, np.inf), figures)

    def states(self, cells: Ints) -> tuple[States, Ints]:
        """The states by schedule and stage, and the number of jobs by unit, schedule and stage."""
        units = self.description.units
        on_age, on_hazard, jobs = self.effects(cells.transpose(1, 0, 2))
        ages = np.empty(jobs.shape)
        multipliers = np.empty(jobs.shape)
        age = units.ages[self.units, None]
        multiplier = units.multipliers[self.units, None]
        paces = self.paces()[:, None]
        for stage, length in enumerate(self.description.stages.lengths.tolist()):
            ages[..., stage] = age * on_age[..., stage]
            multipliers[..., stage] = multiplier = multiplied(multiplier, on_age[..., stage], on_hazard[..., stage])
            age = ages[..., stage] + paces * length
        left_failed = units.failed[self.units, None, None] & (jobs == 0)
        stages = np.tile(np.arange(cells.shape[2]), len(cells))
        shape = (len(self.units), -1)
        return States(stages, ages.reshape(shape), multipliers.reshape(shape), left_failed.reshape(shape)), jobs

    def alike(self, states: States) -> Iterator[tuple[Ints, Bools | None]]:
        """The states in sets that leave the same units failed, and that are small enough to score at once."""
        sets: Iterable[tuple[Ints, Bools | None]] = [(np.arange(len(states.stages)), None)]
        if states.left_failed.any():
            masks, mask_of = np.unique(states.left_failed, axis=1, return_inverse=True)
            sets = [(np.flatnonzero(mask_of.ravel() == number), mask) for number, mask in enumerate(masks.T)]
        for which, mask in sets:
            for first in range(0, len(which), self._states_at_once):
                yield which[first : first + self._states_at_once], mask

    @cached_property
    def effort(self) -> int:
        """About how many numbers it takes to score one state."""
        if self.is_task:
            return 1
        cells = len(self.units) + len(self.structure.flat.low)
        if self.plant:
            cells += sum(4 ** len(chain.units) // 8 for chain in self.plant.chains)
            cells += sum(output.size for output in self.plant.outputs) if self.figures.bands else 0
        return cells * self.figures.cases

    @property
    def _states_at_once(self) -> int:
        return max(4, _CELLS_AT_ONCE // self.effort)

    def is_allowed(self, states: States) -> Bools:
        """Whether each state keeps the age limits to the end of its stage."""
        stages = self.description.stages
        limits = self.description.units.age_limits[self.units, None] * (1 + TOLERANCE)
        is_allowed = np.ones(len(states.stages), dtype=bool)
        for which, left_failed in self.alike(states) if np.isfinite(limits).any() else ():
            lengths = stages.lengths[states.stages[which]] if stages.cases is None else stages.cases.longest
            reached = states.ages[:, which] + self.paces(left_failed)[:, None] * lengths
            is_allowed[which] = ((reached <= limits) | states.left_failed[:, which]).all(axis=0)
        return is_allowed

    def loads(self, stages: Ints, ages: Floats, left_failed: Bools | None) -> Floats:
        """By unit, state and case: the failure rate at a multiplier of 1, or with repairs at breaks the hazard."""
        description = self.description
        count = len(description.stages)
        # Most states share each unit's age with many others.
        keys, key_of = np.unique(ages + 1j * (np.arange(len(ages))[:, None] * count + stages), return_inverse=True)
        place, stage = np.divmod(keys.imag.astype(np.int64), count)
        rows = self.units[place, None]
        age = keys.real[:, None]
        lengths = description.stages.lengths[stage, None]
        if description.repairs is None:
            cases = description.stages.cases
            loads = description.units.lifetimes.increment(rows, age, lengths if cases is None else cases.lengths)
        else:
            shares = description.repairs.running_shares[rows]
            steps = self.paces(left_failed)[place, None] * lengths / SLICES
            starts = age + steps * np.arange(SLICES)
            loads = shares * slice_rates(description.units.lifetimes, rows, starts, steps, shares * lengths / SLICES)
        return loads[key_of.reshape(ages.shape)]

    def figures_of(self, states: States) -> Floats:
        """By state and figure."""
        figures = np.zeros((len(states.stages), self.figures.width))
        for which, left_failed in () if self.is_task else self.alike(states):
            own = states.take(which)
            loads = own.multipliers[..., None] * self.loads(own.stages, own.ages, left_failed)
            figures[which] = self.figures_at(own.stages, loads, left_failed)
        return figures

    def figures_at(self, stages: Ints, loads: Floats, left_failed: Bools | None) -> Floats:
        """By state and figure, from the loads with their multipliers."""
        if self.plant is None:
            return self._at_breaks(stages, loads, left_failed)
        state = self.plant.steady_state(loads.reshape(len(loads), -1), self.repair_times, left_failed=left_failed)
        losses = [state.losses.sum(axis=0)]
        if bands := self.figures.bands:
            flows = state.flow_chances()
            losses += list(np.sum([bands.losses(self.leads(row), own, odds, odds) for row, own, odds in flows], axis=0))
        return self.in_service(stages, state.failures, state.down, np.array(losses), state.hazards.sum(axis=0))

    @cached_property
    def repair_times(self) -> Floats:
        assert self.description.repairs
        return self.description.repairs.times[self.units]

    def leads(self, place: int) -> Bools:
        """The bands that the module leads whose first unit this is."""
        assert self.figures.bands
        return np.asarray(self.figures.bands.leaders == self.units[place])

    def in_service(self, stages: Ints, failures: Floats, down: Floats, losses: Floats, hazards: Floats) -> Floats:
        """By state and figure. Each argument has a column for each slice of each state; `losses` is by channel."""
        description = self.description
        lengths = description.stages.lengths[stages, None] / SLICES
        paid_time = lengths * description.stages.discounts[stages, None]
        figures = np.empty((len(stages), self.figures.width))
        for place, amounts in (
            (REPAIRS, description.units.failure_prices[self.units] @ failures),
            (DOWNTIME, description.units.down_prices[self.units] @ down),
        ):
            figures[:, place] = (amounts.reshape(-1, SLICES) * paid_time).sum(axis=1)
        if self.figures.is_weighed:
            figures[:, self.figures.losses] = by_state(losses, len(stages))
            figures[:, self.figures.hazards] = np.minimum(hazards.reshape(-1, SLICES) * lengths, CERTAIN_FAILURE)
        return figures

    def _at_breaks(self, stages: Ints, hazards: Floats, left_failed: Bools | None) -> Floats:
        description = self.description
        figures = np.zeros((len(stages), self.figures.width))
        repairs = description.units.failure_prices[self.units] @ hazards[..., 0]
        figures[:, REPAIRS] = repairs * description.stages.discounts[stages]
        if self.figures.is_weighed:
            if left_failed is not None:
                hazards = np.where(left_failed[:, None, None], np.inf, hazards)
            if description.stages.cases is not None:
                hazards = description.stages.cases.averaged(hazards)[0]
            losses = self.structure.module_losses(hazards.reshape(len(hazards), -1)).sum(axis=0)
            figures[:, self.figures.losses] = by_state(losses[None], len(stages))
        return figures


def by_state(losses: Floats, count: int) -> Floats:
    """Losses by channel, with a column for each case of each state, as a row of figures for each state."""
    rows = losses.reshape(len(losses), count, -1).transpose(1, 0, 2).reshape(count, -1)
    return np.minimum(rows, CERTAIN_FAILURE)


def multiplied(multipliers: Floats, on_age: Floats, on_hazard: Floats) -> Floats:
    """Hazard multipliers after actions with these factors. A replacement resets them."""
    return np.where((on_age == 0) & (on_hazard == 1), 1.0, np.minimum(multipliers * on_hazard, MAX_MULTIPLIER))


def sections_of(description: Description, figures: Figures | None = None) -> list[Section]:
    """The sections in the order of their first units."""
    figures = figures or Figures(description)
    count = len(description.units)
    plant = description.repairs.plant if description.repairs else None
    ties = [item.parts for item in description.items[count:]]
    ties += [module.components for module in (plant or description).structure.modules]
    if plant:
        ties += [output.components for output in plant.outputs]
        ties += [tuple(row for unit in chain.units for row in unit.rows) for chain in plant.chains]
    leader = list(range(count))

    def find(unit: int) -> int:
        while leader[unit] != unit:
            leader[unit] = leader[leader[unit]]
            unit = leader[unit]
        return unit

    for first, *others in ties:
        for other in others:
            leader[find(other)] = find(first)
    members: dict[int, tuple[list[int], list[int]]] = {}
    for unit in range(count):
        members.setdefault(find(unit), ([], []))[0].append(unit)
    for item in range(count, len(description.items)):
        members[find(description.items[item].parts[0])][1].append(item)
    return [Section(description, figures, np.array(units), assemblies) for units, assemblies in members.values()]
