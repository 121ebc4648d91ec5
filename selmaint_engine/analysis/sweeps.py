"""The settings that a trade-off curve can sweep: what each does to a study, and which values are worth trying."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from selmaint_engine.model import Crew, InputError, Plan, Project, RandomDuration, Study
from selmaint_engine.model.time_units import calendar_fault, hours_in
from selmaint_engine.reliability import durations
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.description import items_of, jobs_of

# A crew's size is the setting named by this and the crew's name.
CREW = "crew:"


@dataclass(frozen=True, kw_only=True)
class Setting:
    """Something of a study or its plant that can be tried at other values."""

    name: str
    label: str
    summary: str
    measure: Literal["share", "money", "time", "output", "people"]
    # The sweep begins at the hard end, whose plans serve the other points too.
    harder_when_higher: bool
    # These give the study and the plant at one value.
    applied: Callable[[Study, float], Study] = lambda study, value: study
    plant: Callable[[Project, float], Project] = lambda project, value: project
    # This gives the value that the study has now, if it has one.
    present: Callable[[StudyModel], float | None]
    # This suggests the lowest and the highest value, given the plan on show.
    span: Callable[[StudyModel, Evaluation], tuple[float, float]]
    # This says why a study cannot sweep the setting, or is "".
    obstacle: Callable[[StudyModel], str] = lambda model: ""
    # A price names its cost term. Its points differ in what they pay, so their costs cannot be compared.
    term: str = ""
    # Suggested values step evenly in themselves, or in their odds, with which the cost of reliability roughly grows.
    steps_in_odds: bool = False

    @property
    def is_price(self) -> bool:
        return bool(self.term)

    def unit(self, project: Project) -> str:
        units = {"share": "%", "money": project.currency, "time": project.time_unit, "output": "", "people": "people"}
        return units[self.measure]

    def values(self, low: float, high: float, count: int, present: float | None = None) -> tuple[float, ...]:
        """About `count` round values from `low` to `high`. Prices and crew sizes include the `present` value."""
        if self.measure == "people":
            sizes = np.linspace(math.ceil(low), math.floor(high), count).round().tolist()
            nearby = () if present is None else (present, present + 1)
            return tuple(sorted(size for size in {*sizes, *nearby} if low <= size <= high))
        if self.steps_in_odds and 0 < low < high < 1:
            odds = np.geomspace(low / (1 - low), high / (1 - high), count)[1:-1]
            inner = [round(1 - _round(1 / (1 + x), 2), 15) if x > 1 else _round(x / (1 + x), 2) for x in odds]
        elif self.is_price and low > 0:
            inner = [_round(x, 2) for x in np.geomspace(low, high, count)[1:-1]]
        else:
            inner = [_round(x, 4) for x in np.linspace(low, high, count)[1:-1]]
        if len({low, high, *inner}) < count or not all(low < x < high for x in inner):
            inner = [_round(x, 12) for x in np.linspace(low, high, count)[1:-1]]
        if self.is_price and present is not None and low < present < high and inner:
            inner[int(np.abs(np.array(inner) - present).argmin())] = present
        return tuple(sorted({low, high, *inner}))


def _round(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _with_one_requirement(study: Study, required: float | None) -> Study:
    """The study with the same requirement for every mission."""
    missions = tuple(replace(mission, required_reliability=None) for mission in study.missions)
    return replace(study, required_reliability=required, missions=missions)


def _at_least_cost(study: Study) -> Study:
    """A study that seeks the greatest reliability would give the same plan whatever is required of it."""
    return replace(study, objective="cost") if study.objective == "reliability" else study


def _with_requirement(study: Study, value: float) -> Study:
    """A mission keeps a requirement of its own, unless all have one and nothing would be left to sweep."""
    study = _at_least_cost(study)
    if all(mission.required_reliability is not None for mission in study.missions):
        return _with_one_requirement(study, value)
    return replace(study, required_reliability=value)


def _requirement_span(model: StudyModel, shown: Evaluation) -> tuple[float, float]:
    required = model.study.required_reliability or shown.reliability
    odds = min(max(required, 0.01), 1 - 1e-7) / max(1 - required, 1e-7)
    return round(1 - _round(1 / (1 + odds / 4), 2), 15) or 0.001, round(1 - _round(1 / (1 + odds * 2), 2), 15)


def _availability_span(model: StudyModel, shown: Evaluation) -> tuple[float, float]:
    """Work moves an availability little, so this runs from that of doing nothing to that of replacing everything."""
    own = 1 - (model.study.required_availability or shown.availability or 0.0)
    idle, best = (
        1 - (model.nominal.evaluate(plan).availability or 0.0) for plan in (Plan(), model.replace_everything())
    )
    least = min(max(1.1 * best, 1e-7), max(own, 1e-7), 0.6)
    most = min(max(min(idle, 4 * own), own, 1.5 * least), 0.95)
    return round(1 - _round(most, 2), 15), round(1 - _round(least, 2), 15)


def _downtime_span(model: StudyModel, shown: Evaluation) -> tuple[float, float]:
    """Without a downtime cost to go by, the middle is the one at which the plan's risk equals its spending."""
    hours = max((shown.lost_time or 0.0) * (hours_in(model.project.time_unit) or 1.0), 1e-6)
    usual = model.study.downtime_cost or (shown.spending or _dearest_stop(model) / 2 or 1.0) / hours
    return _round(usual / 10, 2), _round(usual * 10, 2)


