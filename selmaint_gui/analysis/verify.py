"""The Verify tab: the plan's figures by simulation, beside the computed ones."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from selmaint_engine.analysis.simulation import DEFAULT_SAMPLES, Estimate, Simulation, caveat, obstacle, simulate
from selmaint_engine.model import InputError
from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_engine.studies import StudyModel
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.tab import HAS_PROBLEMS, AnalysisTab
from selmaint_gui.widgets.basic import plain_label, row_of
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import Field, ResultTable
from selmaint_gui.widgets.task_controls import JobButton, say, spin_box, split

_INTRODUCTION = "Plays the plan through with random lifetimes, as a check that shares no formula with its figures."
_LARGE = 2_000
_VERDICTS = {
    "inside": ("✓ In the interval", "good"),
    "near": ("✓ Near, within chance", "warning"),
    "disagrees": ("✗ Disagrees", "bad"),
}


class _Line(NamedTuple):
    name: str
    estimate: Estimate
    format: Callable[[float], str]

    @property
    def interval(self) -> str:
        return f"{self.format(self.estimate.low)} to {self.format(self.estimate.high)}"


_FIELDS = (
    Field("Figure", lambda line: line.name),
    Field("Computed", lambda line: line.format(line.estimate.computed), lambda line: line.estimate.computed),
    Field("Simulated", lambda line: line.format(line.estimate.estimate), lambda line: line.estimate.estimate),
    Field("95 % interval", lambda line: line.interval, lambda line: line.estimate.low),
    Field(
        "Agreement",
        lambda line: _VERDICTS[line.estimate.verdict][0],
        help="About one right figure in twenty lies just outside its interval, by chance.",
        ink=lambda line: _VERDICTS[line.estimate.verdict][1],
    ),
)


class VerifyTab(AnalysisTab):
    def __init__(self, context: PlanContext) -> None:
        super().__init__(context)
        self.samples = spin_box("Number of trials", 100, 1_000_000_000, DEFAULT_SAMPLES)
        self.samples.setGroupSeparatorShown(True)
        self.samples.setSingleStep(10_000)
        self.seed = spin_box("Seed", 0, 999_999, 1)
        self.button = JobButton("Simulate", context.runner)
        self.note = plain_label(wrap=True)
        self.table, self.plot = ResultTable("Computed and simulated figures"), Plot("Simulation")
        self.plot.set_empty_text("Press Simulate to check the figures of this plan.")
        self.simulation: Simulation | None = None
        self._subject: object = None
        self._suggested = DEFAULT_SAMPLES
        self.body.addLayout(row_of("Trials", self.samples, "Seed", self.seed, self.button, None))
        self.body.addWidget(self.message)
        self.body.addWidget(self.note)
        self.body.addWidget(split(self.table, self.plot, (2, 3), vertical=True), 1)
        self.button.requested.connect(self._start)

    def refresh(self) -> None:
        if self.inputs() == self._subject:
            return
        if self.button.running:
            self.context.runner.stop()
        self._subject, model = self.inputs(), self.context.model
        reason = HAS_PROBLEMS if model is None or self.context.evaluation is None else obstacle(model)
        if (evaluation := self.context.evaluation) and model and self.samples.value() == self._suggested:
            # A tenth of the trials keeps a large study to seconds.
            large = len(model.names) * len(evaluation.checks) > _LARGE
            self._suggested = DEFAULT_SAMPLES // 10 if large else DEFAULT_SAMPLES
            self.samples.setValue(self._suggested)
        self.simulation = None
        self.table.fill()
        self.table.hide()
        self.plot.clear_series()
        self.button.allow(not reason)
        say(self.message, reason or _INTRODUCTION, "warning" if reason else "muted")
        say(self.note, caveat(model) if model and not reason else "", "warning")

    def _start(self) -> None:
        model, plan = self.context.model, self.context.plan
        if model is None or plan is None:
            return
        run = partial(simulate, model, plan, samples=self.samples.value(), seed=self.seed.value())

        def done(found: Simulation | InputError) -> None:
            if (model, plan) != self.inputs():
                self._subject = None
            elif isinstance(found, InputError):
                say(self.message, str(found), "bad")
            else:
                self._show(model.standard, found)

        say(self.message, "Simulating… Stop keeps the trials made so far.")
        self.button.start("Simulating", lambda report, stop: run(on_progress=report, should_stop=stop), done)

    def _show(self, model: StudyModel, found: Simulation) -> None:
        self.simulation = found
        trials = f"{found.samples:,} trials with seed {found.seed}"
        if found.agrees:
            some = "" if found.all_checks else f" They cover the weakest check and {len(found.checks) - 1} others."
            say(self.message, f"✓ {trials} agree with the computed figures.{some}", "good")
        else:
            advice = "Try another seed, and do not rely on this plan if they still do."
            say(self.message, f"✗ {trials} disagree with the computed figures beyond chance. {advice}", "bad")
        measure = model.kind.measure.capitalize()
        checks = [_Line(f"{measure} {model.describe(w)}", e, format_reliability) for w, e in found.checks]
        lines = [
            _Line(
                measure if len(checks) == 1 else f"Lowest {model.kind.measure}", found.reliability, format_reliability
            )
        ]
        if found.completion is not None:
            lines.append(_Line("Work ends within the break", found.completion, format_reliability))
        lines.append(_Line("Cost", found.cost, partial(format_amount, unit=model.project.currency)))
        self.table.fill(_FIELDS, lines + checks if len(checks) > 1 else lines)
        self.table.show()

        plot, by_time = self.plot, not model.kind.has_missions
        plot.clear_series()
        plot.set_title(f"{measure} at each check")
        caption, unit = ("Running time", model.project.time_unit) if by_time else ("Mission", "")
        plot.set_axes(caption, unit, measure, "%", whole_x=not by_time)
        whens = np.array([when for when, _ in found.checks])
        computed, estimates, lows, highs = np.array(
            [(e.computed, e.estimate, e.low, e.high) for _, e in found.checks]
        ).T
        labels = [
            f"{line.name}\nComputed: {line.format(line.estimate.computed)}\n"
            f"Simulated: {line.format(line.estimate.estimate)}\n95 % interval: {line.interval}"
            for line in checks
        ]
        bars = np.column_stack([lows, highs, np.full(len(whens), np.nan)]).ravel()
        plot.line(np.repeat(whens, 3), bars, "95 % interval", 0, labels=lambda n: labels[n // 3])
        plot.points(whens, estimates, "Simulated", 0, size=7, labels=labels)
        plot.points(whens, computed, "Computed", 1, symbol="x", size=10, labels=labels)
        plot.set_range((-0.03 * model.horizon, 1.03 * model.horizon) if by_time else (0.5, whens[-1] + 0.5))
        plot.fit()
