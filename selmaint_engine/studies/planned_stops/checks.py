"""What a study and its plans need in order to follow the logic of a stop."""

from collections.abc import Iterator

from selmaint_engine.model import Place, Plan, Problem
from selmaint_engine.model.cell_checks import place
from selmaint_engine.model.columns import MISSIONS, PLANS
from selmaint_engine.studies.inputs import StudyInputs


def undated_breaks(model: StudyInputs) -> Iterator[Problem]:
    """Shifts go by the clock, so a break must say when it begins."""
    study = model.study
    if model.kind.has_missions and model.project.has_shifts and not model.has_random_work:
        crew = next(crew.name for crew in model.project.crews if crew.shift or crew.days)
        for row, mission in enumerate(study.missions):
            if mission.break_before != 0 and model.clock(row + 1.0) is None:
                message = f'The crew "{crew}" works shifts. Enter the date and time at which this stop begins.'
                yield Problem(place(MISSIONS, row, "date", f"{study.name}, period {row + 1}", study.name), message)
                return


def needless_starts(model: StudyInputs, plan: Plan) -> Iterator[Problem]:
    """A warning for each row of a sound plan that is about a Work job which its break does not have."""
    needed: dict[float, list[int]] = {}
    for index, row in enumerate(plan.rows):
        if not row.component:
            when = model.timeline.snap(row.when or 0.0)
            if when not in needed:
                own = (r for r in plan.rows if r.component and model.timeline.snap(r.when or 0.0) == when)
                options = [model.options_on(other.component)[other.action] for other in own]
                needed[when] = model.stop_logic.needed(int(when) - 1, options)
            if model.stop_logic.numbers[row.action] not in needed[when]:
                label = f'Plan "{plan.name}", row {index + 1}, Action'
                message = (
                    f'No job of that stop needs "{row.action}", so it is not done. Delete the row, or set Must do.'
                )
                yield Problem(
                    Place(PLANS.name, index, "action", model.study.name, plan.name, label=label), message, "warning"
                )
