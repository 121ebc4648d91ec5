"""The recurring tasks that a programme can hold, and what each does."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum

from selmaint_engine.model import Action, Plan, PlanRow
from selmaint_engine.model.rows import DEFECTS, HIDDEN_FAILURES
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.options import Option


class Role(Enum):
    """A component gets at most one preventive task, and one that finds things. Routine tasks go beside any others."""

    PREVENTIVE = "preventive task"
    INSPECTION = "inspection"
    TEST = "proof test"
    ROUTINE = "routine task"


@dataclass(frozen=True, eq=False)
class Task:
    """An action on one component, or on the whole of an assembly. `rows` are the components that it acts on.

    Its price and its downtime count once, with the `bearer`: the one among them whose downtime is dearest.
    """

    number: int
    subject: str
    rows: tuple[int, ...]
    bearer: int
    role: Role
    action: Action
    action_row: int
    option: Option

    @property
    def name(self) -> str:
        return self.action.name

    @property
    def longest(self) -> float | None:
        return self.action.longest_interval

    def excludes(self, other: "Task") -> bool:
        """Whether one programme cannot hold both."""
        return self.role is other.role is not Role.ROUTINE and self is not other and bool({*self.rows} & {*other.rows})


# A programme gives some tasks an interval each.
Intervals = Mapping[Task, float]


def role_of(action: Action) -> Role:
    if action.finds:
        return Role.INSPECTION if action.finds == DEFECTS else Role.TEST
    return Role.ROUTINE if action.age_factor == 1 else Role.PREVENTIVE


def why_left_out(model: StudyInputs, subject: str, action: Action) -> str:
    """The reason for which an action cannot be a task on this component or assembly, or ""."""
    project = model.project
    component = project.components[project.rows_of(subject)[0]]
    protects = project.units[component.part_of or component.name].protects
    if action.hazard_factor != 1:
        return "Its hazard factor is not 1, so it has no long run"
    if action.finds == HIDDEN_FAILURES and not protects:
        return f"Only a protection has hidden failures, and {subject} belongs to none"
    if action.finds == DEFECTS and protects:
        return f'The failures of a protection are hidden, and {subject} belongs to "{protects}"'
    return ""


def open_actions(model: StudyInputs) -> Iterator[tuple[str, int]]:
    """Each component and assembly with the row of each action that it can get, unit by unit."""
    project = model.project
    for unit in project.units.values():
        parts = [model.names[row] for row in unit.rows]
        for subject in (unit.name, *parts) if unit.is_assembly else parts:
            for row in project.action_rows(subject, "working"):
                yield subject, row


def tasks_of(model: StudyInputs) -> list[Task]:
    project = model.project
    tasks: list[Task] = []
    for subject, row in open_actions(model):
        action = project.actions[row]
        if not why_left_out(model, subject, action):
            rows = project.rows_of(subject)
            bearer = max(rows, key=lambda part: project.components[part].downtime_cost)
            option = model.options_on(subject)[action.name]
            tasks.append(Task(len(tasks), subject, rows, bearer, role_of(action), action, row, option))
    return tasks


def plan_of(intervals: Intervals, name: str = "", *, locked: Container[Task] = ()) -> Plan:
    ordered = sorted(intervals, key=lambda task: task.number)
    rows = (PlanRow(None, task.subject, task.name, float(intervals[task]), task in locked) for task in ordered)
    return Plan(name, tuple(rows))
