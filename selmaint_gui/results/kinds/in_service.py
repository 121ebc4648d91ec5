"""A campaign or a next break of a plant that is repaired while it runs. Availability takes reliability's place."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from selmaint_engine.analysis.production import availability_steps, outlook_of, scales_of, services_of
from selmaint_engine.analysis.tables.columns import rounded
from selmaint_engine.analysis.tables.production import Culprit, availability_words, culprits
from selmaint_engine.model import Plan
from selmaint_engine.model.text import format_percent, format_reliability
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.kinds.in_service import InService
from selmaint_gui.results.kinds.base import KindView, set_time_axis
from selmaint_gui.results.kinds.missions import MissionsView, set_mission_axis
from selmaint_gui.results.kinds.next_break import NextBreakView
from selmaint_gui.widgets.plots import Ink, Plot

# A plot beside the schedule has room for this many causes.
_MOST_CAUSES = 8


def draw_availability(
    plot: Plot, model: StudyModel, steps: tuple[Floats, Floats], name: str, ink: Ink, *, dash: int = 0, width: float = 2
) -> None:
    """Draws one plan's `availability_steps`. A campaign's axis counts missions, each beginning at its stop."""
    assert isinstance(model, InService)
    times, shares = steps
    if model.kind.mission_count == "one":
        set_time_axis(plot, model, "Availability", "%")
        plot.set_range()
        plot.line(times, shares, name, ink, dash=dash, width=width)
        return
    count = len(model.lengths)
    places = np.interp(times, np.append(model.starts, model.horizon), np.arange(1, count + 2))

    def label(index: int) -> str:
        mission = index * count // len(times) + 1
        return f"{name}\nAvailability {model.describe(mission)}: {format_reliability(shares[index])}".strip()

    set_mission_axis(plot, model, "Start of period", "Availability", "%")
    # The range ends just short of the next whole number, which would be a mission that the study lacks.
    plot.set_range((1 - 0.02 * count, count + 0.999))
    plot.line(places, shares, name, ink, dash=dash, width=width, labels=label)


def draw_culprits(plot: Plot, model: StudyModel, ranked: Sequence[Culprit], most: int) -> None:
    """Each cause has a thick bar for the plan, over a thin one for no work at all."""
    scales = scales_of(model)
    shown = ranked[:most]
    plot.set_title(scales.lost + (f", top {most}" if len(ranked) > most else ""))
    plot.set_axes(scales.lost, scales.lost_unit, "", "")
    plot.set_names("left", [culprit.name for culprit in shown])
    plot.set_range(None, (-0.7, max(len(shown), 4) - 0.3))
    labels = [
        f"{c.name}\nWith the plan: {rounded(c.with_plan)} {scales.lost_unit}\nWith no work: {rounded(c.without_plan)}"
        for c in shown
    ]
    places = np.arange(len(shown))
    if all(culprit.with_plan == culprit.without_plan for culprit in shown):
        plot.bars(places, [culprit.with_plan for culprit in shown], horizontal=True, labels=labels)
        return
    plot.bars(places - 0.12, [c.with_plan for c in shown], "Plan", 0, width=0.46, horizontal=True, labels=labels)
    without = [culprit.without_plan for culprit in shown]
    plot.bars(places + 0.26, without, "No work", "muted", width=0.2, horizontal=True, labels=labels)


class InServiceView(KindView):
    def prepare(self) -> Self:
        _ = self.steps, self.idle_steps, self.culprits
        return self

    @cached_property
    def steps(self) -> tuple[Floats, Floats]:
        return availability_steps(self.model, self.evaluation.plan)

    @cached_property
    def idle_steps(self) -> tuple[Floats, Floats]:
        return availability_steps(self.model, Plan())

    @cached_property
    def culprits(self) -> list[Culprit]:
        return culprits(self.model, self.evaluation.plan)

    @property
    def awaits_assessment(self) -> bool:
        """The confidence is about a required reliability, which such a study seldom has."""
        return self.has_requirement and super().awaits_assessment

    def figures(self) -> list[tuple[str, str]]:
        scales = scales_of(self.model)
        outlook = outlook_of(self.model, self.evaluation)
        money = f" ({self.currency})" if self.currency else ""
        figures = [
            ("Availability", format_reliability(outlook.availability, outlook.unavailability)),
            (scales.outages + scales.a_year, rounded(outlook.outages)),
            (
                f"{'Down' if scales.is_fleet else 'Lost'}{scales.a_year}",
                f"{rounded(outlook.lost_time)} {scales.time_unit}",
            ),
            (f"Cash{money}", rounded(outlook.cash)),
        ]
        if any(not term.in_budget for term in self.evaluation.costs):
            figures.append((f"Risk{money}", rounded(outlook.risk)))
        _, reliability, *others = super().figures()
        if self.has_requirement or self.model.study.objective == "reliability":
            figures.append(("No outage" + ", lowest" * (len(self.evaluation.checks) > 1), reliability[1]))
        return figures + [figure for figure in others if figure[0] in ("Confidence", "Jobs")]

    def remarks(self) -> list[str]:
        remarks = []
        if self.chooses_stops and self.evaluation.work:
            remarks.append(f"It takes {len(self.stops_taken):,} of the {len(self.chances):,} stops.")
        if words := availability_words(self.model, self.evaluation):
            remarks.append(f"The availability is {words}.")
        laws = self.model.lifetimes
        wears_out = laws.rate_has_peak | (laws.rate_never_falls & ~laws.rate_is_constant)
        if not wears_out.any():
            remarks.append("Nothing wears out, since no shape is above 1. Renewing a working machine buys nothing.")
        return remarks

    def draw_reliability(self, plot: Plot) -> None:
        model = self.model
        plot.set_title("Availability of a machine" if scales_of(model).is_fleet else "Availability")
        if self.evaluation.work:
            draw_availability(plot, model, self.idle_steps, "No work", "muted", dash=2, width=1.5)
        draw_availability(plot, model, self.steps, "Plan" * bool(self.evaluation.work), 0)
        if (required := model.study.required_availability) is not None:
            plot.limit(required, f"Required {format_percent(required)}")
            self._draw_means(plot, required)

    def _draw_means(self, plot: Plot, required: float) -> None:
        """The requirement is about each mission's mean, which the curve may well cross."""
        model = self.model
        services = services_of(model, self.evaluation)
        middles = [model.horizon / 2] if model.kind.mission_count == "one" else np.arange(len(services)) + 1.5
        for met, name, ink, symbol in ((True, "Mean", 0, "o"), (False, "Falls short", "bad", "x")):
            if chosen := [n for n, service in enumerate(services) if service.meets(required) == met]:
                means = [services[n].availability for n in chosen]
                labels = [
                    f"Mean {model.describe(n + 1)}: {format_reliability(mean, None, required)}"
                    for n, mean in zip(chosen, means, strict=True)
                ]
                plot.points([middles[n] for n in chosen], means, name, ink, symbol=symbol, size=9, labels=labels)

    @property
    def has_break_plot(self) -> bool:
        """The causes of lost time take the place of the work times, which the Breaks sheet lists."""
        return True

    def draw_breaks(self, plot: Plot) -> None:
        draw_culprits(plot, self.model, self.culprits, _MOST_CAUSES)


class CampaignInServiceView(InServiceView, MissionsView):
    pass


class BreakInServiceView(InServiceView, NextBreakView):
    def figures(self) -> list[tuple[str, str]]:
        """How long the work takes matters as much as ever, if the stop has a limit."""
        timing = [figure for figure in NextBreakView.figures(self) if figure[0] in ("Work ends after", "Work time")]
        return super().figures() + (timing if self.evaluation.breaks[0].available else [])
