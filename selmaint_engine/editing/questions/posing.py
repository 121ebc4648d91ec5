"""Turns a question and its answers into a study, and marks what is still a guess."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from selmaint_engine.editing.current_practice import plan_at_current_intervals
from selmaint_engine.editing.questions.catalogue import PERFORMANCE, QUESTIONS, Question
from selmaint_engine.editing.questions.failure_needs import COST_OF
from selmaint_engine.editing.questions.inquiry import Answers, Inquiry
from selmaint_engine.editing.questions.needs import Need
from selmaint_engine.editing.stop_series import StopSeries, missions_of
from selmaint_engine.model import InputError, Mission, Project, Study
from selmaint_engine.model.limits import MAX_MISSIONS
from selmaint_engine.model.programme.usual_intervals import in_calendar_units
from selmaint_engine.model.time_units import calendar_fault, hours_in
from selmaint_engine.studies import ALL_KINDS, compile_study, new_study
from selmaint_engine.studies.guesses import with_guesses
from selmaint_engine.studies.starters import with_suggested_target

_OF_COMPONENTS = {"repair_time": "repair_time", "repair_cost": "repair_cost", "machine_hour": "downtime_cost"}
_OF_THE_STUDY = ("demand", "downtime_cost", "required_reliability", "stops_every")
# This share of a period, left at the end of the horizon, gets no stop of its own.
_NEGLIGIBLE = 0.1


class Posed(NamedTuple):
    """The project with the study that answers the question, and what is to be done with that study's `run`."""

    project: Project
    study: str
    then: Literal["optimize", "forecast", "edit"]
    run: str | None = None


def fault_of(inquiry: Inquiry, question: Question, answers: Answers) -> str:
    """Why the question cannot be posed with these answers, or ""."""
    unit = inquiry.project.time_unit
    if question.kind == "intervals" and (fault := calendar_fault(unit, "A review of intervals")):
        return fault
    needs = inquiry.needs(question, answers)
    values = _values(needs, answers)
    for need in needs:
        if values[need.name] is None and not (need.blank or need.by_row):
            return f'{"Choose" if need.choices else "Fill in"} "{need.label}".'
    try:
        if "duration" in values:
            _missions(values, unit)
    except InputError as error:
        return str(error)
    return ""


def pose(inquiry: Inquiry, question: Question, answers: Answers) -> Posed:
    """Whatever is not among the answers takes its proposed value. Raises InputError if that leaves a fault."""
    if fault := fault_of(inquiry, question, answers):
        raise InputError(fault)
    project = inquiry.project
    if followed := inquiry.followed(question, answers):
        return Posed(project, followed[0].name, "forecast", followed[1].name)
    name = _free_name(project, question.title)
    if question not in QUESTIONS:
        return Posed(project.with_study(new_study(project, question.kind, name)), name, "edit")
    needs = inquiry.needs(question, answers)
    # The needs number the rows of Actions as they were, and the intervals only add rows after those.
    project = inquiry.with_current_intervals(question)
    for need in needs:
        if need.by_row:
            project = _with_figures(project, inquiry.project, need, answers.get(need.name))
    values = _values(needs, answers)
    kind = inquiry.kind(question, answers)
    if ALL_KINDS[kind].is_programme:
        study = replace(new_study(project, kind, name), horizon=values.get("horizon"))
    else:
        missions = _missions(values, project.time_unit)
        repairs = "in service" if inquiry.is_in_service(question, answers) else "at breaks"
        start_date = None if missions[0].date else values.get("start_date")
        study = Study(name, kind, missions=missions, repairs=repairs, start_date=start_date)
    study = replace(study, **{field: values[field] for field in _OF_THE_STUDY if field in values})
    guesses = [need.name for need in needs if need.is_guess and not need.by_row and need.name not in answers]
    if "required_reliability" in values and study.required_reliability is None:
        study = with_suggested_target(project, study)
        guesses.append("required_reliability")
    if question is PERFORMANCE and study.missions:
        with suppress(InputError):
            practice = plan_at_current_intervals(compile_study(project, study))
            study = replace(study, plans=(practice,) if practice else ())
    project = project.with_study(with_guesses(study, guesses))
    return Posed(project, name, "forecast" if question is PERFORMANCE else "optimize")


def _values(needs: list[Need], answers: Answers) -> dict[str, Any]:
    return {need.name: answers.get(need.name, need.value) for need in needs}


def _free_name(project: Project, title: str) -> str:
    taken = {study.name for study in project.studies}
    return next(name for name in (title, *(f"{title} {n + 2}" for n in range(len(taken)))) if name not in taken)


def _missions(values: dict[str, Any], unit: str) -> tuple[Mission, ...]:
    """Stops that come every so many months keep their day of the month."""
    every, length, first = values["duration"], values["break_before"], values.get("start_date")
    hours = hours_in(unit)
    periods = values.get("horizon", every) / every
    if periods > MAX_MISSIONS:
        raise InputError(f"That makes over {MAX_MISSIONS:,} stops. Look less far ahead, or stop less often.")
    count = max(math.ceil(periods - _NEGLIGIBLE), 1)
    running = every - (length or 0.0) if hours else every
    if running <= 0:
        raise InputError("Each stop would last until the next. Shorten the stops, or let them come less often.")
    whole = in_calendar_units(every, unit)
    if count > 1 and first and hours and whole and whole[1] in ("month", "year"):
        return missions_of(StopSeries(first, whole[0], f"{whole[1]}s", count, length and length * hours), unit)
    return (Mission(float(f"{running:.12g}"), length),) * count


def _with_figures(project: Project, asked: Project, need: Need, answer: float | None) -> Project:
    """An answer goes to each of the need's rows. Without one, each gets its own guess, marked as such."""
    if need.name.startswith(COST_OF):
        # An action for all components may have got rows of its own since, with their intervals.
        guesses = {asked.actions[row].component: guess for row, guess in need.by_row.items()}
        actions = list(project.actions)
        for row, action in enumerate(actions):
            if COST_OF + action.name == need.name and action.has_placeholder_cost:
                guess = None if answer else guesses.get(action.component, next(iter(guesses.values())))
                actions[row] = replace(action, cost=answer or guess, placeholder_cost=guess)
        return replace(project, actions=tuple(actions))
    field = _OF_COMPONENTS[need.name]
    components = list(project.components)
    for row, guess in need.by_row.items():
        # Marking with the figure cleared drops an old mark, which an answer equal to the guess would otherwise keep.
        cleared = with_guesses(replace(components[row], **{field: 0.0}), ())  # type: ignore[arg-type]
        filled = replace(cleared, **{field: answer or guess})  # type: ignore[arg-type]
        components[row] = filled if answer else with_guesses(filled, [field])
    return replace(project, components=tuple(components))
