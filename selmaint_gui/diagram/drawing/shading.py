"""The ways of shading blocks. Each shade comes with its figure, so that colour is never the only sign."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_gui.diagram.drawing.figures import Figures

# The action and the cost of each job, by component.
Jobs = dict[str, list[tuple[str, float]]]


@dataclass(frozen=True)
class Shade:
    """`depth` runs from 0 to 1. `label` goes on the block, and `detail` in its tooltip."""

    depth: float
    label: str
    detail: str


@dataclass(frozen=True)
class Shading:
    """`series` picks one of the theme's series colours."""

    title: str
    legend: str
    series: int
    shades: Callable[[Figures | None, Jobs, str], dict[str, Shade]]


def _reliability(figures: Figures | None, jobs: Jobs, currency: str) -> dict[str, Shade]:
    hazards = figures.hazards if figures else {}
    worst = max((-math.expm1(-hazard) for hazard in hazards.values() if hazard < math.inf), default=0) or 1
    shades = {}
    for name, hazard in hazards.items():
        fails = -math.expm1(-hazard)
        label = format_reliability(math.exp(-hazard), fails)
        shades[name] = Shade(min(1, fails / worst), label, f"Reliability over the period: {label}")
    return shades


def _importance(figures: Figures | None, jobs: Jobs, currency: str) -> dict[str, Shade]:
    values = figures.importance if figures else {}
    most = max(values.values(), default=0) or 1
    return {
        name: Shade(value / most, f"{value:.3g}", f"Birnbaum importance: {value:.3g}") for name, value in values.items()
    }


def _lost_time(figures: Figures | None, jobs: Jobs, currency: str) -> dict[str, Shade]:
    shares = figures.lost_shares if figures else {}
    most = max(shares.values(), default=0) or 1
    labels = {name: f"{100 * share:.1f} %" for name, share in shares.items()}
    return {
        name: Shade(shares[name] / most, label, f"Share of the lost time: {label}") for name, label in labels.items()
    }


def _work(figures: Figures | None, jobs: Jobs, currency: str) -> dict[str, Shade]:
    costs = {name: math.fsum(cost for _, cost in done) for name, done in jobs.items()}
    most = max(costs.values(), default=0) or 1
    shades = {}
    for name, done in jobs.items():
        actions = [action for action, _ in done]
        counts = [f"{n} × {a}" if (n := actions.count(a)) > 1 else a for a in dict.fromkeys(actions)]
        label = counts[0] if len(counts) == 1 else f"{len(done)} jobs"
        detail = f"Planned: {', '.join(counts)}, costing {format_amount(costs[name], currency)}"
        shades[name] = Shade(0.25 + 0.75 * costs[name] / most, label, detail)
    return shades


SHADINGS = {
    "none": Shading("No shading", "", 0, lambda figures, jobs, currency: {}),
    "reliability": Shading("Reliability", "Stronger colour: likelier to fail in the period.", 1, _reliability),
    "importance": Shading("Importance", "Stronger colour: greater Birnbaum importance.", 0, _importance),
    "lost": Shading("Lost time", "Stronger colour: a greater share of the lost time.", 1, _lost_time),
    "work": Shading("Plan's work", "Stronger colour: dearer work.", 2, _work),
}
