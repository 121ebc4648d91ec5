"""Checks a plan's rows against a study, and turns them into jobs."""

from collections.abc import Sequence

from selmaint_engine.model import InputError, Place, Plan, PlanRow, Problem
from selmaint_engine.model.cell_checks import cell_problems
from selmaint_engine.model.columns import PLANS
from selmaint_engine.model.limits import MAX_PLAN_JOBS
from selmaint_engine.model.problems import did_you_mean, raise_errors
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.kind import Faults
from selmaint_engine.studies.options import NO_COMPONENT, Job, is_mere_task

_REMEMBERED_ROWS = 100_000


class PlanReader:
    """A kind whose rows mean something else overrides `row_faults`, `whens` and `count_jobs`."""

    def __init__(self, model: StudyInputs) -> None:
        self.model = model
        self._sound_rows: set[PlanRow] = set()

    def find(self, plan: Plan | str) -> Plan:
        """A plan that a script gave, itself or by name."""
        if not isinstance(plan, Plan | str):
            raise InputError(
                f"A plan cannot be a {type(plan).__name__}. Give a Plan, such as result.plan, or its name."
            )
        return self.model.study.plan(plan) if isinstance(plan, str) else plan

    def slot(self, row: PlanRow) -> tuple[str, float | None, str]:
        """A plan has at most one row for each slot. A task that goes beside other jobs has a slot of its own.

        So has a Work job.
        """
        when = None if self.model.kind.one_row_each else self.model.timeline.snap(row.when or 0.0)
        return row.component, when, row.action if not row.component or self._goes_beside(row) else ""

    def _goes_beside(self, row: PlanRow) -> bool:
        actions = self.model.actions_on(row.component) if self.model.project.rows_of(row.component) else []
        return self.model.kind.has_missions and any(a.name == row.action and is_mere_task(a) for a in actions)

    def problems(self, plan: Plan) -> list[Problem]:
        """Rows that cannot be carried out at all, as opposed to limits that the plan breaks."""
        problems = []
        # For each component and time, this has the name under which an earlier row works on it.
        taken: dict[tuple[int, float | None, str], str] = {}
        for index, row in enumerate(plan.rows):
            if not (faults := self._faults_of(row)):
                _, when, beside = self.slot(row)
                for component in self.model.project.rows_of(row.component) or (NO_COMPONENT,):
                    if (earlier := taken.get((component, when, beside))) is not None:
                        faults = [("component", self._clash(component, row.component, earlier))]
                    taken[component, when, beside] = row.component
            for field, message in faults:
                label = f'Plan "{plan.name}", row {index + 1}, {PLANS.by_field[field].header}'
                place = Place(PLANS.name, index, field, self.model.study.name, plan.name, label=label)
                problems.append(Problem(place, message))
        return problems

    def _clash(self, component: int, name: str, earlier: str) -> str:
        limit = "in this kind of study" if self.model.kind.one_row_each else "at one time"
        if component == NO_COMPONENT:
            return "An earlier row is about this Work job in this stop. Delete one of them."
        if name == earlier:
            return f"{name} can get only one action {limit}. Delete a row."
        part = self.model.project.components[component]
        return (
            f"{part.name} can get only one action {limit}, and the job on all of {part.part_of} is one. Delete a row."
        )

    def _faults_of(self, row: PlanRow) -> list[tuple[str, str]]:
        """A search offers much the same rows again and again, so sound ones are remembered."""
        if row in self._sound_rows:
            return []
        faults = [(problem.place.field, problem.message) for problem in cell_problems(PLANS, row, 0)]
        if row.when is None and "when" not in dict(row.unparsed):
            faults.insert(0, ("when", "This cell is empty. Enter a number of 0 or more."))
        if not row.component and self.model.project.work and self.model.kind.has_missions:
            faults = [fault for fault in faults if fault[0] != "component"]
        if not (faults := faults or list(self.row_faults(row))) and len(self._sound_rows) < _REMEMBERED_ROWS:
            self._sound_rows.add(row)
        return faults

    def row_faults(self, row: PlanRow) -> Faults:
        model = self.model
        when = row.when or 0.0
        nearest = model.timeline.snap(when)
        if abs(nearest - when) > TOLERANCE * (1 if model.kind.has_missions else model.horizon):
            yield "when", f"No work can be done at {when:.12g}. The nearest chance is {nearest:.12g}."
        if row.every is not None and not model.kind.uses_every:
            yield "every", "Only a periodic study repeats work. Clear this cell, and give each job a row."
        if row.start is not None and not model.kind.has_missions:
            yield "start", "In this kind of study work takes no time, so it has no start. Clear this cell."
        if not row.component:
            if row.action not in model.stop_logic.numbers:
                remedy = did_you_mean(row.action, model.stop_logic.numbers) or "Enter the Component, or choose one."
                yield "action", f'The row has no component, and no Work job is named "{row.action}". {remedy}'
        elif not model.project.rows_of(row.component):
            names = (*model.names, *model.project.assemblies)
            remedy = did_you_mean(row.component, names) or "Choose one from Components."
            yield "component", f'No component is named "{row.component}". {remedy}'
        elif row.action not in (known := [action.name for action in model.actions_on(row.component)]):
            remedy = f"Choose one of: {', '.join(known)}." if known else "Give it an action under Actions."
            yield "action", f'{row.component} cannot get "{row.action}" in this study. {remedy}'

    def whens(self, row: PlanRow) -> Sequence[float]:
        """When each of a sound row's jobs is done."""
        return (self.model.timeline.snap(row.when or 0.0),)

    def count_jobs(self, plan: Plan) -> int:
        """How many jobs a sound plan has."""
        return len(plan.rows)

    def jobs(self, plan: Plan) -> list[Job]:
        """A plan's jobs in order of time, less its Work jobs. Raises InputError if a row cannot be carried out."""
        raise_errors(self.problems(plan))
        if (count := self.count_jobs(plan)) > MAX_PLAN_JOBS:
            raise InputError(
                f'Plan "{plan.name}" has {count:,} jobs; the limit is {MAX_PLAN_JOBS:,}. '
                "Do the jobs less often, or shorten the study."
            )
        model = self.model
        jobs = []
        for index, row in enumerate(plan.rows):
            if not row.component:
                continue
            component = model.project.rows_of(row.component)[0]
            assembly = model.project.assemblies.get(row.component)
            option = model.options_on(row.component)[row.action]
            for when in self.whens(row):
                jobs.append(Job(model.timeline.time_of(when), component, when, index, option, row.start, assembly))
        return sorted(jobs, key=lambda job: (job.when, job.component))
