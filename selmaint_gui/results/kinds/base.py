"""The view of a study whose work is done at times. The other kinds change what they must."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from selmaint_engine.model import PlanRow
from selmaint_engine.model.text import format_amount, format_chance, format_date, format_percent, format_reliability
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.studies import Check, Evaluation, StudyModel, Work
from selmaint_engine.studies.confidence import reliability_band, with_confidence
from selmaint_engine.studies.options import Option
from selmaint_gui.core.words import reached
from selmaint_gui.widgets.plots import Plot

# A study that uses no other rules, and has no dates, is shown by its headline and plots alone.
_PLAIN_RULES = {"actions", "repairs", "reliability", "budget", "break", "confidence", "hazard_multiplier"}
BAND_NAME = "90 % band"


class Assessment(NamedTuple):
    """What the errors of the laws add: the evaluation with its confidence, and the band as (times, low, high)."""

    evaluation: Evaluation
    band: tuple[Floats, Floats, Floats] | None


def set_time_axis(plot: Plot, model: StudyModel, measure: str = "", unit: str = "") -> None:
    """Gives a plot an axis of running time, shown as dates if the study has them and runs without a break."""
    if model.timeline.first_date is None or model.kind.mission_count == "many":
        plot.set_axes("Running time", model.project.time_unit, measure, unit)
    else:
        plot.set_axes("Date", "", measure, unit, dates=model.timeline.date_at)


class KindView:
    """An evaluated plan, ready to draw. It holds no Qt object, so the worker can `prepare` it.

    `movable` says that jobs can be dragged. The form shows `published_settings` only under that convention.
    Where laws have errors, the confidence and the band are missing until `assess` has been called.
    """

    hint: ClassVar[str] = "Click the schedule to add, change or lock a job. Drag a job to move it."
    movable: ClassVar[bool] = True
    published_settings: ClassVar[tuple[str, ...]] = ()
    band_points: ClassVar[int] = 100

    def __init__(self, model: StudyModel, evaluation: Evaluation) -> None:
        self.model = model
        self.evaluation = evaluation
        self.assessment: Assessment | None = None
        self.time_unit = model.project.time_unit
        self.currency = model.project.currency
        self.measure = model.kind.measure.capitalize()

    def prepare(self) -> Self:
        """Does the arithmetic that drawing will need."""
        _ = self.curve
        return self

    @property
    def awaits_assessment(self) -> bool:
        return self.assessment is None and bool(self.model.law_errors.groups)

    def assess(self) -> Self:
        """Works out the confidence and the band. This can take a second, so it belongs in a worker."""
        if self.awaits_assessment:
            model = self.model
            plan = self.evaluation.plan
            evaluation = model.evaluate(plan) if "confidence" in model.rules else self.evaluation
            self.assessment = Assessment(
                with_confidence(model, evaluation), reliability_band(model, plan, self.band_points)
            )
        return self

    @property
    def judged(self) -> Evaluation:
        """The evaluation, with its confidence and the verdict on that once they are known."""
        return self.assessment.evaluation if self.assessment else self.evaluation

    @property
    def has_requirement(self) -> bool:
        return any(check.required for check in self.evaluation.checks)

    @property
    def awaits_confidence(self) -> bool:
        return self.awaits_assessment and self.has_requirement and self.evaluation.confidence is None

    @property
    def is_scheduled(self) -> bool:
        """Whether jobs have starts that matter, because there are crews or the plan gives some."""
        return "crews" in self.model.rules or any(use.crews for use in self.evaluation.breaks)

    @property
    def has_details(self) -> bool:
        """Whether the plan has dates, starts, costs or limits that call for tables of their own."""
        has_dates = self.model.timeline.first_date is not None
        return self.is_scheduled or has_dates or bool(self.model.rules.keys() - _PLAIN_RULES)

    @cached_property
    def chances(self) -> list[float]:
        """The `when` of each chance to work, if the study has a list of them."""
        if self.model.kind.has_missions:
            return [float(use.mission) for use in self.evaluation.breaks if use.available != 0]
        return [] if self.model.dates is None else self.model.dates.tolist()

    @cached_property
    def stops_taken(self) -> set[float]:
        return {job.when for job in self.evaluation.all_work}

    @property
    def chooses_stops(self) -> bool:
        """Whether stopping has a price, so that the plan takes some breaks and skips others."""
        return "stop_cost" in self.model.rules and len(self.chances) > 1

    @cached_property
    def curve(self) -> tuple[Floats, Floats]:
        return self.model.curve(self.evaluation.plan)

    def figures(self) -> list[tuple[str, str]]:
        """The headline, as (label, value)."""
        evaluation = self.evaluation
        measure = self.measure if self.model.kind.mission_count == "one" else f"Lowest {self.model.kind.measure}"
        figures = [
            ("Cost", format_amount(evaluation.cost, self.currency)),
            (measure, reached(evaluation.lowest)),
        ]
        if evaluation.standard_reliability is not None:
            standard = format_reliability(evaluation.standard_reliability, None, evaluation.lowest.required)
            figures[1:] = [(f"{self.measure}, published", figures[1][1]), ("Under standard", standard)]
        if (confidence := self.judged.confidence) is not None:
            figures.append(("Confidence", format_chance(confidence)))
        elif self.awaits_confidence:
            figures.append(("Confidence", "…"))
        figures.append(("Jobs", f"{len(evaluation.all_work):,}"))
        if self.chooses_stops:
            figures.append(("Stops taken", f"{len(self.stops_taken):,} of {len(self.chances):,}"))
        return figures

    def remarks(self) -> list[str]:
        """Sentences that belong under the headline."""
        return []

    def draw_reliability(self, plot: Plot) -> None:
        plot.set_title(f"System {self.model.kind.measure}")
        set_time_axis(plot, self.model, self.measure, "%")
        plot.set_range()
        self._draw_band(plot)
        plot.line(*self.curve, ink=0)
        self._draw_requirement(plot)
        checks = self.evaluation.checks
        self._draw_checks(
            plot, [check for check in checks if not check.met], "Falls short", ink="bad", symbol="x", size=10
        )

    def _draw_band(self, plot: Plot) -> None:
        if self.assessment and self.assessment.band:
            plot.band(*self.assessment.band, BAND_NAME)

    def _draw_requirement(self, plot: Plot) -> None:
        if (required := self.model.required(0)) is not None:
            plot.limit(required, f"Required {format_percent(required)}")

    def _draw_checks(
        self, plot: Plot, checks: Sequence[Check], name: str, *, ink: str | int, symbol: str, size: float
    ) -> None:
        def label(index: int) -> str:
            check = checks[index]
            required = "" if check.required is None else f"\nRequired: {format_percent(check.required)}"
            return f"{self.measure} {self.model.describe(check.when)}: {reached(check)}{required}"

        if checks:
            whens = [check.when for check in checks]
            values = [check.reliability for check in checks]
            plot.points(whens, values, name, ink, symbol=symbol, size=size, labels=label)

    @property
    def has_break_plot(self) -> bool:
        return False

    def draw_breaks(self, plot: Plot) -> None:
        """Work time against the time available, if `has_break_plot`."""

    def draw_schedule_frame(self, plot: Plot) -> tuple[float, float]:
        """Sets the schedule's axes, draws what lies behind its marks, and returns its range in x."""
        set_time_axis(plot, self.model)
        if self.chooses_stops:
            self._shade(plot, sorted(self.stops_taken), "Stop taken", width=0.012 * self.model.horizon)
        return -0.02 * self.model.horizon, 1.02 * self.model.horizon

    def draw_job_lengths(self, plot: Plot, lines: Ints) -> None:
        """Draws a bar behind each job's mark, on its line, where the schedule's scale can show one."""

    def _shade(self, plot: Plot, whens: Sequence[float], name: str, *, width: float) -> None:
        """Draws a grey column behind the schedule at each `when`."""
        if whens:
            heights = [len(self.model.project.subjects) + 1] * len(whens)
            labels = [f"{self.when_text(when)}\n{name}" for when in whens]
            plot.bars(whens, heights, name, "grid", width=width, base=-1, labels=labels)

    def places(self) -> Floats:
        """Where each job lies along the schedule."""
        return np.array([job.when for job in self.evaluation.work], dtype=float)

    def when_at(self, x: float, grain: float) -> float:
        """The `when` that a place on the schedule means: a round one, given that a pixel is `grain` wide."""
        step = 10.0 ** math.ceil(math.log10(grain))
        return self.model.timeline.snap(x if self.model.dates is not None else float(f"{round(x / step) * step:.12g}"))

    def when_text(self, when: float) -> str:
        return f"At {format_amount(when, self.time_unit)}{self._on_date(when)}"

    def _on_date(self, when: float) -> str:
        date = self.model.timeline.date_of(when)
        return f" ({format_date(date)})" if date else ""

    def options(self, name: str) -> list[Option]:
        return list(self.model.options_on(name).values())

    def new_row(self, name: str, action: str, when: float) -> PlanRow:
        return PlanRow(when, name, action)

    def moved(self, row: PlanRow, job: Work, when: float) -> PlanRow:
        """The row after one of its jobs is dragged to `when`."""
        return row if when == job.when else replace(row, when=when, start=None)