def _service_obstacle(model: StudyModel) -> str:
    if not model.in_service:
        return "This needs repairs in service. Set the study's Repairs to in service."
    if model.project.is_fleet(model.study):
        return "The machines of a fleet work each by itself, and pay their own downtime costs."
    return ""


def _with_budget(study: Study, value: float) -> Study:
    return replace(_with_one_requirement(study, None), budget=value, confidence=None, required_availability=None)


def _dearest_stop(model: StudyModel) -> float:
    """What it costs to give every component its dearest action."""
    return sum(max(option.cost for option in item.options) for item in items_of(model))


def _budget_span(model: StudyModel, shown: Evaluation) -> tuple[float, float]:
    usual = model.study.budget or (shown.spending if shown.work else 0) or _dearest_stop(model) / 2 or 1.0
    return _round(usual / 2, 2), _round(usual * 1.5, 2)


def _with_breaks(study: Study, value: float) -> Study:
    """Every break gets this length; a random one keeps its form and gets this mean. "No break" stays so."""

    def resized(length: float | RandomDuration | None) -> float | RandomDuration:
        if not isinstance(length, RandomDuration) or not value:
            return 0.0 if length == 0 else value
        factor = value / durations.mean(length)
        # The first parameter of these two laws is a shape, which has no unit.
        shapes = 1 if length.law in ("gamma", "lognormal") else 0
        times = (time * factor for time in length.parameters[shapes:])
        return replace(length, parameters=(*length.parameters[:shapes], *times))

    return replace(study, missions=tuple(replace(m, break_before=resized(m.break_before)) for m in study.missions))


def _break_lengths(study: Study) -> set[float]:
    return {math.inf if m.break_before is None else durations.mean(m.break_before) for m in study.missions} - {0}


def _present_break(model: StudyModel) -> float | None:
    lengths = _break_lengths(model.study)
    return min(lengths) if len(lengths) == 1 and math.inf not in lengths else None


def _break_span(model: StudyModel, shown: Evaluation) -> tuple[float, float]:
    longest = sum(max(option.duration for option in item.options) for item in items_of(model))
    used = max(use.used for use in shown.breaks)
    usual = max(_break_lengths(model.study) - {math.inf}, default=used or longest / 2)
    return _round(usual / 2, 2), _round(usual * 1.5, 2)


def _break_obstacle(model: StudyModel) -> str:
    if not model.kind.has_missions:
        return "Work takes no time in this kind of study, so it has no stop length."
    if not _break_lengths(model.study):
        return "No period has a stop before it. Enter one under Stops."
    if not any(option.duration for _, option in jobs_of(items_of(model))):
        return "No action takes any time. Enter durations under Actions."
    return ""


def _demand_span(model: StudyModel, shown: Evaluation) -> tuple[float, float]:
    usual = model.study.demand or max(component.capacity or 0.0 for component in model.project.components)
    return _round(usual / 2, 2), _round(usual * 1.25, 2)


