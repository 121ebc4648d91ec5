"""A campaign, drawn by mission number."""

from typing import Self

from selmaint_engine.model.text import format_amount, format_percent
from selmaint_gui.results.kinds.base import KindView
from selmaint_gui.widgets.plots import Plot


class MissionsView(KindView):
    def prepare(self) -> Self:
        return self

    def draw_reliability(self, plot: Plot) -> None:
        checks = self.evaluation.checks
        plot.set_title("Reliability of each mission")
        plot.set_axes("Mission", "", "Reliability", "%", whole_x=True)
        plot.set_range((0.5, len(checks) + 0.5))
        if levels := {check.required for check in checks if check.required is not None}:
            name = f"Required {format_percent(*levels)}" if len(levels) == 1 else "Required"
            edges = [check.when + side for check in checks for side in (-0.5, 0.5)]
            floors = [float("nan") if c.required is None else c.required for c in checks for _ in range(2)]
            plot.line(edges, floors, name, "bad", dash=1, width=1.5, labels=lambda n: _floor(n // 2 + 1, floors[n]))
        plot.line([check.when for check in checks], [check.reliability for check in checks], width=1)
        self._draw_checks(plot, [check for check in checks if check.met], "", 0, "o", 7 if len(checks) < 60 else 4)
        self._draw_checks(plot, [check for check in checks if not check.met], "Falls short", "bad", "x", 11)

    @property
    def has_break_plot(self) -> bool:
        return any(use.available for use in self.evaluation.breaks)

    def draw_breaks(self, plot: Plot) -> None:
        breaks = self.evaluation.breaks

        def label(index: int) -> str:
            use = breaks[index]
            limit = "no limit" if use.available is None else format_amount(use.available, self.time_unit)
            return f"{self.when_text(use.mission)}\nWork: {format_amount(use.used, self.time_unit)}\nBreak: {limit}"

        plot.set_title("Work time")
        plot.set_axes("Before mission", "", "Time", self.time_unit, whole_x=True)
        plot.set_range((0.5, len(breaks) + 0.5))
        plot.bars([use.mission for use in breaks], [use.used for use in breaks], "Work", labels=label)
        edges = [use.mission + side for use in breaks for side in (-0.5, 0.5)]
        limits = [float("nan") if use.available is None else use.available for use in breaks for _ in range(2)]
        plot.line(edges, limits, "Break", "bad", dash=1, width=1.5, labels=lambda n: label(n // 2))

    def draw_schedule_frame(self, plot: Plot) -> tuple[float, float]:
        plot.set_axes("Break before mission", "", "", "", whole_x=True)
        return 0.5, len(self.evaluation.checks) + 0.5

    def when_text(self, when: float) -> str:
        return f"Before mission {when:.0f}"


def _floor(mission: int, required: float) -> str:
    return f"Required in mission {mission}: {format_percent(required)}"
