"""What each question needs to know about a project. That depends on the answers so far."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from selmaint_engine.editing.current_intervals import practice_intervals, with_intervals
from selmaint_engine.editing.questions.catalogue import INTERVALS, NEXT_STOP, PERFORMANCE, QUESTIONS, Question
from selmaint_engine.editing.questions.failure_needs import FailureNeeds
from selmaint_engine.editing.questions.needs import Need
from selmaint_engine.editing.questions.stop_needs import StopNeeds, as_in
from selmaint_engine.model import Project, Run, Study
from selmaint_engine.model.text import counted
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies import ALL_KINDS

# These are the values that the user has entered, by the names of their needs.
Answers = Mapping[str, Any]

IN_SERVICE, AT_STOPS = "while the plant runs", "only at stops"
TOGETHER, EACH_BY_ITSELF = "together, as one line", "each by itself, like trucks"
AS_TODAY = "current practice"


class Inquiry:
    """It keeps what it has read from the records, so one serves all the questions about a project."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._has_calendar = bool(hours_in(project.time_unit))
        self._stops = StopNeeds(project)
        self._failures = FailureNeeds(project)

    def needs(self, question: Question, answers: Answers) -> list[Need]:
        return list(self._needs(question, answers)) if question in QUESTIONS else []

    def kind(self, question: Question, answers: Answers) -> str:
        """A programme plays each task at its own interval and counts the protections, so it suits a forecast best."""
        if question is not PERFORMANCE:
            return question.kind
        return "intervals" if self.is_in_service(question, answers) else "missions"

    def is_in_service(self, question: Question, answers: Answers) -> bool:
        return question is INTERVALS or (self._has_calendar and _chosen(self._repairs, answers) == IN_SERVICE)

    def followed(self, question: Question, answers: Answers) -> tuple[Study, Run] | None:
        """The plan that is to be forecast, if the project has it already."""
        return self._plans.get(_chosen(self._following, answers)) if question is PERFORMANCE else None

    def remark(self, question: Question, answers: Answers) -> str:
        """What the answer will be compared with."""
        if question not in QUESTIONS or not self.project.actions or self.followed(question, answers):
            return ""
        actions = self.with_current_intervals(question).actions
        if not (tasks := sum(action.current_interval is not None for action in actions)):
            return (
                "No regular task is known, so current practice counts as repairs alone. "
                "If you have such tasks, import their list, or enter each Current interval under Actions."
            )
        found = tasks - sum(action.current_interval is not None for action in self.project.actions)
        source = f", of which the records gave {'all' if found == tasks else found}" * bool(found)
        return f"Current practice is {counted(tasks, 'regular task')}{source}."

    def with_current_intervals(self, question: Question) -> Project:
        """Filling them in would turn earlier runs stale, so then only a question about current practice does."""
        has_runs = any(study.runs for study in self.project.studies if study.recorded is None)
        return self.project if has_runs and question not in (INTERVALS, PERFORMANCE) else self._with_intervals

    @cached_property
    def _with_intervals(self) -> Project:
        proposals = practice_intervals(self.project) if self.project.history else []
        return with_intervals(self.project, proposals) if proposals else self.project

    def _needs(self, question: Question, answers: Answers) -> Iterator[Need]:
        if question is PERFORMANCE and self._plans:
            yield self._following
            if self.followed(question, answers):
                return
        if question is not INTERVALS and self._has_calendar:
            yield self._repairs
        in_service = self.is_in_service(question, answers)
        if in_service and self._layout:
            yield self._layout
        is_fleet = in_service and (
            _chosen(self._layout, answers) == EACH_BY_ITSELF if self._layout else self.project.is_fleet()
        )
        yield from self._about_stops(question, answers, is_fleet=is_fleet)
        if any(self.project.capacities) and not is_fleet:
            yield self._inherited(Need("demand", "The output needed is", "number", blank="any output"))
        if in_service:
            failures = self._failures
            price = failures.machine_hour if is_fleet else self._inherited(failures.lost_hour)
            yield from filter(None, (price, failures.repair_time, failures.repair_cost))
        elif question is not PERFORMANCE:
            target = Need("required_reliability", "Required reliability", "probability", blank="one within reach")
            yield self._inherited(target)
        yield from self._failures.action_costs

    def _about_stops(self, question: Question, answers: Answers, *, is_fleet: bool) -> Iterator[Need]:
        stops = self._stops
        if ALL_KINDS[self.kind(question, answers)].is_programme:
            if not is_fleet:
                yield stops.regular
            if question is PERFORMANCE:
                yield stops.horizon(None)
            return
        if self._has_calendar:
            yield stops.date
        yield from (stops.length, stops.every)
        if question is not NEXT_STOP:
            yield stops.horizon(_chosen(stops.every, answers))

    def _inherited(self, need: Need) -> Need:
        """The need with the value of the last study that has one, so that nothing is typed twice."""
        study = next((study for study in reversed(self.project.studies) if getattr(study, need.name)), None)
        return as_in(study, need, getattr(study, need.name)) if study else need

    @cached_property
    def _repairs(self) -> Need:
        need = Need("repairs", "Failures are repaired", "choice", IN_SERVICE, choices=(IN_SERVICE, AT_STOPS))
        study = next((study for study in reversed(self.project.studies) if study.missions), None)
        return as_in(study, need, IN_SERVICE if study.repairs == "in service" else AT_STOPS) if study else need

    @cached_property
    def _layout(self) -> Need | None:
        """Nothing in the records tells a line from a fleet, and the two differ too much for a guess."""
        project = self.project
        is_settled = project.is_fleet() or any(study.depends_on_the_diagram for study in project.studies)
        if is_settled or not project.has_lone_machines:
            return None
        return Need("layout", "The machines work", "choice", choices=(TOGETHER, EACH_BY_ITSELF))

    @cached_property
    def _plans(self) -> dict[str, tuple[Study, Run]]:
        """The current runs that can be forecast: approved ones, then each study's last, the furthest-looking first."""
        project = self.project
        studies = [study for study in reversed(project.studies) if study.runs and study.recorded is None]
        studies = [study for kind in ("missions", "intervals", "next-break") for study in studies if study.kind == kind]
        signed = {(approval.sequel.studies[-1], approval.plan.rows) for approval in project.approvals}
        approved = [(study, run) for study in studies for run in study.runs if (study.name, run.plan.rows) in signed]
        return {
            f"{study.name} · {run.name}": (study, run)
            for study, run in (*approved, *((study, study.runs[-1]) for study in studies))
            if run.feasible and not project.why_stale(study, run)
        }

    @cached_property
    def _following(self) -> Need:
        choices = (*self._plans, AS_TODAY)
        return Need("following", "If we follow", "choice", choices[0], choices=choices)


def _chosen(need: Need, answers: Answers) -> Any:
    return answers.get(need.name, need.value)
