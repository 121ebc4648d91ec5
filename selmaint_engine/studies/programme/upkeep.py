"""What each component costs, and how often it fails and is down, under given tasks and intervals."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.arrays import Floats, Ints, chance_of_failure
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.programme.rates import FailureRates, LongRun, caught_share
from selmaint_engine.studies.programme.tasks import Intervals, Role, Task

NO_TASK = -1
# A unit that never runs is given this share, at which its mean failure rate is the hazard rate at its age.
_HARDLY = 1e-6


class Cases(NamedTuple):
    """Each case is one component with its tasks, which are numbers or NO_TASK. No task has an infinite interval.

    The routine tasks are summed up as their cost and their downtime in a unit of time.
    """

    rows: Ints
    preventive: Ints
    preventive_every: Floats
    finding: Ints
    finding_every: Floats
    routine_cost: Floats
    routine_down: Floats

    @classmethod
    def of(cls, table: Floats) -> "Cases":
        """The cases of an array that has a line for each, with the fields in their order."""
        rows, preventive, preventive_every, finding, finding_every, cost, down = table.reshape(-1, 7).T.copy()
        whole = np.array([rows, preventive, finding], dtype=np.int64)
        return cls(whole[0], whole[1], preventive_every, whole[2], finding_every, cost, down)


class Figures(NamedTuple):
    """By case. Counts and money are for a year, and the rates for a unit of time.

    `failures` are those that inspections miss. `rate` and `other_down` are what the plant's steady state takes, so in
    a standby group they hold at full duty. `hidden_rate` is the rate at which a protection's unit fails unseen.
    """

    failures: Floats
    follow_ups: Floats
    repair_cost: Floats
    follow_up_cost: Floats
    spending: Floats
    rate: Floats
    other_down: Floats
    hidden_rate: Floats
    test_every: Floats

    def at(self, cases: Ints) -> "Figures":
        return Figures(*(figure[cases] for figure in self))


class Upkeep:
    """`duties` has the share of the running that each component does in its standby group, or 1."""

    def __init__(self, model: StudyInputs, tasks: Sequence[Task], duties: Floats, is_hidden: np.ndarray) -> None:
        components = model.components
        study = model.study
        self.year = HOURS_A_YEAR / (hours_in(model.project.time_unit) or 1.0)
        self.horizon = model.horizon
        self.rates = FailureRates(components)
        self.repair_times = np.array([durations.mean(component.repair_time) for component in components])
        # This is what a component would pay if it were down all year.
        self.down_prices = HOURS_A_YEAR * np.array([component.downtime_cost for component in components])
        self._running_shares = np.array([component.running_share for component in components], dtype=float)
        self._duties = duties
        self._is_hidden = is_hidden
        self._repair_prices = model.repair_prices
        self._stops_every = study.stops_every
        # The last entry of these arrays stands for NO_TASK.
        self._bearers = np.array([task.bearer for task in tasks] + [NO_TASK])
        self._prices = np.array([task.option.cost for task in tasks] + [0.0])
        self._durations = np.array([task.option.duration for task in tasks] + [0.0])
        self._age_factors = np.array([task.option.age_factor for task in tasks] + [1.0])
        self._restarts = np.array([study.restart_at_failure and len(task.rows) == 1 for task in tasks] + [False])
        inspections = [task.action if task.role is Role.INSPECTION else None for task in tasks] + [None]
        self._inspects = np.array([action is not None for action in inspections])
        self._warning_times = np.array([(action and action.warning_time) or 1.0 for action in inspections])
        self._follow_up_prices = np.array([action.follow_up_cost if action else 0.0 for action in inspections])
        self._follow_up_times = np.array([action.follow_up_time if action else 0.0 for action in inspections])

    def in_a_stop(self, intervals: ArrayLike) -> np.ndarray:
        """Whether an interval is a multiple of the time between stops, so that its task costs no downtime."""
        if not self._stops_every:
            return np.zeros(np.shape(intervals), dtype=bool)
        stops = np.where(np.isfinite(intervals), intervals, 0.0) / self._stops_every
        return np.asarray((stops > 0.5) & (np.abs(stops - np.round(stops)) <= 1e-6 * stops))

    def routine(self, intervals: Iterable[tuple[Task, float]]) -> tuple[float, float]:
        """The cost and the downtime of some routine tasks in a unit of time."""
        cost = down = 0.0
        for task, every in intervals:
            cost += task.option.cost / every
            down += 0.0 if self.in_a_stop(every) else task.option.duration / every
        return cost, down

    def lines(self, rows: Sequence[int], intervals: Intervals) -> list[list[float]]:
        """The lines of `Cases.of` for some components, under tasks that act on no others."""
        lines = {row: [row, NO_TASK, np.inf, NO_TASK, np.inf, 0.0, 0.0] for row in rows}
        for task, every in intervals.items():
            if task.role is Role.ROUTINE:
                cost, down = self.routine([(task, every)])
                lines[task.bearer][5] += cost
                lines[task.bearer][6] += down
                continue
            field = 1 if task.role is Role.PREVENTIVE else 3
            for row in task.rows:
                lines[row][field : field + 2] = task.number, every
            if task.role is Role.TEST:
                for line in lines.values():
                    line[4] = every
        return list(lines.values())

    def wear(self, cases: Cases, rates: FailureRates | None = None, laws: Ints | None = None) -> LongRun:
        """The failures in a unit of the component's own running time. `laws` are rows of other `rates` to use."""
        rates = rates or self.rates
        laws = cases.rows if laws is None else laws
        # Neighbouring cases often differ only in their other tasks.
        is_new = np.ones(len(laws), dtype=bool)
        is_new[1:] = np.any([own[1:] != own[:-1] for own in (laws, cases.preventive, cases.preventive_every)], axis=0)
        rows, laws, tasks = (numbers[is_new] for numbers in (cases.rows, laws, cases.preventive))
        every = cases.preventive_every[is_new]
        shares = self._running_shares[rows] * self._duties[rows]
        is_idle = shares == 0
        shares[is_idle] = np.where(rates.lifetimes.rate_never_falls[laws[is_idle]], _HARDLY, 1.0)
        served = (tasks != NO_TASK) & ~is_idle
        failures = np.empty(len(rows))
        doings = np.ones(len(rows))
        failures[~served] = rates.without_task(laws[~served], shares[~served] * self.horizon)
        tasks = tasks[served]
        failures[served], doings[served] = rates.with_task(
            laws[served], self._age_factors[tasks], shares[served] * every[served], self._restarts[tasks]
        )
        place = np.cumsum(is_new) - 1
        return LongRun(failures[place], doings[place])

    def figures(self, cases: Cases, wear: LongRun | None = None) -> Figures:
        rows, finding = cases.rows, cases.finding
        wear = self.wear(cases) if wear is None else wear
        duties = self._duties[rows]
        defects = wear.failures * self._running_shares[rows]
        inspected = self._inspects[finding]
        caught = np.zeros(len(rows))
        caught[inspected] = caught_share(self._warning_times[finding[inspected]], cases.finding_every[inspected])
        rate = defects * (1 - caught)
        test_every = np.where(np.isfinite(cases.finding_every), cases.finding_every, self.horizon)
        if (hidden := self._is_hidden[rows]).any():
            rate[hidden] = chance_of_failure(defects[hidden] * test_every[hidden]) / test_every[hidden]

        task_cost = cases.routine_cost.copy()
        task_down = cases.routine_down.copy()
        for tasks, every, doings in (
            (cases.preventive, cases.preventive_every, wear.doings),
            (finding, cases.finding_every, 1.0),
        ):
            frequency = np.where(self._bearers[tasks] == rows, doings / every, 0.0)
            task_cost += frequency * self._prices[tasks]
            task_down += np.where(self.in_a_stop(every), 0.0, frequency * self._durations[tasks])
        # A group's chain lets a unit be down only for its share of the running, whereas its tasks come regardless.
        task_down = np.divide(task_down, duties, out=np.zeros(len(rows)), where=duties > 0)

        failures = self.year * duties * rate
        follow_ups = self.year * duties * defects * caught
        repair_cost = failures * self._repair_prices[rows]
        follow_up_cost = follow_ups * self._follow_up_prices[finding]
        return Figures(
            failures=failures,
            follow_ups=follow_ups,
            repair_cost=repair_cost,
            follow_up_cost=follow_up_cost,
            spending=self.year * task_cost + repair_cost + follow_up_cost,
            rate=rate,
            other_down=task_down + defects * caught * self._follow_up_times[finding],
            hidden_rate=defects,
            test_every=test_every,
        )
