"""The table grouped by type, and the one interval that suits all the like units of a type."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from selmaint_engine.analysis.programme.lines import Line
from selmaint_engine.analysis.programme.review import Review
from selmaint_engine.model import Plan
from selmaint_engine.studies.programme.equipment import Equipment
from selmaint_engine.studies.programme.tasks import Task, plan_of
from selmaint_engine.studies.programme.trials import Setting, with_interval

# Where intervals are free, this many are tried from the shortest that a unit has to the longest.
_TRIED = 9


@dataclass(eq=False)
class LikeUnits:
    """The lines of one task on the units of one type, or a line by itself.

    If their planned intervals differ, `extra_cost` is what a year costs more with all of them at `common`.
    It is None if they do not differ, or if no one interval keeps the limits.
    """

    lines: list[Line]
    common: float | None = None
    extra_cost: float | None = None

    @property
    def name(self) -> str:
        return self.lines[0].type or self.lines[0].subject

    @property
    def differ(self) -> bool:
        return len({line.planned for line in self.lines}) > 1

    @property
    def saving(self) -> float:
        return sum(line.saving for line in self.lines)

    def total(self, figure: str) -> float:
        """The sum of a figure that lines on the same equipment share."""
        return float(sum({line.rows: getattr(line, figure) for line in self.lines}.values()))


def like_units(review: Review) -> list[LikeUnits]:
    """In order of their savings."""
    by_key: dict[object, LikeUnits] = {}
    for line in review.all_lines:
        by_key.setdefault((line.type, line.name) if line.type else line, LikeUnits([])).lines.append(line)
    groups = [group for group in by_key.values() if not all(line.is_spare for line in group.lines)]
    trials = [(group, every) for group in groups if group.differ for every in _candidates(review, group)]
    settings = [_settings(review, group.lines, every) for group, every in trials]
    shifts = iter(review.alternatives.shifts([setting for own in settings for setting in own]))
    for (group, every), own in zip(trials, settings, strict=True):
        together = [next(shifts) for _ in own]
        cost = sum(shift.cost for shift in together)
        if (group.extra_cost is None or cost < group.extra_cost) and not review.alternatives.broken_limit(together):
            group.common, group.extra_cost = every, cost
    return sorted(groups, key=lambda group: (not any(line.has_changed for line in group.lines), -group.saving))


def _candidates(review: Review, group: LikeUnits) -> list[float | None]:
    planned = sorted({line.planned for line in group.lines if line.planned})
    between = [float(f"{every:.3g}") for every in np.geomspace(planned[0], planned[-1], _TRIED)]
    most_usual = sorted(planned, key=lambda every: -sum(line.planned == every for line in group.lines))[:_TRIED]
    return [*dict.fromkeys(review.model.study.interval or [*most_usual, *between]), None]


def _settings(review: Review, lines: Sequence[Line], every: float | None) -> list[Setting]:
    tasks: dict[Equipment, list[Task]] = {}
    for line in lines:
        tasks.setdefault(line.equipment, []).extend(line.tasks)
    return [(own, with_interval(own.own(review.then.intervals), tasks[own], every)) for own in tasks]


def plan_with(review: Review, lines: Sequence[Line], every: float | None, *, locked: bool = False) -> Plan:
    """The reviewed plan with these lines at one interval, or dropped for None."""
    intervals = dict(review.then.intervals)
    for equipment, own in _settings(review, lines, every):
        for task in equipment.tasks:
            intervals.pop(task, None)
        intervals |= own
    locks = {task for line in review.lines if line.is_locked and line not in lines for task in line.tasks}
    locks |= {task for line in lines for task in line.tasks if locked}
    return plan_of(intervals, review.plan.name, locked=locks)


def plan_locking(review: Review, lines: Sequence[Line], locked: bool) -> Plan:
    """The reviewed plan with these lines locked, or unlocked."""
    names = {(task.subject, task.name) for line in lines for task in line.tasks}
    rows = (replace(row, locked=locked) if (row.component, row.action) in names else row for row in review.plan.rows)
    return replace(review.plan, rows=tuple(rows))
