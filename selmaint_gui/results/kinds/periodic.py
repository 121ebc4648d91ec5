"""Periodic renewals: one row of the plan gives a whole line of marks."""

from dataclasses import replace

from selmaint_engine.model import PlanRow
from selmaint_engine.studies import Work
from selmaint_engine.studies.kinds.periodic import Periodic
from selmaint_engine.studies.options import Option
from selmaint_gui.results.kinds.base import KindView
from selmaint_gui.widgets.plots import Plot


class PeriodicView(KindView):
    model: Periodic

    published_settings = ("interval", "latest_start")
    hint = "Click to add, remove or lock renewals. Drag the first to shift all, or a later one to set the interval."

    def draw_reliability(self, plot: Plot) -> None:
        super().draw_reliability(plot)
        if self.model.published:
            plot.set_title("True system availability")

    def options(self, name: str) -> list[Option]:
        return [option for option in super().options(name) if option.is_replacement]

    def new_row(self, name: str, action: str, when: float) -> PlanRow:
        """Renewals every `when`. A click at the very start means one renewal, not thousands."""
        every = when if when >= self.model.horizon / 200 else self.model.horizon
        first = float(self.model.first_dates[self.model.project.rows_of(name)[0]]) if self.model.published else when
        return PlanRow(first, name, action, every)

    def moved(self, row: PlanRow, job: Work, when: float) -> PlanRow:
        first = row.when or 0.0
        if when <= first or not row.every or not (periods := round((job.when - first) / row.every)):
            return replace(row, when=when)
        return replace(row, every=float(f"{(when - first) / periods:.6g}"))