def _demand_obstacle(model: StudyModel) -> str:
    if any(component.capacity for component in model.project.components):
        return ""
    return "A demand needs the components' capacities. Fill in the Capacity column."


def _outage_span(model: StudyModel, shown: Evaluation) -> tuple[float, float]:
    """Without an outage cost to go by, the middle is the one at which the plan's risk equals its spending."""
    risk = max(shown.outages or math.fsum(check.unreliability for check in shown.checks), 1e-6)
    usual = model.study.outage_cost or (shown.spending or _dearest_stop(model) / 2 or 1.0) / risk
    return _round(usual / 10, 2), _round(usual * 10, 2)


def _has_only_own_stop_costs(study: Study) -> bool:
    return bool(study.missions) and all(mission.stop_cost is not None for mission in study.missions)


def _with_stop_cost(study: Study, value: float) -> Study:
    """A break keeps a stop cost of its own, unless all have one and nothing would be left to sweep."""
    if _has_only_own_stop_costs(study):
        study = replace(study, missions=tuple(replace(mission, stop_cost=None) for mission in study.missions))
    return replace(study, stop_cost=value, objective="cost")


def _present_stop_cost(model: StudyModel) -> float | None:
    if not _has_only_own_stop_costs(model.study):
        return model.study.stop_cost
    prices = {mission.stop_cost for mission in model.study.missions}
    return prices.pop() if len(prices) == 1 else None


def _stop_span(model: StudyModel, shown: Evaluation) -> tuple[float, float]:
    """Without a stop cost to go by, the middle is what the work of an average stop costs."""
    prices = [model.study.stop_cost, *(mission.stop_cost for mission in model.study.missions)]
    stops = len({job.when for job in shown.work})
    usual = max(price or 0.0 for price in prices) or shown.action_cost / max(stops, 1) or _dearest_stop(model) / 4
    return 0.0, _round(3 * (usual or 1.0), 2)


def _not_taken(field: str, words: str, model: StudyModel) -> str:
    return "" if field in model.kind.settings else f"This kind of study takes no account of {words}."


def _confidence_span(model: StudyModel, shown: Evaluation) -> tuple[float, float]:
    required = model.study.confidence or 0.9
    return min(required, 0.5), max(required, 0.95)


def _confidence_obstacle(model: StudyModel) -> str:
    if not any(component.has_errors for component in model.project.components):
        return "No component says how sure its law is. Fit the laws, or enter their errors."
    study = model.study
    if "availability" not in model.rules and not (
        study.required_reliability or any(mission.required_reliability for mission in study.missions)
    ):
        return "Confidence is the chance that the required reliability holds. Enter a required reliability."
    return ""


