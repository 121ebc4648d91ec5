"""What a plan is set against: what the plant does today, as far as the project says."""

from contextlib import suppress
from typing import NamedTuple

from selmaint_engine.editing.current_practice import is_named_for_practice, mending_alone, plan_at_current_intervals
from selmaint_engine.model import InputError, Plan
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.programme.whole import CURRENT_PRACTICE

NO_PLANNED_WORK = "No planned work"
_FLATTERS = "If the plant does preventive work today, the gain is overstated."


class Practice(NamedTuple):
    """`note` says where it comes from."""

    name: str
    note: str
    evaluation: Evaluation


def practice_of(model: StudyModel) -> Practice:
    """A plan that is named for it, or else the Current intervals of the actions, or else no planned work."""
    unusable = ""
    for plan in filter(is_named_for_practice, model.study.plans):
        try:
            return Practice(CURRENT_PRACTICE, f'Current practice is the plan "{plan.name}".', model.evaluate(plan))
        except InputError:
            unusable = f'The plan "{plan.name}" no longer fits the study. '
    if isinstance(model, IntervalStudy):
        if model.programme.current:
            note = "Current practice is each task at its Current interval."
            return Practice(CURRENT_PRACTICE, unusable + note, model.current_evaluation)
    elif (usual := plan_at_current_intervals(model)) is not None:
        with suppress(InputError):
            note = "Current practice is each action at the stop nearest to where its Current interval falls due."
            return Practice(CURRENT_PRACTICE, unusable + note, model.evaluate(usual))
    repairs = mending_alone(model)
    instead = "only mending what has failed" if repairs else "doing no planned work"
    cause = unusable or "The project does not say what is done today. "
    remedy = "enter the Current intervals" if model.kind.is_programme else f'add a plan named "{CURRENT_PRACTICE}"'
    note = f"{cause}So the plan is set against {instead}. {_FLATTERS} To correct that, {remedy}."
    return Practice(NO_PLANNED_WORK, note, model.evaluate(Plan(NO_PLANNED_WORK, repairs)))
