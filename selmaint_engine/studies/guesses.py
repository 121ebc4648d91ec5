"""The inputs of a study that SelMaint guessed, or that were left at a default which bears on its figures."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any, TypeVar

from selmaint_engine.model import Component, Project, Study
from selmaint_engine.model.history.meanings import retirements
from selmaint_engine.model.programme.usual_intervals import format_interval, nearest_usual
from selmaint_engine.model.text import counted, format_amount, format_date, format_names, format_percent
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies.inputs import StudyInputs

# With a larger standard error of its logarithm, a scale is not known to within a factor of two.
ROUGH_SCALE_ERROR = 0.35
_KINDS_THAT_PAY_FOR_REPAIRS = ("missions", "lifetime", "intervals")
# These are the figures of a study and of a component that may be guessed, each with the words for it.
_OF_A_STUDY = {
    "start_date": "the next stop on {}",
    "break_before": "a stop length of {}",
    "duration": "{} between stops",
    "downtime_cost": "{} for an hour of lost production",
    "required_reliability": "a required reliability of {}",
}
_OF_A_COMPONENT = {
    "repair_time": "a repair time of {}",
    "repair_cost": "a repair cost of {}",
    "downtime_cost": "{} for an hour down",
}

_Row = TypeVar("_Row", Component, Study)


def with_guesses(row: _Row, fields: Iterable[str]) -> _Row:
    """Marks the present figures of these fields as guesses. A mark lapses when its figure is changed."""
    marks = (_mark(row, field) for field in dict.fromkeys([*guessed_fields(row), *fields]))
    return replace(row, guesses="; ".join(marks))


def guessed_fields(row: Component | Study) -> list[str]:
    return [field for field in (_OF_A_STUDY if isinstance(row, Study) else _OF_A_COMPONENT) if is_guessed(row, field)]


def is_guessed(row: Component | Study, field: str) -> bool:
    return f"{field}=" in row.guesses and _mark(row, field) in row.guesses.split("; ")


def _mark(row: Component | Study, field: str) -> str:
    figure = _figure(row, field)
    return f"{field}={figure:.12g}" if isinstance(figure, int | float) else f"{field}={figure}"


def _figure(row: Component | Study, field: str) -> Any:
    """The figures about a study's stops are those of its last, which a recorded stop leaves as it is."""
    if not isinstance(row, Study) or not row.missions:
        return getattr(row, field, None)
    if field == "start_date":
        return row.missions[0].date or row.start_date
    return getattr(row.missions[-1] if field in ("break_before", "duration") else row, field)


def _in_words(project: Project, field: str, figures: list[Any]) -> str:
    """One figure, or the range of several."""
    low, high = min(figures), max(figures)
    if isinstance(low, datetime):
        return format_date(low)
    if field == "required_reliability":
        return format_percent(low)
    if field == "duration" and hours_in(project.time_unit):
        return format_interval(nearest_usual(high, project.time_unit), project.time_unit)
    unit = project.currency if field.endswith("cost") else project.time_unit
    return f"{format_amount(low)} to " * (low < high) + format_amount(high, unit)


def _guessed_figures(model: StudyInputs) -> Iterator[str]:
    project = model.project
    for field in guessed_fields(model.study):
        yield _OF_A_STUDY[field].format(_in_words(project, field, [_figure(model.study, field)]))
    for field, words in _OF_A_COMPONENT.items():
        if figures := [getattr(row, field) for row in project.components if is_guessed(row, field)]:
            whose = f" ({counted(len(figures), 'component')})" * (len(figures) < len(project.components))
            yield words.format(_in_words(project, field, figures)) + whose


def guess_notes(model: StudyInputs) -> Iterator[str]:
    """A sentence for each kind of figure that SelMaint made up. These stand beside every result."""
    if figures := list(_guessed_figures(model)):
        yield f"These are guesses: {'; '.join(figures)}."
    actions = model.project.actions
    if guessed := [f"{a.age_factor:g} for {a.name}" for a in actions if a.is_guessed("age_factor")]:
        yield f"These age factors are guesses: {_listed(guessed)}. Correct or confirm them under Actions."
    if names := [action.name for action in actions if action.is_guessed("cost")]:
        yield f"These costs rest on placeholders for {_listed(names)}. Enter the real costs under Actions."
    if model.kind.has_missions and (names := [action.name for action in actions if action.is_guessed("duration")]):
        yield f"The durations of {_listed(names)} are placeholders."


def assumed_inputs(model: StudyInputs) -> list[str]:
    """All that a report must say of inputs that no one entered or measured."""
    return [*guess_notes(model), *_about_components(model), *_about_work(model)]


def _about_components(model: StudyInputs) -> Iterator[str]:
    project = model.project
    components = project.components
    if names := [c.name for c in components if c.age == 0 and not c.has_constant_hazard]:
        yield f"Taken as new, with an age of 0: {_listed(names)}."
    if names := [c.type or c.name for c in components if c.scale_error > ROUGH_SCALE_ERROR]:
        yield f"Lifetimes that are not known to within a factor of two: {_listed(names)}."
    if names := [c.type or c.name for c in components if c.scale_error and c.shape and not c.shape_error]:
        yield f"Shapes that were assumed, or have no stated error: {_listed(names)}."
    is_in_service = model.study.repairs == "in service" or model.kind.name == "intervals"
    pays_for_repairs = is_in_service or model.kind.name in _KINDS_THAT_PAY_FOR_REPAIRS
    if pays_for_repairs and (names := [c.name for c in components if not c.repair_cost]):
        yield f"With no Repair cost, failures are repaired for nothing: {_listed(names)}."
    if is_in_service and (names := [c.name for c in components if not c.repair_time and not c.protects]):
        yield f"With no Repair time, failures are repaired at once: {_listed(names)}."
    if retired := retirements(project):
        yield f"Planned for, although the history has them as retired: {_listed(retired)}."
    if project.has_lone_machines and not project.is_fleet(model.study):
        yield "No unit is given as the backup of another, so all count as in series."


def _about_work(model: StudyInputs) -> Iterator[str]:
    project = model.project
    breaks = [mission.break_before for mission in model.study.missions] if model.kind.has_missions else []
    if None in breaks:
        yield f"With no length, {breaks.count(None):,} of the stops can hold any amount of work."
    if any(breaks) and (names := [action.name for action in project.actions if action.duration == 0]):
        yield f"With no Duration, these take no time in a stop: {_listed(names)}."
    if any(breaks) and (names := _crews_for_one_job(project)):
        yield f"These crews have people for only one job at a time, which limits what fits a stop: {_listed(names)}."
    if names := [crew.name for crew in project.crews if not crew.hourly_rate]:
        yield f"With no Hourly rate, the work of these crews adds no cost: {_listed(names)}."
    if names := [part.name for part in project.parts if part.lead_time is None]:
        yield f"With no Lead time, only the stock of these parts can be used: {_listed(names)}."


def _crews_for_one_job(project: Project) -> list[str]:
    """An import gives a crew this size when the file does not tell its own."""
    teams: dict[str, dict[str, int]] = {}
    for action in project.actions:
        teams.setdefault(action.crew, {})[action.component] = action.people
    shared = (crew for crew in project.crews if len(teams.get(crew.name, ())) > 1)
    return [crew.name for crew in shared if (crew.people or 0) < 2 * min(teams[crew.name].values())]


def _listed(names: Iterable[str]) -> str:
    return format_names(list(dict.fromkeys(names)), 8)
