"""The plan on show, shared by the study page, its tabs and the exports."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from selmaint_engine.model import InputError, Plan, Problem, Project, Run, Study
from selmaint_engine.studies import Evaluation, StudyModel, compile_study
from selmaint_engine.studies.programme.whole import CURRENT_PRACTICE
from selmaint_gui.core.document import Document
from selmaint_gui.core.names import find_study
from selmaint_gui.core.reasons import explained
from selmaint_gui.core.worker import Runner

if TYPE_CHECKING:
    from selmaint_engine.analysis.compare import Comparison
    from selmaint_engine.analysis.explain import Explanation
    from selmaint_engine.analysis.forecast import Forecast, SparesAdvice
    from selmaint_engine.analysis.sensitivity import Sensitivity
    from selmaint_engine.analysis.stability import Stability
    from selmaint_engine.analysis.trade_off import TradeOff

DO_NOTHING = Plan("Do nothing")

_REMEMBERED = 4


def free_name(study: Study, wanted: str) -> str:
    """`wanted`, numbered if a plan or a run of the study has that name."""
    taken = {plan.name for plan in study.plans} | {run.name for run in study.runs}
    names = (wanted, *(f"{wanted} {number}" for number in range(2, len(taken) + 3)))
    return next(name for name in names if name not in taken)


class PlanContext(QObject):
    """Follows the document, so its figures are always those of today's inputs.

    `study` is None when none is shown. `model` is None while the study has errors, and `evaluation` while the study
    or the plan has; `problems` then says why. `run` is set when the plan is a run's. A study shown by itself shows
    its last run, or else its first plan, or else doing nothing. All of these are worked out when first read, so a
    hidden view should wait until it is shown. Evaluations leave out the confidence, which takes too long for the
    window's thread, even where the study requires one; `KindView.assess` adds it.

    `comparison`, `trade_off` and `explanation` are set by whoever computes them, and dropped when they go stale.
    """

    changed = Signal()
    item_shown = Signal(object, object, object)  # the names of the study, and of its plan or run or neither
    highlight_requested = Signal(object)  # component names

    def __init__(self, document: Document, runner: Runner, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self.runner = runner
        self.comparison: Comparison | None = None
        self.trade_off: TradeOff | None = None
        self.explanation: Explanation | None = None
        self.sensitivity: Sensitivity | None = None
        self.stability: Stability | None = None
        self.forecast: Forecast | None = None
        self.spares: SparesAdvice | None = None
        self.study: Study | None = None
        self.plan: Plan | None = None
        self.run: Run | None = None
        self._names: tuple[str | None, str | None, str | None] = (None, None, None)
        self._inputs: tuple[object, ...] = ()
        self._model: StudyModel | InputError | None = None
        self._scored: list[tuple[Plan, Evaluation | InputError]] = []
        document.changed.connect(self._follow)

    @property
    def model(self) -> StudyModel | None:
        if self._model is None and self.study is not None:
            try:
                self._model = compile_study(self.document.project, self.study)
            except InputError as error:
                self._model = error
        return self._model if isinstance(self._model, StudyModel) else None

    @property
    def evaluation(self) -> Evaluation | None:
        return None if self.plan is None else self.evaluate(self.plan)

    @property
    def problems(self) -> tuple[Problem, ...]:
        """Why there is no evaluation."""
        outcome = None if self.plan is None else self._score(self.plan)
        return tuple(explained(self.document.project, outcome.problems)) if isinstance(outcome, InputError) else ()

    @property
    def stale(self) -> str:
        """Why the figures of the run on show no longer hold, or ""."""
        if self.run is None or self.study is None:
            return ""
        return self.document.project.why_stale(self.study, self.run)

    @property
    def editable(self) -> bool:
        """Whether the plan is one of the study's own, which are edited in place."""
        return self.study is not None and any(plan is self.plan for plan in self.study.plans)

    def show(self, study: str | None, plan: str | None = None, run: str | None = None) -> None:
        self._names = (study, plan, run)
        self._update()

    def go_to(self, study: str, plan: str | None = None, run: str | None = None) -> None:
        """Shows an item, and tells the window, whose tree must follow."""
        self.show(study, plan, run)
        self.item_shown.emit(study, plan, run)

    def open_plan(self, plan: Plan) -> None:
        """Shows a plan, first adding it to the study's plans unless it is there."""
        if (study := self.study) is None:
            return
        if run := next((run for run in study.runs if run.plan == plan), None):
            self.go_to(study.name, run=run.name)
        elif plan in study.plans:
            self.go_to(study.name, plan.name)
        else:
            self.add_plan(plan, "Add plan")

    def add_plan(self, plan: Plan, text: str) -> None:
        """Adds a plan under a free name, as one undo step named `text`, and shows it."""
        if (study := self.study) is not None:
            plan = replace(plan, name=free_name(study, plan.name or "Plan"))
            self.document.edit(text, self.document.project.with_study(replace(study, plans=(*study.plans, plan))))
            self.go_to(study.name, plan.name)

    def edit_plan(self, text: str, plan: Plan) -> None:
        """Puts `plan` in the place of the one on show. A run is a record, so its edit becomes a new plan."""
        if (study := self.study) is None or self.plan is None or plan.rows == self.plan.rows:
            return
        if self.editable:
            plans = tuple(plan if other is self.plan else other for other in study.plans)
            self.document.edit(text, self.document.project.with_study(replace(study, plans=plans)))
        else:
            self.add_plan(replace(plan, name=self.copy_name()), text)

    def copy_name(self) -> str:
        """The name that an edited copy of the plan on show would get."""
        return free_name(self.study or Study(), f"{self.run.name} edited" if self.run else "My plan")

    def adopt(self, model: StudyModel, evaluation: Evaluation) -> bool:
        """Takes figures that the worker already has, if they are of the plan on show under today's inputs."""
        if self.study is None or _inputs(model.project, model.study) != self._inputs or evaluation.plan != self.plan:
            return False
        self._model = self._model or model
        self._scored.insert(0, (evaluation.plan, evaluation))
        return True

    def evaluate(self, plan: Plan) -> Evaluation | None:
        """Any plan's figures under today's inputs, if it has any."""
        return outcome if isinstance(outcome := self._score(plan), Evaluation) else None

    def _score(self, plan: Plan) -> Evaluation | InputError | None:
        if (model := self.model) is None:
            return self._model if isinstance(self._model, InputError) else None
        if (entry := next((entry for entry in self._scored if entry[0] == plan), None)) is None:
            try:
                entry = plan, model.nominal.evaluate(plan)
            except InputError as error:
                entry = plan, error
        self._scored = [entry, *(other for other in self._scored if other is not entry)][:_REMEMBERED]
        return entry[1]

    def highlight(self, names: Iterable[str]) -> None:
        self.highlight_requested.emit(tuple(names))

    def _follow(self, before: Project, after: Project) -> None:
        study, plan, run = self._names
        study = follow_name(study, before.studies, after.studies)
        if self.study is not None and (now := find_study(after, study)):
            plan = follow_name(plan, self.study.plans, now.plans)
            run = follow_name(run, self.study.runs, now.runs)
        self._names = (study, plan, run)
        self._update()

    @property
    def _is_unplanned(self) -> bool:
        return self.study is not None and not (self.study.plans or self.study.runs)

    def _update(self) -> None:
        project = self.document.project
        study = find_study(project, self._names[0])
        plan, run = _choose(study, *self._names[1:]) if study else (None, None)
        inputs = _inputs(project, study)
        if plan is DO_NOTHING and study is not None and study.kind == "intervals":
            plan = self.plan if inputs == self._inputs and self._is_unplanned else _current_practice(project, study)
        if inputs == self._inputs and study is self.study and plan is self.plan:
            return
        if inputs != self._inputs:
            self._model = self.comparison = self.trade_off = None
            self._scored = []
        if inputs != self._inputs or plan != self.plan:
            self.explanation = self.sensitivity = self.stability = self.forecast = self.spares = None
        if self.study and study and (study.plans, study.runs) != (self.study.plans, self.study.runs):
            self.comparison = None
            self.forecast = None if self.forecast and self.forecast.saving else self.forecast
        self._inputs = inputs
        self.study = study
        self.plan = plan
        self.run = run
        self.changed.emit()


def _inputs(project: Project, study: Study | None) -> tuple[object, ...]:
    """Everything that a model's figures and messages depend on."""
    return replace(project, studies=(), positions=(), approvals=()), study and replace(study, plans=(), runs=())


def _current_practice(project: Project, study: Study) -> Plan:
    """A programme that has no plan yet shows what is done today."""
    try:
        return compile_study(project, study).reader.find(CURRENT_PRACTICE)
    except InputError:
        return Plan(CURRENT_PRACTICE)


def _choose(study: Study, plan_name: str | None, run_name: str | None) -> tuple[Plan, Run | None]:
    if plan := next((plan for plan in study.plans if plan.name == plan_name), None):
        return plan, None
    if study.runs:
        run = next((run for run in study.runs if run.name == run_name), study.runs[-1])
        return run.plan, run
    return (study.plans[0] if study.plans else DO_NOTHING), None


def follow_name(
    name: str | None, before: tuple[Study | Plan | Run, ...], after: tuple[Study | Plan | Run, ...]
) -> str | None:
    """An item's name after an edit that may have renamed it."""
    if len(before) == len(after) and all(item.name != name for item in after):
        return next((new.name for old, new in zip(before, after, strict=True) if old.name == name), name)
    return name
