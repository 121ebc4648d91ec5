"""The settings that a trade-off curve can sweep: what each does to a study, and which values are worth trying."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from selmaint_engine.model import Plan, Project, RandomDuration, Study
from selmaint_engine.reliability import durations
from selmaint_engine.studies import StudyModel


@dataclass(frozen=True)
class Setting:
    """`applied` gives the study at one value, and `present` the value that the study has, if any.

    `obstacle` says why a study cannot sweep it, or is "". `span` suggests the lowest and highest value.
    """

    name: str
    label: str
    summary: str
    measure: Literal["share", "money", "time", "output"]
    harder_when_higher: bool
    applied: Callable[[Study, float], Study]
    present: Callable[[Study], float | None]
    span: Callable[[StudyModel, Plan], tuple[float, float]]
    obstacle: Callable[[StudyModel], str] = lambda model: ""

    def unit(self, project: Project) -> str:
        return {"share": "%", "money": project.currency, "time": project.time_unit, "output": ""}[self.measure]

    def values(self, low: float, high: float, count: int) -> tuple[float, ...]:
        """Round values from `low` to `high`. Reliabilities step evenly in their odds, as their cost roughly does."""
        if self.measure == "share" and 0 < low < high < 1:
            odds = np.geomspace(low / (1 - low), high / (1 - high), count)[1:-1]
            inner = [round(1 - _round(1 / (1 + x), 2), 15) if x > 1 else _round(x / (1 + x), 2) for x in odds]
        else:
            inner = [_round(x, 4) for x in np.linspace(low, high, count)[1:-1]]
        if len({low, high, *inner}) < count or not all(low < x < high for x in inner):
            inner = [_round(x, 12) for x in np.linspace(low, high, count)[1:-1]]
        return tuple(sorted({low, high, *inner}))


def _round(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def with_one_requirement(study: Study, required: float | None) -> Study:
    """The study with the same requirement for every mission."""
    missions = tuple(replace(mission, required_reliability=None) for mission in study.missions)
    return replace(study, required_reliability=required, missions=missions)


def _with_requirement(study: Study, value: float) -> Study:
    """A mission keeps a requirement of its own, unless all have one and nothing would be left to sweep."""
    study = replace(study, objective="cost" if study.objective == "reliability" else study.objective)
    if all(mission.required_reliability is not None for mission in study.missions):
        return with_one_requirement(study, value)
    return replace(study, required_reliability=value)


def _requirement_span(model: StudyModel, plan: Plan) -> tuple[float, float]:
    required = model.study.required_reliability or model.evaluate(plan).reliability
    odds = min(max(required, 0.01), 1 - 1e-7) / max(1 - required, 1e-7)
    return round(1 - _round(1 / (1 + odds / 4), 2), 15) or 0.001, round(1 - _round(1 / (1 + odds * 2), 2), 15)


def _budget_span(model: StudyModel, plan: Plan) -> tuple[float, float]:
    dearest = sum(max((option.cost for option in options.values()), default=0) for options in model.options)
    usual = model.study.budget or (model.evaluate(plan).cost if plan.rows else 0) or dearest / 2 or 1.0
    return _round(usual / 2, 2), _round(usual * 1.5, 2)


def _with_breaks(study: Study, value: float) -> Study:
    """Every break gets this length; a random one keeps its form and gets this mean. "No break" stays so."""

    def resized(length: float | RandomDuration | None) -> float | RandomDuration:
        if not isinstance(length, RandomDuration) or not value:
            return 0.0 if length == 0 else value
        factor, pure = value / durations.mean(length), int(length.law in ("gamma", "lognormal"))
        return replace(length, parameters=(*length.parameters[:pure], *(p * factor for p in length.parameters[pure:])))

    return replace(study, missions=tuple(replace(m, break_before=resized(m.break_before)) for m in study.missions))


def _break_lengths(study: Study) -> set[float]:
    return {math.inf if m.break_before is None else durations.mean(m.break_before) for m in study.missions} - {0}


def _present_break(study: Study) -> float | None:
    lengths = _break_lengths(study)
    return min(lengths) if len(lengths) == 1 and math.inf not in lengths else None


def _break_span(model: StudyModel, plan: Plan) -> tuple[float, float]:
    longest = sum(max((option.duration for option in options.values()), default=0) for options in model.options)
    used = max(use.used for use in model.evaluate(plan).breaks)
    usual = max(_break_lengths(model.study) - {math.inf}, default=used or longest / 2)
    return _round(usual / 2, 2), _round(usual * 1.5, 2)


def _break_obstacle(model: StudyModel) -> str:
    if not model.kind.has_missions:
        return "Work takes no time in this kind of study, so it has no break length."
    if not _break_lengths(model.study):
        return "No mission has a break before it. Enter one under Missions."
    if not any(option.duration for options in model.options for option in options.values()):
        return "No action takes any time. Enter durations under Actions."
    return ""


def _demand_span(model: StudyModel, plan: Plan) -> tuple[float, float]:
    usual = model.study.demand or max(component.capacity or 0.0 for component in model.project.components)
    return _round(usual / 2, 2), _round(usual * 1.25, 2)


def _demand_obstacle(model: StudyModel) -> str:
    if any(component.capacity for component in model.project.components):
        return ""
    return "A demand needs the components' capacities. Fill in the Capacity column."


SETTINGS = {
    setting.name: setting
    for setting in (
        Setting(
            "required_reliability",
            "Required reliability",
            "What each step in reliability takes, within the study's other limits.",
            "share",
            True,
            _with_requirement,
            lambda study: study.required_reliability,
            _requirement_span,
        ),
        Setting(
            "budget",
            "Budget",
            "The highest reliability that each budget buys, whatever the study requires.",
            "money",
            False,
            lambda study, value: replace(with_one_requirement(study, None), budget=value),
            lambda study: study.budget,
            _budget_span,
        ),
        Setting(
            "break_length",
            "Break length",
            "What longer or shorter breaks are worth. Every break gets the same length.",
            "time",
            False,
            _with_breaks,
            _present_break,
            _break_span,
            _break_obstacle,
        ),
        Setting(
            "demand",
            "Demand",
            "What it takes to deliver more or less output.",
            "output",
            True,
            lambda study, value: replace(study, demand=value),
            lambda study: study.demand,
            _demand_span,
            _demand_obstacle,
        ),
    )
}
