"""The Stop length tab: what limits each stop, its chance of ending on time, and what more people would save."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from selmaint_engine.analysis.stops.bottleneck import what_limits
from selmaint_engine.analysis.stops.overrun import USUAL_SPREAD, overrun
from selmaint_engine.analysis.stops.savings import Savings, savings
from selmaint_engine.model import InputError
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.planned_stops.stop import Stop
from selmaint_gui.core.worker import Report
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.gantt import charted_breaks
from selmaint_gui.results.tab import HAS_PROBLEMS, AnalysisTab
from selmaint_gui.widgets.basic import Choice, plain_label, row_of
from selmaint_gui.widgets.result_table import Field, ResultTable, amount, money
from selmaint_gui.widgets.task_controls import JobButton, say, spin_box

_INVITATION = "Schedules the same jobs again with one more person, a night shift or a full week for each crew in turn."


def is_scheduled(model: StudyModel) -> bool:
    return not model.has_random_work and not model.rules.keys().isdisjoint(("crews", "stop_logic"))


def _findings(
    model: StudyModel, evaluation: Evaluation, mission: int, spread: float, report: Report, stop: Callable[[], bool]
) -> tuple[str, str]:
    if (found := overrun(model, evaluation, mission, spread)) is None:
        raise InputError(
            "The starts of this stop go against a link or overload a crew. Correct them, or press Optimize."
        )
    return what_limits(model, Stop.of(model, evaluation, mission)), found.words(model.project.time_unit)


class StopLengthTab(AnalysisTab):
    def __init__(self, context: PlanContext) -> None:
        super().__init__(context)
        self.stops = Choice("Stop", letters=32)
        self.limits = plain_label(wrap=True)
        self.spread = spin_box("Spread of the durations", 1, 100, round(100 * USUAL_SPREAD), " %")
        self.spread.setKeyboardTracking(False)
        self.chance = plain_label(wrap=True)
        self.button = JobButton("Try each", context.runner)
        self.table = ResultTable("What more people or shifts would save")
        self.note = plain_label(wrap=True)
        self._tried: object = None
        self.body.addLayout(row_of(plain_label("What limits the stop", "heading"), None, self.stops))
        self.body.addWidget(self.message)
        self.body.addWidget(self.limits)
        self.body.addLayout(row_of(plain_label("Ending on time", "heading"), None, "A job may overrun by", self.spread))
        self.body.addWidget(self.chance)
        self.body.addLayout(row_of(plain_label("What more would save", "heading"), None, self.button))
        self.body.addWidget(self.note)
        self.body.addWidget(self.table, 1)
        self.stops.activated.connect(self.refresh)
        self.spread.valueChanged.connect(self._enter_spread)
        self.button.requested.connect(self._try_changes)

    def inputs(self) -> object:
        return self.context.model, self.context.plan, self.stops.currentData()

    def refresh(self) -> None:
        model = self.context.model
        evaluation = self.context.evaluation
        self._list_stops(model, evaluation)
        if (model, self.context.plan) != self._tried:
            if self.button.running:
                self.context.runner.stop()
            self._show_savings(None)
        mission = self.stops.currentData()
        self.button.allow(mission is not None)
        if model is None or evaluation is None or mission is None:
            self.forget()
            self._show_findings(None)
            say(self.message, HAS_PROBLEMS if evaluation is None else "This plan has no scheduled work.")
        elif not self.button.running:
            spread = model.study.duration_spread or USUAL_SPREAD
            self.spread.blockSignals(True)
            self.spread.setValue(round(100 * spread))
            self.spread.blockSignals(False)
            self.compute(
                "Tracing the stop", partial(_findings, model, evaluation, mission, spread), self._show_findings
            )

    def _list_stops(self, model: StudyModel | None, evaluation: Evaluation | None) -> None:
        shown = self.stops.currentData()
        self.stops.clear()
        for mission in charted_breaks(evaluation) if evaluation else ():
            assert model is not None
            self.stops.addItem(f"Stop {model.describe_break(mission)}", mission)
        self.stops.setCurrentIndex(max(self.stops.findData(shown), 0))
        self.stops.setVisible(self.stops.count() > 1)

    def _show_findings(self, found: tuple[str, str] | None) -> None:
        say(self.message, "")
        for label, text in zip((self.limits, self.chance), found or ("", ""), strict=True):
            say(label, text, "")

    def _enter_spread(self, percent: int) -> None:
        if (study := self.context.study) is not None:
            changed = self.context.document.project.with_study(replace(study, duration_spread=percent / 100))
            self.context.document.edit("Edit duration spread", changed)

    def _try_changes(self) -> None:
        model = self.context.model
        evaluation = self.context.evaluation
        if model is None or evaluation is None:
            return
        self._tried = tried = (model, self.context.plan)

        def done(found: Savings | InputError) -> None:
            if isinstance(found, InputError):
                say(self.note, str(found), "bad")
            elif tried == (self.context.model, self.context.plan):
                self._show_savings(found)

        run = partial(savings, model, evaluation)
        say(self.note, "Scheduling… Stop keeps the changes tried so far.")
        self.button.start("Trying more people", lambda report, stop: run(on_progress=report, should_stop=stop), done)

    def _show_savings(self, found: Savings | None) -> None:
        project = self.context.document.project
        fields = [
            Field("Change", lambda row: row.change, elastic=True),
            amount("Stop length", project.time_unit, lambda row: row.length),
            amount("Time saved", project.time_unit, lambda row: row.time),
        ]
        if found and any(row.cost is not None for row in found.rows):
            fields.append(money("Worth", project.currency, lambda row: row.cost))
        self.table.fill(fields, found.rows if found else ())
        say(self.note, found.note(project.time_unit) if found else _INVITATION)
