"""The recurring tasks and the protections of an `intervals` plan, as the simulator plays them."""

from typing import NamedTuple

from selmaint_engine.analysis.simulation.play import records
from selmaint_engine.analysis.simulation.play.course import Course
from selmaint_engine.analysis.simulation.play.records import Row
from selmaint_engine.analysis.simulation.play.reduction import Gate, block, in_series, side_by_side
from selmaint_engine.model import Plan
from selmaint_engine.model.history.doings import Doings
from selmaint_engine.model.rows import DEFECTS, HIDDEN_FAILURES
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.programme import tasks
from selmaint_engine.studies.programme.protections import Voting, risk_price

_FINDS = {DEFECTS: records.FINDS_DEFECTS, HIDDEN_FAILURES: records.FINDS_HIDDEN}


class Task(NamedTuple):
    """If it `restarts`, a failure of its component starts its interval again."""

    rows: tuple[int, ...]
    fields: Row
    restarts: bool
    warning_time: float


class Protection(NamedTuple):
    """`price` is the expected loss in a unit of time for which it cannot act."""

    name: str
    rows: list[int]
    price: float


class Programme:
    """All of it is empty for a study with missions. `gates` has each protection's root."""

    def __init__(self, model: StudyModel, plan: Plan, course: Course) -> None:
        self._lead = 0.0
        self.tasks: list[Task] = []
        self.protections: list[Protection] = []
        self.gates: list[Gate] = []
        self.common_causes: list[tuple[float, tuple[int, ...]]] = []
        if not isinstance(model, IntervalStudy):
            return
        # Of two tasks that fall together, the overhaul comes before the inspection.
        chosen = sorted(
            model.reader.intervals(plan).items(), key=lambda pair: (bool(pair[0].action.finds), pair[0].number)
        )
        doings = Doings(model.project)
        self.tasks = [self._task(model, task, interval, doings) for task, interval in chosen]
        for name, protection in model.programme.protections.items():
            votings = [each.voting for each in model.programme.subsystems_of(name) if each.voting]
            rows = [row for voting in votings for row in voting.rows]
            self.protections.append(Protection(name, rows, risk_price(protection) / course.year_length))
            self.gates.append(in_series([self._subsystem(voting) for voting in votings]))

    def _task(self, model: IntervalStudy, task: tasks.Task, interval: float, doings: Doings) -> Task:
        action = task.action
        first = model.project.components[task.rows[0]]
        protects = model.project.units[first.part_of or first.name].protects
        duration = 0.0 if protects or model.programme.upkeep.in_a_stop(interval) else task.option.duration
        # Tasks that take time are done one after another, so that a unit and its twin are not taken out together.
        self._lead += duration
        first_due = interval - (self._lead % interval if duration else 0.0)
        # The units of a protection are tested together, whenever each was last.
        if not protects and (last := doings.last(task.subject, task.name)) is not None:
            first_due = max(last + interval, 0.0) + ((self._lead - duration) % interval if duration else 0.0)
        fields = {
            "interval": interval,
            "first_due": first_due,
            "duration": duration,
            "bearer": task.bearer,
            "price": task.option.cost,
            "age_factor": 1.0 if action.finds else task.option.age_factor,
            "finds": _FINDS.get(action.finds, records.FINDS_NOTHING),
            "follow_up_price": action.follow_up_cost or 0.0,
            "follow_up_time": action.follow_up_time,
        }
        is_by_age = model.study.restart_at_failure and len(task.rows) == 1 and first.repair_age_factor == 0
        warning_time = (action.warning_time or 0.0) if action.finds == DEFECTS else 0.0
        return Task(task.rows, fields, is_by_age and fields["age_factor"] < 1, warning_time)

    def _subsystem(self, voting: Voting) -> Gate:
        if voting.common_cause:
            self.common_causes.append((voting.common_cause, voting.rows))
        return side_by_side([in_series([block(row) for row in unit.rows]) for unit in voting.units], voting.needed)