_FIXED_SETTINGS = (
    Setting(
        name="required_availability",
        label="Required availability",
        summary="What each step in availability takes, within the study's other limits.",
        measure="share",
        harder_when_higher=True,
        applied=lambda study, value: replace(_at_least_cost(study), required_availability=value),
        present=lambda model: model.study.required_availability,
        span=_availability_span,
        obstacle=_service_obstacle,
        steps_in_odds=True,
    ),
    Setting(
        name="downtime_cost",
        label="Downtime cost",
        summary="How available it pays to be, as an hour of lost production costs more or less.",
        measure="money",
        harder_when_higher=True,
        applied=lambda study, value: replace(study, downtime_cost=value, objective="cost"),
        present=lambda model: model.study.downtime_cost,
        span=_downtime_span,
        obstacle=lambda model: _service_obstacle(model) or calendar_fault(model.project.time_unit, "A downtime cost"),
        term="lost_production",
    ),
    Setting(
        name="required_reliability",
        label="Required reliability",
        summary="What each step in reliability takes, within the study's other limits.",
        measure="share",
        harder_when_higher=True,
        applied=_with_requirement,
        present=lambda model: model.study.required_reliability,
        span=_requirement_span,
        steps_in_odds=True,
    ),
    Setting(
        name="budget",
        label="Budget",
        summary="The best that each budget buys, whatever the study requires.",
        measure="money",
        harder_when_higher=False,
        applied=_with_budget,
        present=lambda model: model.study.budget,
        span=_budget_span,
    ),
    Setting(
        name="break_length",
        label="Stop length",
        summary="What longer or shorter stops are worth. Every stop gets the same length.",
        measure="time",
        harder_when_higher=False,
        applied=_with_breaks,
        present=_present_break,
        span=_break_span,
        obstacle=_break_obstacle,
    ),
    Setting(
        name="demand",
        label="Demand",
        summary="What it takes to deliver more or less output.",
        measure="output",
        harder_when_higher=True,
        applied=lambda study, value: replace(study, demand=value),
        present=lambda model: model.study.demand,
        span=_demand_span,
        obstacle=_demand_obstacle,
    ),
    Setting(
        name="outage_cost",
        label="Outage cost",
        summary="How reliable it pays to be, as an outage costs more or less. The study's limits still hold.",
        measure="money",
        harder_when_higher=True,
        applied=lambda study, value: replace(study, outage_cost=value, objective="cost"),
        present=lambda model: model.study.outage_cost,
        span=_outage_span,
        obstacle=partial(_not_taken, "outage_cost", "an outage cost"),
        term="outage_cost",
    ),
    Setting(
        name="stop_cost",
        label="Stop cost",
        summary="How far it pays to group the work, as a stop costs more or less. The study's limits still hold.",
        measure="money",
        harder_when_higher=True,
        applied=_with_stop_cost,
        present=_present_stop_cost,
        span=_stop_span,
        obstacle=partial(_not_taken, "stop_cost", "a stop cost"),
        term="stop_cost",
    ),
    Setting(
        name="confidence",
        label="Confidence",
        summary="What it costs to be surer that the required reliability holds, given the errors of the laws.",
        measure="share",
        harder_when_higher=True,
        applied=lambda study, value: replace(_at_least_cost(study), confidence=value),
        present=lambda model: model.study.confidence,
        span=_confidence_span,
        obstacle=_confidence_obstacle,
    ),
)
SETTINGS = {setting.name: setting for setting in _FIXED_SETTINGS}


def _crew_setting(crew: Crew) -> Setting:
    size = float(crew.people or 0)

    def resized(project: Project, people: float) -> Project:
        fewest = _largest_job(project, crew)
        if people != int(people) or people < fewest:
            cause = "its largest job" if fewest > 1 else "any job"
            raise InputError(
                f'The crew "{crew.name}" cannot have {people:g}, as {cause} takes {fewest}. '
                f"Give whole numbers from {fewest}."
            )
        crews = (replace(other, people=int(people)) if other.name == crew.name else other for other in project.crews)
        return replace(project, crews=tuple(crews))

    def obstacle(model: StudyModel) -> str:
        if "crews" not in model.rules or not any(action.crew == crew.name for action in model.project.actions):
            return f'This study schedules no job for the crew "{crew.name}".'
        if not _break_lengths(model.study) - {math.inf}:
            return "No stop has a limit, so the size of a crew does not matter. Enter one under Stops."
        return ""

    return Setting(
        name=CREW + crew.name,
        label=f"Crew {crew.name}",
        summary="What more or fewer people in this crew are worth. They are paid for their jobs' hours only.",
        measure="people",
        harder_when_higher=False,
        plant=resized,
        present=lambda model: size,
        span=lambda model, shown: (max(size - 2, _largest_job(model.project, crew)), size + 3),
        obstacle=obstacle,
    )


def _largest_job(project: Project, crew: Crew) -> int:
    return max((action.people for action in project.actions if action.crew == crew.name), default=1)


def settings_of(project: Project) -> dict[str, Setting]:
    """Every setting by name, with one for the size of each of the plant's crews."""
    return SETTINGS | {setting.name: setting for setting in map(_crew_setting, project.crews)}


def usable_settings(model: StudyModel) -> list[Setting]:
    """A fleet has no system whose reliability could be required, or whose outages could have a price."""
    pointless = ("required_reliability", "outage_cost") if model.project.is_fleet(model.study) else ()
    settings = settings_of(model.project).values()
    return [setting for setting in settings if setting.name not in pointless and not setting.obstacle(model)]
