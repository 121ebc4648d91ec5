"""The lines of a programme's table."""

from dataclasses import dataclass
from functools import cached_property

from selmaint_engine.model.text import format_names
from selmaint_engine.studies.programme.equipment import Equipment
from selmaint_engine.studies.programme.tasks import Intervals, Role, Task
from selmaint_engine.studies.programme.trials import with_interval
from selmaint_engine.studies.programme.whole import Programme


@dataclass(eq=False)
class Line:
    """One task, or the proof tests of one subsystem. Equipment that can get no task has a line with none.

    `current` and `planned` are intervals, or None where it is not done. The failures and the costs are a year's, and
    are those of all the `rows`: the whole component, assembly or subsystem, with all its tasks. The `saving` is this
    task's share of their difference. `chance` is that of a saving, given the errors of the laws.
    A line `is_spare` if neither programme has its task, and another line already stands for its rows.
    """

    equipment: Equipment
    rows: tuple[int, ...]
    subject: str
    type: str
    tasks: tuple[Task, ...]
    current: float | None
    planned: float | None
    is_spare: bool = False
    is_locked: bool = False
    failures_now: float = 0.0
    failures_then: float = 0.0
    cost_now: float = 0.0
    cost_then: float = 0.0
    saving: float = 0.0
    chance: float | None = None
    reason: str = ""

    @cached_property
    def name(self) -> str:
        return format_names(list(dict.fromkeys(task.name for task in self.tasks)), 2)

    @property
    def role(self) -> Role | None:
        return self.tasks[0].role if self.tasks else None

    @property
    def longest(self) -> float | None:
        return min((task.longest for task in self.tasks if task.longest), default=None)

    @property
    def has_changed(self) -> bool:
        return self.current != self.planned

    @property
    def change(self) -> str:
        """What must be done in the maintenance system."""
        if self.current is None or self.planned is None:
            return "add" if self.planned else "drop" if self.current else ""
        return "keep" if self.current == self.planned else "lengthen" if self.planned > self.current else "shorten"

    def at(self, intervals: Intervals, every: float | None) -> dict[Task, float]:
        """The equipment's own part of a programme, with this line at another interval."""
        return with_interval(self.equipment.own(intervals), self.tasks, every)


def lines_of(programme: Programme, planned: Intervals) -> list[Line]:
    """A line for every task, with no figures yet."""
    lines = []
    for equipment in programme.equipment:
        for rows in _judged_together(programme, equipment):
            tasks = [task for task in equipment.tasks if task.rows[0] in rows]
            groups: list[tuple[Task, ...]] = [(task,) for task in tasks if task.role is not Role.TEST]
            if tests := _tests(programme, tasks, planned):
                groups.insert(0, tests)
            own = [_line(programme, equipment, rows, group, planned) for group in groups or [()]]
            in_use = [line for line in own if line.current or line.planned]
            stand_in = min(own, key=lambda line: line.role is Role.ROUTINE)
            for line in own:
                line.is_spare = line not in (in_use or [stand_in])
            lines += own
    return lines


def _judged_together(programme: Programme, equipment: Equipment) -> list[tuple[int, ...]]:
    return [equipment.rows] if equipment.chain is None else [unit.rows for unit in equipment.chain.units]


def _tests(programme: Programme, tasks: list[Task], planned: Intervals) -> tuple[Task, ...]:
    """One test for each unit: the planned one, or else the current one, or else the cheapest."""
    chosen: list[Task] = []
    tests = (task for task in tasks if task.role is Role.TEST)
    for task in sorted(tests, key=lambda own: (own not in planned, own not in programme.current, own.option.cost)):
        if not any(map(task.excludes, chosen)):
            chosen.append(task)
    return tuple(sorted(chosen, key=lambda task: task.number))


def _line(
    programme: Programme, equipment: Equipment, rows: tuple[int, ...], tasks: tuple[Task, ...], planned: Intervals
) -> Line:
    components = programme.project.components
    first = components[rows[0]]
    subject = (
        tasks[0].subject if len(tasks) == 1 else equipment.name if equipment.voting else first.part_of or first.name
    )
    types = {components[row].type for task in tasks for row in task.rows} or {components[row].type for row in rows}
    together = programme.done_together(tasks[0], equipment.tasks) if tasks else []
    current, new = (next((own[task] for task in together if task in own), None) for own in (programme.current, planned))
    return Line(equipment, rows, subject, types.pop() if len(types) == 1 else "", tasks, current, new)
