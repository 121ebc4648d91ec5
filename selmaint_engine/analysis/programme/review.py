"""A programme beside current practice, task by task."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from selmaint_engine.analysis.programme.alternatives import Alternatives
from selmaint_engine.analysis.programme.lines import Line, lines_of
from selmaint_engine.analysis.programme.reasons import Reasons
from selmaint_engine.model import Plan
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.programme.equipment import Equipment
from selmaint_engine.studies.programme.protections import risk_price
from selmaint_engine.studies.programme.risk import Risk
from selmaint_engine.studies.programme.trials import Change, Setting, Trials
from selmaint_engine.studies.programme.whole import State


class CrewHours(NamedTuple):
    """A crew's person-hours a year on tasks. The name "" stands for the tasks that name no crew."""

    crew: str
    now: float
    then: float


class Review:
    """`lines` are in order of their savings, which add up to the programme's."""

    def __init__(self, model: IntervalStudy, plan: Plan) -> None:
        self.model = model
        self.plan = plan
        self.programme = programme = model.programme
        self.now = programme.current_state
        self.then = model.state(plan)
        self._risk = Risk(programme)
        self.alternatives = Alternatives(programme, self.then, self._risk)
        lines = lines_of(programme, self.then.intervals)
        locked = {programme.by_name[row.component, row.action] for row in plan.rows if row.locked}
        for line in lines:
            line.is_locked = not locked.isdisjoint(line.tasks)
        self._share_the_saving([line for line in lines if line.has_changed])
        self._add_figures(lines)
        Reasons(programme, self.then, self.alternatives).give(lines)
        self.all_lines = sorted(lines, key=lambda line: (not line.has_changed, -line.saving))
        self.lines = [line for line in self.all_lines if not line.is_spare]

    def _share_the_saving(self, changed: Sequence[Line]) -> None:
        """An equipment's saving is shared in proportion to what undoing each of its changes would lose."""
        by_equipment: dict[Equipment, list[Line]] = {}
        for line in changed:
            by_equipment.setdefault(line.equipment, []).append(line)
        now, then = self.now.intervals, self.then.intervals
        settings: list[Setting] = []
        for equipment, lines in by_equipment.items():
            settings += [(equipment, equipment.own(now)), (equipment, equipment.own(then))]
            settings += [(equipment, line.at(then, line.current)) for line in lines]
        costs = iter(self._midway_costs(settings))
        changes = [Change(equipment, equipment.own(now), equipment.own(then)) for equipment in by_equipment]
        for lines, chance in zip(by_equipment.values(), self.alternatives.trials.chances(changes), strict=True):
            before, after = next(costs), next(costs)
            for line in lines:
                line.saving = next(costs) - after
                line.chance = chance
            _make_up(lines, before - after)
        # The plant's lost production is not quite linear in its components, which leaves a little to share out.
        _make_up(changed, self.now.cost - self.then.cost)

    def _midway_costs(self, settings: Sequence[Setting]) -> list[float]:
        """The plant's prices are taken halfway between the two programmes."""
        before = Trials(self.programme, self.now, self._risk)
        after = self.alternatives.trials
        return [
            float(
                (after.own_cost(own, effects) + (before.plant_cost(own, effects) + after.plant_cost(own, effects)) / 2)[
                    0
                ]
            )
            for (own, _), effects in zip(settings, after.effects(settings), strict=True)
        ]

    def _add_figures(self, lines: Sequence[Line]) -> None:
        costs = self._costs_by_component()
        savings: dict[tuple[int, ...], float] = {}
        for line in lines:
            savings[line.rows] = savings.get(line.rows, 0.0) + line.saving
        for line in lines:
            rows = list(line.rows)
            line.failures_now = float(self.now.figures.failures[rows].sum())
            line.failures_then = float(self.then.figures.failures[rows].sum())
            line.cost_then = float(costs[rows].sum())
            line.cost_now = line.cost_then + savings[line.rows]

    def _costs_by_component(self) -> Floats:
        """The programme's whole cost. The plant's risks are shared in proportion to what each block adds to them."""
        state = self.then
        trials = self.alternatives.trials
        costs = state.figures.spending + self.programme.upkeep.down_prices * state.steady.down[:, 0]
        down, failures = trials.blocks
        blame = np.maximum(trials.prices.down[0] * down + trials.prices.failures[0] * failures, 0)
        for equipment in self.programme.equipment:
            rows = list(equipment.rows)
            if equipment.chain:
                blame[rows] = blame[rows].mean()
            elif equipment.voting:
                price = risk_price(self.programme.protections[equipment.voting.protection])
                costs[rows[0]] += price * state.subsystem_pfds[equipment]
        shared = sum(term.amount for term in state.costs if term.name in ("outage_cost", "lost_production"))
        return np.asarray(costs + shared * (blame / blame.sum() if blame.any() else 1 / len(costs)))

    @property
    def unlike_changes(self) -> list[Line]:
        """The changed lines, with one standing for all the like units that change alike."""
        firsts: dict[object, Line] = {}
        for line in self.lines:
            if line.has_changed:
                firsts.setdefault((line.type or line.subject, line.name, line.current, line.planned), line)
        return list(firsts.values())

    @cached_property
    def crew_hours(self) -> list[CrewHours]:
        now, then = self._hours(self.now), self._hours(self.then)
        names = (*(crew.name for crew in self.model.project.crews), "")
        return [
            CrewHours(name, now.get(name, 0.0), then.get(name, 0.0))
            for name in names
            if now.get(name) or then.get(name)
        ]

    def _hours(self, state: State) -> dict[str, float]:
        in_a_unit = hours_in(self.model.project.time_unit) or 0.0
        hours: dict[str, float] = {}
        for task, doings in state.doings.items():
            for crew, people in task.option.needs or [("", 1)]:
                hours[crew] = hours.get(crew, 0.0) + doings * people * task.option.duration * in_a_unit
        return hours


def _make_up(lines: Sequence[Line], total: float) -> None:
    """Brings the lines' savings to a total, moving each in proportion to its size."""
    left = total - sum(line.saving for line in lines)
    size = sum(abs(line.saving) for line in lines)
    for line in lines:
        line.saving += left * (abs(line.saving) / size if size else 1 / len(lines))
