"""The part of the Verify tab that checks the formulas for repairs at stops, by simulating what they describe."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import QWidget

from selmaint_engine.analysis.compare import itemizes_costs
from selmaint_engine.analysis.simulation import DEFAULT_SAMPLES, Estimate, Simulation, caveat, obstacle, simulate
from selmaint_engine.model import InputError
from selmaint_engine.model.text import counted, format_amount, format_chance, format_reliability
from selmaint_engine.studies import StudyModel
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.kinds.base import set_time_axis
from selmaint_gui.results.kinds.missions import set_mission_axis
from selmaint_gui.results.tab import HAS_PROBLEMS, AnalysisTab
from selmaint_gui.widgets.basic import plain_label, row_of
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import Field, ResultTable
from selmaint_gui.widgets.task_controls import JobButton, say, spin_box, split

_INTRODUCTION = "Plays the plan through with random lifetimes, as a check that shares no formula with its figures."
# A study with more component-checks than this starts with a tenth of the trials, which keeps it to seconds.
_LARGE = 2_000
# Each verdict has its words and its colour.
_VERDICTS = {
    "inside": ("✓ In the interval", "good"),
    "near": ("✓ Near, within chance", "warning"),
    "same": ("✓ The same", "good"),
    "disagrees": ("✗ Disagrees", "bad"),
    "untried": ("Not simulated", "muted"),
}


class _Line(NamedTuple):
    """A row of the table. `order` sorts it among the others."""

    name: str
    computed: str
    simulated: str = ""
    interval: str = ""
    verdict: str = "untried"
    order: float = 0.0

    @classmethod
    def of(cls, name: str, estimate: Estimate, words: Callable[[float], str]) -> "_Line":
        interval = f"{words(estimate.low)} to {words(estimate.high)}"
        return cls(
            name, words(estimate.computed), words(estimate.estimate), interval, estimate.verdict, estimate.computed
        )


_FIELDS = (
    Field("Figure", lambda line: line.name),
    Field("Computed", lambda line: line.computed, lambda line: line.order),
    Field("Simulated", lambda line: line.simulated, lambda line: line.order),
    Field("95 % interval", lambda line: line.interval, lambda line: line.order),
    Field(
        "Agreement",
        lambda line: _VERDICTS[line.verdict][0],
        help="About one right figure in twenty lies just outside its interval, by chance.",
        ink=lambda line: _VERDICTS[line.verdict][1],
    ),
)


class CheckView(AnalysisTab):
    def __init__(self, context: PlanContext) -> None:
        super().__init__(context)
        self.samples = spin_box("Number of trials", 100, 1_000_000_000, DEFAULT_SAMPLES)
        self.samples.setGroupSeparatorShown(True)
        self.samples.setSingleStep(10_000)
        self.seed = spin_box("Seed", 0, 999_999, 1)
        self.button = JobButton("Simulate", context.runner)
        self.note = plain_label(wrap=True)
        self.table = ResultTable("Computed and simulated figures")
        self.plot = Plot("Simulation")
        self.plot.set_empty_text("Press Simulate to check the figures of this plan.")
        self.simulation: Simulation | None = None
        self._subject: object = None
        self._suggested = DEFAULT_SAMPLES

        self._halves = split(self.table, self.plot, (2, 3), vertical=True)
        self.controls: list[QWidget] = [self.samples, self.seed, self.button, self.table, self.plot]
        self.body.setContentsMargins(0, 0, 0, 0)
        self.body.addLayout(row_of("Trials", self.samples, "Seed", self.seed, self.button, None))
        self.body.addWidget(self.message)
        self.body.addWidget(self.note)
        self.body.addWidget(self._halves, 1)
        self.button.requested.connect(self._start)

    def refresh(self) -> None:
        if self.inputs() == self._subject:
            return
        if self.button.running:
            self.context.runner.stop()
        self._subject = self.inputs()
        model = self.context.model
        evaluation = self.context.evaluation
        reason = HAS_PROBLEMS if model is None or evaluation is None else obstacle(model)
        if evaluation and model and self.samples.value() == self._suggested:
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
        model = self.context.model
        plan = self.context.plan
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
        say(self.note, " ".join(filter(None, [caveat(self.context.model or model), _doubt(model, found)])), "warning")
        measure = model.kind.measure.capitalize()
        checks = [_Line.of(f"{measure} {model.describe(w)}", e, format_reliability) for w, e in found.checks]
        lines = list(_main_lines(model, found))
        self.table.fill(_FIELDS, lines + checks if len(checks) > 1 else lines)
        self.table.show()
        if found.limits or found.confidence or len(lines) > 3:
            self._halves.setSizes([3000, 2000])
        _draw(self.plot, model, found, checks)


def _doubt(model: StudyModel, found: Simulation) -> str:
    if found.confidence is None:
        return ""
    return (
        f"The trials take the laws as exact. Given their errors, the required {model.kind.measure} holds with a "
        f"chance of {format_chance(found.confidence.computed)}."
    )


def _main_lines(model: StudyModel, found: Simulation) -> Iterator[_Line]:
    """The figures of the whole plan. Its cost is split only where it has more than actions and repairs."""
    measure = model.kind.measure
    name = measure.capitalize() if len(found.checks) == 1 else f"Lowest {measure}"
    yield _Line.of(name, found.reliability, format_reliability)
    if found.confidence is not None:
        yield _Line.of(f"Confidence, by {counted(found.law_draws, 'draw')}", found.confidence, format_chance)
    if found.completion is not None:
        yield _Line.of("Work ends within the stop", found.completion, format_reliability)
    money = partial(format_amount, unit=model.project.currency)
    yield _Line.of("Cost", found.cost, money)
    for term in found.costs if itemizes_costs(model) else ():
        if term.estimate is None:
            yield _Line(term.title, money(term.computed), order=term.computed)
        else:
            yield _Line.of(term.title, term.estimate, money)
    words = {True: "Met", False: "Missed", None: ""}
    for limit in found.limits:
        verdict = "untried" if limit.replayed is None else "same" if limit.agrees else "disagrees"
        yield _Line(limit.title, words[limit.computed], words[limit.replayed], verdict=verdict)


def _draw(plot: Plot, model: StudyModel, found: Simulation, lines: list[_Line]) -> None:
    measure = model.kind.measure.capitalize()
    by_time = not model.kind.has_missions
    plot.clear_series()
    plot.set_title(f"{measure} at each check")
    if by_time:
        set_time_axis(plot, model, measure, "%")
    else:
        set_mission_axis(plot, model, "Period", measure, "%")
    whens = np.array([when for when, _ in found.checks])
    estimates = [estimate for _, estimate in found.checks]
    labels = [
        f"{line.name}\nComputed: {line.computed}\nSimulated: {line.simulated}\n95 % interval: {line.interval}"
        for line in lines
    ]
    # One line draws all the intervals, since it is broken at each value that is not a number.
    bars = np.array([(estimate.low, estimate.high, np.nan) for estimate in estimates]).ravel()
    plot.line(np.repeat(whens, 3), bars, "95 % interval", 0, labels=lambda n: labels[n // 3])
    plot.points(whens, [estimate.estimate for estimate in estimates], "Simulated", 0, size=7, labels=labels)
    computed = [estimate.computed for estimate in estimates]
    plot.points(whens, computed, "Computed", 1, symbol="x", size=10, labels=labels)
    plot.set_range((-0.03 * model.horizon, 1.03 * model.horizon) if by_time else (0.5, whens[-1] + 0.5))
    plot.fit()
