"""The steady state of a plant whose components run and are repaired independently, but for its standby groups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from selmaint_engine.model import InputError, Project
from selmaint_engine.model.cell_checks import place
from selmaint_engine.model.columns import COMPONENTS
from selmaint_engine.model.problems import Problem
from selmaint_engine.model.units import with_groups_as_blocks, with_parts_in_series
from selmaint_engine.reliability.arrays import Bools, Floats, Ints, loss_of
from selmaint_engine.reliability.compiler import compile_diagram, flow_unit
from selmaint_engine.reliability.service.standby import Chain, Spare, part_shares
from selmaint_engine.reliability.structure import Structure
from selmaint_engine.reliability.ugf import Output, outputs_of

# At this loss the chance of working is 0 to every digit. The cap lets one loss be taken from a sum of them.
_CERTAIN = 800.0


class GroupState(NamedTuple):
    """The chain of the units that are not left failed, the chance of each of its states, and which of them are up."""

    chain: Chain
    chances: Floats
    is_up: Bools


@dataclass(frozen=True)
class SteadyState:
    """Every array has a column for each case.

    `down` is the share of the time that a component is down, and `failures` is its failures in a unit of time.
    By module, `losses` is −ln(availability), and `hazards` is the outages in a unit of the time that it is up. Both
    add up over the modules. `block_losses` is −ln(availability) by component, with a standby group's on its first.
    """

    plant: "RepairedPlant"
    down: Floats
    failures: Floats
    block_losses: Floats
    losses: Floats
    hazards: Floats
    groups: tuple[GroupState, ...]

    @property
    def availability(self) -> Floats:
        return np.exp(-self.losses.sum(axis=0))

    @property
    def unavailability(self) -> Floats:
        return -np.expm1(-self.losses.sum(axis=0)) + 0.0

    @property
    def outage_rate(self) -> Floats:
        """The system's outages in a unit of time. One that is never up has none."""
        availability = self.availability
        return np.asarray(availability * np.where(availability > 0, self.hazards.sum(axis=0), 0.0))

    @cached_property
    def lost_share(self) -> Floats:
        """The share of production that is lost. With a demand, half the flow loses half."""
        if not self.plant.outputs:
            return self.unavailability
        return np.asarray(self.plant.level_widths @ -np.expm1(-sum(self.level_losses())))

    def with_modules(self, other: "SteadyState", modules: Sequence[int]) -> "SteadyState":
        """This state, with some modules as they are in another of the same plant and cases."""
        plant = self.plant
        is_taken = np.isin(np.arange(len(self.losses)), modules)[:, None]
        by_row = is_taken[plant.module_of]
        groups = zip(plant.group_rows, self.groups, other.groups, strict=True)
        return SteadyState(
            plant=plant,
            down=np.where(by_row, other.down, self.down),
            failures=np.where(by_row, other.failures, self.failures),
            block_losses=np.where(by_row, other.block_losses, self.block_losses),
            losses=np.where(is_taken, other.losses, self.losses),
            hazards=np.where(is_taken, other.hazards, self.hazards),
            groups=tuple(theirs if by_row[row, 0] else own for row, own, theirs in groups),
        )

    def level_losses(self) -> Iterator[Floats]:
        """For each of the plant's `outputs`, −ln Pr(its flow reaches a level), by the plant's levels and case."""
        for _, flows, chances in self.flow_chances():
            yield np.minimum(self.plant.level_losses(flows, chances), _CERTAIN)

    def flow_chances(self) -> Iterator[tuple[int, Ints, Floats]]:
        """For each of the plant's `outputs`: its first row, the flows that it can have, and their chances by case."""
        plant = self.plant
        groups = dict(zip(plant.group_rows, self.groups, strict=True))
        for output in plant.outputs:
            if (row := output.components[0]) in plant.groups_in_series:
                yield row, plant.flows_of(groups[row].chain), groups[row].chances
            else:
                yield row, output.levels, output.chances(self.block_losses)

    def lost_share_by_component(self) -> Floats:
        """`lost_share`, divided among the components.

        The modules share it by their own losses. Within each, its blocks share that by what each one's being down takes
        away, and the components of a standby group by how long each is down while the group is.
        """
        plant = self.plant
        blame = np.zeros(self.down.shape)
        block_down = -np.expm1(-self.block_losses)
        if plant.outputs:
            total = sum(self.level_losses())
            lost_by_loss = plant.level_widths[:, None] * -np.expm1(-total) / np.maximum(total, 1e-300)
            for output, own in zip(plant.outputs, self.level_losses(), strict=True):
                rows = list(output.components)
                slopes = output.slopes(self.block_losses, output.levels[:, None] * np.ones(own.shape[1]))
                blame[rows] = (lost_by_loss * own).sum(axis=0) * _shares_of_blame(slopes, block_down[rows])
        else:
            slopes = plant.structure.birnbaum(self.block_losses, within_module=True)
            by_module = self.lost_share * part_shares(np.minimum(self.losses, _CERTAIN))
            for module, own in zip(plant.structure.modules, by_module, strict=True):
                rows = list(module.components)
                blame[rows] = own * _shares_of_blame(slopes[rows], block_down[rows])
        for whole, group in zip(plant.chains, self.groups, strict=True):
            rows = [row for unit in whole.units for row in unit.rows]
            blame[rows] = blame[rows[0]] * part_shares(self._down_with(group)[rows])
        return blame

    def _down_with(self, group: GroupState) -> Floats:
        """By component, the share of the time that it is down while its group is."""
        together = self.down * group.chances[~group.is_up].sum(axis=0)
        for unit, has_failed in zip(group.chain.units, group.chain.has_failed.T, strict=True):
            rows = list(unit.rows)
            together[rows] = part_shares(self.down[rows]) * group.chances[has_failed & ~group.is_up].sum(axis=0)
        return np.asarray(together)


