"""The plan that the plant would follow if nothing changed, as far as its Current intervals say."""

import math
from collections.abc import Iterator

import numpy as np

from selmaint_engine.model import Action, Plan, PlanRow
from selmaint_engine.model.history.doings import Doings
from selmaint_engine.model.text import key
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.programme.whole import CURRENT_PRACTICE

_NAMES_OF_PRACTICE = ("currentpractice", "todayspractice", "presentpractice", "currentplan")


def is_named_for_practice(plan: Plan) -> bool:
    """Whether a plan's name, such as "Today's practice", says that it is what the plant does now."""
    return key(plan.name) in _NAMES_OF_PRACTICE


def plan_at_current_intervals(model: StudyModel) -> Plan | None:
    """Each action at the stop nearest to where it falls due, and the mending of what has failed.

    None if no action has a Current interval, or if the study has no list of stops.
    """
    if model.dates is None or not any(action.current_interval for action in model.project.actions):
        return None
    return Plan(CURRENT_PRACTICE, sound_rows(model, [*_at_current_intervals(model), *_repairs_of_failed(model)]))


def mending_alone(model: StudyModel) -> tuple[PlanRow, ...]:
    """The cheapest job on each component that has failed."""
    return sound_rows(model, list(_repairs_of_failed(model)))


def sound_rows(model: StudyModel, rows: list[PlanRow]) -> tuple[PlanRow, ...]:
    """The rows that can be carried out. Of two jobs on one component at one stop, the earlier row stays."""
    faulty = {problem.place.row for problem in model.reader.problems(Plan("", tuple(rows)))}
    return tuple(row for index, row in enumerate(rows) if index not in faulty)


def _repairs_of_failed(model: StudyModel) -> Iterator[PlanRow]:
    for row, component in enumerate(model.project.components):
        if model.kind.next_break_inputs and component.failed:
            mending = [option for option in model.options[row].values() if not option.goes_beside]
            if mending:
                yield PlanRow(1.0, component.name, min(mending, key=lambda option: option.cost).name)


def _at_current_intervals(model: StudyModel) -> Iterator[PlanRow]:
    """The strongest actions come first, since they take the place of weaker ones that fall due with them."""
    project = model.project
    assert model.dates is not None
    missions = model.study.missions if model.kind.has_missions else ()
    whens = [when for when in model.dates.tolist() if not missions or missions[int(when) - 1].break_before != 0]
    times = np.array([model.timeline.time_of(when) for when in whens])
    # A job is done at a stop if it falls due before half of the running that follows has passed.
    deadlines = (times + np.append(times[1:], model.horizon)[: len(times)]) / 2
    doings = Doings(project, model.timeline.first_date)
    tasks = [(name, action) for name in project.subjects for action in model.actions_on(name)]
    for name, action in sorted(tasks, key=lambda task: task[1].age_factor or 0.0):
        if every := action.current_interval:
            due = _first_due(model, doings, name, action)
            for when, time, deadline in zip(whens, times.tolist(), deadlines.tolist(), strict=True):
                if due <= deadline and time < model.horizon:
                    yield PlanRow(when, name, action.name)
                    due = time + every


def _first_due(model: StudyModel, doings: Doings, name: str, action: Action) -> float:
    """One interval after its last doing. With none on record, the age stands for the time since."""
    every = action.current_interval or math.inf
    if (last := doings.last(name, action.name)) is not None:
        return last + every
    return every - float(model.ages[list(model.project.rows_of(name))].max())
