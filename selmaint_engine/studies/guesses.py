"""The inputs of a study that SelMaint guessed, or that were left at a default which bears on its figures."""

from collections.abc import Iterable, Iterator

from selmaint_engine.model.diagram import subsystems_of
from selmaint_engine.model.history.meanings import retirements
from selmaint_engine.model.text import format_names
from selmaint_engine.studies.inputs import StudyInputs

# With a larger standard error of its logarithm, a scale is not known to within a factor of two.
_ROUGH_SCALE_ERROR = 0.35
_KINDS_THAT_PAY_FOR_REPAIRS = ("missions", "lifetime", "intervals")


def guess_notes(model: StudyInputs) -> Iterator[str]:
    """A sentence for each kind of figure that SelMaint made up. These stand beside every result."""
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
    if names := [c.type or c.name for c in components if c.scale_error > _ROUGH_SCALE_ERROR]:
        yield f"Lifetimes that are not known to within a factor of two: {_listed(names)}."
    if names := [c.type or c.name for c in components if c.scale_error and c.shape and not c.shape_error]:
        yield f"Shapes that were assumed, or have no stated error: {_listed(names)}."
    is_in_service = model.study.repairs == "in service" or model.kind.name == "intervals"
    pays_for_repairs = is_in_service or model.kind.name in _KINDS_THAT_PAY_FOR_REPAIRS
    if pays_for_repairs and (names := [c.name for c in components if not c.repair_cost]):
        yield f"With no Repair cost, failures are repaired for nothing: {_listed(names)}."
    if is_in_service and (names := [c.name for c in components if not c.repair_time]):
        yield f"With no Repair time, failures are repaired at once: {_listed(names)}."
    if retired := retirements(project):
        yield f"Planned for, although the history has them as retired: {_listed(retired)}."
    if project.diagram is None and len(subsystems_of(project.units)) == len(project.units) > 1:
        yield "No unit is given as the backup of another, so all count as in series."


def _about_work(model: StudyInputs) -> Iterator[str]:
    project = model.project
    breaks = [mission.break_before for mission in model.study.missions] if model.kind.has_missions else []
    if None in breaks:
        yield f"With no length, {breaks.count(None):,} of the stops can hold any amount of work."
    if any(breaks) and (names := [action.name for action in project.actions if action.duration == 0]):
        yield f"With no Duration, these take no time in a stop: {_listed(names)}."
    if names := [crew.name for crew in project.crews if not crew.hourly_rate]:
        yield f"With no Hourly rate, the work of these crews adds no cost: {_listed(names)}."
    if names := [part.name for part in project.parts if part.lead_time is None]:
        yield f"With no Lead time, only the stock of these parts can be used: {_listed(names)}."


def _listed(names: Iterable[str]) -> str:
    return format_names(list(dict.fromkeys(names)), 8)
