"""What another interval would save, and which limit it would break."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from selmaint_engine.analysis.programme.lines import Line
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.programme.equipment import Equipment
from selmaint_engine.studies.programme.risk import Risk
from selmaint_engine.studies.programme.tasks import Role
from selmaint_engine.studies.programme.trials import Setting, Trials
from selmaint_engine.studies.programme.whole import Programme, State


class Shift(NamedTuple):
    """What a change to some equipment adds to a year's cost and spending, to the unavailability, and to its PFD."""

    equipment: Equipment
    cost: float
    spending: float
    unavailability: float
    pfd: float
    is_lawful: bool


class Alternatives:
    """Changes to the programme whose state is given."""

    def __init__(self, programme: Programme, state: State, risk: Risk) -> None:
        self._programme = programme
        self._state = state
        self._risk = risk
        self.trials = Trials(programme, state, risk)

    @cached_property
    def _importance(self) -> Floats:
        down, failures = self.trials.blocks
        return np.asarray(self._risk.prices_at(down, failures, 1.0).down[0] - self.trials.prices.down[0])

    def shifts(self, settings: Sequence[Setting]) -> list[Shift]:
        trials = self.trials
        involved = list(dict.fromkeys(equipment for equipment, _ in settings))
        as_planned = [(equipment, equipment.own(self._state.intervals)) for equipment in involved]
        figures = []
        for (equipment, _), effects in zip(
            [*as_planned, *settings], trials.effects([*as_planned, *settings]), strict=True
        ):
            cost = trials.own_cost(equipment, effects) + trials.plant_cost(equipment, effects)
            unavailability = self._importance[list(equipment.rows)] @ effects.down
            figures.append(np.array([cost[0], effects.spending[0], unavailability[0], effects.pfd[0]]))
        planned = dict(zip(involved, figures, strict=False))
        shifts = []
        for (equipment, intervals), own in zip(settings, figures[len(involved) :], strict=True):
            compulsory = (task for task in equipment.tasks if task.longest)
            is_lawful = all(intervals.get(task, np.inf) <= (task.longest or 0) * (1 + TOLERANCE) for task in compulsory)
            cost, spending, unavailability, pfd = (own - planned[equipment]).tolist()
            shifts.append(Shift(equipment, cost, spending, unavailability, pfd, is_lawful))
        return shifts

    def broken_limit(self, shifts: Sequence[Shift]) -> str:
        """The limit that these changes together would break, or break further, or ""."""
        study = self._programme.study
        state = self._state
        if not all(shift.is_lawful for shift in shifts):
            return "a Longest interval"
        rises: dict[str, float] = {}
        for shift in shifts:
            if voting := shift.equipment.voting:
                rises[voting.protection] = rises.get(voting.protection, 0.0) + shift.pfd
        spent = sum(term.amount for term in state.costs if term.in_budget)
        unavailable = None if study.required_availability is None else 1 - study.required_availability
        limits = [
            *(
                ("the PFD limit", state.pfds[name], rise, self._programme.protections[name].pfd_limit)
                for name, rise in rises.items()
            ),
            ("the budget", spent, sum(shift.spending for shift in shifts), study.budget),
            (
                "the required availability",
                state.steady.unavailability[0],
                sum(own.unavailability for own in shifts),
                unavailable,
            ),
        ]
        for name, used, rise, limit in limits:
            if limit is not None and rise > 0 and used + rise > limit * (1 + TOLERANCE):
                return name
        return ""


def typical_interval(programme: Programme, line: Line) -> float:
    """An interval about which to look, for a task that has none."""
    upkeep = programme.upkeep
    task = line.tasks[0]
    if task.role is Role.INSPECTION:
        return (task.action.warning_time or upkeep.year) / 2
    if task.role is Role.PREVENTIVE:
        return min(float(upkeep.rates.mean_lives[list(task.rows)].min()) / 2, upkeep.horizon)
    return upkeep.year
