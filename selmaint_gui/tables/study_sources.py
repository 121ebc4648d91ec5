"""The rows of one study's missions, and of one of its plans."""

from collections.abc import Sequence
from dataclasses import replace

from selmaint_engine.model import Mission, Place, Plan, PlanRow, Project, Study
from selmaint_engine.model.columns import MISSIONS, PLANS, Column
from selmaint_engine.model.limits import MAX_ACTIONS, MAX_MISSIONS
from selmaint_engine.model.text import format_amount, format_percent
from selmaint_engine.studies import ALL_KINDS, Evaluation, Kind, StudyModel, Work
from selmaint_gui.core.names import find_study
from selmaint_gui.tables.source import Source

_MISSION_COLUMNS = (
    MISSIONS.by_field["date"],
    *(replace(column, header=column.label) for column in MISSIONS.columns if column.field != "date"),
)


class _StudySource(Source):
    def __init__(self, study: str = "") -> None:
        self._name = study

    def _study(self, project: Project) -> Study | None:
        return find_study(project, self._name)

    def _kind(self, project: Project) -> Kind | None:
        study = self._study(project)
        return ALL_KINDS.get(study.kind) if study else None

    def owns(self, place: Place) -> bool:
        return super().owns(place) and place.study == self._name


class MissionSource(_StudySource):
    table = MISSIONS
    noun = "stop"
    most = MAX_MISSIONS

    def __init__(self, study: str = "", *, every_column: bool = False) -> None:
        super().__init__(study)
        self._every_column = every_column

    def rows(self, project: Project) -> tuple[Mission, ...]:
        study = self._study(project)
        return study.missions if study else ()

    def with_rows(self, project: Project, rows: tuple[Mission, ...]) -> Project:
        return project.with_study(replace(project.study(self._name), missions=rows))

    def columns(self, project: Project) -> tuple[Column, ...]:
        return _MISSION_COLUMNS

    def is_rare(self, project: Project, column: Column) -> bool:
        study = self._study(project)
        is_seldom = column.field == "required_reliability" and study is not None and study.repairs == "in service"
        return (column.rare or is_seldom) and not self._every_column

    def is_foldable(self, project: Project, column: Column) -> bool:
        """A side pane has room for about three columns. The dialog of stops shows the rest."""
        if self._every_column:
            return False
        return column.field in ("stop_cost", "budget") or (column.field != "date" and self._has_dates(project))

    def _has_dates(self, project: Project) -> bool:
        return any(mission.date for mission in self.rows(project))

    def editable(self, project: Project) -> bool:
        return self._study(project) is not None

    def can_grow(self, project: Project) -> bool:
        kind = self._kind(project)
        return kind is not None and (kind.mission_count == "many" or not self.rows(project))

    def placeholder(self, project: Project, row: Mission, column: Column) -> str:
        study = self._study(project)
        if column.field == "required_reliability" and study and study.required_reliability is not None:
            return format_percent(study.required_reliability)
        if column.field == "stop_cost" and study and study.stop_cost:
            return format_amount(study.stop_cost)
        if column.field == "duration" and row.date:
            return "to next"
        return "no limit" if column.field in ("break_before", "budget") else ""

    def new_row(self, project: Project) -> Mission:
        """Missions mostly repeat, so a new one starts as the last. With no date, it follows on from that."""
        rows = self.rows(project)
        return replace(rows[-1], date=None) if rows else Mission()

    def copies(self, project: Project, rows: Sequence[Mission]) -> list[Mission]:
        return [replace(row, date=None) if row.duration is not None else row for row in rows]


class PlanSource(_StudySource):
    """A run's plan can be read and copied but not edited, since the run's figures describe it."""

    table = PLANS
    noun = "job"
    most = 10 * MAX_ACTIONS

    def __init__(self, study: str = "", plan: str = "") -> None:
        super().__init__(study)
        self._plan = plan
        self._model: StudyModel | None = None
        self._evaluation: Evaluation | None = None
        self._jobs: dict[PlanRow, Work] = {}

    def take_figures(self, model: StudyModel | None, evaluation: Evaluation | None) -> bool:
        """Returns whether they change what the table shows."""
        if evaluation is self._evaluation:
            return False
        had_jobs = bool(self._jobs)
        self._model = model
        self._evaluation = evaluation
        self._jobs = {}
        if model and evaluation and (model.project.crews or model.timeline.first_date or self._has_starts(evaluation)):
            # A periodic row has many jobs, and stands for its first.
            self._jobs = {evaluation.plan.rows[job.row]: job for job in reversed(evaluation.all_work) if job.row >= 0}
        return had_jobs or bool(self._jobs)

    @staticmethod
    def _has_starts(evaluation: Evaluation) -> bool:
        return any(row.start is not None for row in evaluation.plan.rows)

    def placeholder(self, project: Project, row: PlanRow, column: Column) -> str:
        job = self._jobs.get(row) if column.field == "start" else None
        return format_amount(job.start) if job and job.start is not None else ""

    def remark(self, project: Project, row: PlanRow, column: Column) -> str:
        job = self._jobs.get(row) if column.field in ("when", "action") else None
        if job is None or self._model is None:
            return super().remark(project, row, column)
        if column.field == "action":
            return job.crew and f"· {job.crew}"
        date = self._model.timeline.date_of(job.when)
        return f"· {date.date()}" if date and self._model.kind.mission_count != "one" else ""

    def _own(self, project: Project) -> Plan | None:
        study = self._study(project)
        return next((plan for plan in study.plans if plan.name == self._plan), None) if study else None

    def rows(self, project: Project) -> tuple[PlanRow, ...]:
        if plan := self._own(project):
            return plan.rows
        study = self._study(project)
        return next((run.plan.rows for run in study.runs if run.name == self._plan), ()) if study else ()

    def with_rows(self, project: Project, rows: tuple[PlanRow, ...]) -> Project:
        study = project.study(self._name)
        plans = tuple(replace(plan, rows=rows) if plan.name == self._plan else plan for plan in study.plans)
        return project.with_study(replace(study, plans=plans))

    def columns(self, project: Project) -> tuple[Column, ...]:
        kind = self._kind(project)
        when, *others = PLANS.columns
        if kind and not kind.has_missions:
            return (replace(when, unit="time", help="The running time from now at which the work is done."), *others)
        return (replace(when, header="Before period", help="The number of the period after the work."), *others)

    def is_rare(self, project: Project, column: Column) -> bool:
        kind = self._kind(project)
        if column.field == "when":
            return bool(kind and kind.is_programme)
        if column.field == "start":
            return not (kind and kind.has_missions and project.crews)
        return column.field == "every" and not (kind and kind.uses_every)

    def editable(self, project: Project) -> bool:
        return self._own(project) is not None

    def owns(self, place: Place) -> bool:
        return super().owns(place) and place.plan == self._plan

    def suggestions(self, project: Project, row: PlanRow, column: Column) -> Sequence[str]:
        if column.field == "component":
            return list(project.subjects)
        if column.field != "action":
            return ()
        if not row.component:
            return [job.name for job in project.work]
        kind = self._kind(project)
        has_failed = any(project.components[number].failed for number in project.rows_of(row.component))
        state = "failed" if has_failed and kind and kind.next_break_inputs else "working"
        return [project.actions[n].name for n in project.action_rows(row.component, state)]

    def new_row(self, project: Project) -> PlanRow:
        rows = self.rows(project)
        kind = self._kind(project)
        if kind and kind.is_programme:
            return PlanRow()
        first = 0.0 if kind and not kind.has_missions else 1.0
        return PlanRow(when=rows[-1].when if rows else first)
