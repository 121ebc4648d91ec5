"""The recurring tasks and the protections of an `intervals` plan, as the simulator plays them."""

from typing import NamedTuple

from selmaint_engine.analysis.simulation.play import records
from selmaint_engine.analysis.simulation.play.course import Course
from selmaint_engine.analysis.simulation.play.records import Row
from selmaint_engine.analysis.simulation.play.reduction import Gate, block, in_series, side_by_side
from selmaint_engine.model import Action, Plan, PlanRow
from selmaint_engine.model.diagram import Unit, subsystems_of
from selmaint_engine.model.rows import DEFECTS, HIDDEN_FAILURES
from selmaint_engine.studies import StudyModel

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
        self._model = model
        self._lead = 0.0
        self.tasks: list[Task] = []
        self.protections: list[Protection] = []
        self.gates: list[Gate] = []
        self.common_causes: list[tuple[float, list[int]]] = []
        if model.kind.has_missions:
            return
        chosen = [(row, self._action(row)) for row in plan.rows]
        # Of two tasks that fall together, the overhaul comes before the inspection.
        self.tasks = [self._task(row, action) for row, action in sorted(chosen, key=lambda pair: bool(pair[1].finds))]
        by_protection: dict[str, list[list[Unit]]] = {}
        for units in subsystems_of(model.project.units):
            if units[0].protects:
                by_protection.setdefault(units[0].protects, []).append(units)
        losses = {each.name: (each.demands or 0) * (each.consequence_cost or 0) for each in model.project.protections}
        for name, subsystems in by_protection.items():
            rows = [row for units in subsystems for unit in units for row in unit.rows]
            self.protections.append(Protection(name, rows, losses.get(name, 0.0) / course.year_length))
            self.gates.append(in_series([self._subsystem(units) for units in subsystems]))

    def _action(self, row: PlanRow) -> Action:
        return next(action for action in self._model.actions_on(row.component) if action.name == row.action)

    def _task(self, row: PlanRow, action: Action) -> Task:
        project = self._model.project
        study = self._model.study
        option = self._model.options_on(row.component)[row.action]
        interval = row.every or 0.0
        rows = project.rows_of(row.component)
        first = project.components[rows[0]]
        stops = interval / study.stops_every if study.stops_every else 0.0
        is_in_a_stop = stops > 0.5 and abs(stops - round(stops)) < 1e-9 * stops
        duration = 0.0 if is_in_a_stop or first.protects else option.duration
        # Tasks that take time are done one after another, so that a unit and its twin are not taken out together.
        self._lead += duration
        fields = {
            "interval": interval,
            "first_due": interval - (self._lead % interval if duration else 0.0),
            "duration": duration,
            "bearer": max(rows, key=lambda part: project.components[part].downtime_cost),
            "price": option.cost,
            "age_factor": 1.0 if action.finds else option.age_factor,
            "finds": _FINDS.get(action.finds, records.FINDS_NOTHING),
            "follow_up_price": action.follow_up_cost or 0.0,
            "follow_up_time": action.follow_up_time,
        }
        is_by_age = study.restart_at_failure and len(rows) == 1 and first.repair_age_factor == 0
        warning_time = (action.warning_time or 0.0) if action.finds == DEFECTS else 0.0
        return Task(rows, fields, is_by_age and fields["age_factor"] < 1, warning_time)

    def _subsystem(self, units: list[Unit]) -> Gate:
        if share := max(unit.common_cause for unit in units):
            self.common_causes.append((share, [row for unit in units for row in unit.rows]))
        needed = next((unit.needed for unit in units if unit.needed is not None), 1)
        return side_by_side([in_series([block(row) for row in unit.rows]) for unit in units], needed)
