"""Checks the rows of a programme, each of which gives one task its interval."""

from collections.abc import Iterator
from functools import cached_property

from selmaint_engine.model import Place, Plan, PlanRow, Problem
from selmaint_engine.model.cell_checks import cell_problems
from selmaint_engine.model.columns import PLANS
from selmaint_engine.model.problems import did_you_mean, raise_errors
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.kind import Faults
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.plan_reader import PlanReader
from selmaint_engine.studies.programme.tasks import Role, Task, plan_of, why_left_out
from selmaint_engine.studies.programme.whole import CURRENT_PRACTICE, Programme, untested_units


class ProgrammeReader(PlanReader):
    def __init__(self, model: StudyInputs, programme: Programme) -> None:
        super().__init__(model)
        self._programme = programme

    @cached_property
    def current_practice(self) -> Plan:
        return plan_of(self._programme.current, CURRENT_PRACTICE)

    def find(self, plan: Plan | str) -> Plan:
        """Current practice needs no rows under Plans, since the Current intervals give it."""
        study = self.model.study
        if plan == CURRENT_PRACTICE and plan not in [own.name for own in study.plans] + [
            run.name for run in study.runs
        ]:
            return self.current_practice
        return super().find(plan)

    def slot(self, row: PlanRow) -> tuple[str, float | None, str]:
        return row.component, None, row.action

    def problems(self, plan: Plan) -> list[Problem]:
        problems = []
        for index, field, message in self._plan_faults(plan):
            label = f'Plan "{plan.name}", row {index + 1}, {PLANS.by_field[field].header}'
            place = Place(PLANS.name, index, field, self.model.study.name, plan.name, label=label)
            problems.append(Problem(place, message))
        return problems

    def _plan_faults(self, plan: Plan) -> Iterator[tuple[int, str, str]]:
        indexes: dict[Task, int] = {}
        for index, row in enumerate(plan.rows):
            if row not in self._sound_rows and (faults := list(self.row_faults(row))):
                yield from ((index, *fault) for fault in faults)
                continue
            self._sound_rows.add(row)
            task = self._programme.by_name[row.component, row.action]
            earlier = [other for other in self._programme.equipment_of[task.bearer].tasks if other in indexes]
            tests = [plan.rows[indexes[other]].every for other in earlier if other.role is task.role is Role.TEST]
            if task in indexes:
                yield index, "action", "An earlier row has this task. Delete one of them."
            elif rival := next(filter(task.excludes, earlier), None):
                cause = f"A component can have only one {task.role.value}, and {rival.subject} has {rival.name}."
                yield index, "action", f"{cause} Delete a row."
            elif tests and tests[0] != row.every:
                yield index, "every", f"The units of a subsystem are tested together. Enter {tests[0]:.12g}, as above."
            indexes[task] = index
        intervals = dict.fromkeys(indexes, 1.0)
        tested = {self._programme.equipment_of[task.bearer]: task for task in indexes if task.role is Role.TEST}
        for equipment, task in tested.items():
            if missing := next(untested_units(equipment, intervals), None):
                remedy = f"Add a row for {missing.name} of {missing.subject}."
                yield indexes[task], "component", f"The units of a subsystem are tested together. {remedy}"

    def row_faults(self, row: PlanRow) -> Faults:
        model = self.model
        if faults := list(cell_problems(PLANS, row, 0, only=("every", "component", "action", "locked"))):
            yield from ((problem.place.field, problem.message) for problem in faults)
            return
        if row.every is None:
            yield "every", "An intervals plan says how often each task is done. Enter the interval."
        for field, value in (("when", row.when), ("start", row.start)):
            if value is not None or field in dict(row.unparsed):
                yield field, "An intervals plan has only intervals. Clear this cell."
        if not model.project.rows_of(row.component):
            remedy = did_you_mean(row.component, (*model.names, *model.project.assemblies))
            yield "component", f'No component is named "{row.component}". {remedy or "Choose one from Components."}'
        elif (row.component, row.action) not in self._programme.by_name:
            actions = {action.name: action for action in model.actions_on(row.component)}
            if row.action in actions:
                yield "action", f"{why_left_out(model, row.component, actions[row.action])}. Delete this row."
            else:
                remedy = f"Choose one of: {', '.join(actions)}." if actions else "Give it an action under Actions."
                yield "action", f'{row.component} cannot get "{row.action}" in this study. {remedy}'

    def intervals(self, plan: Plan) -> dict[Task, float]:
        """Each task's interval, in the order of the rows. Raises InputError if a row cannot be carried out."""
        raise_errors(self.problems(plan))
        return {self._programme.by_name[row.component, row.action]: row.every or 0.0 for row in plan.rows}

    def jobs(self, plan: Plan) -> list[Job]:
        """One job stands for each row. `dated_tasks` lays them out in time."""
        assemblies = self.model.project.assemblies
        return [
            Job(0.0, task.rows[0], 0.0, index, task.option, assembly=assemblies.get(task.subject))
            for index, task in enumerate(self.intervals(plan))
        ]
