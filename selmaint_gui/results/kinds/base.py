"""The view of a study whose work is done at times. The other kinds change what they must."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from selmaint_engine.model import PlanRow
from selmaint_engine.model.text import format_amount, format_percent, format_reliability
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies import Check, Evaluation, StudyModel, Work
from selmaint_engine.studies.options import Option
from selmaint_gui.core.words import reached
from selmaint_gui.widgets.plots import Plot


class KindView:
    """An evaluated plan, ready to draw. It holds no Qt object, so the worker can `prepare` it.

    `movable` says that jobs can be dragged. The form shows `published_settings` only under that convention.
    """

    hint: ClassVar[str] = "Click the schedule to add, change or lock a job. Drag a job to move it."
    movable: ClassVar[bool] = True
    published_settings: ClassVar[tuple[str, ...]] = ()

    def __init__(self, model: StudyModel, evaluation: Evaluation) -> None:
        self.model, self.evaluation = model, evaluation
        self.time_unit, self.currency = model.project.time_unit, model.project.currency
        self.measure = model.kind.measure.capitalize()

    def prepare(self) -> Self:
        """Does the arithmetic that drawing will need."""
        _ = self.curve
        return self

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
        return [*figures, ("Jobs", f"{len(evaluation.work):,}")]

    def remarks(self) -> list[str]:
        """Sentences that belong under the headline."""
        return []

    def draw_reliability(self, plot: Plot) -> None:
        plot.set_title(f"System {self.model.kind.measure}")
        plot.set_axes("Running time", self.time_unit, self.measure, "%")
        plot.set_range()
        plot.line(*self.curve, ink=0)
        self._draw_requirement(plot)
        checks = self.evaluation.checks
        self._draw_checks(plot, [check for check in checks if not check.met], "Falls short", "bad", "x", 10)

    def _draw_requirement(self, plot: Plot) -> None:
        if (required := self.model.required(0)) is not None:
            plot.limit(required, f"Required {format_percent(required)}")

    def _draw_checks(
        self, plot: Plot, checks: Sequence[Check], name: str, ink: str | int, symbol: str, size: float
    ) -> None:
        def label(index: int) -> str:
            check = checks[index]
            required = "" if check.required is None else f"\nRequired: {format_percent(check.required)}"
            return f"{self.measure} {self.model.describe(check.when)}: {reached(check)}{required}"

        if checks:
            whens, values = [check.when for check in checks], [check.reliability for check in checks]
            plot.points(whens, values, name, ink, symbol=symbol, size=size, labels=label)

    @property
    def has_break_plot(self) -> bool:
        return False

    def draw_breaks(self, plot: Plot) -> None:
        """Work time against the time available, if `has_break_plot`."""

    def draw_schedule_frame(self, plot: Plot) -> tuple[float, float]:
        """Sets the schedule's axes, draws what lies behind its marks, and returns its range in x."""
        plot.set_axes("Running time", self.time_unit, "", "")
        return -0.02 * self.model.horizon, 1.02 * self.model.horizon

    def places(self) -> Floats:
        """Where each job lies along the schedule."""
        return np.array([job.when for job in self.evaluation.work], dtype=float)

    def when_at(self, x: float, grain: float) -> float:
        """The `when` that a place on the schedule means: a round one, given that a pixel is `grain` wide."""
        step = 10.0 ** math.ceil(math.log10(grain))
        return self.model.timeline.snap(x if self.model.dates is not None else float(f"{round(x / step) * step:.12g}"))

    def when_text(self, when: float) -> str:
        return f"At {format_amount(when, self.time_unit)}"

    def options(self, component: int) -> list[Option]:
        return list(self.model.options[component].values())

    def new_row(self, component: int, action: str, when: float) -> PlanRow:
        return PlanRow(when, self.model.names[component], action)

    def moved(self, row: PlanRow, job: Work, when: float) -> PlanRow:
        """The row after one of its jobs is dragged to `when`."""
        return replace(row, when=when)
