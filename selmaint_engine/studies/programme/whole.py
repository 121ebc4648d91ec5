"""A whole programme: its tasks, today's practice, and the plant's state under any intervals."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from selmaint_engine.model.time_units import HOURS_A_YEAR
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.service import SteadyState
from selmaint_engine.studies.evaluation import TOLERANCE, Cost
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.programme.equipment import Equipment, equipment_of
from selmaint_engine.studies.programme.protections import protections_of, risk_price, votings_of
from selmaint_engine.studies.programme.tasks import Intervals, Role, Task, tasks_of
from selmaint_engine.studies.programme.upkeep import Cases, Figures, Upkeep

CURRENT_PRACTICE = "Current practice"
USUAL_CONFIDENCE = 0.8


@dataclass(frozen=True)
class State:
    """The plant in the long run under a programme. `figures` are by component, and `doings` are those of a year.

    `pfds` is by protection, and `subsystem_pfds` by the equipment that makes them up.
    """

    intervals: Intervals
    figures: Figures
    doings: dict[Task, float]
    steady: SteadyState
    subsystem_pfds: dict[Equipment, float]
    pfds: dict[str, float]
    costs: tuple[Cost, ...]

    @property
    def cost(self) -> float:
        return sum(term.amount for term in self.costs)


class Programme:
    """All that the evaluator, the solver and the result's table share."""

    def __init__(self, model: StudyInputs) -> None:
        self.project = project = model.project
        self.study = model.study
        self.components = model.components
        self.tasks = tasks_of(model)
        self.by_name = {(task.subject, task.name): task for task in self.tasks}
        self.plant = model.repaired_plant
        votings = votings_of(project)
        self.protections = protections_of(project, votings)
        self.equipment = equipment_of(project, self.plant, votings, self.tasks)
        self.equipment_of = {row: equipment for equipment in self.equipment for row in equipment.rows}
        is_hidden = np.array([self.equipment_of[row].voting is not None for row in range(len(model.names))])
        self.upkeep = Upkeep(model, self.tasks, self.plant.duties(), is_hidden)

    def subsystems_of(self, protection: str) -> list[Equipment]:
        return [own for own in self.equipment if own.voting and own.voting.protection == protection]

    def done_together(self, task: Task, among: Container[Task]) -> list[Task]:
        """Those tasks that must have the same interval as this one: the tests of its subsystem, or else itself."""
        if task.role is not Role.TEST:
            return [task]
        return [own for own in self.equipment_of[task.bearer].tasks if own.role is Role.TEST and own in among]

    def wears_out(self, row: int) -> bool:
        """Whether a component's hazard rate rises at any age."""
        component = self.project.components[row]
        return component.distribution == "lognormal" or (component.shape or 1.0) > 1

    @property
    def sure_enough(self) -> float:
        """The chance of a saving that a change must have to be recommended."""
        return self.study.confidence or USUAL_CONFIDENCE

    def listed(self, task: Task) -> list[float]:
        """The intervals of the study's list that a task may have."""
        longest = (task.longest or np.inf) * (1 + TOLERANCE)
        return sorted({every for every in self.study.interval if every <= longest})

    @cached_property
    def current(self) -> dict[Task, float]:
        """The Current intervals that one programme can hold.

        Of two that exclude each other, a compulsory one counts, or else the stronger. A protection's subsystem counts
        as tested as rarely as any of its units.
        """
        current: dict[Task, float] = {}
        for equipment in self.equipment:
            done = [task for task in equipment.tasks if task.action.current_interval]
            kept: dict[Task, float] = {}
            for task in sorted(done, key=lambda task: (not task.longest, task.option.age_factor, -len(task.rows))):
                if not any(map(task.excludes, kept)):
                    kept[task] = task.action.current_interval or 0.0
            tests = [task for task in kept if task.role is Role.TEST]
            if tests and any(untested_units(equipment, kept)):
                kept = {task: every for task, every in kept.items() if task not in tests}
            elif tests:
                kept |= dict.fromkeys(tests, max(kept[task] for task in tests))
            current |= kept
        return current

    @cached_property
    def kept(self) -> dict[Task, float]:
        """The tasks whose good the model cannot see, at their current intervals. Dropping them would be no saving.

        They are the routine tasks, and the tests of a protection with no limit and no risk.
        """
        kept = {}
        for task, every in self.current.items():
            equipment = self.equipment_of[task.bearer]
            protection = equipment.voting and self.protections[equipment.voting.protection]
            is_unpriced = protection is not None and not (protection.pfd_limit or risk_price(protection))
            is_lawful = all(every <= (own.longest or every) for own in self.done_together(task, equipment.tasks))
            if is_lawful and (task.role is Role.ROUTINE or (task.role is Role.TEST and is_unpriced)):
                kept[task] = every
        return kept

    @property
    def shortest_test(self) -> float:
        """Where intervals are free, no proof test comes more often than daily."""
        longest = [task.longest for task in self.tasks if task.role is Role.TEST and task.longest]
        return min([self.upkeep.year / 365.25, *longest])

    @cached_property
    def current_state(self) -> State:
        return self.state(self.current)

    def cases(self, settings: Sequence[tuple[Equipment, Intervals]]) -> Cases:
        """A case for each component of each equipment, under the intervals that go with it."""
        lines = [line for equipment, own in settings for line in self.upkeep.lines(equipment.rows, own)]
        return Cases.of(np.array(lines, dtype=float))

    def state(self, intervals: Intervals) -> State:
        upkeep = self.upkeep
        cases = self.cases([(equipment, equipment.own(intervals)) for equipment in self.equipment])
        wear = upkeep.wear(cases)
        order = np.argsort(cases.rows)
        figures = upkeep.figures(cases, wear).at(order)
        shares = wear.doings[order].tolist()
        doings = {
            task: upkeep.year / every * (shares[task.bearer] if task.role is Role.PREVENTIVE else 1.0)
            for task, every in intervals.items()
        }
        steady = self.plant.steady_state(
            figures.rate[:, None], upkeep.repair_times[:, None], other_down=figures.other_down[:, None]
        )
        subsystem_pfds = {}
        pfds = dict.fromkeys(self.protections, 0.0)
        for equipment in self.equipment:
            if equipment.voting is not None:
                own = figures.at(np.array(equipment.rows)[:, None])
                subsystem_pfds[equipment] = float(equipment.voting.pfd(own.hidden_rate, own.test_every[0])[0])
                pfds[equipment.voting.protection] += subsystem_pfds[equipment]
        costs = tuple(self._costs(figures, doings, steady, pfds))
        return State(intervals, figures, doings, steady, subsystem_pfds, pfds, costs)

    def _costs(
        self, figures: Figures, doings: dict[Task, float], steady: SteadyState, pfds: dict[str, float]
    ) -> Iterator[Cost]:
        """The terms that the plant uses, so that every programme of one study has the same."""
        study = self.study
        labour = sum(count * task.option.labour for task, count in doings.items())
        yield Cost("actions", "Tasks", sum(count * task.option.cost for task, count in doings.items()) - labour)
        if any(task.option.labour for task in self.tasks):
            yield Cost("labour", "Labour", labour)
        yield Cost("repairs", "Expected repairs", float(figures.repair_cost.sum()))
        if any(task.role is Role.INSPECTION for task in self.tasks):
            yield Cost("follow_ups", "Follow-ups", float(figures.follow_up_cost.sum()))
        risks: list[tuple[str, str, float, Floats | float]] = [
            ("outage_cost", "Outage cost", (study.outage_cost or 0.0) * self.upkeep.year, steady.outage_rate[0]),
            ("lost_production", "Lost production", (study.downtime_cost or 0.0) * HOURS_A_YEAR, steady.lost_share[0]),
        ]
        yield from (
            Cost(name, title, float(price * size), in_budget=False) for name, title, price, size in risks if price
        )
        if self.upkeep.down_prices.any():
            amount = float(self.upkeep.down_prices @ steady.down[:, 0])
            yield Cost("own_downtime", "Machine downtime", amount, in_budget=False)
        if any(map(risk_price, self.protections.values())):
            amount = sum(risk_price(self.protections[name]) * pfd for name, pfd in pfds.items())
            yield Cost("protection_risk", "Risk of failing on demand", amount, in_budget=False)


def untested_units(equipment: Equipment, intervals: Intervals) -> Iterator[Task]:
    """The proof tests that could be added to these intervals, since their components have none yet."""
    chosen = [task for task in equipment.tasks if task.role is Role.TEST and task in intervals]
    for task in equipment.tasks:
        if task.role is Role.TEST and task not in intervals and not any(map(task.excludes, chosen)):
            yield task