@dataclass(frozen=True)
class RepairedPlant:
    """In `structure` and `outputs`, a standby group is one block, which has the row of its first component.

    `outputs` is empty unless there is a `demand` that some flow meets only in part.
    """

    structure: Structure
    chains: tuple[Chain, ...]
    demand: float | None = None
    outputs: tuple[Output, ...] = ()

    @cached_property
    def group_rows(self) -> list[int]:
        return [chain.units[0].rows[0] for chain in self.chains]

    @cached_property
    def groups_in_series(self) -> dict[int, Chain]:
        """The groups that are a module by themselves, by row. Only their flow may depend on which units run."""
        alone = {output.components[0] for output in self.outputs if len(output.components) == 1}
        return {row: chain for row, chain in zip(self.group_rows, self.chains, strict=True) if row in alone}

    @cached_property
    def module_of(self) -> Ints:
        """The module on which each component bears."""
        module_of = self.structure.flat.module_of.copy()
        for row, chain in zip(self.group_rows, self.chains, strict=True):
            module_of[[part for unit in chain.units for part in unit.rows]] = module_of[row]
        return module_of

    @cached_property
    def _pieces_by_row(self) -> tuple[dict[int, Chain], dict[int, Output]]:
        return dict(zip(self.group_rows, self.chains, strict=True)), {own.components[0]: own for own in self.outputs}

    def part(self, rows: Ints) -> "RepairedPlant":
        """The plant of some whole modules and groups, whose components are numbered by their places in `rows`."""
        place = {row: number for number, row in enumerate(rows.tolist())}

        def renumbered(own: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(place[row] for row in own)

        chain_at, output_at = self._pieces_by_row
        chains = [chain_at[row] for row in place if row in chain_at]
        units = [tuple(unit._replace(rows=renumbered(unit.rows)) for unit in chain.units) for chain in chains]
        outputs = [output_at[row] for row in place if row in output_at]
        return RepairedPlant(
            self.structure.part(rows),
            tuple(replace(chain, units=own) for chain, own in zip(chains, units, strict=True)),
            self.demand,
            tuple(replace(output, components=renumbered(output.components)) for output in outputs),
        )

    def flows_of(self, chain: Chain) -> Ints:
        """A group's flow in each state, as `outputs` count it."""
        return _in_flow_units(chain.flows, self.demand or 1.0)

    @cached_property
    def levels(self) -> Ints:
        """Every flow above 0 that a module can have, and the demand, rising."""
        flows = [output.levels for output in self.outputs] + list(map(self.flows_of, self.groups_in_series.values()))
        levels = np.unique(np.concatenate([*flows, _in_flow_units(np.array([np.inf]), self.demand or 1.0)]))
        return levels[levels > 0]

    @cached_property
    def level_widths(self) -> Floats:
        """The share of the demand that lies between each level and the one below it."""
        return np.diff(self.levels, prepend=0) / self.levels[-1]

    def level_losses(self, flows: Ints, chances: Floats) -> Floats:
        """−ln Pr(flow ≥ level) by level and case, from the chances of some flows."""
        order = np.argsort(flows, kind="stable")
        none = np.zeros_like(chances[:1])
        short = np.searchsorted(flows[order], self.levels)
        below = np.vstack([none, np.cumsum(chances[order], axis=0)])[short]
        above = np.vstack([np.cumsum(chances[order[::-1]], axis=0)[::-1], none])[short]
        return loss_of(above, below)

    def up_states(self, row: int, chain: Chain) -> Bools:
        """The states in which the group that has this row counts as a live block."""
        return chain.is_up(self.demand if row in self.groups_in_series else None)

    def duties(self, left_failed: Bools | None = None) -> Floats:
        """The share of its running that each component does when none is down. It is 1 outside standby groups."""
        duties = np.ones(self.structure.size)
        for whole in self.chains:
            duties[[row for unit in whole.units for row in unit.rows]] = 0.0
            chain = whole.without(left_failed)
            for unit, duty in zip(chain.units, chain.running[0], strict=True):
                duties[list(unit.rows)] = duty
        return duties

    def steady_state(
        self,
        rates: Floats,
        repair_times: Floats,
        *,
        other_down: Floats | None = None,
        left_failed: Bools | None = None,
    ) -> SteadyState:
        """The arrays are by component and case, and `repair_times` may have one column for all cases.

        `rates` are the failure rates while working, and in a standby group at full duty. There the repair times must
        be above 0. `other_down` is the time down for other work, for each unit of working time. In a group it is added
        to the repairs that the unit would have at full duty. A component that is `left_failed` is never repaired.
        """
        loads = rates * repair_times + (0.0 if other_down is None else other_down)
        down = loads / (1 + loads)
        failures = rates / (1 + loads)
        block_losses = np.log1p(loads)
        if left_failed is not None:
            down[left_failed], failures[left_failed], block_losses[left_failed] = 1.0, 0.0, np.inf
        block_failures = failures.copy()
        if other_down is not None:
            repair_times = repair_times + np.divide(other_down, rates, out=np.zeros(rates.shape), where=rates > 0)
        groups = []
        for row, whole in zip(self.group_rows, self.chains, strict=True):
            rows = [part for unit in whole.units for part in unit.rows]
            failures[rows] = block_failures[rows] = block_losses[rows] = 0.0
            down[rows] = 0.0 if left_failed is None else left_failed[rows, None]
            chain = whole.without(left_failed)
            chances, transitions = _solve_group(chain, rates, repair_times, down, failures)
            is_up = self.up_states(row, chain)
            block_losses[row] = loss_of(chances[is_up].sum(axis=0), chances[~is_up].sum(axis=0))
            block_failures[row] = chain.outflow(chances, transitions, is_up)
            groups.append(GroupState(chain, chances, is_up))
        losses = self.structure.module_losses(block_losses)
        hazards = self.module_hazards(block_losses, block_failures, losses)
        return SteadyState(self, down, failures, block_losses, losses, hazards, tuple(groups))

    def module_hazards(self, block_losses: Floats, block_failures: Floats, losses: Floats) -> Floats:
        """Σ failures × Birnbaum importance over the availability, for each module. One that is never up has ∞."""
        outages = self.by_module(block_failures * self.structure.birnbaum(block_losses, within_module=True))
        available = np.exp(-losses)
        with np.errstate(over="ignore"):
            return np.asarray(np.divide(outages, available, out=np.full(losses.shape, np.inf), where=available > 0))

    def by_module(self, figures: Floats) -> Floats:
        """The sums of figures by block and case."""
        module_of = self.structure.flat.module_of
        order = np.argsort(module_of, kind="stable")
        firsts = np.searchsorted(module_of[order], np.arange(len(self.structure.modules)))
        return np.asarray(np.add.reduceat(figures[order], firsts, axis=0))


def _shares_of_blame(slopes: Floats, down: Floats) -> Floats:
    """Where two failures each stop a module for good, neither takes anything away, and they share by being down."""
    weights = slopes * down
    return part_shares(np.where(weights.any(axis=0), weights, down))


def _solve_group(
    chain: Chain, rates: Floats, repair_times: Floats, down: Floats, failures: Floats
) -> tuple[Floats, Floats]:
    """The chances of the states and the rates of the transitions. It fills in its rows of `down` and `failures`."""
    parts = [list(unit.rows) for unit in chain.units]
    shares = [part_shares(rates[rows]) for rows in parts]
    shape = (len(parts), rates.shape[1])
    unit_rates = np.array([rates[rows].sum(axis=0) for rows in parts]).reshape(shape)
    times = np.array([(own * repair_times[rows]).sum(axis=0) for own, rows in zip(shares, parts, strict=True)])
    transitions = chain.transitions(unit_rates, times.reshape(shape))
    odds = chain.odds(transitions)
    chances = odds / odds.sum(axis=0)
    for rows, own, time, unit_down in zip(parts, shares, times, chain.has_failed.T @ chances, strict=True):
        failures[rows] = own * unit_down / time
        down[rows] = failures[rows] * repair_times[rows]
    return chances, transitions


def _in_flow_units(flows: Floats, demand: float) -> Ints:
    """Flows as whole numbers, with all that meet the demand counted as exactly it."""
    met = flows >= demand * (1 - 1e-9)
    return np.round(np.where(met, demand, flows) / flow_unit(demand)).astype(np.int64)


def compile_plant(project: Project, demand: float | None = None) -> RepairedPlant:
    """The plant of a valid project. Raises InputError, naming the part, when it cannot be computed exactly."""
    names = tuple(component.name for component in project.components)
    groups = project.standby_groups
    chains = tuple(
        Chain(tuple(Spare(u.rows, u.start_failure, u.capacity or 0.0) for u in g.units), g.needed, g.rotating)
        for g in groups
    )
    diagram = with_parts_in_series(with_groups_as_blocks(project.structure, groups, names), project.units, names)
    capacities = np.array(project.capacities)
    flows = [capacities[[project.component_rows[b] for b in diagram.blocks if b in project.component_rows]]]
    for chain in chains:
        capacities[chain.units[0].rows[0]] = chain.flows.max()
        flows.append(chain.flows[chain.is_up()])
    structure = compile_diagram(diagram, names, tuple(capacities.tolist()), demand)
    if not demand or np.concatenate(flows).min(initial=np.inf) >= demand * (1 - 1e-9):
        return RepairedPlant(structure, chains)
    sizes = _in_flow_units(capacities, demand).tolist()
    supply = int(_in_flow_units(np.array([demand]), demand)[0])
    plant = RepairedPlant(structure, chains, demand, outputs_of(diagram, names, tuple(sizes), supply))
    _refuse_uneven_groups(project, plant, [group.name for group in groups])
    return plant


def _refuse_uneven_groups(project: Project, plant: RepairedPlant, names: Sequence[str]) -> None:
    for name, row, chain in zip(names, plant.group_rows, plant.chains, strict=True):
        if row not in plant.groups_in_series and len(set(plant.flows_of(chain)[chain.is_up()].tolist())) > 1:
            message = (
                f'The units of the standby group "{name}" differ in capacity, which can be computed only where all '
                "the flow passes through the group. Give them all the lowest capacity, or choose no under Standby."
            )
            raise InputError([Problem(place(COMPONENTS, row, "capacity", project.components[row].name), message)])
