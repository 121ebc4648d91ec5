"""A campaign, drawn by mission number."""

from datetime import datetime
from typing import Self

import numpy as np

from selmaint_engine.model.text import format_amount, format_percent
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.kinds.missions import Missions
from selmaint_gui.results.kinds.base import BAND_NAME, KindView
from selmaint_gui.widgets.plots import Plot


def set_mission_axis(plot: Plot, model: StudyModel, caption: str, measure: str = "", unit: str = "") -> None:
    """Gives a plot an axis of mission numbers, shown as the dates of their breaks if the study has dates."""

    def date_of(number: float) -> datetime | None:
        return model.timeline.date_of(number) if 0.5 < number < len(model.study.missions) + 0.5 else None

    if model.timeline.first_date is None:
        plot.set_axes(caption, "", measure, unit, whole_x=True)
    else:
        plot.set_axes("Date of the stop", "", measure, unit, whole_x=True, dates=date_of)


class MissionsView(KindView):
    model: Missions

    # Only the ends of the missions are drawn, and every band has those.
    band_points = 2

    def prepare(self) -> Self:
        return self

    def draw_reliability(self, plot: Plot) -> None:
        checks = self.evaluation.checks
        plot.set_title("Reliability of each period")
        set_mission_axis(plot, self.model, "Period", "Reliability", "%")
        plot.set_range((0.5, len(checks) + 0.5))
        self._draw_band(plot)
        if levels := {check.required for check in checks if check.required is not None}:
            name = f"Required {format_percent(*levels)}" if len(levels) == 1 else "Required"
            edges = [check.when + side for check in checks for side in (-0.5, 0.5)]
            floors = [float("nan") if c.required is None else c.required for c in checks for _ in range(2)]
            plot.line(edges, floors, name, "bad", dash=1, width=1.5, labels=lambda n: _floor(n // 2 + 1, floors[n]))
        plot.line([check.when for check in checks], [check.reliability for check in checks], width=1)
        self._draw_checks(
            plot, [check for check in checks if check.met], "", ink=0, symbol="o", size=7 if len(checks) < 60 else 4
        )
        self._draw_checks(
            plot, [check for check in checks if not check.met], "Falls short", ink="bad", symbol="x", size=11
        )

    def _draw_band(self, plot: Plot) -> None:
        if self.assessment and self.assessment.band:
            times, low, high = self.assessment.band
            # The first point at a mission's end is the one before the next break.
            ends = np.repeat(np.searchsorted(times, self.model.timeline.ends), 2)
            edges = [check.when + side for check in self.evaluation.checks for side in (-0.5, 0.5)]
            plot.band(edges, low[ends], high[ends], BAND_NAME)

    @property
    def has_break_plot(self) -> bool:
        return any(use.available for use in self.evaluation.breaks)

    def draw_breaks(self, plot: Plot) -> None:
        breaks = self.evaluation.breaks

        def label(index: int) -> str:
            use = breaks[index]
            limit = "no limit" if use.available is None else format_amount(use.available, self.time_unit)
            return f"{self.when_text(use.mission)}\nWork: {format_amount(use.used, self.time_unit)}\nStop: {limit}"

        plot.set_title("Work time")
        set_mission_axis(plot, self.model, "Before period", "Time", self.time_unit)
        plot.set_range((0.5, len(breaks) + 0.5))
        plot.bars([use.mission for use in breaks], [use.used for use in breaks], "Work", labels=label)
        edges = [use.mission + side for use in breaks for side in (-0.5, 0.5)]
        limits = [float("nan") if use.available is None else use.available for use in breaks for _ in range(2)]
        plot.line(edges, limits, "Stop", "bad", dash=1, width=1.5, labels=lambda n: label(n // 2))

    def draw_schedule_frame(self, plot: Plot) -> tuple[float, float]:
        set_mission_axis(plot, self.model, "Stop before period")
        if self.chooses_stops:
            self._shade(plot, [when for when in self.chances if when not in self.stops_taken], "Skipped", width=0.9)
        return 0.5, len(self.evaluation.checks) + 0.5

    def when_text(self, when: float) -> str:
        return f"Before period {when:.0f}{self._on_date(when)}"


def _floor(mission: int, required: float) -> str:
    return f"Required in period {mission}: {format_percent(required)}"
